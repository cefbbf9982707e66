//! The units that a row can have.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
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
    #[serde(rename = "V")]
    Volts,
    #[serde(rename = "mV")]
    Millivolts,
    Clocks,
    Lines,
    Frames,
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

    fn of_volt(self) -> Option<i32> {
        [Self::Volts, Self::Millivolts].iter().position(|unit| *unit == self).map(|step| -3 * step as i32)
    }

    pub(crate) fn needs_time(self) -> bool {
        self.of_second().or(self.of_hertz()).is_some()
    }

    /// What a number in this unit is multiplied by to be in `other`.
    pub(crate) fn factor_to(self, other: Self) -> Option<f64> {
        let powers = self.of_second().zip(other.of_second()).or(self.of_hertz().zip(other.of_hertz()));
        let powers = powers.or(self.of_volt().zip(other.of_volt()));
        powers.map(|(from, to)| 10f64.powi(from - to)).or((self == other).then_some(1.0))
    }
}
