//! Single clock cycles. A clock has few different ones, so each kind is counted, then judged once.

use super::clock_stats::ClockStats;
use crate::bus::Place;
use crate::bus::{Edge, Signal};
use crate::evidence::{Entry, Ledger};
use crate::panel::Row;
use crate::reading::Reading;
use crate::scan::{Piece, Stretch, locate};

const SLOTS: usize = 256;

/// Cycles with the same two phases, and the place of the first.
#[derive(Debug, Clone, Copy, Default)]
struct Slot {
    phases: (i64, i64),
    count: u64,
    /// It breaks a row that still has room for places.
    to_locate: bool,
    high_first: bool,
    place: Place,
}

pub struct Cycles {
    slots: Vec<Slot>,
    latch: Edge,
    pub stats: ClockStats,
}

impl Cycles {
    pub fn new() -> Self {
        Self { slots: vec![Slot::default(); SLOTS], latch: Edge::Falling, stats: ClockStats::default() }
    }

    /// Returns the lengths of the shortest and the longest cycle in `piece`.
    pub fn measure(&mut self, piece: &Piece, stretches: &[Stretch], ledger: &mut Ledger) -> (i64, i64) {
        if piece.latch != self.latch {
            self.flush(ledger);
            self.latch = piece.latch;
        }
        let (first, edges) = piece.whole_cycles();
        let mut range = (i64::MAX, 0);
        let Some((&(mut start), edges)) = edges.split_first() else { return range };
        let slots = &mut self.slots[..SLOTS];
        for (cycle, pair) in edges.chunks_exact(2).enumerate() {
            let phases = (pair[0] - start, pair[1] - pair[0]);
            let slot = &mut slots[(phases.0 << 4).wrapping_add(phases.1) as usize % SLOTS];
            if slot.phases != phases || slot.to_locate {
                let clock = piece.clock + (first + cycle) as i64;
                let place = locate(stretches, clock, Place::new(Signal::CK, start, pair[1]));
                slot.renew(
                    Slot { phases, place, high_first: piece.latch == Edge::Rising, ..Slot::default() },
                    &mut self.stats,
                    ledger,
                );
            }
            slot.count += 1;
            range = (range.0.min(pair[1] - start), range.1.max(pair[1] - start));
            start = pair[1];
        }
        range
    }

    pub fn flush(&mut self, ledger: &mut Ledger) {
        for slot in &mut self.slots {
            std::mem::take(slot).settle(&mut self.stats, ledger);
        }
    }
}

impl Slot {
    #[cold]
    fn renew(&mut self, cycle: Self, stats: &mut ClockStats, ledger: &mut Ledger) {
        if self.phases != cycle.phases {
            std::mem::replace(self, cycle).settle(stats, ledger);
        }
        self.to_locate = false;
        for entry in cycle.entries(ledger) {
            if ledger.would_locate(&entry) {
                ledger.locate(&entry);
                self.to_locate = true;
            }
        }
    }

    fn high_and_low(&self) -> [Place; 2] {
        let middle = self.place.tick + self.phases.0;
        let (first, second) = (Place { end: middle, ..self.place }, Place { tick: middle, ..self.place });
        if self.high_first { [first, second] } else { [second, first] }
    }

    fn entries(&self, ledger: &Ledger) -> [Entry; 5] {
        let phases = self.high_and_low();
        let [high, low] = phases.map(|phase| (phase.end - phase.tick) as f64);
        let blur = ledger.time.on_one_wire();
        let share = |high: f64, low: f64| 100.0 * high.max(0.0) / (high.max(0.0) + low.max(0.0));
        let (least, most) = (share(high - blur, low + blur), share(high + blur, low - blur));
        let duty = Reading { value: share(high, low), low: least, high: most, open: blur > 0.0 };
        let period = ledger.on_one_wire(Row::ClockPeriod, self.place);
        let line = [Some(period.reading), None, None, None];
        [
            Entry { line, ..ledger.on_one_wire(Row::ClockHigh, phases[0]) },
            Entry { line, ..ledger.on_one_wire(Row::ClockLow, phases[1]) },
            ledger.on_one_wire(Row::ClockFrequency, self.place),
            period,
            Entry::new(Row::ClockDuty, duty, self.place),
        ]
    }

    fn settle(self, stats: &mut ClockStats, ledger: &mut Ledger) {
        if self.count == 0 {
            return;
        }
        for entry in self.entries(ledger).map(|entry| Entry { times: self.count, ..entry }) {
            // The other rows pass on their means over each line.
            if matches!(entry.row, Row::ClockHigh | Row::ClockLow) {
                ledger.add(entry);
            } else {
                ledger.add_if_broken(entry);
            }
        }
        let [high, _] = self.high_and_low();
        stats.count(self.place.tick, self.phases, high.end - high.tick, self.count as i64, &ledger.time);
    }
}
