//! Which of the panel's data pins the bit number in a channel's name stands for.
//!
//! A channel named `G3` is mostly the pin G3. But a host counts its own bits, and where it has more
//! or fewer than the panel, its highest bit is wired to the panel's highest.

use std::collections::BTreeMap;

use super::PanelWires;

/// A panel's data pins, and the names that it has for other wires.
#[derive(Debug, Clone, Copy)]
pub struct Pins<'a> {
    /// Per colour.
    pub bits: usize,
    /// The panel file knows the number. A timing node does not.
    pub stated: bool,
    pub wires: &'a PanelWires,
}

/// The channels of one colour, by bit number.
pub(super) type Bits = BTreeMap<usize, usize>;

/// The channels that were found for a colour.
#[derive(Default)]
pub(super) struct Colour {
    pub bits: Bits,
    /// They have names of their own such as `G3`, and are not the bits of a vector or a user's list.
    pub like_pins: bool,
}

/// One more than the highest bit number.
pub(super) fn width(bits: &Bits) -> usize {
    bits.keys().next_back().map_or(0, |top| top.saturating_add(1))
}

/// How many bits the host is taken to have of each colour. `pin_bits` settles it for names like pins.
pub(super) fn host_widths(colours: &[Colour; 3], pins: Option<Pins>, pin_bits: Option<usize>) -> [usize; 3] {
    let found = colours.each_ref().map(|colour| width(&colour.bits));
    let Some(pins) = pins else { return found };
    let widest = colours.iter().filter(|colour| colour.like_pins).map(|colour| width(&colour.bits)).max();
    let widest = widest.unwrap_or(0).max(pin_bits.unwrap_or(pins.bits));
    let could_be_top_bits = !pins.stated || are_alike(colours);
    let by_name = !could_be_top_bits || pin_bits == Some(widest);
    std::array::from_fn(|i| if by_name && colours[i].like_pins { widest } else { found[i] })
}

/// Whether the colours could be the top bits of one pixel format, such as RGB444, RGB565 or RGB332.
fn are_alike(colours: &[Colour; 3]) -> bool {
    let [red, green, blue] = colours.each_ref().map(|colour| width(&colour.bits));
    let format = (red == blue && (green == red || green == red + 1)) || (red, green, blue) == (3, 3, 2);
    let counts = colours.each_ref().map(|colour| colour.bits.len());
    format && counts.iter().all(|&count| count > 0 && counts.iter().all(|other| other.abs_diff(count) <= 1))
}
