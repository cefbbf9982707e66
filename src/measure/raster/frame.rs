//! The rows of a frame.

use super::Raster;
use crate::bus::{Place, Signal};
use crate::evidence::{Doubt, Entry, Weight};
use crate::panel::Row;
use crate::reading::Reading;
use crate::scan::{Frame, Placed, Span};

impl Raster<'_, '_> {
    pub(super) fn frame(&mut self, frame: &Frame) {
        if self.layout.may_lack_frames(frame) {
            return;
        }
        let place = |span: Span| {
            let (start, end) = span.ticks();
            Place { frame: Some(frame.id), ..Place::new(self.origin_wire(), start, end) }
        };
        let (whole, waited) = (place(frame.span), frame.waited.map(|wait| (wait, place(wait))));
        self.ledger.add(self.time(Row::FrameRate, frame.span.is_cut(), whole));
        // A long wait for the first DE pulse is a cut frame too, in every row that measures a frame's length.
        if let Some((wait, place)) = waited.filter(|(wait, _)| wait.cycles().is_some()) {
            self.ledger.add(self.time(Row::FrameRate, true, place));
            let lines = frame.line_ticks.map_or(0, |line| (wait.to.at().tick - place.tick) / line.max(1));
            self.enter_lines(Row::FrameTotal, Reading::exact(lines as f64), true, place);
        }
        let Some(recorded) = frame.recorded else { return };
        self.enter_until_end(Row::FrameTotal, recorded, frame.start().is_some(), frame, whole);

        let whole_lines = frame.lines - i64::from(frame.end().is_none());
        let de_pauses = frame.de_lines < whole_lines
            || self.layout.frames_by == Some(Signal::DE)
            || (frame.start().is_none() && self.de_pauses);
        if self.layout.rows == Placed::WhileDe || (self.layout.uses_de() && de_pauses) {
            let place = Place { signal: Some(Signal::DE), ..whole };
            self.before_picture(frame, place);
            self.picture_by_de(frame, recorded, place);
        } else {
            self.fixed_picture(frame, whole);
        }
    }

    fn enter_lines(&mut self, row: Row, recorded: Reading, is_cut: bool, place: Place) {
        self.ledger.add(self.length(row, recorded, is_cut, place));
    }

    /// Enters the lines up to the end of the frame. The next VSYNC shows how many they are, but may be a host's
    /// pins dropping as it stops.
    fn enter_until_end(&mut self, row: Row, lines: Reading, has_start: bool, frame: &Frame, place: Place) {
        let mut entry = self.length(row, lines, !has_start || frame.end().is_none(), place);
        if has_start && frame.sees_next_start {
            entry.reading = lines;
        }
        self.ledger.add(entry);
    }

    /// The blank lines from VSYNC to the first DE pulse.
    fn before_picture(&mut self, frame: &Frame, place: Place) {
        let has_de = frame.de_span.is_some();
        // Without a sign of VSYNC or of the picture, the lines may as well be the front porch.
        if !has_de && frame.start().is_none() && frame.vsync_end.is_none() {
            return;
        }
        let lines = frame.de_span.map_or(frame.lines, |(first, _)| first) - 1;
        let first = blurred(lines, frame.slack);
        let place =
            Place { line: frame.first_de_line, end: frame.first_de_tick.unwrap_or(place.end), ..place };
        let porch = first - frame.vsync_end.unwrap_or(Reading::exact(0.0));
        let is_in_pulse = frame.start().is_some() && frame.vsync_end.is_none();
        for (row, reading, has_start) in [
            (Row::FrameStart, Some(first), frame.start().is_some()),
            (Row::FrameBackPorch, (!is_in_pulse).then_some(porch), frame.vsync_end.is_some()),
        ] {
            let Some(reading) = reading else { continue };
            let mut entry = self.length(row, reading, !(has_start && has_de), place);
            if !has_start {
                entry = entry.weighing(Weight::Cut(Doubt::CutBlankingTooLong));
            }
            self.ledger.add(entry);
        }
    }

    /// The lines with a DE pulse, and the blank ones after them.
    fn picture_by_de(&mut self, frame: &Frame, recorded: Reading, place: Place) {
        let (de_lines, height) = (Reading::exact(frame.de_lines as f64), f64::from(self.panel.height));
        let Some((_, last)) = frame.de_span else {
            if frame.start().is_none() && frame.vsync_end.is_none() && frame.end().is_some() {
                self.enter_lines(Row::FrameFrontPorch, recorded, true, place);
            }
            return;
        };
        let has_ended = frame.end().is_some() || (frame.de_paused_after && de_lines.value >= height);
        if frame.start().is_some() && has_ended {
            self.ledger.add(Entry::new(Row::FrameActive, de_lines, place));
        } else {
            // No start and no stop of the host makes a picture too tall.
            self.ledger
                .add(Entry::new(Row::FrameActive, de_lines.or_more(), place).weighing(Weight::OnlyFails));
        }
        // The line that the recording ends in may yet get its pulse.
        let pending = if frame.end().is_none() && de_lines.value < height { -1.0 } else { 0.0 };
        let porch = (recorded - Reading::exact(last as f64)).widened(pending);
        self.enter_until_end(Row::FrameFrontPorch, porch, true, frame, place);
        let has_start = frame.start().is_some() || self.layout.frames_by == Some(Signal::DE);
        self.enter_until_end(
            Row::FrameBlank,
            (recorded - de_lines).widened(pending),
            has_start,
            frame,
            place,
        );
    }

    /// The rows of a frame whose lines the panel counts itself.
    fn fixed_picture(&mut self, frame: &Frame, place: Place) {
        let Some(first) = frame.first_line.filter(|_| frame.start().is_some()) else { return };
        let (first, height) = (blurred(first, frame.slack), f64::from(self.panel.height));
        if let Some(width) = frame.vsync_end {
            self.ledger.add(Entry::new(Row::FrameBackPorch, first - width, place));
        }
        if let Some(total) = frame.total {
            let active = (total - first).capped(height);
            self.ledger.add(Entry::new(Row::FrameActive, active, place));
            self.ledger.add(Entry::new(Row::FrameBlank, total - active, place));
            self.ledger.add(Entry::new(Row::FrameFrontPorch, total - first - active, place));
        } else if !self.layout.uses_de() && frame.full_rows == i64::from(self.panel.height) {
            let blank = Reading::exact(frame.lines as f64 - height);
            self.ledger.add(Entry::new(Row::FrameActive, Reading::exact(height), place));
            self.enter_lines(Row::FrameBlank, blank, true, place);
            self.enter_lines(Row::FrameFrontPorch, blank - first, true, place);
        }
    }
}

/// The number of a line, where line 0 may be off by `slack`.
fn blurred(index: i64, slack: f64) -> Reading {
    Reading::between(index as f64 - slack, index as f64, index as f64 + slack)
}
