//! Removes every pulse that is shorter than a given width.
//!
//! In a burst of edges on one wire the first two go, then the next two, and so on. So what becomes of an edge
//! may depend on all those before it, back to the last time that the bus was quiet for that width. The stream
//! is cut at such times, and the parts are cleaned in parallel.

use rayon::prelude::*;

use crate::capture::Block;

pub struct Glitches {
    /// In ticks.
    width: i64,
    /// The last entries, from which a later edge may still remove a pulse. `None` before the first.
    held: Option<Part>,
    pub removed: u64,
}

/// Entries that no pulse joins to those before them.
#[derive(Default)]
struct Part {
    block: Block,
    /// The entries at the front that have been copied to the part before.
    moved: usize,
    /// The entries at the front that have been cleaned.
    clean: usize,
    /// The levels and the unknown wires before the part.
    before: (u64, u64),
}

impl Glitches {
    pub fn new(width: i64) -> Self {
        Self { width, held: None, removed: 0 }
    }

    pub fn apply(&mut self, mut blocks: Vec<Block>) -> Vec<Block> {
        blocks.retain(|block| !block.is_empty());
        let Some(first) = blocks.first().map(|block| block.state(0)) else { return blocks };
        let mut open = self.held.take().unwrap_or(Part { before: first, ..Part::default() });
        let mut parts = Vec::new();
        for block in blocks {
            let quiet = block.ticks.windows(2).position(|pair| pair[1] - pair[0] >= self.width);
            let moved = quiet.map_or(block.len(), |last| last + 1);
            open.block.extend(block.entries().take(moved));
            if moved < block.len() {
                let before = block.state(moved - 1);
                parts.push(std::mem::replace(&mut open, Part { block, moved, clean: 0, before }));
            }
        }
        parts.push(open);
        self.removed += parts.par_iter_mut().map(|part| part.remove_pulses(self.width)).sum::<u64>();
        self.held = parts.last_mut().map(|last| last.split_off_last(self.width));
        parts.into_iter().map(|part| part.block).collect()
    }

    /// What was held back.
    pub fn finish(&mut self) -> Block {
        self.held.take().unwrap_or_default().block
    }
}

impl Part {
    /// Returns the number of pulses that it removed.
    fn remove_pulses(&mut self, width: i64) -> u64 {
        self.block.remove_first(self.moved);
        // The wires that have flipped since the bus was last quiet. Only they can end a pulse.
        let (mut recent, mut removed) = (0, 0);
        let (mut last_tick, mut last_levels) = (i64::MIN, self.before.0);
        for i in 0..self.block.len() {
            let (tick, levels) = (self.block.ticks[i], self.block.levels[i]);
            let flips = levels ^ last_levels;
            recent &= u64::from(tick - width < last_tick).wrapping_neg();
            if flips & recent != 0 && i >= self.clean {
                removed += self.remove_pulses_until(i, width);
            }
            (last_tick, last_levels, recent) = (tick, levels, recent | flips);
        }
        removed
    }

    /// Removes the pulses that the entry at `end` ends. An edge from or to an unknown level is part of none.
    fn remove_pulses_until(&mut self, end: usize, width: i64) -> u64 {
        let ticks = &self.block.ticks;
        let near = ticks[..end].iter().rev().take_while(|&tick| ticks[end] - tick < width).count();
        let (mut ending, mut removed) = (self.edges_at(end), 0);
        for start in end - near..end {
            let pulses = self.edges_at(start) & ending;
            self.block.levels[start..end].iter_mut().for_each(|levels| *levels ^= pulses);
            (ending, removed) = (ending ^ pulses, removed + u64::from(pulses.count_ones()));
        }
        removed
    }

    fn edges_at(&self, index: usize) -> u64 {
        let (before, after) = (self.state_before(index), self.block.state(index));
        (before.0 ^ after.0) & !(before.1 ^ after.1)
    }

    fn state_before(&self, index: usize) -> (u64, u64) {
        index.checked_sub(1).map_or(self.before, |last| self.block.state(last))
    }

    /// Takes off the entries of the last `width` ticks, and at least one.
    fn split_off_last(&mut self, width: i64) -> Self {
        let last = self.block.ticks[self.block.len() - 1];
        let kept = self.block.ticks.partition_point(|tick| last - tick >= width.max(1));
        let (before, block): (_, Block) = (self.state_before(kept), self.block.entries_from(kept).collect());
        self.block.truncate(kept);
        Self { clean: block.len(), block, moved: 0, before }
    }
}
