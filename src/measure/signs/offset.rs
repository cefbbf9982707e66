//! Data that runs ahead of DE, or behind it, in a blanking that is otherwise still.
//!
//! It does not show on a screen whose left or right edge has the colour of the blanking.

use super::latched::Part;

/// The data that one column has in every line.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Column {
    #[default]
    Unseen,
    Always(u32),
    Varies,
}

impl Column {
    fn see(&mut self, levels: u32) {
        let seen = Self::Always(levels);
        *self = if *self == Self::Unseen || *self == seen { seen } else { Self::Varies };
    }
}

/// A change counts at the clock that is the first to see it.
#[derive(Debug, Default)]
pub struct DataOffset {
    /// The lines since the recording began or resumed. The first of them may be cut, and does not count.
    lines: u64,
    /// The clock after the last pixel, that pixel's data, and the first and the last change since.
    pixels_end: i64,
    last_levels: u32,
    first_in_blanking: Option<i64>,
    last_in_blanking: Option<i64>,
    /// The most clocks from a change in the blanking to the next line, and from the line before to such a change.
    lead: i64,
    lag: i64,
    /// The data has changed just as DE ended. Data that runs ahead of DE would have changed earlier.
    changes_with_de: bool,
    /// The leftmost and the rightmost column in which the data changes.
    leftmost: Option<i64>,
    rightmost: Option<i64>,
    /// If the data is out of step, one of these shows the blanking.
    first_column: Column,
    last_column: Column,
}

impl DataOffset {
    pub fn resume(&mut self) {
        self.lines = 0;
    }

    pub fn blanking(&mut self, part: &Part) {
        self.first_in_blanking = self.first_in_blanking.or(part.first_change);
        self.last_in_blanking = part.last_change.or(self.last_in_blanking);
    }

    /// A line starts at `clock`, with a pixel of these `levels`.
    pub fn start_line(&mut self, clock: i64, levels: u32) {
        self.lines += 1;
        let changes = self.first_in_blanking.take().zip(self.last_in_blanking.take());
        if self.lines == 1 {
            return;
        }
        self.first_column.see(levels);
        self.last_column.see(self.last_levels);
        if let Some((first, last)) = changes {
            self.lead = self.lead.max(clock - first);
            self.lag = self.lag.max(last - self.pixels_end);
            self.changes_with_de |= first == self.pixels_end;
        }
    }

    /// Takes a `part` of the line that began at `line_start`, up to the clock `end`.
    pub fn pixels(&mut self, part: &Part, line_start: i64, end: i64) {
        (self.pixels_end, self.last_levels) = (end, part.last_levels);
        if self.lines > 1 {
            let column = |clock: i64| clock - line_start;
            self.leftmost = self.leftmost.into_iter().chain(part.first_change.map(column)).min();
            self.rightmost = self.rightmost.max(part.last_change.map(column));
        }
    }

    /// The offset, if the data overhangs one end of DE by just as much as it falls short of the other.
    pub fn clocks(&self, width: i64) -> Option<i64> {
        let ends_early = self.rightmost == Some(width - self.lead) && self.last_column != Column::Varies;
        let starts_late = self.leftmost == Some(self.lag) && self.first_column != Column::Varies;
        if self.lead > 0 && ends_early && !self.changes_with_de {
            Some(-self.lead)
        } else if self.lag > 0 && starts_late {
            Some(self.lag)
        } else {
            None
        }
    }
}
