//! Logic 2's own capture file (`.sal`), in the layouts of which we have files.
//!
//! Saleae does not document it. So everything that can be checked is, and anything that differs
//! from those files is refused.

use std::cmp::Reverse;
use std::ops::Range;

use serde::Deserialize;

use super::runs::{Chunks, Runs, unknown_layout};
use super::warn_of_short_channels;
use crate::Result;
use crate::capture::read::archive::{Archive, Member};
use crate::capture::read::merge::merge;
use crate::capture::read::{ANALOG_ONLY, NO_SAMPLES};
use crate::capture::{Channel, Header, Lane, RateOrigin, Sink, Source, Tail, Timebase};

/// More channels than any Saleae device has.
const MOST_CHANNELS: usize = 256;

/// A member of up to this many bytes is walked at once, to see how long its channel was recorded.
const SMALL_MEMBER_BYTES: u64 = 1 << 20;

/// The parts of `meta.json` that name the channels.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Meta {
    data: Settings,
    #[serde(default)]
    bin_data: Vec<Probe>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Settings {
    #[serde(default)]
    rows_settings: Vec<Row>,
}

#[derive(Deserialize)]
struct Row {
    name: Option<String>,
    channel: Option<Probe>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Probe {
    #[serde(rename = "type")]
    kind: Option<String>,
    device_channel: Option<u32>,
    index: Option<u32>,
    file: Option<String>,
}

impl Probe {
    fn digital_number(&self) -> Option<u32> {
        self.device_channel.or(self.index).filter(|_| self.kind.as_deref() == Some("Digital"))
    }
}

pub(in crate::capture::read) struct Session {
    archive: Archive,
    members: Vec<Member>,
    /// The samples that trimming has left.
    kept: Range<i64>,
    header: Header,
}

impl Session {
    pub fn open(archive: Archive) -> Result<Self> {
        let meta: Meta = serde_json::from_str(&archive.text("meta.json")?)
            .map_err(|error| unknown_layout(&archive, "meta.json", &error))?;
        let mut files: Vec<(u32, String)> = (meta.bin_data.iter())
            .filter_map(|probe| Some((probe.digital_number()?, probe.file.as_ref()?.replace("./", ""))))
            .collect();
        if meta.bin_data.is_empty() {
            let names = (0..64).map(|number| (number, format!("digital-{number}.bin")));
            files.extend(names.filter(|(_, name)| archive.member(name).is_some()));
        }
        files.sort();
        files.dedup_by_key(|(number, _)| *number);
        if files.len() > MOST_CHANNELS {
            return Err(unknown_layout(&archive, "meta.json", &"it lists too many channels"));
        }

        let (mut channels, mut members, mut chunk_counts) = (Vec::new(), Vec::new(), Vec::new());
        let (mut rate, mut kept) = (None, 0..i64::MAX);
        for (number, file) in files {
            let member = archive.member(&file).ok_or_else(|| archive.missing(&file))?;
            let chunks = Chunks::open(&archive, member)?;
            if *rate.get_or_insert(chunks.rate) != chunks.rate {
                return Err(unknown_layout(&archive, &file, &"the channels differ in sample rate"));
            }
            kept = kept.start.max(chunks.kept.start)..kept.end.min(chunks.kept.end);
            let is_this = |row: &&Row| row.channel.as_ref().and_then(Probe::digital_number) == Some(number);
            let name = meta.data.rows_settings.iter().find(is_this).and_then(|row| row.name.clone());
            let name = name.unwrap_or_else(|| format!("Channel {number}"));
            channels.push(Channel { number: Some(number), ..Channel::named(name) });
            members.push(member.clone());
            chunk_counts.push(chunks.left());
        }
        let longest = (0..members.len()).max_by_key(|&i| (chunk_counts[i], Reverse(members[i].size)));
        let Some((rate, longest)) = rate.zip(longest) else {
            let analog = meta.bin_data.iter().any(|probe| probe.kind.as_deref() == Some("Analog"));
            return Err(if analog {
                archive.input.error(ANALOG_ONLY)
            } else {
                unknown_layout(&archive, "meta.json", &"it lists no digital channel")
            });
        };
        // No header gives the length of the capture, and walking every member would take as long as a read.
        let mut extents = Vec::new();
        for (index, member) in members.iter().enumerate() {
            if index == longest || member.size <= SMALL_MEMBER_BYTES {
                let extent = Chunks::open(&archive, member)?.extent();
                extents
                    .push((index, extent.map_err(|error| unknown_layout(&archive, &member.name, &error))?));
            }
        }
        let recorded = || extents.iter().map(|(_, extent)| extent).filter(|extent| !extent.is_empty());
        let start = recorded().map(|extent| extent.start).min().unwrap_or(0);
        let kept =
            kept.start.max(start)..kept.end.min(recorded().map(|extent| extent.end).max().unwrap_or(0));
        if kept.is_empty() {
            return Err(archive.input.error(NO_SAMPLES));
        }
        let timebase = Timebase::Samples { rate: Some((rate, RateOrigin::File)) };
        let short = extents.iter().filter(|(_, extent)| extent.start > kept.start || extent.end < kept.end);
        let warnings =
            Vec::from_iter(warn_of_short_channels(short.map(|(index, _)| &*channels[*index].name)));
        let header = Header { warnings, ..Header::new("Saleae", channels, timebase) };
        Ok(Self { archive, members, kept, header })
    }
}

impl Source for Session {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        let open = |channel: usize, start| Runs::open(&self.archive, &self.members[channel], start);
        let tail = merge(lanes, self.kept.start..=self.kept.end - 1, from, open, sink)?;
        Ok(Tail { end: self.kept.end, ..tail })
    }
}
