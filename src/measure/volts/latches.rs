//! What the scan knows of the latching edges, by their time, for the walk over the traces to look up.

use std::ops::Range;

use crate::bus::{Edge, Ticks};
use crate::scan::{Piece, Stretch, by_stretch, overlap};

/// Successive latching edges in one line. Each [`Ticks`] runs from the first of some edges to the last.
#[derive(Debug, Clone, Copy)]
pub struct LineLatches {
    ticks: Ticks,
    pub edge: Edge,
    pub frame: Option<i64>,
    pub line: Option<i64>,
    /// Those that may latch a displayed pixel, and those that surely do.
    pub possible: Option<Ticks>,
    pub certain: Option<Ticks>,
}

#[derive(Debug, Clone, Default)]
pub struct Latches {
    runs: Vec<LineLatches>,
    pub(super) count: i64,
}

impl Latches {
    pub fn follow(&mut self, piece: &Piece, stretches: &[Stretch]) {
        let ticks = |clocks: Range<i64>| {
            let tick = |clock: i64| piece.latch_tick((clock - piece.clock) as usize);
            if clocks.is_empty() {
                None
            } else {
                Some(Ticks::between(tick(clocks.start)?, tick(clocks.end - 1)?))
            }
        };
        for (stretch, clocks) in
            by_stretch(stretches, piece.clock + 1..piece.clock + piece.cycles() as i64 + 1)
        {
            let [possible, certain] =
                [&stretch.possible, &stretch.certain].map(|part| ticks(overlap(&clocks, part)));
            let (edge, frame, line) = (piece.latch, stretch.frame, stretch.line);
            self.count += (clocks.end - clocks.start).max(0);
            self.runs.extend(ticks(clocks).map(|ticks| LineLatches {
                ticks,
                edge,
                frame,
                line,
                possible,
                certain,
            }));
        }
    }

    /// The run with an edge within `reach` of `tick`. `passed` counts the runs before it, from call to call.
    pub(super) fn at(&self, tick: i64, reach: i64, passed: &mut usize) -> Option<&LineLatches> {
        while self.runs.get(*passed)?.ticks.end + reach < tick {
            *passed += 1;
        }
        Some(&self.runs[*passed]).filter(|run| run.ticks.start - reach <= tick)
    }
}
