//! Takes CK's edges past the filters for delays and glitches. They are most of the transitions, and need little work.

use rayon::prelude::*;

use super::Signal;
use crate::capture::{Block, Sifted};

const CK: u64 = Signal::CK.mask();

#[derive(Default)]
pub struct ClockApart {
    /// In ticks.
    delay: i64,
    shortest_pulse: i64,
    pub pulses_removed: u64,
    /// The corrected edges that wait for the other wires to come out of the filters.
    waiting: Vec<i64>,
    /// The levels and the unknown wires at the end of what has gone in.
    state_in: Option<(u64, u64)>,
    /// The last entry that has come out of the filters.
    last_out: Option<(i64, u64, u64)>,
    /// CK's bit if an odd number of edges was taken out, and the same for those that were put back.
    flip_taken_out: u64,
    flip_put_back: u64,
}

impl ClockApart {
    pub fn new(delay: i64, shortest_pulse: i64) -> Self {
        Self { delay, shortest_pulse, ..Self::default() }
    }

    /// Returns the blocks as they would be if CK never went from one known level to the other.
    pub fn take_out(&mut self, blocks: Vec<Sifted>) -> Vec<Block> {
        let blocks: Vec<Sifted> = blocks.into_par_iter().map(|block| block.with_sifted_out(CK)).collect();
        blocks.into_iter().filter_map(|block| self.take_out_of(block)).collect()
    }

    fn take_out_of(&mut self, mut block: Sifted) -> Option<Block> {
        let (_, last_levels, last_unknown) = block.last()?;
        let (levels, unknown) = block.rest.state(0);
        let (before, was_unknown) =
            self.state_in.replace((last_levels, last_unknown)).unwrap_or((levels, unknown));
        if (levels ^ before) & !(unknown | was_unknown) & CK != 0 {
            self.hold_back(&block.rest.ticks[..1]);
            self.flip_taken_out ^= CK;
        }
        self.hold_back(&block.edges);
        block.rest.levels.iter_mut().for_each(|levels| *levels ^= self.flip_taken_out);
        self.flip_taken_out ^= net_flip(&block.edges);
        Some(block.rest)
    }

    fn hold_back(&mut self, edges: &[i64]) {
        let (delay, shortest) = (self.delay, self.shortest_pulse);
        let corrected = edges.iter().map(|edge| edge - delay);
        if shortest == 0 {
            return self.waiting.extend(corrected);
        }
        for edge in corrected {
            if self.waiting.pop_if(|last| edge - *last < shortest).is_some() {
                self.pulses_removed += 1;
            } else {
                self.waiting.push(edge);
            }
        }
    }

    /// Gives each block the edges up to its last entry.
    pub fn put_back(&mut self, blocks: Vec<Block>) -> Vec<Sifted> {
        let (mut sifted, mut given) = (Vec::new(), 0);
        for mut rest in blocks {
            let Some(last @ (last_tick, ..)) = rest.entries().next_back() else { continue };
            let edges = &self.waiting[given..];
            let edges = &edges[..edges.partition_point(|&edge| edge <= last_tick)];
            // No edge may come before a block's first entry, so the state before the block is put in front of it.
            // The very first block has no such state. Edges before it only give CK's level at its start.
            if let Some((&edge, (_, levels, unknown))) = edges.first().zip(self.last_out.replace(last))
                && edge < rest.ticks[0]
            {
                rest = [(edge, levels, unknown)].into_iter().chain(rest.entries()).collect();
            }
            let (passed, own) = edges.split_at(edges.partition_point(|&edge| edge <= rest.ticks[0]));
            self.flip_put_back ^= net_flip(passed);
            rest.levels.iter_mut().for_each(|levels| *levels ^= self.flip_put_back);
            self.flip_put_back ^= net_flip(own);
            given += edges.len();
            sifted.push(Sifted { wire: CK, edges: own.iter().copied().collect(), rest });
        }
        self.waiting.drain(..given);
        sifted
    }

    /// The edges that still wait, up to the tick `end`.
    pub fn finish(&mut self, end: i64) -> Vec<Sifted> {
        let last_edge = self.waiting.iter().rfind(|&&edge| edge <= end);
        let entry = last_edge.zip(self.last_out).map(|(&edge, (_, levels, unknown))| (edge, levels, unknown));
        self.put_back(vec![entry.into_iter().collect()])
    }
}

/// CK's bit if it has the other level after these `edges`.
fn net_flip(edges: &[i64]) -> u64 {
    if edges.len() % 2 == 1 { CK } else { 0 }
}
