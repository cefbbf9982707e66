//! A limit: a number, or a sum such as `TH - 664` of a line's own measured values or of a supply.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::Unit;
use crate::bus::Signal;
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
    /// The supply that is a term too, and its factor.
    supply: Option<(Signal, f64)>,
    /// The sum as it was written. A plain number does not use it.
    text: String,
}

impl Limit {
    pub fn number(constant: f64) -> Self {
        Self { constant, ..Self::default() }
    }

    pub fn as_number(&self) -> Option<f64> {
        (self.supply.is_none() && self.factors.iter().all(|factor| *factor == 0.0)).then_some(self.constant)
    }

    pub(crate) fn supply(&self) -> Option<Signal> {
        self.supply.map(|(signal, _)| signal)
    }

    /// Whether the limit is ground, or a supply itself.
    pub(crate) fn is_rail(&self) -> bool {
        self.constant == 0.0 && self.supply.is_none_or(|(_, factor)| (factor - 1.0).abs() < f64::EPSILON)
    }

    /// A value that was not measured could be any, and then so could the limit.
    pub(crate) fn evaluate(&self, values: &LineValues, supply: Option<Reading>) -> Reading {
        let mut sum = Reading::exact(self.constant);
        for (&factor, value) in self.factors.iter().zip(values).filter(|(factor, _)| **factor != 0.0) {
            sum = sum + value.unwrap_or(Reading::UNKNOWN) * factor;
        }
        match self.supply {
            Some((_, factor)) if factor != 0.0 => sum + supply.unwrap_or(Reading::UNKNOWN) * factor,
            _ => sum,
        }
    }

    /// The first variable that is not in `unit`.
    pub(super) fn foreign_variable(&self, unit: Option<Unit>) -> Option<&'static str> {
        let mut used = VARIABLES.iter().zip(self.factors).filter(|(_, factor)| *factor != 0.0);
        used.find(|((_, own), _)| Some(*own) != unit).map(|((name, _), _)| *name)
    }

    pub(super) fn scale(&mut self, factor: f64) {
        self.constant *= factor;
    }

    pub(super) fn shift(&mut self, by: f64) {
        self.constant = rounded(self.constant + by, 0.0);
        self.text = format!("{} {} {}", self.text, if by < 0.0 { '-' } else { '+' }, by.abs());
    }

    fn parse(text: &str) -> Option<Self> {
        let mut limit = Self { text: text.trim().into(), ..Self::default() };
        let spaced = text.replace('-', "+-");
        let spaced = spaced.trim();
        for term in spaced.strip_prefix('+').unwrap_or(spaced).split('+') {
            let (mut factor, term) = term.strip_prefix('-').map_or((1.0, term), |rest| (-1.0, rest));
            let (mut variable, mut supply) = (None, None);
            for part in term.split('*').map(str::trim) {
                match VARIABLES.iter().position(|(name, _)| *name == part) {
                    Some(index) if variable.is_none() && supply.is_none() => variable = Some(index),
                    None if ["VDD", "VINB"].contains(&part) && variable.is_none() && supply.is_none() => {
                        supply = Signal::parse(part).ok();
                    }
                    _ => factor *= part.parse::<f64>().ok().filter(|number| number.is_finite())?,
                }
            }
            match (supply, variable) {
                (Some(_), _) if limit.supply.is_some() => return None,
                (Some(supply), _) => limit.supply = Some((supply, factor)),
                (None, Some(index)) => limit.factors[index] += factor,
                (None, None) => limit.constant += factor,
            }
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
                "a limit is a number, or a sum of numbers and Tc, TH, THp, THd, VDD or VINB, such as \"TH - 664\" or \"0.7 * VDD\"",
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
        let value = |text| Limit::parse(text).unwrap().evaluate(&values, None);
        assert_eq!(value("TH-THp-1"), Reading::exact(703.0));
        assert_eq!(value("-10 + 0.5 * Tc"), Reading::exact(10.0));
        assert!(value("TH - THd").low.is_infinite() && value("TH - THd").high.is_infinite());
    }

    #[test]
    fn anything_but_a_sum_is_refused() {
        for text in ["", "TH -", "TH * TH", "TV - 1", "TH / 2", "nan", "TH 3"] {
            assert_eq!(Limit::parse(text), None, "{text}");
        }
    }
}
