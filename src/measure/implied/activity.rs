//! The implied rows that keep the bus running: its activity, its clock, and its unlatched pulses.

use super::lengths::OVERDUE;
use super::{Incidents, Usual};
use crate::bus::{CONTROL, Clock, SYNCS, Signal};
use crate::evidence::Trouble;
use crate::measure::clock::stats::ClockStats;
use crate::panel::{DeRole, Origin, Panel, Row};
use crate::scan::{Frame, Line, Scan, Segment, Span};

/// HSYNC is missing if it is flat for so many lines.
const FLAT_LINES: f64 = 4.0;

#[derive(Default)]
pub struct Activity {
    /// Of the times in which the clock ran before a first line, the one with the most clocks.
    run_up: Option<Span>,
    /// Of the lines with pixels, the one that lasts longest.
    slowest_line: Option<Span>,
    /// The last ticks of the DE pulses that the recording cuts short.
    open_de_pulses: Vec<i64>,
}

impl Activity {
    pub fn line(&mut self, line: &Line) {
        let span = line.span;
        let open_pulse = line.de_pulses.last().filter(|pulse| pulse.to.mark().is_none());
        self.open_de_pulses.extend(open_pulse.map(|pulse| pulse.to.at().tick));
        if line.is_run_up() {
            if self.run_up.is_none_or(|most| span.clocks().value > most.clocks().value) {
                self.run_up = Some(span);
            }
        } else if line.has_pixels
            && !span.is_cut()
            && self.slowest_line.is_none_or(|slowest| span.duration() > slowest.duration())
        {
            self.slowest_line = Some(span);
        }
    }

    pub fn judge(
        &self,
        scan: &Scan,
        panel: &Panel,
        frames: &[Frame],
        clock: &ClockStats,
        usual: Usual,
        incidents: &mut Incidents,
    ) {
        let layout = scan.trackers[0].layout;
        for segment in &scan.segments {
            let next = self.open_de_pulses.partition_point(|&tick| tick < segment.start);
            let ends_in_de = self.open_de_pulses.get(next).is_some_and(|&tick| tick <= segment.end);
            let silent_lines = match layout.origin {
                Some(Origin::De) if !ends_in_de => usual.longest_frame - f64::from(panel.height) + 1.0,
                Some(_) => 1.0,
                None => usual.longest_frame,
            };
            note_stop(segment, silent_lines, longest_gate(scan), usual, incidents);
        }
        if scan.bus.clock == Clock::Probed
            && let Some(stall) = self.stall(scan, frames, clock, usual)
        {
            incidents.note(Trouble::ClockStalled, Signal::CK.mask(), stall);
        }
        if let Some((run_up, cycle)) = self.run_up.zip(usual.cycle)
            && let Some((wire, _)) = layout.origin_edge()
            && run_up.clocks().value * cycle > usual.longest_frame * usual.line
        {
            incidents.note(Trouble::SyncMissing, wire.mask(), run_up.ticks());
        }
        note_silent_wires(scan, panel, frames, usual, incidents);
    }

    /// A cycle may last a line. Outside the picture, it may last as long as a gate through which the syncs went on.
    fn stall(&self, scan: &Scan, frames: &[Frame], clock: &ClockStats, usual: Usual) -> Option<(i64, i64)> {
        let is_stall = |&(start, end): &(i64, i64)| {
            // The pin may go to its idle level long before the clock starts.
            let at_boot = scan
                .segments
                .iter()
                .filter_map(|segment| segment.latches)
                .any(|(first, _)| first.tick == start);
            let mut pictures = frames.iter().filter_map(|frame| frame.picture);
            let in_picture = pictures.any(|(first, last)| first < end && start <= last);
            usual.lines((start, end)) > 1.0 && !at_boot && (in_picture || end - start > longest_gate(scan))
        };
        // Only the few longest cycles are known, and gates may take all their places.
        let idles = |line: &Span| {
            usual.cycle.is_some_and(|cycle| line.duration() as f64 > line.clocks().value * cycle + usual.line)
        };
        let hidden = self.slowest_line.filter(|line| idles(line) && usual.lines(line.ticks()) > 2.0);
        clock.longest_cycles().find(is_stall).or(hidden.map(|line| line.ticks()))
    }
}

/// The longest pause of the clock through which the syncs went on, in ticks.
fn longest_gate(scan: &Scan) -> i64 {
    let gates = scan.queue.unclocked.iter().map(|pulses| pulses.longest_cycle);
    gates.map(|gate| gate.end - gate.start).max().unwrap_or(0)
}

/// The time after the last edge of a segment. Any other pause lies within a cycle, a line or a frame.
/// Without a clock, the wires may rest for so many `silent_lines`.
fn note_stop(segment: &Segment, silent_lines: f64, gate: i64, usual: Usual, incidents: &mut Incidents) {
    let Some(last_edge) = segment.last_activity() else { return };
    let is_late = |from: i64, to: i64| usual.lines((from, to)) > 1.0;
    let Some(last_latch) = segment.latches.map(|(_, last)| last.tick) else {
        if usual.lines((last_edge, segment.end)) > silent_lines {
            incidents.note(Trouble::BusStopped, CONTROL, (last_edge, segment.end));
        }
        return;
    };
    if is_late(last_latch, last_edge) {
        // The recording may end in one of the pauses that the clock makes in every frame.
        if is_late(last_latch + gate, segment.end) {
            incidents.note(Trouble::ClockStalled, Signal::CK.mask(), (last_latch, segment.end));
        }
    } else if is_late(last_latch, segment.end) {
        incidents.note(Trouble::BusStopped, CONTROL, (last_edge, segment.end));
    }
}

/// The syncs that the panel needs, but that delimit no span here: a flat wire, and VSYNC without lines.
fn note_silent_wires(scan: &Scan, panel: &Panel, frames: &[Frame], usual: Usual, incidents: &mut Incidents) {
    let ran = scan.segments.iter().filter_map(|segment| {
        let first = segment.latches.map_or(segment.start, |(first, _)| first.tick);
        Some((first, segment.last_activity()?))
    });
    let Some(ran) = ran.max_by_key(|(start, end)| end - start) else { return };
    let a_frame = usual.lines(ran) > usual.longest_frame || frames.iter().any(|frame| frame.total.is_some());
    let (bus, needs_syncs) = (panel.bus, panel.bus.origin != Origin::De);
    // A timing node that gives DE's polarity does not say that the panel works without DE.
    let by_node = !panel.pins().stated && panel.rows.contains_key(&Row::DeLevel);
    let needs_de = bus.de == DeRole::FramesPicture && (bus.first_clock.is_none() || by_node);
    let due = [
        (Signal::HSYNC, needs_syncs && usual.lines(ran) > FLAT_LINES),
        (Signal::VSYNC, needs_syncs && a_frame),
        (Signal::DE, needs_de && a_frame),
    ];
    let due: u64 = due.into_iter().filter(|(_, is_due)| *is_due).map(|(signal, _)| signal.mask()).sum();
    let flat = due & scan.bus.wiring.probed() & !scan.assumed.alive & !scan.assumed.floating;
    if flat != 0 {
        incidents.note(Trouble::SyncMissing, flat, ran);
    }
    if needs_syncs && !Signal::HSYNC.is_in(scan.assumed.alive) {
        let last_edge = scan.segments.iter().filter_map(Segment::last_activity).max().unwrap_or(i64::MIN);
        let silence = scan.survey.wire(Signal::VSYNC).longest.map(|(start, end)| (start, end.min(last_edge)));
        if let Some(silence) = silence.filter(|silence| usual.lines(*silence) > OVERDUE * usual.longest_frame)
        {
            incidents.note(Trouble::SyncMissing, Signal::VSYNC.mask(), silence);
        }
    }
}

/// Pulses that no latching edge saw, because they were too short or the clock was paused.
pub fn note_unlatched_pulses(scan: &Scan, panel: &Panel, incidents: &mut Incidents) {
    let lost = |signal: Signal| scan.queue.unclocked[signal.index()];
    let wires: Vec<Signal> =
        Signal::each(SYNCS).filter(|&wire| panel.latches(wire) && lost(wire).count > 0).collect();
    let has_stalled = incidents.found.iter().any(|incident| incident.trouble == Trouble::ClockStalled);
    if let Some(first) = wires.iter().map(|&wire| lost(wire).first).min().filter(|_| !has_stalled) {
        let pulses = wires.iter().map(|&wire| lost(wire).count).sum();
        incidents.note(Trouble::SyncUnclocked { pulses }, wires.iter().map(|wire| wire.mask()).sum(), first);
    }
    for signal in Signal::each(SYNCS) {
        let glitches = scan.queue.glitches[signal.index()];
        if glitches.count > 0 {
            let trouble = Trouble::Glitch { pulses: glitches.count, near_edge: glitches.near_edge };
            incidents.note(trouble, signal.mask(), glitches.first);
        }
    }
}
