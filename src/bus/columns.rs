//! The wires in equal columns of time, so that a span of any length can be drawn from a few thousand numbers.

use std::ops::Range;

use serde::Deserialize;

use super::{Bus, Request, Signal, Ticks};
use crate::Result;
use crate::capture::Sifted;
use crate::capture::volts::extremes;

/// `count` columns of `2^shift` ticks each.
#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Grid {
    /// The first tick of the first column.
    pub start: i64,
    pub shift: u32,
    pub count: usize,
}

impl Grid {
    pub fn ticks(&self) -> Range<i64> {
        self.start..self.start_of(self.count)
    }

    fn start_of(&self, column: usize) -> i64 {
        self.start + ((column as i64) << self.shift)
    }

    /// The column that holds `tick`, which is one of [`Self::ticks`].
    pub(crate) fn column(&self, tick: i64) -> usize {
        ((tick - self.start) >> self.shift) as usize
    }
}

/// What happens in one column. All but the last field have a bit for each signal.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Column {
    /// At its end.
    pub levels: u64,
    /// The wires that are `x`, `z` or not recorded at some time in it.
    pub unknown: u64,
    /// The wires that change in it, and those that do so more than once.
    pub changed: u64,
    pub busy: u64,
    /// About how many transitions it holds.
    pub transitions: u64,
}

/// A column while the transitions come in. It does not know the state before it.
#[derive(Debug, Clone, Copy, Default)]
struct Changes {
    /// The wires whose level, and whose being unknown, differs from one end to the other.
    levels_turned: u64,
    unknown_turned: u64,
    became_unknown_or_known: u64,
    changed: u64,
    busy: u64,
    transitions: u64,
}

impl Changes {
    fn add(&mut self, levels_turned: u64, unknown_turned: u64) {
        let wires = levels_turned | unknown_turned;
        self.levels_turned ^= levels_turned;
        self.unknown_turned ^= unknown_turned;
        self.became_unknown_or_known |= unknown_turned;
        self.busy |= self.changed & wires;
        self.changed |= wires;
        self.transitions += u64::from(wires != 0);
    }

    fn add_edges(&mut self, wire: u64, count: usize) {
        self.add(if count % 2 == 1 { wire } else { 0 }, 0);
        if count > 1 {
            self.changed |= wire;
            self.busy |= wire;
            self.transitions += (count - count % 2) as u64;
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct State {
    levels: u64,
    unknown: u64,
}

struct Reduction {
    grid: Grid,
    columns: Vec<Changes>,
    first: Option<State>,
    last: State,
}

impl Reduction {
    fn take(&mut self, block: &Sifted) {
        let (grid, mut entries) = (self.grid, block.rest.entries());
        if self.first.is_none()
            && let Some((_, levels, unknown)) = entries.next()
        {
            self.last = State { levels, unknown };
            self.first = Some(self.last);
        }
        for (tick, levels, unknown) in entries {
            self.columns[grid.column(tick)].add(levels ^ self.last.levels, unknown ^ self.last.unknown);
            self.last = State { levels, unknown };
        }
        let mut edges = &block.edges[..];
        while let Some(&tick) = edges.first() {
            let column = grid.column(tick);
            let count = edges.partition_point(|&edge| edge < grid.start_of(column + 1));
            self.columns[column].add_edges(block.wire, count);
            edges = &edges[count..];
        }
        if let Some((_, levels, unknown)) = block.last() {
            self.last = State { levels, unknown };
        }
    }

    fn finish(self) -> Vec<Column> {
        let mut state = self.first.unwrap_or_default();
        let complete = |changes: Changes| {
            let Changes { changed, busy, transitions, .. } = changes;
            let unknown = state.unknown | changes.became_unknown_or_known;
            state.levels ^= changes.levels_turned;
            state.unknown ^= changes.unknown_turned;
            Column { levels: state.levels, unknown, changed, busy, transitions }
        };
        self.columns.into_iter().map(complete).collect()
    }
}

impl Bus<'_> {
    /// What the probed wires do in each column. Beyond the capture's ends they keep their levels.
    pub fn columns(&self, grid: Grid) -> Result<Vec<Column>> {
        self.store(&[])?;
        // The tick before the grid gives the state that its first edges start from.
        let ticks = grid.ticks();
        let window = self.window.overlap(Ticks { start: ticks.start - 1, end: ticks.end });
        let columns = vec![Changes::default(); grid.count];
        let mut reduction = Reduction { grid, columns, first: None, last: State::default() };
        self.read_sifted(Request::new(self.wiring.probed(), window), &mut |blocks| {
            for block in &blocks {
                reduction.take(block);
            }
            Ok(())
        })?;
        Ok(reduction.finish())
    }

    /// For each analog wire, its least and its greatest sample in each column; NaN where there is none.
    pub fn volts_by_column(&self, grid: Grid) -> Result<Vec<(Signal, Vec<[f32; 2]>)>> {
        let mut wires = Vec::new();
        for wire in self.analog.values() {
            let samples_of = |column| {
                let ticks = Ticks { start: grid.start_of(column), end: grid.start_of(column + 1) };
                wire.within(self.window.overlap(ticks))
            };
            let (mut ranges, mut column) = (vec![[f32::NAN; 2]; grid.count], 0);
            let all = samples_of(0).start..samples_of(grid.count.saturating_sub(1)).end;
            wire.samples.visit(all, self.job, |window| {
                let (mut sample, mut volts) = (window.first, window.volts());
                while !volts.is_empty() {
                    let count = samples_of(column).end.saturating_sub(sample).min(volts.len());
                    if count == 0 {
                        column += 1;
                        continue;
                    }
                    let ([least, most], [low, high]) = (extremes(&volts[..count]), ranges[column]);
                    ranges[column] = [least.min(low), most.max(high)];
                    (sample, volts) = (sample + count, &volts[count..]);
                }
                Ok(())
            })?;
            wires.push((wire.signal, ranges));
        }
        Ok(wires)
    }
}
