//! Keeps the transitions of a capture, so that its file is read once, however often they are walked.
//!
//! A store is only a cache. What it does not hold comes from the file, with the same result.
//! It holds transitions and not clock cycles, because those depend on the wiring, the latching edge and the delays.

mod kept;
mod packed;
mod shelf;

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use self::kept::Kept;
pub use self::packed::Packed;
use super::{Header, Lane, Sifted, Sink, Source, Tail};
use crate::{Error, Job, Result};

/// A word has 64 bits, and a reader may need one for itself.
const MOST_CHANNELS: usize = 63;

/// One capture's place on the shelf, which holds the transitions. It must not be used for another capture.
#[derive(Debug)]
pub struct Store {
    number: u64,
    /// The bytes that it may keep in memory.
    budget: usize,
    was_filled: AtomicBool,
    found_disk_full: AtomicBool,
}

impl Default for Store {
    fn default() -> Self {
        Self::with_memory(shelf::BUDGET)
    }
}

impl Store {
    /// Beyond so many `bytes`, the transitions go to a temporary file. No result depends on it.
    pub fn with_memory(bytes: usize) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let (number, budget) = (NEXT.fetch_add(1, Relaxed), bytes.min(shelf::BUDGET));
        Self { number, budget, was_filled: false.into(), found_disk_full: false.into() }
    }

    pub fn clear(&self) {
        shelf::remove(self.number);
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.clear();
    }
}

/// A source behind its store.
pub struct Stored<'a> {
    pub source: &'a dyn Source,
    pub store: &'a Store,
    /// The ticks that are wanted. A sink must end its read at the first entry beyond them.
    pub ticks: Range<i64>,
}

impl Stored<'_> {
    /// Reads `channels` into the store, unless they are there.
    pub fn fill(&self, channels: &[usize], job: &Job) -> Result<()> {
        let Self { source, store, ticks } = self;
        let held = shelf::find(store.number);
        let is_held = held.as_ref().is_some_and(|held| held.holds(channels.iter().copied(), ticks));
        if is_held || channels.len() > MOST_CHANNELS || store.found_disk_full.load(Relaxed) {
            return Ok(());
        }
        let wanted = (channels.to_vec(), ticks.clone());
        let generous = self.likely_needed(channels, held.as_deref());
        drop(held);
        store.clear();
        let read =
            |(channels, ticks): (Vec<usize>, _)| Kept::read(*source, &channels, ticks, store.budget, job);
        let contents = match read(generous.clone()) {
            // The damage may lie in a part that nobody has asked for.
            Err(Error::Capture { .. }) if generous != wanted => read(wanted),
            outcome => outcome,
        };
        match contents? {
            Some(contents) => shelf::put(store.number, contents),
            None => store.found_disk_full.store(true, Relaxed),
        }
        store.was_filled.store(true, Relaxed);
        Ok(())
    }

    /// More than is wanted now, where that costs little and may spare another read.
    fn likely_needed(&self, wanted: &[usize], held: Option<&Kept>) -> (Vec<usize>, Range<i64>) {
        let count = self.source.header().channels.len();
        let mut channels: Vec<usize> =
            if count <= MOST_CHANNELS { (0..count).collect() } else { wanted.to_vec() };
        let earlier =
            held.iter().flat_map(|held| &held.channels).filter(|earlier| !channels.contains(earlier));
        channels.extend(earlier.copied().collect::<Vec<_>>());
        channels.truncate(MOST_CHANNELS);
        // A text file is read from its start for any window, so a second window takes all of it.
        let ticks = if self.source.can_skip() {
            self.ticks.clone()
        } else if self.store.was_filled.load(Relaxed) {
            i64::MIN..i64::MAX
        } else {
            i64::MIN..self.ticks.end
        };
        (channels, ticks)
    }

    /// As [`Source::read`], in the form that the store has the blocks in.
    pub fn read_sifted(&self, lanes: &[Lane], from: i64, sink: &mut Sink<Sifted>) -> Result<Tail> {
        let (held, ticks) = (shelf::find(self.store.number), from..self.ticks.end);
        match held.filter(|held| held.holds(lanes.iter().map(|lane| lane.channel), &ticks)) {
            Some(held) => held.stream(lanes, &ticks, sink),
            None => self.source.read(lanes, from, &mut |batch| sink(batch.map(Sifted::from))),
        }
    }
}

impl Source for Stored<'_> {
    fn header(&self) -> &Header {
        self.source.header()
    }

    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        self.read_sifted(lanes, from, &mut |batch| sink(batch.map(Sifted::into_block)))
    }
}
