//! Finds CK, HSYNC, VSYNC and DE from how unnamed channels behave.

use super::activity::Activity;
use super::{Bus, Clock, SYNCS, Signal};
use crate::Result;

/// Enough for a few frames of a large panel.
const ENTRIES: u64 = 6_000_000;
const KEPT_EDGES: usize = 8192;
/// A wire that waits for this many of its periods has paused.
const PAUSE: f64 = 1.6;

/// The rhythm of one channel, in ticks.
struct Rhythm {
    channel: usize,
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

impl Rhythm {
    fn new(channel: usize, activity: &Activity, sample: f64) -> Option<Self> {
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

    fn duty(&self) -> f64 {
        self.high / self.period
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
    /// wired already, or if nothing pulses like the lines of a picture.
    pub fn guess(&self) -> Result<Vec<(Signal, String)>> {
        if self.wiring.probed() & SYNCS != 0 || !self.wiring.ambiguities.is_empty() {
            return Ok(Vec::new());
        }
        let clock_channel = self.wiring.channels.get(&Signal::CK).copied();
        let free = |channel: &usize| {
            Some(*channel) == clock_channel || !self.wiring.channels.values().any(|wired| wired == channel)
        };
        let channels: Vec<usize> = self.channels.in_scope.iter().copied().filter(free).take(64).collect();
        let (activity, extent, _) = self.watch(&channels, KEPT_EDGES, ENTRIES)?;
        let sample = self.time.sample;
        let rhythms: Vec<Rhythm> = channels
            .iter()
            .zip(&activity)
            .filter_map(|(&channel, found)| Rhythm::new(channel, found, sample))
            .collect();

        // Nothing else on a synchronous bus has pulses much shorter than the clock's period.
        let clock = rhythms.iter().max_by_key(|rhythm| rhythm.edges).filter(|clock| {
            let slower = |other: &Rhythm| {
                other.channel == clock.channel || other.short_pulse + sample > 0.75 * clock.period
            };
            let made = matches!(self.clock, Clock::Made(_));
            !made && clock.steady_period >= 0.8 && clock.edges >= 1024 && rhythms.iter().all(slower)
        });
        let shortest_line = clock.map_or(32.0 * sample, |clock| 16.0 * clock.period);
        let steady = || rhythms.iter().filter(|rhythm| rhythm.is_steady() && rhythm.period >= shortest_line);
        // In a long capture VSYNC is steady too, but hundreds of times slower than a wire that never pauses.
        let fastest = steady()
            .filter(|rhythm| rhythm.never_pauses())
            .map(|rhythm| rhythm.period)
            .fold(f64::MAX, f64::min);
        let lines = || steady().filter(|rhythm| rhythm.period / 100.0 < fastest);
        // HSYNC never pauses, and its pulse lies within the blanking, so it is the narrowest.
        let narrowness = |rhythm: &Rhythm| rhythm.duty().min(1.0 - rhythm.duty());
        let span = (extent.end - extent.start) as f64;
        let hsync = lines()
            .filter(|rhythm| rhythm.never_pauses() && rhythm.edges as f64 * rhythm.period > span)
            .min_by(|a, b| narrowness(a).total_cmp(&narrowness(b)));
        let de = lines()
            .filter(|rhythm| rhythm.could_be_de())
            .filter(|rhythm| {
                hsync.is_none_or(|h| {
                    h.channel != rhythm.channel && (h.period - rhythm.period).abs() < 0.02 * h.period
                })
            })
            .rev()
            .max_by(|a, b| (a.edges as f64 * a.active()).total_cmp(&(b.edges as f64 * b.active())));
        let Some(line) = hsync.or(de).map(|rhythm| rhythm.period) else { return Ok(Vec::new()) };
        let vsync = (channels.iter().zip(&activity))
            .filter(|(_, found)| pulses_once_a_frame(found, line, span))
            .min_by_key(|(_, found)| found.edges)
            .map(|(&channel, _)| channel);
        // A single frame shows DE's pause only at the start of the capture.
        let waited = |rhythm: &&Rhythm| (rhythm.first_rise - extent.start) as f64 > 2.0 * rhythm.period;
        let lone_de =
            hsync.filter(|rhythm| de.is_none() && vsync.is_none() && rhythm.could_be_de()).filter(waited);
        let (hsync, de) = if lone_de.is_some() { (None, lone_de) } else { (hsync, de) };

        let channel = |rhythm: Option<&Rhythm>| rhythm.map(|rhythm| rhythm.channel);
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
