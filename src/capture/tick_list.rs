//! A list of ticks with room in front, where a scan puts the edges that the block before has left.

use std::ops::{Deref, DerefMut};

const ROOM: usize = 3;

#[derive(Debug, Clone, Default)]
pub struct TickList {
    all: Vec<i64>,
    /// The unused places at the start of `all`.
    room: usize,
}

impl TickList {
    pub fn with_capacity(count: usize) -> Self {
        let mut all = Vec::with_capacity(ROOM + count);
        all.resize(ROOM, 0);
        Self { all, room: ROOM }
    }

    pub fn reserve(&mut self, more: usize) {
        self.all.reserve(more);
    }

    #[inline(always)]
    pub fn extend(&mut self, ticks: impl Iterator<Item = i64>) {
        self.all.extend(ticks);
    }

    pub fn push_front(&mut self, tick: i64) {
        if self.room == 0 {
            return self.all.insert(0, tick);
        }
        self.room -= 1;
        self.all[self.room] = tick;
    }
}

impl FromIterator<i64> for TickList {
    #[inline(always)]
    fn from_iter<I: IntoIterator<Item = i64>>(ticks: I) -> Self {
        let ticks = ticks.into_iter();
        let mut list = Self::with_capacity(ticks.size_hint().0);
        list.extend(ticks);
        list
    }
}

impl Deref for TickList {
    type Target = [i64];

    #[inline(always)]
    fn deref(&self) -> &[i64] {
        &self.all[self.room..]
    }
}

impl DerefMut for TickList {
    fn deref_mut(&mut self) -> &mut [i64] {
        &mut self.all[self.room..]
    }
}
