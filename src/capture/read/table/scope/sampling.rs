//! The time axis of a table of volts, from what it states and from the times of all its rows.

use super::columns::Columns;
use crate::capture::Ratio;
use crate::capture::read::table::interval::FARTHEST_START;
use crate::capture::read::table::spacing::{PLAY_OF_VOLTS, Times, Uneven};
use crate::capture::read::table::time_axis::Scale;

/// Where rows share their times, a rate that is less sure than this share is not used at all.
const MOST_RATE_ERROR: f64 = 0.02;

#[derive(Default)]
pub(super) struct Sampling {
    start_s: f64,
    /// In Hz. `None` if the table only counts its samples, or if its times are too coarse.
    pub rate: Option<Ratio>,
    /// The share by which the true sample period may differ.
    pub rate_error: f64,
    pub is_too_coarse: bool,
}

impl Sampling {
    pub fn of(times: &Times, columns: &Columns) -> Result<Self, Uneven> {
        let stated = Self { start_s: columns.stated_start_s, rate: columns.stated_rate, ..Self::default() };
        let Some(stamps) = columns.time else { return Ok(stated) };
        times.check_even(PLAY_OF_VOLTS)?;
        if stamps.scale == Scale::Samples {
            let samples_per_row = times.mean_step().round() as u128;
            return Ok(Self {
                start_s: stated.start_s + stated.rate.map_or(0.0, |rate| times.first / rate.to_f64()),
                rate: stated
                    .rate
                    .and_then(|rate| Ratio::new(rate.num, rate.den.checked_mul(samples_per_row)?)),
                is_too_coarse: samples_per_row == 0,
                ..stated
            });
        }
        let start_s = times.first;
        if stated.rate.is_some_and(|rate| times.agree_with(rate)) {
            return Ok(Self { start_s, ..stated });
        }
        Ok(match times.roundest_rate().map(|rate| (rate, times.error_of(rate))) {
            Some((rate, rate_error)) if !times.has_repeats() || rate_error <= MOST_RATE_ERROR => {
                Self { start_s, rate: Some(rate), rate_error, is_too_coarse: false }
            }
            _ => Self { start_s, is_too_coarse: true, ..Self::default() },
        })
    }

    /// The time of the first row, in samples. `None` if it is too far from zero for that.
    pub fn start(&self) -> Option<f64> {
        let start = self.rate.map_or(0.0, |rate| self.start_s * rate.to_f64());
        (start.abs() <= FARTHEST_START).then_some(start)
    }

    /// The time of the first row, if [`Self::start`] does not hold it.
    pub fn lost_start(&self, columns: &Columns) -> Option<String> {
        match columns.time.and_then(|stamps| stamps.date) {
            Some(date) => Some(format!("{}e{}", date.digits, date.exponent)),
            None => (self.rate.is_none() || self.start().is_none()).then(|| self.start_s.to_string()),
        }
    }
}
