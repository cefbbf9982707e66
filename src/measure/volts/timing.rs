//! Setup and hold between the thresholds, from the traces themselves.
//!
//! Setup runs from the data's arrival at its level to the clock leaving its own. Hold runs from the
//! clock's arrival to the data leaving. So either can be negative, and a runt counts like an edge.
//! The scan has said which edges latch a displayed pixel.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::binned::{Binned, coarse, nearest};
use super::latches::{Latches, LineLatches};
use crate::bus::{AnalogWire, Bus, DATA, Level, Place, Request, Signal, Ticks, VIDEO};
use crate::capture::volts::{Follower, Gate, Instant, Passage, WINDOW, Window};
use crate::error::unless_stopped;
use crate::evidence::{Doubt, Entry, Ledger, Weight};
use crate::measure::wires::intervals::{HOLD, SETUP};
use crate::measure::{Measurement, WireTiming};
use crate::panel::{DeRole, Panel, Row};
use crate::reading::Reading;
use crate::{Error, Result};

const WIRES: usize = VIDEO.count_ones() as usize;
/// The windows of each trace that are followed at once.
const STRIDE: usize = 8;
/// Readings are rounded to this many parts of a sample.
const PARTS: f64 = 200.0;
/// The clock turns back if it does so by this share of its swing, beyond its noise.
const TURN: f32 = 0.03;

/// What the walk saw of one wire. Times are in ticks.
#[derive(Debug, Clone, Copy, Default)]
pub struct Passages {
    pub edges: u64,
    /// The longest time that an edge spent between the thresholds.
    pub slowest: Option<Reading>,
    /// The shortest setup and hold at mid-level, as the scan has them.
    pub at_mid_level: [Option<i64>; 2],
    /// Only for the clock.
    pub turns: Option<Turns>,
    pub timing: WireTiming,
}

/// The times that the clock turned back between the thresholds, or came back across one.
#[derive(Debug, Clone, Copy)]
pub struct Turns {
    pub count: u64,
    /// The deepest: its tick, and its size in volts.
    pub tick: i64,
    pub volts: f32,
}

/// A passage of any wire, with its times in ticks.
#[derive(Debug, Clone, Copy)]
struct Event {
    signal: Signal,
    leaves: Instant,
    middle: f64,
    arrives: Instant,
    is_edge: bool,
    to_high: bool,
}

/// Replaces the scan's readings of setup and hold in `measured`.
pub fn measure<'a>(
    bus: &Bus,
    panel: &'a Panel,
    thresholds: Option<[f32; 2]>,
    measured: &mut Measurement<'a>,
) -> Result<BTreeMap<Signal, Passages>> {
    let wires = bus.analog.values().filter(|wire| wire.signal.is_in(VIDEO));
    let mut feeds: Vec<Feed> = wires.map(|wire| Feed::new(bus, wire, thresholds)).collect();
    let period = measured.clock.map_or(8.0 * bus.time.sample, |[period, _]| period.value);
    let mut walk = Walk::new(bus, panel, &measured.latches, (period / 4.0) as i64, first_level_of_de(bus)?);
    for feed in &feeds {
        walk.doubts[feed.wire.signal.index()] = feed.doubt;
    }
    let stride = feeds.iter().map(|feed| feed.wire.step).fold(f64::MAX, f64::min) * (STRIDE * WINDOW) as f64;
    let (mut reached, mut events) = (measured.extent.start as f64, Vec::new());
    let mut run_until = |tick: f64, events: &mut Vec<Event>| -> Result<()> {
        while reached + stride <= tick {
            reached += stride;
            feeds.par_iter_mut().try_for_each(|feed| feed.run_until(bus, reached))?;
            // A passage that has begun may still come before other events. They wait for it, for one stride at most.
            let pending = feeds.iter().filter_map(Feed::pending_since).fold(reached, f64::min);
            for feed in &mut feeds {
                events.append(&mut feed.events);
            }
            events.sort_by(|a, b| a.middle.total_cmp(&b.middle));
            let ready = events
                .partition_point(|event| event.middle < pending.max(reached - stride) - bus.time.sample);
            events.drain(..ready).for_each(|event| walk.take(&event));
        }
        Ok(())
    };
    let logic = bus.wiring.probed() & VIDEO & !bus.analog_wires();
    if logic != 0 {
        // A logic input changed at some time in the sample period before the one that shows it.
        let (half, mut last) = (bus.time.sample / 2.0, None::<(u64, u64)>);
        bus.visit(Request::new(logic, bus.window), |(tick, levels, unknown)| {
            run_until(tick as f64, &mut events)?;
            let (before, was_unknown) = last.replace((levels, unknown)).unwrap_or((levels, unknown));
            let at = Instant { at: tick as f64 - half, error: (half + bus.time.rounding / 2.0) as f32 };
            events.extend(Signal::each((levels ^ before) | (unknown ^ was_unknown)).map(|signal| Event {
                signal,
                leaves: at,
                middle: at.at,
                arrives: at,
                is_edge: true,
                to_high: signal.is_in(levels),
            }));
            Ok(())
        })?;
    }
    run_until(measured.extent.end as f64 + 3.0 * stride, &mut events)?;

    let (ledger, timings) = walk.finish();
    for row in
        [Signal::HSYNC, Signal::VSYNC, Signal::DE, Signal::data(0, 0)].into_iter().flat_map(Row::timing_of)
    {
        measured.ledger.supersede(row);
    }
    measured.ledger.merge(ledger);
    let mut found: BTreeMap<Signal, Passages> =
        feeds.iter().map(|feed| (feed.wire.signal, feed.seen)).collect();
    for (signal, sides) in &measured.wires {
        // A wire that the scan saw change must not pass for one that never does.
        for (side, row) in Row::timing_of(*signal).into_iter().enumerate() {
            let is_judged = measured.ledger.tally(row).wires.iter().any(|wires| signal.is_in(*wires));
            let (shortest, _) = sides[side];
            if shortest.is_some() && !is_judged {
                measured.ledger.leave_open(row, Doubt::ThresholdNotReached, signal.mask());
            }
        }
        let passages = found.entry(*signal).or_default();
        (passages.at_mid_level, passages.timing) =
            (sides.map(|(shortest, _)| shortest), timings[signal.index()]);
    }
    Ok(found)
}

fn first_level_of_de(bus: &Bus) -> Result<Option<Level>> {
    let mut first = None;
    unless_stopped(bus.visit(Request::new(Signal::DE.mask(), bus.window), |(_, levels, unknown)| {
        first = Signal::DE.is_in(bus.wiring.probed() & !unknown).then(|| Level::of(Signal::DE, levels));
        Err(Error::Enough)
    }))?;
    Ok(first)
}

/// Follows one trace through its gate.
struct Feed<'a> {
    wire: &'a AnalogWire<'a>,
    /// Times are those of the thresholds, and not of the middle.
    by_thresholds: bool,
    /// Why the wire cannot be timed.
    doubt: Option<Doubt>,
    is_inverted: bool,
    /// In samples. Where some edges have no sample on them, one that has is no better known for it.
    least_error: f32,
    follower: Follower,
    left: Range<usize>,
    window: Window,
    /// Pulses shorter than this many ticks are removed.
    glitch: f64,
    /// The last event, which a glitch may yet undo.
    held: Option<Event>,
    events: Vec<Event>,
    seen: Passages,
}

impl<'a> Feed<'a> {
    fn new(bus: &Bus, wire: &'a AnalogWire<'a>, thresholds: Option<[f32; 2]>) -> Self {
        let (levels, noise) = (wire.levels, wire.survey.noise);
        let reaches =
            |[low, high]: &[f32; 2]| levels.base + 1.5 * noise < *low && levels.top - 1.5 * noise > *high;
        let doubt = match thresholds {
            Some(_) if wire.is_ac_coupled => Some(Doubt::AcCoupled),
            Some(thresholds) if levels.switches() && !reaches(&thresholds) => {
                Some(Doubt::ThresholdNotReached)
            }
            _ => None,
        };
        // The clock's own gate is wide, to show where it turns back.
        let own = Gate::between(levels, if wire.signal == Signal::CK { 0.3 } else { 0.4 }, noise);
        let gate = thresholds.filter(|_| doubt.is_none()).map_or(own, |[low, high]| Gate {
            low,
            middle: if (low..high).contains(&own.middle) { own.middle } else { f32::midpoint(low, high) },
            high,
            noise: noise.min((high - low) / 4.0),
            swing: levels.swing().max(high - low),
        });
        Self {
            wire,
            by_thresholds: thresholds.is_some(),
            doubt,
            is_inverted: bus.is_inverted(wire.signal),
            least_error: wire.transitions.as_ref().map_or(0.0, |found| 0.65 * found.error.min(1.0)),
            follower: Follower::new(gate),
            left: if gate.swing > 0.0 { wire.within(bus.window) } else { 0..0 },
            window: Window::default(),
            glitch: bus.setup.glitch_ns.map_or(0.0, |ns| bus.time.ticks(ns)),
            held: None,
            events: Vec::new(),
            seen: Passages::default(),
        }
    }

    /// No event that is still to come lies before this tick.
    fn pending_since(&self) -> Option<f64> {
        self.held.map(|held| held.middle).or(self.open_passage_start())
    }

    /// The tick at which the passage began that is under way, if the trace goes on.
    fn open_passage_start(&self) -> Option<f64> {
        let sample = self.follower.under_way_since().filter(|_| !self.left.is_empty())?;
        Some(self.wire.tick(sample))
    }

    fn run_until(&mut self, bus: &Bus, tick: f64) -> Result<()> {
        let end = self.left.end.min(self.wire.sample(tick).ceil() as usize + 1);
        let (mut follower, mut window) = (self.follower.clone(), std::mem::take(&mut self.window));
        while self.left.start < end {
            bus.job.advance(self.left.start as f32 / self.left.end as f32)?;
            let next = end.min(self.left.start + WINDOW);
            self.wire.samples.read(self.left.start..next, &mut window)?;
            follower.follow(&window, |passage| self.take(&passage));
            self.left.start = next;
        }
        (self.follower, self.window) = (follower, window);
        let safe_until = self.open_passage_start().unwrap_or(tick);
        self.events.extend(self.held.take_if(|held| held.middle + self.glitch < safe_until));
        Ok(())
    }

    #[inline]
    fn take(&mut self, passage: &Passage) {
        let (wire, is_edge) = (self.wire, passage.is_edge());
        let least_error = self.least_error;
        let in_ticks = |Instant { at, error }| Instant {
            at: wire.tick(at),
            error: error.max(least_error) * wire.step as f32,
        };
        let middle = in_ticks(passage.middle);
        let ticks_in_gate = (passage.arrives.at - passage.leaves.at) * wire.step;
        if is_edge {
            self.seen.edges += 1;
            if self.seen.slowest.is_none_or(|slowest| ticks_in_gate > slowest.value) {
                self.seen.slowest = Some(passage.duration() * wire.step);
            }
        } else if ticks_in_gate < self.glitch {
            return;
        }
        let least_turn =
            if is_edge { 2.0 * wire.survey.noise } else { wire.survey.noise } + TURN * wire.levels.swing();
        if wire.signal == Signal::CK && passage.turn > least_turn {
            let this = Turns { count: 0, tick: middle.at as i64, volts: passage.turn };
            let known = self.seen.turns.unwrap_or(this);
            self.seen.turns =
                Some(Turns { count: known.count + 1, ..if this.volts > known.volts { this } else { known } });
        }
        if !is_edge && (!self.by_thresholds || wire.signal == Signal::CK) {
            return;
        }
        let [leaves, arrives] =
            if self.by_thresholds { [passage.leaves, passage.arrives].map(in_ticks) } else { [middle; 2] };
        let event = Event {
            signal: wire.signal,
            leaves,
            middle: middle.at,
            arrives,
            is_edge,
            to_high: passage.to_high != self.is_inverted,
        };
        match self.held.replace(event) {
            Some(last) if is_edge && last.is_edge && event.middle - last.middle < self.glitch => {
                self.held = None;
            }
            last => self.events.extend(last),
        }
    }
}

/// A latching edge, and which wires count at it.
#[derive(Clone, Copy)]
struct Latch<'a> {
    event: Event,
    run: &'a LineLatches,
    possible: bool,
    certain: bool,
}

/// The instances of one wire's setup or hold: the shortest, and for each direction their count, sum and errors.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    shortest: Option<f64>,
    by_direction: [[f64; 3]; 2],
}

/// Takes the events of all wires in order of time.
struct Walk<'a, 'p> {
    latches: &'a Latches,
    /// How far an edge of CK may be from where the scan has it, and the runs that lie behind.
    reach: i64,
    passed: usize,
    latches_seen: i64,
    last_latch: Option<Latch<'a>>,
    /// The wires that have changed since then, and the last event of each.
    changed: u64,
    last: [Option<Event>; WIRES],
    now: f64,
    /// The level at which DE marks the picture, if the panel uses it, and the level that it has.
    de_active: Option<Level>,
    de: Option<Level>,
    doubts: [Option<Doubt>; WIRES],
    /// In ticks.
    rounding: f64,
    binned: Binned<'p>,
    sums: [[Sums; 2]; WIRES],
}

impl<'a, 'p> Walk<'a, 'p> {
    fn new(bus: &Bus, panel: &'p Panel, latches: &'a Latches, reach: i64, de: Option<Level>) -> Self {
        Self {
            latches,
            reach,
            passed: 0,
            latches_seen: 0,
            last_latch: None,
            changed: 0,
            last: [None; WIRES],
            now: f64::MIN,
            de_active: (panel.bus.de != DeRole::Ignored).then_some(panel.bus.de_active),
            de,
            doubts: [None; WIRES],
            rounding: bus.time.sample / PARTS,
            binned: Binned::new(Ledger::new(Some(panel), bus.time)),
            sums: [[Sums::default(); 2]; WIRES],
        }
    }

    #[inline]
    fn take(&mut self, event: &Event) {
        let signal = event.signal;
        if event.middle < self.now {
            // It stayed between the thresholds for so long that the walk has gone on without it.
            return self.doubt_wires(signal.mask(), Doubt::ThresholdNotReached);
        }
        self.now = event.middle;
        if signal == Signal::DE {
            self.de = Some(if event.to_high { Level::High } else { Level::Low });
        }
        if signal != Signal::CK {
            if let Some(latch) = self.last_latch.filter(|_| !signal.is_in(self.changed)) {
                self.enter_instance(HOLD, &latch, event);
            }
            (self.changed, self.last[signal.index()]) = (self.changed | signal.mask(), Some(*event));
            return;
        }
        let tick = event.middle as i64;
        let Some(run) = self.latches.at(tick, self.reach, &mut self.passed) else { return };
        if (run.edge.level() == Level::High) != event.to_high {
            return;
        }
        let holds = |ticks: Option<Ticks>| {
            ticks.is_some_and(|Ticks { start, end }| (start - self.reach..=end + self.reach).contains(&tick))
        };
        // A short record seldom shows which line it is in. While DE is active, the host sends a picture.
        let certain = holds(run.certain) || (self.de.is_some() && self.de == self.de_active);
        let latch = Latch { event: *event, run, possible: holds(run.possible), certain };
        for wire in Signal::each(std::mem::take(&mut self.changed)) {
            if let Some(change) = self.last[wire.index()] {
                self.enter_instance(SETUP, &latch, &change);
            }
        }
        (self.last_latch, self.latches_seen) = (Some(latch), self.latches_seen + 1);
    }

    fn doubt_wires(&mut self, wires: u64, doubt: Doubt) {
        for wire in Signal::each(wires & !Signal::CK.mask()) {
            for row in Row::timing_of(wire) {
                self.binned.ledger.leave_open(row, doubt, wire.mask());
            }
        }
    }

    #[inline(always)]
    fn enter_instance(&mut self, side: usize, latch: &Latch, change: &Event) {
        let (signal, rows) = (change.signal, Row::timing_of(change.signal));
        if signal.is_in(DATA) && !latch.possible {
            return;
        }
        if let Some(doubt) = self.doubts[signal.index()].or(self.doubts[Signal::CK.index()]) {
            return self.binned.ledger.leave_open(rows[side], doubt, signal.mask());
        }
        let (from, to) = if side == SETUP {
            (change.arrives, latch.event.leaves)
        } else {
            (latch.event.arrives, change.leaves)
        };
        let (ticks, error) = (to.at - from.at, from.error + to.error);
        let sums = &mut self.sums[signal.index()][side];
        sums.shortest =
            Some(sums.shortest.map_or(ticks, |shortest| if ticks < shortest { ticks } else { shortest }));
        let [count, sum, errors] = &mut sums.by_direction[usize::from(change.to_high)];
        (*count, *sum, *errors) = (*count + 1.0, *sum + ticks, *errors + f64::from(error));

        let (rounding, parts) = (self.rounding, nearest(ticks / self.rounding));
        let error = coarse(error + rounding as f32);
        let weight = if signal.is_in(DATA) && !latch.certain { Weight::Perhaps } else { Weight::Full };
        let apart = (change.middle - latch.event.middle).abs() as i64;
        let may_swap = self.binned.ledger.time.order_unknown(apart);
        let kind = 8 * signal.index()
            + 4 * side
            + 2 * usize::from(weight == Weight::Perhaps)
            + usize::from(may_swap);
        self.binned.add([kind as i64, parts, error.to_bits().into()], |ledger| {
            let reading = Reading::within(parts as f64 * rounding, f64::from(error) + ledger.time.skew);
            let span = Place::new(signal, nearest(from.at.min(to.at)), nearest(from.at.max(to.at)));
            let place = Place { frame: latch.run.frame, line: latch.run.line, ..span };
            let entry = Entry::new(rows[side], ledger.in_unit(rows[side], reading), place).weighing(weight);
            ledger.either_order(entry, apart, |reading| (rows[1 - side], reading))
        });
    }

    fn finish(mut self) -> (Ledger<'p>, [WireTiming; WIRES]) {
        // An edge at either end of the record may be cut. Any other that is missing did not get through.
        if self.latches_seen + 2 < self.latches.count {
            let timed = Signal::each(VIDEO).filter(|wire| self.last[wire.index()].is_some());
            self.doubt_wires(timed.map(Signal::mask).sum(), Doubt::ThresholdNotReached);
        }
        let skew = self.binned.ledger.time.skew;
        let mean = |[count, sum, errors]: [f64; 3]| {
            (count > 0.0).then(|| Reading::within(sum / count, errors / count + skew))
        };
        let timing = |Sums { shortest, by_direction: [falling, rising] }| {
            let both = std::array::from_fn(|i| falling[i] + rising[i]);
            (shortest.map(nearest), [both, rising, falling].map(mean))
        };
        (self.binned.finish(), self.sums.map(|sides| sides.map(timing)))
    }
}
