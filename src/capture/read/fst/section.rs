//! One section of changes.
//!
//! It holds, in order: the signals' values at its start, a chain of changes for each signal, an
//! index of those chains, and its times. A change names its time by counting on in that table.

use std::io;
use std::ops::Range;

use super::blocks::{Place, Store, Width, tick};
use super::unpack::{Packing, Take};
use crate::capture::Block;
use crate::capture::read::dump::{Route, Routes};
use crate::capture::read::input::invalid;
use crate::capture::read::limits;
use crate::capture::read::steps::{Carry, Steps, Word};

/// Times per block.
const BLOCK_TIMES: u64 = 1 << 15;

pub(super) struct Section<'a> {
    /// The tick at which the section starts, and the wanted lanes there, until they are delivered.
    initial: Option<(i64, u64, Word)>,
    chains: Vec<Chain<'a>>,
    /// Differences, of which `times_read` bytes lead to `time`.
    times: Vec<u8>,
    times_read: usize,
    time: u64,
    /// The positions in the table of times that are still to come.
    left: Range<u64>,
}

/// The changes of one signal.
struct Chain<'a> {
    route: &'a Route,
    bits: usize,
    bytes: Vec<u8>,
    read: usize,
    /// The position of the last change in the table of times.
    position: u64,
}

impl<'a> Section<'a> {
    /// The `first` section of a read also gives the initial state.
    pub fn load(
        store: &mut Store,
        place: &Place,
        widths: &[Width],
        routes: &'a Routes,
        first: bool,
    ) -> io::Result<Self> {
        let mut body = place.body.clone();
        let sizes = store.take_last(&mut body, 24)?;
        let mut sizes = sizes.as_slice();
        let (size, packed_size, count) = (sizes.u64_be()?, sizes.u64_be()?, sizes.u64_be()?);
        let packed = store.take_last(&mut body, packed_size)?;
        let times = Packing::unless_stored(&packed, size).unpack(&packed, size, limits::FST_BYTES)?;
        let index_size = store.take_last(&mut body, 8)?.as_slice().u64_be()?;
        let index = store.take_last(&mut body, index_size)?;

        let [size, packed_size, signals] = take_varints(store, &mut body)?;
        let values = body.start..body.start.saturating_add(packed_size);
        body.start = values.end;
        let mut initial = None;
        if first {
            let packed = store.bytes(values)?;
            let values = Packing::unless_stored(&packed, size).unpack(&packed, size, limits::FST_BYTES)?;
            let lanes = routes.values().fold(0, |lanes, route| lanes | route.lanes);
            // A signal that the simulator declared after it began the section has no value here.
            let listed = &widths[..signals.min(widths.len() as u64) as usize];
            initial = Some((place.start, lanes, initial_word(&values, listed, routes)?));
        }

        let [_signals] = take_varints(store, &mut body)?;
        let packing = match store.bytes(body.start..body.start + 1)?[0] {
            b'4' => Packing::Lz4,
            b'F' => Packing::FastLz,
            _ => Packing::Zlib,
        };
        let places = read_index(&index, place.signed_index, body, widths.len())?;
        let (mut chains, mut room) = (Vec::new(), limits::FST_BYTES - times.len() as u64);
        for (&signal, route) in routes {
            let (Width::Bits(bits), Some(Some(place))) = (&widths[signal], places.get(signal)) else {
                continue;
            };
            let stored = store.bytes(place.clone())?;
            let mut packed = stored.as_slice();
            let bytes = match packed.varint()? {
                0 => Packing::Stored.unpack(packed, packed.len() as u64, room)?,
                size => packing.unpack(packed, size, room)?,
            };
            room -= bytes.len() as u64;
            chains.push(Chain { route, bits: *bits as usize, bytes, read: 0, position: 0 });
        }
        Ok(Self { initial, chains, times, times_read: 0, time: 0, left: 0..count })
    }

    pub fn progress(&self) -> f32 {
        self.left.start as f32 / self.left.end.max(1) as f32
    }

    pub fn next_block(&mut self, carry: &mut Carry) -> io::Result<Option<Block>> {
        if self.left.is_empty() && self.initial.is_none() {
            let finished = self.chains.iter().all(|chain| chain.read == chain.bytes.len());
            return if finished { Ok(None) } else { Err(invalid("a change lies after the last time")) };
        }
        let count = (self.left.end - self.left.start).min(BLOCK_TIMES);
        let mut changes = vec![(0, Word::LOW); count as usize];
        for chain in &mut self.chains {
            chain.play(self.left.start, &mut changes)?;
        }
        self.left.start += count;

        let mut steps = Steps::with_capacity(changes.len() + 2);
        let mut step = |tick: i64, lanes: u64, word: Word| {
            if carry.tick > Some(tick) || !steps.advance(tick) {
                return Err(invalid(format!("time runs backwards at {tick}")));
            }
            steps.set(lanes, word);
            Ok(())
        };
        if let Some((start, lanes, word)) = self.initial.take() {
            step(start, lanes, word)?;
        }
        let mut times = &self.times[self.times_read..];
        for (lanes, word) in changes {
            self.time = self.time.saturating_add(times.varint()?);
            step(tick(self.time)?, lanes, word)?;
        }
        self.times_read = self.times.len() - times.len();
        Ok(Some(steps.join(carry)))
    }
}

impl Chain<'_> {
    /// Enters the signal's changes among those at the positions from `first` on.
    fn play(&mut self, first: u64, changes: &mut [(u64, Word)]) -> io::Result<()> {
        let mut rest = &self.bytes[self.read..];
        while !rest.is_empty() {
            // The lowest bit of a head is set for a value that is not all 0 and 1.
            let head = rest.varint()?;
            let (advance, word) = match (self.bits, head & 1) {
                (1, 0) => (head >> 2, Some(self.route.spread(|_| head & 2 != 0))),
                (1, _) => (head >> 4, self.route.parse(&[b"xzhuwl-?"[(head >> 1) as usize & 7]])),
                (bits, 0) => {
                    let bytes = rest.slice(bits.div_ceil(8) as u64)?;
                    let from_left = |place: usize| bytes[place / 8] << (place % 8) >= 0x80;
                    (head >> 1, Some(self.route.spread(|bit| from_left(bits - 1 - bit))))
                }
                (bits, _) => (head >> 1, self.route.parse(rest.slice(bits as u64)?)),
            };
            let position = self.position.saturating_add(advance);
            let Some((lanes, known)) = changes.get_mut((position - first) as usize) else { break };
            *lanes |= self.route.lanes;
            *known = known.with(self.route.lanes, word.ok_or_else(not_binary)?);
            (self.position, self.read) = (position, self.bytes.len() - rest.len());
        }
        Ok(())
    }
}

fn not_binary() -> io::Error {
    invalid("a value is not binary")
}

/// Takes numbers off the front of `range`.
fn take_varints<const N: usize>(store: &mut Store, range: &mut Range<u64>) -> io::Result<[u64; N]> {
    let bytes = store.bytes(range.start..range.end.min(range.start.saturating_add(10 * N as u64)))?;
    let (mut rest, mut numbers) = (bytes.as_slice(), [0; N]);
    for number in &mut numbers {
        *number = rest.varint()?;
    }
    range.start += (bytes.len() - rest.len()) as u64;
    Ok(numbers)
}

/// `values` holds a character for each bit of each signal, or the eight bytes of a real.
fn initial_word(mut values: &[u8], widths: &[Width], routes: &Routes) -> io::Result<Word> {
    let mut word = Word::UNKNOWN;
    for (signal, width) in widths.iter().enumerate() {
        let value = values.slice(match width {
            Width::Bits(bits) => (*bits).into(),
            Width::Real => 8,
            Width::Text => 0,
        })?;
        if let Some(route) = routes.get(&signal) {
            word = word.with(route.lanes, route.parse(value).ok_or_else(not_binary)?);
        }
    }
    Ok(word)
}

/// What an entry of the index says of the next signal.
enum Entry {
    /// Its chain starts this many bytes after the last one's.
    Chain(u64),
    /// It shares the chain of an earlier signal, counted from 1.
    Alias(u64),
    /// This many signals do not change.
    Quiet(u64),
}

impl Entry {
    fn read(index: &mut &[u8], signed: bool, last_alias: u64) -> io::Result<Self> {
        Ok(match (index[0] & 1, signed) {
            (1, true) => match index.signed_varint()? >> 1 {
                bytes @ 1.. => Self::Chain(bytes as u64),
                0 => Self::Alias(last_alias),
                alias => Self::Alias(alias.unsigned_abs()),
            },
            (1, false) => Self::Chain(index.varint()? >> 1),
            _ => match index.varint()? >> 1 {
                0 if !signed => Self::Alias(index.varint()?),
                count => Self::Quiet(count),
            },
        })
    }
}

/// The place of each signal's chain, within `area`.
fn read_index(
    mut index: &[u8],
    signed: bool,
    area: Range<u64>,
    signals: usize,
) -> io::Result<Vec<Option<Range<u64>>>> {
    let damaged = || invalid(format!("the index of the changes at byte {} makes no sense", area.start));
    // Each signal's number among the chains, and where each chain starts.
    let (mut numbers, mut starts, mut last_alias) = (Vec::new(), Vec::<u64>::new(), 0);
    while !index.is_empty() {
        let (number, count) = match Entry::read(&mut index, signed, last_alias)? {
            Entry::Chain(bytes) => {
                starts.push(starts.last().unwrap_or(&area.start).saturating_add(bytes));
                (Some(starts.len() - 1), 1)
            }
            Entry::Alias(signal) => {
                last_alias = signal;
                (*numbers.get((signal as usize).wrapping_sub(1)).ok_or_else(damaged)?, 1)
            }
            Entry::Quiet(count) => (None, count),
        };
        if count > (signals - numbers.len()) as u64 {
            return Err(damaged());
        }
        numbers.extend(std::iter::repeat_n(number, count as usize));
    }
    starts.push(area.end);
    Ok(numbers.into_iter().map(|number| number.map(|number| starts[number]..starts[number + 1])).collect())
}
