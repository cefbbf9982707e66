//! What the syncs and DE do, before anything is assumed about them.

use crate::bus::{Level, SYNCS, Signal};

/// A scan follows no more lines and frames than this that are too short for any video. A line costs only time, and a
/// frame costs memory too.
const MOST_RUNT_LINES: u64 = 1 << 19;
const MOST_RUNT_FRAMES: u64 = 1 << 13;

/// Evidence that one level of a wire is its pulse: such phases, and where the first one is.
#[derive(Debug, Clone, Copy, Default)]
pub struct Votes {
    pub count: u64,
    pub first: (i64, i64),
}

impl Votes {
    fn add(&mut self, span: (i64, i64)) {
        if self.count == 0 {
            self.first = span;
        }
        self.count += 1;
    }
}

#[derive(Debug, Clone, Copy)]
struct Phase {
    start: i64,
    length: i64,
    /// Both of its edges were recorded.
    whole: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Wire {
    pub edges: u64,
    /// Its latest level is high.
    pub high: bool,
    /// The last three phases, the latest last. It is still open.
    phases: [Option<Phase>; 3],
    /// By level: phases shorter than their neighbours, and phases of more than a line and a half.
    pub pulses: [Votes; 2],
    pub pauses: [Votes; 2],
    /// By level: all phases, and the ticks spent there.
    pub visits: [Votes; 2],
    pub ticks: [i64; 2],
    pub shortest: Option<i64>,
    /// The first and the last tick of the longest phase. A pin's step to its idle level at boot starts none.
    pub longest: Option<(i64, i64)>,
    /// The latest whole period, and the shortest.
    period: Option<i64>,
    shortest_period: Option<i64>,
    /// The first few pulses, at either level: the length of each, and the time from its start to the next.
    first_periods: [Vec<(i64, i64)>; 2],
}

impl Wire {
    fn begin(&mut self, tick: i64, high: bool) {
        (self.high, self.phases) = (high, [None, None, Some(Phase { start: tick, length: 0, whole: false })]);
    }

    /// Ends the open phase at `tick`, with an edge or with the recording.
    fn close(&mut self, tick: i64, edge: bool, tolerance: i64) {
        let [before, middle, Some(open)] = self.phases else { return };
        let ended = Phase { length: tick - open.start, whole: open.whole && edge, ..open };
        let level = usize::from(self.high);
        self.ticks[level] += ended.length;
        self.visits[level].add((open.start, tick));
        if let Some(middle) = middle.filter(|middle| middle.whole) {
            let longer = |other: &Phase| other.length > middle.length + tolerance;
            let neighbours = || before.iter().chain([&ended]);
            if neighbours().any(longer) && neighbours().all(|other| longer(other) || !other.whole) {
                self.pulses[1 - level].add((middle.start, open.start));
            }
            if edge && self.first_periods[1 - level].len() < 5 {
                self.first_periods[1 - level].push((middle.length, middle.length + ended.length));
            }
        }
        if self.period.is_some_and(|period| ended.length > period + period / 2) {
            self.pauses[level].add((open.start, tick));
        }
        let may_be_boot = !open.whole || (self.edges == 1 && edge);
        if !may_be_boot && self.longest.is_none_or(|(start, end)| ended.length > end - start) {
            self.longest = Some((open.start, tick));
        }
        if ended.whole {
            self.shortest = Some(self.shortest.map_or(ended.length, |least| least.min(ended.length)));
            self.period = middle
                .filter(|middle| middle.whole)
                .map(|middle| middle.length + ended.length)
                .or(self.period);
            self.shortest_period = self.shortest_period.into_iter().chain(self.period).min();
        }
        self.phases = [middle, Some(ended), edge.then_some(Phase { start: tick, length: 0, whole: true })];
        self.high ^= edge;
        self.edges += u64::from(edge);
    }

    /// The level of the short part, if the capture shows it.
    pub fn pulse_level(&self) -> Option<Level> {
        let [low, high] = self.pulses.map(|votes| votes.count);
        (low != high).then_some(if high > low { Level::High } else { Level::Low })
    }

    /// The usual period, if the first or the second one is longer and mostly silence. That silence may be the
    /// vertical blanking, which a scan can tell only if it knows the usual period beforehand. Periods that differ
    /// by no more than `tolerance` are equal.
    pub fn period_after_first_gap(&self, active: Level, tolerance: i64) -> Option<i64> {
        let periods = &self.first_periods[active as usize];
        let least = periods.iter().map(|(_, period)| *period).min()?;
        let is_in_doubt = |&(pulse, period): &(i64, i64)| period > least + tolerance && period > 2 * pulse;
        periods.iter().take(2).any(is_in_doubt).then_some(least)
    }
}

#[derive(Debug, Clone, Default)]
pub struct Survey {
    wires: [Wire; 3],
    pub tolerance: i64,
    /// How often DE was low and high as HSYNC fell, and as it rose.
    de_at_hsync: [[u64; 2]; 2],
    /// In ticks, for each wire. A shorter period is a runt.
    shortest_periods: [i64; 3],
    runts: [u64; 3],
    /// The wires that have runts, and the tick at which those become too many.
    pub with_runts: u64,
    pub overrun: Option<i64>,
}

impl Survey {
    /// Phases that differ by no more than `tolerance` ticks count as equal.
    pub fn new(tolerance: i64, shortest_line: i64, shortest_frame: i64) -> Self {
        Self {
            tolerance,
            shortest_periods: [shortest_line, shortest_frame, shortest_line],
            ..Self::default()
        }
    }

    pub fn wire(&self, signal: Signal) -> &Wire {
        &self.wires[signal.index() - 1]
    }

    pub fn begin(&mut self, tick: i64, levels: u64) {
        for (signal, wire) in Signal::each(SYNCS).zip(&mut self.wires) {
            wire.begin(tick, signal.is_in(levels));
        }
    }

    pub fn edge(&mut self, signal: Signal, tick: i64) {
        let wire = &mut self.wires[signal.index() - 1];
        wire.close(tick, true, self.tolerance);
        let is_runt = wire.period.is_some_and(|period| period < self.shortest_periods[signal.index() - 1]);
        if is_runt && wire.high && self.overrun.is_none() {
            let runts = &mut self.runts[signal.index() - 1];
            (*runts, self.with_runts) = (*runts + 1, self.with_runts | signal.mask());
            let most = if signal == Signal::VSYNC { MOST_RUNT_FRAMES } else { MOST_RUNT_LINES };
            self.overrun = (*runts > most).then_some(tick);
        }
        if signal == Signal::HSYNC {
            let [hsync, _, de] = &self.wires;
            self.de_at_hsync[usize::from(hsync.high)][usize::from(de.high)] += 1;
        }
    }

    pub fn end(&mut self, tick: i64) {
        for wire in &mut self.wires {
            wire.close(tick, false, self.tolerance);
        }
    }

    /// The length of a recent line, in ticks.
    pub fn line_ticks(&self) -> Option<i64> {
        self.wire(Signal::HSYNC).period.or(self.wire(Signal::DE).period)
    }

    /// The shortest line, in ticks. A wire with a phase of fewer than `resolved` ticks may have lost pulses, and
    /// the few periods of a wire with hardly an edge may span the vertical blanking.
    pub fn shortest_line_ticks(&self, resolved: i64) -> Option<i64> {
        let wires = [Signal::HSYNC, Signal::DE].map(|signal| self.wire(signal)).into_iter();
        let reliable = wires.filter(|wire| wire.edges >= 8 && wire.shortest >= Some(resolved));
        reliable.filter_map(|wire| wire.shortest_period).min()
    }

    /// Whether DE rests at `level`: between frames, and as HSYNC's pulse begins.
    pub fn de_rests_at(&self, level: Level, hsync_active: Level) -> bool {
        let (pauses, at_sync) = (self.wire(Signal::DE).pauses, self.de_at_hsync[hsync_active as usize]);
        let (here, there) = (level as usize, !level as usize);
        pauses[here].count > pauses[there].count && at_sync[here] >= at_sync[there]
    }
}
