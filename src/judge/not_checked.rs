//! What a verdict does not cover, and must be said beside it.

use serde::Serialize;

use crate::bus::Wires;
use crate::panel::Row;

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "code", rename_all = "snake_case")]
pub enum NotChecked {
    /// The panel shows a fixed window, and the data does not show that the host's picture fills it.
    Place,
    /// Some wire of these rows is proved only by pixels that may be in the blanking.
    PerhapsShown {
        rows: Vec<Row>,
    },
    /// They came before a frame's start.
    Pixels {
        pixels: u64,
    },
    /// The panel has no row that would miss them.
    DataWires {
        wires: Wires,
    },
    /// A plan was not given these.
    Polarity {
        rows: Vec<Row>,
    },
    GuessedWiring,
    /// The wires that toggle chose the interface, but these are not probed.
    Interface {
        wires: Wires,
    },
    /// They are said to be tied, but a channel of their name toggles.
    TiedPins {
        wires: Wires,
    },
    Gaps {
        count: u64,
    },
    /// The panel was in reset, in standby or without supply until then.
    Asleep {
        until_s: Option<f64>,
    },
}
