//! Counts readings that are alike, so that each kind is held against its limits only once.

use crate::evidence::{Entry, Ledger};

const SLOT_BITS: u32 = 13;

#[derive(Debug, Clone, Copy, Default)]
struct Slot {
    key: u64,
    count: u64,
    /// It breaks a row that still has room for places.
    to_locate: bool,
}

pub struct Binned<'a> {
    pub ledger: Ledger<'a>,
    slots: Vec<Slot>,
    /// The first entry of each slot.
    entries: Vec<Option<Entry>>,
}

impl<'a> Binned<'a> {
    pub fn new(ledger: Ledger<'a>) -> Self {
        Self { ledger, slots: vec![Slot::default(); 1 << SLOT_BITS], entries: vec![None; 1 << SLOT_BITS] }
    }

    /// Entries with the same `traits` must differ only in their places.
    #[inline(always)]
    pub fn add<const N: usize>(&mut self, traits: [i64; N], entry: impl FnOnce(&mut Ledger) -> Entry) {
        let mix =
            |key: u64, part: i64| (key.rotate_left(23) ^ part as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let key = traits.into_iter().fold(N as u64, mix);
        let index = (key >> (64 - SLOT_BITS)) as usize;
        let slot = self.slots[index];
        if slot.key != key || slot.count == 0 || slot.to_locate {
            let entry = entry(&mut self.ledger);
            self.renew(index, key, &entry);
        }
        self.slots[index].count += 1;
    }

    #[cold]
    fn renew(&mut self, index: usize, key: u64, entry: &Entry) {
        if self.slots[index].key != key || self.slots[index].count == 0 {
            self.settle(index);
            (self.slots[index].key, self.entries[index]) = (key, Some(*entry));
        }
        self.slots[index].to_locate = self.ledger.would_locate(entry);
        if self.slots[index].to_locate {
            self.ledger.locate(entry);
        }
    }

    fn settle(&mut self, index: usize) {
        if let Some(entry) = self.entries[index].take() {
            self.ledger.add(Entry { times: std::mem::take(&mut self.slots[index].count), ..entry });
        }
    }

    pub fn finish(mut self) -> Ledger<'a> {
        (0..self.slots.len()).for_each(|index| self.settle(index));
        self.ledger
    }
}

/// The nearest whole number. `round` would be a call into the C library.
#[inline(always)]
pub fn nearest(value: f64) -> i64 {
    (value + 0.5f64.copysign(value)) as i64
}

/// An uncertainty, raised by at most a quarter to one of few values.
#[inline(always)]
pub fn coarse(uncertainty: f32) -> f32 {
    const DROPPED: u32 = (1 << 21) - 1;
    f32::from_bits((uncertainty.to_bits() + DROPPED) & !DROPPED)
}
