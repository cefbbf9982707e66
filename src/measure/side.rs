//! The slow wires beside the video: serial interface, reset, supplies and scan pins.
//!
//! They are read first, because they set how the panel takes the video.

use super::power::{Power, Rests};
use super::serial::{SerialLog, Spi};
use crate::Result;
use crate::bus::{Bus, CONTROL, Level, Request, SCAN_PINS, Signal, VIDEO};
use crate::judge::{Ledger, Place};
use crate::panel::{Control, Panel, Row};
use crate::scan::{Settings, Timeline};

/// Changes of the settings after this many are not followed.
const MOST_SETTINGS: usize = 4096;

/// The wires at one tick. Only wires that are known before and after can flip.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub tick: i64,
    pub before: u64,
    pub levels: u64,
    pub flips: u64,
}

impl Step {
    /// The level that `signal` changes to, if it changes.
    pub fn edge(&self, signal: Signal) -> Option<Level> {
        signal.is_in(self.flips).then(|| Level::of(signal, self.levels))
    }
}

pub struct Side<'a> {
    pub ledger: Ledger<'a>,
    pub timeline: Timeline,
    pub serial: Option<SerialLog>,
    pub warnings: Vec<String>,
}

impl<'a> Side<'a> {
    pub fn measure(bus: &Bus, panel: &'a Panel) -> Result<Self> {
        let mut side = Self {
            ledger: Ledger::new(Some(panel), bus.time),
            timeline: Timeline::constant(panel),
            serial: None,
            warnings: Vec::new(),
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
        let mut signals = (needs | known_pins | spi.wires() | Signal::VDD.mask()) & probed;
        if signals == 0 {
            return Ok(side);
        }
        if Signal::VDD.is_in(signals) {
            // The power rows time any activity; a rest shows on the control wires alone.
            signals |= probed & if Signal::VDD.is_in(needs) { VIDEO } else { CONTROL };
        }
        let (mut power, mut reset_began, mut last) = (Power::default(), None, None::<(u64, u64)>);
        let mut rests = Rests::new(probed, &bus.time);
        let extent = bus.visit(Request::new(signals, bus.window), |(tick, levels, unknown)| {
            let (before, was_unknown) = last.replace((levels, unknown)).unwrap_or((levels, u64::MAX));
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
                return Ok(());
            }
            let in_reset = Signal::RESET.is_in(signals & !unknown)
                && Level::of(Signal::RESET, levels) == panel.bus.reset_active;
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
            Ok(())
        })?;
        power.finish(extent.end, &mut side.ledger);
        side.timeline.rests = rests.finish(extent.end);
        if side.timeline.settings.len() >= MOST_SETTINGS {
            side.warnings.push(format!("The scan pins or registers change more than {MOST_SETTINGS} times; later changes are not followed."));
        }
        side.serial = spi.finish(&mut side.ledger);
        Ok(side)
    }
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
