//! What a reader of the results must know: damage in the capture, and wiring that looks wrong.

use super::Video;
use super::remark::{Moment, Remark};
use crate::bus::{Bus, CONTROL, Clock, DATA, Signal, Wires};
use crate::evidence::{BusKind, Incident, Trouble};
use crate::measure::{Measurement, Mode};
use crate::panel::{Panel, Row};

/// Unwired channels are listed only up to an analyzer's number; a simulation always has many.
const MOST_CHANNELS: usize = 64;
/// A rate is far from its typical value if either is more than this many times the other.
const FAR_FROM_TYPICAL: f64 = 1.5;

/// Where no row limits how fast the bus runs, a clock that is far too slow or too fast would go unremarked.
pub fn of_pace(panel: &Panel, mode: &Mode) -> Option<Remark> {
    let rates = [
        (Row::ClockFrequency, mode.clock_hz.map(|hz| hz / 1e6)),
        (Row::ClockPeriod, mode.clock_hz.map(|hz| 1e9 / hz)),
        (Row::LineRate, mode.line_hz.map(|hz| hz / 1e3)),
        (Row::LinePeriod, mode.line_hz.map(|hz| 1e6 / hz)),
        (Row::FrameRate, mode.frame_hz),
    ];
    let (row, measured, typical) =
        rates.into_iter().find_map(|(row, measured)| Some((row, measured?, panel.typ(row)?)))?;
    let is_period = |row: Row| row.unit().of_second().is_some();
    let is_fast = (measured > typical) != is_period(row);
    // A fast bus is limited by a shortest period or a highest rate, and a slow one by the opposite.
    let is_limited = |row: Row| {
        let limit = if is_fast == is_period(row) { panel.min(row) } else { panel.max(row) };
        limit.is_some()
    };
    let is_far = measured.max(typical) > FAR_FROM_TYPICAL * measured.min(typical);
    let (title, unit, frame_hz) = (row.title(), row.unit(), mode.frame_hz);
    (is_far && !rates.iter().any(|(row, _)| is_limited(*row))).then_some(Remark::FarFromTypical {
        title,
        unit,
        measured,
        typical,
        frame_hz,
    })
}

pub fn of_wiring(bus: &Bus, panel: Option<&Panel>, measured: &Measurement) -> Vec<Remark> {
    let mut warnings = Vec::new();
    let (probed, channels) = (bus.wiring.probed(), &bus.channels);
    let (tied, _) = bus.wiring.tied_data();
    let wanted = panel.map_or(0, |panel| panel.data_wires() | CONTROL);
    let is_free = |&channel: &usize| {
        bus.wiring.channels.values().all(|&wired| channels.net(wired) != channels.net(channel))
    };
    let free: Vec<usize> = channels.in_scope.iter().copied().filter(is_free).collect();
    // The data wires of serial RGB have no signal of a plain bus that they could be given.
    let is_serial =
        |incident: &Incident| matches!(incident.trouble, Trouble::OtherKind(BusKind::SerialRgb { .. }));
    let lacks_wires = wanted & !probed & !tied != 0 || probed & DATA == 0;
    if lacks_wires && !measured.incidents.iter().any(is_serial) && (1..=MOST_CHANNELS).contains(&free.len()) {
        warnings.push(Remark::FreeChannels { channels: channels.list(&free) });
    }
    let edges = |signal: Signal| measured.edge_counts[signal.index()];
    if edges(Signal::VSYNC) > 8 * edges(Signal::HSYNC).max(1) && Signal::HSYNC.is_in(probed) {
        warnings.push(Remark::SyncsExchanged);
    }
    // With a panel, this is an incident.
    let vsyncs = &measured.modes.vsyncs;
    if panel.is_none() && vsyncs.is_interlaced() {
        warnings.push(Remark::Interlaced);
    }
    let is_vsync = warnings.iter().all(|warning| !matches!(warning, Remark::SyncsExchanged))
        && !measured.incidents.iter().any(Incident::is_mistaken_identity);
    warnings.extend(vsyncs.short_pulses().filter(|_| is_vsync).map(|clocks| Remark::ShortVsync { clocks }));
    if measured.clock_spikes > 0 && bus.clock == Clock::Probed {
        warnings.push(Remark::ClockSpikes { pulses: measured.clock_spikes });
    }
    let changing = tied_but_changing(bus, measured);
    if changing != 0 {
        warnings.push(Remark::TiedButChanges { wires: Wires(changing) });
    }
    warnings
}

/// The data pins that are said to be tied, but change.
pub fn tied_but_changing(bus: &Bus, measured: &Measurement) -> u64 {
    let (tied, _) = bus.wiring.tied_data();
    Signal::each(tied).filter(|pin| measured.edge_counts[pin.index()] > 1).map(Signal::mask).sum()
}

pub fn of_damage(bus: &Bus, measured: &Measurement, video: &Video) -> Vec<Remark> {
    let mut warnings = Vec::new();
    let at = |tick| Moment { time_s: bus.time.seconds(tick), sample: tick / bus.time.subdivision };
    if let Some((wires, tick)) = measured.undriven {
        warnings.push(Remark::Undriven { wires: Wires(wires), at: at(tick) });
    } else if measured.gaps > 0 {
        warnings.push(Remark::Gaps { count: measured.gaps });
    }
    let has_video = bus.wiring.probed() & CONTROL != 0;
    if measured.rested && has_video {
        warnings.push(Remark::RestsWhileOff);
    } else if !measured.rested && !measured.started {
        warnings.push(Remark::NeverKnown);
    }
    if let Some(first) = measured.unknowns.first {
        let (place, unknowns) = (video.locate(bus, first), measured.unknowns);
        let (wires, pixels) = (Wires(unknowns.wires.into()), unknowns.pixels);
        warnings.push(Remark::UnknownPixels {
            wires,
            pixels,
            at: at(first.tick),
            frame: place.frame,
            line: place.line,
        });
    }
    // With a panel, a stop is an incident. Without one, only a very long silence is sure to be a stop.
    let stopped = measured.frames.last().zip(measured.last_sync).filter(|(frame, last)| {
        let lines = frame.line_ticks.map_or(0, |line| (measured.extent.end - last) / line.max(1));
        lines > 2048 && !measured.rested && measured.incidents.is_empty()
    });
    warnings.extend(stopped.map(|(_, last)| Remark::SyncsStop { at: at(last) }));
    if let Some(tick) = measured.assumed.gives_up {
        warnings.push(Remark::NoVideo { wires: Wires(measured.survey.with_runts), at: at(tick) });
    }
    if measured.assumed.floating != 0 {
        warnings.push(Remark::Floating { wires: Wires(measured.assumed.floating) });
    }
    warnings
}
