//! Judges a planned mode: the events that it would make go through the tracker, with no waveform.

use super::{Remark, Report, Summary};
use crate::bus::{CONTROL, Clock, Edge, Place, Signal, Time};
use crate::capture::{Ratio, Timebase};
use crate::evidence::{Coverage, Entry, Incident, Ledger, Seen, Trouble};
use crate::judge::{Figures, Judgement, Located};
use crate::measure::{CutLimits, Mode, Raster};
use crate::panel::{DeRole, Origin, Panel, Row};
use crate::reading::Reading;
use crate::scan::{Event, Latch, Layout, LeadIn, Mark, Record, ScanAssumptions, Timeline, Tracker};
use crate::{Error, Result};

/// Ticks per clock.
const CYCLE: i64 = 4;

/// The clocks of a line, or the lines of a frame, counted from the start of the sync pulse.
#[derive(Clone, Copy)]
struct Axis {
    sync: i64,
    /// Where the picture starts and ends.
    start: i64,
    end: i64,
    total: i64,
}

fn axis(name: char, parts: [Option<i64>; 4]) -> Result<Axis> {
    match parts {
        [
            Some(sync @ 1..=16384),
            Some(back @ 0..=16384),
            Some(active @ 1..=16384),
            Some(front @ 0..=16384),
        ] => Ok(Axis {
            sync,
            start: sync + back,
            end: sync + back + active,
            total: sync + back + active + front,
        }),
        _ => Err(Error::Usage(format!(
            "a planned mode needs {name}_sync and {name}_active from 1 to 16384, and {name}_back_porch and {name}_front_porch from 0 to 16384."
        ))),
    }
}

/// Without a clock the ticks have no length, but they are still exact.
fn time(clock_hz: Option<f64>) -> Result<Time> {
    let Some(hz) = clock_hz else {
        let mut time = Time::new(Timebase::Samples { rate: None }, None, false)?;
        time.sample = 0.0;
        return Ok(time);
    };
    let rate = Ratio::from_f64(hz * CYCLE as f64).filter(|_| (1.0..1e11).contains(&hz));
    let rate = rate.ok_or_else(|| Error::Usage("a planned mode needs clock_hz, in hertz.".into()))?;
    Time::new(Timebase::Exact { tick: rate.inverse() }, None, false)
}

/// Both syncs are taken to start together, as a display controller makes them.
pub fn plan(mode: &Mode, panel: &Panel) -> Result<Report> {
    let across = axis('h', [mode.h_sync, mode.h_back_porch, mode.h_active, mode.h_front_porch])?;
    let down = axis('v', [mode.v_sync, mode.v_back_porch, mode.v_active, mode.v_front_porch])?;
    let time = time(mode.clock_hz)?;

    // With a waveform, setup and hold would show a wrong clock edge. A plan needs a row for it.
    let mut panel = panel.clone();
    if mode.latch.is_some_and(|latch| latch != panel.bus.latch) {
        panel.rows.entry(Row::ClockEdge).or_default();
    }
    let panel = &panel;
    let timeline = Timeline::constant(panel);
    let layout = Layout::new(Some(panel), CONTROL, panel.bus.active_high(), true);
    let mut tracker = Tracker::new(layout, &timeline, LeadIn::default());
    drive(&mut tracker, across, down, panel.bus.de != DeRole::Ignored);
    let mut ledger = Ledger::new(Some(panel), time);
    let mut raster = Raster {
        panel,
        layout,
        de_pauses: false,
        ledger: &mut ledger,
        cut_limits: &mut CutLimits::default(),
    };
    tracker.records.dedup_by(|line, before| shape(line).is_some() && shape(line) == shape(before));
    tracker.records.iter().for_each(|record| raster.record(record));
    let levels = [
        (Row::HsyncPolarity, Signal::HSYNC, mode.hsync_active),
        (Row::VsyncPolarity, Signal::VSYNC, mode.vsync_active),
        (Row::DeLevel, Signal::DE, mode.de_active),
    ];
    for (row, signal, level) in
        levels.into_iter().filter(|(row, ..)| *row != Row::DeLevel || layout.uses_de())
    {
        if let Some(level) = level {
            ledger.add(Entry::new(row, Reading::holds(level == panel.bus.active(signal)), Place::default()));
            ledger.describe(row, Seen::Active { level });
        }
    }
    if let Some(latch) = mode.latch {
        ledger.add(Entry::new(Row::ClockEdge, Reading::holds(latch == panel.bus.latch), Place::default()));
        ledger.describe(Row::ClockEdge, Seen::DrivenOn { edge: !latch });
    }
    let (troubles, mut warnings): (Vec<_>, Vec<_>) = misfit(panel, layout, across, down).into_iter().unzip();
    warnings.extend(super::warnings::of_pace(panel, mode));
    let incident =
        |trouble| Incident { start_s: None, end_s: None, ..Incident::new(trouble, 0, (0, 0), &time) };

    let assumed = ScanAssumptions {
        alive: CONTROL,
        floating: 0,
        active_high: 0,
        latch: Edge::Falling,
        aliased: false,
        lead_in: LeadIn::default(),
        gives_up: None,
    };
    let coverage = Coverage {
        panel,
        time,
        clock: Clock::Probed,
        probed: CONTROL,
        assumed,
        layout,
        undriven: 0,
        still: 0,
        sees_still_wires: false,
        tied: 0,
        single_sample_pulses: 0,
        de_never_pauses: false,
        has_whole_frame: true,
        serial_undersampled: false,
        planned_cycle_ns: Some(if time.is_known() { time.ns(CYCLE as f64) } else { f64::INFINITY }),
        incidents: troubles.into_iter().map(incident).collect(),
        volts: crate::evidence::VoltsCoverage::default(),
    };
    let figures = Figures { estimate: &|_| None, locate: &|_| Located::default() };
    let judgement = Judgement::new(&ledger, &coverage, &figures, Vec::new());
    let assumptions = Remark::of_panel(panel, CONTROL);
    let summary = Summary { mode: mode.clone(), assumptions, warnings, ..Summary::default() };
    Ok(Report::new(summary, judgement, panel, true))
}

/// What tells one ordinary line of a plan from another. Lines of one shape give the same readings, and a plan's
/// report does not count them, so one stands for all. `None` for any other record.
fn shape(record: &Record) -> Option<impl PartialEq + use<>> {
    let Record::Line(line) = record else { return None };
    let is_ordinary = !line.span.is_cut() && line.vsyncs.is_empty() && line.vsync_pulses.is_empty();
    let pulses = (line.hsync_pulses.len(), line.de_start.is_some(), line.de_pulses.len(), line.de_stayed);
    line.shown.filter(|_| is_ordinary).map(|shown| (shown, pulses))
}

/// Plays two lines of lead-in, then a frame and the next up to its first line of pixels.
fn drive(tracker: &mut Tracker, across: Axis, down: Axis, with_de: bool) {
    let first = -(down.total - down.end) - 2;
    let latch = |clock: i64| Some(Latch { tick: clock * CYCLE, high: clock * CYCLE / 2 });
    tracker.begin((first * across.total - 1) * CYCLE, first * across.total - 1, 0);
    // The second field orders the events of one clock: the end of DE, VSYNC, HSYNC, and the start of DE.
    let mut events = Vec::new();
    for line in first..=down.total + down.start {
        let (start, index) = (line * across.total, line.rem_euclid(down.total));
        if index == 0 || index == down.sync {
            events.push((start, 0, Signal::VSYNC, index == 0));
        }
        events.extend([(start, 1, Signal::HSYNC, true), (start + across.sync, 1, Signal::HSYNC, false)]);
        if with_de && (down.start..down.end).contains(&index) {
            events.extend([
                (start + across.start, 2, Signal::DE, true),
                (start + across.end, -1, Signal::DE, false),
            ]);
        }
    }
    events.sort_unstable();
    for &(clock, _, signal, leading) in &events {
        let mark = Mark {
            tick: clock * CYCLE - CYCLE / 2,
            clock,
            before: latch(clock - 1),
            after: latch(clock),
            early: false,
            late: false,
        };
        tracker.event(Event { signal, leading, mark });
    }
}

/// A panel that takes a fixed window has no row to say where the host's picture lands, or how large it is.
fn misfit(panel: &Panel, layout: Layout, across: Axis, down: Axis) -> Option<(Trouble, Remark)> {
    let (sent, shown) =
        ([across.end - across.start, down.end - down.start], [panel.width, panel.height].map(i64::from));
    let window = panel.bus.first_clock.zip(panel.bus.first_line);
    let Some((first_clock, first_line)) = window.filter(|_| !layout.uses_de() && !layout.misplaces_window())
    else {
        return (sent != shown).then_some((Trouble::OtherSize, Remark::OtherSize { sent, shown }));
    };
    let start = across.start - if panel.bus.origin == Origin::HsyncTrailing { across.sync } else { 0 };
    let (clocks, lines) = (start - i64::from(first_clock), down.start - i64::from(first_line));
    let trouble =
        if (clocks, lines) == (0, 0) { Trouble::OtherSize } else { Trouble::Misplaced { clocks, lines } };
    let sent = [sent[0], sent[1], start, down.start];
    let shown = [shown[0], shown[1], first_clock.into(), first_line.into()];
    (sent != shown).then_some((trouble, Remark::OtherWindow { sent, shown }))
}
