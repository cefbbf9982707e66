//! Finds an analyzer's sample rate from the spacing of its time stamps.
//!
//! The rate sets the uncertainty of every verdict. A period that is too long only makes rows
//! inconclusive, but one that is too short makes them wrong, so the longest period that fits wins.

use crate::capture::time::gcd;
use crate::capture::{Lane, RateOrigin, Ratio, Source, Timebase};
use crate::error::unless_stopped;
use crate::{Error, Result};

/// The stamps that are examined: enough to get past the vertical blanking of a VGA frame.
const STAMPS: usize = 1 << 17;
/// The most blocks that are read to find them.
const BLOCKS: usize = 256;

/// The time base of a `source` whose ticks last `tick` seconds.
pub(super) fn timebase(source: &dyn Source, tick: Ratio) -> Result<Timebase> {
    Ok(Timebase::Stamps { tick, rate: (rate(&first_stamps(source)?, tick), RateOrigin::Grid) })
}

/// The same where only the small times have all their digits, and the others are rounded to `digit` seconds.
pub(super) fn timebase_of_rounded(source: &dyn Source, tick: Ratio, digit: Ratio) -> Result<Timebase> {
    let (mut stamps, ticks) = (first_stamps(source)?, (digit.to_f64() / tick.to_f64()).round() as i64);
    let rate = if stamps.iter().all(|stamp| stamp % ticks == 0) {
        rate(&stamps, tick)
    } else {
        for stamp in &mut stamps {
            *stamp = (*stamp + ticks / 2).div_euclid(ticks);
        }
        stamps.dedup();
        rate(&stamps, digit)
    };
    Ok(Timebase::Stamps { tick, rate: (rate, RateOrigin::Grid) })
}

/// The two ends of a capture may be off the grid. They count only if there is little else.
pub(super) fn without_ends(stamps: &[i64]) -> &[i64] {
    match stamps {
        [_, inner @ .., _] if inner.len() >= 2 => inner,
        [_, rest @ ..] if rest.len() == 2 => rest,
        _ => stamps,
    }
}

/// The ticks of the first edges.
pub(super) fn first_stamps(source: &dyn Source) -> Result<Vec<i64>> {
    let channels = 0..source.header().channels.len();
    let lanes: Vec<Lane> = channels.zip(0..64).map(|(channel, bit)| Lane { channel, bit }).collect();
    let (mut stamps, mut state, mut blocks) = (Vec::new(), None, 0);
    unless_stopped(source.read(&lanes, i64::MIN, &mut |batch| {
        for block in batch.blocks {
            for (tick, levels, unknown) in block.entries() {
                if state.replace((levels, unknown)) != Some((levels, unknown)) {
                    stamps.push(tick);
                }
            }
            blocks += 1;
            if stamps.len() >= STAMPS || blocks >= BLOCKS {
                return Err(Error::Enough);
            }
        }
        Ok(())
    }))?;
    Ok(without_ends(&stamps).to_vec())
}

/// The lowest rate, in Hz, at which all of the rising `stamps` can have been taken.
pub(super) fn rate(stamps: &[i64], tick: Ratio) -> Ratio {
    let mut gaps: Vec<u64> = stamps.windows(2).map(|pair| pair[1].abs_diff(pair[0])).collect();
    gaps.sort_unstable();
    let Some(&shortest) = gaps.first() else { return tick.inverse() };
    let exact = gaps.chunk_by(u64::eq).fold(0, |common, equal| gcd(equal[0].into(), common)).max(1);

    // A period is in ticks, and a rate in Hz.
    let period_of = |rate: f64| 1.0 / (rate * tick.to_f64());
    let rate_of = period_of;
    // Rounded stamps must explain a clearly longer period than exact ones do.
    let candidates = plausible_rates(rate_of(shortest as f64 + 1.001), rate_of(exact as f64 * 1.5));
    let is_fit = |&(rate, _): &(f64, u32)| fits(stamps, period_of(rate), rounding(period_of(rate)));
    // Few stamps fit a whole band of rates, of which an analyzer has the roundest.
    let roundest = |lowest: usize| {
        let (lowest_rate, _) = candidates[lowest];
        let band = candidates[lowest..].iter().take_while(|(rate, _)| *rate < 1.02 * lowest_rate);
        band.copied().filter(is_fit).min_by_key(|&(_, oddness)| oddness).map(|(rate, _)| rate)
    };
    let round = candidates.iter().position(is_fit).and_then(roundest);
    let odd = odd_period(stamps, &gaps).filter(|&period| period > 1.5 * exact as f64).map(rate_of);
    let rounded = odd.filter(|&odd| round.is_none_or(|round| 1.5 * odd < round)).or(round);
    (rounded.and_then(Ratio::from_f64))
        .or_else(|| Ratio::new(tick.den, tick.num * exact))
        .or_else(|| Ratio::from_f64(rate_of(exact as f64)))
        .unwrap_or(tick.inverse())
}

/// How many decimal digits of `stamps`, in picoseconds, were lost to rounding on their way here.
///
/// Stamps that are whole samples have lost none, however many zeros they end in.
pub(super) fn rounded_digits(stamps: &[i64]) -> i32 {
    let zeros =
        (0..=12).rev().find(|&zeros| stamps.iter().all(|stamp| stamp % 10i64.pow(zeros) == 0)).unwrap_or(0);
    let coarse: Vec<i64> = stamps.iter().map(|stamp| stamp / 10i64.pow(zeros)).collect();
    let tick = Ratio { num: 1, den: 10u128.pow(12 - zeros) };
    let period = period(rate(&coarse, tick), tick);
    if period > 2.0 && (period - period.round()).abs() > 1e-6 { zeros as i32 } else { 0 }
}

/// Whether `stamps` can have been taken at `rate`, and are fine enough to tell its samples apart.
pub(super) fn agrees(stamps: &[i64], tick: Ratio, rate: Ratio) -> bool {
    let period = period(rate, tick);
    period > 0.999 && fits(stamps, period, (period / 10.0).max(1.001))
}

/// The ticks in one sample.
fn period(rate: Ratio, tick: Ratio) -> f64 {
    1.0 / (rate.to_f64() * tick.to_f64())
}

/// Rates of three significant digits, and those that come of halving one, in rising order.
///
/// With each comes its oddness: the number of its digits and halvings.
fn plausible_rates(lowest: f64, highest: f64) -> Vec<(f64, u32)> {
    let mut rates = Vec::new();
    for digits in (1..1000u32).filter(|digits| digits % 10 != 0) {
        for halvings in 0..8 {
            let scaled =
                (0..12).map(|power| f64::from(digits) * 10f64.powi(power) / f64::from(1 << halvings));
            let wanted = scaled.filter(|rate| (lowest..highest).contains(rate));
            rates.extend(wanted.map(|rate| (rate, digits.ilog10() + halvings)));
        }
    }
    rates.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    rates
}

/// How far apart rounding can push two stamps, in ticks.
///
/// It is a full tick if one tie is rounded up and another down. But with a period of about two ticks,
/// any stamps at all would fit within a full tick, so a little less is allowed there.
fn rounding(period: f64) -> f64 {
    if period < 2.25 { 0.999 } else { 1.001 }
}

/// Whether the stamps lie within a band of `width` ticks around some grid of `period` ticks.
fn fits(stamps: &[i64], period: f64, width: f64) -> bool {
    let (mut least, mut most) = (0f64, 0f64);
    stamps.iter().all(|stamp| {
        let elapsed = (stamp - stamps[0]) as f64;
        let centre = f64::midpoint(least, most);
        let off = elapsed - ((elapsed - centre) / period).round() * period;
        (least, most) = (least.min(off), most.max(off));
        // Times that were floats have lost more than a tick once they are large enough.
        most - least <= width + stamp.abs() as f64 * 4.0 * f64::EPSILON
    })
}

/// A period that no round rate has, such as that of an audio crystal. `gaps` are sorted.
fn odd_period(stamps: &[i64], gaps: &[u64]) -> Option<f64> {
    // Each gap's number of samples follows from the shorter gaps, and refines the period.
    let refine = |guess: f64| {
        let (mut period, mut ticks, mut samples) = (guess, 0.0, 0.0);
        for &gap in gaps {
            let count = (gap as f64 / period).round();
            if (gap as f64 - count * period).abs() > period / 4.0 {
                return None;
            }
            (ticks, samples) = (ticks + gap as f64, samples + count);
            period = ticks / samples;
        }
        Some(period)
    };
    (1..=64)
        .map(|samples| gaps[0] as f64 / f64::from(samples))
        .take_while(|&guess| guess >= 8.0)
        .filter_map(refine)
        .find(|&period| fits(stamps, period, 2.0))
}
