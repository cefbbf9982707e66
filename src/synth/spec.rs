//! What to synthesize: the host's video mode, the board's wires, and the analyzer that records them.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::bus::{Edge, Level, Signal, VIDEO};

/// A video mode in Linux's terms: a line or frame is sync, back porch, active, front porch.
///
/// Where the picture overlaps a sync pulse, the porch between them is negative.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mode {
    pub clock_hz: f64,
    pub h_sync: u32,
    pub h_back_porch: i32,
    pub h_active: u32,
    pub h_front_porch: i32,
    pub v_sync: u32,
    pub v_back_porch: i32,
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

/// A fault that happens once. Its line and pixel count from the first of the picture.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mishap {
    pub frame: u32,
    pub line: i32,
    pub pixel: i32,
    pub kind: MishapKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(tag = "type", deny_unknown_fields)]
pub enum MishapKind {
    Glitch {
        wire: Signal,
        ns: f64,
    },
    /// The line loses its last clocks.
    ShortLine {
        clocks: u32,
    },
    MissingPulse {
        wire: Signal,
    },
    /// Every wire stands still.
    Stall {
        ns: f64,
    },
}

/// A bus and its recording. The default is standard VGA, for one frame, with exact times.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Spec {
    pub mode: Mode,
    pub mode_change: Option<ModeChange>,
    /// Clocks by which VSYNC's edges come before HSYNC's leading edge.
    pub vsync_lead: i32,
    /// The widths of these pulses, if they are not those of the mode.
    pub vsync_clocks: Option<u32>,
    pub de_clocks: Option<u32>,
    pub frames: u32,
    /// Lines recorded before the first frame and after the last, so that both are seen to be whole.
    pub lead_in: u32,
    pub lead_out: u32,
    pub slip: Option<Slip>,
    pub mishaps: Vec<Mishap>,

    /// The edge that the host means the panel to latch on. It launches on the other.
    pub latch: Edge,
    /// The percentage of a cycle for which CK is high.
    pub duty: f64,
    /// From the launching edge to the change of every wire but CK.
    pub delay_ns: f64,
    /// The wires that are timed against the latching edge instead.
    pub setup_ns: BTreeMap<Signal, f64>,
    pub hold_ns: BTreeMap<Signal, f64>,
    /// A further delay of single wires.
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
            vsync_clocks: None,
            de_clocks: None,
            frames: 1,
            lead_in: 3,
            lead_out: 3,
            slip: None,
            mishaps: Vec::new(),
            latch: Edge::Falling,
            duty: 50.0,
            delay_ns: 2.0,
            setup_ns: BTreeMap::new(),
            hold_ns: BTreeMap::new(),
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

    /// The clock of a line's first pixel.
    pub(super) fn h_start(&self) -> i64 {
        i64::from(self.h_sync) + i64::from(self.h_back_porch)
    }

    /// The first line of the picture.
    pub(super) fn v_start(&self) -> i64 {
        i64::from(self.v_sync) + i64::from(self.v_back_porch)
    }

    pub(super) fn h_total(&self) -> i64 {
        self.h_start() + i64::from(self.h_active) + i64::from(self.h_front_porch)
    }

    pub(super) fn v_total(&self) -> i64 {
        self.v_start() + i64::from(self.v_active) + i64::from(self.v_front_porch)
    }

    pub(super) fn period_ps(&self) -> f64 {
        1e12 / self.clock_hz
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

    pub(super) fn mode_of(&self, frame: u32) -> &Mode {
        let has_changed = self.mode_change.is_some_and(|change| frame >= change.frame);
        if has_changed { self.last_mode() } else { &self.mode }
    }

    /// The share of a cycle from the launching edge to the latching one.
    pub(super) fn launch_share(&self) -> f64 {
        match self.latch {
            Edge::Falling => self.duty / 100.0,
            Edge::Rising => 1.0 - self.duty / 100.0,
        }
    }

    /// How long after its clock edge a wire changes, jitter aside.
    pub(super) fn lag_ns(&self, signal: Signal) -> f64 {
        let delay = if signal == Signal::CK { 0.0 } else { self.delay_ns };
        delay + self.skew_ns.get(&signal).copied().unwrap_or(0.0)
    }
}
