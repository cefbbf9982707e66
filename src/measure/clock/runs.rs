//! The run of cycles that breaks a limit on the clock's rate by most.
//!
//! One cycle is known only to a sample, and a whole line may average a swept clock away. But n cycles
//! in a row are known to 1/n of a sample each. Each latching edge has a *lead*: how far it is ahead
//! of a clock that runs exactly at the limit. The worst run is the greatest rise of that lead.

use std::cmp::Reverse;

use crate::bus::{Place, Signal, Time};
use crate::evidence::{Entry, Ledger, Weight};
use crate::panel::{Panel, Row};
use crate::reading::Reading;
use crate::scan::{Opening, Piece, Stretch, locate};

/// Leads are whole numbers of 2^-32 ticks, so that no result depends on where blocks end.
const FRACTION_BITS: u32 = 32;

/// A limit on the clock's period, and the row that sets it.
#[derive(Debug, Clone, Copy)]
pub struct PeriodLimit {
    row: Row,
    period: i128,
    /// One for a shortest period, and minus one for a longest.
    sign: i128,
}

#[derive(Debug, Clone, Copy)]
struct Point {
    lead: i128,
    clock: i64,
    place: Place,
}

/// What successive latching edges come to.
#[derive(Debug, Clone, Copy)]
pub struct Leads {
    /// The last edge with the least lead, and the first with the greatest.
    least: Point,
    most: Point,
    worst: Option<[Point; 2]>,
}

/// The worse of two runs. Of equals, the first to end, and then the shorter.
fn worse(a: Option<[Point; 2]>, b: Option<[Point; 2]>) -> Option<[Point; 2]> {
    let rises = a.into_iter().chain(b).filter(|[from, to]| to.lead > from.lead);
    rises.max_by_key(|[from, to]| (to.lead - from.lead, Reverse(to.clock), from.clock))
}

impl PeriodLimit {
    pub fn all_of(panel: &Panel, time: &Time) -> Vec<Self> {
        let of_frequency = |mhz: Option<f64>| mhz.map(|mhz| 1e3 / mhz);
        let limits = [
            (Row::ClockFrequency, of_frequency(panel.max(Row::ClockFrequency)), 1),
            (Row::ClockFrequency, of_frequency(panel.min(Row::ClockFrequency)), -1),
            (Row::ClockPeriod, panel.min(Row::ClockPeriod), 1),
            (Row::ClockPeriod, panel.max(Row::ClockPeriod), -1),
        ];
        // Where times are exact, a run cannot break a limit that none of its cycles breaks.
        let sampled = time.is_known() && time.on_one_wire() > 0.0;
        let limit = |(row, ns, sign): (Row, Option<f64>, i128)| {
            let ticks = ns.map(|ns| time.ticks(ns)).filter(|ticks| sampled && (0.0..1e9).contains(ticks))?;
            Some(Self { row, period: (ticks * 2f64.powi(FRACTION_BITS as i32)) as i128, sign })
        };
        limits.into_iter().filter_map(limit).collect()
    }

    /// It is given the `shortest` and the `longest` cycle of the piece.
    pub fn leads(
        &self,
        piece: &Piece,
        (shortest, longest): (i64, i64),
        stretches: &[Stretch],
    ) -> Option<Leads> {
        let (first, edges) = piece.whole_cycles();
        let end = edges.len().checked_sub(1)? / 2;
        let clock = |index: usize| piece.clock + (first + index) as i64;
        let fine = |ticks: i64| i128::from(ticks) << FRACTION_BITS;
        let lead =
            |index: usize| self.sign * (i128::from(clock(index)) * self.period - fine(edges[2 * index]));
        let (mut least, mut most, mut worst) = (end, 0, None);
        // While every cycle meets the limit the lead only falls, and the ends say it all.
        if [shortest, longest].into_iter().any(|cycle| self.sign * (self.period - fine(cycle)) >= 0) {
            let (mut lowest, mut highest, mut rise) = (i128::MAX, i128::MIN, 0);
            for index in 0..=end {
                let lead = lead(index);
                if lead <= lowest {
                    (lowest, least) = (lead, index);
                } else if lead - lowest > rise {
                    (rise, worst) = (lead - lowest, Some([least, index]));
                }
                if lead > highest {
                    (highest, most) = (lead, index);
                }
            }
        }
        let point = |index: usize| {
            let place = Place::new(Signal::CK, edges[2 * index], edges[2 * index]);
            Point { lead: lead(index), clock: clock(index), place: locate(stretches, clock(index), place) }
        };
        Some(Leads { least: point(least), most: point(most), worst: worst.map(|run| run.map(point)) })
    }
}

/// Follows one limit through the pieces, in the order of time.
#[derive(Debug, Clone, Copy)]
pub struct WorstRun {
    pub limit: PeriodLimit,
    least: Option<Point>,
    worst: Option<[Point; 2]>,
}

impl WorstRun {
    pub fn new(limit: PeriodLimit) -> Self {
        Self { limit, least: None, worst: None }
    }

    pub fn follow(&mut self, piece: &Piece, leads: Option<&Leads>) {
        self.least = self.least.filter(|_| piece.opening == Opening::Continues);
        let Some(leads) = leads else { return };
        self.worst = worse(worse(self.worst, leads.worst), self.least.map(|least| [least, leads.most]));
        self.least = self.least.filter(|least| least.lead < leads.least.lead).or(Some(leads.least));
    }

    /// Enters the run if it surely breaks a row that nothing else has broken.
    pub fn enter(&self, ledger: &mut Ledger) {
        let row = self.limit.row;
        let Some([from, to]) = self.worst.filter(|_| ledger.tally(row).violations == 0) else { return };
        let span = Reading::within((to.place.tick - from.place.tick) as f64, ledger.time.on_one_wire());
        let mean = ledger.in_unit(row, span * (1.0 / (to.clock - from.clock) as f64));
        ledger.add(
            Entry::new(row, mean, Place { end: to.place.tick, ..from.place }).weighing(Weight::OnlyFails),
        );
    }
}
