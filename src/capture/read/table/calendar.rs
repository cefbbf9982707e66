//! Dates and times of day in ISO 8601.

use crate::capture::read::decimal::{Decimal, leading_integer};

/// Reads `2022-06-24T18:51:08.852112100+00:00` as seconds from a day long ago.
///
/// The date and the offset may be missing, and a space may stand for the `T`.
pub(super) fn parse(mut text: &[u8]) -> Option<Decimal> {
    let mut days = 0;
    if text.get(4) == Some(&b'-') {
        let year = field(&mut text, 9999, b"-")?;
        let month = field(&mut text, 12, b"-")?;
        days = day_number(year, month, field(&mut text, 31, b"Tt ")?);
    }
    let hours = 24 * days + field(&mut text, 23, b":")?;
    let minutes = 60 * hours + field(&mut text, 59, b":")?;
    let (seconds, zone) =
        Decimal::split(text).filter(|(seconds, _)| (0.0..61.0).contains(&seconds.to_f64()))?;
    let whole = Decimal { digits: 60 * (minutes - offset_minutes(zone.trim_ascii())?), exponent: 0 };
    let exponent = seconds.exponent.min(0);
    let digits = whole.in_units_of(exponent)?.0.checked_add(seconds.in_units_of(exponent)?.0)?;
    Some(Decimal { digits, exponent })
}

/// Takes a number up to `most`, and one of the `ends` after it.
fn field(text: &mut &[u8], most: u64, ends: &[u8]) -> Option<i128> {
    let (value, length) = leading_integer(text)?;
    let (end, rest) = text[length..].split_first()?;
    *text = rest;
    (value <= most && ends.contains(end)).then_some(value.into())
}

fn offset_minutes(zone: &[u8]) -> Option<i128> {
    let pair = |digits: [u8; 2]| {
        leading_integer(&digits).filter(|(_, length)| *length == 2).map(|(value, _)| i128::from(value))
    };
    let (sign, minutes) = match *zone {
        [] | [b'Z' | b'z'] | [b'U', b'T', b'C'] => return Some(0),
        [sign, a, b] => (sign, 60 * pair([a, b])?),
        [sign, a, b, b':', c, d] | [sign, a, b, c, d] => (sign, 60 * pair([a, b])? + pair([c, d])?),
        _ => return None,
    };
    match sign {
        b'+' => Some(minutes),
        b'-' => Some(-minutes),
        _ => None,
    }
}

/// Counts years from March, which puts the leap day last.
fn day_number(year: i128, month: i128, day: i128) -> i128 {
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day
}
