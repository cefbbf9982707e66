//! The quantities that a panel file can limit. `docs/rows.md` defines each.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::bus::Signal;
use crate::error::suggestion;

const CK: u64 = Signal::CK.mask();
const HSYNC: u64 = Signal::HSYNC.mask();
const VSYNC: u64 = Signal::VSYNC.mask();
const DE: u64 = Signal::DE.mask();
const SELECT: u64 = Signal::CSB.mask();
const SPI: u64 = SELECT | Signal::SCK.mask();
const SPI_DATA: u64 = SPI | Signal::SDI.mask();
const VDD: u64 = Signal::VDD.mask();

/// Needs that become wires only once the panel is known.
pub mod need {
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

macro_rules! rows {
    ($($name:ident $id:literal $title:literal $unit:ident $needs:expr;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Row { $($name),* }

        const TABLE: &[(Row, &str, &str, Unit, u64)] = &[$((Row::$name, $id, $title, Unit::$unit, $needs)),*];
    };
}

rows! {
    ClockFrequency  "clock.frequency"   "clock frequency"       Megahertz CK;
    ClockPeriod     "clock.period"      "clock period"          Ns        CK;
    ClockDuty       "clock.duty"        "clock duty"            Percent   CK;
    ClockHigh       "clock.high"        "clock high time"       Ns        CK;
    ClockLow        "clock.low"         "clock low time"        Ns        CK;
    DataSetup       "data.setup"        "data setup"            Ns        CK | ANY_DATA;
    DataHold        "data.hold"         "data hold"             Ns        CK | ANY_DATA;
    HsyncSetup      "hsync.setup"       "HSYNC setup"           Ns        CK | HSYNC;
    HsyncHold       "hsync.hold"        "HSYNC hold"            Ns        CK | HSYNC;
    VsyncSetup      "vsync.setup"       "VSYNC setup"           Ns        CK | VSYNC;
    VsyncHold       "vsync.hold"        "VSYNC hold"            Ns        CK | VSYNC;
    DeSetup         "de.setup"          "DE setup"              Ns        CK | DE;
    DeHold          "de.hold"           "DE hold"               Ns        CK | DE;
    HsyncClockPhase "hsync.clock_phase" "HSYNC to clock"        Ns        CK | HSYNC;
    DeClockPhase    "de.clock_phase"    "DE to clock"           Ns        CK | DE;
    HsyncWidth      "hsync.width"       "HSYNC width"           Clocks    CK | HSYNC;
    DeWidth         "de.width"          "DE width"              Clocks    CK | DE;
    LinePeriod      "line.period"       "line period"           Us        LINE;
    LineRate        "line.rate"         "line rate"             Kilohertz LINE;
    LineTotal       "line.total"        "line total"            Clocks    CK | LINE;
    LineStart       "line.start"        "first DE clock"        Clocks    CK | LINE | PLACE;
    LineActive      "line.active"       "pixels per line"       Clocks    CK | LINE | PLACE;
    LineBlank       "line.blank"        "line blanking"         Clocks    CK | LINE | PLACE;
    LineBackPorch   "line.back_porch"   "line back porch"       Clocks    CK | HSYNC | PLACE;
    LineFrontPorch  "line.front_porch"  "line front porch"      Clocks    CK | HSYNC | PLACE;
    VsyncWidth      "vsync.width"       "VSYNC width"           Lines     HSYNC | VSYNC;
    VsyncPhase      "vsync.phase"       "VSYNC phase"           Clocks    CK | HSYNC | VSYNC;
    FrameTotal      "frame.total"       "frame total"           Lines     LINE | FRAME;
    FrameRate       "frame.rate"        "frame rate"            Hertz     FRAME;
    FrameStart      "frame.start"       "first DE line"         Lines     LINE | FRAME | PLACE;
    FrameActive     "frame.active"      "lines per picture"     Lines     LINE | FRAME | PLACE;
    FrameBlank      "frame.blank"       "frame blanking"        Lines     LINE | FRAME | PLACE;
    FrameBackPorch  "frame.back_porch"  "frame back porch"      Lines     HSYNC | VSYNC | PLACE;
    FrameFrontPorch "frame.front_porch" "frame front porch"     Lines     HSYNC | VSYNC | PLACE;
    HsyncPolarity   "hsync.polarity"    "HSYNC polarity"        State     HSYNC;
    VsyncPolarity   "vsync.polarity"    "VSYNC polarity"        State     VSYNC;
    DeLevel         "de.level"          "DE level"              State     DE;
    SpiPeriod       "spi.period"        "serial clock period"   Ns        SPI;
    SpiHigh         "spi.high"          "serial clock high"     Ns        SPI;
    SpiLow          "spi.low"           "serial clock low"      Ns        SPI;
    SpiSelectSetup  "spi.select_setup"  "select setup"          Ns        SPI;
    SpiSelectHold   "spi.select_hold"   "select hold"           Ns        SPI;
    SpiSelectHigh   "spi.select_high"   "select high time"      Ns        SELECT;
    SpiSetup        "spi.setup"         "serial data setup"     Ns        SPI_DATA;
    SpiHold         "spi.hold"          "serial data hold"      Ns        SPI_DATA;
    SpiRegisters    "spi.registers"     "register values"       State     SPI_DATA;
    ResetWidth      "reset.width"       "reset width"           Us        Signal::RESET.mask();
    SignalsOn       "power.signals_on"  "supply to signals"     Ms        VDD | ANY_VIDEO;
    SignalsOff      "power.signals_off" "signals to supply off" Ms        VDD | ANY_VIDEO;
    PowerOffTime    "power.off_time"    "supply off time"       Ms        VDD;
    BacklightOrder  "backlight.order"   "backlight order"       Ms        Signal::VINB.mask() | Signal::BLEN.mask();
}

impl Row {
    pub const COUNT: usize = TABLE.len();

    pub fn id(self) -> &'static str {
        TABLE[self as usize].1
    }

    pub fn title(self) -> &'static str {
        TABLE[self as usize].2
    }

    pub fn unit(self) -> Unit {
        TABLE[self as usize].3
    }

    /// Signals, and the bits of [`need`].
    pub(crate) fn needs(self) -> u64 {
        TABLE[self as usize].4
    }

    /// The other rows count only where their wires are probed.
    pub fn is_video(self) -> bool {
        self <= Self::DeLevel
    }

    /// Whether the row times something within a clock cycle.
    pub(crate) fn is_within_cycle(self) -> bool {
        self <= Self::DeClockPhase
    }

    /// Whether the row's limits may use the values of its own line or cycle.
    pub(crate) fn takes_variables(self) -> bool {
        matches!(self, Self::ClockHigh | Self::ClockLow)
            || (Self::HsyncClockPhase..=Self::VsyncPhase).contains(&self)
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
        TABLE.iter().find(|entry| entry.1 == id).map(|entry| entry.0).ok_or_else(|| {
            let hint = suggestion(id, TABLE.iter().map(|entry| entry.1));
            format!("{id:?} is not a row.{hint} docs/rows.md lists them; write one as [rows.\"line.total\"]")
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

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Unit {
    Ps,
    Ns,
    #[serde(alias = "µs", alias = "μs")]
    Us,
    Ms,
    S,
    #[serde(rename = "Hz")]
    Hertz,
    #[serde(rename = "kHz")]
    Kilohertz,
    #[serde(rename = "MHz")]
    Megahertz,
    #[serde(rename = "%")]
    Percent,
    Clocks,
    Lines,
    /// The row holds or it does not; there is no number.
    #[serde(rename = "", skip_deserializing)]
    State,
}

impl Unit {
    /// The power of ten that this unit is of a second, if it is a time.
    pub(crate) fn of_second(self) -> Option<i32> {
        let times = [Self::Ps, Self::Ns, Self::Us, Self::Ms, Self::S];
        times.iter().position(|unit| *unit == self).map(|step| 3 * step as i32 - 12)
    }

    /// The power of ten that this unit is of a hertz, if it is a rate.
    pub(crate) fn of_hertz(self) -> Option<i32> {
        let rates = [Self::Hertz, Self::Kilohertz, Self::Megahertz];
        rates.iter().position(|unit| *unit == self).map(|step| 3 * step as i32)
    }

    pub(crate) fn needs_time(self) -> bool {
        self.of_second().or(self.of_hertz()).is_some()
    }

    /// What a number in this unit is multiplied by to be in `other`.
    pub(crate) fn factor_to(self, other: Self) -> Option<f64> {
        let powers = self.of_second().zip(other.of_second()).or(self.of_hertz().zip(other.of_hertz()));
        powers.map(|(from, to)| 10f64.powi(from - to)).or((self == other).then_some(1.0))
    }
}
