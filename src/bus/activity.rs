//! What the channels do, whether or not they are wired.

use rayon::prelude::*;

use super::{Bus, Extent, Level, Request, Signal};
use crate::capture::{Block, Lane};
use crate::error::unless_stopped;
use crate::{Error, Result};

/// A pass reads 64 channels. Further passes are made only while this many entries have not been read.
const ENTRY_BUDGET: u64 = 200_000_000;
const MOST_PASSES: usize = 512;

/// One channel's edges between known levels.
#[derive(Debug, Clone, Default)]
pub struct Activity {
    pub edges: u64,
    /// The first known level.
    pub starts: Option<Level>,
    /// The ticks of the first edges, as many as were asked for.
    pub ticks: Vec<i64>,
}

/// Follows some channels through a stream. Masks have a bit for each.
struct Watch {
    found: Vec<Activity>,
    /// How many edges of each are kept.
    keep: usize,
    all: u64,
    /// Those that have had no known level yet, and the last known levels of the others.
    unseen: u64,
    last_known: u64,
    /// The entries so far, and the time that they cover.
    read: u64,
    extent: Extent,
}

/// The edges between the entries of a block in which every level is known.
struct InnerEdges {
    counts: [u64; 64],
    /// The ticks at which a channel that has room for edges flips, and the channels that do.
    kept: Vec<(i64, u64)>,
}

impl Watch {
    /// Ends with [`Error::Enough`] once it has read `most` entries.
    fn take(&mut self, blocks: &[Block], most: u64) -> Result<()> {
        let has_room = |bit: &usize| self.found[*bit].ticks.len() < self.keep;
        let with_room = (0..self.found.len()).filter(has_room).map(|bit| 1 << bit).sum();
        let inner: Vec<_> = blocks.par_iter().map(|block| InnerEdges::of(block, with_room)).collect();
        for (block, inner) in blocks.iter().zip(inner) {
            let inner = inner.filter(|_| self.read + (block.len() as u64) < most);
            for entry in block.entries().take(if inner.is_some() { 1 } else { block.len() }) {
                self.take_entry(entry);
                if self.read >= most {
                    return Err(Error::Enough);
                }
            }
            let Some(InnerEdges { counts, kept }) = inner else { continue };
            self.found.iter_mut().zip(counts).for_each(|(channel, count)| channel.edges += count);
            for (tick, flips) in kept {
                self.keep_edges(tick, flips);
            }
            let last = block.len() - 1;
            (self.last_known, self.extent.end) = (block.levels[last], block.ticks[last]);
            self.read += last as u64;
        }
        Ok(())
    }

    fn take_entry(&mut self, (tick, levels, unknown): (i64, u64, u64)) {
        if self.read == 0 {
            self.extent.start = tick;
        }
        let known = self.all & !unknown;
        for bit in bits(self.unseen & known) {
            self.found[bit].starts = Some(if levels >> bit & 1 == 1 { Level::High } else { Level::Low });
        }
        let flips = (levels ^ self.last_known) & known & !self.unseen;
        bits(flips).for_each(|bit| self.found[bit].edges += 1);
        self.keep_edges(tick, flips);
        (self.last_known, self.unseen) = (levels | (self.last_known & unknown), self.unseen & unknown);
        (self.extent.end, self.read) = (tick, self.read + 1);
    }

    #[inline]
    fn keep_edges(&mut self, tick: i64, flips: u64) {
        for bit in bits(flips) {
            if self.found[bit].ticks.len() < self.keep {
                self.found[bit].ticks.push(tick);
            }
        }
    }
}

impl InnerEdges {
    fn of(block: &Block, with_room: u64) -> Option<Self> {
        if block.is_empty() || block.unknown.iter().any(|&unknown| unknown != 0) {
            return None;
        }
        let flips = || block.levels.iter().zip(&block.levels[1..]).map(|(before, after)| before ^ after);
        let flipping = flips().fold(0, |any, flips| any | flips);
        let mut counts = [0; 64];
        // Eight channels are counted in the bytes of a word, which is emptied before they overflow.
        for shift in (0..8).filter(|shift| flipping >> shift & 0x0101_0101_0101_0101 != 0) {
            for (before, after) in block.levels.chunks(255).zip(block.levels[1..].chunks(255)) {
                let packed: u64 =
                    before.iter().zip(after).map(|(a, b)| (a ^ b) >> shift & 0x0101_0101_0101_0101).sum();
                (0..8).for_each(|byte| counts[8 * byte + shift] += packed >> (8 * byte) & 0xFF);
            }
        }
        let edges = block.ticks[1..].iter().copied().zip(flips()).filter(|(_, flips)| flips & with_room != 0);
        Some(Self { counts, kept: if flipping & with_room == 0 { Vec::new() } else { edges.collect() } })
    }
}

/// The positions of the bits that are set.
fn bits(mask: u64) -> impl Iterator<Item = usize> {
    let nonzero = |mask: u64| (mask != 0).then_some(mask);
    std::iter::successors(nonzero(mask), move |mask| nonzero(mask & (mask - 1)))
        .map(|mask| mask.trailing_zeros() as usize)
}

impl Bus<'_> {
    /// The number of edges of one channel.
    pub(crate) fn count_edges(&self, channel: usize) -> Result<u64> {
        let (activity, ..) = self.watch(&[channel], 0, u64::MAX)?;
        Ok(activity[0].edges)
    }

    /// The activity of up to 64 `channels`, keeping `keep` edges of each, over at most `entries`.
    /// Also returns the time that it covers, and the number of entries that were read.
    pub(crate) fn watch(
        &self,
        channels: &[usize],
        keep: usize,
        entries: u64,
    ) -> Result<(Vec<Activity>, Extent, u64)> {
        let lanes: Vec<Lane> = (0..).zip(channels).map(|(bit, &channel)| Lane { channel, bit }).collect();
        let all = if channels.len() >= 64 { u64::MAX } else { (1 << channels.len()) - 1 };
        let found = vec![Activity::default(); channels.len()];
        let mut watch =
            Watch { found, keep, all, unseen: all, last_known: 0, read: 0, extent: Extent::default() };
        let outcome = self.read_lanes(&lanes, &mut |blocks| watch.take(&blocks, entries));
        let Watch { found, extent, read, .. } = watch;
        Ok((found, unless_stopped(outcome)?.unwrap_or(extent), read))
    }

    /// The activity of each channel in scope; `None` for the rest, and for what a huge dump has no time for.
    pub(crate) fn activity(&self) -> Result<(Vec<Option<Activity>>, Extent)> {
        self.store(&self.channels.in_scope)?;
        let mut found = vec![None; self.channels.all.len()];
        let (mut extent, mut spent) = (Extent::default(), 0);
        for group in self.channels.in_scope.chunks(64).take(MOST_PASSES) {
            let (activity, whole, read) = self.watch(group, 0, u64::MAX)?;
            for (&channel, activity) in group.iter().zip(activity) {
                found[channel] = Some(activity);
            }
            (extent, spent) = (whole, spent + read);
            if spent > ENTRY_BUDGET {
                break;
            }
        }
        Ok((found, extent))
    }

    /// One channel's first level and the times of its edges: seconds, or samples if the rate is unknown.
    pub fn edges(&self, channel: &str) -> Result<(bool, Vec<f64>)> {
        let channel = self.channels.find(channel)?;
        self.store(&[channel])?;
        let (mut found, ..) = self.watch(&[channel], usize::MAX, u64::MAX)?;
        let found = found.pop().unwrap_or_default();
        Ok((found.starts == Some(Level::High), found.ticks.iter().map(|&tick| self.time_of(tick)).collect()))
    }

    /// The times, as in [`Self::edges`], at which a wired signal changes, and after each the levels and the
    /// wires that are unknown.
    pub fn waveform(&self) -> Result<(Vec<f64>, Vec<[u64; 2]>)> {
        let (mut times, mut words) = (Vec::new(), Vec::new());
        let extent = self.visit(Request::new(u64::MAX, self.window), |(tick, levels, unknown)| {
            if words.last() != Some(&[levels, unknown]) {
                times.push(self.time_of(tick));
                words.push([levels, unknown]);
            }
            Ok(())
        })?;
        times.push(self.time_of(extent.end));
        words.extend(words.last().copied());
        Ok((times, words))
    }

    /// In seconds, or in samples if the rate is unknown.
    fn time_of(&self, tick: i64) -> f64 {
        self.time.seconds(tick).unwrap_or(tick as f64 / self.time.subdivision as f64)
    }

    pub(super) fn toggles_at_first(&self, signal: Signal) -> Result<bool> {
        let (found, ..) = self.watch(&[self.wiring.channels[&signal]], 0, 1024)?;
        Ok(found[0].edges > 1)
    }
}
