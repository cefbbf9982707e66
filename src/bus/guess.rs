//! Finds CK, HSYNC, VSYNC and DE from how unnamed channels behave.
//!
//! A wrong guess would fail a good bus, so nothing is guessed that a display could not have, and
//! nothing where two wires fit equally well.

use std::ops::RangeInclusive;

use super::activity::Activity;
use super::names::are_of_8080_bus;
use super::{Bus, Clock, SYNCS, Signal};
use crate::Result;

/// Enough for a few frames of a large panel.
const ENTRIES: u64 = 6_000_000;
const KEPT_EDGES: usize = 8192;
/// A wire that waits for this many of its periods has paused.
const PAUSE: f64 = 1.6;
/// The frequencies that a pixel clock and a line can have, in Hz. Real buses lie well within them:
/// a slow clock has 1 MHz, and lines run at 2 to 70 kHz.
const CLOCK_HZ: RangeInclusive<f64> = 300e3..=f64::MAX;
const LINE_HZ: RangeInclusive<f64> = 1e3..=300e3;
/// The clocks that a line can have.
const LINE_CLOCKS: RangeInclusive<f64> = 16.0..=16384.0;

/// How one channel pulses, in ticks.
struct Pulses<'a> {
    channel: usize,
    /// The first edges.
    ticks: &'a [i64],
    edges: u64,
    /// The medians of the period and of its high part.
    period: f64,
    high: f64,
    /// The shares of periods and of high parts that are near their median.
    steady_period: f64,
    steady_high: f64,
    longest_period: f64,
    /// It pauses at the high level, as an inverted DE does.
    rests_high: bool,
    first_rise: i64,
    /// A low percentile of all pulse lengths.
    short_pulse: f64,
}

impl<'a> Pulses<'a> {
    fn new(channel: usize, activity: &'a Activity, sample: f64) -> Option<Self> {
        let spans = |step: usize, first: usize| -> Vec<f64> {
            let ticks = activity.ticks.get(first..).unwrap_or_default();
            let mut spans: Vec<f64> =
                ticks.windows(step + 1).step_by(2).map(|w| (w[step] - w[0]) as f64).collect();
            spans.sort_by(f64::total_cmp);
            spans
        };
        let first_rise = activity.starts? as usize;
        let (periods, highs, lows) = (spans(2, first_rise), spans(1, first_rise), spans(1, 1 - first_rise));
        let (period, high) = (*periods.get(periods.len() / 2)?, highs[highs.len() / 2]);
        let near = |spans: &[f64], median: f64| {
            let close = spans.iter().filter(|span| (*span - median).abs() <= 0.03 * period + 1.5 * sample);
            close.count() as f64 / spans.len() as f64
        };
        Some(Self {
            channel,
            ticks: &activity.ticks,
            edges: activity.edges,
            period,
            high,
            steady_period: near(&periods, period),
            steady_high: near(&highs, high),
            longest_period: periods[periods.len() - 1],
            rests_high: highs[highs.len() - 1] > PAUSE * period && lows[lows.len() - 1] < period,
            first_rise: activity.ticks[first_rise],
            short_pulse: highs[highs.len() / 20].min(lows[lows.len() / 20]),
        })
    }

    /// The share of the period that the shorter level takes.
    fn narrowness(&self) -> f64 {
        self.high.min(self.period - self.high) / self.period
    }

    fn has_period(&self, period: f64) -> bool {
        (self.period - period).abs() < 0.02 * period
    }

    /// Whether each pause lies at a pulse of `vsync`. DE and the data also pause through the porches.
    fn pauses_only_during(&self, vsync: &Activity) -> bool {
        let known_until = vsync.ticks.last().copied().filter(|_| vsync.edges > vsync.ticks.len() as u64);
        let is_pause = |edges: &&[i64]| {
            (edges[1] - edges[0]) as f64 > 1.1 * self.period && known_until.is_none_or(|end| edges[1] < end)
        };
        self.ticks.windows(2).filter(is_pause).all(|pause| {
            vsync.ticks.windows(2).any(|pulse| {
                let (start, end) = (pause[0].max(pulse[0]), pause[1].min(pulse[1]));
                let (shared, length) = ((end - start) as f64, (pulse[1] - pulse[0]) as f64);
                shared > 0.0
                    && length < 64.0 * self.period
                    && (pause[1] - pause[0]) as f64 - shared < 2.0 * self.period
            })
        })
    }

    /// Whether the pulses of `vsync` last a whole number of these periods.
    fn times(&self, vsync: &Activity) -> bool {
        let pulse =
            vsync.ticks.windows(2).map(|pair| pair[1] - pair[0]).min().unwrap_or(0) as f64 / self.period;
        (pulse - pulse.round()).abs() < 0.03
    }

    fn never_pauses(&self) -> bool {
        self.longest_period < PAUSE * self.period
    }

    fn active(&self) -> f64 {
        if self.rests_high { self.period - self.high } else { self.high }
    }

    fn could_be_de(&self) -> bool {
        (0.35..0.99).contains(&(self.active() / self.period)) && self.steady_high >= 0.98
    }

    fn is_steady(&self) -> bool {
        self.edges >= 16 && self.steady_period >= 0.9 && self.steady_high >= 0.9
    }
}

impl Bus<'_> {
    /// Signals and the labels of the channels that behave like them. Empty if a sync or DE is
    /// wired already, or if it is not clear which channel pulses like the lines of a picture.
    pub fn guess(&self) -> Result<Vec<(Signal, String)>> {
        if self.wiring.probed() & SYNCS != 0 || !self.wiring.ambiguities.is_empty() || self.is_8080() {
            return Ok(Vec::new());
        }
        let clock_channel = self.wiring.channels.get(&Signal::CK).copied();
        let free = |channel: &usize| {
            Some(*channel) == clock_channel || !self.wiring.channels.values().any(|wired| wired == channel)
        };
        // An oscilloscope's record is too short to tell a sync from a stripe in the picture.
        let free = |channel: &usize| free(channel) && self.trace(*channel).is_none();
        let channels: Vec<usize> = self.channels.in_scope.iter().copied().filter(free).take(64).collect();
        self.store(&channels)?;
        let (activity, extent, _) = self.watch(&channels, KEPT_EDGES, ENTRIES)?;
        let sample = self.time.sample;
        let wires: Vec<Pulses> = channels
            .iter()
            .zip(&activity)
            .filter_map(|(&channel, found)| Pulses::new(channel, found, sample))
            .collect();

        let clock = self.find_pixel_clock(&wires, clock_channel);
        let span = (extent.end - extent.start) as f64;
        let vsync_for = |line: f64| {
            (channels.iter().zip(&activity))
                .filter(|(_, found)| pulses_once_a_frame(found, line, span))
                .min_by_key(|(_, found)| found.edges)
        };
        let steady: Vec<&Pulses> =
            wires.iter().filter(|wire| wire.is_steady() && self.could_be_line(wire, clock)).collect();
        // HSYNC never pauses, except that some hosts leave out its pulses during VSYNC.
        let runs_on = |wire: &Pulses| {
            wire.never_pauses()
                || wire.narrowness() < 0.3
                    && vsync_for(wire.period).is_some_and(|(_, vsync)| wire.pauses_only_during(vsync))
        };
        // In a long capture VSYNC is steady too, but hundreds of times slower than HSYNC.
        let fastest =
            steady.iter().filter(|wire| runs_on(wire)).map(|wire| wire.period).fold(f64::MAX, f64::min);
        let lines = || steady.iter().copied().filter(|wire| wire.period / 100.0 < fastest);
        let mut syncs: Vec<&Pulses> =
            lines().filter(|wire| runs_on(wire) && wire.edges as f64 * wire.period > span).collect();
        // A backlight's PWM never pauses either. Only DE or VSYNC can tell it from HSYNC.
        if !are_in_step(&syncs) {
            syncs.retain(|sync| {
                lines().any(|de| de.could_be_de() && !de.never_pauses() && de.has_period(sync.period))
                    || vsync_for(sync.period).is_some_and(|(_, vsync)| sync.times(vsync))
            });
            if syncs.is_empty() || !are_in_step(&syncs) {
                return Ok(Vec::new());
            }
        }
        // The pulse of HSYNC lies within the blanking, so it is the narrowest.
        let hsync = syncs.into_iter().min_by(|a, b| a.narrowness().total_cmp(&b.narrowness()));
        let de = lines()
            .filter(|wire| wire.could_be_de())
            .filter(|wire| {
                hsync.is_none_or(|hsync| hsync.channel != wire.channel && wire.has_period(hsync.period))
            })
            .rev()
            .max_by(|a, b| (a.edges as f64 * a.active()).total_cmp(&(b.edges as f64 * b.active())));
        let Some(line) = hsync.or(de).map(|wire| wire.period) else { return Ok(Vec::new()) };
        let vsync = vsync_for(line).map(|(&channel, _)| channel);
        // A single frame shows DE's pause only at the start of the capture.
        let waited = |wire: &&Pulses| (wire.first_rise - extent.start) as f64 > 2.0 * wire.period;
        let lone_de =
            hsync.filter(|wire| de.is_none() && vsync.is_none() && wire.could_be_de()).filter(waited);
        let (hsync, de) = if lone_de.is_some() { (None, lone_de) } else { (hsync, de) };

        // An Intel 8080 bus writes in bursts, with a command before each. Only VSYNC shows that bursts are lines.
        let bursts = |clock: &Pulses| clock.longest_period > PAUSE * clock.period + 2.0 * sample;
        let is_strobe =
            |wire: &Pulses| wire.steady_period >= 0.8 && wire.period < line / 16.0 && bursts(wire);
        if vsync.is_none() && wires.iter().max_by_key(|wire| wire.edges).is_some_and(is_strobe) {
            return Ok(Vec::new());
        }
        // One wire alone may be anything that pulses, such as an I2C clock.
        if [clock.is_some() || clock_channel.is_some(), hsync.is_some(), vsync.is_some(), de.is_some()]
            .iter()
            .filter(|found| **found)
            .count()
            < 2
        {
            return Ok(Vec::new());
        }

        let channel = |wire: Option<&Pulses>| wire.map(|wire| wire.channel);
        let found = [
            (Signal::CK, channel(clock).filter(|_| clock_channel.is_none())),
            (Signal::HSYNC, channel(hsync)),
            (Signal::VSYNC, vsync),
            (Signal::DE, channel(de)),
        ];
        Ok(found
            .into_iter()
            .filter_map(|(signal, channel)| Some((signal, self.channels.labels[channel?].clone())))
            .collect())
    }

    pub(super) fn is_8080(&self) -> bool {
        are_of_8080_bus(
            self.channels.in_scope.iter().map(|&channel| self.channels.all[channel].name.as_str()),
        )
    }

    /// In Hz, if the sample rate is known.
    fn frequency(&self, wire: &Pulses) -> Option<f64> {
        self.time.is_known().then(|| 1e9 / self.time.ns(wire.period))
    }

    /// The busiest wire, if it behaves like a pixel clock. Any frequency will do for the `named` channel.
    fn find_pixel_clock<'w>(&self, wires: &'w [Pulses], named: Option<usize>) -> Option<&'w Pulses<'w>> {
        let clock = wires.iter().max_by_key(|wire| wire.edges)?;
        let sample = self.time.sample;
        // Nothing else on a synchronous bus has pulses much shorter than the clock's period.
        let is_slower = |other: &Pulses| {
            other.channel == clock.channel || other.short_pulse + sample > 0.75 * clock.period
        };
        let is_square = clock.narrowness() + sample / clock.period >= 0.2;
        let is_plausible = is_square && self.frequency(clock).is_none_or(|hz| CLOCK_HZ.contains(&hz));
        let is_steady = clock.steady_period >= 0.8 && clock.edges >= 1024;
        let is_made = matches!(self.clock, Clock::Made(_));
        (!is_made
            && is_steady
            && (is_plausible || named == Some(clock.channel))
            && wires.iter().all(is_slower))
        .then_some(clock)
    }

    /// Whether a line can last one period of `wire`. A simulation of a tiny picture has very short
    /// lines, so with a clock their length in clocks counts.
    fn could_be_line(&self, wire: &Pulses, clock: Option<&Pulses>) -> bool {
        let hz = self.frequency(wire);
        let clock_period =
            clock.map(|clock| clock.period).or(self.time.clocked.then_some(self.time.subdivision as f64));
        match clock_period {
            Some(period) => {
                LINE_CLOCKS.contains(&(wire.period / period)) && hz.is_none_or(|hz| hz >= *LINE_HZ.start())
            }
            None => wire.period >= 32.0 * self.time.sample && hz.is_none_or(|hz| LINE_HZ.contains(&hz)),
        }
    }

    /// Whether all of `channels` have the same first edges, as one clock seen from several scopes has.
    pub(super) fn are_one_clock(&self, channels: &[usize]) -> Result<bool> {
        const EDGES: usize = 64;
        if !(2..=64).contains(&channels.len()) {
            return Ok(channels.len() < 2);
        }
        let (activity, ..) = self.watch(channels, EDGES, 64 * EDGES as u64)?;
        Ok(activity.iter().all(|copy| copy.ticks == activity[0].ticks))
    }
}

/// Whether each wire pulses a whole number of times in the period of the slowest, as stripes in a picture do.
fn are_in_step(wires: &[&Pulses]) -> bool {
    let slowest = wires.iter().map(|wire| wire.period).fold(0.0, f64::max);
    wires.iter().all(|wire| wire.has_period(slowest / (slowest / wire.period).round()))
}

/// Whether the channel has short pulses of about a line or more, many lines apart, all through `span`.
fn pulses_once_a_frame(activity: &Activity, line: f64, span: f64) -> bool {
    let phases: Vec<f64> = activity.ticks.windows(2).map(|pair| (pair[1] - pair[0]) as f64).collect();
    let longest = phases.iter().copied().fold(0.0, f64::max);
    let is_pulse = |phase: f64| (0.5 * line..64.0 * line).contains(&phase);
    match phases[..] {
        [] => false,
        [only] => is_pulse(only) && only < span / 4.0 && span < 4096.0 * line,
        _ => {
            let alternates = phases.windows(2).all(|pair| {
                is_pulse(pair[0].min(pair[1])) && pair[0].max(pair[1]) > 4.0 * pair[0].min(pair[1])
            });
            alternates && (phases.len() + 3) as f64 * longest > span
        }
    }
}
