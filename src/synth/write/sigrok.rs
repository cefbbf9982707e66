//! sigrok session files, version 2, laid out as libsigrok's `srzip` output does.

use std::io::{Seek, Write};

use rayon::prelude::*;
use zip::write::SimpleFileOptions;
use zip::{PreparedZipFile, ZipWriter};

use super::samples::Sampled;
use super::{cannot_write, spell_rate};
use crate::capture::{Channel, Ratio, Source};
use crate::{Error, Job, Result};

const MEMBER_BYTES: usize = 4 << 20;
/// The most members that wait in memory to be deflated together.
const MAX_PENDING: usize = 8;

/// Writes a `.sr` file. The capture must have a sample rate, and no unknown levels.
pub fn write_sigrok(
    source: &dyn Source,
    rate: Option<f64>,
    out: impl Write + Seek + Send,
    job: &Job,
) -> Result<()> {
    let sampled = Sampled::new(source, rate, u64::BITS)?;
    let channels = &source.header().channels;
    let unit = channels.len().div_ceil(8).next_power_of_two();
    let mut zip = ZipWriter::new(out);
    for (name, text) in [("version", "2"), ("metadata", &metadata(channels, sampled.rate, unit)?)] {
        zip.add_prepared_file(deflate(name, text.as_bytes())?).map_err(cannot_write)?;
    }
    match unit {
        1 => write_members::<1>(&sampled, &mut zip, job),
        2 => write_members::<2>(&sampled, &mut zip, job),
        4 => write_members::<4>(&sampled, &mut zip, job),
        _ => write_members::<8>(&sampled, &mut zip, job),
    }?;
    zip.finish().map_err(cannot_write)?.flush().map_err(cannot_write)
}

fn metadata(channels: &[Channel], rate: Ratio, unit: usize) -> Result<String> {
    let hz = rate.to_f64();
    if (hz.round() - hz).abs() > hz * 1e-6 {
        return Err(Error::Usage(format!(
            "a sigrok file holds only whole sample rates, and this one is {hz} Hz. Save the capture as VCD."
        )));
    }
    let mut lines = vec![
        "[device 1]".into(),
        "capturefile=logic-1".into(),
        format!("total probes={}", channels.len()),
        format!("samplerate={}", spell_rate(Ratio { num: hz.round() as u128, den: 1 })),
        "total analog=0".into(),
    ];
    for (number, channel) in (1..).zip(channels) {
        let name = channel.name.replace('\\', "\\\\").replace(char::is_control, " ");
        lines.push(format!("probe{number}={name}"));
    }
    lines.push(format!("unitsize={unit}\n"));
    Ok(lines.join("\n"))
}

fn write_members<const UNIT: usize>(
    sampled: &Sampled,
    zip: &mut ZipWriter<impl Write + Seek + Send>,
    job: &Job,
) -> Result<()> {
    let mut written = 0;
    let mut write = |samples: &[[u8; UNIT]]| -> Result<()> {
        let members = samples.as_flattened().par_chunks(MEMBER_BYTES).enumerate();
        let members = members.map(|(i, bytes)| deflate(&format!("logic-1-{}", written + i + 1), bytes));
        for member in members.collect::<Result<Vec<_>>>()? {
            zip.add_prepared_file(member).map_err(cannot_write)?;
            written += 1;
        }
        job.advance(job.progress())
    };
    let enough = rayon::current_num_threads().min(MAX_PENDING) * MEMBER_BYTES / UNIT;
    let mut pending = Vec::new();
    sampled.runs(job, |levels, count| {
        pending.resize(pending.len() + count, std::array::from_fn(|byte| levels.to_le_bytes()[byte]));
        if pending.len() >= enough {
            write(&pending[..enough])?;
            pending.drain(..enough);
        }
        Ok(())
    })?;
    write(&pending)
}

fn deflate(name: &str, bytes: &[u8]) -> Result<PreparedZipFile> {
    PreparedZipFile::from_data(name, SimpleFileOptions::default(), bytes).map_err(cannot_write)
}
