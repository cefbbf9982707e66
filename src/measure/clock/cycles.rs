//! Single clock cycles.
//!
//! A sampled clock has few different ones, so each kind is counted in a slot, and then judged once.
//! With jitter and fine times they all differ. Those that find their slot taken are counted row by row.

use std::ops::Range;

use super::stats::ClockStats;
use crate::bus::Place;
use crate::bus::{Edge, Signal};
use crate::evidence::{Bins, Entry, Ledger, Weight};
use crate::panel::{Limit, Row};
use crate::reading::Reading;
use crate::scan::{Piece, Stretch, locate};

const SLOTS: usize = 256;
/// The rows of which each cycle gives a reading.
const ROWS: [Row; 5] = [Row::ClockHigh, Row::ClockLow, Row::ClockFrequency, Row::ClockPeriod, Row::ClockDuty];

/// The other rows pass on their means over each line.
fn passes_on_cycles(row: Row) -> bool {
    matches!(row, Row::ClockHigh | Row::ClockLow)
}

#[derive(Debug, Clone, Copy, Default)]
struct Cycle {
    phases: (i64, i64),
    high_first: bool,
    place: Place,
}

/// Cycles with the same two phases.
#[derive(Debug, Clone, Copy, Default)]
struct Slot {
    first: Cycle,
    count: u64,
    /// It breaks a row that still has room for places.
    to_locate: bool,
}

/// One row's readings of the cycles that have no slot.
struct RowCount {
    /// The values that the ledger would drop.
    harmless: Range<f64>,
    /// `None` if the outcome depends on more than the value.
    bins: Option<Bins>,
}

pub struct Cycles {
    slots: Vec<Slot>,
    rows: [RowCount; 5],
    tick_ns: f64,
    latch: Edge,
    pub stats: ClockStats,
}

impl Cycles {
    pub fn new(ledger: &Ledger) -> Self {
        Self {
            slots: vec![Slot::default(); SLOTS],
            rows: ROWS.map(|row| RowCount::new(row, ledger)),
            tick_ns: ledger.time.ns(1.0),
            latch: Edge::Falling,
            stats: ClockStats::default(),
        }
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
        let mut slots = std::mem::take(&mut self.slots);
        for (cycle, &[middle, end]) in edges.as_chunks().0.iter().enumerate() {
            let phases = (middle - start, end - middle);
            let slot = &mut slots[..SLOTS][(phases.0 << 4).wrapping_add(phases.1) as usize % SLOTS];
            if slot.first.phases == phases && !slot.to_locate {
                slot.count += 1;
            } else {
                self.count_new(
                    slot,
                    [start, middle, end],
                    stretches,
                    piece.clock + (first + cycle) as i64,
                    ledger,
                );
            }
            range = (range.0.min(end - start), range.1.max(end - start));
            start = end;
        }
        self.slots = slots;
        range
    }

    /// Counts a cycle that its `slot` does not simply stand for.
    #[inline(never)]
    fn count_new(
        &mut self,
        slot: &mut Slot,
        edges: [i64; 3],
        stretches: &[Stretch],
        clock: i64,
        ledger: &mut Ledger,
    ) {
        let [start, middle, end] = edges;
        let (phases, high_first) = ((middle - start, end - middle), self.latch == Edge::Rising);
        let cycle = || Cycle {
            phases,
            high_first,
            place: locate(stretches, clock, Place::new(Signal::CK, start, end)),
        };
        if slot.count > 0 && slot.first.phases != phases {
            let (high, low) = if high_first { phases } else { (phases.1, phases.0) };
            if self.count_by_row(high as f64, low as f64, cycle, ledger) {
                return self.stats.count(start, phases, high, 1, &ledger.time);
            }
        }
        slot.renew(cycle(), &mut self.stats, ledger);
    }

    /// Returns `false`, and counts nothing, if a row needs more than its value to judge the cycle.
    #[inline(always)]
    fn count_by_row(&mut self, high: f64, low: f64, cycle: impl Fn() -> Cycle, ledger: &mut Ledger) -> bool {
        let period = (high + low) * self.tick_ns;
        let values = [high * self.tick_ns, low * self.tick_ns, 1e3 / period, period, duty(high, low)];
        let matters: [bool; 5] = std::array::from_fn(|i| !self.rows[i].harmless.contains(&values[i]));
        if !matters.contains(&true) {
            return true;
        }
        if (0..ROWS.len()).any(|i| matters[i] && self.rows[i].bins.is_none()) {
            return false;
        }
        for (i, row) in self.rows.iter_mut().enumerate().filter(|(i, _)| matters[*i]) {
            if let Some(bins) = &mut row.bins
                && bins.repeat(values[i], Signal::CK.mask()).is_none()
            {
                bins.enter(cycle().entries(ledger)[i], None, ledger);
            }
        }
        true
    }

    pub fn flush(&mut self, ledger: &mut Ledger) {
        for slot in &mut self.slots {
            std::mem::take(slot).settle(&mut self.stats, ledger);
        }
        self.rows.iter_mut().flat_map(|row| &mut row.bins).for_each(|bins| bins.flush(ledger));
    }
}

impl RowCount {
    fn new(row: Row, ledger: &Ledger) -> Self {
        let limits = ledger.limits(row);
        let [min, max] = limits.map(|limit| limit.and_then(Limit::as_number));
        let harmless = if passes_on_cycles(row) && ledger.has(row) {
            0.0..0.0
        } else {
            // A value that is all but on a limit is left to the ledger.
            min.map_or(f64::MIN, |min| min * (1.0 + 1e-9))..max.map_or(f64::MAX, |max| max * (1.0 - 1e-9))
        };
        let uses_period = limits.into_iter().flatten().any(|limit| limit.as_number().is_none())
            || (row == Row::ClockDuty && ledger.time.on_one_wire() > 0.0);
        Self { harmless, bins: (!uses_period).then(Bins::default) }
    }
}

/// In percent.
fn duty(high: f64, low: f64) -> f64 {
    100.0 * high / (high + low)
}

impl Cycle {
    fn high_and_low(&self) -> [Place; 2] {
        let middle = self.place.tick + self.phases.0;
        let (first, second) = (Place { end: middle, ..self.place }, Place { tick: middle, ..self.place });
        if self.high_first { [first, second] } else { [second, first] }
    }

    /// One for each of [`ROWS`].
    fn entries(&self, ledger: &Ledger) -> [Entry; 5] {
        let phases = self.high_and_low();
        let [high, low] = phases.map(|phase| (phase.end - phase.tick) as f64);
        let blur = ledger.time.on_one_wire();
        let share = |high: f64, low: f64| duty(high.max(0.0), low.max(0.0));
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
        .map(|entry| if passes_on_cycles(entry.row) { entry } else { entry.weighing(Weight::OnlyFails) })
    }
}

impl Slot {
    #[cold]
    fn renew(&mut self, cycle: Cycle, stats: &mut ClockStats, ledger: &mut Ledger) {
        if self.first.phases != cycle.phases {
            std::mem::replace(self, Self { first: cycle, ..Self::default() }).settle(stats, ledger);
        }
        (self.count, self.to_locate) = (self.count + 1, false);
        for entry in cycle.entries(ledger) {
            if ledger.would_locate(&entry) {
                ledger.locate(&entry);
                self.to_locate = true;
            }
        }
    }

    fn settle(self, stats: &mut ClockStats, ledger: &mut Ledger) {
        let Self { first, count: times @ 1.., .. } = self else { return };
        for entry in first.entries(ledger) {
            ledger.add(Entry { times, ..entry });
        }
        let [high, _] = first.high_and_low();
        stats.count(first.place.tick, first.phases, high.end - high.tick, times as i64, &ledger.time);
    }
}
