//! What is particular to rows that are measured on an oscilloscope's record.

use super::Reason;
use crate::bus::{INPUTS, Signal, Wires};
use crate::evidence::{Coverage, Tally};
use crate::panel::{Kind, Limit, Row};

/// The record has no volts for `row`, or does not say what its limits or thresholds are.
pub fn obstacle(row: Row, coverage: &Coverage) -> Option<Reason> {
    let (volts, wires) = (coverage.volts, row.analog_wires());
    let lacks_supply = |row: Row| {
        let spec = coverage.panel.rows.get(&row)?;
        let used = spec.lower().into_iter().chain(&spec.max).find_map(Limit::supply);
        used.filter(|supply| !supply.is_in(volts.known_supplies))
    };
    match row.kind() {
        Kind::Volts if wires & volts.analog == 0 => {
            Some(Reason::NeedsVolts { wires: Wires(if wires == INPUTS { 0 } else { wires }) })
        }
        Kind::Volts => lacks_supply(row).map(|supply| Reason::NeedsSupply { supply }),
        Kind::SetupHold if volts.times_by_thresholds && coverage.wires(row) & volts.analog != 0 => {
            (!Signal::VDD.is_in(volts.known_supplies)).then_some(Reason::NeedsThresholds)
        }
        _ => None,
    }
}

pub fn why_no_reading(row: Row) -> Reason {
    let wires = Wires(row.analog_wires());
    match row {
        Row::PowerRiseTime => Reason::NoSuchEvent { wires },
        _ if row.supply().is_some() => Reason::NoLevel,
        _ => Reason::NeverUp { wires },
    }
}

/// Any input may lack a probe, so a row for all of them names those that it covers.
pub fn measured_on(row: Row, tally: &Tally) -> Option<Reason> {
    let wires = tally.wires.into_iter().fold(0, |all, wires| all | wires);
    (row.analog_wires() == INPUTS && tally.count > 0).then_some(Reason::MeasuredOn { wires: Wires(wires) })
}
