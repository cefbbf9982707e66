//! The rows of a line.

use super::Raster;
use crate::bus::{Place, Signal};
use crate::evidence::{Doubt, Entry, Weight};
use crate::measure::clock::stats;
use crate::panel::{DeRole, LineValues, Origin, Phase, Row, Unit};
use crate::reading::Reading;
use crate::scan::{CycleSums, End, Line, Mark, Placed, Span};

/// A line, with the values that its limits may use.
struct Measured<'a> {
    line: &'a Line,
    values: LineValues,
}

impl Measured<'_> {
    fn place(&self, signal: Signal, (tick, end): (i64, i64)) -> Place {
        Place { frame: self.line.frame, line: self.line.index, ..Place::new(signal, tick, end) }
    }
}

impl Raster<'_, '_> {
    pub(super) fn line(&mut self, line: &Line) {
        let line = &Measured { line, values: self.values(line) };
        if !line.line.span.is_cut() {
            self.cut_limits.whole_line(line.values, self.ledger);
        }
        self.sync_pulses(line);
        self.total(line);
        if self.layout.uses_de() {
            self.de_pulses(line);
            self.before_de(line);
        }
        match self.layout.columns {
            Placed::WhileDe => self.after_de(line),
            _ => self.window(line),
        }
    }

    /// A count that the line does not show is taken to be legal, since its own row would say otherwise.
    fn values(&self, line: &Line) -> LineValues {
        let legal = |row| {
            let least = self.panel.min(row).unwrap_or(0.0);
            Reading::between(least, least, self.panel.max(row).unwrap_or(f64::INFINITY))
        };
        let clocks = |(from, to): (Mark, Mark)| from.clocks_to(&to);
        let mut total = line.span.clocks();
        if line.span.is_cut() && total.low < legal(Row::LineTotal).low {
            total = legal(Row::LineTotal).or_more();
        }
        let active = match self.layout.columns {
            Placed::WhileDe => line.de_pulse().map(clocks),
            _ => self.room(line).map(|room| room.capped(self.panel.width.into())),
        };
        let period = line.span.cycles().map(|sums| stats::means(sums, 1, &self.ledger.time)[0]);
        [
            period.map(|period| self.ledger.in_unit(Row::ClockPeriod, period)),
            Some(total),
            Some(line.hsync().map_or(legal(Row::HsyncWidth), clocks)),
            Some(active.unwrap_or(legal(Row::LineActive))),
        ]
    }

    /// The clocks from the first pixel to the end of the line, where the panel counts its pixels itself.
    fn room(&self, line: &Line) -> Option<Reading> {
        let end = line.span.to.mark()?;
        match self.layout.columns {
            Placed::Fixed => {
                Some(line.span.from.mark()?.clocks_to(&end) - Reading::exact(line.first_clock? as f64))
            }
            _ => Some(line.de_start?.clocks_to(&end)),
        }
    }

    fn enter(&mut self, line: &Measured, entry: Entry) {
        let entry = Entry { line: line.values, ..entry };
        if line.line.span.is_cut() && entry.row.unit() == Unit::Clocks && self.panel.limit_varies(entry.row) {
            self.cut_limits.enter(entry, self.ledger);
        } else {
            self.ledger.add(entry);
        }
    }

    fn enter_clocks(&mut self, line: &Measured, row: Row, signal: Signal, span: Span) {
        self.enter(line, self.length(row, span.clocks(), span.is_cut(), line.place(signal, span.ticks())));
    }

    fn sync_pulses(&mut self, line: &Measured) {
        for pulse in &line.line.hsync_pulses {
            self.enter_clocks(line, Row::HsyncWidth, Signal::HSYNC, *pulse);
            if let Some(end) = pulse.to.mark() {
                self.clock_phase(line, Row::HsyncClockPhase, Signal::HSYNC, &end);
            }
        }
        for (pulse, lines) in &line.line.vsync_pulses {
            let place = line.place(Signal::VSYNC, pulse.ticks());
            self.enter(line, self.length(Row::VsyncWidth, *lines, pulse.is_cut(), place));
        }
        for vsync in &line.line.vsyncs {
            self.vsync_phase(line, *vsync);
        }
    }

    fn total(&mut self, measured: &Measured) {
        let (line, wire) = (measured.line, self.origin_wire());
        let span = line.span;
        if self.layout.origin.is_none() {
            return;
        }
        // A part of a line gives a coarser mean than the others, unless it is most of one.
        let is_long = |sums: &CycleSums| !span.is_cut() || sums.cycles >= i64::from(self.panel.width);
        let is_blank_lines = self.layout.origin == Some(Origin::De) && !line.has_pixels;
        if let Some(sums) = span.cycles().filter(|sums| is_long(sums) && !is_blank_lines) {
            stats::enter_means(sums, measured.place(Signal::CK, span.ticks()), self.ledger);
        }
        if line.is_run_up() {
            return;
        }
        self.enter_clocks(measured, Row::LineTotal, wire, span);
        for row in [Row::LinePeriod, Row::LineRate] {
            self.enter(measured, self.time(row, span.is_cut(), measured.place(wire, span.ticks())));
        }
        if !span.is_cut() && self.panel.bus.first_clock.is_some() && self.panel.bus.de != DeRole::Ignored {
            let place = measured.place(Signal::DE, span.ticks());
            self.enter(measured, Entry::new(Row::DeLevel, Reading::holds(!line.de_stayed), place));
        }
    }

    fn de_pulses(&mut self, line: &Measured) {
        for pulse in &line.line.de_pulses {
            self.enter_clocks(line, Row::DeWidth, Signal::DE, *pulse);
            let is_other_width =
                |(start, end): (Mark, Mark)| end.clock - start.clock != i64::from(self.panel.width);
            if self.layout.columns == Placed::WhileDe {
                self.enter_clocks(line, Row::LineActive, Signal::DE, *pulse);
            } else if self.layout.takes_width_from_de() && pulse.marks().is_some_and(is_other_width) {
                self.ledger.leave_open(Row::LineActive, Doubt::UnknownWidth, Signal::DE.mask());
            }
            if let Some(start) = pulse.from.mark() {
                self.clock_phase(line, Row::DeClockPhase, Signal::DE, &start);
            }
            if pulse.is_cut()
                && self.panel.line_total().longest().is_some_and(|most| pulse.clocks().low > most)
            {
                self.ledger.suspect(Row::DeLevel, Doubt::CutPulseTooLong, Signal::DE.mask());
            }
        }
    }

    fn before_de(&mut self, measured: &Measured) {
        let line = measured.line;
        let Some(de) = line.de_start.map(End::Mark) else { return };
        self.enter_clocks(measured, Row::LineStart, Signal::DE, Span { from: line.span.from, to: de });
        let sync_end =
            match line.hsync_pulses.first().filter(|_| self.layout.origin == Some(Origin::HsyncLeading)) {
                Some(pulse) => pulse.to.mark().map(End::Mark),
                None if self.layout.origin == Some(Origin::HsyncLeading) && !line.span.is_cut() => None,
                None => Some(line.span.from),
            };
        if let Some(from) = sync_end {
            self.enter_clocks(measured, Row::LineBackPorch, Signal::DE, Span { from, to: de });
        }
    }

    /// The rest of a line whose pixels last while DE does.
    fn after_de(&mut self, measured: &Measured) {
        let (line, wire) = (measured.line, self.origin_wire());
        let Some(pulse) = line.de_pulses.last() else { return };
        let overran = line.span.from.mark().filter(|origin| {
            line.de_pulses[0].from.at().clock < origin.clock && self.layout.origin != Some(Origin::De)
        });
        if let Some(origin) = overran.filter(|_| line.de_pulses[0].to.mark().is_some()) {
            self.front_porch(measured, line.de_pulses[0], End::Mark(origin));
        }
        let Some(de_end) = pulse.to.mark() else { return };
        let place = measured.place(wire, line.span.ticks());
        // A pulse that ends before the line's own has started is that of the line before.
        let precedes_own = line.de_start.is_some_and(|own| own.tick > de_end.tick);
        if !precedes_own && (overran.is_none() || line.de_pulses.len() > 1) {
            self.front_porch(measured, *pulse, line.span.to);
        }
        if let Some(((start, end), (from, to))) = line.span.marks().zip(line.de_pulse()) {
            self.enter(
                measured,
                Entry::new(Row::LineBlank, start.clocks_to(&end) - from.clocks_to(&to), place),
            );
        } else if self.layout.origin == Some(Origin::De) {
            self.enter_clocks(measured, Row::LineBlank, wire, Span { from: pulse.to, to: line.span.to });
        }
    }

    /// From the end of the `de` pulse to the HSYNC pulse of the `next` line origin.
    fn front_porch(&mut self, line: &Measured, de: Span, next: End) {
        // A line that starts as HSYNC ends has the next pulse at its own end.
        let pulse =
            line.line.hsync_pulses.last().filter(|_| self.layout.origin == Some(Origin::HsyncTrailing));
        let pulse = pulse.filter(|pulse| pulse.to.at().clock == next.at().clock);
        let porch = Span { from: de.to, to: pulse.map_or(next, |pulse| pulse.from) };
        // With room for a picture after it, a pulse whose start was not recorded may be that of the line before.
        let may_have_overrun = de.is_cut() && porch.clocks().low >= f64::from(self.panel.width);
        let is_cut = porch.is_cut() || may_have_overrun;
        let place = line.place(self.origin_wire(), line.line.span.ticks());
        self.enter(line, self.length(Row::LineFrontPorch, porch.clocks(), is_cut, place));
    }

    /// The rows of a line whose pixels the panel counts itself.
    fn window(&mut self, measured: &Measured) {
        let (line, origin) = (measured.line, self.layout.origin);
        let place = measured.place(self.origin_wire(), line.span.ticks());
        let sync = line.hsync().map(|(start, end)| start.clocks_to(&end));
        let sync_from = |edge| if origin == Some(edge) { sync } else { Some(Reading::exact(0.0)) };
        if let Some((first, sync)) = line
            .first_clock
            .filter(|_| self.layout.columns == Placed::Fixed)
            .zip(sync_from(Origin::HsyncLeading))
        {
            self.enter(measured, Entry::new(Row::LineBackPorch, Reading::exact(first as f64) - sync, place));
        }
        let Some(room) = self.room(line).filter(|_| line.shown != Some(false)) else { return };
        let active = room.capped(self.panel.width.into());
        let weight = if line.shown.is_none() { Weight::Perhaps } else { Weight::Full };
        for (row, reading) in [
            (Row::LineActive, Some(active)),
            (Row::LineBlank, line.span.marks().map(|_| line.span.clocks() - active)),
            (Row::LineFrontPorch, sync_from(Origin::HsyncTrailing).map(|pulse| room - active - pulse)),
        ] {
            if let Some(reading) = reading {
                self.enter(measured, Entry::new(row, reading, place).weighing(weight));
            }
        }
    }

    /// The clocks between a VSYNC edge and the line origin that the panel counts from.
    fn vsync_phase(&mut self, line: &Measured, vsync: Mark) {
        let whole = line.line.span;
        let since = Span { from: whole.from, to: End::Mark(vsync) };
        let until = Span { from: End::Mark(vsync), to: whole.to };
        let from_origin = self.panel.bus.phase == Phase::OriginToVsync;
        let is_at_origin = !until.is_cut() && until.clocks().value <= 0.0;
        let span = if from_origin && !is_at_origin { since } else { until };
        if line.line.is_run_up() && span.is_cut() {
            return;
        }
        // Where VSYNC may belong to the neighbouring origin, the phase wraps round.
        let lead = |span: Span| span.marks().map_or(f64::INFINITY, |(from, to)| from.clocks_to(&to).low);
        let wraps =
            lead(since) <= 0.0 || lead(until) < 0.0 || (from_origin && lead(until) == 0.0 && !is_at_origin);
        let mut phase = span.clocks();
        if wraps {
            phase = Reading::between(0.0, phase.value, whole.clocks().high);
        }
        self.enter(
            line,
            self.length(Row::VsyncPhase, phase, span.is_cut(), line.place(Signal::VSYNC, span.ticks())),
        );
    }

    /// The time from `edge` to the next latching edge. Next to a latching edge, the other order
    /// would put it at the far end of the cycle.
    fn clock_phase(&mut self, line: &Measured, row: Row, signal: Signal, edge: &Mark) {
        let Some((before, after)) = edge.before.zip(edge.after).filter(|_| self.ledger.has(row)) else {
            return;
        };
        let ledger = &mut *self.ledger;
        let cycle = Reading::within((after.tick - before.tick) as f64, ledger.time.on_one_wire());
        let [mean, total, sync, active] = line.values;
        let period = mean.unwrap_or(ledger.in_unit(row, cycle));
        let mut entry = ledger.between_wires(row, line.place(signal, (edge.tick, after.tick)));
        entry.line = [Some(period), total, sync, active];
        entry = ledger.either_order(entry, after.tick - edge.tick, |early| (row, period - early));
        entry = ledger.either_order(entry, edge.tick - before.tick, |early| (row, early));
        ledger.add(entry);
    }
}
