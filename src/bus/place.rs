//! Where on the bus something was measured.

use super::Signal;

/// Where an instance is. A frame is known by the tick at which it starts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// The ticks that bound the measured interval.
    pub tick: i64,
    pub end: i64,
    pub signal: Option<Signal>,
    pub frame: Option<i64>,
    pub line: Option<i64>,
}

impl Place {
    pub const fn new(signal: Signal, tick: i64, end: i64) -> Self {
        Self { tick, end, signal: Some(signal), frame: None, line: None }
    }
}
