//! Logic 2's binary export of analog channels, versions 0 and 1: one `analog_N.bin` for each.

use std::io::{self, BufReader, Read};
use std::path::Path;

use super::{Content, identify};
use crate::Result;
use crate::capture::read::analog::{self, Channels, read_floats};
use crate::capture::read::input::{Fields, Input, invalid};
use crate::capture::volts::{SamplesBuilder, Trace};
use crate::capture::{Precision, Ratio};

/// What stands before the samples.
struct Waveform {
    header_bytes: u64,
    start_s: f64,
    /// In Hz.
    rate: Ratio,
    samples: u64,
}

pub(in crate::capture::read) fn is_analog(mut head: &[u8]) -> bool {
    matches!(identify(&mut head), Ok((Content::Analog, _)))
}

/// The analog channels that were exported into `folder`, in either of Logic 2's formats.
pub(in crate::capture::read) fn analog_in(folder: &Path) -> Result<Option<Channels>> {
    let mut files = analog::files_in(folder, |name| channel_number(name).is_some())?;
    files.sort_by_key(|path| number_of(path));
    let mut files = files.iter().map(|path| open_analog(path));
    match files.next() {
        Some(first) => files.try_fold(first?, |all, next| all.join(next?)).map(Some),
        None if folder.join("analog.csv").is_file() => analog::of_table(&folder.join("analog.csv")),
        None => Ok(None),
    }
}

fn channel_number(name: &str) -> Option<u32> {
    name.strip_prefix("analog_")?.strip_suffix(".bin")?.parse().ok()
}

fn number_of(path: &Path) -> Option<u32> {
    channel_number(&path.file_name()?.to_str()?.to_lowercase())
}

pub(in crate::capture::read) fn open_analog(path: &Path) -> Result<Channels> {
    let input = Input::new(path)?;
    let damaged = |input: &Input, error: &io::Error| {
        input.error(format_args!(
            "the file cannot be used ({error}). Export one capture again, or export it as CSV."
        ))
    };
    let waveform =
        Waveform::read(&mut BufReader::new(input.open_at(0)?)).map_err(|error| damaged(&input, &error))?;
    let stored = input.length().saturating_sub(waveform.header_bytes) / 4;
    let (origin, name) = (input.to_string(), format!("Channel {}", number_of(path).unwrap_or(0)));
    let mut traces = Trace::on_demand(vec![name.clone()], move |job| {
        let mut builder = SamplesBuilder::new(&input, &name);
        let (mut file, count) = (input.open_at(waveform.header_bytes)?, stored.min(waveform.samples));
        read_floats(&mut file, count, &mut builder, job, |error| damaged(&input, error))?;
        let mut samples = builder.finish()?;
        if stored < waveform.samples {
            let problem = "the file is cut short. It was read up to its last whole sample.";
            samples.warnings.push(format!("{input}, sample {stored}: {problem}"));
        }
        Ok(vec![samples])
    });
    traces[0].start = waveform.start_s * waveform.rate.to_f64();
    Ok(Channels {
        trigger: None,
        format: "Saleae binary",
        origin,
        traces,
        rate: Some(waveform.rate),
        precision: Precision::default(),
        assumptions: Vec::new(),
    })
}

impl Waveform {
    fn read(file: &mut impl Read) -> io::Result<Self> {
        let (header_bytes, start_s, rate) = match identify(file)? {
            (Content::Analog, 0) => (48, file.f64_le()?, file.u64_le()? as f64),
            (Content::Analog, 1) if file.u64_le()? == 1 => {
                let (start_s, _trigger_s) = (file.f64_le()?, file.f64_le()?);
                (64, start_s, file.f64_le()?)
            }
            (Content::Analog, 1) => return Err(invalid("it does not hold exactly one acquisition")),
            _ => return Err(invalid("this version of Saleae's binary export is not known")),
        };
        let rate = Ratio::from_f64(rate / file.u64_le()? as f64)
            .filter(|rate| (start_s * rate.to_f64()).abs() < 1e14);
        let rate = rate.ok_or_else(|| invalid("its start or its sample rate makes no sense"))?;
        Ok(Self { header_bytes, start_s, rate, samples: file.u64_le()? })
    }
}
