//! The verdict of one row, and of each of its wires.

use super::obstacle::{incident, obstacle};
use super::{Check, Estimate, Located, Reason, Unproved, Verdict, volts};
use crate::bus::{DATA, Place, Signal, Wires};
use crate::evidence::{Coverage, Doubt, Tally};
use crate::panel::{Kind, Row, Unit};
use crate::reading::{Outcome, rounded, rounded_up};

/// Times that share one clock cycle. Only a waveform shows each, but a planned clock may be too fast for the two.
const WITHIN_ONE_CYCLE: [[Row; 2]; 2] = [[Row::ClockHigh, Row::ClockLow], [Row::DataSetup, Row::DataHold]];

/// A row passes only if it has readings, all of them meet its limits, and they cover all the time.
/// `gap` then says whether they also cover all its wires.
pub fn judge(
    row: Row,
    tally: &Tally,
    coverage: &Coverage,
    estimate: Option<Estimate>,
    locate: &dyn Fn(Place) -> Located,
) -> Check {
    let mut check =
        Check { unprobed: Wires(coverage.unprobed(row)), ..Check::unmeasured(row, coverage.panel) };
    let beyond_probes = if let Some(obstacle) = obstacle(row, coverage) {
        (check.verdict, check.reasons) = (obstacle.verdict, vec![obstacle.reason]);
        if obstacle.reason == (Reason::Undersampled { clock: Signal::CK }) {
            check.needed_sample_rate = coverage.panel.shortest_period().map(|ns| rounded_up(4e9 / ns));
        }
        obstacle.beyond_probes
    } else {
        check.estimate = estimate;
        check.fill(tally, locate);
        by_readings(&mut check, tally, coverage);
        check.wire_verdicts =
            wire_verdicts(row, tally, coverage).chain(volts::wire_verdicts(row, tally)).collect();
        // Where every data probe may have fallen off, none is probed.
        let wires = coverage.wires(row) & DATA;
        let all_silent = coverage.probed & DATA & !coverage.tied == coverage.silent_probes();
        // The clock edge needs no particular data wire, but without any it says nothing of the pixels.
        let lacks_data = row == Row::ClockEdge && all_silent && !coverage.is_planned();
        check.reasons.extend(lacks_data.then_some(Reason::NoDataProbed));
        lacks_data || (wires != 0 && all_silent)
    };
    let could_pass = check.verdict == Verdict::Pass || (row.is_size() && check.verdict != Verdict::Fail);
    if let Some(incident) = incident(row, coverage) {
        // A longer or a finer recording would not help while the incident is there.
        let explains = incident.is_mistaken_identity() || incident.interrupts();
        let reasons = check.reasons.len();
        check.reasons.retain(|reason| {
            let lacks_event =
                matches!(reason, Reason::NoWholeFrame | Reason::NoSuchEdge | Reason::NeverHappens { .. });
            !(explains && lacks_event)
        });
        if could_pass || check.verdict == Verdict::Inconclusive {
            check.verdict = Verdict::Inconclusive;
        }
        if check.verdict == Verdict::Inconclusive && incident.is_mistaken_identity() {
            (check.reasons, check.needed_sample_rate) = (vec![Reason::Incident { incident }], None);
        } else if check.verdict == Verdict::Inconclusive || check.reasons.len() < reasons {
            check.reasons.insert(0, Reason::Incident { incident });
        }
    }
    // A plan may leave a polarity open, but not a clock that has limits.
    let may_be_open = coverage.is_planned() && !row.unit().needs_time();
    check.gap = match check.verdict {
        Verdict::Inconclusive => Some(Unproved::Unsettled),
        Verdict::NotApplicable => None,
        _ if !row.is_video() => None,
        Verdict::NotMeasured if check.limit.is_some() && !may_be_open && !beyond_probes => {
            Some(Unproved::Unsettled)
        }
        _ => (beyond_probes || check.unprobed.0 != 0).then_some(Unproved::BeyondProbes),
    };
    if let Some(cycle_ns) = coverage.planned_cycle_ns {
        fit_into_cycle(&mut check, coverage, cycle_ns);
    }
    check
}

/// Leaves out the `implied` rows, unless they fail or are inconclusive. Where one was not measured, the
/// panel's own rows answer for that.
pub fn fold_implied(checks: &mut Vec<Check>, implied: &[Row]) {
    let is_hidden = |check: &mut Check| {
        implied.contains(&check.id) && !matches!(check.verdict, Verdict::Fail | Verdict::Inconclusive)
    };
    let hidden: Vec<Check> = checks.extract_if(.., is_hidden).collect();
    let Some(unproved) = hidden.iter().filter(|check| check.gap.is_some()).max_by_key(|check| check.gap)
    else {
        return;
    };
    if checks.iter().all(|check| check.gap < unproved.gap) {
        for check in checks.iter_mut().filter(|check| check.verdict == Verdict::Pass && check.id.is_video()) {
            check.gap = unproved.gap;
            check.reasons.push(Reason::SizeNotShown { row: unproved.id });
            check.reasons.extend(unproved.reasons.first());
        }
    }
}

fn by_readings(check: &mut Check, tally: &Tally, coverage: &Coverage) {
    let (wires, limited) = (coverage.wires(check.id), check.limit.is_some());
    // Unknown pixels must keep some row from passing, also where none is about the data.
    let answers_for_data = check.id == Row::LineActive && !coverage.panel.judges_data();
    let undriven = (wires | if answers_for_data { DATA } else { 0 }) & coverage.undriven;
    let (verdict, reason) = if tally.violations > 0 {
        (Verdict::Fail, None)
    } else if !limited && tally.count > 0 {
        (Verdict::Info, None)
    } else if limited && undriven != 0 {
        (Verdict::Inconclusive, Some(Reason::Undriven { wires: Wires(undriven) }))
    } else if let Some(&doubt) = tally.doubts.first().filter(|_| limited) {
        (
            Verdict::Inconclusive,
            Some(Reason::Doubt { doubt, wires: Wires(tally.wires[Outcome::Undecided as usize]) }),
        )
    } else if tally.undecided > 0 {
        (Verdict::Inconclusive, Some(what_would_settle(check, tally, coverage)))
    } else if tally.count > 0 {
        (Verdict::Pass, None)
    } else {
        (Verdict::NotMeasured, Some(why_no_reading(check.id, coverage)))
    };
    let data = |mask: u64| Some(Wires(wires & DATA & mask)).filter(|wires| wires.0 != 0);
    let (silent, changing) = (coverage.silent_probes(), tally.count > 0);
    let remarks = [
        reason.and_then(|reason| what_would_end_doubt(reason, coverage)),
        volts::measured_on(check.id, tally),
        data(!coverage.probed & !coverage.tied).map(|wires| Reason::DataNotProbed { wires }),
        data(silent).filter(|_| changing).map(|wires| Reason::SilentProbes { wires }),
        data(coverage.still & !silent & !coverage.tied)
            .filter(|_| changing)
            .map(|wires| Reason::Still { wires }),
    ];
    (check.verdict, check.reasons) =
        (verdict, reason.into_iter().chain(remarks.into_iter().flatten()).collect());
}

fn wire_verdicts(row: Row, tally: &Tally, coverage: &Coverage) -> impl Iterator<Item = (Signal, Verdict)> {
    let [met, undecided, broken] = tally.wires;
    let has_limit = row.kind() == Kind::SetupHold && coverage.panel.rows[&row].has_limit();
    let wires = if has_limit { coverage.wires(row) & !Signal::CK.mask() } else { 0 };
    let interrupted = if incident(row, coverage).is_some() { met } else { 0 };
    let verdicts = [
        (broken, Verdict::Fail),
        (undecided | coverage.undriven | interrupted, Verdict::Inconclusive),
        (met, Verdict::Pass),
        (coverage.unprobed(row) | !DATA, Verdict::NotMeasured),
    ];
    // What is left is a data wire that is tied, or that a simulation shows never to change.
    Signal::each(wires).map(move |wire| {
        (
            wire,
            verdicts
                .iter()
                .find(|(wires, _)| wire.is_in(*wires))
                .map_or(Verdict::NotApplicable, |found| found.1),
        )
    })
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
    let faster = if sure { (2.0 * (worst.uncertainty - skew) / (distance - skew)).max(2.0) } else { 4.0 };
    let rate = rounded_up(rate * faster.min(1e3));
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

fn fit_into_cycle(check: &mut Check, coverage: &Coverage, cycle_ns: f64) {
    let Some(rows) = WITHIN_ONE_CYCLE.into_iter().find(|rows| rows.contains(&check.id)) else { return };
    let needed_ns: f64 = rows.iter().filter_map(|row| coverage.panel.min(*row)).sum();
    if needed_ns > cycle_ns {
        (check.verdict, check.gap, check.count, check.violations) = (Verdict::Fail, None, 1, 1);
        check.margin = Some(rounded(cycle_ns - needed_ns, 0.01));
        check.reasons = vec![Reason::CycleTooShort { rows, needed_ns, cycle_ns }];
    }
}
