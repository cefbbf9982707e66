//! Finds the transitions in packed samples of any width.
//!
//! One kernel serves every sample width: it compares 64 cells of 1, 2 or 4 bytes with the 64 that lie
//! one sample earlier, then folds the differing cells into one bit per sample.

use fearless_simd::{Level, dispatch, prelude::*, u8x64, u16x32, u32x8, u32x16};

use crate::capture::{Block, Lane};

/// The widest sample, in bytes: one vector.
pub const MAX_UNIT: usize = 64;
/// Samples that are found before they are gathered, and the room that [`compact`] needs beyond them.
const GATHERED: usize = 512;
const ROOM: usize = 72;
/// In bytes. The processor's own prefetching pauses during a gather, and at the end of each page.
const AHEAD: usize = 4096;

/// Bits that travel together from a sample to the output word.
#[derive(Debug)]
struct Move {
    mask: u64,
    rotate: u32,
}

/// A search prepared for one sample width and one set of lanes.
#[derive(Debug)]
pub struct Search {
    level: Level,
    /// Bytes per sample.
    unit: usize,
    /// The wanted bits of as many samples as fit in 64 cells.
    wanted: [u8; 256],
    /// One bit per cell, set for the last cell of each sample.
    last_cells: u64,
    /// For each 8-byte part of a sample that holds a lane: its offset and its moves.
    parts: Vec<(usize, Vec<Move>)>,
}

impl Search {
    /// Each lane's `channel` is a bit of the little-endian sample.
    pub fn new(unit: usize, lanes: &[Lane]) -> Self {
        let mut search =
            Self { level: Level::new(), unit, wanted: [0; 256], last_cells: 0, parts: Vec::new() };
        let cell = cell_bytes(unit);
        for start in (0..=64 * cell - unit).step_by(unit) {
            search.last_cells |= 1 << ((start + unit) / cell - 1);
            for lane in lanes {
                search.wanted[start + lane.channel / 8] |= 1 << (lane.channel % 8);
            }
        }
        for part in 0..unit.div_ceil(8) {
            let mut moves: Vec<Move> = Vec::new();
            for lane in lanes.iter().filter(|lane| lane.channel / 64 == part) {
                let from = lane.channel as u32 % 64;
                let rotate = lane.bit.wrapping_sub(from) % 64;
                match moves.iter_mut().find(|known| known.rotate == rotate) {
                    Some(known) => known.mask |= 1 << from,
                    None => moves.push(Move { mask: 1 << from, rotate }),
                }
            }
            if !moves.is_empty() {
                search.parts.push((part * 8, moves));
            }
        }
        search
    }

    /// The first of `samples`, which is at `tick`, and each one that differs from the one before.
    pub fn transitions(&self, samples: &[u8], tick: i64) -> Block {
        match cell_bytes(self.unit) {
            1 => dispatch!(self.level, simd => self.run::<_, 1>(simd, samples, tick)),
            2 => dispatch!(self.level, simd => self.run::<_, 2>(simd, samples, tick)),
            _ => dispatch!(self.level, simd => self.run::<_, 4>(simd, samples, tick)),
        }
    }

    #[inline(always)]
    fn run<S: Simd, const CELL: usize>(&self, simd: S, samples: &[u8], tick: i64) -> Block {
        let mut block = Block::default();
        if samples.is_empty() {
            return block;
        }
        let (unit, last_cells) = (self.unit, self.last_cells);
        let stride = 64 * CELL / unit * unit;
        let other_cells = (u64::MAX >> (64 - stride / CELL)) & !last_cells;
        // The last cell of each changed sample, gathered while the samples are in the L1 cache.
        let (mut found, mut words) = ([0u32; GATHERED + ROOM], [0u64; GATHERED + ROOM]);
        found[0] = (unit / CELL - 1) as u32;
        let (mut count, mut at) = (1, unit);
        while let Some(window) = samples.get(at - unit..at + 64 * CELL) {
            (0..CELL).for_each(|line| prefetch(simd, samples, at + AHEAD + 64 * line));
            let cells = self.differing::<S, CELL>(simd, &window[unit..], window);
            // A set bit among a sample's other cells carries into its last.
            let changed = (((cells & other_cells) + other_cells) | cells) & last_cells;
            if changed != 0 {
                count += compact(simd, changed, (at / CELL) as u32, &mut found[count..count + ROOM]);
            }
            at += stride;
            if count >= GATHERED {
                if block.is_empty() {
                    let expected = count * samples.len() / at * 5 / 4;
                    block.ticks.reserve(expected);
                    block.levels.reserve(expected);
                }
                self.gather::<CELL>(samples, tick, &found[..count], &mut words, &mut block);
                count = 0;
            }
        }
        for at in (at..samples.len()).step_by(unit) {
            if (0..unit).any(|i| (samples[at + i] ^ samples[at + i - unit]) & self.wanted[i] != 0) {
                found[count] = ((at + unit) / CELL - 1) as u32;
                count += 1;
            }
        }
        self.gather::<CELL>(samples, tick, &found[..count], &mut words, &mut block);
        block
    }

    /// A bit for each of 64 cells, set where a wanted bit differs.
    #[inline(always)]
    fn differing<S: Simd, const CELL: usize>(&self, simd: S, now: &[u8], before: &[u8]) -> u64 {
        let (now, before) = (&now[..64 * CELL], &before[..64 * CELL]);
        let mut same = 0;
        for vector in 0..CELL {
            let bytes = 64 * vector..64 * (vector + 1);
            let flips = u8x64::from_slice(simd, &now[bytes.clone()])
                ^ u8x64::from_slice(simd, &before[bytes.clone()]);
            let flips = flips & u8x64::from_slice(simd, &self.wanted[bytes]);
            let cells = match CELL {
                1 => flips.simd_eq(0).to_bitmask(),
                2 => flips.bitcast::<u16x32<S>>().simd_eq(0).to_bitmask(),
                _ => flips.bitcast::<u32x16<S>>().simd_eq(0).to_bitmask(),
            };
            same |= cells << (64 / CELL * vector);
        }
        !same
    }

    /// Appends the samples whose last cells are at `found`. `words` is scratch space.
    #[inline(always)]
    fn gather<const CELL: usize>(
        &self,
        samples: &[u8],
        tick: i64,
        found: &[u32],
        words: &mut [u64],
        block: &mut Block,
    ) {
        // Dividing by multiplication is exact for cells below 2^25.
        let reciprocal = (1u32 << 31).div_ceil((self.unit / CELL) as u32);
        block.ticks.extend(
            found.iter().map(|&cell| tick + ((u64::from(cell) * u64::from(reciprocal)) >> 31) as i64),
        );
        block.levels.resize(block.ticks.len(), 0);
        let levels = &mut block.levels[block.ticks.len() - found.len()..];
        for (offset, moves) in &self.parts {
            // In 32 bits, so that the compiler sees that `load` cannot overflow, and checks its bounds once.
            let back = ((self.unit - CELL) as u32).wrapping_sub(*offset as u32);
            for (word, &cell) in words.iter_mut().zip(found) {
                *word = if self.unit == CELL {
                    little_endian(&samples.as_chunks::<CELL>().0[cell as usize])
                } else {
                    load(samples, (cell * CELL as u32).wrapping_sub(back))
                };
            }
            for step in moves {
                for (level, word) in levels.iter_mut().zip(&*words) {
                    *level |= (word & step.mask).rotate_left(step.rotate);
                }
            }
        }
    }
}

/// Asks for the cache line at `bytes[at]`, which may lie beyond the end.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
fn prefetch<S: Simd>(simd: S, bytes: &[u8], at: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = simd.level().as_sse2() {
        fearless_simd::kernel!(
            #[inline(always)]
            fn ask(_sse2: Sse2, line: *const u8) {
                std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(line.cast());
            }
        );
        ask(sse2, bytes.as_ptr().wrapping_add(at));
    }
}

/// The widest of 1, 2 and 4 bytes that a sample is made of.
fn cell_bytes(unit: usize) -> usize {
    1 << unit.trailing_zeros().min(2)
}

/// The positions of the set bits of each byte.
static POSITIONS: [[u32; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 1usize;
    while byte < 256 {
        // A byte's highest bit comes after those of the rest.
        let top = byte.ilog2();
        table[byte] = table[byte - (1 << top)];
        table[byte][byte.count_ones() as usize - 1] = top;
        byte += 1;
    }
    table
};

/// Writes `base` plus the position of each set bit, and returns how many there are.
///
/// Eight are written for each byte, whether or not they are needed, so that nothing is left to predict.
#[inline(always)]
fn compact<S: Simd>(simd: S, bits: u64, base: u32, out: &mut [u32]) -> usize {
    let (mut count, mut base) = (0, u32x8::splat(simd, base));
    for byte in bits.to_le_bytes() {
        (u32x8::from_slice(simd, &POSITIONS[usize::from(byte)]) + base)
            .store_slice(&mut out[count % 64..][..8]);
        count += byte.count_ones() as usize;
        base += 8;
    }
    count
}

/// Eight bytes from `at`, with zeros past the end.
#[inline(always)]
fn load(bytes: &[u8], at: u32) -> u64 {
    let at = at as usize;
    match bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
        Some(word) => u64::from_le_bytes(*word),
        None => little_endian(&bytes[at..]),
    }
}

/// The number in up to eight bytes.
#[inline(always)]
fn little_endian(bytes: &[u8]) -> u64 {
    let mut word = [0; 8];
    word[..bytes.len()].copy_from_slice(bytes);
    u64::from_le_bytes(word)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// Every instruction set that this machine can run.
    fn levels() -> Vec<Level> {
        let best = Level::new();
        let mut levels = vec![Level::fallback(), Level::baseline(), best];
        #[cfg(target_arch = "x86_64")]
        {
            levels.extend(best.as_sse4_2().map(Level::Sse4_2));
            levels.extend(best.as_avx2().map(Level::Avx2));
        }
        levels
    }

    fn bit_by_bit(samples: &[u8], unit: usize, lanes: &[Lane]) -> Block {
        let mut block = Block::default();
        for (tick, sample) in (7..).zip(samples.chunks(unit)) {
            let level = |lane: &Lane| u64::from(sample[lane.channel / 8] >> (lane.channel % 8) & 1);
            let word = lanes.iter().map(|lane| level(lane) << lane.bit).sum();
            if block.levels.last() != Some(&word) {
                block.push(tick, word, 0);
            }
        }
        block
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 256, ..ProptestConfig::default() })]

        #[test]
        fn every_instruction_set_finds_what_a_plain_loop_finds(
            unit in prop_oneof![1..=9usize, 1..=MAX_UNIT],
            runs in prop::collection::vec((any::<u16>(), 1..6usize), 0..3000),
            channels in prop::collection::vec(any::<u16>(), 0..=64),
        ) {
            let mut sample = vec![0u8; unit];
            let mut samples = Vec::new();
            for (flip, length) in runs {
                sample[usize::from(flip) / 8 % unit] ^= 1 << (flip % 8);
                samples.extend(sample.repeat(length));
            }
            let lanes: Vec<Lane> = (0..)
                .zip(channels)
                .map(|(bit, channel)| Lane { channel: usize::from(channel) % (unit * 8), bit })
                .collect();
            let expected = bit_by_bit(&samples, unit, &lanes);
            for level in levels() {
                let search = Search { level, ..Search::new(unit, &lanes) };
                prop_assert_eq!(&search.transitions(&samples, 7), &expected, "{:?}", level);
            }
        }
    }
}
