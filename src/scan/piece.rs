//! Sorts the changes of a block by the clock cycle that they are in.
//!
//! Blocks are split in parallel, each knowing only the levels before it. [`Piece::follow`] then
//! hands on the little that a clock cycle can carry across a boundary.

use std::iter::once;
use std::ops::Range;

use fearless_simd::{Level, dispatch};

use super::cutter::{Opening, Run, VideoState};
use crate::bus::{Edge, SYNCS, Signal};
use crate::capture::{Block, Sifted, TickList};

/// Stands for a clock edge from before the recording.
const NO_EDGE: i64 = i64::MIN;

/// How many cycles before a cycle say how fast the clock was running.
const RECENT: usize = 4;

/// Wires other than CK changing at one tick. Only video wires are scanned, so a word has 32 bits.
#[derive(Debug, Clone, Copy)]
pub struct Change {
    pub tick: i64,
    /// The piece's cycle that holds the change. A change at a latching edge comes after it.
    pub cycle: u32,
    pub flips: u32,
    pub levels: u32,
    pub unknown: u32,
}

/// A change, and where it stands among those of its cycle.
#[derive(Debug, Clone, Copy)]
pub struct Ranked {
    pub tick: i64,
    pub cycle: u32,
    pub levels: u32,
    /// The wires for which it is the first change, and the last so far.
    pub first: u32,
    pub last: u32,
    /// The wires that have flipped an odd number of times in the cycle, with this change.
    pub odd: u32,
}

/// A latching edge.
#[derive(Debug, Clone, Copy)]
pub struct Latch {
    pub tick: i64,
    /// A running total of the ticks for which CK was high. Only differences have a meaning.
    pub high: i64,
}

/// A run, sorted by clock cycle. Cycle 0 is the one that was open when the piece began, and the
/// last cycle is still open when it ends.
#[derive(Debug)]
pub struct Piece {
    pub before: VideoState,
    pub latch: Edge,
    pub opening: Opening,
    pub gap: Option<i64>,
    /// Each cycle's latching edge, then its other edge.
    edges: TickList,
    pub changes: Vec<Change>,
    /// The changes of a sync or DE: the index in `changes`, and CK's high time since cycle 1 began.
    pub syncs: Vec<(usize, i64)>,
    /// Each wire's edges between known levels.
    pub edge_counts: [u64; 32],
    /// CK's high time from cycle 1 to the last latching edge.
    high: i64,
    /// Each wire's last change in the part of cycle 0 that earlier pieces hold.
    pub carried: Vec<Change>,
    /// The wires that change an odd number of times in that part.
    pub carried_flips: u32,
    /// The number, in the whole scan, of cycle 0's latching edge.
    pub clock: i64,
    high_before: i64,
    /// The lengths of the cycles before cycle 0, latest first.
    recent: Vec<i64>,
}

/// What one piece leaves to the next.
#[derive(Debug, Default)]
pub struct Carry {
    edges: Vec<i64>,
    changes: Vec<Change>,
    flips: u32,
    pub clock: i64,
    high: i64,
    recent: Vec<i64>,
}

impl Piece {
    pub fn split(run: Run) -> Self {
        dispatch!(Level::new(), _ => Self::split_with_vectors(run))
    }

    #[inline(always)]
    fn split_with_vectors(Run { block, before, latch, opening, gap }: Run) -> Self {
        let Sifted { mut edges, rest, .. } = block.with_sifted_out(Signal::CK.mask());
        let was_high = Signal::CK.is_in(before.levels.into());
        if let Some((tick, levels, _)) = rest.entries().next()
            && Signal::CK.is_in(levels) != was_high
        {
            edges.push_front(tick);
        }
        let carried_edges = if was_high == (latch == Edge::Rising) { 1 } else { 2 };
        (0..carried_edges).for_each(|_| edges.push_front(NO_EDGE));
        let changes = place_changes(&rest, before, &edges);
        let mut edge_counts = count_edges(&changes, before.unknown);
        edge_counts[Signal::CK.index()] = (edges.len() - carried_edges) as u64;
        let mut piece = Self {
            before,
            latch,
            opening,
            gap,
            edges,
            changes,
            syncs: Vec::new(),
            edge_counts,
            high: 0,
            carried: Vec::new(),
            carried_flips: 0,
            clock: 0,
            high_before: 0,
            recent: Vec::new(),
        };
        let mut summed = 1;
        for (i, change) in
            piece.changes.iter().enumerate().filter(|(_, change)| change.flips & SYNCS as u32 != 0)
        {
            piece.high += piece.high_time(summed, change.cycle as usize);
            summed = summed.max(change.cycle as usize);
            piece.syncs.push((i, piece.high));
        }
        piece.high += piece.high_time(summed, piece.cycles());
        piece
    }

    /// Takes over from the previous piece, and leaves `carry` ready for the next.
    pub fn follow(&mut self, carry: &mut Carry) {
        if self.opening == Opening::Continues {
            self.edges[..carry.edges.len()].copy_from_slice(&carry.edges);
            self.carried = std::mem::take(&mut carry.changes);
            self.carried_flips = carry.flips;
            self.recent = std::mem::take(&mut carry.recent);
        }
        (self.clock, self.high_before) = (carry.clock, carry.high);
        let open = self.cycles();
        let tail = &self.changes[self.changes.partition_point(|change| (change.cycle as usize) < open)..];
        let earlier = if open == 0 { &self.carried[..] } else { &[] };
        let earlier_flips = if open == 0 { self.carried_flips } else { 0 };
        let mut changes: Vec<Change> = last_changes(earlier, tail)
            .map(|(change, flips)| Change { cycle: 0, flips, ..*change })
            .collect();
        changes.reverse();
        *carry = Carry {
            edges: self.edges[2 * open..].to_vec(),
            changes,
            flips: tail.iter().fold(earlier_flips, |wires, change| wires ^ change.flips),
            clock: self.clock + open as i64,
            high: self.high_until(open, self.high),
            recent: self.cycles_before(open).collect(),
        };
    }

    /// Fills `ranked` with the carried changes, and then the piece's own.
    ///
    /// There is no loop over a cycle's changes, because the processor could not predict their number.
    pub fn rank_changes(&self, ranked: &mut Vec<Ranked>) {
        // A mask of all wires if the two cycles are the same, and else of none.
        let same_cycle = |a: u32, b: u32| u32::from(a == b).wrapping_neg();
        let (mut earlier, mut odd, mut current) = (0, self.carried_flips, 0);
        ranked.clear();
        ranked.extend(self.carried.iter().map(|&Change { tick, cycle, flips, levels, .. }| {
            earlier |= flips;
            Ranked { tick, cycle, levels, first: 0, last: flips, odd }
        }));
        ranked.extend(self.changes.iter().map(move |&Change { tick, cycle, flips, levels, .. }| {
            let same = same_cycle(current, cycle);
            let first = flips & !(earlier & same);
            (earlier, odd, current) = (earlier & same | flips, (odd & same) ^ flips, cycle);
            Ranked { tick, cycle, levels, first, last: flips, odd }
        }));
        let mut later = 0;
        for change in ranked.iter_mut().rev() {
            let seen = later & same_cycle(current, change.cycle);
            (later, current) = (seen | change.last, change.cycle);
            change.last &= !seen;
        }
    }

    /// How many cycles end within the piece.
    pub fn cycles(&self) -> usize {
        (self.edges.len() - 1) / 2
    }

    /// The tick of the latching edge that begins `cycle`, if it was recorded by the end of the piece.
    #[inline]
    pub fn latch_tick(&self, cycle: usize) -> Option<i64> {
        self.edges.get(2 * cycle).copied().filter(|&tick| tick != NO_EDGE)
    }

    /// The lengths of the last few cycles before `cycle`, latest first.
    pub fn cycles_before(&self, cycle: usize) -> impl Iterator<Item = i64> {
        let own =
            (0..cycle).rev().map_while(|cycle| Some(self.latch_tick(cycle + 1)? - self.latch_tick(cycle)?));
        own.chain(self.recent.iter().copied()).take(RECENT)
    }

    /// The first whole cycle, and the edges from its start on: latching, other, latching, and so on.
    pub fn whole_cycles(&self) -> (usize, &[i64]) {
        let first = usize::from(self.edges[0] == NO_EDGE);
        (first, self.edges.get(2 * first..).unwrap_or_default())
    }

    /// The other edge in a cycle that has ended.
    pub fn middle_tick(&self, cycle: usize) -> i64 {
        self.edges[2 * cycle + 1]
    }

    /// The latching edges around `cycle`, given the high time that `syncs` lists for it.
    pub fn latches(&self, cycle: usize, high: i64) -> [Option<Latch>; 2] {
        let high = self.high_until(cycle, high);
        let after = |tick| Latch { tick, high: high.wrapping_add(self.high_time(cycle, cycle + 1)) };
        [self.latch_tick(cycle).map(|tick| Latch { tick, high }), self.latch_tick(cycle + 1).map(after)]
    }

    /// The first and the last latching edge that come within the piece.
    pub fn outer_latches(&self) -> Option<(Latch, Latch)> {
        let ([_, first], [last, _]) = (self.latches(0, 0), self.latches(self.cycles(), self.high));
        first.zip(last)
    }

    /// The numbers of the latching edges in the piece, in spans with the same levels and unknown wires.
    pub fn latched(&self) -> impl Iterator<Item = (Range<i64>, u32, u32)> {
        let states = once((0, (self.before.levels, self.before.unknown)))
            .chain(self.changes.iter().map(|c| (c.cycle as usize, (c.levels, c.unknown))));
        let ends = self.changes.iter().map(|change| change.cycle as usize).chain([self.cycles()]);
        states.zip(ends).filter(|((from, _), to)| from < to).map(|((from, (levels, unknown)), to)| {
            (self.clock + from as i64 + 1..self.clock + to as i64 + 1, levels, unknown)
        })
    }

    fn high_until(&self, cycle: usize, since_cycle_1: i64) -> i64 {
        self.high_before.wrapping_add(self.high_time(0, cycle.min(1))).wrapping_add(since_cycle_1)
    }

    /// The ticks for which CK is high in the cycles from `from` up to `to`.
    #[inline(always)]
    pub fn high_time(&self, from: usize, to: usize) -> i64 {
        let rise = usize::from(self.latch == Edge::Falling);
        let phases = self.edges.get(2 * from + rise..2 * to + rise).unwrap_or_default();
        phases.chunks_exact(2).fold(0, |sum, phase| sum.wrapping_add(phase[1].wrapping_sub(phase[0])))
    }
}

/// Each change of a cycle, latest first, with the wires for which it is the last.
fn last_changes<'a>(earlier: &'a [Change], changes: &'a [Change]) -> impl Iterator<Item = (&'a Change, u32)> {
    let mut later = 0;
    changes.iter().rev().chain(earlier.iter().rev()).filter_map(move |change| {
        let wires = change.flips & !later;
        later |= change.flips;
        (wires != 0).then_some((change, wires))
    })
}

/// Counts four wires in the bytes of each of eight words, emptying them before they overflow.
#[inline(always)]
fn count_edges(changes: &[Change], mut unknown: u32) -> [u64; 32] {
    let mut counts = [0; 32];
    for changes in changes.chunks(255) {
        let mut packed = [0u32; 8];
        for change in changes {
            let edges = change.flips & !(change.unknown | unknown);
            unknown = change.unknown;
            for (bit, sums) in packed.iter_mut().enumerate() {
                *sums += edges >> bit & 0x0101_0101;
            }
        }
        for (wire, count) in counts.iter_mut().enumerate() {
            *count += u64::from(packed[wire % 8].to_le_bytes()[wire / 8]);
        }
    }
    counts
}

/// The entries of `block` in which a wire other than CK changes, each with its cycle among CK's `edges`.
#[inline(always)]
fn place_changes(block: &Block, start: VideoState, edges: &[i64]) -> Vec<Change> {
    let (mut before, mut unknown_before) = (start.levels, start.unknown);
    let mut passed = EdgesPassed::new(edges);
    let mut changes = Vec::with_capacity(block.len());
    for (i, (&tick, &levels)) in block.ticks.iter().zip(&block.levels).enumerate() {
        let (levels, unknown) = (levels as u32, block.unknown_at(i) as u32);
        let flips = ((levels ^ before) | (unknown ^ unknown_before)) & !(Signal::CK.mask() as u32);
        (before, unknown_before) = (levels, unknown);
        if flips != 0 {
            changes.push(Change { tick, cycle: (passed.at(tick) as u32 - 1) / 2, flips, levels, unknown });
        }
    }
    changes
}

/// Counts the edges up to a tick. While the clock is steady, its pace tells where to look.
struct EdgesPassed<'a> {
    edges: &'a [i64],
    /// Edges per tick, in units of 2^-32.
    pace: u64,
    /// The edge before the last tick for which the pace was no help, and the count there.
    known: (i64, usize),
}

impl<'a> EdgesPassed<'a> {
    /// The edges around the expected one that are looked at.
    const NEAR: usize = 4;

    fn new(edges: &'a [i64]) -> Self {
        let sampled = edges.get(2..edges.len().min(1027)).filter(|sampled| sampled.len() > 2);
        let pace = sampled.map_or(0, |sampled| {
            let last = (sampled.len() - 1) & !1;
            ((last as u64) << 32) / sampled[last].abs_diff(sampled[0])
        });
        Self { edges, pace, known: (0, 0) }
    }

    #[inline(always)]
    fn at(&mut self, tick: i64) -> usize {
        let (since, count) = self.known;
        let expected = count + (tick.abs_diff(since).wrapping_mul(self.pace) >> 32) as usize;
        let first = expected.saturating_sub(Self::NEAR / 2);
        if let Some(near) = self.edges.get(first..first + Self::NEAR) {
            let passed = near.iter().filter(|&&edge| edge <= tick).count();
            if (1..Self::NEAR).contains(&passed) {
                return first + passed;
            }
        }
        let count = self.edges.partition_point(|&edge| edge <= tick);
        // From an edge, the pace gives the count to within one.
        let last = self.edges[count - 1];
        self.known = (if last == NO_EDGE { tick } else { last }, count);
        count
    }
}
