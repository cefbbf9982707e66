//! Splits the body of a text file into chunks of whole lines, and parses them in parallel.

use std::io::{self, BufRead, BufReader, Read};

use memchr::{memchr_iter, memrchr};
use rayon::prelude::*;

use super::{Decoder, Text, finish_line, line_too_long};
use crate::Result;
use crate::capture::overlap::overlap;
use crate::capture::read::limits;
use crate::capture::read::steps::{Carry, Steps, mask_of};
use crate::capture::{Batch, Block, Lane, Sink, Tail, batch_blocks};

/// Room for the line that crosses the end of a chunk, so that its buffer need not grow.
const USUAL_LINE_BYTES: usize = 1 << 12;

/// A place in the decoded text. Lines count from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::capture::read) struct Position {
    pub offset: u64,
    pub line: u64,
}

impl Position {
    pub const START: Self = Self { offset: 0, line: 1 };

    /// Where the next line starts, if `line` starts here.
    pub fn after(self, line: &[u8]) -> Self {
        Self { offset: self.offset + line.len() as u64, line: self.line + 1 }
    }
}

/// What is wrong at byte `at` of a chunk, and the way out.
#[derive(Debug)]
pub(in crate::capture::read) struct ParseError {
    pub at: usize,
    pub problem: String,
}

/// The records of one format, prepared for one set of lanes.
pub(in crate::capture::read) trait Grammar: Sync {
    /// A construct that is still open at the end of a line. The default is that none is.
    type Open: Clone + Default + PartialEq + Send + Sync;

    /// Parses whole lines. No time stamp may lie before `floor`.
    ///
    /// Where rows are counted, `floor` is the tick of the first one. It is `i64::MIN` if not known yet.
    fn parse(&self, lines: &[u8], open: &mut Self::Open, floor: i64) -> Result<Steps, ParseError>;

    /// The tick of the body's first row, if `parse` counts rows from 0 in place of reading their times.
    fn counts_rows_from(&self) -> Option<i64> {
        None
    }

    /// The tick of the values that come before the first time stamp, if there are any.
    fn time_of_first_values(&self) -> Option<i64> {
        None
    }

    /// Why the text ends early, if what is still `open` at its end tells.
    fn reason_for_ending(&self, _open: &Self::Open) -> Option<&'static str> {
        None
    }

    /// Whether a last line that parses but has no newline can be trusted.
    fn is_whole(&self, line: &[u8]) -> bool;
}

/// The part of a text file after its header.
///
/// Chunk *n* holds the lines that start in the *n*th `chunk_bytes` of it.
pub(in crate::capture::read) struct Body {
    pub text: Text,
    start: Position,
    chunk_bytes: u64,
}

/// A chunk's whole lines, parsed on the guess that nothing was open at its start.
struct Parsed<O> {
    steps: Result<Steps, ParseError>,
    open: O,
    length: u64,
    newlines: u64,
    /// What follows the last newline: nothing, except at the end of the file.
    unfinished: Vec<u8>,
    too_long: bool,
}

/// A chunk's number, and its text if the file cannot seek to fetch that again.
type Job = (u64, Option<Vec<u8>>);

impl Body {
    /// `step_bytes` is about the least text that makes one entry of a block.
    pub fn new(text: Text, start: Position, step_bytes: usize) -> Self {
        let chunk_bytes = (step_bytes << 16).clamp(1 << 16, 1 << 19) as u64;
        Self { text, start, chunk_bytes }
    }

    /// Streams the body to `sink`. The tail's end is the last time stamp.
    pub fn read<G: Grammar>(&self, grammar: &G, lanes: &[Lane], sink: &mut Sink) -> Result<Tail> {
        let mut splitter = Splitter::new(self)?;
        let mut pass = Pass {
            body: self,
            grammar,
            position: self.start,
            carry: Carry::start(mask_of(lanes), grammar.time_of_first_values()),
            open: G::Open::default(),
            unfinished: Vec::new(),
        };
        let mut jobs = splitter.next_jobs()?;
        let make = || {
            if jobs.is_empty() {
                return Ok(None);
            }
            let progress = splitter.progress();
            let (blocks, next) = rayon::join(|| pass.blocks(&jobs), || splitter.next_jobs());
            let batch = Batch { blocks: blocks?, progress };
            jobs = next?;
            Ok(Some(batch))
        };
        overlap(make, &mut *sink)?;
        pass.finish(splitter.stream.is_some_and(|stream| stream.get_ref().cut), sink)
    }

    /// Passes what `parse` makes of each chunk to `take`, in order and with the share that has been read.
    /// Returns whether a gzip stream was cut.
    pub fn map_chunks<T: Send>(
        &self,
        parse: impl Fn(&[u8]) -> T + Sync,
        mut take: impl FnMut(T, f32) -> Result<()> + Send,
    ) -> Result<bool> {
        let mut splitter = Splitter::new(self)?;
        let make = || {
            let jobs = splitter.next_jobs()?;
            let parsed =
                jobs.par_iter().map_init(Vec::new, |buffer, job| Ok(parse(self.text_of(job, buffer)?)));
            let parsed = parsed.collect::<Result<Vec<T>>>()?;
            Ok(if jobs.is_empty() { None } else { Some((parsed, splitter.progress())) })
        };
        overlap(make, |(parsed, progress)| parsed.into_iter().try_for_each(|chunk| take(chunk, progress)))?;
        Ok(splitter.stream.is_some_and(|stream| stream.get_ref().cut))
    }

    /// The offset at which `chunk` would start if a line did.
    fn boundary(&self, chunk: u64) -> u64 {
        self.start.offset + chunk * self.chunk_bytes
    }

    /// Reads `chunk` from a `stream` that stands at `offset`, the start of its first line.
    fn read_chunk(
        &self,
        stream: &mut impl BufRead,
        offset: u64,
        chunk: u64,
        text: &mut Vec<u8>,
    ) -> io::Result<()> {
        let length = self.boundary(chunk + 1).saturating_sub(offset) as usize;
        // Unlike `read_to_end`, this leaves a buffer that is used again as it is, and reads once.
        text.reserve_exact((length + USUAL_LINE_BYTES).saturating_sub(text.len()));
        text.resize(length, 0);
        let mut filled = 0;
        while filled < length
            && let count @ 1.. = stream.read(&mut text[filled..])?
        {
            filled += count;
        }
        text.truncate(filled);
        if text.last().is_some_and(|&last| last != b'\n') {
            finish_line(stream, text)?;
        }
        Ok(())
    }

    /// The text of a job, which is put in `buffer` if it has to be fetched.
    fn text_of<'a>(&self, (chunk, text): &'a Job, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        if let Some(text) = text {
            return Ok(text);
        }
        let failed = |error| self.text.input.failed(&error);
        // The line that holds the byte before the boundary belongs to an earlier chunk.
        let mut offset = self.boundary(*chunk) - u64::from(*chunk > 0);
        let mut stream = self.text.stream_at(offset)?;
        if *chunk > 0 {
            offset += (&mut stream).take(self.chunk_bytes + 1).skip_until(b'\n').map_err(failed)? as u64;
        }
        self.read_chunk(&mut stream, offset, *chunk, buffer).map_err(failed)?;
        Ok(buffer)
    }
}

/// Hands out chunks. A file that cannot seek is read here; any other, by the thread that parses.
struct Splitter<'a> {
    body: &'a Body,
    stream: Option<BufReader<Decoder>>,
    chunk: u64,
    offset: u64,
    finished: bool,
}

impl<'a> Splitter<'a> {
    fn new(body: &'a Body) -> Result<Self> {
        let offset = body.start.offset;
        let stream = if body.text.can_seek() { None } else { Some(body.text.stream_at(offset)?) };
        Ok(Self { body, stream, chunk: 0, offset, finished: false })
    }

    fn next_jobs(&mut self) -> Result<Vec<Job>> {
        let input = &self.body.text.input;
        let mut jobs = Vec::new();
        // The first batches are short, since many reads want only the start of the file.
        let wanted = batch_blocks().min(1 + self.chunk as usize / 2);
        while jobs.len() < wanted && !self.finished {
            let mut text = None;
            if let Some(stream) = &mut self.stream {
                let text = text.insert(Vec::new());
                let read = self.body.read_chunk(stream, self.offset, self.chunk, text);
                read.map_err(|error| input.failed(&error))?;
                self.offset += text.len() as u64;
                self.finished = text.last().is_some_and(|&last| last != b'\n')
                    || stream.fill_buf().map_err(|error| input.failed(&error))?.is_empty();
            } else {
                self.finished = self.body.boundary(self.chunk + 1) >= input.length();
            }
            jobs.push((self.chunk, text));
            self.chunk += 1;
        }
        Ok(jobs)
    }

    fn progress(&self) -> f32 {
        let consumed = self.stream.as_ref().map(|stream| stream.get_ref().bytes_consumed());
        (consumed.unwrap_or(self.body.boundary(self.chunk)) as f32 / self.body.text.input.length() as f32)
            .min(1.0)
    }
}

/// One read of the body.
struct Pass<'a, G: Grammar> {
    body: &'a Body,
    grammar: &'a G,
    /// Where the next chunk starts, and what the chunks before it have left.
    position: Position,
    carry: Carry,
    open: G::Open,
    unfinished: Vec<u8>,
}

impl<G: Grammar> Pass<'_, G> {
    fn blocks(&mut self, jobs: &[Job]) -> Result<Vec<Block>> {
        let parsed: Vec<Result<Parsed<G::Open>>> = (jobs.par_iter())
            .map_init(Vec::new, |buffer, job| Ok(self.parse_alone(self.body.text_of(job, buffer)?)))
            .collect();
        jobs.iter().zip(parsed).map(|(job, parsed)| self.join(job, parsed?)).collect()
    }

    fn parse_alone(&self, text: &[u8]) -> Parsed<G::Open> {
        let line_start = |text: &[u8]| memrchr(b'\n', text).map_or(0, |at| at + 1);
        // Only the last line can be too long, since a chunk is shorter than the limit.
        let last_line = line_start(text.strip_suffix(b"\n").unwrap_or(text));
        let too_long = text.len() - last_line > limits::LINE_BYTES;
        let (lines, unfinished) = text.split_at(if too_long { last_line } else { line_start(text) });
        let mut open = G::Open::default();
        Parsed {
            steps: self.grammar.parse(lines, &mut open, i64::MIN),
            open,
            length: lines.len() as u64,
            newlines: memchr_iter(b'\n', lines).count() as u64,
            unfinished: unfinished.to_vec(),
            too_long,
        }
    }

    fn join(&mut self, job: &Job, mut parsed: Parsed<G::Open>) -> Result<Block> {
        let floor = self.floor();
        let steps = match parsed.steps {
            Ok(steps) if self.open == G::Open::default() && self.follows_on(&steps) => steps,
            // The guess was wrong or the file is. Parse again, knowing what came before.
            _ => {
                let mut buffer = Vec::new();
                let text = self.body.text_of(job, &mut buffer)?;
                let lines = text.get(..parsed.length as usize).unwrap_or(text);
                parsed.open = self.open.clone();
                self.grammar.parse(lines, &mut parsed.open, floor).map_err(|ParseError { at, problem }| {
                    let line = self.position.line + memchr_iter(b'\n', &lines[..at]).count() as u64;
                    self.body.text.error_on(line, problem)
                })?
            }
        };
        let block = self.complete(steps);
        self.open = parsed.open;
        self.position.offset += parsed.length;
        self.position.line += parsed.newlines;
        if parsed.too_long {
            return Err(self.body.text.error_on(self.position.line, line_too_long()));
        }
        self.unfinished.extend(parsed.unfinished);
        Ok(block)
    }

    /// The tick of the next row, if rows are counted.
    fn next_row(&self) -> Option<i64> {
        self.grammar.counts_rows_from().map(|first| self.carry.tick.map_or(first, |last| last + 1))
    }

    fn floor(&self) -> i64 {
        self.next_row().or(self.carry.tick).unwrap_or(i64::MIN)
    }

    /// Whether `steps`, which were parsed on their own, can come after what has been read.
    fn follows_on(&self, steps: &Steps) -> bool {
        match self.next_row() {
            Some(row) => steps.first_row.contains(&row),
            None => steps.first_tick().is_none_or(|tick| tick >= self.floor()),
        }
    }

    fn complete(&mut self, mut steps: Steps) -> Block {
        if let Some(row) = self.next_row() {
            steps.shift(row);
        }
        steps.join(&mut self.carry)
    }

    /// Deals with a last line that has no newline, and delivers the last step.
    fn finish(mut self, mut cut: bool, sink: &mut Sink) -> Result<Tail> {
        let mut blocks = Vec::new();
        let mut line = std::mem::take(&mut self.unfinished);
        // DOS ends a text with Ctrl-Z.
        line.pop_if(|last| *last == 0x1A);
        if !cut && !line.trim_ascii().is_empty() {
            let (whole, floor) = (self.grammar.is_whole(&line), self.floor());
            line.push(b'\n');
            match whole.then(|| self.grammar.parse(&line, &mut self.open, floor)) {
                Some(Ok(steps)) => blocks.push(self.complete(steps)),
                _ => cut = true,
            }
        }
        let Self { body: Body { text, .. }, grammar, carry, position, open, .. } = self;
        let end = carry.tick.ok_or_else(|| text.input.error(crate::capture::read::NO_SAMPLES))?;
        blocks.push(carry.finish());
        sink(Batch { blocks, progress: 1.0 })?;
        let problem = grammar.reason_for_ending(&open).or((cut || open != G::Open::default())
            .then_some("the file is cut short. It was read up to its last whole record."));
        let warning = problem.map(|problem| format!("{}, line {}: {problem}", text.input, position.line));
        Ok(Tail { end, warnings: warning.into_iter().collect() })
    }
}
