//! One change of the side wires.

use crate::bus::{Level, Signal};

/// The wires at one tick. Only wires that are known before and after can flip.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub tick: i64,
    pub before: u64,
    pub levels: u64,
    pub flips: u64,
}

impl Step {
    /// The level that `signal` changes to, if it changes.
    pub fn edge(&self, signal: Signal) -> Option<Level> {
        signal.is_in(self.flips).then(|| Level::of(signal, self.levels))
    }
}
