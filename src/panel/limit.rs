//! A limit: a number, or a sum such as `TH - 664` of a line's own measured values.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::Unit;
use crate::reading::{Reading, rounded};

/// The clock period, line total, HSYNC width and pixels per line.
const VARIABLES: [(&str, Unit); 4] =
    [("Tc", Unit::Ns), ("TH", Unit::Clocks), ("THp", Unit::Clocks), ("THd", Unit::Clocks)];

/// One line's values of `Tc`, `TH`, `THp` and `THd`, where they were measured.
pub type LineValues = [Option<Reading>; 4];

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Limit {
    constant: f64,
    /// A factor for each variable.
    factors: [f64; 4],
    /// The sum as it was written; empty for a plain number.
    text: String,
}

impl Limit {
    pub fn number(constant: f64) -> Self {
        Self { constant, ..Self::default() }
    }

    pub fn as_number(&self) -> Option<f64> {
        self.factors.iter().all(|factor| *factor == 0.0).then_some(self.constant)
    }

    /// `None` if the limit uses a value that the line does not have.
    pub(crate) fn evaluate(&self, values: &LineValues) -> Option<Reading> {
        let mut terms = self.factors.iter().zip(values).filter(|(factor, _)| **factor != 0.0);
        terms.try_fold(Reading::exact(self.constant), |sum, (factor, value)| Some(sum + (*value)? * *factor))
    }

    /// The first variable that is not in `unit`.
    pub(super) fn foreign_variable(&self, unit: Option<Unit>) -> Option<&'static str> {
        let mut used = VARIABLES.iter().zip(self.factors).filter(|(_, factor)| *factor != 0.0);
        used.find(|((_, own), _)| Some(*own) != unit).map(|((name, _), _)| *name)
    }

    pub(super) fn scale(&mut self, factor: f64) {
        self.constant *= factor;
    }

    fn parse(text: &str) -> Option<Self> {
        let mut limit = Self { text: text.trim().into(), ..Self::default() };
        let spaced = text.replace('-', "+-");
        let spaced = spaced.trim();
        for term in spaced.strip_prefix('+').unwrap_or(spaced).split('+') {
            let (mut factor, term) = term.strip_prefix('-').map_or((1.0, term), |rest| (-1.0, rest));
            let mut variable = None;
            for part in term.split('*').map(str::trim) {
                match VARIABLES.iter().position(|(name, _)| *name == part) {
                    Some(index) if variable.is_none() => variable = Some(index),
                    _ => factor *= part.parse::<f64>().ok().filter(|number| number.is_finite())?,
                }
            }
            *variable.map_or(&mut limit.constant, |index| &mut limit.factors[index]) += factor;
        }
        Some(limit)
    }
}

impl std::fmt::Display for Limit {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.as_number() {
            Some(number) => write!(f, "{}", rounded(number, 0.0)),
            None => f.write_str(&self.text),
        }
    }
}

impl Serialize for Limit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.as_number() {
            Some(number) => serializer.serialize_f64(rounded(number, 0.0)),
            None => serializer.serialize_str(&self.text),
        }
    }
}

impl<'de> Deserialize<'de> for Limit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let limit = match toml::Value::deserialize(deserializer)? {
            toml::Value::Integer(number) => Some(Self::number(number as f64)),
            toml::Value::Float(number) => number.is_finite().then(|| Self::number(number)),
            toml::Value::String(text) => Self::parse(&text),
            _ => None,
        };
        limit.ok_or_else(|| {
            de::Error::custom(
                "a limit is a number, or a sum of numbers and Tc, TH, THp or THd, such as \"TH - 664\"",
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_are_evaluated_with_the_values_of_the_line() {
        let values = [Some(40.0), Some(800.0), Some(96.0), None].map(|value| value.map(Reading::exact));
        let value = |text| Limit::parse(text).unwrap().evaluate(&values).map(|reading| reading.value);
        assert_eq!(value("TH-THp-1"), Some(703.0));
        assert_eq!(value("-10 + 0.5 * Tc"), Some(10.0));
        assert_eq!(value("TH - THd"), None);
    }

    #[test]
    fn anything_but_a_sum_is_refused() {
        for text in ["", "TH -", "TH * TH", "TV - 1", "TH / 2", "nan", "TH 3"] {
            assert_eq!(Limit::parse(text), None, "{text}");
        }
    }
}
