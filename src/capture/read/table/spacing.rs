//! Tells from a table's times whether its rows are evenly spaced, and how well that gives their rate.
//!
//! Scopes print few digits of each time, so the period never comes from two neighbours.

use super::digits::Digits;
use super::sheet::Sheet;
use super::time_axis::{Scale, Stamps};
use crate::capture::Ratio;

/// The times of a chunk that are kept, to see whether the period drifts.
const MARKS: usize = 4;
/// Some instruments work out their times in 32-bit floats.
const FLOAT_ERROR: f64 = 1.2e-7;
/// The share of the period by which a step may be off, among volts. It is far less than a missing row.
pub(super) const PLAY_OF_VOLTS: f64 = 0.25;
/// The same among levels, where the edges of a clock must not pass for samples.
pub(super) const PLAY_OF_LEVELS: f64 = 0.01;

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

/// One of the few rows whose time is kept.
#[derive(Debug, Clone, Copy)]
struct Mark {
    row: u64,
    line: u64,
    time: f64,
}

/// A summary of the times of successive rows.
#[derive(Debug, Default)]
pub(super) struct Times {
    pub rows: u64,
    pub first: f64,
    last: f64,
    /// The shortest and the longest step.
    extremes: Option<[Step; 2]>,
    marks: Vec<Mark>,
    /// Stays empty if the times count samples, since counts are exact.
    digits: Digits,
}

/// Where the rows are not evenly spaced.
pub(super) struct Uneven {
    pub line: u64,
    pub problem: String,
}

impl Times {
    /// Summarizes the `times` of a chunk. Lines count from its first row.
    pub fn new(times: &[f64], digits: Digits) -> Self {
        let (Some(&first), Some(&last)) = (times.first(), times.last()) else { return Self::default() };
        let marked = (0..times.len()).step_by(times.len().div_ceil(MARKS));
        let marks = marked.map(|row| Mark { row: row as u64, line: row as u64, time: times[row] }).collect();
        let mut summary = Self { rows: times.len() as u64, first, last, extremes: None, marks, digits };
        let (mut shortest, mut longest) = (f64::MAX, f64::MIN);
        for (line, pair) in (1..).zip(times.windows(2)) {
            let length = pair[1] - pair[0];
            if length < shortest || length > longest {
                (shortest, longest) = (shortest.min(length), longest.max(length));
                summary.consider(Step { before: pair[0], time: pair[1], line });
            }
        }
        summary
    }

    pub fn of_first_rows(sheet: &Sheet, stamps: &Stamps) -> Self {
        let (mut times, mut digits) = (Vec::new(), Digits::default());
        let cells = sheet.columns[stamps.column].cells.iter().take(sheet.consecutive);
        for time in cells.filter_map(|cell| stamps.read(cell)) {
            times.extend(stamps.elapsed(time));
            if stamps.scale != Scale::Samples {
                digits.note(time);
            }
        }
        Self::new(&times, digits)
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
        let moved = |mark: &Mark| Mark { row: self.rows + mark.row, line: line + mark.line, ..*mark };
        self.marks.extend(more.marks.iter().map(moved));
        (self.rows, self.last) = (self.rows + more.rows, more.last);
        self.digits.merge(more.digits);
    }

    fn steps(&self) -> f64 {
        self.rows.saturating_sub(1).max(1) as f64
    }

    fn span(&self) -> f64 {
        self.last - self.first
    }

    pub fn mean_step(&self) -> f64 {
        self.span() / self.steps()
    }

    /// Whether some row has the time of the one before.
    pub fn has_repeats(&self) -> bool {
        self.extremes.is_some_and(|[shortest, _]| shortest.length() == 0.0)
    }

    /// What the last digit is worth, where the times are printed most coarsely.
    fn resolution(&self) -> f64 {
        self.digits.coarsest().map_or(0.0, |power| 10f64.powi(power))
    }

    /// By how much the difference of two times may be off, because of the digits and the floats that held them.
    fn slack(&self) -> f64 {
        let (size, resolution) = (self.first.abs().max(self.last.abs()), self.resolution());
        let is_single = |time: f64| (f64::from(time as f32) - time).abs() <= resolution;
        let mut known = self.marks.iter().map(|mark| mark.time).chain([self.last]);
        let float_error =
            if resolution > 0.0 && known.all(is_single) { FLOAT_ERROR } else { 4.0 * f64::EPSILON };
        1.01 * resolution + size * float_error
    }

    /// Whether the rows, from the first to the last, can have come at `rate` Hz.
    pub fn agree_with(&self, rate: Ratio) -> bool {
        (self.steps() / rate.to_f64() - self.span()).abs() <= self.slack() + 0.25 / rate.to_f64()
    }

    /// The rate with the fewest digits, in it or in its period, that the first and the last time allow.
    pub fn roundest_rate(&self) -> Option<Ratio> {
        let (period, size) = (self.mean_step(), self.first.abs().max(self.last.abs()));
        let error = ((self.slack() + 1e-14 * size) / self.steps()).min(0.01 * period);
        let to_digits = |value: f64, digits: usize| format!("{value:.digits$e}").parse::<f64>().ok();
        (0..15).find_map(|digits| {
            let fits = |other: f64| (other - period).abs() <= error || digits == 14;
            let by_rate =
                to_digits(1.0 / period, digits).filter(|rate| fits(1.0 / rate)).and_then(Ratio::from_f64);
            let by_period = || to_digits(period, digits).filter(|own| fits(*own)).and_then(Ratio::from_f64);
            by_rate.or_else(|| by_period().map(Ratio::inverse))
        })
    }

    /// The share by which the true period may differ from that of `rate`, going by the times alone.
    pub fn error_of(&self, rate: Ratio) -> f64 {
        // Times that were rounded and then printed with more digits show it in their steps.
        let jitter = self.extremes.map_or(0.0, |[shortest, longest]| longest.length() - shortest.length());
        // Cutting digits off moves the times on both sides of zero towards each other.
        let ends = if self.first < 0.0 && self.last > 0.0 { 2.0 } else { 1.0 };
        let nominal = self.steps() / rate.to_f64();
        ((nominal - self.span()).abs() + jitter.max(ends * self.resolution())) / nominal
    }

    /// Makes sure that each row is the next sample. A step may be off by the share `play` of the period,
    /// or by what the digits explain.
    pub fn check_even(&self, play: f64) -> Result<(), Uneven> {
        let Some([shortest, longest]) = self.extremes else { return Ok(()) };
        let shown = |time: f64| format!("{:e}", crate::reading::rounded(time, 0.0));
        if shortest.length() < 0.0 {
            let (time, before) = (shown(shortest.time), shown(shortest.before));
            let problem = format!(
                "time runs backwards ({time} after {before}). Export the record again, as one segment."
            );
            return Err(Uneven { line: shortest.line, problem });
        }
        let (period, slack) = (self.mean_step(), self.slack());
        // A time column with a digit for each sample shows a missing row, although that is only one digit off.
        let digits = self.roundest_rate().map_or(0.0, |rate| 1.0 / (rate.to_f64() * self.resolution()));
        let is_exact = (digits - digits.round()).abs() < 1e-9 && slack < 1.1 * period;
        let allowed = (if is_exact { slack.min(0.75 * period) } else { slack }).max(play * period);
        let uneven = |line: u64, what: String| {
            let way_out = "Export one acquisition with a row for every sample, with all the digits of its \
                           times, and without peak detect.";
            Err(Uneven { line, problem: format!("the rows are not evenly spaced: {what}. {way_out}") })
        };
        let worst =
            if longest.length() - period > 1.01 * (period - shortest.length()) { longest } else { shortest };
        if (worst.length() - period).abs() > allowed {
            let (time, before) = (shown(worst.time), shown(worst.before));
            return uneven(worst.line, format!("{time} follows {before}, but the mean step is {period:.3e}"));
        }
        let drift = |mark: &Mark| (mark.time - self.first - mark.row as f64 * period).abs();
        match self.marks.iter().find(|mark| drift(mark) > 2.0 * allowed) {
            Some(mark) => uneven(mark.line, format!("the step has changed before {}", shown(mark.time))),
            None => Ok(()),
        }
    }
}
