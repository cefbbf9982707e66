//! What VCD and FST share: variables in scopes, whose bits are the channels.

use std::collections::HashMap;

use super::steps::{Steps, Word};
use super::{limits, names};
use crate::capture::{Channel, Lane, RateOrigin, Ratio, Timebase};

/// The writers whose times are a simulation's, in lower case.
const SIMULATORS: &[&str] = &[
    "aldec",
    "amaranth",
    "chronologic",
    "cxxrtl",
    "fstwriter",
    "ghdl",
    "icarus",
    "migen",
    "modelsim",
    "myhdl",
    "ncsim",
    "nvc",
    "questa",
    "riviera",
    "simulat",
    "systemc",
    "verilat",
    "xmsim",
    "yosys",
];
/// The writers whose times are an analyzer's samples, in lower case.
const ANALYZERS: &[&str] = &[
    "analyser",
    "analyzer",
    "digilent",
    "dslogic",
    "dsview",
    "glasgow",
    "kingst",
    "pulseview",
    "saleae",
    "sigrok",
];

/// The time base that the writer's version and comments imply, or `None` if the rate must come from
/// the grid. Notes what had to be assumed.
pub(super) fn timebase(remarks: &str, tick: Ratio, assumptions: &mut Vec<String>) -> Option<Timebase> {
    let remarks = remarks.to_lowercase();
    let stated = ["channels at ", "samplerate:", "sample rate:"].iter().find_map(|label| {
        let words: Vec<&str> = remarks.split_once(label)?.1.split_whitespace().take(2).collect();
        super::parse_rate(&words.join(" ")).or_else(|| super::parse_rate(words.first()?))
    });
    if let Some(rate) = stated {
        return Some(Timebase::Stamps { tick, rate: (rate, RateOrigin::File) });
    }
    let names_one_of = |writers: &[&str]| writers.iter().any(|writer| remarks.contains(writer));
    if names_one_of(ANALYZERS) {
        return None;
    }
    if !names_one_of(SIMULATORS) {
        assumptions.push(
            "The file does not name a simulator or an analyzer as its writer, so its times are taken as exact. \
             If it was sampled, give the sample rate."
                .to_owned(),
        );
    }
    Some(Timebase::Exact { tick })
}

/// The channels of a dump, as they are declared.
#[derive(Debug, Default)]
pub(super) struct Variables {
    pub channels: Vec<Channel>,
    /// For each channel: the file's number for its signal, and its bit of that signal.
    bits: Vec<(usize, usize)>,
    /// For each signal: the channel of bit 0 of its first variable, and its width.
    signals: HashMap<usize, (usize, usize)>,
    name_bytes: usize,
    too_wide: usize,
}

impl Variables {
    /// Adds a variable that shows `signal`. The error is for a dump beyond the limits.
    pub fn declare(&mut self, scope: &str, name: &str, width: usize, signal: usize) -> Result<(), String> {
        if width > limits::VECTOR_BITS {
            self.too_wide += 1;
            return Ok(());
        }
        self.name_bytes += width * (scope.len() + name.len());
        limits::check_channels(self.channels.len() + width, self.name_bytes)?;
        let next = self.channels.len();
        let (first, first_width) = *self.signals.entry(signal).or_insert((next, width));
        for (bit, name) in names::of_bits(name.trim_start_matches('\\'), width).into_iter().enumerate() {
            let alias_of = (first != next && bit < first_width).then_some(first + bit);
            self.channels.push(Channel { name, scope: scope.to_owned(), number: None, alias_of });
            self.bits.push((signal, bit));
        }
        Ok(())
    }

    /// Takes the channels, and says what was left out. The error is for a dump that has none.
    pub fn take_channels(&mut self) -> Result<(Vec<Channel>, Vec<String>), &'static str> {
        if self.channels.is_empty() {
            return Err("the dump has no wires or vectors. Dump the display's signals.");
        }
        let note = (self.too_wide > 0).then(|| {
            format!("Vectors wider than {} bits are left out ({}).", limits::VECTOR_BITS, self.too_wide)
        });
        Ok((std::mem::take(&mut self.channels), note.into_iter().collect()))
    }

    /// Appends a channel that no header lists, for the reader's own use.
    pub fn hidden_channel(&mut self, signal: usize) -> usize {
        self.bits.push((signal, 0));
        self.bits.len() - 1
    }

    /// Where the bits of each of `signals` signals go.
    pub fn routes(&self, lanes: &[Lane], signals: usize) -> Vec<Route> {
        let mut routes = vec![Route::default(); signals];
        for lane in lanes {
            let (signal, bit) = self.bits[lane.channel];
            routes[signal].lanes |= 1 << lane.bit;
            routes[signal].lowest |= u64::from(bit == 0) << lane.bit;
            routes[signal].bits.push((bit, 1 << lane.bit));
        }
        routes
    }
}

/// The lanes that one signal feeds.
#[derive(Debug, Clone, Default)]
pub(super) struct Route {
    pub lanes: u64,
    /// The lanes of bit 0.
    pub lowest: u64,
    /// Each wanted bit, and its lane as a mask.
    bits: Vec<(usize, u64)>,
}

impl Route {
    /// Sets the lanes from a value written most significant bit first, or returns `false`.
    ///
    /// A short value is extended with zeros, or with its first digit if that is unknown.
    #[inline]
    #[must_use]
    pub fn apply(&self, digits: &[u8], steps: &mut Steps) -> bool {
        let mut word = Word::LOW;
        if digits.iter().all(|digit| digit | 1 == b'1') {
            for &(bit, lane) in &self.bits {
                let digit = digits.get(digits.len().wrapping_sub(bit + 1)).unwrap_or(&0);
                word.levels |= lane * u64::from(digit & 1);
            }
        } else {
            let fill = if Word::of(digits[0]) == Some(Word::UNKNOWN) { b'x' } else { b'0' };
            for &(bit, lane) in &self.bits {
                let digit = digits.get(digits.len().wrapping_sub(bit + 1)).unwrap_or(&fill);
                let Some(level) = Word::of(*digit) else { return false };
                word = word.with(lane, level);
            }
        }
        steps.set(self.lanes, word);
        !digits.is_empty()
    }
}
