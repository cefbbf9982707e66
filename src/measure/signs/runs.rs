//! A frame as runs of one colour, and quick tests of whether it holds another frame's pixels in other places.
//!
//! The tests may say yes wrongly, which only costs time. They say no to what scrolls or moves about.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::scan::overlap;

/// A slip is sought among so many runs at the end of a frame.
const SLIP_REACH: usize = 8192;
/// It must show in half of the runs that follow the first difference, within these bounds. A single edge that
/// moves on is a screen that is being filled.
const LEAST_SLIP_EDGES: usize = 4;
const AMPLE_SLIP_EDGES: usize = 256;
/// A regular picture fits many lags. Only so many of them are followed up.
const MOST_LAGS: usize = 3;
/// The orders in which a group of blocks may be sent, and the edges at which each is tried.
const ORDERS: [&[i64]; 6] = [&[1, 0], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0], &[1, 2, 3, 0], &[3, 2, 1, 0]];
const ORDER_EDGES: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Run {
    /// Counted along the lines.
    start: u32,
    levels: u32,
}

impl Run {
    fn start(self) -> i64 {
        self.start.into()
    }
}

#[derive(Debug)]
pub struct Runs {
    width: i64,
    pixels: i64,
    list: Vec<Run>,
}

impl Runs {
    pub fn new(width: i64) -> Self {
        Self { width, pixels: 0, list: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.pixels = 0;
        self.list.clear();
    }

    pub fn pixels(&self) -> i64 {
        self.pixels
    }

    fn len(&self) -> usize {
        self.list.len()
    }

    /// Adds so many `pixels`. The first has these `levels`, and each of the `steps` gives a later pixel and the levels
    /// from there on. Of the steps for one pixel, the last counts. Returns where those steps start a run.
    pub fn append(
        &mut self,
        pixels: i64,
        levels: u32,
        steps: impl ExactSizeIterator<Item = (i64, u32)>,
    ) -> impl DoubleEndedIterator<Item = i64> {
        let mut open = Run { start: self.pixels as u32, levels };
        if self.list.last().is_none_or(|last| last.levels != levels) {
            self.list.push(open);
        }
        let (first_new, mut latched) = (self.len(), levels);
        self.list.resize(first_new + steps.len() + 1, open);
        // The processor could not predict which steps count, so each is written, and kept only if it does.
        let (slots, mut kept) = (&mut self.list[first_new..], 0);
        for (pixel, levels) in steps {
            let is_final = pixel as u32 != open.start;
            let now_latched = select_unpredictable(is_final, open.levels, latched);
            slots[kept] = open;
            kept += usize::from(now_latched != latched);
            latched = now_latched;
            open = Run { start: pixel as u32, levels };
        }
        slots[kept] = open;
        kept += usize::from(open.levels != latched);
        self.list.truncate(first_new + kept);
        self.pixels += pixels;
        self.list[first_new..].iter().map(|run| run.start())
    }

    pub fn changing_wires(&self) -> u32 {
        self.list.iter().fold(0, |wires, run| wires | run.levels ^ self.list[0].levels)
    }

    /// Both frames must be whole.
    pub fn may_be_rearranged(&self, earlier: &Self) -> bool {
        let same = self.list.iter().zip(&earlier.list).take_while(|(ours, theirs)| ours == theirs).count();
        let starts = [self, earlier].map(|frame| frame.list.get(same).map(|run| run.start()));
        starts.into_iter().flatten().min().is_some_and(|first_difference| {
            self.ends_later(earlier, same)
                || earlier.ends_later(self, same)
                || self.has_blocks_of(earlier, first_difference)
        })
    }

    fn index_at(&self, pixel: i64) -> usize {
        self.list.partition_point(|run| run.start() <= pixel) - 1
    }

    fn levels_at(&self, pixel: i64) -> u32 {
        self.list[self.index_at(pixel)].levels
    }

    /// The runs within `pixels`, counted from the first of those.
    fn within(&self, pixels: Range<i64>) -> impl Iterator<Item = Run> {
        let runs = self.list[self.index_at(pixels.start)..].iter();
        runs.take_while(move |run| run.start() < pixels.end)
            .map(move |run| Run { start: run.start.saturating_sub(pixels.start as u32), ..*run })
    }

    /// Whether this frame ends with runs of `other` that have slipped. The two begin with `same` equal runs.
    fn ends_later(&self, other: &Self, same: usize) -> bool {
        let last = self.list[self.len() - 1];
        let needed = (self.len() - same).div_ceil(2).clamp(LEAST_SLIP_EDGES, AMPLE_SLIP_EDGES);
        // Which run of `other` might have become the last one here, and by how many pixels it would be late.
        let candidates = (1..other.len()).rev().take(SLIP_REACH).filter_map(|index| {
            let lag = last.start() - other.list[index].start();
            let end = other.list.get(index + 1).map_or(other.pixels, |run| run.start());
            let fits = other.list[index].levels == last.levels && lag > 0 && end + lag >= self.pixels;
            (fits && lag % self.width != 0).then_some((index, lag))
        });
        let matching = |index: usize, lag: i64| {
            let pairs = self.list.iter().rev().zip(other.list[..=index].iter().rev());
            pairs.take_while(move |(ours, theirs)| {
                ours.levels == theirs.levels && ours.start() == theirs.start() + lag
            })
        };
        let likely = candidates.filter(|&(index, lag)| matching(index, lag).take(needed).count() == needed);
        likely.take(MOST_LAGS).any(|(index, lag)| {
            let edges = matching(index, lag).count();
            let mut start = other.list[index + 1 - edges].start();
            // The slip may have begun within the run before those.
            let ours = self.list[..self.len() - edges].last();
            if let Some((ours, theirs)) = ours.zip(other.list[..index + 1 - edges].last())
                && ours.levels == theirs.levels
            {
                start = theirs.start().max(ours.start() - lag);
            }
            other.shows_wrapping(start..self.pixels - lag, lag)
        })
    }

    /// Whether these `pixels` look different when they are late by `lag` than when they are moved as a whole.
    ///
    /// In a slip, the end of each line passes into the next, so it comes a line further down than the rest.
    fn shows_wrapping(&self, pixels: Range<i64>, lag: i64) -> bool {
        let differs_from_neighbour = |columns: Range<i64>, step: i64| {
            (pixels.start / self.width..=pixels.end / self.width).any(|line| {
                let left = line * self.width;
                let part = overlap(&(left + columns.start..left + columns.end), &pixels);
                let neighbour = part.start + step..part.end + step;
                let is_in_frame = neighbour.start >= 0 && neighbour.end <= self.pixels;
                !part.is_empty() && is_in_frame && !self.within(part).eq(self.within(neighbour))
            })
        };
        let first_wrapped = self.width - lag % self.width;
        differs_from_neighbour(first_wrapped..self.width, self.width)
            && differs_from_neighbour(0..first_wrapped, -self.width)
    }

    /// Whether some usual size and order of blocks predicts the first difference, and edges from all over.
    fn has_blocks_of(&self, earlier: &Self, first_difference: i64) -> bool {
        let edges = self.list[1..].iter().step_by(self.len() / ORDER_EDGES + 1);
        let sides = edges.flat_map(|run| [run.start(), run.start() - 1]);
        let probes: Vec<(i64, u32)> =
            [first_difference].into_iter().chain(sides).map(|pixel| (pixel, self.levels_at(pixel))).collect();
        let lines = (1..=self.pixels / self.width / 2).map(|lines| lines * self.width);
        let powers = (0..self.pixels.ilog2()).map(|power| 1 << power);
        let shares = (2..=128).filter(|blocks| self.pixels % blocks == 0).map(|blocks| self.pixels / blocks);
        lines.chain(powers).chain(shares).any(|block| {
            ORDERS.iter().any(|order| {
                let in_whole_groups = self.pixels - self.pixels % (block * order.len() as i64);
                let is_predicted = |&(pixel, levels): &(i64, u32)| {
                    let place = pixel / block % order.len() as i64;
                    pixel >= in_whole_groups
                        || earlier.levels_at(pixel + (order[place as usize] - place) * block) == levels
                };
                // Two halves in the other order are a page that has scrolled round.
                block * 2 < self.pixels
                    && first_difference < in_whole_groups
                    && probes.iter().all(is_predicted)
            })
        })
    }
}
