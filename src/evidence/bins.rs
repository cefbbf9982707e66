//! Counts the readings of one row that tell the ledger nothing new, which is nearly all of them.
//!
//! Say that a setup of 17.801 ns and one of 17.809 ns are in the ledger, on the same wire, with the same
//! outcome and in the same bin of the histogram. A later one of 17.805 ns is then neither an extreme nor the
//! worst, and only adds to the counts. So jitter costs little, however fine the capture's times are.

use super::Bearing;
use super::ledger::{Entry, Ledger};
use super::tally::bin_of;
use crate::panel::Row;
use crate::reading::Outcome;

/// Bins share a slot only if their values differ by a factor of 256, or by a power of it.
const SLOTS: usize = 1 << 13;

/// All that the ledger makes of a reading, apart from its value and its place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Class {
    row: Row,
    bin: i32,
    /// Against the lower and the upper limit.
    sides: [Outcome; 2],
    other_order: Option<Outcome>,
    /// As what the reading is counted. `None` if it is dropped.
    counted: Option<Bearing>,
}

/// Readings of one class: the least and the greatest that were entered, and their wires.
#[derive(Debug, Clone, Copy)]
struct Bin {
    least: f64,
    most: f64,
    wires: u64,
    /// The instances between them that the ledger has not been told of yet.
    repeats: u64,
    class: Class,
}

/// What is known of a reading that was counted as a repeat.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Repeat {
    /// The same value was entered for each of its wires.
    Same,
    Between,
}

/// The readings must come in the order of time, and their intervals must rise with their values.
#[derive(Debug, Default)]
pub struct Bins {
    /// For each slot, a place in `bins`, or one beyond their end.
    slots: Vec<u16>,
    bins: Vec<Bin>,
}

/// Zero gets a slot beside its own, which is that of 2 ns.
#[inline(always)]
fn slot_of(value: f64) -> usize {
    ((value as f32).to_bits() >> 13).max(1) as usize % SLOTS
}

impl Bins {
    /// Counts an instance of `value` on each of `wires`, unless they must go to [`Self::enter`].
    #[inline(always)]
    pub fn repeat(&mut self, value: f64, wires: u64) -> Option<Repeat> {
        let bin = self.bins.get_mut(usize::from(*self.slots.get(slot_of(value))?))?;
        if value < bin.least || value > bin.most || wires & !bin.wires != 0 {
            return None;
        }
        bin.repeats += u64::from(wires.count_ones());
        Some(if bin.least < bin.most { Repeat::Between } else { Repeat::Same })
    }

    /// Puts `entry` into the ledger, and widens its bin. If the edges may have come in the other order,
    /// `other_order` is the outcome of that.
    pub fn enter(&mut self, entry: Entry, other_order: Option<Outcome>, ledger: &mut Ledger) {
        // While places are wanted, no violation may pass as a repeat.
        let may_repeat = !ledger.would_locate(&entry);
        ledger.add(entry);
        if !may_repeat {
            return;
        }
        let value = entry.reading.value;
        let class = Class {
            row: entry.row,
            bin: bin_of(value),
            sides: ledger.sides(&entry).unwrap_or([Outcome::Met; 2]),
            other_order,
            counted: ledger.bearing(&entry),
        };
        let new = Bin { least: value, most: value, wires: entry.wires, repeats: 0, class };
        self.slots.resize(SLOTS, u16::MAX);
        let slot = &mut self.slots[slot_of(value)];
        match self.bins.get_mut(usize::from(*slot)) {
            Some(bin) if bin.class == class => {
                (bin.least, bin.most) = (bin.least.min(value), bin.most.max(value));
                bin.wires |= entry.wires;
            }
            Some(bin) => std::mem::replace(bin, new).flush(ledger),
            None => {
                *slot = self.bins.len() as u16;
                self.bins.push(new);
            }
        }
    }

    /// Brings the ledger's counts up to date.
    pub fn flush(&mut self, ledger: &mut Ledger) {
        self.bins.iter_mut().for_each(|bin| bin.flush(ledger));
    }
}

impl Bin {
    fn flush(&mut self, ledger: &mut Ledger) {
        if let (Some(bearing), times @ 1..) = (self.class.counted, std::mem::take(&mut self.repeats)) {
            ledger.repeat(self.class.row, bearing.outcome(), self.least, times);
        }
    }
}
