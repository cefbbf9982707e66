//! Finds the three colours in one vector, such as `rgb[23:0]`, or in numbered pins, such as `LCD_D0` to `LCD_D23`.

use std::collections::BTreeMap;

use super::channels::Channels;
use super::names::{Prefixes, split_index};
use super::pins::Bits;

/// The wires of a whole pixel. Red is taken to be highest, and blue lowest.
#[derive(Debug, Clone)]
pub struct Packed {
    /// The channels of red, green and blue, by their bit of that colour.
    pub colours: [Bits; 3],
    /// The bits of red, green and blue.
    pub widths: [usize; 3],
    /// The channel of the highest bit.
    pub top: usize,
    rank: u8,
}

impl Packed {
    /// The likeliest wires of a whole pixel; several if they are equally likely.
    ///
    /// A name such as `data` counts only in the scope of `sync`, the channel of a sync or DE. The
    /// channels that are named like single `colours` come first, unless they lie deeper in the design.
    pub fn find(
        channels: &Channels,
        prefixes: &Prefixes,
        sync: Option<usize>,
        colours: &[Vec<usize>; 3],
    ) -> Vec<Self> {
        let mut groups: BTreeMap<(&str, &str), (u8, Bits)> = BTreeMap::new();
        for &channel in &channels.in_scope {
            let (scope, name) = (&channels.all[channel].scope, &channels.all[channel].name);
            if let (Some(rank), (stem, Some(bit))) = (prefixes.pixel_rank(name), split_index(name)) {
                groups.entry((scope, stem)).or_insert((rank, BTreeMap::new())).1.insert(bit, channel);
            }
        }
        let mut found: Vec<Self> =
            groups.into_values().filter_map(|(rank, bits)| Self::new(channels, rank, &bits)).collect();
        found.retain(|packed| {
            let is_deeper =
                |named: &Vec<usize>| named.iter().all(|&channel| channels.is_outside(packed.top, channel));
            let beside_sync = sync.is_some_and(|sync| channels.same_scope(sync, packed.top));
            match packed.rank {
                0 => beside_sync && colours.iter().all(Vec::is_empty),
                _ => colours.iter().any(Vec::is_empty) || beside_sync && colours.iter().all(is_deeper),
            }
        });
        let best = found.iter().map(|packed| packed.rank).max();
        found.retain(|packed| Some(packed.rank) == best);
        let outermost = channels.outermost(&found.iter().map(|packed| packed.top).collect::<Vec<_>>());
        found.retain(|packed| outermost.contains(&packed.top));
        found.sort_by_key(|packed| channels.net(packed.top));
        found.dedup_by_key(|packed| channels.net(packed.top));
        found
    }

    fn new(channels: &Channels, rank: u8, bits: &Bits) -> Option<Self> {
        let (&highest, &top) = bits.last_key_value()?;
        let widths = match (highest + 1, bits.len()) {
            (16, 16) => [5, 6, 5],
            (18, 18) => [6, 6, 6],
            (24, 24) => [8, 8, 8],
            // An analyzer has too few inputs for all the pins, or the board leaves out the low ones.
            (24, _) if rank > 0 && !channels.all[top].name.ends_with(']') => [8, 8, 8],
            _ => return None,
        };
        let colour = |lowest: usize, width: usize| {
            let of_colour = bits.range(lowest..lowest + width).map(|(bit, channel)| (bit - lowest, *channel));
            of_colour.collect()
        };
        let [red, green, blue] = widths;
        Some(Self {
            colours: [colour(blue + green, red), colour(blue, green), colour(0, blue)],
            widths,
            top,
            rank,
        })
    }
}
