//! Setup and hold wire by wire.

use std::collections::BTreeMap;

use crate::bus::{Signal, Time};
use crate::judge::Estimate;
use crate::measure::Measurement;
use crate::panel::Row;
use crate::reading::{Reading, rounded, rounded_up};

/// By names such as `setup_min`, `hold_mean` and `hold_rising_mean_uncertainty`.
pub type Figures = BTreeMap<String, Option<f64>>;

fn shown(signal: Signal, mean: Reading) -> Estimate {
    Estimate {
        signal,
        mean: rounded(mean.value, mean.uncertainty()),
        uncertainty: rounded_up(mean.uncertainty()),
    }
}

fn in_ns(signal: Signal, ticks: Reading, time: &Time) -> Estimate {
    shown(signal, time.in_ns(ticks))
}

pub fn figures(measured: &Measurement) -> BTreeMap<Signal, Figures> {
    let time = &measured.ledger.time;
    let mut wires = BTreeMap::new();
    for (signal, sides) in &measured.wires {
        let figures: &mut Figures = wires.entry(*signal).or_default();
        for (side, (shortest, means)) in ["setup", "hold"].into_iter().zip(sides) {
            let shortest = shortest
                .map(|ticks| in_ns(*signal, Reading::within(ticks as f64, time.between_wires()), time));
            figures.insert(format!("{side}_min"), shortest.map(|least| least.mean));
            for (direction, mean) in ["", "_rising", "_falling"].into_iter().zip(means) {
                let mean = mean.map(|mean| in_ns(*signal, mean, time));
                figures.insert(format!("{side}{direction}_mean"), mean.map(|mean| mean.mean));
                figures
                    .insert(format!("{side}{direction}_mean_uncertainty"), mean.map(|mean| mean.uncertainty));
            }
        }
    }
    wires
}

/// The clock's mean for a clock row; for a setup or hold row, the mean of the wire that is surest to be shortest.
pub fn estimate(row: Row, measured: &Measurement) -> Option<Estimate> {
    match row {
        Row::ClockFrequency | Row::ClockPeriod | Row::ClockDuty => {
            let [period, duty] = measured.clock?;
            let mean = if row == Row::ClockDuty { duty } else { period };
            Some(shown(Signal::CK, measured.ledger.in_unit(row, mean)))
        }
        _ => {
            let means = measured.wires.iter().filter_map(|(signal, sides)| {
                let side = Row::timing_of(*signal).iter().position(|own| *own == row)?;
                let (_, [of_all_changes, ..]) = sides[side];
                Some((*signal, of_all_changes?))
            });
            let (signal, mean) = means.min_by(|(_, a), (_, b)| a.high.total_cmp(&b.high))?;
            Some(in_ns(signal, mean, &measured.ledger.time))
        }
    }
}
