//! Finds the sample period from a table's times, and makes sure that its rows are evenly spaced.
//!
//! Scopes print few digits of each time, so the period never comes from two neighbours.

use super::columns::Columns;
use crate::capture::Ratio;

/// The times of a chunk that are kept, to see whether the period drifts.
const MARKS: usize = 4;
/// Times that start above this many seconds are dates, and are counted from the first row.
const DATES_FROM: f64 = 1e6;
/// Some instruments work out their times in 32-bit floats.
const FLOAT_ERROR: f64 = 1.2e-7;

/// A row's time, and that of the row before.
#[derive(Debug, Clone, Copy)]
struct Step {
    before: f64,
    time: f64,
    line: u64,
}

impl Step {
    fn length(self) -> f64 {
        self.time - self.before
    }
}

/// A summary of the times of successive rows.
#[derive(Debug, Default)]
pub(super) struct Times {
    pub rows: u64,
    first: f64,
    last: f64,
    /// The shortest and the longest step.
    extremes: Option<[Step; 2]>,
    /// The number, the line and the time of a few rows.
    marks: Vec<(u64, u64, f64)>,
    /// The unit of the last digit, where the times are printed most coarsely.
    resolution: f64,
}

pub(super) struct Spacing {
    pub start_s: f64,
    /// In Hz. `None` if the table only counts its samples.
    pub rate: Option<Ratio>,
}

impl Times {
    /// `power` is that of the finest digit among some rows around `time`. One row may have dropped its zeros.
    pub fn note_last_digit(&mut self, power: i32, time: f64) {
        if time != 0.0 && power < i32::MAX {
            self.resolution = self.resolution.max(10f64.powi(power));
        }
    }

    /// Summarizes the `times` of a chunk. Lines count from its first row.
    pub fn measure(&mut self, times: &[f64]) {
        let (Some(&first), Some(&last)) = (times.first(), times.last()) else { return };
        (self.rows, self.first, self.last) = (times.len() as u64, first, last);
        let (mut shortest, mut longest) = (f64::MAX, f64::MIN);
        for (line, pair) in (1..).zip(times.windows(2)) {
            let length = pair[1] - pair[0];
            if length < shortest || length > longest {
                (shortest, longest) = (shortest.min(length), longest.max(length));
                self.consider(Step { before: pair[0], time: pair[1], line });
            }
        }
        let marked = (0..times.len()).step_by(times.len().div_ceil(MARKS));
        self.marks = marked.map(|row| (row as u64, row as u64, times[row])).collect();
    }

    fn consider(&mut self, step: Step) {
        let [shortest, longest] = self.extremes.get_or_insert([step; 2]);
        *shortest = if step.length() < shortest.length() { step } else { *shortest };
        *longest = if step.length() > longest.length() { step } else { *longest };
    }

    /// Adds the rows that follow, of which the first is on `line`.
    pub fn append(&mut self, more: &Self, line: u64) {
        if more.rows == 0 {
            return;
        }
        if self.rows == 0 {
            self.first = more.first;
        } else {
            self.consider(Step { before: self.last, time: more.first, line });
        }
        for step in more.extremes.into_iter().flatten() {
            self.consider(Step { line: line + step.line, ..step });
        }
        self.marks
            .extend(more.marks.iter().map(|&(row, offset, time)| (self.rows + row, line + offset, time)));
        (self.rows, self.last) = (self.rows + more.rows, more.last);
        self.resolution = self.resolution.max(more.resolution);
    }

    /// An error has its line.
    pub fn spacing(&self, columns: &Columns) -> Result<Spacing, (u64, String)> {
        let (stated, start_s) = (columns.stated_rate, columns.stated_start_s);
        let (Some(time), Some(extremes)) = (columns.time, self.extremes) else {
            return Ok(Spacing { start_s, rate: stated });
        };
        let (steps, span) = ((self.rows - 1) as f64, self.last - self.first);
        if time.unit.is_none() {
            self.check_even(extremes, span / steps, 0.0)?;
            let rate = stated
                .and_then(|rate| Ratio::new(rate.num, rate.den.checked_mul((span / steps).round() as u128)?));
            return Ok(Spacing {
                start_s: start_s + stated.map_or(0.0, |rate| self.first / rate.to_f64()),
                rate,
            });
        }
        let size = self.first.abs().max(self.last.abs());
        let is_date = size > DATES_FROM;
        let slack = 1.01 * self.resolution + size * if is_date { 4.0 * f64::EPSILON } else { FLOAT_ERROR };
        let agrees = |rate: &Ratio| (steps / rate.to_f64() - span).abs() <= slack + 0.25 / rate.to_f64();
        let rate = stated
            .filter(agrees)
            .or_else(|| roundest_rate(span / steps, (self.resolution + 1e-14 * size) / steps));
        self.check_even(extremes, rate.map_or(span / steps, |rate| 1.0 / rate.to_f64()), slack)?;
        let no_rate =
            || (extremes[0].line, "the times do not advance. Export them with more digits.".to_owned());
        Ok(Spacing { start_s: if is_date { 0.0 } else { self.first }, rate: Some(rate.ok_or_else(no_rate)?) })
    }

    /// `slack` is how far a printed time may be from the true one.
    fn check_even(
        &self,
        [shortest, longest]: [Step; 2],
        period: f64,
        slack: f64,
    ) -> Result<(), (u64, String)> {
        let shown = |time: f64| format!("{:e}", crate::reading::rounded(time, 0.0));
        if shortest.length() < 0.0 {
            let (time, before) = (shown(shortest.time), shown(shortest.before));
            let problem = format!(
                "time runs backwards ({time} after {before}). Export the record again, as one segment."
            );
            return Err((shortest.line, problem));
        }
        // A time column with a digit for each sample shows a missing row, although that is only one digit off.
        let is_exact = (period / self.resolution - (period / self.resolution).round()).abs() < 1e-9
            && slack < 1.1 * period;
        let allowed = (if is_exact { 0.75 * period } else { slack }).min(slack).max(0.25 * period);
        let uneven = |line: u64, what: String| {
            let way_out = "Export one acquisition with a row for every sample, and without peak detect.";
            Err((line, format!("the rows are not evenly spaced: {what}. {way_out}")))
        };
        let worst =
            if longest.length() - period > 1.01 * (period - shortest.length()) { longest } else { shortest };
        if (worst.length() - period).abs() > allowed {
            let (time, before) = (shown(worst.time), shown(worst.before));
            return uneven(worst.line, format!("{time} follows {before}, but the mean step is {period:.3e}"));
        }
        let drift = |&(row, _, time): &(u64, u64, f64)| (time - self.first - row as f64 * period).abs();
        match self.marks.iter().find(|mark| drift(mark) > 2.0 * allowed) {
            Some(&(_, line, time)) => uneven(line, format!("the step has changed before {}", shown(time))),
            None => Ok(()),
        }
    }
}

/// The rate with the fewest digits, in it or in its period, that is within `error` of `period`.
fn roundest_rate(period: f64, error: f64) -> Option<Ratio> {
    let to_digits = |value: f64, digits: usize| format!("{value:.digits$e}").parse::<f64>().ok();
    (0..15).find_map(|digits| {
        let fits = |other: f64| (other - period).abs() <= error.min(0.01 * period) || digits == 14;
        let by_rate =
            to_digits(1.0 / period, digits).filter(|rate| fits(1.0 / rate)).and_then(Ratio::from_f64);
        let by_period = || to_digits(period, digits).filter(|own| fits(*own)).and_then(Ratio::from_f64);
        by_rate.or_else(|| by_period().map(Ratio::inverse))
    })
}
