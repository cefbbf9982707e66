//! What a tick means on the wired bus, and how well an interval is known.

use serde::Serialize;

use crate::capture::{Header, RateOrigin, Ratio, Timebase};
use crate::reading::Reading;
use crate::{Error, Result};

#[derive(Debug, Clone, Copy)]
pub struct Time {
    /// Seconds per tick. `None` if nobody has said how fast the samples came.
    tick: Option<Ratio>,
    /// Ticks per tick of the source. More than one where delays, a made-up clock or volts need room.
    pub subdivision: i64,
    /// The sample period in ticks; 0 where times are exact.
    pub sample: f64,
    /// How well two edges give an interval, in ticks: to a sample, or better where volts are interpolated.
    pub edges: f64,
    /// What rounding adds to an interval's uncertainty, in ticks.
    pub rounding: f64,
    /// The share by which the true length of a tick may differ.
    pub rate_error: f64,
    /// The analyzer's skew between channels, in ticks.
    pub skew: f64,
    pub rate: Option<(f64, RateOrigin)>,
    /// Each sample is one clock of the bus, so nothing is known within a cycle.
    pub clocked: bool,
}

/// From one tick to a later one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Ticks {
    pub start: i64,
    pub end: i64,
}

impl Ticks {
    pub fn between(start: i64, end: i64) -> Self {
        Self { start, end }
    }

    pub fn length(self) -> f64 {
        (self.end - self.start) as f64
    }

    /// The part that lies in both. If there is none, it ends before it starts.
    pub fn overlap(self, other: Self) -> Self {
        Self { start: self.start.max(other.start), end: self.end.min(other.end) }
    }
}

/// The length of a tick as a fraction, for converting many ticks.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct TickLength(f64, f64);

impl TickLength {
    #[inline]
    pub fn times(self, ticks: i64) -> f64 {
        ticks as f64 * self.0 / self.1
    }
}

impl Time {
    /// As [`Self::new`], with what the file leaves unknown about its time base.
    pub fn of_file(header: &Header, user_rate: Option<f64>, fine: bool) -> Result<Self> {
        let (mut time, precision) = (Self::new(header.timebase, user_rate, fine)?, &header.precision);
        let ticks_are_samples = matches!(header.timebase, Timebase::Samples { .. } | Timebase::Clocks { .. });
        if user_rate.is_some() && ticks_are_samples {
            return Ok(time);
        }
        if let Some(file) = &precision.too_coarse {
            let problem = "the times are too coarse to tell the sample rate, since many rows share one time. \
                           Export the times with more digits, or give the sample rate.";
            return Err(Error::capture(file, problem));
        }
        time.rate_error = precision.rate_error;
        if let Some(digit) = precision.last_digit {
            time.rounding = time.rounding.max(time.rounding_to(time.ticks(digit.to_f64() * 1e9)));
        }
        Ok(time)
    }

    /// The ticks by which an interval is less certain, because its time stamps are rounded to `digit` ticks.
    fn rounding_to(&self, digit: f64) -> f64 {
        let digits_per_sample = self.sample / digit;
        if matches!(self.rate, Some((_, RateOrigin::Grid))) && digits_per_sample < 1.5 {
            // The grid is then that of the digits. It hides any sample period up to one and a half of them.
            1.5 * digit
        } else if (digits_per_sample - digits_per_sample.round()).abs() < 1e-9 * digits_per_sample {
            0.0
        } else {
            digit
        }
    }

    /// `user_rate` overrides the file's. `fine` asks for ticks well below a sample.
    pub fn new(timebase: Timebase, user_rate: Option<f64>, fine: bool) -> Result<Self> {
        let unusable = |rate| {
            Error::Usage(format!(
                "a sample rate of {rate} Hz is not usable. Give one from 1e-3 to 1e15 Hz, such as 500M."
            ))
        };
        let user = user_rate.map(|rate| {
            Ratio::from_f64(rate).filter(|_| (1e-3..=1e15).contains(&rate)).ok_or_else(|| unusable(rate))
        });
        let user = user.transpose()?.map(|rate| (rate, RateOrigin::User));
        let (tick, rate) = match timebase {
            Timebase::Samples { rate } | Timebase::Clocks { rate } => {
                let rate = user.or(rate);
                (rate.map(|(rate, _)| rate.inverse()), rate)
            }
            Timebase::Stamps { tick, rate } => (Some(tick), user.or(Some(rate))),
            Timebase::Exact { tick } => (Some(tick), user),
        };
        let clocked = matches!(timebase, Timebase::Clocks { .. });
        let (sample, rounded) = match (tick, rate) {
            _ if clocked => (0.0, false),
            (Some(tick), Some((rate, _))) => {
                let (num, den) = (tick.den * rate.den, tick.num * rate.num);
                (num as f64 / den as f64, num % den != 0)
            }
            (Some(_), None) => (0.0, false),
            (None, _) => (1.0, false),
        };
        let picoseconds = tick.map_or(1e3, |tick| tick.to_f64() * 1e12);
        let subdivision = if clocked || (fine && picoseconds > 1.5) { 1000 } else { 1 };
        Ok(Self {
            tick: tick.map(|tick| Ratio { den: tick.den * subdivision as u128, ..tick }),
            subdivision,
            sample: sample * subdivision as f64,
            edges: sample * subdivision as f64,
            rounding: if rounded { subdivision as f64 } else { 0.0 },
            rate_error: 0.0,
            skew: 0.0,
            rate: rate.map(|(rate, origin)| (rate.to_f64(), origin)),
            clocked,
        })
    }

    pub fn is_known(&self) -> bool {
        self.tick.is_some()
    }

    /// Nanoseconds in `ticks`. Without a rate, a tick counts as one; such values are never shown.
    pub fn ns(&self, ticks: f64) -> f64 {
        self.tick.map_or(ticks, |tick| ticks * (tick.num as f64 * 1e9) / tick.den as f64)
    }

    /// An interval of `ticks` in nanoseconds, with what is unknown about the length of a tick.
    pub fn in_ns(&self, ticks: Reading) -> Reading {
        let ns = ticks * self.ns(1.0);
        if self.rate_error == 0.0 {
            return ns;
        }
        Reading {
            low: ns.low - ns.low.abs() * self.rate_error,
            high: ns.high + ns.high.abs() * self.rate_error,
            ..ns
        }
    }

    /// The rate of what comes once in `period` ticks, if the length of a tick is known.
    pub fn hertz(&self, period: f64) -> Option<f64> {
        self.is_known().then(|| 1e9 / self.ns(period))
    }

    pub fn ticks(&self, ns: f64) -> f64 {
        ns / self.ns(1.0)
    }

    pub fn seconds(&self, ticks: i64) -> Option<f64> {
        self.tick.map(|tick| ticks as f64 * tick.num as f64 / tick.den as f64)
    }

    /// In the unit of which `per_second` make a second. Without a rate, it gives NaN.
    pub fn tick_length(&self, per_second: f64) -> TickLength {
        self.tick.map_or(TickLength(f64::NAN, 1.0), |tick| {
            TickLength(tick.num as f64 * per_second, tick.den as f64)
        })
    }

    /// The uncertainty, in ticks, of an interval between two edges of one wire.
    pub fn on_one_wire(&self) -> f64 {
        self.edges + self.rounding
    }

    /// The uncertainty, in ticks, of an interval from one wire to another.
    pub fn between_wires(&self) -> f64 {
        self.on_one_wire() + self.skew
    }

    /// Whether edges of two wires that read `ticks` apart may have come in the other order.
    pub fn order_unknown(&self, ticks: i64) -> bool {
        let reach = self.edges + self.skew;
        reach > 0.0 && (ticks == 0 || (ticks as f64 + self.rounding) < reach)
    }

    /// Whether a pulse of `ticks` was seen in a single sample, so that a like one could be missed.
    pub fn is_single_sample(&self, ticks: i64) -> bool {
        ticks < self.shortest_resolved()
    }

    /// The fewest ticks of a pulse that was seen in more than one sample.
    pub fn shortest_resolved(&self) -> i64 {
        (1.5 * self.sample).ceil() as i64
    }
}
