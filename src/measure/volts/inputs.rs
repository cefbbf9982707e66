//! A wire's settled levels, and its extremes.

use std::ops::Range;

use super::binned::{Binned, coarse, nearest};
use super::supply::{Present, Supply};
use crate::Result;
use crate::bus::{AnalogWire, Bus, INPUTS, Place, SUPPLIES, Signal, VIDEO};
use crate::capture::volts::{WINDOW, Window, extremes};
use crate::evidence::{Doubt, Entry, Ledger, Rails, Weight};
use crate::panel::{Panel, Row};
use crate::reading::Reading;

/// The samples that give one reading of the extremes, and of a level that lasts.
const PART: usize = 256;
/// A level that lasts for fewer samples does not show where it settles.
const SHORTEST: f64 = 4.0;
/// A wire has settled this many times its time from 40% to 60% after it crosses the middle.
const SETTLING: f64 = 4.0;
/// It may ring beyond its level for this many times as long.
const RINGING: f64 = 10.0;
/// A wire sags if it is this share of its swing from its level, towards the other.
const SAG: f32 = 0.15;
/// A real supply may be this share above its nominal voltage.
const SUPPLY_TOLERANCE: f64 = 0.05;

struct Meter<'a, 'p> {
    bus: &'a Bus<'a>,
    wire: &'a AnalogWire<'a>,
    supply: &'a Supply<'a>,
    /// In samples. A wire that leaves its level for less has a runt, which setup and hold judge.
    shortest_sag: usize,
    /// The rows that this record can fail, but not prove.
    only_fails: Vec<Row>,
    binned: Binned<'p>,
}

/// Returns the wire's readings, and its least and greatest sample if it has any in the window.
pub fn measure<'p>(
    bus: &Bus,
    panel: &'p Panel,
    wire: &AnalogWire,
    supply: &Supply,
) -> Result<(Ledger<'p>, Option<[f32; 2]>)> {
    let cycle =
        panel.shortest_period().filter(|_| bus.time.is_known()).map(|ns| bus.time.ticks(ns) / wire.step);
    let shortest_sag = (cycle.map_or(16.0, |samples| samples / 2.0) as usize).clamp(5, PART / 2);
    let binned = Binned::new(Ledger::new(Some(panel), bus.time));
    let (signal, range) = (wire.signal, wire.within(bus.window));
    let absolute = match signal {
        Signal::VDD => Some(Row::SupplyAbsolute),
        _ => signal.is_in(INPUTS).then_some(Row::InputAbsolute),
    };
    // Samples that are half a clock cycle apart show neither the peaks nor single levels.
    let too_slow = |period: f64| bus.time.is_known() && 2.0 * bus.time.ns(wire.step) >= period;
    let is_resolved = !(signal.is_in(VIDEO) && panel.shortest_period().is_some_and(too_slow));
    // A wire that stays at ground cannot be told from a probe that fell off.
    let is_silent = !wire.levels.switches() && f64::from(wire.levels.top.abs()) <= bus.accuracy();
    let [low, high] = level_rows(signal);
    let only_fails =
        absolute.filter(|_| !is_resolved || is_silent).into_iter().chain(is_silent.then_some(low)).collect();
    let mut meter = Meter { bus, wire, supply, shortest_sag, only_fails, binned };

    let mut found = None::<[f32; 2]>;
    wire.samples.visit(range.clone(), bus.job, |window| {
        for (first, volts) in (window.first..).step_by(PART).zip(window.volts().chunks(PART)) {
            let [least, most] = extremes(volts);
            found = Some(found.map_or([least, most], |[low, high]| [low.min(least), high.max(most)]));
            if let Some(row) = absolute.filter(|_| !wire.is_ac_coupled) {
                meter.extremes(row, first, volts, [least, most]);
            }
        }
        Ok(())
    })?;
    if signal.is_in(panel.wires.own()) {
        return Ok((meter.binned.finish(), found));
    }
    let has_levels = !signal.is_in(SUPPLIES) && !wire.is_ac_coupled && !range.is_empty();
    if has_levels {
        meter.levels(range, is_resolved)?;
    }

    let mut ledger = meter.binned.finish();
    let mut doubt = |row: Row, doubt| ledger.leave_open(row, doubt, signal.mask());
    if wire.is_ac_coupled && !signal.is_in(SUPPLIES) {
        [low, high].into_iter().chain(absolute).for_each(|row| doubt(row, Doubt::AcCoupled));
    } else {
        let levels = [(low, wire.levels.base), (high, wire.levels.top)];
        for (side, (row, level)) in levels.into_iter().enumerate() {
            let end = wire.samples.range[side];
            let is_reached = found.is_some_and(|found| (found[side] - end).abs() < 1e-6);
            if wire.survey.clipped[side] && is_reached && !wire.is_ac_coupled {
                let hides_level = has_levels && (level - end).abs() <= wire.survey.noise + 1e-3;
                absolute
                    .into_iter()
                    .chain(hides_level.then_some(row))
                    .for_each(|row| doubt(row, Doubt::Clipped));
            }
        }
    }
    if wire.is_weak {
        let level = match signal {
            Signal::VDD => Row::SupplyVoltage,
            Signal::VINB => Row::BacklightVoltage,
            _ => high,
        };
        doubt(level, Doubt::Weak);
    }
    Ok((ledger, found))
}

/// The rows for a wire's low level and for its high one.
fn level_rows(signal: Signal) -> [Row; 2] {
    if signal == Signal::BLEN { [Row::BacklightEnable; 2] } else { [Row::InputLow, Row::InputHigh] }
}

/// In whole millivolts, which is finer than any scope is accurate.
fn millivolts(volts: f64) -> i64 {
    nearest(1e3 * volts)
}

/// The supply in steps of 5 mV, so that few readings differ in it alone. Also returns it as a trait for [`Binned`].
#[inline(always)]
fn coarse_supply(supply: Present) -> (Option<Reading>, i64) {
    match supply.volts.filter(|_| !supply.is_nominal) {
        Some(volts) => {
            let (steps, error) = (nearest(volts.value * 200.0), coarse(volts.uncertainty() as f32 + 0.0025));
            (
                Some(Reading::within(steps as f64 / 200.0, error.into())),
                steps << 32 | i64::from(error.to_bits()),
            )
        }
        None => (supply.volts, 0),
    }
}

impl Meter<'_, '_> {
    fn place(&self, from: f64, to: f64) -> Place {
        Place::new(self.wire.signal, self.wire.tick(from) as i64, self.wire.tick(to) as i64)
    }

    fn weight(&self, row: Row) -> Weight {
        if self.only_fails.contains(&row) { Weight::OnlyFails } else { Weight::Full }
    }

    /// Enters the `extremes` of the samples from `first` on.
    fn extremes(&mut self, row: Row, first: usize, volts: &[f32], extremes: [f32; 2]) {
        let (wire, accuracy, noise) = (self.wire, self.bus.accuracy(), f64::from(self.wire.survey.noise));
        let (supply, supply_traits) = coarse_supply(
            self.supply.during(wire.tick(first as f64), wire.tick((first + volts.len()) as f64)),
        );
        let weight = self.weight(row);
        // Noise carries the extreme sample outwards, so the true extreme lies further in.
        for (extreme, inward) in extremes.into_iter().zip([1.0, -1.0]) {
            let value = millivolts(extreme.into());
            self.binned.add([row.index() as i64, value, inward as i64, supply_traits], |_| {
                let offset = volts.iter().position(|volts| volts.total_cmp(&extreme).is_eq()).unwrap_or(0);
                let at = wire.tick((first + offset) as f64);
                let reading = Reading::within(value as f64 / 1e3, accuracy).widened(inward * noise);
                // An extreme is the largest of very many samples, so it may hold more noise than one does.
                let rails = Some(Rails::new(supply, accuracy + 1.5 * noise));
                Entry {
                    weight,
                    rails,
                    ..Entry::new(row, reading, Place::new(wire.signal, at as i64, at as i64))
                }
            });
        }
    }

    /// Enters the levels between the wire's edges.
    fn levels(&mut self, range: Range<usize>, is_resolved: bool) -> Result<()> {
        let wire = self.wire;
        let Some(transitions) = &wire.transitions else { return Ok(()) };
        let (start, end) = (range.start as f64, range.end as f64 - 1.0);
        if !is_resolved && wire.levels.switches() {
            for (is_high, level) in [(false, wire.levels.base), (true, wire.levels.top)] {
                self.level(is_high, [level; 3], start..end, false);
            }
            return Ok(());
        }
        let glitch = self.bus.setup.glitch_ns.map_or(0.0, |ns| self.bus.time.ticks(ns) / wire.step);
        let settling = if wire.levels.switches() { SETTLING * transitions.slowest + 1.0 } else { 0.0 };
        let ringing = (RINGING * settling).max(PART as f64);
        let (mut cursor, mut window) = (transitions.after(start)?, Window::default());
        let (mut from, mut is_whole) = (start, false);
        while from < end {
            let next = cursor.next_time().filter(|time| *time < end);
            let (to, is_high) = (next.unwrap_or(end), cursor.is_high());
            let (length, settled) = (to - from, to - from - 2.0 * settling);
            let is_long_enough = length >= SHORTEST.max(glitch);
            if is_long_enough && settled >= SHORTEST.max(length / 4.0) {
                let parts = (settled as usize).div_ceil(PART);
                let part = settled / parts as f64;
                for nth in 0..parts {
                    let first = from + settling + nth as f64 * part;
                    let may_ring = wire.levels.switches() && first - from < ringing;
                    self.level_between(is_high, first..first + part, may_ring, &mut window)?;
                    if let Some(sag) = self.sag(is_high, first..first + part, &mut window)? {
                        self.level_between(is_high, sag, false, &mut window)?;
                    }
                }
            } else if is_long_enough && is_whole && next.is_some() {
                // Slow edges fill this pulse. It is nearest to its level a little after its middle.
                self.level_between(is_high, from + 0.4 * length..from + 0.7 * length, true, &mut window)?;
            }
            (from, is_whole) = (to, true);
            cursor.advance()?;
        }
        Ok(())
    }

    /// The longest time in `span` for which the wire sags. Five samples of the whole could miss it.
    #[inline(always)]
    fn sag(&self, is_high: bool, span: Range<f64>, window: &mut Window) -> Result<Option<Range<f64>>> {
        let (wire, span) = (self.wire, span.start as usize + 1..span.end as usize);
        if span.len() < 2 * self.shortest_sag || !wire.levels.switches() {
            return Ok(None);
        }
        if span.start < window.first || span.end > window.first + window.volts().len() {
            wire.samples.read(span.start..wire.samples.len().min(span.start + WINDOW), window)?;
        }
        let volts = &window.volts()[span.start - window.first..][..span.len()];
        let highest_low = wire.levels.at(SAG) + wire.survey.noise;
        let lowest_high = wire.levels.at(1.0 - SAG) - wire.survey.noise;
        let sags = |volts: &f32| if is_high { *volts < lowest_high } else { *volts > highest_low };
        if !extremes(volts).iter().any(sags) {
            return Ok(None);
        }
        let (mut longest, mut from) = (0..0, span.start);
        for run in volts.split(|volts| !sags(volts)) {
            if run.len() > longest.len() {
                longest = from..from + run.len();
            }
            from += run.len() + 1;
        }
        Ok((longest.len() >= self.shortest_sag).then_some(longest.start as f64..longest.end as f64 - 1.0))
    }

    /// Enters the median of five samples that are spread over `span`.
    #[inline(always)]
    fn level_between(
        &mut self,
        is_high: bool,
        span: Range<f64>,
        may_ring: bool,
        window: &mut Window,
    ) -> Result<()> {
        let mut volts = [0.0; 5];
        for (value, share) in volts.iter_mut().zip([0.1, 0.3, 0.5, 0.7, 0.9]) {
            let sample = (span.start + share * (span.end - span.start) + 0.5) as i64 as usize;
            if window.at(sample).is_none() {
                self.bus.job.advance(sample as f32 / self.wire.samples.len() as f32)?;
                self.wire.samples.read(sample..self.wire.samples.len().min(sample + WINDOW), window)?;
            }
            *value = window.at(sample).unwrap_or_default();
        }
        // A sorting network, which has no branch to mispredict.
        for (i, j) in [(0, 1), (3, 4), (2, 4), (2, 3), (0, 3), (0, 2), (1, 4), (1, 3), (1, 2)] {
            let (a, b) = (volts[i], volts[j]);
            (volts[i], volts[j]) = (if a < b { a } else { b }, if a < b { b } else { a });
        }
        self.level(is_high, [volts[0], volts[2], volts[4]], span, may_ring);
        Ok(())
    }

    /// Enters a level of which the least sample, the median and the greatest are known.
    #[inline(always)]
    fn level(&mut self, is_high: bool, [least, median, most]: [f32; 3], span: Range<f64>, may_ring: bool) {
        let (wire, accuracy, from, to) = (self.wire, self.bus.accuracy(), span.start, span.end);
        // An overshoot is no settled level. `input.absolute` judges it.
        let is_beyond = if is_high { median > wire.levels.top } else { median < wire.levels.base };
        let usual = if is_high { wire.levels.top } else { wire.levels.base };
        let [least, median, most] = if may_ring && is_beyond { [usual; 3] } else { [least, median, most] };
        let present = self.supply.during(wire.tick(from), wire.tick(to));
        if !present.is_up {
            return;
        }
        let row = level_rows(wire.signal)[usize::from(is_high)];
        let (supply, supply_traits) = coarse_supply(present);
        // The median of five holds about half the noise of one sample. What rings beyond that has not settled.
        let noise = f64::from(wire.survey.noise);
        let ringing = coarse(((most - least - 2.0 * wire.survey.noise) / 2.0).max(0.0) + 1e-3) - 1e-3;
        let value = millivolts(median.into());
        let traits = [row.index() as i64, i64::from(is_high), value, ringing.to_bits().into(), supply_traits];
        let place = self.place(from, to);
        let weight = self.weight(row);
        self.binned.add(traits, |_| {
            let error = accuracy + 0.75 * noise + f64::from(ringing);
            let mut reading = Reading::within(value as f64 / 1e3, error);
            let rail = supply.filter(|_| is_high);
            let is_near = |rail: Reading| {
                (0.0..SUPPLY_TOLERANCE).contains(&((reading.value - error) / rail.value - 1.0))
            };
            // The true level lies beyond a clipped one. That is no excuse if the clipped one is past the rail already.
            let side = usize::from(is_high);
            let is_cut =
                wire.survey.clipped[side] && (median - wire.samples.range[side]).abs() <= noise as f32 + 1e-3;
            let is_inside =
                if is_high { rail.is_none_or(|rail| reading.value < rail.value) } else { median > 0.0 };
            let excuse = (is_cut && is_inside).then_some(Doubt::Clipped);
            let excuse =
                excuse.or((present.is_nominal && rail.is_some_and(is_near)).then_some(Doubt::NominalSupply));
            if let Some(rail) = rail.filter(|_| row == Row::BacklightEnable) {
                reading = Reading::within(rail.value - reading.value, error + rail.uncertainty());
            }
            let rails = Some(Rails::new(supply, error + rail.map_or(0.0, Reading::uncertainty)));
            Entry { weight, excuse, rails, ..Entry::new(row, reading, place) }
        });
    }
}
