//! Setup and hold: from a wire's last change to a latching edge, and from there to its next.
//!
//! An instance is a latching edge and a wire that changes in the cycle next to it. Intervals of
//! one length share a slot that holds a mask of wires, so no loop runs over the wires.

use super::estimate::Sample;
use crate::bus::Place;
use crate::bus::{DATA, SYNCS, Signal};
use crate::evidence::{Doubt, Entry, Ledger};
use crate::panel::Row;
use crate::scan::{Change, Piece, Stretch, by_stretch, last_changes, locate, overlap, stretches_from};

const SLOTS: usize = 2048;
pub const SETUP: usize = 0;
pub const HOLD: usize = 1;

/// Kinds of wire beside the three syncs, which go by their signal numbers.
const DISPLAYED: usize = 0;
const PERHAPS_DISPLAYED: usize = 4;

#[derive(Debug, Clone, Copy)]
struct Slot {
    ticks: i64,
    /// The kind of wire times two, plus [`SETUP`] or [`HOLD`].
    kind: usize,
    wires: u32,
    count: u64,
    /// It breaks a row that still has room for places.
    to_locate: bool,
    place: Place,
}

const EMPTY: Slot =
    Slot { ticks: -1, kind: 0, wires: 0, count: 0, to_locate: false, place: Place::new(Signal::CK, 0, 0) };

/// Displayed pixels in which a wire was `x` or `z`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Unknowns {
    pub pixels: i64,
    pub wires: u32,
    pub first: Option<Place>,
}

impl Unknowns {
    pub fn merge(&mut self, other: Self) {
        self.pixels += other.pixels;
        self.wires |= other.wires;
        self.first = self.first.into_iter().chain(other.first).min();
    }
}

pub struct Intervals {
    slots: Vec<Slot>,
    /// Each wire's shortest setup and hold, in ticks.
    pub shortest: [[i64; 2]; 32],
    pub samples: [Vec<Sample>; 2],
    pub unknowns: Unknowns,
}

/// One piece being measured.
struct Walk<'a, 'b> {
    piece: &'a Piece,
    /// From the stretch of the latest clock on.
    stretches: &'a [Stretch],
    /// Instances are kept for the estimates up to this latching edge.
    sample_until: i64,
    ledger: &'a mut Ledger<'b>,
}

impl Intervals {
    pub fn new() -> Self {
        Self {
            slots: Vec::new(),
            shortest: [[i64::MAX; 2]; 32],
            samples: Default::default(),
            unknowns: Unknowns::default(),
        }
    }

    pub fn measure(&mut self, piece: &Piece, stretches: &[Stretch], sample_until: i64, ledger: &mut Ledger) {
        self.slots.resize(SLOTS, EMPTY);
        let mut walk =
            Walk { piece, stretches: stretches_from(stretches, piece.clock), sample_until, ledger };
        let (open, rest) = piece.changes.split_at(piece.changes.partition_point(|change| change.cycle == 0));
        self.cycle(&mut walk, 0, &piece.carried, open);
        let mut unknown = open.iter().fold(piece.before.1, |unknown, change| unknown | change.unknown);
        for changes in rest.chunk_by(|a, b| a.cycle == b.cycle) {
            self.cycle(&mut walk, changes[0].cycle as usize, &[], changes);
            unknown |= changes[changes.len() - 1].unknown;
        }
        if unknown != 0 {
            self.find_unknowns(piece, stretches);
        }
    }

    #[inline(always)]
    fn cycle(&mut self, walk: &mut Walk, cycle: usize, earlier: &[Change], changes: &[Change]) {
        let clock = walk.piece.clock + cycle as i64;
        if let Some(latch) = walk.piece.latch_tick(cycle) {
            let mut seen = earlier.iter().fold(0, |wires, change| wires | change.flips);
            for change in changes {
                self.instances(walk, HOLD, clock, (latch, change.tick), change.flips & !seen, change.levels);
                seen |= change.flips;
            }
        }
        if let Some(latch) = walk.piece.latch_tick(cycle + 1) {
            for (change, wires) in last_changes(earlier, changes) {
                self.instances(walk, SETUP, clock + 1, (change.tick, latch), wires, change.levels);
            }
        }
    }

    #[inline(always)]
    fn instances(
        &mut self,
        walk: &mut Walk,
        side: usize,
        clock: i64,
        span: (i64, i64),
        mut wires: u32,
        levels: u32,
    ) {
        while walk.stretches.get(1).is_some_and(|next| next.clock <= clock) {
            walk.stretches = &walk.stretches[1..];
        }
        let stretch = &walk.stretches[0];
        if !stretch.possible.contains(&clock) {
            wires &= SYNCS as u32;
        }
        if wires & DATA as u32 != 0 {
            let kind = if stretch.certain.contains(&clock) { DISPLAYED } else { PERHAPS_DISPLAYED };
            self.count(walk, 2 * kind + side, span, wires & DATA as u32);
        }
        for signal in Signal::each(u64::from(wires) & SYNCS) {
            self.count(walk, 2 * signal.index() + side, span, signal.mask() as u32);
        }
        if clock <= walk.sample_until && wires != 0 {
            let ticks = i32::try_from(span.1 - span.0).unwrap_or(i32::MAX);
            self.samples[side].push(Sample { clock: clock as u32, ticks, wires, levels });
        }
    }

    #[inline(always)]
    fn count(&mut self, walk: &mut Walk, kind: usize, span: (i64, i64), wires: u32) {
        let ticks = span.1 - span.0;
        let slot = &mut self.slots[..SLOTS][(ticks as usize).wrapping_mul(11).wrapping_add(kind) % SLOTS];
        if slot.ticks != ticks || slot.kind != kind || slot.to_locate {
            slot.renew(kind, span, wires, walk, &mut self.shortest);
        }
        slot.wires |= wires;
        slot.count += u64::from(wires.count_ones());
    }

    fn find_unknowns(&mut self, piece: &Piece, stretches: &[Stretch]) {
        for (clocks, _, wires) in piece.latched().filter(|(_, _, unknown)| *unknown != 0) {
            for (stretch, clocks) in by_stretch(stretches, clocks) {
                let shown = overlap(&clocks, &stretch.possible);
                if let Some(signal) = Signal::each(wires.into()).next().filter(|_| !shown.is_empty()) {
                    let tick = piece.latch_tick((shown.start - piece.clock) as usize).unwrap_or_default();
                    let first = Some(locate(stretches, shown.start, Place::new(signal, tick, tick)));
                    self.unknowns.merge(Unknowns { pixels: shown.end - shown.start, wires, first });
                }
            }
        }
    }

    pub fn flush(&mut self, ledger: &mut Ledger) {
        for slot in self.slots.drain(..) {
            slot.settle(ledger, &mut self.shortest);
        }
    }
}

impl Slot {
    #[cold]
    fn renew(
        &mut self,
        kind: usize,
        span: (i64, i64),
        wires: u32,
        walk: &mut Walk,
        shortest: &mut [[i64; 2]; 32],
    ) {
        let Stretch { frame, line, .. } = walk.stretches[0];
        let on = |signal| Slot {
            ticks: span.1 - span.0,
            kind,
            place: Place { frame, line, ..Place::new(signal, span.0, span.1) },
            ..EMPTY
        };
        let Some(first) = Signal::each(wires.into()).next().map(on) else { return };
        if (self.ticks, self.kind) != (first.ticks, kind) {
            std::mem::replace(self, first).settle(walk.ledger, shortest);
        }
        let entry = first.entry(walk.ledger);
        self.to_locate = walk.ledger.would_locate(&entry);
        for signal in Signal::each(if self.to_locate { wires.into() } else { 0 }) {
            walk.ledger.locate(&Entry { place: on(signal).place, ..entry });
        }
    }

    fn entry(&self, ledger: &mut Ledger) -> Entry {
        let (side, rows) = (self.kind % 2, Row::timing_of(self.place.signal.unwrap_or(Signal::CK)));
        let excuse = (self.kind / 2 == PERHAPS_DISPLAYED).then_some(Doubt::UnknownPosition);
        let entry = Entry {
            times: self.count,
            wires: self.wires.into(),
            excuse,
            ..ledger.between_wires(rows[side], self.place)
        };
        ledger.either_order(entry, self.ticks, |reading| (rows[1 - side], reading))
    }

    fn settle(self, ledger: &mut Ledger, shortest: &mut [[i64; 2]; 32]) {
        if self.count > 0 {
            let entry = self.entry(ledger);
            ledger.add(entry);
        }
        for signal in Signal::each(self.wires.into()) {
            let least = &mut shortest[signal.index()][self.kind % 2];
            *least = self.ticks.min(*least);
        }
    }
}
