//! The times in which the bus stands still because the panel is switched off.

use std::ops::Range;

use super::step::Step;
use crate::bus::{SYNCS, Signal, Time};

/// A shorter silence is no rest: no supply comes and goes so fast.
const SHORTEST_REST_NS: f64 = 1e6;
const MOST_RESTS: usize = 4096;
/// In a rest, the syncs and DE may each step to their idle level, and drop with the supply.
const MOST_STEPS: u32 = 6;

/// Finds the silences of the bus in which VDD is down at some time. They are not slow clock cycles.
pub struct Rests {
    /// CK, or the syncs if it is not probed.
    pub pace: u64,
    shortest: i64,
    /// Since when the pace has been silent, and whether VDD has been down since.
    silence: Option<(i64, bool)>,
    /// How often the syncs have changed in that time.
    steps: u32,
    found: Vec<Range<i64>>,
}

impl Rests {
    pub fn new(probed: u64, time: &Time) -> Self {
        let pace = if Signal::CK.is_in(probed) { Signal::CK.mask() } else { SYNCS };
        let shortest = if time.is_known() { time.ticks(SHORTEST_REST_NS) as i64 } else { i64::MAX };
        Self { pace, shortest, silence: None, steps: 0, found: Vec::new() }
    }

    pub fn step(&mut self, step: &Step, known: u64) {
        self.steps += u32::from(step.flips & SYNCS != 0);
        if step.flips & self.pace != 0 || self.steps > MOST_STEPS {
            self.steps = 0;
            self.close(step.tick, self.shortest);
        }
        let is_down = Signal::VDD.is_in(known & !step.levels);
        // The silence starts after the last edge. But with VDD down, that edge may be all the host's pins dropping
        // at once, so it is left out too.
        let since = if step.flips != 0 && !is_down { step.tick + 1 } else { step.tick };
        let (_, has_been_down) = self.silence.get_or_insert((since, false));
        *has_been_down |= is_down;
    }

    fn close(&mut self, until: i64, shortest: i64) {
        let Some((since, has_been_down)) = self.silence.take() else { return };
        if has_been_down && until - since >= shortest && self.found.len() < MOST_RESTS {
            self.found.push(since..until);
        }
    }

    pub fn finish(mut self, end: i64) -> Vec<Range<i64>> {
        // The recording may end soon after the bus has stopped, so 10 µs will do there.
        self.close(end, self.shortest / 100);
        self.found
    }
}
