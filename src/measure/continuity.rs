//! Accounts for all the time from the bus's first activity to the end of the recording.
//!
//! Rows judge whole lines and frames. What is left is the time at the ends of the recording, time in
//! which a wire is silent, and totals that the panel file gives no limit for. Whatever in that time is
//! not a line or a frame of legal length becomes an [`Incident`].

use super::clock_stats::ClockStats;
use crate::bus::{CONTROL, Clock, SYNCS, Signal, Time};
use crate::evidence::{Incident, Trouble};
use crate::panel::{DeRole, Origin, Panel, Row, Total};
use crate::reading::Reading;
use crate::scan::{Frame, Layout, Line, Placed, Scan, Segment};

/// A line or a frame is overdue when it has lasted this many times as long as its neighbours.
const OVERDUE: f64 = 1.5;
/// The starts of later segments are not checked.
const MOST_SEGMENTS: usize = 4096;

/// The length of a line or a frame, and its first and last tick.
#[derive(Debug, Clone, Copy)]
struct Length {
    length: Reading,
    ticks: (i64, i64),
}

impl Length {
    fn differs_from(&self, other: &Self) -> bool {
        self.length.low > other.length.high || self.length.high < other.length.low
    }
}

/// The longest pause of the clock through which the syncs went on, in ticks.
fn longest_gate(scan: &Scan) -> i64 {
    scan.queue
        .unclocked
        .iter()
        .map(|pulses| pulses.longest_cycle.1 - pulses.longest_cycle.0)
        .max()
        .unwrap_or(0)
}

pub struct Continuity<'a> {
    panel: &'a Panel,
    layout: Layout,
    time: Time,
    /// Lines are measured in clocks. Without a clock they are measured in ticks.
    counted: bool,
    line_total: Total,
    /// The last two lines, the later one last.
    recent: [Option<Length>; 2],
    /// The first line origin of each segment is among these.
    first_origins: Vec<i64>,
    incidents: Vec<Incident>,
}

impl<'a> Continuity<'a> {
    pub fn new(panel: &'a Panel, layout: Layout, time: Time, counted: bool) -> Self {
        Self {
            panel,
            layout,
            time,
            counted,
            line_total: panel.line_total(),
            recent: [None; 2],
            first_origins: Vec::new(),
            incidents: Vec::new(),
        }
    }

    /// Keeps only the first incident of each kind on the same wires.
    pub fn note(&mut self, trouble: Trouble, wires: u64, ticks: (i64, i64)) {
        let same = |known: &Incident| {
            std::mem::discriminant(&known.trouble) == std::mem::discriminant(&trouble)
                && known.wires.0 == wires
        };
        if !self.incidents.iter().any(same) {
            self.incidents.push(Incident::new(trouble, wires, ticks, &self.time));
        }
    }

    fn line_wire(&self) -> u64 {
        self.layout.origin_edge().map_or(0, |(signal, _)| signal.mask())
    }

    fn length(&self, clocks: Reading, ticks: (i64, i64)) -> Length {
        // A swept clock stretches the lines' time by a percent or two.
        let span = (ticks.1 - ticks.0) as f64;
        let in_time = Reading::within(span, 0.02 * span + self.time.on_one_wire());
        Length { length: if self.counted { clocks } else { in_time }, ticks }
    }

    pub fn line(&mut self, line: &Line) {
        let Some(start) = line.start else {
            self.recent = [None; 2];
            self.first_origins
                .extend(line.end.map(|end| end.tick).filter(|_| self.first_origins.len() < MOST_SEGMENTS));
            if let [first, _, .., last] = &line.de_pulses[..] {
                self.note(Trouble::SyncMissing, self.line_wire(), (first.0.tick, last.1.tick));
            }
            return;
        };
        let this = match (line.end, line.ran_until) {
            (Some(end), _) => self.length(start.clocks_to(&end), (start.tick, end.tick)),
            (None, Some((tick, clock))) => {
                let part = self.length(Reading::exact((clock - start.clock - 1) as f64), (start.tick, tick));
                Length { length: part.length.or_more(), ..part }
            }
            (None, None) => return self.recent = [None; 2],
        };
        if line.end.is_some() && self.counted && self.line_total.excludes(this.length) {
            self.note(
                Trouble::IllegalLine { clocks: this.length.value as i64 },
                self.line_wire(),
                this.ticks,
            );
        }
        // A cut-off line that is too long may be several lines that have lost their HSYNC.
        let is_one_line = line.end.is_some() || self.is_short_enough(this);
        if line.de_pulses.len() > 1 && is_one_line && self.layout.columns == Placed::FromDe {
            self.note(Trouble::DeRepeats, Signal::DE.mask(), this.ticks);
        }
        if let Some(percent) = self.impossible_de_share(line) {
            self.note(Trouble::DeShare { percent }, Signal::DE.mask(), this.ticks);
        }
        let [before, last] = self.recent;
        if let Some(last) = last {
            // A long line between two short ones has lost a pulse. If the next is long too, the mode has changed.
            if line.end.is_some()
                && self.is_overdue(last, this)
                && before.is_none_or(|before| self.is_overdue(last, before))
            {
                self.note(Trouble::SyncMissing, self.line_wire(), last.ticks);
            } else if self.is_overdue(this, last) && line.end.is_none() {
                self.note(Trouble::SyncMissing, self.line_wire(), this.ticks);
            } else if self.layout.columns == Placed::Fixed && this.differs_from(&last) {
                self.note(Trouble::UnevenLines, self.line_wire(), this.ticks);
            }
        }
        self.recent = if line.end.is_some() { [last, Some(this)] } else { [None; 2] };
    }

    /// Without a clock to count, the share of a line's time that DE takes, if no legal line could have it.
    fn impossible_de_share(&self, line: &Line) -> Option<i64> {
        let (start, end) = line.start.zip(line.end).filter(|_| !self.counted)?;
        let (from, to) = line.de_pulses.first().filter(|_| self.layout.columns == Placed::WhileDe)?;
        let (pulse, whole) = ((to.tick - from.tick) as f64, (end.tick - start.tick) as f64);
        // A swept clock may stretch the pulse and shorten the rest of the line, each by a percent or two.
        let blur = 0.05 * pulse + 2.0 * self.time.on_one_wire();
        let clocks = |pulse: f64| f64::from(self.panel.width) * whole / pulse.max(0.0);
        let total = Reading::between(clocks(pulse + blur), clocks(pulse), clocks(pulse - blur));
        self.line_total.excludes(total).then(|| (100.0 * pulse / whole).round() as i64)
    }

    fn is_short_enough(&self, line: Length) -> bool {
        self.counted && self.line_total.longest().is_some_and(|most| line.length.value <= most)
    }

    fn is_overdue(&self, line: Length, neighbour: Length) -> bool {
        let lasts = |line: Length| (line.ticks.1 - line.ticks.0) as f64;
        let cut_off = line.length.high.is_infinite();
        let most = if cut_off && self.counted && self.line_total.longest().is_some() { 1.0 } else { OVERDUE };
        !self.is_short_enough(line)
            && line.length.low > most * neighbour.length.high
            && lasts(line) > most * lasts(neighbour)
    }

    /// Completes the account, once the scan has ended. `line_ticks` is the usual length of a line.
    pub fn finish(
        mut self,
        scan: &Scan,
        frames: &[Frame],
        clock: &ClockStats,
        line_ticks: Option<f64>,
    ) -> Vec<Incident> {
        let cycle = clock.means(0, &self.time).map(|[period, _]| period.value);
        let clocks_in_line = self.line_total.longest().unwrap_or(OVERDUE * f64::from(self.panel.width));
        let by_clock = cycle.map(|cycle| cycle * clocks_in_line);
        // Until a line or a cycle has been seen, nothing says how long one may last.
        if let Some(line) = line_ticks.or(by_clock) {
            let closed = frames.iter().filter_map(|frame| frame.total).map(|total| total.value);
            let usual = closed.reduce(f64::min).unwrap_or(2.0 * f64::from(self.panel.height));
            let longest_frame = self.panel.frame_total().longest().unwrap_or(OVERDUE * usual);
            for segment in &scan.segments {
                self.ends(segment, line, longest_frame, longest_gate(scan));
            }
            for [before, after] in scan.segments.array_windows() {
                self.after_gap(before, after, line, longest_frame);
            }
            self.pauses(scan, frames, clock, line);
            self.frames(frames, longest_frame);
            self.flat_wires(scan, frames, line, longest_frame);
        } else if let Some(frame) = frames.iter().find(|frame| frame.has_both_ends()) {
            let lines = f64::from(self.panel.height);
            self.flat_wires(scan, frames, (frame.until - frame.id) as f64 / lines, OVERDUE * lines);
        }
        for signal in Signal::each(SYNCS) {
            let glitches = scan.queue.glitches[signal.index()];
            if glitches.count > 0 {
                let trouble = Trouble::Glitch { pulses: glitches.count, near_edge: glitches.near_edge };
                self.note(trouble, signal.mask(), glitches.first);
            }
        }
        self.incidents
    }

    fn first_origin(&self, segment: &Segment) -> Option<i64> {
        self.first_origins.iter().copied().find(|tick| (segment.start..segment.end).contains(tick))
    }

    /// The time before the first line of a segment, and after its last edge.
    fn ends(&mut self, segment: &Segment, line: f64, longest_frame: f64, gate: i64) {
        let longer = |(from, to): (i64, i64), lines: f64| (to - from) as f64 > lines * line;
        // A controller may run its clock for a while before it starts the first frame.
        let origin = self.first_origin(segment);
        let lead = segment.latches.zip(origin).map(|((first, _), origin)| (first, origin));
        if let Some(lead) = lead.filter(|lead| self.counted && longer(*lead, longest_frame)) {
            self.note(Trouble::SyncMissing, self.line_wire(), lead);
        }
        // But it sends no pixels then. Where DE is in use, its pulses show that.
        let lead = segment.sends_pixels.zip(origin).filter(|_| !self.layout.uses_de());
        if let Some(lead) = lead.filter(|lead| longer(*lead, OVERDUE)) {
            self.note(Trouble::SyncMissing, self.line_wire(), lead);
        }
        let Some(last) = segment.last_activity() else { return };
        let only_de = segment.latches.is_none() && self.layout.origin == Some(Origin::De);
        let rest = if only_de { longest_frame - f64::from(self.panel.height) + 1.0 } else { 1.0 };
        let stall =
            segment.latches.map(|(_, latch)| (latch, segment.end)).filter(|stall| longer(*stall, 1.0));
        match stall {
            // The recording may end in one of the pauses that the clock makes in every frame.
            Some(stall) if longer((stall.0, last), 1.0) && !longer((stall.0 + gate, stall.1), 1.0) => {}
            Some(stall) if longer((stall.0, last), 1.0) => {
                self.note(Trouble::ClockStalled, Signal::CK.mask(), stall);
            }
            None if !longer((last, segment.end), rest) => {}
            _ => self.note(Trouble::BusStopped, CONTROL, (last, segment.end)),
        }
    }

    /// A bus that ran until a short gap in the recording is not starting up after it, so HSYNC must go on.
    fn after_gap(&mut self, before: &Segment, after: &Segment, line: f64, longest_frame: f64) {
        let lines = |from: i64, to: i64| (to - from) as f64 / line;
        let ran = before.last_sync.is_some_and(|sync| lines(sync, before.end) < 1.0);
        let resumes = self.first_origin(after).unwrap_or(after.end);
        if self.line_wire() == Signal::HSYNC.mask()
            && (ran && lines(before.end, after.start) < longest_frame)
            && (lines(after.start, resumes) > OVERDUE && self.first_origins.len() < MOST_SEGMENTS)
        {
            self.note(Trouble::SyncMissing, self.line_wire(), (after.start, resumes));
        }
    }

    /// Pauses of the clock, and the sync pulses that were lost in them.
    fn pauses(&mut self, scan: &Scan, frames: &[Frame], clock: &ClockStats, line: f64) {
        let unclocked = scan.queue.unclocked;
        let is_stall = |&(start, end): &(i64, i64)| {
            // The pin may go to its idle level long before the clock starts.
            let at_boot =
                scan.segments.iter().any(|segment| segment.latches.is_some_and(|(first, _)| first == start));
            let in_picture = frames
                .iter()
                .filter_map(|frame| frame.picture)
                .any(|(first, last)| first < end && start <= last);
            (end - start) as f64 > line && !at_boot && (in_picture || end - start > longest_gate(scan))
        };
        if let Some(stall) = clock.longest_cycles().find(is_stall).filter(|_| scan.bus.clock == Clock::Probed)
        {
            return self.note(Trouble::ClockStalled, Signal::CK.mask(), stall);
        }
        let lost = Signal::each(SYNCS).filter(|&signal| self.panel.latches(signal));
        let lost: Vec<_> = lost
            .map(|signal| (signal, unclocked[signal.index()]))
            .filter(|(_, lost)| lost.count > 0)
            .collect();
        if let Some(first) = lost.iter().map(|(_, lost)| lost.first).min() {
            let pulses = lost.iter().map(|(_, lost)| lost.count).sum();
            self.note(
                Trouble::SyncUnclocked { pulses },
                lost.iter().map(|(signal, _)| signal.mask()).sum(),
                first,
            );
        }
    }

    fn frames(&mut self, frames: &[Frame], longest: f64) {
        let Some(wire) = self.layout.frames_by else { return };
        let (height, by_de) = (i64::from(self.panel.height), wire == Signal::DE);
        let length = |frame: &Frame| {
            // Before the pause that ends a frame of DE pulses, there must have been a whole picture.
            let lines = if by_de && frame.end.is_some() { frame.lines.max(height) } else { frame.lines };
            let at_least = Reading::exact((lines - 1 + frame.lines_missed) as f64).or_more();
            Length { length: frame.total.unwrap_or(at_least), ticks: (frame.id, frame.until) }
        };
        // Without lines there is nothing to count frames in.
        let layout = self.layout;
        let can_count = |frame: &Frame| layout.origin.is_some() && !layout.may_lack_frames(frame);
        for (i, frame) in frames.iter().enumerate().filter(|(_, frame)| can_count(frame)) {
            let neighbours = || {
                let beside = [i.checked_sub(1), Some(i + 1)].into_iter().filter_map(|i| frames.get(i?));
                beside.filter(|other| other.total.is_some())
            };
            let this = length(frame);
            let shorter = if frame.total.is_some() { OVERDUE } else { 1.0 };
            let stands_out = neighbours().all(|other| this.length.low > shorter * length(other).length.high);
            // A lone frame that is too long may have lost a pulse, or the mode may be wrong.
            let is_lone = frame.total.is_some() && neighbours().count() == 0;
            if frame.total.is_some_and(|total| {
                self.panel.frame_total().excludes(total) || (is_lone && total.low > longest)
            }) {
                self.note(Trouble::IllegalFrame { lines: this.length.value as i64 }, wire.mask(), this.ticks);
            }
            let de_shows_lines =
                self.layout.uses_de() && neighbours().all(|other| other.de_lines < other.lines);
            if this.length.low > longest && stands_out && !is_lone {
                self.note(Trouble::SyncMissing, wire.mask(), this.ticks);
            } else if !de_shows_lines && neighbours().any(|other| this.differs_from(&length(other))) {
                self.note(Trouble::UnevenFrames, wire.mask(), this.ticks);
            }
            if self.layout.uses_de() && self.lacks_de(frame, neighbours().find(|other| other.de_lines > 0)) {
                self.note(Trouble::DeMissing, Signal::DE.mask(), this.ticks);
            }
        }
    }

    /// Whether lines that should have a DE pulse have none, in a way that `frame.active` does not count.
    fn lacks_de(&self, frame: &Frame, whole: Option<&Frame>) -> bool {
        let height = i64::from(self.panel.height);
        let short = frame.de_lines < whole.map_or(height, |whole| whole.de_lines.min(height));
        if self.layout.frames_by == Some(Signal::DE) {
            return frame.total.is_none() && frame.quiet == [true; 2] && short;
        }
        // The lines before the first pulse and after the last, here and in the whole frame.
        let blank = |frame: &Frame| {
            frame.de_span.map_or((frame.lines, frame.lines), |(first, last)| (first - 1, frame.lines - last))
        };
        let ((before, after), usual) = (blank(frame), whole.map(blank));
        let has_hole = frame.de_span.is_some_and(|(first, last)| last - first >= frame.de_lines);
        has_hole
            || match (frame.start.is_some(), frame.end.is_some()) {
                (true, true) => frame.de_lines == 0 && frame.lines > 0,
                (true, false) if frame.de_lines == 0 => usual.is_some_and(|usual| before > usual.0 + 1),
                (false, true) if usual.is_some_and(|usual| after > usual.1 + 1) => true,
                // The picture's start and end were both recorded. The line at a cut may be only a part.
                (starts, ends) => {
                    short && frame.de_lines > 0 && (starts || before > 0) && (ends || after > 1)
                }
            }
    }

    /// Syncs that the panel needs, and that stay flat while the rest of the bus runs.
    fn flat_wires(&mut self, scan: &Scan, frames: &[Frame], line: f64, longest_frame: f64) {
        let ran = scan.segments.iter().filter_map(|segment| Some((segment.start, segment.last_activity()?)));
        let Some(ran) = ran.max_by_key(|(start, end)| end - start) else { return };
        let clock_ran = scan
            .segments
            .iter()
            .filter_map(|segment| segment.latches)
            .map(|(first, last)| last - first)
            .max();
        let lines = clock_ran.unwrap_or(ran.1 - ran.0) as f64 / line;
        let a_frame = lines > longest_frame || frames.iter().any(|frame| frame.total.is_some());
        let bus = self.panel.bus;
        // A timing node that gives DE's polarity does not say that the panel works without DE.
        let by_node = !self.panel.pins().stated && self.panel.rows.contains_key(&Row::DeLevel);
        let needs_de = bus.de == DeRole::FramesPicture && (bus.first_clock.is_none() || by_node);
        let needed = [
            (Signal::HSYNC, bus.origin != Origin::De && lines > 4.0),
            (Signal::VSYNC, bus.origin != Origin::De && a_frame),
            (Signal::DE, needs_de && a_frame),
        ];
        let needed: u64 =
            needed.into_iter().filter(|(_, needed)| *needed).map(|(signal, _)| signal.mask()).sum();
        let flat = needed & scan.bus.wiring.probed() & !scan.assumed.alive & !scan.assumed.floating;
        if flat != 0 {
            self.note(Trouble::SyncMissing, flat, ran);
        }
    }
}
