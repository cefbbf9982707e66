//! Edge times in seconds, one list per channel, in memory.

use super::grid::PICOSECOND;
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

/// A capture given as the times at which each channel flips.
pub struct Edges {
    /// Each channel's initial level and the ticks of its edges.
    channels: Vec<(bool, Vec<i64>)>,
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
        if channels.is_empty() {
            return Err(Error::capture("edges", "there are no channels. Pass at least one."));
        }
        let names = channels.iter().map(|(name, ..)| Channel::named(name)).collect();
        let channels: Vec<(bool, Vec<i64>)> = (channels.into_iter())
            .map(|(name, level, times)| Ok((level, rising_ticks(&name, times)?)))
            .collect::<Result<_>>()?;
        let first = channels.iter().filter_map(|(_, ticks)| ticks.first()).min();
        let last = channels.iter().filter_map(|(_, ticks)| ticks.last()).max();
        let start = match start {
            Some(seconds) => tick_of("start", seconds)?,
            None => first.map_or(0, |first| (first - 1).min(0)),
        };
        let end = match end {
            Some(seconds) => tick_of("end", seconds)?,
            None => last.map_or(start, |&last| last.max(start)),
        };
        if end < start {
            return Err(Error::capture("edges", "the end is before the start. Give both in seconds."));
        }
        let timebase = Timebase::Exact { tick: PICOSECOND };
        let header = Header::new("edges", names, timebase);
        let mut edges = Self { channels, start, end, header };
        if !exact {
            edges.coarsen(grid::rounded_digits(&grid::first_stamps(&edges)?))?;
        }
        Ok(edges)
    }

    /// Makes the times an analyzer's stamps, in the unit to which they had been rounded.
    fn coarsen(&mut self, digits: i32) -> Result<()> {
        let unit = 10i64.pow(digits as u32);
        let ticks = self.channels.iter_mut().flat_map(|(_, ticks)| ticks);
        ticks.chain([&mut self.end]).for_each(|tick| *tick = (*tick + unit / 2).div_euclid(unit));
        self.start = self.start.div_euclid(unit);
        self.header.timebase = grid::timebase(self, Ratio { num: 1, den: PICOSECOND.den / unit as u128 })?;
        Ok(())
    }
}

fn tick_of(what: &str, seconds: f64) -> Result<i64> {
    picoseconds(seconds).ok_or_else(|| {
        let problem = format!("{seconds} is not a usable time. Give seconds, within 53 days of zero.");
        Error::capture(format_args!("edges, {what}"), problem)
    })
}

fn rising_ticks(name: &str, times: Vec<f64>) -> Result<Vec<i64>> {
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
    times.into_iter().map(|seconds| tick_of(name, seconds)).collect()
}

impl Source for Edges {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        let open = |channel: usize, start: i64| {
            let (initial, ticks) = &self.channels[channel];
            let passed = ticks.partition_point(|&tick| tick <= start);
            Ok(Flips { tick: start, level: initial ^ (passed % 2 == 1), ticks: &ticks[passed..] })
        };
        merge(lanes, self.start..=self.end, from, open, sink)
    }
}

/// A channel that has `level` at `tick`, and flips at each of `ticks`.
struct Flips<'a> {
    tick: i64,
    level: bool,
    ticks: &'a [i64],
}

impl Track for Flips<'_> {
    fn step(&mut self, queue: &mut Queue) -> Result<i64> {
        queue.push(self.tick, Some(self.level));
        let (now, later) = self.ticks.split_at(self.ticks.len().min(STEP_EDGES));
        for &tick in now {
            (self.tick, self.level) = (tick, !self.level);
            queue.push(tick, Some(self.level));
        }
        self.ticks = later;
        Ok(if later.is_empty() { i64::MAX } else { self.tick })
    }
}
