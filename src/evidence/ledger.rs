//! The tallies of all rows. Each reading is held against its limits as it comes in, and then dropped.

use std::collections::BTreeMap;

use super::tally::{Doubt, Instance, KEPT, Seen, Tally};
use super::{Bearing, Listed, Parts, Weight, Worst};
use crate::bus::{Place, Signal, Time};
use crate::panel::{Limit, LineValues, ListedRow, Listing, Panel, Row, Spec, Unit, UnseenRegister};
use crate::reading::{Outcome, Reading};

/// A reading on its way into the ledger.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub row: Row,
    pub reading: Reading,
    pub place: Place,
    /// How many instances read the same; `place` is that of the first.
    pub times: u64,
    /// The wires that those instances are on.
    pub wires: u64,
    pub line: LineValues,
    pub weight: Weight,
    /// Why the true value may lie beyond the reading's interval, on its good side. It then breaks no limit.
    pub excuse: Option<Doubt>,
    pub rails: Option<Rails>,
}

/// What a voltage is held against.
#[derive(Debug, Clone, Copy)]
pub struct Rails {
    /// The supply at that time and its uncertainty, for the limits that use it.
    supply: Option<[f32; 2]>,
    /// A good output rests on a rail, so a limit that is one applies only beyond this many volts.
    tolerance: f32,
}

impl Rails {
    pub fn new(supply: Option<Reading>, tolerance: f64) -> Self {
        let supply = supply.map(|volts| [volts.value as f32, volts.uncertainty() as f32]);
        Self { supply, tolerance: tolerance as f32 }
    }
}

impl Entry {
    pub fn new(row: Row, reading: Reading, place: Place) -> Self {
        Self {
            row,
            reading,
            place,
            times: 1,
            wires: place.signal.map_or(0, Signal::mask),
            line: [None; 4],
            weight: Weight::Full,
            excuse: None,
            rails: None,
        }
    }

    #[must_use]
    pub fn weighing(self, weight: Weight) -> Self {
        Self { weight, ..self }
    }

    fn bearing(&self, outcome: Outcome) -> Option<Bearing> {
        self.weight.bearing(if self.excuse.is_some() { outcome.min(Outcome::Undecided) } else { outcome })
    }

    fn doubt(&self) -> Option<Doubt> {
        self.weight.doubt().or(self.excuse)
    }
}

fn parts(row: Row, wires: u64) -> Parts {
    if row.is_by_wire() { Parts::of(wires) } else { Parts::WHOLE }
}

/// The tallies of one panel's rows. A reading for a row that the panel lacks is dropped.
#[derive(Debug, Clone)]
pub struct Ledger<'a> {
    pub time: Time,
    specs: Vec<Option<&'a Spec>>,
    tallies: Vec<Tally>,
    pub listing: Option<&'a Listing>,
    /// What the listing asks for. It takes the place of the tallies' first violations.
    pub listed: BTreeMap<Row, Listed>,
}

impl<'a> Ledger<'a> {
    pub fn new(panel: Option<&'a Panel>, time: Time) -> Self {
        let rows = Row::COUNT + panel.map_or(0, |panel| panel.own_rows);
        let mut specs = vec![None; rows];
        for (row, spec) in panel.iter().flat_map(|panel| &panel.rows) {
            specs[row.index()] = Some(spec);
        }
        let listing = panel.and_then(|panel| panel.listing.as_ref());
        Self { time, specs, tallies: vec![Tally::default(); rows], listing, listed: BTreeMap::new() }
    }

    pub fn has(&self, row: Row) -> bool {
        self.specs[row.index()].is_some()
    }

    pub fn tally(&self, row: Row) -> &Tally {
        &self.tallies[row.index()]
    }

    /// A span of `ticks`, as a time or as a rate, in the unit of `row`.
    pub fn in_unit(&self, row: Row, ticks: Reading) -> Reading {
        let ns = self.time.in_ns(ticks);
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

    /// The lower and the upper limit of `row`.
    pub fn limits(&self, row: Row) -> [Option<&'a Limit>; 2] {
        self.specs[row.index()].map_or([None; 2], |spec| [spec.lower(), spec.max.as_ref()])
    }

    /// The instance, and its outcomes against the lower and the upper limit.
    ///
    /// `None` if the panel lacks the row.
    fn compare_sides(&self, entry: &Entry) -> Option<(Instance, [Outcome; 2])> {
        let spec = self.specs[entry.row.index()]?;
        let supply = entry.rails.and_then(|rails| rails.supply);
        let supply = supply.map(|[volts, error]| Reading::within(volts.into(), error.into()));
        let evaluate = |limit: Option<&Limit>| limit.map(|limit| limit.evaluate(&entry.line, supply));
        let state = (entry.row.unit() == Unit::State).then_some(Reading::holds(true));
        let (min, max) = (evaluate(spec.lower()).or(state), evaluate(spec.max.as_ref()));
        let reading = entry.reading;
        let mut sides = [
            min.map(|min| (reading.at_least(min, spec.above.is_some()), reading.value - min.value)),
            max.map(|max| (max.at_least(reading, false), max.value - reading.value)),
        ];
        if let Some(Rails { tolerance, .. }) = entry.rails {
            for (side, limit) in sides.iter_mut().zip([spec.lower(), spec.max.as_ref()]) {
                side.take_if(|(_, margin)| {
                    limit.is_some_and(Limit::is_rail) && *margin >= -f64::from(tolerance) - 1e-6
                });
            }
        }
        let outcomes = sides.map(|side| side.map_or(Outcome::Met, |(outcome, _)| outcome));
        let margin = sides.iter().flatten().map(|&(_, margin)| margin).reduce(f64::min);
        let instance = Instance {
            outcome: outcomes[0].max(outcomes[1]),
            value: reading.value,
            uncertainty: reading.uncertainty(),
            bound: reading.bound(),
            margin: margin.unwrap_or_else(|| -(reading.value - spec.typ.unwrap_or(0.0)).abs()),
            limits: [min, max],
            place: entry.place,
        };
        Some((instance, outcomes))
    }

    fn compare(&self, entry: &Entry) -> Option<Instance> {
        self.compare_sides(entry).map(|(instance, _)| instance)
    }

    pub(super) fn sides(&self, entry: &Entry) -> Option<[Outcome; 2]> {
        self.compare_sides(entry).map(|(_, sides)| sides)
    }

    /// What `entry` would do to its row. `None` if it says nothing.
    pub fn bearing(&self, entry: &Entry) -> Option<Bearing> {
        entry.bearing(self.compare(entry)?.outcome)
    }

    pub fn add(&mut self, entry: Entry) {
        self.enter(entry);
    }

    /// Returns what the entry did to its row.
    pub(super) fn enter(&mut self, mut entry: Entry) -> Option<Bearing> {
        let instance = self.compare(&entry)?;
        entry.excuse = entry.excuse.or(match self.specs[entry.row.index()]?.depends_on {
            Some(UnseenRegister::Height) => Some(Doubt::UnknownHeight),
            Some(UnseenRegister::Window) => Some(Doubt::UnknownWindow),
            None => None,
        });
        let bearing = entry.bearing(instance.outcome)?;
        let tally = &mut self.tallies[entry.row.index()];
        if bearing != Bearing::Proves {
            tally.doubts.extend(entry.doubt());
        }
        let worst = Worst { margin: instance.margin, reading: entry.reading };
        tally.shown.add(parts(entry.row, entry.wires), entry.weight, bearing, worst);
        tally.add(Instance { outcome: bearing.outcome(), ..instance }, entry.times, entry.wires);
        if bearing == Bearing::Fails
            && let Some((listing, row)) = self.listing_of(entry.row)
        {
            self.listed.entry(entry.row).or_default().add(&instance, entry.wires, listing, row);
        }
        Some(bearing)
    }

    /// `None` unless more places of that row are to be listed.
    fn listing_of(&self, row: Row) -> Option<(&'a Listing, ListedRow)> {
        let listing = self.listing?;
        let wanted = *listing.rows.get(row.id())?;
        let count = self.listed.get(&row).map_or(0, |listed| listed.count);
        (count < wanted.violations).then_some((listing, wanted))
    }

    pub(super) fn repeat(&mut self, row: Row, outcome: Outcome, value: f64, times: u64) {
        self.tallies[row.index()].repeat(outcome, value, times);
    }

    /// Whether `entry` is a violation whose place may be among the first, or is to be listed.
    pub fn would_locate(&self, entry: &Entry) -> bool {
        if let Some(listing) = self.listing {
            let is_wanted =
                entry.place.tick < listing.grid.ticks().end && self.listing_of(entry.row).is_some();
            return is_wanted && self.is_broken(entry);
        }
        let last = self.tally(entry.row).first.get(KEPT - 1);
        last.is_none_or(|last| entry.place.tick <= last.place.end) && self.is_broken(entry)
    }

    /// Notes the place of a violation that is counted through another entry.
    pub fn locate(&mut self, entry: &Entry) {
        if self.listing.is_none()
            && let Some(instance) = self.compare(entry)
        {
            self.tallies[entry.row.index()].keep(instance);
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
        if let Some((row, outcome)) = self.other_order(&entry, ticks, other) {
            if outcome != Outcome::Met {
                self.leave_open(row, entry.doubt().unwrap_or(Doubt::UnknownOrder), entry.wires);
            }
            if outcome != Outcome::Broken {
                entry.excuse.get_or_insert(Doubt::UnknownOrder);
            }
        }
        entry
    }

    /// The row and the outcome of such a change in the other order, if that is possible.
    pub fn other_order(
        &self,
        entry: &Entry,
        ticks: i64,
        other: impl FnOnce(Reading) -> (Row, Reading),
    ) -> Option<(Row, Outcome)> {
        self.time.order_unknown(ticks).then(|| {
            let most = self.time.ns(self.time.between_wires() - ticks as f64);
            let (row, reading) = other(Reading { value: 0.0, low: 0.0, high: most, open: true });
            let instance = self.compare(&Entry { row, reading, ..*entry });
            (row, instance.map_or(Outcome::Met, |instance| instance.outcome))
        })
    }

    /// For an instance that was seen, but has no value.
    pub fn leave_open(&mut self, row: Row, doubt: Doubt, wires: u64) {
        self.add_doubt(row, doubt, wires, Bearing::LeavesOpen);
    }

    /// For a sign of a fault that proves none.
    pub fn suspect(&mut self, row: Row, doubt: Doubt, wires: u64) {
        self.add_doubt(row, doubt, wires, Bearing::Suspect);
    }

    fn add_doubt(&mut self, row: Row, doubt: Doubt, wires: u64, bearing: Bearing) {
        let tally = &mut self.tallies[row.index()];
        tally.doubts.insert(doubt);
        tally.wires[Outcome::Undecided as usize] |= wires;
        tally.shown.add(parts(row, wires), Weight::Full, bearing, Worst::UNKNOWN);
    }

    pub fn is_broken(&self, entry: &Entry) -> bool {
        self.bearing(entry) == Some(Bearing::Fails)
    }

    pub fn has_doubt(&self, doubt: Doubt) -> bool {
        self.tallies.iter().any(|tally| tally.doubts.contains(&doubt))
    }

    pub fn describe(&mut self, row: Row, seen: Seen) {
        self.tallies[row.index()].seen = Some(seen);
    }

    /// Hands over all that was entered so far.
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::new(None, self.time))
    }

    /// Drops the readings of `row`, to make room for better ones of the same instances.
    pub fn supersede(&mut self, row: Row) {
        self.listed.remove(&row);
        self.tallies[row.index()] = Tally::default();
    }

    pub fn merge(&mut self, other: Ledger) {
        for (tally, more) in self.tallies.iter_mut().zip(other.tallies) {
            tally.merge(more);
        }
        for (row, more) in other.listed {
            self.listed.entry(row).or_default().merge(more);
        }
    }
}
