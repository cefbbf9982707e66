//! What a report shows of the wires that were recorded as volts, and what it assumed to measure them.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Remark;
use crate::bus::{AnalogWire, Bus, Signal, VIDEO, Wires};
use crate::measure::volts::{Passages, Shape, Volts};
use crate::panel::{Panel, Timing};
use crate::reading::{Reading, rounded, rounded_up};

#[derive(Debug, Clone, Serialize)]
pub struct VoltsReport {
    pub vdd_v: Option<f64>,
    /// VDD is from its channel, and not as the user says.
    pub vdd_recorded: bool,
    pub accuracy_v: f64,
    /// The panel's highest low and lowest high input voltage.
    pub thresholds_v: Option<[f64; 2]>,
    /// Setup and hold run between those, and not at mid-level.
    pub timed_at_thresholds: bool,
    pub ripple_bandwidth_hz: Option<f64>,
    pub wires: BTreeMap<Signal, WireVolts>,
}

#[derive(Debug, Clone, Serialize)]
pub struct WireVolts {
    pub low_v: Option<f64>,
    pub high_v: Option<f64>,
    pub min_v: f64,
    pub max_v: f64,
    pub overshoot_v: Option<f64>,
    pub undershoot_v: Option<f64>,
    pub noise_v: f64,
    pub rise_ns: Option<f64>,
    pub fall_ns: Option<f64>,
    /// Of the rise and fall times.
    pub uncertainty_ns: Option<f64>,
    /// The longest time that an edge spent between the thresholds.
    pub slowest_edge_ns: Option<f64>,
    pub mid_level_setup_ns: Option<f64>,
    pub mid_level_hold_ns: Option<f64>,
    pub clipped: bool,
    pub ac_coupled: bool,
    pub weak: bool,
    pub turns: Option<ClockTurns>,
}

/// How often in so many `edges` the clock turned back, and the time and the size of the deepest turn.
#[derive(Debug, Clone, Serialize)]
pub struct ClockTurns {
    pub count: u64,
    pub edges: u64,
    pub time_s: Option<f64>,
    pub depth_v: f64,
}

/// To a millivolt.
fn in_volts(volts: f32) -> f64 {
    rounded(volts.into(), 0.01)
}

impl VoltsReport {
    /// `None` if no wire was recorded as volts.
    pub(super) fn new(bus: &Bus, panel: &Panel, volts: &Volts) -> Option<Self> {
        let wire = |(signal, shape): (&Signal, &Shape)| {
            let passages = volts.passages.get(signal).copied().unwrap_or_default();
            (*signal, WireVolts::new(bus, &bus.analog[signal], shape, &passages, volts.thresholds.is_some()))
        };
        let vdd = bus.supply(Signal::VDD);
        (!bus.analog.is_empty()).then(|| Self {
            vdd_v: vdd.map(in_volts),
            vdd_recorded: bus.setup.vdd_is_measured || bus.recorded_supply(Signal::VDD).is_some(),
            accuracy_v: bus.accuracy(),
            thresholds_v: vdd.and_then(|vdd| panel.thresholds(vdd)).map(|both| both.map(in_volts)),
            timed_at_thresholds: volts.thresholds.is_some(),
            ripple_bandwidth_hz: volts.ripple_bandwidth.map(|hz| rounded(hz, 0.0)),
            wires: volts.shapes.iter().map(wire).collect(),
        })
    }

    pub(super) fn assumptions(&self, bus: &Bus, panel: &Panel) -> Vec<Remark> {
        let is_timed = bus.analog_wires() & VIDEO != 0 && Signal::CK.is_in(bus.wiring.probed());
        let timing = match self.thresholds_v.filter(|_| self.timed_at_thresholds) {
            Some([low_v, high_v]) => Some(Remark::TimedAtThresholds { low_v, high_v }),
            None if panel.bus.timing == Timing::MidLevel => Some(Remark::TimedAtMidLevel { chosen: true }),
            None => (!panel.has_thresholds()).then_some(Remark::TimedAtMidLevel { chosen: false }),
        };
        let remarks = [
            timing.filter(|_| is_timed),
            self.vdd_v.map(|volts| Remark::Supply { volts, recorded: self.vdd_recorded }),
            Some(Remark::Accuracy { volts: self.accuracy_v, stated: bus.setup.accuracy_v.is_some() }),
            self.ripple_bandwidth_hz.map(|hz| Remark::RippleBandwidth { hz }),
        ];
        remarks.into_iter().flatten().collect()
    }

    pub(super) fn warnings(&self, supplies: u64) -> Vec<Remark> {
        let wires = |among: u64, holds: fn(&WireVolts) -> bool| {
            let found = self.wires.iter().filter(|(signal, wire)| signal.is_in(among) && holds(wire));
            Some(Wires(found.map(|(signal, _)| signal.mask()).sum())).filter(|wires| wires.0 != 0)
        };
        let remarks = [
            wires(!supplies, |wire| wire.ac_coupled).map(|wires| Remark::AcCoupled { wires }),
            wires(supplies, |wire| wire.ac_coupled).map(|wires| Remark::SupplyAtGround { wires }),
            wires(u64::MAX, |wire| wire.weak).map(|wires| Remark::Weak { wires }),
            wires(u64::MAX, |wire| wire.clipped).map(|wires| Remark::Clipped { wires }),
        ];
        remarks.into_iter().flatten().collect()
    }
}

impl WireVolts {
    fn new(bus: &Bus, wire: &AnalogWire, shape: &Shape, passages: &Passages, by_thresholds: bool) -> Self {
        let (time, levels, [least, most]) = (&bus.time, wire.levels, shape.range);
        let ns = |ticks: Reading| {
            time.is_known().then(|| rounded(time.ns(ticks.value), time.in_ns(ticks).uncertainty()))
        };
        // A wire that stays at one level shows nothing of the other.
        let shows = |is_high: bool| {
            let transitions = wire.transitions.as_ref().filter(|_| !wire.is_ac_coupled);
            let is_off = wire.signal.is_in(bus.supplies()) && !is_high;
            transitions.is_some_and(|found| {
                !is_off && (found.count() > 0 || (found.starts_high != wire.is_negative) == is_high)
            })
        };
        let switches = wire.transitions.as_ref().is_some_and(|found| found.count() > 0);
        let beyond = |volts: f32| (switches && !wire.is_negative).then(|| in_volts(volts.max(0.0)));
        let uncertainty = shape.rise.into_iter().chain(shape.fall).map(Reading::uncertainty).reduce(f64::max);
        let [mid_level_setup_ns, mid_level_hold_ns] =
            passages.at_mid_level.map(|ticks| ns(Reading::within(ticks? as f64, time.between_wires())));
        Self {
            low_v: shows(false).then(|| in_volts(levels.base)),
            high_v: shows(true).then(|| in_volts(if wire.is_negative { -levels.top } else { levels.top })),
            min_v: in_volts(least),
            max_v: in_volts(most),
            overshoot_v: beyond(most - levels.top),
            undershoot_v: beyond(levels.base - least),
            noise_v: in_volts(wire.survey.noise),
            rise_ns: shape.rise.and_then(ns),
            fall_ns: shape.fall.and_then(ns),
            uncertainty_ns: uncertainty.filter(|_| time.is_known()).map(|ticks| rounded_up(time.ns(ticks))),
            slowest_edge_ns: passages.slowest.filter(|_| by_thresholds).and_then(ns),
            mid_level_setup_ns,
            mid_level_hold_ns,
            clipped: wire.survey.clipped.contains(&true),
            ac_coupled: wire.is_ac_coupled,
            weak: wire.is_weak,
            turns: passages.turns.map(|turns| ClockTurns {
                count: turns.count,
                edges: passages.edges,
                time_s: time.seconds(turns.tick),
                depth_v: in_volts(turns.volts),
            }),
        }
    }
}
