//! The times at which a channel crosses the middle of its swing. They are found once, for every later pass.

use super::{Follower, Gate, Samples};
use crate::capture::spool::Spool;
use crate::{Job, Result};

/// The crossings that a [`Cursor`] reads at once.
const READ_AHEAD: usize = 1 << 12;

#[derive(Debug)]
pub struct Transitions {
    pub starts_high: bool,
    /// In samples.
    times: Spool<f64>,
    /// How far the least certain of them may be from the true crossing, in samples.
    pub error: f32,
    /// The longest time that an edge took through the gate, in samples.
    pub slowest: f64,
}

impl Transitions {
    pub(super) fn find(samples: &Samples, gate: Gate, job: &Job) -> Result<Self> {
        let mut found = Self { starts_high: false, times: Spool::default(), error: 0.0, slowest: 0.0 };
        let (mut follower, mut times) = (Follower::new(gate), Vec::new());
        // The first sample is enough for a wire that does not switch.
        let length = if gate.swing > 0.0 { samples.len() } else { 1 };
        samples.visit(0..length, job, |window| {
            follower.follow(window, |passage| {
                if passage.is_edge() {
                    times.push(passage.middle.at);
                    found.error = found.error.max(passage.middle.error);
                    found.slowest = found.slowest.max(passage.arrives.at - passage.leaves.at);
                }
            });
            found.times.extend(&times).map(|()| times.clear())
        })?;
        found.starts_high = follower.started_high.unwrap_or(false);
        Ok(found)
    }

    pub fn count(&self) -> usize {
        self.times.len()
    }

    /// The crossings after `sample`.
    pub fn after(&self, sample: f64) -> Result<Cursor<'_>> {
        let (mut passed, mut beyond, mut time) = (0, self.count(), [0.0]);
        while passed < beyond {
            let middle = usize::midpoint(passed, beyond);
            self.times.read(middle, &mut time)?;
            if time[0] <= sample { passed = middle + 1 } else { beyond = middle }
        }
        let mut cursor = Cursor { transitions: self, passed, ahead: Vec::new() };
        cursor.read_ahead()?;
        Ok(cursor)
    }
}

/// A place among the crossings.
pub struct Cursor<'a> {
    transitions: &'a Transitions,
    passed: usize,
    /// The next few, the nearest last.
    ahead: Vec<f64>,
}

impl Cursor<'_> {
    pub fn is_high(&self) -> bool {
        self.transitions.starts_high != (self.passed % 2 == 1)
    }

    pub fn next_time(&self) -> Option<f64> {
        self.ahead.last().copied()
    }

    pub fn advance(&mut self) -> Result<()> {
        self.passed += usize::from(self.ahead.pop().is_some());
        if self.ahead.is_empty() { self.read_ahead() } else { Ok(()) }
    }

    fn read_ahead(&mut self) -> Result<()> {
        self.ahead.resize(READ_AHEAD.min(self.transitions.count() - self.passed), 0.0);
        self.transitions.times.read(self.passed, &mut self.ahead)?;
        self.ahead.reverse();
        Ok(())
    }
}
