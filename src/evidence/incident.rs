//! Times in which the bus did something that no row's readings would show.

use serde::{Serialize, Serializer};

use crate::bus::{CONTROL, Signal, Time, Wires};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(tag = "code", rename_all = "snake_case")]
pub enum Trouble {
    /// CK, the syncs and DE all rest until the recording ends.
    BusStopped,
    ClockStalled,
    /// A wire that starts lines or frames has no pulse for longer than one may last.
    SyncMissing,
    /// Pulses that came while CK was paused, on a wire that the panel times against CK.
    SyncUnclocked {
        pulses: u64,
    },
    InReset,
    /// A pin such as DISP, or a register, has the panel in standby while video is sent.
    Standby,
    /// The panel is set up otherwise than it was checked.
    SetOtherwise {
        #[serde(flatten)]
        setting: Setting,
    },
    /// VDD is down while video is sent.
    Unpowered,
    /// RESET, VDD or a standby pin is `x` or `z` while video is sent.
    MaybeAsleep,
    /// Pins or registers change how the panel takes the video more often than is followed.
    TooManySettings,
    /// Pulses between two latching edges. `near_edge` says that one of them may have been latched.
    Glitch {
        pulses: u64,
        near_edge: bool,
    },
    /// Lines of the picture have no DE pulse.
    DeMissing,
    /// A line has several DE pulses.
    DeRepeats,
    /// DE takes a share of the line's time that the panel's width cannot have in a legal line.
    DeShare {
        percent: i64,
    },
    /// A line or a frame has a length that the panel does not allow, and no row that was measured says so.
    IllegalLine {
        clocks: i64,
    },
    IllegalFrame {
        lines: i64,
    },
    /// Lines or frames differ in length, and only the syncs say where the picture is.
    UnevenLines,
    UnevenFrames,
    /// The data changes so far outside the window that the panel shows. Negative offsets are before it.
    Misplaced {
        clocks: i64,
        lines: i64,
    },
    /// The picture is not of the panel's size.
    OtherSize,
    /// Control wires behave as other signals than they are named. `found_on` gives, for each signal that
    /// is astray, the name of the wire that has it.
    ProbesMismatched {
        behaves_as: SignalMap,
        found_on: SignalMap,
    },
    /// These wires pulse far too often for lines and frames, so the rest of the capture was not measured.
    NoVideo,
    /// The bus is not plain parallel RGB.
    OtherKind(BusKind),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Setting {
    /// A strap, or a register, chooses another interface.
    Strap,
    Interface,
    Height {
        lines: u32,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum BusKind {
    /// Each pixel takes so many clocks.
    SerialRgb {
        clocks: i64,
    },
    CompositeSync,
    Interlaced,
}

/// From some of the control signals to others.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct SignalMap([Option<Signal>; 4]);

impl SignalMap {
    pub fn get(self, signal: Signal) -> Option<Signal> {
        self.0[signal.index()]
    }

    pub fn set(&mut self, signal: Signal, other: Signal) {
        self.0[signal.index()] = Some(other);
    }
}

impl Serialize for SignalMap {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(Signal::each(CONTROL).filter_map(|signal| Some((signal, self.get(signal)?))))
    }
}

/// The first time that a kind of trouble came on a set of wires.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Incident {
    #[serde(flatten)]
    pub trouble: Trouble,
    pub wires: Wires,
    pub start_s: Option<f64>,
    pub end_s: Option<f64>,
    #[serde(skip)]
    pub ticks: (i64, i64),
}

impl Incident {
    pub fn new(trouble: Trouble, wires: u64, ticks: (i64, i64), time: &Time) -> Self {
        let (start_s, end_s) = (time.seconds(ticks.0), time.seconds(ticks.1));
        Self { trouble, wires: Wires(wires), start_s, end_s, ticks }
    }

    /// Whether the bus did not run as usual, so that lines and frames in that time are no mode.
    pub fn interrupts(&self) -> bool {
        matches!(
            self.trouble,
            Trouble::BusStopped | Trouble::ClockStalled | Trouble::SyncMissing | Trouble::DeMissing
        )
    }

    /// Whether the bus is not what it was taken for, which explains all else that seems wrong with it.
    pub fn is_mistaken_identity(&self) -> bool {
        matches!(self.trouble, Trouble::ProbesMismatched { .. } | Trouble::OtherKind(_))
    }

    /// Whether it was found from the time between a wire's pulses.
    pub fn is_about_lengths(&self) -> bool {
        matches!(
            self.trouble,
            Trouble::SyncMissing
                | Trouble::DeMissing
                | Trouble::DeShare { .. }
                | Trouble::UnevenLines
                | Trouble::UnevenFrames
                | Trouble::IllegalFrame { .. }
        )
    }

    /// Whether it was found from where the data changes.
    pub fn is_about_window(&self) -> bool {
        matches!(self.trouble, Trouble::Misplaced { .. } | Trouble::OtherSize)
    }

    /// Its `code` in the JSON.
    pub fn code(&self) -> String {
        serde_json::json!(self.trouble)["code"].as_str().unwrap_or_default().into()
    }
}
