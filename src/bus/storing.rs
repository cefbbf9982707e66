//! The one read of a capture's file.

use std::ops::Range;

use super::{Bus, Ticks};
use crate::Result;
use crate::capture::Stored;
use crate::capture::volts::Record;

impl Bus<'_> {
    /// Reads the window of the wired channels, and of `more`, so that no later walk needs the file.
    pub(crate) fn store(&self, more: &[usize]) -> Result<()> {
        let wired = self.wiring.channels.values().chain(self.wiring.namesakes.values());
        let mut channels: Vec<usize> = wired.chain(more).copied().collect();
        channels.retain(|&channel| self.trace(channel).is_none());
        channels.sort_unstable();
        channels.dedup();
        let lead = self.delays.iter().map(|delay| delay.abs()).max().unwrap_or(0)
            + self.glitch_ticks()?.unwrap_or(0);
        match self.stored(self.source_ticks(self.window, lead)) {
            Some(stored) if !channels.is_empty() => stored.fill(&channels, self.job),
            _ => Ok(()),
        }
    }

    /// The logic channels, if there are any. Volts keep their transitions themselves.
    pub(super) fn stored(&self, ticks: Range<i64>) -> Option<Stored<'_>> {
        let source = self.source.record().map_or(Some(self.source), Record::logic)?;
        Some(Stored { source, store: &self.store, ticks })
    }

    /// The source's own ticks that cover `window`, and `lead` ticks of the bus on each side of it.
    pub(super) fn source_ticks(&self, Ticks { start, end }: Ticks, lead: i64) -> Range<i64> {
        let scale = self.time.subdivision;
        let first = if start == i64::MIN { start } else { start.saturating_sub(lead).div_euclid(scale) };
        let last = if end == i64::MAX { end } else { end.saturating_add(lead).div_euclid(scale) };
        first..last.saturating_add(1)
    }
}
