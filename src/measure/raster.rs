//! The rows that are measured once a line or once a frame.

use super::clock_stats;
use crate::bus::Place;
use crate::bus::{Signal, Time};
use crate::evidence::{Doubt, Entry, Ledger};
use crate::panel::{DeRole, LineValues, Origin, Panel, Phase, Row};
use crate::reading::Reading;
use crate::scan::{Frame, Layout, Line, Mark, Placed, Record};

pub struct Raster<'a, 'b> {
    pub panel: &'a Panel,
    pub layout: Layout,
    pub ledger: &'a mut Ledger<'b>,
}

/// The cycles that lie within a line, their ticks and their high ticks.
pub fn line_clock(start: &Mark, end: &Mark) -> Option<[i64; 3]> {
    let (first, last) = start.after.zip(end.before)?;
    let cycles = end.clock - start.clock - 1;
    (cycles > 0).then(|| [cycles, last.tick - first.tick, last.high.wrapping_sub(first.high)])
}

/// One whole line, for a plot or a table.
#[derive(Debug, Clone, Copy)]
pub struct LineTiming {
    pub frame: Option<i64>,
    /// As [`Self::COLUMNS`] names them; NaN where unknown.
    pub values: [f64; 8],
}

impl LineTiming {
    pub const COLUMNS: [&str; 8] =
        ["line", "time_s", "period_s", "clock_hz", "total", "hsync_width", "de_start", "de_width"];

    pub fn new(line: &Line, time: &Time) -> Option<Self> {
        let (start, end) = line.start.zip(line.end)?;
        let clocks = |marks: Option<(Mark, Mark)>| {
            marks.filter(|_| end.clock > start.clock).map(|(from, to)| (to.clock - from.clock) as f64)
        };
        let values = [
            line.index.map(|index| index as f64),
            time.seconds(start.tick),
            time.seconds(end.tick - start.tick),
            super::hertz(line_clock(&start, &end).map(|sums| clock_stats::means(sums, 1, time)[0]), time),
            clocks(Some((start, end))),
            clocks(line.hsync),
            clocks(line.start.zip(line.de_start)),
            clocks(line.de_pulses.first().copied()),
        ];
        Some(Self { frame: line.frame, values: values.map(|value| value.unwrap_or(f64::NAN)) })
    }
}

impl Raster<'_, '_> {
    pub fn record(&mut self, record: &Record) {
        match record {
            Record::Line(line) => self.line(line),
            Record::Frame(frame) => self.frame(frame),
        }
    }

    fn origin_wire(&self) -> Signal {
        self.layout.origin_edge().map_or(Signal::VSYNC, |(signal, _)| signal)
    }

    fn line(&mut self, line: &Line) {
        let at = |signal, from: &Mark, to: &Mark| Place {
            frame: line.frame,
            line: line.index,
            ..Place::new(signal, from.tick, to.tick)
        };
        let whole = line.start.as_ref().zip(line.end.as_ref());
        let total = whole.map(|(start, end)| start.clocks_to(end));
        let clock = whole
            .and_then(|(start, end)| line_clock(start, end))
            .map(|sums| clock_stats::means(sums, 1, &self.ledger.time));
        let sync = line.hsync.map(|(start, end)| start.clocks_to(&end));
        let first = match self.layout.columns {
            Placed::Fixed => line.first_clock.map(|clock| Reading::exact(clock as f64)),
            _ => line.start.zip(line.de_start).map(|(origin, de)| origin.clocks_to(&de)),
        };
        let active = match self.layout.columns {
            Placed::WhileDe => line.de_pulses.first().map(|(start, end)| start.clocks_to(end)),
            _ => total.zip(first).map(|(total, first)| (total - first).capped(self.panel.width.into())),
        };
        let period = clock.map(|[period, _]| self.ledger.in_unit(Row::ClockPeriod, period));
        let values: LineValues = [period, total, sync, active];
        let entry = |row, reading, place| Entry { line: values, ..Entry::new(row, reading, place) };

        if let Some(((start, end), width)) = line.hsync.zip(sync) {
            self.ledger.add(entry(Row::HsyncWidth, width, at(Signal::HSYNC, &start, &end)));
            self.clock_phase(Row::HsyncClockPhase, &end, at(Signal::HSYNC, &end, &end), values);
        }
        for (start, end) in if self.layout.uses_de() { &line.de_pulses[..] } else { &[] } {
            let width = entry(Row::DeWidth, start.clocks_to(end), at(Signal::DE, start, end));
            self.ledger.add(width);
            if self.layout.columns == Placed::WhileDe {
                self.ledger.add(Entry { row: Row::LineActive, ..width });
            } else if self.layout.origin == Some(Origin::De)
                && end.clock - start.clock != i64::from(self.panel.width)
            {
                self.ledger.doubt(Row::LineActive, Doubt::UnknownWidth, width.wires);
            }
            self.clock_phase(Row::DeClockPhase, start, width.place, values);
        }
        if let Some((start, end, width)) = line.vsync_pulse {
            self.ledger.add(entry(Row::VsyncWidth, width, at(Signal::VSYNC, &start, &end)));
        }
        for &(wire, least) in &line.cut_pulses {
            self.cut_pulse(wire, least);
        }
        let porch = if self.layout.origin == Some(Origin::HsyncLeading) {
            first.zip(sync).map(|(first, sync)| first - sync)
        } else {
            first
        };
        let starts = [(Row::LineStart, first.filter(|_| self.layout.uses_de())), (Row::LineBackPorch, porch)];
        let starts = starts.into_iter().filter_map(|(row, reading)| Some((row, reading?)));
        let Some(((start, end), total)) = whole.zip(total) else {
            // A limit may depend on the total, so a line that is cut off can only fail.
            if let Some((start, (de, _))) = line.start.as_ref().zip(line.de_pulses.first()) {
                let place = at(Signal::DE, start, de);
                starts.for_each(|(row, reading)| self.ledger.add_if_broken(entry(row, reading, place)));
            }
            return;
        };

        let place = at(self.origin_wire(), start, end);
        self.ledger.add(entry(Row::LineTotal, total, place));
        for row in [Row::LinePeriod, Row::LineRate] {
            self.ledger.add(Entry { line: values, ..self.ledger.on_one_wire(row, place) });
        }
        for (row, mean) in clock.into_iter().flat_map(clock_stats::rows_of) {
            self.ledger.add(Entry::new(row, self.ledger.in_unit(row, mean), at(Signal::CK, start, end)));
        }
        if self.panel.bus.first_clock.is_some() && self.panel.bus.de != DeRole::Ignored {
            self.ledger.add(entry(Row::DeLevel, Reading::holds(!line.de_stayed), at(Signal::DE, start, end)));
        }
        if let Some(vsync) = line.vsync {
            let (phase, [from, to]) = self.vsync_phase([start, &vsync, end]);
            let place = at(Signal::VSYNC, from, to);
            self.ledger.add(entry(Row::VsyncPhase, phase, place));
        }
        let Some(first) = first else { return };
        let before = line.de_start.map_or(place, |de| at(Signal::DE, start, &de));
        starts.for_each(|(row, reading)| self.ledger.add(entry(row, reading, before)));
        if let Some(active) =
            active.filter(|_| line.shown != Some(false) || self.layout.columns == Placed::WhileDe)
        {
            let excuse = line.shown.is_none().then_some(Doubt::UnknownPosition);
            // A line that starts as HSYNC ends has the next pulse at its own end.
            let pulse = if self.layout.origin == Some(Origin::HsyncTrailing) {
                sync
            } else {
                Some(Reading::exact(0.0))
            };
            for (row, reading) in [
                (Row::LineBlank, Some(total - active)),
                (Row::LineFrontPorch, pulse.map(|pulse| total - first - active - pulse)),
                (Row::LineActive, Some(active).filter(|_| self.layout.columns != Placed::WhileDe)),
            ] {
                if let Some(reading) = reading {
                    self.ledger.add(Entry { excuse, ..entry(row, reading, place) });
                }
            }
        }
    }

    /// The bus may be starting or stopping there, so a pulse that is too long fails nothing. But it is no pass.
    fn cut_pulse(&mut self, wire: Signal, least: f64) {
        let rows: &[Row] = match wire {
            Signal::HSYNC => &[Row::HsyncWidth],
            Signal::VSYNC => &[Row::VsyncWidth],
            _ if self.layout.columns == Placed::WhileDe => &[Row::DeWidth, Row::LineActive],
            _ => &[],
        };
        for &row in rows.iter().filter(|&&row| self.panel.max(row).is_some_and(|most| least > most)) {
            self.ledger.doubt(row, Doubt::CutPulseTooLong, wire.mask());
        }
        if wire == Signal::DE
            && self.panel.line_total().longest().is_some_and(|line| least > line)
            && self.layout.uses_de()
        {
            self.ledger.doubt(Row::DeLevel, Doubt::CutPulseTooLong, wire.mask());
        }
    }

    /// The phase of a VSYNC edge within its line, and the marks that it runs between.
    fn vsync_phase<'m>(&self, [start, vsync, end]: [&'m Mark; 3]) -> (Reading, [&'m Mark; 2]) {
        let (since, until) = (start.clocks_to(vsync), vsync.clocks_to(end));
        let from_origin = self.panel.bus.phase == Phase::OriginToVsync;
        let (phase, marks) =
            if from_origin && until.value > 0.0 { (since, [start, vsync]) } else { (until, [vsync, end]) };
        // Where VSYNC may belong to the neighbouring origin, the phase wraps round.
        let wraps =
            since.low <= 0.0 || until.low < 0.0 || (from_origin && until.low == 0.0 && until.value > 0.0);
        (if wraps { Reading::between(0.0, phase.value, start.clocks_to(end).high) } else { phase }, marks)
    }

    /// The time from `edge` to the next latching edge. Next to a latching edge, the other order
    /// would put it at the far end of the cycle.
    fn clock_phase(&mut self, row: Row, edge: &Mark, place: Place, values: LineValues) {
        let Some((before, after)) = edge.before.zip(edge.after).filter(|_| self.ledger.has(row)) else {
            return;
        };
        let mut entry = Entry {
            line: values,
            ..self.ledger.between_wires(row, Place { tick: edge.tick, end: after.tick, ..place })
        };
        let cycle = self
            .ledger
            .in_unit(row, Reading::within((after.tick - before.tick) as f64, self.ledger.time.on_one_wire()));
        entry = self
            .ledger
            .either_order(entry, after.tick - edge.tick, |early| (row, values[0].unwrap_or(cycle) - early));
        entry = self.ledger.either_order(entry, edge.tick - before.tick, |early| (row, early));
        self.ledger.add(entry);
    }

    /// The lines around the picture of a frame that began before the recording.
    fn porches_without_start(&mut self, frame: &Frame, place: Place) {
        let Some((first, last)) = frame.de_span else { return };
        // The bus may be starting there, so too many lines fail nothing. The first may be before line 0.
        let before = Reading::exact((first - 2) as f64).or_more();
        if self.ledger.is_broken(&Entry::new(Row::FrameStart, before, place)) {
            self.ledger.doubt(Row::FrameStart, Doubt::CutBlankingTooLong, Signal::DE.mask());
        }
        if frame.end.is_some() {
            let after = (frame.lines - last) as f64;
            let after = Reading::between(after - frame.end_slack, after, after + frame.end_slack);
            self.ledger.add_if_broken(Entry::new(Row::FrameFrontPorch, after, place));
        }
    }

    fn frame(&mut self, frame: &Frame) {
        if self.layout.may_lack_frames(frame) {
            return;
        }
        let place = Place { frame: Some(frame.id), ..Place::new(self.origin_wire(), frame.id, frame.until) };
        let on_de = Place { signal: Some(Signal::DE), ..place };
        let (height, de_lines) = (f64::from(self.panel.height), Reading::exact(frame.de_lines as f64));
        let whole_lines = frame.lines - i64::from(frame.end.is_none());
        let de_pauses = self.layout.uses_de()
            && frame.de_lines > 0
            && (frame.de_lines < whole_lines || self.layout.frames_by == Some(Signal::DE));
        let by_de = de_pauses || self.layout.rows == Placed::WhileDe;
        if frame.total.is_none() && by_de && frame.de_lines > 0 {
            self.ledger.add_if_broken(Entry::new(Row::FrameActive, de_lines.or_more(), on_de));
        }
        if frame.start.is_none() {
            if by_de && self.layout.frames_by == Some(Signal::VSYNC) {
                self.porches_without_start(frame, on_de);
            }
            return;
        }
        if frame.end.is_some() {
            self.ledger.add(self.ledger.on_one_wire(Row::FrameRate, place));
        }
        let blurred = |index: i64| {
            Reading::between(index as f64 - frame.slack, index as f64, index as f64 + frame.slack)
        };
        let first = if by_de { frame.first_de_line } else { frame.first_line }.map(blurred);
        if let Some(first) = first {
            let end = frame.first_de_tick.unwrap_or(frame.until);
            let place = Place { line: Some(first.value as i64), end, ..on_de };
            if by_de {
                self.ledger.add(Entry::new(Row::FrameStart, first, place));
            }
            if let Some(width) = frame.vsync_width {
                self.ledger.add(Entry::new(Row::FrameBackPorch, first - width, place));
            }
        }
        let Some(total) = frame.total else {
            // The end is cut off, so a picture that falls short may only be unfinished.
            let finished = if de_pauses {
                frame.quiet[1] && de_lines.value >= height
            } else {
                !self.layout.uses_de() && frame.full_rows == i64::from(self.panel.height)
            };
            if finished {
                self.ledger.add(Entry::new(
                    Row::FrameActive,
                    if de_pauses { de_lines } else { Reading::exact(height) },
                    on_de,
                ));
            }
            return;
        };
        self.ledger.add(Entry::new(Row::FrameTotal, total, place));
        if self.layout.uses_de() && frame.de_lines == 0 && frame.lines > 0 {
            return;
        }
        let Some(first) = first else { return };
        let active = if de_pauses { de_lines } else { (total - first).capped(height) };
        for (row, reading) in [
            (Row::FrameActive, active),
            (Row::FrameBlank, total - active),
            (Row::FrameFrontPorch, total - first - active),
        ] {
            self.ledger.add(Entry::new(row, reading, if de_pauses { on_de } else { place }));
        }
    }
}
