//! Reads the cells of the time column.

use memchr::memchr2;

use super::calendar;
use crate::capture::Ratio;
use crate::capture::read::decimal::{Decimal, parse_time, power_of_ten};
use crate::capture::read::limits;

/// Turns the cells of one column into ticks.
#[derive(Debug, Clone, Copy)]
pub(super) struct TimeColumn {
    pub column: usize,
    /// The power of ten of a cell that has no unit of its own.
    pub unit: i32,
    /// Cells are counted in units of 10^`exponent`, from `origin`.
    pub exponent: i32,
    pub origin: i128,
    /// The units in one sample. Without it a tick is one unit, and finer cells are rounded.
    pub step: Option<i128>,
}

impl TimeColumn {
    pub fn tick(&self, cell: &[u8]) -> Option<i64> {
        self.tick_at(read(cell, self.unit)?)
    }

    /// The tick in the first cell of `row`, and what follows that cell's `separator`.
    #[inline(always)]
    pub fn split<'a>(&self, row: &'a [u8], separator: u8) -> Option<(i64, &'a [u8])> {
        match Decimal::split_plain(row) {
            Some((time, [next, rest @ ..])) if *next == separator => {
                Some((self.tick_at(time.shifted(self.unit))?, rest))
            }
            _ => {
                let end = memchr2(separator, b'\n', row).filter(|&end| row[end] == separator)?;
                Some((self.tick(&row[..end])?, &row[end + 1..]))
            }
        }
    }

    #[inline(always)]
    fn tick_at(&self, time: Decimal) -> Option<i64> {
        let (units, exact) = time.in_units_of(self.exponent)?;
        let elapsed = i64::try_from(units.checked_sub(self.origin)?).ok()?;
        let tick = match self.step.map(|step| step as i64) {
            Some(step) => (exact && elapsed % step == 0).then(|| elapsed / step)?,
            None => elapsed,
        };
        (-limits::TICK..limits::TICK).contains(&tick).then_some(tick)
    }

    /// The seconds in a tick, unless a tick is a sample.
    pub fn tick_length(&self) -> Option<Ratio> {
        power_of_ten(self.exponent).filter(|_| self.step.is_none())
    }

    pub fn counting(column: usize, origin: i128, step: i128) -> Self {
        Self { column, unit: 0, exponent: 0, origin, step: Some(step.clamp(1, i64::MAX.into())) }
    }
}

#[inline]
pub(super) fn read(cell: &[u8], unit: i32) -> Option<Decimal> {
    parse_time(cell, unit).or_else(|| calendar::parse(cell))
}
