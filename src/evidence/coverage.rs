//! Which wires and what time the readings cover.

use super::Incident;
use crate::bus::{Clock, DATA, Signal, Time};
use crate::panel::{Origin, Panel, Row, need};
use crate::scan::{Layout, ScanAssumptions};

#[derive(Clone)]
pub struct Coverage<'a> {
    pub panel: &'a Panel,
    pub time: Time,
    pub clock: Clock,
    pub assumed: ScanAssumptions,
    pub layout: Layout,
    pub probed: u64,
    /// The video wires and CSB, where the user says that they are tied to a level.
    pub tied: u64,
    /// Probed data wires that never change in the picture.
    pub still: u64,
    /// The clock is resolved, so that such wires can be found.
    pub sees_still_wires: bool,
    /// Wires that were `x` or `z` when it mattered.
    pub undriven: u64,
    /// Syncs with a pulse so short that another like it may have fallen between two samples.
    pub single_sample_pulses: u64,
    /// DE pulses in the vertical blanking too.
    pub de_never_pauses: bool,
    /// A frame was recorded from its start to the next one's, so a longer capture would show nothing new.
    pub has_whole_frame: bool,
    pub serial_undersampled: bool,
    /// The clock period, where there is no waveform but only a planned mode.
    pub planned_cycle_ns: Option<f64>,
    pub incidents: Vec<Incident>,
    pub volts: VoltsCoverage,
}

/// What an oscilloscope's record adds.
#[derive(Debug, Clone, Copy, Default)]
pub struct VoltsCoverage {
    /// The wires that were recorded as volts.
    pub analog: u64,
    /// The supplies whose voltage was recorded or stated.
    pub known_supplies: u64,
    /// Setup and hold of an analog wire run between thresholds, and not at mid-level.
    pub times_by_thresholds: bool,
}

impl Coverage<'_> {
    pub fn is_planned(&self) -> bool {
        self.planned_cycle_ns.is_some()
    }

    /// The wires that `row` is measured on.
    pub fn wires(&self, row: Row) -> u64 {
        let (needs, bus, layout) = (row.needs(), self.panel.bus, self.layout);
        let by_de = bus.origin == Origin::De;
        // Where a sync is absent, DE can stand in for it in rows that count nothing from the sync's edge.
        let de_will_do = row.is_size() || row == Row::LineRate;
        let wire = |sync: Signal, de_stands_in: bool| {
            if by_de || (de_will_do && de_stands_in) { Signal::DE } else { sync }.mask()
        };
        let de_places = layout.guessed || layout.uses_de() || bus.first_clock.is_none();
        let meanings = [
            (need::LINE, wire(Signal::HSYNC, layout.origin == Some(Origin::De))),
            (need::FRAME, wire(Signal::VSYNC, layout.frames_by == Some(Signal::DE) && !self.de_never_pauses)),
            (need::PLACE, if de_places { Signal::DE.mask() } else { 0 }),
            (need::ANY_DATA, self.panel.data_wires()),
            (need::ANY_VIDEO, 0),
        ];
        let resolve = |wires: u64, (need, signals): (u64, u64)| {
            if needs & need == 0 { wires } else { wires & !need | signals }
        };
        meanings.into_iter().fold(needs, resolve)
    }

    /// The wires that never change and may have lost their probe. A simulation has no probes to lose.
    pub fn silent_probes(&self) -> u64 {
        if self.time.sample > 0.0 { self.still & !self.tied } else { 0 }
    }

    /// The wires that are known not to change: they are tied, or a simulation shows it.
    pub fn at_rest(&self) -> u64 {
        self.tied | (self.still & !self.silent_probes())
    }

    /// The wires that were `x` or `z`, and that `row` answers for. If the panel has no row for the data wires,
    /// `line.active` answers for them.
    pub fn undriven_in(&self, row: Row) -> u64 {
        let answers_for_data = row == Row::LineActive && !self.panel.judges_data();
        (self.wires(row) | if answers_for_data { DATA } else { 0 }) & self.undriven
    }

    /// The wires of `row` that the capture says nothing about.
    pub fn unprobed(&self, row: Row) -> u64 {
        // An analyzer that runs on the bus's clock needs no probe on it.
        let implied = if self.time.clocked { Signal::CK.mask() } else { 0 };
        self.wires(row) & !(self.probed & !self.silent_probes() | self.tied | implied)
    }
}
