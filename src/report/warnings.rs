//! What a reader of the results must know: damage in the capture, and wiring that looks wrong.

use crate::bus::{Bus, CONTROL, Clock, DATA, Signal};
use crate::measure::Measurement;
use crate::panel::Panel;
use crate::video::Video;

/// Unwired channels are listed only up to an analyzer's number; a simulation always has many.
const MOST_CHANNELS: usize = 64;

pub fn of_wiring(bus: &Bus, panel: Option<&Panel>, measured: &Measurement) -> Vec<String> {
    let mut warnings = Vec::new();
    let (probed, channels) = (bus.wiring.probed(), &bus.channels);
    let wanted = panel.map_or(0, |panel| panel.data_wires() | CONTROL);
    let is_free = |&channel: &usize| {
        bus.wiring.channels.values().all(|&wired| channels.net(wired) != channels.net(channel))
    };
    let free: Vec<usize> = channels.in_scope.iter().copied().filter(is_free).collect();
    if (wanted & !probed != 0 || probed & DATA == 0) && (1..=MOST_CHANNELS).contains(&free.len()) {
        warnings.push(format!(
            "Channels without a signal: {}. If they carry wires of the bus, say so, as in --map R=D3:D2:D1.",
            channels.list(&free)
        ));
    }
    let edges = |signal: Signal| measured.edge_counts[signal.index()];
    if edges(Signal::VSYNC) > 8 * edges(Signal::HSYNC).max(1) && Signal::HSYNC.is_in(probed) {
        warnings.push("VSYNC pulses far more often than HSYNC. Their probes may be exchanged.".into());
    }
    if measured.clock_spikes > 0 && bus.clock == Clock::Probed {
        warnings.push(format!(
            "CK has {} pulses of a single sample. If they are the probe's ringing, --glitch removes them.",
            measured.clock_spikes
        ));
    }
    warnings
}

pub fn of_damage(bus: &Bus, measured: &Measurement, video: &Video) -> Vec<String> {
    let mut warnings = Vec::new();
    let at = |tick| {
        bus.time.seconds(tick).map_or_else(
            || format!("sample {}", tick / bus.time.subdivision),
            |seconds| format!("{seconds} s"),
        )
    };
    if let Some((wires, tick)) = measured.undriven {
        warnings.push(format!(
            "{} is x or z, first at {}. Nothing is measured while it is.",
            Signal::list(wires),
            at(tick)
        ));
    } else if measured.gaps > 0 {
        warnings.push(format!(
            "The recording breaks off {} times. Nothing is measured across a gap.",
            measured.gaps
        ));
    }
    if measured.rested {
        warnings.push("The bus stands still while VDD is down. No video row is measured across that.".into());
    } else if !measured.started {
        warnings.push("CK, the syncs and DE are never all known at once, so nothing is measured. Leave a wire out with --map SIGNAL=none.".into());
    }
    if let Some(first) = measured.unknowns.first {
        let place = video.locate(first);
        let within = place
            .frame
            .zip(place.line)
            .map_or_else(String::new, |(frame, line)| format!(" (frame {frame}, line {line})"));
        let (wires, pixels) = (Signal::list(measured.unknowns.wires.into()), measured.unknowns.pixels);
        warnings.push(format!(
            "{wires} is x or z in {pixels} displayed pixels, first at {}{within}. Frames show it as 0.",
            at(first.tick)
        ));
    }
    let stopped = measured.frames.last().zip(measured.survey.last_edge).filter(|(frame, last)| {
        !measured.rested
            && frame.line_ticks.is_some_and(|line| (measured.extent.end - last) / line.max(1) > 2048)
    });
    if let Some((_, last)) = stopped {
        warnings.push(format!("The syncs stop at {}, long before the capture ends.", at(last)));
    }
    if measured.premises.floating != 0 {
        warnings.push(format!("{} is x or z throughout.", Signal::list(measured.premises.floating)));
    }
    warnings
}
