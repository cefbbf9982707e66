//! The slow wires beside the video: serial interface, reset, supplies and control pins.
//!
//! They are read first, because they set how the panel takes the video.

mod commands;
mod held;
mod rests;
mod sequence;
mod serial;
mod settings;
mod step;

use std::ops::Range;

use rayon::prelude::*;

use self::commands::Commands;
use self::held::Held;
use self::rests::Rests;
pub use self::sequence::Lane;
use self::sequence::Sequence;
pub use self::serial::SerialLog;
use self::serial::Spi;
use self::settings::{PinLevels, is_in_standby, settings};
use self::step::Step;
use super::Measurement;
use crate::Result;
use crate::bus::{Bus, CONTROL, Level, Place, Request, SYNCS, Signal, VIDEO};
use crate::capture::Block;
use crate::evidence::{Incident, Ledger, Setting, Trouble};
use crate::measure::implied::{Sleep, video_start};
use crate::panel::{Control, Observed, Panel, Row};
use crate::scan::{Settings, Timeline};

/// Changes of the settings after this many are not followed.
const MOST_SETTINGS: usize = 4096;
/// A wire that rests may still step to its idle level and back, and glitch as the board starts.
const MOST_IDLE_EDGES: u64 = 4;

pub struct SideWires<'a> {
    ledger: Ledger<'a>,
    pub timeline: Timeline,
    pub serial: Option<SerialLog>,
    sleep: Sleep,
    commands: Option<Commands<'a>>,
    held: Held,
    pub sequence: Sequence,
    /// The last tick of the recording, if any of these wires was read.
    end: Option<i64>,
    /// The first change of the settings that was not followed.
    unfollowed: Option<i64>,
}

/// What the capture shows of the panel's interface, height and window.
pub fn observe(bus: &Bus, panel: &Panel) -> Result<Observed> {
    let side = SideWires::read(bus, panel)?;
    let video = video_start(bus)?.map(|start| start.max(side.timeline.wakes.unwrap_or(start)));
    let set_up = side.timeline.at(i64::MAX).filter(|_| side.has_writes());
    let mut observed = Observed {
        written: set_up.filter(|set_up| set_up.bus != panel.bus).map(|set_up| [panel.bus, set_up.bus]),
        known: SYNCS & (bus.wiring.probed() | bus.wiring.tied_wires()),
        toggling: 0,
        by_strap: side.held.strapped(panel, video),
        by_register: side.commands.as_ref().and_then(Commands::interface),
        height: side.commands.as_ref().and_then(Commands::height),
        sets_first_clock: side.commands.as_ref().is_some_and(|all| all.sets(Control::FirstClock)),
        sets_first_line: side.commands.as_ref().is_some_and(|all| all.sets(Control::FirstLine)),
    };
    let syncs: Vec<Signal> = Signal::each(SYNCS & bus.wiring.probed()).collect();
    if !syncs.is_empty() {
        let channels: Vec<usize> = syncs.iter().map(|wire| bus.wiring.channels[wire]).collect();
        let (activities, ..) = bus.watch(&channels, 0, u64::MAX)?;
        for (wire, activity) in syncs.into_iter().zip(activities) {
            let most_idle_edges = if wire == Signal::VSYNC { 1 } else { MOST_IDLE_EDGES };
            if activity.edges > most_idle_edges {
                observed.toggling |= wire.mask();
            }
        }
    }
    Ok(observed)
}

impl<'a> SideWires<'a> {
    pub fn measure(bus: &Bus, panel: &'a Panel) -> Result<Self> {
        let mut side = Self::read(bus, panel)?;
        if let Some(written) = panel.bus_as_written
            && !side.has_writes()
        {
            let usual = side.timeline.settings.iter_mut().filter(|(_, settings)| settings.bus == panel.bus);
            usual.for_each(|(_, settings)| settings.bus = written);
        }
        let unpowered = side.sleep.unpowered.all();
        side.sequence = Sequence::measure(bus, panel, side.commands.as_ref(), unpowered, &mut side.ledger)?;
        // An allowance: a stop, or video in standby, is a power-down if VDD then falls or a row times it.
        let rests = &mut side.timeline.rests;
        for stop in &side.sequence.timed_stops {
            if rests.iter().all(|rest| rest.end <= stop.start || stop.end <= rest.start) {
                rests.push(stop.clone());
            }
        }
        rests.sort_by_key(|rest| rest.start);
        // The straps may fall before the supply does. Settings from after the bus's last stop apply to no video.
        if let Some(last) = rests.last().filter(|rest| Some(rest.end) == side.end) {
            side.timeline.settings.retain(|(tick, _)| *tick <= last.start);
        }
        rests.extend(side.sleep.allow_power_downs(&side.sequence.before_stops));
        rests.sort_by_key(|rest| rest.start);
        Ok(side)
    }

    /// Adds the readings and the incidents of these wires to those of the video.
    pub fn add_to(&self, measured: &mut Measurement, bus: &Bus, panel: &Panel) {
        let (video, time) = (&measured.video, &bus.time);
        measured.incidents.extend(self.sleep.incidents(video, time));
        measured.incidents.extend(self.held.incident(panel, video, time));
        if let Some(ticks) = self.unfollowed.zip(self.end) {
            measured.incidents.push(Incident::new(Trouble::TooManySettings, CONTROL, ticks, time));
        }
        if let Some(commands) = &self.commands {
            let interface = commands.interface().filter(|interface| Some(*interface) != panel.interface);
            let height = commands.height().filter(|lines| *lines != panel.height);
            let settings =
                [interface.map(|_| Setting::Interface), height.map(|lines| Setting::Height { lines })];
            let ticks = (measured.extent.start, measured.extent.end);
            let incident = |setting| Incident::new(Trouble::SetOtherwise { setting }, CONTROL, ticks, time);
            measured.incidents.extend(settings.into_iter().flatten().map(incident));
        }
        measured.ledger.merge(self.ledger.clone());
        self.held.enter_idle_levels(panel, video, &mut measured.ledger);
        self.sequence.enter_frames(&measured.frames, &mut measured.ledger);
    }

    fn has_writes(&self) -> bool {
        self.serial.as_ref().is_some_and(|log| !log.writes.is_empty() || !log.commands.is_empty())
    }

    fn follow(&mut self, tick: i64, settings: Settings) {
        if self.timeline.settings.len() < MOST_SETTINGS {
            self.timeline.settings.push((tick, settings));
        } else {
            self.unfollowed.get_or_insert(tick);
        }
    }

    /// Reads the wires, and enters all their rows except those between two events.
    fn read(bus: &Bus, panel: &'a Panel) -> Result<Self> {
        let mut side = Self {
            ledger: Ledger::new(Some(panel), bus.time),
            timeline: Timeline::default(),
            serial: None,
            sleep: Sleep::default(),
            commands: None,
            held: Held::read(bus, panel)?,
            sequence: Sequence::default(),
            end: None,
            unfollowed: None,
        };
        let (probed, tied) = (bus.wiring.probed(), bus.wiring.tied_wires());
        // A panel that is only a mode does not list its pins, so a probed RESET or DISP is taken to be the panel's.
        // Not so in a simulation, where a wire named `reset` is the design's own.
        let is_sampled = bus.time.sample > 0.0;
        let has_reset = panel.has_reset || (panel.is_only_a_mode() && is_sampled);
        let pins: u64 = panel.scan.keys().chain(panel.controls.keys()).map(|pin| pin.mask()).sum();
        let pins = if is_sampled { pins } else { pins & !panel.guessed_pins };
        let tied_high = bus.wiring.tied_high();
        let pins_at = |levels: u64, unknown: u64| PinLevels {
            levels: levels | tied_high,
            known: pins & (tied | (probed & !unknown)),
        };
        let mut spi = Spi::new(bus, panel)?;
        let only_tied_pins = pins_at(0, u64::MAX);
        side.timeline.settings = vec![(i64::MIN, settings(panel, only_tied_pins, &spi))];
        side.sleep.in_standby.set(i64::MIN, is_in_standby(panel, only_tied_pins, &spi));

        let reset = if has_reset { Signal::RESET.mask() } else { 0 };
        let mut signals = (needed_here(panel) | reset | pins | spi.wires() | Signal::VDD.mask()) & probed;
        if signals == 0 {
            return Ok(side);
        }
        if Signal::VDD.is_in(signals) {
            signals |= probed & CONTROL;
        }
        let (mut reset_began, mut last) = (None, None::<(u64, u64)>);
        let mut ever_unknown = 0;
        let mut rests = Rests::new(probed, &bus.time);
        let pace = rests.pace;
        let mut visit = |(before, was_unknown): (u64, u64), tick, (levels, unknown): (u64, u64)| {
            let step = Step { tick, before, levels, flips: (levels ^ before) & !unknown & !was_unknown };
            let (vanished, found) =
                (unknown & !was_unknown & !VIDEO, was_unknown & !unknown & signals & !VIDEO);
            ever_unknown |= unknown;
            rests.step(&step, signals & !unknown);
            if (step.flips & !VIDEO) | vanished | found == 0 {
                return;
            }
            let in_reset = Signal::RESET.is_in(signals & !unknown)
                && Level::of(Signal::RESET, levels) == panel.bus.reset_active;
            let unpowered = Signal::VDD.is_in(signals & !unknown & !levels);
            side.sleep.in_reset.set(tick, in_reset);
            side.sleep.unpowered.set(tick, unpowered);
            spi.set_awake(tick, !in_reset && !unpowered);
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
            let set_panel_up = pins | Signal::VDD.mask() | Signal::RESET.mask() | Signal::CSB.mask();
            if wrote || (step.flips | found | vanished) & set_panel_up != 0 {
                let pins = pins_at(levels, unknown);
                side.sleep.in_standby.set(tick, is_in_standby(panel, pins, &spi));
                // The straps fall with the supply, and that changes nothing in how the video was taken.
                let now = settings(panel, pins, &spi);
                let is_new = side.timeline.at(tick) != Some(&now) && !unpowered;
                if is_new && (wrote || vanished == 0) {
                    side.follow(tick, now);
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
        side.end = Some(extent.end);
        side.timeline.rests = rests.finish(extent.end);
        let standby: u64 = panel.pins_for(Control::Standby).map(Signal::mask).sum();
        // A voltage is never `x` or `z`. Where it gives no level, the rows of volts say why.
        let waking = (reset | Signal::VDD.mask() | (pins & standby)) & signals & !bus.analog_wires();
        side.sleep.find_unknown(bus, waking & ever_unknown)?;
        side.timeline.wakes = side.sleep.wake(bus)?;
        // A reset that lasts until the end has cleared the registers too, unless the panel is being switched off.
        let is_off = side.sleep.unpowered.holds_at(extent.end);
        if side.sleep.in_reset.holds_at(extent.end) && !is_off {
            spi.reset();
        }
        (side.serial, side.commands) = spi.finish(is_off, &mut side.ledger);
        Ok(side)
    }
}

/// The wires of the rows that are neither of the video nor between two events.
fn needed_here(panel: &Panel) -> u64 {
    let is_measured_here = |row: &&Row| !row.is_video() && panel.rules.iter().all(|rule| rule.row != **row);
    panel.rows.keys().filter(is_measured_here).fold(0, |needs, row| needs | row.needs())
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
