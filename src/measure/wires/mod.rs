//! The wires that the clock latches: their setup and hold, and the edge that drives them.

pub mod disputed;
pub mod drive_edge;
pub mod estimate;
pub mod intervals;
