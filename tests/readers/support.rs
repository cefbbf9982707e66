//! Files on disk, and what a reader makes of them.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use dotclock::Result;
use dotclock::capture::{Header, Ratio, Source, Tail, Timebase, read};
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::harness::{Entry, entries, lanes};

/// A whole capture, in which channel *i* is bit *i*.
pub struct Reading {
    pub header: Header,
    pub entries: Vec<Entry>,
    pub tail: Tail,
}

impl Reading {
    pub fn of(source: &dyn Source) -> Result<Self> {
        let (entries, tail) = entries(source, &lanes(0..source.header().channels.len()), i64::MIN)?;
        Ok(Self { header: source.header().clone(), entries, tail })
    }

    pub fn of_path(path: &Path) -> Result<Self> {
        Self::of(&*read::open(path)?)
    }

    pub fn names(&self) -> Vec<&str> {
        self.header.channels.iter().map(|channel| channel.name.as_str()).collect()
    }

    /// The ticks at which the channel called `name` goes from one known level to the other.
    pub fn edges(&self, name: &str) -> Vec<i64> {
        let names = self.names();
        let bit =
            names.iter().position(|known| *known == name).unwrap_or_else(|| panic!("no {name} in {names:?}"));
        let is_edge = |pair: &&[Entry]| ((pair[0].1 ^ pair[1].1) & !(pair[0].2 | pair[1].2)) >> bit & 1 == 1;
        self.entries.windows(2).filter(is_edge).map(|pair| pair[1].0).collect()
    }

    /// In Hz.
    pub fn rate(&self) -> Option<f64> {
        match self.header.timebase {
            Timebase::Samples { rate } | Timebase::Clocks { rate } => rate.map(|(rate, _)| rate.to_f64()),
            Timebase::Stamps { rate, .. } => Some(rate.0.to_f64()),
            Timebase::Exact { .. } => None,
        }
    }

    /// The entries, with their times as numbers of the nearest sample at `rate` Hz.
    pub fn at_rate(&self, rate: f64) -> Vec<Entry> {
        let tick = match self.header.timebase {
            Timebase::Stamps { tick, .. } | Timebase::Exact { tick } => Some(tick),
            Timebase::Samples { rate } | Timebase::Clocks { rate } => rate.map(|(rate, _)| rate.inverse()),
        };
        let scale = tick.map_or(1.0, |tick| Ratio::to_f64(tick) * rate);
        self.entries
            .iter()
            .map(|&(tick, levels, unknown)| ((tick as f64 * scale).round() as i64, levels, unknown))
            .collect()
    }
}

fn try_read(bytes: &[u8]) -> Result<Reading> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("capture");
    std::fs::write(&path, bytes).unwrap();
    Reading::of_path(&path)
}

#[track_caller]
pub fn read(bytes: impl AsRef<[u8]>) -> Reading {
    try_read(bytes.as_ref()).unwrap()
}

#[track_caller]
pub fn assert_refused(bytes: impl AsRef<[u8]>, words: &str) {
    let message = try_read(bytes.as_ref()).err().expect("the file was read").to_string();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// The output of an independent tool, which must be installed.
pub fn run(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?} cannot be run: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// Xorshift: the same numbers on every machine.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 11) as usize % bound
    }
}
