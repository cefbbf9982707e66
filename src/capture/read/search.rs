//! Finds the transitions in packed samples of any width.
//!
//! The kernel compares 64 words with the 64 that lie one sample earlier. That gives two masks: the samples at which
//! the busiest wire flips, and those at which another does. Samples that are not a word of 1, 2, 4 or 8 bytes are
//! made into such words first.

use fearless_simd::{Level, dispatch, mask32x16, prelude::*, u8x16, u8x64, u16x32, u32x8, u32x16, u64x8};

use crate::capture::moves::Moves;
use crate::capture::sifted::busiest;
use crate::capture::{Block, Lane, Sifted, TickList};

/// The widest sample, in bytes.
pub const MAX_UNIT: usize = 64;
/// The samples that are searched at once. They stay in the L1 cache until their levels are gathered.
const CHUNK: usize = 2048;
/// The spare places that [`Positions::add`] needs: 64 for a mask's bits, and 16 for the rest of its last vector.
const ROOM: usize = 80;
/// The samples at the start of a block that show which wire is the busiest.
const SAMPLED: usize = 256;
/// In bytes. The processor's own prefetching pauses during a gather, and at the end of each page.
const PREFETCH_AHEAD: usize = 4096;

/// A search prepared for one sample width and one set of lanes.
#[derive(Debug)]
pub struct Search {
    level: Level,
    /// AVX-512 has an instruction that turns a mask into positions.
    compresses: bool,
    /// Bytes per sample.
    unit: usize,
    /// From a word to the lanes.
    moves: Moves,
    /// For a sample of more than 8 bytes: from each 8 of them to its word.
    parts: Vec<Moves>,
}

impl Search {
    /// Each lane's `channel` is a bit of the little-endian sample.
    pub fn new(unit: usize, lanes: &[Lane]) -> Self {
        let of_part = |part: usize| {
            let lanes = lanes.iter().filter(move |lane| lane.channel / 64 == part);
            Moves::new(lanes.map(|lane| (lane.channel as u32 % 64, lane.bit)))
        };
        let (moves, parts) = if unit <= 8 {
            (of_part(0), Vec::new())
        } else {
            (
                Moves::new(lanes.iter().map(|lane| (lane.bit, lane.bit))),
                (0..unit.div_ceil(8)).map(of_part).collect(),
            )
        };
        let level = Level::new();
        #[cfg(target_arch = "x86_64")]
        let compresses = level.as_avx512().is_some();
        #[cfg(not(target_arch = "x86_64"))]
        let compresses = false;
        Self { level, compresses, unit, moves, parts }
    }

    /// The first of `samples`, which is at `tick`, and each one that differs from the one before.
    pub fn transitions(&self, samples: &[u8], tick: i64) -> Sifted {
        match self.unit {
            _ if samples.is_empty() => Sifted::default(),
            1 => dispatch!(self.level, simd => self.run::<_, 1>(simd, samples, tick)),
            2 => dispatch!(self.level, simd => self.run::<_, 2>(simd, samples, tick)),
            3 | 4 => dispatch!(self.level, simd => self.run::<_, 4>(simd, samples, tick)),
            _ => dispatch!(self.level, simd => self.run::<_, 8>(simd, samples, tick)),
        }
    }

    /// A word has `WORD` bytes.
    #[inline(always)]
    fn run<S: Simd, const WORD: usize>(&self, simd: S, samples: &[u8], tick: i64) -> Sifted {
        let (unit, count) = (self.unit, samples.len() / self.unit);
        let first_words: Vec<u64> =
            samples.chunks(unit).take(SAMPLED).map(|sample| self.word_of(sample)).collect();
        let wire = busiest(&first_words) & self.moves.wanted();
        let others = self.moves.wanted() & !wire;
        let (mut edges, mut rest) = (TickList::default(), Block::from_iter([(tick, first_words[0], 0)]));
        let (mut of_wire, mut of_others) = (Positions::new(self.compresses), Positions::new(self.compresses));
        let mut widened = Vec::new();
        for first in (0..count - 1).step_by(CHUNK) {
            // Chunks overlap by one sample, so that each sample can be compared with the one before it.
            let chunk = &samples[first * unit..(first + CHUNK + 1).min(count) * unit];
            let words = if unit == WORD { chunk } else { self.widen::<S, WORD>(simd, chunk, &mut widened) };
            find::<S, WORD>(simd, words, [(wire, &mut of_wire), (others, &mut of_others)]);
            let (of_wire, of_others) = (of_wire.take(), of_others.take());
            if first == 0 {
                edges.reserve(of_wire.len() * count.div_ceil(CHUNK) * 9 / 8);
            }
            let tick_of = |&position: &u32| tick + first as i64 + i64::from(position);
            let word_at = |&position: &u32| little_endian(&words.as_chunks::<WORD>().0[position as usize]);
            edges.extend(of_wire.iter().map(tick_of));
            rest.ticks.extend(of_others.iter().map(tick_of));
            rest.levels
                .extend(of_others.iter().map(word_at).map(|word| word & others | first_words[0] & wire));
        }
        self.moves.apply(&mut rest.levels);
        Sifted { wire: self.moves.of(wire), edges, rest }
    }

    /// The wanted bits of one sample.
    #[inline(always)]
    fn word_of(&self, sample: &[u8]) -> u64 {
        if self.parts.is_empty() {
            return little_endian(sample) & self.moves.wanted();
        }
        sample.chunks(8).zip(&self.parts).fold(0, |word, (part, moves)| word | moves.of(little_endian(part)))
    }

    /// Makes a word of each of `samples`, in `words`. Its bits beyond the sample's own may have any value.
    #[inline(always)]
    fn widen<'a, S: Simd, const WORD: usize>(
        &self,
        simd: S,
        samples: &[u8],
        words: &'a mut Vec<u8>,
    ) -> &'a [u8] {
        words.resize(samples.len() / self.unit * WORD, 0);
        let mut done = 0;
        if self.unit == 3 {
            let spread = u8x16::from_slice(simd, &[0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 10, 11, 11]);
            let sources = samples.windows(48 + 4).step_by(48);
            for (source, target) in sources.zip(words.as_chunks_mut::<64>().0) {
                for four in 0..4 {
                    let bytes = u8x16::from_slice(simd, &source[12 * four..][..16]);
                    bytes.swizzle_dyn_within_blocks(spread).store_slice(&mut target[16 * four..][..16]);
                }
                done += 16;
            }
        }
        for (i, word) in words.as_chunks_mut::<WORD>().0.iter_mut().enumerate().skip(done) {
            let sample = &samples[i * self.unit..];
            *word = match sample.first_chunk() {
                Some(bytes) if self.unit < WORD => *bytes,
                _ => std::array::from_fn({
                    let bytes = self.word_of(&sample[..self.unit]).to_le_bytes();
                    move |byte| bytes[byte]
                }),
            };
        }
        words
    }
}

/// For each of two sets of bits, notes the words in which one of them differs from the word before.
#[inline(always)]
fn find<S: Simd, const WORD: usize>(simd: S, words: &[u8], mut sets: [(u64, &mut Positions); 2]) {
    let (mut next, bits) = (1, [sets[0].0, sets[1].0]);
    while let Some(window) = words.get((next - 1) * WORD..(next + 64) * WORD) {
        let mut same = [0; 2];
        for vector in 0..WORD {
            prefetch(simd, window, PREFETCH_AHEAD + 64 * vector);
            let load = |at: usize| u8x64::from_slice(simd, &window[at + 64 * vector..][..64]);
            let flips = load(0) ^ load(WORD);
            for set in 0..2 {
                same[set] |= are_zero::<S, WORD>(flips, bits[set]) << (64 / WORD * vector);
            }
        }
        for set in 0..2 {
            sets[set].1.add(simd, !same[set], next as u32);
        }
        next += 64;
    }
    let words = words.as_chunks::<WORD>().0;
    for (bits, positions) in &mut sets {
        let differs = |i: &usize| (little_endian(&words[*i]) ^ little_endian(&words[i - 1])) & *bits != 0;
        let changed = (next..words.len()).filter(differs).fold(0, |changed, i| changed | 1 << (i - next));
        positions.add(simd, changed, next as u32);
    }
}

/// A bit for each word of a vector, set where it has none of `bits`.
#[inline(always)]
fn are_zero<S: Simd, const WORD: usize>(words: u8x64<S>, bits: u64) -> u64 {
    match WORD {
        1 => (words & bits as u8).simd_eq(0).to_bitmask(),
        2 => (words.bitcast::<u16x32<S>>() & bits as u16).simd_eq(0).to_bitmask(),
        4 => (words.bitcast::<u32x16<S>>() & bits as u32).simd_eq(0).to_bitmask(),
        _ => (words.bitcast::<u64x8<S>>() & bits).simd_eq(0).to_bitmask(),
    }
}

/// The positions of some samples in a chunk.
struct Positions {
    found: [u32; CHUNK + ROOM],
    count: usize,
    compresses: bool,
}

impl Positions {
    fn new(compresses: bool) -> Self {
        Self { found: [0; CHUNK + ROOM], count: 0, compresses }
    }

    /// Adds `base` plus the position of each set bit.
    ///
    /// Whole vectors are written, whether or not they are needed, so that nothing is left to predict.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, bits: u64, base: u32) {
        if bits == 0 {
            return;
        }
        let (room, mut count) = (&mut self.found[self.count..][..ROOM], 0);
        if self.compresses {
            for first in (0..64).step_by(16) {
                let all = u32x16::from_fn(simd, |lane| lane as u32) + (base + first);
                let own = bits >> first & 0xFFFF;
                all.compress(mask32x16::from_bitmask(simd, own)).store_slice(&mut room[count % 64..][..16]);
                count += own.count_ones() as usize;
            }
        } else {
            let mut base = u32x8::splat(simd, base);
            for byte in bits.to_le_bytes() {
                let own = u32x8::from_slice(simd, &SET_BITS[usize::from(byte)]) + base;
                own.store_slice(&mut room[count % 64..][..8]);
                count += byte.count_ones() as usize;
                base += 8;
            }
        }
        self.count += count;
    }

    fn take(&mut self) -> &[u32] {
        &self.found[..std::mem::take(&mut self.count)]
    }
}

/// The positions of the set bits of each byte.
static SET_BITS: [[u32; 8]; 256] = {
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
                for compresses in [false, true] {
                    let search = Search { level, compresses, ..Search::new(unit, &lanes) };
                    prop_assert_eq!(&search.transitions(&samples, 7).into_block(), &expected, "{:?}", level);
                }
            }
        }
    }
}
