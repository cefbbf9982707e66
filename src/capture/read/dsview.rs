//! `DSView`'s capture files (`.dsl`), versions 2 and 3: one bit per sample, in blocks per channel.

use std::io::Read;

use serde_json::Value;

use super::archive::{Archive, Member, Stream};
use super::ini::Section;
use super::merge::{Queue, STEP_EDGES, Track, merge};
use super::{ANALOG_ONLY, NO_SAMPLES};
use crate::Result;
use crate::capture::{Header, Lane, Sink, Source, Tail, Timebase};

/// What is inflated at once.
const BUFFER_BYTES: u64 = 1 << 15;

pub(super) struct DsView {
    archive: Archive,
    /// The blocks of each channel.
    blocks: Vec<Vec<Member>>,
    samples: i64,
    header: Header,
}

impl DsView {
    pub fn open(archive: Archive) -> Result<Self> {
        let version: u32 = Section::read(&archive, "header", "[version]")?.number("version").unwrap_or(1);
        if !matches!(version, 2 | 3) {
            return Err(archive.input.error(format_args!(
                "version {version} of DSView's format is not known. Export the capture from DSView as VCD or CSV."
            )));
        }
        let section = Section::read(&archive, "header", "[header]")?;
        if section.get("device mode").is_some_and(|mode| mode != "0") {
            return Err(archive.input.error(ANALOG_ONLY));
        }
        let mut channels = section.probes(0);
        channels.sort_by_key(|channel| channel.number);
        channels.dedup_by_key(|channel| channel.number);
        if channels.is_empty() {
            return Err(section.unusable("probe0"));
        }
        let mut blocks = Vec::new();
        for number in channels.iter().filter_map(|channel| channel.number) {
            blocks.push(archive.series(&format!("L-{number}/"), 0)?);
        }
        // Saving a range shortens the blocks, but leaves `total samples` as it was.
        let count = blocks.iter().map(Vec::len).fold(1, usize::max);
        if let Some((channel, short)) = channels.iter().zip(&blocks).find(|(_, blocks)| blocks.len() < count)
        {
            return Err(archive.missing(&format!("L-{}/{}", channel.number.unwrap_or(0), short.len())));
        }
        let stored = blocks.iter().map(|blocks| blocks.iter().map(|block| 8 * block.size).sum());
        let samples = stored.fold(section.number("total samples")?, u64::min) as i64;
        if samples == 0 {
            return Err(archive.input.error(NO_SAMPLES));
        }
        let mut header = Header::new("DSView", channels, section.timebase()?);
        follow_session(&archive, &mut header)?;
        Ok(Self { archive, blocks, samples, header })
    }
}

/// Only the member `session` says that the analyzer ran on an external clock. The header still gives
/// the rate that was selected, which was then not used.
fn follow_session(archive: &Archive, header: &mut Header) -> Result<()> {
    if archive.member("session").is_none() {
        return Ok(());
    }
    let Ok(session) = serde_json::from_str::<Value>(archive.text("session")?.trim_end_matches('\0')) else {
        let note =
            "The file's settings cannot be read, so the analyzer is taken to have run on its own clock.";
        header.assumptions.push(note.to_owned());
        return Ok(());
    };
    let is_on = |key: &str| session[key] == 1 || session[key] == true || session[key] == "1";
    if is_on("Using External Clock") {
        header.timebase = Timebase::Clocks { rate: None };
        header.assumptions.push(format!(
            "The analyzer took one sample at each {} edge of an external clock, which is taken to be CK.",
            if is_on("Using Clock Negedge") { "falling" } else { "rising" }
        ));
    }
    Ok(())
}

impl Source for DsView {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        let open = |channel: usize, start| Ok(Bits::new(&self.archive, &self.blocks[channel], start));
        let tail = merge(lanes, 0..=self.samples - 1, from, open, sink)?;
        Ok(Tail { end: self.samples, ..tail })
    }
}

/// A position among one channel's samples, of which the earliest is a byte's lowest bit.
struct Bits<'a> {
    archive: &'a Archive,
    blocks: &'a [Member],
    current: Option<(&'a Member, Stream)>,
    buffer: Vec<u8>,
    /// The bytes of `buffer` that have been searched, and the sample that follows them.
    searched: usize,
    tick: i64,
    level: Option<bool>,
}

impl<'a> Bits<'a> {
    fn new(archive: &'a Archive, mut blocks: &'a [Member], start: i64) -> Self {
        let mut tick = 0;
        while let [block, rest @ ..] = blocks
            && tick + 8 * block.size as i64 <= start
        {
            tick += 8 * block.size as i64;
            blocks = rest;
        }
        Self { archive, blocks, current: None, buffer: Vec::new(), searched: 0, tick, level: None }
    }

    /// Returns whether there was more.
    fn refill(&mut self) -> Result<bool> {
        let (block, mut stream) = match self.current.take().filter(|(_, stream)| stream.left() > 0) {
            Some(current) => current,
            None => match self.blocks.split_off_first() {
                Some(block) => (block, self.archive.stream(block)?),
                None => return Ok(false),
            },
        };
        self.buffer.resize(stream.left().min(BUFFER_BYTES) as usize, 0);
        stream.read_exact(&mut self.buffer).map_err(|error| self.archive.damaged(block, &error))?;
        (self.current, self.searched) = (Some((block, stream)), 0);
        Ok(true)
    }

    #[inline]
    fn pass_steady_words(&mut self) {
        let Some(level) = self.level else { return };
        let steady = [u8::MAX * u8::from(level); 8];
        let count =
            self.buffer[self.searched..].as_chunks().0.iter().take_while(|word| **word == steady).count();
        self.searched += 8 * count;
        self.tick += 64 * count as i64;
    }

    /// Queues the edges among the lowest `count` bits of `word`, and returns their number.
    #[inline]
    fn search(&mut self, word: u64, count: usize, queue: &mut Queue) -> usize {
        let before = self.level.unwrap_or(word & 1 == 0);
        let mut edges = (word ^ (word << 1 | u64::from(before))) & (u64::MAX >> (64 - count));
        let mut found = 0;
        while edges != 0 {
            let bit = edges.trailing_zeros();
            queue.push(self.tick + i64::from(bit), Some(word >> bit & 1 == 1));
            edges &= edges - 1;
            found += 1;
        }
        self.level = Some(word >> (count - 1) & 1 == 1);
        self.tick += count as i64;
        self.searched += count / 8;
        found
    }
}

impl Track for Bits<'_> {
    fn step(&mut self, queue: &mut Queue) -> Result<i64> {
        if self.searched == self.buffer.len() && !self.refill()? {
            return Ok(i64::MAX);
        }
        let mut found = 0;
        while found < STEP_EDGES {
            self.pass_steady_words();
            let rest = &self.buffer[self.searched..];
            found += match (rest.first_chunk(), rest.first()) {
                (Some(word), _) => self.search(u64::from_le_bytes(*word), 64, queue),
                (None, Some(&byte)) => self.search(byte.into(), 8, queue),
                (None, None) => break,
            };
        }
        Ok(self.tick)
    }
}
