//! What a channel's samples show before any edge is looked for: its levels, its noise, and clipping.

use super::noise::Noise;
use super::{Gate, Samples, extremes};
use crate::{Error, Job, Result};

const BINS: usize = 1 << 14;
/// Noise is estimated from about this many samples, from all over the record.
const NOISE_SAMPLES: usize = 1 << 17;
/// The lowest supply that logic runs on, in volts.
const LOWEST_SUPPLY: f32 = 0.8;
/// A little less than what 3.3 V logic shows through a 10:1 probe that is taken for 1:1.
const WEAKEST_SWING: f32 = 0.25;

/// A value, and how many samples have it.
#[derive(Debug, Clone, Copy)]
struct Bin {
    volts: f32,
    count: u64,
}

#[derive(Debug)]
pub struct Survey {
    /// The bins that are not empty, from the lowest up.
    bins: Vec<Bin>,
    /// The smallest difference between two values. `None` if there is only one value.
    pub step: Option<f32>,
    /// The standard deviation of the noise.
    pub sigma: f32,
    /// How far noise and the instrument's step may move a sample.
    pub noise: f32,
    pub mean: f32,
    /// The samples pile up at the lowest value, and at the highest, or some are marked as beyond it.
    pub clipped: [bool; 2],
}

/// The voltages at which a wire rests. They are the same if it does not switch.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Levels {
    pub base: f32,
    pub top: f32,
}

impl Levels {
    pub fn swing(self) -> f32 {
        self.top - self.base
    }

    pub fn switches(self) -> bool {
        self.top > self.base
    }

    /// The voltage that is this `share` of the way from the base to the top.
    pub fn at(self, share: f32) -> f32 {
        self.base + share * self.swing()
    }
}

impl Survey {
    pub(super) fn of(samples: &Samples, job: &Job) -> Result<Self> {
        let [least, most] = samples.range;
        let width = ((most - least) / (BINS - 1) as f32).max(1e-7);
        // Neighbours mostly fall into the same bin. Two tallies spare each from waiting for the other.
        let mut counts = vec![[0u64; 2]; BINS];
        let (per_volt, mut runs) = (1.0 / width, Vec::new());
        let run = (NOISE_SAMPLES / samples.len().div_ceil(super::WINDOW)).max(64);
        samples.visit(0..samples.len(), job, |window| {
            let (volts, counts) = (window.volts(), &mut counts[..BINS]);
            let mut bins = [0u32; 256];
            for part in volts.chunks(bins.len()) {
                // Adding 2^23 leaves the nearest whole number in a float's low bits.
                for (bin, value) in bins.iter_mut().zip(part) {
                    *bin = ((value - least) * per_volt + 8_388_608.0).to_bits();
                }
                for (i, bin) in bins[..part.len()].iter().enumerate() {
                    counts[*bin as usize % BINS][i % 2] += 1;
                }
            }
            runs.extend(volts[..run.min(volts.len())].windows(4).map(|four| [0, 1, 2, 3].map(|i| four[i])));
            Ok(())
        })?;
        let values = (0..BINS).map(|bin| least + bin as f32 * width);
        let bins = values.zip(&counts).map(|(volts, [even, odd])| Bin { volts, count: even + odd });
        let bins: Vec<Bin> = bins.filter(|bin| bin.count > 0).collect();
        let step = bins.array_windows().map(|[lower, upper]| upper.volts - lower.volts).reduce(f32::min);
        let mean = bins.iter().map(|bin| f64::from(bin.volts) * bin.count as f64).sum::<f64>();
        let mean = (mean / samples.len() as f64) as f32;
        let mut survey = Self { bins, step, sigma: 0.0, noise: 0.0, mean, clipped: samples.marked };
        let levels = survey.levels(survey.supply_shown());
        let noise = Noise::of(samples, runs, levels, (step.unwrap_or(0.0), width), job)?;
        (survey.sigma, survey.noise) = (noise.sigma, noise.reach);
        for side in 0..2 {
            survey.clipped[side] |= survey.is_clipped(side, noise, samples, job)?;
        }
        Ok(survey)
    }

    /// Clipped samples pile up at one value. So do those of a level, unless there is noise to spread them.
    /// A peak beyond the level is clipped if it has a flat top.
    fn is_clipped(&self, side: usize, noise: Noise, samples: &Samples, job: &Job) -> Result<bool> {
        let mut outermost = self.bins.iter();
        let mut inward =
            std::iter::from_fn(|| if side == 0 { outermost.next() } else { outermost.next_back() });
        let Some(&Bin { volts: value, count }) = inward.next() else { return Ok(false) };
        let piles_up = count >= 6 && inward.take(3).all(|other| 2 * count > 5 * other.count);
        if piles_up && (noise.exceeds_step || noise.is_lacking[side]) {
            return Ok(true);
        }
        let (levels, step) = (self.levels(self.supply_shown()), self.step.unwrap_or(0.0));
        let apart = (1.5 * step).clamp(0.01 * levels.swing(), 0.075 * levels.swing());
        if count < 3 || !levels.switches() || (value - [levels.base, levels.top][side]).abs() <= apart {
            return Ok(false);
        }
        // The top of a smooth peak may be flat for a few samples too, but it is reached by small steps.
        let (end, jump) = (samples.range[side], (4.0 * step).max(self.noise + step));
        let is_end = |volts: &f32| volts.to_bits() == end.to_bits();
        let is_cut = |[before, top @ ..]: &[f32; 4]| {
            top[..2].iter().all(is_end) && (piles_up || is_end(&top[2]) && (before - end).abs() > jump)
        };
        let mut is_flat = false;
        samples.visit(0..samples.len(), job, |window| {
            is_flat =
                extremes(window.volts()).iter().any(is_end) && window.volts().array_windows().any(is_cut);
            if is_flat { Err(Error::Enough) } else { Ok(()) }
        })?;
        Ok(is_flat)
    }

    /// Whether a wire that does not switch in its logic still moves between two levels, and stays at each.
    pub fn has_two_levels(&self) -> bool {
        let Some(levels) = self.split(WEAKEST_SWING.max(6.0 * self.sigma)) else { return false };
        let [lower, upper] = [0.15, 0.85].map(|share| quantile(&self.bins, share));
        lower < levels.at(0.2) && upper > levels.at(0.8) && levels.swing() >= WEAKEST_SWING
    }

    /// The supply that these samples suggest, in volts.
    pub fn supply_shown(&self) -> f32 {
        let Levels { base, top } = self.split(0.0).unwrap_or(self.flat());
        top.max(top - base).max(LOWEST_SUPPLY)
    }

    /// The levels of a signal in logic that runs on `supply` volts. Crosstalk on a quiet wire is no switching.
    pub fn levels(&self, supply: f32) -> Levels {
        let switches = |levels: &Levels| {
            levels.swing() > 0.5 * supply || (levels.top > 0.3 * supply && levels.base < 0.7 * supply)
        };
        self.split((0.25 * supply).max(6.0 * self.sigma)).filter(switches).unwrap_or(self.flat())
    }

    /// The survey of the same samples with their signs turned round.
    pub fn negated(&self) -> Self {
        let bins = self.bins.iter().rev().map(|bin| Bin { volts: -bin.volts, ..*bin }).collect();
        Self { bins, mean: -self.mean, clipped: [self.clipped[1], self.clipped[0]], ..*self }
    }

    /// The levels of a supply: off, and on. One that is never on has no swing.
    pub fn supply_levels(&self) -> Levels {
        let on = |least: f32| &self.bins[self.bins.partition_point(|bin| bin.volts < least)..];
        match self.split(LOWEST_SUPPLY) {
            Some(Levels { base, top }) if base < 0.4 * top => Levels { base: 0.0, top },
            _ if quantile(&self.bins, 0.5) > LOWEST_SUPPLY => {
                Levels { base: 0.0, top: quantile(on(LOWEST_SUPPLY), 0.5) }
            }
            _ => self.flat(),
        }
    }

    /// Whether a signal with these `levels` has evidently lost its DC part.
    pub fn is_ac_coupled(&self, Levels { base, top }: Levels) -> bool {
        // An input's clamp diode keeps a real low level nearer to ground than a quarter of the swing.
        let swing = top - base;
        swing > 0.0
            && top > -0.05 * swing
            && (base < -0.25 * swing || (base < -0.03 * swing && self.mean.abs() < -0.3 * base))
    }

    /// The gate that turns a wire with these `levels` into transitions. The wire switches once it has gone from
    /// below 40% of its swing to above 60%, or back, so a 1.8 V host decodes on a 3.3 V panel.
    pub fn gate(&self, levels: Levels, supply: f32) -> Gate {
        if levels.switches() {
            return Gate::between(levels, 0.4, self.noise);
        }
        // The gate is put out of reach, so that the wire reads high throughout, or low.
        let level = if levels.top > 0.5 * supply { -1e12 } else { 1e12 };
        Gate::between(Levels { base: level, top: level }, 0.4, 0.0)
    }

    fn flat(&self) -> Levels {
        let level = quantile(&self.bins, 0.5);
        Levels { base: level, top: level }
    }

    /// Parts the samples where the two parts differ most (Otsu's method), if their means are `apart`.
    fn split(&self, apart: f32) -> Option<Levels> {
        let add = |(count, sum): (f64, f64), bin: &Bin| {
            (count + bin.count as f64, sum + f64::from(bin.volts) * bin.count as f64)
        };
        let (count, sum) = self.bins.iter().fold((0.0, 0.0), add);
        let (mut count_below, mut sum_below, mut best) = (0.0, 0.0, None);
        for (i, bin) in self.bins[..self.bins.len() - 1].iter().enumerate() {
            (count_below, sum_below) = add((count_below, sum_below), bin);
            let distance = (sum - sum_below) / (count - count_below) - sum_below / count_below;
            let score = count_below * (count - count_below) * distance * distance;
            if distance >= f64::from(apart) && best.is_none_or(|(_, most)| score > most) {
                best = Some((i + 1, score));
            }
        }
        let (first_high, _) = best?;
        let (low, high) = self.bins.split_at(first_high);
        let range = width(&self.bins);
        Some(Levels { base: resting(low, 0.05, range), top: resting(high, 0.95, range) })
    }
}

/// From the lowest value to the highest.
fn width(bins: &[Bin]) -> f32 {
    bins[bins.len() - 1].volts - bins[0].volts
}

/// The value that this `share` of the samples stays below.
fn quantile(bins: &[Bin], share: f64) -> f32 {
    let mut rest = bins.iter().map(|bin| bin.count as f64).sum::<f64>() * share;
    let reached = bins.iter().find(|bin| {
        rest -= bin.count as f64;
        rest <= 0.0
    });
    reached.or(bins.last()).map_or(0.0, |bin| bin.volts)
}

/// Where the samples crowd. A wire whose edges leave it no rest is taken at the quantile `outer`.
/// `range` is that of all its samples.
fn resting(bins: &[Bin], outer: f64, range: f32) -> f32 {
    let half = narrowest_half(bins);
    let spread = quantile(bins, 0.95) - quantile(bins, 0.05);
    // Noise alone has a narrowest half of 0.41 times that spread, and an even slope one of 0.55.
    if spread <= 0.2 * range {
        quantile(half, 0.5)
    } else if width(half) > 0.48 * spread {
        quantile(bins, outer)
    } else {
        // Slow edges make up much of that half, and they all lie to one side of the level.
        quantile(narrowest_half(half), 0.5)
    }
}

fn narrowest_half(bins: &[Bin]) -> &[Bin] {
    let half = bins.iter().map(|bin| bin.count).sum::<u64>().div_ceil(2);
    let (mut best, mut first, mut count) = (0..bins.len(), 0, 0);
    for (last, bin) in bins.iter().enumerate() {
        count += bin.count;
        while count - bins[first].count >= half {
            count -= bins[first].count;
            first += 1;
        }
        if count >= half && width(&bins[first..=last]) < width(&bins[best.clone()]) {
            best = first..last + 1;
        }
    }
    &bins[best]
}
