//! What a column's heading states about its values. It is believed, whatever the cells suggest.

use super::notes::Notes;
use super::sheet::Column;
use super::values::Radix;
use crate::capture::read::names;

pub(super) struct Heading {
    /// The column's name, without a radix that follows a range: `red[5:0]` for `red[5:0] (hex)`.
    name: String,
    pub radix: Option<Radix>,
    pub bits: Option<usize>,
    /// For an oscilloscope's pod, such as `D15-D8`: the letters, and the number of the lowest input.
    pod: Option<(String, usize)>,
    pub in_volts: bool,
    pub is_text: bool,
}

impl Heading {
    pub fn of(column: &Column, notes: &Notes) -> Self {
        let (bare, radix) = split_radix(&column.name).unzip();
        let has_range = |name: &&str| names::split_range(name).is_some() || split_pod(name).is_some();
        let name = bare.filter(has_range).unwrap_or(&column.name);
        let pod = split_pod(name);
        let range = names::split_range(name).map(|(_, range)| names::width(range));
        let caption = column.caption.trim_matches(['[', ']', '(', ')']);
        let of_group = || {
            notes.groups().find(|group| group.name == column.name).and_then(|group| Radix::named(group.radix))
        };
        let in_volts = matches!(caption, "v" | "volt" | "volts")
            || ["(V)", "[V]"].iter().any(|unit| name.ends_with(unit));
        Self {
            name: name.to_owned(),
            radix: column.bits.map(|_| Radix::Binary).or(Radix::named(caption)).or(radix).or_else(of_group),
            bits: column.bits.or(range).or(pod.map(|(_, _, bits)| bits)),
            pod: pod.map(|(letters, lowest, _)| (letters.to_owned(), lowest)),
            // `CH1-CH2` is a difference of two voltages, but `D7-D0` is never one.
            in_volts: in_volts && pod.is_none_or(|(letters, ..)| letters != "D"),
            is_text: caption == "ascii" || name.to_lowercase().ends_with("[ascii]"),
        }
    }

    /// The scope, and the name of each of the column's `bits`, the least significant first.
    pub fn channels(&self, bits: usize, fpga: bool) -> (String, Vec<String>) {
        if let Some((letters, lowest)) = &self.pod {
            return (String::new(), (0..bits).map(|bit| format!("{letters}{}", lowest + bit)).collect());
        }
        let (scope, leaf) = if fpga { names::split_path(&self.name) } else { (String::new(), &*self.name) };
        (scope, names::of_bits(leaf, bits))
    }
}

/// Splits `Data[Hex]`, `Data (bin)` or `data_hex` into the name and the radix.
fn split_radix(name: &str) -> Option<(&str, Radix)> {
    let (bare, word) = match name.strip_suffix([']', ')']) {
        Some(open) => open.rsplit_once(['[', '('])?,
        // Without brackets, `dec` and `bin` are more often a part of the name.
        None => name
            .rsplit_once([' ', '_'])
            .filter(|(_, word)| word.len() > 3 || word.eq_ignore_ascii_case("hex"))?,
    };
    Some((bare.trim_end(), Radix::named(word)?))
}

/// Splits `D7-D0`, `D0..D7` or `DIO 8-15` into the letters, the lowest number and the number of bits.
///
/// The lowest number is bit 0 in either order: Keysight writes `D0-D7`, and Rigol `D7-D0`.
fn split_pod(name: &str) -> Option<(&str, usize, usize)> {
    let (left, right) =
        ["..", "-", "\u{2013}", ":", "~", " to "].iter().find_map(|between| name.split_once(between))?;
    let ((letters, from), (repeated, to)) = (split_number(left.trim())?, split_number(right.trim())?);
    let (lowest, bits) = (from.min(to), from.abs_diff(to) + 1);
    // `J1-12` is a connector's pin, so a short form must cover whole bytes.
    let is_pod = repeated == letters || repeated.is_empty() && lowest % 8 == 0 && bits % 8 == 0;
    (is_pod && bits > 1 && !letters.is_empty()).then_some((letters, lowest, bits))
}

fn split_number(text: &str) -> Option<(&str, usize)> {
    let letters = text.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((letters, text[letters.len()..].parse::<u16>().ok()?.into()))
}
