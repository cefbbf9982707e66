//! Cuts the stream where the recording has a gap, or the panel changes its latching edge.

use std::ops::Range;

use crate::bus::{CONTROL, Edge};
use crate::capture::Sifted;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Opening {
    Continues,
    /// The panel latches on the other edge from here on.
    Relatches,
    /// The recording starts, or resumes after a gap, at this tick.
    Starts(i64),
}

/// The video wires at some tick.
#[derive(Debug, Clone, Copy)]
pub struct VideoState {
    pub levels: u32,
    pub unknown: u32,
}

/// Part of a block in which CK, the syncs and DE are all known, and the latching edge is the same.
#[derive(Debug)]
pub struct Run {
    pub block: Sifted,
    /// Before the first entry.
    pub before: VideoState,
    pub latch: Edge,
    pub opening: Opening,
    /// The tick at which a gap follows.
    pub gap: Option<i64>,
}

/// Cuts the stream into runs.
pub struct Cutter {
    probed: u64,
    state: Option<VideoState>,
    pub started: bool,
    /// The wires that have had a known level at some time.
    pub driven: u64,
    latch: Edge,
    /// The ticks at which the latching edge turns round, latest first.
    turns: Vec<i64>,
    /// Spans that are left out like gaps, latest first.
    rests: Vec<Range<i64>>,
    pub gaps: u64,
    /// Control wires that were unknown while other wires were recorded, and when first.
    pub undriven: Option<(u64, i64)>,
}

impl Cutter {
    pub fn new(probed: u64, latch: Edge, mut turns: Vec<i64>, mut rests: Vec<Range<i64>>) -> Self {
        turns.reverse();
        rests.reverse();
        Self { probed, state: None, started: false, driven: 0, latch, turns, rests, gaps: 0, undriven: None }
    }

    pub fn cut(&mut self, block: Sifted, runs: &mut Vec<Run>) {
        let Some((last_tick, levels, unknown)) = block.last() else { return };
        let needs_no_cut = block.rest.unknown.iter().all(|unknown| unknown & CONTROL == 0)
            && self.turns.last().is_none_or(|turn| *turn > last_tick)
            && self.rests.last().is_none_or(|rest| rest.start > last_tick);
        if needs_no_cut && let Some(before) = self.state {
            self.state = Some(VideoState { levels: levels as u32, unknown: unknown as u32 });
            return runs.push(Run { block, ..self.run(before, Opening::Continues) });
        }
        let mut run = self.state.map(|before| self.run(before, Opening::Continues));
        for (tick, levels, unknown) in block.into_block().entries() {
            let state = VideoState { levels: levels as u32, unknown: unknown as u32 };
            self.driven |= !unknown;
            while self.turns.pop_if(|turn| *turn <= tick).is_some() {
                self.latch = !self.latch;
                runs.extend(run.take());
                run = self.state.map(|before| self.run(before, Opening::Relatches));
            }
            // Ends the open run with a gap. Returns whether the stream was running.
            let mut stop = |at| {
                runs.extend(run.take().map(|run| Run { gap: Some(at), ..run }));
                self.state.take().is_some()
            };
            while let Some(rest) = self.rests.pop_if(|rest| rest.end <= tick) {
                stop(rest.start);
            }
            if let Some(rest) = self.rests.last().filter(|rest| rest.contains(&tick)) {
                stop(rest.start);
                continue;
            }
            if unknown & CONTROL != 0 {
                self.gaps += u64::from(stop(tick));
                if self.started && unknown & self.probed != self.probed {
                    let (wires, _since) = self.undriven.get_or_insert((0, tick));
                    *wires |= unknown & CONTROL;
                }
                continue;
            }
            let open = run.get_or_insert_with(|| self.run(state, Opening::Starts(tick)));
            open.block.rest.push(tick, levels, unknown);
            (self.state, self.started) = (Some(state), true);
        }
        runs.extend(run);
    }

    /// Where the stream stops, if the capture ends at `end`.
    pub fn stop(&self, end: i64) -> i64 {
        self.rests.last().map_or(end, |rest| rest.start.min(end))
    }

    fn run(&self, before: VideoState, opening: Opening) -> Run {
        Run { block: Sifted::default(), before, latch: self.latch, opening, gap: None }
    }
}
