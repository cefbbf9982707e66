//! How finely a table prints its times.
//!
//! A format such as `1.23E-04` or `%g` keeps a number of significant digits, so it rounds large times
//! more than small ones. It may also drop zeros, so only the times with the most digits show where it rounds.

use crate::capture::read::decimal::Decimal;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Digits {
    /// The least number that has as many digits as the longest time, such as 100 for `1.23E-04`.
    longest: u128,
    /// The power of ten of the last digit, in the largest of the longest times.
    power: i32,
}

impl Digits {
    #[inline(always)]
    pub fn note(&mut self, time: Decimal) {
        let size = time.digits.unsigned_abs();
        if size >= self.longest && (time.exponent > self.power || size >= self.longest.saturating_mul(10)) {
            let longest = size.checked_ilog10().map_or(0, |places| 10u128.pow(places));
            self.merge(Self { longest, power: time.exponent });
        }
    }

    pub fn merge(&mut self, other: Self) {
        if (other.longest, other.power) > (self.longest, self.power) {
            *self = other;
        }
    }

    /// The power of ten to which the largest times are rounded. `None` if all times are zero.
    pub fn coarsest(self) -> Option<i32> {
        (self.longest > 0).then_some(self.power)
    }
}
