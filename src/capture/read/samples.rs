//! Packed sample words in memory, read in place.

use rayon::prelude::*;

use super::search::{MAX_UNIT, Search};
use crate::capture::{
    Batch, Channel, Header, Lane, Packed, Sifted, Sink, Source, Tail, Timebase, batch_blocks,
};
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

    fn search<T: Send>(
        &self,
        lanes: &[Lane],
        from: i64,
        convert: impl Fn(Sifted) -> Option<T> + Sync,
        sink: &mut Sink<T>,
    ) -> Result<Tail> {
        let (bytes, search, per_block) = (self.bytes.as_ref(), Search::new(self.unit, lanes), self.per_block);
        let total = (bytes.len() / self.unit) as i64;
        let mut tick = from.clamp(0, total - 1);
        for batch in bytes[tick as usize * self.unit..].chunks(per_block * self.unit * batch_blocks()) {
            let blocks = batch.par_chunks(per_block * self.unit).enumerate();
            let blocks = blocks
                .filter_map(|(i, samples)| {
                    convert(search.transitions(samples, tick + (i * per_block) as i64))
                })
                .collect();
            tick += (batch.len() / self.unit) as i64;
            sink(Batch { blocks, progress: tick as f32 / total as f32 })?;
        }
        Ok(Tail { end: total, warnings: Vec::new() })
    }
}

impl<B: AsRef<[u8]> + Send + Sync> Source for Samples<B> {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        self.search(lanes, from, |block| Some(block.into_block()), sink)
    }

    fn read_packed(&self, lanes: &[Lane], from: i64, sink: &mut Sink<Packed>) -> Result<Tail> {
        self.search(lanes, from, |block| Packed::new(&block), sink)
    }
}
