//! A digital member of a `.sal` file: chunks of samples, each a list of run lengths.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader};
use std::ops::Range;

use super::{Content, identify};
use crate::capture::Ratio;
use crate::capture::read::archive::{Archive, Member, Stream};
use crate::capture::read::input::{Fields, invalid};
use crate::capture::read::limits;
use crate::capture::read::merge::{Queue, STEP_EDGES, Track};
use crate::{Error, Result};

pub(super) fn unknown_layout(archive: &Archive, member: &str, cause: &dyn Display) -> Error {
    archive.input.error_at(
        format_args!("member {member}"),
        format_args!(
            "this .sal is damaged, or its layout is not known ({cause}). \
             In Logic 2, use File > Export Raw Data and choose Binary or CSV."
        ),
    )
}

/// What is left of a chunk.
#[derive(Debug, Default)]
struct Chunk {
    samples: Range<i64>,
    level: bool,
    run_bytes: u64,
}

/// Walks the chunks of a member.
pub(super) struct Chunks {
    pub rate: Ratio,
    /// The samples that trimming has left. Chunks run past them.
    pub kept: Range<i64>,
    bytes: BufReader<Stream>,
    /// Version 1 gives a chunk's level in an index after its runs; versions 2 and 3, before them.
    indexed: bool,
    left: u64,
    reached: i64,
}

impl Chunks {
    pub fn open(archive: &Archive, member: &Member) -> Result<Self> {
        Self::read_header(BufReader::with_capacity(1 << 15, archive.stream(member)?))
            .map_err(|error| unknown_layout(archive, &member.name, &error))
    }

    fn read_header(mut bytes: BufReader<Stream>) -> io::Result<Self> {
        let (content, version) = identify(&mut bytes)?;
        if content != Content::Runs || !matches!(version, 1..=3) || bytes.u8()? != 1 {
            return Err(invalid(format!("version {version}")));
        }
        let rate = Ratio::from_f64(bytes.f64_le()?).ok_or_else(|| invalid("it has no sample rate"))?;
        let _time_of_day: [u8; 16] = bytes.array()?;
        let mut optional = || if flag(bytes.u8()?.into())? { sample(&mut bytes).map(Some) } else { Ok(None) };
        let kept = optional()?.unwrap_or(0)..optional()?.map_or(limits::TICK, |last| last + 1);
        Ok(Self { rate, kept, left: bytes.u64_le()?, bytes, indexed: version == 1, reached: 0 })
    }

    /// The number of chunks that have not been read.
    pub fn left(&self) -> u64 {
        self.left
    }

    /// The samples from the first chunk to the last.
    pub fn extent(mut self) -> io::Result<Range<i64>> {
        let start = self.skip_chunk()?.unwrap_or_default().samples.start;
        while self.skip_chunk()?.is_some() {}
        Ok(start..self.reached)
    }

    /// Reads up to the next chunk's runs.
    fn begin_chunk(&mut self) -> io::Result<Option<Chunk>> {
        if self.left == 0 {
            let finished = self.bytes.fill_buf()?.is_empty();
            return if finished { Ok(None) } else { Err(invalid("data follows the last chunk")) };
        }
        self.left -= 1;
        let samples = sample(&mut self.bytes)?..sample(&mut self.bytes)?;
        if samples.start < self.reached || samples.end < samples.start {
            return Err(invalid(format!("time runs backwards at sample {}", self.reached)));
        }
        self.reached = samples.end;
        let level = if self.indexed {
            let _length_and_rate: [u8; 24] = self.bytes.array()?;
            false
        } else {
            flag(u16::from_le_bytes(self.bytes.array()?).into())?
        };
        Ok(Some(Chunk { samples, level, run_bytes: self.bytes.u64_le()? }))
    }

    /// Reads past the rest of `chunk`, and gives it the level from its index if it has one.
    fn end_chunk(&mut self, chunk: &mut Chunk) -> io::Result<()> {
        const ENTRY_BYTES: u64 = 20;
        self.bytes.pass(std::mem::take(&mut chunk.run_bytes))?;
        if self.indexed {
            let others =
                self.bytes.u64_le()?.checked_sub(1).ok_or_else(|| invalid("a chunk has no index"))?;
            let _position: [u8; 16] = self.bytes.array()?;
            chunk.level = flag(self.bytes.u32_le()?)?;
            self.bytes.pass(others.saturating_mul(ENTRY_BYTES))?;
        }
        Ok(())
    }

    fn skip_chunk(&mut self) -> io::Result<Option<Chunk>> {
        let Some(mut chunk) = self.begin_chunk()? else { return Ok(None) };
        self.end_chunk(&mut chunk)?;
        Ok(Some(chunk))
    }

    /// A run's length less one is stored most significant group first: six bits, then sevens.
    /// The bit above each group says that another follows.
    #[inline]
    fn run_length(&mut self, chunk: &mut Chunk) -> io::Result<i64> {
        let (mut length, mut more) = (0, 0x40);
        let room = chunk.samples.end - chunk.samples.start;
        while chunk.run_bytes > 0 && length < 1 << 55 {
            let byte = i64::from(self.bytes.u8()?);
            chunk.run_bytes -= 1;
            length = length << 7 | byte & (more - 1);
            if byte >= 2 * more || length >= room {
                break;
            }
            if byte & more == 0 {
                return Ok(length + 1);
            }
            more = 0x80;
        }
        Err(invalid(format!("the runs do not add up at sample {}", chunk.samples.start)))
    }
}

fn sample(bytes: &mut impl Fields) -> io::Result<i64> {
    let number = bytes.u64_le()?;
    if number < limits::TICK as u64 { Ok(number as i64) } else { Err(invalid(format!("sample {number}"))) }
}

fn flag(value: u32) -> io::Result<bool> {
    if value <= 1 { Ok(value == 1) } else { Err(invalid(format!("{value} in place of 0 or 1"))) }
}

/// A position among one channel's runs.
pub(super) struct Runs<'a> {
    archive: &'a Archive,
    member: &'a Member,
    chunks: Chunks,
    /// Goes one chunk ahead to fetch the level from its index, so that no chunk is held in memory.
    scout: Option<Chunks>,
    current: Option<Chunk>,
    start: i64,
}

impl<'a> Runs<'a> {
    pub fn open(archive: &'a Archive, member: &'a Member, start: i64) -> Result<Self> {
        let chunks = Chunks::open(archive, member)?;
        let scout = chunks.indexed.then(|| Chunks::open(archive, member)).transpose()?;
        Ok(Self { archive, member, chunks, scout, current: None, start })
    }

    fn queue_edges(&mut self, queue: &mut Queue) -> io::Result<i64> {
        let Some(chunk) = &mut self.current else {
            self.current = self.chunks.begin_chunk()?;
            let Some(chunk) = &mut self.current else { return Ok(i64::MAX) };
            if let Some(scout) = &mut self.scout {
                chunk.level = scout.skip_chunk()?.is_some_and(|ahead| ahead.level);
            }
            return Ok(chunk.samples.start);
        };
        if chunk.samples.end > self.start {
            for _ in 0..STEP_EDGES {
                if chunk.samples.is_empty() && chunk.run_bytes == 0 {
                    break;
                }
                queue.push(chunk.samples.start, Some(chunk.level));
                chunk.samples.start += self.chunks.run_length(chunk)?;
                chunk.level = !chunk.level;
            }
            if !chunk.samples.is_empty() || chunk.run_bytes > 0 {
                return Ok(chunk.samples.start);
            }
        }
        self.chunks.end_chunk(chunk)?;
        self.current = None;
        // A chunk that follows without a gap replaces this.
        queue.push(self.chunks.reached, None);
        Ok(self.chunks.reached)
    }
}

impl Track for Runs<'_> {
    fn step(&mut self, queue: &mut Queue) -> Result<i64> {
        self.queue_edges(queue).map_err(|error| unknown_layout(self.archive, &self.member.name, &error))
    }
}
