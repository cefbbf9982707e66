//! What the panel's pins and registers make of how it reads its bus.

use super::commands::Written;
use super::serial::Spi;
use crate::bus::{Level, Signal};
use crate::panel::{Control, Panel};
use crate::scan::Settings;

/// The levels of the wires, of which only the `known` ones count.
#[derive(Debug, Clone, Copy)]
pub struct PinLevels {
    pub levels: u64,
    pub known: u64,
}

/// What the control pins do at these levels. A register that was written overrides the pin of the same job.
fn acting<'a>(panel: &'a Panel, pins: PinLevels, written: &'a [Written]) -> impl Iterator<Item = Control> {
    let acting = panel
        .controls
        .iter()
        .filter(move |(signal, pin)| signal.is_in(pins.known) && pin.acts(**signal, pins.levels));
    acting
        .map(|(_, pin)| pin.does)
        .filter(|does| written.iter().all(|each| each.field.controls != Some(*does)))
}

pub fn is_in_standby(panel: &Panel, pins: PinLevels, spi: &Spi) -> bool {
    let written = spi.written();
    spi.lacks_a_command()
        || written.iter().any(Written::means_standby)
        || acting(panel, pins, &written).any(|does| does == Control::Standby)
}

/// The settings with these `pins`, and the registers written so far.
pub fn settings(panel: &Panel, pins: PinLevels, spi: &Spi) -> Settings {
    let mut settings = Settings::usual(panel);
    for (&pin, &upright) in &panel.scan {
        if pin.is_in(pins.known) && Level::of(pin, pins.levels) != upright {
            // RL mirrors the picture, UD flips it, and SC does both.
            settings.view.mirror ^= pin != Signal::UD;
            settings.view.flip ^= pin != Signal::RL;
        }
    }
    let written = spi.written();
    for does in acting(panel, pins, &written) {
        toggle(&mut settings, does);
    }
    for each in written.iter().filter(|each| each.usual != Some(each.value)) {
        // An interface without a fixed window takes no notice of where that would start.
        let number = Some(each.field.number(each.value)).filter(|_| panel.bus.first_clock.is_some());
        match each.field.controls {
            Some(Control::FirstClock) => settings.bus.first_clock = number,
            Some(Control::FirstLine) => settings.bus.first_line = number,
            Some(flag) => toggle(&mut settings, flag),
            None => {}
        }
    }
    settings
}

fn toggle(Settings { bus, view }: &mut Settings, control: Control) {
    match control {
        Control::Mirror => view.mirror ^= true,
        Control::Flip => view.flip ^= true,
        Control::SwapRedBlue => view.swap_red_blue ^= true,
        Control::Negative => view.negative ^= true,
        Control::Latch => bus.latch = !bus.latch,
        Control::HsyncActive => bus.hsync_active = !bus.hsync_active,
        Control::VsyncActive => bus.vsync_active = !bus.vsync_active,
        Control::DeActive => bus.de_active = !bus.de_active,
        _ => {}
    }
}
