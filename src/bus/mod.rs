//! A capture with its channels tied to the panel's signals.

mod activity;
mod analog;
mod channels;
mod clock_apart;
mod columns;
mod delays;
mod glitches;
mod guess;
mod made_clock;
mod names;
mod packed;
mod panel_wires;
mod pins;
mod place;
mod recorded;
mod signal;
mod storing;
mod stream;
mod time;
pub(crate) mod train;
mod wiring;

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;

pub(crate) use self::activity::Activity;
pub(crate) use self::analog::AnalogWire;
use self::channels::Channels;
pub use self::columns::{Column, Grid};
pub use self::panel_wires::PanelWires;
pub(crate) use self::panel_wires::is_misspelt_signal;
pub use self::pins::Pins;
pub(crate) use self::place::Place;
pub use self::recorded::Recorded;
pub use self::signal::{CONTROL, DATA, Edge, Level, SCAN_PINS, SYNCS, Signal, VIDEO, Wires};
pub(crate) use self::signal::{INPUTS, SERIAL, SUPPLIES};
pub(crate) use self::stream::{Extent, Request};
pub(crate) use self::time::{TickLength, Ticks, Time};
pub(crate) use self::wiring::Wiring;
use crate::capture::{Source, Store};
use crate::{Error, Job, Result, WiringProblem};

/// What the user says about a capture. Channels are named as in a wiring file.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Setup {
    /// Pairs of a signal or colour and its channels. Later pairs win.
    pub map: Vec<(String, String)>,
    /// Signals that were found from their behaviour, and their channels.
    pub guessed: Vec<(String, String)>,
    /// Channels that are named like pins count this many bits a colour, whatever host they could be of.
    pub pin_bits: Option<usize>,
    /// The name of the wiring file, if it was found beside the capture and not given.
    pub found_wiring: Option<String>,
    pub scope: Option<String>,
    pub invert: Vec<String>,
    /// How late each channel's probe delivers an edge.
    pub delay_ns: Vec<(String, f64)>,
    pub skew_ns: f64,
    pub sample_rate: Option<f64>,
    /// The rate at which to sample pixels when CK is not probed.
    pub pixel_clock: Option<f64>,
    /// Pulses shorter than this are removed.
    pub glitch_ns: Option<f64>,
    /// The part of the capture to use, in seconds on the file's own time axis.
    pub start_s: Option<f64>,
    pub end_s: Option<f64>,
    /// The nominal supply, and how far an oscilloscope's reading may be from the true voltage, in volts.
    pub vdd: Option<f64>,
    pub accuracy_v: Option<f64>,
    /// `vdd` is what another record of the same bus shows.
    pub vdd_is_measured: bool,
}

/// Where the latching edges come from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Clock {
    Probed,
    /// Made up, with this period in ticks.
    Made(f64),
    Absent,
}

pub struct Bus<'a> {
    source: &'a dyn Source,
    store: Arc<Store>,
    pub(crate) job: &'a Job,
    pub(crate) setup: &'a Setup,
    pub(crate) channels: Channels<'a>,
    pub(crate) wiring: Wiring,
    pub(crate) time: Time,
    pub(crate) clock: Clock,
    /// The first tick to use, and the first not to.
    pub(crate) window: Ticks,
    inverted: u64,
    /// In ticks, by signal.
    delays: [i64; Signal::MOST],
    pub(crate) analog: BTreeMap<Signal, AnalogWire<'a>>,
    /// The voltage by which an analog channel is told to be low or high.
    logic_supply: Option<f32>,
}

impl<'a> Bus<'a> {
    /// Wires `source` for a panel with these data `pins`, or for none.
    pub fn new(source: &'a dyn Source, setup: &'a Setup, pins: Option<Pins>, job: &'a Job) -> Result<Self> {
        Self::with_store(source, Arc::default(), setup, pins, job)
    }

    /// The same with a `store` that other buses on this `source` share.
    pub fn with_store(
        source: &'a dyn Source,
        store: Arc<Store>,
        setup: &'a Setup,
        pins: Option<Pins>,
        job: &'a Job,
    ) -> Result<Self> {
        let header = source.header();
        let channels = Channels::new(header, setup.scope.as_deref())?;
        let wiring = Wiring::new(&channels, setup, pins)?;
        let needs_fine_ticks =
            !setup.delay_ns.is_empty() || setup.pixel_clock.is_some() || source.record().is_some();
        let time = Time::of_file(header, setup.sample_rate, needs_fine_ticks)?;
        let mut bus = Self {
            source,
            store,
            job,
            setup,
            channels,
            wiring,
            time,
            clock: Clock::Absent,
            window: Ticks::between(i64::MIN, i64::MAX),
            inverted: 0,
            delays: [0; Signal::MOST],
            analog: BTreeMap::new(),
            logic_supply: None,
        };
        if !bus.are_one_clock(&bus.wiring.clock_copies)? {
            bus.wiring.doubt_clock(&bus.channels);
        }
        bus.apply_probes()?;
        bus.find_analog_wires()?;
        if let Some(start_s) = setup.start_s {
            bus.window.start = bus.ticks("the start", start_s * 1e9, -1e15)?.round() as i64;
        }
        if let Some(end_s) = setup.end_s {
            bus.window.end = bus.ticks("the end", end_s * 1e9, -1e15)?.round() as i64;
        }
        if bus.window.start >= bus.window.end {
            return Err(Error::Usage("the time window ends before it starts. Give its start first.".into()));
        }
        bus.clock = bus.find_clock()?;
        Ok(bus)
    }

    pub(crate) fn source(&self) -> &dyn Source {
        self.source
    }

    /// Fails unless it is clear which channels carry the bus.
    pub(crate) fn require(&self, any_of: u64) -> Result<()> {
        if !self.wiring.ambiguities.is_empty() {
            return Err(Error::NeedsOption(WiringProblem::All { problems: self.wiring.ambiguities.clone() }));
        }
        if self.wiring.probed() & CONTROL == 0 && self.is_8080() {
            return Err(Error::NeedsOption(WiringProblem::McuBus));
        }
        if self.wiring.probed() & any_of == 0 {
            if self.nothing_toggles()? {
                return Err(Error::NeedsOption(WiringProblem::NothingToggles));
            }
            let signals: Vec<&str> =
                Signal::each(any_of).map(|signal| self.wiring.names.name(signal)).collect();
            let (signals, channels) = (signals.join(", "), self.channels.list(&self.channels.in_scope));
            return Err(Error::NeedsOption(WiringProblem::NoBus { signals, channels }));
        }
        Ok(())
    }

    /// Converts an option, which must be at least `least` and needs a known time base.
    fn ticks(&self, what: &str, ns: f64, least: f64) -> Result<f64> {
        if !self.time.is_known() {
            return Err(Error::NeedsOption(WiringProblem::NeedsSampleRate { option: what.into() }));
        }
        let ticks = self.time.ticks(ns);
        if !(ns >= least && ticks.abs() < 1e18) {
            let limit = if ns < least {
                format!("the least is {least} ns")
            } else {
                format!("the most is about {:.0e} ns", self.time.ns(1e18))
            };
            return Err(Error::Usage(format!(
                "{what} is out of range: {limit}. Check its sign and its unit."
            )));
        }
        Ok(ticks)
    }

    /// The signals on a channel. A signal's own name will do for its channel.
    fn signals_on(&self, channel: &str) -> Result<u64> {
        let by_signal =
            self.wiring.names.find(channel).and_then(|signal| self.wiring.channels.get(&signal).copied());
        let channel = self.channels.net(self.channels.find(channel).or_else(|error| by_signal.ok_or(error))?);
        let wired = self.wiring.channels.iter().filter(|(_, wired)| self.channels.net(**wired) == channel);
        Ok(wired.map(|(signal, _)| signal.mask()).sum())
    }

    fn apply_probes(&mut self) -> Result<()> {
        for channel in &self.setup.invert {
            self.inverted |= self.signals_on(channel)?;
        }
        if self.setup.skew_ns != 0.0 {
            self.time.skew = self.ticks("the skew", self.setup.skew_ns, 0.0)?;
        }
        let mut rounding = 0f64;
        for (channel, ns) in &self.setup.delay_ns {
            let ticks = self.ticks(&format!("the delay of {channel}"), *ns, -1e6)?;
            rounding = rounding.max((ticks - ticks.round()).abs());
            for signal in Signal::each(self.signals_on(channel)?) {
                self.delays[signal.index()] = ticks.round() as i64;
            }
        }
        if rounding > 1e-6 {
            self.time.skew += 2.0 * rounding;
        }
        Ok(())
    }

    fn find_clock(&mut self) -> Result<Clock> {
        if self.time.clocked {
            // A design's own clock, probed by an analyzer that runs on it, reads as a constant.
            if Signal::CK.is_in(self.wiring.probed()) && !self.toggles_at_first(Signal::CK)? {
                self.wiring.channels.remove(&Signal::CK);
            }
            if !Signal::CK.is_in(self.wiring.probed()) {
                return Ok(Clock::Made(self.time.subdivision as f64));
            }
        }
        match self.setup.pixel_clock {
            Some(_) if Signal::CK.is_in(self.wiring.probed()) => {
                Err(Error::NeedsOption(WiringProblem::TwoClocks))
            }
            Some(hz) => {
                let period = self.ticks("the pixel clock", 1e9 / hz, 0.5)?;
                if period < 4.0 {
                    return Err(Error::Usage(format!(
                        "the pixel clock of {hz} Hz is far above the sample rate. Check its unit."
                    )));
                }
                Ok(Clock::Made(period))
            }
            None if Signal::CK.is_in(self.wiring.probed()) => Ok(Clock::Probed),
            None => Ok(Clock::Absent),
        }
    }
}
