//! A summary of every instance of each row. Summaries merge, in any order, to the same result.

use std::collections::{BTreeMap, BTreeSet};

use super::{Outcome, Reading};
use crate::bus::{Signal, Time};
use crate::panel::{Limit, LineValues, Panel, Row, Spec, Unit};

/// How many violations of a row are kept with their places.
const KEPT: usize = 100;

/// Where an instance is. A frame is known by the tick at which it starts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// The ticks that bound the measured interval.
    pub tick: i64,
    pub end: i64,
    pub signal: Option<Signal>,
    pub frame: Option<i64>,
    pub line: Option<i64>,
}

impl Place {
    pub const fn new(signal: Signal, tick: i64, end: i64) -> Self {
        Self { tick, end, signal: Some(signal), frame: None, line: None }
    }
}

/// Why a row cannot pass, or why a violation is not certain.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Doubt {
    UnknownOrder,
    UnknownPosition,
    Overdue,
    Stalled,
    DeComesAndGoes,
    SerialUnsure,
    Wiped,
}

/// A reading on its way into the ledger.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub row: Row,
    pub reading: Reading,
    pub place: Place,
    /// How many instances read the same; `place` is that of the first.
    pub times: u64,
    pub line: LineValues,
    /// Turns a violation into an undecided instance.
    pub excuse: Option<Doubt>,
}

impl Entry {
    pub fn new(row: Row, reading: Reading, place: Place) -> Self {
        Self { row, reading, place, times: 1, line: [None; 4], excuse: None }
    }
}

/// A reading held against its limits.
#[derive(Debug, Clone, Copy)]
pub struct Instance {
    pub outcome: Outcome,
    pub value: f64,
    pub uncertainty: f64,
    /// To the nearer limit; without limits, the negative distance from the typical value.
    pub margin: f64,
    pub limits: [Option<Reading>; 2],
    pub place: Place,
}

#[derive(Debug, Clone, Default)]
pub struct Tally {
    pub count: u64,
    pub violations: u64,
    pub undecided: u64,
    /// The least and the greatest value, each with its uncertainty.
    pub range: Option<[(f64, f64); 2]>,
    pub worst: Option<Instance>,
    /// The earliest violations, in order.
    pub first: Vec<Instance>,
    /// The least value and the count in each bin. A bin is at most 0.1% wide.
    pub histogram: BTreeMap<i32, (f64, u64)>,
    pub doubts: BTreeSet<Doubt>,
    /// What was seen, in words, for a row without a number.
    pub seen: Option<String>,
}

impl Tally {
    fn widen(&mut self, [low, high]: [(f64, f64); 2]) {
        let [least, most] = self.range.get_or_insert([low, high]);
        *least = if low < *least { low } else { *least };
        *most = if high > *most { high } else { *most };
    }

    fn consider(&mut self, new: Instance) {
        let rank =
            |instance: &Instance| (std::cmp::Reverse(instance.outcome), instance.margin, instance.place);
        if self.worst.is_none_or(|worst| rank(&new) < rank(&worst)) {
            self.worst = Some(new);
        }
    }

    fn bin(&mut self, value: f64, times: u64) {
        let key = ((value.abs() as f32).to_bits() >> 13) as i32 * if value < 0.0 { -1 } else { 1 };
        let bin = self.histogram.entry(key).or_insert((value, 0));
        *bin = (bin.0.min(value), bin.1 + times);
    }

    fn keep(&mut self, violation: Instance) {
        let at = self.first.partition_point(|kept| kept.place < violation.place);
        if at < KEPT && self.first.get(at).is_none_or(|kept| kept.place != violation.place) {
            self.first.insert(at, violation);
            self.first.truncate(KEPT);
        }
    }

    fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.violations += other.violations;
        self.undecided += other.undecided;
        if let Some(range) = other.range {
            self.widen(range);
        }
        if let Some(worst) = other.worst {
            self.consider(worst);
        }
        for violation in other.first {
            self.keep(violation);
        }
        other.histogram.into_values().for_each(|(value, times)| self.bin(value, times));
        self.doubts.extend(other.doubts);
        self.seen = self.seen.take().or(other.seen);
    }
}

/// The tallies of one panel's rows. A reading for a row that the panel lacks is dropped.
#[derive(Debug, Clone)]
pub struct Ledger<'a> {
    pub time: Time,
    specs: Vec<Option<&'a Spec>>,
    tallies: Vec<Tally>,
}

impl<'a> Ledger<'a> {
    pub fn new(panel: Option<&'a Panel>, time: Time) -> Self {
        let mut specs = vec![None; Row::COUNT];
        for (row, spec) in panel.iter().flat_map(|panel| &panel.rows) {
            specs[*row as usize] = Some(spec);
        }
        Self { time, specs, tallies: vec![Tally::default(); Row::COUNT] }
    }

    pub fn has(&self, row: Row) -> bool {
        self.specs[row as usize].is_some()
    }

    pub fn tally(&self, row: Row) -> &Tally {
        &self.tallies[row as usize]
    }

    /// A span of `ticks`, as a time or as a rate, in the unit of `row`.
    pub fn in_unit(&self, row: Row, ticks: Reading) -> Reading {
        let ns = ticks * self.time.ns(1.0);
        match (row.unit().of_second(), row.unit().of_hertz()) {
            (Some(power), _) => ns * 10f64.powi(-9 - power),
            (_, Some(power)) => ns.dividing(10f64.powi(9 - power)),
            _ => ticks,
        }
    }

    /// The entry for the time that `place` spans, between edges of one wire.
    pub fn on_one_wire(&self, row: Row, place: Place) -> Entry {
        let ticks = Reading::within((place.end - place.tick) as f64, self.time.on_one_wire());
        Entry::new(row, self.in_unit(row, ticks), place)
    }

    /// The entry for the time that `place` spans, from one wire to another.
    pub fn between_wires(&self, row: Row, place: Place) -> Entry {
        let ticks = Reading::within((place.end - place.tick) as f64, self.time.between_wires());
        Entry::new(row, self.in_unit(row, ticks), place)
    }

    /// `None` if the panel lacks the row, or the line lacks a value that a limit uses.
    fn judge(&self, entry: &Entry) -> Option<Instance> {
        let spec = self.specs[entry.row as usize]?;
        let evaluate =
            |limit: Option<&Limit>| limit.map_or(Some(None), |limit| limit.evaluate(&entry.line).map(Some));
        let state = (entry.row.unit() == Unit::State).then_some(Reading::holds(true));
        let (min, max) = (evaluate(spec.lower())?.or(state), evaluate(spec.max.as_ref())?);
        let reading = entry.reading;
        let sides = [
            min.map(|min| (reading.at_least(min, spec.above.is_some()), reading.value - min.value)),
            max.map(|max| (max.at_least(reading, false), max.value - reading.value)),
        ];
        let outcome = sides.iter().flatten().map(|side| side.0).max().unwrap_or(Outcome::Met);
        let margin = sides.iter().flatten().map(|side| side.1).reduce(f64::min);
        Some(Instance {
            outcome,
            value: reading.value,
            uncertainty: reading.uncertainty(),
            margin: margin.unwrap_or_else(|| -(reading.value - spec.typ.unwrap_or(0.0)).abs()),
            limits: [min, max],
            place: entry.place,
        })
    }

    pub fn outcome(&self, entry: &Entry) -> Outcome {
        match self.judge(entry).map_or(Outcome::Met, |instance| instance.outcome) {
            Outcome::Broken if entry.excuse.is_some() => Outcome::Undecided,
            outcome => outcome,
        }
    }

    pub fn add(&mut self, entry: Entry) {
        let Some(mut instance) = self.judge(&entry) else { return };
        let tally = &mut self.tallies[entry.row as usize];
        if let Some(doubt) = entry.excuse.filter(|_| instance.outcome != Outcome::Met) {
            instance.outcome = Outcome::Undecided;
            tally.doubts.insert(doubt);
        }
        tally.count += entry.times;
        match instance.outcome {
            Outcome::Met => {}
            Outcome::Undecided => tally.undecided += entry.times,
            Outcome::Broken => {
                tally.violations += entry.times;
                tally.keep(instance);
            }
        }
        tally.widen([(instance.value, instance.uncertainty); 2]);
        tally.consider(instance);
        tally.bin(instance.value, entry.times);
    }

    /// For a reading that can fail a row but is too coarse to pass it.
    pub fn add_if_broken(&mut self, entry: Entry) {
        if self.is_broken(&entry) {
            self.add(entry);
        }
    }

    /// Whether `entry` is a violation whose place may be among the first.
    pub fn would_locate(&self, entry: &Entry) -> bool {
        let last = self.tally(entry.row).first.get(KEPT - 1);
        last.is_none_or(|last| entry.place.tick <= last.place.end) && self.is_broken(entry)
    }

    /// Notes the place of a violation that is counted through another entry.
    pub fn locate(&mut self, entry: &Entry) {
        if let Some(instance) = self.judge(entry) {
            self.tallies[entry.row as usize].keep(instance);
        }
    }

    /// Prepares an entry for a change that reads `ticks` from a latching edge.
    ///
    /// If the two may have come in the other order, the same change is `other` instead. It is then
    /// a violation only if it is one in both orders, and it keeps `other`'s row from passing.
    pub fn either_order(
        &mut self,
        mut entry: Entry,
        ticks: i64,
        other: impl FnOnce(Reading) -> (Row, Reading),
    ) -> Entry {
        if self.time.order_unknown(ticks) {
            let most = self.time.ns(self.time.between_wires() - ticks as f64);
            let (row, reading) = other(Reading { value: 0.0, low: 0.0, high: most, open: true });
            let outcome = self.outcome(&Entry { row, reading, ..entry });
            if outcome != Outcome::Met {
                self.doubt(row, entry.excuse.unwrap_or(Doubt::UnknownOrder));
            }
            if outcome != Outcome::Broken {
                entry.excuse.get_or_insert(Doubt::UnknownOrder);
            }
        }
        entry
    }

    pub fn doubt(&mut self, row: Row, doubt: Doubt) {
        self.tallies[row as usize].doubts.insert(doubt);
    }

    pub fn is_broken(&self, entry: &Entry) -> bool {
        self.outcome(entry) == Outcome::Broken
    }

    pub fn has_doubt(&self, doubt: Doubt) -> bool {
        self.tallies.iter().any(|tally| tally.doubts.contains(&doubt))
    }

    pub fn describe(&mut self, row: Row, seen: impl Into<String>) {
        self.tallies[row as usize].seen = Some(seen.into());
    }

    /// Hands over all that was entered so far.
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::new(None, self.time))
    }

    pub fn forget(&mut self, row: Row) {
        self.tallies[row as usize] = Tally::default();
    }

    pub fn merge(&mut self, other: Self) {
        for (tally, more) in self.tallies.iter_mut().zip(other.tallies) {
            tally.merge(more);
        }
    }
}
