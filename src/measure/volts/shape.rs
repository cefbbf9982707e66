//! What a wire's trace looks like: its levels, its extremes and its edges. No row judges these.

use crate::bus::{AnalogWire, Bus};
use crate::capture::volts::{Follower, Gate};
use crate::reading::Reading;
use crate::{Error, Result};

/// Rise and fall times are the medians of the first edges, of at least this many.
const EDGES: usize = 2000;

#[derive(Debug, Clone, Copy)]
pub struct Shape {
    /// The least and the greatest sample, in volts.
    pub range: [f32; 2],
    /// From 10% to 90% of the swing and back, in ticks.
    pub rise: Option<Reading>,
    pub fall: Option<Reading>,
}

impl Shape {
    pub(super) fn of(bus: &Bus, wire: &AnalogWire, range: [f32; 2]) -> Result<Self> {
        let mut times: [Vec<Reading>; 2] = Default::default();
        if wire.transitions.as_ref().is_some_and(|found| found.count() > 0) {
            let mut follower = Follower::new(Gate::between(wire.levels, 0.1, wire.survey.noise));
            wire.samples.visit(wire.within(bus.window), bus.job, |window| {
                follower.follow(window, |passage| {
                    times[usize::from(passage.to_high)]
                        .extend(passage.is_edge().then(|| passage.duration() * wire.step));
                });
                if times[0].len() + times[1].len() >= EDGES { Err(Error::Enough) } else { Ok(()) }
            })?;
        }
        let [fall, rise] = times.map(|mut times| {
            times.sort_by(|a, b| a.value.total_cmp(&b.value));
            times.get(times.len() / 2).copied()
        });
        Ok(Self { range, rise, fall })
    }
}
