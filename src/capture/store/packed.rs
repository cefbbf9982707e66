//! A block in a byte or two for each edge of its busiest wire, and about six for each other change.

use fearless_simd::{Level, dispatch};

use crate::capture::moves::Moves;
use crate::capture::{Block, Sifted, TickList};

/// A block as a [`super::Store`] keeps it. It is not empty.
#[derive(Debug)]
pub struct Packed {
    pub(super) outline: Outline,
    pub(super) bytes: Vec<u8>,
}

/// What is known of a block without its bytes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Outline {
    pub first_tick: i64,
    levels: u64,
    unknown: u64,
    busiest: u64,
    /// Of the busiest wire.
    first_edge: Option<i64>,
    /// The wires that change in the block.
    changing: u64,
    /// The gaps between the edges of the busiest wire. Then, for the other changes: the gaps between them, the
    /// levels that differ from the first entry's, and the same for the unknown wires.
    lists: [List; 4],
}

/// Numbers that all take as many bytes as the largest needs.
#[derive(Debug, Clone, Copy)]
struct List {
    count: usize,
    width: usize,
}

impl Packed {
    /// `None` if the block is empty.
    pub(in crate::capture) fn new(block: &Sifted) -> Option<Self> {
        (!block.rest.is_empty()).then(|| dispatch!(Level::new(), _ => Self::pack(block)))
    }

    #[inline(always)]
    fn pack(Sifted { wire, edges, rest }: &Sifted) -> Self {
        let (first_tick, (levels, unknown)) = (rest.ticks[0], rest.state(0));
        let mut bytes = Vec::with_capacity(edges.len() + 6 * rest.len());
        let edge_gaps = List::append_gaps(edges, &mut bytes);
        let change_gaps = List::append_gaps(&rest.ticks, &mut bytes);
        let (flips, flipping) = List::append(rest.levels.iter().map(|word| word ^ levels), &mut bytes);
        let (unknown_flips, becoming_unknown) =
            List::append(rest.unknown.iter().map(|word| word ^ unknown), &mut bytes);
        bytes.shrink_to_fit();
        let changing = flipping | becoming_unknown | if edges.is_empty() { 0 } else { *wire };
        let lists = [edge_gaps, change_gaps, flips, unknown_flips];
        Self {
            outline: Outline {
                first_tick,
                levels,
                unknown,
                busiest: *wire,
                first_edge: edges.first().copied(),
                changing,
                lists,
            },
            bytes,
        }
    }

    pub(in crate::capture) fn unpack(&self, moves: &Moves) -> Sifted {
        self.outline.unpack(&self.bytes, moves)
    }
}

impl Outline {
    /// The block, if none of the wires that `moves` wants changes in it.
    pub fn if_still(&self, moves: &Moves) -> Option<Sifted> {
        let state = (self.first_tick, moves.of(self.levels), moves.of(self.unknown));
        (self.changing & moves.wanted() == 0).then(|| Block::from_iter([state]).into())
    }

    pub fn unpack(&self, bytes: &[u8], moves: &Moves) -> Sifted {
        dispatch!(Level::new(), _ => self.unpack_wanted(bytes, moves))
    }

    #[inline(always)]
    fn unpack_wanted(&self, mut bytes: &[u8], moves: &Moves) -> Sifted {
        let [edge_gaps, change_gaps, flips, unknown_flips] = self.lists.map(|list| {
            let own;
            (own, bytes) = bytes.split_at(list.count * list.width);
            Numbers { bytes: own, width: list.width }
        });
        let wire = moves.of(self.busiest);
        let edges = match self.first_edge {
            Some(first) if wire != 0 => edge_gaps.ticks_from(first),
            _ => TickList::default(),
        };
        let mut rest = Block {
            ticks: change_gaps.ticks_from(self.first_tick),
            levels: flips.fold(self.levels, |first, flips| (first, first ^ flips)),
            unknown: unknown_flips.fold(self.unknown, |first, flips| (first, first ^ flips)),
        };
        if self.changing & !self.busiest & !moves.wanted() != 0 {
            rest.keep_changes_of(moves.wanted());
        }
        moves.apply(&mut rest.levels);
        moves.apply(&mut rest.unknown);
        if rest.unknown.iter().all(|&wires| wires == 0) {
            rest.unknown.clear();
        }
        Sifted { wire, edges, rest }
    }
}

impl List {
    /// The gap from each of `ticks` to the next, and a 0 after the last.
    #[inline(always)]
    fn append_gaps(ticks: &[i64], bytes: &mut Vec<u8>) -> Self {
        let pairs = ticks.iter().zip(ticks.get(1..).unwrap_or_default());
        let (Self { width, .. }, _) =
            Self::append(pairs.map(|(tick, next)| next.wrapping_sub(*tick) as u64), bytes);
        if !ticks.is_empty() {
            bytes.resize(bytes.len() + width, 0);
        }
        Self { count: ticks.len(), width }
    }

    /// Also returns the bits that are set in any of the numbers.
    #[inline(always)]
    fn append(numbers: impl Iterator<Item = u64> + Clone, bytes: &mut Vec<u8>) -> (Self, u64) {
        let bits = numbers.clone().fold(0, |bits, number| bits | number);
        let width = ((bits | 1).ilog2() as usize / 8 + 1).next_power_of_two();
        let before = bytes.len();
        match width {
            1 => bytes.extend(numbers.map(|number| number as u8)),
            2 => append_as(numbers.map(|number| (number as u16).to_le_bytes()), bytes),
            4 => append_as(numbers.map(|number| (number as u32).to_le_bytes()), bytes),
            _ => append_as(numbers.map(u64::to_le_bytes), bytes),
        }
        (Self { count: (bytes.len() - before) / width, width }, bits)
    }
}

#[inline(always)]
fn append_as<const WIDTH: usize>(numbers: impl Iterator<Item = [u8; WIDTH]>, bytes: &mut Vec<u8>) {
    bytes.extend_from_slice(numbers.collect::<Vec<_>>().as_flattened());
}

/// The bytes of a [`List`].
#[derive(Clone, Copy)]
struct Numbers<'a> {
    bytes: &'a [u8],
    width: usize,
}

impl Numbers<'_> {
    /// Each number is the gap from a tick to the next. The last tick has none, so its number is only a filler.
    #[inline(always)]
    fn ticks_from<L: FromIterator<i64>>(self, start: i64) -> L {
        self.fold(start, |tick, gap| (tick.wrapping_add(gap as i64), tick))
    }

    /// `step` turns the state and a number into the next state and an item.
    #[inline(always)]
    fn fold<T: Copy, L: FromIterator<T>>(self, mut state: T, step: impl Fn(T, u64) -> (T, T)) -> L {
        let mut item = move |number: u64| {
            let item;
            (state, item) = step(state, number);
            item
        };
        let Self { bytes, width } = self;
        match width {
            1 => bytes.iter().map(move |&one| item(one.into())).collect(),
            2 => bytes.as_chunks().0.iter().map(move |&two| item(u16::from_le_bytes(two).into())).collect(),
            4 => bytes.as_chunks().0.iter().map(move |&four| item(u32::from_le_bytes(four).into())).collect(),
            _ => bytes.as_chunks().0.iter().map(move |&eight| item(u64::from_le_bytes(eight))).collect(),
        }
    }
}
