//! One row of a report.

use serde::{Deserialize, Serialize};

use super::ledger::{Instance, Tally};
use super::{Circumstances, Doubt, Place, rounded, rounded_up};
use crate::bus::{DATA, Signal};
use crate::panel::{Limit, Row, Unit};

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

/// An instance and where it is. `frame` counts the whole frames; in a cut-off one it is `None`.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Located {
    pub time_s: Option<f64>,
    pub end_s: Option<f64>,
    pub signal: Option<Signal>,
    pub frame: Option<usize>,
    pub line: Option<i64>,
    pub value: Option<f64>,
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
    /// The limits as the datasheet has them, in words.
    pub limit: Option<String>,
    pub typical: Option<f64>,
    /// How far the reading farthest from `typical` is from it.
    pub deviation: Option<f64>,
    pub margin: Option<f64>,
    pub uncertainty: Option<f64>,
    pub count: u64,
    pub violations: u64,
    pub undecided: u64,
    pub worst: Option<Located>,
    pub first_violations: Vec<Located>,
    /// Pairs of a value and how often it was read.
    pub histogram: Vec<(f64, u64)>,
    pub seen: Option<String>,
    pub note: Option<String>,
    pub unprobed: Vec<Signal>,
    pub needed_sample_rate: Option<f64>,
    pub estimate: Option<Estimate>,
    pub gap: Option<Gap>,
}

/// What keeps the whole report from passing although the row does not fail.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Gap {
    /// A partial check accepts this.
    BeyondProbes,
    Unsettled,
}

impl Verdict {
    /// The verdict of a whole report. `partial` accepts what the probes could not see.
    pub(crate) fn overall(rows: impl IntoIterator<Item = (Self, Option<Gap>)>, partial: bool) -> Self {
        let (verdicts, gaps): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let any = |verdict| verdicts.contains(&verdict);
        let open =
            gaps.contains(&Some(Gap::Unsettled)) || (gaps.contains(&Some(Gap::BeyondProbes)) && !partial);
        if any(Self::Fail) {
            Self::Fail
        } else if open || !any(Self::Pass) {
            Self::Inconclusive
        } else {
            Self::Pass
        }
    }
}

impl Check {
    pub(crate) fn new(
        row: Row,
        tally: &Tally,
        facts: &Circumstances,
        estimate: Option<Estimate>,
        locate: &dyn Fn(Place) -> Located,
    ) -> Self {
        let spec = &facts.panel.rows[&row];
        let number =
            |limit: Option<&Limit>| limit.and_then(Limit::as_number).map(|number| rounded(number, 0.0));
        let mut check = Self {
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
            limit: facts.panel.limit_in_words(row),
            typical: spec.typ,
            deviation: None,
            margin: None,
            uncertainty: None,
            count: 0,
            violations: 0,
            undecided: 0,
            worst: None,
            first_violations: Vec::new(),
            histogram: Vec::new(),
            seen: None,
            note: None,
            unprobed: Signal::each(facts.unprobed(row)).collect(),
            needed_sample_rate: None,
            estimate: None,
            gap: None,
        };
        let limited = check.limit.is_some();
        let mut beyond_probes = facts.unprobed(row) != 0;
        if let Some(ruling) = facts.ruling(row) {
            (check.verdict, check.note, beyond_probes) =
                (ruling.verdict, Some(ruling.note), ruling.beyond_probes);
            if ruling.verdict == Verdict::Inconclusive && facts.premises.aliased {
                check.needed_sample_rate = facts.panel.shortest_period().map(|ns| rounded_up(4e9 / ns));
            }
        } else {
            check.estimate = estimate;
            check.fill(tally, locate);
            check.decide(tally, facts);
        }
        check.gap = match check.verdict {
            Verdict::Inconclusive => Some(Gap::Unsettled),
            Verdict::NotApplicable => None,
            _ if !row.is_video() => None,
            Verdict::NotMeasured
                if limited && !facts.planned && (!beyond_probes || facts.ruling(row).is_none()) =>
            {
                Some(Gap::Unsettled)
            }
            _ if beyond_probes => Some(Gap::BeyondProbes),
            _ => None,
        };
        check
    }

    /// For a plan, whose instances are all alike and have no place.
    pub(crate) fn without_instances(self) -> Self {
        let (count, violations) = (self.count.min(1), self.violations.min(1));
        let histogram = self.histogram.iter().map(|(value, _)| (*value, 1)).collect();
        Self { count, violations, worst: None, first_violations: Vec::new(), histogram, ..self }
    }

    fn fill(&mut self, tally: &Tally, locate: &dyn Fn(Place) -> Located) {
        let numeric = self.unit != Unit::State;
        let located = |instance: &Instance| Located {
            value: numeric.then(|| rounded(instance.value, instance.uncertainty)),
            ..locate(instance.place)
        };
        (self.count, self.violations, self.undecided) = (tally.count, tally.violations, tally.undecided);
        self.worst = tally.worst.as_ref().map(located);
        self.first_violations = tally.first.iter().map(located).collect();
        self.seen.clone_from(&tally.seen);
        let Some((worst, range)) = tally.worst.zip(tally.range).filter(|_| numeric) else { return };
        let round = |value| rounded(value, worst.uncertainty);
        let [min, max] = range.map(|(value, uncertainty)| rounded(value, uncertainty));
        // A count is exact unless two edges came in an unknown order, and that may be at either end of the range.
        let counted = matches!(self.unit, Unit::Clocks | Unit::Lines);
        let blur = worst.uncertainty.max(if counted { range[0].1.max(range[1].1) } else { 0.0 });
        (self.min, self.max, self.uncertainty) = (Some(min), Some(max), Some(rounded_up(blur)));
        self.limit_min = self.limit_min.or(worst.limits[0].map(|limit| round(limit.value)));
        self.limit_max = self.limit_max.or(worst.limits[1].map(|limit| round(limit.value)));
        // The difference of two nearly equal numbers has only their digits.
        let difference = |value| rounded(value, worst.uncertainty.max(worst.value.abs() * 1e-10));
        self.margin = self.limit.as_ref().map(|_| difference(worst.margin));
        self.deviation =
            self.typical.map(|typ| difference(if max - typ > typ - min { max - typ } else { min - typ }));
        let finest = worst.uncertainty.min(range[0].1).min(range[1].1);
        for &(value, count) in tally.histogram.values() {
            match self.histogram.last_mut() {
                Some(last) if last.0.total_cmp(&rounded(value, finest)).is_eq() => last.1 += count,
                _ => self.histogram.push((rounded(value, finest), count)),
            }
        }
    }

    fn decide(&mut self, tally: &Tally, facts: &Circumstances) {
        let undriven = facts.wires(self.id) & facts.undriven;
        let (verdict, note) = if tally.violations > 0 {
            (Verdict::Fail, None)
        } else if self.limit.is_none() && tally.count > 0 {
            (Verdict::Info, None)
        } else if undriven != 0 && self.limit.is_some() {
            (Verdict::Inconclusive, Some(format!("{} is x or z at times", Signal::list(undriven))))
        } else if let Some(doubt) = tally.doubts.first().filter(|_| self.limit.is_some()) {
            (Verdict::Inconclusive, Some(doubt.explanation().into()))
        } else if tally.undecided > 0 {
            (Verdict::Inconclusive, Some(self.what_would_settle(tally, facts)))
        } else if tally.count > 0 {
            (Verdict::Pass, None)
        } else {
            (Verdict::NotMeasured, Some(nothing_seen(self.id, facts)))
        };
        let still = if tally.count > 0 { facts.wires(self.id) & facts.still } else { 0 };
        let remarks = [(facts.unprobed(self.id), "not probed"), (still, "never changing in the picture")];
        let remarks = (remarks.into_iter().filter(|(wires, _)| wires & DATA != 0))
            .map(|(wires, words)| format!("{} {words}", Signal::list(wires & DATA)));
        self.note = note.into_iter().chain(remarks).reduce(|note, remark| format!("{note}; {remark}"));
        self.verdict = verdict;
    }

    fn what_would_settle(&mut self, tally: &Tally, facts: &Circumstances) -> String {
        let (Some(worst), Some((rate, _))) = (tally.worst, facts.time.rate) else {
            return "the reading is within its uncertainty of the limit".into();
        };
        if matches!(self.unit, Unit::Clocks | Unit::Lines) {
            self.needed_sample_rate = Some(4.0 * rate);
            return Doubt::UnknownOrder.explanation().into();
        }
        if self.id == Row::ClockDuty
            && facts.time.rounding == 0.0
            && worst.uncertainty * facts.time.ticks(facts.panel.shortest_period().unwrap_or(0.0))
                > 40.0 * facts.time.sample
        {
            self.needed_sample_rate = Some(4.0 * rate);
            return "the clock is locked to the sample rate, so averaging does not help; sample faster, or at another rate".into();
        }
        // A fine mean tells the distance to the limit better than one coarse reading does.
        let fine = self
            .estimate
            .zip(self.limit_min)
            .map(|(estimate, limit)| (estimate.mean - limit).abs() - estimate.uncertainty);
        let distance = fine.filter(|distance| *distance > 0.0).unwrap_or(worst.margin.abs());
        let skew = if self.unit == Unit::Ns { facts.time.ns(facts.time.skew) } else { 0.0 };
        if skew > 0.0 && distance <= skew {
            return "the reading is within the analyzer's skew of the limit; measure each probe's delay and state less skew".into();
        }
        let faster = if distance > 0.0 {
            (2.0 * (worst.uncertainty - skew) / (distance - skew)).max(2.0)
        } else {
            4.0
        };
        let needed = rounded_up(rate * faster.min(1e3));
        self.needed_sample_rate = Some(needed);
        let rate =
            if needed >= 1e9 { format!("{} GS/s", needed / 1e9) } else { format!("{} MS/s", needed / 1e6) };
        format!(
            "the limit is within the reading's uncertainty; about {rate} {} settle it",
            if distance > 0.0 { "would" } else { "may" }
        )
    }
}

fn nothing_seen(row: Row, facts: &Circumstances) -> String {
    let wires = facts.wires(row);
    match row {
        Row::ClockFrequency if !Signal::CK.is_in(facts.premises.alive) => "CK does not toggle".into(),
        Row::DataSetup | Row::DataHold => {
            "no data wire changes at a displayed pixel; capture a picture with detail".into()
        }
        _ if facts.planned => "the mode does not say".into(),
        _ if !row.is_video() => format!("the capture has no such event on {}", Signal::list(wires)),
        _ if row >= Row::VsyncWidth || Signal::VSYNC.is_in(wires) => {
            "the capture is too short; record two frames".into()
        }
        _ => "the capture is too short, or has no such edge; record two frames".into(),
    }
}

impl Doubt {
    fn explanation(self) -> &'static str {
        match self {
            Self::UnknownOrder => {
                "a wire changes so near the latching edge that their order is unknown; sample faster"
            }
            Self::UnknownPosition => {
                "the limit is not met where it is unknown whether the panel shows the pixels; probe both syncs and DE, and record two frames"
            }
            Self::Overdue => {
                "a cut-off frame is already too long; record it to its end, or leave it out with --end"
            }
            Self::Stalled => "a sync or DE stops while the bus runs on; to judge the part before, use --end",
            Self::Wiped => "the panel is in reset during or after the last write, which wipes its registers",
            Self::DeComesAndGoes => {
                "DE pulses in some frames and not in others; check them in separate time windows"
            }
            Self::SerialUnsure => {
                "a transfer is cut off or too long, has a doubtful prefix, or has a bit that changes as it is sampled"
            }
        }
    }
}
