//! Tables that state the time between their rows, as oscilloscopes do.
//!
//! A scope prints few digits of each time, so that neighbouring rows may share one. The rows are
//! therefore counted, and the printed times only check that none is missing.

use std::ops::RangeInclusive;

use super::sheet::{Column, Sheet};
use crate::capture::Ratio;
use crate::capture::read::decimal::{Decimal, parse_time};

/// Times beyond this many samples from zero cannot be checked with a float.
const MOST_SAMPLES: f64 = 1e14;
/// A record that starts further from zero is counted from its first row, so that a float still holds a
/// thousandth of a sample.
pub(super) const FARTHEST_START: f64 = 1e12;

/// What the heading row says of the time axis.
#[derive(Default)]
pub(super) struct Axis {
    /// In Hz.
    pub rate: Option<Ratio>,
    /// The time of sample 0, in seconds.
    pub start: Option<f64>,
    /// The columns that hold only these statements.
    pub columns: Vec<usize>,
}

impl Axis {
    /// Rigol writes `Start,Increment` with the values below them, or `t0 = 0.02s, tInc = 1e-09`.
    pub fn of(sheet: &Sheet) -> Result<Self, String> {
        let mut axis = Self::default();
        for (index, Column { name, caption, cells, .. }) in sheet.columns.iter().enumerate() {
            let (key, value) = name.split_once('=').unwrap_or((name, caption));
            if cells.iter().any(|cell| !cell.is_empty()) || value.is_empty() {
                continue;
            }
            let unreadable = || {
                format!("\"{key:.40}\" in the heading cannot be \"{value:.40}\". Give a time such as 4e-09.")
            };
            let time = parse_time(value.trim().as_bytes(), 0);
            match key.trim().to_lowercase().as_str() {
                "start" | "t0" => axis.start = Some(time.ok_or_else(unreadable)?.to_f64()),
                "increment" | "tinc" | "dt" => {
                    axis.rate = Some(time.and_then(Decimal::ratio).ok_or_else(unreadable)?.inverse());
                }
                _ => continue,
            }
            axis.columns.push(index);
        }
        Ok(axis)
    }

    /// The number of the sample at which the axis starts, counted from time 0.
    pub fn first_tick(&self) -> i64 {
        let samples = self.start.zip(self.rate).map_or(0.0, |(start, rate)| start * rate.to_f64());
        if samples.abs() <= FARTHEST_START { samples.round() as i64 } else { 0 }
    }
}

/// The printed times of rows that are counted.
#[derive(Debug, Clone, Copy)]
pub(super) struct PrintedTimes {
    pub column: usize,
    /// The tick of the first row.
    pub first_tick: i64,
    /// The power of ten of a cell that has no unit of its own.
    unit: i32,
    /// In Hz.
    rate: f64,
    /// The time of the first row and its uncertainty, in seconds.
    start: f64,
    start_error: f64,
    /// The relative error of a rate that comes from a rounded interval, such as 3.33333e-10 s.
    rate_error: f64,
}

impl PrintedTimes {
    /// `None` unless the first rows of `column` are one sample apart at `rate`.
    pub fn new(
        sheet: &Sheet,
        column: usize,
        unit: i32,
        rate: Ratio,
        stated_start: Option<f64>,
    ) -> Option<Self> {
        let cells = || sheet.columns[column].cells.iter().take(sheet.consecutive);
        let times = || cells().filter_map(|cell| parse_time(cell, unit));
        // A bare `0` says nothing of how many digits are printed.
        let first = times().next()?;
        let digit = times().find(|time| time.digits != 0).map_or(0.0, last_digit).min(last_digit(first));
        let starts =
            stated_start.map(|start| (start, 0.0)).into_iter().chain([(first.to_f64(), digit / 2.0)]);
        let (rate_error, rate) = (if rate.den == 1 { 0.0 } else { 1e-5 }, rate.to_f64());
        starts
            .filter(|(start, _)| (start * rate).abs() < MOST_SAMPLES)
            .map(|(start, start_error)| Self {
                column,
                first_tick: (start * rate).round() as i64,
                unit,
                rate,
                start,
                start_error,
                rate_error,
            })
            .find(|printed| {
                (printed.first_tick..)
                    .zip(cells())
                    .all(|(tick, cell)| printed.ticks(cell).is_none_or(|ticks| ticks.contains(&tick)))
            })
    }

    /// The ticks at which a row can be, if its time is printed as `cell`.
    pub fn ticks(&self, cell: &[u8]) -> Option<RangeInclusive<i64>> {
        let printed = parse_time(cell, self.unit)?;
        let (time, elapsed) = (printed.to_f64(), printed.to_f64() - self.start);
        // Some scopes work out their times in single precision.
        let rounding = last_digit(printed) / 2.0 + time.abs() * f64::from(f32::EPSILON);
        let error = (rounding + self.start_error + elapsed.abs() * self.rate_error) * self.rate + 0.25;
        let tick = |samples: f64| self.first_tick + samples.clamp(-MOST_SAMPLES, MOST_SAMPLES) as i64;
        Some(tick((elapsed * self.rate - error).ceil())..=tick((elapsed * self.rate + error).floor()))
    }
}

/// What the last printed digit of `time` is worth.
fn last_digit(time: Decimal) -> f64 {
    10f64.powi(time.exponent)
}
