//! Changes that fall in the sample of the latching edge, where both orders of the two would break a limit.
//!
//! One of setup and hold is broken. Which one is settled at the end, by where the wire's other changes lie.

use super::intervals::HOLD;
use crate::bus::{Place, SYNCS, Signal};
use crate::evidence::{Entry, KEPT, Ledger, Weight};
use crate::panel::Row;
use crate::reading::Reading;

#[derive(Debug)]
pub struct Disputed {
    weight: Weight,
    /// By signal number: whether such a change would break a limit in both orders.
    applies: [bool; 32],
    counts: [u64; 32],
    /// The earliest of each wire, in order.
    places: [Vec<Place>; 32],
}

impl Disputed {
    pub fn new(weight: Weight, ledger: &Ledger) -> Self {
        let mut disputed = Self { weight, applies: [false; 32], counts: [0; 32], places: Default::default() };
        let most = ledger.time.ns(ledger.time.between_wires());
        for signal in Signal::each(SYNCS | Signal::data(0, 0).mask()).filter(|_| ledger.time.order_unknown(0))
        {
            let breaks =
                |row| ledger.is_broken(&Entry::new(row, Reading::within(0.0, most), Place::default()));
            disputed.applies[signal.index()] = Row::timing_of(signal).into_iter().all(breaks);
        }
        disputed
    }

    /// R0 stands for all data wires.
    pub fn applies_to(&self, signal: Signal) -> bool {
        self.applies[signal.index()]
    }

    /// `place` has the tick of the latching edge at both ends.
    pub fn add(&mut self, wires: u32, place: Place, ledger: &mut Ledger) {
        if let Some(listing) = ledger.listing {
            return list(wires.into(), listing.blamed_on_setup, place, self.weight, ledger);
        }
        for signal in Signal::each(wires.into()) {
            let wire = signal.index() % 32;
            self.counts[wire] += 1;
            if self.counts[wire] <= KEPT as u64 {
                self.places[wire].push(Place { signal: Some(signal), ..place });
            }
        }
    }

    pub fn has(&self, signal: Signal) -> bool {
        self.counts[signal.index()] > 0
    }

    /// How many read as an instance of `row`. Before they are blamed, that is the hold of their wire.
    pub fn read_as(&self, row: Row) -> u64 {
        let is_own = |signal: &Signal| self.has(*signal) && Row::timing_of(*signal)[HOLD] == row;
        Signal::each(u32::MAX.into()).filter(is_own).map(|signal| self.counts[signal.index()]).sum()
    }

    /// Enters those of one wire as violations of `row`. They leave the `other` row open.
    pub fn enter(&self, signal: Signal, [row, other]: [Row; 2], ledger: &mut Ledger) {
        let places = &self.places[signal.index()];
        let Some(first) = places.first() else { return };
        let all = Entry {
            times: self.counts[signal.index()],
            weight: self.weight,
            ..ledger.between_wires(row, *first)
        };
        let all = ledger.either_order(all, 0, |reading| (other, reading));
        ledger.add(all);
        if ledger.is_broken(&all) {
            for place in places {
                ledger.locate(&ledger.between_wires(row, *place));
            }
        }
    }
}

/// A listing knows from the earlier check which row each wire breaks, so nothing has to wait for the end.
#[cold]
fn list(wires: u64, blamed_on_setup: u64, place: Place, weight: Weight, ledger: &mut Ledger) {
    for (side, wires) in [wires & blamed_on_setup, wires & !blamed_on_setup].into_iter().enumerate() {
        if let Some(first) = Signal::each(wires).next() {
            let entry = ledger.between_wires(Row::timing_of(first)[side], place);
            ledger.add(Entry { wires, weight, ..entry });
        }
    }
}
