//! A report's assumptions and warnings. These are codes: the Python package puts them into words.

use serde::Serialize;

use crate::WiringProblem;
use crate::bus::{Level, Signal, Wires};
use crate::panel::{Assumption, ChosenBy, Interface, Panel, Unit};

/// A moment in the capture: in seconds, or as the number of a sample if the rate is unknown.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Moment {
    pub time_s: Option<f64>,
    pub sample: i64,
}

/// A picture's width and height, and the clock and the line at which it starts.
pub type Window = [i64; 4];

#[derive(Debug, Clone, Serialize)]
#[serde(tag = "code", rename_all = "snake_case")]
pub enum Remark {
    /// What a reader says of the file itself, such as that it is cut off.
    File {
        text: String,
    },
    Panel(Assumption),
    Wiring {
        problem: WiringProblem,
    },

    // What is taken on trust.
    Interface {
        interface: Interface,
        #[serde(flatten)]
        by: ChosenBy,
    },
    Height {
        lines: u32,
        #[serde(flatten)]
        by: ChosenBy,
    },
    FoundWiring {
        file: String,
    },
    Guessed {
        pairs: Vec<(String, String)>,
    },
    /// `channel` is taken as `pin`, although its name has another bit number.
    Aligned {
        channel: String,
        pin: Signal,
    },
    /// Wires with one name in nested scopes are read in the outermost, `scope`.
    OuterPorts {
        scope: String,
    },
    /// The bus whose highest bit is `top` is taken as red, green and blue of these `widths`.
    Packed {
        top: String,
        widths: [usize; 3],
    },
    SeveralPacked {
        tops: String,
    },
    RateOverridden {
        file_hz: f64,
        user_hz: f64,
    },
    RoughRate {
        percent: f64,
    },
    RoundedTimes {
        ns: f64,
    },
    RateFromStamps {
        hz: f64,
    },
    Tied {
        wires: Wires,
        level: Level,
    },
    Inverted {
        channels: Vec<String>,
    },
    Delays {
        delays_ns: Vec<(String, f64)>,
    },
    PixelClock {
        hz: f64,
    },
    DeNotProbed,
    FramesByDe,
    SimultaneousWithoutClock,
    TimedAtThresholds {
        low_v: f64,
        high_v: f64,
    },
    /// Unless this was `chosen`, the panel has no thresholds.
    TimedAtMidLevel {
        chosen: bool,
    },
    Supply {
        volts: f64,
        recorded: bool,
    },
    Accuracy {
        volts: f64,
        stated: bool,
    },
    RippleBandwidth {
        hz: f64,
    },

    // What a reader of the results must know.
    GlitchFilter {
        removed: u64,
        ns: f64,
    },
    AcCoupled {
        wires: Wires,
    },
    SupplyAtGround {
        wires: Wires,
    },
    Weak {
        wires: Wires,
    },
    Clipped {
        wires: Wires,
    },
    /// The panel has only a typical value for this rate, and the bus is far from it.
    FarFromTypical {
        title: &'static str,
        unit: Unit,
        measured: f64,
        typical: f64,
        frame_hz: Option<f64>,
    },
    /// The user's map has names that are no signals, and there is no panel that could have them.
    UnknownNames {
        names: Vec<String>,
    },
    NoDataWired,
    FreeChannels {
        channels: String,
    },
    SyncsExchanged,
    Interlaced,
    ShortVsync {
        clocks: [i64; 2],
    },
    ClockSpikes {
        pulses: i64,
    },
    TiedButChanges {
        wires: Wires,
    },
    Undriven {
        wires: Wires,
        at: Moment,
    },
    Gaps {
        count: u64,
    },
    RestsWhileOff,
    NeverKnown,
    /// Data wires that never change, on a panel with no row that would say so.
    SilentData {
        wires: Wires,
    },
    UnknownPixels {
        wires: Wires,
        pixels: i64,
        at: Moment,
        frame: Option<usize>,
        line: Option<i64>,
    },
    NoVideo {
        wires: Wires,
        at: Moment,
    },
    SyncsStop {
        at: Moment,
    },
    Floating {
        wires: Wires,
    },
    OtherWindow {
        sent: Window,
        shown: Window,
    },
    OtherSize {
        sent: [i64; 2],
        shown: [i64; 2],
    },
}

impl Remark {
    /// What is assumed of `panel`, as far as it bears on the `probed` wires.
    pub(super) fn of_panel(panel: &Panel, probed: u64) -> Vec<Self> {
        let interface =
            panel.interface.zip(panel.interface_by).map(|(interface, by)| Self::Interface { interface, by });
        let height = panel.height_by.map(|by| Self::Height { lines: panel.height, by });
        interface
            .into_iter()
            .chain(height)
            .chain(panel.assumptions(probed).into_iter().map(Self::Panel))
            .collect()
    }
}
