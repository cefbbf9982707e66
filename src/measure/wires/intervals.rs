//! Setup and hold: from a wire's last change to a latching edge, and from there to its next.
//!
//! An instance is a latching edge and a wire that changes in the cycle next to it. Wires that change
//! together are counted together, with a mask.

use std::ops::Range;

use fearless_simd::{Level, dispatch};

use super::disputed::Disputed;
use super::estimate::Sample;
use crate::bus::{DATA, Place, SYNCS, Signal, VIDEO};
use crate::evidence::{Bins, Entry, Ledger, Likeness, Weight};
use crate::panel::Row;
use crate::scan::{Piece, Ranked, Stretch, by_stretch, locate, overlap, stretches_from};

pub const SETUP: usize = 0;
pub const HOLD: usize = 1;

/// Readings are counted by kind of wire. Kinds 1 to 3 are HSYNC, VSYNC and DE, by their signal numbers. These two are
/// the data wires, at a pixel that is surely displayed and at one that may be.
const DISPLAYED: usize = 0;
const PERHAPS_DISPLAYED: usize = 4;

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
    /// By kind of wire, then [`SETUP`] and [`HOLD`].
    bins: [[Bins; 2]; 5],
    pub disputed: Disputed,
    /// Those at a pixel that may not be displayed.
    perhaps_disputed: Disputed,
    /// Each wire's shortest setup and hold, in ticks, apart from the disputed ones.
    shortest: [[i64; 2]; 32],
    pub samples: [Vec<Sample>; 2],
    pub unknowns: Unknowns,
}

/// One piece being measured.
struct Walk<'a, 'b> {
    /// The piece's edges, from the latching edge with the number `first_clock` on.
    edges: &'a [i64],
    first_clock: i64,
    /// The number of cycle 0's latching edge.
    clock: i64,
    /// Instances are kept for the estimates up to this latching edge.
    sample_until: i64,
    ledger: &'a mut Ledger<'b>,
}

impl Walk<'_, '_> {
    /// The number of the latching edge that `change` has a setup to, or a hold from.
    #[inline(always)]
    fn clock_of(&self, change: &Ranked, side: usize) -> i64 {
        self.clock + i64::from(change.cycle) + i64::from(side == SETUP)
    }

    fn within<'c>(&self, changes: &'c [Ranked], side: usize, clocks: &Range<i64>) -> &'c [Ranked] {
        let before = |clock| changes.partition_point(|change| self.clock_of(change, side) < clock);
        if clocks.is_empty() { &[] } else { &changes[before(clocks.start)..before(clocks.end)] }
    }
}

impl Intervals {
    pub fn new(ledger: &Ledger) -> Self {
        Self {
            bins: Default::default(),
            disputed: Disputed::new(Weight::Full, ledger),
            perhaps_disputed: Disputed::new(Weight::Perhaps, ledger),
            shortest: [[i64::MAX; 2]; 32],
            samples: Default::default(),
            unknowns: Unknowns::default(),
        }
    }

    /// Instances are kept for the estimates up to the latching edge `sample_until`.
    pub fn measure(
        &mut self,
        piece: &Piece,
        changes: &[Ranked],
        stretches: &[Stretch],
        sample_until: i64,
        ledger: &mut Ledger,
    ) {
        let (first, edges) = piece.whole_cycles();
        let mut walk =
            Walk { edges, first_clock: piece.clock + first as i64, clock: piece.clock, sample_until, ledger };
        // Wires are counted by an instruction that the oldest processors lack.
        dispatch!(Level::new(), _ => {
            self.measure_side::<SETUP>(piece, changes, stretches, &mut walk);
            self.measure_side::<HOLD>(piece, changes, stretches, &mut walk);
        });
        if piece.changes.iter().fold(piece.before.unknown, |unknown, change| unknown | change.unknown) != 0 {
            self.find_unknowns(piece, stretches);
        }
    }

    #[inline(always)]
    fn measure_side<const SIDE: usize>(
        &mut self,
        piece: &Piece,
        changes: &[Ranked],
        stretches: &[Stretch],
        walk: &mut Walk,
    ) {
        let recorded = walk.first_clock..piece.clock + piece.cycles() as i64 + 1;
        for (stretch, clocks) in by_stretch(stretches, recorded.clone()) {
            let possible = overlap(&clocks, &stretch.possible);
            let certain = overlap(&possible, &stretch.certain);
            let certain = if certain.is_empty() { possible.end..possible.end } else { certain };
            let (before, after) = (possible.start..certain.start, certain.end..possible.end);
            for (kind, clocks) in
                [(PERHAPS_DISPLAYED, before), (DISPLAYED, certain), (PERHAPS_DISPLAYED, after)]
            {
                self.count::<SIDE>(walk.within(changes, SIDE, &clocks), DATA as u32, kind, stretch, walk);
            }
        }
        let carried = piece.carried.len();
        for change in
            (0..carried).chain(piece.syncs.iter().map(|(index, _)| carried + index)).map(|i| &changes[i])
        {
            let clock = walk.clock_of(change, SIDE);
            let wires = if SIDE == SETUP { change.last } else { change.first };
            for signal in Signal::each(u64::from(wires) & SYNCS).filter(|_| recorded.contains(&clock)) {
                let stretch = &stretches_from(stretches, clock)[0];
                self.count::<SIDE>(&[*change], signal.mask() as u32, signal.index(), stretch, walk);
            }
        }
    }

    /// Counts the instances of `changes` on the wires in `mask`, which are of one `kind`.
    #[inline(always)]
    fn count<const SIDE: usize>(
        &mut self,
        changes: &[Ranked],
        mask: u32,
        kind: usize,
        stretch: &Stretch,
        walk: &mut Walk,
    ) {
        if changes.is_empty() {
            return;
        }
        let (bins, samples) = (&mut self.bins[kind][SIDE], &mut self.samples[SIDE]);
        let Walk { edges, first_clock, clock: clock_0, sample_until, .. } = *walk;
        let tick_ns = walk.ledger.time.ns(1.0);
        let first_wire = Signal::each(mask.into()).next();
        let disputed =
            if kind == PERHAPS_DISPLAYED { &mut self.perhaps_disputed } else { &mut self.disputed };
        let may_dispute = SIDE == HOLD && first_wire.is_some_and(|wire| disputed.applies_to(wire));
        for change in changes {
            let wires = mask & if SIDE == SETUP { change.last } else { change.first };
            if wires == 0 {
                continue;
            }
            let clock = clock_0 + i64::from(change.cycle) + i64::from(SIDE == SETUP);
            let latch = edges[2 * (clock - first_clock) as usize];
            let (start, end) = if SIDE == SETUP { (change.tick, latch) } else { (latch, change.tick) };
            let ticks = end - start;
            if clock <= sample_until {
                let ticks = i32::try_from(ticks).unwrap_or(i32::MAX);
                samples.push(Sample { clock: clock as u32, ticks, wires, levels: change.levels });
            }
            if may_dispute && ticks == 0 {
                let place =
                    Place { tick: latch, end: latch, signal: None, frame: stretch.frame, line: stretch.line };
                disputed.add(wires, place, walk.ledger);
                continue;
            }
            let likeness = bins.repeat(ticks as f64 * tick_ns, wires.into());
            if likeness == Some(Likeness::Same) {
                continue;
            }
            if likeness.is_none() {
                enter(bins, kind, SIDE, (start, end), wires, stretch, walk.ledger);
            }
            for signal in Signal::each(wires.into()) {
                let least = &mut self.shortest[signal.index() % 32][SIDE];
                *least = ticks.min(*least);
            }
        }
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
        self.bins.as_flattened_mut().iter_mut().for_each(|bins| bins.flush(ledger));
    }
}

/// Enters each wire's disputed changes on the side of the edge where its other changes lie. Returns each wire's
/// shortest setup and hold, in ticks.
pub fn blame(all: &[&Intervals], ledger: &mut Ledger) -> [[i64; 2]; 32] {
    let mut shortest = [[i64::MAX; 2]; 32];
    for signal in Signal::each(VIDEO) {
        let least = |side: usize| {
            all.iter().map(|each| each.shortest[signal.index()][side]).min().unwrap_or(i64::MAX)
        };
        let (setup, hold) = (least(SETUP), least(HOLD));
        shortest[signal.index()] = [setup, hold];
        let side = if setup < hold && hold < i64::MAX { SETUP } else { HOLD };
        let rows = Row::timing_of(signal);
        let disputes = all.iter().flat_map(|each| [&each.disputed, &each.perhaps_disputed]);
        for disputed in disputes.filter(|disputed| disputed.has(signal)) {
            disputed.enter(signal, [rows[side], rows[1 - side]], ledger);
            shortest[signal.index()][side] = 0;
        }
    }
    shortest
}

#[cold]
fn enter(
    bins: &mut Bins,
    kind: usize,
    side: usize,
    (start, end): (i64, i64),
    wires: u32,
    stretch: &Stretch,
    ledger: &mut Ledger,
) {
    let place = |signal| Place { frame: stretch.frame, line: stretch.line, ..Place::new(signal, start, end) };
    let Some(first) = Signal::each(wires.into()).next() else { return };
    let (rows, ticks) = (Row::timing_of(first), end - start);
    let entry = Entry {
        times: wires.count_ones().into(),
        wires: wires.into(),
        weight: if kind == PERHAPS_DISPLAYED { Weight::Perhaps } else { Weight::Full },
        ..ledger.between_wires(rows[side], place(first))
    };
    let other = |reading| (rows[1 - side], reading);
    let other_order = ledger.other_order(&entry, ticks, other).map(|(_, outcome)| outcome);
    let entry = ledger.either_order(entry, ticks, other);
    if ledger.would_locate(&entry) {
        Signal::each(wires.into()).for_each(|signal| ledger.locate(&Entry { place: place(signal), ..entry }));
    }
    bins.enter(entry, other_order, ledger);
}
