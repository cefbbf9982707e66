//! From the verdicts of the rows to that of the report.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Pass,
    Fail,
    Inconclusive,
    NotMeasured,
    NotApplicable,
    Info,
}

/// Why a row that does not fail still keeps the report from passing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Unproved {
    /// Some of its wires were not probed. A partial check accepts this, and nothing else.
    BeyondProbes,
    Unsettled,
}

/// What a report's verdict takes from each row.
#[derive(Debug, Clone, Copy, Deserialize)]
pub struct JudgedRow {
    pub verdict: Verdict,
    pub gap: Option<Unproved>,
    pub waived: bool,
}

/// What a row does to the report.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Effect {
    Passes,
    Fails,
    Unsettled,
    /// It lacks wires, and the check is not partial.
    NeedsProbes,
    /// It would not count, but no row that counts has passed.
    NothingPassed,
    DoesNotCount,
}

#[derive(Debug, Clone, Serialize)]
pub struct Overall {
    pub verdict: Verdict,
    /// One for each row.
    pub effects: Vec<Effect>,
    /// The verdict rests on accepting wires that were not probed.
    pub is_partial: bool,
}

impl Overall {
    /// `partial` accepts wires that were not probed.
    pub fn of(rows: &[JudgedRow], partial: bool) -> Self {
        let effect = |row: &JudgedRow| match (row.verdict, row.gap) {
            _ if row.waived => Effect::DoesNotCount,
            (Verdict::Fail, _) => Effect::Fails,
            (Verdict::Inconclusive, _) | (_, Some(Unproved::Unsettled)) => Effect::Unsettled,
            (_, Some(Unproved::BeyondProbes)) if !partial => Effect::NeedsProbes,
            (Verdict::Pass, _) => Effect::Passes,
            _ => Effect::DoesNotCount,
        };
        let mut effects: Vec<Effect> = rows.iter().map(effect).collect();
        let counted = || rows.iter().filter(|row| !row.waived);
        if !counted().any(|row| matches!(row.verdict, Verdict::Pass | Verdict::Fail)) {
            for effect in effects.iter_mut().filter(|effect| **effect == Effect::DoesNotCount) {
                *effect = Effect::NothingPassed;
            }
        }
        let is_fine = |effect: &Effect| matches!(effect, Effect::Passes | Effect::DoesNotCount);
        let verdict = if effects.contains(&Effect::Fails) {
            Verdict::Fail
        } else if effects.contains(&Effect::Passes) && effects.iter().all(is_fine) {
            Verdict::Pass
        } else {
            Verdict::Inconclusive
        };
        let is_partial = partial && counted().any(|row| row.gap == Some(Unproved::BeyondProbes));
        Self { verdict, effects, is_partial }
    }
}
