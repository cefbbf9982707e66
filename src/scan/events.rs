//! Edges of the syncs and DE as events in time, each placed among the latching edges.

use super::piece::Latch;
use crate::bus::{SYNCS, Signal, Ticks, Time};
use crate::reading::Reading;

/// So many events may wait for the latching edge that sees them.
const PATIENCE: usize = 4096;

/// When something happened, in ticks and in clocks.
#[derive(Debug, Clone, Copy, Default)]
pub struct Mark {
    pub tick: i64,
    /// The number of the first latching edge to see it.
    pub clock: i64,
    pub before: Option<Latch>,
    pub after: Option<Latch>,
    /// It is so near the latching edge `before` that this edge may already have seen it.
    pub early: bool,
    /// It is so near the latching edge `after` that this edge may have missed it.
    pub late: bool,
}

impl Mark {
    /// The clock has run, but no latching edge has come to see this.
    pub fn is_unlatched(&self) -> bool {
        self.before.is_some() && self.after.is_none()
    }

    /// The number of clocks from here to `end`.
    pub fn clocks_to(&self, end: &Self) -> Reading {
        let count = (end.clock - self.clock) as f64;
        let slack = |a: bool, b: bool| f64::from(u8::from(a) + u8::from(b));
        Reading::between(count - slack(end.early, self.late), count, count + slack(end.late, self.early))
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Event {
    pub signal: Signal,
    /// The pulse begins rather than ends.
    pub leading: bool,
    pub mark: Mark,
}

/// Pulses of one wire that began and ended between the same two latching edges.
#[derive(Debug, Clone, Copy, Default)]
pub struct UnseenPulses {
    pub count: u64,
    pub first: (i64, i64),
    /// One of them is so near a latching edge that it may have been latched after all.
    pub near_edge: bool,
    /// The longest clock cycle that holds one.
    pub longest_cycle: Ticks,
}

/// The events that the next latching edge will be the first to see.
#[derive(Default)]
pub struct Queue {
    events: Vec<Event>,
    /// The most ticks that the open cycle can last without being a pause of the clock.
    longest_running_cycle: i64,
    /// By signal number: the pulses that came while the clock ran, and while it was paused.
    pub glitches: [UnseenPulses; 4],
    pub unclocked: [UnseenPulses; 4],
}

impl Queue {
    pub fn push(&mut self, event: Event, longest_running_cycle: i64) {
        self.events.push(event);
        self.longest_running_cycle = longest_running_cycle;
    }

    /// Notes the pulses that no latching edge sees, and drops them if the clock was running.
    /// They stay if it was paused, so that a gated clock loses no sync.
    ///
    /// `cycle` spans the events, and is `whole` if it runs from one latching edge to the next.
    /// Returns the events that are left, in the order of time.
    pub fn drop_glitches(&mut self, cycle: Ticks, whole: bool, time: &Time) -> &[Event] {
        let running = self.is_running(cycle);
        if self.events.len() < 2 || !(running || whole) {
            return &self.events;
        }
        for signal in Signal::each(SYNCS) {
            let own =
                || self.events.iter().filter(|event| event.signal == signal).map(|event| event.mark.tick);
            // Of an odd number of edges, the last one gives the level that is latched.
            let mut unseen = own().count() & !1;
            let Some((first, second)) = own().next().zip(own().nth(1)) else { continue };
            let last = own().nth(unseen - 1).unwrap_or(second);
            let by_signal = if running { &mut self.glitches } else { &mut self.unclocked };
            let pulses = &mut by_signal[signal.index()];
            if pulses.count == 0 {
                pulses.first = (first, second);
            }
            pulses.count += unseen as u64 / 2;
            pulses.near_edge |=
                whole && (time.order_unknown(first - cycle.start) || time.order_unknown(cycle.end - last));
            if cycle.end - cycle.start > pulses.longest_cycle.end - pulses.longest_cycle.start {
                pulses.longest_cycle = cycle;
            }
            if running {
                self.events.retain(|event| {
                    let dropped = event.signal == signal && unseen > 0;
                    unseen -= usize::from(dropped);
                    !dropped
                });
            }
        }
        &self.events
    }

    fn is_running(&self, cycle: Ticks) -> bool {
        cycle.end.saturating_sub(cycle.start) <= self.longest_running_cycle
    }

    /// Takes DE's edge out of a `cycle` that the recording cuts, if the clock runs in it.
    pub fn take_de(&mut self, cycle: Ticks) -> Option<Event> {
        let index = self.events.iter().position(|event| event.signal == Signal::DE)?;
        self.is_running(cycle).then(|| self.events.remove(index))
    }

    /// Whether so many events wait for a latching edge that they must be released without one.
    ///
    /// That is put off while the next event, at `tick`, may be simultaneous with the last, but not for ever.
    pub fn is_overdue(&self, tick: i64, together: i64) -> bool {
        let quiet = self.events.last().is_some_and(|last| tick - last.mark.tick > 2 * together);
        self.events.len() >= if quiet { PATIENCE } else { 2 * PATIENCE }
    }

    /// Releases the events, now that `after` has seen them.
    ///
    /// Those within `together` ticks are simultaneous. They come out from the slowest wire to the
    /// fastest: VSYNC, then the HSYNC that starts its line, then the DE in that line. A DE pulse that
    /// ends there belongs to the line before.
    pub fn release(
        &mut self,
        after: Option<Latch>,
        together: i64,
        time: &Time,
    ) -> impl Iterator<Item = Event> {
        let first_of_de = self.events.iter().find(|event| event.signal == Signal::DE);
        let de_ends = first_of_de.filter(|event| !event.leading).map(|event| event.mark.tick);
        self.events.sort_by_key(|event| match event.signal {
            Signal::VSYNC => (event.mark.tick.saturating_sub(together), 0),
            Signal::HSYNC => (event.mark.tick, 1),
            _ if Some(event.mark.tick) == de_ends => (event.mark.tick.saturating_sub(together), 0),
            _ => (event.mark.tick.saturating_add(together), 2),
        });
        self.events.drain(..).map(move |mut event| {
            let Mark { tick, before, .. } = event.mark;
            event.mark.after = after;
            event.mark.early = before.is_some_and(|latch| time.order_unknown(tick - latch.tick));
            event.mark.late = after.is_some_and(|latch| time.order_unknown(latch.tick - tick));
            event
        })
    }
}
