//! The pulses of DE. They place the pixels, and where there are no syncs, they mark the lines and the frames.

use super::Tracker;
use crate::bus::Signal;
use crate::panel::Origin;
use crate::reading::Reading;
use crate::scan::{End, Mark, Placed, Stretch};

impl Tracker<'_> {
    /// The usual time from one DE pulse to the next, in ticks and in clocks.
    pub(super) fn de_period(&self) -> Option<(i64, i64)> {
        let mut periods: Vec<(i64, i64)> = self.state.de_periods.iter().copied().collect();
        periods.sort_unstable();
        periods.get(periods.len().saturating_sub(1) / 2).copied()
    }

    /// The lines from the start of the last DE pulse to `mark`, and by how much that may be off.
    pub(super) fn lines_since_de(&self, mark: &Mark) -> Option<(f64, f64)> {
        let (last, (ticks, clocks)) = self.state.last_de_start.zip(self.de_period())?;
        let by_time = (mark.tick - last.tick) as f64 / ticks as f64;
        let by_count = (mark.clock - last.clock) as f64 / clocks as f64;
        // The count is exact, unless the clock stops in the blanking.
        Some(if (by_count - by_time).abs() < 0.5 { (by_count, 1.5 / clocks as f64) } else { (by_time, 0.1) })
    }

    pub(super) fn de_starts(&mut self, mark: Mark) {
        (self.state.de_active, self.state.de_start) = (true, Some(mark));
        if !self.layout.uses_de() {
            return;
        }
        let silence = mark.tick - self.state.de_silent_since;
        let after_pause = self.de_period().is_some_and(|(line, _)| silence > line);
        let last = self.state.last_de_start;
        // Before a line's length is known, a silence longer than the pulse may be the vertical blanking.
        let may_have_paused = match (last, self.state.de_end.zip(self.layout.size)) {
            _ if self.de_period().is_some() => after_pause,
            (Some(last), _) => silence > self.state.de_silent_since - last.tick,
            (None, Some((end, (width, _)))) => !(1..=width).contains(&(mark.clock - end.clock)),
            (None, None) => true,
        };
        let is_first_pulse = last.is_none() && self.state.de_end.is_none();
        let ended =
            if may_have_paused || is_first_pulse { self.state.before_pause() } else { End::Mark(mark) };
        self.state.de_wait.get_or_insert(silence);
        if self.layout.frames_by == Some(Signal::DE) && (after_pause || self.state.frame.is_none()) {
            self.frame_by_de(mark, ended, after_pause);
        } else if self.layout.origin == Some(Origin::De) {
            self.start_line(mark, ended);
        }
        self.state.last_de_start = Some(mark);
        if let Some(last) = last {
            self.state.de_periods.push_back((mark.tick - last.tick, mark.clock - last.clock));
            self.state.de_periods.drain(..self.state.de_periods.len().saturating_sub(5));
        }
        if self.state.frame.is_none() {
            self.open_frame(End::Cut(mark), self.state.began);
        }

        let first_in_line = self.state.line.de_start.is_none();
        self.state.line.de_repeats |= !first_in_line;
        self.state.line.de_start.get_or_insert(mark);
        let Some(frame) = self.state.frame.as_mut() else { return };
        if frame.de_lines == 0 {
            frame.first_de_line = self.state.line.index;
            frame.first_de_tick = self.state.origin.map(|origin| origin.tick.max(frame.id));
        }
        frame.de_lines += i64::from(first_in_line);
        let (_, before_last_pulse) = frame.de_span.get_or_insert((frame.lines, frame.lines));
        *before_last_pulse = frame.lines;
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

    /// Starts a frame at a DE pulse. It is the first of the recording, or comes `after_pause`.
    fn frame_by_de(&mut self, mark: Mark, line_ended: End, after_pause: bool) {
        let since = self.lines_since_de(&mark).filter(|_| after_pause);
        let total = since.zip(self.state.frame.as_ref()).map(|((lines, blur), frame)| {
            let lines = (frame.de_lines - 1) as f64 + lines;
            Reading::between(
                (lines + blur).floor().min(lines.round()),
                lines.round(),
                (lines - blur).ceil().max(lines.round()),
            )
        });
        let own_origin = self.layout.origin == Some(Origin::De);
        if own_origin {
            self.close_line(line_ended);
        }
        if let Some(frame) = &mut self.state.frame {
            frame.de_paused_after = true;
        }
        let waited = self.state.frame.is_none().then(|| self.state.span(None, End::Mark(mark)));
        self.close_frame(mark.tick, End::Mark(mark), total);
        let line = since.and(self.de_period());
        let resume =
            line.map_or(self.state.began, |(line, _)| self.state.de_silent_since.max(mark.tick - 2 * line));
        self.open_frame(End::Mark(mark), resume);
        if own_origin {
            self.open_line(mark, Some(0));
        } else {
            (self.state.line.frame, self.state.line.index) = (Some(mark.tick), Some(0));
        }
        if let Some(frame) = &mut self.state.frame {
            (frame.lines, frame.waited, frame.de_paused_before) = (1, waited, since.is_some());
        }
    }

    pub(super) fn de_ends(&mut self, mark: Mark) {
        let state = &mut self.state;
        (state.de_active, state.line.de_stayed) = (false, false);
        (state.de_end, state.de_silent_since) = (Some(mark), mark.tick);
        let is_cut = state.de_start.is_none();
        state.end_de(End::Mark(mark));
        let mut stretch = Stretch { clock: mark.clock, ..self.current().clone() };
        stretch.certain.end = stretch.certain.end.min(mark.clock);
        if self.layout.columns == Placed::WhileDe {
            self.note_width(mark.clock);
            for range in [&mut stretch.pixels, &mut stretch.possible] {
                range.end = range.end.min(mark.clock);
            }
            self.enter(stretch);
        } else if self.layout.uses_de() && is_cut {
            // The line's pixels may go on after its pulse, but it is not known for how long.
            self.enter(stretch);
        }
    }
}
