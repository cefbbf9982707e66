//! Where a row's violations are, for a check that has a [`Listing`].

use super::Instance;
use crate::bus::Place;
use crate::panel::{ListedRow, Listing};

/// Instances on several wires count as one here, if they read the same at the same place.
#[derive(Debug, Clone, Copy)]
pub struct Violation {
    pub place: Place,
    pub wires: u64,
    pub value: f64,
    pub uncertainty: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Listed {
    pub(super) count: u64,
    /// In any order.
    pub violations: Vec<Violation>,
    /// In place of those, a bit for each column of the grid. It is empty while none is set.
    pub columns: Vec<u8>,
}

impl Listed {
    pub(super) fn add(&mut self, instance: &Instance, wires: u64, listing: &Listing, row: ListedRow) {
        let Instance { place, value, uncertainty, .. } = *instance;
        if !listing.grid.ticks().contains(&place.tick) {
            return;
        }
        self.count += 1;
        if row.only_columns {
            let column = listing.grid.column(place.tick);
            self.columns.resize(listing.grid.count.div_ceil(8), 0);
            self.columns[column / 8] |= 1 << (column % 8);
        } else {
            self.violations.push(Violation { place, wires, value, uncertainty });
        }
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.violations.extend(other.violations);
        self.columns.resize(self.columns.len().max(other.columns.len()), 0);
        for (own, more) in self.columns.iter_mut().zip(other.columns) {
            *own |= more;
        }
    }
}
