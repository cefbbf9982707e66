//! Reads the data that the clock latches out of a piece, from one part of a line to the next.

use super::runs::Runs;
use crate::bus::DATA;
use crate::scan::{Change, Piece};

pub struct Latched<'a> {
    /// The piece's first latching edge, and the next one to be read.
    first_clock: i64,
    clock: i64,
    /// The changes that have not been read, and the data before them.
    changes: &'a [Change],
    levels: u32,
}

/// What some clocks have latched.
pub struct Part {
    pub first_levels: u32,
    pub last_levels: u32,
    /// The first and the last of the clocks that latch other data than the clock before them.
    pub first_change: Option<i64>,
    pub last_change: Option<i64>,
}

impl<'a> Latched<'a> {
    pub fn new(piece: &'a Piece) -> Self {
        let clock = piece.clock + 1;
        Self { first_clock: clock, clock, changes: &piece.changes, levels: piece.before.levels & DATA as u32 }
    }

    pub fn clock(&self) -> i64 {
        self.clock
    }

    /// Adds one pixel to `runs` for each clock before `end`, of which there must be some.
    /// The clock before those latched `earlier_levels`.
    pub fn read_until(&mut self, end: i64, earlier_levels: u32, runs: &mut Runs) -> Part {
        let (start, first_clock) = (self.clock, self.first_clock);
        let clock_of = |change: &Change| first_clock + i64::from(change.cycle);
        let data_of = |change: &Change| change.levels & DATA as u32;
        let (changes, later) =
            self.changes.split_at(self.changes.partition_point(|each| clock_of(each) < end));
        let (leading, inner) =
            changes.split_at(changes.iter().take_while(|each| clock_of(each) == start).count());
        let first_levels = leading.last().map_or(self.levels, data_of);
        let last_levels = inner.last().map_or(first_levels, data_of);
        (self.clock, self.changes, self.levels) = (end, later, last_levels);

        let to_pixel = runs.pixels() - start;
        let steps = inner.iter().map(|change| (clock_of(change) + to_pixel, data_of(change)));
        let inner_changes = runs.append(end - start, first_levels, steps).map(|pixel| pixel - to_pixel);
        let mut clocks = (first_levels != earlier_levels).then_some(start).into_iter().chain(inner_changes);
        let first_change = clocks.next();
        Part { first_levels, last_levels, first_change, last_change: clocks.next_back().or(first_change) }
    }
}
