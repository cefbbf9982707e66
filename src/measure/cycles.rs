//! Single clock cycles. A clock has few different ones, so each kind is counted, then judged once.

use std::collections::BTreeMap;

use super::sweep;
use crate::bus::{Edge, Signal, Time};
use crate::judge::{Entry, Ledger, Place, Reading};
use crate::panel::Row;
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

/// What the cycles add up to.
#[derive(Debug, Clone, Default)]
pub struct Rhythm {
    /// Cycles, their ticks and their high ticks, in bins of the period that are 3% wide.
    bins: BTreeMap<u32, [i64; 3]>,
    /// The first and the second phases that were seen in a single sample.
    single: [i64; 2],
}

pub struct Cycles {
    slots: Vec<Slot>,
    latch: Edge,
    pub rhythm: Rhythm,
}

impl Cycles {
    pub fn new() -> Self {
        Self { slots: vec![Slot::default(); SLOTS], latch: Edge::Falling, rhythm: Rhythm::default() }
    }

    pub fn measure(&mut self, piece: &Piece, stretches: &[Stretch], ledger: &mut Ledger) {
        if piece.latch != self.latch {
            self.flush(ledger);
            self.latch = piece.latch;
        }
        let (first, edges) = piece.whole_cycles();
        let Some((&(mut start), edges)) = edges.split_first() else { return };
        let slots = &mut self.slots[..SLOTS];
        for (cycle, pair) in edges.chunks_exact(2).enumerate() {
            let phases = (pair[0] - start, pair[1] - pair[0]);
            let slot = &mut slots[(phases.0 << 4).wrapping_add(phases.1) as usize % SLOTS];
            if slot.phases != phases || slot.to_locate {
                let clock = piece.clock + (first + cycle) as i64;
                let place = locate(stretches, clock, Place::new(Signal::CK, start, pair[1]));
                slot.renew(
                    Slot { phases, place, high_first: piece.latch == Edge::Rising, ..Slot::default() },
                    &mut self.rhythm,
                    ledger,
                );
            }
            slot.count += 1;
            start = pair[1];
        }
    }

    pub fn flush(&mut self, ledger: &mut Ledger) {
        for slot in &mut self.slots {
            std::mem::take(slot).settle(&mut self.rhythm, ledger);
        }
    }
}

impl Slot {
    #[cold]
    fn renew(&mut self, cycle: Self, rhythm: &mut Rhythm, ledger: &mut Ledger) {
        if self.phases != cycle.phases {
            std::mem::replace(self, cycle).settle(rhythm, ledger);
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

    fn settle(self, rhythm: &mut Rhythm, ledger: &mut Ledger) {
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
        let (count, period, [high, _]) =
            (self.count as i64, self.phases.0 + self.phases.1, self.high_and_low());
        rhythm.add((period as f32).to_bits() >> 18, [count, count * period, count * (high.end - high.tick)]);
        for (single, phase) in rhythm.single.iter_mut().zip(<[i64; 2]>::from(self.phases)) {
            *single += count * i64::from(ledger.time.is_single_sample(phase));
        }
    }
}

/// The mean period, in ticks, and the mean duty, in percent, of `runs` runs of successive cycles.
pub fn means([cycles, ticks, high]: [i64; 3], runs: i64, time: &Time) -> [Reading; 2] {
    let (cycles, runs) = (cycles as f64, runs as f64);
    let period = Reading::within(ticks as f64, runs * time.on_one_wire()) * (1.0 / cycles);
    let mut blur = time.rounding;
    if time.sample > 0.0 {
        let swept =
            sweep::bound(period.value / time.sample, period.uncertainty() / time.sample, cycles / runs);
        // Jitter makes each rounding random, with a standard deviation of at most half a sample.
        blur += time.sample * swept.max(1.5 / cycles.sqrt()).min(1.0);
    }
    [period, Reading::within(100.0 * high as f64 / ticks as f64, 100.0 * blur / period.value)]
}

/// The rows that are judged on those means, each with its own.
pub fn rows_of([period, duty]: [Reading; 2]) -> [(Row, Reading); 3] {
    [(Row::ClockFrequency, period), (Row::ClockPeriod, period), (Row::ClockDuty, duty)]
}

impl Rhythm {
    fn add(&mut self, bin: u32, sums: [i64; 3]) {
        let totals = self.bins.entry(bin).or_default();
        *totals = std::array::from_fn(|i| totals[i] + sums[i]);
    }

    pub fn merge(&mut self, other: &Self) {
        other.bins.iter().for_each(|(bin, sums)| self.add(*bin, *sums));
        self.single = [self.single[0] + other.single[0], self.single[1] + other.single[1]];
    }

    pub fn cycles(&self) -> i64 {
        self.bins.values().map(|sums| sums[0]).sum()
    }

    fn median(&self) -> Option<f64> {
        let mut rest = self.cycles() / 2;
        let middle = self.bins.values().find(|sums| {
            rest -= sums[0];
            rest < 0
        });
        middle.map(|sums| sums[1] as f64 / sums[0] as f64)
    }

    /// The sums of the cycles within `share` of the median, and a sample more.
    fn usual(&self, share: f64, time: &Time) -> Option<[i64; 3]> {
        let median = self.median()?;
        let near = |sums: &&[i64; 3]| {
            (sums[1] as f64 / sums[0] as f64 - median).abs() <= share * median + time.on_one_wire()
        };
        self.bins.values().filter(near).copied().reduce(|a, b| std::array::from_fn(|i| a[i] + b[i]))
    }

    /// The mean period and duty, leaving out pauses and runts. `breaks` is the number of gaps.
    pub fn means(&self, breaks: u64, time: &Time) -> Option<[Reading; 2]> {
        let usual = self.usual(0.25, time)?;
        Some(means(usual, (self.cycles() - usual[0] + 1 + breaks as i64).min(usual[0]), time))
    }

    /// Whether pulses seem to have been lost between samples. `could_hide` says that a legal pulse
    /// may be shorter than a sample.
    pub fn is_aliased(&self, could_hide: bool, time: &Time) -> bool {
        let cycles = self.cycles();
        let share = |count: i64| count as f64 / cycles.max(1) as f64;
        let [first, second] = self.single.map(share);
        let odd = |spread: f64| share(cycles - self.usual(spread, time).map_or(0, |sums| sums[0]));
        // A phase that nearly always reads one sample is about that long, and may also read none.
        (first.max(second) > 0.8 && odd(0.1) > 0.0)
            || (first + second > 1.0 && odd(0.0) > 0.005)
            || (could_hide && first + second > 1.8)
    }

    /// The pulses of a single sample, in a clock whose own are far longer.
    pub fn spikes(&self, time: &Time) -> i64 {
        let resolved = self.median().is_some_and(|period| period > 7.0 * time.sample);
        if resolved { self.single.iter().sum() } else { 0 }
    }
}
