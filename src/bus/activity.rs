//! What the channels do, whether or not they are wired.

use super::{Bus, Extent, Level, Request, Signal};
use crate::capture::{Block, Lane};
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

impl Bus<'_> {
    /// The activity of up to 64 `channels`, keeping `keep` edges of each, over at most `entries`.
    pub(crate) fn watch(
        &self,
        channels: &[usize],
        keep: usize,
        entries: u64,
    ) -> Result<(Vec<Activity>, Extent, u64)> {
        let lanes: Vec<Lane> = (0..).zip(channels).map(|(bit, &channel)| Lane { channel, bit }).collect();
        let all = if channels.len() >= 64 { u64::MAX } else { (1 << channels.len()) - 1 };
        let mut found = vec![Activity::default(); channels.len()];
        let (mut last_known, mut unseen, mut read) = (0u64, all, 0);
        let mut extent = Extent::default();
        let outcome = self.read_lanes(&lanes, 0, self.window, 0, &mut [], &mut |blocks| {
            for (tick, levels, unknown) in blocks.iter().flat_map(Block::entries) {
                if read == 0 {
                    extent.start = tick;
                }
                let known = all & !unknown;
                let mut news = ((levels ^ last_known) | unseen) & known;
                while news != 0 {
                    let bit = news.trailing_zeros();
                    news &= news - 1;
                    let channel = &mut found[bit as usize];
                    if unseen >> bit & 1 == 1 {
                        channel.starts = Some(if levels >> bit & 1 == 1 { Level::High } else { Level::Low });
                        continue;
                    }
                    channel.edges += 1;
                    if channel.ticks.len() < keep {
                        channel.ticks.push(tick);
                    }
                }
                (last_known, unseen, extent.end) = (levels | (last_known & unknown), unseen & unknown, tick);
                read += 1;
                if read >= entries {
                    return Err(Error::Enough);
                }
            }
            Ok(())
        });
        match outcome {
            Ok(whole) => Ok((found, whole, read)),
            Err(Error::Enough) => Ok((found, extent, read)),
            Err(error) => Err(error),
        }
    }

    /// The activity of each channel in scope; `None` for the rest, and for what a huge dump has no time for.
    pub(crate) fn activity(&self) -> Result<(Vec<Option<Activity>>, Extent)> {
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
        let (mut found, ..) = self.watch(&[self.channels.find(channel)?], usize::MAX, u64::MAX)?;
        let found = found.pop().unwrap_or_default();
        Ok((found.starts == Some(Level::High), found.ticks.iter().map(|&tick| self.axis(tick)).collect()))
    }

    /// The times, as in [`Self::edges`], at which a wired signal changes, and after each the levels and the
    /// wires that are unknown.
    pub fn waveform(&self) -> Result<(Vec<f64>, Vec<[u64; 2]>)> {
        let (mut times, mut words) = (Vec::new(), Vec::new());
        let extent = self.visit(Request::new(u64::MAX, self.window), |(tick, levels, unknown)| {
            if words.last() != Some(&[levels, unknown]) {
                times.push(self.axis(tick));
                words.push([levels, unknown]);
            }
            Ok(())
        })?;
        times.push(self.axis(extent.end));
        words.extend(words.last().copied());
        Ok((times, words))
    }

    fn axis(&self, tick: i64) -> f64 {
        self.time.seconds(tick).unwrap_or(tick as f64 / self.time.subdivision as f64)
    }

    pub(super) fn toggles_at_first(&self, signal: Signal) -> Result<bool> {
        let (found, ..) = self.watch(&[self.wiring.channels[&signal]], 0, 1024)?;
        Ok(found[0].edges > 1)
    }
}
