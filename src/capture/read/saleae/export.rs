//! Logic 2's binary export, versions 0 and 1: one `digital_N.bin` per channel.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::{Content, identify, warn_of_short_channels};
use crate::capture::read::edges::picoseconds;
use crate::capture::read::input::{Fields, Input, invalid};
use crate::capture::read::merge::{Queue, STEP_EDGES, Track, merge};
use crate::capture::read::{ANALOG_ONLY, NO_SAMPLES, grid};
use crate::capture::{Channel, Header, Lane, RateOrigin, Ratio, Sink, Source, Tail, Timebase};
use crate::{Error, Result};

/// The most stretches of recording in one file.
const MOST_CHUNKS: u64 = 1 << 16;

pub(in crate::capture::read) struct Export {
    files: Vec<ChannelFile>,
    span: RangeInclusive<i64>,
    header: Header,
}

struct ChannelFile {
    input: Input,
    version: u32,
    /// Empty if the channel was never recorded.
    chunks: Vec<Chunk>,
}

/// A stretch of unbroken recording. Version 0 has exactly one.
#[derive(Debug, Clone, Copy)]
struct Chunk {
    initial: bool,
    /// In Hz; version 0 does not say.
    rate: Option<Ratio>,
    begin: i64,
    end: i64,
    /// Where the times of its edges are in the file.
    offset: u64,
    count: u64,
    /// The ticks of its first and last edge.
    edges: Option<(i64, i64)>,
}

impl Export {
    /// The `digital_N.bin` files in `folder`, by number.
    pub fn files_in(folder: &Path) -> Result<Vec<(u32, PathBuf)>> {
        let listed = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        let mut files = Vec::new();
        for entry in listed.read_dir().map_err(|error| Error::io(listed, &error))? {
            let path = folder.join(entry.map_err(|error| Error::io(listed, &error))?.file_name());
            files.extend(channel_number(&path).map(|number| (number, path)));
        }
        files.sort();
        Ok(files)
    }

    /// Opens one channel's file together with its siblings. A renamed file stands alone.
    pub fn open_file(path: &Path) -> Result<Self> {
        match path.parent().filter(|_| channel_number(path).is_some()) {
            Some(folder) => Self::open(&Self::files_in(folder)?, path),
            None => Self::open(&[(0, path.to_owned())], path),
        }
    }

    pub fn open(paths: &[(u32, PathBuf)], asked: &Path) -> Result<Self> {
        let files: Vec<ChannelFile> =
            paths.iter().map(|(_, path)| ChannelFile::open(path)).collect::<Result<_>>()?;
        let span = recorded_span(&files).map_err(|problem| Error::capture(asked.display(), problem))?;
        let rates = files.iter().flat_map(|file| &file.chunks).map(|chunk| chunk.rate);
        let slowest =
            rates.min_by(|a, b| a.map_or(0.0, Ratio::to_f64).total_cmp(&b.map_or(0.0, Ratio::to_f64)));

        let channel = |&(number, _): &(u32, _)| Channel {
            number: Some(number),
            ..Channel::named(format!("Channel {number}"))
        };
        let mut header = Header::new(
            "Saleae binary",
            paths.iter().map(channel).collect(),
            Timebase::Exact { tick: Ratio::PICOSECOND },
        );
        let is_short = |file: &ChannelFile| {
            file.span().is_none_or(|(begin, end)| begin > *span.start() || end < *span.end())
        };
        let short = files.iter().zip(&header.channels).filter(|(file, _)| is_short(file));
        header.warnings.extend(warn_of_short_channels(short.map(|(_, channel)| &*channel.name)));
        let mut export = Self { files, span, header };
        export.header.timebase = match slowest.flatten() {
            Some(rate) => Timebase::Stamps { tick: Ratio::PICOSECOND, rate: (rate, RateOrigin::File) },
            None => grid::timebase(&export, Ratio::PICOSECOND)?,
        };
        Ok(export)
    }
}

/// The ticks that the export covers. A channel may cover only some of them.
fn recorded_span(files: &[ChannelFile]) -> Result<RangeInclusive<i64>, &'static str> {
    let (mut begins, mut ends): (Vec<i64>, Vec<i64>) = files.iter().filter_map(ChannelFile::span).unzip();
    begins.sort_unstable();
    ends.sort_unstable();
    let (&[first_begin, ..], &[.., last_end]) = (&begins[..], &ends[..]) else { return Err(NO_SAMPLES) };
    if begins.last() > ends.first() {
        return Err("the channels' files cover different times. Export them together into an empty folder.");
    }
    if files.iter().all(|file| file.version == 1) {
        return Ok(first_begin..=last_end);
    }
    // In version 0 a channel's end may be its next edge after the exported range, which it does not
    // list. So the range is the shortest one that holds every listed edge.
    let edges = || files.iter().flat_map(|file| &file.chunks).filter_map(|chunk| chunk.edges);
    let begin = begins.into_iter().rfind(|&begin| edges().all(|(first, _)| begin <= first));
    let end = ends.into_iter().find(|&end| edges().all(|(_, last)| last <= end));
    Ok(begin.unwrap_or(first_begin)..=end.unwrap_or(last_end))
}

fn channel_number(path: &Path) -> Option<u32> {
    let name = path.file_name()?.to_str()?.to_ascii_lowercase();
    name.strip_prefix("digital_")?.strip_suffix(".bin")?.parse().ok()
}

impl Source for Export {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        let open = |channel: usize, start: i64| Times::open(&self.files[channel], start, *self.span.end());
        merge(lanes, self.span.clone(), from, open, sink)
    }
}

impl ChannelFile {
    fn open(path: &Path) -> Result<Self> {
        let input = Input::new(path)?;
        let mut file = BufReader::with_capacity(64, input.open_at(0)?);
        let (version, chunks) = match identify(&mut file).map_err(|error| damaged(&input, &error))? {
            (Content::Digital, version @ (0 | 1)) => (
                version,
                read_chunks(&mut file, version, input.length()).map_err(|error| damaged(&input, &error))?,
            ),
            (Content::Analog, _) => return Err(input.error(ANALOG_ONLY)),
            (Content::Runs, _) => {
                return Err(input.error("this is one part of a .sal file. Pass the .sal itself."));
            }
            _ => {
                return Err(
                    input.error("this version of Saleae's binary export is not known. Export as CSV.")
                );
            }
        };
        Ok(Self { input, version, chunks })
    }

    /// The ticks at which the channel's recording begins and ends.
    fn span(&self) -> Option<(i64, i64)> {
        Some((self.chunks.first()?.begin, self.chunks.last()?.end))
    }
}

fn read_chunks(file: &mut BufReader<File>, version: u32, length: u64) -> io::Result<Vec<Chunk>> {
    let count = if version == 0 { 1 } else { file.u64_le()? };
    if count > MOST_CHUNKS {
        return Err(invalid(format!("it claims more than {MOST_CHUNKS} stretches of recording")));
    }
    let mut chunks: Vec<Chunk> = Vec::new();
    for _ in 0..count {
        let initial = file.u32_le()?;
        let rate = if version == 0 { None } else { Ratio::from_f64(file.f64_le()?) };
        let (begin, end) = (tick(file.f64_le()?)?, tick(file.f64_le()?)?);
        let (count, offset) = (file.u64_le()?, file.stream_position()?);
        if count > length.saturating_sub(offset) / 8 {
            return Err(invalid(format!("it lists {count} edges but ends before the last")));
        }
        if initial > 1 || end < begin || chunks.last().is_some_and(|before| begin < before.begin) {
            return Err(invalid(format!("the header before byte {offset} makes no sense")));
        }
        let mut edges = None;
        if count > 0 {
            let first = tick(file.f64_le()?)?;
            file.seek_relative(8 * (count as i64 - 2))?;
            edges = Some((first, tick(file.f64_le()?)?));
        }
        chunks.push(Chunk { initial: initial == 1, rate, begin, end, offset, count, edges });
    }
    if file.stream_position()? < length {
        return Err(invalid("it holds more edges than it lists"));
    }
    Ok(chunks)
}

#[inline]
fn tick(seconds: f64) -> io::Result<i64> {
    picoseconds(seconds).ok_or_else(|| invalid(format!("{seconds:e} s is not a usable time")))
}

fn damaged(input: &Input, error: &io::Error) -> Error {
    input.error(format_args!("the file is cut short or damaged ({error}). Export it again."))
}

/// A position among one channel's edges.
struct Times<'a> {
    input: &'a Input,
    file: File,
    /// The current chunk and those after it.
    chunks: &'a [Chunk],
    /// Edges of the current chunk that have been passed, and the tick of the last.
    passed: u64,
    tick: i64,
    /// The tick at which the whole export ends.
    end: i64,
    bytes: Vec<[u8; 8]>,
}

impl<'a> Times<'a> {
    fn open(channel: &'a ChannelFile, start: i64, end: i64) -> Result<Self> {
        let ChannelFile { input, chunks, .. } = channel;
        let chunks = &chunks[chunks.partition_point(|chunk| chunk.begin <= start).saturating_sub(1)..];
        let tick = chunks.first().map_or(0, |chunk| chunk.begin);
        let mut times =
            Self { input, file: input.open_at(0)?, chunks, passed: 0, tick, end, bytes: Vec::new() };
        times.skip_to(start).map_err(|error| damaged(input, &error))?;
        Ok(times)
    }

    /// Passes the edges before `start` by bisection.
    fn skip_to(&mut self, start: i64) -> io::Result<()> {
        let Some(&chunk) = self.chunks.first() else { return Ok(()) };
        // At the beginning there is nothing to skip, and bisecting could step over damage.
        let mut beyond = if start > chunk.begin { chunk.count } else { 0 };
        while self.passed < beyond {
            let middle = u64::midpoint(self.passed, beyond);
            self.file.seek(SeekFrom::Start(chunk.offset + 8 * middle))?;
            match tick(self.file.f64_le()?)? {
                tick if tick < start => (self.passed, self.tick) = (middle + 1, tick),
                _ => beyond = middle,
            }
        }
        Ok(())
    }

    fn queue_edges(&mut self, queue: &mut Queue) -> io::Result<i64> {
        let [chunk, later @ ..] = self.chunks else { return Ok(i64::MAX) };
        let mut level = chunk.initial ^ (self.passed % 2 == 1);
        queue.push(self.tick, Some(level));

        self.bytes.resize((chunk.count - self.passed).min(STEP_EDGES as u64) as usize, [0; 8]);
        self.file.seek(SeekFrom::Start(chunk.offset + 8 * self.passed))?;
        self.file.read_exact(self.bytes.as_flattened_mut())?;
        for &bytes in &self.bytes {
            // The beginning need not be on a sample, so an edge on that sample can precede it.
            let now =
                tick(f64::from_le_bytes(bytes))?.max(if self.passed == 0 { chunk.begin } else { i64::MIN });
            if now < self.tick {
                return Err(self.backwards(now));
            }
            (self.tick, self.passed, level) = (now, self.passed + 1, !level);
            queue.push(now, Some(level));
        }
        if self.passed < chunk.count {
            return Ok(self.tick);
        }

        self.chunks = later;
        let stop = chunk.end.max(self.tick + 1);
        let Some(next) = later.first() else {
            if stop < self.end {
                queue.push(stop, None);
            }
            return Ok(i64::MAX);
        };
        if next.begin < self.tick {
            return Err(self.backwards(next.begin));
        }
        if next.begin > stop {
            queue.push(stop, None);
        }
        (self.tick, self.passed) = (next.begin, 0);
        Ok(self.tick)
    }

    fn backwards(&self, now: i64) -> io::Error {
        let (now, before) = (now as f64 / 1e12, self.tick as f64 / 1e12);
        invalid(format!("time runs backwards at edge {}: {now} s after {before} s", self.passed + 1))
    }
}

impl Track for Times<'_> {
    fn step(&mut self, queue: &mut Queue) -> Result<i64> {
        self.queue_edges(queue).map_err(|error| damaged(self.input, &error))
    }
}
