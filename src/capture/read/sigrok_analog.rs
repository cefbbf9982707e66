//! The analog channels of sigrok's session files: a series of members with 32-bit floats for each.

use std::sync::Arc;

use super::analog::read_floats;
use super::archive::Archive;
use super::ini::Section;
use super::sigrok::Sigrok;
use crate::Result;
use crate::capture::volts::{Record, SamplesBuilder, Trace};
use crate::capture::{Source, Timebase};

/// More inputs than any device has.
const MOST_INPUTS: u32 = 256;

/// Opens the logic channels, the analog ones, or both.
pub(super) fn open(archive: Archive) -> Result<Box<dyn Source>> {
    let device = Section::read(&archive, "metadata", "[device 1]")?;
    let mut traces = Vec::new();
    for number in (1..=MOST_INPUTS).filter(|_| device.get("total analog").is_some()) {
        let Some(name) = device.get(&format!("analog{number}")).map(str::to_owned) else { continue };
        let members = archive.series(&format!("analog-1-{number}-"), 1)?;
        if members.iter().map(|member| member.size).sum::<u64>() < 8 {
            continue;
        }
        let archive = Arc::new(Archive::open(archive.input.clone())?);
        traces.extend(Trace::on_demand(vec![name.clone()], move |job| {
            let mut builder = SamplesBuilder::new(&archive.input, &name);
            for member in &members {
                let damaged = |error: &_| archive.damaged(member, error);
                read_floats(&mut archive.stream(member)?, member.size / 4, &mut builder, job, damaged)?;
            }
            Ok(vec![builder.finish()?])
        }));
    }
    if traces.is_empty() {
        Ok(Box::new(Sigrok::open(archive)?))
    } else if device.get("capturefile").is_some() && !device.probes(1).is_empty() {
        Ok(Box::new(Record::mixed(Box::new(Sigrok::open(archive)?), traces)))
    } else {
        let Timebase::Samples { rate } = device.timebase()? else {
            return Err(device.unusable("samplerate"));
        };
        Ok(Box::new(Record::analog("sigrok", traces, rate.map(|(rate, _)| rate))))
    }
}
