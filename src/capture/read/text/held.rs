//! Holds the start of a file in memory once it has been read.
//!
//! Opening a text looks at its start several times: for its encoding, its layout and its sample rate.
//! Those bytes then come from the disk only once, and so does the whole of a small file.

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// How much of a file is held.
pub(super) const HELD_BYTES: u64 = 16 << 20;
const PAGE_BYTES: u64 = 1 << 14;
/// The most that is held of all open files together.
const BUDGET: usize = 64 << 20;

static IN_USE: AtomicUsize = AtomicUsize::new(0);

pub(super) struct Pages(Vec<OnceLock<Vec<u8>>>);

impl Pages {
    /// For a file of `length` bytes.
    pub fn new(length: u64) -> Self {
        Self((0..length.min(HELD_BYTES).div_ceil(PAGE_BYTES)).map(|_| OnceLock::new()).collect())
    }

    /// The bytes from `position` to the end of its page, unless that page is not to be held.
    fn bytes_from(&self, position: u64, mut file: &File) -> io::Result<Option<&[u8]>> {
        let (number, within) = (position / PAGE_BYTES, position % PAGE_BYTES);
        let Some(page) = self.0.get(number as usize) else { return Ok(None) };
        if page.get().is_none() && IN_USE.load(Relaxed) < BUDGET {
            let mut bytes = Vec::with_capacity(PAGE_BYTES as usize);
            file.seek(SeekFrom::Start(number * PAGE_BYTES))?;
            file.take(PAGE_BYTES).read_to_end(&mut bytes)?;
            if page.set(bytes).is_ok() {
                IN_USE.fetch_add(PAGE_BYTES as usize, Relaxed);
            }
        }
        Ok(page.get().and_then(|bytes| bytes.get(within as usize..)))
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        IN_USE.fetch_sub(self.0.iter().filter_map(OnceLock::get).count() * PAGE_BYTES as usize, Relaxed);
    }
}

impl fmt::Debug for Pages {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Pages").finish_non_exhaustive()
    }
}

/// Reads a file through its pages.
pub(super) struct Paged {
    pub file: File,
    pub pages: Arc<Pages>,
    /// Shared with whoever reports the progress.
    pub position: Arc<AtomicU64>,
}

impl Read for Paged {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let position = self.position.load(Relaxed);
        let count = if let Some(mut held) = self.pages.bytes_from(position, &self.file)? {
            held.read(buffer)?
        } else {
            self.file.seek(SeekFrom::Start(position))?;
            self.file.read(buffer)?
        };
        self.position.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}
