//! How evenly a clock's edges fall between the analyzer's samples.
//!
//! An interval of 2.3 samples reads as 2 or as 3. Which one depends on its *phase*: where in the sample period
//! it starts. If the phases are spread evenly, the mean of the readings is 2.3. If not, the mean is wrong by at
//! most their *discrepancy*, in samples. That is the largest difference between the share of the phases that fall
//! in a range and the width of that range. If 60% fall in one half of the period, it is at least 0.1.
//!
//! The phases are not recorded, but follow from the clock's period. [`spacing`] finds every steady period that
//! fits the sampled edges, and [`bound`] limits the discrepancy by the continued fraction of that period. A locked
//! clock, such as 25 MHz at 100 MS/s, has only one phase, so its mean stays uncertain by a whole sample. A nearly
//! locked one gains only as far as its phase has drifted during the capture.

/// The convergents `(p, q)` of the continued fraction of `x`, simplest first.
fn convergents(x: f64) -> impl Iterator<Item = (f64, f64)> {
    let mut rest = x;
    let (mut p, mut p_before) = (1.0, 0.0);
    let (mut q, mut q_before) = (0.0, 1.0);
    std::iter::from_fn(move || {
        let whole = rest.floor();
        (p, p_before) = (whole * p + p_before, p);
        (q, q_before) = (whole * q + q_before, q);
        rest = 1.0 / (rest - whole);
        (q < 1e12).then_some((p, q))
    })
}

/// A bound on the discrepancy of `count` successive edges of a steady clock, from 0 to 1. Its
/// `period` is in samples, and known to `error`.
pub fn bound(period: f64, error: f64, count: f64) -> f64 {
    // Any q successive edges lie close to an even grid of q phases; fewer than q are left over.
    let by_blocks = |(p, q): (f64, f64)| 1.0 / q + q * ((period - p / q).abs() + error) + q / count;
    convergents(period).take_while(|(_, q)| *q <= count).map(by_blocks).fold(1.0, f64::min)
}

/// The spacing of evenly spaced edges that were seen at these `samples`, and its error.
///
/// The true line passes within one sample of them all, jitter aside, and the answer spans every line
/// that does. The two ends alone would not do: a wire that changes once per line needs its phase
/// right to a fraction of a sample over the whole capture. `None` if the edges are not steady.
pub fn spacing(samples: &[f64]) -> Option<(f64, f64)> {
    const FINEST: f64 = 1.0 / 128.0;
    let [first, .., last] = *samples else { return None };
    let steps = (samples.len() - 1) as f64;
    // How thick a band of this rise from end to end must be to hold every edge. It is convex.
    let thickness = |rise: f64| {
        let strays = (0..).zip(samples).map(|(i, sample)| sample - f64::from(i) * (rise / steps));
        let (low, high) = strays.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
        high - low
    };
    let rises: Vec<f64> = (-512..=512).map(|k| last - first + f64::from(k) * FINEST).collect();
    let (below, above) =
        rises.split_at(rises.partition_point(|&rise| thickness(rise + FINEST) < thickness(rise)));
    let jitter = (thickness(*above.first()?) - 1.0).max(0.0);
    let fits = |rise: &f64| thickness(*rise) <= 1.0 + 1.5 * jitter + FINEST;
    let low = rises[below.partition_point(|rise| !fits(rise))] - FINEST;
    let high = above[above.partition_point(fits) - 1] + FINEST;
    (jitter <= 2.0).then_some((low.midpoint(high) / steps, (high - low) / 2.0 / steps))
}

/// The most nearly locked period that cannot be told from `period`.
pub fn most_locked(period: f64, error: f64) -> f64 {
    convergents(period).map(|(p, q)| p / q).find(|simple| (simple - period).abs() <= error).unwrap_or(period)
}

/// The most by which the share of phases in any arc differs from the arc's length.
pub fn discrepancy(bins: impl Iterator<Item = u32> + Clone) -> f64 {
    let (total, width) = (bins.clone().map(f64::from).sum::<f64>(), 1.0 / bins.clone().count() as f64);
    let (mut excess, mut least, mut most) = (0.0, 0f64, 0f64);
    for count in bins {
        excess += f64::from(count) / total - width;
        (least, most) = (least.min(excess), most.max(excess));
    }
    (most - least + width).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_locked_clock_gains_nothing_from_averaging() {
        assert!(bound(4.0, 1e-6, 1e6) >= 1.0);
        assert!(bound(4.5, 1e-6, 1e6) >= 0.5);
        assert!(bound(4.0 + 5e-7, 1e-6, 1e6) >= 0.5);
    }

    #[test]
    fn the_spacing_is_tight_where_the_phase_sweeps_and_covers_the_truth_where_it_does_not() {
        for (truth, widest) in [(994.650_287, 0.03), (1004.0, 1.1), (1_004.000_2, 1.1), (1_003.5, 0.6)] {
            let samples: Vec<_> = (0..1500).map(|n| (0.85 + f64::from(n) * truth).ceil()).collect();
            let (found, error) = spacing(&samples).unwrap();
            assert!((found - truth).abs() <= error && error * 1499.0 < widest, "{truth}: {found} ± {error}");
        }
        assert_eq!(spacing(&[0.0, 100.0, 210.0, 300.0]), None);
    }

    #[test]
    fn the_bound_covers_the_error_of_a_mean_worked_out_edge_by_edge() {
        for step in 0..500 {
            let (period, interval, count) = (3.0 + f64::from(step) / 250.0, 1.37, 800);
            let starts = (0..count).map(|n| 0.123 + f64::from(n) * period);
            let mean =
                starts.map(|start| (start + interval).ceil() - start.ceil()).sum::<f64>() / f64::from(count);
            assert!((mean - interval).abs() <= bound(period, 0.0, f64::from(count)), "{period}");
        }
    }
}
