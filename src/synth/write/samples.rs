//! Transitions turned back into the samples that an analyzer took.

use super::{Scale, every_channel, timing};
use crate::capture::{Block, Header, Lane, Ratio, Source};
use crate::{Error, Job, Result};

/// Longer runs are split, so that a quiet bus neither fills memory nor delays an interruption.
const MAX_RUN: i128 = 1 << 18;

/// A capture that is known to have a sample rate, and to fit in words of a given width.
pub struct Sampled<'a> {
    source: &'a dyn Source,
    lanes: Vec<Lane>,
    scale: Scale,
    pub rate: Ratio,
}

impl<'a> Sampled<'a> {
    pub fn new(source: &'a dyn Source, rate: Option<f64>, bits: u32) -> Result<Self> {
        let (tick, Some(rate)) = timing(source.header(), rate)? else {
            return Err(Error::Usage(
                "the capture has exact times and no sample rate, so it has no samples to write. Save it as VCD, or give it a sample rate.".into(),
            ));
        };
        Ok(Self {
            source,
            lanes: every_channel(source.header(), bits)?,
            scale: Scale::new(tick, rate)?,
            rate,
        })
    }

    /// Calls `emit` with each word in turn and the number of samples that it lasts.
    pub fn runs(&self, job: &Job, mut emit: impl FnMut(u64, usize) -> Result<()> + Send) -> Result<()> {
        let mut current = None;
        let mut change = |sample: i128, levels: u64| -> Result<()> {
            let (mut since, held) = current.replace((sample, levels)).unwrap_or((sample, levels));
            while sample - since > MAX_RUN {
                job.advance(job.progress())?;
                emit(held, MAX_RUN as usize)?;
                since += MAX_RUN;
            }
            emit(held, (sample - since) as usize)
        };
        let mut last = 0;
        let tail = self.source.read(&self.lanes, i64::MIN, &mut |batch| {
            for (tick, levels, unknown) in batch.blocks.iter().flat_map(Block::entries) {
                if unknown != 0 {
                    return Err(unknown_level(self.source.header(), unknown));
                }
                last = self.scale.apply(tick);
                change(last, levels)?;
            }
            job.advance(batch.progress)
        })?;
        // A text file may end on its last change, which still needs a sample.
        change(self.scale.apply(tail.end).max(last + 1), 0)
    }
}

fn unknown_level(header: &Header, unknown: u64) -> Error {
    Error::Usage(format!(
        "channel {} is at times unknown or not recorded, which a sample cannot hold. Save the capture as VCD.",
        header.channels[unknown.trailing_zeros() as usize].name
    ))
}

/// Every sample of a capture, with channel *i* at bit *i*.
pub fn to_words(source: &dyn Source, rate: Option<f64>, job: &Job) -> Result<Vec<u32>> {
    let mut words = Vec::new();
    Sampled::new(source, rate, u32::BITS)?.runs(job, |levels, count| {
        words.try_reserve(count).map_err(|_| {
            Error::Usage("the samples do not fit in memory. Save the capture to a file instead.".into())
        })?;
        words.resize(words.len() + count, levels as u32);
        Ok(())
    })?;
    Ok(words)
}
