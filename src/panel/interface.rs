//! A panel's interfaces, and how one of them and the panel's height are chosen for a capture.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Command, Control, Conventions, Field, Limit, Panel, Row, Rule, Spec, lint};
use crate::bus::{SYNCS, Signal, Wires};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Interface {
    De,
    Sync,
    SyncDe,
}

impl Interface {
    pub fn name(self) -> &'static str {
        match self {
            Self::De => "de",
            Self::Sync => "sync",
            Self::SyncDe => "sync_de",
        }
    }

    /// Those of the syncs and DE that toggle.
    fn wires(self) -> u64 {
        match self {
            Self::De => Signal::DE.mask(),
            Self::Sync => SYNCS & !Signal::DE.mask(),
            Self::SyncDe => SYNCS,
        }
    }
}

/// All of a panel that depends on its interface.
#[derive(Debug, Clone)]
pub(super) struct Variant {
    /// `None` if the file has no `[interfaces]`.
    pub interface: Option<Interface>,
    pub bus: Conventions,
    pub assumed: BTreeMap<String, String>,
    pub rows: BTreeMap<Row, Spec>,
    pub rules: Vec<Rule>,
    /// As [`Panel::implied`].
    pub implied: Vec<Row>,
}

/// What one capture shows of how the panel is set up.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Observed {
    /// Those of the syncs and DE that are probed or tied, and those that toggle.
    pub known: u64,
    pub toggling: u64,
    pub by_strap: Option<Interface>,
    pub by_register: Option<Interface>,
    pub height: Option<u32>,
    /// The host has written the register that places the fixed window.
    pub sets_first_clock: bool,
    pub sets_first_line: bool,
    /// How the panel reads its bus, before and after the writes in this capture, if they change that.
    pub written: Option<[Conventions; 2]>,
}

/// What has chosen the interface or the height.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(tag = "by", rename_all = "snake_case")]
pub enum ChosenBy {
    /// Nothing has, so the file's first interface or its own height is used.
    Default,
    Wires {
        toggling: Wires,
        unprobed: Wires,
    },
    Strap,
    Register,
    User,
}

/// What a register sets, where neither a capture nor the user has given its value.
#[derive(Debug, Clone, Copy)]
pub(crate) enum UnseenRegister {
    Height,
    Window,
}

impl Panel {
    pub(super) fn select(&mut self, place: usize) {
        let Variant { interface, bus, assumed, rows, rules, implied } = self.variants[place].clone();
        (self.interface, self.bus, self.assumed) = (interface, bus, assumed);
        (self.rows, self.rules, self.implied) = (rows, rules, implied);
        self.warnings = lint::contradictions(self);
    }

    fn choose(&mut self, interface: Interface, by: ChosenBy) {
        self.select(self.interfaces.iter().position(|each| *each == interface).unwrap_or(0));
        if self.interface_by.is_some() {
            self.interface_by = Some(by);
        }
    }

    pub(crate) fn pins_for(&self, control: Control) -> impl Iterator<Item = Signal> {
        self.controls.iter().filter(move |(_, pin)| pin.does == control).map(|(signal, _)| *signal)
    }

    pub(super) fn fields_for(&self, control: Control) -> impl Iterator<Item = (usize, &Command, &Field)> {
        self.serial.iter().flat_map(move |serial| serial.fields_for(control))
    }

    /// Takes the interface and the height from the user's `overrides`, or else from what the captures show.
    pub(super) fn choose_interface_and_height(
        &mut self,
        overrides: &serde_json::Map<String, serde_json::Value>,
        captures: &[Observed],
    ) -> Result<(), String> {
        if let Some(value) = overrides.get("interface") {
            let wanted = Interface::deserialize(value).ok().filter(|each| self.interfaces.contains(each));
            let names: Vec<&str> = self.interfaces.iter().map(|each| each.name()).collect();
            let way_out = match &names[..] {
                [] => "this panel has a single interface, which has no name".into(),
                names => format!("the interfaces of this panel are {}", names.join(", ")),
            };
            self.choose(
                wanted.ok_or(format!("cannot assume interface = {value}: {way_out}"))?,
                ChosenBy::User,
            );
        } else if let Some((interface, by)) = self.interface_shown(captures) {
            self.choose(interface, by);
        }

        let possible = |height: &u32| (1..=self.height).contains(height);
        if let Some(value) = overrides.get("height") {
            let height = u32::deserialize(value).ok().filter(possible).filter(|_| self.height_by.is_some());
            let way_out = match self.height_by {
                Some(_) => format!("give a number of lines from 1 to {}", self.height),
                None => "no register sets the height of this panel".into(),
            };
            self.set_height(
                height.ok_or(format!("cannot assume height = {value}: {way_out}"))?,
                ChosenBy::User,
            );
        } else if let Some(height) = captures.iter().find_map(|each| each.height).filter(possible) {
            self.set_height(height, ChosenBy::Register);
        }

        // The window is certain only in the capture that holds its write.
        let all_show = |shows: fn(&Observed) -> bool| !captures.is_empty() && captures.iter().all(shows);
        self.note_unseen_registers(
            overrides.contains_key("first_clock") || all_show(|each| each.sets_first_clock),
            overrides.contains_key("first_line") || all_show(|each| each.sets_first_line),
        );
        Ok(())
    }

    /// How the panel reads its bus after the writes that one of the `captures` holds. The user's word comes first.
    pub(super) fn bus_after_writes(&self, captures: &[Observed]) -> Option<Conventions> {
        let [before, after] = captures.iter().find_map(|each| each.written)?;
        let (before, after) = (json!(before), json!(after));
        let mut table = json!(self.bus);
        for (key, value) in table.as_object_mut()? {
            if before[key] != after[key] && !value.is_null() && !self.overridden.contains(key) {
                *value = after[key].clone();
            }
        }
        Conventions::deserialize(table).ok()
    }

    /// Marks the rows that are measured with a guess at what a register holds.
    pub(super) fn note_unseen_registers(&mut self, knows_first_clock: bool, knows_first_line: bool) {
        let has_no_default = |control| {
            let lacks_it =
                |(_, command, field): (usize, &Command, &Field)| command.default.len() <= field.place();
            self.bus.first_clock.is_some() && self.fields_for(control).any(lacks_it)
        };
        let guesses_clock = !knows_first_clock && has_no_default(Control::FirstClock);
        let guesses_line = !knows_first_line && has_no_default(Control::FirstLine);
        let guesses_height = self.height_by == Some(ChosenBy::Default);
        for (row, spec) in &mut self.rows {
            spec.depends_on = match row {
                Row::FrameActive | Row::FrameBlank | Row::FrameFrontPorch if guesses_height => {
                    Some(UnseenRegister::Height)
                }
                Row::LineFrontPorch if guesses_clock => Some(UnseenRegister::Window),
                Row::FrameFrontPorch if guesses_line => Some(UnseenRegister::Window),
                _ => None,
            };
        }
    }

    /// The user may assume a `[bus]` key before a capture has chosen the interface that has it.
    pub(super) fn is_for_another_interface(&self, key: &str) -> bool {
        self.interface_by != Some(ChosenBy::User)
            && !self.bus.uses(key)
            && self.variants.iter().any(|variant| variant.bus.uses(key))
    }

    fn interface_shown(&self, captures: &[Observed]) -> Option<(Interface, ChosenBy)> {
        let known = captures.iter().fold(0, |wires, each| wires | each.known);
        let toggling = captures.iter().fold(0, |wires, each| wires | each.toggling);
        // An interface that is wrong about DE fits worst, then one that is wrong about HSYNC. VSYNC counts least,
        // since a short capture may hold none of its pulses.
        let misfit = |interface: &&Interface| {
            let wrong = (interface.wires() ^ toggling) & known;
            let unseen_syncs = interface.wires() & !known & !Signal::DE.mask();
            (
                [Signal::DE, Signal::HSYNC, Signal::VSYNC].map(|wire| wire.is_in(wrong)),
                unseen_syncs.count_ones(),
            )
        };
        let by_wires = self.interfaces.iter().min_by_key(misfit).filter(|_| toggling != 0);
        let wires = ChosenBy::Wires { toggling: Wires(toggling), unprobed: Wires(SYNCS & !known) };
        if let Some(interface) = captures.iter().find_map(|each| each.by_register) {
            Some((interface, ChosenBy::Register))
        } else if let Some(interface) = captures.iter().find_map(|each| each.by_strap) {
            Some((interface, ChosenBy::Strap))
        } else {
            by_wires.map(|interface| (*interface, wires))
        }
    }

    fn set_height(&mut self, height: u32, by: ChosenBy) {
        (self.height, self.height_by) = (height, Some(by));
        if let Some(spec) = self.rows.get_mut(&Row::FrameActive) {
            let lines = Some(Limit::number(height.into()));
            (spec.min, spec.above, spec.typ, spec.max) = (lines.clone(), None, None, lines);
        }
    }
}
