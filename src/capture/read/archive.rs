//! Zip archives, whose members are read independently of each other.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Take};

use flate2::CrcReader;
use flate2::bufread::DeflateDecoder;
use zip::result::ZipResult;
use zip::{CompressionMethod, ZipArchive};

use super::input::{Input, invalid};
use super::{limits, text};
use crate::{Error, Result};

#[derive(Debug, Clone)]
pub(super) struct Member {
    pub name: String,
    /// Bytes once inflated, as the archive claims. Reading the member holds it to the claim.
    pub size: u64,
    start: u64,
    stored_size: u64,
    deflated: bool,
    crc: u32,
}

#[derive(Debug)]
pub(super) struct Archive {
    pub input: Input,
    members: BTreeMap<String, Member>,
}

impl Archive {
    pub fn open(input: Input) -> Result<Self> {
        match list(input.open_at(0)?) {
            Ok(members) => Ok(Self { input, members }),
            Err(error) => Err(input.error(format_args!(
                "the archive is cut short or damaged ({error}). Copy or save the capture again."
            ))),
        }
    }

    pub fn member(&self, name: &str) -> Option<&Member> {
        self.members.get(name)
    }

    /// The members named `prefix` and a number, which must count up from `first`.
    ///
    /// They are joined by number: libsigrok stores them as 1, 10, 11, 2, ... `DSView` counts them in
    /// 16 bits with a sign, so that -32768 follows 32767.
    pub fn series(&self, prefix: &str, first: u64) -> Result<Vec<Member>> {
        let numbered: BTreeMap<u64, &Member> = (self.members.range(prefix.to_owned()..))
            .map_while(|(name, member)| Some((name.strip_prefix(prefix)?, member)))
            .filter_map(|(number, member)| {
                let wrapped = || number.parse::<i16>().ok().map(|number| number.cast_unsigned().into());
                Some((number.parse().ok().or_else(wrapped)?, member))
            })
            .collect();
        if numbered.contains_key(&0) && self.member(&format!("{prefix}-1")).is_some() {
            return Err(self.input.error(
                "the export is so long that DSView has used the names of its parts twice. Use the .dsl file instead.",
            ));
        }
        match (first..).zip(numbered.keys()).find(|(expected, number)| expected != *number) {
            Some((number, _)) => Err(self.missing(&format!("{prefix}{number}"))),
            None => Ok(numbered.into_values().cloned().collect()),
        }
    }

    /// The whole of a small member that describes the capture.
    pub fn text(&self, name: &str) -> Result<String> {
        let member = self.member(name).ok_or_else(|| self.missing(name))?;
        if member.size > limits::METADATA_BYTES {
            let problem = format!("it is larger than {} bytes", limits::METADATA_BYTES);
            return Err(self.damaged(member, &invalid(problem)));
        }
        let mut bytes = Vec::new();
        self.stream(member)?.read_to_end(&mut bytes).map_err(|error| self.damaged(member, &error))?;
        Ok(text::decode(&bytes).trim_start_matches('\u{FEFF}').to_owned())
    }

    pub fn stream(&self, member: &Member) -> Result<Stream> {
        let stored = self.stored(member)?;
        let bytes: Box<dyn Read + Send> = if member.deflated {
            Box::new(DeflateDecoder::new(BufReader::with_capacity(1 << 15, stored)))
        } else {
            Box::new(stored)
        };
        Ok(Stream { bytes: CrcReader::new(bytes), left: member.size, crc: member.crc })
    }

    fn stored(&self, member: &Member) -> Result<Take<File>> {
        Ok(self.input.open_at(member.start)?.take(member.stored_size))
    }

    pub fn missing(&self, name: &str) -> Error {
        self.input.error(format_args!("the archive lacks its member {name}. Copy or save the capture again."))
    }

    pub fn damaged(&self, member: &Member, error: &io::Error) -> Error {
        self.input.error_at(
            format_args!("member {}", member.name),
            format_args!("the data is damaged ({error}). Copy or save the capture again."),
        )
    }
}

fn list(file: File) -> ZipResult<BTreeMap<String, Member>> {
    /// Deflate spends at least two bits on a run of 258 bytes.
    const MOST_INFLATION: u64 = 1032;
    let length = file.metadata()?.len();
    let mut zip = ZipArchive::new(BufReader::with_capacity(1 << 10, file))?;
    let mut members = BTreeMap::new();
    let mut stored_total = 0u64;
    for index in 0..zip.len() {
        let entry = zip.by_index_raw(index)?;
        let member = Member {
            name: text::decode(entry.name_raw()).into_owned(),
            size: entry.size(),
            start: entry.data_start().unwrap_or(length),
            stored_size: entry.compressed_size(),
            deflated: entry.compression() == CompressionMethod::Deflated,
            crc: entry.crc32(),
        };
        if entry.encrypted() || !(member.deflated || entry.compression() == CompressionMethod::Stored) {
            return Err(invalid(format!("{} is encrypted, or not packed with deflate", member.name)).into());
        }
        stored_total = stored_total.saturating_add(member.stored_size);
        if stored_total > length || member.size / MOST_INFLATION > member.stored_size {
            return Err(invalid(format!("{} claims more data than the file can hold", member.name)).into());
        }
        members.insert(member.name.clone(), member);
    }
    Ok(members)
}

/// The bytes of a member. The read that delivers the last of them checks the sum.
pub(super) struct Stream {
    bytes: CrcReader<Box<dyn Read + Send>>,
    left: u64,
    crc: u32,
}

impl Stream {
    pub fn left(&self) -> u64 {
        self.left
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.left.min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let count = self.bytes.read(&mut buffer[..wanted])?;
        self.left -= count as u64;
        match (count, self.left) {
            (0, _) => Err(invalid("it is shorter than the archive says")),
            (_, 0) if self.bytes.crc().sum() != self.crc => Err(invalid("its checksum is wrong")),
            _ => Ok(count),
        }
    }
}
