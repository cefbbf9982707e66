//! What the clock's cycles add up to: its mean period and duty, its pauses, and whether it is resolved.

use std::cmp::Reverse;

use super::sweep;
use crate::bus::{Place, Time};
use crate::evidence::{Entry, Ledger};
use crate::panel::Row;
use crate::reading::Reading;
use crate::scan::{CycleSums, PAUSE};

/// The clock is resolved if it has fewer than this many phases of a single sample for each cycle.
pub const OFTEN_SINGLE: f64 = 0.2;

#[derive(Debug, Clone, Default)]
pub struct ClockStats {
    /// The cycles, in bins of the period that are 3% wide. The first is that of one tick.
    bins: Vec<CycleSums>,
    /// The first and the second phases that were seen in a single sample.
    single: [i64; 2],
    /// The length and the start of the longest few cycles, longest first.
    longest: Vec<(Reverse<i64>, i64)>,
}

/// The mean period, in ticks, and the mean duty, in percent, of `runs` runs of successive cycles.
pub fn means(CycleSums { cycles, ticks, high }: CycleSums, runs: i64, time: &Time) -> [Reading; 2] {
    let (cycles, runs) = (cycles as f64, runs as f64);
    let period = Reading::within(ticks as f64, runs * time.on_one_wire()) * (1.0 / cycles);
    let mut blur = time.rounding;
    if time.sample > 0.0 {
        let swept =
            sweep::bound(period.value / time.sample, period.uncertainty() / time.sample, cycles / runs);
        // Jitter makes each rounding random, with a standard deviation of at most half a sample.
        blur += (time.sample * swept.max(1.5 / cycles.sqrt()).min(1.0)).min(time.edges);
    }
    [period, Reading::within(100.0 * high as f64 / ticks as f64, 100.0 * blur / period.value)]
}

/// The rows that are judged on those means, each with its own.
pub fn rows_of([period, duty]: [Reading; 2]) -> [(Row, Reading); 3] {
    [(Row::ClockFrequency, period), (Row::ClockPeriod, period), (Row::ClockDuty, duty)]
}

/// Enters the means of one line.
pub fn enter_means(sums: CycleSums, place: Place, ledger: &mut Ledger) {
    for (row, mean) in rows_of(means(sums, 1, &ledger.time)) {
        ledger.add(Entry::new(row, ledger.in_unit(row, mean), place));
    }
}

impl ClockStats {
    /// Counts cycles with the same two `phases`, of which the first starts at `tick`.
    #[inline]
    pub fn count(&mut self, tick: i64, phases: (i64, i64), high: i64, count: i64, time: &Time) {
        let (first, second) = phases;
        let period = first + second;
        let bin = (period.max(1) as f32).to_bits() - 1f32.to_bits();
        self.add(bin as usize >> 18, CycleSums { cycles: count, ticks: count * period, high: count * high });
        for (single, phase) in self.single.iter_mut().zip([first, second]) {
            *single += if time.is_single_sample(phase) { count } else { 0 };
        }
        self.rank((Reverse(period), tick));
    }

    /// Keeps the first cycle of each of the greatest lengths.
    #[inline]
    fn rank(&mut self, cycle @ (length, start): (Reverse<i64>, i64)) {
        const KEPT: usize = 4;
        if self.longest.get(KEPT - 1).is_none_or(|last| cycle < *last)
            && !self
                .longest
                .iter()
                .any(|&(kept_length, kept_start)| kept_length == length && kept_start < start)
        {
            self.longest.insert(self.longest.partition_point(|kept| *kept < cycle), cycle);
            self.longest.dedup_by_key(|(length, _)| *length);
            self.longest.truncate(KEPT);
        }
    }

    /// The first and last tick of the longest few cycles.
    pub fn longest_cycles(&self) -> impl Iterator<Item = (i64, i64)> {
        self.longest.iter().map(|&(Reverse(length), start)| (start, start + length))
    }

    /// The bins that hold a cycle, shortest first.
    fn filled(&self) -> impl Iterator<Item = &CycleSums> {
        self.bins.iter().filter(|sums| sums.cycles > 0)
    }

    #[inline]
    fn add(&mut self, bin: usize, sums: CycleSums) {
        if bin >= self.bins.len() {
            self.bins.resize(bin + 1, CycleSums::default());
        }
        self.bins[bin] = self.bins[bin] + sums;
    }

    pub fn merge(&mut self, other: &Self) {
        other.bins.iter().enumerate().for_each(|(bin, sums)| self.add(bin, *sums));
        other.longest.iter().for_each(|cycle| self.rank(*cycle));
        self.single = [self.single[0] + other.single[0], self.single[1] + other.single[1]];
    }

    pub fn cycles(&self) -> i64 {
        self.filled().map(|sums| sums.cycles).sum()
    }

    /// The period that this `share` of the cycles stays below.
    fn quantile(&self, share: f64) -> Option<f64> {
        let mut rest = (self.cycles() as f64 * share) as i64;
        let middle = self.filled().find(|sums| {
            rest -= sums.cycles;
            rest < 0
        });
        middle.map(|sums| sums.mean_period())
    }

    /// The sums of the cycles from `shortest` to `longest` ticks, and a sample more either way.
    fn between(&self, shortest: f64, longest: f64, time: &Time) -> Option<CycleSums> {
        let range = shortest - time.on_one_wire()..=longest + time.on_one_wire();
        let within = self.filled().filter(|sums| range.contains(&sums.mean_period()));
        within.copied().reduce(|all, more| all + more)
    }

    /// The sums of the cycles within `share` of the median.
    fn usual(&self, share: f64, time: &Time) -> Option<CycleSums> {
        let median = self.quantile(0.5)?;
        self.between(median * (1.0 - share), median * (1.0 + share), time)
    }

    /// The mean period and duty. `breaks` is the number of gaps in the recording.
    ///
    /// Uneven cycles all count. Only pauses and runts are left out: cycles that are rare, and far from the median.
    pub fn means(&self, breaks: u64, time: &Time) -> Option<[Reading; 2]> {
        let [short, median, long] = [self.quantile(0.1)?, self.quantile(0.5)?, self.quantile(0.9)?];
        let usual =
            self.between((median / PAUSE).min(short * 0.8), (median * PAUSE).max(long * 1.25), time)?;
        Some(means(usual, (self.cycles() - usual.cycles + 1 + breaks as i64).min(usual.cycles), time))
    }

    /// Whether pulses seem to have been lost between samples. `could_hide` says that a legal pulse
    /// may be shorter than a sample.
    pub fn is_aliased(&self, could_hide: bool, time: &Time) -> bool {
        let cycles = self.cycles();
        let share = |count: i64| count as f64 / cycles.max(1) as f64;
        let [first, second] = self.single.map(share);
        let odd = |spread: f64| share(cycles - self.usual(spread, time).map_or(0, |sums| sums.cycles));
        let doubled = self
            .quantile(0.5)
            .and_then(|median| self.between(1.7 * median + time.on_one_wire(), 2.0 * median, time));
        let may_have_lost_pulses =
            first + second > OFTEN_SINGLE && share(doubled.map_or(0, |sums| sums.cycles)) > 0.005;
        // A phase that nearly always reads one sample is about that long, and may also read none.
        (first.max(second) > 0.8 && odd(0.1) > 0.0)
            || (first + second > 1.0 && odd(0.0) > 0.005)
            || (could_hide && first + second > 1.8)
            || may_have_lost_pulses
    }

    /// The pulses of a single sample, in a clock whose own are far longer.
    pub fn spikes(&self, time: &Time) -> i64 {
        let resolved = self.usual(0.1, time).is_some_and(|CycleSums { cycles, ticks, high }| {
            let samples = |ticks: i64| ticks as f64 / cycles as f64 / time.sample;
            samples(ticks) > 7.0 && samples(high.min(ticks - high)) > 2.5
        });
        if resolved { self.single.iter().sum() } else { 0 }
    }
}
