//! The packed blocks of one read: in memory as far as the budget goes, and then in a temporary file.

use std::ops::Range;

use rayon::prelude::*;

use super::packed::{Outline, Packed};
use super::shelf;
use crate::capture::moves::Moves;
use crate::capture::overlap::overlap;
use crate::capture::spool::Spool;
use crate::capture::{Batch, Lane, Sifted, Sink, Source, Tail, batch_blocks};
use crate::error::unless_stopped;
use crate::{Error, Job, Result};

enum Bytes {
    InMemory(Vec<u8>),
    Spooled(Range<usize>),
}

#[derive(Default)]
pub struct Kept {
    /// The channel that each bit holds.
    pub channels: Vec<usize>,
    /// Every transition in this range is here.
    pub ticks: Range<i64>,
    blocks: Vec<(Outline, Bytes)>,
    bytes_in_memory: usize,
    spool: Spool<u8>,
    tail: Tail,
}

impl Kept {
    /// Reads `channels` of `source` within `ticks`. `None` if the disk has no room for what exceeds the `budget`.
    pub fn read(
        source: &dyn Source,
        channels: &[usize],
        ticks: Range<i64>,
        budget: usize,
        job: &Job,
    ) -> Result<Option<Self>> {
        let lanes: Vec<Lane> = (0..).zip(channels).map(|(bit, &channel)| Lane { channel, bit }).collect();
        let mut kept = Self { channels: channels.to_vec(), ticks: ticks.clone(), ..Self::default() };
        let mut has_room = true;
        let outcome = source.read_packed(&lanes, ticks.start, &mut |batch| {
            job.advance(batch.progress)?;
            for block in batch.blocks {
                // The first block beyond the ticks is kept too: it tells a later read that its window has ended.
                let is_beyond = block.outline.first_tick >= ticks.end;
                has_room = kept.push(block, budget).is_ok();
                if is_beyond || !has_room {
                    return Err(Error::Enough);
                }
            }
            shelf::make_room(kept.memory());
            Ok(())
        });
        if let Some(tail) = unless_stopped(outcome)? {
            (kept.tail, kept.ticks.end) = (tail, i64::MAX);
        }
        Ok(has_room.then_some(kept))
    }

    fn push(&mut self, Packed { outline, bytes }: Packed, budget: usize) -> Result<()> {
        let bytes = if self.memory() < budget {
            self.bytes_in_memory += bytes.len();
            Bytes::InMemory(bytes)
        } else {
            let start = self.spool.len();
            self.spool.extend(&bytes)?;
            Bytes::Spooled(start..self.spool.len())
        };
        self.blocks.push((outline, bytes));
        Ok(())
    }

    /// In bytes.
    pub fn memory(&self) -> usize {
        self.bytes_in_memory + self.blocks.len() * size_of::<(Outline, Bytes)>()
    }

    pub fn holds(&self, mut channels: impl Iterator<Item = usize>, ticks: &Range<i64>) -> bool {
        self.ticks.start <= ticks.start
            && ticks.end <= self.ticks.end
            && channels.all(|channel| self.channels.contains(&channel))
    }

    /// As [`Source::read`], for lanes and ticks that it [`Self::holds`]. It stops after a block beyond the ticks.
    pub fn stream(&self, lanes: &[Lane], ticks: &Range<i64>, sink: &mut Sink<Sifted>) -> Result<Tail> {
        let bit_of = |lane: &Lane| self.channels.iter().position(|&channel| channel == lane.channel);
        let moves = Moves::new(lanes.iter().filter_map(|lane| Some((bit_of(lane)? as u32, lane.bit))));
        let begun_by = |tick: i64| self.blocks.partition_point(|(outline, _)| outline.first_tick <= tick);
        let wanted = begun_by(ticks.start).saturating_sub(1)..self.blocks.len().min(begun_by(ticks.end) + 1);
        let batches = self.blocks[wanted].chunks(batch_blocks());
        let count = batches.len() as f32;
        let mut batches = batches.zip(1u32..);
        let unpack_next = || {
            let Some((blocks, number)) = batches.next() else { return Ok(None) };
            let blocks = blocks.par_iter().map(|(outline, bytes)| self.unpack(outline, bytes, &moves));
            Ok(Some(Batch { blocks: blocks.collect::<Result<_>>()?, progress: number as f32 / count }))
        };
        overlap(unpack_next, sink)?;
        Ok(self.tail.clone())
    }

    fn unpack(&self, outline: &Outline, bytes: &Bytes, moves: &Moves) -> Result<Sifted> {
        if let Some(block) = outline.if_still(moves) {
            return Ok(block);
        }
        match bytes {
            Bytes::InMemory(bytes) => Ok(outline.unpack(bytes, moves)),
            Bytes::Spooled(range) => {
                let mut bytes = vec![0; range.len()];
                self.spool.read(range.start, &mut bytes)?;
                Ok(outline.unpack(&bytes, moves))
            }
        }
    }
}
