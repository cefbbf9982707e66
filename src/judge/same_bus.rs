//! Whether two captures show the same bus.

use std::collections::BTreeMap;

use serde::Serialize;

/// The share by which a rate may drift between two captures, beyond the uncertainty of each.
/// It allows for an RC oscillator that warms up, and for the analyzer's own time base.
const DRIFT: f64 = 0.005;

/// What a capture shows of its bus. Each table goes by the keys of a mode, and holds only what was measured.
#[derive(Debug)]
pub struct BusFacts {
    pub rates: BTreeMap<&'static str, f64>,
    /// As a share of each rate.
    pub rate_uncertainty: f64,
    pub counts: BTreeMap<&'static str, i64>,
    /// Some edges came in an unknown order, so a count may be off by one.
    pub counts_are_unsure: bool,
    /// Such as `low` for a polarity.
    pub states: BTreeMap<&'static str, &'static str>,
}

#[derive(Debug, Clone, Serialize)]
#[serde(tag = "code", rename_all = "snake_case")]
pub enum Mismatch {
    Differ {
        captures: [usize; 2],
        key: &'static str,
        values: [serde_json::Value; 2],
        drift: f64,
    },
    /// Wires that should toggle are flat in this capture.
    DeadBus {
        capture: usize,
    },
}

impl BusFacts {
    pub(super) fn has_lines(&self) -> bool {
        self.rates.contains_key("line_hz")
    }
}

/// The first key that both tables have and that `differ` finds a difference in, with its two values.
fn difference<T: Serialize>(
    [a, b]: [&BTreeMap<&'static str, T>; 2],
    differ: impl Fn(&T, &T) -> bool,
) -> Option<(&'static str, [serde_json::Value; 2])> {
    let (key, values) =
        a.iter().filter_map(|(key, a)| Some((key, [a, b.get(key)?]))).find(|(_, [a, b])| differ(a, b))?;
    Some((*key, values.map(|value| serde_json::json!(value))))
}

pub fn first_mismatch(buses: &[&BusFacts]) -> Option<Mismatch> {
    let pairs = (0..buses.len()).flat_map(|later| (0..later).map(move |earlier| [earlier, later]));
    pairs.into_iter().find_map(|captures| {
        let [a, b] = captures.map(|capture| buses[capture]);
        let slack = i64::from(a.counts_are_unsure || b.counts_are_unsure);
        let allowed = DRIFT + a.rate_uncertainty + b.rate_uncertainty;
        let (key, values) = difference([&a.counts, &b.counts], |a, b| (a - b).abs() > slack)
            .or_else(|| difference([&a.states, &b.states], |a, b| a != b))
            .or_else(|| difference([&a.rates, &b.rates], |a, b| (a / b - 1.0).abs() > allowed))?;
        Some(Mismatch::Differ { captures, key, values, drift: DRIFT })
    })
}
