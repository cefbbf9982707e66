//! The panel's inputs. A signal's number is its bit in every word of levels.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::error::suggestion;

const NAMES: [&str; Signal::COUNT] = [
    "CK", "HSYNC", "VSYNC", "DE", "R0", "R1", "R2", "R3", "R4", "R5", "R6", "R7", "G0", "G1", "G2", "G3",
    "G4", "G5", "G6", "G7", "B0", "B1", "B2", "B3", "B4", "B5", "B6", "B7", "RL", "UD", "SC", "CSB", "SCK",
    "SDI", "RESET", "VDD", "VINB", "BLEN",
];

/// The wires that say where a pixel belongs.
pub const SYNCS: u64 = Signal::HSYNC.mask() | Signal::VSYNC.mask() | Signal::DE.mask();
pub const CONTROL: u64 = Signal::CK.mask() | SYNCS;
pub const DATA: u64 = 0xFF_FFFF << 4;
pub const VIDEO: u64 = CONTROL | DATA;
pub const SCAN_PINS: u64 = Signal::RL.mask() | Signal::UD.mask() | Signal::SC.mask();
pub const SERIAL: u64 = Signal::CSB.mask() | Signal::SCK.mask() | Signal::SDI.mask();
/// The wires that the datasheets call input signals.
pub const INPUTS: u64 = VIDEO | SCAN_PINS | SERIAL | Signal::RESET.mask();
pub const SUPPLIES: u64 = Signal::VDD.mask() | Signal::VINB.mask();

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Signal(u8);

impl Signal {
    /// The signals that every panel may have. Those of its own follow, up to [`Self::MOST`].
    pub const COUNT: usize = 38;
    /// The bits from this one up are no signals. `panel::need` uses them.
    pub const MOST: usize = 59;
    pub const CK: Self = Self(0);
    pub const HSYNC: Self = Self(1);
    pub const VSYNC: Self = Self(2);
    pub const DE: Self = Self(3);
    pub const RL: Self = Self(28);
    pub const UD: Self = Self(29);
    pub const SC: Self = Self(30);
    pub const CSB: Self = Self(31);
    pub const SCK: Self = Self(32);
    pub const SDI: Self = Self(33);
    pub const RESET: Self = Self(34);
    pub const VDD: Self = Self(35);
    pub const VINB: Self = Self(36);
    pub const BLEN: Self = Self(37);

    /// Bit 0 to 7 of colour 0 (red), 1 (green) or 2 (blue).
    pub const fn data(colour: usize, bit: usize) -> Self {
        Self((4 + 8 * colour + bit) as u8)
    }

    /// The panel's own wire at this place among them.
    pub(super) const fn own(place: usize) -> Self {
        Self((Self::COUNT + place) as u8)
    }

    /// The inverse of [`Self::data`].
    pub fn colour_bit(self) -> Option<(usize, usize)> {
        self.is_in(DATA).then(|| ((self.index() - 4) / 8, (self.index() - 4) % 8))
    }

    /// The signals whose bits are set, lowest first.
    pub fn each(mut mask: u64) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let lowest = (mask != 0).then(|| Self(mask.trailing_zeros() as u8));
            mask &= mask.wrapping_sub(1);
            lowest
        })
    }

    /// The signal with this name, in any case.
    pub fn parse(name: &str) -> Result<Self, String> {
        let found = NAMES.iter().position(|known| known.eq_ignore_ascii_case(name.trim()));
        found.map(|index| Self(index as u8)).ok_or_else(|| {
            format!(
                "{name:?} is not a signal.{} The signals are CK, HSYNC, VSYNC, DE, R0..R7, G0..G7, B0..B7, {}.",
                suggestion(name, NAMES),
                NAMES[28..].join(", ")
            )
        })
    }

    pub const fn index(self) -> usize {
        self.0 as usize
    }

    pub const fn mask(self) -> u64 {
        1 << self.0
    }

    /// Whether this signal's bit is set in `word`.
    pub const fn is_in(self, word: u64) -> bool {
        word & self.mask() != 0
    }

    /// Only [`super::PanelWires`] knows the names of a panel's own wires.
    pub fn name(self) -> &'static str {
        NAMES.get(self.index()).unwrap_or(&"a wire of the panel's own")
    }
}

impl std::fmt::Debug for Signal {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(self.name())
    }
}

impl Serialize for Signal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&super::panel_wires::name_in_use(*self))
    }
}

impl<'de> Deserialize<'de> for Signal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(&String::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

/// A mask of signals. In JSON it is the list of their names.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Wires(pub u64);

impl Serialize for Wires {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(Signal::each(self.0))
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Level {
    #[default]
    Low,
    High,
}

impl Level {
    pub fn of(signal: Signal, levels: u64) -> Self {
        if signal.is_in(levels) { Self::High } else { Self::Low }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Low => "low",
            Self::High => "high",
        }
    }
}

impl std::ops::Not for Level {
    type Output = Self;

    fn not(self) -> Self {
        if self == Self::Low { Self::High } else { Self::Low }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Edge {
    Rising,
    #[default]
    Falling,
}

impl Edge {
    pub fn name(self) -> &'static str {
        match self {
            Self::Rising => "rising",
            Self::Falling => "falling",
        }
    }

    /// The level that this edge leads to.
    pub fn level(self) -> Level {
        if self == Self::Rising { Level::High } else { Level::Low }
    }
}

impl std::ops::Not for Edge {
    type Output = Self;

    fn not(self) -> Self {
        if self == Self::Rising { Self::Falling } else { Self::Rising }
    }
}
