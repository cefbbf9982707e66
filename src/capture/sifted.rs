//! A block with the edges of one wire in a list of their own. Nine in ten transitions of a bus are its clock's.

use super::{Block, TickList};

/// How many entries show which wire is the busiest.
const SAMPLED: usize = 128;

/// `rest` is the block as it would be without the `edges`. To get the level of `wire` at a tick, take the one in
/// `rest`, and flip it once for each edge up to that tick.
#[derive(Debug, Clone, Default)]
pub struct Sifted {
    /// As a mask. It is 0 if nothing was sifted out.
    pub wire: u64,
    /// The ticks at which it goes from one known level to the other. All are after the first entry of `rest`.
    pub edges: TickList,
    pub rest: Block,
}

impl From<Block> for Sifted {
    fn from(rest: Block) -> Self {
        Self { wire: 0, edges: TickList::default(), rest }
    }
}

impl Sifted {
    pub fn new(block: &Block, wire: u64) -> Self {
        if block.unknown.is_empty() {
            sift(block, wire, |_| 0)
        } else {
            sift(block, wire, |i| block.unknown[i])
        }
    }

    /// Sifts out the wire that flips most often at the start of `block`.
    pub fn of_busiest(block: &Block) -> Self {
        Self::new(block, busiest(&block.levels[..block.len().min(SAMPLED)]))
    }

    /// The same transitions, with `wire` sifted out.
    pub fn with_sifted_out(self, wire: u64) -> Self {
        if self.wire == wire { self } else { Self::new(&self.into_block(), wire) }
    }

    pub fn into_block(self) -> Block {
        if self.edges.is_empty() {
            return self.rest;
        }
        let room = self.edges.len() + self.rest.len();
        let mut block =
            Block { ticks: Vec::with_capacity(room), levels: Vec::with_capacity(room), unknown: Vec::new() };
        let (mut edges, mut flipped) = (self.edges.iter().copied().peekable(), 0);
        for (i, (tick, levels, unknown)) in self.rest.entries().enumerate() {
            if edges.next_if_eq(&tick).is_some() {
                flipped ^= self.wire;
            }
            block.push(tick, levels ^ flipped, unknown);
            let next = self.rest.ticks.get(i + 1).copied().unwrap_or(i64::MAX);
            while let Some(edge) = edges.next_if(|&edge| edge < next) {
                flipped ^= self.wire;
                block.push(edge, levels ^ flipped, unknown);
            }
        }
        block
    }

    /// The tick of the last transition, and the levels and the unknown wires after it.
    pub fn last(&self) -> Option<(i64, u64, u64)> {
        let (tick, levels, unknown) = self.rest.entries().next_back()?;
        let flipped = if self.edges.len() % 2 == 1 { self.wire } else { 0 };
        Some((self.edges.last().map_or(tick, |&edge| edge.max(tick)), levels ^ flipped, unknown))
    }
}

/// The bit that flips most often from one word to the next, as a mask. Of equals, the lowest.
pub fn busiest(words: &[u64]) -> u64 {
    let mut counts = [0u32; 64];
    for [before, after] in words.array_windows() {
        let mut flips = before ^ after;
        while flips != 0 {
            counts[flips.trailing_zeros() as usize] += 1;
            flips &= flips - 1;
        }
    }
    (0..64).rev().max_by_key(|&bit| counts[bit]).map_or(0, |bit| 1 << bit)
}

#[inline(always)]
fn sift(block: &Block, wire: u64, unknown_at: impl Fn(usize) -> u64) -> Sifted {
    const CHUNK: usize = 256;
    let mut sifted =
        Sifted { wire, edges: TickList::with_capacity(block.len()), rest: block.entries().take(1).collect() };
    let Some((mut before, mut unknown_before)) = (!block.is_empty()).then(|| block.state(0)) else {
        return sifted;
    };
    // A branch would be mispredicted. So every entry is written to both lists, and a list's count moves on only
    // if the entry belongs in it.
    let (mut edges, mut others, mut flipped) = ([0; CHUNK], [(0, 0); CHUNK], 0);
    for (first, chunk) in (0..).step_by(CHUNK).zip(block.levels.chunks(CHUNK)) {
        let (mut edge_count, mut other_count) = (0, 0);
        for (i, (&levels, &tick)) in (first..).zip(chunk.iter().zip(&block.ticks[first..])) {
            let (flips, unknown) = (levels ^ before, unknown_at(i));
            let edge = flips & wire & !(unknown | unknown_before);
            flipped ^= edge;
            edges[edge_count % CHUNK] = tick;
            edge_count += usize::from(edge != 0);
            others[other_count % CHUNK] = (i, levels ^ flipped);
            other_count += usize::from((flips ^ edge) | (unknown ^ unknown_before) != 0);
            (before, unknown_before) = (levels, unknown);
        }
        sifted.edges.extend(edges[..edge_count].iter().copied());
        sifted
            .rest
            .extend(others[..other_count].iter().map(|&(i, levels)| (block.ticks[i], levels, unknown_at(i))));
    }
    sifted
}
