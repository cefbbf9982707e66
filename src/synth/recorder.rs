//! The board and the analyzer: when each wire really changes, and in which sample that is seen.

use std::ops::Range;

use super::Spec;
use super::host::Host;
use crate::bus::{Edge, Level, Signal, VIDEO};
use crate::capture::Block;

/// With every wire changing at its own time, this many cycles fill a block.
const BLOCK_CYCLES: i64 = 1 << 12;

/// For each wire, the bits of a delivered word that show it.
pub type Routes = [u64; Signal::COUNT];

/// When a wire's edge comes, in picoseconds after an edge of the clock.
#[derive(Debug, Clone, Copy)]
enum Lag {
    /// From the edge that makes the change.
    OwnEdge(f64),
    /// From the latching edge of the old level.
    LatchBefore(f64),
    /// From the latching edge of the new level, so it is negative.
    LatchAfter(f64),
}

impl Lag {
    /// For a wire's falling and its rising edges. With both a setup and a hold, each kind has one of them.
    fn of(wire: Signal, spec: &Spec) -> [Self; 2] {
        let skew = spec.skew_ns.get(&wire).copied().unwrap_or(0.0);
        let ps = |ns: f64| (ns * 1e3).round();
        let by_setup = spec.setup_ns.get(&wire).map(|setup| Self::LatchAfter(ps(skew - setup)));
        let by_hold = spec.hold_ns.get(&wire).map(|hold| Self::LatchBefore(ps(skew + hold)));
        let by_delay = Self::OwnEdge(ps(spec.lag_ns(wire)));
        [by_setup.or(by_hold).unwrap_or(by_delay), by_hold.or(by_setup).unwrap_or(by_delay)]
    }

    fn ps(self) -> f64 {
        let (Self::OwnEdge(ps) | Self::LatchBefore(ps) | Self::LatchAfter(ps)) = self;
        ps
    }
}

pub struct Recorder {
    host: Host,
    /// The wires whose level is the opposite of what the raster asserts.
    flipped: u64,
    stuck: u64,
    stuck_high: u64,
    /// CK's level from the launching edge to the latching one, and the share of a cycle that this is.
    launch_level: u64,
    launch_share: f64,
    /// For each wire's falling and rising edges.
    lags: [[Lag; 2]; Signal::COUNT],
    jitter_ps: f64,
    seed: u64,
    sample_ps: f64,
    sample_phase: f64,
    /// No change is seen further than this many cycles from the one that launched it.
    reach: i64,
}

impl Recorder {
    pub fn new(spec: &Spec, host: Host) -> Self {
        let active_low = Signal::HSYNC.mask() | Signal::VSYNC.mask();
        let stuck_at = |level| spec.stuck.iter().filter(move |(_, at)| **at == level).map(|(s, _)| s.mask());
        let mut lags = [[Lag::OwnEdge(0.0); 2]; Signal::COUNT];
        for signal in Signal::each(VIDEO) {
            lags[signal.index()] = Lag::of(signal, spec);
        }
        let jitter_ps = spec.jitter_ns * 1e3;
        let sample_ps = spec.sample_rate.map_or(1.0, |rate| 1e12 / rate);
        let longest_lag_ps = lags.as_flattened().iter().fold(0.0, |most, lag| lag.ps().abs().max(most));
        let furthest_ps = longest_lag_ps + jitter_ps + sample_ps;
        let launch_level = if spec.latch == Edge::Falling { Signal::CK.mask() } else { 0 };
        Self {
            host,
            flipped: spec.inverted.iter().fold(active_low, |mask, signal| mask ^ signal.mask()),
            stuck: stuck_at(Level::Low).chain(stuck_at(Level::High)).sum(),
            stuck_high: stuck_at(Level::High).sum(),
            launch_level,
            launch_share: spec.launch_share(),
            lags,
            jitter_ps,
            seed: mix(spec.seed),
            sample_ps,
            sample_phase: spec.sample_phase,
            reach: (furthest_ps / spec.mode.period_ps().min(spec.last_mode().period_ps())) as i64 + 3,
        }
    }

    pub fn blocks(&self) -> i64 {
        (self.host.cycles() + BLOCK_CYCLES - 1) / BLOCK_CYCLES
    }

    /// The number of ticks recorded.
    pub fn end(&self) -> i64 {
        self.tick(self.host.time_ps(self.host.cycles(), 0.0)).max(1)
    }

    /// The last block that opens at or before `tick`, or else the first.
    pub fn block_at(&self, tick: i64) -> i64 {
        let (mut low, mut high) = (0, self.blocks());
        while high - low > 1 {
            let middle = low.midpoint(high);
            if self.boundary(middle) <= tick { low = middle } else { high = middle }
        }
        low
    }

    /// A block holds the changes after this tick, up to and including that of the next block.
    fn boundary(&self, block: i64) -> i64 {
        self.tick(self.host.time_ps(block * BLOCK_CYCLES, 0.0)).min(self.end() - 1)
    }

    /// Generates a block without reference to any other. An `opening` one starts with the whole state.
    pub fn block(&self, index: i64, routes: &Routes, opening: bool) -> Block {
        let (after, until) = (self.boundary(index), self.boundary(index + 1));
        let cycles = index * BLOCK_CYCLES - self.reach..(index + 1) * BLOCK_CYCLES + self.reach;
        let (mut levels, toggles) = self.toggles(cycles, routes);
        let (earlier, later) = toggles.split_at(toggles.partition_point(|&(tick, _)| tick <= after));
        levels = earlier.iter().fold(levels, |levels, (_, bits)| levels ^ bits);

        let mut block = Block::default();
        if opening {
            block.push(after, levels, 0);
        }
        // Both edges of a pulse between two samples have the same tick, and have cancelled.
        for &(tick, bits) in later.iter().filter(|&&(tick, bits)| tick <= until && bits != 0) {
            levels ^= bits;
            block.push(tick, levels, 0);
        }
        block
    }

    /// The delivered word before `cycles`, and the bits that they toggle at each tick, in order.
    fn toggles(&self, cycles: Range<i64>, routes: &Routes) -> (u64, Vec<(i64, u64)>) {
        let wanted: u64 = Signal::each(VIDEO).filter(|s| routes[s.index()] != 0).map(Signal::mask).sum();
        let [_, mut previous] = self.halves(cycles.start - 1);
        let initial = Signal::each(previous).map(|signal| routes[signal.index()]).sum();
        let mut toggles = Vec::new();
        for cycle in cycles {
            for (half, levels) in (0..).zip(self.halves(cycle)) {
                let edge_ps = self.host.time_ps(cycle, half as f64 * self.launch_share);
                for signal in Signal::each((levels ^ previous) & wanted) {
                    let time_ps = match self.lags[signal.index()][usize::from(signal.is_in(levels))] {
                        Lag::OwnEdge(ps) => edge_ps + ps,
                        Lag::LatchBefore(ps) => self.host.time_ps(cycle - 1, self.launch_share) + ps,
                        Lag::LatchAfter(ps) => self.host.time_ps(cycle, self.launch_share) + ps,
                    };
                    let tick = self.tick(time_ps + self.jitter(2 * cycle + half, signal));
                    insert(&mut toggles, tick, routes[signal.index()]);
                }
                previous = levels;
            }
        }
        // The edges of a glitch that is over cancel, and a block leaves out those that are yet to come.
        for (signal, time_ps) in self.host.glitch_edges() {
            insert(&mut toggles, self.tick(time_ps), routes[signal.index()]);
        }
        (initial, toggles)
    }

    /// The levels of the wires after the launching edge of a cycle, and after its latching edge.
    fn halves(&self, cycle: i64) -> [u64; 2] {
        let (asserted, missing) = self.host.asserted_and_missing(cycle);
        let launched = asserted | self.launch_level;
        [launched, launched ^ Signal::CK.mask()]
            .map(|half| (half & !missing) ^ self.flipped)
            .map(|levels| levels & !self.stuck | self.stuck_high)
    }

    /// In whole picoseconds. A hash of the edge and the wire, so blocks agree where they overlap.
    fn jitter(&self, edge: i64, signal: Signal) -> f64 {
        if self.jitter_ps == 0.0 {
            return 0.0;
        }
        let random = mix(self.seed ^ (edge << 6 | signal.index() as i64) as u64) as i64;
        (random as f64 / i64::MAX as f64 * self.jitter_ps).trunc()
    }

    /// The first sample taken at or after a time.
    fn tick(&self, time_ps: f64) -> i64 {
        (time_ps / self.sample_ps - self.sample_phase).ceil() as i64
    }
}

/// Toggles arrive almost in order, so the search from the end is short.
fn insert(toggles: &mut Vec<(i64, u64)>, tick: i64, bits: u64) {
    match toggles.iter().rposition(|&(other, _)| other <= tick) {
        Some(at) if toggles[at].0 == tick => toggles[at].1 ^= bits,
        before => toggles.insert(before.map_or(0, |at| at + 1), (tick, bits)),
    }
}

/// Output number `counter` of the `SplitMix64` generator.
fn mix(counter: u64) -> u64 {
    let z = counter.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}
