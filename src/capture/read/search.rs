//! Finds the transitions in packed samples of any width.
//!
//! One kernel serves every sample width: it compares 64 bytes with the 64 that lie one sample
//! earlier, then folds the differing bytes into one bit per sample.

use fearless_simd::{Level, dispatch, prelude::*, u8x64};

use crate::capture::{Block, Lane};

/// The widest sample, in bytes: one vector.
pub const MAX_UNIT: usize = 64;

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
    /// The wanted bits of as many samples as fit in a vector.
    wanted: [u8; 64],
    /// One bit per byte of a vector, set for the last byte of each sample.
    last_bytes: u64,
    /// For each 8-byte part of a sample that holds a lane: its offset and its moves.
    parts: Vec<(usize, Vec<Move>)>,
}

impl Search {
    /// Each lane's `channel` is a bit of the little-endian sample.
    pub fn new(unit: usize, lanes: &[Lane]) -> Self {
        let mut search =
            Self { level: Level::new(), unit, wanted: [0; 64], last_bytes: 0, parts: Vec::new() };
        for start in (0..=64 - unit).step_by(unit) {
            search.last_bytes |= 1 << (start + unit - 1);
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
        dispatch!(self.level, simd => self.run(simd, samples, tick))
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, samples: &[u8], tick: i64) -> Block {
        let mut block = Block::default();
        if samples.is_empty() {
            return block;
        }
        let stride = 64 / self.unit * self.unit;
        let wanted = u8x64::from_slice(simd, &self.wanted);
        let other_bytes = (u64::MAX >> (64 - stride)) & !self.last_bytes;
        // Offsets of the last byte of each changed sample, gathered while they are in the L1 cache.
        let mut found = [0u32; 1024 + 64];
        found[0] = self.unit as u32 - 1;
        let mut count = 1;
        let mut at = self.unit;
        while at + 64 <= samples.len() {
            let now = u8x64::from_slice(simd, &samples[at..at + 64]);
            let before = u8x64::from_slice(simd, &samples[at - self.unit..][..64]);
            let bytes = !((now ^ before) & wanted).simd_eq(0).to_bitmask();
            // A set bit among a sample's other bytes carries into its last.
            let changed = (((bytes & other_bytes) + other_bytes) | bytes) & self.last_bytes;
            count += compact(changed, at as u32, &mut found[count..count + 64]);
            at += stride;
            if count >= 1024 {
                if block.is_empty() {
                    let expected = count * samples.len() / at * 5 / 4;
                    block.ticks.reserve(expected);
                    block.levels.reserve(expected);
                }
                self.gather(samples, tick, &found[..count], &mut block);
                count = 0;
            }
        }
        for at in (at..samples.len()).step_by(self.unit) {
            let differs = |i: usize| (samples[at + i] ^ samples[at + i - self.unit]) & self.wanted[i] != 0;
            if (0..self.unit).any(differs) {
                found[count] = (at + self.unit - 1) as u32;
                count += 1;
            }
        }
        self.gather(samples, tick, &found[..count], &mut block);
        block
    }

    /// Appends the samples whose last bytes are at `found`.
    #[inline(always)]
    fn gather(&self, samples: &[u8], tick: i64, found: &[u32], block: &mut Block) {
        // Dividing by multiplication is exact for offsets below 2^26.
        let reciprocal = (1u64 << 32).div_ceil(self.unit as u64);
        block.ticks.extend(found.iter().map(|&at| tick + ((u64::from(at) * reciprocal) >> 32) as i64));
        block.levels.resize(block.ticks.len(), 0);
        let levels = &mut block.levels[block.ticks.len() - found.len()..];
        let mut words = [0u64; 1024 + 64];
        for (offset, moves) in &self.parts {
            for (word, &at) in words.iter_mut().zip(found) {
                *word = load(samples, at as usize + 1 - self.unit + offset);
            }
            for step in moves {
                for (level, word) in levels.iter_mut().zip(&words) {
                    *level |= (word & step.mask).rotate_left(step.rotate);
                }
            }
        }
    }
}

/// Writes `base` plus the position of each set bit, and returns how many there are.
///
/// Four at a time, whether or not they are needed, which spares a mispredicted branch per vector.
#[inline(always)]
fn compact(mut bits: u64, base: u32, out: &mut [u32]) -> usize {
    let count = bits.count_ones() as usize;
    for four in out.chunks_exact_mut(4) {
        for slot in four {
            *slot = base + bits.trailing_zeros();
            bits &= bits.wrapping_sub(1);
        }
        if bits == 0 {
            break;
        }
    }
    count
}

/// Eight bytes from `at`, with zeros past the end.
#[inline(always)]
fn load(bytes: &[u8], at: usize) -> u64 {
    match bytes[at..].first_chunk() {
        Some(word) => u64::from_le_bytes(*word),
        None => bytes[at..].iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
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
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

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
