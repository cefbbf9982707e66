//! A supply's voltage over time: when it is up, how it rises, and its ripple.

use std::f64::consts::{PI, SQRT_2};
use std::ops::Range;

use crate::Result;
use crate::bus::{AnalogWire, Bus, Place, Signal};
use crate::capture::volts::{Follower, Gate};
use crate::evidence::{Doubt, Entry, Ledger};
use crate::panel::Row;
use crate::reading::Reading;

/// The bandwidth in which ripple is commonly specified.
const RIPPLE_BANDWIDTH_HZ: f64 = 20e6;
/// A record is summarized in at most this many blocks.
const MOST_BLOCKS: usize = 1 << 16;
/// A supply has come up, or has not begun to fall, where it is within this share of its level.
const SETTLED: f32 = 0.01;
/// Ripple cannot pass unless its limit is at least this many of the instrument's steps.
const STEPS_IN_LIMIT: f64 = 4.0;

/// Successive samples, after the filter.
#[derive(Debug, Clone, Copy)]
struct Block {
    least: f32,
    most: f32,
    mean: f32,
}

pub struct Supply<'a> {
    /// As the user says, in volts.
    nominal: Option<f64>,
    accuracy: f64,
    recorded: Option<Recorded<'a>>,
    /// That in which the ripple was measured, in Hz.
    pub bandwidth: Option<f64>,
}

struct Recorded<'a> {
    wire: &'a AnalogWire<'a>,
    /// The first sample of the first block, and the samples in each.
    first: usize,
    size: usize,
    blocks: Vec<Block>,
    /// The blocks in which it is up, and those of them that are well clear of its rise and its fall.
    up: Vec<[Range<usize>; 2]>,
}

/// The supply at some time.
#[derive(Debug, Clone, Copy)]
pub struct Present {
    pub volts: Option<Reading>,
    pub is_up: bool,
    pub is_nominal: bool,
}

impl<'a> Supply<'a> {
    pub fn measure(bus: &'a Bus, signal: Signal, ledger: &mut Ledger) -> Result<Self> {
        let nominal = bus.setup.vdd.filter(|_| signal == Signal::VDD);
        let mut supply = Self { nominal, accuracy: bus.accuracy(), recorded: None, bandwidth: None };
        let Some(wire) = bus.analog.get(&signal).filter(|wire| !wire.within(bus.window).is_empty()) else {
            return Ok(supply);
        };
        let rate = if bus.time.is_known() { 1e9 / bus.time.ns(wire.step) } else { 0.0 };
        let filter = LowPass::new(rate);
        // White noise shrinks with the root of the bandwidth.
        let share = if filter.is_some() { (2.2 * RIPPLE_BANDWIDTH_HZ / rate).sqrt() } else { 1.0 };
        let noise = f64::from(wire.survey.noise) * share;
        let recorded = Recorded::new(bus, wire, filter)?;
        if signal == Signal::VDD && bus.time.is_known() {
            // With its DC part lost, only the user can say that the supply was on.
            recorded.enter_ripple(bus, noise, !wire.is_ac_coupled || nominal.is_some(), ledger);
            let measured = ledger.tally(Row::SupplyRipple).count > 0;
            supply.bandwidth = measured.then_some(RIPPLE_BANDWIDTH_HZ.min(rate / 2.0));
        }
        if !wire.is_ac_coupled {
            let row = if signal == Signal::VDD { Row::SupplyVoltage } else { Row::BacklightVoltage };
            recorded.enter_voltage(row, supply.accuracy, noise, ledger);
            if signal == Signal::VDD && ledger.has(Row::PowerRiseTime) {
                recorded.enter_rise_times(bus, ledger)?;
            }
            supply.recorded = Some(recorded);
        }
        Ok(supply)
    }

    /// The supply from one tick to another.
    #[inline]
    pub fn during(&self, from: f64, to: f64) -> Present {
        let Some(recorded) = &self.recorded else {
            return Present { volts: self.nominal.map(Reading::exact), is_up: true, is_nominal: true };
        };
        let [first, until] = [from, to].map(|tick| recorded.block_at(recorded.wire.sample(tick)));
        let (mut least, mut most) = (f32::MAX, f32::MIN);
        for block in &recorded.blocks[first..=until] {
            (least, most) = (least.min(block.least), most.max(block.most));
        }
        let value = f64::from(recorded.blocks[usize::midpoint(first, until)].mean);
        // Noise widens the blocks too, but it is no change of the supply.
        let change = (f64::from(most - least) - 2.0 * f64::from(recorded.wire.survey.noise)).max(0.0);
        let up = recorded.up.get(recorded.up.partition_point(|[up, _]| up.end <= until));
        Present {
            volts: Some(Reading::within(value, self.accuracy + change)),
            is_up: up.is_some_and(|[up, _]| up.start <= first),
            is_nominal: false,
        }
    }
}

impl<'a> Recorded<'a> {
    fn new(bus: &Bus, wire: &'a AnalogWire<'a>, mut filter: Option<LowPass>) -> Result<Self> {
        let range = wire.within(bus.window);
        let size = range.len().div_ceil(MOST_BLOCKS).next_power_of_two();
        let (mut blocks, mut filtered) = (Vec::new(), Vec::new());
        wire.samples.visit(range.clone(), bus.job(), |window| {
            let done = filtered.len();
            filtered.extend_from_slice(window.volts());
            if let Some(filter) = &mut filter {
                filter.apply(&mut filtered[done..]);
            }
            let is_last = window.first + window.volts().len() == range.end;
            let whole = if is_last { filtered.len() } else { filtered.len() / size * size };
            blocks.extend(filtered[..whole].chunks(size).map(|volts| {
                let [least, most] = crate::capture::volts::extremes(volts);
                let sum: f64 = volts.iter().map(|&value| f64::from(value)).sum();
                Block { least, most, mean: (sum / volts.len() as f64) as f32 }
            }));
            filtered.drain(..whole);
            Ok(())
        })?;
        let mut recorded = Self { wire, first: range.start, size, blocks, up: Vec::new() };
        recorded.find_up(range)?;
        Ok(recorded)
    }

    fn block_at(&self, sample: f64) -> usize {
        ((sample as usize).saturating_sub(self.first) / self.size).min(self.blocks.len() - 1)
    }

    fn place(&self, blocks: Range<usize>) -> Place {
        let [start, end] =
            [blocks.start, blocks.end].map(|block| self.wire.tick((self.first + block * self.size) as f64));
        Place::new(self.wire.signal, start as i64, end as i64)
    }

    fn find_up(&mut self, range: Range<usize>) -> Result<()> {
        let Some(transitions) = &self.wire.transitions else {
            self.up.push([0..self.blocks.len(), 0..self.blocks.len()]);
            return Ok(());
        };
        let mut cursor = transitions.after(range.start as f64)?;
        // A window may start or end in a ramp whose crossing lies outside it.
        let mut rose =
            transitions.after(-1.0)?.next_time().filter(|time| *time <= range.start as f64).map(|_| 0);
        loop {
            let next = cursor.next_time().map(|sample| self.block_at(sample));
            if cursor.is_high() {
                self.up.extend(self.settled(rose, next));
            }
            if cursor.next_time().is_none_or(|sample| sample >= range.end as f64) {
                return Ok(());
            }
            rose = next;
            cursor.advance()?;
        }
    }

    /// The blocks between a rise and a fall, less those in which the supply is still on its way.
    fn settled(&self, rose: Option<usize>, fell: Option<usize>) -> Option<[Range<usize>; 2]> {
        let span = rose.unwrap_or(0)..fell.unwrap_or(self.blocks.len());
        let is_there = |block: &usize| self.blocks[*block].mean >= (1.0 - SETTLED) * self.wire.levels.top;
        let start = if rose.is_some() { span.clone().find(is_there)? + 1 } else { span.start };
        let end = if fell.is_some() { span.clone().rfind(is_there)? } else { span.end };
        let (rising, falling, length) = (start - span.start, span.end - end, end.checked_sub(start)?);
        // A record that ends on the ramp does not show where the ramp leads.
        let is_long = length > 0 && (5 * length >= rising || fell.is_some());
        is_long.then(|| [start..end, start + rising.min(length / 2)..end - falling.min(length / 4)])
    }

    /// The lowest and the highest voltage in `blocks`, each with its block.
    fn extremes(&self, blocks: Range<usize>) -> [(f64, usize); 2] {
        let by =
            |value: fn(&Block) -> f32| blocks.clone().map(move |i| (f64::from(value(&self.blocks[i])), i));
        let least = by(|block| block.least).min_by(|a, b| a.0.total_cmp(&b.0));
        [least, by(|block| block.most).max_by(|a, b| a.0.total_cmp(&b.0))].map(Option::unwrap_or_default)
    }

    fn doubt_if_clipped(&self, row: Row, [(least, _), (most, _)]: [(f64, usize); 2], ledger: &mut Ledger) {
        let ([floor, ceiling], [below, above]) =
            (self.wire.samples.range.map(f64::from), self.wire.survey.clipped);
        let reach = most - least + f64::from(self.wire.survey.noise);
        if (below && least - floor <= reach) || (above && ceiling - most <= reach) {
            ledger.doubt(row, Doubt::Clipped, self.wire.signal.mask());
        }
    }

    fn enter_voltage(&self, row: Row, accuracy: f64, noise: f64, ledger: &mut Ledger) {
        for [up, _] in &self.up {
            let extremes = self.extremes(up.clone());
            for ((value, block), inward) in extremes.into_iter().zip([noise, -noise]) {
                let reading = Reading::within(value, accuracy).widened(inward);
                ledger.add(Entry::new(row, reading, self.place(block..block + 1)));
            }
            self.doubt_if_clipped(row, extremes, ledger);
        }
    }

    fn enter_ripple(&self, bus: &Bus, noise: f64, may_pass: bool, ledger: &mut Ledger) {
        // One value alone does not show the step. The other channels are of the same instrument.
        let others = bus.analog.values().filter(|wire| wire.survey.step.is_some());
        let step = self.wire.survey.step.or(others.map(|wire| 2.0 * wire.survey.noise).reduce(f32::max));
        let step = step.map(|step| 1e3 * f64::from(step));
        for [_, clear] in &self.up {
            let extremes @ [(least, one), (most, other)] = self.extremes(clear.clone());
            let reading =
                Reading::within(1e3 * (most - least), step.unwrap_or(0.0).max(0.1)).widened(-2e3 * noise);
            let entry =
                Entry::new(Row::SupplyRipple, reading, self.place(one.min(other)..one.max(other) + 1));
            if !may_pass {
                ledger.add_if_broken(entry);
                continue;
            }
            ledger.add(entry);
            let steps = Entry { reading: Reading::exact(STEPS_IN_LIMIT * step.unwrap_or(1e9)), ..entry };
            if ledger.is_broken(&steps) {
                ledger.doubt(Row::SupplyRipple, Doubt::CoarseStep, entry.wires);
            }
            self.doubt_if_clipped(Row::SupplyRipple, extremes, ledger);
        }
    }

    fn enter_rise_times(&self, bus: &Bus, ledger: &mut Ledger) -> Result<()> {
        let wire = self.wire;
        if self.up.is_empty() {
            return Ok(());
        }
        let mut follower = Follower::new(Gate::between(wire.levels, 0.1, wire.survey.noise));
        wire.samples.visit(wire.within(bus.window), bus.job(), |window| {
            follower.follow(window, |passage| {
                if passage.is_edge() && passage.to_high {
                    let [start, end] =
                        [passage.leaves, passage.arrives].map(|crossing| wire.tick(crossing.at) as i64);
                    let reading = ledger.in_unit(Row::PowerRiseTime, passage.duration() * wire.step);
                    ledger.add(Entry::new(Row::PowerRiseTime, reading, Place::new(wire.signal, start, end)));
                }
            });
            Ok(())
        })
    }
}

/// A Butterworth filter of the second order, whose corner is [`RIPPLE_BANDWIDTH_HZ`].
struct LowPass {
    gain: f64,
    feedback: [f64; 2],
    /// It works on the difference from this voltage, which is that of the first samples.
    offset: Option<f64>,
    state: [f64; 2],
}

impl LowPass {
    /// `None` if samples at this `rate` hold next to nothing above the corner.
    fn new(rate: f64) -> Option<Self> {
        let warped = (PI * RIPPLE_BANDWIDTH_HZ / rate).tan();
        let scale = 1.0 / (1.0 + SQRT_2 * warped + warped * warped);
        let feedback =
            [2.0 * (warped * warped - 1.0) * scale, (1.0 - SQRT_2 * warped + warped * warped) * scale];
        let filter = Self { gain: warped * warped * scale, feedback, offset: None, state: [0.0; 2] };
        (rate >= 2.5 * RIPPLE_BANDWIDTH_HZ).then_some(filter)
    }

    fn apply(&mut self, volts: &mut [f32]) {
        // A single first sample may be a peak of what the filter is there to remove.
        let start = &volts[..volts.len().min(32)];
        let offset = *self.offset.get_or_insert(f64::from(start.iter().sum::<f32>()) / start.len() as f64);
        let [mut first, mut second] = self.state;
        for value in volts {
            // The tiny term keeps the state from decaying into denormal numbers, which are slow.
            let input = self.gain * (f64::from(*value) - offset) + 1e-20;
            let output = input + first;
            (first, second) =
                (2.0 * input + second - self.feedback[0] * output, input - self.feedback[1] * output);
            *value = (output + offset) as f32;
        }
        self.state = [first, second];
    }
}
