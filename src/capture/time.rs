//! Integer ticks, and what a tick says about time.

use serde::Serialize;

/// An exact positive fraction, in lowest terms.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ratio {
    pub num: u128,
    pub den: u128,
}

impl Ratio {
    /// In seconds. It is the tick of times that come as floats.
    pub(crate) const PICOSECOND: Self = Self { num: 1, den: 1_000_000_000_000 };

    /// `None` if either part is zero or too large for 64 bits, so products of two cannot overflow.
    pub fn new(num: u128, den: u128) -> Option<Self> {
        let common = gcd(num, den).max(1);
        let (num, den) = (num / common, den / common);
        let usable = 1..=u128::from(u64::MAX);
        (usable.contains(&num) && usable.contains(&den)).then_some(Self { num, den })
    }

    /// The decimal that `value` stands for, to 15 significant digits.
    pub fn from_f64(value: f64) -> Option<Self> {
        if !(1e-18..1e19).contains(&value) {
            return None;
        }
        let shift = 14 - value.log10().floor() as i32;
        let digits = (value * 10f64.powi(shift)).round() as u128;
        let power = 10u128.pow(shift.unsigned_abs());
        if shift >= 0 { Self::new(digits, power) } else { Self::new(digits * power, 1) }
    }

    #[must_use]
    pub fn inverse(self) -> Self {
        Self { num: self.den, den: self.num }
    }

    pub fn to_f64(self) -> f64 {
        self.num as f64 / self.den as f64
    }
}

pub(crate) fn gcd(mut a: u128, mut b: u128) -> u128 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// Where the sample rate came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum RateOrigin {
    File,
    User,
    /// Inferred from the spacing of the time stamps.
    Grid,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Timebase {
    /// A tick is one sample. `rate` is in Hz; without it only counts can be measured.
    Samples { rate: Option<(Ratio, RateOrigin)> },
    /// A tick is one cycle of the bus's own clock, as an FPGA's built-in analyzer records it.
    Clocks { rate: Option<(Ratio, RateOrigin)> },
    /// An analyzer's time stamps: a tick lasts `tick` seconds, and the samples were taken at
    /// `rate` Hz. Where a sample is not a whole number of ticks, the stamps have been rounded.
    Stamps { tick: Ratio, rate: (Ratio, RateOrigin) },
    /// A simulator's exact times: a tick lasts `tick` seconds.
    Exact { tick: Ratio },
}

/// What a file leaves unknown about its time base, because it prints too few digits.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Precision {
    /// The share by which the true length of a tick may differ, and so that of every interval.
    pub rate_error: f64,
    /// The seconds to which a table rounds its largest time stamps.
    pub last_digit: Option<Ratio>,
    /// The name of the file, if its times tell so little that it cannot be used without a given rate.
    pub too_coarse: Option<String>,
}

impl Precision {
    /// Adds what is unknown about other channels of the same capture.
    pub fn include(&mut self, other: Self) {
        self.rate_error = self.rate_error.max(other.rate_error);
        self.last_digit = self.last_digit.or(other.last_digit);
        self.too_coarse = self.too_coarse.take().or(other.too_coarse);
    }
}
