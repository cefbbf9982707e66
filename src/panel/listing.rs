//! A request to a check: to say where all violations of some rows are, and not only the first.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::bus::Grid;

/// It is made from the report of an earlier check of the same capture.
#[derive(Debug, Clone, Deserialize)]
pub struct Listing {
    /// Violations that start outside it are left out.
    pub grid: Grid,
    /// By the row's id.
    pub rows: BTreeMap<String, ListedRow>,
    /// The wires whose changes in the very sample of a latching edge were found to break setup, and not hold.
    pub blamed_on_setup: u64,
}

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct ListedRow {
    /// As the report counts them. No more are listed: any others are coarse readings that the check later replaces.
    pub violations: u64,
    /// They are too many to keep, so only the columns that have one are wanted.
    pub only_columns: bool,
}
