//! The order in which supplies and signals come and go.
//!
//! Each row is a signed time, so the wrong order is a negative reading like any other.

use std::ops::Range;

use super::step::Step;
use crate::bus::Place;
use crate::bus::{Level, SYNCS, Signal, Time, VIDEO};
use crate::evidence::{Entry, Ledger, Weight};
use crate::panel::Row;

/// A shorter silence is no rest: no supply comes and goes so fast.
const SHORTEST_REST_NS: f64 = 1e6;
const MOST_RESTS: usize = 4096;

#[derive(Debug, Default)]
pub struct Power {
    /// The wires that are recorded, and their levels.
    known: u64,
    levels: u64,
    began: i64,
    /// The last edge of VDD, VINB and BLEN.
    edges: [Option<i64>; 3],
    /// Bus activity while VDD was last up, or, while it is down, since then.
    last_activity: Option<i64>,
    /// VDD is up, and the bus has not stirred yet.
    waiting: bool,
    /// The first activity while VDD is down, and the longest silence after it.
    early: Option<i64>,
    silence: (i64, i64),
    /// The last activity before VDD fell.
    before_down: Option<i64>,
    /// Since when BLEN has been high without VINB.
    unlit: Option<i64>,
}

impl Power {
    pub const WIRES: u64 = Signal::VDD.mask() | Signal::VINB.mask() | Signal::BLEN.mask();

    pub fn begin(step: &Step, known: u64) -> Self {
        let mut power = Self { known, levels: step.levels, began: step.tick, ..Self::default() };
        power.unlit = power.is_out_of_order().then_some(step.tick);
        power
    }

    fn is_out_of_order(&self) -> bool {
        Signal::VINB.is_in(self.known & !self.levels) && Signal::BLEN.is_in(self.known & self.levels)
    }

    pub fn step(&mut self, step: &Step, ledger: &mut Ledger) {
        self.levels = step.levels;
        match step.edge(Signal::VDD) {
            Some(Level::High) => self.supply_rises(step.tick, ledger),
            Some(Level::Low) => self.supply_falls(step.tick, ledger),
            None => {}
        }
        if step.flips & VIDEO != 0 && Signal::VDD.is_in(self.known) {
            self.activity(step.tick, ledger);
        }
        if step.flips & Self::WIRES & !Signal::VDD.mask() != 0 {
            self.backlight(step, ledger);
        }
    }

    fn activity(&mut self, tick: i64, ledger: &mut Ledger) {
        if !Signal::VDD.is_in(self.levels) {
            self.early.get_or_insert(tick);
            self.note_silence(tick);
        } else if let Some(up) = self.edges[0].filter(|_| std::mem::take(&mut self.waiting)) {
            ledger.add(span(ledger, Row::SignalsOn, Signal::VDD, up, tick));
        }
        self.last_activity = Some(tick);
    }

    fn note_silence(&mut self, until: i64) {
        let since = self.last_activity.or(self.edges[0]).unwrap_or(self.began);
        if until - since > self.silence.1 - self.silence.0 {
            self.silence = (since, until);
        }
    }

    fn supply_falls(&mut self, tick: i64, ledger: &mut Ledger) {
        self.give_up_waiting(tick, ledger);
        if self.last_activity.is_none() && self.edges[0].is_none() {
            ledger.add(
                at_least(span(ledger, Row::SignalsOff, Signal::VDD, self.began, tick))
                    .weighing(Weight::OnlyFails),
            );
        }
        (self.before_down, self.edges[0], self.early, self.silence) =
            (self.last_activity.take(), Some(tick), None, (tick, tick));
    }

    /// Activity while VDD was down is parted at its longest silence: the signals stopped late
    /// before it, and started early after it.
    fn supply_rises(&mut self, tick: i64, ledger: &mut Ledger) {
        self.note_silence(tick);
        let first = match self.edges[0] {
            Some(down) => {
                ledger.add(ledger.on_one_wire(Row::PowerOffTime, Place::new(Signal::VDD, down, tick)));
                self.signals_stop(
                    Some(self.silence.0).filter(|&stop| self.early.is_some_and(|early| early <= stop)),
                    ledger,
                );
                Some(self.silence.1).filter(|&start| start < tick)
            }
            None => self.early,
        };
        if let Some(first) = first {
            ledger.add(span(ledger, Row::SignalsOn, Signal::VDD, tick, first));
        }
        (self.edges[0], self.waiting, self.last_activity) =
            (Some(tick), first.is_none(), self.last_activity.filter(|_| first.is_some()));
    }

    fn signals_stop(&mut self, late: Option<i64>, ledger: &mut Ledger) {
        if let Some((last, down)) = late.or(self.before_down.take()).zip(self.edges[0]) {
            ledger.add(span(ledger, Row::SignalsOff, Signal::VDD, last, down));
        }
    }

    fn give_up_waiting(&mut self, tick: i64, ledger: &mut Ledger) {
        if let Some(up) = self.edges[0].filter(|_| std::mem::take(&mut self.waiting)) {
            ledger.add(
                at_least(span(ledger, Row::SignalsOn, Signal::VDD, up, tick)).weighing(Weight::OnlyFails),
            );
        }
    }

    /// The reading is the time by which VINB encloses BLEN.
    fn backlight(&mut self, step: &Step, ledger: &mut Ledger) {
        for (edge, signal) in self.edges[1..].iter_mut().zip([Signal::VINB, Signal::BLEN]) {
            *edge = step.edge(signal).map(|_| step.tick).or(*edge);
        }
        let lead = |since: Option<i64>, signal| {
            let entry = span(ledger, Row::BacklightOrder, signal, since.unwrap_or(self.began), step.tick);
            if since.is_some() { entry } else { at_least(entry) }
        };
        if self.is_out_of_order() {
            self.unlit.get_or_insert(step.tick);
        } else if let Some(since) = self.unlit.take() {
            ledger.add(span(ledger, Row::BacklightOrder, Signal::BLEN, step.tick, since));
        } else if step.edge(Signal::BLEN) == Some(Level::High) {
            ledger.add(lead(self.edges[1], Signal::BLEN));
        } else if step.edge(Signal::VINB) == Some(Level::Low) {
            ledger.add(lead(self.edges[2], Signal::VINB));
        }
    }

    pub fn finish(&mut self, tick: i64, ledger: &mut Ledger) {
        self.give_up_waiting(tick, ledger);
        if Signal::VDD.is_in(self.known & !self.levels) {
            self.signals_stop(self.last_activity, ledger);
            // The bus runs although VDD was never up, so it started at least this early.
            if let Some(first) = self.early.filter(|_| self.edges[0].is_none()) {
                ledger
                    .add(span(ledger, Row::SignalsOn, Signal::VDD, tick, first).weighing(Weight::OnlyFails));
            }
        }
        if let Some(since) = self.unlit.take() {
            ledger.add(span(ledger, Row::BacklightOrder, Signal::BLEN, tick, since));
        }
    }
}

/// Finds the silences of the bus in which VDD is down at some time. They are not slow clock cycles.
pub struct Rests {
    /// CK, or the syncs if it is not probed.
    pub pace: u64,
    shortest: i64,
    /// Since when the pace has been silent, and whether VDD has been down since.
    silence: Option<(i64, bool)>,
    found: Vec<Range<i64>>,
}

impl Rests {
    pub fn new(probed: u64, time: &Time) -> Self {
        let pace = if Signal::CK.is_in(probed) { Signal::CK.mask() } else { SYNCS };
        let shortest = if time.is_known() { time.ticks(SHORTEST_REST_NS) as i64 } else { i64::MAX };
        Self { pace, shortest, silence: None, found: Vec::new() }
    }

    pub fn step(&mut self, step: &Step, known: u64) {
        if step.flips & self.pace != 0 {
            self.close(step.tick, self.shortest);
        }
        let is_down = Signal::VDD.is_in(known & !step.levels);
        // An edge that ends the video of a panel without supply may be all the host's pins dropping at once.
        let since = step.tick + i64::from(step.flips != 0 && !is_down);
        self.silence.get_or_insert((since, false)).1 |= is_down;
    }

    fn close(&mut self, until: i64, shortest: i64) {
        let rest = self.silence.take().filter(|&(since, down)| down && until - since >= shortest);
        self.found.extend(rest.filter(|_| self.found.len() < MOST_RESTS).map(|(since, _)| since..until));
    }

    pub fn finish(mut self, end: i64) -> Vec<Range<i64>> {
        // The recording may end soon after the bus has stopped, so 10 µs will do there.
        self.close(end, self.shortest / 100);
        self.found
    }
}

/// The time from `from` to `to`, which is negative if they came in the other order.
fn span(ledger: &Ledger, row: Row, signal: Signal, from: i64, to: i64) -> Entry {
    let entry = ledger.between_wires(row, Place::new(signal, from, to));
    Entry { place: Place::new(signal, from.min(to), from.max(to)), ..entry }
}

fn at_least(entry: Entry) -> Entry {
    Entry { reading: entry.reading.or_more(), ..entry }
}
