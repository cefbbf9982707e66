//! Why a row has its verdict. These are codes: the Python package puts them into words.

use serde::Serialize;

use crate::bus::{Signal, Wires};
use crate::evidence::{Doubt, Incident};
use crate::panel::Row;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(tag = "code", rename_all = "snake_case")]
pub enum Reason {
    // The row has no meaning on this bus.
    NotNeeded {
        wires: Wires,
    },
    /// The panel file says why.
    NotJudged,
    DeIgnored,
    DeTied,
    DeOnEveryLine,

    // The row was not measured.
    NeedsWaveform,
    NotProbed {
        wires: Wires,
    },
    NoDataProbed,
    NoVideoProbed,
    OneSamplePerClock,
    NoSampleRate,
    Flat {
        wires: Wires,
    },
    Floating {
        wires: Wires,
    },
    NoDataChanges,
    ModeDoesNotSay,
    NoSuchEvent {
        wires: Wires,
    },
    NoWholeFrame,
    NoSuchEdge,
    /// None of the row's wires is analog. `wires` is empty where any input will do.
    NeedsVolts {
        wires: Wires,
    },
    NeedsSupply {
        supply: Signal,
    },
    NeedsThresholds,
    NoLevel,
    NeverUp {
        wires: Wires,
    },
    /// The capture is long enough, but the wires never do what the row measures.
    NeverHappens {
        wires: Wires,
    },

    // The readings do not settle it.
    Undersampled {
        clock: Signal,
    },
    SingleSamplePulses {
        wires: Wires,
    },
    /// The panel counts from the end of the pulse on these wires.
    OtherEdge {
        wires: Wires,
    },
    Undriven {
        wires: Wires,
    },
    Doubt {
        doubt: Doubt,
        wires: Wires,
    },
    Incident {
        incident: Incident,
    },
    NearLimit,
    NearLimitOnScope,
    /// What would settle a [`Reason::Doubt`].
    NeedsProbes {
        wires: Wires,
    },
    NeedsFinerSamples,
    LockedClock,
    WithinSkew,
    /// `sure` says that the rate would settle it, and not only may.
    SampleFaster {
        rate: f64,
        sure: bool,
    },

    /// The panel file lacks this row for the picture's size, and the capture does not show it.
    SizeNotShown {
        row: Row,
    },

    // A planned clock is too fast for two times that share one cycle.
    CycleTooShort {
        rows: [Row; 2],
        needed_ns: f64,
        cycle_ns: f64,
    },

    /// A row for all inputs was measured on these.
    MeasuredOn {
        wires: Wires,
    },

    // What is said of data wires beside any verdict.
    DataNotProbed {
        wires: Wires,
    },
    /// In a simulation, where no probe can fall off.
    Still {
        wires: Wires,
    },
    SilentProbes {
        wires: Wires,
    },
}
