//! Merges the chains of one section into blocks.
//!
//! Where a block starts in a chain is known only from the changes before it. So the chains are first skimmed,
//! side by side, and then the blocks are decoded, side by side.

use std::io;
use std::ops::Range;

use rayon::prelude::*;

use super::blocks::tick;
use super::unpack::Take;
use crate::capture::Block;
use crate::capture::read::dump::Route;
use crate::capture::read::input::invalid;
use crate::capture::read::steps::{Carry, Steps, Word};

/// Times per block.
const BLOCK_TIMES: u64 = 1 << 15;

pub(super) struct Changes<'a> {
    /// The tick at which the section starts, and the wanted lanes there, until they are delivered.
    initial: Option<(i64, u64, Word)>,
    chains: Vec<Chain<'a>>,
    /// Differences, and the time that those before the cursor lead to.
    times: Vec<u8>,
    cursor: Cursor,
    /// The positions in the table of times that are still to come.
    left: Range<u64>,
}

/// The bytes of a list of differences that have been read, and what they add up to.
#[derive(Debug, Clone, Copy, Default)]
struct Cursor {
    read: usize,
    sum: u64,
}

/// The changes of one signal.
pub(super) struct Chain<'a> {
    route: &'a Route,
    bits: usize,
    bytes: Vec<u8>,
    /// Its sum is the position of the last change in the table of times.
    cursor: Cursor,
}

impl<'a> Changes<'a> {
    /// `times` holds `count` differences.
    pub fn new(
        initial: Option<(i64, u64, Word)>,
        chains: Vec<Chain<'a>>,
        times: Vec<u8>,
        count: u64,
    ) -> Self {
        Self { initial, chains, times, cursor: Cursor::default(), left: 0..count }
    }

    pub fn progress(&self) -> f32 {
        self.left.start as f32 / self.left.end.max(1) as f32
    }

    /// Up to `most` blocks, and none at the end.
    pub fn next_blocks(&mut self, most: usize, carry: &mut Carry) -> io::Result<Vec<Block>> {
        if self.left.is_empty() && self.initial.is_none() {
            let finished = self.chains.iter().all(|chain| chain.cursor.read == chain.bytes.len());
            return if finished { Ok(Vec::new()) } else { Err(invalid("a change lies after the last time")) };
        }
        let mut spans: Vec<Range<u64>> = Vec::new();
        while spans.is_empty() || (spans.len() < most && !self.left.is_empty()) {
            let (start, count) = (self.left.start, (self.left.end - self.left.start).min(BLOCK_TIMES));
            self.left.start += count;
            spans.push(start..start + count);
        }
        let skim_chain = |chain: &mut Chain| spans.iter().map(|span| chain.skim(span.end)).collect();
        let (chains, times): (Vec<io::Result<Vec<Cursor>>>, io::Result<Vec<Cursor>>) = rayon::join(
            || self.chains.par_iter_mut().map(skim_chain).collect(),
            || spans.iter().map(|span| self.cursor.skim(&self.times, span.end - span.start)).collect(),
        );
        let (chains, times) = (chains.into_iter().collect::<io::Result<Vec<_>>>()?, times?);

        let initial = self.initial.take();
        let decode = |changes: &mut Vec<(u64, Word)>, (i, span): (usize, &Range<u64>)| {
            changes.clear();
            changes.resize((span.end - span.start) as usize, (0, Word::LOW));
            for (chain, cursors) in self.chains.iter().zip(&chains) {
                chain.play(cursors[i], span.start, changes)?;
            }
            self.steps(initial.filter(|_| i == 0), times[i], changes)
        };
        let decoded: Vec<io::Result<Steps>> =
            spans.par_iter().enumerate().map_init(Vec::new, decode).collect();
        let join = |steps: io::Result<Steps>| {
            let steps = steps?;
            match steps.first_tick() {
                Some(first) if carry.tick > Some(first) => Err(backwards(first)),
                _ => Ok(steps.join(carry)),
            }
        };
        decoded.into_iter().map(join).collect()
    }

    /// Gives each of `changes` its time, from `cursor` on.
    fn steps(
        &self,
        initial: Option<(i64, u64, Word)>,
        cursor: Cursor,
        changes: &[(u64, Word)],
    ) -> io::Result<Steps> {
        let mut steps = Steps::with_capacity(changes.len() + 2);
        if let Some((start, lanes, word)) = initial
            && steps.advance(start)
        {
            steps.set(lanes, word);
        }
        let (mut times, mut time) = (&self.times[cursor.read..], cursor.sum);
        for &(lanes, word) in changes {
            time = time.saturating_add(times.varint()?);
            if !steps.advance(tick(time)?) {
                return Err(backwards(time as i64));
            }
            steps.set(lanes, word);
        }
        Ok(steps)
    }
}

impl Cursor {
    /// Moves over `count` of the differences in `bytes`, and returns where it was.
    fn skim(&mut self, bytes: &[u8], count: u64) -> io::Result<Self> {
        let (mut rest, mut sum) = (&bytes[self.read..], self.sum);
        for _ in 0..count {
            sum = sum.saturating_add(rest.varint()?);
        }
        Ok(std::mem::replace(self, Self { read: bytes.len() - rest.len(), sum }))
    }
}

impl<'a> Chain<'a> {
    pub fn new(route: &'a Route, bits: usize, bytes: Vec<u8>) -> Self {
        Self { route, bits, bytes, cursor: Cursor::default() }
    }

    /// Takes a change from `rest`: by how many times it is later than the last, its head, and its value.
    ///
    /// The lowest bit of a head is set for a value that is not all 0 and 1. A single bit's value is in the head.
    #[inline(always)]
    fn take<'t>(&self, rest: &mut &'t [u8]) -> io::Result<(u64, u64, &'t [u8])> {
        let head = rest.varint()?;
        Ok(match (self.bits, head & 1) {
            (1, 0) => (head >> 2, head, &[]),
            (1, _) => (head >> 4, head, &[]),
            (bits, 0) => (head >> 1, head, rest.slice(bits.div_ceil(8) as u64)?),
            (bits, _) => (head >> 1, head, rest.slice(bits as u64)?),
        })
    }

    /// Moves over the changes at positions before `end`, and returns where it was.
    fn skim(&mut self, end: u64) -> io::Result<Cursor> {
        let (mut cursor, mut rest) = (self.cursor, &self.bytes[self.cursor.read..]);
        while !rest.is_empty() {
            let sum = cursor.sum.saturating_add(self.take(&mut rest)?.0);
            if sum >= end {
                break;
            }
            cursor = Cursor { read: self.bytes.len() - rest.len(), sum };
        }
        Ok(std::mem::replace(&mut self.cursor, cursor))
    }

    /// Enters the signal's changes from `cursor` on among those at the positions from `first` on.
    fn play(&self, cursor: Cursor, first: u64, changes: &mut [(u64, Word)]) -> io::Result<()> {
        let (mut rest, mut position) = (&self.bytes[cursor.read..], cursor.sum);
        let (own, high) = (self.route.lanes, self.route.spread(|_| true).levels);
        while !rest.is_empty() {
            let (advance, head, value) = self.take(&mut rest)?;
            position = position.saturating_add(advance);
            let Some((lanes, known)) = changes.get_mut((position - first) as usize) else { break };
            let from_left = |place: usize| value[place / 8] << (place % 8) >= 0x80;
            let word = match (self.bits, head & 1) {
                (1, 0) => Some(Word { levels: high * (head >> 1 & 1), unknown: 0 }),
                (1, _) => self.route.parse(&[b"xzhuwl-?"[(head >> 1) as usize & 7]]),
                (bits, 0) => Some(self.route.spread(|bit| from_left(bits - 1 - bit))),
                _ => self.route.parse(value),
            };
            *lanes |= own;
            *known = known.with(own, word.ok_or_else(not_binary)?);
        }
        Ok(())
    }
}

pub(super) fn not_binary() -> io::Error {
    invalid("a value is not binary")
}

#[cold]
fn backwards(tick: i64) -> io::Error {
    invalid(format!("time runs backwards at {tick}"))
}
