//! The time from one mark to the next. A recording with n marks has n + 1 spans, so no time is left over.

use std::ops::Add;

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

/// What some clock cycles add up to.
#[derive(Debug, Clone, Copy, Default)]
pub struct CycleSums {
    pub cycles: i64,
    pub ticks: i64,
    /// The ticks for which CK is high.
    pub high: i64,
}

impl CycleSums {
    /// In ticks.
    pub fn mean_period(self) -> f64 {
        self.ticks as f64 / self.cycles as f64
    }
}

impl Add for CycleSums {
    type Output = Self;

    #[inline]
    fn add(self, more: Self) -> Self {
        Self {
            cycles: self.cycles + more.cycles,
            ticks: self.ticks + more.ticks,
            high: self.high + more.high,
        }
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

    /// The ticks of the recorded part.
    pub fn duration(&self) -> i64 {
        self.to.at().tick - self.from.at().tick
    }

    /// Its length, given that of the recorded part.
    pub fn length(&self, recorded: Reading) -> Reading {
        if self.is_cut() { recorded.or_more() } else { recorded }
    }

    pub fn clocks(&self) -> Reading {
        self.length(self.from.at().clocks_to(&self.to.at()))
    }

    /// The clock cycles that lie within it.
    pub fn cycles(&self) -> Option<CycleSums> {
        let (from, to) = (self.from.at(), self.to.at());
        let (first, last) = from.after.zip(to.before)?;
        let cycles = to.clock - from.clock - 1;
        (cycles > 0).then(|| CycleSums {
            cycles,
            ticks: last.tick - first.tick,
            high: last.high.wrapping_sub(first.high),
        })
    }
}
