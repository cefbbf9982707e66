//! What a long computation shares with the thread that waits for it.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use crate::{Error, Result};

/// Carries progress out of a computation, and a request to stop into it.
#[derive(Debug, Default)]
pub struct Job {
    interrupted: AtomicBool,
    progress: AtomicU32,
}

impl Job {
    /// Makes the computation end soon with [`Error::Interrupted`].
    pub fn interrupt(&self) {
        self.interrupted.store(true, Relaxed);
    }

    /// How far the current pass over the capture has come, from 0 to 1.
    pub fn progress(&self) -> f32 {
        f32::from_bits(self.progress.load(Relaxed))
    }

    pub(crate) fn advance(&self, progress: f32) -> Result<()> {
        self.progress.store(progress.to_bits(), Relaxed);
        if self.interrupted.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }
}
