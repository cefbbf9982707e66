//! The parts of an obligation that are proved one by one.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::bus::Signal;

/// Wires, for a row that is judged wire by wire, and the row as a whole. In JSON it is a list of names.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Parts(u64);

impl Parts {
    pub const NONE: Self = Self(0);
    pub const WHOLE: Self = Self(1 << 63);
    /// Stands for any one data wire, in a row that needs some but no particular one.
    pub const SOME_DATA: Self = Self(1 << 62);
    const NAMED: [(Self, &str); 2] = [(Self::WHOLE, "whole"), (Self::SOME_DATA, "some_data")];

    pub fn of(wires: u64) -> Self {
        Self(wires)
    }

    pub fn wires(self) -> u64 {
        (self - Self::WHOLE - Self::SOME_DATA).0
    }

    pub fn any(self) -> bool {
        self.0 != 0
    }

    pub fn contains(self, other: Self) -> bool {
        !(other - self).any()
    }

    /// These parts if `holds`, and otherwise none.
    #[must_use]
    pub fn only_if(self, holds: bool) -> Self {
        if holds { self } else { Self::NONE }
    }

    pub fn each(mut self) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let lowest = Self(self.0 & self.0.wrapping_neg());
            self = self - lowest;
            lowest.any().then_some(lowest)
        })
    }
}

impl BitOr for Parts {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Parts {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Parts {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Parts {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl Serialize for Parts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let named = Self::NAMED.iter().filter(|(part, _)| self.contains(*part)).map(|(_, name)| *name);
        serializer.collect_seq(named.chain(Signal::each(self.wires()).map(Signal::name)))
    }
}

impl<'de> Deserialize<'de> for Parts {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut parts = Self::NONE;
        for name in Vec::<String>::deserialize(deserializer)? {
            parts |= match Self::NAMED.iter().find(|(_, known)| *known == name) {
                Some((part, _)) => *part,
                None => Self::of(Signal::parse(&name).map_err(de::Error::custom)?.mask()),
            };
        }
        Ok(parts)
    }
}
