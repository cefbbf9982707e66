//! What keeps a row from being judged on this capture, whatever its readings are.

use super::{Reason, Verdict, volts};
use crate::bus::{CONTROL, Clock, DATA, Signal, VIDEO, Wires};
use crate::evidence::{Coverage, Tally};
use crate::panel::{DeRole, Kind, Row, need};
use crate::scan::{Layout, Placed};

pub struct Obstacle {
    pub verdict: Verdict,
    pub reason: Reason,
    /// A probe is all that the row lacks.
    pub beyond_probes: bool,
}

pub fn obstacle(row: Row, tally: &Tally, coverage: &Coverage) -> Option<Obstacle> {
    let found = |verdict, beyond_probes| move |reason| Obstacle { verdict, reason, beyond_probes };
    (not_applicable(row, tally, coverage).map(found(Verdict::NotApplicable, false)))
        .or_else(|| lacks_probe(row, coverage).map(found(Verdict::NotMeasured, true)))
        .or_else(|| {
            let lacks_rate = row.unit().needs_time() && !coverage.time.is_known();
            let reason = if coverage.is_planned() { Reason::ModeDoesNotSay } else { Reason::NoSampleRate };
            lacks_rate.then_some(reason).map(found(Verdict::NotMeasured, false))
        })
        .or_else(|| undersampled(row, coverage).map(found(Verdict::Inconclusive, false)))
        .or_else(|| volts::obstacle(row, coverage).map(found(Verdict::NotMeasured, false)))
        .or_else(|| flat(row, coverage).map(found(Verdict::NotMeasured, false)))
        .or_else(|| other_edge(row, coverage.layout).map(found(Verdict::Inconclusive, false)))
}

fn not_applicable(row: Row, tally: &Tally, coverage: &Coverage) -> Option<Reason> {
    let (panel, layout, unprobed) = (coverage.panel, coverage.layout, coverage.unprobed(row));
    let from_de = matches!(
        row,
        Row::DeSetup | Row::DeHold | Row::DeClockPhase | Row::DeWidth | Row::LineStart | Row::FrameStart
    );
    let without_de = layout.columns == Placed::Fixed && !layout.guessed && panel.bus.first_clock.is_some();
    // A level that the user declares can break its row, but is no measurement that could prove it.
    let is_tied_well = |wire: &Signal| wire.is_in(coverage.tied) && tally.violations == 0;
    if row.kind() == Kind::NotJudged {
        Some(Reason::NotJudged)
    } else if panel.rows[&row].if_probed && unprobed != 0 {
        Some(Reason::NotNeeded { wires: Wires(unprobed) })
    } else if let Some(sync) = row.idle_wire().filter(is_tied_well) {
        Some(Reason::NotNeeded { wires: Wires(sync.mask()) })
    } else if without_de && (from_de || (row == Row::DeLevel && is_tied_well(&Signal::DE))) {
        Some(if panel.bus.de == DeRole::Ignored { Reason::DeIgnored } else { Reason::DeTied })
    } else {
        let every_line = layout.rows == Placed::Fixed && coverage.de_never_pauses;
        (row == Row::FrameStart && every_line).then_some(Reason::DeOnEveryLine)
    }
}

fn lacks_probe(row: Row, coverage: &Coverage) -> Option<Reason> {
    let (wires, unprobed) = (coverage.wires(row), coverage.unprobed(row));
    let other_video = coverage.probed & VIDEO & !wires;
    if coverage.is_planned() && (!row.is_video() || row.needs_waveform()) {
        Some(Reason::NeedsWaveform)
    } else if unprobed & !DATA != 0 {
        Some(Reason::NotProbed { wires: Wires(unprobed & !DATA) })
    } else if wires & DATA != 0 && wires & DATA & coverage.probed == 0 {
        Some(Reason::NoDataProbed)
    } else if row.needs() & need::ANY_VIDEO != 0 && other_video == 0 {
        Some(Reason::NoVideoProbed)
    } else {
        // An analyzer that takes one sample a clock shows nothing within a cycle.
        let needs_waveform = row.is_within_cycle() || (!row.is_video() && row.unit().needs_time());
        (coverage.time.clocked && needs_waveform).then_some(Reason::OneSamplePerClock)
    }
}

fn undersampled(row: Row, coverage: &Coverage) -> Option<Reason> {
    let wires = coverage.wires(row);
    if Signal::CK.is_in(wires) && coverage.assumed.aliased {
        Some(Reason::Undersampled { clock: Signal::CK })
    } else if Signal::SCK.is_in(wires) && coverage.serial_undersampled {
        Some(Reason::Undersampled { clock: Signal::SCK })
    } else {
        let short = wires & coverage.single_sample_pulses;
        (short != 0).then_some(Reason::SingleSamplePulses { wires: Wires(short) })
    }
}

/// A control wire that never toggles keeps its rows from being judged. The exceptions are the clock's frequency,
/// which then fails, and the rows that ask for the level of DE or of an idle sync.
fn flat(row: Row, coverage: &Coverage) -> Option<Reason> {
    let wires = Wires(coverage.wires(row) & CONTROL & !coverage.assumed.alive);
    let judges_it = row == Row::DeLevel
        || row.idle_wire().is_some()
        || (row == Row::ClockFrequency && coverage.clock == Clock::Probed);
    let floats = wires.0 & coverage.assumed.floating != 0;
    (wires.0 != 0 && !judges_it).then_some(if floats {
        Reason::Floating { wires }
    } else {
        Reason::Flat { wires }
    })
}

/// The start of the picture is counted from a sync. Where that places a fixed window, so is all that depends on it.
fn other_edge(row: Row, layout: Layout) -> Option<Reason> {
    let (hsync, vsync) = (Signal::HSYNC.mask(), Signal::VSYNC.mask());
    let counted_from = match row {
        Row::LineStart => hsync,
        Row::FrameStart => vsync,
        _ if !layout.misplaces_window() => 0,
        Row::LineBackPorch | Row::LineActive | Row::LineFrontPorch | Row::LineBlank => hsync,
        Row::FrameBackPorch | Row::FrameActive | Row::FrameFrontPorch | Row::FrameBlank => vsync,
        Row::DataSetup | Row::DataHold => hsync | vsync,
        _ => 0,
    };
    let wires = counted_from & layout.miscounted;
    (wires != 0).then_some(Reason::OtherEdge { wires: Wires(wires) })
}
