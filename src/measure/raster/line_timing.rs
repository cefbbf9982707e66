//! One whole line, for a plot or a table.

use crate::bus::Time;
use crate::measure::clock::stats;
use crate::measure::hertz;
use crate::scan::{Line, Mark};

#[derive(Debug, Clone, Copy)]
pub struct LineTiming {
    pub frame: Option<i64>,
    /// As [`Self::COLUMNS`] names them; NaN where unknown.
    pub values: [f64; 8],
}

impl LineTiming {
    pub const COLUMNS: [&str; 8] =
        ["line", "time_s", "period_s", "clock_hz", "total", "hsync_width", "de_start", "de_width"];

    pub fn new(line: &Line, time: &Time) -> Option<Self> {
        let (start, end) = line.span.marks()?;
        let clocks = |marks: Option<(Mark, Mark)>| {
            marks.filter(|_| end.clock > start.clock).map(|(from, to)| (to.clock - from.clock) as f64)
        };
        let values = [
            line.index.map(|index| index as f64),
            time.seconds(start.tick),
            time.seconds(end.tick - start.tick),
            hertz(line.span.cycles().map(|sums| stats::means(sums, 1, time)[0]), time),
            clocks(Some((start, end))),
            clocks(line.hsync()),
            clocks(line.de_start.map(|de| (start, de))),
            clocks(line.de_pulse()),
        ];
        Some(Self { frame: line.frame, values: values.map(|value| value.unwrap_or(f64::NAN)) })
    }
}
