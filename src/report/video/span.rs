//! Which part of a video is asked for, and the scan of that part alone.

use std::ops::Range;

use serde::Deserialize;

use super::Video;
use crate::bus::{Bus, Request, SYNCS, Signal, Ticks, Time};
use crate::panel::Panel;
use crate::scan::{Frame, LeadIn, Piece, Scan, Stretch};
use crate::{Error, Result, WiringProblem};

/// Where there are no lines, a scan starts this many mean clock periods before its span.
pub const LEAD_CLOCKS: i64 = 4096;

/// A part of a video. The default is all of it.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Selection {
    /// An index into [`Video::frames`]. The times are then not used.
    pub position: Option<usize>,
    /// The first time that is wanted, and the first that is not.
    pub start_s: Option<f64>,
    pub end_s: Option<f64>,
}

/// The ticks of the changes and of the latching edges that a selection holds.
pub struct Selected {
    pub changes: Range<i64>,
    pub latches: Range<i64>,
}

impl Video {
    /// How many latching edges a selection holds, give or take one at each end and at each gap.
    pub fn estimate_cycles(&self, bus: &Bus, selection: Selection) -> Result<usize> {
        let Range { start, end } = self.span(selection)?.latches;
        if !self.assumed.has_clock() || start >= end.min(self.ticks.end - 1) {
            return Ok(0);
        }
        bus.store(&[])?;
        let (clock, mut edges, mut level) = (Signal::CK.mask(), 0, None);
        // A clock that is made up runs only beside a recorded wire.
        let request = Request::new(clock | SYNCS, Ticks::between(start, end.min(bus.window.end)));
        bus.read_sifted(request, &mut |blocks| {
            for block in blocks.into_iter().map(|block| block.with_sifted_out(clock)) {
                let first = block.rest.levels.first().map(|levels| levels & clock);
                let starts_with_edge = level.zip(first).is_some_and(|(before, first)| before != first);
                edges += block.edges.len() + usize::from(starts_with_edge);
                level = block.last().map(|(_, levels, _)| levels & clock).or(level);
            }
            Ok(())
        })?;
        Ok(edges.div_ceil(2))
    }

    /// Where a new scan must start, to find the same at `tick` as the scan of the whole capture did. Also returns
    /// the frame that it starts with.
    pub(super) fn resume(&self, tick: i64) -> (i64, Option<&Frame>) {
        let frame = self.records[..self.records.partition_point(|frame| frame.id < tick)].last();
        let resume = match frame {
            Some(frame) => frame.resume,
            None if self.records.is_empty() => {
                tick.saturating_sub(self.mean_period().saturating_mul(LEAD_CLOCKS))
            }
            None => i64::MIN,
        };
        (resume.max(self.ticks.start), frame)
    }

    /// Of the clock, in ticks.
    pub(super) fn mean_period(&self) -> i64 {
        (self.ticks.end - self.ticks.start) / self.clocks.max(1)
    }

    pub(super) fn span(&self, selection: Selection) -> Result<Selected> {
        if let Some(position) = selection.position {
            let Frame { id, until, .. } = self.frame_at(position)?.record;
            // A sync that changes at a latching edge is first seen by the next one.
            return Ok(Selected { changes: id..until, latches: id + 1..until + 1 });
        }
        let all = &self.ticks;
        let tick =
            |time_s: Option<f64>, or| time_s.map_or(Ok(or), |time_s| first_tick_from(&self.time, time_s));
        let (start, end) = (tick(selection.start_s, all.start)?, tick(selection.end_s, all.end)?);
        if start >= all.end || end <= all.start {
            return Err(Error::NeedsOption(WiringProblem::WindowOutside));
        }
        let ticks = start.max(all.start)..end.min(all.end).max(start);
        Ok(Selected { changes: ticks.clone(), latches: ticks })
    }

    /// A scan that follows the panel's rules alone, to be run from the start of `first`, or of the capture.
    pub(super) fn rescan<'a>(
        &'a self,
        bus: &'a Bus,
        panel: Option<&Panel>,
        first: Option<&Frame>,
    ) -> Result<Scan<'a>> {
        bus.store(&[])?;
        let mut assumed = self.assumed;
        let earliest = self.records.first().map_or(i64::MIN, |frame| frame.resume);
        let earliest = if self.timeline.wakes.is_some() { earliest } else { self.ticks.start };
        if let Some(frame) = first.filter(|frame| frame.resume > earliest) {
            assumed.lead_in =
                LeadIn { index: None, pixels: None, line_ticks: frame.line_ticks, ..assumed.lead_in };
        }
        let mut scan = Scan::new(bus, panel, &self.timeline, assumed);
        scan.trackers.truncate(1);
        Ok(scan)
    }

    /// Scans `signals` from the frame in which `ticks` start up to the first latching edge after them.
    pub(super) fn walk(
        &self,
        bus: &Bus,
        panel: Option<&Panel>,
        signals: u64,
        ticks: &Range<i64>,
        mut visit: impl FnMut(&[Piece], &[Stretch]) + Send,
    ) -> Result<()> {
        self.require_clock(bus)?;
        let (resume, frame) = self.resume(ticks.start);
        self.rescan(bus, panel, frame)?.run_until(
            signals,
            Ticks::between(resume, bus.window.end),
            |scan, pieces| {
                scan.trackers[0].records.clear();
                let last =
                    pieces.iter().position(|piece| piece.latch_tick(piece.cycles()) >= Some(ticks.end));
                visit(last.map_or(pieces, |last| &pieces[..=last]), &scan.trackers[0].stretches);
                last.is_some()
            },
        )?;
        Ok(())
    }
}

/// The first tick whose time, as the arrays give it, is not before `time_s`.
fn first_tick_from(time: &Time, time_s: f64) -> Result<i64> {
    let nearest = time.ticks(time_s * 1e9).round().clamp(-4e18, 4e18) as i64;
    let needs_rate =
        || Error::NeedsOption(WiringProblem::NeedsSampleRate { option: "the start or end".into() });
    Ok(nearest + i64::from(time.seconds(nearest).ok_or_else(needs_rate)? < time_s))
}

/// The cycles of `piece` that begin with a latching edge of its own within `ticks`.
pub fn cycles_within(piece: &Piece, ticks: &Range<i64>) -> Range<usize> {
    let (first, edges) = piece.whole_cycles();
    let from = |tick: i64| (first + edges.partition_point(|&edge| edge < tick).div_ceil(2)).max(1);
    from(ticks.start)..from(ticks.end)
}
