//! How noisy a channel is. Edges, ringing and ripple are not noise.

use super::{Levels, Samples};
use crate::{Job, Result};

/// Noise is taken to stay within this many standard deviations.
const SIGMAS: f32 = 4.0;
/// Pulses are compared in this many samples at the start of the record.
const COMPARED: usize = 1 << 18;
/// A level that lasts is looked at once in this many samples.
const LONG_REST: usize = 64;

/// Four successive samples.
pub(super) type FourSamples = [f32; 4];

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Noise {
    /// The standard deviation.
    pub sigma: f32,
    /// How far noise and the instrument's step may move a sample.
    pub reach: f32,
    /// The noise is larger than one step of the instrument.
    pub exceeds_step: bool,
    /// For the low level and for the high one: it does not flicker at all, although the other does in both directions.
    pub is_lacking: [bool; 2],
}

impl Noise {
    /// `runs` are from all over the record. `step` is the instrument's, and `bin_width` the histogram's.
    pub fn of(
        samples: &Samples,
        mut runs: Vec<FourSamples>,
        levels: Levels,
        (step, bin_width): (f32, f32),
        job: &Job,
    ) -> Result<Self> {
        runs.retain(|run| {
            !levels.switches()
                || [false, true].iter().any(|&high| run.iter().all(|&v| is_at(levels, high, v)))
        });
        // Noise zigzags from sample to sample, as neither an edge nor its ringing does.
        let zigzags = |least: f32| {
            let turns = |a: f32, b: f32| a * b < 0.0 && a.abs().min(b.abs()) > least;
            let count = runs.iter().filter(|[a, b, c, d]| turns(b - a, c - b) && turns(c - b, d - c)).count();
            50 * count > runs.len()
        };
        // A clipped level has no noise, so each level gets its own estimate.
        let by_level: [Vec<FourSamples>; 2] = [false, true].map(|is_high| {
            let is_own = |run: &&FourSamples| !levels.switches() || (run[0] > levels.at(0.5)) == is_high;
            runs.iter().filter(is_own).copied().collect()
        });
        let fast = if zigzags(0.0) {
            by_level.iter().map(|own| between_samples(own, step)).fold(0.0, f32::max)
        } else {
            0.0
        };
        let slow = if levels.switches() { between_pulses(samples, levels, job)? } else { 0.0 };
        // Pulses are fewer than samples, so their figure is coarser. It counts only where it is clearly larger.
        let sigma = if slow > 1.3 * fast.max(step / 2.0) { slow } else { fast };
        // Without a flicker, the values of a computed waveform would pass for an instrument's steps.
        let flickers = runs.iter().any(|[a, b, c, _]| (b - a) * (c - b) < 0.0 && (b - a).abs() < 1.5 * step);
        let [low, high] = by_level.each_ref().map(|own| flickering(own, step));
        Ok(Self {
            sigma,
            reach: SIGMAS * sigma + if flickers { step / 2.0 } else { bin_width / 2.0 },
            exceeds_step: zigzags(1.5 * step) || sigma > step.max(0.002 * levels.swing()) && sigma > fast,
            is_lacking: [(low, high), (high, low)]
                .map(|(own, other)| own.in_either == 0.0 && other.in_rarer > 0.005),
        })
    }
}

fn is_at(levels: Levels, is_high: bool, volts: f32) -> bool {
    (volts - if is_high { levels.top } else { levels.base }).abs() < 0.2 * levels.swing()
}

/// The value that one in `parts` of `values` stays below. `None` if they are too few to tell.
fn lowest_part(values: &mut [f32], parts: usize) -> Option<f32> {
    (values.len() >= 16).then(|| *values.select_nth_unstable_by(values.len() / parts, f32::total_cmp).1)
}

/// The standard deviation of noise that differs from each sample to the next.
fn between_samples(runs: &[FourSamples], step: f32) -> f32 {
    let mut bends: Vec<f32> = runs.iter().map(|[a, b, c, _]| (a - 2.0 * b + c).abs()).collect();
    let [half, quarter] = [2, 4].map(|parts| lowest_part(&mut bends, parts).unwrap_or(0.0));
    // Of such second differences of noise, half are below 1.65 standard deviations, and a quarter below
    // 0.78. Ringing raises the lower figure less, but the instrument's steps may round it to zero.
    (half / 1.65).min((quarter / 0.78).max(step))
}

/// The standard deviation of noise that the instrument's bandwidth has smoothed over several samples.
///
/// Pulses of one length ring alike, so only noise makes them differ in their middles.
fn between_pulses(samples: &Samples, levels: Levels, job: &Job) -> Result<f32> {
    let mut volts = Vec::new();
    samples.visit(0..samples.len().min(COMPARED), job, |window| {
        volts.extend_from_slice(window.volts());
        Ok(())
    })?;
    let sigma_at = |is_high: bool| {
        let mut last_of_length = [None::<f32>; 3 * LONG_REST];
        let (mut differences, mut slopes) = (Vec::new(), Vec::new());
        let mut compare = |rest: &[f32]| {
            let middle = rest.len() / 2;
            if let Some(last) = last_of_length[rest.len()].replace(rest[middle]) {
                differences.push((rest[middle] - last).abs());
                slopes.push((rest[middle + 1] - rest[middle - 1]) / 2.0);
            }
        };
        for pulse in volts.split(|&volts| !is_at(levels, is_high, volts)).filter(|pulse| pulse.len() >= 5) {
            if pulse.len() < 3 * LONG_REST {
                compare(pulse);
            } else {
                pulse[LONG_REST..pulse.len() - LONG_REST].chunks_exact(LONG_REST).for_each(&mut compare);
            }
        }
        // The middles fall up to a sample apart, which adds the slope that all the pulses share.
        let Some(slope) = lowest_part(&mut slopes, 2) else { return 0.0 };
        // Of the differences of noise, the smaller four fifths average 0.79 standard deviations.
        differences.sort_by(f32::total_cmp);
        let usual = &differences[..differences.len() * 4 / 5];
        (usual.iter().sum::<f32>() / usual.len() as f32 - slope.abs()).max(0.0) / 0.79
    };
    Ok(sigma_at(false).max(sigma_at(true)))
}

/// The shares of the runs in which one sample is a step off the level: in the rarer direction, and in either.
#[derive(Clone, Copy)]
struct Flickering {
    in_rarer: f32,
    in_either: f32,
}

fn flickering(runs: &[FourSamples], step: f32) -> Flickering {
    let Some(level) = lowest_part(&mut runs.iter().map(|run| run[0]).collect::<Vec<_>>(), 2) else {
        return Flickering { in_rarer: 0.0, in_either: 1.0 };
    };
    let share = |off: f32| {
        let is_near = |volts: f32, wanted: f32| (volts - wanted).abs() < step / 2.0;
        let flickers = |run: &&FourSamples| {
            is_near(run[0], level) && is_near(run[1], level + off) && is_near(run[2], level)
        };
        runs.iter().filter(flickers).count() as f32 / runs.len() as f32
    };
    let (up, down) = (share(step), share(-step));
    Flickering { in_rarer: up.min(down), in_either: up + down }
}
