//! Each wire's mean setup and hold, to well below the sample period. See `docs/estimates.md`.

use super::sweep;
use crate::bus::{DATA, Signal, Time};
use crate::judge::Reading;
use crate::scan::Piece;

/// The estimates use the first so many changes, in the first so many clocks of data.
const MOST: i64 = 1 << 19;
const ANCHOR_STEP: i64 = 251;
const MOST_ANCHORS: usize = 1 << 16;
const PHASES: usize = 1024;

/// The instances at one latching edge that have the same length.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub clock: u32,
    pub ticks: u32,
    pub wires: u32,
    pub levels: u32,
}

/// Chooses the part of the capture that the estimates use, and watches the clock during it.
pub struct Span {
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
    /// Of ones, of ticks and of their squares. Whole numbers, so that their order does not matter.
    powers: [i128; 3],
    phases: [u32; PHASES],
}

impl Span {
    pub fn new() -> Self {
        Self { until: ANCHOR_STEP * MOST_ANCHORS as i64, changes: 0, has_data: false, anchors: Vec::new() }
    }

    pub fn follow(&mut self, piece: &Piece) {
        if piece.clock > self.until {
            return;
        }
        let first_data = piece.changes.iter().find(|change| self.has_data || change.flips & DATA as u32 != 0);
        if let Some(change) = first_data.filter(|_| !self.has_data) {
            (self.has_data, self.until) =
                (true, self.until.min(piece.clock + i64::from(change.cycle) + MOST));
        }
        if let Some(last) =
            usize::try_from(MOST - self.changes).ok().and_then(|index| piece.changes.get(index))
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

    /// The means of each wire, by signal number.
    pub fn means<'a>(&self, samples: impl Iterator<Item = &'a Sample>, time: &Time) -> Vec<Means> {
        let steady = self.period(time);
        let turn = steady.map_or(0.0, |(period, error, _)| sweep::most_locked(period, 2.0 * error).fract());
        let turn = (turn * 2f64.powi(64)) as u64;
        let mut sums = vec![Sums { powers: [0; 3], phases: [0; PHASES] }; 2 * 28];
        for sample in samples {
            let phase = (u64::from(sample.clock).wrapping_mul(turn) >> 54) as usize;
            let ticks = i128::from(sample.ticks);
            for signal in Signal::each(sample.wires.into()) {
                let sums = &mut sums[2 * signal.index() + usize::from(!signal.is_in(sample.levels.into()))];
                sums.powers = [sums.powers[0] + 1, sums.powers[1] + ticks, sums.powers[2] + ticks * ticks];
                sums.phases[phase] += 1;
            }
        }
        let swept = steady.map_or(1.0, |(period, error, cycles)| sweep::bound(period, error, cycles));
        let mean = |parts: &[Sums]| {
            let [count, sum, squares] =
                std::array::from_fn(|i| parts.iter().map(|part| part.powers[i]).sum::<i128>() as f64);
            let mean = (count > 0.0).then_some(sum / count)?;
            let phases = (0..PHASES).map(|bin| parts.iter().map(|part| part.phases[bin]).sum());
            let rounding = time.sample * sweep::discrepancy(phases).max(swept);
            let scatter = 3.0 * ((squares / count - mean * mean).max(0.0) / count).sqrt();
            Some(Reading::within(mean, rounding.max(scatter) + time.rounding + time.skew))
        };
        sums.chunks(2).map(|wire| [mean(wire), mean(&wire[..1]), mean(&wire[1..])]).collect()
    }
}
