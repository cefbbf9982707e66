//! The events that a row can time: an edge, a rail that comes or goes, the video, or a command.

use super::{Row, need};
use crate::bus::{INPUTS, Level, PanelWires, SERIAL, SUPPLIES, Signal, VIDEO};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Wire(Signal),
    /// The bus runs: its clock toggles, or without one its syncs do.
    Video,
    /// Any video wire changes, if only to its idle level.
    Signals,
    /// The command with this code, or any command.
    Command(Option<u8>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Event {
    pub subject: Subject,
    /// High for a rise, a rail that goes up, a start and a command.
    pub level: Level,
}

/// The time from one event to another is a reading of `row`.
#[derive(Debug, Clone, Copy)]
pub struct Rule {
    pub row: Row,
    pub from: Event,
    pub to: Event,
    /// One wire may be high only while the other is, so every pulse counts and so does the first state.
    pub encloses: bool,
}

impl Event {
    /// A wire that is new is added to `wires`.
    pub(super) fn parse(text: &str, wires: &mut PanelWires) -> Result<Self, String> {
        let unknown = || {
            format!(
                "{text:?} is not an event. Write a wire and `rise` or `fall`, a rail and `up` or `down`, `video` or `signals` and `start` or `stop`, `any command`, or a command in hexadecimal, such as `command 11`"
            )
        };
        let (name, verb) = text.trim().rsplit_once(' ').ok_or_else(unknown)?;
        let (name, verb) = (name.trim(), verb.to_lowercase());
        let level = if ["fall", "down", "stop"].contains(&verb.as_str()) { Level::Low } else { Level::High };
        let subject = match (name.to_lowercase().as_str(), verb.as_str()) {
            ("video", "start" | "stop") => Subject::Video,
            ("signals", "start" | "stop") => Subject::Signals,
            ("any", "command") => Subject::Command(None),
            ("command", code) => {
                let digits = code.trim_start_matches("0x").trim_end_matches('h');
                Subject::Command(Some(u8::from_str_radix(digits, 16).map_err(|_| unknown())?))
            }
            ("video" | "signals", _) => return Err(unknown()),
            (_, "rise" | "fall") => {
                let wire = wires.find_or_add(name)?;
                if wire.is_in(wires.negative) {
                    return Err(format!("{name} is a negative rail. Write `{name} up` or `{name} down`"));
                }
                Subject::Wire(wire)
            }
            (_, "up" | "down") => {
                let is_new = wires.find(name).is_none();
                let rail = wires.find_or_add(name)?;
                if is_new {
                    wires.rails |= rail.mask();
                } else if !rail.is_in(SUPPLIES | wires.rails) {
                    let or_declare = if rail.is_in(INPUTS) { "" } else { ", or list it under [rails]" };
                    return Err(format!(
                        "{name} is not a rail. Write `{name} rise` or `{name} fall`{or_declare}"
                    ));
                }
                Subject::Wire(rail)
            }
            _ => return Err(unknown()),
        };
        Ok(Self { subject, level })
    }

    /// Signals, and the bits of [`need`].
    pub(crate) fn needs(self) -> u64 {
        match self.subject {
            Subject::Wire(wire) => wire.mask(),
            Subject::Video | Subject::Signals => need::ANY_VIDEO,
            Subject::Command(_) => SERIAL,
        }
    }

    /// Whether it comes again and again on a running bus, so that it has no place in an order.
    pub(crate) fn recurs(self) -> bool {
        match self.subject {
            Subject::Wire(wire) => wire.is_in(VIDEO | SERIAL),
            subject => subject == Subject::Command(None),
        }
    }

    pub(crate) fn is_command(self) -> bool {
        matches!(self.subject, Subject::Command(_))
    }

    pub(crate) fn is_of_video(self) -> bool {
        matches!(self.subject, Subject::Video | Subject::Signals)
    }

    pub(crate) fn stops_video(self) -> bool {
        self.is_of_video() && self.level == Level::Low
    }
}

impl Row {
    /// The events of a power row for which the file gives none.
    pub(super) fn usual_events(self) -> &'static [[&'static str; 2]] {
        match self {
            Self::SignalsOn => &[["VDD up", "signals start"]],
            Self::SignalsOff => &[["signals stop", "VDD down"]],
            Self::PowerOffTime => &[["VDD down", "VDD up"]],
            Self::BacklightOrder => &[["VINB up", "BLEN rise"], ["BLEN fall", "VINB down"]],
            _ => &[],
        }
    }
}
