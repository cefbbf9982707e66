//! One section of changes.
//!
//! It holds, in order: the signals' values at its start, a chain of changes for each signal, an
//! index of those chains, and its times. A change names its time by counting on in that table.

use std::io;
use std::ops::Range;

use rayon::prelude::*;

use super::blocks::{Place, Storage, Width};
use super::changes::{Chain, Changes, not_binary};
use super::unpack::{Packing, Take, within};
use crate::capture::read::dump::Routes;
use crate::capture::read::input::invalid;
use crate::capture::read::limits;
use crate::capture::read::steps::Word;

/// Unpacks the wanted chains. The `first` section of a read also gives the initial state.
pub(super) fn load<'a>(
    storage: &mut Storage,
    place: &Place,
    widths: &[Width],
    routes: &'a Routes,
    first: bool,
) -> io::Result<Changes<'a>> {
    let mut body = place.body.clone();
    let sizes = storage.take_last(&mut body, 24)?;
    let mut sizes = sizes.as_slice();
    let (times_size, packed_size, count) = (sizes.u64_be()?, sizes.u64_be()?, sizes.u64_be()?);
    let times = storage.take_last(&mut body, packed_size)?;
    let mut room = limits::FST_BYTES - within(times_size, limits::FST_BYTES)? as u64;
    let index_size = storage.take_last(&mut body, 8)?.as_slice().u64_be()?;
    let index = storage.take_last(&mut body, index_size)?;

    let [size, packed_size, signals] = take_varints(storage, &mut body)?;
    let values = body.start..body.start.saturating_add(packed_size);
    body.start = values.end;
    let mut initial = None;
    if first {
        let packed = storage.bytes(values)?;
        let values = Packing::unless_stored(&packed, size).unpack(&packed, size, limits::FST_BYTES)?;
        let lanes = routes.values().fold(0, |lanes, route| lanes | route.lanes);
        // A signal that the simulator declared after it began the section has no value here.
        let listed = &widths[..signals.min(widths.len() as u64) as usize];
        initial = Some((place.start, lanes, initial_word(&values, listed, routes)?));
    }

    let [_signals] = take_varints(storage, &mut body)?;
    let packing = match storage.bytes(body.start..body.start + 1)?[0] {
        b'4' => Packing::Lz4,
        b'F' => Packing::FastLz,
        _ => Packing::Zlib,
    };
    let places = read_index(&index, place.signed_index, body, widths.len())?;
    let mut wanted = Vec::new();
    for (&signal, route) in routes {
        let (Width::Bits(bits), Some(Some(place))) = (&widths[signal], places.get(signal)) else {
            continue;
        };
        let stored = storage.bytes(place.clone())?;
        let mut packed = stored.as_slice();
        let (packing, size) = match packed.varint()? {
            0 => (Packing::Stored, packed.len() as u64),
            size => (packing, size),
        };
        room -= within(size, room)? as u64;
        let start = stored.len() - packed.len();
        wanted.push(move || {
            Ok(Chain::new(route, *bits as usize, packing.unpack(&stored[start..], size, size)?))
        });
    }
    let (times, chains): (_, Vec<io::Result<Chain>>) = rayon::join(
        || Packing::unless_stored(&times, times_size).unpack(&times, times_size, times_size),
        || wanted.into_par_iter().map(|unpack| unpack()).collect(),
    );
    Ok(Changes::new(initial, chains.into_iter().collect::<io::Result<_>>()?, times?, count))
}

/// Takes numbers off the front of `range`.
fn take_varints<const N: usize>(storage: &mut Storage, range: &mut Range<u64>) -> io::Result<[u64; N]> {
    let bytes = storage.bytes(range.start..range.end.min(range.start.saturating_add(10 * N as u64)))?;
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
enum IndexEntry {
    /// Its chain starts this many bytes after the last one's.
    Chain(u64),
    /// It shares the chain of an earlier signal, counted from 1.
    Alias(u64),
    /// This many signals do not change.
    Quiet(u64),
}

impl IndexEntry {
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
        let (number, count) = match IndexEntry::read(&mut index, signed, last_alias)? {
            IndexEntry::Chain(bytes) => {
                starts.push(starts.last().unwrap_or(&area.start).saturating_add(bytes));
                (Some(starts.len() - 1), 1)
            }
            IndexEntry::Alias(signal) => {
                last_alias = signal;
                (*numbers.get((signal as usize).wrapping_sub(1)).ok_or_else(damaged)?, 1)
            }
            IndexEntry::Quiet(count) => (None, count),
        };
        if count > (signals - numbers.len()) as u64 {
            return Err(damaged());
        }
        numbers.extend(std::iter::repeat_n(number, count as usize));
    }
    starts.push(area.end);
    Ok(numbers.into_iter().map(|number| number.map(|number| starts[number]..starts[number + 1])).collect())
}
