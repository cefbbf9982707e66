//! One row of a report, with its figures rounded to the digits that were measured.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Reason, Unproved, Verdict};
use crate::bus::{Place, Signal, Wires};
use crate::evidence::{Instance, Seen, Tally};
use crate::panel::{Guard, Limit, Panel, Row, Unit};
use crate::reading::{Bound, rounded, rounded_up};

/// An instance and where it is. `frame` counts the whole frames; in a cut-off one it is `None`.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Located {
    pub time_s: Option<f64>,
    pub end_s: Option<f64>,
    pub signal: Option<Signal>,
    pub frame: Option<usize>,
    pub line: Option<i64>,
    pub value: Option<f64>,
    /// The wire's channel, where that has another bit number in its name than the wire has.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel: Option<String>,
}

/// A mean over many instances. It is shown beside a verdict, and never makes one.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Estimate {
    pub signal: Signal,
    pub mean: f64,
    pub uncertainty: f64,
}

#[derive(Debug, Clone, Serialize)]
pub struct Check {
    pub id: Row,
    pub title: &'static str,
    pub symbol: Option<String>,
    pub source: Option<String>,
    pub verdict: Verdict,
    pub unit: Unit,
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// The limits at the worst instance.
    pub limit_min: Option<f64>,
    pub limit_max: Option<f64>,
    /// The limits in words: the datasheet's, unless there is a guard.
    pub limit: Option<String>,
    #[serde(flatten)]
    pub guard: Option<Guard>,
    /// A limit such as `TH - 10` differs from line to line.
    pub limit_varies: bool,
    pub typical: Option<f64>,
    /// How far the reading farthest from `typical` is from it.
    pub deviation: Option<f64>,
    pub margin: Option<f64>,
    pub uncertainty: Option<f64>,
    /// Those of `min` and of `max`, if either is more than that of the worst reading.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub range_uncertainty: Option<[f64; 2]>,
    /// For a row between two events: one of them is lacking in the worst reading.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<Bound>,
    pub count: u64,
    pub violations: u64,
    pub undecided: u64,
    pub worst: Option<Located>,
    pub first_violations: Vec<Located>,
    /// Pairs of a value and how often it was read.
    pub histogram: Vec<(f64, u64)>,
    pub seen: Option<Seen>,
    pub reasons: Vec<Reason>,
    pub unprobed: Wires,
    /// For a setup, hold or volts row, the verdict of each of its wires.
    pub wire_verdicts: BTreeMap<Signal, Verdict>,
    pub needed_sample_rate: Option<f64>,
    pub estimate: Option<Estimate>,
    pub gap: Option<Unproved>,
    /// For a row between two events, those two.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub events: Option<[String; 2]>,
}

impl Check {
    /// The row as the panel has it, before anything is measured.
    pub(super) fn unmeasured(row: Row, panel: &Panel) -> Self {
        let spec = &panel.rows[&row];
        let number =
            |limit: Option<&Limit>| limit.and_then(Limit::as_number).map(|number| rounded(number, 0.0));
        Self {
            id: row,
            title: row.title(),
            symbol: spec.symbol.clone(),
            source: spec.source.clone(),
            verdict: Verdict::NotMeasured,
            unit: row.unit(),
            min: None,
            max: None,
            limit_min: number(spec.lower()),
            limit_max: number(spec.max.as_ref()),
            limit: panel.limit_in_words(row),
            guard: spec.guard.clone(),
            limit_varies: panel.limit_varies(row),
            typical: spec.typ,
            deviation: None,
            margin: None,
            uncertainty: None,
            range_uncertainty: None,
            bound: None,
            count: 0,
            violations: 0,
            undecided: 0,
            worst: None,
            first_violations: Vec::new(),
            histogram: Vec::new(),
            seen: None,
            reasons: Vec::new(),
            unprobed: Wires::default(),
            wire_verdicts: BTreeMap::new(),
            needed_sample_rate: None,
            estimate: None,
            gap: None,
            events: spec.from.clone().zip(spec.to.clone()).map(Into::into),
        }
    }

    /// For a plan, whose instances are all alike and have no place.
    pub(super) fn without_instances(self) -> Self {
        let (count, violations) = (self.count.min(1), self.violations.min(1));
        let histogram = self.histogram.iter().map(|(value, _)| (*value, 1)).collect();
        Self { count, violations, worst: None, first_violations: Vec::new(), histogram, ..self }
    }

    pub(super) fn fill(&mut self, tally: &Tally, locate: &dyn Fn(Place) -> Located) {
        let numeric = self.unit != Unit::State;
        let located = |instance: &Instance| Located {
            value: numeric.then(|| rounded(instance.value, instance.uncertainty)),
            ..locate(instance.place)
        };
        (self.count, self.violations, self.undecided) = (tally.count, tally.violations, tally.undecided);
        self.worst = tally.worst.as_ref().map(located);
        self.first_violations = tally.first.iter().map(located).collect();
        self.seen = tally.seen;
        let Some((worst, range)) = tally.worst.zip(tally.range).filter(|_| numeric) else { return };
        let round = |value| rounded(value, worst.uncertainty);
        let [min, max] = range.map(|(value, uncertainty)| rounded(value, uncertainty));
        let [min_uncertainty, max_uncertainty] = range.map(|(_, uncertainty)| uncertainty);
        // A count is exact unless two edges came in an unknown order, and that may be at either end of the range.
        let counted = matches!(self.unit, Unit::Clocks | Unit::Lines);
        let blur = worst.uncertainty.max(if counted { min_uncertainty.max(max_uncertainty) } else { 0.0 });
        (self.min, self.max, self.uncertainty) = (Some(min), Some(max), Some(rounded_up(blur)));
        let at_ends = [min_uncertainty, max_uncertainty].map(rounded_up);
        self.range_uncertainty = at_ends.iter().any(|end| *end > rounded_up(blur)).then_some(at_ends);
        self.limit_min = self.limit_min.or(worst.limits[0].map(|limit| round(limit.value)));
        self.limit_max = self.limit_max.or(worst.limits[1].map(|limit| round(limit.value)));
        // The difference of two nearly equal numbers has only their digits.
        let difference = |value| rounded(value, worst.uncertainty.max(worst.value.abs() * 1e-10));
        self.margin = self.limit.as_ref().map(|_| difference(worst.margin));
        self.deviation =
            self.typical.map(|typ| difference(if max - typ > typ - min { max - typ } else { min - typ }));
        let finest = worst.uncertainty.min(min_uncertainty).min(max_uncertainty);
        for &(value, count) in tally.histogram.values() {
            let value = rounded(value, finest);
            match self.histogram.last_mut() {
                Some((last_value, last_count)) if last_value.total_cmp(&value).is_eq() => {
                    *last_count += count;
                }
                _ => self.histogram.push((value, count)),
            }
        }
    }
}
