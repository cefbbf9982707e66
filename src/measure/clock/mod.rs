//! The clock: its single cycles, runs of them, and its means.

pub mod blank_lines;
pub mod cycles;
pub mod runs;
pub mod stats;
pub mod sweep;
