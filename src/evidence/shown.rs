//! What the readings of one row show of each of its parts.

use std::collections::BTreeMap;

use super::{Bearing, Parts, Weight};
use crate::reading::Reading;

/// The reading of one part that has the least margin.
#[derive(Debug, Clone, Copy)]
pub struct Worst {
    pub margin: f64,
    pub reading: Reading,
}

impl Worst {
    /// Stands for a reading that could have any value.
    pub const UNKNOWN: Self = Self { margin: f64::INFINITY, reading: Reading::UNKNOWN };
}

#[derive(Debug, Clone, Default)]
pub struct Shown {
    pub broken: Parts,
    pub suspect: Parts,
    /// For each part, the worst of the readings that meet the limit: those of full weight, and those that may
    /// not apply. Another reading may still leave the part open.
    pub proving: BTreeMap<Parts, Worst>,
    pub perhaps: BTreeMap<Parts, Worst>,
    pub open: BTreeMap<Parts, Worst>,
}

impl Shown {
    pub fn add(&mut self, parts: Parts, weight: Weight, bearing: Bearing, worst: Worst) {
        match bearing {
            Bearing::Fails => self.broken |= parts,
            Bearing::Suspect => self.suspect |= parts,
            Bearing::LeavesOpen => keep_worst(&mut self.open, parts, worst),
            Bearing::Proves if weight == Weight::Full => keep_worst(&mut self.proving, parts, worst),
            Bearing::Proves => keep_worst(&mut self.perhaps, parts, worst),
        }
    }

    pub fn met(&self) -> Parts {
        all_of(&self.proving) | all_of(&self.perhaps)
    }

    pub fn open_parts(&self) -> Parts {
        all_of(&self.open)
    }

    /// The parts that only readings which may not apply have met.
    pub fn perhaps_met(&self) -> Parts {
        all_of(&self.perhaps) - all_of(&self.proving)
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.broken |= other.broken;
        self.suspect |= other.suspect;
        let pairs = [
            (&mut self.proving, other.proving),
            (&mut self.perhaps, other.perhaps),
            (&mut self.open, other.open),
        ];
        for (own, more) in pairs {
            for (part, worst) in more {
                keep_worst(own, part, worst);
            }
        }
    }
}

fn all_of(kept: &BTreeMap<Parts, Worst>) -> Parts {
    kept.keys().fold(Parts::NONE, |all, part| all | *part)
}

fn keep_worst(kept: &mut BTreeMap<Parts, Worst>, parts: Parts, new: Worst) {
    for part in parts.each() {
        let old = kept.entry(part).or_insert(new);
        if (new.margin, new.reading.high) < (old.margin, old.reading.high) {
            *old = new;
        }
    }
}
