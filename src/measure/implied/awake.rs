//! The implied row that the panel is awake: it has its supply, and is out of reset and standby.
//!
//! A recording may begin with the panel asleep. That time proves nothing and does no harm. Once it has been
//! awake with video running, a reset or a standby is suspect, and so is a pixel that comes without supply.
//! While a wire that decides this is `x` or `z`, the panel is not known to be awake, and the same rules hold.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::bus::{Bus, CONTROL, Request, SYNCS, Signal, Time};
use crate::evidence::{Incident, Trouble};
use crate::scan::{Layout, Line, Placed};
use crate::{Error, Result};

/// Where there are more spans of sleep, the last one grows to cover the rest.
const MOST_SPANS: usize = 4096;

/// The times in which something holds. One that is still open ends at `i64::MAX`.
#[derive(Default)]
pub struct Spans(Vec<Range<i64>>);

impl Spans {
    pub fn set(&mut self, tick: i64, holds: bool) {
        let is_full = self.0.len() >= MOST_SPANS;
        match self.0.last_mut() {
            Some(last) if last.end == i64::MAX && !holds => last.end = tick,
            Some(last) if holds && (is_full || last.end == i64::MAX) => last.end = i64::MAX,
            _ if holds => self.0.push(tick..i64::MAX),
            _ => {}
        }
    }

    pub fn all(&self) -> &[Range<i64>] {
        &self.0
    }

    pub fn holds_at(&self, tick: i64) -> bool {
        self.0.iter().any(|span| span.contains(&tick))
    }

    /// The first that lies within `ticks`, and after `since`.
    fn within(&self, (start, end): (i64, i64), since: i64) -> Option<(i64, i64)> {
        let span = self.0.get(self.0.partition_point(|span| span.end <= start.max(since)))?;
        // What a tied pin does has no start of its own.
        let from = if span.start == i64::MIN { start } else { span.start };
        (span.start < end).then_some((from, span.end.min(end)))
    }
}

/// From a start of the bus to its next stop.
#[derive(Debug, Clone, Copy)]
struct VideoRun {
    start: i64,
    last_pixel: i64,
    end: i64,
}

#[derive(Debug, Default)]
pub struct VideoRuns {
    runs: Vec<VideoRun>,
    is_running: bool,
    /// The end of the last line, with video or without.
    end: Option<i64>,
}

impl VideoRuns {
    /// The first of `spans` that lies between the start of a run and its last pixel.
    pub fn first_with_pixels(&self, spans: &Spans) -> Option<(i64, i64)> {
        self.runs.iter().find_map(|run| spans.within((run.start, run.last_pixel), i64::MIN))
    }

    pub fn line(&mut self, line: &Line, layout: Layout) {
        let (start, end) = line.span.ticks();
        self.end = Some(end);
        self.is_running &= !line.starts_bus;
        let has_frames_only = layout.origin.is_none() && layout.frames_by.is_some();
        if line.is_run_up() && !has_frames_only {
            return;
        }
        if !std::mem::replace(&mut self.is_running, true) {
            self.runs.push(VideoRun { start, last_pixel: start, end });
        }
        let Some(run) = self.runs.last_mut() else { return };
        run.end = end;
        if layout.columns == Placed::WhileDe {
            run.last_pixel = line.de_pulses.last().map_or(run.last_pixel, |pulse| pulse.to.at().tick);
        } else if line.has_pixels || layout.guessed || (!layout.uses_de() && line.shown != Some(false)) {
            run.last_pixel = end;
        }
    }
}

#[derive(Default)]
pub struct Sleep {
    pub in_reset: Spans,
    pub in_standby: Spans,
    pub unpowered: Spans,
    /// When RESET, VDD or a standby pin is `x` or `z`.
    pub unknown: BTreeMap<Signal, Spans>,
    /// The tick at which the sleep ends that the video finds the panel in, or that ends before the video.
    woke: Option<i64>,
}

impl Sleep {
    /// Finds when each of these `pins` is `x` or `z`. If the syncs and DE all are too, that is a gap in the recording.
    pub fn find_unknown(&mut self, bus: &Bus, pins: u64) -> Result<()> {
        if pins == 0 {
            return Ok(());
        }
        let syncs = bus.wiring.probed() & SYNCS;
        bus.visit(Request::new(pins | syncs, bus.window), |(tick, _, unknown)| {
            let is_gap = syncs != 0 && syncs & !unknown == 0;
            for pin in Signal::each(pins) {
                self.unknown.entry(pin).or_default().set(tick, pin.is_in(unknown) && !is_gap);
            }
            Ok(())
        })?;
        Ok(())
    }

    /// Finds when the panel first wakes. Returns that tick if video has run before it.
    pub fn wake(&mut self, bus: &Bus) -> Result<Option<i64>> {
        let kinds =
            [&self.in_reset, &self.in_standby, &self.unpowered].into_iter().chain(self.unknown.values());
        let mut spans: Vec<&Range<i64>> = kinds.flat_map(Spans::all).collect();
        if spans.is_empty() {
            return Ok(None);
        }
        let video = video_start(bus)?.unwrap_or(i64::MAX);
        spans.sort_by_key(|span| span.start);
        let mut woke = i64::MIN;
        for span in spans {
            if span.start <= video.max(woke) {
                woke = woke.max(span.end);
            }
        }
        self.woke = Some(woke).filter(|&tick| tick < i64::MAX);
        Ok(self.woke.filter(|&tick| tick > video))
    }

    /// Forgets each standby of a panel that was awake, in which VDD falls or that starts at one of the `timed` ticks.
    ///
    /// Returns the times in which video then proves nothing and does no harm. Each ends at a reset or as VDD
    /// falls, since video is suspect again from there on.
    pub fn allow_power_downs(&mut self, timed: &[i64]) -> Vec<Range<i64>> {
        let Some(woke) = self.woke else { return Vec::new() };
        let supply_falls =
            |standby: &Range<i64>| self.unpowered.0.iter().any(|down| standby.contains(&down.start));
        let is_power_down = |standby: &mut Range<i64>| {
            standby.start >= woke && (timed.contains(&standby.start) || supply_falls(standby))
        };
        let until_off = |standby: Range<i64>| {
            let off = self.in_reset.0.iter().chain(&self.unpowered.0).filter(|off| off.end > standby.start);
            standby.start..off.map(|off| off.start).fold(standby.end, i64::min)
        };
        let power_downs = self.in_standby.0.extract_if(.., is_power_down);
        power_downs.map(until_off).filter(|ticks| !ticks.is_empty()).collect()
    }

    pub fn incidents(&self, video: &VideoRuns, time: &Time) -> Vec<Incident> {
        let mut runs = video.runs.clone();
        if runs.is_empty() {
            // Nothing shows where the video starts, so only the state at its end is sure to matter.
            runs.extend(video.end.map(|end| VideoRun { start: end - 1, last_pixel: end, end }));
        }
        let since = self.woke.unwrap_or(i64::MIN);
        let in_reset = runs.iter().find_map(|run| self.in_reset.within((run.start, run.end), since));
        let in_standby = runs.iter().find_map(|run| self.in_standby.within((run.start, run.end), since));
        // Without any pixel, the supply must at least have been up.
        let until = |run: &VideoRun| if self.woke.is_some() { run.last_pixel } else { run.end };
        let with_pixels =
            |spans: &Spans| runs.iter().find_map(|run| spans.within((run.start, until(run)), since));
        let asleep = [
            (Trouble::InReset, CONTROL, in_reset),
            (Trouble::Standby, CONTROL, in_standby),
            (Trouble::Unpowered, CONTROL, with_pixels(&self.unpowered)),
        ];
        let unknown =
            self.unknown.iter().map(|(pin, spans)| (Trouble::MaybeAsleep, pin.mask(), with_pixels(spans)));
        (asleep.into_iter().chain(unknown))
            .filter_map(|(trouble, wires, ticks)| Some(Incident::new(trouble, wires, ticks?, time)))
            .collect()
    }
}

/// When the syncs or DE first pulse, or else CK.
pub fn video_start(bus: &Bus) -> Result<Option<i64>> {
    let by_syncs = second_edge(bus, SYNCS)?;
    if by_syncs.is_some() { Ok(by_syncs) } else { second_edge(bus, Signal::CK.mask()) }
}

/// When one of these wires first changes for the second time. Its first edge may be the step to its idle level.
fn second_edge(bus: &Bus, wires: u64) -> Result<Option<i64>> {
    let wires = wires & bus.wiring.probed();
    let (mut last, mut changed, mut start) = (None::<(u64, u64)>, 0, None);
    if wires == 0 {
        return Ok(None);
    }
    let outcome = bus.visit(Request::new(wires, bus.window), |(tick, levels, unknown)| {
        let (before, was_unknown) = last.replace((levels, unknown)).unwrap_or((levels, unknown));
        let flips = (levels ^ before) & !unknown & !was_unknown;
        if flips & changed != 0 {
            start = Some(tick);
            return Err(Error::Enough);
        }
        changed |= flips;
        Ok(())
    });
    match outcome {
        Ok(_) | Err(Error::Enough) => Ok(start),
        Err(error) => Err(error),
    }
}
