//! A capture with analog channels, and perhaps logic channels too, as a stream of transitions.

use std::sync::{Arc, OnceLock};

use super::transitions::Cursor;
use super::{Samples, Transitions};
use crate::capture::{
    Batch, Block, Channel, Header, Lane, Precision, RateOrigin, Ratio, Sink, Source, Tail, Timebase,
};
use crate::{Error, Job, Result};

const BLOCK_ENTRIES: usize = 1 << 15;
const BATCH_BLOCKS: usize = 8;
const MOST_TICKS: i64 = 1 << 62;

/// Gives the transitions of an analog channel, or `None` if its level is unknown.
type TransitionsOf<'a> = dyn Fn(usize, &Trace) -> Result<Option<Arc<Transitions>>> + 'a;
type Load = dyn Fn(&Job) -> Result<Vec<Samples>> + Send + Sync;

/// The channels that are parsed together, once one of them is needed.
struct Group {
    load: Box<Load>,
    loaded: OnceLock<Vec<Samples>>,
}

/// An analog channel.
#[derive(Clone)]
pub struct Trace {
    pub name: String,
    /// The time of the first sample, and from one sample to the next, in the record's ticks.
    pub start: f64,
    pub step: f64,
    /// As the file states it. The samples may show it too; see `Survey::is_ac_coupled`.
    pub is_ac_coupled: bool,
    /// It is a logic input after all, whose levels are stored as 0 and 1.
    pub is_logic: bool,
    group: Arc<Group>,
    index: usize,
}

impl Trace {
    /// Channels that have been parsed. They start at tick 0, and have a sample at each tick.
    pub fn ready(names: Vec<String>, samples: Vec<Samples>) -> Vec<Self> {
        Self::of(names, Group { load: Box::new(|_| Ok(Vec::new())), loaded: samples.into() })
    }

    /// The same for channels that `load` parses if they are ever used.
    pub fn on_demand(
        names: Vec<String>,
        load: impl Fn(&Job) -> Result<Vec<Samples>> + Send + Sync + 'static,
    ) -> Vec<Self> {
        Self::of(names, Group { load: Box::new(load), loaded: OnceLock::new() })
    }

    fn of(names: Vec<String>, group: Group) -> Vec<Self> {
        let group = Arc::new(group);
        let trace = |(index, name)| {
            let group = Arc::clone(&group);
            Self { name, start: 0.0, step: 1.0, is_ac_coupled: false, is_logic: false, group, index }
        };
        names.into_iter().enumerate().map(trace).collect()
    }

    pub(crate) fn samples(&self, job: &Job) -> Result<&Samples> {
        let Group { load, loaded } = &*self.group;
        if let Some(samples) = loaded.get() {
            return Ok(&samples[self.index]);
        }
        let samples = load(job)?;
        Ok(&loaded.get_or_init(|| samples)[self.index])
    }

    /// The transitions of a signal in logic that runs on `supply` volts, or on what the samples suggest.
    pub(crate) fn transitions(&self, supply: Option<f32>, job: &Job) -> Result<Arc<Transitions>> {
        let samples = self.samples(job)?;
        let survey = samples.survey(job)?;
        let supply = supply.filter(|_| !self.is_logic).unwrap_or_else(|| survey.supply_shown());
        samples.transitions(survey.gate(survey.levels(supply), supply), job)
    }
}

/// The logic channels come first, then the analog ones.
pub struct Record {
    header: Header,
    logic: Option<Box<dyn Source>>,
    traces: Vec<Trace>,
}

impl Record {
    /// A record without logic channels. A tick is one sample at `rate` Hz.
    pub fn analog(format: &'static str, traces: Vec<Trace>, rate: Option<Ratio>) -> Self {
        let timebase = Timebase::Samples { rate: rate.map(|rate| (rate, RateOrigin::File)) };
        Self::new(Header::new(format, Vec::new(), timebase), None, traces)
    }

    /// A mixed-signal record. It has the ticks of `logic`, and lasts as long.
    pub fn mixed(logic: Box<dyn Source>, traces: Vec<Trace>) -> Self {
        Self::new(logic.header().clone(), Some(logic), traces)
    }

    fn new(mut header: Header, logic: Option<Box<dyn Source>>, traces: Vec<Trace>) -> Self {
        let logic_channels = header.channels.len();
        for trace in &traces {
            // An analyzer records the same input in both ways. The plain name and number stay with the logic.
            let is_twin = header.channels[..logic_channels]
                .iter()
                .any(|other| other.name.eq_ignore_ascii_case(&trace.name));
            let name = if is_twin { format!("{} (analog)", trace.name) } else { trace.name.clone() };
            header
                .channels
                .push(Channel { number: logic.as_ref().map(|_| u32::MAX), ..Channel::named(name) });
        }
        let mut record = Self { header, logic, traces };
        record.header.warnings.extend(record.later_warnings());
        record
    }

    #[must_use]
    pub fn assuming(mut self, assumptions: impl IntoIterator<Item = String>) -> Self {
        self.header.assumptions.extend(assumptions);
        self
    }

    /// Notes what the file leaves unknown about the times of the analog channels.
    #[must_use]
    pub fn no_finer_than(mut self, precision: Precision) -> Self {
        self.header.precision.include(precision);
        self
    }

    /// The warnings of the channels that have been parsed, unless the header has them.
    fn later_warnings(&self) -> Vec<String> {
        let parsed = self.traces.iter().filter_map(|trace| trace.group.loaded.get()?.get(trace.index));
        let warnings = parsed.flat_map(|samples| &samples.warnings);
        warnings.filter(|warning| !self.header.warnings.contains(warning)).cloned().collect()
    }

    pub(crate) fn trace(&self, channel: usize) -> Option<&Trace> {
        self.traces.get(channel.checked_sub(self.header.channels.len() - self.traces.len())?)
    }

    pub(crate) fn logic(&self) -> Option<&dyn Source> {
        self.logic.as_deref()
    }

    /// As [`Source::read`], in ticks that are `scale` times finer. `logic` stands in for [`Self::logic`].
    pub(crate) fn read_finely(
        &self,
        logic: Option<&dyn Source>,
        lanes: &[Lane],
        (from, scale): (i64, i64),
        job: &Job,
        transitions: &TransitionsOf,
        sink: &mut Sink,
    ) -> Result<Tail> {
        let (mut logic_lanes, mut analog) = (Vec::new(), Vec::new());
        for lane in lanes {
            match self.trace(lane.channel) {
                Some(trace) => analog.push((lane.bit, trace, transitions(lane.channel, trace)?)),
                None => logic_lanes.push(*lane),
            }
        }
        let from_tick = from.saturating_mul(scale);
        let mut merge = Merge::default();
        for (bit, trace, transitions) in &analog {
            merge.analog.unknown |= 1 << bit;
            if let Some(transitions) = transitions {
                let samples = trace.samples(job)?.len();
                merge.wires.push(Wire::new(*bit, trace, samples, transitions, (from_tick, scale))?);
            }
        }
        let mut tail = match logic {
            Some(logic) => merge.with_logic(logic, &logic_lanes, (from, scale), sink)?,
            None => merge.alone(self.span(scale, job)?, from_tick, sink)?,
        };
        tail.warnings.extend(self.later_warnings());
        Ok(tail)
    }

    /// From the first sample to just after the last, where there are only analog channels.
    fn span(&self, scale: i64, job: &Job) -> Result<(i64, i64)> {
        let (mut start, mut end) = (i64::MAX, i64::MIN);
        for trace in &self.traces {
            let axis = Axis::new(trace, scale);
            start = start.min(axis.tick(0.0));
            end = end.max(axis.tick(trace.samples(job)?.len() as f64));
        }
        if -MOST_TICKS < start && start < end && end < MOST_TICKS {
            Ok((start, end))
        } else {
            Err(too_large())
        }
    }
}

impl Source for Record {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        let (job, mut supply) = (&Job::default(), None::<f32>);
        for trace in lanes.iter().filter_map(|lane| self.trace(lane.channel)) {
            let shown = trace.samples(job)?.survey(job)?.supply_shown();
            supply = Some(supply.map_or(shown, |supply| supply.max(shown)));
        }
        self.read_finely(
            self.logic(),
            lanes,
            (from, 1),
            job,
            &|_, trace| trace.transitions(supply, job).map(Some),
            sink,
        )
    }

    fn record(&self) -> Option<&Record> {
        Some(self)
    }
}

fn too_large() -> Error {
    Error::Usage("the capture's times are too large. Export it with times from zero.".into())
}

/// Turns a time in samples into a tick.
#[derive(Clone, Copy)]
struct Axis {
    start: f64,
    step: f64,
    is_logic: bool,
}

impl Axis {
    fn new(trace: &Trace, scale: i64) -> Self {
        Self { start: trace.start * scale as f64, step: trace.step * scale as f64, is_logic: trace.is_logic }
    }

    /// A logic input changes at the first sample that shows it, as an analyzer's does.
    fn tick(self, sample: f64) -> i64 {
        (self.start + self.step * if self.is_logic { sample.ceil() } else { sample }).round() as i64
    }
}

/// An analog channel while it is read. It is unknown before its first sample and after its last.
struct Wire<'a> {
    mask: u64,
    axis: Axis,
    cursor: Cursor<'a>,
    begun: bool,
    end: i64,
    /// The tick of its next change.
    next: i64,
}

impl<'a> Wire<'a> {
    fn new(
        bit: u32,
        trace: &Trace,
        samples: usize,
        transitions: &'a Transitions,
        (from, scale): (i64, i64),
    ) -> Result<Self> {
        let axis = Axis::new(trace, scale);
        let cursor = transitions.after((from as f64 - axis.start) / axis.step - 1.0)?;
        let (next, end) = (axis.tick(0.0), axis.tick(samples as f64));
        Ok(Self { mask: 1 << bit, axis, cursor, begun: false, end, next })
    }

    fn apply_next_change(&mut self, State { levels, unknown }: &mut State) -> Result<()> {
        if self.next >= self.end {
            (*levels, *unknown, self.next) = (*levels & !self.mask, *unknown | self.mask, i64::MAX);
            return Ok(());
        }
        if std::mem::replace(&mut self.begun, true) {
            self.cursor.advance()?;
        }
        *levels = if self.cursor.is_high() { *levels | self.mask } else { *levels & !self.mask };
        *unknown &= !self.mask;
        self.next = self.cursor.next_time().map_or(self.end, |sample| self.axis.tick(sample));
        Ok(())
    }
}

#[derive(Default)]
struct State {
    levels: u64,
    unknown: u64,
}

/// Puts the changes of all channels into one order.
#[derive(Default)]
struct Merge<'a> {
    wires: Vec<Wire<'a>>,
    logic: State,
    analog: State,
    blocks: Vec<Block>,
    progress: f32,
}

impl Merge<'_> {
    fn alone(&mut self, (start, end): (i64, i64), from: i64, sink: &mut Sink) -> Result<Tail> {
        const STRETCHES: i64 = 64;
        self.deliver_state_at(from.clamp(start, end - 1), sink)?;
        for stretch in 1..=STRETCHES {
            self.progress = stretch as f32 / STRETCHES as f32;
            self.run_until(end - (end - start) / STRETCHES * (STRETCHES - stretch), sink)?;
        }
        self.flush(sink).map(|()| Tail { end, warnings: Vec::new() })
    }

    fn with_logic(
        &mut self,
        logic: &dyn Source,
        lanes: &[Lane],
        (from, scale): (i64, i64),
        sink: &mut Sink,
    ) -> Result<Tail> {
        let finer =
            |tick: i64| tick.checked_mul(scale).filter(|tick| tick.abs() < MOST_TICKS).ok_or_else(too_large);
        let mut started = false;
        let tail = logic.read(lanes, from, &mut |mut batch| {
            if self.wires.is_empty() && self.analog.unknown == 0 {
                for tick in batch.blocks.iter_mut().flat_map(|block| &mut block.ticks) {
                    *tick = finer(*tick)?;
                }
                return sink(batch);
            }
            self.progress = batch.progress;
            for (tick, levels, unknown) in batch.blocks.iter().flat_map(Block::entries) {
                if std::mem::replace(&mut started, true) {
                    self.run_until(finer(tick)?, sink)?;
                }
                self.logic = State { levels, unknown };
                self.deliver_state_at(finer(tick)?, sink)?;
            }
            self.flush(sink)
        })?;
        let end = finer(tail.end)?;
        self.run_until(end, sink)?;
        self.flush(sink).map(|()| Tail { end, ..tail })
    }

    /// Delivers the analog channels' changes before `end`.
    fn run_until(&mut self, end: i64, sink: &mut Sink) -> Result<()> {
        while let Some(next) = self.wires.iter().map(|wire| wire.next).min().filter(|next| *next < end) {
            self.deliver_state_at(next, sink)?;
        }
        Ok(())
    }

    fn deliver_state_at(&mut self, tick: i64, sink: &mut Sink) -> Result<()> {
        for wire in &mut self.wires {
            while wire.next <= tick {
                wire.apply_next_change(&mut self.analog)?;
            }
        }
        if self.blocks.last().is_none_or(|block| block.len() >= BLOCK_ENTRIES) {
            if self.blocks.len() >= BATCH_BLOCKS {
                self.flush(sink)?;
            }
            self.blocks.push(Block::default());
        }
        let last = self.blocks.len() - 1;
        self.blocks[last].push(
            tick,
            self.logic.levels | self.analog.levels,
            self.logic.unknown | self.analog.unknown,
        );
        Ok(())
    }

    fn flush(&mut self, sink: &mut Sink) -> Result<()> {
        sink(Batch { blocks: std::mem::take(&mut self.blocks), progress: self.progress })
    }
}
