//! Why a report passes. Every verdict comes from the two functions in this file.

use serde::{Deserialize, Serialize};

use crate::evidence::Parts;

/// A report has one of the first three. The others are for a row that does not count.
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

/// What one or more captures show of one obligation. Merging is OR on each field; nothing clears a bit.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Proof {
    pub broken: Parts,
    /// There is a sign of a fault that no other capture can explain away.
    pub suspect: Parts,
    /// A reading meets the limit, and none in the same capture leaves it open.
    pub proved: Parts,
    /// A capture had what it takes to judge these.
    pub tried: Parts,
    /// The row has no meaning for these, as for a pin that is tied.
    pub excused: Parts,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    /// A row of the datasheet that has a limit.
    Datasheet,
    /// One that has only a typical value.
    Typical,
    /// What every panel needs, or what the user asks for beside the datasheet.
    Implied,
}

/// Something that must be shown before a report passes.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Obligation {
    /// The id of a row, or the code of an incident. A waiver names it.
    pub id: String,
    pub source: Source,
    /// What is owed even if no capture tries it, unless the check is partial.
    pub required: Parts,
    #[serde(flatten)]
    pub proof: Proof,
    /// The rows of the report that answer for it, beside its own.
    pub shown_in: Vec<String>,
}

impl Obligation {
    pub fn verdict(&self, partial: bool) -> Verdict {
        let Proof { broken, suspect, proved, tried, excused } = self.proof;
        let owed = if partial { tried } else { tried | (self.required - excused) };
        if broken.any() {
            Verdict::Fail
        } else if suspect.any() || !proved.contains(owed) {
            Verdict::Inconclusive
        } else {
            Verdict::Pass
        }
    }
}

/// The worst of the `obligations`, which are those that are not waived. Some limit must have been met.
pub fn verdict(obligations: &[&Obligation], partial: bool) -> Verdict {
    let any = |verdict| obligations.iter().any(|each| each.verdict(partial) == verdict);
    let meets_a_limit =
        obligations.iter().any(|each| each.source == Source::Datasheet && each.proof.proved.any());
    if any(Verdict::Fail) {
        Verdict::Fail
    } else if any(Verdict::Inconclusive) || !meets_a_limit {
        Verdict::Inconclusive
    } else {
        Verdict::Pass
    }
}

impl Proof {
    pub fn merge(&mut self, other: Self) {
        self.broken |= other.broken;
        self.suspect |= other.suspect;
        self.proved |= other.proved;
        self.tried |= other.tried;
        self.excused |= other.excused;
    }
}
