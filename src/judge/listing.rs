//! How a report lists its obligations: as rows, each with one of six verdicts.
//!
//! An obligation without a row of its own shows in other rows, so that the rows alone never look like a pass.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Verdict;
use super::row::{JudgedRow, WhenListed};
use super::verdict::{Obligation, Source};
use crate::bus::Signal;
use crate::evidence::Parts;
use crate::panel::Row;

/// Why a row that does not fail still keeps the report from passing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Unproved {
    /// Some of its wires were not probed. A partial check accepts this, and nothing else.
    BeyondProbes,
    Unsettled,
}

#[derive(Debug, Clone)]
pub struct ReportRow {
    pub verdict: Verdict,
    pub gap: Option<Unproved>,
    pub wire_verdicts: BTreeMap<Signal, Verdict>,
    pub is_listed: bool,
    /// The place of the row that is not listed, and whose gap this one shows.
    pub stands_for: Option<usize>,
}

pub struct ReportRows {
    /// One for each judged row.
    pub rows: Vec<ReportRow>,
    /// Those of the rows, and then the suspicions.
    pub obligations: Vec<Obligation>,
}

impl Obligation {
    /// The required parts that no capture has tried.
    pub(super) fn untried(&self) -> Parts {
        self.required - self.proof.excused - self.proof.tried
    }

    pub(super) fn gap(&self) -> Option<Unproved> {
        if self.verdict(true) == Verdict::Inconclusive {
            Some(Unproved::Unsettled)
        } else {
            self.untried().any().then_some(Unproved::BeyondProbes)
        }
    }

    pub(super) fn is_shown_in(&self, row: &str) -> bool {
        self.shown_in.iter().any(|id| id == row)
    }
}

impl JudgedRow {
    /// What its own readings come to.
    pub fn verdict(&self) -> Verdict {
        match self.obligation.verdict(true) {
            _ if !self.has_readings() => self.without_readings,
            Verdict::Pass if self.obligation.source == Source::Typical => Verdict::Info,
            verdict => verdict,
        }
    }

    pub fn wire_verdict(&self, wire: Signal) -> Verdict {
        let proof = self.obligation.proof;
        let verdicts = [
            (proof.broken, Verdict::Fail),
            (
                proof.suspect | (proof.tried - proof.proved).only_if(self.has_readings()),
                Verdict::Inconclusive,
            ),
            (proof.proved, Verdict::Pass),
            (proof.excused, Verdict::NotApplicable),
        ];
        let found = verdicts.into_iter().find(|(parts, _)| wire.is_in(parts.wires()));
        found.map_or(Verdict::NotMeasured, |(_, verdict)| verdict)
    }

    fn listed(&self, is_suspect: bool) -> ReportRow {
        let (own, is_size) = (self.verdict(), self.row.is_some_and(Row::is_size));
        let is_marked_by_suspicion =
            is_suspect && (own == Verdict::Pass || (is_size && own != Verdict::Fail));
        let verdict = if is_marked_by_suspicion { Verdict::Inconclusive } else { own };
        let of_wire = |wire| match self.wire_verdict(wire) {
            Verdict::Pass if is_suspect => (wire, Verdict::Inconclusive),
            verdict => (wire, verdict),
        };
        ReportRow {
            verdict,
            gap: if is_marked_by_suspicion { Some(Unproved::Unsettled) } else { self.obligation.gap() },
            wire_verdicts: Signal::each(self.wires).map(of_wire).collect(),
            is_listed: match self.listed {
                WhenListed::Always => true,
                WhenListed::IfAmiss => matches!(verdict, Verdict::Fail | Verdict::Inconclusive),
                WhenListed::Never => false,
            },
            stands_for: None,
        }
    }
}

impl ReportRows {
    pub fn suspicions(&self) -> &[Obligation] {
        &self.obligations[self.rows.len()..]
    }

    pub fn new(judged: &[JudgedRow], mut suspicions: Vec<Obligation>) -> Self {
        let is_suspect = |row: &JudgedRow| suspicions.iter().any(|each| each.is_shown_in(&row.obligation.id));
        let mut rows: Vec<ReportRow> = judged.iter().map(|row| row.listed(is_suspect(row))).collect();
        let mut obligations: Vec<Obligation> = judged.iter().map(|row| row.obligation.clone()).collect();
        // A suspicion is shown only in the rows that are inconclusive, and in those of the picture's size.
        for (row, listed) in judged.iter().zip(&rows) {
            if listed.verdict != Verdict::Inconclusive && !row.row.is_some_and(Row::is_size) {
                for each in &mut suspicions {
                    each.shown_in.retain(|id| *id != row.obligation.id);
                }
            }
        }

        // The worst gap that is not listed shows in the passing rows, unless a listed row has such a gap.
        let hidden = (0..rows.len()).rev().filter(|&i| !rows[i].is_listed).max_by_key(|&i| rows[i].gap);
        if let Some(hidden) = hidden
            && rows[hidden].gap.is_some()
            && rows.iter().all(|row| !row.is_listed || row.gap < rows[hidden].gap)
        {
            let gap = rows[hidden].gap;
            for (row, listed) in judged.iter().zip(&mut rows) {
                if listed.is_listed && listed.verdict == Verdict::Pass && row.row.is_some_and(Row::is_video) {
                    (listed.gap, listed.stands_for) = (gap, Some(hidden));
                    obligations[hidden].shown_in.push(row.obligation.id.clone());
                }
            }
        }
        obligations.extend(suspicions);
        Self { rows, obligations }
    }
}
