//! The blocks of a file: each is a type, a big-endian length that counts itself, and a body.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::unpack::{Packing, Take, within};
use crate::capture::read::input::{Fields, invalid};
use crate::capture::read::limits;
use crate::capture::read::text::decode;

const HEADER: u8 = 0;
const CHANGES: u8 = 1;
/// The times of `$dumpoff`, at which simulators also set every signal to `x`.
const BLACKOUTS: u8 = 2;
const GEOMETRY: u8 = 3;
const HIERARCHY_GZIP: u8 = 4;
const CHANGES_WITH_ALIASES: u8 = 5;
const HIERARCHY_LZ4: u8 = 6;
const HIERARCHY_LZ4_TWICE: u8 = 7;
const CHANGES_WITH_SIGNED_INDEX: u8 = 8;
pub(super) const WRAPPER: u8 = 254;
/// A block that the writer has begun and not finished.
const UNFINISHED: u8 = 255;

/// The most sections of changes in a file.
const MOST_SECTIONS: usize = 1 << 20;

/// The bytes of the blocks.
pub(super) enum Storage {
    File(File, u64),
    Unwrapped(Vec<u8>),
}

impl Storage {
    pub fn new(mut file: File) -> io::Result<Self> {
        let (kind, length) = (file.u8()?, file.metadata()?.len());
        let mut storage = Self::File(file, length);
        if kind != WRAPPER {
            return Ok(storage);
        }
        let wrapped = storage.bytes(9..length)?;
        let mut rest = wrapped.as_slice();
        let size = rest.u64_be()?;
        Packing::Gzip.unpack(rest, size, limits::FST_BYTES).map(Self::Unwrapped)
    }

    fn length(&self) -> u64 {
        match self {
            Self::File(_, length) => *length,
            Self::Unwrapped(bytes) => bytes.len() as u64,
        }
    }

    pub fn bytes(&mut self, range: Range<u64>) -> io::Result<Vec<u8>> {
        if range.start > range.end || range.end > self.length() {
            return Err(invalid(format!("a block at byte {} runs past the end", range.start)));
        }
        let count = within(range.end - range.start, limits::FST_BYTES)?;
        match self {
            Self::File(file, _) => {
                let mut bytes = vec![0; count];
                file.seek(SeekFrom::Start(range.start))?;
                file.read_exact(&mut bytes).map(|()| bytes)
            }
            Self::Unwrapped(bytes) => Ok(bytes[range.start as usize..][..count].to_vec()),
        }
    }

    /// Takes `count` bytes off the end of `range`.
    pub fn take_last(&mut self, range: &mut Range<u64>, count: u64) -> io::Result<Vec<u8>> {
        let start = range.end.checked_sub(count).filter(|start| *start >= range.start);
        let start = start
            .ok_or_else(|| invalid(format!("a table is larger than its block at byte {}", range.start)))?;
        self.bytes(start..std::mem::replace(&mut range.end, start))
    }
}

/// Where a section of changes is.
pub(super) struct Place {
    pub start: i64,
    /// The section without its first 24 bytes, which give its start, its end and the memory that it needs.
    pub body: Range<u64>,
    pub signed_index: bool,
}

/// What a signal's values are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Width {
    Bits(u32),
    Real,
    Text,
}

#[derive(Default)]
pub(super) struct Contents {
    /// A tick is 10^`exponent` seconds.
    pub exponent: i32,
    pub end: i64,
    pub writer: String,
    pub widths: Vec<Width>,
    pub sections: Vec<Place>,
}

impl Contents {
    /// Also returns the unpacked hierarchy.
    pub fn read(storage: &mut Storage) -> io::Result<(Self, Vec<u8>)> {
        let (mut contents, mut hierarchy, mut at) = (Self::default(), None, 0);
        while at < storage.length() {
            let head = storage.bytes(at..at + 9)?;
            let (kind, length) = (head[0], (&head[1..]).u64_be()?);
            if kind == UNFINISHED && length == 0 {
                break;
            }
            let body = at + 9..(at + 1).saturating_add(length);
            if length < 8 || body.end > storage.length() {
                return Err(invalid(format!("the block at byte {at} runs past the end")));
            }
            at = body.end;
            match kind {
                HEADER => contents.read_header(&storage.bytes(body)?)?,
                GEOMETRY => contents.widths = read_widths(&storage.bytes(body)?)?,
                HIERARCHY_GZIP | HIERARCHY_LZ4 | HIERARCHY_LZ4_TWICE => {
                    hierarchy = Some(unpack_hierarchy(kind, &storage.bytes(body)?)?);
                }
                CHANGES | CHANGES_WITH_ALIASES | CHANGES_WITH_SIGNED_INDEX
                    if contents.sections.len() < MOST_SECTIONS =>
                {
                    let start = tick(storage.bytes(body.start..body.start + 8)?.as_slice().u64_be()?)?;
                    let signed_index = kind == CHANGES_WITH_SIGNED_INDEX;
                    contents.sections.push(Place { start, body: body.start + 24..body.end, signed_index });
                }
                BLACKOUTS | UNFINISHED => {}
                _ => return Err(invalid(format!("a block of type {kind} is not expected before byte {at}"))),
            }
        }
        Ok((contents, hierarchy.ok_or_else(|| invalid("it has no list of variables"))?))
    }

    fn read_header(&mut self, mut body: &[u8]) -> io::Result<()> {
        let _start = body.u64_be()?;
        self.end = tick(body.u64_be()?)?;
        let _counts = body.slice(48)?;
        self.exponent = i8::from_be_bytes(body.array()?).into();
        self.writer = decode(body.slice(128)?).replace('\0', " ");
        Ok(())
    }
}

pub(super) fn tick(time: u64) -> io::Result<i64> {
    i64::try_from(time)
        .ok()
        .filter(|tick| *tick < limits::TICK)
        .ok_or_else(|| invalid(format!("time {time} is out of range")))
}

fn read_widths(mut body: &[u8]) -> io::Result<Vec<Width>> {
    let (size, count) = (body.u64_be()?, within(body.u64_be()?, limits::VARIABLES as u64)?);
    let bytes = Packing::unless_stored(body, size).unpack(body, size, limits::HEADER_BYTES as u64)?;
    let mut bytes = bytes.as_slice();
    let width = |_| match bytes.varint()? {
        0 => Ok(Width::Real),
        bits => {
            Ok(u32::try_from(bits).ok().filter(|&bits| bits != u32::MAX).map_or(Width::Text, Width::Bits))
        }
    };
    (0..count).map(width).collect()
}

fn unpack_hierarchy(kind: u8, mut body: &[u8]) -> io::Result<Vec<u8>> {
    let (size, most) = (body.u64_be()?, limits::DESIGN_BYTES as u64);
    match kind {
        HIERARCHY_GZIP => Packing::Gzip.unpack(body, size, most),
        HIERARCHY_LZ4 => Packing::Lz4.unpack(body, size, most),
        _ => {
            let halfway = body.varint()?;
            Packing::Lz4.unpack(&Packing::Lz4.unpack(body, halfway, most)?, size, most)
        }
    }
}
