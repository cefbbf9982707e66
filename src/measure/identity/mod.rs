//! Whether the bus is what it is taken for: plain parallel RGB, with each control wire on its own probe.
//!
//! A scan takes both for granted. If what it found gives reason to doubt them, the control wires are
//! read once more, as bare edges. A good bus gives no such reason.

mod behaviour;
mod probes;

use self::behaviour::{Behaviour, Controls};
use super::{Measurement, Mode};
use crate::Result;
use crate::bus::train::Train;
use crate::bus::{Bus, CONTROL, Signal};
use crate::evidence::{BusKind, Incident, Trouble};
use crate::panel::{Kind, Panel, Row};

/// Enough for several frames of a large panel.
const ENTRIES: u64 = 16_000_000;
/// Of each wire. Those of the clock must outlast a vertical blanking.
const KEPT_EDGES: usize = 1 << 19;
/// On a smaller panel, a frame looks too much like a line to tell the wires apart by their shapes.
const FEWEST_LINES: u32 = 8;

/// The bare edges of the control wires.
fn trains(bus: &Bus) -> Result<Vec<Train>> {
    let signals = || Signal::each(bus.wiring.probed() & CONTROL);
    let channels: Vec<usize> = signals().map(|signal| bus.wiring.channels[&signal]).collect();
    let (activity, extent, _) = bus.watch(&channels, KEPT_EDGES, ENTRIES)?;
    let train = |(signal, activity)| Train::new(signal, activity, &extent, bus.time.on_one_wire());
    Ok(signals().zip(activity).map(train).collect())
}

/// What the bus is instead, if it is not what it is taken for.
pub fn mistaken_identity(bus: &Bus, panel: &Panel, measured: &Measurement) -> Result<Option<Incident>> {
    let mode = measured.modes.main().map(|span| span.mode(&bus.time, measured.assumed.has_clock(), None));
    let is_in_doubt = has_odd_activity(panel, measured) || has_suspect_fault(panel, measured, mode.as_ref());
    let by_shape =
        if is_in_doubt && panel.height >= FEWEST_LINES { by_shape(bus, panel, &trains(bus)?) } else { None };
    let other_kind = |kind, wire: Signal| (Trouble::OtherKind(kind), wire.mask());
    let serial = || {
        let mode = mode.as_ref()?;
        let clocks = [3, 4].into_iter().find(|&clocks| is_serial(mode, panel, clocks))?;
        Some(other_kind(BusKind::SerialRgb { clocks }, Signal::CK))
    };
    let interlaced =
        measured.modes.vsyncs.is_interlaced().then(|| other_kind(BusKind::Interlaced, Signal::VSYNC));
    let ticks = (measured.extent.start, measured.extent.end);
    let found = by_shape.or_else(serial).or(interlaced);
    Ok(found.map(|(trouble, wires)| Incident::new(trouble, wires, ticks, &bus.time)))
}

/// Whether the bus has a fault that a wire on the wrong probe could cause.
fn has_suspect_fault(panel: &Panel, measured: &Measurement, mode: Option<&Mode>) -> bool {
    let is_framed = mode.is_some_and(|mode| frames_the_panel(mode, panel));
    let is_suspect = |row: &Row| {
        let tally = measured.ledger.tally(*row);
        // A porch that is wrong in every line of a good picture is only a wrong setting.
        let is_irregular = row.is_raster() && tally.violations < tally.count;
        (row.is_raster() || matches!(row.kind(), Kind::ClockRate | Kind::Level))
            && tally.violations > 0
            && (is_irregular || !is_framed)
    };
    panel.rows.keys().any(is_suspect) || !measured.incidents.is_empty()
}

/// Whether DE marks a picture of the panel's size, with porches between it and both syncs.
fn frames_the_panel(mode: &Mode, panel: &Panel) -> bool {
    let around = [mode.h_sync, mode.h_back_porch, mode.v_sync, mode.v_back_porch];
    (mode.h_active, mode.v_active) == (Some(panel.width.into()), Some(panel.height.into()))
        && around.into_iter().all(|length| length > Some(0))
}

/// A panel may have no row for a wire, so the wires must also be as busy as their signals are.
fn has_odd_activity(panel: &Panel, measured: &Measurement) -> bool {
    let [clock, hsync, vsync, de] = std::array::from_fn(|index| measured.edge_counts[index]);
    let (lines, pixels) = (hsync.max(de), u64::from(panel.width) * u64::from(panel.height));
    let most_vsyncs = if lines > 1 { lines / 8 } else { 2 * clock / pixels };
    let hsync_pauses = measured.survey.wire(Signal::HSYNC).pauses.iter().any(|votes| votes.count > 0);
    let hsync_turns = measured.survey.wire(Signal::HSYNC).pulses.iter().all(|votes| votes.count > 0);
    measured.modes.spans.len() > 1
        || (hsync > 1 && de > hsync + 4)
        || (lines + clock > 1 && vsync > most_vsyncs + 4)
        || (clock > 0 && clock < 8 * lines)
        || hsync_pauses
        || hsync_turns
}

fn by_shape(bus: &Bus, panel: &Panel, wires: &[Train]) -> Option<(Trouble, u64)> {
    let controls = Controls::new(wires, panel, bus.time);
    let composite = || {
        let wire = wires.iter().find(|wire| controls.behaviour(wire) == Some(Behaviour::CompositeSync))?;
        Some((Trouble::OtherKind(BusKind::CompositeSync), wire.named.mask()))
    };
    let interlaced = (Trouble::OtherKind(BusKind::Interlaced), Signal::VSYNC.mask());
    let interlaced = || controls.has_half_lines().then_some(interlaced);
    probes::mismatch(wires, &controls).or_else(composite).or_else(interlaced)
}

/// Whether `mode` would have the panel's size if each pixel took so many `clocks`.
///
/// A plain mode may be three times as wide as the panel too, but then it is also higher.
fn is_serial(mode: &Mode, panel: &Panel, clocks: i64) -> bool {
    let (width, height) = (i64::from(panel.width), i64::from(panel.height));
    let fits = |total: i64, least: i64, most: Option<f64>| {
        total >= least && total as f64 <= most.unwrap_or(1.5 * least as f64)
    };
    let frame_fits = mode.v_total.map(|total| fits(total, height, panel.frame_total().longest()));
    let is_as_high = mode.v_active.map(|lines| lines == height);
    if let Some(active) = mode.h_active {
        // Either of the two is enough, and so is knowing neither.
        let height_fits = is_as_high.max(frame_fits) != Some(false);
        return active == clocks * width && height_fits;
    }
    // Without DE, the clock must also be faster by that factor, so that a line takes its usual time.
    let megahertz = mode.clock_hz.map(|hz| hz / 1e6 / clocks as f64);
    let typical = panel.typ(Row::ClockFrequency).or(panel.typ(Row::ClockPeriod).map(|ns| 1e3 / ns));
    let keeps_pace =
        megahertz.zip(typical).is_some_and(|(seen, typical)| (seen / typical - 1.0).abs() < 0.12);
    let line_fits =
        mode.h_total.is_some_and(|total| fits(total / clocks, width, panel.line_total().longest()));
    keeps_pace && line_fits && frame_fits != Some(false)
}
