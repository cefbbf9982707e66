//! The wires that were recorded as volts.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Bus, SERIAL, SUPPLIES, Signal, Ticks, VIDEO};
use crate::capture::volts::{Levels, Record, Samples, Survey, Trace, Transitions, Window};
use crate::capture::{Lane, Sink, Source, Tail};
use crate::{Error, Result, WiringProblem};

/// A supply that stays within this many volts of ground is off, or was recorded without its DC part.
const GROUND: f32 = 0.3;
/// How far a reading may be from the true voltage, unless the user says. This is 1.25% of eight
/// divisions at 0.5 V each.
const USUAL_ACCURACY: f64 = 0.05;

pub struct AnalogWire<'a> {
    pub signal: Signal,
    pub samples: &'a Samples,
    pub survey: &'a Survey,
    /// For a negative rail, these are magnitudes.
    pub levels: Levels,
    pub is_negative: bool,
    pub is_ac_coupled: bool,
    /// An input moves, but too little to switch; or a supply is neither off nor on.
    pub is_weak: bool,
    /// `None` for a supply of which it is not known whether it is on.
    pub transitions: Option<Arc<Transitions>>,
    /// The tick of the first sample, and the ticks from one to the next.
    start: f64,
    pub step: f64,
}

impl AnalogWire<'_> {
    pub fn tick(&self, sample: f64) -> f64 {
        self.start + sample * self.step
    }

    pub fn sample(&self, tick: f64) -> f64 {
        (tick - self.start) / self.step
    }

    /// The samples in a window of ticks.
    pub fn within(&self, window: Ticks) -> Range<usize> {
        samples_within(window, self.start, self.step, self.samples.len())
    }
}

fn samples_within(window: Ticks, start: f64, step: f64, count: usize) -> Range<usize> {
    // The bounds were rounded to whole ticks.
    let first = |tick: i64| (((tick as f64 - 0.5 - start) / step).ceil() as usize).min(count);
    first(window.start)..first(window.end)
}

impl<'a> Bus<'a> {
    pub(super) fn trace(&self, channel: usize) -> Option<&'a Trace> {
        self.source.record()?.trace(channel)
    }

    /// The signals that were recorded as volts.
    pub(crate) fn analog_wires(&self) -> u64 {
        self.analog.keys().map(|signal| signal.mask()).sum()
    }

    /// The supplies, with the panel's own rails.
    pub(crate) fn supplies(&self) -> u64 {
        SUPPLIES | self.wiring.names.rails
    }

    pub(crate) fn is_inverted(&self, signal: Signal) -> bool {
        signal.is_in(self.inverted)
    }

    /// In volts.
    pub(crate) fn accuracy(&self) -> f64 {
        self.setup.accuracy_v.unwrap_or(USUAL_ACCURACY)
    }

    /// The voltage of a supply while it is on, if its channel shows that.
    pub(crate) fn recorded_supply(&self, signal: Signal) -> Option<f32> {
        let wire = self.analog.get(&signal).filter(|wire| wire.levels.switches() && !wire.is_ac_coupled);
        wire.map(|wire| wire.levels.top)
    }

    /// The same, or else for VDD what the user says.
    pub(crate) fn supply(&self, signal: Signal) -> Option<f32> {
        let stated = self.setup.vdd.filter(|_| signal == Signal::VDD);
        self.recorded_supply(signal).or(stated.map(|volts| volts as f32))
    }

    /// Finds the levels and the transitions of each analog wire, and with that how well times are known.
    pub(super) fn find_analog_wires(&mut self) -> Result<()> {
        let traces = self
            .wiring
            .channels
            .iter()
            .filter_map(|(signal, &channel)| Some((*signal, self.trace(channel)?)));
        let mut surveyed = Vec::new();
        for (signal, trace) in traces.filter(|(_, trace)| !trace.is_logic) {
            surveyed.push((signal, trace, trace.samples(self.job)?));
        }
        surveyed.par_iter().try_for_each(|(_, _, samples)| samples.survey(self.job).map(drop))?;
        let (supplies, inputs): (Vec<_>, Vec<_>) =
            surveyed.into_iter().partition(|(signal, ..)| signal.is_in(self.supplies()));
        for group in [supplies, inputs] {
            let shown = group
                .iter()
                .filter(|(signal, ..)| !signal.is_in(self.wiring.names.rails))
                .filter_map(|(_, _, samples)| Some(samples.survey(self.job).ok()?.supply_shown()));
            self.logic_supply = self.supply(Signal::VDD).or(shown.reduce(f32::max));
            let wires =
                group.par_iter().map(|&(signal, trace, samples)| self.analog_wire(signal, trace, samples));
            let wires = wires.collect::<Result<Vec<_>>>()?;
            self.analog.extend(wires.into_iter().map(|wire| (wire.signal, wire)));
        }
        // A negative rail is up while it is low.
        self.inverted ^= self.analog_wires() & self.wiring.names.negative;
        self.find_edge_error();
        Ok(())
    }

    fn analog_wire(&self, signal: Signal, trace: &Trace, samples: &'a Samples) -> Result<AnalogWire<'a>> {
        let survey = samples.survey(self.job)?;
        let own_supply = if signal == Signal::BLEN { self.supply(Signal::VINB) } else { None };
        let supply = own_supply.or(self.logic_supply).unwrap_or_else(|| survey.supply_shown());
        let is_supply = signal.is_in(self.supplies());
        let is_negative = signal.is_in(self.wiring.names.negative);
        let levels = match (is_supply, is_negative) {
            (true, true) => survey.negated().supply_levels(),
            (true, false) => survey.supply_levels(),
            (false, _) => survey.levels(supply),
        };
        let lacks_dc = if is_supply {
            !levels.switches() && levels.top.abs() < GROUND
        } else {
            survey.is_ac_coupled(levels)
        };
        let is_ac_coupled = trace.is_ac_coupled || lacks_dc;
        let is_weak = !is_ac_coupled && !levels.switches() && (is_supply || survey.has_two_levels());
        // The gate takes a wire that does not switch for high if it is above half the given supply. A rail that
        // does not switch is down, which is high for a negative one and low for any other.
        let gate = if is_negative {
            survey.gate(Levels { base: -levels.top, top: -levels.base }, f32::MIN)
        } else {
            survey.gate(levels, if is_supply { f32::MAX } else { supply })
        };
        let transitions =
            (!is_supply || !is_ac_coupled).then(|| samples.transitions(gate, self.job)).transpose()?;
        let scale = self.time.subdivision as f64;
        let (start, step) = (trace.start * scale - self.delays[signal.index()] as f64, trace.step * scale);
        Ok(AnalogWire {
            signal,
            samples,
            survey,
            levels,
            is_negative,
            is_ac_coupled,
            is_weak,
            transitions,
            start,
            step,
        })
    }

    /// A supply's slow ramp must not blur the times of the fast wires, so it counts only without them.
    fn find_edge_error(&mut self) {
        let fast = self.wiring.probed() & (VIDEO | SERIAL);
        let timed = if fast == 0 { self.wiring.probed() } else { fast };
        let wires = || self.analog.values().filter(|wire| wire.signal.is_in(timed));
        let error = |wire: &AnalogWire| {
            wire.transitions.as_ref().map_or(0.0, |found| f64::from(found.error) * wire.step)
        };
        let Some(error) = wires().map(error).reduce(f64::max) else { return };
        let logic = if timed & !self.analog_wires() == 0 { 0.0 } else { self.time.sample };
        self.time.sample = wires().map(|wire| wire.step).fold(logic, f64::max);
        self.time.edges = logic + 2.0 * error + 1.0;
    }

    /// Reads `lanes` of a record in the ticks of the bus, which are finer than the record's own.
    pub(super) fn read_record(
        &self,
        record: &Record,
        lanes: &[Lane],
        ticks: &Range<i64>,
        sink: &mut Sink,
    ) -> Result<Tail> {
        let transitions = |channel: usize, trace: &Trace| match self
            .analog
            .values()
            .find(|wire| self.wiring.channels.get(&wire.signal) == Some(&channel))
        {
            Some(wire) => Ok(wire.transitions.clone()),
            None => trace.transitions(self.logic_supply, self.job).map(Some),
        };
        let logic = self.stored(ticks.clone());
        let logic = logic.as_ref().map(|logic| logic as &dyn Source);
        record.read_finely(logic, lanes, (ticks.start, self.time.subdivision), self.job, &transitions, sink)
    }

    /// The labels of the channels that hold volts.
    pub fn analog_channels(&self) -> Vec<&str> {
        let is_analog = |channel: &usize| self.trace(*channel).is_some_and(|trace| !trace.is_logic);
        (0..self.channels.labels.len())
            .filter(is_analog)
            .map(|channel| &*self.channels.labels[channel])
            .collect()
    }

    /// The samples of a channel in the window, as recorded, and their times as in [`Self::edges`].
    ///
    /// A signal's name will do for its channel. With `corrected`, the probe's delay is subtracted.
    pub fn volts(&self, name: &str, corrected: bool) -> Result<(Vec<f64>, Vec<f32>)> {
        let signal = self.wiring.names.find(name).filter(|signal| self.wiring.channels.contains_key(signal));
        let by_signal = signal.map(|signal| self.wiring.channels[&signal]);
        let channel = match by_signal.filter(|_| corrected) {
            Some(channel) => channel,
            None => self.channels.find(name).or_else(|error| by_signal.ok_or(error))?,
        };
        let trace = self.trace(channel).filter(|trace| !trace.is_logic).ok_or_else(|| {
            let way_out = match &self.analog_channels()[..] {
                [] => "The capture has no analog channel".into(),
                analog => format!("The analog channels are {}", analog.join(", ")),
            };
            Error::Wiring(format!("{name:?} was recorded as logic levels, not as volts. {way_out}."))
        })?;
        let (samples, scale) = (trace.samples(self.job)?, self.time.subdivision as f64);
        let delay = signal.filter(|_| corrected).map_or(0, |signal| self.delays[signal.index()]);
        let (start, step) = (trace.start * scale - delay as f64, trace.step * scale);
        let range = samples_within(self.window, start, step, samples.len());
        if range.is_empty() {
            return Err(Error::NeedsOption(WiringProblem::WindowOutside));
        }
        let mut volts = Vec::with_capacity(range.len());
        samples.visit(range.clone(), self.job, |window: &Window| {
            volts.extend_from_slice(window.volts());
            Ok(())
        })?;
        let tick = self.time.seconds(1).unwrap_or(1.0 / scale);
        Ok((range.map(|sample| (start + sample as f64 * step) * tick).collect(), volts))
    }
}
