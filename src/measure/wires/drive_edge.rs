//! Which clock edge the host drives the other wires on: the one that their changes are nearer to.

use crate::bus::{DATA, Edge, Place, SYNCS, Signal, Time};
use crate::evidence::{Doubt, Entry, Ledger, Seen};
use crate::panel::Row;
use crate::reading::Reading;
use crate::scan::{Piece, Ranked, Stretch, locate, stretches_from};

/// Calls `visit` for each wire's last change in each whole cycle, unless the wire ends the cycle as it began it.
/// It also gets the wires, and by how many ticks the change is nearer the latching edge than the other edge.
#[inline(always)]
fn each_change(piece: &Piece, changes: &[Ranked], mut visit: impl FnMut(&Ranked, u32, i64)) {
    for change in changes.iter().filter(|change| change.last & change.odd != 0) {
        let cycle = change.cycle as usize;
        let Some((start, end)) = piece.latch_tick(cycle).zip(piece.latch_tick(cycle + 1)) else { continue };
        let to_latch = (change.tick - start).min(end - change.tick);
        visit(change, change.last & change.odd, (change.tick - piece.middle_tick(cycle)).abs() - to_latch);
    }
}

/// How many changes are nearer the other edge, and how many the latching one.
#[derive(Debug, Clone, Copy, Default)]
pub struct EdgeVotes {
    data: [u64; 2],
    syncs: [u64; 2],
}

impl EdgeVotes {
    pub fn of(piece: &Piece) -> Self {
        let (mut votes, mut changes) = (Self::default(), Vec::new());
        piece.rank_changes(&mut changes);
        each_change(piece, &changes, |_, wires, nearer| {
            for (votes, kind) in [(&mut votes.data, DATA), (&mut votes.syncs, SYNCS)] {
                votes[usize::from(nearer > 0)] += u64::from(nearer != 0 && wires & kind as u32 != 0);
            }
        });
        votes
    }

    pub fn and(self, more: Self) -> Self {
        let sum = |one: [u64; 2], other: [u64; 2]| [one[0] + other[0], one[1] + other[1]];
        Self { data: sum(self.data, more.data), syncs: sum(self.syncs, more.syncs) }
    }

    /// Whether a panel would rather latch on the other edge. The syncs decide only if no data changes.
    pub fn favour_other_edge(self) -> bool {
        let [near_other, near_latching] = if self.data == [0; 2] { self.syncs } else { self.data };
        near_latching > near_other
    }
}

/// Changes that are all on one side of the quarter cycle.
#[derive(Debug, Clone, Copy, Default)]
struct Changes {
    count: u64,
    wires: u64,
    first: Option<Place>,
}

impl Changes {
    fn merge(&mut self, more: Self) {
        self.count += more.count;
        self.wires |= more.wires;
        self.first = self.first.into_iter().chain(more.first).min();
    }
}

/// The evidence for `clock.edge`: the changes that are surely right, surely wrong, and too close to call.
#[derive(Debug, Clone, Copy, Default)]
pub struct DriveEdge {
    right: Changes,
    wrong: Changes,
    unsure: Changes,
    /// The data wires that change at the latching edge where it is not known whether a pixel is latched.
    perhaps_wrong: u64,
    /// The wires with a change that reads nearer the latching edge, by however little.
    read_wrong: u64,
}

impl DriveEdge {
    pub fn measure(&mut self, piece: &Piece, changes: &[Ranked], stretches: &[Stretch], time: &Time) {
        // Both distances are measured, each with its own error.
        let blur = (2.0 * time.between_wires()).max(0.5).ceil() as i64;
        let mut current = stretches_from(stretches, piece.clock);
        each_change(piece, changes, |change, wires, nearer| {
            let clock = piece.clock + i64::from(change.cycle) + 1;
            while current.get(1).is_some_and(|next| next.clock <= clock) {
                current = &current[1..];
            }
            // Data in the blanking may do what it likes.
            let mut wires =
                u64::from(wires) & if current[0].possible.contains(&clock) { u64::MAX } else { SYNCS };
            if nearer >= blur && !current[0].certain.contains(&clock) {
                self.perhaps_wrong |= wires & DATA;
                wires &= SYNCS;
            }
            let Some(signal) = Signal::each(wires).next() else { return };
            if nearer > 0 {
                self.read_wrong |= wires;
            }
            let side = if nearer >= blur {
                &mut self.wrong
            } else if nearer <= -blur {
                &mut self.right
            } else {
                &mut self.unsure
            };
            side.count += u64::from(wires.count_ones());
            side.wires |= wires;
            if side.first.is_none_or(|first| change.tick < first.tick) {
                side.first = Some(locate(stretches, clock, Place::new(signal, change.tick, change.tick)));
            }
        });
    }

    pub fn merge(&mut self, other: Self) {
        self.right.merge(other.right);
        self.wrong.merge(other.wrong);
        self.unsure.merge(other.unsure);
        self.perhaps_wrong |= other.perhaps_wrong;
        self.read_wrong |= other.read_wrong;
    }

    /// A host drives all its wires on one edge, so most changes decide. A few that read on the wrong side are no
    /// pass, even if they are too close to call. Coarse samples make many of a good host's changes too close to
    /// call, but leave them on the right side or halfway.
    pub fn enter(self, latch: Edge, ledger: &mut Ledger) {
        let Self { right, wrong, unsure, perhaps_wrong, read_wrong } = self;
        let holds = right.count >= wrong.count;
        let most = if holds { right } else { wrong };
        if 10 * most.count < unsure.count {
            return ledger.leave_open(Row::ClockEdge, Doubt::UnknownEdge, unsure.wires);
        }
        let Some(place) = most.first else { return };
        let entry = Entry::new(Row::ClockEdge, Reading::holds(holds), place);
        ledger.add(Entry { times: most.count, wires: most.wires, ..entry });
        ledger.describe(Row::ClockEdge, Seen::DrivenOn { edge: if holds { !latch } else { latch } });
        let suspects = wrong.wires | perhaps_wrong;
        if holds && suspects != 0 {
            ledger.suspect(Row::ClockEdge, Doubt::MixedEdges, suspects);
        } else if holds && read_wrong != 0 {
            ledger.leave_open(Row::ClockEdge, Doubt::UnknownEdge, read_wrong);
        }
    }
}
