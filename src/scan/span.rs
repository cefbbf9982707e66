//! The time from one mark to the next. A recording with n marks has n + 1 spans, so no time is left over.

use super::Mark;
use crate::reading::Reading;

/// Where a span begins or ends.
#[derive(Debug, Clone, Copy)]
pub enum End {
    Mark(Mark),
    /// The true end was not recorded. The span reaches at least this far.
    Cut(Mark),
}

impl Default for End {
    fn default() -> Self {
        Self::Cut(Mark::default())
    }
}

impl End {
    pub fn mark(self) -> Option<Mark> {
        match self {
            Self::Mark(mark) => Some(mark),
            Self::Cut(_) => None,
        }
    }

    pub fn at(self) -> Mark {
        let (Self::Mark(mark) | Self::Cut(mark)) = self;
        mark
    }
}

/// A line, a frame, a pulse, or a part of one.
#[derive(Debug, Clone, Copy, Default)]
pub struct Span {
    pub from: End,
    pub to: End,
}

impl Span {
    /// Its two ends, if both were recorded.
    pub fn marks(&self) -> Option<(Mark, Mark)> {
        self.from.mark().zip(self.to.mark())
    }

    pub fn is_cut(&self) -> bool {
        self.marks().is_none()
    }

    /// Its first and its last tick.
    pub fn ticks(&self) -> (i64, i64) {
        (self.from.at().tick, self.to.at().tick)
    }

    /// Its length, given that of the recorded part.
    pub fn length(&self, recorded: Reading) -> Reading {
        if self.is_cut() { recorded.or_more() } else { recorded }
    }

    pub fn clocks(&self) -> Reading {
        self.length(self.from.at().clocks_to(&self.to.at()))
    }

    /// The clock cycles that lie within it, their ticks and their high ticks.
    pub fn cycles(&self) -> Option<[i64; 3]> {
        let (from, to) = (self.from.at(), self.to.at());
        let (first, last) = from.after.zip(to.before)?;
        let cycles = to.clock - from.clock - 1;
        (cycles > 0).then(|| [cycles, last.tick - first.tick, last.high.wrapping_sub(first.high)])
    }
}
