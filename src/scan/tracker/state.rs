//! What the tracker remembers between two events.

use std::collections::VecDeque;

use crate::reading::Reading;
use crate::scan::{End, Frame, Line, Mark, Span};

/// Pulses of one wire that are kept per line. A line has more only if it is overdue, which is an incident.
const MOST_PULSES: usize = 4096;
/// In clocks.
const LONGEST_LINE: i64 = 16_384;

/// All that is forgotten at a gap.
#[derive(Default)]
pub struct State {
    pub began: i64,
    /// Where the spans begin whose start was not recorded. The time before the bus's first edge is no span.
    pub first: Mark,
    /// The bus has had its first edge.
    pub has_stirred: bool,
    /// From this tick on, the data changes as only pixels do.
    pub data_flows: Option<i64>,
    pub line: Line,
    pub origin: Option<Mark>,
    pub frame: Option<Frame>,
    pub hsync_active: bool,
    pub hsync_start: Option<Mark>,
    pub hsync_seen: bool,
    /// The end of the pulse that HSYNC was in at the start. It may have been the pin's step to its idle level.
    pub hsync_idled: Option<Mark>,
    pub de_active: bool,
    pub de_start: Option<Mark>,
    pub de_end: Option<Mark>,
    pub de_silent_since: i64,
    /// The last few times from one DE pulse to the next, in ticks and in clocks.
    pub de_periods: VecDeque<(i64, i64)>,
    pub last_de_start: Option<Mark>,
    /// The silence before the open frame's first DE pulse.
    pub de_wait: Option<i64>,
    /// A VSYNC that waits for the line origin that starts its frame.
    pub armed: Option<Mark>,
    /// The start of the VSYNC pulse, and the line origins within it so far.
    pub vsync: Option<(Option<Mark>, Reading)>,
    /// The same, of a pulse that has ended before its frame is open.
    pub early_vsync: Option<Reading>,
    pub line_ticks: Option<i64>,
}

impl State {
    /// The span from `start`, or from the start of the recording, to `to`.
    pub fn span(&self, start: Option<Mark>, to: End) -> Span {
        let first = Mark { tick: self.first.tick.min(to.at().tick), ..self.first };
        Span { from: start.map_or(End::Cut(first), End::Mark), to }
    }

    pub fn end_hsync(&mut self, to: End) {
        let start = self.hsync_start.take();
        let pulse = self.span(start, to);
        push_capped(&mut self.line.hsync_pulses, pulse);
    }

    /// Decides whether HSYNC's first edge ended a pulse, now that `clock` has been reached without another. If
    /// no line is that long, the edge was the pin's step to its idle level, and this returns `true`.
    /// Otherwise the pulse is entered.
    pub fn settle_first_hsync(&mut self, clock: i64) -> bool {
        let Some(end) = self.hsync_idled.take() else { return false };
        let is_boot = !(1..LONGEST_LINE).contains(&(clock - end.clock));
        if !is_boot {
            let pulse = self.span(None, End::Mark(end));
            self.line.hsync_pulses.insert(0, pulse);
        }
        is_boot
    }

    pub fn end_de(&mut self, to: End) {
        let start = self.de_start.take();
        let pulse = self.span(start, to);
        push_capped(&mut self.line.de_pulses, pulse);
    }

    /// The end of a line that a pause of DE may follow. It lasts at least as long as its pulse.
    pub fn before_pause(&self) -> End {
        End::Cut(self.de_end.unwrap_or(self.first))
    }
}

pub fn push_capped<T>(pulses: &mut Vec<T>, pulse: T) {
    if pulses.len() < MOST_PULSES {
        pulses.push(pulse);
    }
}
