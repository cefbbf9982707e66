//! Follows lines and frames through the events, as a panel's timing controller does.

mod de;
mod state;

use self::state::{State, push_capped};
use super::{End, Event, Frame, Latch, Layout, Line, Mark, Placed, Record, Segment, Span, Stretch, Timeline};
use crate::bus::Signal;
use crate::panel::Origin;
use crate::reading::Reading;

/// What a scan may know beforehand of the part before the first frame start.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct LeadIn {
    /// The index of the first recorded line.
    pub index: Option<i64>,
    pub line_ticks: Option<i64>,
    /// The first clock that may latch a pixel of the line that the recording starts in, and the first after them.
    pub pixels: Option<(i64, i64)>,
    /// DE pulses in the vertical blanking too, so a pulse does not show that a line is displayed.
    pub de_never_pauses: bool,
}

pub struct Tracker<'a> {
    pub layout: Layout,
    timeline: &'a Timeline,
    lead_in: LeadIn,
    pub records: Vec<Record>,
    /// Never empty. The last is in force.
    pub stretches: Vec<Stretch>,
    state: State,
    /// If the recording resumes by this tick after a gap, the bus is taken to have run on, and not to start anew.
    runs_until: Option<i64>,
}

impl<'a> Tracker<'a> {
    pub fn new(layout: Layout, timeline: &'a Timeline, lead_in: LeadIn) -> Self {
        let stretches = vec![Stretch { clock: i64::MIN, ..Stretch::default() }];
        Self {
            layout,
            timeline,
            lead_in,
            records: Vec::new(),
            stretches,
            state: State::default(),
            runs_until: None,
        }
    }

    /// The recording starts at `tick`; `clock` is the number of the next latching edge.
    /// `active` are the syncs and DE that are in a pulse.
    pub fn begin(&mut self, tick: i64, clock: i64, active: u64) {
        let de_active = Signal::DE.is_in(active);
        let de_periods = self.lead_in.line_ticks.map(|ticks| (ticks, 0)).into_iter().collect();
        self.state = State {
            began: tick,
            first: Mark { tick, clock, ..Mark::default() },
            hsync_active: Signal::HSYNC.is_in(active),
            de_active,
            de_silent_since: tick,
            de_periods,
            vsync: Signal::VSYNC.is_in(active).then_some((None, Reading::exact(0.0))),
            ..State::default()
        };
        self.state.line.starts_bus = self.runs_until.is_none_or(|until| tick > until);
        let all = clock..i64::MAX;
        let is_marked = de_active && self.layout.uses_de() && !self.lead_in.de_never_pauses;
        let possible = match (self.layout.columns, self.lead_in.pixels) {
            (Placed::WhileDe, _) if !de_active => 0..0,
            (Placed::Everywhere, _) if self.layout.origin.is_some() => 0..0,
            (_, Some((first, end))) => first..end,
            _ => all.clone(),
        };
        self.enter(Stretch {
            clock,
            possible,
            certain: if is_marked { all } else { 0..0 },
            ..Stretch::default()
        });
    }

    /// The clock starts with the edge `first`. DE's silence until then was no blanking.
    pub fn wake(&mut self, first: Latch) {
        if self.state.de_wait.is_none() {
            self.state.de_silent_since = first.tick;
        }
        self.state.first = Mark { tick: first.tick, after: Some(first), ..self.state.first };
        self.state.has_stirred = true;
    }

    /// By `tick` the data has changed so often that the host is sending pixels.
    pub fn data_flows(&mut self, tick: i64) {
        self.state.data_flows = Some(tick);
    }

    /// The recording ends with `segment`, before latching edge number `clock`.
    pub fn end(&mut self, segment: &Segment, clock: i64) {
        let (tick, last_active) = (segment.end, segment.last_activity().unwrap_or(self.state.first.tick));
        // Without a clock, nothing tells a pause of DE from a bus that has stopped.
        let watched = if segment.latches.is_some() { last_active } else { tick };
        let unfinished = self.state.line.shown == Some(true)
            && self.current().row.is_none_or(|_| self.current().pixels.end > clock);
        let de_has_paused = !self.state.de_active
            && self.de_period().is_some_and(|(line, _)| watched - self.state.de_silent_since > line);
        if let Some(frame) = &mut self.state.frame {
            frame.full_rows -= i64::from(unfinished);
            frame.de_paused_after = de_has_paused;
            let is_latched =
                |vsync: Mark| segment.latches.is_none() || (vsync.after.is_some() && !vsync.early);
            frame.sees_next_start = self.state.armed.is_some_and(is_latched);
        }
        // What comes after the bus's last edge is a stop, and no part of these spans. Without a clock, that
        // takes a line to show.
        let before = segment.latches.map(|(_, last)| last);
        let runs_on =
            before.is_none() && self.state.line_ticks.is_some_and(|line| tick - last_active <= line);
        let last = Mark { tick: if runs_on { tick } else { last_active }, clock, before, ..Mark::default() };
        let state = &mut self.state;
        state.settle_first_hsync(clock);
        if state.hsync_active {
            state.end_hsync(End::Cut(last));
        }
        if state.de_active {
            state.end_de(End::Cut(last));
        }
        if let Some((start, lines)) = state.vsync {
            let pulse = state.span(start, End::Cut(last));
            state.line.vsync_pulses.push((pulse, lines));
        }
        let by_de = self.layout.origin == Some(Origin::De);
        let blank_lines = self.lines_since_de(&last).filter(|_| by_de).map_or(0.0, |(lines, _)| lines - 1.0);
        let lines = self.state.frame.as_ref().map(|frame| frame.lines as f64 + blank_lines.floor().max(0.0));
        let line_end =
            if by_de && !self.state.de_active { self.state.before_pause() } else { End::Cut(last) };
        self.close_line(line_end);
        self.close_frame(
            tick,
            End::Cut(last),
            lines.filter(|_| self.layout.origin.is_some()).map(Reading::exact),
        );
        self.enter(Stretch { clock, ..Stretch::default() });
        (self.lead_in.index, self.lead_in.pixels) = (None, None);
        if let Some((line, (_, height))) = self.state.line_ticks.zip(self.layout.size) {
            self.runs_until = Some(last_active.saturating_add(line.saturating_mul(height)));
        }
    }

    /// Makes the open line a cut one, because its count of clocks may be off by one.
    pub fn lose_count(&mut self) {
        let state = &mut self.state;
        if let Some(origin) = state.origin.take() {
            state.first = Mark { late: true, ..origin };
        }
        (state.hsync_start, state.de_start) = (None, None);
    }

    pub fn event(&mut self, Event { signal, leading, mark }: Event) {
        if !std::mem::replace(&mut self.state.has_stirred, true) {
            self.state.first.tick = mark.tick;
        }
        match (signal, leading) {
            (Signal::VSYNC, true) => self.vsync_starts(mark),
            (Signal::VSYNC, false) => self.vsync_ends(mark),
            (Signal::HSYNC, true) => self.hsync_starts(mark),
            (Signal::HSYNC, false) => {
                self.state.hsync_active = false;
                if self.state.hsync_seen {
                    self.state.end_hsync(End::Mark(mark));
                } else {
                    self.state.hsync_idled = Some(mark);
                }
            }
            (_, true) => self.de_starts(mark),
            (_, false) => self.de_ends(mark),
        }
        if signal == Signal::HSYNC && self.layout.origin_edge() == Some((signal, leading)) {
            self.start_line(mark, End::Mark(mark));
        }
    }

    /// Drops the stretches that end before latching edge number `clock`.
    pub fn forget_before(&mut self, clock: i64) {
        let keep = super::stretches_from(&self.stretches, clock).len();
        self.stretches.drain(..self.stretches.len() - keep);
    }

    fn current(&self) -> &Stretch {
        &self.stretches[self.stretches.len() - 1]
    }

    fn enter(&mut self, stretch: Stretch) {
        self.stretches.pop_if(|last| last.clock == stretch.clock);
        self.stretches.push(stretch);
    }

    fn hsync_starts(&mut self, mark: Mark) {
        // At boot the pin goes to its idle level long before the first line. That edge ended no pulse.
        self.state.hsync_seen = true;
        if self.state.settle_first_hsync(mark.clock) && self.state.origin.is_some() {
            self.lose_count();
            self.state.line.starts_bus = self.runs_until.is_none();
            if let Some(frame) = &mut self.state.frame {
                frame.span.from = frame.start().map_or(End::Cut(mark), End::Mark);
            }
        }
        (self.state.hsync_active, self.state.hsync_start) = (true, Some(mark));
    }

    fn vsync_starts(&mut self, mark: Mark) {
        if self.layout.frames_by != Some(Signal::VSYNC) {
            return;
        }
        if self.layout.origin.is_none() {
            self.close_frame(mark.tick, End::Mark(mark), None);
            return self.open_frame(End::Mark(mark), mark.tick);
        }
        let waited =
            |vsync: &Mark| self.state.line_ticks.is_some_and(|line| mark.tick - vsync.tick > 2 * line);
        if let Some(vsync) = self.state.armed.filter(waited) {
            // No line has started since the last pulse, so its frame is empty.
            let total = self.state.frame.as_ref().map(|frame| Reading::exact(frame.lines as f64));
            self.close_frame(vsync.tick, End::Mark(vsync), total);
            self.open_frame(End::Mark(vsync), vsync.tick);
        }
        let slack = self.slack_to_last_origin(&mark);
        (self.state.armed, self.state.early_vsync) = (Some(mark), None);
        push_capped(&mut self.state.line.vsyncs, mark);
        self.state.vsync = Some((Some(mark), Reading::between(0.0, 0.0, slack)));
    }

    fn vsync_ends(&mut self, mark: Mark) {
        let Some((start, mut width)) = self.state.vsync.take() else { return };
        width.low -= self.slack_to_last_origin(&mark);
        if mark.late {
            width.high += 1.0;
        }
        let pulse = self.state.span(start, End::Mark(mark));
        push_capped(&mut self.state.line.vsync_pulses, (pulse, width));
        match self.state.frame.as_mut().filter(|_| self.state.armed.is_none()) {
            Some(frame) => (frame.vsync_width, frame.vsync_end) = (start.map(|_| width), Some(width)),
            None => self.state.early_vsync = Some(width),
        }
    }

    /// In lines: 1 if `mark`, which reads as later than the open line's origin, may be simultaneous with it, or else 0.
    fn slack_to_last_origin(&self, mark: &Mark) -> f64 {
        let apart = self.state.origin.map(|origin| origin.clocks_to(mark));
        if apart.is_some_and(|clocks| clocks.low <= 0.0 && clocks.value > 0.0) { 1.0 } else { 0.0 }
    }

    /// Starts a line at `mark`. The line before ends there too, unless a pause may have come between them.
    fn start_line(&mut self, mark: Mark, ended: End) {
        let armed = self.state.armed.take();
        let slack = armed.map_or(0.0, |vsync| {
            let may_follow_this_origin = vsync.clocks_to(&mark).low < 0.0;
            if may_follow_this_origin { 1.0 } else { self.slack_to_last_origin(&vsync) }
        });
        let mut index = self.state.line.index.map(|index| index + 1);
        if self.layout.columns == Placed::Everywhere {
            self.note_width(mark.clock);
        }
        self.close_line(ended);
        if let Some(vsync) = armed {
            let total = self.state.frame.as_ref().map(|frame| {
                let lines = frame.lines as f64;
                Reading::between(lines - slack.max(frame.slack), lines, lines + slack.max(frame.slack))
            });
            self.close_frame(mark.tick, End::Mark(mark), total);
            self.open_frame(End::Mark(mark), vsync.tick.min(mark.tick));
            if let Some(frame) = &mut self.state.frame {
                frame.slack = slack;
            }
            index = Some(0);
        } else if self.state.frame.is_none() && self.layout.frames_by != Some(Signal::DE) {
            self.open_frame(End::Cut(mark), self.state.began);
            index = self.lead_in.index;
        }
        if let Some((_, width)) = &mut self.state.vsync {
            *width = *width + Reading::between(1.0 - slack, 1.0, 1.0);
        }
        if let Some(frame) = &mut self.state.frame {
            frame.lines += 1;
        }
        self.open_line(mark, index);
    }

    fn open_line(&mut self, mark: Mark, index: Option<i64>) {
        let Layout { columns, rows, size, .. } = self.layout;
        let frame = self.state.frame.as_ref();
        let (id, first_line) = (frame.map(|frame| frame.id), frame.and_then(|frame| frame.first_line));
        let since = id.filter(|_| self.layout.frames_by.is_some()).unwrap_or(mark.tick);
        let first_clock =
            self.timeline.at(since).and_then(|settings| settings.bus.first_clock).map(i64::from);
        let shown = match (rows, index.zip(first_line).zip(size)) {
            (Placed::Fixed, Some(((index, first), (_, height)))) => {
                Some((first..first + height).contains(&index))
            }
            (Placed::Fixed, None) => None,
            _ => Some(rows == Placed::Everywhere),
        };
        let de_stayed = self.state.de_active;
        self.state.origin = Some(mark);
        self.state.line = Line { frame: id, index, shown, first_clock, de_stayed, ..Line::default() };

        // A DE pulse that frames the picture goes on across the origin. Any other window ends here.
        let carried = if columns == Placed::WhileDe { self.current().clone() } else { Stretch::default() };
        let frame = if columns == Placed::WhileDe && de_stayed { carried.frame } else { id };
        self.enter(Stretch {
            clock: mark.clock,
            frame,
            line: index,
            line_start: Some(mark.clock),
            ..carried
        });
        if shown == Some(true) {
            self.count_row(mark.tick);
        }
        match (columns, first_clock) {
            (Placed::Fixed, Some(first)) => self.show(mark.clock, mark.clock + first),
            (Placed::Everywhere, _) => self.show(mark.clock, mark.clock),
            _ => {}
        }
    }

    fn count_row(&mut self, tick: i64) {
        if let Some(frame) = &mut self.state.frame {
            frame.rows += 1;
            frame.full_rows += 1;
            let (_, last_line) = frame.picture.get_or_insert((tick, tick));
            *last_line = tick;
        }
    }

    /// From latching edge `clock` on, the open line has pixels that start at edge `first`.
    fn show(&mut self, clock: i64, first: i64) {
        let (line, frame) = (&self.state.line, self.state.frame.as_ref());
        let row = frame.filter(|_| line.shown == Some(true)).and_then(|frame| match self.layout.rows {
            Placed::Fixed => Some(line.index? - frame.first_line?),
            _ => Some(frame.rows - 1),
        });
        let pixels = first..self.layout.size.map_or(i64::MAX, |(width, _)| first + width);
        let marked = self.layout.uses_de() && !self.lead_in.de_never_pauses;
        let (possible, certain) = match (line.shown, self.layout.size) {
            // Wherever a legal DE put the picture, it would cover the middle of the fixed window.
            (_, Some((width, height))) if self.layout.guessed => {
                let inner = row.is_some_and(|row| (height / 8..height - height / 8).contains(&row));
                (clock..i64::MAX, if inner { pixels.start + width / 8..pixels.end - width / 8 } else { 0..0 })
            }
            (Some(false), _) => (0..0, 0..0),
            (None, _) if !marked => (pixels.clone(), 0..0),
            _ => (pixels.clone(), pixels.clone()),
        };
        let (frame, line, line_start) =
            (frame.map(|frame| frame.id), line.index, self.state.origin.map(|mark| mark.clock));
        self.enter(Stretch { clock, frame, line, line_start, row, pixels, possible, certain });
    }

    fn note_width(&mut self, end: i64) {
        let width = self.current().row.map_or(0, |_| end - self.current().pixels.start);
        if let Some(frame) = &mut self.state.frame {
            frame.width = frame.width.max(width);
        }
    }

    fn close_line(&mut self, to: End) {
        let state = &mut self.state;
        let origin = state.origin.take();
        let (span, mut line) = (state.span(origin, to), std::mem::take(&mut state.line));
        line.has_pixels = if self.layout.uses_de() {
            line.de_start.is_some() || !line.de_pulses.is_empty() || state.de_active
        } else {
            line.shown != Some(false) && state.data_flows.is_some_and(|tick| tick < to.at().tick)
        };
        state.line_ticks = span.marks().map(|(start, end)| end.tick - start.tick).or(state.line_ticks);
        self.records.push(Record::Line(Box::new(Line { span, ..line })));
    }

    /// `cause` is the first tick that a scan must see to find this frame.
    fn open_frame(&mut self, from: End, cause: i64) {
        let margin = if self.layout.frames_by == Some(Signal::DE) {
            0
        } else {
            self.state.line_ticks.unwrap_or(i64::MAX)
        };
        let (id, resume) = (from.at().tick, cause.saturating_sub(margin).max(self.state.began));
        let first_line = self.timeline.at(id).and_then(|settings| settings.bus.first_line).map(i64::from);
        let (span, vsync_end) = (Span { from, to: End::default() }, self.state.early_vsync.take());
        self.state.frame = Some(Frame { id, span, resume, vsync_end, first_line, ..Frame::default() });
    }

    fn close_frame(&mut self, until: i64, mut to: End, recorded: Option<Reading>) {
        let Some(mut frame) = self.state.frame.take() else { return };
        // A frame is whole only once the panel has latched the start of the next.
        if let Some(next) = to.mark().filter(Mark::is_unlatched) {
            (to, frame.sees_next_start) = (End::Cut(next), true);
        }
        frame.line_ticks = self.de_period().map(|(ticks, _)| ticks).or(self.state.line_ticks);
        frame.de_paused_before |=
            self.state.de_wait.take().zip(frame.line_ticks).is_some_and(|(wait, line)| wait > line);
        frame.span.to = to;
        if self.layout.frames_by == Some(Signal::DE) && !frame.de_paused_before {
            (frame.span, frame.waited) = (self.state.span(None, to), None);
        }
        let total = recorded.filter(|_| frame.has_both_ends());
        self.records.push(Record::Frame(Box::new(Frame { until, total, recorded, ..frame })));
    }
}
