//! The obligation of one row of the panel, from its readings and from what the capture covers.

use super::obstacle::Obstacle;
use super::verdict::{Obligation, Proof, Source};
use super::{Reason, Verdict};
use crate::bus::{DATA, Signal};
use crate::evidence::{Coverage, Doubt, Parts, Shown, Tally};
use crate::panel::{Kind, Row};

/// Times that share one clock cycle. Only a waveform shows each, but a planned clock may be too fast for the two.
const WITHIN_ONE_CYCLE: [[Row; 2]; 2] = [[Row::ClockHigh, Row::ClockLow], [Row::DataSetup, Row::DataHold]];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum WhenListed {
    Always,
    /// Only if it fails or is inconclusive. This is for a row of the picture's size that the panel file lacks.
    IfAmiss,
    Never,
}

/// An obligation, with what a report needs to list it and a merge to settle it.
#[derive(Debug, Clone)]
pub struct JudgedRow {
    pub obligation: Obligation,
    /// `None` if it is no row that a panel can have.
    pub row: Option<Row>,
    pub listed: WhenListed,
    /// What the report says of it where there is no reading.
    pub without_readings: Verdict,
    /// The capture has the wires that the row needs, as levels or as volts.
    pub has_wires: bool,
    /// The wires that have a verdict of their own.
    pub wires: u64,
    /// The worst readings that prove a part, and that leave one open.
    pub readings: Shown,
    /// How finely the capture shows the row, in any unit that all captures share.
    pub resolution: f64,
}

impl JudgedRow {
    /// One that is no row of the panel.
    pub fn implied(id: &str, listed: WhenListed, required: Parts, proof: Proof) -> Self {
        Self {
            obligation: Obligation {
                id: id.into(),
                source: Source::Implied,
                required,
                proof,
                shown_in: Vec::new(),
            },
            row: None,
            listed,
            without_readings: Verdict::NotMeasured,
            has_wires: true,
            wires: 0,
            readings: Shown::default(),
            resolution: f64::INFINITY,
        }
    }

    pub fn of_panel(row: Row, tally: &Tally, coverage: &Coverage, obstacle: Option<&Obstacle>) -> Self {
        let (panel, has_limit) = (coverage.panel, coverage.panel.limit_in_words(row).is_some());
        let (parts, probed) = parts(row, coverage);
        // A plan may leave a polarity open, but not a clock that has limits.
        let may_be_open = coverage.is_planned() && !row.unit().needs_time();
        let is_owed = row.is_video() && has_limit && !may_be_open;
        let mut proof = Proof { tried: probed.only_if(is_owed), ..Proof::default() };
        let mut required = parts.only_if(is_owed);
        match obstacle {
            None => proof = by_readings(row, tally, coverage, proof.tried, has_limit),
            Some(obstacle) if obstacle.verdict == Verdict::NotApplicable => {
                // A wire that the panel does not need is still judged if another capture has it.
                (required, proof.tried, proof.excused) = (Parts::NONE, Parts::NONE, parts);
            }
            Some(obstacle) if obstacle.beyond_probes => {
                (required, proof.tried) = (parts.only_if(row.is_video()), Parts::NONE);
            }
            Some(obstacle) => proof.tried |= probed.only_if(obstacle.verdict == Verdict::Inconclusive),
        }
        if obstacle.is_none_or(|obstacle| !obstacle.beyond_probes) {
            proof.excused |= (parts & Parts::of(coverage.at_rest())) | parts.only_if(!is_owed);
        }
        proof.broken |= Parts::WHOLE.only_if(cycle_too_short(row, coverage).is_some());

        let is_implied = panel.implied.contains(&row);
        let source = match (is_implied, has_limit) {
            (true, _) => Source::Implied,
            (false, true) => Source::Datasheet,
            (false, false) => Source::Typical,
        };
        let wires = match row.kind() {
            _ if obstacle.is_some() => 0,
            Kind::SetupHold if has_limit => parts.wires(),
            Kind::Volts => {
                (tally.shown.met() | tally.shown.open_parts() | proof.broken | proof.suspect).wires()
            }
            _ => 0,
        };
        Self {
            obligation: Obligation { id: row.id().into(), source, required, proof, shown_in: Vec::new() },
            row: Some(row),
            listed: if is_implied { WhenListed::IfAmiss } else { WhenListed::Always },
            without_readings: obstacle.map_or(Verdict::NotMeasured, |obstacle| obstacle.verdict),
            has_wires: obstacle.is_none_or(|found| {
                !found.beyond_probes && !matches!(found.reason, Reason::NeedsVolts { .. })
            }),
            wires,
            readings: if obstacle.is_none() && has_limit { tally.shown.clone() } else { Shown::default() },
            resolution: resolution(row, tally, coverage),
        }
    }

    pub fn has_readings(&self) -> bool {
        let proof = self.obligation.proof;
        (proof.broken | proof.suspect | proof.proved).any() || !self.readings.open.is_empty()
    }
}

/// All parts of the row, and those that the capture's probes can show.
fn parts(row: Row, coverage: &Coverage) -> (Parts, Parts) {
    let wires = if row.kind() == Kind::SetupHold { coverage.wires(row) & !Signal::CK.mask() } else { 0 };
    let moving = coverage.probed & !coverage.still;
    // If every data probe may have fallen off, the data counts as not probed.
    let sees_data = coverage.probed & DATA & !coverage.tied != coverage.silent_probes();
    // The clock edge needs no particular data wire, but without any it says nothing of the pixels.
    let some_data = Parts::SOME_DATA.only_if(row == Row::ClockEdge && !coverage.is_planned());
    let whole = Parts::WHOLE.only_if(sees_data || wires & DATA == 0);
    (
        Parts::WHOLE | some_data | Parts::of(wires),
        whole | some_data.only_if(sees_data) | Parts::of(wires & moving),
    )
}

fn by_readings(row: Row, tally: &Tally, coverage: &Coverage, tried: Parts, has_limit: bool) -> Proof {
    let (shown, open) = (&tally.shown, tally.shown.open_parts());
    if !has_limit {
        return Proof { proved: Parts::WHOLE.only_if(tally.count > 0), ..Proof::default() };
    }
    let undriven = coverage.undriven_in(row);
    let undriven = if row.is_by_wire() { Parts::of(undriven) } else { Parts::WHOLE.only_if(undriven != 0) };
    let mut proved = shown.met() - open;
    // Any reading that proves a wire also proves the parts that are no wires, such as the row as a whole.
    if proved.any() {
        proved |= (tried - Parts::of(tried.wires())) | Parts::WHOLE;
    }
    Proof {
        broken: shown.broken,
        suspect: shown.suspect | undriven,
        proved,
        tried: tried | shown.met() | open,
        excused: Parts::NONE,
    }
}

fn resolution(row: Row, tally: &Tally, coverage: &Coverage) -> f64 {
    // Such a capture cannot show the row at any rate. It speaks for no other, and any that can does better.
    let is_blind = tally.doubts.contains(&Doubt::AcCoupled)
        || (row == Row::LineActive && coverage.layout.takes_width_from_de());
    match tally.worst {
        _ if is_blind => f64::INFINITY,
        Some(worst) if row.kind() == Kind::Volts => worst.uncertainty,
        None if row.kind() == Kind::Volts => f64::INFINITY,
        _ if coverage.time.is_known() => coverage.time.ns(coverage.time.between_wires()),
        _ => f64::INFINITY,
    }
}

/// For a plan: the two rows that share a cycle with `row`, and the ns that they need, if the cycle is shorter.
pub fn cycle_too_short(row: Row, coverage: &Coverage) -> Option<([Row; 2], f64)> {
    let rows = WITHIN_ONE_CYCLE.into_iter().find(|rows| rows.contains(&row))?;
    let needed_ns: f64 = rows.iter().filter_map(|row| coverage.panel.min(*row)).sum();
    (needed_ns > coverage.planned_cycle_ns?).then_some((rows, needed_ns))
}
