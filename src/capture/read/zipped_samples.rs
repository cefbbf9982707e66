//! Samples that are spread over the members of an archive.
//!
//! One task inflates a member, checks its sum, searches it and packs what it finds, a block at a time. So the samples
//! never leave the processor's cache.

use std::io::Read;
use std::ops::Range;

use rayon::prelude::*;

use super::archive::{Archive, Member, Stream};
use super::samples::BLOCK_SAMPLES;
use super::search::Search;
use crate::Result;
use crate::capture::{Batch, Packed, Sink};

/// The most of a member that is taken between two batches: the size of libsigrok's own members.
const TURN_BYTES: u64 = 4 << 20;
/// The most members in a batch. With [`TURN_BYTES`], this bounds memory.
const MOST_MEMBERS: usize = 8;

pub(super) struct ZippedSamples<'a> {
    pub archive: &'a Archive,
    pub members: &'a [Member],
    /// Bytes per sample.
    pub unit: usize,
    pub search: Search,
    pub wanted: Range<i64>,
}

/// A member that is being read.
struct OpenMember<'a> {
    member: &'a Member,
    stream: Stream,
    /// Where its next byte lies among those of all members.
    offset: u64,
}

/// What one turn of reading a member has found. A sample may straddle two turns.
#[derive(Default)]
struct Found {
    /// The bytes before its first whole sample, and those after its last.
    head: Vec<u8>,
    tail: Vec<u8>,
    blocks: Vec<Packed>,
}

impl ZippedSamples<'_> {
    pub fn read(&self, sink: &mut Sink<Packed>) -> Result<()> {
        let unit = self.unit as u64;
        let offsets =
            self.members.iter().scan(0, |next, member| Some(std::mem::replace(next, *next + member.size)));
        let first_byte = self.wanted.start as u64 * unit;
        let mut members =
            self.members.iter().zip(offsets).filter(|(member, offset)| offset + member.size > first_byte);
        let mut open_members: Vec<OpenMember> = Vec::new();
        // The bytes so far of a sample that began in an earlier turn.
        let mut straddling = Vec::new();
        loop {
            // A large member takes several turns, and those after it must wait.
            while open_members.len() < MOST_MEMBERS
                && open_members.last().is_none_or(|open| open.stream.left() <= TURN_BYTES)
                && let Some((member, offset)) = members.next()
            {
                open_members.push(OpenMember { member, stream: self.archive.stream(member)?, offset });
            }
            let starts: Vec<u64> = open_members.iter().map(|open| open.offset).collect();
            let found: Vec<Result<Found>> =
                open_members.par_iter_mut().with_max_len(1).map(|open| self.take_turn(open)).collect();
            let Some(last) = open_members.last() else { return Ok(()) };
            let progress = (last.offset / unit) as f32 / self.wanted.end as f32;
            let mut blocks = Vec::new();
            for (found, start) in found.into_iter().zip(starts) {
                let Found { head, tail, blocks: whole } = found?;
                straddling.extend(head);
                if straddling.len() == self.unit {
                    blocks.extend(self.pack(&straddling, start / unit));
                }
                if straddling.len() == self.unit || !whole.is_empty() || !tail.is_empty() {
                    straddling = tail;
                }
                blocks.extend(whole);
            }
            open_members.retain(|open| open.stream.left() > 0);
            sink(Batch { blocks, progress })?;
        }
    }

    fn take_turn(&self, open: &mut OpenMember) -> Result<Found> {
        let (unit, end) = (self.unit as u64, open.offset + open.stream.left().min(TURN_BYTES));
        let (mut found, mut samples) = (Found::default(), Vec::new());
        self.inflate(open, end.min(open.offset.next_multiple_of(unit)), &mut found.head)?;
        while end - open.offset >= unit {
            let first = open.offset / unit;
            self.inflate(open, (end / unit).min(first + BLOCK_SAMPLES as u64) * unit, &mut samples)?;
            found.blocks.extend(self.pack(&samples, first));
        }
        self.inflate(open, end, &mut found.tail)?;
        Ok(found)
    }

    /// Fills `bytes` with those of the member up to the offset `end`.
    fn inflate(&self, open: &mut OpenMember, end: u64, bytes: &mut Vec<u8>) -> Result<()> {
        bytes.resize((end - std::mem::replace(&mut open.offset, end)) as usize, 0);
        open.stream.read_exact(bytes).map_err(|error| self.archive.damaged(open.member, &error))
    }

    /// The transitions of the wanted ones among `samples`, of which the first has the number `first`.
    fn pack(&self, samples: &[u8], first: u64) -> Option<Packed> {
        let tick = self.wanted.start.max(first as i64);
        let samples = samples.get((tick as usize - first as usize) * self.unit..)?;
        Packed::new(&self.search.transitions(samples, tick))
    }
}
