//! Reads the wired signals, with the user's corrections applied.

use rayon::prelude::*;

use super::clock_apart::ClockApart;
use super::delays::Delays;
use super::glitches::Glitches;
use super::made_clock::{MadeClock, Transition};
use super::{Bus, Clock, Level, Signal, Ticks};
use crate::capture::{Batch, Block, Lane, Sifted, Stored};
use crate::{Error, Result, WiringProblem};

/// The sizes of a block and of a batch, with a made-up clock.
const BLOCK_ENTRIES: usize = 1 << 15;
const BATCH_BLOCKS: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Request {
    pub signals: u64,
    /// The first tick wanted, and the first that is not.
    pub window: Ticks,
    /// The edge that starts a line, where a made-up clock must keep step with it.
    pub line_edge: Option<(Signal, Level)>,
}

impl Request {
    pub fn new(signals: u64, window: Ticks) -> Self {
        Self { signals, window, line_edge: None }
    }
}

/// What a read covered.
#[derive(Debug, Clone, Default)]
pub struct Extent {
    pub start: i64,
    pub end: i64,
    pub warnings: Vec<String>,
    pub glitches: u64,
}

/// Takes the blocks in order. None is empty.
pub type BlockSink<'a, B = Block> = dyn FnMut(Vec<B>) -> Result<()> + Send + 'a;

/// The optional rewrites of a stream, in the order in which they apply.
#[derive(Default)]
struct Filters {
    /// The wires whose probes invert.
    invert: u64,
    /// It is there if exactly one of the next two filters is.
    apart: Option<ClockApart>,
    delays: Option<Delays>,
    glitches: Option<Glitches>,
    clock: Option<MadeClock>,
    /// The ticks that they must see on each side of the window.
    lead: i64,
}

impl Filters {
    fn apply(&mut self, blocks: Vec<Sifted>, output: &mut Output) -> Result<()> {
        let blocks = match &mut self.apart {
            Some(apart) => apart.take_out(blocks),
            None if self.delays.is_some() || self.glitches.is_some() => merged(blocks),
            None => return self.deliver(blocks, output),
        };
        self.apply_to_rest(blocks, output)
    }

    fn apply_to_rest(&mut self, mut blocks: Vec<Block>, output: &mut Output) -> Result<()> {
        if let Some(delays) = &mut self.delays {
            blocks = delays.apply(blocks);
        }
        if let Some(glitches) = &mut self.glitches {
            blocks = glitches.apply(blocks);
        }
        let blocks = match &mut self.apart {
            Some(apart) => apart.put_back(blocks),
            None => blocks.into_iter().map(Sifted::from).collect(),
        };
        self.deliver(blocks, output)
    }

    fn deliver(&mut self, blocks: Vec<Sifted>, output: &mut Output) -> Result<()> {
        if let Some(clock) = &mut self.clock {
            for block in blocks.into_iter().map(Sifted::into_block) {
                block.entries().try_for_each(|entry| clock.push(entry, &mut |entry| output.push(entry)))?;
            }
        } else {
            output.blocks = blocks;
        }
        output.flush()
    }

    /// Sends on what is held back. Returns the tick at which the filtered stream ends, and the pulses removed.
    fn finish(mut self, mut end: i64, output: &mut Output) -> Result<(i64, u64)> {
        let mut removed = 0;
        if let Some(mut delays) = self.delays.take() {
            let rest;
            (rest, end) = delays.finish(end);
            self.apply_to_rest(vec![rest], output)?;
        }
        if let Some(mut glitches) = self.glitches.take() {
            removed = glitches.removed;
            self.apply_to_rest(vec![glitches.finish()], output)?;
        }
        if let Some(mut apart) = self.apart.take() {
            removed += apart.pulses_removed;
            self.deliver(apart.finish(end), output)?;
        }
        if let Some(clock) = &mut self.clock {
            clock.run_until(end, &mut |entry| output.push(entry))?;
        }
        output.flush()?;
        Ok((end, removed))
    }
}

impl Bus<'_> {
    pub(crate) fn read(&self, request: Request, sink: &mut BlockSink) -> Result<Extent> {
        self.read_sifted(request, &mut |blocks| sink(merged(blocks)))
    }

    /// The same, in the form that the store has the blocks in.
    pub(crate) fn read_sifted(&self, request: Request, sink: &mut BlockSink<Sifted>) -> Result<Extent> {
        let signals = request.signals & self.wiring.probed();
        let lane =
            |signal: Signal| Lane { channel: self.wiring.channels[&signal], bit: signal.index() as u32 };
        let lanes: Vec<Lane> = Signal::each(signals).map(lane).collect();

        let delays = Delays::new(signals, &self.delays);
        let width = self.glitch_ticks()?;
        let clock_delay = self.delays[Signal::CK.index()];
        let clock = match self.clock {
            Clock::Made(period) if Signal::CK.is_in(request.signals) => {
                let restart = |(wire, level): (Signal, Level)| {
                    (wire.mask(), if level == Level::High { wire.mask() } else { 0 })
                };
                Some(MadeClock::new(period, request.line_edge.map(restart)))
            }
            _ => None,
        };
        let filters = Filters {
            invert: self.inverted & signals,
            // With both filters, CK goes through them like any wire. Taken apart, an edge that the delays cut off
            // an end of the stream could still make a glitch with its neighbour.
            apart: (delays.is_some() != width.is_some())
                .then(|| ClockApart::new(clock_delay, width.unwrap_or(0))),
            lead: delays.as_ref().map_or(0, Delays::reach) + width.unwrap_or(0),
            delays,
            glitches: width.map(Glitches::new),
            clock,
        };
        self.read_filtered(&lanes, request.window, filters, sink)
    }

    /// Pulses of fewer ticks are removed.
    pub(super) fn glitch_ticks(&self) -> Result<Option<i64>> {
        let width = self.setup.glitch_ns.map(|ns| self.ticks("the glitch width", ns, 0.0)).transpose()?;
        Ok(width.map(|ticks| (ticks - 1e-9).ceil() as i64))
    }

    /// Reads channels within the window, as they were recorded.
    pub(super) fn read_lanes(&self, lanes: &[Lane], sink: &mut BlockSink) -> Result<Extent> {
        self.read_filtered(lanes, self.window, Filters::default(), &mut |blocks| sink(merged(blocks)))
    }

    fn read_filtered(
        &self,
        lanes: &[Lane],
        window: Ticks,
        mut filters: Filters,
        sink: &mut BlockSink<Sifted>,
    ) -> Result<Extent> {
        let Filters { invert, lead, .. } = filters;
        let mut outer =
            Clip::new(Ticks::between(window.start.saturating_sub(lead), window.end.saturating_add(lead)));
        let mut output = Output { clip: Clip::new(window), blocks: Vec::new(), bus: self, sink };
        let ticks = self.source_ticks(window, lead);
        let mut done = false;
        let record = self.source.record();
        let scale = if record.is_some() { 1 } else { self.time.subdivision };
        let take = &mut |mut batch: Batch<Sifted>| {
            self.job.advance(batch.progress)?;
            if scale != 1 || invert != 0 {
                batch.blocks.par_iter_mut().try_for_each(|block| scale_and_invert(block, scale, invert))?;
            }
            batch.blocks.iter_mut().for_each(|block| outer.apply(block));
            filters.apply(batch.blocks, &mut output)?;
            done = outer.passed;
            if done { Err(Error::Enough) } else { Ok(()) }
        };
        let outcome = match record {
            Some(record) => {
                self.read_record(record, lanes, &ticks, &mut |batch| take(batch.map(Sifted::from)))
            }
            None => Stored { source: self.source, store: &self.store, ticks: ticks.clone() }.read_sifted(
                lanes,
                ticks.start,
                take,
            ),
        };
        let (end, warnings) = match outcome {
            Ok(tail) => (tail.end.saturating_mul(scale).min(outer.window.end), tail.warnings),
            Err(Error::Enough) if done => (outer.window.end, Vec::new()),
            Err(error) => return Err(error),
        };
        if let Some(entry) = outer.unsent().filter(|&(tick, ..)| tick < end) {
            filters.apply(vec![Block::from_iter([entry]).into()], &mut output)?;
        }
        let (end, glitches) = filters.finish(end, &mut output)?;
        let end = end.min(window.end);
        if let Some(entry) = output.clip.unsent().filter(|&(tick, ..)| tick < end) {
            output.push(entry)?;
            output.flush()?;
        }
        let start = output.clip.first.ok_or(Error::NeedsOption(WiringProblem::WindowOutside))?;
        Ok(Extent { start, end: end.max(start), warnings, glitches })
    }

    /// Hands the requested signals to `visit` one entry at a time.
    pub(crate) fn visit(
        &self,
        request: Request,
        mut visit: impl FnMut(Transition) -> Result<()> + Send,
    ) -> Result<Extent> {
        self.read(request, &mut |blocks| blocks.iter().flat_map(Block::entries).try_for_each(&mut visit))
    }
}

fn merged(blocks: Vec<Sifted>) -> Vec<Block> {
    blocks.into_par_iter().map(Sifted::into_block).collect()
}

fn scale_and_invert(sifted: &mut Sifted, scale: i64, invert: u64) -> Result<()> {
    let last = sifted.last().map(|(tick, ..)| tick);
    let Sifted { edges, rest: block, .. } = sifted;
    if scale != 1 {
        let fits = |tick: i64| tick.checked_mul(scale).is_some_and(|tick| tick.abs() < 1 << 62);
        if !block.ticks.first().copied().into_iter().chain(last).all(fits) {
            return Err(Error::Usage(
                "the capture's times are too large to correct for delays. Export it with times from zero."
                    .into(),
            ));
        }
        block.ticks.iter_mut().for_each(|tick| *tick *= scale);
        edges.iter_mut().for_each(|tick| *tick *= scale);
    }
    if invert != 0 {
        for i in 0..block.len() {
            block.levels[i] ^= invert & !block.unknown_at(i);
        }
    }
    Ok(())
}

/// Cuts a stream down to a window, starting it with the state at the window's first tick.
struct Clip {
    window: Ticks,
    /// The last entry before the window, moved to its first tick.
    held: Option<Transition>,
    first: Option<i64>,
    passed: bool,
}

impl Clip {
    fn new(window: Ticks) -> Self {
        Self { window, held: None, first: None, passed: false }
    }

    fn apply(&mut self, block: &mut Sifted) {
        let Some((last, ..)) = block.last() else { return };
        let Ticks { start, end } = self.window;
        if self.held.is_some() || block.rest.ticks[0] < start || last >= end {
            *block = self.cut(&std::mem::take(block).into_block()).into();
        }
        self.first = self.first.or(block.rest.ticks.first().copied());
    }

    fn cut(&mut self, block: &Block) -> Block {
        let Ticks { start, end } = self.window;
        let before = block.ticks.partition_point(|&tick| tick < start);
        let within = block.ticks.partition_point(|&tick| tick < end);
        self.passed |= within < block.len();
        if let Some(last) = before.checked_sub(1) {
            self.held = Some((start, block.levels[last], block.unknown_at(last)));
        }
        let held = if before < block.len() {
            self.held.take().filter(|_| block.ticks[before] > start)
        } else {
            None
        };
        held.into_iter().chain(block.entries().take(within).skip(before)).collect()
    }

    /// The state at the window's start, if it is still held because no entry has come after it.
    fn unsent(&mut self) -> Option<Transition> {
        self.held.take()
    }
}

/// Gathers entries into batches for the sink.
struct Output<'a, 'b> {
    clip: Clip,
    blocks: Vec<Sifted>,
    bus: &'a Bus<'a>,
    sink: &'a mut BlockSink<'b, Sifted>,
}

impl Output<'_, '_> {
    fn push(&mut self, (tick, levels, unknown): Transition) -> Result<()> {
        if self.blocks.last().is_none_or(|block| block.rest.len() >= BLOCK_ENTRIES) {
            if self.blocks.len() >= BATCH_BLOCKS {
                self.bus.job.advance(self.bus.job.progress())?;
                self.flush()?;
            }
            self.blocks.push(Sifted::default());
        }
        let last = self.blocks.len() - 1;
        self.blocks[last].rest.push(tick, levels, unknown);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        let mut blocks = std::mem::take(&mut self.blocks);
        for block in &mut blocks {
            self.clip.apply(block);
        }
        blocks.retain(|block| !block.rest.is_empty());
        if blocks.is_empty() { Ok(()) } else { (self.sink)(blocks) }
    }
}
