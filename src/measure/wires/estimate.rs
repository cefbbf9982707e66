//! Each wire's mean setup and hold, to well below the sample period. See `docs/reference/estimates.md`.
//!
//! [`sweep`] explains why a mean is finer than its readings. A mean's uncertainty is the largest of these bounds,
//! plus the analyzer's skew and the rounding of the file's times:
//!
//! - The discrepancy of all clock edges. It is a whole sample if no steady period fits them.
//! - The discrepancy of the wire's own changes, since it may change only once a line. Their phases are worked out
//!   for the worst case: of the periods that fit, the one that is nearest to being locked.
//! - In a short capture, the periods that fit may put the last edge at very different phases. That spread counts,
//!   up to 3 / √n samples for a wire with n changes.
//! - A few changes may all be rounded the same way by chance: see [`ALIKE_BY_CHANCE`].
//! - Three standard errors of the readings.

use super::intervals::{HOLD, SETUP};
use crate::bus::{DATA, Signal, Time, VIDEO};
use crate::measure::clock::sweep;
use crate::reading::Reading;
use crate::scan::Piece;

/// The estimates end after so many changes, or so many clocks after the first change of the data.
const MOST_CHANGES: i64 = 1 << 19;
const MOST_CLOCKS: i64 = 1 << 19;
const ANCHOR_STEP: i64 = 251;
const MOST_ANCHORS: usize = 1 << 16;
const PHASES: usize = 1024;
/// A wire that seldom changes meets the samples at random, and by chance its `n` readings may all be rounded the same
/// way. So their mean is taken to be uncertain by at least this many samples, divided by `n`. A larger error is as
/// rare as one of three standard deviations.
const ALIKE_BY_CHANCE: f64 = 6.0;
/// With more drift than this, in samples, the phases that are worked out for a wire say little.
const MOST_DRIFT: f64 = 0.1;
const WIRES: usize = VIDEO.count_ones() as usize;

/// The instances at one latching edge that have the same length.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub clock: u32,
    pub ticks: i32,
    pub wires: u32,
    pub levels: u32,
}

/// Chooses the part of the capture that the estimates use, and watches the clock during it.
pub struct Averaged {
    /// The last latching edge to use.
    pub until: i64,
    changes: i64,
    has_data: bool,
    /// The tick of every [`ANCHOR_STEP`]th latching edge.
    anchors: Vec<i64>,
}

/// A wire's mean over all its changes, over the rising and over the falling ones, in ticks.
pub type Means = [Option<Reading>; 3];

/// The readings of one wire in one direction.
#[derive(Clone)]
struct Sums {
    /// Whole numbers, so that their order does not matter. The count is that of the phases.
    ticks: i64,
    squares: u128,
    range: [i32; 2],
    phases: [u32; PHASES],
}

impl Averaged {
    pub fn new() -> Self {
        Self { until: ANCHOR_STEP * MOST_ANCHORS as i64, changes: 0, has_data: false, anchors: Vec::new() }
    }

    pub fn follow(&mut self, piece: &Piece) {
        if piece.clock > self.until {
            return;
        }
        if !self.has_data
            && let Some(change) = piece.changes.iter().find(|change| change.flips & DATA as u32 != 0)
        {
            self.has_data = true;
            self.until = self.until.min(piece.clock + i64::from(change.cycle) + MOST_CLOCKS);
        }
        if let Some(last) =
            usize::try_from(MOST_CHANGES - self.changes).ok().and_then(|index| piece.changes.get(index))
        {
            self.until = self.until.min(piece.clock + i64::from(last.cycle));
        }
        self.changes += piece.changes.len() as i64;
        loop {
            let clock = 1 + ANCHOR_STEP * self.anchors.len() as i64;
            match piece.latch_tick((clock - piece.clock) as usize).filter(|_| clock <= self.until) {
                Some(tick) => self.anchors.push(tick),
                None => break,
            }
        }
    }

    /// The period in samples, its error and the number of cycles, if the clock was steady.
    fn period(&self, time: &Time) -> Option<(f64, f64, f64)> {
        let anchors = (time.sample > 0.0).then_some(&self.anchors)?;
        let samples: Vec<f64> = anchors.iter().map(|tick| (tick - anchors[0]) as f64 / time.sample).collect();
        let (step, error) = sweep::spacing(&samples)?;
        let cycles = ANCHOR_STEP as f64;
        Some((step / cycles, error / cycles, (samples.len() - 1) as f64 * cycles))
    }

    /// The mean setup and hold of each wire, by signal number. `period` is the clock's, in ticks.
    pub fn means<'a, I: Iterator<Item = &'a Sample>>(
        &self,
        samples: impl Fn(usize) -> I + Sync,
        period: Reading,
        time: &Time,
    ) -> Vec<[Means; 2]> {
        let sampling = Sampling::new(self.period(time), time);
        let (setups, holds) =
            rayon::join(|| sampling.sums(samples(SETUP).copied()), || sampling.sums(samples(HOLD).copied()));
        // A wire that changes at the latching edge is read now before it, now after it. Such readings
        // are averaged as signed distances from the edge.
        let reach = (period.value / 4.0).max(time.sample);
        let straddling = (0..WIRES).filter(|&wire| {
            let ([setup, _], [hold, longest]) = (range(&setups[wire]), range(&holds[wire]));
            setup <= reach && hold <= reach - time.sample && longest > reach
        });
        let straddling: u32 = straddling.map(|wire| 1 << wire).sum();
        let near = |side, sign: i32| {
            let near = samples(side).take_while(|_| straddling != 0).filter(|s| f64::from(s.ticks) <= reach);
            near.map(move |s| Sample { ticks: sign * s.ticks, wires: s.wires & straddling, ..*s })
        };
        let distances = sampling.sums(near(SETUP, -1).chain(near(HOLD, 1)));
        let sides = |wire: usize| {
            if 2 * count(&distances[wire]) <= count(&holds[wire]) {
                return [sampling.means(&setups[wire]), sampling.means(&holds[wire])];
            }
            // With fewer samples in a cycle, a change can read as near both of its ends.
            let resolved = period.value >= 3.5 * time.sample;
            let after = sampling.means(&distances[wire]).map(|distance| distance.filter(|_| resolved));
            let hold = |after: Reading| if after.value < 0.0 { period + after } else { after };
            let setup = |after: Reading| if after.value < 0.0 { after * -1.0 } else { period - after };
            [after.map(|after| after.map(setup)), after.map(|after| after.map(hold))]
        };
        (0..WIRES).map(sides).collect()
    }
}

fn count(wire: &[Sums]) -> u32 {
    wire.iter().flat_map(|sums| &sums.phases).sum()
}

fn range([rising, falling]: &[Sums; 2]) -> [f64; 2] {
    [rising.range[0].min(falling.range[0]), rising.range[1].max(falling.range[1])].map(f64::from)
}

/// How the sampling instants move through the clock's cycle.
struct Sampling<'a> {
    time: &'a Time,
    /// The step of the phase from one clock to the next; a whole sample is 2^64.
    turn: u64,
    /// The most that rounding can leave in a mean over all clocks, in samples.
    swept: f64,
    /// The period is known only so well that the last phase may be off by this many samples.
    drift: f64,
}

impl<'a> Sampling<'a> {
    fn new(steady: Option<(f64, f64, f64)>, time: &'a Time) -> Self {
        let turn = steady.map_or(0.0, |(period, error, _)| sweep::most_locked(period, 2.0 * error).fract());
        let swept = steady.map_or(1.0, |(period, error, cycles)| sweep::bound(period, error, cycles));
        let drift = steady.map_or(1.0, |(_, error, cycles)| (2.0 * error * cycles).min(1.0));
        Self { time, turn: (turn * 2f64.powi(64)) as u64, swept, drift }
    }

    /// For each wire, the sums of its rising and of its falling changes.
    fn sums(&self, samples: impl Iterator<Item = Sample>) -> Vec<[Sums; 2]> {
        let empty = Sums { ticks: 0, squares: 0, range: [i32::MAX, i32::MIN], phases: [0; PHASES] };
        let mut wires = vec![[empty.clone(), empty]; WIRES];
        for sample in samples {
            let phase = (u64::from(sample.clock).wrapping_mul(self.turn) >> 54) as usize;
            let square = u128::from(u64::from(sample.ticks.unsigned_abs()).pow(2));
            for signal in Signal::each(sample.wires.into()) {
                let sums = &mut wires[signal.index()][usize::from(!signal.is_in(sample.levels.into()))];
                sums.ticks += i64::from(sample.ticks);
                sums.squares += square;
                sums.range = [sums.range[0].min(sample.ticks), sums.range[1].max(sample.ticks)];
                sums.phases[phase] += 1;
            }
        }
        wires
    }

    fn means(&self, wire: &[Sums; 2]) -> Means {
        [&wire[..], &wire[..1], &wire[1..]].map(|parts| {
            let (count, sum) = (f64::from(count(parts)), parts.iter().map(|part| part.ticks).sum::<i64>());
            let mean = (count > 0.0).then_some(sum as f64 / count)?;
            let squares = parts.iter().map(|part| part.squares).sum::<u128>() as f64;
            let mut phases = [0; PHASES];
            for part in parts {
                phases.iter_mut().zip(&part.phases).for_each(|(sum, count)| *sum += count);
            }
            let uneven = sweep::discrepancy(phases.iter().copied()).max(self.swept);
            let by_drift = if self.drift > MOST_DRIFT { self.drift.min(3.0 / count.sqrt()) } else { 0.0 };
            let rounding = self.time.sample * uneven.max(by_drift).max((ALIKE_BY_CHANCE / count).min(1.0));
            let scatter = 3.0 * ((squares / count - mean * mean).max(0.0) / count).sqrt();
            Some(Reading::within(mean, rounding.max(scatter) + self.time.rounding + self.time.skew))
        })
    }
}
