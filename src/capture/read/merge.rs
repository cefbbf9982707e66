//! Merges one list of edges per channel into blocks, a window of time at once.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use crate::Result;
use crate::capture::overlap::overlap;
use crate::capture::{Batch, Block, Lane, Sink, Tail};

/// Edges held in memory, over all channels.
const BUFFERED_EDGES: usize = 1 << 20;
/// The most edges in a block, which keeps their sorting within the L2 cache.
const BLOCK_EDGES: usize = 1 << 14;
/// What a track should deliver in one step, at most.
pub(super) const STEP_EDGES: usize = 1 << 13;

/// A channel's level from `tick` on; `None` in a gap of the recording.
#[derive(Debug, Clone, Copy)]
pub(super) struct Edge {
    pub tick: i64,
    pub level: Option<bool>,
}

/// The edges of one channel that wait to be merged. Their ticks rise strictly.
#[derive(Debug, Default)]
pub(super) struct Queue(Vec<Edge>);

impl Queue {
    /// `tick` must not be before the last one. Within one tick, the last level wins.
    #[inline]
    pub fn push(&mut self, tick: i64, level: Option<bool>) {
        match self.0.last_mut() {
            Some(last) if last.tick == tick => last.level = level,
            _ => self.0.push(Edge { tick, level }),
        }
    }
}

/// One channel's edges in order. The first gives the initial level.
pub(super) trait Track: Send {
    /// Does a small amount of work. Returns a tick before which every edge has now been queued,
    /// which is `i64::MAX` at the end.
    fn step(&mut self, queue: &mut Queue) -> Result<i64>;
}

/// Streams `lanes` over the ticks of `span`, or from `from` if that is later.
///
/// `open` is given a channel and the first tick wanted. Its track may start at or before that tick.
pub(super) fn merge<T: Track>(
    lanes: &[Lane],
    span: RangeInclusive<i64>,
    from: i64,
    open: impl Fn(usize, i64) -> Result<T>,
    sink: &mut Sink,
) -> Result<Tail> {
    let end = *span.end();
    let start = from.min(end).max(*span.start());
    let mut cursors: Vec<Cursor<T>> = Vec::new();
    for lane in lanes {
        match cursors.iter_mut().find(|cursor| cursor.channel == lane.channel) {
            Some(cursor) => cursor.mask |= 1 << lane.bit,
            None => cursors.push(Cursor {
                channel: lane.channel,
                mask: 1 << lane.bit,
                track: open(lane.channel, start)?,
                queue: Queue::default(),
                merged: 0,
                known_until: i64::MIN,
                level: None,
            }),
        }
    }
    let mut merger = Merger { cursors, start, end, reached: start };
    overlap(|| merger.next_batch(), sink)?;
    Ok(Tail { end, warnings: Vec::new() })
}

struct Cursor<T> {
    channel: usize,
    /// The channel's lanes.
    mask: u64,
    track: T,
    queue: Queue,
    /// The edges at the front of `queue` that have been dealt with.
    merged: usize,
    known_until: i64,
    /// The level after those.
    level: Option<bool>,
}

impl<T: Track> Cursor<T> {
    /// Queues about `edges` edges, in a bounded number of steps since a quiet channel has none.
    fn fill(&mut self, edges: usize, end: i64) -> Result<()> {
        if 2 * (self.queue.0.len() - self.merged) > edges {
            return Ok(());
        }
        self.queue.0.drain(..std::mem::take(&mut self.merged));
        for _ in 0..256 {
            if self.queue.0.len() >= edges || self.known_until > end {
                break;
            }
            self.known_until = self.track.step(&mut self.queue)?;
        }
        Ok(())
    }

    fn pending(&self) -> WindowEdges<'_> {
        WindowEdges { mask: self.mask, level: self.level, edges: &self.queue.0[self.merged..] }
    }

    fn discard_before(&mut self, tick: i64) {
        let (gone, rest) = self.pending().split_at(tick);
        (self.merged, self.level) = (self.merged + gone.edges.len(), rest.level);
    }
}

struct Merger<T> {
    cursors: Vec<Cursor<T>>,
    start: i64,
    end: i64,
    /// Everything before this tick has been delivered.
    reached: i64,
}

impl<T: Track> Merger<T> {
    fn next_batch(&mut self) -> Result<Option<Batch>> {
        if self.reached > self.end {
            return Ok(None);
        }
        let share = (BUFFERED_EDGES / self.cursors.len().max(8)).max(2 * STEP_EDGES);
        let filled: Vec<Result<()>> = self.cursors.par_iter_mut().map(|c| c.fill(share, self.end)).collect();
        filled.into_iter().collect::<Result<()>>()?;
        let horizon = self.cursors.iter().map(|cursor| cursor.known_until).fold(self.end + 1, i64::min);

        let mut blocks = Vec::new();
        if horizon > self.reached {
            let mut channels: Vec<WindowEdges> =
                self.cursors.iter().map(|c| c.pending().split_at(horizon).0).collect();
            if self.reached == self.start {
                channels = channels.iter().map(|channel| channel.split_at(self.start + 1).1).collect();
                let (levels, unknown) = state_before(&channels);
                blocks.push(Block::from_iter([(self.start, levels, unknown)]));
            }
            blocks.extend(blocks_of(&channels));
            self.reached = horizon;
        }
        self.cursors.iter_mut().for_each(|cursor| cursor.discard_before(horizon));
        let progress = (self.reached - self.start) as f32 / (self.end + 1 - self.start) as f32;
        Ok(Some(Batch { blocks, progress }))
    }
}

/// The edges of one channel within a window, and its level before them.
#[derive(Clone, Copy)]
struct WindowEdges<'a> {
    mask: u64,
    level: Option<bool>,
    edges: &'a [Edge],
}

impl WindowEdges<'_> {
    /// The edges before `tick`, and the rest.
    fn split_at(self, tick: i64) -> (Self, Self) {
        let (early, late) = self.edges.split_at(self.edges.partition_point(|edge| edge.tick < tick));
        let level = early.last().map_or(self.level, |edge| edge.level);
        (Self { edges: early, ..self }, Self { level, edges: late, ..self })
    }
}

/// Halves the window at the middle edge of its busiest channel until each part makes one block.
fn blocks_of(channels: &[WindowEdges]) -> Vec<Block> {
    let total: usize = channels.iter().map(|channel| channel.edges.len()).sum();
    match channels.iter().map(|channel| channel.edges).max_by_key(|edges| edges.len()) {
        Some(busiest) if total > BLOCK_EDGES => {
            let middle = busiest[busiest.len() / 2].tick;
            let (early, late): (Vec<WindowEdges>, Vec<WindowEdges>) =
                channels.iter().map(|channel| channel.split_at(middle)).unzip();
            let (mut blocks, later) = rayon::join(|| blocks_of(&early), || blocks_of(&late));
            blocks.extend(later);
            blocks
        }
        _ => vec![interleave(channels, total)],
    }
}

fn interleave(channels: &[WindowEdges], total: usize) -> Block {
    let mut edges = Vec::with_capacity(total);
    for (index, channel) in channels.iter().enumerate() {
        edges.extend(channel.edges.iter().map(|edge| (edge.tick, index as u8, edge.level)));
    }
    // The stable sort finds that each channel's edges are in order, and only merges them.
    edges.sort_by_key(|&(tick, ..)| tick);

    let mut block =
        Block { ticks: Vec::with_capacity(total), levels: Vec::with_capacity(total), ..Block::default() };
    let mut state = state_before(channels);
    for together in edges.chunk_by(|a, b| a.0 == b.0) {
        let before = state;
        for &(_, index, level) in together {
            state = with_level(state, channels[usize::from(index)].mask, level);
        }
        if state != before {
            let ((tick, ..), (levels, unknown)) = (together[0], state);
            block.push(tick, levels, unknown);
        }
    }
    block
}

/// The levels and the unknown lanes.
fn state_before(channels: &[WindowEdges]) -> (u64, u64) {
    channels.iter().fold((0, 0), |state, channel| with_level(state, channel.mask, channel.level))
}

#[inline]
fn with_level((levels, unknown): (u64, u64), mask: u64, level: Option<bool>) -> (u64, u64) {
    // A product, because the processor could not predict a branch on the data.
    let set = |word: u64, on: bool| word & !mask | (mask * u64::from(on));
    (set(levels, level == Some(true)), set(unknown, level.is_none()))
}
