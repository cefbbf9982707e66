//! Tells what a column holds, from its heading and from counts of its cells.

use super::heading::Heading;
use super::values::{Format, Radix, is_unknown, is_value};
use crate::capture::read::decimal::Decimal;

/// What a column holds.
pub(super) enum Content {
    /// With the sentence for the report, if the format had to be guessed.
    Levels(Format, Option<String>),
    Analog,
    /// Text, such as a decoder's, or a bus of more than 64 bits.
    Other,
    /// Nothing, in most rows.
    Empty,
}

/// How many cells of a column are of each kind.
#[derive(Debug, Clone, Default)]
pub(super) struct CellCounts {
    empty: u64,
    text: u64,
    /// Text such as `? h0`, which the decoders of `WaveForms` write for a word that was cut off.
    unfinished_words: u64,
    /// `X` or `Z`.
    unknown: u64,
    /// 0 or 1, in any spelling.
    levels: u64,
    /// Any other value. The next two counts are among these.
    numbers: u64,
    fractions: u64,
    negative: u64,
    /// The lengths of the shortest and the longest level or number.
    lengths: Option<(usize, usize)>,
    leading_zero: bool,
    /// Some value has its own `0x` or `0b`, so its length is not its number of digits.
    prefixed: bool,
    /// One for each of [`Radix::ALL`].
    in_radices: [InRadix; 4],
}

/// What comes of reading a column in one radix.
#[derive(Debug, Clone, Copy, Default)]
struct InRadix {
    unreadable: u64,
    /// The bits that are high in any cell.
    bits_used: u64,
    /// Two radices that give the same sum give the same values.
    sum: u64,
}

impl CellCounts {
    #[inline]
    pub fn add(&mut self, cell: &[u8], heading: &Heading) {
        match cell {
            [] => self.empty += 1,
            [b'0' | b'1'] => self.add_plain_levels(1),
            _ if is_unknown(cell) => self.unknown += 1,
            _ if !is_value(cell) => {
                self.text += 1;
                self.unfinished_words += u64::from(cell.starts_with(b"? "));
            }
            _ => self.add_value(cell, heading),
        }
    }

    /// Counts cells that are a bare `0` or `1`.
    #[inline]
    pub fn add_plain_levels(&mut self, count: u64) {
        if count > 0 {
            self.levels += count;
            self.add_length(1);
        }
    }

    fn add_value(&mut self, cell: &[u8], heading: &Heading) {
        self.add_length(cell.len());
        self.leading_zero |= matches!(cell, [b'0', _, ..]);
        self.prefixed |= matches!(
            cell,
            [b'0', b'x' | b'X', ..]
                | [b'h' | b'H', _, ..]
                | [b'b', b'0' | b'1', ..]
                | [b'0', b'b' | b'B', b'0' | b'1' | b' ', ..]
        );
        if Format::BIT.parse(cell).is_some() {
            self.levels += 1;
            return;
        }
        let has_point = cell.iter().any(|byte| b".,-".contains(byte));
        self.numbers += 1;
        self.fractions +=
            u64::from(has_point && Decimal::parse(cell).is_some_and(|number| number.whole().is_none()));
        self.negative += u64::from(cell[0] == b'-');
        let bits = heading.bits.unwrap_or(64).min(64);
        for (radix, in_radix) in Radix::ALL.into_iter().zip(&mut self.in_radices) {
            match Format::new(radix, bits).parse(cell) {
                Some(word) => {
                    in_radix.merge(InRadix { unreadable: 0, bits_used: word.levels, sum: word.levels });
                }
                None => in_radix.unreadable += 1,
            }
        }
    }

    #[inline]
    fn add_length(&mut self, length: usize) {
        let (shortest, longest) = self.lengths.unwrap_or((length, length));
        self.lengths = Some((shortest.min(length), longest.max(length)));
    }

    pub fn merge(&mut self, other: &Self) {
        self.empty += other.empty;
        self.text += other.text;
        self.unfinished_words += other.unfinished_words;
        self.unknown += other.unknown;
        self.levels += other.levels;
        self.numbers += other.numbers;
        self.fractions += other.fractions;
        self.negative += other.negative;
        self.leading_zero |= other.leading_zero;
        self.prefixed |= other.prefixed;
        if let Some((shortest, longest)) = other.lengths {
            self.add_length(shortest);
            self.add_length(longest);
        }
        self.in_radices.iter_mut().zip(other.in_radices).for_each(|(in_radix, other)| in_radix.merge(other));
    }

    /// Whether the column is a wire, going by these cells: it has levels, and nothing else but `X`.
    pub fn is_wire(&self) -> bool {
        self.levels > 0 && self.numbers + self.text == 0
    }

    fn in_radix(&self, radix: Radix) -> InRadix {
        self.in_radices[radix as usize]
    }

    /// The length that every value has, if they all have the same.
    fn padded_length(&self) -> Option<usize> {
        self.lengths.filter(|(shortest, longest)| shortest == longest).map(|(length, _)| length)
    }
}

impl InRadix {
    fn merge(&mut self, other: Self) {
        self.unreadable += other.unreadable;
        self.bits_used |= other.bits_used;
        self.sum = self.sum.wrapping_add(other.sum);
    }
}

impl Content {
    /// One odd cell does not change what a column holds. It is more likely damage, which the read
    /// reports with its line.
    pub fn of(name: &str, heading: &Heading, counts: &CellCounts, fpga: bool) -> Self {
        let known = counts.levels + counts.numbers;
        let may_be_wire = heading.radix.is_none() && counts.levels > 0;
        let stray_numbers = u64::from(may_be_wire);
        // A decoder's bytes may all be 0 or 1, and still they are no wire.
        let is_decoded =
            heading.bits.is_none() && (counts.unfinished_words > 0 || counts.prefixed && counts.text > 1);
        if heading.is_text || is_decoded || heading.bits > Some(64) || counts.text >= known.max(1) {
            Self::Other
        } else if counts.empty > known + counts.unknown {
            Self::Empty
        } else if heading.in_volts || counts.fractions > 1 {
            Self::Analog
        } else if let Some(bits) = heading.bits {
            Self::bus(name, heading.radix, bits, counts, fpga)
        } else if counts.numbers > stray_numbers {
            Self::bus_without_range(name, heading.radix, counts, fpga)
        } else {
            Self::Levels(Format::BIT, None)
        }
    }

    fn bus(name: &str, stated: Option<Radix>, bits: usize, counts: &CellCounts, fpga: bool) -> Self {
        let (radix, in_doubt) =
            stated.map_or_else(|| guess_radix(Some(bits), counts, fpga), |radix| (radix, false));
        let format = Format::new(radix, bits);
        let guess =
            || format!("Column {name} is taken as {format}. If it is not, write 0x or 0b before its values.");
        Self::Levels(format, in_doubt.then(guess))
    }

    fn bus_without_range(name: &str, stated: Option<Radix>, counts: &CellCounts, fpga: bool) -> Self {
        let radix = stated.unwrap_or_else(|| guess_radix(None, counts, fpga).0);
        let in_radix = counts.in_radix(radix);
        if stated.is_none() && in_radix.unreadable + counts.text > 1 {
            // Damaged cells in a wire's column, or a decoder's words and bytes.
            let is_wire = counts.levels > 4 * (counts.numbers + counts.text);
            return if is_wire { Self::Levels(Format::BIT, None) } else { Self::Other };
        }
        if counts.negative > 0 {
            return Self::Analog;
        }
        let digits = counts.padded_length().filter(|_| radix == Radix::Binary && !counts.prefixed);
        let format =
            Format::new(radix, digits.unwrap_or((in_radix.bits_used | 1).ilog2() as usize + 1).min(64));
        let guess = format!(
            "Column {name} is taken as {format}, going by its values. To settle it, name it with its range, as in {name}[7:0]."
        );
        Self::Levels(format, Some(guess))
    }
}

/// The likeliest radix, and whether another one reads the cells too but gives other values.
///
/// The tools of an `fpga` write hexadecimal unless they say otherwise.
fn guess_radix(bits: Option<usize>, counts: &CellCounts, fpga: bool) -> (Radix, bool) {
    let fits = |radix| counts.in_radix(radix).unreadable == 0;
    let is_padded = |digit_bits: usize| {
        counts
            .padded_length()
            .is_some_and(|length| bits.is_none_or(|bits| length == bits.div_ceil(digit_bits)))
    };
    if is_padded(1) && !counts.prefixed && fits(Radix::Binary) {
        return (Radix::Binary, false);
    }
    let mut order = [Radix::Decimal, Radix::Hex, Radix::Binary];
    if is_padded(4) && (bits.is_some() || !counts.prefixed) && (fpga || counts.leading_zero) {
        order.swap(0, 1);
    }
    let chosen = order.into_iter().min_by_key(|&radix| counts.in_radix(radix).unreadable).unwrap_or(order[0]);
    let differs = |radix| fits(radix) && counts.in_radix(radix).sum != counts.in_radix(chosen).sum;
    (chosen, order.into_iter().any(differs))
}
