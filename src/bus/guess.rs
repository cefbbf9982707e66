//! Finds CK, HSYNC, VSYNC and DE from how unnamed channels behave.
//!
//! A wrong guess would fail a good bus, so nothing is guessed that a display could not have, and
//! nothing where two wires fit equally well.

use std::ops::RangeInclusive;

use super::names::are_of_8080_bus;
use super::train::{Cycle, Train};
use super::{Bus, Clock, Level, SYNCS, Signal, Ticks};
use crate::Result;

/// Enough for a few frames of a large panel.
const ENTRIES: u64 = 6_000_000;
const KEPT_EDGES: usize = 8192;
/// The frequencies that a pixel clock and a line can have, in Hz. Real buses lie well within them:
/// a slow clock has 1 MHz, and lines run at 2 to 70 kHz.
const CLOCK_HZ: RangeInclusive<f64> = 300e3..=f64::MAX;
const LINE_HZ: RangeInclusive<f64> = 1e3..=300e3;
/// The clocks that a line can have.
const LINE_CLOCKS: RangeInclusive<f64> = 16.0..=16384.0;

/// The pulses of a channel, by its number.
type ChannelTrain = Train<usize>;

/// A wire that pulses often enough to have a cycle.
#[derive(Clone, Copy)]
struct Pulsing<'a> {
    wire: &'a ChannelTrain,
    cycle: Cycle,
}

impl Pulsing<'_> {
    fn is_regular(&self) -> bool {
        self.cycle.steady_periods >= 0.9 && self.cycle.steady_highs >= 0.9
    }

    /// Whether each pause lies at a pulse of `vsync`. DE and the data also pause through the porches.
    fn pauses_only_during(&self, vsync: &ChannelTrain) -> bool {
        let period = self.cycle.period;
        let is_pause = |phase: &Ticks| phase.length() > 1.1 * period && phase.end < vsync.known.end;
        self.wire.all_phases().filter(is_pause).all(|pause| {
            vsync.all_phases().any(|pulse| {
                let shared = pause.overlap(pulse).length();
                shared > 0.0 && pulse.length() < 64.0 * period && pause.length() - shared < 2.0 * period
            })
        })
    }

    /// Whether it goes on pulsing through some pulse of `vsync`, as DE and the data do not.
    fn runs_through(&self, vsync: &ChannelTrain) -> bool {
        let (ticks, period) = (&self.wire.ticks, self.cycle.period);
        vsync.all_phases().filter(|pulse| pulse.length() < 64.0 * period).any(|Ticks { start, end }| {
            let [first, last] = [start, end].map(|end| ticks.partition_point(|&tick| tick < end));
            let around = first.checked_sub(2).and_then(|first| ticks.get(first..last + 2));
            around.is_some_and(|ticks| ticks.array_windows().all(|&[from, to]| ((to - from) as f64) < period))
        })
    }

    /// Whether the pulses of `vsync` last a whole number of these periods.
    fn divides_pulses_of(&self, vsync: &ChannelTrain) -> bool {
        let pulse = vsync.all_phases().map(Ticks::length).reduce(f64::min).unwrap_or(0.0) / self.cycle.period;
        (pulse - pulse.round()).abs() < 0.03
    }

    /// For how much of a period it is active, if it is DE. DE is active high, unless it pauses only at that level.
    fn active_ticks(&self) -> f64 {
        let [low_pauses, high_pauses] = self.cycle.pauses;
        let is_inverted = low_pauses == 0 && high_pauses > 0;
        self.cycle.ticks_at(if is_inverted { Level::Low } else { Level::High })
    }

    fn could_be_de(&self) -> bool {
        (0.35..0.99).contains(&(self.active_ticks() / self.cycle.period)) && self.cycle.steady_highs >= 0.98
    }

    /// Whether it starts only after more than two periods, as DE does in a vertical blanking.
    fn starts_late(&self) -> bool {
        let first_pulse = self.wire.phases(Level::High).next();
        first_pulse
            .is_some_and(|pulse| (pulse.start - self.wire.known.start) as f64 > 2.0 * self.cycle.period)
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
        let is_candidate = |channel: &usize| {
            let is_wired = self.wiring.channels.values().any(|wired| wired == channel);
            // An oscilloscope's record is too short to tell a sync from a stripe in the picture.
            (!is_wired || Some(*channel) == clock_channel) && self.trace(*channel).is_none()
        };
        let channels: Vec<usize> =
            self.channels.in_scope.iter().copied().filter(is_candidate).take(64).collect();
        self.store(&channels)?;
        let (activity, extent, _) = self.watch(&channels, KEPT_EDGES, ENTRIES)?;
        let sample = self.time.sample;
        let train = |(&channel, activity)| ChannelTrain::new(channel, activity, &extent, sample);
        let wires: Vec<ChannelTrain> = channels.iter().zip(activity).map(train).collect();
        let pulsing = || wires.iter().filter_map(|wire| Some(Pulsing { wire, cycle: wire.cycle? }));
        let busiest = pulsing().max_by_key(|each| each.wire.edges);

        let clock = busiest.filter(|busiest| self.is_pixel_clock(busiest, &wires, clock_channel));
        let span = (extent.end - extent.start) as f64;
        let vsync_for = |line: &Pulsing| {
            let once_a_frame = wires.iter().filter(|wire| pulses_once_a_frame(wire, line.cycle.period, span));
            once_a_frame.min_by_key(|wire| wire.edges)
        };
        let steady: Vec<Pulsing> =
            pulsing().filter(|each| each.is_regular() && self.could_be_line(each.cycle, clock)).collect();
        // HSYNC never pauses, except that some hosts leave out its pulses during VSYNC.
        // It also rests while the controller is off, as between a boot loader and the kernel.
        let vsync_beside = |sync: &Pulsing| vsync_for(sync).filter(|_| sync.cycle.narrowness() < 0.3);
        let only_rests = |sync: &Pulsing| vsync_beside(sync).is_some_and(|vsync| sync.runs_through(vsync));
        let runs_on = |sync: &Pulsing| {
            sync.cycle.is_unbroken()
                || only_rests(sync)
                || vsync_beside(sync).is_some_and(|vsync| sync.pauses_only_during(vsync))
        };
        // In a long capture VSYNC is steady too, but hundreds of times slower than HSYNC.
        let fastest =
            steady.iter().filter(|each| runs_on(each)).map(|each| each.cycle.period).fold(f64::MAX, f64::min);
        let lines = || steady.iter().copied().filter(|each| each.cycle.period / 100.0 < fastest);
        let lasts = |sync: &Pulsing| sync.wire.edges as f64 * sync.cycle.period > span || only_rests(sync);
        let mut syncs: Vec<Pulsing> = lines().filter(|each| runs_on(each) && lasts(each)).collect();
        // A backlight's PWM never pauses either. Only DE or VSYNC can tell it from HSYNC.
        if !are_in_step(&syncs) {
            syncs.retain(|sync| {
                let is_its_de = |de: Pulsing| {
                    de.could_be_de() && !de.cycle.is_unbroken() && de.cycle.has_period(sync.cycle.period)
                };
                lines().any(is_its_de) || vsync_for(sync).is_some_and(|vsync| sync.divides_pulses_of(vsync))
            });
            if syncs.is_empty() || !are_in_step(&syncs) {
                return Ok(Vec::new());
            }
        }
        // The pulse of HSYNC lies within the blanking, so it is the narrowest.
        let hsync = syncs.into_iter().min_by(|a, b| a.cycle.narrowness().total_cmp(&b.cycle.narrowness()));
        let fits_hsync = |de: &Pulsing| {
            hsync.is_none_or(|hsync| {
                hsync.wire.named != de.wire.named && de.cycle.has_period(hsync.cycle.period)
            })
        };
        let time_active = |de: &Pulsing| de.wire.edges as f64 * de.active_ticks();
        let des = lines().filter(|each| each.could_be_de() && fits_hsync(each));
        let de = des.rev().max_by(|a, b| time_active(a).total_cmp(&time_active(b)));
        let Some(line) = hsync.or(de) else { return Ok(Vec::new()) };
        let vsync = vsync_for(&line).map(|wire| wire.named);
        // A single frame shows DE's pause only at the start of the capture.
        let lone_de =
            hsync.filter(|each| de.is_none() && vsync.is_none() && each.could_be_de() && each.starts_late());
        let (hsync, de) = if lone_de.is_some() { (None, lone_de) } else { (hsync, de) };

        // An Intel 8080 bus writes in bursts, with a command before each. Only VSYNC shows that bursts are lines.
        let is_strobe = |Pulsing { cycle, .. }| {
            cycle.steady_periods >= 0.8 && cycle.period < line.cycle.period / 16.0 && !cycle.is_unbroken()
        };
        if vsync.is_none() && busiest.is_some_and(is_strobe) {
            return Ok(Vec::new());
        }
        // One wire alone may be anything that pulses, such as an I2C clock.
        let has_clock = clock.is_some() || clock_channel.is_some();
        let are_found = [has_clock, hsync.is_some(), vsync.is_some(), de.is_some()];
        if are_found.into_iter().filter(|is_found| *is_found).count() < 2 {
            return Ok(Vec::new());
        }

        let channel = |found: Option<Pulsing>| found.map(|found| found.wire.named);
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

    /// Whether every channel is a logic channel without an edge.
    pub(crate) fn nothing_toggles(&self) -> Result<bool> {
        let channels = &self.channels.in_scope;
        if channels.len() > 64 || channels.iter().any(|&channel| self.trace(channel).is_some()) {
            return Ok(false);
        }
        let (activity, ..) = self.watch(channels, 0, ENTRIES)?;
        Ok(activity.iter().all(|channel| channel.edges == 0))
    }

    pub(super) fn is_8080(&self) -> bool {
        are_of_8080_bus(
            self.channels.in_scope.iter().map(|&channel| self.channels.all[channel].name.as_str()),
        )
    }

    /// Whether the `busiest` of the `wires` behaves like a pixel clock. Any frequency will do for the `named` channel.
    fn is_pixel_clock(&self, busiest: &Pulsing, wires: &[ChannelTrain], named: Option<usize>) -> bool {
        let (Pulsing { wire: clock, cycle }, sample) = (*busiest, self.time.sample);
        // Nothing else on a synchronous bus has many pulses much shorter than the clock's period.
        let is_slower = |other: &ChannelTrain| {
            let short = other.all_phases().filter(|phase| phase.length() + sample <= 0.75 * cycle.period);
            other.named == clock.named || other.ticks.len() < 3 || 40 * short.count() <= other.ticks.len()
        };
        let is_square = cycle.narrowness() + sample / cycle.period >= 0.2;
        let is_plausible = is_square && self.time.hertz(cycle.period).is_none_or(|hz| CLOCK_HZ.contains(&hz));
        !matches!(self.clock, Clock::Made(_))
            && cycle.steady_periods >= 0.8
            && clock.edges >= 1024
            && (is_plausible || named == Some(clock.named))
            && wires.iter().all(is_slower)
    }

    /// Whether a line can last one `cycle`. A simulation of a tiny picture has very short
    /// lines, so with a clock their length in clocks counts.
    fn could_be_line(&self, cycle: Cycle, clock: Option<Pulsing>) -> bool {
        let hz = self.time.hertz(cycle.period);
        let clock_period = clock
            .map(|clock| clock.cycle.period)
            .or(self.time.clocked.then_some(self.time.subdivision as f64));
        match clock_period {
            Some(period) => {
                LINE_CLOCKS.contains(&(cycle.period / period)) && hz.is_none_or(|hz| hz >= *LINE_HZ.start())
            }
            None => cycle.period >= 32.0 * self.time.sample && hz.is_none_or(|hz| LINE_HZ.contains(&hz)),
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
fn are_in_step(wires: &[Pulsing]) -> bool {
    let slowest = wires.iter().map(|each| each.cycle.period).fold(0.0, f64::max);
    wires.iter().all(|Pulsing { cycle, .. }| cycle.has_period(slowest / (slowest / cycle.period).round()))
}

/// Whether the channel has short pulses of about a line or more, many lines apart, all through `span`.
fn pulses_once_a_frame(wire: &ChannelTrain, line: f64, span: f64) -> bool {
    let phases: Vec<f64> = wire.all_phases().map(Ticks::length).collect();
    let longest = phases.iter().copied().fold(0.0, f64::max);
    let is_pulse = |phase: f64| (0.5 * line..64.0 * line).contains(&phase);
    match phases[..] {
        [] => false,
        [only] => is_pulse(only) && only < span / 4.0 && span < 4096.0 * line,
        _ => {
            let alternates = |pair: &&[f64]| {
                is_pulse(pair[0].min(pair[1])) && pair[0].max(pair[1]) > 4.0 * pair[0].min(pair[1])
            };
            let regular = phases.windows(2).filter(alternates).count();
            // One rest at the level of the pulses spoils the pairs around it.
            let spoilt = phases.len() - 1 - regular;
            spoilt <= 4 && regular > spoilt && (phases.len() + 3) as f64 * longest > span
        }
    }
}
