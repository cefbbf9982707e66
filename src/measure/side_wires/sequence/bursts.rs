//! Finds when the video starts and stops.

use std::ops::Range;

use rayon::prelude::*;

use super::Change;
use crate::Result;
use crate::bus::{Bus, Level, Request, Signal, VIDEO};
use crate::capture::Block;

/// Edges that are no further apart than this are kept as one run.
const RUN_GAP_NS: f64 = 100e3;
/// A silence that is this long is a stop. It is more than a frame of any panel.
const STOP_NS: f64 = 50e6;
/// A silence of up to this length may be a blanking, whether or not the recording holds another like it.
const BLANKING_NS: f64 = 2.5e6;
/// Beside a run of so many edges, a single edge is only a pin's step to or from its idle level.
const MANY_EDGES: u64 = 100;

#[derive(Debug, Clone, Copy)]
struct Run {
    first: i64,
    last: i64,
    edges: u64,
    longest_gap: i64,
}

impl Run {
    fn and(self, next: Self) -> Self {
        let longest_gap = self.longest_gap.max(next.longest_gap).max(next.first - self.last);
        Self { first: self.first, last: next.last, edges: self.edges + next.edges, longest_gap }
    }
}

#[derive(Default)]
struct Edges {
    runs: Vec<Run>,
    /// The ticks at which the wires begin or cease to be recorded.
    horizons: Vec<i64>,
}

impl Edges {
    fn push(&mut self, run: Run, gap: i64) {
        match self.runs.last_mut() {
            Some(last) if run.first - last.last <= gap => *last = last.and(run),
            _ => self.runs.push(run),
        }
    }

    fn of_block(block: &Block, mut before: (u64, u64), wires: u64, gap: i64) -> Self {
        let mut found = Self::default();
        for (tick, levels, unknown) in block.entries() {
            let (was, was_unknown) = std::mem::replace(&mut before, (levels, unknown));
            if (levels ^ was) & !unknown & !was_unknown != 0 {
                found.push(Run { first: tick, last: tick, edges: 1, longest_gap: 0 }, gap);
            }
            if (unknown & wires == wires) != (was_unknown & wires == wires) {
                found.horizons.push(tick);
            }
        }
        found
    }

    /// Also returns the first and the last tick of the recording.
    fn read(bus: &Bus, wires: u64) -> Result<(Self, Range<i64>)> {
        let (mut found, mut last, gap) = (Self::default(), (0, u64::MAX), bus.time.ticks(RUN_GAP_NS) as i64);
        let extent = bus.read(Request::new(wires, bus.window), &mut |blocks| {
            let end_of = |block: &Block| std::mem::replace(&mut last, block.state(block.len() - 1));
            let before: Vec<_> = blocks.iter().map(end_of).collect();
            let of_block = |(block, before)| Self::of_block(block, before, wires, gap);
            for part in blocks.par_iter().zip(before).map(of_block).collect::<Vec<_>>() {
                part.runs.into_iter().for_each(|run| found.push(run, gap));
                found.horizons.extend(part.horizons);
            }
            Ok(())
        })?;
        found.horizons.push(extent.end);
        Ok((found, extent.start..extent.end))
    }
}

/// When any video wire changes. `unpowered` are the times in which VDD is down.
pub fn of_signals(bus: &Bus, unpowered: &[Range<i64>]) -> Result<Vec<Change>> {
    let (edges, extent) = Edges::read(bus, VIDEO & bus.wiring.probed())?;
    let bursts = bursts(bus, &edges.runs, &extent, unpowered).into_iter().filter_map(joined);
    Ok(changes(bus, bursts, &edges.horizons, extent.start, unpowered))
}

/// When CK toggles, or else the first of HSYNC, DE and VSYNC that does. Nothing if none of them is probed.
pub fn of_video(bus: &Bus, unpowered: &[Range<i64>]) -> Result<Vec<Change>> {
    let mut found = Vec::new();
    for wire in [Signal::CK, Signal::HSYNC, Signal::DE, Signal::VSYNC] {
        if !wire.is_in(bus.wiring.probed()) {
            continue;
        }
        let (edges, extent) = Edges::read(bus, wire.mask())?;
        let bursts = bursts(bus, &edges.runs, &extent, unpowered).into_iter().map(without_steps);
        let bursts: Vec<Run> = bursts.filter_map(joined).filter(|burst| burst.edges > 2).collect();
        found = changes(bus, bursts.iter().copied(), &edges.horizons, extent.start, unpowered);
        if !bursts.is_empty() {
            break;
        }
    }
    Ok(found)
}

fn joined(runs: &[Run]) -> Option<Run> {
    runs.iter().copied().reduce(Run::and)
}

fn without_steps(runs: &[Run]) -> &[Run] {
    if runs.iter().all(|run| run.edges < MANY_EDGES) {
        return runs;
    }
    let first = runs.iter().position(|run| run.edges > 1).unwrap_or(0);
    let last = runs.iter().rposition(|run| run.edges > 1).unwrap_or(0);
    &runs[first..=last]
}

/// Parts the runs at each long silence. While VDD is down they are parted only once, at the longest silence:
/// the signals stopped late before it, and started early after it.
fn bursts<'a>(bus: &Bus, runs: &'a [Run], extent: &Range<i64>, unpowered: &[Range<i64>]) -> Vec<&'a [Run]> {
    let silence = |before: usize| {
        let start = before.checked_sub(1).map_or(extent.start, |run| runs[run].last);
        start..runs.get(before).map_or(extent.end, |run| run.first)
    };
    let stop = bus.time.ticks(STOP_NS) as i64;
    let mut parts: Vec<bool> =
        (0..=runs.len()).map(silence).map(|ticks| ticks.end - ticks.start >= stop).collect();
    let mut longest = Vec::new();
    for down in unpowered {
        let within = runs.partition_point(|run| run.first <= down.start)
            ..=runs.partition_point(|run| run.last < down.end);
        parts.iter_mut().take(within.end() + 1).skip(*within.start()).for_each(|part| *part = false);
        let shared =
            |before: &usize| silence(*before).end.min(down.end) - silence(*before).start.max(down.start);
        let is_whole = down.start > extent.start && down.end <= extent.end;
        longest.extend(within.rev().max_by_key(shared).filter(|_| is_whole));
    }
    for before in longest {
        parts[before] = true;
    }
    let mut next = 1..;
    runs.chunk_by(|_, _| !parts[next.next().unwrap_or(0)]).collect()
}

/// An end of a burst is seen if VDD is down beyond it, or the silence there is longer than a pause of the bus.
fn changes(
    bus: &Bus,
    bursts: impl Iterator<Item = Run>,
    horizons: &[i64],
    start: i64,
    unpowered: &[Range<i64>],
) -> Vec<Change> {
    let mut found = vec![Change::found(start, Level::Low)];
    let blanking = bus.time.ticks(BLANKING_NS) as i64;
    for burst in bursts {
        let is_seen = |from: i64, to: i64| {
            to - from > blanking.max(2 * burst.longest_gap)
                || unpowered.iter().any(|down| down.start <= to && from < down.end)
        };
        let since = horizons.iter().copied().rfind(|tick| *tick <= burst.first).unwrap_or(start);
        let until = horizons.iter().copied().find(|tick| *tick >= burst.last).unwrap_or(burst.last);
        if is_seen(since, burst.first) {
            found.push(Change::seen(burst.first, Level::High));
        } else {
            found.pop_if(|before| !before.is_seen && before.level.is_some());
            found.extend([Change::unknown(burst.first), Change::found(burst.first, Level::High)]);
        }
        let stop_is_seen = is_seen(burst.last, until);
        found.push(if stop_is_seen {
            Change::seen(burst.last, Level::Low)
        } else {
            Change::unknown(burst.last)
        });
    }
    found
}
