//! The `[controls]` table: pins that reset the panel, put it in standby, or set how it reads its bus.

use serde::{Deserialize, Serialize};

use super::{Control, Interface, Panel};
use crate::bus::{Level, Signal};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ControlPin {
    pub does: Control,
    /// The level at which it does that.
    pub when: Option<Level>,
    /// For a strap, the interface that each level chooses.
    pub low: Option<Interface>,
    pub high: Option<Interface>,
}

impl Panel {
    /// Whether the file has only the numbers of a mode, as a timing node does. It then does not list its pins.
    pub(crate) fn is_only_a_mode(&self) -> bool {
        self.datasheet.is_none() || !self.judges_data()
    }

    /// Most panels that are described by a timing node have a pin named DISP.
    pub(super) fn guess_standby_pin(&mut self) {
        if !self.is_only_a_mode() || !self.controls.is_empty() || self.wires.find("DISP").is_some() {
            return;
        }
        if let Ok(disp) = self.wires.find_or_add("DISP") {
            let pin = ControlPin { does: Control::Standby, when: Some(Level::Low), low: None, high: None };
            self.controls.insert(disp, pin);
            self.guessed_pins = disp.mask();
        }
    }
}

impl ControlPin {
    pub(super) fn validate(&self, interfaces: &[Interface]) -> Result<(), &'static str> {
        let chosen = [self.low, self.high];
        match self.does {
            Control::FirstClock | Control::FirstLine | Control::Height => {
                Err("only a register can set a number. Choose what else the pin does")
            }
            Control::Interface if self.when.is_some() || chosen.contains(&None) => {
                Err("give the interface that each level chooses, as in high = \"de\", low = \"sync\"")
            }
            Control::Interface if chosen.iter().flatten().any(|each| !interfaces.contains(each)) => {
                Err("the pin chooses an interface that the panel lacks. Add its table under [interfaces]")
            }
            Control::Interface => Ok(()),
            _ if self.when.is_none() || chosen != [None; 2] => {
                Err("give the level at which the pin does that, as in when = \"low\"")
            }
            _ => Ok(()),
        }
    }

    /// Whether the pin `signal` acts, where the wires have these `levels`.
    pub(crate) fn acts(&self, signal: Signal, levels: u64) -> bool {
        self.when == Some(Level::of(signal, levels))
    }

    pub(crate) fn chooses(&self, level: Level) -> Option<Interface> {
        if level == Level::High { self.high } else { self.low }
    }
}
