//! `GTKWave`'s Fast Signal Trace, as its `fstapi` writes it.
//!
//! Reals and strings are left out. Every size that the file claims is checked before it is
//! believed, which is why no library does this job.

mod blocks;
mod changes;
mod hierarchy;
mod section;
mod unpack;

use std::io;

use blocks::{Contents, Storage};

use super::decimal::power_of_ten;
use super::input::{Input, invalid};
use super::steps::{Carry, mask_of};
use super::variables::Bits;
use super::{NO_SAMPLES, dump, grid};
use crate::capture::overlap::overlap;
use crate::capture::{Batch, Header, Lane, Sink, Source, Tail, batch_blocks};
use crate::{Error, Result};

pub(super) struct Fst {
    input: Input,
    contents: Contents,
    bits: Bits,
    header: Header,
}

impl Fst {
    /// A file starts with its header block, or with the block that wraps all others in gzip.
    pub fn recognizes(head: &[u8]) -> bool {
        matches!(head, [0, 0, 0, 0, 0, 0, 0, 1, 0x49, ..] | [blocks::WRAPPER, 0, 0, 0, ..])
    }

    pub fn open(input: Input, scope: Option<&str>) -> Result<Self> {
        let failed = |error| damaged(&input, &error);
        let mut storage = Storage::new(input.open_at(0)?).map_err(failed)?;
        let (contents, hierarchy) = Contents::read(&mut storage).map_err(failed)?;
        let variables = hierarchy::read(&hierarchy, &contents.widths, scope).map_err(failed)?;
        if contents.sections.is_empty() {
            return Err(input.error(NO_SAMPLES));
        }
        let tick = power_of_ten(contents.exponent)
            .ok_or_else(|| failed(invalid("its time scale is out of range")))?;
        let (mut header, bits) =
            variables.finish("FST", Some(tick)).map_err(|problem| input.error(problem))?;
        let timebase = dump::timebase(&contents.writer, tick, &mut header.assumptions);
        let mut fst = Self { input, contents, bits, header };
        fst.header.timebase = match timebase {
            Some(timebase) => timebase,
            None => grid::timebase(&fst, tick)?,
        };
        Ok(fst)
    }
}

impl Source for Fst {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        let failed = |error| damaged(&self.input, &error);
        let Contents { sections, widths, .. } = &self.contents;
        let routes = self.bits.routes(lanes);
        let mut storage = Storage::new(self.input.open_at(0)?).map_err(failed)?;
        let mut carry = Carry::start(mask_of(lanes), None);
        let skipped = sections.partition_point(|place| place.start < from).saturating_sub(1);
        for (index, place) in sections.iter().enumerate().skip(skipped) {
            let mut section =
                section::load(&mut storage, place, widths, &routes, index == skipped).map_err(failed)?;
            let next_batch = || {
                let blocks = section.next_blocks(batch_blocks() / 2, &mut carry).map_err(failed)?;
                let progress = (index as f32 + section.progress()) / sections.len() as f32;
                Ok((!blocks.is_empty()).then_some(Batch { blocks, progress }))
            };
            overlap(next_batch, &mut *sink)?;
        }
        sink(Batch { blocks: vec![carry.finish()], progress: 1.0 })?;
        Ok(Tail { end: carry.tick.unwrap_or(0).max(self.contents.end), warnings: Vec::new() })
    }
}

fn damaged(input: &Input, error: &io::Error) -> Error {
    input.error(match error.kind() {
        io::ErrorKind::QuotaExceeded => error.to_string(),
        _ => format!("the dump is cut short or damaged ({error}). Let the simulation finish, so that it closes the file."),
    })
}
