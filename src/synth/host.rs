//! The faults of time: where the host, once, departs from its raster.

use std::ops::Range;

use super::raster::Raster;
use super::{Mishap, MishapKind};
use crate::bus::Signal;

/// A pulse that is laid over a wire. Its middle is at `share` of the way through the raster's cycle `count`.
struct Glitch {
    wire: Signal,
    count: i64,
    share: f64,
    width_ps: f64,
}

/// A raster with its mishaps. A short line skips clocks, so there are two numberings: a *cycle* counts the clocks
/// that are sent, and a *count* those of the raster, skipped or not.
pub struct Host {
    raster: Raster,
    /// The counts that are never sent, in order.
    skipped: Vec<Range<i64>>,
    /// From each of these counts on, everything comes this many picoseconds later.
    shifts: Vec<(i64, f64)>,
    /// The counts for which a wire lacks its pulse.
    missing: Vec<(Signal, Range<i64>)>,
    glitches: Vec<Glitch>,
}

impl Host {
    /// The latching edge comes after `launch_share` of a cycle.
    pub fn new(raster: Raster, mishaps: &[Mishap], launch_share: f64) -> Self {
        let (mut skipped, mut shifts) = (Vec::new(), Vec::new());
        let (mut missing, mut glitches) = (Vec::new(), Vec::new());
        for &Mishap { frame, line, pixel, kind } in mishaps {
            let count = raster.cycle_at(frame, line, pixel);
            match kind {
                MishapKind::Glitch { wire, ns } => {
                    // As far as can be from the latching edges, and on CK from its own edges.
                    let share = if wire == Signal::CK { launch_share / 2.0 } else { 0.0 };
                    glitches.push(Glitch { wire, count, share, width_ps: (ns * 1e3).round() });
                }
                MishapKind::ShortLine { clocks } => {
                    let end = raster.line_start(frame, line + 1);
                    let start = end - i64::from(clocks);
                    shifts.push((end, raster.time_ps(start, 0.0) - raster.time_ps(end, 0.0)));
                    skipped.push(start..end);
                }
                MishapKind::MissingPulse { wire } => missing.push((wire, raster.pulse(wire, frame, line))),
                MishapKind::Stall { ns } => shifts.push((count, (ns * 1e3).round())),
            }
        }
        skipped.sort_by_key(|counts| counts.start);
        Self { raster, skipped, shifts, missing, glitches }
    }

    /// How many cycles are recorded.
    pub fn cycles(&self) -> i64 {
        self.raster.cycles() - self.skipped.iter().map(|counts| counts.end - counts.start).sum::<i64>()
    }

    /// The time, in whole picoseconds, at `share` of the way through a cycle.
    pub fn time_ps(&self, cycle: i64, share: f64) -> f64 {
        self.time_of_count(self.count(cycle), share)
    }

    /// The signals that are asserted in a cycle, and those that lack their pulse in it.
    pub fn asserted_and_missing(&self, cycle: i64) -> (u64, u64) {
        let count = self.count(cycle);
        let missing = self.missing.iter().filter(|(_, counts)| counts.contains(&count));
        (self.raster.asserted(count), missing.fold(0, |mask, (wire, _)| mask | wire.mask()))
    }

    /// Both edges of each glitch, in picoseconds.
    pub fn glitch_edges(&self) -> impl Iterator<Item = (Signal, f64)> {
        self.glitches.iter().flat_map(|glitch| {
            let start = self.time_of_count(glitch.count, glitch.share) - (glitch.width_ps / 2.0).floor();
            [(glitch.wire, start), (glitch.wire, start + glitch.width_ps)]
        })
    }

    fn count(&self, cycle: i64) -> i64 {
        let mut count = cycle;
        for counts in &self.skipped {
            if count >= counts.start {
                count += counts.end - counts.start;
            }
        }
        count
    }

    fn time_of_count(&self, count: i64, share: f64) -> f64 {
        let shifts = self.shifts.iter().filter(|(from, _)| count >= *from);
        self.raster.time_ps(count, share) + shifts.map(|(_, ps)| ps).sum::<f64>()
    }
}
