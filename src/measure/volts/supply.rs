//! A supply's voltage over time: when it is up, how it rises, and its ripple.

use std::ops::Range;

use super::low_pass::{LowPass, RIPPLE_BANDWIDTH_HZ};
use super::ramps::{Block, Up};
use crate::bus::{AnalogWire, Bus, Place, Signal};
use crate::capture::volts::{Follower, Gate, Levels};
use crate::evidence::{Doubt, Entry, Ledger, Weight};
use crate::panel::Row;
use crate::reading::Reading;
use crate::{Error, Result};

/// A record is summarized in at most this many blocks.
const MOST_BLOCKS: usize = 1 << 16;
/// A supply that is back within this time was not switched off, so its dip is judged.
const LONGEST_DROPOUT_NS: f64 = 10e6;
/// Ripple cannot pass unless its limit is at least this many of the instrument's steps.
const STEPS_IN_LIMIT: f64 = 4.0;

pub struct Supply<'a> {
    /// As the user says, or as another record shows.
    stated: Present,
    accuracy: f64,
    recorded: Option<Recorded<'a>>,
    /// The bandwidth in which the ripple was measured, in Hz.
    pub bandwidth: Option<f64>,
}

struct Recorded<'a> {
    wire: &'a AnalogWire<'a>,
    /// The first sample of the first block, and the samples in each.
    first: usize,
    size: usize,
    blocks: Vec<Block>,
    up: Vec<Up>,
}

/// The supply at some time.
#[derive(Debug, Clone, Copy)]
pub struct Present {
    pub volts: Option<Reading>,
    pub is_up: bool,
    pub is_nominal: bool,
}

impl<'a> Supply<'a> {
    /// `row` is that of its voltage while it is up.
    pub fn measure(bus: &'a Bus, signal: Signal, row: Row, ledger: &mut Ledger) -> Result<Self> {
        let nominal = bus.setup.vdd.filter(|_| signal == Signal::VDD);
        let is_nominal = !bus.setup.vdd_is_measured;
        let volts =
            nominal.map(|volts| Reading::within(volts, if is_nominal { 0.0 } else { bus.accuracy() }));
        let stated = Present { volts, is_up: true, is_nominal };
        let mut supply = Self { stated, accuracy: bus.accuracy(), recorded: None, bandwidth: None };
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
        let Some(recorded) = &self.recorded else { return self.stated };
        let [first, until] = [from, to].map(|tick| recorded.block_at(recorded.wire.sample(tick)));
        let (mut least, mut most) = (f32::MAX, f32::MIN);
        for block in &recorded.blocks[first..=until] {
            (least, most) = (least.min(block.least), most.max(block.most));
        }
        let value = f64::from(recorded.blocks[usize::midpoint(first, until)].mean);
        // Noise widens the blocks too, but it is no change of the supply.
        let change = (f64::from(most - least) - 2.0 * f64::from(recorded.wire.survey.noise)).max(0.0);
        let up = recorded.up.get(recorded.up.partition_point(|up| up.blocks.end <= until));
        Present {
            volts: Some(Reading::within(value, self.accuracy + change)),
            is_up: up.is_some_and(|up| up.blocks.start <= first),
            is_nominal: false,
        }
    }
}

impl<'a> Recorded<'a> {
    fn new(bus: &Bus, wire: &'a AnalogWire<'a>, mut filter: Option<LowPass>) -> Result<Self> {
        let range = wire.within(bus.window);
        let size = range.len().div_ceil(MOST_BLOCKS).next_power_of_two();
        let (mut blocks, mut filtered) = (Vec::new(), Vec::new());
        wire.samples.visit(range.clone(), bus.job, |window| {
            let done = filtered.len();
            filtered.extend_from_slice(window.volts());
            if wire.is_negative {
                filtered[done..].iter_mut().for_each(|volts| *volts = -*volts);
            }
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
        recorded.find_up(bus, range)?;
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

    fn find_up(&mut self, bus: &Bus, range: Range<usize>) -> Result<()> {
        let Some(transitions) = &self.wire.transitions else {
            self.up.push(Up::throughout(self.blocks.len()));
            return Ok(());
        };
        let mut cursor = transitions.after(range.start as f64)?;
        // A window may start or end in a ramp whose crossing lies outside it.
        let mut rose =
            transitions.after(-1.0)?.next_time().filter(|time| *time <= range.start as f64).map(|_| 0);
        let dropout =
            if bus.time.is_known() { bus.time.ticks(LONGEST_DROPOUT_NS) / self.wire.step } else { 0.0 };
        loop {
            let (is_high, next) = (cursor.is_high() != self.wire.is_negative, cursor.next_time());
            let is_last = next.is_none_or(|sample| sample >= range.end as f64);
            cursor.advance()?;
            let is_back = |fell: f64| cursor.next_time().is_some_and(|back| back - fell < dropout);
            if is_high && !is_last && next.is_some_and(is_back) {
                cursor.advance()?;
                continue;
            }
            let next = next.map(|sample| self.block_at(sample));
            if is_high {
                self.up.extend(Up::between(&self.blocks, self.wire.levels.top, rose, next));
            }
            if is_last {
                return Ok(());
            }
            rose = next;
        }
    }

    /// The lowest and the highest voltage in `blocks`, each with its block.
    fn extremes(&self, blocks: Range<usize>) -> [(f64, usize); 2] {
        let by =
            |value: fn(&Block) -> f32| blocks.clone().map(move |i| (f64::from(value(&self.blocks[i])), i));
        let least = by(|block| block.least).min_by(|(a, _), (b, _)| a.total_cmp(b));
        let most = by(|block| block.most).max_by(|(a, _), (b, _)| a.total_cmp(b));
        [least, most].map(Option::unwrap_or_default)
    }

    fn doubt_if_clipped(&self, row: Row, [(least, _), (most, _)]: [(f64, usize); 2], ledger: &mut Ledger) {
        let [floor, ceiling] = self.wire.samples.range.map(f64::from);
        let [below, above] = self.wire.survey.clipped;
        let reach = most - least + f64::from(self.wire.survey.noise);
        if (below && least - floor <= reach) || (above && ceiling - most <= reach) {
            ledger.leave_open(row, Doubt::Clipped, self.wire.signal.mask());
        }
    }

    fn enter_voltage(&self, row: Row, accuracy: f64, noise: f64, ledger: &mut Ledger) {
        if self.wire.is_weak && matches!(row, Row::Own(_)) {
            ledger.leave_open(row, Doubt::Weak, self.wire.signal.mask());
        }
        for up in &self.up {
            if up.is_cut {
                ledger.leave_open(row, Doubt::CutRamp, self.wire.signal.mask());
            }
            let extremes = self.extremes(up.blocks.clone());
            for ((value, block), inward) in extremes.into_iter().zip([noise, -noise]) {
                let reading = Reading::within(value, accuracy).widened(inward);
                let reading = if self.wire.is_negative { reading * -1.0 } else { reading };
                ledger.add(Entry::new(row, reading, self.place(block..block + 1)));
            }
            let [(least, one), (most, other)] = extremes;
            let as_recorded = if self.wire.is_negative { [(-most, other), (-least, one)] } else { extremes };
            self.doubt_if_clipped(row, as_recorded, ledger);
        }
    }

    fn enter_ripple(&self, bus: &Bus, noise: f64, may_pass: bool, ledger: &mut Ledger) {
        // One value alone does not show the step. The other channels are of the same instrument.
        let others = bus.analog.values().filter(|wire| wire.survey.step.is_some());
        let step = self.wire.survey.step.or(others.map(|wire| 2.0 * wire.survey.noise).reduce(f32::max));
        let step = step.map(|step| 1e3 * f64::from(step));
        for Up { clear, level, creep, .. } in &self.up {
            let extremes @ [(least, one), (most, other)] = self.extremes(clear.clone());
            let reading = Reading::within(1e3 * (most - least), step.unwrap_or(0.0).max(0.1))
                .widened(-1e3 * (2.0 * noise + f64::from(level * creep)));
            let entry =
                Entry::new(Row::SupplyRipple, reading, self.place(one.min(other)..one.max(other) + 1));
            if !may_pass {
                ledger.add(entry.weighing(Weight::OnlyFails));
                continue;
            }
            ledger.add(entry);
            let steps = Entry { reading: Reading::exact(STEPS_IN_LIMIT * step.unwrap_or(1e9)), ..entry };
            if ledger.is_broken(&steps) {
                ledger.leave_open(Row::SupplyRipple, Doubt::CoarseStep, entry.wires);
            }
            self.doubt_if_clipped(Row::SupplyRipple, extremes, ledger);
        }
    }

    fn enter_rise_times(&self, bus: &Bus, ledger: &mut Ledger) -> Result<()> {
        let (wire, mut from) = (self.wire, self.first);
        for up in &self.up {
            let until = (self.first + up.blocks.end * self.size).min(wire.samples.len());
            let samples = std::mem::replace(&mut from, until)..until;
            let levels = Levels { base: 0.0, top: up.level };
            let mut follower = Follower::new(Gate::between(levels, 0.1, wire.survey.noise));
            let mut rise = None;
            wire.samples.visit(samples, bus.job, |window| {
                follower.follow(window, |passage| {
                    rise = rise.or((passage.is_edge() && passage.to_high).then_some(passage));
                });
                if rise.is_some() { Err(Error::Enough) } else { Ok(()) }
            })?;
            let Some(rise) = rise else { continue };
            let [start, end] = [rise.leaves, rise.arrives].map(|crossing| wire.tick(crossing.at) as i64);
            // An exponential that still creeps by 1% ends higher, and so its rise time reads 1% too short.
            let samples = rise.duration().widened(1.5 * f64::from(up.creep) * rise.duration().value);
            let reading = ledger.in_unit(Row::PowerRiseTime, samples * wire.step);
            ledger.add(Entry::new(Row::PowerRiseTime, reading, Place::new(wire.signal, start, end)));
        }
        Ok(())
    }
}
