//! Edges of the syncs and DE as events in time, each placed among the latching edges.

use super::piece::Latch;
use crate::bus::{Signal, Time};
use crate::judge::Reading;

/// Events wait for the latching edge that sees them, but no longer than for this many more.
const PATIENCE: usize = 4096;

/// When something happened, in ticks and in clocks.
#[derive(Debug, Clone, Copy)]
pub struct Mark {
    pub tick: i64,
    /// The number of the first latching edge to see it.
    pub clock: i64,
    pub before: Option<Latch>,
    pub after: Option<Latch>,
    /// The edge before, or only the edge after, may really have been the first.
    pub early: bool,
    pub late: bool,
}

impl Mark {
    /// The number of clocks from here to `end`.
    pub fn clocks_to(&self, end: &Self) -> Reading {
        let count = (end.clock - self.clock) as f64;
        let slack = |a: bool, b: bool| f64::from(u8::from(a) + u8::from(b));
        Reading::between(count - slack(end.early, self.late), count, count + slack(end.late, self.early))
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Event {
    pub signal: Signal,
    /// The pulse begins rather than ends.
    pub leading: bool,
    pub mark: Mark,
}

/// The events that the next latching edge will be the first to see.
#[derive(Default)]
pub struct Queue {
    events: Vec<Event>,
}

impl Queue {
    pub fn push(&mut self, event: Event) {
        self.events.push(event);
    }

    /// Whether the clock has kept the events waiting for too long, and `tick` parts no simultaneous ones.
    pub fn is_overdue(&self, tick: i64, together: i64) -> bool {
        let quiet = self.events.last().is_some_and(|last| tick - last.mark.tick > 2 * together);
        self.events.len() >= if quiet { PATIENCE } else { 2 * PATIENCE }
    }

    /// Releases the events, now that `after` has seen them.
    ///
    /// Those within `together` ticks are simultaneous. They come out from the longest rhythm to the
    /// shortest: VSYNC, then the HSYNC that starts its line, then the DE in that line.
    pub fn release(
        &mut self,
        after: Option<Latch>,
        together: i64,
        time: &Time,
    ) -> impl Iterator<Item = Event> {
        self.events.sort_by_key(|event| match event.signal {
            Signal::VSYNC => (event.mark.tick.saturating_sub(together), 0),
            Signal::HSYNC => (event.mark.tick, 1),
            _ => (event.mark.tick.saturating_add(together), 2),
        });
        self.events.drain(..).map(move |mut event| {
            let Mark { tick, before, .. } = event.mark;
            event.mark.after = after;
            event.mark.early = before.is_some_and(|latch| time.order_unknown(tick - latch.tick));
            event.mark.late = after.is_some_and(|latch| time.order_unknown(latch.tick - tick));
            event
        })
    }
}
