//! What is said of every capture: its time base, wiring and mode, and what was taken on trust.

use std::collections::BTreeMap;

use serde::Serialize;

use super::warnings;
use crate::bus::{Bus, CONTROL, Clock, Extent, Level, SYNCS, Signal, VIDEO};
use crate::capture::{RateOrigin, Timebase};
use crate::judge::rounded;
use crate::measure::{Measurement, Mode, hertz};
use crate::panel::Panel;
use crate::scan::Placed;
use crate::video::Video;

#[derive(Debug, Clone, Default, Serialize)]
pub struct Summary {
    /// The frames whose displayed lines were all captured.
    pub frames: usize,
    pub capture: Recording,
    pub wiring: BTreeMap<Signal, String>,
    /// The mode that lasts longest, and each mode in turn.
    pub mode: Mode,
    pub modes: Vec<ModeSpan>,
    /// Why CK was of no use, if it was probed: `flat` or `aliased`.
    pub clock_trouble: Option<&'static str>,
    pub assumptions: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct Recording {
    pub format: &'static str,
    /// `None` where times are exact, or the rate is unknown.
    pub sample_rate: Option<f64>,
    pub sample_rate_origin: Option<RateOrigin>,
    /// 0 where times are exact.
    pub sample_period_s: Option<f64>,
    pub one_sample_per_clock: bool,
    pub skew_ns: f64,
    pub start_s: Option<f64>,
    pub duration_s: Option<f64>,
    pub glitches_removed: Option<u64>,
    pub channels: Vec<ChannelSummary>,
}

#[derive(Debug, Clone, Serialize)]
pub struct ChannelSummary {
    pub name: String,
    /// `None` if the channel was not read.
    pub edges: Option<u64>,
    pub starts: Option<Level>,
}

#[derive(Debug, Clone, Serialize)]
pub struct ModeSpan {
    pub start_s: Option<f64>,
    pub end_s: Option<f64>,
    pub mode: Mode,
}

impl Summary {
    /// What is known before the body is read.
    pub fn of_header(bus: &Bus) -> Self {
        let (time, header, labels) = (&bus.time, bus.source().header(), &bus.channels.labels);
        let capture = Recording {
            format: header.format,
            sample_rate: time.rate.map(|(rate, _)| rate),
            sample_rate_origin: time.rate.map(|(_, origin)| origin),
            sample_period_s: time.rate.map(|(rate, _)| 1.0 / rate).or(time.is_known().then_some(0.0)),
            one_sample_per_clock: time.clocked,
            skew_ns: bus.setup.skew_ns,
            channels: labels
                .iter()
                .map(|name| ChannelSummary { name: name.clone(), edges: None, starts: None })
                .collect(),
            ..Recording::default()
        };
        let wiring =
            bus.wiring.channels.iter().map(|(signal, &channel)| (*signal, labels[channel].clone())).collect();
        let mut assumptions = [&header.assumptions[..], &bus.wiring.assumptions].concat();
        if !bus.setup.guessed.is_empty() {
            let pairs: Vec<String> =
                bus.setup.guessed.iter().map(|(signal, channel)| format!("{signal}={channel}")).collect();
            assumptions.push(format!(
                "The wiring {} is a guess from how the channels behave. State it with --map.",
                pairs.join(",")
            ));
        }
        if let (Timebase::Samples { rate: Some((stated, _)) }, Some((rate, _))) = (header.timebase, time.rate)
            && (stated.to_f64() / rate - 1.0).abs() > 1e-9
        {
            let [stated, rate] = [stated.to_f64(), rate].map(|hertz| rounded(hertz / 1e6, 0.0));
            assumptions.push(format!("The file says {stated} MS/s, but the user's {rate} MS/s is used."));
        }
        if let Some((rate, RateOrigin::Grid)) = time.rate {
            let rate = rounded(rate / 1e6, 0.0);
            assumptions.push(format!("The file states no sample rate; its time stamps suggest {rate} MS/s. State it with --sample-rate."));
        }
        assumptions.extend(
            bus.wiring
                .tied
                .iter()
                .map(|(pin, level)| format!("{pin:?} is {}, as the user says.", level.name())),
        );
        if !bus.setup.invert.is_empty() {
            assumptions
                .push(format!("The probes on {} invert, as the user says.", bus.setup.invert.join(", ")));
        }
        if !bus.setup.delay_ns.is_empty() {
            let delays = bus.setup.delay_ns.iter().map(|(channel, ns)| format!("{channel} {ns} ns"));
            let delays = delays.collect::<Vec<_>>().join(", ");
            assumptions.push(format!("The user's probe delays are subtracted: {delays}."));
        }
        Self {
            capture,
            wiring,
            assumptions,
            warnings: [&header.warnings[..], &bus.wiring.ambiguities].concat(),
            ..Self::default()
        }
    }

    pub(crate) fn without_video(bus: &Bus, extent: &Extent) -> Self {
        let mut summary = Self::of_header(bus);
        summary.capture.start_s = bus.time.seconds(extent.start);
        summary.capture.duration_s = bus.time.seconds(extent.end - extent.start);
        summary.warnings.extend_from_slice(&extent.warnings);
        if let Some(ns) = bus.setup.glitch_ns {
            summary.capture.glitches_removed = Some(extent.glitches);
            summary
                .warnings
                .push(format!("The glitch filter removed {} pulses shorter than {ns} ns.", extent.glitches));
        }
        summary
    }

    pub(crate) fn new(bus: &Bus, panel: Option<&Panel>, measured: &Measurement, video: &Video) -> Self {
        let mut summary = Self { frames: video.whole_frames(), ..Self::without_video(bus, &measured.extent) };
        let premises = measured.premises;
        let read = if premises.has_clock() { VIDEO } else { SYNCS };
        for (signal, &channel) in
            bus.wiring.channels.iter().filter(|(signal, _)| signal.is_in(CONTROL | read))
        {
            let flat = *signal == Signal::CK && !signal.is_in(premises.alive);
            summary.capture.channels[channel].edges =
                (signal.is_in(read) || flat).then(|| measured.edge_counts[signal.index()]);
        }
        if bus.clock == Clock::Probed && !premises.has_clock() {
            summary.clock_trouble = Some(if premises.aliased { "aliased" } else { "flat" });
        }
        summary.find_modes(bus, panel, measured);
        summary.note_assumptions(bus, panel, measured);
        summary.warnings.extend(warnings::of_damage(bus, measured, video));
        summary.warnings.extend(warnings::of_wiring(bus, panel, measured));
        summary
    }

    fn find_modes(&mut self, bus: &Bus, panel: Option<&Panel>, measured: &Measurement) {
        let (time, premises) = (&bus.time, measured.premises);
        let counted = premises.has_clock() && (bus.clock == Clock::Probed || time.clocked);
        let active = |signal: Signal| {
            let known = signal.is_in(premises.alive)
                && (signal == Signal::DE || measured.survey.wire(signal).pulse_level().is_some());
            known.then(|| premises.active(signal))
        };
        let complete = |mode| Mode {
            hsync_active: active(Signal::HSYNC),
            vsync_active: active(Signal::VSYNC),
            de_active: active(Signal::DE),
            latch: (counted && !time.clocked).then_some(premises.latch),
            ..mode
        };
        let placing = panel.filter(|_| !measured.layout.guessed && measured.layout.rows == Placed::Fixed);
        self.mode =
            complete(measured.modes.main().map(|span| span.mode(time, counted, placing)).unwrap_or_default());
        if measured.modes.spans.len() <= 1 && counted {
            self.mode.clock_hz = hertz(measured.clock.map(|[period, _]| period), time);
        }
        for span in measured.modes.spans.iter().filter(|_| premises.alive & SYNCS != 0) {
            let mode = complete(span.mode(time, counted, placing));
            self.modes.push(ModeSpan {
                start_s: time.seconds(span.start),
                end_s: time.seconds(span.end),
                mode,
            });
        }
    }

    fn note_assumptions(&mut self, bus: &Bus, panel: Option<&Panel>, measured: &Measurement) {
        let probed = bus.wiring.probed();
        if let Some(hz) = bus.setup.pixel_clock {
            let mhz = rounded(hz / 1e6, 0.0);
            self.assumptions
                .push(format!("Pixels are sampled at {mhz} MHz from each line's start, as the user says."));
        }
        let Some(panel) = panel else { return };
        self.assumptions.extend(panel.assumptions(probed));
        let lines = measured.layout.origin.is_some();
        if measured.layout.guessed && lines && panel.bus.first_clock.is_some() {
            self.assumptions.push(
                "DE is not probed, so frames are shown as if it were tied low. If it is, say --map DE=low."
                    .into(),
            );
        }
        if measured.layout.frames_by == Some(Signal::DE) && panel.bus.first_line.is_some() {
            self.assumptions.push("Without both syncs, frames are shown where DE marks them.".into());
        }
        if lines
            && !measured.premises.has_clock()
            && probed & SYNCS & !Signal::DE.mask() == SYNCS & !Signal::DE.mask()
        {
            self.assumptions.push("Without a clock, sync edges within a sample, or a thousandth of a line, count as simultaneous.".into());
        }
    }
}
