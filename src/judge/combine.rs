//! Judges several captures of one bus as one.
//!
//! Each capture is judged alone first. A failure in any of them fails. Otherwise each row, and each wire
//! of it, takes the best that any capture proves. `docs/several-captures.md` has the rules.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::same_bus::{BusFacts, Mismatch, first_mismatch};
use super::{Unproved, Verdict};
use crate::bus::{Signal, Wires};
use crate::panel::{Kind, Row};

/// Reasons that speak of the bus and not of the capture, so that no other capture can settle them.
const LASTING: [&str; 7] = [
    "incident",
    "undriven",
    "wiped",
    "may_be_overwritten",
    "mixed_edges",
    "cut_pulse_too_long",
    "cut_blanking_too_long",
];

/// One capture, judged.
#[derive(Debug, Deserialize)]
pub struct JudgedCapture {
    bus: BusFacts,
    clock_is_flat: bool,
    /// Setup and hold run between the panel's thresholds, which only an oscilloscope shows.
    timed_at_thresholds: bool,
    /// The longest time that an edge of CK took between them.
    clock_edge_ns: Option<f64>,
    rows: Vec<CaptureRow>,
}

#[derive(Debug, Deserialize)]
struct CaptureRow {
    id: String,
    verdict: Verdict,
    gap: Option<Unproved>,
    margin: Option<f64>,
    uncertainty: Option<f64>,
    /// The codes alone.
    reasons: Vec<String>,
    wire_verdicts: BTreeMap<Signal, Verdict>,
    /// For setup and hold, each wire's shortest reading less the limit, in ns.
    wire_margins: BTreeMap<Signal, f64>,
}

/// Captures are known by their place in the list.
#[derive(Debug, Serialize)]
pub struct CombinedRow {
    id: String,
    verdict: Verdict,
    gap: Option<Unproved>,
    /// The captures that the verdict rests on. The first has the worst reading.
    captures: Vec<usize>,
    wire_verdicts: BTreeMap<Signal, Verdict>,
    /// The capture that each wire's verdict comes from.
    wire_captures: BTreeMap<Signal, usize>,
    /// For a row that is judged by wire, those that no capture has.
    unprobed: Option<Wires>,
    /// Why the row does not pass, although each capture alone may.
    mismatch: Option<Mismatch>,
    /// The wires that pass at mid-level by less than the clock's edge takes, and what that is in ns.
    within_clock_edge: Option<(Wires, f64)>,
}

#[derive(Debug, Serialize)]
pub struct Combined {
    rows: Vec<CombinedRow>,
    mismatch: Option<Mismatch>,
}

impl CaptureRow {
    fn has(&self, reason: &str) -> bool {
        self.reasons.iter().any(|code| code == reason)
    }

    /// Of the rows of all captures, those with the highest rank decide.
    fn rank(&self) -> u8 {
        match (self.verdict, self.gap) {
            (Verdict::Fail, _) => 10,
            (Verdict::Inconclusive, _) if LASTING.iter().any(|reason| self.has(reason)) => 9,
            (Verdict::Pass, None) => 8,
            (Verdict::Pass, Some(Unproved::BeyondProbes)) => 7,
            (Verdict::Pass | Verdict::Inconclusive, _) => 6,
            (Verdict::Info, _) => 5,
            // A wire that the panel does not need is still judged if any capture has it.
            (Verdict::NotApplicable, _) if self.has("not_needed") => 1,
            (Verdict::NotApplicable, _) => 4,
            (Verdict::NotMeasured, Some(Unproved::Unsettled)) => 3,
            (Verdict::NotMeasured, _) => 2 * u8::from(!self.has("not_probed") && !self.has("needs_volts")),
        }
    }

    /// Reopens the wires that would not surely pass with `ns` less margin, and returns them.
    fn lose(&mut self, ns: f64) -> u64 {
        let mut reopened = 0;
        for (wire, verdict) in &mut self.wire_verdicts {
            let margin = self.wire_margins.get(wire).map(|margin| margin - self.uncertainty.unwrap_or(0.0));
            if *verdict == Verdict::Pass && margin.is_some_and(|margin| margin < ns) {
                (*verdict, reopened) = (Verdict::Inconclusive, reopened | wire.mask());
            }
        }
        reopened
    }
}

impl JudgedCapture {
    /// Whether the probes are on a bus that does not run. A capture of the start-up, before any video, is not.
    fn is_dead(&self) -> bool {
        let is_flat = |row: &CaptureRow| row.has("flat");
        let shows_nothing = self.rows.iter().all(|row| !matches!(row.verdict, Verdict::Pass | Verdict::Info));
        (self.clock_is_flat && self.bus.has_lines()) || (self.rows.iter().any(is_flat) && shows_nothing)
    }
}

pub fn combine(mut captures: Vec<JudgedCapture>) -> Combined {
    // Between the thresholds, half of the clock's edge is lost to every wire, also to those on an analyzer.
    let lost_ns = captures.iter().filter_map(|capture| capture.clock_edge_ns).fold(0.0, f64::max) / 2.0;
    let mut reopened = BTreeMap::<String, u64>::new();
    for capture in captures.iter_mut().filter(|capture| lost_ns > 0.0 && !capture.timed_at_thresholds) {
        for row in &mut capture.rows {
            *reopened.entry(row.id.clone()).or_default() |= row.lose(lost_ns);
        }
    }
    let dead = captures.iter().position(JudgedCapture::is_dead).map(|capture| Mismatch::DeadBus { capture });
    let buses: Vec<&BusFacts> = captures.iter().map(|capture| &capture.bus).collect();
    let mismatch = dead.or_else(|| first_mismatch(&buses));
    let mut ids: Vec<&str> =
        captures.iter().flat_map(|capture| &capture.rows).map(|row| row.id.as_str()).collect();
    // Rows that are not the panel's, such as `picture.match`, come last.
    ids.sort_by_key(|id| (Row::parse(id).map_or(Row::COUNT, |row| row as usize), *id));
    ids.dedup();
    let combined = |id: &str| {
        let of_each = captures.iter().map(|capture| capture.rows.iter().find(|row| row.id == id));
        let rows: Vec<_> = of_each.enumerate().filter_map(|(capture, row)| Some((capture, row?))).collect();
        let is_video = Row::parse(id).is_ok_and(Row::is_video);
        let is_timing = Row::parse(id).is_ok_and(|row| row.kind() == Kind::SetupHold);
        let is_stricter = |capture: usize| is_timing && captures[capture].timed_at_thresholds;
        let mut row = by_wire(&rows, is_video, is_stricter).unwrap_or_else(|| by_rank(&rows));
        let open = row.wire_verdicts.iter().filter(|(_, verdict)| **verdict == Verdict::Inconclusive);
        let open = open.map(|(wire, _)| wire.mask()).sum::<u64>() & reopened.get(id).unwrap_or(&0);
        row.within_clock_edge = (open != 0).then_some((Wires(open), lost_ns));
        if mismatch.is_some() && is_video && row.verdict == Verdict::Pass {
            (row.verdict, row.gap, row.mismatch) =
                (Verdict::Inconclusive, Some(Unproved::Unsettled), mismatch.clone());
        }
        row
    };
    Combined { rows: ids.into_iter().map(combined).collect(), mismatch: mismatch.clone() }
}

/// The captures of `rows`, with the least margin first.
fn worst_first(mut rows: Vec<(usize, &CaptureRow)>) -> Vec<usize> {
    let margin = |row: &CaptureRow| row.margin.unwrap_or(f64::INFINITY);
    rows.sort_by(|a, b| margin(a.1).total_cmp(&margin(b.1)));
    rows.into_iter().map(|(capture, _)| capture).collect()
}

fn by_rank(rows: &[(usize, &CaptureRow)]) -> CombinedRow {
    let best = rows.iter().map(|(_, row)| row.rank()).max();
    let deciding: Vec<_> = rows.iter().copied().filter(|(_, row)| Some(row.rank()) == best).collect();
    let first = deciding[0].1;
    CombinedRow {
        id: first.id.clone(),
        verdict: first.verdict,
        gap: first.gap,
        captures: worst_first(deciding),
        wire_verdicts: BTreeMap::new(),
        wire_captures: BTreeMap::new(),
        unprobed: None,
        mismatch: None,
        within_clock_edge: None,
    }
}

/// `None` unless some capture has readings of the row wire by wire.
///
/// What a finer capture leaves open stays open if it `is_stricter`: an analyzer cannot see a slow edge.
fn by_wire(
    rows: &[(usize, &CaptureRow)],
    is_video: bool,
    is_stricter: impl Fn(usize) -> bool,
) -> Option<CombinedRow> {
    // From the verdict that says least of a wire to the one that says most.
    const ORDER: [Verdict; 5] =
        [Verdict::NotMeasured, Verdict::NotApplicable, Verdict::Inconclusive, Verdict::Pass, Verdict::Fail];
    let mut best: BTreeMap<Signal, (Verdict, usize)> = BTreeMap::new();
    // Of captures that say the same, the finest speaks for the wire.
    let mut finest_first = rows.to_vec();
    finest_first
        .sort_by(|a, b| a.1.uncertainty.unwrap_or(f64::MAX).total_cmp(&b.1.uncertainty.unwrap_or(f64::MAX)));
    for (capture, row) in finest_first {
        for (&wire, &verdict) in &row.wire_verdicts {
            let rank = |verdict| ORDER.iter().position(|known| *known == verdict);
            let is_better = |&(known, from): &(Verdict, usize)| match (known, verdict) {
                (Verdict::Inconclusive, Verdict::Pass) => is_stricter(capture) || !is_stricter(from),
                _ => rank(verdict) > rank(known),
            };
            if best.get(&wire).is_none_or(is_better) {
                best.insert(wire, (verdict, capture));
            }
        }
    }
    let with = |wanted: Verdict| best.iter().filter(move |(_, (verdict, _))| *verdict == wanted);
    let verdict =
        [Verdict::Fail, Verdict::Inconclusive, Verdict::Pass].into_iter().find(|&v| with(v).count() > 0)?;
    let unprobed: u64 = with(Verdict::NotMeasured).map(|(wire, _)| wire.mask()).sum();

    let mut row = by_rank(rows);
    let lasting = rows.iter().any(|(_, row)| row.rank() > 8);
    if !lasting {
        let speaks =
            |(capture, _): &(usize, &CaptureRow)| with(verdict).any(|(_, (_, from))| from == capture);
        (row.verdict, row.captures) = (verdict, worst_first(rows.iter().copied().filter(speaks).collect()));
    }
    let needs_all = is_video || rows.iter().any(|(_, row)| row.gap == Some(Unproved::BeyondProbes));
    row.gap = match row.verdict {
        Verdict::Inconclusive => Some(Unproved::Unsettled),
        _ => (unprobed != 0 && needs_all).then_some(Unproved::BeyondProbes),
    };
    row.unprobed = Some(Wires(unprobed));
    row.wire_verdicts = best.iter().map(|(wire, (verdict, _))| (*wire, *verdict)).collect();
    row.wire_captures = best.iter().map(|(wire, (_, capture))| (*wire, *capture)).collect();
    Some(row)
}
