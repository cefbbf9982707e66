//! A measured value with the interval that the true value lies in.

use std::ops::{Add, Mul, Sub};

use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reading {
    pub value: f64,
    pub low: f64,
    pub high: f64,
    /// The true value lies strictly between `low` and `high`, as with a sampled interval.
    pub open: bool,
}

/// How a reading stands to a limit, from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Met,
    Undecided,
    Broken,
}

/// The side on which the true value may lie at any distance from a reading.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Bound {
    OrMore,
    OrLess,
}

impl Reading {
    /// Any value at all.
    pub const UNKNOWN: Self = Self { value: 0.0, low: f64::NEG_INFINITY, high: f64::INFINITY, open: false };

    pub fn exact(value: f64) -> Self {
        Self::between(value, value, value)
    }

    /// Either bound may be the true value, as with a count.
    pub fn between(low: f64, value: f64, high: f64) -> Self {
        Self { value, low, high, open: false }
    }

    pub fn within(value: f64, uncertainty: f64) -> Self {
        Self { value, low: value - uncertainty, high: value + uncertainty, open: uncertainty > 0.0 }
    }

    /// The reading of a state row, whose limit is a minimum of one.
    pub fn holds(holds: bool) -> Self {
        Self::exact(f64::from(u8::from(holds)))
    }

    /// For an interval of which only a part was captured.
    pub fn or_more(self) -> Self {
        Self { high: f64::INFINITY, ..self }
    }

    /// `None` unless the value is only a bound.
    pub fn bound(self) -> Option<Bound> {
        match (self.low.is_finite(), self.high.is_finite()) {
            (true, false) => Some(Bound::OrMore),
            (false, true) => Some(Bound::OrLess),
            _ => None,
        }
    }

    /// Whether some value lies in both intervals.
    pub fn overlaps(self, other: Self) -> bool {
        self.at_least(other, true) != Outcome::Met && other.at_least(self, true) != Outcome::Met
    }

    /// With the upper bound moved up by `more`, or the lower one down if that is negative.
    pub fn widened(self, more: f64) -> Self {
        Self { low: self.low + more.min(0.0), high: self.high + more.max(0.0), ..self }
    }

    /// The part of a count that lies from 0 to `most`.
    pub fn capped(self, most: f64) -> Self {
        let [low, value, high] = [self.low, self.value, self.high].map(|count| count.clamp(0.0, most));
        Self::between(low, value, high)
    }

    /// `numerator` divided by this reading, which is positive.
    pub fn dividing(self, numerator: f64) -> Self {
        let (value, low, high) =
            (numerator / self.value, numerator / self.high, numerator / self.low.max(0.0));
        Self { value, low, high, open: self.open }
    }

    /// The distance to the farther of the bounds that are finite.
    pub fn uncertainty(self) -> f64 {
        [self.value - self.low, self.high - self.value]
            .into_iter()
            .filter(|side| side.is_finite())
            .fold(0.0, f64::max)
    }

    /// Whether this is at least `floor`, or above it if `strictly`, over the whole of both intervals.
    ///
    /// This one comparison decides every row: video, serial, power and planned.
    pub fn at_least(self, floor: Self, strictly: bool) -> Outcome {
        let excess = self - floor;
        // Converting ticks to a row's unit must not move a value off a limit that it sits on.
        let noise = 1e-13 * self.value.abs().max(floor.value.abs());
        let is_on_limit = |bound: f64| bound.abs() <= noise;
        if excess.low > noise || (is_on_limit(excess.low) && (excess.open || !strictly)) {
            Outcome::Met
        } else if excess.high < -noise || (is_on_limit(excess.high) && (excess.open || strictly)) {
            Outcome::Broken
        } else {
            Outcome::Undecided
        }
    }
}

impl Add for Reading {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (low, high) = (self.low + other.low, self.high + other.high);
        Self { value: self.value + other.value, low, high, open: self.open || other.open }
    }
}

impl Sub for Reading {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Reading {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        let (a, b) = (self.low * factor, self.high * factor);
        Self { value: self.value * factor, low: a.min(b), high: a.max(b), open: self.open }
    }
}

/// `value` to the place of the second digit of `uncertainty`, and to twelve digits at most.
pub fn rounded(value: f64, uncertainty: f64) -> f64 {
    let resolution = uncertainty.max(value.abs() * 1e-10);
    if resolution == 0.0 || !resolution.is_finite() {
        return value + 0.0;
    }
    let place = resolution.log10().floor() as i32 - 1;
    let power = 10f64.powi(place.abs());
    // Adding zero turns a negative zero into a plain one.
    (if place < 0 { (value * power).round() / power } else { (value / power).round() * power }) + 0.0
}

/// An uncertainty to two digits, never smaller than it was.
pub fn rounded_up(uncertainty: f64) -> f64 {
    if uncertainty <= 0.0 {
        return 0.0;
    }
    let step = 10f64.powi(uncertainty.log10().floor() as i32 - 1);
    rounded((uncertainty / step - 1e-6).ceil() * step, 0.0)
}

#[cfg(test)]
mod tests {
    use super::Outcome::{Broken, Met, Undecided};
    use super::*;

    #[test]
    fn a_hold_of_10_ns_is_settled_by_4_and_6_samples_of_2_ns_but_not_by_5() {
        let outcome =
            |samples: f64| Reading::within(2.0 * samples, 2.0).at_least(Reading::exact(10.0), false);
        assert_eq!([4.0, 5.0, 6.0].map(outcome), [Broken, Undecided, Met]);
    }

    #[test]
    fn an_exact_value_on_the_limit_meets_it_unless_the_limit_is_strict() {
        let (value, limit) = (Reading::exact(0.1 + 0.2), Reading::exact(0.3));
        assert_eq!([limit.at_least(value, false), value.at_least(limit, true)], [Met, Broken]);
    }

    #[test]
    fn digits_beyond_the_uncertainty_are_dropped() {
        assert_eq!(format!("{} {}", rounded(83.333_33, 41.67), rounded_up(41.01)), "83 42");
        assert_eq!(format!("{} {}", rounded(25.174_93, 0.0016), rounded(-0.001, 2.0)), "25.1749 0");
    }
}
