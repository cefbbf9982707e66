//! What the tracker says of lines, frames and clocks.

use std::ops::Range;

use super::Mark;
use crate::bus::{Place, Signal};
use crate::reading::Reading;

/// A line, and the pulses that ended in it. A cut-off line lacks its start or its end.
#[derive(Debug, Clone, Default)]
pub struct Line {
    pub start: Option<Mark>,
    pub end: Option<Mark>,
    pub frame: Option<i64>,
    pub index: Option<i64>,
    /// Whether the panel shows the line; `None` where the line's place in its frame is unknown.
    pub shown: Option<bool>,
    /// Where a picture without DE starts.
    pub first_clock: Option<i64>,
    pub hsync: Option<(Mark, Mark)>,
    /// The first start of a DE pulse.
    pub de_start: Option<Mark>,
    pub de_pulses: Vec<(Mark, Mark)>,
    /// Pulses that the recording cuts, each with the clocks, or for VSYNC the lines, that it lasts at least.
    pub cut_pulses: Vec<(Signal, f64)>,
    /// DE was active from start to end.
    pub de_stayed: bool,
    /// The tick and the clock up to which the bus ran on in a line whose end is overdue or cut off.
    pub ran_until: Option<(i64, i64)>,
    /// The start of a VSYNC pulse, which may be simultaneous with the end of the line.
    pub vsync: Option<Mark>,
    /// A VSYNC pulse's start and end, and its width in lines.
    pub vsync_pulse: Option<(Mark, Mark, Reading)>,
}

/// A frame, whole or cut off.
#[derive(Debug, Clone, Default)]
pub struct Frame {
    /// The tick of its first recorded line, by which it is known, and the tick at which it ends.
    pub id: i64,
    pub until: i64,
    /// Its own first line origin and the next frame's, where they were recorded.
    pub start: Option<Mark>,
    pub end: Option<Mark>,
    /// A scan that starts at this tick finds the same frame.
    pub resume: i64,
    pub line_ticks: Option<i64>,
    /// The line origins that were recorded.
    pub lines: i64,
    /// In a cut-off frame, for how many lines' time the bus ran on after the last of them.
    /// Where DE marks the frames, that is also the pause that ends the first.
    pub lines_missed: i64,
    pub total: Option<Reading>,
    /// One if VSYNC fell so near a line origin that line 0 may be the neighbour, else zero.
    pub slack: f64,
    /// The same for the VSYNC that ends the frame.
    pub end_slack: f64,
    /// VSYNC came within the line before line 0, and not together with a line origin.
    pub vsync_in_mid_line: bool,
    pub vsync_width: Option<Reading>,
    /// Where a picture without DE starts.
    pub first_line: Option<i64>,
    pub first_de_line: Option<i64>,
    /// The tick at which that line starts.
    pub first_de_tick: Option<i64>,
    pub de_lines: i64,
    /// The recorded line origins before the first DE pulse, and before the last.
    pub de_span: Option<(i64, i64)>,
    /// The ticks at which the first and the last displayed line start.
    pub picture: Option<(i64, i64)>,
    /// DE was quiet for longer than a line before its first pulse, and after its last.
    pub quiet: [bool; 2],
    /// The rows that were begun, those recorded in full, and the length of the longest.
    pub rows: i64,
    pub full_rows: i64,
    pub width: i64,
}

impl Frame {
    /// Whether its own start and that of the next frame were both recorded.
    pub fn has_both_ends(&self) -> bool {
        self.start.is_some() && self.end.is_some()
    }
}

/// A part of the capture without a gap, and when the bus was active in it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Segment {
    pub start: i64,
    pub end: i64,
    /// The ticks of the first and the last latching edge.
    pub latches: Option<(i64, i64)>,
    /// The last edge of a sync or DE.
    pub last_sync: Option<i64>,
    /// The tick by which the clock had latched so many changes of the data that pixels were being sent.
    pub sends_pixels: Option<i64>,
}

impl Segment {
    pub fn last_activity(&self) -> Option<i64> {
        self.latches.map(|(_, last)| last).max(self.last_sync)
    }
}

#[derive(Debug, Clone)]
pub enum Record {
    Line(Box<Line>),
    Frame(Box<Frame>),
}

/// What holds for the latching edges from `clock` on, until the next stretch.
#[derive(Debug, Clone, Default)]
pub struct Stretch {
    pub clock: i64,
    pub frame: Option<i64>,
    pub line: Option<i64>,
    /// The line's first clock.
    pub line_start: Option<i64>,
    /// The row of the picture that `pixels` fill.
    pub row: Option<i64>,
    pub pixels: Range<i64>,
    /// The clocks that may latch a displayed pixel, and those that surely do.
    pub possible: Range<i64>,
    pub certain: Range<i64>,
}

/// The stretches that cover `clock` and all later clocks. The first of `stretches` covers all earlier ones.
pub fn stretches_from(stretches: &[Stretch], clock: i64) -> &[Stretch] {
    &stretches[stretches.partition_point(|stretch| stretch.clock <= clock).saturating_sub(1)..]
}

/// `place`, with the frame and line that `clock` is in.
pub fn locate(stretches: &[Stretch], clock: i64, place: Place) -> Place {
    let stretch = &stretches_from(stretches, clock)[0];
    Place { frame: stretch.frame, line: stretch.line, ..place }
}

/// The parts of `clocks` that lie in each stretch.
pub fn by_stretch(stretches: &[Stretch], clocks: Range<i64>) -> impl Iterator<Item = (&Stretch, Range<i64>)> {
    let stretches = stretches_from(stretches, clocks.start);
    let ends = stretches.iter().skip(1).map(|next| next.clock).chain([i64::MAX]);
    (stretches.iter().zip(ends))
        .take_while(move |(stretch, _)| stretch.clock < clocks.end)
        .map(move |(stretch, end)| (stretch, overlap(&clocks, &(stretch.clock..end))))
}

pub fn overlap(a: &Range<i64>, b: &Range<i64>) -> Range<i64> {
    a.start.max(b.start)..a.end.min(b.end)
}
