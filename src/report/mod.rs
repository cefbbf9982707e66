//! What the crate answers: [`info`] without a panel, [`check`] with one, and [`plan`] without a capture.

mod plan;
mod remark;
mod summary;
mod video;
mod volts;
mod warnings;
mod wires;

use std::collections::BTreeMap;

use serde::Serialize;

pub use self::plan::plan;
use self::remark::Remark;
pub use self::summary::Summary;
pub use self::video::{Selection, Video, decode};
use self::volts::VoltsReport;
use crate::Result;
use crate::bus::{Bus, CONTROL, Clock, DATA, SYNCS, Signal, VIDEO, Wires};
use crate::evidence::{Coverage, Incident, Seen, Trouble, VoltsCoverage};
use crate::judge::{Check, Overall, Verdict, fold_implied, judge};
pub use crate::measure::Otherwise;
use crate::measure::{
    Alternative, ControlEdges, MOST_SETTINGS, Measurement, Options, SerialLog, SideWires, measure,
    measure_with, mistaken_identity,
};
use crate::panel::{Panel, Row};
pub use crate::scan::pixel;
use crate::scan::{Frame, Timeline};

#[derive(Debug, Clone, Serialize)]
pub struct Report {
    pub verdict: Verdict,
    #[serde(flatten)]
    pub summary: Summary,
    pub checks: Vec<Check>,
    /// Each wire's shortest and mean setup and hold, in ns.
    pub wires: BTreeMap<Signal, wires::Figures>,
    pub serial: Option<SerialLog>,
    /// What the bus did that no row's readings show.
    pub incidents: Vec<Incident>,
    /// Those of data setup and hold that the panel gives no limit for.
    pub without_limits: Vec<Row>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volts: Option<VoltsReport>,
    /// The frames that [`decode`] would find, unless that takes a pass of its own.
    #[serde(skip)]
    pub video: Option<Video>,
}

impl Report {
    fn new(summary: Summary, mut checks: Vec<Check>, coverage: Coverage, partial: bool) -> Self {
        fold_implied(&mut checks, &coverage.panel.implied);
        let judged: Vec<_> = checks.iter().map(Check::judged).collect();
        let lacks_limit = |row: &Row| coverage.panel.rows.get(row).is_none_or(|spec| !spec.has_limit());
        Self {
            verdict: Overall::of(&judged, partial).verdict,
            summary,
            checks,
            wires: BTreeMap::new(),
            serial: None,
            volts: None,
            without_limits: [Row::DataSetup, Row::DataHold].into_iter().filter(lacks_limit).collect(),
            incidents: coverage.incidents,
            video: None,
        }
    }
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
    Ok(check_with(bus, panel, partial, &[])?.0)
}

/// As [`check`]. Where rows fail, the same read of the capture mostly settles the `alternatives` that bear on
/// them too. Their reports are partial ones.
pub fn check_with(
    bus: &Bus,
    panel: &Panel,
    partial: bool,
    alternatives: &[(&Panel, &[Row])],
) -> Result<(Report, Vec<Otherwise<Report>>)> {
    let side_wires =
        panel.rows.keys().filter(|row| !row.is_video()).fold(0, |wires, row| wires | row.needs());
    bus.require(CONTROL | bus.analog_wires() | side_wires & ((1 << Signal::COUNT) - 1))?;
    let side = SideWires::measure(bus, panel)?;
    let options = Options { judges: true, ..Options::default() };
    let alternatives: Vec<_> =
        alternatives.iter().map(|(panel, rows)| Alternative::new(panel, rows)).collect();
    let (measured, found) = measure_with(bus, Some(panel), &side.timeline, options, &alternatives)?;
    let edges = ControlEdges::default();
    let judge_other = |(other, found): (&Alternative, _)| {
        Ok(match found {
            Otherwise::Unknown => Otherwise::Unknown,
            Otherwise::Broken(rows) => Otherwise::Broken(rows),
            Otherwise::Whole(measured) => Otherwise::Whole(Box::new(judged(
                bus,
                other.panel,
                other.side_wires(bus)?,
                *measured,
                &edges,
                true,
            )?)),
        })
    };
    let otherwise = alternatives.iter().zip(found).map(judge_other).collect::<Result<_>>()?;
    Ok((judged(bus, panel, &side, measured, &edges, partial)?, otherwise))
}

fn judged<'a>(
    bus: &Bus,
    panel: &'a Panel,
    side: &SideWires,
    mut measured: Measurement<'a>,
    edges: &ControlEdges,
    partial: bool,
) -> Result<Report> {
    measured.incidents.extend(mistaken_identity(bus, panel, &measured, edges)?);
    if let Some(clocks) = measured.modes.vsyncs.short_pulses() {
        measured.ledger.describe(Row::VsyncWidth, Seen::Clocks { clocks });
    }
    measured.incidents.extend(side.incidents(panel, &measured.frames, measured.ran));
    measured.ledger.merge(side.ledger.clone());
    let found = crate::measure::volts::measure(bus, panel, &mut measured)?;

    let video = Video::new(bus, Some(panel), &measured, &side.timeline);
    let mut summary = Summary::new(bus, Some(panel), &measured, &video);
    if side.timeline.settings.len() >= MOST_SETTINGS {
        summary.warnings.push(Remark::TooManySettings { most: MOST_SETTINGS });
    }
    let coverage = coverage(bus, panel, &measured, side.serial.as_ref().is_some_and(|log| log.aliased));
    let (coverage, volts) =
        (Coverage { volts: found.coverage, ..coverage }, VoltsReport::new(bus, panel, &found));
    if let Some(volts) = &volts {
        found.retime(&mut measured);
        summary.assumptions.extend(volts.assumptions(bus, panel));
        summary.warnings.extend(volts.warnings());
    }
    let silent = coverage.silent_probes();
    if silent != 0 && !panel.judges_data() {
        summary.warnings.push(Remark::SilentData { wires: Wires(silent) });
    }
    let locate = |place| video.locate(bus, place);
    let judge =
        |&row| judge(row, measured.ledger.tally(row), &coverage, wires::estimate(row, &measured), &locate);
    let checks = panel.rows.keys().map(judge).collect();
    let timed = bus.clock == Clock::Probed && !bus.time.clocked && bus.time.is_known();
    let wires = if timed { wires::figures(&measured) } else { BTreeMap::new() };
    let video = (measured.fits_painting && bus.wiring.probed() & CONTROL != 0).then_some(video);
    Ok(Report {
        wires,
        serial: side.serial.clone(),
        volts,
        video,
        ..Report::new(summary, checks, coverage, partial)
    })
}

fn de_never_pauses(panel: &Panel, measured: &Measurement) -> bool {
    let longest = panel.frame_total().longest().unwrap_or(2.0 * f64::from(panel.height));
    let is_endless =
        |frame: &Frame| measured.layout.may_lack_frames(frame) && frame.de_lines as f64 > longest;
    let by_vsync = measured.layout.frames_by != Some(Signal::DE);
    let mut closed = measured.frames.iter().filter(|frame| by_vsync && frame.total.is_some()).peekable();
    (closed.peek().is_some() && closed.all(|frame| frame.de_lines >= frame.lines))
        || measured.frames.iter().any(is_endless)
}

fn coverage<'a>(
    bus: &Bus,
    panel: &'a Panel,
    measured: &Measurement,
    serial_undersampled: bool,
) -> Coverage<'a> {
    // With a resolved clock a pulse of one sample is a glitch, and not a pulse that might be missed.
    let resolved = bus.clock == Clock::Probed && measured.assumed.has_clock();
    let is_short = |&signal: &Signal| {
        measured.survey.wire(signal).shortest.is_some_and(|ticks| bus.time.is_single_sample(ticks))
    };
    let undriven = measured.undriven.map_or(0, |(wires, _)| wires);
    let still =
        measured.wires.iter().filter(|(_, sides)| sides.iter().all(|(shortest, _)| shortest.is_none()));
    let single_sample_pulses: u64 =
        Signal::each(if resolved { 0 } else { SYNCS }).filter(is_short).map(Signal::mask).sum();
    let de_is_tied = bus.wiring.tied.contains_key(&Signal::DE) && panel.bus.first_clock.is_some();
    // Pulses that fell between two samples look like lost ones.
    let is_sure =
        |incident: &&Incident| incident.wires.0 & single_sample_pulses == 0 || !incident.is_about_lengths();
    let mut coverage = Coverage {
        panel,
        time: bus.time,
        clock: bus.clock,
        probed: bus.wiring.probed(),
        assumed: measured.assumed,
        layout: measured.layout,
        undriven: (u64::from(measured.unknowns.wires) | undriven | measured.assumed.floating) & VIDEO,
        tied: bus.wiring.tied_data().0 | (Signal::DE.mask() * u64::from(de_is_tied)),
        still: if resolved { DATA & still.map(|(signal, _)| signal.mask()).sum::<u64>() } else { 0 },
        single_sample_pulses,
        de_never_pauses: de_never_pauses(panel, measured),
        has_whole_frame: measured.frames.iter().any(Frame::has_both_ends),
        serial_undersampled,
        planned_cycle_ns: None,
        incidents: measured.incidents.iter().filter(is_sure).copied().collect(),
        volts: VoltsCoverage::default(),
    };
    // A total that breaks a row needs no incident to say so.
    let fails = |&row: &Row| {
        row.is_raster() && coverage.unprobed(row) == 0 && measured.ledger.tally(row).violations > 0
    };
    if panel.rows.keys().any(fails) {
        let is_total =
            |trouble| matches!(trouble, Trouble::IllegalLine { .. } | Trouble::IllegalFrame { .. });
        coverage.incidents.retain(|incident| !is_total(incident.trouble));
    }
    coverage
}
