//! What is said of every capture: its time base, wiring and mode, and what was taken on trust.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Remark, Video, warnings};
use crate::Result;
use crate::bus::{Bus, CONTROL, Clock, Extent, Level, Request, SYNCS, Signal, VIDEO, Wires};
use crate::capture::{RateOrigin, Timebase};
use crate::measure::{Measurement, Mode, hertz};
use crate::panel::Panel;
use crate::scan::Placed;

#[derive(Debug, Clone, Default, Serialize)]
pub struct Summary {
    /// The frames whose displayed lines were all captured.
    pub frames: usize,
    pub capture: Recording,
    pub wiring: BTreeMap<Signal, String>,
    /// The mode that lasts longest, and each mode in turn.
    pub mode: Mode,
    pub modes: Vec<ModeSpan>,
    /// Why CK was of no use, if it was probed.
    pub clock_trouble: Option<ClockTrouble>,
    pub assumptions: Vec<Remark>,
    pub warnings: Vec<Remark>,
}

#[derive(Debug, Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ClockTrouble {
    Flat,
    Aliased,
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
        let of_file = header.warnings.iter().map(|text| Remark::File { text: text.clone() });
        let warnings = of_file
            .chain(bus.wiring.ambiguities.iter().map(|problem| Remark::Wiring { problem: problem.clone() }));
        let names = bus.wiring.unknown_names.clone();
        let warnings = warnings.chain((!names.is_empty()).then_some(Remark::UnknownNames { names }));
        Self {
            capture,
            wiring,
            assumptions: taken_on_trust(bus),
            warnings: warnings.collect(),
            ..Self::default()
        }
    }

    pub(crate) fn without_video(bus: &Bus, extent: &Extent) -> Self {
        let mut summary = Self::of_header(bus);
        summary.capture.start_s = bus.time.seconds(extent.start);
        summary.capture.duration_s = bus.time.seconds(extent.end - extent.start);
        summary.warnings.extend(extent.warnings.iter().map(|text| Remark::File { text: text.clone() }));
        if let Some(ns) = bus.setup.glitch_ns {
            summary.capture.glitches_removed = Some(extent.glitches);
            summary.warnings.push(Remark::GlitchFilter { removed: extent.glitches, ns });
        }
        summary
    }

    pub(crate) fn new(
        bus: &Bus,
        panel: Option<&Panel>,
        measured: &Measurement,
        video: &Video,
    ) -> Result<Self> {
        let (assumed, mut extent) = (measured.assumed, measured.extent.clone());
        let mut read = if assumed.has_clock() { VIDEO } else { SYNCS };
        if assumed.gives_up.is_some() {
            let whole = bus.read(Request::new(0, bus.window), &mut |_| Ok(()))?;
            (extent, read) = (Extent { end: whole.end, warnings: whole.warnings, ..extent }, 0);
        }
        let mut summary = Self { frames: video.whole_frames(), ..Self::without_video(bus, &extent) };
        for (signal, &channel) in
            bus.wiring.channels.iter().filter(|(signal, _)| signal.is_in(CONTROL | read))
        {
            let flat = *signal == Signal::CK && !signal.is_in(assumed.alive);
            summary.capture.channels[channel].edges =
                (signal.is_in(read) || flat).then(|| measured.edge_counts[signal.index()]);
        }
        if bus.clock == Clock::Probed && !assumed.has_clock() {
            summary.clock_trouble =
                Some(if assumed.aliased { ClockTrouble::Aliased } else { ClockTrouble::Flat });
        }
        summary.find_modes(bus, panel, measured);
        summary.note_assumptions(bus, panel, measured);
        summary.warnings.extend(warnings::of_damage(bus, measured, video));
        summary.warnings.extend(warnings::of_wiring(bus, panel, measured));
        Ok(summary)
    }

    fn find_modes(&mut self, bus: &Bus, panel: Option<&Panel>, measured: &Measurement) {
        let (time, assumed) = (&bus.time, measured.assumed);
        let counted = assumed.counts_clocks(bus);
        let active = |signal: Signal| {
            let known = signal.is_in(assumed.alive)
                && (signal == Signal::DE || measured.survey.wire(signal).pulse_level().is_some());
            known.then(|| assumed.active(signal))
        };
        let complete = |mode| Mode {
            hsync_active: active(Signal::HSYNC),
            vsync_active: active(Signal::VSYNC),
            de_active: active(Signal::DE),
            latch: (counted && !time.clocked).then_some(assumed.latch),
            ..mode
        };
        let placing = panel.filter(|_| !measured.layout.guessed && measured.layout.rows == Placed::Fixed);
        self.mode =
            complete(measured.modes.main().map(|span| span.mode(time, counted, placing)).unwrap_or_default());
        if measured.modes.spans.len() <= 1 && counted {
            self.mode.clock_hz = hertz(measured.clock.map(|[period, _]| period), time);
        }
        for span in measured.modes.spans.iter().filter(|_| assumed.alive & SYNCS != 0) {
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
        self.assumptions.extend(bus.setup.pixel_clock.map(|hz| Remark::PixelClock { hz }));
        let Some(panel) = panel else { return };
        self.assumptions.extend(Remark::of_panel(panel, probed));
        let (layout, syncs) = (measured.layout, SYNCS & !Signal::DE.mask());
        let lines = layout.origin.is_some();
        let remarks = [
            (layout.guessed && lines && panel.bus.first_clock.is_some(), Remark::DeNotProbed),
            (layout.frames_by == Some(Signal::DE) && panel.bus.first_line.is_some(), Remark::FramesByDe),
            (
                lines && !measured.assumed.has_clock() && probed & syncs == syncs,
                Remark::SimultaneousWithoutClock,
            ),
        ];
        self.assumptions.extend(remarks.into_iter().filter_map(|(holds, remark)| holds.then_some(remark)));
    }
}

/// What the file's reader, the wiring and the user's options take for granted.
fn taken_on_trust(bus: &Bus) -> Vec<Remark> {
    let (header, wiring, setup) = (bus.source().header(), &bus.wiring, bus.setup);
    let mut remarks: Vec<Remark> =
        header.assumptions.iter().map(|text| Remark::File { text: text.clone() }).collect();
    remarks.extend(setup.found_wiring.clone().map(|file| Remark::FoundWiring { file }));
    remarks.extend(wiring.left_out.iter().map(|problem| Remark::Wiring { problem: problem.clone() }));
    remarks.extend(wiring.outer_scope.clone().map(|scope| Remark::OuterPorts { scope }));
    remarks.extend(match &wiring.packed[..] {
        [] => None,
        [only] => Some(Remark::Packed { top: bus.channels.labels[only.top].clone(), widths: only.widths }),
        several => Some(Remark::SeveralPacked {
            tops: bus.channels.list(&several.iter().map(|packed| packed.top).collect::<Vec<_>>()),
        }),
    });
    let channel = |pin| bus.channels.labels[wiring.channels[&pin]].clone();
    remarks.extend(wiring.aligned.iter().map(|&pin| Remark::Aligned { channel: channel(pin), pin }));
    if !setup.guessed.is_empty() {
        remarks.push(Remark::Guessed { pairs: setup.guessed.clone() });
    }
    match (header.timebase, bus.time.rate) {
        (Timebase::Samples { rate: Some((stated, _)) }, Some((user_hz, _)))
            if (stated.to_f64() / user_hz - 1.0).abs() > 1e-9 =>
        {
            remarks.push(Remark::RateOverridden { file_hz: stated.to_f64(), user_hz });
        }
        (_, Some((hz, RateOrigin::Grid))) => remarks.push(Remark::RateFromStamps { hz }),
        _ => {}
    }
    // Less than this hardly shows in a reading.
    if bus.time.rate_error >= 1e-3 {
        remarks.push(Remark::RoughRate { percent: crate::reading::rounded_up(100.0 * bus.time.rate_error) });
    }
    if let Some(digit) = header.precision.last_digit.filter(|_| 2.0 * bus.time.rounding > bus.time.sample) {
        remarks.push(Remark::RoundedTimes { ns: digit.to_f64() * 1e9 });
    }
    for level in [Level::Low, Level::High] {
        let wires = wiring.tied.iter().filter(|(_, tied)| **tied == level).map(|(pin, _)| pin.mask()).sum();
        if wires != 0 {
            remarks.push(Remark::Tied { wires: Wires(wires), level });
        }
    }
    if !setup.invert.is_empty() {
        remarks.push(Remark::Inverted { channels: setup.invert.clone() });
    }
    if !setup.delay_ns.is_empty() {
        remarks.push(Remark::Delays { delays_ns: setup.delay_ns.clone() });
    }
    remarks
}
