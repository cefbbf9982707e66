//! A panel's serial interface, and the registers that it must be given.

use serde::{Deserialize, Serialize};

/// A write is two transfers of a prefix byte and 16 bits: the register's address, then its value.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Serial {
    /// The prefixes of the address and of the value.
    pub prefixes: [u8; 2],
    /// Prefixes that are decoded too, although the panel is not known to accept them.
    pub doubtful_prefixes: Option<[u8; 2]>,
    #[serde(default)]
    pub registers: Vec<Register>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Register {
    pub address: u16,
    pub value: u16,
    /// Other values that are valid.
    #[serde(default)]
    pub also: Vec<u16>,
    #[serde(default)]
    pub fields: Vec<Field>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Field {
    pub name: String,
    /// The highest and the lowest bit.
    pub bits: [u8; 2],
    pub controls: Option<Control>,
}

/// What a field changes. A number replaces the panel's; a flag that differs from the register's
/// `value` turns the setting round.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Control {
    Mirror,
    Flip,
    SwapRedBlue,
    Negative,
    Latch,
    HsyncActive,
    VsyncActive,
    DeActive,
    FirstClock,
    FirstLine,
}

impl Field {
    pub(crate) fn of(&self, value: u16) -> u16 {
        let [high, low] = self.bits;
        (value & u16::MAX >> (15 - high)) >> low
    }
}
