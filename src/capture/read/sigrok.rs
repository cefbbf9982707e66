//! sigrok's session files (`.sr`), versions 1 and 2, as libsigrok's `srzip` writes them, and
//! as `DSView` exports them.
//!
//! Analog channels are read in [`super::sigrok_analog`].

use rayon::prelude::*;

use super::NO_SAMPLES;
use super::archive::{Archive, Member};
use super::ini::Section;
use super::search::{MAX_UNIT, Search};
use super::zipped_samples::ZippedSamples;
use crate::Result;
use crate::capture::moves::Moves;
use crate::capture::{Batch, Channel, Header, Lane, Packed, Sink, Source, Tail, batch_blocks};

pub(super) struct Sigrok {
    archive: Archive,
    members: Vec<Member>,
    /// The bit of a sample that holds each channel.
    bits: Vec<usize>,
    /// Bytes per sample.
    unit: usize,
    samples: i64,
    header: Header,
}

impl Sigrok {
    pub fn open(archive: Archive) -> Result<Self> {
        let version = archive.text("version")?;
        if !matches!(version.trim(), "1" | "2") {
            return Err(archive.input.error(format_args!(
                "version {:.20} of sigrok's format is not known. Export the capture as VCD.",
                version.trim()
            )));
        }
        let device = Section::read(&archive, "metadata", "[device 1]")?;
        // DSView stores only the enabled channels, side by side, but lists them by their inputs.
        let writer = Section::read(&archive, "metadata", "[global]")?;
        let packed = version.trim() == "2"
            && writer.get("sigrok version") == Some("0.2.0")
            && device.get("total analog").is_none();
        let counts_from_zero = packed && device.get("probe0").is_some();
        let probes = device.probes((!counts_from_zero).into());
        if probes.is_empty() && device.get("total analog").is_some() {
            return Err(archive.input.error(NO_SAMPLES));
        }
        let unit: usize = device.number("unitsize")?;
        if !(1..=MAX_UNIT).contains(&unit) {
            return Err(device.unusable("unitsize"));
        }
        // Old files name every input of the device, even those that a sample has no room for.
        let mut probes: Vec<(usize, Channel)> = (probes.into_iter().enumerate())
            .map(|(place, probe)| (if packed { place } else { probe.number.unwrap_or(0) as usize }, probe))
            .filter(|(bit, _)| *bit < 8 * unit)
            .collect();
        probes.sort_by_key(|(bit, _)| *bit);
        let (bits, channels): (Vec<usize>, Vec<Channel>) = probes.into_iter().unzip();
        if channels.is_empty() {
            return Err(device.unusable("probe1"));
        }
        let base = device.get("capturefile").ok_or_else(|| device.unusable("capturefile"))?;
        let members = match archive.member(base) {
            Some(only) => vec![only.clone()],
            None => archive.series(&format!("{base}-"), 1)?,
        };
        let samples = (members.iter().map(|member| member.size).sum::<u64>() / unit as u64) as i64;
        if samples == 0 {
            return Err(archive.input.error(NO_SAMPLES));
        }
        let header = Header::new("sigrok", channels, device.timebase()?);
        Ok(Self { archive, members, bits, unit, samples, header })
    }
}

impl Source for Sigrok {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        let as_packed = Moves::new(lanes.iter().map(|lane| (lane.bit, lane.bit)));
        self.read_packed(lanes, from, &mut |Batch { blocks, progress }| {
            sink(Batch { blocks: Vec::new(), progress })?;
            blocks.chunks(batch_blocks()).try_for_each(|packed| {
                let blocks = packed.par_iter().map(|block| block.unpack(&as_packed).into_block()).collect();
                sink(Batch { blocks, progress })
            })
        })
    }

    fn read_packed(&self, lanes: &[Lane], from: i64, sink: &mut Sink<Packed>) -> Result<Tail> {
        let lanes: Vec<Lane> =
            lanes.iter().map(|lane| Lane { channel: self.bits[lane.channel], ..*lane }).collect();
        let samples = ZippedSamples {
            archive: &self.archive,
            members: &self.members,
            unit: self.unit,
            search: Search::new(self.unit, &lanes),
            wanted: from.clamp(0, self.samples - 1)..self.samples,
        };
        samples.read(sink)?;
        Ok(Tail { end: self.samples, warnings: Vec::new() })
    }
}
