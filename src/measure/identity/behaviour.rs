//! Which signal each control wire behaves as.
//!
//! A wire that is merely faulty must not be taken for another signal. So each test asks for all that
//! the signal does, and a wire that passes none has no behaviour.

use std::ops::RangeInclusive;

use crate::bus::train::{Cycle, Pause, Train, median};
use crate::bus::{Level, Signal, Ticks, Time};
use crate::panel::{DeRole, Panel, Row};

/// Without a clock to count them in, lines are known by their rate. A pixel clock is faster.
const LINE_HZ: RangeInclusive<f64> = 3e3..=300e3;
const MOST_FRAME_HZ: f64 = 250.0;
/// HSYNC's pulse takes less of a line than this, and each level of a clock takes more of its cycle.
const NARROW: f64 = 0.3;
/// VSYNC seldom lasts more lines than this, and the whole vertical blanking seldom as few.
const VSYNC_LINES: f64 = 6.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Behaviour {
    As(Signal),
    /// It is active during either sync.
    CompositeSync,
}

/// The control wires, and the clock, the lines and the frames that they show between them.
pub struct Controls<'a> {
    wires: &'a [Train],
    panel: &'a Panel,
    time: Time,
    clock: Option<&'a Train>,
    /// The ticks of a line.
    line: Option<f64>,
    /// The pulses of the wire that behaves as VSYNC.
    vsyncs: Vec<Ticks>,
}

impl<'a> Controls<'a> {
    pub fn new(wires: &'a [Train], panel: &'a Panel, time: Time) -> Self {
        let mut controls = Self { wires, panel, time, clock: None, line: None, vsyncs: Vec::new() };
        let busiest = wires.iter().rev().max_by_key(|wire| wire.edges);
        controls.clock = busiest.filter(|wire| controls.could_be_clock(wire));
        // A clock that aliases may have any period, so CK is asked last.
        let order = [Signal::HSYNC, Signal::DE, Signal::VSYNC, Signal::CK];
        let cycles = order.into_iter().filter_map(|signal| controls.named(signal)?.cycle);
        let line = cycles.filter(|cycle| controls.could_be_line(cycle)).map(|cycle| cycle.period).next();
        controls.line = line;
        let vsync = wires.iter().filter(|wire| controls.is_vsync(wire));
        let vsync = vsync.max_by_key(|wire| wire.named == Signal::VSYNC);
        controls.vsyncs = vsync.map(Train::rare_pulses).unwrap_or_default();
        controls
    }

    pub fn named(&self, signal: Signal) -> Option<&'a Train> {
        self.wires.iter().find(|wire| wire.named == signal)
    }

    pub fn behaviour(&self, wire: &Train) -> Option<Behaviour> {
        let signal = if self.is_clock(wire) {
            Signal::CK
        } else if self.is_vsync(wire) {
            Signal::VSYNC
        } else if self.is_composite_sync(wire) {
            return Some(Behaviour::CompositeSync);
        } else if self.is_de(wire) {
            Signal::DE
        } else if self.is_hsync(wire) {
            Signal::HSYNC
        } else {
            return None;
        };
        Some(Behaviour::As(signal))
    }

    /// Whether both wires carry the same signal.
    pub fn are_copies(&self, one: &Train, other: &Train) -> bool {
        one.edges.abs_diff(other.edges) <= 2 + one.edges / 100 && self.coincide(one, other)
    }

    fn coincide(&self, one: &Train, other: &Train) -> bool {
        let half_a_clock = self.clock_period().map_or(0.0, |period| period / 2.0);
        one.has_edges_of(other, self.time.between_wires() + half_a_clock)
    }

    fn could_be_clock(&self, wire: &Train) -> bool {
        let Some(cycle) = wire.cycle.filter(|_| !self.time.clocked) else { return false };
        let is_square = cycle.narrowness() + self.time.sample / cycle.period >= NARROW;
        if self.time.hertz(cycle.period).is_some_and(|hz| hz > *LINE_HZ.end()) {
            return is_square || wire.named == Signal::CK;
        }
        // A slow clock may have the rate of a line. But only VSYNC is far slower than the lines are.
        let slower = || self.wires.iter().filter(|other| (2..wire.edges / 16).contains(&other.edges));
        let is_no_frame = |other: &Train| {
            other.cycle.and_then(|cycle| self.time.hertz(cycle.period)).is_some_and(|hz| hz > MOST_FRAME_HZ)
        };
        let has_lines = slower().count() > 1 || slower().any(is_no_frame);
        if wire.named == Signal::CK {
            has_lines || (is_square && cycle.is_unbroken())
        } else {
            is_square && cycle.is_unbroken() && (slower().count() > 1 || !self.time.is_known())
        }
    }

    /// In ticks, if the samples resolve it.
    fn clock_period(&self) -> Option<f64> {
        let cycle = self.clock.and_then(|clock| clock.cycle);
        let is_resolved = |cycle: &Cycle| {
            let fastest = self.panel.shortest_period().filter(|_| self.time.is_known());
            let period = fastest.map_or(cycle.period, |ns| self.time.ticks(ns).min(cycle.period));
            cycle.is_steady() && period > 2.0 * self.time.sample
        };
        let sample = self.time.clocked.then_some(self.time.subdivision as f64);
        cycle.filter(is_resolved).map(|cycle| cycle.period).or(sample)
    }

    fn could_be_line(&self, cycle: &Cycle) -> bool {
        let width = f64::from(self.panel.width);
        let by_rate = || self.time.hertz(cycle.period).is_some_and(|hz| LINE_HZ.contains(&hz));
        let by_clocks = |clock: f64| (width / 4.0..8.0 * width).contains(&(cycle.period / clock));
        cycle.is_steady() && self.clock_period().map_or_else(by_rate, by_clocks)
    }

    /// The cycle of a wire that pulses once a line.
    fn once_a_line(&self, wire: &Train) -> Option<Cycle> {
        let line = self.line?;
        wire.cycle.filter(|cycle| cycle.is_steady() && cycle.has_period(line))
    }

    /// The clocks of a line that are not blanking.
    fn width(&self, wire: &Train) -> Option<f64> {
        let (cycle, period) = (wire.cycle?, self.clock_period()?);
        let clocks = |ticks: Ticks| match self.clock {
            Some(clock) => {
                clock.edges_within(ticks).filter(|&edges| edges > 0).map(|edges| edges as f64 / 2.0)
            }
            None => Some(ticks.length() / period),
        };
        median(wire.phases(!cycle.blank_level).filter_map(clocks))
    }

    /// The lines from the first pause to the second.
    fn height(wire: &Train) -> Option<f64> {
        let [first, second, ..] = wire.pauses()[..] else { return None };
        Some((wire.edges_within(Ticks::between(first.ticks.end, second.ticks.start))? / 2 + 1) as f64)
    }

    fn has_panel_width(&self, wire: &Train) -> bool {
        self.width(wire).is_some_and(|clocks| (clocks - f64::from(self.panel.width)).abs() < 0.75)
    }

    /// A wire that is gated with the clock has the clock's period too, but it pauses.
    fn is_clock(&self, wire: &Train) -> bool {
        let is_busiest = self.clock.is_some_and(|clock| self.are_copies(wire, clock));
        is_busiest && (wire.named == Signal::CK || wire.cycle.is_some_and(|cycle| cycle.is_unbroken()))
    }

    fn is_vsync(&self, wire: &Train) -> bool {
        let (width, height) = (f64::from(self.panel.width), f64::from(self.panel.height));
        let Some(line) = self.line.or(self.clock_period().map(|clock| clock * width)) else { return false };
        if wire.cycle.is_some_and(|cycle| cycle.period < 4.0 * line) {
            return false;
        }
        let pulses = wire.rare_pulses();
        let Some(&first) = pulses.first() else { return false };
        let frames = || pulses.array_windows().map(|[pulse, next]| (next.start - pulse.start) as f64 / line);
        // A DE that lacks the horizontal blanking also has one pulse in a frame.
        let is_de = pulses
            .array_windows()
            .any(|[pulse, next]| ((next.start - pulse.end) as f64 / line - height).abs() < 0.5);
        let is_alike = |pulse: &Ticks| (pulse.length() - first.length()).abs() < line;
        let goes_on =
            wire.known.length() / line < (pulses.len() + 1) as f64 * frames().fold(3.0 * height, f64::max);
        let is_plausible = frames().all(|lines| lines > height / 2.0) && first.length() < 64.0 * line;
        // A shorter pulse may be a glitch, or on DE the only line of pixels that was recorded.
        let least_lines = if wire.named == Signal::DE && pulses.len() == 1 { 1.5 } else { 0.5 };
        let is_long = first.length() > least_lines * line || wire.named == Signal::VSYNC;
        is_plausible && is_long && goes_on && pulses.iter().all(is_alike) && !is_de
    }

    /// The whole pauses of a wire that pulses once a line, if it pauses once in every frame.
    fn frame_pauses(&self, wire: &Train) -> Option<Vec<Pause>> {
        let (line, all) = (self.once_a_line(wire)?.period, wire.pauses());
        let whole: Vec<Pause> = all.iter().copied().filter(|pause| pause.whole).collect();
        let first = whole.first()?.ticks.length();
        let is_paused = |pulse: &Ticks| {
            pulse.end > wire.known.end
                || all.iter().any(|pause| pause.ticks.start < pulse.end && pulse.start < pause.ticks.end)
        };
        let frame = 3.0 * f64::from(self.panel.height) * line;
        let in_each_frame = match self.named(Signal::VSYNC) {
            _ if !self.vsyncs.is_empty() => self.vsyncs.iter().all(is_paused),
            // A VSYNC that has no pulse in the pause says that it is no vertical blanking.
            Some(vsync) if vsync.edges < 2 && whole.len() < 2 => false,
            _ => wire.known.length() < (whole.len() + 1) as f64 * frame,
        };
        let are_alike = whole.iter().all(|pause| (pause.ticks.length() - first).abs() < 1.5 * line);
        let are_apart = whole
            .array_windows()
            .all(|[pause, next]| (next.ticks.start - pause.ticks.start) as f64 > frame / 8.0);
        (in_each_frame && are_alike && are_apart).then_some(whole)
    }

    /// Composite sync has the shape of a DE without porches. The syncs or the panel's size tell them apart.
    fn is_composite_sync(&self, wire: &Train) -> bool {
        let (Some(cycle), Some(pauses)) = (self.once_a_line(wire), self.frame_pauses(wire)) else {
            return false;
        };
        let lines = (pauses[0].ticks.length() - cycle.blank) / cycle.period;
        let vsync = self.vsyncs.first().map(|pulse| pulse.length() / cycle.period);
        let usual = self.panel.typ(Row::VsyncWidth).unwrap_or(0.0).max(VSYNC_LINES);
        if lines > vsync.unwrap_or(usual) + 0.5 || cycle.narrowness() > NARROW {
            return false;
        }
        let beyond = [(self.width(wire), self.panel.width), (Self::height(wire), self.panel.height)]
            .map(|(seen, size)| seen.map(|seen| seen - f64::from(size)));
        let beyond = || beyond.into_iter().flatten();
        if beyond().any(|more| more.abs() < 0.75) && !pauses[0].serrated {
            return false;
        }
        // A bus that stalls once in a sync pulse does not go on in step with its lines.
        let recurs = vsync.is_some() || pauses.len() > 1 || (lines - lines.round()).abs() < 0.02;
        let hsync = self.wires.iter().find(|other| other.named != wire.named && self.could_be_hsync(other));
        match hsync {
            _ if pauses[0].serrated => true,
            Some(hsync) if wire.named != Signal::HSYNC => recurs && self.coincide(wire, hsync),
            _ if wire.named == Signal::DE => {
                recurs && beyond().count() > 0 && beyond().all(|more| more > 0.0)
            }
            _ => recurs,
        }
    }

    fn is_de(&self, wire: &Train) -> bool {
        if self.once_a_line(wire).is_none() {
            return false;
        }
        let pauses = self.frame_pauses(wire).map_or(0, |pauses| pauses.len());
        // The porches of HSYNC may be zero, and then it is inactive for as long as DE is active.
        let is_spare = || {
            let is_other_hsync = |other: &Train| self.could_be_hsync(other) && !self.has_panel_width(other);
            wire.named != Signal::HSYNC || !wire.pauses().is_empty() || self.wires.iter().any(is_other_hsync)
        };
        pauses > usize::from(self.vsyncs.is_empty()) || (self.has_panel_width(wire) && is_spare())
    }

    fn could_be_hsync(&self, wire: &Train) -> bool {
        let shortest = self.clock_period().map_or(1.5 * self.time.sample, |clock| 0.6 * clock);
        let is_pulse = |cycle: Cycle| (shortest..NARROW * cycle.period).contains(&cycle.blank);
        self.once_a_line(wire).is_some_and(|cycle| cycle.is_unbroken() && is_pulse(cycle))
    }

    /// DE may pulse on every line too, and where it only starts a line, its pulse may be as short as HSYNC's.
    fn is_hsync(&self, wire: &Train) -> bool {
        let Some(cycle) = wire.cycle.filter(|_| self.could_be_hsync(wire)) else { return false };
        let hsync = self.named(Signal::HSYNC);
        let is_copy = hsync.is_some_and(|hsync| self.are_copies(wire, hsync));
        if is_copy || self.wires.iter().any(|other| self.is_de(other)) {
            return true;
        }
        let in_vsync = |pulse: &Ticks| wire.edges_within(*pulse).is_some_and(|edges| edges > 0);
        let in_blanking = self.vsyncs.iter().any(in_vsync) || wire.edges > 6 * u64::from(self.panel.height);
        let has_other_width = self.width(wire).is_some();
        let is_astray = |other: &Train| {
            (other.named != Signal::CK && self.is_clock(other))
                || (other.named != Signal::VSYNC && self.is_vsync(other))
        };
        if wire.named != Signal::DE || self.wires.iter().any(is_astray) {
            return in_blanking || has_other_width;
        }
        let may_start_lines =
            self.panel.bus.de == DeRole::StartsLine && (hsync.is_none() || cycle.blank_level == Level::High);
        in_blanking && has_other_width && !may_start_lines
    }

    /// Whether nothing that a wire does speaks against its being `signal`.
    pub fn could_carry(&self, wire: &Train, signal: Signal) -> bool {
        self.once_a_line(wire).is_none()
            || signal == Signal::DE
            || (signal == Signal::HSYNC && wire.pauses().is_empty())
    }

    /// Whether VSYNC comes after a whole number of DE's periods and a half. A scan sees that only by HSYNC.
    pub fn has_half_lines(&self) -> bool {
        let de = self.named(Signal::DE).filter(|_| self.named(Signal::HSYNC).is_none());
        let Some((de, cycle)) = de.and_then(|de| Some((de, self.once_a_line(de)?))) else { return false };
        let periods = de.ticks.windows(3).map(|edges| (edges[2] - edges[0]) as f64);
        let usual: Vec<f64> = periods.filter(|ticks| (ticks / cycle.period - 1.0).abs() < 0.1).collect();
        let line = usual.iter().sum::<f64>() / usual.len() as f64;
        let is_half = |[pulse, next]: &[Ticks; 2]| {
            (((next.start - pulse.start) as f64 / line).fract() - 0.5).abs() < 0.06
        };
        self.vsyncs.len() > 1 && self.vsyncs.array_windows().all(is_half)
    }
}
