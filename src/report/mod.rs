//! What the crate answers: [`info`] without a panel, [`check`] with one, and [`plan`] without a capture.

mod plan;
mod remark;
mod several;
mod summary;
mod video;
mod volts;
mod warnings;
mod wires;

use std::collections::BTreeMap;

use serde::Serialize;

pub use self::plan::plan;
use self::remark::Remark;
pub use self::several::merge;
pub use self::summary::Summary;
pub use self::video::{Selection, Video, Violations, decode};
use self::volts::VoltsReport;
use crate::bus::{Bus, CONTROL, Clock, DATA, PanelWires, Signal, VIDEO, Wires};
use crate::evidence::{Coverage, Incident, Listed, Seen, VoltsCoverage};
use crate::judge::{Check, Conclusion, Figures, Grounds, Judgement, NotChecked, PictureCounts, Verdict};
use crate::measure::{
    Lane, Measurement, Options, PictureSigns, SerialLog, SideWires, measure, measure_unless_broken,
    mistaken_identity,
};
use crate::panel::{ChosenBy, Interface, Observed, Panel, Row, need};
pub use crate::scan::pixel;
use crate::scan::{Frame, Timeline};
use crate::{Result, WiringProblem};

#[derive(Debug, Clone, Serialize)]
pub struct Report {
    pub verdict: Verdict,
    /// The one that was checked, if the panel names its interfaces.
    pub interface: Option<Interface>,
    pub checks: Vec<Check>,
    /// What the bus did that no row's readings show.
    pub incidents: Vec<Incident>,
    #[serde(flatten)]
    grounds: Grounds,
    #[serde(flatten)]
    pub summary: Summary,
    /// Each wire's shortest and mean setup and hold, in ns.
    pub wires: BTreeMap<Signal, wires::Figures>,
    pub serial: Option<SerialLog>,
    /// What the wires did that the rows between two events are measured on.
    pub sequence: Vec<Lane>,
    /// Serialize the report within [`PanelWires::naming`] of these.
    #[serde(skip)]
    pub names: PanelWires,
    /// Those of data setup and hold that the panel gives no limit for.
    pub without_limits: Vec<Row>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volts: Option<VoltsReport>,
    /// The frames that [`decode`] would find, if a control wire is probed.
    #[serde(skip)]
    pub video: Option<Video>,
    /// A frame is known here by its position in `video`.
    #[serde(skip)]
    pub signs: PictureSigns<usize>,
    #[serde(skip)]
    judgement: Judgement,
    /// What the panel's listing asks for.
    #[serde(skip)]
    listed: BTreeMap<Row, Listed>,
    /// Wires that were not probed are accepted.
    pub partial: bool,
}

impl Report {
    fn new(summary: Summary, judgement: Judgement, panel: &Panel, partial: bool) -> Self {
        let Conclusion { verdict, checks, incidents, grounds } = judgement.conclude(partial);
        Self {
            verdict,
            checks,
            incidents,
            grounds,
            summary,
            wires: BTreeMap::new(),
            serial: None,
            interface: panel.interface,
            sequence: Vec::new(),
            names: panel.wires.clone(),
            volts: None,
            without_limits: [Row::DataSetup, Row::DataHold]
                .into_iter()
                .filter(|row| !panel.has_limit(*row))
                .collect(),
            video: None,
            signs: PictureSigns::default(),
            judgement,
            listed: BTreeMap::new(),
            partial,
        }
    }

    /// The same report with the row `picture.match`.
    #[must_use]
    pub fn with_picture(mut self, counts: PictureCounts) -> Self {
        self.judgement.add_picture(counts);
        let Conclusion { verdict, checks, incidents, grounds } = self.judgement.conclude(self.partial);
        Self { verdict, checks, incidents, grounds, ..self }
    }
}

/// The channels, wiring and video mode of any capture, video or not.
pub fn info(bus: &Bus) -> Result<Summary> {
    let (activity, extent) = bus.activity()?;
    let mut summary = if bus.wiring.probed() & CONTROL != 0 && bus.wiring.ambiguities.is_empty() {
        let timeline = Timeline::default();
        let measured = measure(bus, None, &timeline, Options::default())?;
        Summary::new(bus, None, &measured, &Video::new(bus, None, &measured, &timeline))?
    } else {
        Summary::without_video(bus, &extent)
    };
    if activity.iter().flatten().all(|channel| channel.edges == 0) && bus.nothing_toggles()? {
        summary.warnings.push(Remark::Wiring { problem: WiringProblem::NothingToggles });
    }
    for (channel, activity) in summary.capture.channels.iter_mut().zip(activity) {
        channel.edges = activity.as_ref().map(|activity| activity.edges);
        channel.starts = activity.and_then(|activity| activity.starts);
    }
    Ok(summary)
}

/// What the capture shows of the interface and the height of `panel`, for [`Panel::set_up`].
pub fn observe(bus: &Bus, panel: &Panel) -> Result<Observed> {
    bus.store(&[])?;
    crate::measure::observe(bus, panel)
}

/// Judges every row of `panel`. `partial` lets the report pass with wires that were not probed.
pub fn check(bus: &Bus, panel: &Panel, partial: bool) -> Result<Report> {
    let side = read_side_wires(bus, panel)?;
    report_on(bus, panel, &side, measure(bus, Some(panel), &side.timeline, Options::JUDGES)?, partial)
}

/// A partial check against a panel with another assumption. `None` as soon as that breaks all `failing` rows too.
pub fn check_instead(bus: &Bus, panel: &Panel, failing: &[Row]) -> Result<Option<Report>> {
    let side = read_side_wires(bus, panel)?;
    let measured = measure_unless_broken(bus, panel, &side.timeline, failing)?;
    measured.map(|measured| report_on(bus, panel, &side, measured, true)).transpose()
}

fn read_side_wires<'a>(bus: &Bus, panel: &'a Panel) -> Result<SideWires<'a>> {
    let side_wires =
        panel.rows.keys().filter(|row| !row.is_video()).fold(0, |wires, row| wires | row.needs());
    bus.require(CONTROL | bus.analog_wires() | (side_wires & need::SIGNALS))?;
    bus.store(&[])?;
    SideWires::measure(bus, panel)
}

fn report_on<'a>(
    bus: &Bus,
    panel: &'a Panel,
    side: &SideWires,
    mut measured: Measurement<'a>,
    partial: bool,
) -> Result<Report> {
    measured.incidents.extend(mistaken_identity(bus, panel, &measured)?);
    if let Some(clocks) = measured.modes.vsyncs.short_pulses() {
        measured.ledger.describe(Row::VsyncWidth, Seen::Clocks { clocks });
    }
    side.add_to(&mut measured, bus, panel);
    let found = crate::measure::volts::measure(bus, panel, &mut measured)?;

    let video = Video::new(bus, Some(panel), &measured, &side.timeline);
    let mut summary = Summary::new(bus, Some(panel), &measured, &video)?;
    let coverage = coverage(bus, panel, &measured, side.serial.as_ref().is_some_and(|log| log.aliased));
    let coverage = Coverage { volts: found.coverage, ..coverage };
    let volts = VoltsReport::new(bus, panel, &found);
    if let Some(volts) = &volts {
        found.retime(&mut measured);
        summary.assumptions.extend(volts.assumptions(bus, panel));
        summary.warnings.extend(volts.warnings(bus.supplies()));
    }
    summary.warnings.extend(warnings::of_pace(panel, &summary.mode));
    let silent = coverage.silent_probes();
    if silent != 0 && !panel.judges_data() {
        summary.warnings.push(Remark::SilentData { wires: Wires(silent) });
    }
    let figures = Figures {
        estimate: &|row| wires::estimate(row, &measured),
        locate: &|place| video.locate(bus, place),
    };
    let judgement = Judgement::new(
        &measured.ledger,
        &coverage,
        &figures,
        not_checked(bus, panel, &measured, &side.timeline)?,
    );
    let timed = bus.clock == Clock::Probed && !bus.time.clocked && bus.time.is_known();
    let wires = if timed { wires::figures(&measured) } else { BTreeMap::new() };
    let PictureSigns { suspects, data_offset, changing } = measured.signs;
    let suspects = suspects.into_iter().filter_map(|id| video.position(id)).collect();
    let video = (bus.wiring.probed() & CONTROL != 0).then_some(video);
    Ok(Report {
        wires,
        serial: side.serial.clone(),
        sequence: side.sequence.lanes.clone(),
        volts,
        video,
        listed: measured.ledger.listed,
        signs: PictureSigns { suspects, data_offset, changing },
        ..Report::new(summary, judgement, panel, partial)
    })
}

/// What the scan and the wiring leave unchecked. The judge adds what its rows do.
fn not_checked(
    bus: &Bus,
    panel: &Panel,
    measured: &Measurement,
    timeline: &Timeline,
) -> Result<Vec<NotChecked>> {
    let mut toggling = warnings::tied_but_changing(bus, measured);
    for (pin, &channel) in &bus.wiring.namesakes {
        if bus.count_edges(channel)? > 1 {
            toggling |= pin.mask();
        }
    }
    let unseen = match panel.interface_by {
        Some(ChosenBy::Wires { unprobed, .. }) => unprobed,
        _ => Wires(0),
    };
    let found = [
        (unseen.0 != 0).then_some(NotChecked::Interface { wires: unseen }),
        (measured.place_unseen && !measured.frames.is_empty()).then_some(NotChecked::Place),
        (!bus.setup.guessed.is_empty()).then_some(NotChecked::GuessedWiring),
        (toggling != 0).then_some(NotChecked::TiedPins { wires: Wires(toggling) }),
        (measured.gaps > 0).then_some(NotChecked::Gaps { count: measured.gaps }),
        timeline.wakes.map(|tick| NotChecked::Asleep { until_s: bus.time.seconds(tick) }),
    ];
    Ok(found.into_iter().flatten().collect())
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
    let resolved = measured.assumed.has_probed_clock(bus);
    let undriven = measured.undriven.map_or(0, |(wires, _)| wires);
    let still =
        measured.wires.iter().filter(|(_, sides)| sides.iter().all(|(shortest, _)| shortest.is_none()));
    Coverage {
        panel,
        time: bus.time,
        clock: bus.clock,
        probed: bus.wiring.probed(),
        assumed: measured.assumed,
        layout: measured.layout,
        undriven: (u64::from(measured.unknowns.wires) | undriven | measured.assumed.floating) & VIDEO,
        tied: bus.wiring.tied_wires() & (VIDEO | Signal::CSB.mask()),
        still: if resolved { DATA & still.map(|(signal, _)| signal.mask()).sum::<u64>() } else { 0 },
        sees_still_wires: resolved,
        single_sample_pulses: measured.single_sample_pulses,
        de_never_pauses: de_never_pauses(panel, measured),
        has_whole_frame: measured.frames.iter().any(Frame::has_both_ends),
        serial_undersampled,
        planned_cycle_ns: None,
        incidents: measured.incidents.clone(),
        volts: VoltsCoverage::default(),
    }
}
