//! Reads the numbers of one column, which a scope mostly prints with the same number of digits.

use crate::capture::read::decimal::{eight_digits, fixed_digits};

const TENS: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// A number's digits, the power of ten of the last, and the text that follows.
type Read<'t, T> = Option<(T, i32, &'t [u8])>;

/// How the column's last number was written. Where the next is alike, its end is known before it is
/// parsed, so the processor can start on the following cell at once.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spelling {
    /// A second spelling of the decimal point.
    point: u8,
    /// The digits after the point, from 1 to 16.
    places: u32,
}

impl Spelling {
    pub fn new(point: u8) -> Self {
        Self { point, places: 1 }
    }

    /// The number that `text` starts with. One of more than 18 digits loses the rest.
    #[inline(always)]
    pub fn read<'t>(&mut self, mut text: &'t [u8]) -> Read<'t, i64> {
        while let [b' ', rest @ ..] = text {
            text = rest;
        }
        // Noise around zero makes the sign a matter of chance, so no branch may depend on it.
        let negative = *text.first()? == b'-';
        text = &text[usize::from(negative) + usize::from(text[0] == b'+')..];
        let (digits, mut power, mut text) = self.like_the_last(text).or_else(|| self.any(text))?;
        // The signs are 43 and 45.
        let signed = |sign: u8, size: u8| (44 - i32::from(sign)) * i32::from(size);
        if let [b'e' | b'E', sign, first @ b'0'..=b'9', rest @ ..] = text
            && sign.wrapping_sub(b'+') & !2 == 0
        {
            (power, text) = match rest {
                [second @ b'0'..=b'9', rest @ ..] => {
                    (power + signed(*sign, 10 * (first - b'0') + (second - b'0')), rest)
                }
                _ => (power + signed(*sign, first - b'0'), rest),
            };
        }
        Some((digits as i64 * (1 - 2 * i64::from(negative)), power, text))
    }

    /// One digit, the point, and as many places as last time.
    #[inline(always)]
    fn like_the_last(self, text: &[u8]) -> Read<'_, u64> {
        let (bytes, places) = (text.first_chunk::<19>()?, self.places.min(16));
        let (whole, end) = (bytes[0].wrapping_sub(b'0'), 2 + places as usize);
        if whole > 9 || (bytes[1] != b'.' && bytes[1] != self.point) || bytes[end].is_ascii_digit() {
            return None;
        }
        let first = places.min(8);
        let mut digits =
            u64::from(whole) * TENS[first as usize] + fixed_digits(*bytes[2..].first_chunk()?, first)?;
        if places > 8 {
            digits =
                digits * TENS[places as usize - 8] + fixed_digits(*bytes[10..].first_chunk()?, places - 8)?;
        }
        Some((digits, -(places as i32), &text[end..]))
    }

    #[inline(always)]
    fn any<'t>(&mut self, text: &'t [u8]) -> Read<'t, u64> {
        let (mut digits, length) = Some(eight_digits(text)).filter(|(_, length)| *length > 0)?;
        let (mut text, mut places) = (&text[length..], 0);
        if let [first, fraction @ ..] = text
            && (*first == b'.' || *first == self.point)
        {
            text = fraction;
            loop {
                let (more, count) = eight_digits(text);
                let room = || 17 - digits.ilog10().min(17) as usize;
                let kept = if digits < 10_000_000_000 { count } else { count.min(room()) };
                digits = digits * TENS[kept] + if kept == count { more } else { more / TENS[count - kept] };
                (places, text) = (places + kept as u32, &text[count..]);
                if count < 8 {
                    break;
                }
            }
        }
        self.places = places.clamp(1, 16);
        Some((digits, -(places as i32), text))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_column_reads_as_the_standard_library_reads_it(
            cells in prop::collection::vec("[-+]?[0-9]{1,2}(\\.[0-9]{1,3}|\\.[0-9]{8,22})?([eE][-+][0-9]{1,2})?", 1..40),
        ) {
            let (text, mut spelling) = (cells.join(",") + ",", Spelling::new(b'.'));
            let mut rest = text.as_bytes();
            for cell in &cells {
                let (digits, power, after) = spelling.read(rest).unwrap();
                let expected: f64 = cell.parse().unwrap();
                prop_assert!((digits as f64 * 10f64.powi(power) - expected).abs() <= 1e-13 * expected.abs());
                rest = after.strip_prefix(b",").unwrap();
            }
        }
    }
}
