//! Levels and bus values as tables write them, and how a column's format is told from its cells.

use std::fmt::{self, Display};

use super::sheet::Column;
use crate::capture::read::decimal::{Decimal, leading_integer};
use crate::capture::read::names;
use crate::capture::read::steps::Word;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Radix {
    Binary = 2,
    Octal = 8,
    Decimal = 10,
    Hex = 16,
}

/// How the cells of a column are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Format {
    /// For cells without a prefix.
    radix: Radix,
    /// From 1 to 64.
    pub bits: usize,
}

/// What a column holds.
pub(super) enum Content {
    /// With the sentence for the report, if the format had to be guessed.
    Levels(Format, Option<String>),
    Analog,
    /// Text, nothing at all, or a bus of more than 64 bits.
    Other,
}

/// Whether `cell` starts as a number does.
pub(super) fn is_number(cell: &[u8]) -> bool {
    Decimal::split(cell).is_some()
}

/// Whether `cell` could be a time, a voltage, a level or the value of a bus.
pub(super) fn is_value(cell: &[u8]) -> bool {
    is_number(cell) || Format::BIT.parse(cell).is_some() || Format::widest(Radix::Hex).parse(cell).is_some()
}

impl Content {
    /// The tools of an `fpga` write hexadecimal unless they say otherwise.
    pub fn of(column: &Column, fpga: bool) -> Self {
        let filled = column.cells.iter().filter(|cell| !cell.is_empty()).count();
        let cells: Vec<&[u8]> = column.cells.iter().copied().filter(|cell| is_value(cell)).collect();
        let declared = names::split_range(&column.name).map(|(_, range)| names::width(range));
        if 2 * cells.len() <= filled || declared > Some(64) || column.caption == "ascii" {
            return Self::Other;
        }
        let others: Vec<&[u8]> =
            cells.iter().copied().filter(|cell| Format::BIT.parse(cell).is_none()).collect();
        let is_fraction = |cell: &&&[u8]| {
            cell.iter().any(|byte| b".,-".contains(byte))
                && Decimal::parse(cell).is_some_and(|n| n.whole().is_none())
        };
        let in_volts = matches!(&*column.caption, "v" | "volt" | "volts")
            || ["(V)", "[V]"].iter().any(|unit| column.name.ends_with(unit));
        // One odd cell is more likely damage, which the parser reports with its line.
        if in_volts || others.iter().filter(is_fraction).count() > 1 {
            Self::Analog
        } else if let Some(bits) = declared {
            Self::bus(column, &cells, bits, fpga)
        } else if others.len() > 1 {
            Self::bus_without_range(column, &cells)
        } else {
            Self::Levels(Format::BIT, None)
        }
    }

    fn bus(column: &Column, cells: &[&[u8]], bits: usize, fpga: bool) -> Self {
        let format = |radix| Format { radix, bits };
        let stated = match &*column.caption {
            "binary" | "bin" => Some(Radix::Binary),
            "octal" => Some(Radix::Octal),
            "unsigned" | "signed" | "decimal" | "dec" => Some(Radix::Decimal),
            "hex" => Some(Radix::Hex),
            _ => None,
        };
        let evident =
            || (is_padded_to(bits, cells) && format(Radix::Binary).fits(cells)).then_some(Radix::Binary);
        if let Some(radix) = stated.or_else(evident) {
            return Self::Levels(format(radix), None);
        }
        let hex_first = is_padded_to(bits.div_ceil(4), cells) && (fpga || has_leading_zero(cells));
        let order = if hex_first { [Radix::Hex, Radix::Decimal] } else { [Radix::Decimal, Radix::Hex] };
        let [likely, unlikely] = order.map(format);
        let mut fitting =
            [likely, unlikely, format(Radix::Binary)].into_iter().filter(|format| format.fits(cells));
        let chosen = fitting.next().unwrap_or(likely);
        let in_doubt = fitting.any(|other| cells.iter().any(|cell| other.parse(cell) != chosen.parse(cell)));
        let guess = || {
            format!(
                "Column {} is taken as {chosen}. If it is not, write 0x or 0b before its values.",
                column.name
            )
        };
        Self::Levels(chosen, in_doubt.then(guess))
    }

    fn bus_without_range(column: &Column, cells: &[&[u8]]) -> Self {
        let digits = cells.iter().map(|cell| cell.len()).max().unwrap_or(0);
        let binary = Format { radix: Radix::Binary, bits: digits.min(64) };
        let format = if is_padded_to(digits, cells) && binary.fits(cells) {
            binary
        } else {
            let radices = [Radix::Decimal, Radix::Hex].map(Format::widest);
            let Some(widest) = radices.into_iter().find(|format| format.fits(cells)) else {
                return Self::Other;
            };
            let seen =
                cells.iter().filter_map(|cell| widest.parse(cell)).fold(1, |seen, word| seen | word.levels);
            if cells.iter().any(|cell| cell[0] == b'-') {
                return Self::Analog;
            }
            Format { bits: seen.ilog2() as usize + 1, ..widest }
        };
        let guess = format!(
            "Column {0} is taken as {format}, going by its values. To settle it, name it with its range, as in {0}[7:0].",
            column.name
        );
        Self::Levels(format, Some(guess))
    }
}

fn is_padded_to(digits: usize, cells: &[&[u8]]) -> bool {
    cells.iter().all(|cell| cell.len() == digits || is_unknown(cell))
}

fn has_leading_zero(cells: &[&[u8]]) -> bool {
    cells.iter().any(|cell| matches!(cell, [b'0', _, ..]))
}

fn is_unknown(cell: &[u8]) -> bool {
    !cell.is_empty() && cell.iter().all(|digit| b"xXzZuU".contains(digit))
}

impl Format {
    pub const BIT: Self = Self { radix: Radix::Decimal, bits: 1 };

    const fn widest(radix: Radix) -> Self {
        Self { radix, bits: 64 }
    }

    fn fits(self, cells: &[&[u8]]) -> bool {
        cells.iter().all(|cell| self.parse(cell).is_some())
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

/// Digits that each stand for a group of bits, which may be unknown.
fn grouped_bits(digits: &[u8], radix: Radix) -> Option<Word> {
    let (radix, group) = (radix as u32, (radix as u32).ilog2());
    let append = |word: Word, &digit: &u8| {
        let (levels, unknown) = match char::from(digit).to_digit(radix) {
            Some(value) => (value, 0),
            None if b"xXzZ".contains(&digit) => (0, radix - 1),
            None => return None,
        };
        let levels = word.levels.checked_mul(radix.into())? | u64::from(levels);
        Some(Word { levels, unknown: word.unknown << group | u64::from(unknown) })
    };
    digits.iter().try_fold(Word::LOW, append).filter(|_| !digits.is_empty())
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
