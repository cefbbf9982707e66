//! The unit that every reader yields and every later stage consumes.

/// The state of up to 64 wires at successive ticks.
///
/// Ticks rise strictly, within a block and from one block to the next. The first entry of a
/// stream is the initial state, not an edge. An entry may repeat the state before it, and a block
/// may be empty.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Block {
    pub ticks: Vec<i64>,
    /// One bit per wire. A wire whose level is unknown reads 0.
    pub levels: Vec<u64>,
    /// The wires that are `x`, `z` or not recorded: one word per entry, or empty if there are none.
    pub unknown: Vec<u64>,
}

impl Block {
    pub fn len(&self) -> usize {
        self.ticks.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ticks.is_empty()
    }

    #[inline]
    pub fn push(&mut self, tick: i64, levels: u64, unknown: u64) {
        if unknown != 0 || !self.unknown.is_empty() {
            self.unknown.resize(self.ticks.len(), 0);
            self.unknown.push(unknown);
        }
        self.ticks.push(tick);
        self.levels.push(levels);
    }

    #[inline]
    pub fn unknown_at(&self, index: usize) -> u64 {
        self.unknown.get(index).copied().unwrap_or(0)
    }

    /// The levels and the unknown wires of one entry.
    #[inline]
    pub(crate) fn state(&self, index: usize) -> (u64, u64) {
        (self.levels[index], self.unknown_at(index))
    }

    /// Each entry as (tick, levels, unknown).
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = (i64, u64, u64)> + '_ {
        self.entries_from(0)
    }

    pub(crate) fn entries_from(&self, first: usize) -> impl DoubleEndedIterator<Item = (i64, u64, u64)> + '_ {
        (first..self.len()).map(|i| (self.ticks[i], self.levels[i], self.unknown_at(i)))
    }

    /// Drops the entries, after the first, in which none of `wires` changes.
    #[inline(always)]
    pub(super) fn keep_changes_of(&mut self, wires: u64) {
        const CHUNK: usize = 16;
        let mut kept = 1;
        let (mut levels_before, mut unknown_before) = self.state(0);
        for first in (1..self.len()).step_by(CHUNK) {
            let chunk = first..self.len().min(first + CHUNK);
            let flipping =
                self.levels[chunk.clone()].iter().fold(0, |any, levels| any | (levels ^ levels_before));
            if flipping & wires == 0 && self.unknown.is_empty() {
                continue;
            }
            for i in chunk {
                let (levels, unknown) = self.state(i);
                if ((levels ^ levels_before) | (unknown ^ unknown_before)) & wires != 0 {
                    (self.ticks[kept], self.levels[kept]) = (self.ticks[i], levels);
                    if let Some(place) = self.unknown.get_mut(kept) {
                        *place = unknown;
                    }
                    kept += 1;
                    (levels_before, unknown_before) = (levels, unknown);
                }
            }
        }
        self.truncate(kept);
    }

    pub(crate) fn remove_first(&mut self, count: usize) {
        self.ticks.drain(..count);
        self.levels.drain(..count);
        self.unknown.drain(..count.min(self.unknown.len()));
    }

    pub(crate) fn truncate(&mut self, count: usize) {
        self.ticks.truncate(count);
        self.levels.truncate(count);
        self.unknown.truncate(count);
    }
}

impl Extend<(i64, u64, u64)> for Block {
    fn extend<I: IntoIterator<Item = (i64, u64, u64)>>(&mut self, entries: I) {
        for (tick, levels, unknown) in entries {
            self.push(tick, levels, unknown);
        }
    }
}

impl FromIterator<(i64, u64, u64)> for Block {
    fn from_iter<I: IntoIterator<Item = (i64, u64, u64)>>(entries: I) -> Self {
        let mut block = Self::default();
        block.extend(entries);
        block
    }
}
