//! The implied rows: what every panel needs, whether or not its datasheet has a row for it.
//!
//! A span goes to the datasheet's row if that row can judge it, and otherwise comes here. Breaking an implied
//! row is an [`Incident`]: it is suspect, and never a failure. `docs/reference/rows.md` lists the rows.

mod activity;
mod awake;
mod de_pulses;
mod gaps;
mod lengths;
mod window;

use std::mem::discriminant;

use self::activity::Activity;
pub use self::awake::{Sleep, Spans, VideoRuns, video_start};
use self::gaps::Gaps;
use self::lengths::{Length, Lengths, Scale};
pub use self::window::DataWindows;
use crate::bus::{SYNCS, Signal, Time};
use crate::evidence::{Incident, Trouble};
use crate::measure::clock::stats::ClockStats;
use crate::panel::{Origin, Panel, Row};
use crate::reading::Reading;
use crate::scan::{Frame, Layout, Line, Placed, Scan};

/// Keeps the first incident of each kind on the same wires.
struct Incidents {
    time: Time,
    found: Vec<Incident>,
}

impl Incidents {
    fn note(&mut self, trouble: Trouble, wires: u64, ticks: (i64, i64)) {
        let is_same = |known: &Incident| {
            discriminant(&known.trouble) == discriminant(&trouble) && known.wires.0 == wires
        };
        if !self.found.iter().any(is_same) {
            self.found.push(Incident::new(trouble, wires, ticks, &self.time));
        }
    }
}

/// What the implied rows come to.
#[derive(Default)]
pub struct Account {
    pub incidents: Vec<Incident>,
    pub video: VideoRuns,
    /// The panel shows a fixed window, and the data does not show that the host's picture fills it.
    pub place_unseen: bool,
    /// Syncs with a pulse so short that another like it may have fallen between two samples.
    pub single_sample_pulses: u64,
}

pub struct Implied<'a> {
    panel: &'a Panel,
    layout: Layout,
    /// Lines are measured in clocks. Without a clock they are measured in ticks.
    counted: bool,
    lines: Lengths,
    activity: Activity,
    gaps: Gaps,
    video: VideoRuns,
    incidents: Incidents,
}

impl<'a> Implied<'a> {
    pub fn new(panel: &'a Panel, layout: Layout, time: Time, counted: bool) -> Self {
        let wire = layout.origin_edge().map_or(0, |(signal, _)| signal.mask());
        let total = counted.then(|| panel.line_total());
        Self {
            panel,
            layout,
            counted,
            lines: Lengths::new(Scale::Line, wire, total),
            activity: Activity::default(),
            gaps: Gaps::default(),
            video: VideoRuns::default(),
            incidents: Incidents { time, found: Vec::new() },
        }
    }

    /// Whether the wires are probed that the datasheet counts its totals from.
    fn has_own_origin(&self) -> bool {
        self.layout.origin == Some(self.panel.bus.origin)
    }

    pub fn line(&mut self, line: &Line) {
        self.video.line(line, self.layout);
        self.activity.line(line);
        if self.layout.origin.is_none() {
            return;
        }
        self.gaps.line(line);
        de_pulses::in_line(line, self.panel, self.layout, self.counted, &mut self.incidents);
        if line.vsyncs.len() > 1 && !line.span.is_cut() {
            self.incidents.note(Scale::Frame.illegal(0.0), Signal::VSYNC.mask(), line.span.ticks());
        }
        if !line.is_run_up() {
            // A swept clock stretches the lines' time by a percent or two.
            let ticks = line.span.duration() as f64;
            let in_time = Reading::within(ticks, 0.02 * ticks + self.incidents.time.on_one_wire());
            let by_porches = line.de_pulse().is_some() && self.layout.columns == Placed::WhileDe;
            let length = Length {
                units: if self.counted { line.span.clocks() } else { line.span.length(in_time) },
                span: line.span,
                has_row: self.has_own_origin() && (self.panel.has_limit(Row::LineTotal) || by_porches),
                must_be_even: self.layout.columns == Placed::Fixed && !self.layout.guessed,
            };
            self.lines.push(length, &mut self.incidents);
        }
    }

    /// Completes the account, once the scan has ended. `line_ticks` is the usual length of a line.
    pub fn finish(
        mut self,
        scan: &Scan,
        frames: &[Frame],
        windows: &DataWindows,
        clock: &ClockStats,
        line_ticks: Option<f64>,
    ) -> Account {
        let (panel, layout) = (self.panel, self.layout);
        let place_unseen = !windows.judge(frames, layout, &scan.assumed.lead_in, &mut self.incidents);
        self.lines.finish(&mut self.incidents);
        self.judge_frame_lengths(frames);
        let cycle = clock.means(0, &self.incidents.time).map(|[period, _]| period.value);
        if let Some(usual) = Usual::new(panel, frames, cycle, line_ticks) {
            self.activity.judge(scan, panel, frames, clock, usual, &mut self.incidents);
            self.gaps.judge(scan, panel, frames, usual, &mut self.incidents);
            de_pulses::in_frames(frames, panel, layout, usual, &mut self.incidents);
        }
        activity::note_unlatched_pulses(scan, panel, &mut self.incidents);
        if let Some(tick) = scan.assumed.gives_up {
            self.incidents.note(Trouble::NoVideo, scan.survey.with_runts, (tick, tick));
        }

        // With a resolved clock, a pulse of one sample is a glitch. Without one, it may be a real pulse, and others
        // like it may have been missed. The lengths of that wire's lines or frames then say nothing of the bus.
        let is_resolved = scan.assumed.has_probed_clock(scan.bus);
        let is_short = |&signal: &Signal| {
            let shortest = scan.survey.wire(signal).shortest;
            !is_resolved && shortest.is_some_and(|ticks| scan.bus.time.is_single_sample(ticks))
        };
        let single_sample_pulses: u64 = Signal::each(SYNCS).filter(is_short).map(Signal::mask).sum();
        let mut incidents = self.incidents.found;
        incidents
            .retain(|incident| incident.wires.0 & single_sample_pulses == 0 || !incident.is_about_lengths());
        Account { incidents, video: self.video, place_unseen, single_sample_pulses }
    }

    fn judge_frame_lengths(&mut self, frames: &[Frame]) {
        let Some(wire) = self.layout.frames_by else { return };
        let is_own = self.has_own_origin() && (wire == Signal::VSYNC || self.panel.bus.origin == Origin::De);
        let mut lengths = Lengths::new(Scale::Frame, wire.mask(), Some(self.panel.frame_total()));
        for frame in frames.iter().filter(|frame| !self.layout.may_lack_frames(frame)) {
            let Some(recorded) = frame.recorded else { continue };
            let is_counted = frame.start().is_some() && frame.sees_next_start;
            let by_porches = frame.de_lines > 0 && self.layout.rows == Placed::WhileDe;
            let length = Length {
                units: if is_counted { recorded } else { frame.span.length(recorded) },
                span: frame.span,
                has_row: is_own && (self.panel.has_limit(Row::FrameTotal) || by_porches),
                must_be_even: !self.layout.rows_guessed
                    && (!self.layout.uses_de() || frame.de_lines >= recorded.value as i64),
            };
            lengths.push(length, &mut self.incidents);
        }
        lengths.finish(&mut self.incidents);
    }
}

/// How long things last on this bus.
#[derive(Debug, Clone, Copy)]
struct Usual {
    /// In ticks.
    cycle: Option<f64>,
    line: f64,
    /// In lines: the panel's limit, or else 1.5 times its typical frame, or the shortest on this bus.
    longest_frame: f64,
}

impl Usual {
    /// `None` until a cycle, a line or a frame has been seen.
    fn new(panel: &Panel, frames: &[Frame], cycle: Option<f64>, line_ticks: Option<f64>) -> Option<Self> {
        let (width, height) = (f64::from(panel.width), f64::from(panel.height));
        let clocks_in_line = panel.line_total().longest().unwrap_or(lengths::OVERDUE * width);
        let whole = || frames.iter().filter(|frame| frame.has_both_ends());
        let by_frame = whole().map(|frame| (frame.until - frame.id) as f64 / height).reduce(f64::min);
        let line = line_ticks.or(cycle.map(|cycle| cycle * clocks_in_line)).or(by_frame)?;
        let usual = whole().filter_map(|frame| Some(frame.total?.value)).reduce(f64::min);
        let longest_frame =
            panel.frame_total().longest().unwrap_or(lengths::OVERDUE * usual.unwrap_or(2.0 * height));
        Some(Self { cycle, line, longest_frame })
    }

    fn lines(self, (start, end): (i64, i64)) -> f64 {
        (end - start) as f64 / self.line
    }
}
