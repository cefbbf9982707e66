//! Follows lines and frames through the events, as a panel's timing controller does.

use std::collections::VecDeque;

use super::{Event, Frame, Layout, Line, Mark, Placed, Record, Segment, Stretch, Timeline};
use crate::bus::Signal;
use crate::panel::Origin;
use crate::reading::Reading;

/// DE pulses kept per line. A line has more only if HSYNC has stopped.
const MOST_PULSES: usize = 4096;
/// In clocks.
const LONGEST_LINE: i64 = 16_384;

/// What a scan may know beforehand of the part before the first frame start.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct LeadIn {
    /// The index of the first recorded line.
    pub index: Option<i64>,
    pub line_ticks: Option<i64>,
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
}

/// All that is forgotten at a gap.
#[derive(Default)]
struct State {
    began: i64,
    line: Line,
    frame: Option<Frame>,
    hsync_start: Option<Mark>,
    hsync_seen: bool,
    de_active: bool,
    de_start: Option<Mark>,
    /// The first latching edge, while DE has been active since the recording began.
    de_since: Option<i64>,
    de_ended: i64,
    /// The last few times from one DE pulse to the next, in ticks and in clocks.
    de_periods: VecDeque<(i64, i64)>,
    last_de_start: Option<Mark>,
    /// The silence before the open frame's first DE pulse.
    de_wait: Option<i64>,
    /// A VSYNC that waits for the line origin that starts its frame.
    armed: Option<Mark>,
    /// The start of the VSYNC pulse, and the line origins within it so far.
    vsync: Option<(Option<Mark>, Reading)>,
    line_ticks: Option<i64>,
}

impl<'a> Tracker<'a> {
    pub fn new(layout: Layout, timeline: &'a Timeline, lead_in: LeadIn) -> Self {
        let stretches = vec![Stretch { clock: i64::MIN, ..Stretch::default() }];
        Self { layout, timeline, lead_in, records: Vec::new(), stretches, state: State::default() }
    }

    /// The recording starts at `tick`; `clock` is the number of the next latching edge.
    /// `active` are the syncs and DE that are in a pulse.
    pub fn begin(&mut self, tick: i64, clock: i64, active: u64) {
        let de_active = Signal::DE.is_in(active);
        let de_periods = self.lead_in.line_ticks.map(|ticks| (ticks, 0)).into_iter().collect();
        self.state = State { began: tick, de_active, de_ended: tick, de_periods, ..State::default() };
        self.state.de_since = de_active.then_some(clock);
        self.state.vsync = Signal::VSYNC.is_in(active).then_some((None, Reading::exact(0.0).or_more()));
        let all = clock..i64::MAX;
        let (possible, certain) = match self.layout.origin {
            None => (all, 0..0),
            Some(_) if de_active && self.layout.uses_de() && !self.lead_in.de_never_pauses => {
                (all.clone(), all)
            }
            Some(_) => (0..0, 0..0),
        };
        self.enter(Stretch { clock, possible, certain, ..Stretch::default() });
    }

    /// The clock starts at `tick`. DE's silence until then was no blanking.
    pub fn wake(&mut self, tick: i64) {
        if self.state.de_wait.is_none() {
            self.state.de_ended = tick;
        }
    }

    /// The recording ends with `segment`, before latching edge number `clock`.
    pub fn end(&mut self, segment: &Segment, clock: i64) {
        let (tick, last_active) = (segment.end, segment.last_activity().unwrap_or(segment.end));
        // Without a clock, nothing tells a pause of DE from a bus that has stopped.
        let watched = if segment.latches.is_some() { last_active } else { tick };
        let unfinished = self.state.line.shown == Some(true)
            && self.current().row.is_none_or(|_| self.current().pixels.end > clock);
        let quiet = !self.state.de_active
            && self.de_period().is_some_and(|(line, _)| watched - self.state.de_ended > line);
        let open = self.state.line.start.zip(self.state.line_ticks);
        let lines_missed = open.map_or(0, |(start, line)| (last_active - start.tick) / line.max(1));
        if let Some(frame) = &mut self.state.frame {
            frame.full_rows -= i64::from(unfinished);
            frame.quiet[1] = quiet;
            frame.lines_missed = lines_missed;
        }
        let may_pause = self.layout.origin == Some(Origin::De) && !self.state.de_active;
        self.state.line.ran_until = (!may_pause).then_some((last_active, clock));
        let state = &mut self.state;
        let starts = [(Signal::HSYNC, state.hsync_start), (Signal::DE, state.de_start)];
        let starts = starts.into_iter().filter_map(|(wire, start)| Some((wire, start?.clock + 1)));
        for (wire, start) in starts.chain(state.de_since.map(|since| (Signal::DE, since))) {
            state.line.cut_pulses.push((wire, (clock - start) as f64));
        }
        state.line.cut_pulses.extend(state.vsync.map(|(_, lines)| (Signal::VSYNC, lines.low - 1.0)));
        self.close_line(None);
        self.close_frame(tick, None, None);
        self.enter(Stretch { clock, ..Stretch::default() });
        self.lead_in.index = None;
    }

    /// The clocks of the open line cannot be counted.
    pub fn lose_count(&mut self) {
        (self.state.line.start, self.state.hsync_start, self.state.de_start) = (None, None, None);
    }

    pub fn event(&mut self, Event { signal, leading, mark }: Event) {
        match (signal, leading) {
            (Signal::VSYNC, true) => self.vsync_starts(mark),
            (Signal::VSYNC, false) => self.vsync_ends(mark),
            (Signal::HSYNC, true) => self.hsync_starts(mark),
            (Signal::HSYNC, false) => {
                self.state.line.hsync = self.state.hsync_start.take().map(|start| (start, mark));
            }
            (_, true) => self.de_starts(mark),
            (_, false) => self.de_ends(mark),
        }
        if signal == Signal::HSYNC && self.layout.origin_edge() == Some((signal, leading)) {
            self.origin(mark);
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
        let first = !std::mem::replace(&mut self.state.hsync_seen, true);
        let clocks = self.state.line.start.map(|origin| mark.clock - origin.clock);
        if first && clocks.is_some_and(|clocks| !(1..LONGEST_LINE).contains(&clocks)) {
            self.lose_count();
        }
        self.state.hsync_start = Some(mark);
    }

    fn vsync_starts(&mut self, mark: Mark) {
        if self.layout.frames_by != Some(Signal::VSYNC) {
            return;
        }
        if self.layout.origin.is_none() {
            self.close_frame(mark.tick, Some(mark), None);
            return self.open_frame(mark.tick, Some(mark), mark.tick);
        }
        let waited =
            |vsync: &Mark| self.state.line_ticks.is_some_and(|line| mark.tick - vsync.tick > 2 * line);
        if let Some(vsync) = self.state.armed.filter(waited) {
            // No line has started since the last pulse, so its frame is empty.
            let total = self.state.frame.as_ref().map(|frame| Reading::exact(frame.lines as f64));
            self.close_frame(vsync.tick, Some(vsync), total);
            self.open_frame(vsync.tick, Some(vsync), vsync.tick);
        }
        let slack = self.may_meet_last_origin(&mark);
        (self.state.armed, self.state.line.vsync) = (Some(mark), Some(mark));
        self.state.vsync = Some((Some(mark), Reading::between(0.0, 0.0, slack)));
    }

    fn vsync_ends(&mut self, mark: Mark) {
        let Some((start, mut width)) = self.state.vsync.take() else { return };
        width.low -= self.may_meet_last_origin(&mark);
        let Some(start) = start else {
            return self.state.line.cut_pulses.push((Signal::VSYNC, width.low - 1.0));
        };
        width.high += f64::from(u8::from(mark.late));
        self.state.line.vsync_pulse = Some((start, mark, width));
        if let Some(frame) = self.state.frame.as_mut().filter(|_| self.state.armed.is_none()) {
            frame.vsync_width = Some(width);
        }
    }

    /// One if `mark`, which reads as later than the open line's origin, may be simultaneous with it.
    fn may_meet_last_origin(&self, mark: &Mark) -> f64 {
        let apart = self.state.line.start.map(|origin| origin.clocks_to(mark));
        f64::from(u8::from(apart.is_some_and(|clocks| clocks.low <= 0.0 && clocks.value > 0.0)))
    }

    fn origin(&mut self, mark: Mark) {
        let armed = self.state.armed.take();
        let slack = armed.map_or(0.0, |vsync| {
            self.may_meet_last_origin(&vsync).max(f64::from(u8::from(vsync.clocks_to(&mark).low < 0.0)))
        });
        let mut index = self.state.line.index.map(|index| index + 1);
        if self.layout.columns == Placed::Everywhere {
            self.note_width(mark.clock);
        }
        self.close_line(Some(mark));
        if let Some(vsync) = armed {
            let total = self.state.frame.as_ref().map(|frame| {
                let lines = frame.lines as f64;
                Reading::between(lines - slack.max(frame.slack), lines, lines + slack.max(frame.slack))
            });
            self.close_frame(mark.tick, Some(mark), total);
            self.open_frame(mark.tick, Some(mark), vsync.tick.min(mark.tick));
            if let Some(frame) = &mut self.state.frame {
                (frame.slack, frame.vsync_in_mid_line) = (slack, vsync.clock < mark.clock);
            }
            index = Some(0);
        } else if self.state.frame.is_none() && self.layout.frames_by != Some(Signal::DE) {
            self.open_frame(mark.tick, None, self.state.began);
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
        self.state.line =
            Line { start: Some(mark), frame: id, index, shown, first_clock, de_stayed, ..Line::default() };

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
            frame.picture.get_or_insert((tick, tick)).1 = tick;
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
            (frame.map(|frame| frame.id), line.index, line.start.map(|mark| mark.clock));
        self.enter(Stretch { clock, frame, line, line_start, row, pixels, possible, certain });
    }

    fn note_width(&mut self, end: i64) {
        let width = self.current().row.map_or(0, |_| end - self.current().pixels.start);
        if let Some(frame) = &mut self.state.frame {
            frame.width = frame.width.max(width);
        }
    }

    /// The usual time from one DE pulse to the next, in ticks and in clocks.
    fn de_period(&self) -> Option<(i64, i64)> {
        let mut periods: Vec<(i64, i64)> = self.state.de_periods.iter().copied().collect();
        periods.sort_unstable();
        periods.get(periods.len().saturating_sub(1) / 2).copied()
    }

    fn de_starts(&mut self, mark: Mark) {
        (self.state.de_active, self.state.de_start) = (true, Some(mark));
        if !self.layout.uses_de() {
            return;
        }
        let silence = mark.tick - self.state.de_ended;
        let after_gap = self.de_period().filter(|(line, _)| silence > *line);
        let last = self.state.last_de_start.replace(mark);
        self.state.de_wait.get_or_insert(silence);
        if self.layout.frames_by == Some(Signal::DE) && (after_gap.is_some() || self.state.frame.is_none()) {
            self.frame_by_de(mark, last.zip(after_gap));
        } else if self.layout.origin == Some(Origin::De) {
            // Before a line's length is known, a silence longer than the pulse may be the vertical blanking.
            let pulse = last.map(|last| self.state.de_ended - last.tick);
            if self.de_period().is_none() && pulse.is_some_and(|pulse| silence > pulse) {
                self.state.line.start = None;
            }
            self.origin(mark);
        }
        if let Some(last) = last {
            self.state.de_periods.push_back((mark.tick - last.tick, mark.clock - last.clock));
            self.state.de_periods.drain(..self.state.de_periods.len().saturating_sub(5));
        }
        if self.state.frame.is_none() {
            self.open_frame(mark.tick, None, self.state.began);
        }

        let first_in_line = self.state.line.de_start.is_none();
        self.state.line.de_start.get_or_insert(mark);
        let Some(frame) = self.state.frame.as_mut() else { return };
        if frame.de_lines == 0 {
            frame.first_de_line = self.state.line.index;
            frame.first_de_tick = self.state.line.start.map(|origin| origin.tick.max(frame.id));
        }
        frame.de_lines += i64::from(first_in_line);
        frame.de_span.get_or_insert((frame.lines, frame.lines)).1 = frame.lines;
        if first_in_line || self.layout.columns == Placed::WhileDe {
            if self.layout.rows == Placed::WhileDe {
                let fits = self.layout.size.is_none_or(|(_, height)| frame.rows < height);
                self.state.line.shown = Some(fits);
                if fits {
                    self.count_row(mark.tick);
                }
            }
            self.show(mark.clock, mark.clock);
        }
    }

    /// Starts a frame at a DE pulse. `gap` has the pulse before it and the usual period.
    fn frame_by_de(&mut self, mark: Mark, gap: Option<(Mark, (i64, i64))>) {
        let total = gap.zip(self.state.frame.as_ref()).map(|((last, (ticks, clocks)), frame)| {
            let by_time = (mark.tick - last.tick) as f64 / ticks as f64;
            let by_count = (mark.clock - last.clock) as f64 / clocks as f64;
            // The count is exact, unless the clock stops in the blanking.
            let (lines, blur) = if (by_count - by_time).abs() < 0.5 {
                (by_count, 1.5 / clocks as f64)
            } else {
                (by_time, 0.1)
            };
            let lines = (frame.de_lines - 1) as f64 + lines;
            Reading::between(
                (lines + blur).floor().min(lines.round()),
                lines.round(),
                (lines - blur).ceil().max(lines.round()),
            )
        });
        let own_origin = self.layout.origin == Some(Origin::De);
        if own_origin {
            self.close_line(None);
        }
        if let Some(frame) = &mut self.state.frame {
            frame.quiet[1] = true;
        }
        self.close_frame(mark.tick, Some(mark), total);
        let resume =
            gap.map_or(self.state.began, |(_, (line, _))| self.state.de_ended.max(mark.tick - 2 * line));
        self.open_frame(mark.tick, Some(mark).filter(|_| gap.is_some()), resume);
        if own_origin {
            self.open_line(mark, Some(0));
        } else {
            (self.state.line.frame, self.state.line.index) = (Some(mark.tick), Some(0));
        }
        if let Some(frame) = &mut self.state.frame {
            (frame.lines, frame.start, frame.quiet[0]) = (1, Some(mark), gap.is_some());
        }
    }

    fn de_ends(&mut self, mark: Mark) {
        let state = &mut self.state;
        (state.de_active, state.de_ended, state.line.de_stayed) = (false, mark.tick, false);
        let start = state.de_start.take();
        state
            .line
            .cut_pulses
            .extend(state.de_since.take().map(|since| (Signal::DE, (mark.clock - since - 1) as f64)));
        if state.line.de_pulses.len() < MOST_PULSES {
            state.line.de_pulses.extend(start.map(|start| (start, mark)));
        }
        if self.layout.columns == Placed::WhileDe || (self.layout.uses_de() && start.is_none()) {
            self.note_width(mark.clock);
            let mut stretch = Stretch { clock: mark.clock, ..self.current().clone() };
            for range in [&mut stretch.pixels, &mut stretch.possible, &mut stretch.certain] {
                range.end = range.end.min(mark.clock);
            }
            self.enter(stretch);
        }
    }

    fn close_line(&mut self, end: Option<Mark>) {
        let line = Line { end, ..std::mem::take(&mut self.state.line) };
        self.state.line_ticks =
            line.start.zip(end).map(|(start, end)| end.tick - start.tick).or(self.state.line_ticks);
        self.records.push(Record::Line(Box::new(line)));
    }

    /// `cause` is the first tick that a scan must see to find this frame.
    fn open_frame(&mut self, id: i64, start: Option<Mark>, cause: i64) {
        let margin = if self.layout.frames_by == Some(Signal::DE) {
            0
        } else {
            self.state.line_ticks.unwrap_or(i64::MAX)
        };
        let resume = cause.saturating_sub(margin).max(self.state.began);
        let first_line = self.timeline.at(id).and_then(|settings| settings.bus.first_line).map(i64::from);
        self.state.frame = Some(Frame { id, start, resume, first_line, ..Frame::default() });
    }

    fn close_frame(&mut self, until: i64, end: Option<Mark>, total: Option<Reading>) {
        let Some(mut frame) = self.state.frame.take() else { return };
        frame.line_ticks = self.de_period().map(|(ticks, _)| ticks).or(self.state.line_ticks);
        frame.quiet[0] |=
            self.state.de_wait.take().zip(frame.line_ticks).is_some_and(|(wait, line)| wait > line);
        if self.layout.frames_by == Some(Signal::DE) && !frame.quiet[0] {
            frame.start = None;
        }
        if let Some(total) = total.filter(|_| frame.start.is_none() && self.layout.origin == Some(Origin::De))
        {
            frame.lines_missed = total.low as i64 - frame.de_lines;
        }
        frame.end_slack = total.map_or(0.0, |total| total.high - total.value);
        let total = total.filter(|_| frame.start.is_some());
        self.records.push(Record::Frame(Box::new(Frame { until, end, total, ..frame })));
    }
}
