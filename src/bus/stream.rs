//! Reads the wired signals, with the user's corrections applied.

use std::collections::BTreeMap;

use super::filter::{self, Delays, Entry, Filter, Glitches, MadeClock};
use super::{Bus, Clock, Level, Signal};
use crate::capture::{Block, Lane};
use crate::{Error, Result, WiringProblem};

/// Entries per block, and blocks per batch, after the filters.
const FILTERED: (usize, usize) = (1 << 15, 16);

#[derive(Debug, Clone, Copy)]
pub struct Request {
    pub signals: u64,
    /// The first tick wanted, and the first that is not.
    pub window: (i64, i64),
    /// The edge that starts a line, where a made-up clock must keep step with it.
    pub line_edge: Option<(Signal, Level)>,
}

impl Request {
    pub fn new(signals: u64, window: (i64, i64)) -> Self {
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

pub type BlockSink<'a> = dyn FnMut(Vec<Block>) -> Result<()> + Send + 'a;

impl Bus<'_> {
    pub(crate) fn read(&self, request: Request, sink: &mut BlockSink) -> Result<Extent> {
        let signals = request.signals & self.wiring.probed();
        let lane =
            |signal: Signal| Lane { channel: self.wiring.channels[&signal], bit: signal.index() as u32 };
        let lanes: Vec<Lane> = Signal::each(signals).map(lane).collect();

        let mut groups: BTreeMap<i64, u64> = BTreeMap::new();
        for signal in Signal::each(signals) {
            *groups.entry(self.delays[signal.index()]).or_default() |= signal.mask();
        }
        let reach = groups.keys().map(|delay| delay.abs()).max().unwrap_or(0);
        let mut delays = (reach > 0).then(|| Delays::new(groups.into_iter().collect()));
        let width = self.setup.glitch_ns.map(|ns| self.ticks("the glitch width", ns, 0.0)).transpose()?;
        let width = width.map(|ticks| (ticks - 1e-9).ceil() as i64);
        let mut glitches = width.map(Glitches::new);
        let mut clock = match self.clock {
            Clock::Made(period) if Signal::CK.is_in(request.signals) => {
                let restart = |(wire, level): (Signal, Level)| (wire.mask(), wire.mask() * level as u64);
                Some(MadeClock::new(period, request.line_edge.map(restart)))
            }
            _ => None,
        };
        let mut filters: Vec<&mut dyn Filter> = Vec::new();
        filters.extend(delays.as_mut().map(|filter| filter as &mut dyn Filter));
        filters.extend(glitches.as_mut().map(|filter| filter as &mut dyn Filter));
        filters.extend(clock.as_mut().map(|filter| filter as &mut dyn Filter));

        let invert = self.inverted & signals;
        let lead = reach + width.unwrap_or(0);
        let mut extent = self.read_lanes(&lanes, invert, request.window, lead, &mut filters, sink)?;
        extent.glitches = glitches.map_or(0, |filter| filter.removed);
        Ok(extent)
    }

    /// Streams `window`. The filters see `lead` ticks more on each side.
    pub(super) fn read_lanes(
        &self,
        lanes: &[Lane],
        invert: u64,
        window: (i64, i64),
        lead: i64,
        filters: &mut [&mut dyn Filter],
        sink: &mut BlockSink,
    ) -> Result<Extent> {
        let scale = self.time.subdivision;
        let mut outer = Clip::new((window.0.saturating_sub(lead), window.1.saturating_add(lead)));
        let mut output = Output { clip: Clip::new(window), blocks: Vec::new(), bus: self, sink };
        let from = if outer.window.0 < i64::MIN / 2 { i64::MIN } else { outer.window.0.div_euclid(scale) };
        let mut done = false;
        let outcome = self.source.read(lanes, from, &mut |mut batch| {
            self.job.advance(batch.progress)?;
            for block in &mut batch.blocks {
                correct(block, scale, invert)?;
                outer.apply(block);
            }
            if filters.is_empty() {
                output.blocks = batch.blocks;
            } else {
                for entry in batch.blocks.iter().flat_map(Block::entries) {
                    filter::push(filters, entry, &mut |entry| output.push(entry))?;
                }
            }
            output.flush()?;
            done = outer.passed;
            if done { Err(Error::Enough) } else { Ok(()) }
        });
        let (end, warnings) = match outcome {
            Ok(tail) => (tail.end.saturating_mul(scale).min(outer.window.1), tail.warnings),
            Err(Error::Enough) if done => (outer.window.1, Vec::new()),
            Err(error) => return Err(error),
        };
        if let Some(entry) = outer.unsent().filter(|entry| entry.0 < end) {
            filter::push(filters, entry, &mut |entry| output.push(entry))?;
        }
        let end = filter::finish(filters, end, &mut |entry| output.push(entry))?.min(window.1);
        output.flush()?;
        if let Some(entry) = output.clip.unsent().filter(|entry| entry.0 < end) {
            output.push(entry)?;
            output.flush()?;
        }
        let start = output.clip.first.ok_or(Error::NeedsOption(WiringProblem::WindowOutside))?;
        Ok(Extent { start, end: end.max(start), warnings, glitches: 0 })
    }

    /// Hands the requested signals to `visit` one entry at a time.
    pub(crate) fn visit(
        &self,
        request: Request,
        mut visit: impl FnMut(Entry) -> Result<()> + Send,
    ) -> Result<Extent> {
        self.read(request, &mut |blocks| blocks.iter().flat_map(Block::entries).try_for_each(&mut visit))
    }
}

fn correct(block: &mut Block, scale: i64, invert: u64) -> Result<()> {
    if scale != 1 {
        for tick in &mut block.ticks {
            *tick = tick.checked_mul(scale).filter(|tick| tick.abs() < 1 << 62).ok_or_else(|| {
                Error::Usage("the capture's times are too large to correct for delays. Export it with times from zero.".into())
            })?;
        }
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
    window: (i64, i64),
    /// The last entry before the window, moved to its first tick.
    held: Option<Entry>,
    first: Option<i64>,
    passed: bool,
}

impl Clip {
    fn new(window: (i64, i64)) -> Self {
        Self { window, held: None, first: None, passed: false }
    }

    fn apply(&mut self, block: &mut Block) {
        let (start, end) = self.window;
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
        if before > 0 || within < block.len() || held.is_some() {
            *block = held.into_iter().chain(block.entries().take(within).skip(before)).collect();
        }
        self.first = self.first.or(block.ticks.first().copied());
    }

    /// The initial state, if no later entry has come to carry it out.
    fn unsent(&mut self) -> Option<Entry> {
        self.held.take()
    }
}

/// Gathers entries into batches for the sink.
struct Output<'a, 'b> {
    clip: Clip,
    blocks: Vec<Block>,
    bus: &'a Bus<'a>,
    sink: &'a mut BlockSink<'b>,
}

impl Output<'_, '_> {
    fn push(&mut self, (tick, levels, unknown): Entry) -> Result<()> {
        if self.blocks.last().is_none_or(|block| block.len() >= FILTERED.0) {
            if self.blocks.len() >= FILTERED.1 {
                self.bus.job.advance(self.bus.job.progress())?;
                self.flush()?;
            }
            self.blocks.push(Block::default());
        }
        let last = self.blocks.len() - 1;
        self.blocks[last].push(tick, levels, unknown);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        let mut blocks = std::mem::take(&mut self.blocks);
        for block in &mut blocks {
            self.clip.apply(block);
        }
        blocks.retain(|block| !block.is_empty());
        if blocks.is_empty() { Ok(()) } else { (self.sink)(blocks) }
    }
}
