//! The slow wires beside the video: serial interface, reset, supplies and scan pins.
//!
//! They are read first, because they set how the panel takes the video.

mod power;
mod serial;
mod step;

use std::ops::Range;

use rayon::prelude::*;

use self::power::{Power, Rests};
pub use self::serial::SerialLog;
use self::serial::Spi;
use self::step::Step;
use crate::Result;
use crate::bus::Place;
use crate::bus::{Bus, CONTROL, Level, Request, SCAN_PINS, Signal, VIDEO};
use crate::capture::Block;
use crate::evidence::Ledger;
use crate::measure::implied::Sleep;
use crate::panel::{Control, Panel, Row};
use crate::scan::{Settings, Timeline};

/// Changes of the settings after this many are not followed.
pub const MOST_SETTINGS: usize = 4096;

pub struct SideWires<'a> {
    pub ledger: Ledger<'a>,
    pub timeline: Timeline,
    pub serial: Option<SerialLog>,
    pub sleep: Sleep,
}

impl<'a> SideWires<'a> {
    pub fn measure(bus: &Bus, panel: &'a Panel) -> Result<Self> {
        let mut side = Self {
            ledger: Ledger::new(Some(panel), bus.time),
            timeline: Timeline::constant(panel),
            serial: None,
            sleep: Sleep::default(),
        };
        let probed = bus.wiring.probed();
        let stated = |pin: &Signal| bus.wiring.tied.get(pin).map_or(0, |level| pin.mask() * *level as u64);
        let tied: u64 = panel.scan.keys().map(stated).sum();
        let known_pins: u64 = panel
            .scan
            .keys()
            .filter(|pin| pin.is_in(probed) || bus.wiring.tied.contains_key(pin))
            .map(|pin| pin.mask())
            .sum();
        let mut spi = Spi::new(panel, probed);
        side.timeline.settings[0].1 = settings(panel, tied, known_pins & !probed, &spi);

        let needs = panel.rows.keys().filter(|row| !row.is_video()).fold(0, |needs, row| needs | row.needs());
        // A panel that is only a mode does not list its pins. But in a simulation, `reset` is the design's own.
        let is_only_a_mode = panel.datasheet.is_none() || !panel.judges_data();
        let has_reset = panel.has_reset || (is_only_a_mode && bus.time.sample > 0.0);
        let mut signals = (needs
            | (Signal::RESET.mask() * u64::from(has_reset))
            | known_pins
            | spi.wires()
            | Signal::VDD.mask())
            & probed;
        if signals == 0 {
            return Ok(side);
        }
        if Signal::VDD.is_in(signals) {
            // The power rows time any activity; a rest shows on the control wires alone.
            signals |= probed & if Signal::VDD.is_in(needs) { VIDEO } else { CONTROL };
        }
        let (mut power, mut reset_began, mut last) = (Power::default(), None, None::<(u64, u64)>);
        let mut rests = Rests::new(probed, &bus.time);
        let pace = rests.pace;
        let mut visit = |(before, was_unknown): (u64, u64), tick, (levels, unknown): (u64, u64)| {
            let step = Step { tick, before, levels, flips: (levels ^ before) & !unknown & !was_unknown };
            let (vanished, found) =
                (unknown & !was_unknown & !VIDEO, was_unknown & !unknown & signals & !VIDEO);
            if (vanished | found) & Power::WIRES != 0 {
                power.finish(tick, &mut side.ledger);
                power = Power::begin(&step, signals & !unknown);
            }
            power.step(&step, &mut side.ledger);
            rests.step(&step, signals & !unknown);
            if (step.flips & !VIDEO) | vanished | found == 0 {
                return;
            }
            let in_reset = Signal::RESET.is_in(signals & !unknown)
                && Level::of(Signal::RESET, levels) == panel.bus.reset_active;
            side.sleep.in_reset.set(tick, in_reset);
            side.sleep.unpowered.set(tick, Signal::VDD.is_in(signals & !unknown & !levels));
            let wrote = spi.step(&step, unknown, in_reset, &mut side.ledger);
            match step.edge(Signal::RESET) {
                Some(level) if level == panel.bus.reset_active => reset_began = Some(tick),
                Some(_) => {
                    let pulse = reset_began.take().map(|began| Place::new(Signal::RESET, began, tick));
                    if let Some(pulse) = pulse {
                        side.ledger.add(side.ledger.on_one_wire(Row::ResetWidth, pulse));
                    }
                    spi.reset();
                }
                None if Signal::RESET.is_in(unknown) => reset_began = None,
                None => {}
            }
            if wrote || (step.flips | found) & SCAN_PINS != 0 {
                let now =
                    settings(panel, levels & !(known_pins & !probed) | tied, known_pins & !unknown, &spi);
                if side.timeline.at(tick) != Some(&now) && side.timeline.settings.len() < MOST_SETTINGS {
                    side.timeline.settings.push((tick, now));
                }
            }
        };
        let extent = bus.read(Request::new(signals, bus.window), &mut |blocks| {
            let skipped: Vec<_> = blocks.par_iter().map(|block| uneventful(block, pace)).collect();
            for (block, skipped) in blocks.iter().zip(skipped) {
                let first = last.replace(block.state(block.len() - 1)).unwrap_or((block.levels[0], u64::MAX));
                for i in (0..skipped.start).chain(skipped.end..block.len()) {
                    visit(if i == 0 { first } else { block.state(i - 1) }, block.ticks[i], block.state(i));
                }
            }
            Ok(())
        })?;
        power.finish(extent.end, &mut side.ledger);
        side.timeline.rests = rests.finish(extent.end);
        side.timeline.wakes = side.sleep.wake(bus)?;
        // A reset that lasts until the end has cleared the registers too, unless the panel is being switched off.
        if side.sleep.in_reset.holds_at(extent.end) && !side.sleep.unpowered.holds_at(extent.end) {
            spi.reset();
        }
        side.serial = spi.finish(&mut side.ledger);
        Ok(side)
    }
}

/// The entries of `block` that need no visit. While VDD is up and only the video runs, all that matters is when
/// it starts and stops: the first and the last edge of `pace`.
fn uneventful(block: &Block, pace: u64) -> Range<usize> {
    let first = block.levels[0];
    let changing = block.levels.iter().fold(0, |wires, levels| wires | (levels ^ first));
    if !Signal::VDD.is_in(first)
        || changing & !VIDEO != 0
        || block.unknown.iter().any(|&wires| wires != block.unknown[0])
    {
        return 0..0;
    }
    let mut edges = (1..block.len()).filter(|&i| (block.levels[i] ^ block.levels[i - 1]) & pace != 0);
    edges.next().zip(edges.next_back()).map_or(0..0, |(first, last)| first + 1..last)
}

/// The settings with the `known` scan pins at `levels`, and the registers written so far.
fn settings(panel: &Panel, levels: u64, known: u64, spi: &Spi) -> Settings {
    let mut settings = Timeline::constant(panel).settings[0].1;
    let Settings { bus, view } = &mut settings;
    for (&pin, _) in
        panel.scan.iter().filter(|(pin, upright)| pin.is_in(known) && Level::of(**pin, levels) != **upright)
    {
        view.mirror ^= pin != Signal::UD;
        view.flip ^= pin != Signal::RL;
    }
    for (register, written) in spi.written() {
        for field in register.fields.iter().filter(|field| field.of(written) != field.of(register.value)) {
            match field.controls {
                Some(Control::Mirror) => view.mirror ^= true,
                Some(Control::Flip) => view.flip ^= true,
                Some(Control::SwapRedBlue) => view.swap_red_blue ^= true,
                Some(Control::Negative) => view.negative ^= true,
                Some(Control::Latch) => bus.latch = !bus.latch,
                Some(Control::HsyncActive) => bus.hsync_active = !bus.hsync_active,
                Some(Control::VsyncActive) => bus.vsync_active = !bus.vsync_active,
                Some(Control::DeActive) => bus.de_active = !bus.de_active,
                Some(Control::FirstClock) => bus.first_clock = Some(field.of(written)),
                Some(Control::FirstLine) => bus.first_line = Some(field.of(written)),
                None => {}
            }
        }
    }
    settings
}
