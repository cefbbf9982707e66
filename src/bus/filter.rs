//! Optional rewrites of the stream: probe delays, glitch removal and a made-up clock.

use std::collections::VecDeque;

use super::Signal;
use crate::Result;

/// A tick, the levels, and the wires whose level is unknown.
pub type Entry = (i64, u64, u64);
pub type Emit<'a> = dyn FnMut(Entry) -> Result<()> + 'a;

pub trait Filter: Send {
    fn push(&mut self, entry: Entry, emit: &mut Emit) -> Result<()>;
    /// Emits what is held back, and returns the tick at which the filtered stream ends.
    fn finish(&mut self, end: i64, emit: &mut Emit) -> Result<i64>;
}

/// Passes `entry` through all the filters in turn.
pub fn push(filters: &mut [&mut dyn Filter], entry: Entry, emit: &mut Emit) -> Result<()> {
    match filters {
        [] => emit(entry),
        [first, rest @ ..] => first.push(entry, &mut |entry| push(rest, entry, emit)),
    }
}

pub fn finish(filters: &mut [&mut dyn Filter], end: i64, emit: &mut Emit) -> Result<i64> {
    match filters {
        [] => Ok(end),
        [first, rest @ ..] => {
            let end = first.finish(end, &mut |entry| push(rest, entry, emit))?;
            finish(rest, end, emit)
        }
    }
}

/// Changes that are held back, in order of time, as the bits that each one flips.
#[derive(Default)]
struct Backlog {
    flips: VecDeque<Entry>,
    taken: (u64, u64),
    given: (u64, u64),
}

impl Backlog {
    /// The bits that `entry` flips, of levels and of unknowns.
    fn take(&mut self, (_, levels, unknown): Entry) -> (u64, u64) {
        let before = std::mem::replace(&mut self.taken, (levels, unknown));
        (levels ^ before.0, unknown ^ before.1)
    }

    fn insert(&mut self, flip: Entry) {
        let after = self.flips.iter().rposition(|held| held.0 <= flip.0);
        match after.map(|index| &mut self.flips[index]) {
            Some(held) if held.0 == flip.0 => *held = (flip.0, held.1 ^ flip.1, held.2 ^ flip.2),
            _ => self.flips.insert(after.map_or(0, |index| index + 1), flip),
        }
    }

    fn release_before(&mut self, tick: i64, emit: &mut Emit) -> Result<()> {
        while let Some(&(at, levels, unknown)) = self.flips.front().filter(|held| held.0 < tick) {
            self.flips.pop_front();
            self.given = (self.given.0 ^ levels, self.given.1 ^ unknown);
            emit((at, self.given.0, self.given.1))?;
        }
        Ok(())
    }
}

/// Subtracts each wire's delay. The stream shrinks to the span in which every wire is known.
pub struct Delays {
    /// A delay in ticks and the wires that have it, shortest first. Every wire is in one group.
    groups: Vec<(i64, u64)>,
    start: Option<i64>,
    backlog: Backlog,
}

impl Delays {
    pub fn new(mut groups: Vec<(i64, u64)>) -> Self {
        groups.sort_unstable();
        Self { groups, start: None, backlog: Backlog::default() }
    }

    fn longest(&self) -> i64 {
        self.groups.last().map_or(0, |group| group.0)
    }
}

impl Filter for Delays {
    fn push(&mut self, entry: Entry, emit: &mut Emit) -> Result<()> {
        let first = self.start.is_none();
        let start = *self.start.get_or_insert(entry.0 - self.groups.first().map_or(0, |group| group.0));
        let (levels, unknown) = self.backlog.take(entry);
        for &(delay, wires) in &self.groups {
            if first || (levels | unknown) & wires != 0 {
                self.backlog.insert(((entry.0 - delay).max(start), levels & wires, unknown & wires));
            }
        }
        self.backlog.release_before(entry.0 - self.longest(), emit)
    }

    fn finish(&mut self, end: i64, emit: &mut Emit) -> Result<i64> {
        let end = (end - self.longest()).max(self.start.unwrap_or(i64::MIN));
        self.backlog.release_before(end + 1, emit)?;
        Ok(end)
    }
}

/// Removes every pulse shorter than `width` ticks.
pub struct Glitches {
    width: i64,
    start: Option<i64>,
    backlog: Backlog,
    pub removed: u64,
}

impl Glitches {
    pub fn new(width: i64) -> Self {
        Self { width, start: None, backlog: Backlog::default(), removed: 0 }
    }
}

impl Filter for Glitches {
    fn push(&mut self, entry: Entry, emit: &mut Emit) -> Result<()> {
        let start = *self.start.get_or_insert(entry.0);
        self.backlog.release_before(entry.0 - self.width + 1, emit)?;
        let (mut levels, unknown) = self.backlog.take(entry);
        for held in self.backlog.flips.iter_mut().filter(|held| held.0 > start) {
            let undone = held.1 & levels & !(held.2 | unknown);
            held.1 ^= undone;
            levels ^= undone;
            self.removed += u64::from(undone.count_ones());
        }
        self.backlog.insert((entry.0, levels, unknown));
        Ok(())
    }

    fn finish(&mut self, end: i64, emit: &mut Emit) -> Result<i64> {
        self.backlog.release_before(i64::MAX, emit)?;
        Ok(end)
    }
}

/// Adds a clock that rises at the start of each period and falls, to latch, in its middle.
pub struct MadeClock {
    half_period: f64,
    /// A wire and the word it must match for the clock to start afresh, as it does at each line.
    restart: Option<(u64, u64)>,
    anchor: i64,
    halves: u64,
    state: Option<Entry>,
}

impl MadeClock {
    pub fn new(period: f64, restart: Option<(u64, u64)>) -> Self {
        Self { half_period: period / 2.0, restart, anchor: 0, halves: 0, state: None }
    }

    fn next_edge(&self) -> i64 {
        self.anchor + ((self.halves + 1) as f64 * self.half_period).round() as i64
    }

    fn clocked(&self, (tick, levels, unknown): Entry) -> Entry {
        (tick, levels | (Signal::CK.mask() * u64::from(self.halves.is_multiple_of(2))), unknown)
    }

    fn run_until(&mut self, end: i64, emit: &mut Emit) -> Result<()> {
        let Some((_, levels, unknown)) = self.state.filter(|state| state.2 & super::SYNCS == 0) else {
            (self.anchor, self.halves) = (end, 0);
            return Ok(());
        };
        while self.next_edge() < end {
            let tick = self.next_edge();
            self.halves += 1;
            emit(self.clocked((tick, levels, unknown)))?;
        }
        Ok(())
    }
}

impl Filter for MadeClock {
    fn push(&mut self, entry: Entry, emit: &mut Emit) -> Result<()> {
        self.run_until(entry.0, emit)?;
        let before = self.state.replace(entry).unwrap_or(entry);
        if self.restart.is_some_and(|(wire, word)| entry.1 & wire == word && before.1 & wire != word) {
            (self.anchor, self.halves) = (entry.0, 0);
        } else if self.next_edge() == entry.0 {
            self.halves += 1;
        }
        emit(self.clocked(entry))
    }

    fn finish(&mut self, end: i64, emit: &mut Emit) -> Result<i64> {
        self.run_until(end, emit)?;
        Ok(end)
    }
}
