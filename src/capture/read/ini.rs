//! The `key = value` files in which sigrok and `DSView` describe a capture.

use std::str::FromStr;

use super::archive::Archive;
use super::parse_rate;
use crate::capture::{Channel, RateOrigin, Timebase};
use crate::{Error, Result};

/// The keys of one section.
pub(super) struct Section<'a> {
    archive: &'a Archive,
    member: &'a str,
    /// In the order of the file.
    values: Vec<(String, String)>,
}

impl<'a> Section<'a> {
    pub fn read(archive: &'a Archive, member: &'a str, heading: &str) -> Result<Self> {
        let values = (archive.text(member)?.lines().map(str::trim))
            .skip_while(|line| *line != heading)
            .skip(1)
            .take_while(|line| !line.starts_with('['))
            .filter_map(|line| line.split_once('='))
            .take(1 << 16)
            // GLib writes a leading space as `\s`.
            .map(|(key, value)| (key.trim().to_owned(), value.replace("\\s", " ").trim().to_owned()))
            .collect();
        Ok(Self { archive, member, values })
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.values.iter().rfind(|(known, _)| known == key).map(|(_, value)| value.as_str())
    }

    pub fn number<T: FromStr>(&self, key: &str) -> Result<T> {
        self.get(key).and_then(|value| value.parse().ok()).ok_or_else(|| self.unusable(key))
    }

    /// The channels with a `probeN` key, as listed. The key of channel 0 has the number `first`.
    pub fn probes(&self, first: u32) -> Vec<Channel> {
        let probe = |(key, name): &(String, String)| {
            let number = key.strip_prefix("probe")?.parse::<u32>().ok()?.checked_sub(first)?;
            Some(Channel { number: Some(number), ..Channel::named(name) })
        };
        self.values.iter().filter_map(probe).collect()
    }

    pub fn timebase(&self) -> Result<Timebase> {
        let rate = match self.get("samplerate") {
            // A device that samples on an external clock has no rate to give.
            None | Some("0" | "0 Hz") => None,
            Some(text) => Some(parse_rate(text).ok_or_else(|| self.unusable("samplerate"))?),
        };
        Ok(Timebase::Samples { rate: rate.map(|rate| (rate, RateOrigin::File)) })
    }

    pub fn unusable(&self, key: &str) -> Error {
        let problem = match self.get(key) {
            Some(value) => format!("\"{key}\" cannot be \"{value:.40}\". Save the capture again."),
            None => format!("\"{key}\" is missing. Save the capture again."),
        };
        self.archive.input.error_at(format_args!("member {}", self.member), problem)
    }
}
