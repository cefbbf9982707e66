//! The numbers and the compression of FST.

use std::io::{self, Read};

use flate2::bufread::{GzDecoder, ZlibDecoder};

use crate::capture::read::input::{Fields, invalid};

/// Takes fields from the front of a slice.
pub(super) trait Take<'a> {
    fn slice(&mut self, count: u64) -> io::Result<&'a [u8]>;

    /// Seven bits per byte, least significant first, while the top bit is set.
    fn varint(&mut self) -> io::Result<u64>;

    fn signed_varint(&mut self) -> io::Result<i64>;

    fn u64_be(&mut self) -> io::Result<u64>;
}

impl<'a> Take<'a> for &'a [u8] {
    #[inline]
    fn slice(&mut self, count: u64) -> io::Result<&'a [u8]> {
        let count = usize::try_from(count).unwrap_or(usize::MAX);
        self.split_off(..count).ok_or_else(|| invalid("a value runs past the end of its block"))
    }

    #[inline(always)]
    fn varint(&mut self) -> io::Result<u64> {
        if let [byte @ ..0x80, ref rest @ ..] = **self {
            *self = rest;
            return Ok(byte.into());
        }
        let mut value = 0;
        for (index, &byte) in self.iter().take(10).enumerate() {
            value |= u64::from(byte & 0x7F) << (7 * index);
            if byte < 0x80 {
                *self = &self[index + 1..];
                return Ok(value);
            }
        }
        Err(invalid("a number has no end"))
    }

    fn signed_varint(&mut self) -> io::Result<i64> {
        let before = self.len();
        let value = self.varint()? as i64;
        let unused = 64usize.saturating_sub(7 * (before - self.len()));
        Ok(value << unused >> unused)
    }

    fn u64_be(&mut self) -> io::Result<u64> {
        self.array().map(u64::from_be_bytes)
    }
}

/// A size that the file claims, unless it is above `most`.
pub(super) fn within(size: u64, most: u64) -> io::Result<usize> {
    if size <= most {
        return Ok(size as usize);
    }
    Err(beyond_limits(format!(
        "one part of the dump has a size of {size}, but at most {most} can be read. Convert the file to VCD with fst2vcd."
    )))
}

/// The error for a dump that may be sound. `problem` includes the way out.
pub(super) fn beyond_limits(problem: String) -> io::Error {
    io::Error::new(io::ErrorKind::QuotaExceeded, problem)
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Packing {
    Stored,
    Gzip,
    Zlib,
    Lz4,
    FastLz,
}

impl Packing {
    /// Tables are packed with zlib, unless that would not make them smaller.
    pub fn unless_stored(packed: &[u8], size: u64) -> Self {
        if packed.len() as u64 == size { Self::Stored } else { Self::Zlib }
    }

    /// Unpacks to `size` bytes, which must not be more than `most`.
    pub fn unpack(self, packed: &[u8], size: u64, most: u64) -> io::Result<Vec<u8>> {
        if size / 1032 > packed.len() as u64 {
            return Err(invalid("a block claims more data than it can hold"));
        }
        let length = within(size, most)?;
        let mut bytes = Vec::with_capacity(length);
        match self {
            Self::Stored => bytes.extend(packed),
            Self::Gzip => _ = GzDecoder::new(packed).take(size + 1).read_to_end(&mut bytes)?,
            Self::Zlib => _ = ZlibDecoder::new(packed).take(size + 1).read_to_end(&mut bytes)?,
            Self::Lz4 => {
                bytes = lz4_flex::decompress(packed, length).map_err(|error| invalid(error.to_string()))?;
            }
            Self::FastLz => fast_lz(packed, length, &mut bytes)?,
        }
        if bytes.len() == length { Ok(bytes) } else { Err(invalid("a block is not the size that it claims")) }
    }
}

/// Both levels of `FastLZ`. The top three bits of the first byte tell them apart.
fn fast_lz(mut packed: &[u8], length: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
    let first = packed.u8()?;
    let (second_level, mut control) = (first >> 5 == 1, usize::from(first & 31));
    loop {
        if control < 32 {
            bytes.extend(packed.slice(control as u64 + 1)?);
        } else {
            let mut count = (control >> 5) + 2;
            let mut goes_on = count == 9;
            while goes_on {
                let more = packed.u8()?;
                count += usize::from(more);
                goes_on = second_level && more == u8::MAX;
            }
            let mut back = (control & 31) << 8 | usize::from(packed.u8()?);
            if second_level && back == 0x1FFF {
                back += usize::from(u16::from_be_bytes(packed.array()?));
            }
            let start = bytes.len().checked_sub(back + 1).filter(|_| bytes.len() + count <= length);
            let start = start.ok_or_else(|| invalid("a match lies outside its block"))?;
            // The match may overlap what it appends.
            (start..start + count).for_each(|index| bytes.push(bytes[index]));
        }
        match packed.split_off_first() {
            Some(&next) => control = next.into(),
            None => return Ok(()),
        }
    }
}
