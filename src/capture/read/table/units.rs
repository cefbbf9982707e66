//! The units in a table's headings and cells.

use super::sheet::Column;
use crate::capture::read::decimal::{Decimal, time_unit};
use crate::capture::read::text::decode;

/// Units of what is neither a time nor a voltage. In lower case.
const OTHER_UNITS: [&str; 16] = [
    "a", "ma", "amp", "ampere", "w", "mw", "watt", "db", "dbv", "dbu", "dbm", "deg", "hz", "khz", "mhz", "%",
];

/// With its power of ten.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unit {
    Seconds(i32),
    Volts(i32),
    Other,
}

impl Unit {
    pub fn named(word: &str) -> Option<Self> {
        let word = word.trim().trim_matches(['[', ']', '(', ')']).to_lowercase();
        match word.as_str() {
            "v" | "volt" | "volts" => Some(Self::Volts(0)),
            "mv" | "millivolt" | "millivolts" => Some(Self::Volts(-3)),
            "uv" | "\u{B5}v" | "\u{3BC}v" => Some(Self::Volts(-6)),
            "nv" => Some(Self::Volts(-9)),
            word if OTHER_UNITS.contains(&word) => Some(Self::Other),
            word => time_unit(word).map(Self::Seconds),
        }
    }

    /// The name of `column` without its unit, and the unit that its heading gives.
    pub fn of_heading<'a>(column: &'a Column) -> (&'a str, Option<Self>) {
        let (name, unit) = split_heading(&column.name);
        (name, Self::named(&column.caption).or(unit))
    }

    /// The number in a cell such as `0.05` or `50 mV`, and its own unit.
    pub fn split_cell(cell: &[u8]) -> Option<(Decimal, Option<Self>)> {
        match Decimal::split(cell)? {
            (number, []) => Some((number, None)),
            // `3A` is more likely hexadecimal than three amperes.
            (number, b"A" | b"a" | b"DB" | b"db") if number.exponent == 0 => None,
            (number, unit) => Some((number, Some(Self::named(&decode(unit))?))),
        }
    }
}

/// Splits `Channel 1 (V)`, `Time [ms]`, `C1 in V`, `t/us`, `time_s` or `CH1V` into a name and a unit.
fn split_heading(heading: &str) -> (&str, Option<Unit>) {
    let in_brackets = heading.strip_suffix([')', ']']).and_then(|open| open.rsplit_once(['(', '[']));
    let after_in = || heading.rsplit_once(" in ").or(heading.strip_prefix("in ").map(|unit| ("", unit)));
    // `Channel A` is not in amperes, and `LCD_S` is not in seconds.
    let as_suffix = || {
        let (name, unit) = heading.rsplit_once(['_', ' '])?;
        let is_time = matches!(name.to_lowercase().as_str(), "t" | "time");
        (is_time || matches!(unit, "V" | "mV")).then_some((name, unit))
    };
    let rigol = || {
        let name = heading.strip_suffix('V')?;
        name.strip_prefix("CH")?.parse::<u8>().is_ok().then_some((name, "V"))
    };
    let split =
        in_brackets.or_else(after_in).or_else(|| heading.rsplit_once('/')).or_else(as_suffix).or_else(rigol);
    let whole = || (heading.len() > 3).then(|| Unit::named(heading)).flatten();
    split
        .and_then(|(name, unit)| Some((name.trim_end(), Some(Unit::named(unit)?))))
        .unwrap_or((heading, whole()))
}
