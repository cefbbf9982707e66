//! From how the control wires behave to the wiring that would fit.
//!
//! Without CK, HSYNC on the DE pin looks like a DE that pulses on every line. It is then found only if another
//! wire is misplaced too.

use super::behaviour::{Behaviour, Controls};
use crate::bus::Signal;
use crate::bus::train::Train;
use crate::evidence::{SignalMap, Trouble};

/// The trouble and the signals that it concerns, if any wire behaves as another signal than it is named.
pub fn mismatch(wires: &[Train], controls: &Controls) -> Option<(Trouble, u64)> {
    let signal_on = |wire: &Train| match controls.behaviour(wire) {
        Some(Behaviour::As(signal)) => Some(signal),
        _ => None,
    };
    let (mut behaves_as, mut found_on) = (SignalMap::default(), SignalMap::default());
    let mut concerned = 0;
    for wire in wires {
        let Some(signal) = signal_on(wire).filter(|signal| *signal != wire.named) else { continue };
        let rightful = controls.named(signal);
        let holder = rightful.filter(|own| signal_on(own) == Some(signal) || controls.are_copies(wire, own));
        match holder.or(found_on.get(signal).and_then(|named| controls.named(named))) {
            None => {
                found_on.set(signal, wire.named);
                concerned |= signal.mask();
            }
            Some(holder) if controls.are_copies(wire, holder) => {}
            // Another wire has that signal, so this one only resembles it.
            Some(_) => continue,
        }
        behaves_as.set(wire.named, signal);
        concerned |= wire.named.mask();
    }
    // A wire that shows nothing, such as a DE that is tied low, takes the one place that is left.
    let unplaced = |signal: &Signal| controls.named(*signal).is_some() && behaves_as.get(*signal).is_none();
    let displaced: Vec<Signal> = Signal::each(concerned).filter(unplaced).collect();
    let vacant: Vec<Signal> =
        Signal::each(concerned).filter(|&signal| found_on.get(signal).is_none()).collect();
    if let ([wire], [signal]) = (&displaced[..], &vacant[..])
        && controls.named(*wire).is_some_and(|wire| controls.could_carry(wire, *signal))
    {
        found_on.set(*signal, *wire);
    }
    (concerned != 0).then_some((Trouble::ProbesMismatched { behaves_as, found_on }, concerned))
}
