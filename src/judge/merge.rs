//! Judges several captures of one bus as one. Their proofs are merged, and the verdict follows as for one.
//!
//! `docs/reference/several-captures.md` has the rules.

use std::collections::BTreeMap;

use serde::Serialize;

use super::listing::{ReportRow, ReportRows};
use super::row::JudgedRow;
use super::same_bus::{BusFacts, Mismatch, first_mismatch};
use super::verdict::{Obligation, verdict};
use super::{Judgement, Unproved, Verdict, implied};
use crate::bus::{Signal, Wires};
use crate::evidence::{Bearing, Parts, Weight, Worst};
use crate::panel::Kind;

/// The id of the obligation that all captures show one running bus.
const SAME_BUS: &str = "captures_disagree";

/// One capture, judged.
pub struct JudgedCapture<'a> {
    pub(crate) judgement: &'a Judgement,
    pub(crate) bus: BusFacts,
    pub(crate) clock_is_flat: bool,
    /// Setup and hold run between the panel's thresholds, which only an oscilloscope shows.
    pub(crate) timed_at_thresholds: bool,
    /// The longest time that an edge of CK took between them.
    pub(crate) clock_edge_ns: Option<f64>,
}

/// Captures are known by their place in the list.
#[derive(Debug, Serialize)]
pub struct MergedRow {
    id: String,
    verdict: Verdict,
    gap: Option<Unproved>,
    /// The captures that the verdict rests on.
    captures: Vec<usize>,
    wire_verdicts: BTreeMap<Signal, Verdict>,
    /// The capture that each wire's verdict comes from.
    wire_captures: BTreeMap<Signal, usize>,
    /// For a row that is judged by wire, those that no capture has.
    unprobed: Option<Wires>,
    /// It does not pass because the captures disagree.
    is_mismatched: bool,
    /// Another capture proves what one leaves open, but does not speak for it.
    is_unsettled_by_others: bool,
    /// The wires that pass at mid-level by less than the clock's edge takes, and what that is in ns.
    within_clock_edge: Option<(Wires, f64)>,
}

#[derive(Debug, Serialize)]
pub struct Merged {
    verdict: Verdict,
    rows: Vec<MergedRow>,
    obligations: Vec<Obligation>,
    mismatch: Option<Mismatch>,
}

/// One capture's part in one row.
struct Share {
    capture: usize,
    judged: JudgedRow,
    listed: ReportRow,
    at_thresholds: bool,
    reopened: Parts,
    /// What it leaves open that no other capture settles.
    unsettled: Parts,
}

impl JudgedCapture<'_> {
    /// Whether the probes are on a bus that does not run. A capture of the start-up, before any video, is not.
    fn is_dead(&self) -> bool {
        let shows_nothing =
            self.judgement.rows.iter().all(|row| row.row.is_none() || !row.obligation.proof.proved.any());
        (self.clock_is_flat && self.bus.has_lines()) || (self.judgement.has_flat_wire && shows_nothing)
    }
}

impl Share {
    /// Between the thresholds, half of the clock's edge is lost to every wire, also to those on an analyzer.
    /// This leaves open each wire whose margin is less than those `ns`.
    fn reopen_thin_margins(&mut self, ns: f64) {
        let (readings, proved) = (&mut self.judged.readings, self.judged.obligation.proof.proved);
        for (part, worst) in readings.proving.clone().into_iter().chain(readings.perhaps.clone()) {
            if worst.margin - worst.reading.uncertainty() < ns && proved.contains(part) {
                let worst = Worst { reading: worst.reading.widened(-ns), ..worst };
                readings.add(part, Weight::Full, Bearing::LeavesOpen, worst);
                self.reopened |= part;
            }
        }
        self.judged.obligation.proof.proved = proved - self.reopened;
    }

    /// Whether this capture speaks for the `open` reading of `part` in the `other`: it is finer, and its worst
    /// reading may be the same one. So a board that is good when cold does not speak for itself when hot.
    fn settles(&self, other: &Self, part: Parts, open: Worst) -> bool {
        let is_finer = self.judged.resolution < other.judged.resolution;
        // An analyzer cannot see a slow edge.
        let sees_edges_as_well = self.at_thresholds || !other.at_thresholds;
        let worst = self.judged.readings.proving.get(&part);
        is_finer
            && sees_edges_as_well
            && self.judged.obligation.proof.proved.contains(part)
            && worst.is_some_and(|worst| worst.reading.overlaps(open.reading))
    }
}

/// For each row, the share of each capture that has it. All have the same rows, but for the last, `picture.match`.
fn shares_by_row(captures: &[JudgedCapture], listings: &[ReportRows], lost_ns: f64) -> Vec<Vec<Share>> {
    let mut by_row = Vec::new();
    for (capture, (each, listing)) in captures.iter().zip(listings).enumerate() {
        by_row.resize_with(by_row.len().max(listing.rows.len()), Vec::new);
        for ((judged, listed), shares) in each.judgement.rows.iter().zip(&listing.rows).zip(&mut by_row) {
            let is_timing = judged.row.is_some_and(|row| row.kind() == Kind::SetupHold);
            let mut share = Share {
                capture,
                judged: judged.clone(),
                listed: listed.clone(),
                at_thresholds: is_timing && each.timed_at_thresholds,
                reopened: Parts::NONE,
                unsettled: Parts::NONE,
            };
            if is_timing && !share.at_thresholds && lost_ns > 0.0 {
                share.reopen_thin_margins(lost_ns);
            }
            shares.push(share);
        }
    }
    by_row
}

pub fn merge(captures: &[JudgedCapture], partial: bool) -> Merged {
    let lost_ns = captures.iter().filter_map(|capture| capture.clock_edge_ns).fold(0.0, f64::max) / 2.0;
    let listings: Vec<ReportRows> = captures.iter().map(|each| each.judgement.report_rows()).collect();
    let mut by_row = shares_by_row(captures, &listings, lost_ns);
    let judged: Vec<JudgedRow> = by_row.iter_mut().map(|shares| merge_row(shares)).collect();
    let mut suspicions: Vec<Obligation> = listings.iter().flat_map(ReportRows::suspicions).cloned().collect();

    let dead = captures.iter().position(JudgedCapture::is_dead).map(|capture| Mismatch::DeadBus { capture });
    let mismatch =
        dead.or_else(|| first_mismatch(&captures.iter().map(|each| &each.bus).collect::<Vec<_>>()));
    if mismatch.is_some() {
        let would_pass = ReportRows::new(&judged, suspicions.clone()).rows;
        let passing =
            judged.iter().zip(would_pass).filter(|(_, row)| row.is_listed && row.verdict == Verdict::Pass);
        suspicions.push(implied::suspicion(
            SAME_BUS,
            passing.filter_map(|(row, _)| row.row.filter(|row| row.is_video())),
        ));
    }
    let ReportRows { rows, obligations } = ReportRows::new(&judged, suspicions);
    let describe = |((row, listed), shares): ((&JudgedRow, ReportRow), &Vec<Share>)| {
        let id = &row.obligation.id;
        let hidden = listed.stands_for.map_or(0, |hidden| obligations[hidden].untried().wires());
        let unprobed = row.obligation.untried().wires() | hidden;
        let reopened =
            shares.iter().fold(0, |wires, share| wires | (share.reopened & share.unsettled).wires());
        MergedRow {
            id: id.clone(),
            verdict: listed.verdict,
            gap: listed.gap,
            captures: deciding_captures(shares, listed.verdict),
            wire_captures: wire_captures(shares, &listed),
            unprobed: (row.wires != 0 && row.has_readings() || hidden != 0).then_some(Wires(unprobed)),
            is_mismatched: obligations.iter().any(|each| each.id == SAME_BUS && each.is_shown_in(id)),
            is_unsettled_by_others: listed.verdict == Verdict::Inconclusive
                && shares.iter().any(|share| (share.unsettled & row.obligation.proof.proved).any()),
            within_clock_edge: (reopened != 0).then_some((Wires(reopened), lost_ns)),
            wire_verdicts: listed.wire_verdicts,
        }
    };
    let listed = judged.iter().zip(rows).zip(&by_row).filter(|((_, listed), _)| listed.is_listed);
    let rows = listed.map(describe).collect();
    Merged { verdict: verdict(&obligations.iter().collect::<Vec<_>>(), partial), rows, obligations, mismatch }
}

/// An open reading is suspect in a merge, unless another capture settles it.
fn merge_row(shares: &mut [Share]) -> JudgedRow {
    for i in 0..shares.len() {
        for (part, open) in shares[i].judged.readings.open.clone() {
            if !shares.iter().any(|other| other.settles(&shares[i], part, open)) {
                shares[i].unsettled |= part;
            }
        }
    }
    let mut merged = shares[0].judged.clone();
    merged.without_readings = shares
        .iter()
        .max_by_key(|share| informativeness(&share.judged))
        .map_or(merged.without_readings, |share| share.judged.without_readings);
    for share in shares {
        let obligation = &share.judged.obligation;
        merged.obligation.proof.merge(obligation.proof);
        merged.obligation.proof.suspect |= share.unsettled;
        merged.obligation.required |= obligation.required;
        merged.wires |= share.judged.wires;
    }
    merged
}

/// Orders rows without readings by how much they say.
fn informativeness(row: &JudgedRow) -> impl Ord + use<> {
    let (is_tried, verdict) = (row.obligation.proof.tried.any(), row.without_readings);
    (verdict == Verdict::Inconclusive, is_tried, verdict == Verdict::NotApplicable, row.has_wires)
}

/// The captures whose figures and notes a row with this `verdict` shows. Each of them lists it.
fn deciding_captures(shares: &[Share], verdict: Verdict) -> Vec<usize> {
    let most = shares.iter().map(|share| informativeness(&share.judged)).max();
    let is_cause = |share: &Share| match verdict {
        Verdict::Inconclusive => {
            let is_marked = share.listed.verdict == verdict && share.judged.verdict() != verdict;
            is_marked || (share.unsettled | share.judged.obligation.proof.suspect).any()
        }
        Verdict::Pass => share.judged.obligation.proof.proved.any(),
        Verdict::NotMeasured | Verdict::NotApplicable => Some(informativeness(&share.judged)) == most,
        Verdict::Fail | Verdict::Info => share.listed.verdict == verdict,
    };
    let captures_where = |holds: &dyn Fn(&Share) -> bool| {
        let found = shares.iter().filter(|share| share.listed.is_listed && holds(share));
        Some(found.map(|share| share.capture).collect::<Vec<_>>()).filter(|captures| !captures.is_empty())
    };
    captures_where(&is_cause)
        .or_else(|| captures_where(&|share| share.listed.verdict == verdict))
        .or_else(|| captures_where(&|share| share.judged.has_readings()))
        .or_else(|| captures_where(&|_| true))
        .unwrap_or_default()
}

/// Of the captures that say the same of a wire, the finest speaks for it.
fn wire_captures(shares: &[Share], merged: &ReportRow) -> BTreeMap<Signal, usize> {
    let speaker = |(&wire, verdict): (&Signal, &Verdict)| {
        let agreeing = shares.iter().filter(|share| share.listed.wire_verdicts.get(&wire) == Some(verdict));
        let finest = agreeing.min_by(|a, b| a.judged.resolution.total_cmp(&b.judged.resolution))?;
        Some((wire, finest.capture))
    };
    merged.wire_verdicts.iter().filter_map(speaker).collect()
}
