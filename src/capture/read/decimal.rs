//! Decimal numbers, kept exact: a float cannot hold a long capture's time to the last digit.

use crate::capture::Ratio;

const POWERS: [u64; 20] = {
    let mut powers = [1; 20];
    let mut i = 1;
    while i < powers.len() {
        powers[i] = powers[i - 1] * 10;
        i += 1;
    }
    powers
};

/// The number `digits` × 10^`exponent`, with the digits as they were printed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Decimal {
    pub digits: i128,
    pub exponent: i32,
}

impl Decimal {
    /// The number at the start of `text`, and what follows it. The point may be a comma.
    #[inline]
    pub fn split(text: &[u8]) -> Option<(Self, &[u8])> {
        let (negative, unsigned) = split_sign(text);
        let mut number = Self { digits: 0, exponent: 0 };
        let mut rest = number.append(unsigned, 0);
        let mut any_digit = rest.len() < unsigned.len();
        if let [b'.' | b',', fraction @ ..] = rest {
            rest = number.append(fraction, -1);
            any_digit |= rest.len() < fraction.len();
        }
        if let [b'e' | b'E', power @ ..] = rest {
            let (negative, power) = split_sign(power);
            if let (value, count @ 1..=3) = eight_digits(power) {
                number.exponent += if negative { -(value as i32) } else { value as i32 };
                rest = &power[count..];
            }
        }
        if negative {
            number.digits = -number.digits;
        }
        any_digit.then_some((number, rest))
    }

    /// As [`Self::split`], and much faster, for digits with at most a point among them.
    #[inline(always)]
    pub fn split_plain(text: &[u8]) -> Option<(Self, &[u8])> {
        let (whole, length) = leading_integer(text)?;
        let [b'.', rest @ ..] = &text[length..] else {
            return Some((Self { digits: whole.into(), exponent: 0 }, &text[length..]));
        };
        let (fraction, places) = leading_integer(rest)?;
        let digits = whole.checked_mul(*POWERS.get(places)?)?.checked_add(fraction)?;
        Some((Self { digits: digits.into(), exponent: -(places as i32) }, &rest[places..]))
    }

    /// The number that is all of `text`.
    pub fn parse(text: &[u8]) -> Option<Self> {
        Self::split(text).and_then(|(number, rest)| rest.is_empty().then_some(number))
    }

    /// Takes the digits at the start of `text`, each of which moves the exponent by `step`.
    #[inline]
    fn append<'a>(&mut self, mut text: &'a [u8], step: i32) -> &'a [u8] {
        loop {
            let (value, count) = eight_digits(text);
            if self.digits < 10i128.pow(28) {
                self.digits = self.digits * i128::from(POWERS[count]) + i128::from(value);
                self.exponent += step * count as i32;
            } else {
                self.exponent += (step + 1) * count as i32;
            }
            text = &text[count..];
            if count < 8 {
                return text;
            }
        }
    }

    /// This number times 10^`power`.
    #[inline]
    pub fn shifted(self, power: i32) -> Self {
        Self { exponent: self.exponent + power, ..self }
    }

    /// The exact difference, unless it has too many digits.
    pub fn minus(self, other: Self) -> Option<Self> {
        let exponent = self.exponent.min(other.exponent);
        let (own_units, _) = self.in_units_of(exponent)?;
        let (other_units, _) = other.in_units_of(exponent)?;
        Some(Self { digits: own_units.checked_sub(other_units)?, exponent })
    }

    /// The nearest whole number of units of 10^`exponent`, and whether it is exact.
    #[inline(always)]
    pub fn in_units_of(self, exponent: i32) -> Option<(i128, bool)> {
        match self.exponent - exponent {
            shift if shift == 0 || self.digits == 0 => Some((self.digits, true)),
            shift => self.rescaled(shift),
        }
    }

    fn rescaled(self, shift: i32) -> Option<(i128, bool)> {
        let Some(power) = 10i128.checked_pow(shift.unsigned_abs()) else {
            return (shift < 0).then_some((0, false));
        };
        if shift > 0 {
            return Some((self.digits.checked_mul(power)?, true));
        }
        let units = (self.digits + power / 2).div_euclid(power);
        Some((units, units * power == self.digits))
    }

    /// The value, if it is a whole number.
    pub fn whole(self) -> Option<i128> {
        self.in_units_of(0).and_then(|(value, exact)| exact.then_some(value))
    }

    /// The value, if it is positive.
    pub fn ratio(self) -> Option<Ratio> {
        let digits = u128::try_from(self.digits).ok()?;
        let power = 10u128.checked_pow(self.exponent.unsigned_abs())?;
        if self.exponent < 0 { Ratio::new(digits, power) } else { Ratio::new(digits.checked_mul(power)?, 1) }
    }

    pub fn to_f64(self) -> f64 {
        self.digits as f64 * 10f64.powi(self.exponent)
    }
}

#[inline]
fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        // The second form is the minus sign of typesetting, U+2212.
        [b'-', rest @ ..] | [0xE2, 0x88, 0x92, rest @ ..] => (true, rest),
        [b'+', rest @ ..] | rest => (false, rest),
    }
}

/// A one in each byte.
const ONES: u64 = u64::MAX / 255;
/// Eight `0`s. Its exclusive or with eight digits leaves the value of each.
const ZEROS: u64 = ONES * b'0' as u64;

/// The top bit of the first byte of `values` that is above 9, and perhaps of later ones.
#[inline(always)]
fn above_nine(values: u64) -> u64 {
    (values | values.wrapping_add(ONES * 0x76)) & (ONES * 0x80)
}

/// The number whose digits are the bytes of `values`, the most significant in the lowest.
#[inline(always)]
fn combine(values: u64) -> u64 {
    let pairs = (values.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// The value and the number of the digits, eight at most, with which `text` starts.
#[inline(always)]
pub(super) fn eight_digits(text: &[u8]) -> (u64, usize) {
    let word = match text.first_chunk() {
        Some(word) => u64::from_le_bytes(*word),
        None => text.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    let count = above_nine(word ^ ZEROS).trailing_zeros() / 8;
    (combine((word ^ ZEROS).unbounded_shl(64 - 8 * count)), count as usize)
}

/// The value of the first `count` bytes of `word`, from 1 to 8, if they are all digits.
#[inline(always)]
pub(super) fn fixed_digits(word: [u8; 8], count: u32) -> Option<u64> {
    let values = (u64::from_le_bytes(word) ^ ZEROS).wrapping_shl(64 - 8 * count);
    (above_nine(values) == 0).then(|| combine(values))
}

/// Reads integers of the same length as a known one, that differ only in their last eight digits.
///
/// Successive time stamps nearly always do. Since the length is known, the next record can be
/// fetched before this one has been parsed.
#[derive(Debug, Clone, Copy)]
pub(super) struct Odometer {
    /// The digits before the last eight, as text and as a value.
    stem: u64,
    stem_mask: u64,
    stem_length: usize,
    stem_value: u64,
    /// The bits by which the other digits fall short of a word.
    unused: u32,
    length: usize,
}

impl Odometer {
    /// Reads nothing.
    pub const UNSET: Self =
        Self { stem: 1, stem_mask: 0, stem_length: 0, stem_value: 0, unused: 0, length: 0 };

    /// For integers like the one with which `text` starts.
    pub fn like(text: &[u8]) -> Self {
        let (Some((value, length @ ..=16)), Some(word)) = (leading_integer(text), text.first_chunk()) else {
            return Self::UNSET;
        };
        let stem_length = length.saturating_sub(8);
        let stem_mask = !u64::MAX.unbounded_shl(8 * stem_length as u32);
        Self {
            stem: u64::from_le_bytes(*word) & stem_mask,
            stem_mask,
            stem_length,
            stem_value: value - value % POWERS[8],
            unused: 64 - 8 * (length - stem_length) as u32,
            length,
        }
    }

    /// As [`leading_integer`], except that more digits may follow.
    #[inline(always)]
    pub fn read(&self, text: &[u8]) -> Option<(u64, usize)> {
        let window: &[u8; 16] = text.first_chunk()?;
        let word = |at: usize| window[at..].first_chunk().map(|word| u64::from_le_bytes(*word));
        let values = (word(self.stem_length.min(8))? ^ ZEROS) << self.unused;
        let fits = word(0)? & self.stem_mask == self.stem && above_nine(values) == 0;
        fits.then(|| (self.stem_value + combine(values), self.length))
    }
}

/// The unsigned integer at the start of `text`, and the number of its digits.
#[inline(always)]
pub(super) fn leading_integer(text: &[u8]) -> Option<(u64, usize)> {
    let (mut value, mut count) = eight_digits(text);
    let mut length = count;
    while count == 8 {
        let more;
        (more, count) = eight_digits(&text[length..]);
        value = value.checked_mul(POWERS[count])?.checked_add(more)?;
        length += count;
    }
    (length > 0).then_some((value, length))
}

/// Reads a sample rate in Hz, such as `500M`, `500 MS/s`, `1.5 GHz` or `5e8`.
///
/// Letter case means nothing, as in sigrok's files, so `2 mHz` is two megahertz.
pub fn parse_rate(text: &str) -> Option<Ratio> {
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) = Decimal::split(text.as_bytes())?;
    // "1,500 kHz" is 1.5 MHz in one country and 1.5 kHz in the next.
    if text.contains(',') && number.exponent == -3 {
        return None;
    }
    let (power, unit) = match unit.trim_ascii() {
        [b'k', unit @ ..] => (3, unit),
        [b'm', unit @ ..] => (6, unit),
        [b'g', unit @ ..] => (9, unit),
        [b't', unit @ ..] => (12, unit),
        unit => (0, unit),
    };
    let known = matches!(unit.trim_ascii(), b"" | b"hz" | b"s/s" | b"sa/s" | b"sps" | b"samples/s");
    known.then(|| number.shifted(power).ratio())?
}

/// The power of ten of a unit of time: -9 for `ns` or `nanoseconds`.
pub(super) fn time_unit(unit: &str) -> Option<i32> {
    let unit = unit.trim().to_lowercase();
    let prefix = ["seconds", "second", "secs", "sec", "s"].iter().find_map(|word| unit.strip_suffix(word))?;
    match prefix {
        "" => Some(0),
        "m" | "milli" => Some(-3),
        "u" | "\u{B5}" | "\u{3BC}" | "micro" => Some(-6),
        "n" | "nano" => Some(-9),
        "p" | "pico" => Some(-12),
        "f" | "femto" => Some(-15),
        _ => None,
    }
}

/// Reads a time such as `10 ns` or `4e-11` in seconds. A bare number is in units of 10^`unit` s.
#[inline]
pub(super) fn parse_time(text: &[u8], unit: i32) -> Option<Decimal> {
    let (number, rest) = split_grouped(text)?;
    Some(number.shifted(if rest.is_empty() { unit } else { time_unit(&super::text::decode(rest))? }))
}

/// As [`Decimal::split`], but the decimals may stand in groups of three, as in `2.000 100 ms`.
#[inline]
pub(super) fn split_grouped(text: &[u8]) -> Option<(Decimal, &[u8])> {
    /// A space, the no-break space in two encodings, the narrow and the thin space, and two marks.
    const BETWEEN_GROUPS: [&[u8]; 7] =
        [b" ", b"\xC2\xA0", b"\xA0", b"\xE2\x80\xAF", b"\xE2\x80\x89", b"'", b"_"];
    let (mut number, mut rest) = Decimal::split(text)?;
    let ends_a_group =
        |number: Decimal| number.exponent < 0 && number.exponent % 3 == 0 && number.exponent > -18;
    while ends_a_group(number)
        && let Some(group) = BETWEEN_GROUPS.iter().find_map(|between| rest.strip_prefix(*between))
        && let Some((value, length @ ..=3)) = leading_integer(group)
    {
        let (is_negative, _) = split_sign(text);
        let value = if is_negative { -i128::from(value) } else { i128::from(value) };
        let digits = number.digits.checked_mul(POWERS[length].into())?.checked_add(value)?;
        (number, rest) = (Decimal { digits, exponent: number.exponent - length as i32 }, &group[length..]);
    }
    Some((number, rest))
}

/// 10^`exponent`.
pub(super) fn power_of_ten(exponent: i32) -> Option<Ratio> {
    Decimal { digits: 1, exponent }.ratio()
}
