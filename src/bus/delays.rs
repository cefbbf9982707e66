//! Subtracts each probe's delay.
//!
//! The corrected wires at a tick depend only on the entries near it. So each block is corrected on its own,
//! with a copy of the last entries before it.

use std::ops::Range;

use rayon::prelude::*;

use super::Signal;
use super::made_clock::Transition;
use crate::capture::Block;

/// The wires whose level flips at a corrected tick, and those that become unknown or known.
#[derive(Clone, Copy)]
struct Flips {
    tick: i64,
    levels: u64,
    unknown: u64,
}

/// The stream shrinks to the span in which every wire is known.
pub struct Delays {
    /// For each signal, its delay in ticks and all the wires that have the same.
    groups: [(i64, u64); 64],
    shortest: i64,
    longest: i64,
    /// The entries whose changes may be still to deliver, after one that gives the state before them.
    recent: Block,
    /// The corrected stream's first tick, and the first that has not been delivered.
    delivered: Option<Range<i64>>,
}

/// One block's work.
struct Task {
    recent: Block,
    block: Block,
    /// The corrected ticks that it delivers.
    ticks: Range<i64>,
    /// It delivers the initial state.
    is_first: bool,
}

impl Delays {
    /// `delays` are in ticks, by signal. `None` if none of `signals` has one.
    pub fn new(signals: u64, delays: &[i64; Signal::MOST]) -> Option<Self> {
        let each = || Signal::each(signals).map(|signal| (signal, delays[signal.index()]));
        let mut groups = [(0, u64::MAX); 64];
        for (signal, delay) in each() {
            let wires = each().filter(|&(_, other)| other == delay).map(|(wire, _)| wire.mask()).sum();
            groups[signal.index()] = (delay, wires);
        }
        let shortest = each().map(|(_, delay)| delay).min()?;
        let longest = each().map(|(_, delay)| delay).max()?;
        let delays = Self { groups, shortest, longest, recent: Block::default(), delivered: None };
        (delays.reach() > 0).then_some(delays)
    }

    /// The most ticks by which an edge moves.
    pub fn reach(&self) -> i64 {
        self.shortest.abs().max(self.longest.abs())
    }

    pub fn apply(&mut self, blocks: Vec<Block>) -> Vec<Block> {
        let plan = |block: Block| {
            let until = block.ticks.last()? + 1 - self.longest;
            Some(self.task(block, until))
        };
        let tasks: Vec<Task> = blocks.into_iter().filter_map(plan).collect();
        tasks.into_par_iter().map(|task| self.correct(task)).collect()
    }

    /// What was held back, and the tick at which the corrected stream ends.
    pub fn finish(&mut self, end: i64) -> (Block, i64) {
        let end = end - self.longest;
        let Some(Range { start, .. }) = self.delivered else { return (Block::default(), end) };
        let task = self.task(Block::default(), end.max(start) + 1);
        (self.correct(task), end.max(start))
    }

    fn task(&mut self, block: Block, until: i64) -> Task {
        if self.delivered.is_none() {
            self.recent = block.entries().take(1).collect();
        }
        let start = self.recent.ticks[0] - self.shortest;
        let delivered = self.delivered.get_or_insert(start..start);
        let ticks = delivered.end..until.max(delivered.end);
        let is_first = ticks.contains(&delivered.start);
        delivered.end = ticks.end;

        let done = |block: &Block| block.ticks.partition_point(|tick| tick - self.shortest < ticks.end);
        let kept = match done(&block) {
            0 => self
                .recent
                .entries_from(done(&self.recent).saturating_sub(1))
                .chain(block.entries())
                .collect(),
            done => block.entries_from(done - 1).collect(),
        };
        Task { recent: std::mem::replace(&mut self.recent, kept), block, ticks, is_first }
    }

    fn correct(&self, Task { recent, mut block, ticks, is_first }: Task) -> Block {
        let (mut levels, mut unknown) = recent.state(0);
        let mut changes = Vec::with_capacity(block.len() + block.len() / 2);
        self.add_changes(recent.entries(), (levels, unknown), &mut changes);
        let (levels_before, unknown_before) = recent.state(recent.len() - 1);
        let all_known = recent.unknown.is_empty() && block.unknown.is_empty();
        if all_known {
            let entries = block.ticks.iter().zip(&block.levels).map(|(&tick, &levels)| (tick, levels, 0));
            self.add_changes(entries, (levels_before, 0), &mut changes);
        } else {
            self.add_changes(block.entries(), (levels_before, unknown_before), &mut changes);
        }

        let earlier = changes.partition_point(|change| change.tick < ticks.start + i64::from(is_first));
        let due = changes.partition_point(|change| change.tick < ticks.end);
        for change in &changes[..earlier] {
            (levels, unknown) = (levels ^ change.levels, unknown ^ change.unknown);
        }
        // Changes at one tick write the same entry.
        let room = due - earlier + 1;
        block.ticks.resize(room, 0);
        block.levels.resize(room, 0);
        block.unknown.resize(if all_known { 0 } else { room }, 0);
        let (mut count, mut last_tick) = (0, i64::MIN);
        let initial = is_first.then_some(Flips { tick: ticks.start, levels: 0, unknown: 0 });
        initial.iter().chain(&changes[earlier..due]).for_each(|change| {
            count += usize::from(change.tick != last_tick);
            (last_tick, levels, unknown) = (change.tick, levels ^ change.levels, unknown ^ change.unknown);
            (block.ticks[count - 1], block.levels[count - 1]) = (last_tick, levels);
            if !all_known {
                block.unknown[count - 1] = unknown;
            }
        });
        block.truncate(count);
        block
    }

    /// Adds each change at its corrected tick.
    ///
    /// They are kept in the order of time. Delays are short, so a change belongs at the end or near it.
    #[inline(always)]
    fn add_changes(
        &self,
        entries: impl Iterator<Item = Transition>,
        (mut levels_before, mut unknown_before): (u64, u64),
        sorted: &mut Vec<Flips>,
    ) {
        // A vector of its own lets the compiler keep the length in a register.
        let mut changes = std::mem::take(sorted);
        let mut latest = changes.last().map_or(i64::MIN, |change| change.tick);
        for (tick, levels, unknown) in entries {
            let (level_flips, unknown_flips) = (levels ^ levels_before, unknown ^ unknown_before);
            (levels_before, unknown_before) = (levels, unknown);
            let mut left = level_flips | unknown_flips;
            while left != 0 {
                let (delay, wires) = self.groups[left.trailing_zeros() as usize];
                left &= !wires;
                let change =
                    Flips { tick: tick - delay, levels: level_flips & wires, unknown: unknown_flips & wires };
                changes.push(change);
                if change.tick < latest {
                    let mut at = changes.len() - 1;
                    while at > 0 && changes[at - 1].tick > change.tick {
                        changes[at] = changes[at - 1];
                        at -= 1;
                    }
                    changes[at] = change;
                }
                latest = latest.max(change.tick);
            }
        }
        *sorted = changes;
    }
}
