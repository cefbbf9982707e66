//! Pairs the two events of one rule. `docs/reference/rows.md` states how.
//!
//! An event leads into a state, which holds until the opposite event: after `DISP rise`, DISP is high. `to` is
//! in order if it comes while the state of `from` holds. Otherwise its time is negative.

use super::Change;
use crate::bus::Level;
use crate::panel::{Event, Rule};

/// How much of the time between two events was recorded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Whole,
    /// `from` came before the recording.
    AtLeast,
    /// `to` has not come.
    Overdue,
    /// `to` has come, and `from` has not.
    Early,
    /// The state of `to` holds from the start, and `from` never comes.
    EarlyUnseen,
}

/// The ticks of the two events, or of the bounds that stand for them.
#[derive(Debug, Clone, Copy)]
pub struct Pair {
    pub from: i64,
    pub to: i64,
    pub extent: Extent,
}

#[derive(Debug, Clone, Copy, Default)]
struct State {
    /// `None` while it is not known.
    holds: Option<bool>,
    since: i64,
    /// It began with an edge that was recorded.
    is_seen: bool,
}

impl State {
    fn after(change: Change, event: Event) -> Self {
        Self {
            holds: change.level.map(|level| level == event.level),
            since: change.tick,
            is_seen: change.is_seen,
        }
    }
}

pub struct Follower {
    pub rule: Rule,
    /// `to` can come too early. If an event recurs, there is only the time from it to the next.
    has_order: bool,
    from: State,
    to: State,
    /// `from` holds, and `to` has not come since.
    is_due: bool,
    /// A `to` that came before its `from`.
    early: Option<State>,
    pub pairs: Vec<Pair>,
}

impl Follower {
    /// `from_resets` says that `from` is a command which makes the panel forget all before it.
    pub fn new(rule: Rule, from_resets: bool) -> Self {
        let has_order =
            !(rule.from.recurs() || rule.to.recurs() || from_resets || rule.from.subject == rule.to.subject);
        let (from, to) = (State::default(), State::default());
        Self { rule, has_order, from, to, is_due: false, early: None, pairs: Vec::new() }
    }

    /// Whether the state of `to` holds, and lasts. A command, or an edge that recurs, is over at once.
    fn is_at_to(&self) -> bool {
        self.to.holds == Some(true) && !self.rule.to.is_command() && !self.rule.to.recurs()
    }

    /// Every wire is low before the board has power, so one that is high has risen. One that is low need not
    /// have fallen.
    fn has_risen_to(&self) -> bool {
        self.has_order && self.is_at_to() && self.rule.to.level == Level::High
    }

    pub fn follow_from(&mut self, change: Change) {
        let (now, tick) = (State::after(change, self.rule.from), change.tick);
        if self.rule.from.recurs() && now.holds.is_some() && !(now.is_seen && now.holds == Some(true)) {
            return;
        }
        match now.holds {
            None => self.close(tick),
            Some(false) => {
                self.give_up(tick);
                if !now.is_seen && self.has_risen_to() {
                    self.early = Some(State { since: tick, is_seen: false, ..self.to });
                }
            }
            Some(true) => {
                let stayed = self.has_risen_to() && self.from.holds == Some(false) && !self.rule.encloses;
                let since = self.early.take().map(|early| early.since);
                let since = since.or(stayed.then(|| self.to.since.max(self.from.since)));
                self.pairs.extend(since.map(|to| Pair { from: tick, to, extent: Extent::Whole }));
                self.is_due = since.is_none() && !self.is_at_to();
            }
        }
        self.from = now;
    }

    pub fn follow_to(&mut self, change: Change) {
        let (now, tick) = (State::after(change, self.rule.to), change.tick);
        if now.holds.is_none() {
            self.close(tick);
        }
        self.to = now;
        match (now.holds, now.is_seen) {
            (Some(true), true) => self.arrive(tick),
            (Some(true), false) if self.is_at_to() => {
                self.is_due = false;
                if self.has_risen_to() && self.from.holds == Some(false) {
                    self.early = Some(now);
                }
            }
            (Some(false), true) => {
                // A `from` before the recording belongs to the `to` that has just ended.
                self.is_due &= self.from.is_seen;
                if let Some(early) = self.early.take_if(|_| self.rule.encloses) {
                    self.pairs.push(Pair { from: tick, to: early.since, extent: Extent::Whole });
                }
            }
            _ => {}
        }
    }

    fn arrive(&mut self, tick: i64) {
        let counts = std::mem::take(&mut self.is_due) || self.rule.encloses;
        let from = self.from.since;
        match self.from.holds {
            Some(true) if counts && self.from.is_seen => {
                self.pairs.push(Pair { from, to: tick, extent: Extent::Whole });
            }
            Some(true) if counts && self.has_order && !self.rule.to.is_of_video() => {
                self.pairs.push(Pair { from, to: tick, extent: Extent::AtLeast });
            }
            Some(false) if self.has_order && !self.is_switching_off() => {
                self.early.get_or_insert(self.to);
            }
            _ => {}
        }
    }

    /// In a rule from a rise to a fall, a fall after the first wire has dropped again is part of switching off.
    fn is_switching_off(&self) -> bool {
        self.rule.from.level == Level::High && self.rule.to.level == Level::Low && self.from.is_seen
    }

    /// A bus that stops need not be powering down, so nothing is overdue after that. It is an incident instead.
    fn give_up(&mut self, tick: i64) {
        let is_waiting = std::mem::take(&mut self.is_due) && self.from.is_seen && self.to.holds.is_some();
        if is_waiting && !self.rule.from.recurs() && !self.rule.from.stops_video() {
            self.pairs.push(Pair { from: self.from.since, to: tick, extent: Extent::Overdue });
        }
    }

    /// The recording of either subject ends at `tick`. A command that was not recorded may have been sent earlier.
    pub fn close(&mut self, tick: i64) {
        self.give_up(tick);
        if let Some(early) = self.early.take().filter(|_| !self.rule.from.is_command()) {
            let extent =
                if early.is_seen || self.rule.encloses { Extent::Early } else { Extent::EarlyUnseen };
            self.pairs.push(Pair { from: tick, to: early.since, extent });
        }
    }
}
