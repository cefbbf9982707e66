//! The video mode in Linux's terms, and when it changes.

use serde::{Deserialize, Serialize};

use super::vsyncs::Vsyncs;
use crate::bus::{Edge, Level, Time};
use crate::evidence::Incident;
use crate::panel::{Origin, Panel};
use crate::reading::{Reading, rounded};
use crate::scan::{Frame, Line, Mark, Record};

/// A bus that changes its mode more often than this has its later changes left out.
const MOST_SPANS: usize = 256;

/// Back porches exclude the sync pulse. What was not measured is `None`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Mode {
    pub clock_hz: Option<f64>,
    pub h_total: Option<i64>,
    pub h_sync: Option<i64>,
    pub h_back_porch: Option<i64>,
    pub h_active: Option<i64>,
    pub h_front_porch: Option<i64>,
    pub v_total: Option<i64>,
    pub v_sync: Option<i64>,
    pub v_back_porch: Option<i64>,
    pub v_active: Option<i64>,
    pub v_front_porch: Option<i64>,
    pub line_hz: Option<f64>,
    pub frame_hz: Option<f64>,
    pub frame_clocks: Option<i64>,
    pub hsync_active: Option<Level>,
    pub vsync_active: Option<Level>,
    pub de_active: Option<Level>,
    pub latch: Option<Edge>,
}

/// The clocks of a line, or the lines of a frame.
#[derive(Debug, Clone, Copy, Default)]
struct Axis {
    total: Option<i64>,
    sync: Option<i64>,
    /// Where the picture starts, and its length.
    start: Option<i64>,
    active: Option<i64>,
}

impl Axis {
    /// The totals may differ by `slack`.
    fn agrees_with(self, other: Self, slack: i64) -> bool {
        self.total.zip(other.total).is_none_or(|(a, b)| (a - b).abs() <= slack)
            && self.active.zip(other.active).is_none_or(|(a, b)| a == b)
    }

    /// With the figures of `other` where it has none.
    fn or(self, other: Self) -> Self {
        Self {
            total: self.total.or(other.total),
            sync: self.sync.or(other.sync),
            start: self.start.or(other.start),
            active: self.active.or(other.active),
        }
    }

    /// Puts the picture in the panel's window of `size` from `first` on, unless DE places it.
    fn place_window(&mut self, first: Option<i64>, size: u32) {
        let is_placed = self.active.is_some() && self.active != self.total;
        if let Some((total, first)) = self.total.zip(first)
            && self.sync.is_some()
            && !is_placed
        {
            self.start = Some(first);
            self.active = Some((total - first).clamp(0, size.into()));
        }
    }

    fn back_porch(self) -> Option<i64> {
        Some(self.start? - self.sync?)
    }

    /// Without the sync, neither porch is known.
    fn front_porch(self) -> Option<i64> {
        self.sync.and(Some(self.total? - self.start? - self.active?))
    }
}

/// The value that most of a series has, if any does (Boyer and Moore's vote).
#[derive(Debug, Clone, Copy, Default)]
struct Majority {
    value: Option<i64>,
    lead: u64,
}

impl Majority {
    fn add(&mut self, value: i64) {
        if self.lead == 0 {
            self.value = Some(value);
        }
        self.lead = if self.value == Some(value) { self.lead + 1 } else { self.lead - 1 };
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Periods {
    count: i64,
    ticks: i64,
    /// The unbroken runs that they came in.
    runs: i64,
}

impl Periods {
    fn add(&mut self, more: Self) {
        self.count += more.count;
        self.ticks += more.ticks;
        self.runs += more.runs;
    }

    fn mean(self) -> Option<f64> {
        (self.count > 0).then(|| self.ticks as f64 / self.count as f64)
    }

    fn hertz(self, time: &Time) -> Option<f64> {
        let [count, ticks, runs] = [self.count, self.ticks, self.runs].map(|sum| sum as f64);
        hertz(self.mean().map(|_| Reading::within(ticks, runs * time.on_one_wire()) * (1.0 / count)), time)
    }
}

/// The rate of a period in ticks, to the digits that were measured.
pub fn hertz(period: Option<Reading>, time: &Time) -> Option<f64> {
    let rate = time.in_ns(period.filter(|_| time.is_known())?).dividing(1e9);
    Some(rounded(rate.value, rate.uncertainty()))
}

/// Frames in a row that have the same mode.
#[derive(Debug, Clone, Default)]
pub struct SteadyMode {
    pub start: i64,
    pub end: i64,
    horizontal: Axis,
    vertical: Axis,
    frame_clocks: Option<i64>,
    /// By how many lines the vertical total may be off.
    slack: i64,
    clocks: Periods,
    lines: Periods,
    frames: Periods,
}

impl SteadyMode {
    /// The mean length of a line, in ticks.
    pub fn line_ticks(&self) -> Option<f64> {
        self.lines.mean()
    }

    fn is_like(&self, other: &Self) -> bool {
        let has_same_pace =
            self.lines.mean().zip(other.lines.mean()).is_none_or(|(a, b)| (a / b - 1.0).abs() < 0.02);
        self.horizontal.agrees_with(other.horizontal, 0)
            && self.vertical.agrees_with(other.vertical, self.slack + other.slack)
            && has_same_pace
    }

    fn absorb(&mut self, other: &Self) {
        // A frame seen from start to end knows better than a cut-off one.
        let (first, second) = if self.frames.count > 0 { (&*self, other) } else { (other, &*self) };
        (self.horizontal, self.vertical) =
            (first.horizontal.or(second.horizontal), first.vertical.or(second.vertical));
        (self.end, self.frame_clocks) = (other.end, self.frame_clocks.or(other.frame_clocks));
        self.slack = self.slack.max(other.slack);
        self.clocks.add(other.clocks);
        self.lines.add(other.lines);
        self.frames.add(other.frames);
    }

    /// `counted` says that clocks were counted. A `panel` places the picture where DE does not.
    pub fn mode(&self, time: &Time, counted: bool, panel: Option<&Panel>) -> Mode {
        let mut horizontal = if counted { self.horizontal } else { Axis::default() };
        let mut vertical = self.vertical;
        if let Some(panel) = panel {
            let sync = if panel.bus.origin == Origin::HsyncTrailing { horizontal.sync } else { Some(0) };
            let first_clock = panel.bus.first_clock.zip(sync).map(|(first, sync)| i64::from(first) + sync);
            horizontal.place_window(first_clock, panel.width);
            vertical.place_window(panel.bus.first_line.map(i64::from), panel.height);
        }
        Mode {
            clock_hz: self.clocks.hertz(time).filter(|_| counted),
            line_hz: self.lines.hertz(time),
            frame_hz: self.frames.hertz(time),
            frame_clocks: self.frame_clocks.filter(|_| counted),
            h_total: horizontal.total,
            h_sync: horizontal.sync,
            h_back_porch: horizontal.back_porch(),
            h_active: horizontal.active,
            h_front_porch: horizontal.front_porch(),
            v_total: vertical.total,
            v_sync: vertical.sync.filter(|&lines| lines > 0),
            v_back_porch: vertical.back_porch(),
            v_active: vertical.active,
            v_front_porch: vertical.front_porch(),
            ..Mode::default()
        }
    }
}

/// Follows the records of a tracker that knows no panel.
#[derive(Default)]
pub struct Modes {
    pub spans: Vec<SteadyMode>,
    pub vsyncs: Vsyncs,
    /// For each field of the horizontal [`Axis`], in the open frame.
    votes: [Majority; 4],
    open: SteadyMode,
    /// The ticks of the line before.
    last_line: Option<i64>,
}

impl Modes {
    pub fn record(&mut self, record: &Record) {
        match record {
            Record::Line(line) => self.line(line),
            Record::Frame(frame) => self.frame(frame),
        }
    }

    fn line(&mut self, line: &Line) {
        self.vsyncs.line(line);
        let width = |(start, end): (Mark, Mark)| end.clock - start.clock;
        let whole = line.span.marks();
        let before_de = line.span.from.mark().zip(line.de_start);
        let counts = [whole, line.hsync(), before_de, line.de_pulse()].map(|marks| marks.map(width));
        for (votes, count) in self.votes.iter_mut().zip(counts) {
            if let Some(count) = count {
                votes.add(count);
            }
        }
        let ticks = whole.map(|(start, end)| end.tick - start.tick);
        // A line that holds a stall would spoil the mean rates.
        let stalled = ticks
            .zip(std::mem::replace(&mut self.last_line, ticks))
            .is_some_and(|(this, last)| this / 2 > last);
        if stalled {
            self.open.lines.runs += 1;
        } else if let Some((start, end)) = whole {
            let starts_run = self.open.lines.count == 0;
            self.open.lines.add(Periods { count: 1, ticks: end.tick - start.tick, runs: starts_run.into() });
            if let Some(sums) = line.span.cycles() {
                self.open.clocks.add(Periods { count: sums.cycles, ticks: sums.ticks, runs: 1 });
            }
        }
    }

    fn frame(&mut self, frame: &Frame) {
        self.vsyncs.frame(frame);
        let mut span = SteadyMode { start: frame.id, end: frame.until, ..std::mem::take(&mut self.open) };
        let [total, sync, start, active] = std::mem::take(&mut self.votes).map(|votes| votes.value);
        span.horizontal = Axis { total, sync, start, active };
        span.slack = frame.total.map_or(0, |total| total.uncertainty() as i64);
        let closed = frame.span.marks();
        // A frame that the recording cuts off may have lost the end of its picture.
        let usual = self.spans.last().and_then(|last| last.vertical.active).unwrap_or(0);
        let complete =
            closed.is_some() || (frame.de_paused_before && frame.de_paused_after && frame.de_lines >= usual);
        span.vertical = Axis {
            total: frame.total.map(|total| total.value as i64),
            sync: frame.vsync_width.map(|width| width.value as i64),
            start: frame.start().and(frame.first_de_line),
            active: (complete && frame.de_lines > 0).then_some(frame.de_lines),
        };
        if let Some((start, end)) = closed {
            span.frames.add(Periods { count: 1, ticks: end.tick - start.tick, runs: 1 });
            span.frame_clocks = Some(end.clock - start.clock);
        }
        self.drop_frame_cut_by(frame);
        let full = self.spans.len() >= MOST_SPANS;
        match self.spans.last_mut() {
            Some(last) if last.is_like(&span) => last.absorb(&span),
            // A few lines, cut off or left by a restart, do not make a mode.
            Some(_) if full || span.lines.count < 8 => {}
            Some(last) if last.frames.count == 0 && last.lines.count < 8 => *last = span,
            _ => self.spans.push(span),
        }
    }

    /// Wires that all go low as the bus stops look like a VSYNC. The frame that this cuts short is no mode.
    fn drop_frame_cut_by(&mut self, next: &Frame) {
        let [.., before, last] = &self.spans[..] else { return };
        let is_short =
            last.vertical.total.zip(before.vertical.total).is_some_and(|(last, usual)| last < usual);
        let waited = last.line_ticks().is_some_and(|line| (next.until - next.id) as f64 > 2.0 * line);
        if is_short && last.frames.count == 1 && next.end().is_none() && next.lines <= 1 && waited {
            self.spans.pop();
        }
    }

    /// Drops what only seems to be a mode because the bus was interrupted in it.
    pub fn leave_out(&mut self, incidents: &[Incident]) {
        let is_spoilt = |span: &SteadyMode| {
            let overlaps =
                |&Incident { ticks: (start, end), .. }: &Incident| start < span.end && span.start < end;
            // A stall or a lost pulse spoils the frame that it starts in and the one that it ends in.
            span.frames.count <= 2
                && incidents.iter().any(|incident| incident.interrupts() && overlaps(incident))
        };
        let main = self.main().cloned();
        for span in std::mem::take(&mut self.spans).into_iter().filter(|span| !is_spoilt(span)) {
            match self.spans.last_mut() {
                Some(last) if last.is_like(&span) => last.absorb(&span),
                _ => self.spans.push(span),
            }
        }
        if self.spans.iter().all(|span| span.frames.count == 0) && main.as_ref().is_some_and(is_spoilt) {
            self.spans = main.into_iter().collect();
        }
    }

    /// The two fields of an interlaced bus differ by a line, but they are one mode.
    pub fn join_fields(&mut self) {
        if self.vsyncs.is_interlaced() {
            self.spans.dedup_by(|span, last| {
                let alike = last.is_like(&SteadyMode { vertical: last.vertical, ..span.clone() })
                    && last.vertical.total.zip(span.vertical.total).is_none_or(|(a, b)| (a - b).abs() <= 1);
                if alike {
                    last.absorb(span);
                }
                alike
            });
        }
    }

    /// The span with the most whole frames, or else the longest.
    pub fn main(&self) -> Option<&SteadyMode> {
        self.spans.iter().rev().max_by_key(|span| (span.frames.ticks, span.end - span.start))
    }
}
