//! Follows the commands on the serial interface: which are in force, and what their parameters set.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::bus::{Place, SERIAL, Signal, Time};
use crate::evidence::{Doubt, Entry, Ledger, Seen};
use crate::panel::{Control, Field, Interface, Row, Serial};
use crate::reading::Reading;

/// Commands after this many are still followed, but not listed. The same goes for the parameters of one.
const MOST_LISTED: usize = 10_000;
const MOST_PARAMETERS: usize = 64;

#[derive(Debug, Clone, Serialize)]
pub struct Sent {
    pub time_s: Option<f64>,
    pub code: u8,
    /// `None` if the panel file does not list the command.
    pub name: Option<String>,
    pub parameters: Vec<u8>,
    /// The panel had its supply and was out of reset.
    pub taken: bool,
}

/// A command that the panel needs, and that is not in force at the end.
#[derive(Debug, Clone, Serialize)]
#[serde(tag = "why", rename_all = "snake_case")]
pub enum Lacking {
    NeverSent {
        code: u8,
        name: String,
    },
    Undone {
        code: u8,
        name: String,
        by: u8,
    },
    Reset {
        code: u8,
        name: String,
    },
    /// Its last parameters put the panel in standby.
    Standby {
        code: u8,
        name: String,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Status {
    InForce,
    UndoneBy(u8),
    Reset,
}

/// A field that the host has written.
pub struct Written<'a> {
    pub field: &'a Field,
    pub value: u16,
    /// The value that `[bus]` describes, if the file gives one.
    pub usual: Option<u16>,
}

impl Written<'_> {
    pub fn means_standby(&self) -> bool {
        self.field.controls == Some(Control::Standby) && self.field.when == Some(self.value)
    }
}

pub struct Commands<'a> {
    serial: &'a Serial,
    bank: Option<u8>,
    /// The code and the parameters so far, and the command's place in the panel's list.
    current: Vec<u8>,
    current_place: Option<usize>,
    /// These go by that place.
    parameters: BTreeMap<usize, Vec<u8>>,
    status: BTreeMap<usize, (Status, i64)>,
    /// A reset has cleared the parameters; they are forgotten once the host starts to write again.
    cleared: bool,
    /// The commands follow a reset, so a parameter that was not written has its default.
    knows_defaults: bool,
    /// Nothing was lacking at some time since the host last started to set the panel up.
    was_ready: bool,
    /// Some bit may have been read wrongly.
    pub is_unsure: bool,
    pub log: Vec<Sent>,
    is_logging: bool,
    /// The tick and the code of each command that the panel took, and the tick of each reset.
    pub taken: Vec<(i64, u8)>,
    pub resets: Vec<i64>,
}

impl<'a> Commands<'a> {
    pub fn new(serial: &'a Serial) -> Self {
        Self {
            serial,
            bank: None,
            current: Vec::new(),
            current_place: None,
            parameters: BTreeMap::new(),
            status: BTreeMap::new(),
            cleared: false,
            knows_defaults: false,
            was_ready: false,
            is_unsure: false,
            log: Vec::new(),
            is_logging: false,
            taken: Vec::new(),
            resets: Vec::new(),
        }
    }

    pub fn reset(&mut self, tick: i64) {
        self.interrupt();
        if self.runs_on_defaults() {
            self.parameters.clear();
        }
        (self.cleared, self.bank) = (true, None);
        self.status.values_mut().for_each(|status| *status = (Status::Reset, tick));
        self.resets.push(tick);
    }

    /// Parameters that follow belong to no known command.
    pub fn interrupt(&mut self) {
        (self.current_place, self.is_logging) = (None, false);
        self.current.clear();
    }

    /// Returns whether the rest of the transfer is the panel's answer.
    pub fn command(&mut self, code: u8, tick: i64, taken: bool, time: &Time) -> bool {
        let listed = &self.serial.commands;
        let place = listed
            .iter()
            .position(|each| each.code == code && each.bank.is_none_or(|bank| self.bank == Some(bank)));
        let command = place.map(|place| &listed[place]);
        self.interrupt();
        if self.log.len() < MOST_LISTED {
            let name = command.map(|command| command.name.clone());
            self.log.push(Sent { time_s: time.seconds(tick), code, name, parameters: Vec::new(), taken });
            self.is_logging = true;
        }
        if !taken {
            return false;
        }
        self.taken.push((tick, code));
        if command.is_some_and(|command| command.resets) {
            self.reset(tick);
            return false;
        }
        if std::mem::take(&mut self.cleared) {
            self.parameters.clear();
            (self.knows_defaults, self.was_ready) = (true, false);
        }
        for (undone, each) in listed.iter().enumerate() {
            if each.undone_by.contains(&code) {
                self.status.insert(undone, (Status::UndoneBy(code), tick));
            }
        }
        self.status.extend(place.map(|place| (place, (Status::InForce, tick))));
        (self.current, self.current_place) = (vec![code], place);
        self.was_ready |= command.is_some_and(|command| command.needed) && self.is_ready();
        command.is_some_and(|command| command.reads)
    }

    pub fn parameter(&mut self, byte: u8) {
        if let Some(sent) =
            self.log.last_mut().filter(|sent| self.is_logging && sent.parameters.len() < MOST_PARAMETERS)
        {
            sent.parameters.push(byte);
        }
        if self.current.is_empty() || self.current.len() > MOST_PARAMETERS {
            return;
        }
        if self.current == self.serial.bank_select {
            self.bank = Some(byte);
        }
        if let Some(place) = self.current_place {
            let known = self.parameters.entry(place).or_default();
            match known.get_mut(self.current.len() - 1) {
                Some(parameter) => *parameter = byte,
                None => known.push(byte),
            }
            self.was_ready |= self.is_ready();
        }
        self.current.push(byte);
    }

    fn written_of(&self, place: usize) -> impl Iterator<Item = Written<'a>> {
        let command = &self.serial.commands[place];
        command.fields.iter().filter_map(move |field| {
            let of = |bytes: &[u8]| bytes.get(field.place()).map(|byte| field.extract((*byte).into()));
            Some(Written { field, value: of(self.parameters.get(&place)?)?, usual: of(&command.default) })
        })
    }

    pub fn written(&self) -> impl Iterator<Item = Written<'a>> {
        self.parameters.keys().flat_map(|place| self.written_of(*place))
    }

    /// Whether the panel runs on its defaults after a reset. A panel that needs commands does not run at all then.
    pub fn runs_on_defaults(&self) -> bool {
        self.cleared && !self.keeps_panel_dark()
    }

    /// Whether a command that the panel needs is known not to be in force.
    pub fn keeps_panel_dark(&self) -> bool {
        let is_lacking = |place: usize| match self.status.get(&place) {
            Some((status, _)) => *status != Status::InForce,
            None => self.cleared || self.knows_defaults,
        };
        let mut listed = self.serial.commands.iter().enumerate();
        !self.is_unsure && listed.any(|(place, command)| command.needed && is_lacking(place))
    }

    /// The value of a field as it was written, or else as a reset has left it. `None` if neither is known.
    fn value(&self, place: usize, field: &Field) -> Option<u16> {
        let written = self.parameters.get(&place).and_then(|bytes| bytes.get(field.place()));
        let default = self.serial.commands[place].default.get(field.place()).filter(|_| self.knows_defaults);
        written.or(default).filter(|_| !self.is_unsure).map(|byte| field.extract((*byte).into()))
    }

    /// Whether the host has surely written a field with this job.
    pub fn sets(&self, control: Control) -> bool {
        let has_job = |each: Written| each.field.controls == Some(control);
        !self.is_unsure && !self.runs_on_defaults() && self.written().any(has_job)
    }

    pub fn interface(&self) -> Option<Interface> {
        let (place, _, field) = self.serial.fields_for(Control::Interface).next()?;
        field.chooses.get(usize::from(self.value(place, field)?)).copied()
    }

    pub fn height(&self) -> Option<u32> {
        let mut height = None;
        for (place, command, field) in self.serial.fields_for(Control::Height) {
            let switch = field.only_if.as_ref().and_then(|name| command.field(name));
            if switch.map_or(Some(1), |switch| self.value(place, switch))? != 0 {
                *height.get_or_insert(0) += u32::from(field.number(self.value(place, field)?));
            }
        }
        height
    }

    /// Each command that matters for the picture, with when it last changed, and why it is lacking if it is.
    fn owed(&self) -> Vec<(Option<i64>, Option<Lacking>)> {
        let mut owed = Vec::new();
        for (place, command) in self.serial.commands.iter().enumerate() {
            let (code, name, status) = (command.code, || command.name.clone(), self.status.get(&place));
            let sets_standby = !self.cleared
                && self.written_of(place).any(|each| each.field.controls == Some(Control::Standby));
            let lacking = match status.map(|(status, _)| *status) {
                _ if !command.needed && !sets_standby => continue,
                None => Some(Lacking::NeverSent { code, name: name() }),
                Some(Status::UndoneBy(by)) => Some(Lacking::Undone { code, name: name(), by }),
                Some(Status::Reset) => Some(Lacking::Reset { code, name: name() }),
                Some(Status::InForce) => (self.written_of(place).any(|each| each.means_standby()))
                    .then(|| Lacking::Standby { code, name: name() }),
            };
            owed.push((status.map(|(_, tick)| *tick), lacking));
        }
        owed
    }

    /// Whether the recording shows the host setting the panel up, and does not just find it running.
    fn shows_set_up(&self) -> bool {
        let is_needed = |code: u8| self.serial.commands.iter().any(|each| each.needed && each.code == code);
        self.knows_defaults || self.taken.iter().any(|(_, code)| is_needed(*code))
    }

    fn is_ready(&self) -> bool {
        self.owed().iter().all(|(_, lacking)| lacking.is_none())
    }

    /// Enters `spi.commands`. Part of a transfer was not recorded if `is_cut`, so a command may have been missed.
    ///
    /// A panel that was ready, and that `is_off` at the end, was put to sleep on purpose.
    pub fn enter(&self, last: i64, is_cut: bool, is_off: bool, ledger: &mut Ledger) -> Vec<Lacking> {
        let (mut found, shows_set_up) = (Vec::new(), self.shows_set_up());
        // All that the host was seen to do is to undo commands, before it took the supply away.
        let is_power_down = is_off && !shows_set_up && self.owed().iter().any(|(tick, _)| tick.is_some());
        if is_power_down {
            return found;
        }
        for (tick, lacking) in self.owed() {
            let lacking = lacking.filter(|_| !(is_off && self.was_ready));
            let is_surely_lacking = shows_set_up || (!is_off && (self.cleared || tick.is_some()));
            let doubt = if self.is_unsure || (is_cut && lacking.is_some()) {
                Some(Doubt::CommandUnsure)
            } else {
                (lacking.is_some() && !is_surely_lacking).then_some(Doubt::SetUpUnseen)
            };
            let place = Place::new(Signal::SDI, tick.unwrap_or(last), tick.unwrap_or(last));
            let entry = Entry::new(Row::SpiCommands, Reading::holds(lacking.is_none()), place);
            ledger.add(Entry { excuse: doubt, ..entry });
            if let Some(doubt) = doubt {
                ledger.leave_open(Row::SpiCommands, doubt, SERIAL);
            }
            found.extend(lacking);
        }
        ledger.describe(Row::SpiCommands, Seen::Commands);
        found
    }
}
