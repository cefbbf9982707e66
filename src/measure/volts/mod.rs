//! Measures the wires that were recorded as volts. `docs/reference/oscilloscopes.md` defines each reading.

mod binned;
mod inputs;
mod latches;
mod low_pass;
mod ramps;
mod shape;
mod supply;
mod timing;

use std::collections::BTreeMap;

use rayon::prelude::*;

pub(super) use self::latches::Latches;
pub use self::shape::Shape;
use self::supply::Supply;
pub use self::timing::Passages;
use super::Measurement;
use crate::Result;
use crate::bus::{Bus, SUPPLIES, Signal, VIDEO};
use crate::evidence::{Ledger, VoltsCoverage};
use crate::panel::{Panel, Row, Timing};

/// What was found beside the readings of the rows.
#[derive(Default)]
pub struct Volts {
    pub coverage: VoltsCoverage,
    pub shapes: BTreeMap<Signal, Shape>,
    pub passages: BTreeMap<Signal, Passages>,
    /// The highest low and the lowest high voltage, if setup and hold run between them.
    pub thresholds: Option<[f32; 2]>,
    /// The bandwidth, in Hz, in which VDD's ripple was measured.
    pub ripple_bandwidth: Option<f64>,
}

impl Volts {
    /// Gives each wire the setup and hold times that the rows were judged by.
    pub fn retime(&self, measured: &mut Measurement) {
        for (signal, timing) in &mut measured.wires {
            *timing = self.passages.get(signal).map_or(*timing, |passages| passages.timing);
        }
    }
}

/// Adds the rows of volts to `measured`, and takes setup and hold again from the traces themselves.
pub fn measure<'a>(bus: &Bus, panel: &'a Panel, measured: &mut Measurement<'a>) -> Result<Volts> {
    if bus.analog.is_empty() {
        return Ok(Volts::default());
    }
    let mut ledger = Ledger::new(Some(panel), bus.time);
    let vdd = Supply::measure(bus, Signal::VDD, Row::SupplyVoltage, &mut ledger)?;
    let vinb = Supply::measure(bus, Signal::VINB, Row::BacklightVoltage, &mut ledger)?;
    for &row in panel.rows.keys() {
        for rail in Signal::each(row.analog_wires() & panel.wires.rails) {
            Supply::measure(bus, rail, row, &mut ledger)?;
        }
    }

    let by_thresholds = panel.bus.timing == Timing::Thresholds && panel.has_thresholds();
    let thresholds = bus.supply(Signal::VDD).and_then(|vdd| panel.thresholds(vdd)).filter(|_| by_thresholds);
    let is_timed = bus.analog_wires() & VIDEO != 0 && measured.assumed.has_clock();
    let wires: Vec<_> = bus.analog.values().collect();
    let levels = || {
        let each = wires.par_iter().map(|wire| {
            let supply = if wire.signal == Signal::BLEN { &vinb } else { &vdd };
            let (ledger, range) = inputs::measure(bus, panel, wire, supply)?;
            Ok((wire.signal, ledger, range.map(|range| Shape::of(bus, wire, range)).transpose()?))
        });
        each.collect::<Result<Vec<_>>>()
    };
    let (levels, timed) =
        rayon::join(levels, || is_timed.then(|| timing::measure(bus, panel, thresholds, measured)));

    let mut volts = Volts { thresholds, ripple_bandwidth: vdd.bandwidth, ..Volts::default() };
    volts.passages = timed.transpose()?.unwrap_or_default();
    for (signal, more, shape) in levels? {
        ledger.merge(more);
        volts.shapes.extend(shape.map(|shape| (signal, shape)));
    }
    measured.ledger.merge(ledger);
    let known = Signal::each(SUPPLIES).filter(|&signal| bus.supply(signal).is_some());
    volts.coverage = VoltsCoverage {
        analog: bus.analog_wires(),
        known_supplies: known.map(Signal::mask).sum(),
        times_by_thresholds: by_thresholds,
    };
    Ok(volts)
}
