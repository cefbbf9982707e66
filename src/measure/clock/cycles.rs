//! Single clock cycles.
//!
//! A sampled clock has few different ones, so each kind is counted in a slot, and then judged once.
//! With jitter and fine times they all differ. Those that find their slot taken are counted row by row.

use std::ops::Range;

use super::stats::ClockStats;
use crate::bus::{Edge, Place, Signal};
use crate::evidence::{Bins, Counted, Entry, Ledger, Repeat, Repeats, Weight};
use crate::panel::{Limit, Row};
use crate::reading::Reading;
use crate::scan::{Piece, Stretch, locate};

const SLOTS: usize = 256;
/// The rows of which each cycle gives a reading.
const ROWS: [Row; 5] = [Row::ClockHigh, Row::ClockLow, Row::ClockFrequency, Row::ClockPeriod, Row::ClockDuty];

/// Whether single cycles can prove `row`. The other rows are proved by their means over each line.
fn passes_on_cycles(row: Row) -> bool {
    matches!(row, Row::ClockHigh | Row::ClockLow)
}

#[derive(Debug, Clone, Copy)]
struct Cycle {
    phases: (i64, i64),
    high_first: bool,
    place: Place,
}

/// Cycles with the same two phases.
struct LikeCycles {
    first: Cycle,
    /// One for each of [`ROWS`].
    repeats: Vec<Repeat>,
}

/// One row's readings of the cycles that have no slot.
struct RowCount {
    /// The values that the ledger would drop.
    harmless: Range<f64>,
    /// `None` if the outcome depends on more than the value.
    bins: Option<Bins>,
}

pub struct Cycles {
    kinds: Repeats<LikeCycles>,
    rows: [RowCount; 5],
    tick_ns: f64,
    latch: Edge,
    pub stats: ClockStats,
}

impl Cycles {
    pub fn new(ledger: &Ledger) -> Self {
        Self {
            kinds: Repeats::default(),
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
        let (mut shortest, mut longest) = (i64::MAX, 0);
        let Some((&(mut start), edges)) = edges.split_first() else { return (shortest, longest) };
        let mut kinds = std::mem::take(&mut self.kinds);
        for (cycle, &[middle, end]) in edges.as_chunks().0.iter().enumerate() {
            let phases = (middle - start, end - middle);
            match kinds.at(slot_of(phases)) {
                Some(counted) if counted.kind.first.phases == phases => counted.times += 1,
                _ => {
                    let clock = piece.clock + (first + cycle) as i64;
                    self.count_new(&mut kinds, [start, middle, end], stretches, clock, ledger);
                }
            }
            shortest = shortest.min(end - start);
            longest = longest.max(end - start);
            start = end;
        }
        self.kinds = kinds;
        (shortest, longest)
    }

    /// Counts a cycle that is of none of the `kinds`.
    #[inline(never)]
    fn count_new(
        &mut self,
        kinds: &mut Repeats<LikeCycles>,
        [start, middle, end]: [i64; 3],
        stretches: &[Stretch],
        clock: i64,
        ledger: &mut Ledger,
    ) {
        let (phases, high_first) = ((middle - start, end - middle), self.latch == Edge::Rising);
        let (high, low) = if high_first { phases } else { (end - middle, middle - start) };
        self.stats.count(start, phases, high, 1, &ledger.time);
        let cycle = || Cycle {
            phases,
            high_first,
            place: locate(stretches, clock, Place::new(Signal::CK, start, end)),
        };
        if kinds.at(slot_of(phases)).is_some() && self.count_by_row(high as f64, low as f64, cycle, ledger) {
            return;
        }
        let first = cycle();
        let repeats = first.entries(ledger).map(|entry| Repeat::enter(entry, ledger));
        let kind = repeats.into_iter().collect::<Option<_>>().map(|repeats| LikeCycles { first, repeats });
        if let Some(old) = kind.and_then(|kind| kinds.put(slot_of(phases), kind)) {
            settle(&old, &mut self.stats, ledger);
        }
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
        self.kinds.drain().for_each(|counted| settle(&counted, &mut self.stats, ledger));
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
        let (first_phase, _) = self.phases;
        let middle = self.place.tick + first_phase;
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

#[inline(always)]
fn slot_of((first, second): (i64, i64)) -> usize {
    (first << 4).wrapping_add(second) as usize % SLOTS
}

fn settle(
    Counted { kind: LikeCycles { first, repeats }, times }: &Counted<LikeCycles>,
    stats: &mut ClockStats,
    ledger: &mut Ledger,
) {
    for repeat in repeats {
        repeat.settle(*times, ledger);
    }
    let [high, _] = first.high_and_low();
    stats.count(first.place.tick, first.phases, high.end - high.tick, *times as i64, &ledger.time);
}
