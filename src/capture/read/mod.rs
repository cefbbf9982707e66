//! One reader per format, behind one function that recognizes a file by its content.

mod analog;
mod archive;
mod decimal;
mod dsview;
mod dump;
mod edges;
mod fst;
mod grid;
mod ini;
mod input;
mod limits;
mod merge;
mod names;
mod saleae;
mod samples;
mod search;
mod sigrok;
mod sigrok_analog;
mod steps;
mod table;
mod text;
mod variables;
mod vcd;
mod zipped_samples;

use std::path::Path;

pub use decimal::parse_rate;
pub use edges::{ChannelEdges, Edges, Resolution};
use memchr::memmem;
pub use samples::Samples;

use self::archive::Archive;
use self::input::Input;
use self::text::Text;
use super::{Ratio, Source};
use crate::{Error, Result};

const ANALOG_ONLY: &str =
    "the capture holds only analog channels, in a form that cannot be read. Export them as CSV, in volts.";
const NO_SAMPLES: &str = "the capture holds no samples. Record or export it again.";
const NOT_RECOGNIZED: &str = "the format is not recognized. Export the capture as VCD or CSV.";

/// Reads the header of the capture at `path`, a file or a folder.
pub fn open(path: &Path) -> Result<Box<dyn Source>> {
    open_scope(path, None)
}

/// As [`open`]. If a simulation has too many wires to list, only those of `scope` become channels.
pub fn open_scope(path: &Path, scope: Option<&str>) -> Result<Box<dyn Source>> {
    if path.is_dir() {
        return open_folder(path);
    }
    let input = Input::new(path)?;
    match input.head(32)?.as_slice() {
        [b'P', b'K', 3 | 5, 4 | 6, ..] => open_archive(Archive::open(input)?),
        head if saleae::is_analog(head) => Ok(saleae::open_analog(path)?.into_source()),
        head if head.starts_with(saleae::MAGIC) => boxed(saleae::Export::open_file(path)),
        head if fst::Fst::recognizes(head) => boxed(fst::Fst::open(input, scope)),
        head if memmem::find(head, b"\x0AData save").is_some() => Err(input.error(
            "this is the private format of Saleae Logic 1. Open it there, and export the data as CSV or VCD.",
        )),
        _ => open_text(Text::open(input)?, scope),
    }
}

/// Logic 2 exports into a folder, and many oscilloscopes write a file for each channel.
fn open_folder(folder: &Path) -> Result<Box<dyn Source>> {
    let (files, table) = (saleae::Export::files_in(folder)?, folder.join("digital.csv"));
    let logic = if files.is_empty() {
        table.is_file().then(|| open(&table)).transpose()?
    } else {
        Some(boxed(saleae::Export::open(&files, folder))?)
    };
    match (logic, saleae::analog_in(folder)?) {
        (Some(logic), Some(analog)) => Ok(analog.beside(logic)),
        (Some(logic), None) => Ok(logic),
        (None, Some(analog)) => Ok(analog.into_source()),
        (None, None) => analog::of_tables_in(folder)?.map(analog::Channels::into_source).ok_or_else(|| {
            let problem = "the folder holds no digital_N.bin or digital.csv from Logic 2, and is not one \
                           acquisition of an oscilloscope. Pass the capture's own file.";
            Error::capture(folder.display(), problem)
        }),
    }
}

fn open_archive(archive: Archive) -> Result<Box<dyn Source>> {
    let has = |name| archive.member(name).is_some();
    if has("metadata") {
        sigrok_analog::open(archive)
    } else if has("meta.json") {
        boxed(saleae::Session::open(archive))
    } else if has("header") {
        boxed(dsview::DsView::open(archive))
    } else if has("waveform.csv") {
        Err(archive.input.error("this is Vivado's own .ila file. Export the ILA data as CSV or VCD."))
    } else if has("xl/workbook.xml") || has("content.xml") {
        Err(archive.input.error("this is a spreadsheet. Save it as CSV."))
    } else {
        Err(archive
            .input
            .error("the archive is not a .sr, .sal or .dsl file. Unpack it, and pass the capture inside."))
    }
}

fn open_text(text: Text, scope: Option<&str>) -> Result<Box<dyn Source>> {
    let head = text.head()?;
    let start = head.trim_ascii_start();
    if start.is_empty() && head.len() < 1 << 16 {
        Err(text.input.error("the file is empty. Record or export the capture again."))
    } else if start.starts_with(b"<?xml") && memmem::find(start, b"<settings>").is_some() {
        Err(text
            .input
            .error("this is the private format of KingstVIS. Open it there, and export the data as CSV."))
    } else if start.starts_with(b"version https://git-lfs") {
        Err(text.input.error("this is a Git LFS pointer, not the capture. Run `git lfs pull`."))
    } else if vcd::Vcd::recognizes(start) {
        boxed(vcd::Vcd::open(text, scope))
    } else if start.iter().take(256).any(|byte| matches!(byte, 0..=8)) {
        Err(text.input.error(NOT_RECOGNIZED))
    } else {
        Ok(match table::open(&text)? {
            table::Opened::Logic(source) => source,
            table::Opened::Volts(channels) => channels.into_source(),
        })
    }
}

fn boxed(source: Result<impl Source + 'static>) -> Result<Box<dyn Source>> {
    Ok(Box::new(source?))
}

/// Describes a time stamp that is before the last one, in seconds if a `tick` has a length.
fn runs_backwards(now: i64, before: i64, tick: Option<Ratio>) -> String {
    let show = |ticks: i64| match tick {
        Some(tick) => format!("{} s", ticks as f64 * tick.num as f64 / tick.den as f64),
        None => format!("sample {ticks}"),
    };
    format!("time runs backwards ({} after {})", show(now), show(before))
}
