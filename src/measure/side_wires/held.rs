//! The wires that must hold one level while the video runs: a strap for the interface, and the syncs that it
//! does not use.

use std::collections::BTreeMap;

use crate::Result;
use crate::bus::{Bus, CONTROL, Level, Place, Request, SYNCS, Signal, Time};
use crate::evidence::{Entry, Incident, Ledger, Seen, Setting, Trouble};
use crate::measure::implied::{Spans, VideoRuns};
use crate::panel::{Control, Interface, Panel, Row};
use crate::reading::Reading;

const IDLE_ROWS: [Row; 2] = [Row::HsyncLevel, Row::VsyncLevel];

/// When each wire is low, and when it is high.
#[derive(Default)]
pub struct Held(BTreeMap<Signal, [Spans; 2]>);

fn straps(panel: &Panel) -> impl Iterator<Item = Signal> {
    panel.pins_for(Control::Interface)
}

impl Held {
    pub fn read(bus: &Bus, panel: &Panel) -> Result<Self> {
        let idle = Signal::each(SYNCS & !Signal::DE.mask()).filter(|wire| panel.bus.idle(*wire).is_some());
        let wires = straps(panel).chain(idle).map(Signal::mask).sum::<u64>();
        let mut held = Self::default();
        for (wire, level) in bus.wiring.tied.iter().filter(|(wire, _)| wire.is_in(wires)) {
            held.0.entry(*wire).or_default()[*level as usize].set(i64::MIN, true);
        }
        let wires = wires & bus.wiring.probed();
        if wires != 0 {
            bus.visit(Request::new(wires, bus.window), |(tick, levels, unknown)| {
                for wire in Signal::each(wires) {
                    let [low, high] = held.0.entry(wire).or_default();
                    low.set(tick, wire.is_in(!levels & !unknown));
                    high.set(tick, wire.is_in(levels & !unknown));
                }
                Ok(())
            })?;
        }
        Ok(held)
    }

    /// The interface that a strap chooses when the `video` starts. Without video, the strap must never change.
    pub fn strapped(&self, panel: &Panel, video: Option<i64>) -> Option<Interface> {
        straps(panel).find_map(|strap| {
            let [low, high] = self.0.get(&strap)?;
            let is_at = |spans: &Spans, other: &Spans| match video {
                Some(tick) => spans.holds_at(tick),
                None => !spans.all().is_empty() && other.all().is_empty(),
            };
            let level = if is_at(low, high) {
                Level::Low
            } else if is_at(high, low) {
                Level::High
            } else {
                return None;
            };
            panel.controls[&strap].chooses(level)
        })
    }

    /// A strap that chooses another interface than the one that was checked.
    pub fn incident(&self, panel: &Panel, video: &VideoRuns, time: &Time) -> Option<Incident> {
        let levels = straps(panel).flat_map(|strap| [(strap, Level::Low), (strap, Level::High)]);
        let mut wrong =
            levels.filter(|(strap, level)| panel.controls[strap].chooses(*level) != panel.interface);
        let ticks =
            wrong.find_map(|(strap, level)| video.first_with_pixels(&self.0.get(&strap)?[level as usize]))?;
        Some(Incident::new(Trouble::SetOtherwise { setting: Setting::Strap }, CONTROL, ticks, time))
    }

    pub fn enter_idle_levels(&self, panel: &Panel, video: &VideoRuns, ledger: &mut Ledger) {
        for row in IDLE_ROWS {
            let Some(wire) = row.idle_wire() else { continue };
            let Some((spans, idle)) = self.0.get(&wire).zip(panel.bus.idle(wire)) else { continue };
            let [right, wrong] = [idle, !idle].map(|level| video.first_with_pixels(&spans[level as usize]));
            let Some((start, end)) = wrong.or(right) else { continue };
            ledger.add(Entry::new(row, Reading::holds(wrong.is_none()), Place::new(wire, start, end)));
            let seen = match (right, wrong) {
                (Some(_), Some(_)) => Seen::Toggles,
                (Some(_), None) => Seen::Stays { level: idle },
                (None, _) => Seen::Stays { level: !idle },
            };
            ledger.describe(row, seen);
        }
    }
}
