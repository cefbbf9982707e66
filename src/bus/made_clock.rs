//! A clock for a capture that has none.

use super::Signal;
use crate::Result;

/// A tick, the levels, and the wires whose level is unknown.
pub type Transition = (i64, u64, u64);
type Emit<'a> = dyn FnMut(Transition) -> Result<()> + 'a;

/// Adds a clock that rises at the start of each period and falls, to latch, in its middle.
pub struct MadeClock {
    half_period: f64,
    /// A wire and the word it must match for the clock to start afresh, as it does at each line.
    restart: Option<(u64, u64)>,
    /// The tick at which it last started, and the half periods since then.
    anchor: i64,
    halves: u64,
    state: Option<Transition>,
}

impl MadeClock {
    pub fn new(period: f64, restart: Option<(u64, u64)>) -> Self {
        Self { half_period: period / 2.0, restart, anchor: 0, halves: 0, state: None }
    }

    fn next_edge(&self) -> i64 {
        self.anchor + ((self.halves + 1) as f64 * self.half_period).round() as i64
    }

    fn clocked(&self, (tick, levels, unknown): Transition) -> Transition {
        let is_high = self.halves.is_multiple_of(2);
        (tick, if is_high { levels | Signal::CK.mask() } else { levels }, unknown)
    }

    pub fn run_until(&mut self, end: i64, emit: &mut Emit) -> Result<()> {
        let Some((_, levels, unknown)) = self.state.filter(|(.., unknown)| unknown & super::SYNCS == 0)
        else {
            (self.anchor, self.halves) = (end, 0);
            return Ok(());
        };
        while self.next_edge() < end {
            let tick = self.next_edge();
            self.halves += 1;
            emit(self.clocked((tick, levels, unknown)))?;
        }
        Ok(())
    }

    pub fn push(&mut self, entry: Transition, emit: &mut Emit) -> Result<()> {
        let (tick, levels, _) = entry;
        self.run_until(tick, emit)?;
        let (_, before, _) = self.state.replace(entry).unwrap_or(entry);
        if self.restart.is_some_and(|(wire, word)| levels & wire == word && before & wire != word) {
            (self.anchor, self.halves) = (tick, 0);
        } else if self.next_edge() == tick {
            self.halves += 1;
        }
        emit(self.clocked(entry))
    }
}
