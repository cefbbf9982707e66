//! What the crate answers: [`info`] without a panel, [`check`] with one, and [`plan`] without a capture.

mod plan;
mod summary;
mod warnings;
mod wires;

use std::collections::BTreeMap;

use serde::Serialize;

pub use self::plan::plan;
pub use self::summary::Summary;
use crate::Result;
use crate::bus::{Bus, CONTROL, Clock, SYNCS, Signal, VIDEO};
use crate::judge::{Check, Circumstances, Verdict};
use crate::measure::{Measurement, Options, SerialLog, Side, measure};
use crate::panel::Panel;
use crate::scan::Timeline;
use crate::video::Video;

#[derive(Debug, Clone, Serialize)]
pub struct Report {
    pub verdict: Verdict,
    #[serde(flatten)]
    pub summary: Summary,
    pub checks: Vec<Check>,
    /// Each wire's shortest and mean setup and hold, in ns.
    pub wires: BTreeMap<Signal, wires::Figures>,
    pub serial: Option<SerialLog>,
}

/// The channels, wiring and video mode of any capture, video or not.
pub fn info(bus: &Bus) -> Result<Summary> {
    let (activity, extent) = bus.activity()?;
    let mut summary = if bus.wiring.probed() & CONTROL != 0 && bus.wiring.ambiguities.is_empty() {
        let timeline = Timeline::default();
        let measured = measure(bus, None, &timeline, Options::default())?;
        Summary::new(bus, None, &measured, &Video::new(bus, None, &measured, &timeline))
    } else {
        Summary::without_video(bus, &extent)
    };
    for (channel, activity) in summary.capture.channels.iter_mut().zip(activity) {
        channel.edges = activity.as_ref().map(|activity| activity.edges);
        channel.starts = activity.and_then(|activity| activity.starts);
    }
    Ok(summary)
}

/// Judges every row of `panel`. `partial` lets the report pass with wires that were not probed.
pub fn check(bus: &Bus, panel: &Panel, partial: bool) -> Result<Report> {
    let side_wires =
        panel.rows.keys().filter(|row| !row.is_video()).fold(0, |wires, row| wires | row.needs());
    bus.require(CONTROL | side_wires & ((1 << Signal::COUNT) - 1))?;
    let Side { ledger, timeline, serial, warnings } = Side::measure(bus, panel)?;
    let mut measured = measure(bus, Some(panel), &timeline, Options { judges: true, ..Options::default() })?;
    measured.ledger.merge(ledger);

    let video = Video::new(bus, Some(panel), &measured, &timeline);
    let mut summary = Summary::new(bus, Some(panel), &measured, &video);
    summary.warnings.extend(warnings);
    let facts = circumstances(bus, panel, &measured, serial.as_ref().is_some_and(|log| log.aliased));
    let judge = |&row| {
        Check::new(row, measured.ledger.tally(row), &facts, wires::estimate(row, &measured), &|place| {
            video.locate(place)
        })
    };
    let checks: Vec<Check> = panel.rows.keys().map(judge).collect();
    let wires = if bus.clock == Clock::Probed && !bus.time.clocked && bus.time.is_known() {
        wires::figures(&measured)
    } else {
        BTreeMap::new()
    };
    Ok(Report {
        verdict: Verdict::overall(checks.iter().map(|check| (check.verdict, check.gap)), partial),
        summary,
        checks,
        wires,
        serial,
    })
}

fn circumstances<'a>(
    bus: &Bus,
    panel: &'a Panel,
    measured: &Measurement,
    serial_aliased: bool,
) -> Circumstances<'a> {
    // With a resolved clock a pulse of one sample is a glitch, and is judged as one.
    let resolved = bus.clock == Clock::Probed && measured.premises.has_clock();
    let fleeting = |&signal: &Signal| {
        measured.survey.wire(signal).shortest.is_some_and(|ticks| bus.time.is_single_sample(ticks))
    };
    let mut closed = measured.frames.iter().filter(|frame| frame.total.is_some()).peekable();
    let undriven = measured.undriven.map_or(0, |(wires, _)| wires);
    let still =
        measured.wires.iter().filter(|(_, sides)| sides.iter().all(|(shortest, _)| shortest.is_none()));
    Circumstances {
        panel,
        time: bus.time,
        clock: bus.clock,
        probed: bus.wiring.probed(),
        premises: measured.premises,
        layout: measured.layout,
        undriven: (u64::from(measured.unknowns.wires) | undriven | measured.premises.floating) & VIDEO,
        still: still.map(|(signal, _)| signal.mask()).sum(),
        fleeting: Signal::each(if resolved { 0 } else { SYNCS }).filter(fleeting).map(Signal::mask).sum(),
        de_never_pauses: closed.peek().is_some() && closed.all(|frame| frame.de_lines >= frame.lines),
        serial_aliased,
        planned: false,
    }
}
