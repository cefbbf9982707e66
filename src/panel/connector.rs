//! The `[pins]` table: where each signal is on the panel's connector.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::bus::{PanelWires, Signal, is_misspelt_signal};

/// In format 1, the one key that is not a signal. Each probe needs a ground nearby.
const GROUND: &str = "GND";

/// The pin numbers of each signal, and of the ground.
pub type Connector = BTreeMap<String, Vec<u16>>;

#[derive(Deserialize)]
#[serde(untagged, expecting = "give the pin's number, or a list of numbers")]
pub enum Numbers {
    One(u16),
    Several(Vec<u16>),
}

/// Adds one line of the table, for a panel with so many `bits` per colour.
///
/// With the panel's `wires`, which format 2 has, a pin may have any name.
pub fn add(
    connector: &mut Connector,
    key: &str,
    numbers: &Numbers,
    bits: usize,
    wires: Option<&PanelWires>,
) -> Result<(), String> {
    let (signal, name) = match (wires, wires.and_then(|wires| wires.find(key))) {
        _ if key.eq_ignore_ascii_case(GROUND) => (None, GROUND),
        (Some(wires), Some(signal)) => (Some(signal), wires.name(signal)),
        (Some(_), None) if !is_misspelt_signal(key) => (None, key),
        _ => Signal::parse(key).map(|signal| (Some(signal), signal.name()))?,
    };
    let numbers = match numbers {
        Numbers::One(number) => vec![*number],
        Numbers::Several(numbers) => numbers.clone(),
    };
    if signal.and_then(Signal::colour_bit).is_some_and(|(_, bit)| bit >= bits) {
        return Err(format!("a panel with {bits} bits per colour has no {name}. Remove it, or correct bits"));
    }
    if numbers.is_empty() || numbers.contains(&0) {
        return Err(format!("give {name} a pin number of 1 or more"));
    }
    for (other, taken) in &*connector {
        if other == name {
            return Err(format!("{name} is listed twice. Keep one"));
        }
        if let Some(number) = numbers.iter().find(|number| taken.contains(number)) {
            return Err(format!("pin {number} is both {other} and {name}. Correct one of them"));
        }
    }
    connector.insert(name.into(), numbers);
    Ok(())
}
