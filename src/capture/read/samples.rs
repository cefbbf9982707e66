//! Packed sample words in memory, read in place.

use rayon::prelude::*;

use super::search::{MAX_UNIT, Search};
use crate::capture::{Batch, Channel, Header, Lane, Sink, Source, Tail, Timebase, batch_blocks};
use crate::{Error, Result};

/// Samples per block: what a block's transitions may be at worst, and near the L2 cache in bytes.
pub(super) const BLOCK_SAMPLES: usize = 1 << 17;

/// Little-endian words of `unit` bytes, in which bit *i* is channel *i*.
pub struct Samples<B> {
    bytes: B,
    unit: usize,
    per_block: usize,
    header: Header,
}

impl<B: AsRef<[u8]>> Samples<B> {
    pub fn new(bytes: B, unit: usize, names: &[String], timebase: Timebase) -> Result<Self> {
        let length = bytes.as_ref().len();
        if !(1..=MAX_UNIT).contains(&unit) || length == 0 || length % unit != 0 {
            return Err(Error::capture("samples", "the array is empty. Pass one word per sample."));
        }
        if names.is_empty() || names.len() > unit * 8 {
            let problem = format!(
                "{} channel names were given for words of {} bits. Name bit 0 first, and no more bits than a word has.",
                names.len(),
                unit * 8
            );
            return Err(Error::capture("samples", problem));
        }
        let channels =
            (0..).zip(names).map(|(bit, name)| Channel { number: Some(bit), ..Channel::named(name) });
        let header = Header::new("samples", channels.collect(), timebase);
        Ok(Self { bytes, unit, per_block: BLOCK_SAMPLES, header })
    }

    /// Sets the size of a block. No result depends on it.
    #[must_use]
    pub fn in_blocks_of(self, samples: usize) -> Self {
        Self { per_block: samples.clamp(1, BLOCK_SAMPLES), ..self }
    }
}

impl<B: AsRef<[u8]> + Send + Sync> Source for Samples<B> {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        let bytes = self.bytes.as_ref();
        let total = (bytes.len() / self.unit) as i64;
        let first = from.clamp(0, total - 1);
        let mut feed = Feed::new(self.unit, lanes, first, total);
        feed.per_block = self.per_block;
        feed.push(&bytes[first as usize * self.unit..], sink)?;
        Ok(Tail { end: total, warnings: Vec::new() })
    }
}

/// Turns successive slices of packed samples into batches. A sample may straddle two slices.
pub(super) struct Feed {
    search: Search,
    unit: usize,
    per_block: usize,
    tick: i64,
    total: i64,
    straddling: Vec<u8>,
}

impl Feed {
    /// The first byte pushed starts sample `first` of `total`.
    pub fn new(unit: usize, lanes: &[Lane], first: i64, total: i64) -> Self {
        let search = Search::new(unit, lanes);
        Self { search, unit, per_block: BLOCK_SAMPLES, tick: first, total, straddling: Vec::new() }
    }

    pub fn push(&mut self, mut bytes: &[u8], sink: &mut Sink) -> Result<()> {
        if !self.straddling.is_empty() {
            let (rest_of_sample, rest) = bytes.split_at(bytes.len().min(self.unit - self.straddling.len()));
            let sample = [&std::mem::take(&mut self.straddling), rest_of_sample].concat();
            self.push(&sample, sink)?;
            bytes = rest;
        }
        let (whole, part) = bytes.split_at(bytes.len() / self.unit * self.unit);
        self.straddling.extend(part);
        let block_bytes = self.per_block * self.unit;
        for slab in whole.chunks(block_bytes * batch_blocks()) {
            let blocks = slab
                .par_chunks(block_bytes)
                .enumerate()
                .map(|(i, samples)| self.search.transitions(samples, self.tick + (i * self.per_block) as i64))
                .collect();
            self.tick += (slab.len() / self.unit) as i64;
            sink(Batch { blocks, progress: self.tick as f32 / self.total as f32 })?;
        }
        Ok(())
    }
}
