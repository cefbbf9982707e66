//! What the tracker says of lines, frames and clocks.

use std::ops::Range;

use super::{Latch, Mark, Span};
use crate::bus::Place;
use crate::reading::Reading;

/// A line, whole or cut off, and the pulses that ended in it.
#[derive(Debug, Clone, Default)]
pub struct Line {
    pub span: Span,
    /// The bus may be starting here: nothing came before, or only long ago.
    pub starts_bus: bool,
    /// The host sends pixels in it, as DE shows, or else the data.
    pub has_pixels: bool,
    pub frame: Option<i64>,
    pub index: Option<i64>,
    /// Whether the panel shows the line; `None` where the line's place in its frame is unknown.
    pub shown: Option<bool>,
    /// Where a picture without DE starts.
    pub first_clock: Option<i64>,
    pub hsync_pulses: Vec<Span>,
    /// The first start of a DE pulse, and whether another follows.
    pub de_start: Option<Mark>,
    pub de_repeats: bool,
    pub de_pulses: Vec<Span>,
    /// DE was active from start to end.
    pub de_stayed: bool,
    /// The starts of VSYNC pulses. One may be simultaneous with the end of the line.
    pub vsyncs: Vec<Mark>,
    /// VSYNC pulses, each with the line origins that were recorded in it.
    pub vsync_pulses: Vec<(Span, Reading)>,
}

impl Line {
    /// The last HSYNC pulse that is whole.
    pub fn hsync(&self) -> Option<(Mark, Mark)> {
        self.hsync_pulses.iter().rev().find_map(Span::marks)
    }

    /// The first DE pulse that is whole.
    pub fn de_pulse(&self) -> Option<(Mark, Mark)> {
        self.de_pulses.iter().find_map(Span::marks)
    }

    /// Whether this is only the time in which the clock runs before the first line, without pixels. That is allowed.
    pub fn is_run_up(&self) -> bool {
        self.starts_bus && !self.has_pixels
    }
}

/// A frame, whole or cut off.
#[derive(Debug, Clone, Default)]
pub struct Frame {
    /// The tick of its first recorded line, by which it is known, and the tick at which it ends.
    pub id: i64,
    pub until: i64,
    /// From its own first line origin to the next frame's.
    pub span: Span,
    /// Where DE marks the frames: the time for which the bus ran before the first.
    pub waited: Option<Span>,
    /// A scan that starts at this tick finds the same frame.
    pub resume: i64,
    pub line_ticks: Option<i64>,
    /// The line origins that were recorded.
    pub lines: i64,
    /// The lines of a whole frame.
    pub total: Option<Reading>,
    /// The lines of the recorded part. Where DE marks the lines, the blank ones are among them.
    pub recorded: Option<Reading>,
    /// The next frame is seen to start, but the panel has not latched the line origin that would end this one.
    pub sees_next_start: bool,
    /// One if VSYNC fell so near a line origin that line 0 may be the neighbour, else zero.
    pub slack: f64,
    pub vsync_width: Option<Reading>,
    /// The recorded line origins before its VSYNC pulse ends, even if that began before the recording.
    pub vsync_end: Option<Reading>,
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
    /// DE rested for longer than a line before its first pulse, and after its last.
    pub de_paused_before: bool,
    pub de_paused_after: bool,
    /// The rows that were begun, those recorded in full, and the length of the longest.
    pub rows: i64,
    pub full_rows: i64,
    pub width: i64,
}

impl Frame {
    /// Whether its own start and that of the next frame were both recorded.
    pub fn has_both_ends(&self) -> bool {
        !self.span.is_cut()
    }

    pub fn start(&self) -> Option<Mark> {
        self.span.from.mark()
    }

    pub fn end(&self) -> Option<Mark> {
        self.span.to.mark()
    }
}

/// A part of the capture without a gap, and when the bus was active in it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Segment {
    pub start: i64,
    pub end: i64,
    /// The first and the last latching edge.
    pub latches: Option<(Latch, Latch)>,
    /// The last edge of a sync or DE.
    pub last_sync: Option<i64>,
    /// The tick by which the clock had latched so many changes of the data that pixels were being sent.
    pub sends_pixels: Option<i64>,
}

impl Segment {
    pub fn last_activity(&self) -> Option<i64> {
        self.latches.map(|(_, last)| last.tick).max(self.last_sync)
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
