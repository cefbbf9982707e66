//! sigrok's session files (`.sr`), versions 1 and 2, as libsigrok's `srzip` writes them, and
//! as `DSView` exports them.
//!
//! Analog channels are left out.

use std::io::Read;
use std::sync::mpsc;

use rayon::prelude::*;

use super::archive::{Archive, Member, Stream};
use super::ini::Section;
use super::overlap::overlap;
use super::samples::Feed;
use super::search::MAX_UNIT;
use super::{ANALOG_ONLY, NO_SAMPLES};
use crate::Result;
use crate::capture::{Batch, Channel, Header, Lane, Sink, Source, Tail};

/// The most of a member that is inflated at once: the size of libsigrok's own members.
const PIECE_BYTES: u64 = 4 << 20;
/// The most members that are inflated at once. With [`PIECE_BYTES`], this bounds memory.
const MOST_AT_ONCE: usize = 4;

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
        let probes = device.probes((!packed || device.get("probe0").is_none()).into());
        if probes.is_empty() && device.get("total analog").is_some() {
            return Err(archive.input.error(ANALOG_ONLY));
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
        let lanes: Vec<Lane> =
            lanes.iter().map(|lane| Lane { channel: self.bits[lane.channel], ..*lane }).collect();
        let first = from.clamp(0, self.samples - 1);
        let mut feed = Feed::new(self.unit, &lanes, first, self.samples);

        let mut unwanted = first as u64 * self.unit as u64;
        let mut members = self.members.as_slice();
        while let [member, rest @ ..] = members
            && member.size <= unwanted
        {
            unwanted -= member.size;
            members = rest;
        }
        let (recycle, spare) = mpsc::channel();
        let mut inflater = Inflater { archive: &self.archive, members, begun: None, spare };
        overlap(
            move || inflater.next_pieces(),
            |pieces| {
                for piece in pieces {
                    let skipped = unwanted.min(piece.len() as u64);
                    unwanted -= skipped;
                    match &piece[skipped as usize..] {
                        [] => sink(Batch::default())?,
                        bytes => feed.push(bytes, sink)?,
                    }
                    recycle.send(piece).ok();
                }
                Ok(())
            },
        )?;
        Ok(Tail { end: self.samples, warnings: Vec::new() })
    }
}

/// Inflates small members side by side, and a large one piece by piece.
struct Inflater<'a> {
    archive: &'a Archive,
    members: &'a [Member],
    /// The rest of a large member.
    begun: Option<(&'a Member, Stream)>,
    /// Buffers to use again, which spares the page faults of new ones.
    spare: mpsc::Receiver<Vec<u8>>,
}

impl Inflater<'_> {
    fn next_pieces(&mut self) -> Result<Option<Vec<Vec<u8>>>> {
        let mut streams = Vec::from_iter(self.begun.take());
        while streams.len() < rayon::current_num_threads().min(MOST_AT_ONCE)
            && streams.last().is_none_or(|(_, stream)| stream.left() <= PIECE_BYTES)
            && let Some(member) = self.members.split_off_first()
        {
            streams.push((member, self.archive.stream(member)?));
        }
        let mut pieces: Vec<Vec<u8>> =
            streams.iter().map(|_| self.spare.try_recv().unwrap_or_default()).collect();
        let archive = self.archive;
        let outcomes: Vec<Result<()>> = (streams.par_iter_mut().zip(&mut pieces))
            .map(|((member, stream), piece)| {
                piece.resize(stream.left().min(PIECE_BYTES) as usize, 0);
                stream.read_exact(piece).map_err(|error| archive.damaged(member, &error))
            })
            .collect();
        outcomes.into_iter().collect::<Result<()>>()?;
        self.begun = streams.pop().filter(|(_, stream)| stream.left() > 0);
        Ok((!pieces.is_empty()).then_some(pieces))
    }
}
