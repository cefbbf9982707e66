//! The last step: waivers are applied, and each row is told its part in the verdict.

use serde::{Deserialize, Serialize};

use super::implied::suspicion;
use super::verdict::{Obligation, Proof, Source, verdict};
use super::{Unproved, Verdict};
use crate::evidence::Parts;

/// A report, as far as its verdict goes.
#[derive(Debug, Deserialize)]
pub struct Question {
    rows: Vec<StoredRow>,
    /// Empty in a report of version 0.2 or earlier.
    obligations: Vec<Obligation>,
    /// For such a report, the codes of the incidents that count.
    incidents: Vec<String>,
    waived: Vec<String>,
    partial: bool,
}

#[derive(Debug, Deserialize)]
struct StoredRow {
    id: String,
    verdict: Verdict,
    gap: Option<Unproved>,
}

/// What a row does to the report, from least to most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Effect {
    DoesNotCount,
    Passes,
    /// It would not count, but no row that counts has passed.
    NothingPassed,
    /// It lacks wires, and the check is not partial.
    NeedsProbes,
    Unsettled,
    Fails,
}

#[derive(Debug, Clone, Serialize)]
pub struct Overall {
    pub verdict: Verdict,
    /// One for each row. If the report does not pass, at least one of them says so, and otherwise none does.
    pub effects: Vec<Effect>,
    /// The verdict rests on accepting wires that were not probed.
    pub is_partial: bool,
}

impl Question {
    pub fn answer(mut self) -> Overall {
        if self.obligations.is_empty() {
            self.obligations = self.rows.iter().map(StoredRow::obligation).collect();
            self.obligations.extend(self.incidents.iter().map(|code| suspicion(code, [].into_iter())));
        }
        let counted: Vec<&Obligation> =
            self.obligations.iter().filter(|each| !self.waived.contains(&each.id)).collect();
        let verdict = verdict(&counted, self.partial);

        let of_row = |row: &StoredRow| {
            let own = counted.iter().filter(|each| each.id == row.id || each.is_shown_in(&row.id));
            let passes = row.verdict == Verdict::Pass && !self.waived.contains(&row.id);
            let hindrance = own.filter_map(|each| hindrance(each, self.partial)).max();
            hindrance.unwrap_or(if passes { Effect::Passes } else { Effect::DoesNotCount })
        };
        let mut effects: Vec<Effect> = self.rows.iter().map(of_row).collect();
        if verdict != Verdict::Pass && effects.iter().all(|effect| *effect <= Effect::Passes) {
            // What keeps the report from passing has no row of its own, so every row answers for it.
            let hindrance = counted.iter().filter_map(|each| hindrance(each, self.partial)).max();
            effects.fill(hindrance.unwrap_or(Effect::NothingPassed));
        }
        let is_partial =
            self.partial && counted.iter().any(|each| each.gap() == Some(Unproved::BeyondProbes));
        Overall { verdict, effects, is_partial }
    }
}

fn hindrance(obligation: &Obligation, partial: bool) -> Option<Effect> {
    match obligation.verdict(partial) {
        Verdict::Pass => None,
        Verdict::Fail => Some(Effect::Fails),
        _ if obligation.verdict(true) == Verdict::Pass => Some(Effect::NeedsProbes),
        _ => Some(Effect::Unsettled),
    }
}

impl StoredRow {
    /// The obligation that the row of an earlier version stands for.
    fn obligation(&self) -> Obligation {
        let whole = |holds: bool| Parts::WHOLE.only_if(holds);
        let proof = Proof {
            broken: whole(self.verdict == Verdict::Fail),
            suspect: whole(self.verdict == Verdict::Inconclusive || self.gap == Some(Unproved::Unsettled)),
            proved: whole(self.verdict == Verdict::Pass),
            ..Proof::default()
        };
        let required = Parts::SOME_DATA.only_if(self.gap == Some(Unproved::BeyondProbes));
        Obligation { id: self.id.clone(), source: Source::Datasheet, required, proof, shown_in: Vec::new() }
    }
}
