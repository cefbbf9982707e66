//! Levels and bus values as tables write them.

use std::fmt::{self, Display};

use crate::capture::read::decimal::{Decimal, leading_integer};
use crate::capture::read::steps::Word;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Radix {
    Binary,
    Octal,
    Decimal,
    Hex,
}

impl Radix {
    pub const ALL: [Self; 4] = [Self::Binary, Self::Octal, Self::Decimal, Self::Hex];

    /// The radix that a heading means by `word`.
    pub fn named(word: &str) -> Option<Self> {
        match word.trim().to_lowercase().as_str() {
            "binary" | "bin" => Some(Self::Binary),
            "octal" | "oct" => Some(Self::Octal),
            "decimal" | "dec" | "unsigned" | "signed" | "unsigned dec" | "signed dec" => Some(Self::Decimal),
            "hexadecimal" | "hex" => Some(Self::Hex),
            _ => None,
        }
    }

    fn base(self) -> u32 {
        [2, 8, 10, 16][self as usize]
    }
}

/// How the cells of a column are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Format {
    /// For cells without a prefix.
    radix: Radix,
    /// From 1 to 64.
    pub bits: usize,
}

/// Whether `cell` starts as a number does.
pub(super) fn is_number(cell: &[u8]) -> bool {
    Decimal::split(cell).is_some()
}

/// Whether `cell` could be a time, a voltage, a level or the value of a bus.
pub(super) fn is_value(cell: &[u8]) -> bool {
    is_number(cell) || Format::BIT.parse(cell).is_some() || Format::new(Radix::Hex, 64).parse(cell).is_some()
}

pub(super) fn is_unknown(cell: &[u8]) -> bool {
    !cell.is_empty() && cell.iter().all(|digit| b"xXzZuU".contains(digit))
}

impl Format {
    pub const BIT: Self = Self { radix: Radix::Decimal, bits: 1 };

    pub const fn new(radix: Radix, bits: usize) -> Self {
        Self { radix, bits }
    }

    /// The value of `cell`, unless it is malformed or has too many bits.
    #[inline]
    pub fn parse(self, cell: &[u8]) -> Option<Word> {
        let all = u64::MAX >> (64 - self.bits);
        let is_one_of =
            |words: [&str; 2]| words.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()));
        let word = match cell {
            [digit @ (b'0' | b'1')] => Word { levels: (digit - b'0').into(), unknown: 0 },
            _ if is_unknown(cell) => Word::UNKNOWN,
            _ if self.bits == 1 && (is_one_of(["true", "high"]) || matches!(cell, b"H" | b"h")) => {
                Word { levels: 1, unknown: 0 }
            }
            _ if self.bits == 1 && (is_one_of(["false", "low"]) || matches!(cell, b"L" | b"l")) => Word::LOW,
            _ => match self.split_prefix(cell) {
                (Radix::Decimal, digits) => Word { levels: self.decimal(digits)?, unknown: 0 },
                (radix, digits) => grouped_bits(digits, radix)?,
            },
        };
        (word.levels <= all).then_some(Word { unknown: word.unknown & all, ..word })
    }

    fn split_prefix(self, cell: &[u8]) -> (Radix, &[u8]) {
        let (radix, digits) = match cell {
            [b'0', b'x' | b'X', digits @ ..] | [b'h' | b'H', digits @ ..] => (Radix::Hex, digits),
            [b'0', b'b' | b'B', digits @ ..] | [b'b', digits @ ..] if self.radix != Radix::Hex => {
                (Radix::Binary, digits)
            }
            _ => (self.radix, cell),
        };
        if digits.is_empty() { (self.radix, cell) } else { (radix, digits) }
    }

    /// A negative value is two's complement. Floats count if they are whole, as `NumPy` writes them.
    fn decimal(self, digits: &[u8]) -> Option<u64> {
        if let Some((value, _)) = leading_integer(digits).filter(|(_, length)| *length == digits.len()) {
            return Some(value);
        }
        let number = Decimal::parse(digits)?;
        let has_point = digits.iter().any(|byte| b".,".contains(byte));
        // `1e3` may be hexadecimal, and `1,000` may be a thousand.
        let ambiguous = if has_point {
            number.exponent == -3 && self.bits >= 10
        } else {
            digits.iter().any(u8::is_ascii_alphabetic) && self.bits > 1
        };
        let value = number.whole().filter(|_| !ambiguous)?;
        let negative = self.bits > 1 && (-(1 << (self.bits - 1))..0).contains(&value);
        u64::try_from(if negative { value + (1 << self.bits) } else { value }).ok()
    }
}

/// Digits that each stand for a group of bits, which may be unknown. They may be spaced, as in
/// `0b 0001 0010`.
fn grouped_bits(digits: &[u8], radix: Radix) -> Option<Word> {
    let (radix, group) = (radix.base(), radix.base().ilog2());
    let append = |word: Word, &digit: &u8| {
        let (levels, unknown) = match char::from(digit).to_digit(radix) {
            Some(value) => (value, 0),
            None if b"xXzZ".contains(&digit) => (0, radix - 1),
            None => return None,
        };
        let levels = word.levels.checked_mul(radix.into())? | u64::from(levels);
        Some(Word { levels, unknown: word.unknown << group | u64::from(unknown) })
    };
    let starts_with_digit = digits.trim_ascii_start().first().is_some_and(u8::is_ascii_alphanumeric);
    let is_spacing = |byte: &&u8| matches!(byte, b' ' | b'_') && radix == 2;
    digits.iter().filter(|byte| !is_spacing(byte)).try_fold(Word::LOW, append).filter(|_| starts_with_digit)
}

impl Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let radix = match self.radix {
            _ if self.bits == 1 => return f.write_str("a level (0, 1 or X)"),
            Radix::Binary => "binary",
            Radix::Octal => "octal",
            Radix::Decimal => "decimal",
            Radix::Hex => "hexadecimal",
        };
        write!(f, "{} bits in {radix}", self.bits)
    }
}
