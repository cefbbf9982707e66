//! What to synthesize: the host's video mode, the board's wires, and the analyzer that records them.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::bus::{Edge, Level, Signal, VIDEO};
use crate::{Error, Result};

/// The most clocks in a line, and lines in a frame.
const MAX_TOTAL: i64 = 1 << 15;
/// How many clock periods a wire may be early or late.
const MAX_DELAY: f64 = 8.0;

/// A video mode in Linux's terms: a line or frame is sync, back porch, active, front porch.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mode {
    pub clock_hz: f64,
    pub h_sync: u32,
    pub h_back_porch: u32,
    pub h_active: u32,
    pub h_front_porch: u32,
    pub v_sync: u32,
    pub v_back_porch: u32,
    pub v_active: u32,
    pub v_front_porch: u32,
}

/// The controller is reprogrammed: `mode` holds from `frame` on.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ModeChange {
    pub frame: u32,
    pub mode: Mode,
}

/// A DMA underrun: from a pixel of the active area on, the content is late and the syncs are not.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Slip {
    pub frame: u32,
    pub line: u32,
    pub pixel: u32,
    /// In pixels.
    pub late_by: i32,
    /// Whether the slip outlasts the next VSYNC.
    pub lasting: bool,
}

/// A bus and its recording. The default is standard VGA, for one frame, with exact times.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Spec {
    pub mode: Mode,
    pub mode_change: Option<ModeChange>,
    /// Clocks by which VSYNC's edges come before HSYNC's leading edge.
    pub vsync_lead: i32,
    pub frames: u32,
    /// Lines recorded before the first frame and after the last, so that both are seen to be whole.
    pub lead_in: u32,
    pub lead_out: u32,
    pub slip: Option<Slip>,

    /// The edge that the host means the panel to latch on. It launches on the other.
    pub latch: Edge,
    /// The percentage of a cycle for which CK is high.
    pub duty: f64,
    /// From the launching edge to the change of every wire but CK.
    pub delay_ns: f64,
    /// What single wires are later still.
    pub skew_ns: BTreeMap<Signal, f64>,
    /// Each edge of each wire, CK too, moves by up to this much either way, uniformly.
    pub jitter_ns: f64,
    pub seed: u64,
    /// Wires of the other polarity. Otherwise syncs are active low, and DE and data active high.
    pub inverted: Vec<Signal>,
    /// Wires that never move: DE tied low, a missing clock, a shorted data bit.
    pub stuck: BTreeMap<Signal, Level>,

    /// In Hz. `None` records exact picoseconds, as a simulator does.
    pub sample_rate: Option<f64>,
    /// When the first sample is taken, as a share of the sample period.
    pub sample_phase: f64,
    /// The name of each channel, and the wire that it is on.
    pub probes: Vec<(String, Signal)>,
}

impl Default for Spec {
    fn default() -> Self {
        Self {
            mode: Mode::VGA,
            mode_change: None,
            vsync_lead: 0,
            frames: 1,
            lead_in: 3,
            lead_out: 3,
            slip: None,
            latch: Edge::Falling,
            duty: 50.0,
            delay_ns: 2.0,
            skew_ns: BTreeMap::new(),
            jitter_ns: 0.0,
            seed: 0,
            inverted: Vec::new(),
            stuck: BTreeMap::new(),
            sample_rate: None,
            sample_phase: 0.0,
            probes: Self::whole_bus(6),
        }
    }
}

/// Returns a usage error with the given message unless the condition holds, which a NaN never does.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(Error::Usage(format!($($message)+)));
        }
    };
}

impl Mode {
    const VGA: Self = Self {
        clock_hz: 25_175_000.0,
        h_sync: 96,
        h_back_porch: 48,
        h_active: 640,
        h_front_porch: 16,
        v_sync: 2,
        v_back_porch: 33,
        v_active: 480,
        v_front_porch: 10,
    };

    pub(super) fn h_total(&self) -> i64 {
        [self.h_sync, self.h_back_porch, self.h_active, self.h_front_porch].map(i64::from).iter().sum()
    }

    pub(super) fn v_total(&self) -> i64 {
        [self.v_sync, self.v_back_porch, self.v_active, self.v_front_porch].map(i64::from).iter().sum()
    }

    pub(super) fn period_ps(&self) -> f64 {
        1e12 / self.clock_hz
    }

    fn validate(&self) -> Result<()> {
        let Self { clock_hz, h_active, v_active, .. } = *self;
        require!(
            (1e3..=1e9).contains(&clock_hz),
            "a pixel clock of {clock_hz} Hz cannot be synthesized. Give one from 1 kHz to 1 GHz, in Hz."
        );
        require!(
            h_active > 0 && v_active > 0 && self.h_total().max(self.v_total()) <= MAX_TOTAL,
            "a mode of {h_active}x{v_active} pixels in {}x{} clocks cannot be synthesized. Give at least one pixel, and totals up to {MAX_TOTAL}.",
            self.h_total(),
            self.v_total()
        );
        Ok(())
    }
}

impl Spec {
    /// Probes on CK, the syncs, DE and `depth` bits of each colour, named after their signals.
    pub fn whole_bus(depth: usize) -> Vec<(String, Signal)> {
        let present = |signal: &Signal| signal.colour_bit().is_none_or(|(_, bit)| bit < depth);
        Signal::each(VIDEO).filter(present).map(|signal| (signal.name().into(), signal)).collect()
    }

    /// The mode at the end of the capture.
    pub(super) fn last_mode(&self) -> &Mode {
        self.mode_change.as_ref().map_or(&self.mode, |change| &change.mode)
    }

    /// How long after its clock edge a wire changes, jitter aside.
    pub(super) fn lag_ns(&self, signal: Signal) -> f64 {
        let delay = if signal == Signal::CK { 0.0 } else { self.delay_ns };
        delay + self.skew_ns.get(&signal).copied().unwrap_or(0.0)
    }

    pub(super) fn validate(&self) -> Result<()> {
        require!(self.frames > 0, "no frames were asked for. Ask for at least one.");
        require!(!self.probes.is_empty(), "no wire is probed. Probe at least one.");
        let probed = self.probes.iter().map(|(_, signal)| signal);
        for signal in probed.chain(&self.inverted).chain(self.stuck.keys()).chain(self.skew_ns.keys()) {
            require!(
                signal.is_in(VIDEO),
                "{signal:?} is not synthesized. Use CK, HSYNC, VSYNC, DE or a colour bit."
            );
        }
        for mode in [&self.mode, self.last_mode()] {
            mode.validate()?;
            self.validate_timing(mode)?;
        }
        self.validate_faults()
    }

    fn validate_timing(&self, mode: &Mode) -> Result<()> {
        let Self { duty, jitter_ns, vsync_lead, sample_phase, .. } = *self;
        let period_ns = mode.period_ps() / 1e3;
        require!(
            (1.0..=99.0).contains(&duty),
            "a duty of {duty}% leaves no clock. Give the percentage of a cycle that is high, from 1 to 99."
        );
        let most_jitter = period_ns * duty.min(100.0 - duty) / 200.0;
        require!(
            (0.0..most_jitter).contains(&jitter_ns),
            "a jitter of {jitter_ns} ns is out of range. Give from 0 to less than {most_jitter:.2} ns, where the clock's edges would meet."
        );
        for signal in Signal::each(VIDEO) {
            let (lag, most) = (self.lag_ns(signal), MAX_DELAY * period_ns);
            require!(
                lag.abs() <= most,
                "{signal:?} would change {lag} ns after its clock edge. Keep delay and skew within {MAX_DELAY} clocks ({most:.0} ns)."
            );
        }
        require!(
            i64::from(vsync_lead).abs() < mode.h_total(),
            "VSYNC cannot lead HSYNC by {vsync_lead} clocks. Give less than a line ({} clocks) either way.",
            mode.h_total()
        );
        let rate = self.sample_rate.unwrap_or(1e12);
        require!(
            (mode.clock_hz / 100.0..=1e12).contains(&rate),
            "a sample rate of {rate} Hz is out of range. Give one in Hz, from a hundredth of the pixel clock to 1e12."
        );
        require!(
            (0.0..1.0).contains(&sample_phase),
            "a sample phase of {sample_phase} is out of range. Give a share of the sample period, from 0 to less than 1."
        );
        Ok(())
    }

    fn validate_faults(&self) -> Result<()> {
        let frames = self.frames;
        if let Some(ModeChange { frame, .. }) = self.mode_change {
            require!(
                (1..frames).contains(&frame),
                "the mode cannot change at frame {frame} of {frames}: each mode needs a frame, and the first is frame 0. Ask for more frames, or move the change."
            );
        }
        if let Some(Slip { frame, line, pixel, .. }) = self.slip {
            let changed = self.mode_change.is_some_and(|change| frame >= change.frame);
            let Mode { h_active, v_active, .. } = *if changed { self.last_mode() } else { &self.mode };
            require!(
                frame < frames && line < v_active && pixel < h_active,
                "the slip at frame {frame}, line {line}, pixel {pixel} is outside the capture. Stay below frame {frames}, line {v_active} and pixel {h_active}."
            );
        }
        Ok(())
    }
}
