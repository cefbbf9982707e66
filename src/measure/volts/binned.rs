//! Takes readings for alike if they have the same traits.

use crate::evidence::{Entry, Ledger, Repeat, Repeats};

struct LikeReadings {
    /// A hash of the traits.
    key: u64,
    repeat: Repeat,
}

pub struct Binned<'a> {
    pub ledger: Ledger<'a>,
    repeats: Repeats<LikeReadings>,
}

impl<'a> Binned<'a> {
    pub fn new(ledger: Ledger<'a>) -> Self {
        Self { ledger, repeats: Repeats::default() }
    }

    /// Entries with the same `traits` must differ only in their places.
    #[inline(always)]
    pub fn add<const N: usize>(&mut self, traits: [i64; N], entry: impl FnOnce(&mut Ledger) -> Entry) {
        let mix =
            |key: u64, part: i64| (key.rotate_left(23) ^ part as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let key = traits.into_iter().fold(N as u64, mix);
        // The top bits of a product are mixed best, so the top 13 give the slot.
        let slot = (key >> 51) as usize;
        match self.repeats.at(slot) {
            Some(counted) if counted.kind.key == key => counted.times += 1,
            _ => {
                let entry = entry(&mut self.ledger);
                self.enter(slot, key, &entry);
            }
        }
    }

    #[cold]
    fn enter(&mut self, slot: usize, key: u64, entry: &Entry) {
        let repeat = Repeat::enter(*entry, &mut self.ledger);
        if let Some(old) = repeat.and_then(|repeat| self.repeats.put(slot, LikeReadings { key, repeat })) {
            old.kind.repeat.settle(old.times, &mut self.ledger);
        }
    }

    pub fn finish(mut self) -> Ledger<'a> {
        self.repeats.drain().for_each(|counted| counted.kind.repeat.settle(counted.times, &mut self.ledger));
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
