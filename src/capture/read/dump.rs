//! What VCD and FST share: what the writer's name says about the times, and how values reach lanes.

use std::collections::BTreeMap;

use super::steps::Word;
use crate::capture::{RateOrigin, Ratio, Timebase};

/// The wires that `LiteScope` adds after the probes.
pub(super) const LITESCOPE_CLOCK: &str = "scope_clk";
pub(super) const LITESCOPE_TRIGGER: &str = "scope_trig";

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
    "quartus",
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

/// The warning for a VCD in which libsigrok 0.5 may have put the wrong wires under the `names`.
///
/// It writes the analyzer's lowest inputs, whichever were enabled. Its comment, such as
/// `Acquisition with 3/8 channels`, shows only that some were not.
pub(super) fn sigrok_warning<'a>(remarks: &str, names: impl Iterator<Item = &'a str>) -> Option<String> {
    let (_, after_version) = remarks.split_once("libsigrok 0.5")?;
    let (_, counts) = after_version.split_once("Acquisition with ")?;
    let (enabled, all) = counts.split_whitespace().next()?.split_once('/')?;
    let (enabled, all): (u32, u32) = (enabled.parse().ok()?, all.parse().ok()?);
    let are_lowest = (0..).zip(names).all(|(input, name)| name.trim_start_matches('D').parse() == Ok(input));
    (enabled < all && !are_lowest).then(|| {
        format!(
            "libsigrok 0.5 wrote this VCD with {enabled} of {all} channels enabled. Unless they were the \
             analyzer's first {enabled} inputs, the channel names do not match the data. Use the .sr file instead."
        )
    })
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
    /// Sends `bit` of the signal to the lane with the number `lane`.
    pub fn add(&mut self, bit: usize, lane: u32) {
        self.lanes |= 1 << lane;
        self.bits.push((bit, 1 << lane));
    }

    /// Whether only bit 0 is wanted.
    pub fn is_scalar(&self) -> bool {
        self.bits.iter().all(|&(bit, _)| bit == 0)
    }

    /// The lanes of a value that has no unknown bits.
    #[inline]
    pub fn spread(&self, is_high: impl Fn(usize) -> bool) -> Word {
        // A product, because the processor could not predict a branch on the data.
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
        let is_0_or_1 = |digit: &u8| digit | 1 == b'1';
        if digits.iter().all(is_0_or_1) {
            return Some(self.spread(|bit| digit(bit) == Some(&b'1')));
        }
        let fill = if first == Word::UNKNOWN { first } else { Word::LOW };
        let level = |bit| digit(bit).map_or(Some(fill), |&digit| Word::of(digit));
        self.bits.iter().try_fold(Word::LOW, |word, &(bit, lane)| Some(word.with(lane, level(bit)?)))
    }
}
