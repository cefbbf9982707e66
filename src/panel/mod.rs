//! A panel as its datasheet describes it. `docs/panel-files.md` gives the file format.

mod file;
mod limit;
mod lint;
mod registers;
mod row;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use self::limit::Limit;
pub(crate) use self::limit::LineValues;
pub use self::registers::{Control, Field, Register, Serial};
pub(crate) use self::row::need;
pub use self::row::{Row, Unit};
use crate::bus::{Edge, Level, SYNCS, Signal};
use crate::{Error, Result};

#[derive(Debug, Clone, Serialize)]
pub struct Panel {
    pub name: String,
    pub datasheet: Option<String>,
    pub width: u32,
    pub height: u32,
    /// Per colour.
    pub bits: usize,
    pub notes: Vec<String>,
    pub bus: Conventions,
    /// The evidence for what the datasheet leaves open, by `[bus]` key or row id.
    pub assumed: BTreeMap<String, String>,
    /// The level of each scan pin at which the picture is upright.
    pub scan: BTreeMap<Signal, Level>,
    pub serial: Option<Serial>,
    pub rows: BTreeMap<Row, Spec>,
    /// Rows that contradict each other.
    pub warnings: Vec<String>,
    /// The `[bus]` keys that the user has overridden.
    pub overridden: Vec<String>,
}

/// How the panel reads its bus.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Conventions {
    pub latch: Edge,
    pub origin: Origin,
    pub de: DeRole,
    /// Where the picture starts when DE does not say.
    pub first_clock: Option<u16>,
    pub first_line: Option<u16>,
    #[serde(default)]
    pub phase: Phase,
    #[serde(default)]
    pub hsync_active: Level,
    #[serde(default)]
    pub vsync_active: Level,
    #[serde(default = "high")]
    pub de_active: Level,
    #[serde(default)]
    pub reset_active: Level,
}

fn high() -> Level {
    Level::High
}

/// The edge from which a line's clocks are counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    HsyncLeading,
    HsyncTrailing,
    De,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DeRole {
    /// Pixels are taken while DE is active.
    FramesPicture,
    /// DE starts a whole line of pixels, and has no say in which lines are shown.
    StartsLine,
    /// DE must stay inactive.
    Ignored,
}

/// The direction in which `vsync.phase` is counted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Phase {
    #[default]
    VsyncToOrigin,
    OriginToVsync,
}

/// One row of a timing table, in the row's own unit.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Spec {
    pub symbol: Option<String>,
    /// The datasheet's section.
    pub source: Option<String>,
    pub min: Option<Limit>,
    /// A lower limit that the value must exceed.
    pub above: Option<Limit>,
    pub typ: Option<f64>,
    pub max: Option<Limit>,
    pub unit: Option<Unit>,
    /// The panel works without the row's wire.
    pub if_probed: bool,
    pub note: Option<String>,
}

impl Spec {
    pub(crate) fn lower(&self) -> Option<&Limit> {
        self.min.as_ref().or(self.above.as_ref())
    }
}

impl Conventions {
    fn validate(&self) -> Result<(), &'static str> {
        if self.first_clock.is_some() != self.first_line.is_some() {
            Err("give both first_clock and first_line, or neither")
        } else if self.first_line.is_none() && self.de != DeRole::FramesPicture {
            Err("DE does not place the picture on this panel, so give first_clock and first_line")
        } else if self.origin == Origin::De && self.first_line.is_some() {
            Err("first_clock and first_line count from the syncs; leave them out, or choose an HSYNC origin")
        } else {
            Ok(())
        }
    }

    pub(crate) fn active(&self, signal: Signal) -> Level {
        match signal {
            Signal::HSYNC => self.hsync_active,
            Signal::VSYNC => self.vsync_active,
            _ => self.de_active,
        }
    }
}

impl Panel {
    /// Replaces values of the `[bus]` table.
    pub fn assume(&mut self, overrides: &serde_json::Map<String, serde_json::Value>) -> Result<()> {
        let mut table = serde_json::json!(self.bus);
        for (key, value) in overrides {
            table[key] = value.clone();
            self.bus = Conventions::deserialize(&table)
                .map_err(|problem| Error::Usage(format!("cannot assume {key} = {value}: {problem}.")))?;
            self.overridden.push(key.clone());
        }
        self.bus.validate().map_err(|problem| Error::Usage(format!("the assumptions conflict: {problem}.")))
    }

    /// The limits of `row` as the datasheet has them, without their unit. `None` if it has none.
    pub fn limit_in_words(&self, row: Row) -> Option<String> {
        let spec = self.rows.get(&row)?;
        let (active, idle) = (self.bus.de_active.name(), (!self.bus.de_active).name());
        Some(match (row, spec.lower(), &spec.max) {
            (Row::HsyncPolarity, ..) => format!("active {}", self.bus.hsync_active.name()),
            (Row::VsyncPolarity, ..) => format!("active {}", self.bus.vsync_active.name()),
            (Row::DeLevel, ..) if self.bus.de == DeRole::Ignored => format!("stays {idle}"),
            (Row::DeLevel, ..) if self.bus.first_clock.is_none() => "toggles".into(),
            (Row::DeLevel, ..) => format!("never stays {active}"),
            (Row::SpiRegisters, ..) => "as listed".into(),
            (_, None, None) => return None,
            (_, None, Some(max)) => format!("≤ {max}"),
            (_, Some(min), None) => format!("{} {min}", if spec.above.is_some() { ">" } else { "≥" }),
            (_, Some(min), Some(max)) if spec.above.is_some() => format!("> {min} and ≤ {max}"),
            (_, Some(min), Some(max)) if min == max => format!("= {min}"),
            (_, Some(min), Some(max)) => format!("{min} to {max}"),
        })
    }

    /// A sentence for each assumption that bears on the `probed` wires.
    pub(crate) fn assumptions(&self, probed: u64) -> Vec<String> {
        let table = serde_json::json!(self.bus);
        let setting = |key: &str| format!("{key} = {}", table[key].to_string().trim_matches('"'));
        let mut sentences: Vec<String> =
            self.overridden.iter().map(|key| format!("{}, as the user says.", setting(key))).collect();
        for (key, evidence) in self.assumed.iter().filter(|(key, _)| !self.overridden.contains(key)) {
            let (wires, subject) = match Row::parse(key) {
                Ok(row) => (row.needs() & (need::LINE - 1), key.clone()),
                Err(_) if key == "reset_active" => (Signal::RESET.mask(), setting(key)),
                Err(_) if key == "latch" => (Signal::CK.mask(), setting(key)),
                Err(_) => (0, setting(key)),
            };
            if wires & !probed == 0 && (wires != 0 || probed & SYNCS != 0) {
                sentences.push(format!("{subject}: {evidence}"));
            }
        }
        sentences
    }

    /// The data wires that the panel has.
    pub(crate) fn data_wires(&self) -> u64 {
        (0..3).map(|colour| ((1 << self.bits) - 1) << Signal::data(colour, 0).index()).sum()
    }

    pub(crate) fn min(&self, row: Row) -> Option<f64> {
        self.rows.get(&row)?.lower()?.as_number()
    }

    pub(crate) fn max(&self, row: Row) -> Option<f64> {
        self.rows.get(&row)?.max.as_ref()?.as_number()
    }

    pub(crate) fn typ(&self, row: Row) -> Option<f64> {
        self.rows.get(&row)?.typ
    }

    /// The shortest period, in ns, that a legal clock can have; failing that, the typical one.
    pub(crate) fn shortest_period(&self) -> Option<f64> {
        let phases = self.min(Row::ClockHigh).zip(self.min(Row::ClockLow)).map(|(high, low)| high + low);
        (self.max(Row::ClockFrequency).map(|mhz| 1e3 / mhz))
            .or(self.min(Row::ClockPeriod))
            .or(phases)
            .or(self.typ(Row::ClockFrequency).map(|mhz| 1e3 / mhz))
            .or(self.typ(Row::ClockPeriod))
    }
}
