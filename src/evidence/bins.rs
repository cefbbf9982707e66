//! Takes readings of one row for alike if they lie between two that were entered.
//!
//! Say that a setup of 17.801 ns and one of 17.809 ns are in the ledger, on the same wire, with the same
//! outcome and in the same bin of the histogram. A later one of 17.805 ns is then neither an extreme nor the
//! worst, and only adds to the counts. So jitter costs little, however fine the capture's times are.

use super::Bearing;
use super::ledger::{Entry, Ledger};
use super::repeats::{Counted, Repeat, Repeats};
use super::tally::bin_of;
use crate::panel::Row;
use crate::reading::Outcome;

/// All that the ledger makes of a reading, apart from its value and its place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Class {
    row: Row,
    bin: i32,
    /// Against the lower and the upper limit.
    sides: [Outcome; 2],
    other_order: Option<Outcome>,
    /// What the reading does to its row. `None` if it is dropped.
    counted: Option<Bearing>,
}

/// Readings of one class: the least and the greatest that were entered, and their wires.
#[derive(Debug, Clone, Copy)]
struct Bin {
    least: f64,
    most: f64,
    wires: u64,
    repeat: Repeat,
    class: Class,
}

/// What is known of a reading that was counted as a repeat.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    /// The same value was entered for each of its wires.
    Same,
    Between,
}

/// The readings must come in the order of time, and their intervals must rise with their values.
#[derive(Debug, Default)]
pub struct Bins(Repeats<Bin>);

/// Bins share a slot only if their values differ by a factor of 256, or by a power of it. 0 ns and 2 ns would share
/// slot 0, and both are common, so 0 ns uses slot 1.
#[inline(always)]
fn slot_of(value: f64) -> usize {
    ((value as f32).to_bits() >> 13).max(1) as usize
}

impl Bins {
    /// Counts an instance of `value` on each of `wires`. `None` if it is new, and must go to [`Self::enter`].
    #[inline(always)]
    pub fn repeat(&mut self, value: f64, wires: u64) -> Option<Likeness> {
        let Counted { kind: bin, times } = self.0.at(slot_of(value))?;
        if value < bin.least || value > bin.most || wires & !bin.wires != 0 {
            return None;
        }
        *times += u64::from(wires.count_ones());
        Some(if bin.least < bin.most { Likeness::Between } else { Likeness::Same })
    }

    /// Puts `entry` into the ledger, and widens its bin. If the edges may have come in the other order,
    /// `other_order` is the outcome of that.
    pub fn enter(&mut self, entry: Entry, other_order: Option<Outcome>, ledger: &mut Ledger) {
        let Some(repeat) = Repeat::enter(entry, ledger) else { return };
        let value = entry.reading.value;
        let class = Class {
            row: entry.row,
            bin: bin_of(value),
            sides: ledger.sides(&entry).unwrap_or([Outcome::Met; 2]),
            other_order,
            counted: ledger.bearing(&entry),
        };
        if let Some(Counted { kind: bin, .. }) =
            self.0.at(slot_of(value)).filter(|old| old.kind.class == class)
        {
            (bin.least, bin.most) = (bin.least.min(value), bin.most.max(value));
            bin.wires |= entry.wires;
        } else if let Some(old) =
            self.0.put(slot_of(value), Bin { least: value, most: value, wires: entry.wires, repeat, class })
        {
            old.kind.repeat.settle(old.times, ledger);
        }
    }

    /// Brings the ledger's counts up to date.
    pub fn flush(&mut self, ledger: &mut Ledger) {
        self.0.drain().for_each(|bin| bin.kind.repeat.settle(bin.times, ledger));
    }
}
