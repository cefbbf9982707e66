//! A row's figures, and the reasons for its verdict. They are found after the verdict, and change nothing.

use super::obstacle::Obstacle;
use super::row::{JudgedRow, cycle_too_short};
use super::{Check, Estimate, Located, Reason, Verdict, volts};
use crate::bus::{DATA, Place, Signal, Wires};
use crate::evidence::{Coverage, Doubt, Incident, Parts, Tally};
use crate::panel::{Kind, Row, Unit};
use crate::reading::{Outcome, rounded, rounded_up};

/// What a row shows beside its readings.
pub struct Figures<'a> {
    pub estimate: &'a dyn Fn(Row) -> Option<Estimate>,
    pub locate: &'a dyn Fn(Place) -> Located,
}

pub fn check(
    row: Row,
    judged: &JudgedRow,
    tally: &Tally,
    coverage: &Coverage,
    obstacle: Option<Obstacle>,
    figures: &Figures,
) -> Check {
    let unprobed = Wires(coverage.unprobed(row));
    let mut check = Check { verdict: judged.verdict(), unprobed, ..Check::unmeasured(row, coverage.panel) };
    if let Some(((rows, needed_ns), cycle_ns)) = cycle_too_short(row, coverage).zip(coverage.planned_cycle_ns)
    {
        (check.count, check.violations, check.margin) = (1, 1, Some(rounded(cycle_ns - needed_ns, 0.01)));
        check.reasons.push(Reason::CycleTooShort { rows, needed_ns, cycle_ns });
    } else if let Some(obstacle) = obstacle {
        check.reasons.push(obstacle.reason);
        if obstacle.reason == (Reason::Undersampled { clock: Signal::CK }) {
            check.needed_sample_rate = coverage.panel.shortest_period().map(|ns| rounded_up(4e9 / ns));
        }
    } else {
        check.estimate = (figures.estimate)(row);
        check.fill(tally, figures.locate);
        if coverage.panel.rules.iter().any(|rule| rule.row == row) {
            check.bound = tally.worst.and_then(|worst| worst.bound);
        }
        explain(&mut check, judged, tally, coverage);
    }
    if coverage.is_planned() { check.without_instances() } else { check }
}

fn explain(check: &mut Check, judged: &JudgedRow, tally: &Tally, coverage: &Coverage) {
    let (row, proof) = (check.id, judged.obligation.proof);
    let undriven = coverage.undriven_in(row);
    let reason = match (check.verdict, tally.doubts.first()) {
        (Verdict::NotMeasured, _) => Some(why_no_reading(row, coverage)),
        (Verdict::Inconclusive, _) if undriven != 0 => Some(Reason::Undriven { wires: Wires(undriven) }),
        (Verdict::Inconclusive, Some(&doubt)) => {
            Some(Reason::Doubt { doubt, wires: Wires(tally.wires[Outcome::Undecided as usize]) })
        }
        (Verdict::Inconclusive, None) if tally.undecided > 0 => {
            Some(what_would_settle(check, tally, coverage))
        }
        (Verdict::Inconclusive, None) => {
            Some(Reason::NoSuchEvent { wires: Wires((proof.tried - proof.proved).wires()) })
        }
        _ => None,
    };
    let data = |mask: u64| Some(Wires(coverage.wires(row) & DATA & mask)).filter(|wires| wires.0 != 0);
    let (silent, changing) = (coverage.silent_probes(), tally.count > 0);
    let remarks = [
        reason,
        reason.and_then(|reason| what_would_end_doubt(reason, coverage)),
        volts::measured_on(row, tally),
        data(!coverage.probed & !coverage.tied).map(|wires| Reason::DataNotProbed { wires }),
        data(silent).filter(|_| changing).map(|wires| Reason::SilentProbes { wires }),
        data(coverage.at_rest() & !coverage.tied).filter(|_| changing).map(|wires| Reason::Still { wires }),
        judged.obligation.untried().contains(Parts::SOME_DATA).then_some(Reason::NoDataProbed),
    ];
    check.reasons.extend(remarks.into_iter().flatten());
}

/// An interruption makes lines and frames uneven too, so it explains more. A mistaken identity explains all.
pub fn best_explanation(incidents: impl Iterator<Item = Incident>) -> Option<Incident> {
    incidents.min_by_key(|incident| (!incident.is_mistaken_identity(), !incident.interrupts()))
}

pub fn blame_incident(check: &mut Check, incident: Incident) {
    // A longer or a finer recording would not help while the incident is there.
    let explains = incident.is_mistaken_identity() || incident.interrupts();
    let lacks_event = |reason: &Reason| {
        matches!(reason, Reason::NoWholeFrame | Reason::NoSuchEdge | Reason::NeverHappens { .. })
    };
    let replaces_reason = explains && check.reasons.iter().any(lacks_event);
    check.reasons.retain(|reason| !(explains && lacks_event(reason)));
    if check.verdict == Verdict::Inconclusive && incident.is_mistaken_identity() {
        (check.reasons, check.needed_sample_rate) = (vec![Reason::Incident { incident }], None);
    } else if check.verdict == Verdict::Inconclusive || replaces_reason {
        check.reasons.insert(0, Reason::Incident { incident });
    }
}

/// The reasons that a listed row gives on behalf of the `hidden` one. That is either a row of the picture's size
/// that the panel file lacks, which has a `check`, or the implied row `wires`.
pub fn of_hidden(hidden: &JudgedRow, check: Option<&Check>) -> Vec<Reason> {
    let undriven = hidden.obligation.proof.suspect;
    match check {
        Some(size) => {
            [Reason::SizeNotShown { row: size.id }].into_iter().chain(size.reasons.first().copied()).collect()
        }
        None if undriven.any() => vec![Reason::Undriven { wires: Wires(undriven.wires()) }],
        None => vec![Reason::SilentProbes { wires: Wires(hidden.obligation.untried().wires()) }],
    }
}

fn what_would_settle(check: &mut Check, tally: &Tally, coverage: &Coverage) -> Reason {
    let time = &coverage.time;
    if check.id.kind() == Kind::Volts {
        return Reason::NearLimit;
    } else if coverage.wires(check.id) & coverage.volts.analog != 0 && check.unit.needs_time() {
        return Reason::NearLimitOnScope;
    }
    let (Some(worst), Some((rate, _))) = (tally.worst, time.rate) else { return Reason::NearLimit };
    check.needed_sample_rate = Some(4.0 * rate).filter(|_| time.skew <= time.sample);
    if matches!(check.unit, Unit::Clocks | Unit::Lines) {
        return Reason::Doubt {
            doubt: Doubt::UnknownOrder,
            wires: Wires(tally.wires[Outcome::Undecided as usize]),
        };
    }
    let cycle = time.ticks(coverage.panel.shortest_period().unwrap_or(0.0));
    if check.id == Row::ClockDuty && time.rounding == 0.0 && worst.uncertainty * cycle > 40.0 * time.sample {
        return Reason::LockedClock;
    }
    // A fine mean tells the distance to the limit better than one coarse reading does.
    let fine = check.estimate.zip(check.limit_min);
    let fine = fine.map(|(estimate, limit)| (estimate.mean - limit).abs() - estimate.uncertainty);
    let distance = fine.filter(|distance| *distance > 0.0).unwrap_or(worst.margin.abs());
    let skew = if check.unit == Unit::Ns { time.ns(time.skew) } else { 0.0 };
    if skew > 0.0 && distance <= skew {
        check.needed_sample_rate = None;
        return Reason::WithinSkew;
    }
    let sure = distance > 0.0;
    let speed_up = if sure { (2.0 * (worst.uncertainty - skew) / (distance - skew)).max(2.0) } else { 4.0 };
    let rate = rounded_up(rate * speed_up.min(1e3));
    check.needed_sample_rate = Some(rate);
    Reason::SampleFaster { rate, sure }
}

fn what_would_end_doubt(reason: Reason, coverage: &Coverage) -> Option<Reason> {
    let time = &coverage.time;
    match reason {
        Reason::Doubt { doubt: Doubt::UnknownOrder | Doubt::UnknownEdge, .. } if time.skew > time.sample => {
            Some(Reason::WithinSkew)
        }
        Reason::Doubt { doubt: Doubt::UnknownOrder | Doubt::UnknownEdge, .. } => {
            (time.sample > 0.0).then_some(Reason::NeedsFinerSamples)
        }
        Reason::Doubt { doubt: Doubt::UnknownPosition, .. } => {
            let wires = Wires(coverage.unprobed(Row::LineActive) | coverage.unprobed(Row::FrameActive));
            let by_probes = (wires.0 != 0).then_some(Reason::NeedsProbes { wires });
            by_probes.or((!coverage.has_whole_frame).then_some(Reason::NoWholeFrame))
        }
        _ => None,
    }
}

fn why_no_reading(row: Row, coverage: &Coverage) -> Reason {
    let wires = coverage.wires(row);
    match row {
        Row::ClockFrequency if !Signal::CK.is_in(coverage.assumed.alive) => {
            Reason::Flat { wires: Wires(wires) }
        }
        Row::DataSetup | Row::DataHold => Reason::NoDataChanges,
        _ if coverage.is_planned() => Reason::ModeDoesNotSay,
        _ if row.kind() == Kind::Volts => volts::why_no_reading(row),
        _ if !row.is_video() => Reason::NoSuchEvent { wires: Wires(wires) },
        _ if coverage.has_whole_frame => Reason::NeverHappens { wires: Wires(wires) },
        _ if row.kind() == Kind::Frame || Signal::VSYNC.is_in(wires) => Reason::NoWholeFrame,
        _ => Reason::NoSuchEdge,
    }
}
