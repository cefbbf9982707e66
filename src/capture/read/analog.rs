//! Puts analog channels together into a record: those of one file, or of a folder with a file for each.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::input::Input;
use super::table::{self, Opened};
use super::text::Text;
use crate::capture::volts::{Record, SamplesBuilder, Trace};
use crate::capture::{Precision, Ratio, Source, Timebase};
use crate::{Error, Job, Result};

/// More files than a scope has channels. Such a folder holds several acquisitions.
const MOST_FILES: usize = 32;
/// In samples. Each channel of an acquisition may have a deskew of its own.
const MOST_DESKEW: f64 = 16.0;

/// The analog channels of a file. A tick is one of their samples.
pub(super) struct Channels {
    pub format: &'static str,
    /// The file, for messages.
    pub origin: String,
    pub traces: Vec<Trace>,
    /// In Hz.
    pub rate: Option<Ratio>,
    pub precision: Precision,
    /// When the acquisition was triggered, if the file says.
    pub trigger: Option<String>,
    pub assumptions: Vec<String>,
}

impl Channels {
    pub fn into_source(self) -> Box<dyn Source> {
        Box::new(
            Record::analog(self.format, self.traces, self.rate)
                .no_finer_than(self.precision)
                .assuming(self.assumptions),
        )
    }

    /// Adds the channels to `logic`, which has the same time 0 and perhaps another sample rate.
    pub fn beside(mut self, logic: Box<dyn Source>) -> Box<dyn Source> {
        let Some((tick, rate)) = tick_length(logic.header().timebase).zip(self.rate) else { return logic };
        let ticks = 1.0 / (rate.to_f64() * tick);
        for trace in &mut self.traces {
            (trace.start, trace.step) = (trace.start * ticks, trace.step * ticks);
        }
        Box::new(Record::mixed(logic, self.traces).no_finer_than(self.precision).assuming(self.assumptions))
    }

    /// Adds the channels of another file from the same acquisition.
    pub fn join(mut self, other: Self) -> Result<Self> {
        let refuse = |what: &str, figures: &str| {
            let problem = format!(
                "{what} {}{figures}, so the two are not channels of one acquisition. Keep one acquisition in a \
                 folder, or pass a single file.",
                self.origin
            );
            Err(Error::capture(&other.origin, problem))
        };
        let hertz = |channels: &Self| channels.rate.map_or(0.0, Ratio::to_f64);
        if (hertz(&self) - hertz(&other)).abs() > 1e-6 * hertz(&self) {
            let figures = format!(" ({:e} Hz against {:e} Hz)", hertz(&other), hertz(&self));
            return refuse("its sample rate differs from that of", &figures);
        }
        let samples_apart = (self.traces[0].start - other.traces[0].start).abs();
        if samples_apart > MOST_DESKEW {
            let figures = format!(" by {samples_apart:.0} samples, where a deskew explains {MOST_DESKEW}");
            return refuse("its start time differs from that of", &figures);
        }
        if self.trigger.as_ref().zip(other.trigger.as_ref()).is_some_and(|(own, other)| own != other) {
            return refuse("its trigger time differs from that of", "");
        }
        let is_known = |trace: &&Trace| self.traces.iter().any(|known| known.name == trace.name);
        if let Some(trace) = other.traces.iter().find(is_known) {
            return refuse("it has a channel of the same name as", &format!(" ({})", trace.name));
        }
        self.traces.extend(other.traces);
        self.precision.include(other.precision);
        self.assumptions.extend(other.assumptions);
        self.assumptions.dedup();
        Ok(self)
    }
}

/// In seconds.
fn tick_length(timebase: Timebase) -> Option<f64> {
    match timebase {
        Timebase::Samples { rate } | Timebase::Clocks { rate } => rate.map(|(rate, _)| 1.0 / rate.to_f64()),
        Timebase::Stamps { tick, .. } | Timebase::Exact { tick } => Some(tick.to_f64()),
    }
}

/// The files in `folder` whose names, in lower case, are `wanted`. They are in order of name.
pub(super) fn files_in(folder: &Path, wanted: impl Fn(&str) -> bool) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in folder.read_dir().map_err(|error| Error::io(folder, &error))? {
        let name = entry.map_err(|error| Error::io(folder, &error))?.file_name();
        if name.to_str().is_some_and(|name| !name.starts_with('.') && wanted(&name.to_lowercase())) {
            files.push(folder.join(name));
        }
    }
    files.sort();
    Ok(files)
}

/// The volts in the table at `path`, or `None` if it holds levels.
pub(super) fn of_table(path: &Path) -> Result<Option<Channels>> {
    Ok(match table::open(&Text::open(Input::new(path)?)?)? {
        Opened::Volts(channels) => Some(*channels),
        Opened::Logic(_) => None,
    })
}

/// The tables of volts in `folder`, as one record. `None` if it has no tables, or others too.
pub(super) fn of_tables_in(folder: &Path) -> Result<Option<Channels>> {
    let ending = |ends: &[&str]| files_in(folder, |name| ends.iter().any(|end| name.ends_with(end)));
    // Beside CSV files, a text file holds settings or notes.
    let mut files = ending(&[".csv", ".tsv", ".csv.gz"])?;
    if files.is_empty() {
        files = ending(&[".txt", ".dat"])?;
    }
    if files.len() > MOST_FILES {
        return Ok(None);
    }
    let mut record: Option<Channels> = None;
    for path in &files {
        let Some(channels) = of_table(path)? else { return Ok(None) };
        record = Some(match record {
            Some(record) => record.join(channels)?,
            None => channels,
        });
    }
    Ok(record)
}

/// Passes `count` little-endian 32-bit floats on to `builder`.
pub(super) fn read_floats(
    bytes: &mut impl Read,
    count: u64,
    builder: &mut SamplesBuilder,
    job: &Job,
    damaged: impl Fn(&io::Error) -> Error,
) -> Result<()> {
    const AT_ONCE: u64 = 1 << 16;
    let (mut words, mut volts) = (Vec::new(), Vec::new());
    for done in (0..count).step_by(AT_ONCE as usize) {
        job.advance(done as f32 / count as f32)?;
        words.resize(AT_ONCE.min(count - done) as usize, [0; 4]);
        bytes.read_exact(words.as_flattened_mut()).map_err(|error| damaged(&error))?;
        volts.clear();
        volts.extend(words.iter().map(|word| f32::from_le_bytes(*word)));
        builder.extend(&volts)?;
    }
    Ok(())
}
