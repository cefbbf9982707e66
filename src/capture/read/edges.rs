//! Edge times in seconds, one list per channel, in memory.

use serde::Deserialize;

use super::merge::{Queue, STEP_EDGES, Track, merge};
use super::{grid, limits};
use crate::capture::{Channel, Header, Lane, Ratio, Sink, Source, Tail, Timebase};
use crate::{Error, Result};

/// The tick nearest to `seconds`, unless that is out of range or not a number.
#[inline]
pub(super) fn picoseconds(seconds: f64) -> Option<i64> {
    let ticks = seconds * 1e12;
    // `f64::round` is a library call on baseline x86-64.
    (ticks.abs() < limits::TICK as f64).then_some((ticks + 0.5f64.copysign(ticks)) as i64)
}

/// One channel, with its times in seconds.
pub struct ChannelEdges {
    pub name: String,
    pub level: bool,
    pub flips: Vec<f64>,
    /// The start and the end of each time in which it is `x` or `z`, in turn.
    pub unknown: Vec<f64>,
}

/// How well the times are known.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Resolution {
    /// To a sample period, which their spacing shows.
    Sampled,
    Picosecond,
    Femtosecond,
}

impl Resolution {
    fn ticks_in_picosecond(self) -> u32 {
        if self == Self::Femtosecond { 1000 } else { 1 }
    }

    fn tick_of(self, what: &str, seconds: f64) -> Result<i64> {
        picoseconds(seconds * f64::from(self.ticks_in_picosecond())).ok_or_else(|| {
            let reach = if self == Self::Femtosecond { "an hour" } else { "53 days" };
            let problem = format!("{seconds} is not a usable time. Give seconds, within {reach} of zero.");
            Error::capture(format_args!("edges, {what}"), problem)
        })
    }

    fn rising_ticks(self, name: &str, times: Vec<f64>) -> Result<Vec<i64>> {
        if let Some(index) = times.windows(2).position(|pair| pair[1] < pair[0]) {
            return Err(Error::capture(
                format_args!("edges, {name}[{}]", index + 1),
                format_args!(
                    "time runs backwards ({} s after {} s). Sort the times.",
                    times[index + 1],
                    times[index]
                ),
            ));
        }
        times.into_iter().map(|seconds| self.tick_of(name, seconds)).collect()
    }
}

/// A [`ChannelEdges`] in ticks.
struct ChannelTicks {
    level: bool,
    flips: Vec<i64>,
    unknown: Vec<i64>,
}

/// A capture given as the times at which each channel flips.
pub struct Edges {
    channels: Vec<ChannelTicks>,
    start: i64,
    end: i64,
    header: Header,
}

impl Edges {
    /// Each channel is its name, its initial level and the times of its edges in seconds.
    ///
    /// The capture lasts from `start`, by default 0 or just before the first edge if that is
    /// earlier, to `end`, by default the last edge. Times are `exact` in a simulation; otherwise the
    /// sample rate is found from their spacing.
    pub fn new(
        channels: Vec<(String, bool, Vec<f64>)>,
        start: Option<f64>,
        end: Option<f64>,
        exact: bool,
    ) -> Result<Self> {
        let known = |(name, level, flips)| ChannelEdges { name, level, flips, unknown: Vec::new() };
        let resolution = if exact { Resolution::Picosecond } else { Resolution::Sampled };
        Self::with_unknown(channels.into_iter().map(known).collect(), start, end, resolution)
    }

    /// The same for channels that may at times be `x` or `z`.
    pub fn with_unknown(
        channels: Vec<ChannelEdges>,
        start: Option<f64>,
        end: Option<f64>,
        resolution: Resolution,
    ) -> Result<Self> {
        if channels.is_empty() {
            return Err(Error::capture("edges", "there are no channels. Pass at least one."));
        }
        let names = channels.iter().map(|channel| Channel::named(&channel.name)).collect();
        let in_ticks = |ChannelEdges { name, level, flips, unknown }| {
            let flips = resolution.rising_ticks(&name, flips)?;
            let unknown = resolution.rising_ticks(&format!("unknown {name}"), unknown)?;
            Ok(ChannelTicks { level, flips, unknown })
        };
        let channels: Vec<ChannelTicks> = channels.into_iter().map(in_ticks).collect::<Result<_>>()?;
        let first = channels.iter().filter_map(|channel| channel.flips.first()).min();
        let last = channels.iter().filter_map(|channel| channel.flips.last()).max();
        let start = match start {
            Some(seconds) => resolution.tick_of("start", seconds)?,
            None => first.map_or(0, |first| (first - 1).min(0)),
        };
        let end = match end {
            Some(seconds) => resolution.tick_of("end", seconds)?,
            None => last.map_or(start, |&last| last.max(start)),
        };
        if end < start {
            return Err(Error::capture("edges", "the end is before the start. Give both in seconds."));
        }
        let tick =
            Ratio { num: 1, den: Ratio::PICOSECOND.den * u128::from(resolution.ticks_in_picosecond()) };
        let timebase = Timebase::Exact { tick };
        let header = Header::new("edges", names, timebase);
        let mut edges = Self { channels, start, end, header };
        if resolution == Resolution::Sampled {
            edges.coarsen(grid::rounded_digits(&grid::first_stamps(&edges)?))?;
        }
        Ok(edges)
    }

    /// Makes the times an analyzer's stamps, in the unit to which they had been rounded.
    fn coarsen(&mut self, digits: i32) -> Result<()> {
        let unit = 10i64.pow(digits as u32);
        let ticks =
            self.channels.iter_mut().flat_map(|channel| channel.flips.iter_mut().chain(&mut channel.unknown));
        ticks.chain([&mut self.end]).for_each(|tick| *tick = (*tick + unit / 2).div_euclid(unit));
        self.start = self.start.div_euclid(unit);
        self.header.timebase =
            grid::timebase(self, Ratio { num: 1, den: Ratio::PICOSECOND.den / unit as u128 })?;
        Ok(())
    }
}

impl Source for Edges {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        let open = |channel: usize, start: i64| {
            let ChannelTicks { level, flips, unknown } = &self.channels[channel];
            let (level, unknown) = (Toggle::at(start, *level, flips), Toggle::at(start, false, unknown));
            Ok(Flips { tick: start, level, unknown })
        };
        merge(lanes, self.start..=self.end, from, open, sink)
    }
}

/// A flag, and the ticks at which it will flip.
struct Toggle<'a> {
    is_set: bool,
    ticks: &'a [i64],
}

impl<'a> Toggle<'a> {
    fn at(start: i64, initial: bool, ticks: &'a [i64]) -> Self {
        let passed = ticks.partition_point(|&tick| tick <= start);
        Self { is_set: initial ^ (passed % 2 == 1), ticks: &ticks[passed..] }
    }

    fn next_tick(&self) -> i64 {
        self.ticks.first().copied().unwrap_or(i64::MAX)
    }
}

/// A channel from `tick` on.
struct Flips<'a> {
    tick: i64,
    level: Toggle<'a>,
    unknown: Toggle<'a>,
}

impl Flips<'_> {
    fn known_level(&self) -> Option<bool> {
        (!self.unknown.is_set).then_some(self.level.is_set)
    }
}

impl Track for Flips<'_> {
    fn step(&mut self, queue: &mut Queue) -> Result<i64> {
        queue.push(self.tick, self.known_level());
        for _ in 0..STEP_EDGES {
            let is_flip = self.level.next_tick() <= self.unknown.next_tick();
            let next = if is_flip { &mut self.level } else { &mut self.unknown };
            let Some((&tick, later)) = next.ticks.split_first() else { return Ok(i64::MAX) };
            *next = Toggle { is_set: !next.is_set, ticks: later };
            self.tick = tick;
            queue.push(tick, self.known_level());
        }
        Ok(self.tick)
    }
}
