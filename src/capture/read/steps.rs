//! Builds blocks from "at this time, these wires take these values", a stretch of a file at once.
//!
//! Stretches are parsed in parallel, so none knows the time or the levels with which it begins.
//! [`Steps::join`] fills those in afterwards.

use std::ops::RangeInclusive;

use crate::capture::{Block, Lane};

/// A value of up to 64 bits, as in a [`Block`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Word {
    pub levels: u64,
    pub unknown: u64,
}

impl Word {
    pub const LOW: Self = Self { levels: 0, unknown: 0 };
    pub const HIGH: Self = Self { levels: u64::MAX, unknown: 0 };
    pub const UNKNOWN: Self = Self { levels: 0, unknown: u64::MAX };

    /// Every bit at the level for which VCD and VHDL write `symbol`.
    #[inline]
    pub fn of(symbol: u8) -> Option<Self> {
        match symbol {
            b'0' | b'L' | b'l' => Some(Self::LOW),
            b'1' | b'H' | b'h' => Some(Self::HIGH),
            b'x' | b'X' | b'z' | b'Z' | b'u' | b'U' | b'w' | b'W' | b'-' | b'?' => Some(Self::UNKNOWN),
            _ => None,
        }
    }

    /// This word with the bits of `mask` taken from `other`.
    #[inline]
    #[must_use]
    pub fn with(self, mask: u64, other: Self) -> Self {
        Self {
            levels: self.levels & !mask | other.levels & mask,
            unknown: self.unknown & !mask | other.unknown & mask,
        }
    }
}

pub(super) fn mask_of(lanes: &[Lane]) -> u64 {
    lanes.iter().fold(0, |mask, lane| mask | 1 << lane.bit)
}

/// What one stretch hands to the next: the last time step, which the next may still add to.
#[derive(Debug, Clone, Copy)]
pub(super) struct Carry {
    /// `None` before the first time stamp.
    pub tick: Option<i64>,
    word: Word,
    /// The last word that went into a block.
    delivered: Option<Word>,
}

impl Carry {
    /// Nothing is known of the lanes in `mask` until the file gives them a value.
    ///
    /// Values that come before any time stamp belong to `tick`, or without it to the first stamp.
    pub fn start(mask: u64, tick: Option<i64>) -> Self {
        Self { tick, word: Word::LOW.with(mask, Word::UNKNOWN), delivered: None }
    }

    /// The entry of the last step, unless it changes nothing.
    pub fn finish(self) -> Block {
        let tick = self.tick.filter(|_| self.delivered != Some(self.word));
        tick.map(|tick| (tick, self.word.levels, self.word.unknown)).into_iter().collect()
    }
}

/// The time steps of one stretch.
#[derive(Debug)]
pub(super) struct Steps {
    /// Where rows are counted: the ticks that the first one can have, going by the times that they print.
    pub first_row: RangeInclusive<i64>,
    /// Entry 0 is the step that was carried in.
    block: Block,
    /// The open step: its tick, and the lanes that this stretch has set so far.
    tick: i64,
    word: Word,
    set: u64,
    /// The first time stamp.
    first: Option<i64>,
    /// The word and the set lanes of the last entry.
    closed: (Word, u64),
    /// For each entry at which more lanes had been set: its index, and those lanes.
    set_from: Vec<(usize, u64)>,
}

impl Steps {
    pub fn with_capacity(entries: usize) -> Self {
        let (ticks, levels) = (Vec::with_capacity(entries), Vec::with_capacity(entries));
        Self {
            first_row: i64::MIN..=i64::MAX,
            block: Block { ticks, levels, unknown: Vec::new() },
            tick: i64::MIN,
            word: Word::LOW,
            set: 0,
            first: None,
            closed: (Word::LOW, 0),
            set_from: Vec::new(),
        }
    }

    /// The latest time stamp, or `i64::MIN`.
    #[inline]
    pub fn tick(&self) -> i64 {
        self.tick
    }

    pub fn first_tick(&self) -> Option<i64> {
        self.first
    }

    #[inline]
    pub fn word(&self) -> Word {
        self.word
    }

    /// Gives the lanes of `mask` their bits of `value`. Within a step, the last value wins.
    #[inline]
    pub fn set(&mut self, mask: u64, value: Word) {
        self.word = self.word.with(mask, value);
        self.set |= mask;
    }

    /// Moves on to `tick`. Returns `false` if that lies in the past.
    #[inline(always)]
    #[must_use]
    pub fn advance(&mut self, tick: i64) -> bool {
        if tick <= self.tick {
            return tick == self.tick;
        }
        if self.set != self.closed.1 || self.block.len() < 2 {
            self.close_early_step(tick);
        } else if !self.block.unknown.is_empty() || self.word.unknown != 0 {
            self.close_step_with_unknowns();
        } else if self.word.levels != self.closed.0.levels {
            self.closed.0.levels = self.word.levels;
            self.block.ticks.push(self.tick);
            self.block.levels.push(self.word.levels);
        }
        self.tick = tick;
        true
    }

    #[inline(never)]
    fn close_step_with_unknowns(&mut self) {
        if std::mem::replace(&mut self.closed.0, self.word) != self.word {
            self.block.push(self.tick, self.word.levels, self.word.unknown);
        }
    }

    /// Closes a step that cannot be compared with the one before, for want of the carried levels.
    #[cold]
    fn close_early_step(&mut self, next: i64) {
        self.first.get_or_insert(next);
        self.closed = (self.word, self.set);
        self.set_from.push((self.block.len(), self.set));
        self.block.push(self.tick, self.word.levels, self.word.unknown);
    }

    /// Adds `ticks` to every time stamp.
    pub fn shift(&mut self, ticks: i64) {
        if let Some(first) = &mut self.first {
            *first += ticks;
            self.tick += ticks;
            self.block.ticks[1..].iter_mut().for_each(|tick| *tick += ticks);
        }
    }

    /// Completes the block with what `carry` brings in, and leaves the last step in `carry`.
    ///
    /// The first time stamp must not be before the carried one.
    pub fn join(self, carry: &mut Carry) -> Block {
        let Self { mut block, set_from, first, .. } = self;
        let inherited = carry.word;
        carry.word = inherited.with(self.set, self.word);
        if first.is_none() {
            return block;
        }
        let ends = set_from.iter().skip(1).map(|&(index, _)| index).chain([block.len()]);
        for (&(start, set), end) in set_from.iter().zip(ends) {
            let unset = inherited.with(set, Word::LOW);
            if unset.levels != 0 {
                block.levels[start..end].iter_mut().for_each(|levels| *levels |= unset.levels);
            }
            if unset.unknown != 0 {
                block.unknown.resize(block.len(), 0);
                block.unknown[start..end].iter_mut().for_each(|unknown| *unknown |= unset.unknown);
            }
        }
        match carry.tick.replace(self.tick) {
            Some(tick) if first != Some(tick) => block.ticks[0] = tick,
            // The carried step goes on in this stretch, or there was none.
            _ => block = block.entries().skip(1).collect(),
        }
        if let Some((_, levels, unknown)) = block.entries().next_back() {
            carry.delivered = Some(Word { levels, unknown });
        }
        block
    }
}
