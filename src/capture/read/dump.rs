//! What VCD and FST share: variables in scopes, whose bits are the channels.

use std::collections::{BTreeMap, HashMap};

use super::steps::Word;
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
        let with_unit = words.first().filter(|word| word.ends_with(char::is_alphabetic));
        with_unit.map_or_else(|| super::parse_rate(&words.join(" ")), |word| super::parse_rate(word))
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
    /// The dotted path, and its length outside each open scope.
    scope: String,
    outer: Vec<usize>,
    name_bytes: usize,
    too_wide: usize,
}

impl Variables {
    pub fn enter(&mut self, scope: &str) {
        self.outer.push(self.scope.len());
        let dot = if self.scope.is_empty() || scope.is_empty() { "" } else { "." };
        self.scope.extend([dot, scope]);
    }

    pub fn leave(&mut self) {
        self.scope.truncate(self.outer.pop().unwrap_or(0));
    }

    /// Adds a variable that shows `signal`. The error is for a dump beyond the limits.
    pub fn declare(&mut self, name: &str, width: usize, signal: usize) -> Result<(), String> {
        if width > limits::VECTOR_BITS {
            self.too_wide += 1;
            return Ok(());
        }
        self.name_bytes += width * (self.scope.len() + name.len());
        limits::check_channels(self.channels.len() + width, self.name_bytes)?;
        let next = self.channels.len();
        let (first, first_width) = *self.signals.entry(signal).or_insert((next, width));
        for (bit, name) in names::of_bits(name.trim_start_matches('\\'), width).into_iter().enumerate() {
            let alias_of = (first != next && bit < first_width).then_some(first + bit);
            self.channels.push(Channel { name, scope: self.scope.clone(), number: None, alias_of });
            self.bits.push((signal, bit));
        }
        Ok(())
    }

    /// Takes the channels, and says what was left out.
    pub fn take_channels(&mut self) -> (Vec<Channel>, Vec<String>) {
        let mut notes = Vec::new();
        if self.too_wide > 0 {
            notes.push(format!(
                "Vectors wider than {} bits are left out ({}).",
                limits::VECTOR_BITS,
                self.too_wide
            ));
        }
        if self.channels.is_empty() {
            notes
                .push("The dump has no wires or vectors. Reals, strings and events are left out.".to_owned());
        }
        (std::mem::take(&mut self.channels), notes)
    }

    /// Appends a channel that no header lists, for the reader's own use.
    pub fn hidden_channel(&mut self, signal: usize) -> usize {
        self.bits.push((signal, 0));
        self.bits.len() - 1
    }

    /// Where the bits of each wanted signal go.
    pub fn routes(&self, lanes: &[Lane]) -> Routes {
        let mut routes = Routes::new();
        for lane in lanes {
            let (signal, bit) = self.bits[lane.channel];
            let route = routes.entry(signal).or_default();
            route.lanes |= 1 << lane.bit;
            route.bits.push((bit, 1 << lane.bit));
        }
        routes
    }
}

/// By the number of the signal.
pub(super) type Routes = BTreeMap<usize, Route>;

/// The lanes that one signal feeds.
#[derive(Debug, Clone, Default)]
pub(super) struct Route {
    pub lanes: u64,
    /// Each wanted bit, and its lane as a mask.
    bits: Vec<(usize, u64)>,
}

impl Route {
    /// Whether only bit 0 is wanted.
    pub fn is_scalar(&self) -> bool {
        self.bits.iter().all(|&(bit, _)| bit == 0)
    }

    /// The lanes of a value that has no unknown bits.
    #[inline]
    pub fn spread(&self, is_high: impl Fn(usize) -> bool) -> Word {
        let levels =
            self.bits.iter().fold(0, |levels, &(bit, lane)| levels | (lane * u64::from(is_high(bit))));
        Word { levels, unknown: 0 }
    }

    /// The lanes of a value written most significant bit first.
    ///
    /// A short value is extended with zeros, or with its first digit if that is unknown.
    #[inline]
    pub fn parse(&self, digits: &[u8]) -> Option<Word> {
        let first = Word::of(*digits.first()?)?;
        let digit = |bit: usize| digits.get(digits.len().wrapping_sub(bit + 1));
        if digits.iter().all(|digit| digit | 1 == b'1') {
            return Some(self.spread(|bit| digit(bit) == Some(&b'1')));
        }
        let fill = if first == Word::UNKNOWN { first } else { Word::LOW };
        let level = |bit| digit(bit).map_or(Some(fill), |&digit| Word::of(digit));
        self.bits.iter().try_fold(Word::LOW, |word, &(bit, lane)| Some(word.with(lane, level(bit)?)))
    }
}
