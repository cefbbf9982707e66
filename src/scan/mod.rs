//! The scan: from transitions to clock cycles, lines and frames.
//!
//! Each batch is split into [`Piece`]s in parallel. One thread then follows the few sync events
//! through the [`Tracker`]s, which say what each latching edge is. The consumer gets both, and can
//! go through the pieces in parallel again.

mod cutter;
mod events;
mod layout;
mod paint;
mod piece;
mod records;
mod span;
mod survey;
mod tracker;

use rayon::prelude::*;

use self::cutter::Cutter;
pub use self::cutter::Opening;
use self::events::Queue;
pub use self::events::{Event, Mark};
pub use self::layout::{Layout, Placed, Settings, Timeline, View};
pub use self::paint::{Painter, pixel};
use self::piece::Carry;
pub use self::piece::{Change, Latch, Piece, Ranked};
pub use self::records::{Frame, Line, Record, Segment, Stretch, by_stretch, locate, overlap, stretches_from};
pub use self::span::{CycleSums, End, Span};
pub use self::survey::{Survey, Votes};
pub use self::tracker::{LeadIn, Tracker};
use crate::bus::{Bus, Clock, DATA, Edge, Extent, Level, Request, SYNCS, Signal, Ticks, VIDEO};
use crate::capture::Sifted;
use crate::error::unless_stopped;
use crate::panel::Panel;
use crate::{Error, Result};

/// Stands for half a line until one has been seen.
const HALF_A_LINE_NS: f64 = 5e3;
/// A cycle is a pause of the clock if it is this many times as long as those before it. A fractional
/// divider's cycles differ by a factor of two at most.
pub const PAUSE: f64 = 2.5;
/// Stands for the shortest pause until a cycle has been seen.
const FIRST_PAUSE_NS: f64 = 1e3;
/// More changes than a data pin makes as it is set up at boot.
const SETTLING_CHANGES: u64 = 4;

/// Without a panel, lines and frames are held against a picture of this size, at a clock of this period in ns.
const SMALLEST_PICTURE: (u32, u32) = (160, 120);
const FASTEST_CYCLE_NS: f64 = 5.0;

/// What a scan must know beforehand. `measure/assumptions/` finds it out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ScanAssumptions {
    /// The control wires that toggle.
    pub alive: u64,
    /// The control wires that are `x` or `z` throughout, and so are left out.
    pub floating: u64,
    pub active_high: u64,
    /// The panel's, at the end of the capture; without a panel, the one farther from the changes.
    pub latch: Edge,
    /// The sample rate cannot resolve CK, so it is left out.
    pub aliased: bool,
    pub lead_in: LeadIn,
    /// From this tick on the capture is left out, because its syncs are no video.
    pub gives_up: Option<i64>,
}

impl ScanAssumptions {
    pub fn active(&self, signal: Signal) -> Level {
        Level::of(signal, self.active_high)
    }

    pub fn has_clock(&self) -> bool {
        Signal::CK.is_in(self.alive) && !self.aliased
    }

    /// Whether the clock is the bus's own and is resolved. One that is made up is not.
    pub fn has_probed_clock(&self, bus: &Bus) -> bool {
        self.has_clock() && bus.clock == Clock::Probed
    }

    /// Whether the bus's clocks can be counted: on a probed clock, or as one sample each.
    pub fn counts_clocks(&self, bus: &Bus) -> bool {
        self.has_clock() && (bus.clock == Clock::Probed || bus.time.clocked)
    }
}

pub struct Scan<'a> {
    pub bus: &'a Bus<'a>,
    pub assumed: ScanAssumptions,
    pub cutter: Cutter,
    carry: Carry,
    pub queue: Queue,
    pub survey: Survey,
    /// The first follows the panel's rules. The second, if there is one, goes by the bus alone.
    pub trackers: Vec<Tracker<'a>>,
    /// By signal number.
    pub edge_counts: [u64; 32],
    /// The parts of the capture that have ended, and the one that is open.
    pub segments: Vec<Segment>,
    segment: Option<Segment>,
    /// The syncs and DE that were in a pulse as the open part began.
    active_at_start: u64,
    /// The clocked changes of the data in the open part, until they show that pixels are sent.
    data_changes: u64,
    /// The latching edge before the queued events.
    cycle_start: Option<i64>,
}

impl<'a> Scan<'a> {
    pub fn new(
        bus: &'a Bus<'a>,
        panel: Option<&Panel>,
        timeline: &'a Timeline,
        assumed: ScanAssumptions,
    ) -> Self {
        let probed = bus.wiring.probed();
        let de_known = Signal::DE.is_in(probed) || bus.wiring.tied.contains_key(&Signal::DE);
        let layout = |panel| Layout::new(panel, assumed.alive, assumed.active_high, de_known);
        let mut trackers = vec![Tracker::new(layout(panel), timeline, assumed.lead_in)];
        if panel.is_some() {
            let lead_in = LeadIn { index: None, ..assumed.lead_in };
            trackers.push(Tracker::new(layout(None), timeline, lead_in));
        }
        let (latch, turns) = match bus.clock {
            Clock::Made(_) => (Edge::Falling, Vec::new()),
            _ => timeline.latching().unwrap_or((assumed.latch, Vec::new())),
        };
        Self {
            bus,
            assumed,
            cutter: Cutter::new(probed & VIDEO & !assumed.floating, latch, turns, timeline.left_out()),
            carry: Carry::default(),
            queue: Queue::default(),
            survey: survey(bus, panel),
            trackers,
            edge_counts: [0; 32],
            segments: Vec::new(),
            segment: None,
            active_at_start: 0,
            data_changes: 0,
            cycle_start: None,
        }
    }

    /// Scans `signals` in `window`. `consume` is called after each batch, and once more at the end.
    pub fn run(
        &mut self,
        signals: u64,
        window: Ticks,
        mut consume: impl FnMut(&mut Self, &[Piece]) -> Result<()> + Send,
    ) -> Result<Extent> {
        let bus = self.bus;
        let extent = bus.read_sifted(self.request(signals, window), &mut |blocks| {
            let pieces = self.take(blocks);
            consume(self, &pieces)
        })?;
        self.stop(extent.end);
        consume(self, &[])?;
        Ok(extent)
    }

    /// The same, until `consume` says that it has seen enough.
    pub fn run_until(
        &mut self,
        signals: u64,
        window: Ticks,
        mut consume: impl FnMut(&mut Self, &[Piece]) -> bool + Send,
    ) -> Result<Option<Extent>> {
        let or_stop = |scan: &mut Self, pieces: &[Piece]| {
            if consume(scan, pieces) { Err(Error::Enough) } else { Ok(()) }
        };
        unless_stopped(self.run(signals, window, or_stop))
    }

    fn request(&self, signals: u64, mut window: Ticks) -> Request {
        if let Some(tick) = self.assumed.gives_up {
            window.end = window.end.min(tick);
        }
        let signals = if self.assumed.has_clock() { signals } else { signals & SYNCS };
        let signals = signals & !self.assumed.floating;
        let line_edge = self.trackers.first().and_then(|tracker| tracker.layout.origin_edge()).map(
            |(signal, leading)| {
                let active = self.assumed.active(signal);
                (signal, if leading { active } else { !active })
            },
        );
        // Only a clock that is made up keeps step with the lines.
        Request { signals, window, line_edge: line_edge.filter(|_| matches!(self.bus.clock, Clock::Made(_))) }
    }

    /// Scans the next batch. The trackers' stretches then cover its pieces, and no earlier ones.
    fn take(&mut self, blocks: Vec<Sifted>) -> Vec<Piece> {
        self.trackers.iter_mut().for_each(|tracker| tracker.forget_before(self.carry.clock));
        let mut runs = Vec::new();
        for block in blocks {
            self.cutter.cut(block, &mut runs);
        }
        let mut pieces: Vec<Piece> = runs.into_par_iter().map(Piece::split).collect();
        for piece in &mut pieces {
            self.follow(piece);
        }
        pieces
    }

    /// Ends the scan. The capture ends at `end`.
    fn stop(&mut self, end: i64) {
        self.trackers.iter_mut().for_each(|tracker| tracker.forget_before(self.carry.clock));
        self.end_segment(self.cutter.stop(end));
    }

    /// The number of latching edges so far.
    pub fn clocks(&self) -> i64 {
        self.carry.clock
    }

    fn follow(&mut self, piece: &mut Piece) {
        piece.follow(&mut self.carry);
        self.edge_counts = std::array::from_fn(|wire| self.edge_counts[wire] + piece.edge_counts[wire]);
        match piece.opening {
            Opening::Continues => {}
            Opening::Relatches => {
                self.release(None, i64::MAX);
                self.trackers.iter_mut().for_each(Tracker::lose_count);
            }
            Opening::Starts(tick) => {
                let levels = u64::from(piece.before.levels);
                self.active_at_start =
                    self.bus.wiring.probed() & SYNCS & !(levels ^ self.assumed.active_high);
                self.survey.begin(tick, levels | self.bus.wiring.tied_high());
                self.trackers
                    .iter_mut()
                    .for_each(|tracker| tracker.begin(tick, piece.clock + 1, self.active_at_start));
                (self.segment, self.data_changes) = (Some(Segment { start: tick, ..Segment::default() }), 0);
            }
        }
        if let Some((segment, (first, last))) = self.segment.as_mut().zip(piece.outer_latches()) {
            if segment.latches.is_none() {
                self.trackers.iter_mut().for_each(|tracker| tracker.wake(first));
            }
            let (_, latest) = segment.latches.get_or_insert((first, last));
            *latest = last;
        }
        self.watch_for_pixels(piece);
        // The cycle that the queued events are in, and the edge that ends it.
        let mut queued_cycle = 0;
        let [_, mut closing_edge] = piece.latches(0, 0);
        for &(index, high) in &piece.syncs {
            let change = piece.changes[index];
            let cycle = change.cycle as usize;
            let [before, after] = piece.latches(cycle, high);
            if cycle != queued_cycle {
                self.release(closing_edge, i64::MAX);
            } else if self.queue.is_overdue(change.tick, self.simultaneous_within(false)) {
                self.release(None, i64::MAX);
            }
            (queued_cycle, closing_edge) = (cycle, after);
            self.cycle_start = before.map(|latch| latch.tick);
            let longest_running_cycle = self.longest_running_cycle(piece, cycle);
            let clock = piece.clock + cycle as i64 + 1;
            let mark = Mark { tick: change.tick, clock, before, after: None, early: false, late: false };
            for signal in Signal::each(u64::from(change.flips) & SYNCS) {
                let leading = Level::of(signal, change.levels.into()) == self.assumed.active(signal);
                self.queue.push(Event { signal, leading, mark }, longest_running_cycle);
            }
        }
        if closing_edge.is_some() {
            self.release(closing_edge, i64::MAX);
        }
        if let Some(tick) = piece.gap {
            self.end_segment(tick);
        }
    }

    fn watch_for_pixels(&mut self, piece: &Piece) {
        let Some(segment) = self.segment.as_mut().filter(|segment| segment.sends_pixels.is_none()) else {
            return;
        };
        let Some((first_latch, _)) = segment.latches else { return };
        let settled = SETTLING_CHANGES * u64::from((self.bus.wiring.probed() & DATA).count_ones());
        let is_clocked_data =
            |change: &&Change| change.tick > first_latch.tick && change.flips & DATA as u32 != 0;
        segment.sends_pixels = piece.changes.iter().filter(is_clocked_data).find_map(|change| {
            self.data_changes += 1;
            (self.data_changes >= settled).then_some(change.tick)
        });
        if let Some(tick) = segment.sends_pixels {
            self.trackers.iter_mut().for_each(|tracker| tracker.data_flows(tick));
        }
    }

    /// The most ticks that `cycle` lasts if the clock is running. It is -1 without a probed clock, so that every
    /// cycle counts as a pause and no pulse is dropped.
    fn longest_running_cycle(&self, piece: &Piece, cycle: usize) -> i64 {
        if !self.assumed.has_probed_clock(self.bus) {
            return -1;
        }
        let time = &self.bus.time;
        let recent = piece.cycles_before(cycle).min();
        recent.map_or(time.ticks(FIRST_PAUSE_NS), |ticks| PAUSE * ticks as f64 + time.on_one_wire()) as i64
    }

    /// How close two events must be, in ticks, to count as simultaneous. With a clock, one
    /// latching edge must also be the first to see both.
    fn simultaneous_within(&self, clocked: bool) -> i64 {
        let line = self.survey.line_ticks().or(self.assumed.lead_in.line_ticks);
        if clocked {
            line.map_or(self.bus.time.ticks(HALF_A_LINE_NS) as i64, |line| line / 2)
        } else {
            // Wires that are driven on one clock edge may be skewed by half a cycle, and are still latched together.
            let size = self.trackers.first().and_then(|tracker| tracker.layout.size);
            let half_cycles = size.map_or(1000, |(width, _)| (2 * width).min(1000));
            (self.bus.time.between_wires() as i64).max(line.unwrap_or(0) / half_cycles)
        }
    }

    /// Hands the queued events to the trackers. Their cycle ends with the edge `after`, or else at `until`.
    fn release(&mut self, after: Option<Latch>, until: i64) {
        let Some(segment) = &mut self.segment else { return };
        let cycle = Ticks::between(
            self.cycle_start.unwrap_or(segment.start),
            after.map_or(until, |latch| latch.tick),
        );
        let whole = self.cycle_start.and(after).is_some() && self.bus.clock == Clock::Probed;
        for event in self.queue.drop_glitches(cycle, whole, &self.bus.time) {
            self.survey.edge(event.signal, event.mark.tick);
            segment.last_sync = Some(event.mark.tick);
        }
        // DE may be gated with the clock, so its level before the first latching edge says nothing.
        let first = segment.latches.map(|(first, _)| first);
        if let Some(first) = first.filter(|first| after.is_some_and(|latch| latch.tick == first.tick))
            && let Some(de) = self.queue.take_de(cycle)
        {
            let active = self.active_at_start ^ Signal::DE.mask();
            for tracker in &mut self.trackers {
                tracker.begin(cycle.start, de.mark.clock, active);
                tracker.wake(first);
                if let Some(tick) = segment.sends_pixels {
                    tracker.data_flows(tick);
                }
            }
        } else if after.is_none() && self.queue.glitches[Signal::DE.index()].count > 0 {
            self.queue.take_de(cycle);
        }
        let together = self.simultaneous_within(after.is_some());
        for event in self.queue.release(after, together, &self.bus.time) {
            self.trackers.iter_mut().for_each(|tracker| tracker.event(event));
        }
    }

    fn end_segment(&mut self, tick: i64) {
        self.release(None, tick);
        if let Some(segment) = self.segment.take() {
            self.survey.end(tick);
            let segment = Segment { end: tick, ..segment };
            self.trackers.iter_mut().for_each(|tracker| tracker.end(&segment, self.carry.clock + 1));
            self.segments.push(segment);
        }
    }
}

/// A line or a frame is a runt if even the fastest clock could not send a quarter of its pixels.
fn survey(bus: &Bus, panel: Option<&Panel>) -> Survey {
    let (width, height) = panel.map_or(SMALLEST_PICTURE, |panel| (panel.width, panel.height));
    let cycle_ns = panel.and_then(Panel::shortest_period).unwrap_or(FASTEST_CYCLE_NS);
    let cycle = if bus.time.is_known() { bus.time.ticks(cycle_ns) } else { bus.time.subdivision as f64 };
    let line = cycle * f64::from(width) / 4.0;
    Survey::new(2 * bus.time.on_one_wire() as i64, line as i64, (line * f64::from(height)) as i64)
}
