//! The quantities that a panel file can limit. `docs/reference/rows.md` defines each.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::Unit;
use crate::bus::{INPUTS, SERIAL, Signal};
use crate::error::suggestion;

const CK: u64 = Signal::CK.mask();
const HSYNC: u64 = Signal::HSYNC.mask();
const VSYNC: u64 = Signal::VSYNC.mask();
const DE: u64 = Signal::DE.mask();
const SELECT: u64 = Signal::CSB.mask();
const SPI: u64 = SELECT | Signal::SCK.mask();
const VDD: u64 = Signal::VDD.mask();

/// Needs that become wires only once the panel is known.
pub mod need {
    /// The bits below these needs, which are signals.
    pub const SIGNALS: u64 = (1 << crate::bus::Signal::MOST) - 1;
    /// The wire that carries the line origin.
    pub const LINE: u64 = 1 << 59;
    /// The wires that start a frame.
    pub const FRAME: u64 = 1 << 60;
    /// DE, if the panel lets it place the picture.
    pub const PLACE: u64 = 1 << 61;
    pub const ANY_DATA: u64 = 1 << 62;
    pub const ANY_VIDEO: u64 = 1 << 63;
}
use need::{ANY_DATA, ANY_VIDEO, FRAME, LINE, PLACE};

/// What a row measures. The judge goes by this, never by a row's place in the table.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// The clock's frequency or period.
    ClockRate,
    /// Its duty, or one of its phases.
    ClockShape,
    /// Which of its edges the other wires change at.
    ClockEdge,
    SetupHold,
    /// The time from a sync or DE edge to the next latching edge.
    ClockPhase,
    /// A count or a time within a line.
    Line,
    /// A count or a time within a frame.
    Frame,
    /// The level at which a wire is active or rests.
    Level,
    /// The serial interface, reset and supplies. These rows count only where they were measured.
    SideWire,
    /// What only an oscilloscope shows. These rows too count only where they were measured.
    Volts,
    /// A printed row that no bus can meet, or whose meaning is not clear. It is only shown.
    NotJudged,
}

/// A row that a panel file defines itself.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Definition {
    /// Among the rows that its file defines.
    pub(super) place: usize,
    pub(super) id: String,
    pub(super) title: String,
    pub(super) unit: Unit,
    pub(super) kind: Kind,
    /// The wires that it is measured on. For the range of a rail, that is the rail.
    pub(super) needs: u64,
}

/// A line of the table below.
struct Facts {
    row: Row,
    id: &'static str,
    title: &'static str,
    unit: Unit,
    kind: Kind,
    needs: u64,
}

macro_rules! rows {
    ($($name:ident $id:literal $title:literal $unit:ident $kind:ident $needs:expr;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Row { $($name,)* Own(&'static Definition) }

        impl Row {
            /// Its place among the tallies of its panel.
            #[inline]
            pub(crate) fn index(self) -> usize {
                enum Listed { $($name),* }
                match self {
                    $(Self::$name => Listed::$name as usize,)*
                    Self::Own(own) => Self::COUNT + own.place,
                }
            }
        }

        const TABLE: &[Facts] = &[$(
            Facts { row: Row::$name, id: $id, title: $title, unit: Unit::$unit, kind: Kind::$kind, needs: $needs }
        ),*];
    };
}

// CONTRIBUTING.md lists the other places that a new row belongs in.
rows! {
    ClockFrequency  "clock.frequency"   "clock frequency"       Megahertz ClockRate  CK;
    ClockPeriod     "clock.period"      "clock period"          Ns        ClockRate  CK;
    ClockDuty       "clock.duty"        "clock duty"            Percent   ClockShape CK;
    ClockHigh       "clock.high"        "clock high time"       Ns        ClockShape CK;
    ClockLow        "clock.low"         "clock low time"        Ns        ClockShape CK;
    ClockEdge       "clock.edge"        "clock edge"            State     ClockEdge  CK | ANY_VIDEO;
    DataSetup       "data.setup"        "data setup"            Ns        SetupHold  CK | ANY_DATA;
    DataHold        "data.hold"         "data hold"             Ns        SetupHold  CK | ANY_DATA;
    HsyncSetup      "hsync.setup"       "HSYNC setup"           Ns        SetupHold  CK | HSYNC;
    HsyncHold       "hsync.hold"        "HSYNC hold"            Ns        SetupHold  CK | HSYNC;
    VsyncSetup      "vsync.setup"       "VSYNC setup"           Ns        SetupHold  CK | VSYNC;
    VsyncHold       "vsync.hold"        "VSYNC hold"            Ns        SetupHold  CK | VSYNC;
    DeSetup         "de.setup"          "DE setup"              Ns        SetupHold  CK | DE;
    DeHold          "de.hold"           "DE hold"               Ns        SetupHold  CK | DE;
    HsyncClockPhase "hsync.clock_phase" "HSYNC to clock"        Ns        ClockPhase CK | HSYNC;
    DeClockPhase    "de.clock_phase"    "DE to clock"           Ns        ClockPhase CK | DE;
    HsyncWidth      "hsync.width"       "HSYNC width"           Clocks    Line       CK | HSYNC;
    DeWidth         "de.width"          "DE width"              Clocks    Line       CK | DE;
    LinePeriod      "line.period"       "line period"           Us        Line       LINE;
    LineRate        "line.rate"         "line rate"             Kilohertz Line       LINE;
    LineTotal       "line.total"        "line total"            Clocks    Line       CK | LINE;
    LineStart       "line.start"        "first DE clock"        Clocks    Line       CK | LINE | PLACE;
    LineActive      "line.active"       "pixels per line"       Clocks    Line       CK | LINE | PLACE;
    LineBlank       "line.blank"        "line blanking"         Clocks    Line       CK | LINE | PLACE;
    LineBackPorch   "line.back_porch"   "line back porch"       Clocks    Line       CK | HSYNC | PLACE;
    LineFrontPorch  "line.front_porch"  "line front porch"      Clocks    Line       CK | HSYNC | PLACE;
    VsyncWidth      "vsync.width"       "VSYNC width"           Lines     Frame      HSYNC | VSYNC;
    VsyncPhase      "vsync.phase"       "VSYNC phase"           Clocks    Frame      CK | HSYNC | VSYNC;
    FrameTotal      "frame.total"       "frame total"           Lines     Frame      LINE | FRAME;
    FrameRate       "frame.rate"        "frame rate"            Hertz     Frame      FRAME;
    FrameStart      "frame.start"       "first DE line"         Lines     Frame      LINE | FRAME | PLACE;
    FrameActive     "frame.active"      "lines per picture"     Lines     Frame      LINE | FRAME | PLACE;
    FrameBlank      "frame.blank"       "frame blanking"        Lines     Frame      LINE | FRAME | PLACE;
    FrameBackPorch  "frame.back_porch"  "frame back porch"      Lines     Frame      HSYNC | VSYNC | PLACE;
    FrameFrontPorch "frame.front_porch" "frame front porch"     Lines     Frame      HSYNC | VSYNC | PLACE;
    HsyncPolarity   "hsync.polarity"    "HSYNC polarity"        State     Level      HSYNC;
    VsyncPolarity   "vsync.polarity"    "VSYNC polarity"        State     Level      VSYNC;
    HsyncLevel      "hsync.level"       "HSYNC idle level"      State     Level      HSYNC;
    VsyncLevel      "vsync.level"       "VSYNC idle level"      State     Level      VSYNC;
    DeLevel         "de.level"          "DE level"              State     Level      DE;
    SpiPeriod       "spi.period"        "serial clock period"   Ns        SideWire   SPI;
    SpiHigh         "spi.high"          "serial clock high"     Ns        SideWire   SPI;
    SpiLow          "spi.low"           "serial clock low"      Ns        SideWire   SPI;
    SpiSelectSetup  "spi.select_setup"  "select setup"          Ns        SideWire   SPI;
    SpiSelectHold   "spi.select_hold"   "select hold"           Ns        SideWire   SPI;
    SpiSelectHigh   "spi.select_high"   "select high time"      Ns        SideWire   SELECT;
    SpiSetup        "spi.setup"         "serial data setup"     Ns        SideWire   SERIAL;
    SpiHold         "spi.hold"          "serial data hold"      Ns        SideWire   SERIAL;
    SpiRegisters    "spi.registers"     "register values"       State     SideWire   SERIAL;
    SpiCommands     "spi.commands"      "needed commands"       State     SideWire   SERIAL;
    ResetWidth      "reset.width"       "reset width"           Us        SideWire   Signal::RESET.mask();
    SignalsOn       "power.signals_on"  "supply to signals"     Ms        SideWire   VDD | ANY_VIDEO;
    SignalsOff      "power.signals_off" "signals to supply off" Ms        SideWire   VDD | ANY_VIDEO;
    PowerOffTime    "power.off_time"    "supply off time"       Ms        SideWire   VDD;
    BacklightOrder  "backlight.order"   "backlight order"       Ms        SideWire   Signal::VINB.mask() | Signal::BLEN.mask();
    InputLow        "input.low"         "input low level"       Volts     Volts      0;
    InputHigh       "input.high"        "input high level"      Volts     Volts      0;
    InputAbsolute   "input.absolute"    "input extremes"        Volts     Volts      0;
    SupplyVoltage   "supply.voltage"    "supply voltage"        Volts     Volts      0;
    SupplyAbsolute  "supply.absolute"   "supply extremes"       Volts     Volts      0;
    SupplyRipple    "supply.ripple"     "supply ripple"         Millivolts Volts     0;
    PowerRiseTime   "power.rise_time"   "supply rise time"      Ms        Volts      VDD;
    BacklightVoltage "backlight.voltage" "backlight supply"     Volts     Volts      0;
    BacklightEnable "backlight.enable"  "BLEN from its rail"    Volts     Volts      0;
}

impl Row {
    pub const COUNT: usize = TABLE.len();

    /// Each distinct definition is kept for good, so that a row can be copied into every reading.
    pub(super) fn own(definition: Definition) -> Self {
        static KEPT: Mutex<BTreeSet<&Definition>> = Mutex::new(BTreeSet::new());
        let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
        let definition = kept.get(&definition).copied().unwrap_or_else(|| Box::leak(Box::new(definition)));
        kept.insert(definition);
        Self::Own(definition)
    }

    pub fn id(self) -> &'static str {
        if let Self::Own(own) = self { &own.id } else { TABLE[self.index()].id }
    }

    pub fn title(self) -> &'static str {
        if let Self::Own(own) = self { &own.title } else { TABLE[self.index()].title }
    }

    pub fn unit(self) -> Unit {
        if let Self::Own(own) = self { own.unit } else { TABLE[self.index()].unit }
    }

    /// Signals, and the bits of [`need`].
    pub(crate) fn needs(self) -> u64 {
        match self {
            Self::Own(own) if own.kind == Kind::Volts => 0,
            Self::Own(own) => own.needs,
            _ => TABLE[self.index()].needs,
        }
    }

    pub(crate) fn kind(self) -> Kind {
        if let Self::Own(own) = self { own.kind } else { TABLE[self.index()].kind }
    }

    /// Whether the row is measured on the video wires. Any other row counts only where its wires are probed.
    pub fn is_video(self) -> bool {
        !matches!(self.kind(), Kind::SideWire | Kind::Volts | Kind::NotJudged)
    }

    /// The sync that must rest at its idle level.
    pub(crate) fn idle_wire(self) -> Option<Signal> {
        match self {
            Self::HsyncLevel => Some(Signal::HSYNC),
            Self::VsyncLevel => Some(Signal::VSYNC),
            _ => None,
        }
    }

    /// The wires that a row of volts is measured on, whichever of them are analog.
    pub(crate) fn analog_wires(self) -> u64 {
        match self {
            Self::InputLow | Self::InputHigh | Self::InputAbsolute => INPUTS,
            Self::BacklightVoltage => Signal::VINB.mask(),
            Self::BacklightEnable => Signal::BLEN.mask(),
            Self::Own(own) if own.kind == Kind::Volts => own.needs,
            _ if self.kind() == Kind::Volts => VDD,
            _ => 0,
        }
    }

    /// The supply that the row's limits may use.
    pub(crate) fn supply(self) -> Option<Signal> {
        match self.analog_wires() {
            INPUTS => Some(Signal::VDD),
            _ => (self == Self::BacklightEnable).then_some(Signal::VINB),
        }
    }

    /// Whether each of the row's wires has a verdict of its own.
    pub(crate) fn is_by_wire(self) -> bool {
        matches!(self.kind(), Kind::SetupHold | Kind::Volts) && !matches!(self, Self::Own(_))
    }

    /// Whether the row counts clocks, lines or their time.
    pub(crate) fn is_raster(self) -> bool {
        matches!(self.kind(), Kind::Line | Kind::Frame)
    }

    /// Whether the row is the picture's width or height. Every panel has these two.
    pub(crate) fn is_size(self) -> bool {
        matches!(self, Self::LineActive | Self::FrameActive)
    }

    /// Whether the row times something within a clock cycle.
    pub(crate) fn is_within_cycle(self) -> bool {
        matches!(self.kind(), Kind::ClockRate | Kind::ClockEdge) || self.needs_waveform()
    }

    /// Whether the numbers of a mode leave the row open.
    pub(crate) fn needs_waveform(self) -> bool {
        matches!(self.kind(), Kind::ClockShape | Kind::SetupHold | Kind::ClockPhase)
    }

    /// Whether the row's limits may use the values of its own line or cycle.
    pub(crate) fn takes_variables(self) -> bool {
        matches!(self.kind(), Kind::ClockShape | Kind::ClockPhase) || self.is_raster()
    }

    /// The setup and hold rows of a video wire.
    pub(crate) fn timing_of(signal: Signal) -> [Self; 2] {
        match signal {
            Signal::HSYNC => [Self::HsyncSetup, Self::HsyncHold],
            Signal::VSYNC => [Self::VsyncSetup, Self::VsyncHold],
            Signal::DE => [Self::DeSetup, Self::DeHold],
            _ => [Self::DataSetup, Self::DataHold],
        }
    }

    pub(crate) fn parse(id: &str) -> Result<Self, String> {
        TABLE.iter().find(|entry| entry.id == id).map(|entry| entry.row).ok_or_else(|| {
            let hint = suggestion(id, TABLE.iter().map(|entry| entry.id));
            format!("{id:?} is not a row.{hint} docs/reference/rows.md lists them; write one as [rows.\"line.total\"], or give a row of your own its `from` and `to`")
        })
    }
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.id())
    }
}

impl<'de> Deserialize<'de> for Row {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(&String::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
