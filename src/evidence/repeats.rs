//! Counts the readings that tell the ledger nothing new, which is nearly all of them.
//!
//! The first reading of a kind is entered in full, and remembered in a slot of a table. A later one like it is neither
//! an extreme nor the first of anything, so it only adds to the counts.

use super::ledger::{Entry, Ledger};
use crate::panel::Row;
use crate::reading::Outcome;

const SLOTS: usize = 1 << 13;

/// What one more reading like an entered one does to the ledger.
#[derive(Debug, Clone, Copy)]
pub struct Repeat {
    row: Row,
    value: f64,
    /// `None` if it is dropped.
    outcome: Option<Outcome>,
}

impl Repeat {
    /// Puts `entry` into the ledger. `None` while the places of such violations are still wanted.
    pub fn enter(entry: Entry, ledger: &mut Ledger) -> Option<Self> {
        let needs_place = ledger.would_locate(&entry);
        let outcome = ledger.enter(entry).map(super::Bearing::outcome);
        (!needs_place).then_some(Self { row: entry.row, value: entry.reading.value, outcome })
    }

    pub fn settle(self, times: u64, ledger: &mut Ledger) {
        if let Some(outcome) = self.outcome.filter(|_| times > 0) {
            ledger.repeat(self.row, outcome, self.value, times);
        }
    }
}

/// A kind of reading, and how often it has come since the ledger was last told.
#[derive(Debug, Clone, Copy)]
pub struct Counted<K> {
    pub kind: K,
    pub times: u64,
}

/// Kinds of readings by slot. A slot's number is taken modulo the size of the table, so two kinds may compete for
/// one. The readings must come in the order of time.
#[derive(Debug)]
pub struct Repeats<K> {
    /// For each slot, a place in `counted`, or one beyond its end.
    places: Vec<u16>,
    counted: Vec<Counted<K>>,
}

impl<K> Default for Repeats<K> {
    fn default() -> Self {
        Self { places: Vec::new(), counted: Vec::new() }
    }
}

impl<K> Repeats<K> {
    #[inline(always)]
    pub fn at(&mut self, slot: usize) -> Option<&mut Counted<K>> {
        self.counted.get_mut(usize::from(*self.places.get(slot % SLOTS)?))
    }

    /// Returns what had the slot before. It must be settled.
    #[must_use]
    pub fn put(&mut self, slot: usize, kind: K) -> Option<Counted<K>> {
        let new = Counted { kind, times: 0 };
        if let Some(old) = self.at(slot) {
            return Some(std::mem::replace(old, new));
        }
        self.places.resize(SLOTS, u16::MAX);
        self.places[slot % SLOTS] = self.counted.len() as u16;
        self.counted.push(new);
        None
    }

    /// Empties the table. All that it held must be settled.
    pub fn drain(&mut self) -> impl Iterator<Item = Counted<K>> {
        std::mem::take(self).counted.into_iter()
    }
}
