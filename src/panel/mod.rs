//! A panel as its datasheet describes it. `docs/reference/panel-files.md` gives the file format.

mod bus_table;
mod connector;
mod controls;
mod event;
mod file;
mod guard;
mod interface;
mod limit;
mod lint;
mod listing;
mod registers;
mod row;
mod row_table;
mod unit;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use self::controls::ControlPin;
pub(crate) use self::event::{Event, Rule, Subject};
pub use self::guard::Guard;
pub(crate) use self::interface::UnseenRegister;
use self::interface::Variant;
pub use self::interface::{ChosenBy, Interface, Observed};
pub use self::limit::Limit;
pub(crate) use self::limit::LineValues;
pub use self::listing::{ListedRow, Listing};
pub use self::registers::{Command, Control, Field, Register, Serial, Words};
pub use self::row::Row;
pub(crate) use self::row::{Kind, need};
pub use self::unit::Unit;
use crate::bus::{Edge, Level, PanelWires, Pins, SYNCS, Signal};
use crate::reading::Reading;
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
    /// The interface that `bus`, `assumed` and `rows` are those of. `None` if the file names none.
    pub interface: Option<Interface>,
    /// All that the file names. The first is the default.
    pub interfaces: Vec<Interface>,
    /// `None` where there is nothing to choose.
    #[serde(skip)]
    pub interface_by: Option<ChosenBy>,
    /// `None` unless a register sets the height. The file's own is then the most that it can be.
    #[serde(skip)]
    pub height_by: Option<ChosenBy>,
    pub bus: Conventions,
    /// `bus` as the register writes in one of several captures leave it. It holds for the captures without writes.
    #[serde(skip)]
    pub(crate) bus_as_written: Option<Conventions>,
    /// The evidence for what the datasheet leaves open, by `[bus]` key or row id.
    pub assumed: BTreeMap<String, String>,
    /// The level of each scan pin at which the picture is upright.
    pub scan: BTreeMap<Signal, Level>,
    /// The reset pin is not among them. Its level is in `bus`.
    pub controls: BTreeMap<Signal, ControlPin>,
    /// The pin numbers of each signal, and of `GND`, as far as the file gives them.
    pub connector: BTreeMap<String, Vec<u16>>,
    pub serial: Option<Serial>,
    pub rows: BTreeMap<Row, Spec>,
    /// Rows that contradict each other.
    pub warnings: Vec<String>,
    /// The `[bus]` keys that the user has overridden.
    pub overridden: Vec<String>,
    /// What a check against this panel is to list, beyond each row's first violations.
    #[serde(skip)]
    pub listing: Option<Listing>,
    /// Those of the rows for the picture's size that the file lacks. They are judged all the same.
    #[serde(skip)]
    pub implied: Vec<Row>,
    /// The file, or the user, speaks of a reset pin.
    #[serde(skip)]
    pub has_reset: bool,
    /// The control pins that the file does not list, and that the panel is only taken to have.
    #[serde(skip)]
    pub(crate) guessed_pins: u64,
    #[serde(skip)]
    pub wires: PanelWires,
    #[serde(skip)]
    pub(crate) rules: Vec<Rule>,
    /// The number of rows that the file defines itself.
    #[serde(skip)]
    pub(crate) own_rows: usize,
    #[serde(skip)]
    variants: Vec<Variant>,
}

/// Something that the datasheet leaves open, or that the user has overridden.
#[derive(Debug, Clone, Serialize)]
pub struct Assumption {
    /// A key of `[bus]`, with its value, or a row's id.
    pub key: String,
    pub value: Option<String>,
    /// `None` if the user has set the value.
    pub evidence: Option<String>,
}

/// A total: as its own row gives it, or else as the sum of the sync, the porches and the size.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Total {
    pub min: Option<f64>,
    pub typical: Option<f64>,
    pub max: Option<f64>,
}

impl Total {
    /// Its maximum, or else 1.5 times the typical value.
    pub fn longest(self) -> Option<f64> {
        self.max.or(self.typical.map(|typical| 1.5 * typical))
    }

    pub fn excludes(self, count: Reading) -> bool {
        self.min.is_some_and(|min| count.high < min) || self.max.is_some_and(|max| count.low > max)
    }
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
    #[serde(default)]
    pub timing: Timing,
    /// The edge of each sync that the picture's start is counted from, if that is the same at either polarity.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub counts_from: Option<Edge>,
    /// The level at which a wire must rest, where the panel does not use it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hsync_idle: Option<Level>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub vsync_idle: Option<Level>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub de_idle: Option<Level>,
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

/// Where on an edge of an analog wire its setup or hold time ends.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Timing {
    /// At the limits of `input.low` and `input.high`, if the panel has them.
    #[default]
    Thresholds,
    MidLevel,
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
    /// The user has tightened the limits above.
    #[serde(skip)]
    pub guard: Option<Guard>,
    /// The panel works without the row's wire.
    pub if_probed: bool,
    pub note: Option<String>,
    /// For a row that the file defines itself.
    #[serde(skip_serializing)]
    pub title: Option<String>,
    /// The events that the row times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
    /// Why the row is only shown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_judged: Option<String>,
    /// The row is measured with a guess at this register, so it cannot fail.
    #[serde(skip)]
    pub(crate) depends_on: Option<UnseenRegister>,
}

impl Spec {
    pub(crate) fn lower(&self) -> Option<&Limit> {
        self.min.as_ref().or(self.above.as_ref())
    }

    pub(crate) fn has_limit(&self) -> bool {
        self.lower().or(self.max.as_ref()).is_some()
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
        } else if self.origin != Origin::De && self.hsync_idle.or(self.vsync_idle).is_some() {
            Err("the syncs can rest only where the line origin is DE. Leave out hsync_idle and vsync_idle")
        } else if self.de != DeRole::Ignored && self.de_idle.is_some() {
            Err("DE can rest only where it is ignored. Leave out de_idle")
        } else {
            Ok(())
        }
    }

    /// Whether this `[bus]` key has any effect.
    fn uses(&self, key: &str) -> bool {
        match key {
            "first_clock" | "first_line" => self.first_clock.is_some(),
            "origin" | "phase" | "counts_from" => self.origin != Origin::De,
            "hsync_idle" => self.hsync_idle.is_some(),
            "vsync_idle" => self.vsync_idle.is_some(),
            "de_idle" => self.de_idle.is_some(),
            _ => true,
        }
    }

    pub(crate) fn idle(&self, signal: Signal) -> Option<Level> {
        match signal {
            Signal::HSYNC => self.hsync_idle,
            Signal::VSYNC => self.vsync_idle,
            _ => self.de_idle,
        }
    }

    pub(crate) fn active(&self, signal: Signal) -> Level {
        match signal {
            Signal::HSYNC => self.hsync_active,
            Signal::VSYNC => self.vsync_active,
            _ => self.de_active,
        }
    }

    /// Those of the syncs and DE that are active high.
    pub(crate) fn active_high(&self) -> u64 {
        Signal::each(SYNCS).filter(|&signal| self.active(signal) == Level::High).map(Signal::mask).sum()
    }
}

impl Panel {
    /// Applies the user's `overrides` of the interface, the height, or values of the `[bus]` table.
    /// Where those do not give the interface or the height, the `captures` choose it.
    pub fn set_up(
        &mut self,
        overrides: &serde_json::Map<String, serde_json::Value>,
        captures: &[Observed],
    ) -> Result<()> {
        self.choose_interface_and_height(overrides, captures)
            .map_err(|problem| Error::Usage(format!("{problem}.")))?;
        let mut table = serde_json::json!(self.bus);
        for (key, value) in overrides {
            if ["interface", "height"].contains(&key.as_str()) || self.is_for_another_interface(key) {
                continue;
            }
            if key.ends_with("_idle") && (table.get(key).is_none() || value.is_null()) {
                return Err(Error::Usage(format!(
                    "cannot assume {key} = {value}: only an idle level that the interface has can be changed."
                )));
            }
            table[key] = value.clone();
            self.bus = Conventions::deserialize(&table)
                .map_err(|problem| Error::Usage(format!("cannot assume {key} = {value}: {problem}.")))?;
            self.overridden.push(key.clone());
            self.has_reset |= key == "reset_active";
        }
        self.bus_as_written = self.bus_after_writes(captures);
        self.bus.validate().map_err(|problem| Error::Usage(format!("the assumptions conflict: {problem}.")))
    }

    /// The limits of `row` as the datasheet has them, without their unit. `None` if it has none.
    pub fn limit_in_words(&self, row: Row) -> Option<String> {
        let spec = self.rows.get(&row)?;
        let (active, idle) =
            (self.bus.de_active.name(), self.bus.de_idle.unwrap_or(!self.bus.de_active).name());
        Some(match (row, spec.lower(), &spec.max) {
            (Row::HsyncPolarity, ..) => format!("active {}", self.bus.hsync_active.name()),
            (Row::VsyncPolarity, ..) => format!("active {}", self.bus.vsync_active.name()),
            (Row::HsyncLevel, ..) => format!("stays {}", self.bus.hsync_idle?.name()),
            (Row::VsyncLevel, ..) => format!("stays {}", self.bus.vsync_idle?.name()),
            (Row::SpiCommands, ..) => "sent, and not undone".into(),
            (Row::DeLevel, ..) if self.bus.de == DeRole::Ignored => format!("stays {idle}"),
            (Row::DeLevel, ..) if self.bus.first_clock.is_none() => "toggles".into(),
            (Row::DeLevel, ..) => format!("never stays {active}"),
            (Row::ClockEdge, ..) => format!("driven on the {} edge", (!self.bus.latch).name()),
            (Row::SpiRegisters, ..) => "as listed".into(),
            (_, None, None) => return None,
            (_, None, Some(max)) => format!("≤ {max}"),
            (_, Some(min), None) => format!("{} {min}", if spec.above.is_some() { ">" } else { "≥" }),
            (_, Some(min), Some(max)) if spec.above.is_some() => format!("> {min} and ≤ {max}"),
            (_, Some(min), Some(max)) if min == max => format!("= {min}"),
            (_, Some(min), Some(max)) => format!("{min} to {max}"),
        })
    }

    /// The assumptions that bear on the `probed` wires.
    pub(crate) fn assumptions(&self, probed: u64) -> Vec<Assumption> {
        let table = serde_json::json!(self.bus);
        let assumption = |key: &String, evidence: Option<&String>| Assumption {
            key: key.clone(),
            value: table.get(key).map(|value| value.to_string().trim_matches('"').into()),
            evidence: evidence.cloned(),
        };
        let matters = |key: &String| {
            let row = self.rows.keys().copied().find(|row| row.id() == key).or(Row::parse(key).ok());
            let wires = match (row, key.as_str()) {
                (Some(row), _) => row.needs() & need::SIGNALS,
                (_, "reset_active") => Signal::RESET.mask(),
                (_, "latch") => Signal::CK.mask(),
                // If the assumed number of bits has moved a channel, the wiring says so itself.
                (_, "bits") => return false,
                _ => 0,
            };
            !self.overridden.contains(key) && wires & !probed == 0 && (wires != 0 || probed & SYNCS != 0)
        };
        let assumed = self.assumed.iter().filter(|(key, _)| matters(key));
        let assumed = assumed.map(|(key, evidence)| assumption(key, Some(evidence)));
        self.overridden.iter().map(|key| assumption(key, None)).chain(assumed).collect()
    }

    /// What the wiring must know of the panel's data pins.
    pub fn pins(&self) -> Pins<'_> {
        Pins { bits: self.bits, stated: !self.assumed.contains_key("bits"), wires: &self.wires }
    }

    /// What the panel allows for the clocks of a line.
    pub(crate) fn line_total(&self) -> Total {
        self.total(
            Row::LineTotal,
            [Row::HsyncWidth, Row::LineBackPorch, Row::LineActive, Row::LineFrontPorch],
        )
    }

    /// What the panel allows for the lines of a frame.
    pub(crate) fn frame_total(&self) -> Total {
        self.total(
            Row::FrameTotal,
            [Row::VsyncWidth, Row::FrameBackPorch, Row::FrameActive, Row::FrameFrontPorch],
        )
    }

    fn total(&self, total: Row, parts: [Row; 4]) -> Total {
        let sum = |figure: fn(&Self, Row) -> Option<f64>| {
            let of_part = |row: Row| figure(self, row).or(self.min(row).filter(|_| row.is_size()));
            figure(self, total).or(parts.into_iter().map(of_part).sum())
        };
        Total { min: sum(Self::min), typical: sum(Self::typ), max: sum(Self::max) }
    }

    /// Whether the datasheet times `signal` against the clock, so that the panel must latch it.
    pub(crate) fn latches(&self, signal: Signal) -> bool {
        let times_it =
            |row: &Row| matches!(row.kind(), Kind::SetupHold | Kind::ClockPhase) && signal.is_in(row.needs());
        self.rows.keys().any(times_it)
    }

    pub(crate) fn has_limit(&self, row: Row) -> bool {
        self.rows.get(&row).is_some_and(Spec::has_limit)
    }

    /// Whether a limit of `row` differs from line to line, as `TH - 10` does.
    pub(crate) fn limit_varies(&self, row: Row) -> bool {
        let mut limits =
            self.rows.get(&row).into_iter().flat_map(|spec| spec.lower().into_iter().chain(&spec.max));
        limits.any(|limit| limit.as_number().is_none())
    }

    /// Whether some row sets a limit for each data wire.
    pub(crate) fn judges_data(&self) -> bool {
        self.rows.iter().any(|(row, spec)| row.needs() & need::ANY_DATA != 0 && spec.has_limit())
    }

    /// The data wires that the panel has.
    pub(crate) fn data_wires(&self) -> u64 {
        (0..3).map(|colour| ((1 << self.bits) - 1) << Signal::data(colour, 0).index()).sum()
    }

    pub(crate) fn has_thresholds(&self) -> bool {
        self.thresholds(0.0).is_some()
    }

    /// The highest low and the lowest high input voltage with a supply of `vdd`, if the panel gives both.
    pub(crate) fn thresholds(&self, vdd: f32) -> Option<[f32; 2]> {
        let volts =
            |limit: Option<&Limit>| Some(limit?.evaluate(&[None; 4], Some(Reading::exact(vdd.into()))));
        let low = volts(self.unguarded(Row::InputLow)?.max.as_ref())?;
        let high = volts(self.unguarded(Row::InputHigh)?.lower())?;
        (low.value < high.value || vdd == 0.0).then_some([low.value as f32, high.value as f32])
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
        let phases = self
            .unguarded_min(Row::ClockHigh)
            .zip(self.unguarded_min(Row::ClockLow))
            .map(|(high, low)| high + low);
        (self.unguarded_max(Row::ClockFrequency).map(|mhz| 1e3 / mhz))
            .or(self.unguarded_min(Row::ClockPeriod))
            .or(phases)
            .or(self.typ(Row::ClockFrequency).map(|mhz| 1e3 / mhz))
            .or(self.typ(Row::ClockPeriod))
    }
}
