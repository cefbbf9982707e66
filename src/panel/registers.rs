//! A panel's serial interface: its words, the registers that it must be given, and its commands.

use serde::{Deserialize, Serialize};

use super::Interface;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Serial {
    #[serde(default)]
    pub words: Words,
    /// For pairs of 24 bits, the prefixes of the address and of the value.
    pub prefixes: Option<[u8; 2]>,
    /// Prefixes that are decoded too, although the panel is not known to accept them.
    pub doubtful_prefixes: Option<[u8; 2]>,
    #[serde(default)]
    pub registers: Vec<Register>,
    /// The command and the parameters that come before the number of a bank.
    #[serde(default)]
    pub bank_select: Vec<u8>,
    #[serde(default)]
    pub commands: Vec<Command>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Words {
    /// A write is two transfers of a prefix byte and 16 bits: the register's address, then its value.
    #[default]
    #[serde(rename = "24_bit_pairs")]
    Pairs,
    /// A write is one transfer: a bit that is 0, 7 bits of address, and 8 of value.
    #[serde(rename = "16_bit")]
    Sixteen,
    /// A word is a bit that is 0 for a command and 1 for a parameter, and a byte.
    #[serde(rename = "9_bit")]
    Nine,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Register {
    pub address: u16,
    pub value: u16,
    /// Other values that are valid.
    #[serde(default)]
    pub also: Vec<u16>,
    #[serde(default)]
    pub fields: Vec<Field>,
}

/// With words of 16 bits, a command is a write to the register `code`, and has one parameter.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Command {
    pub code: u8,
    pub name: String,
    /// The bank that must be selected for the code to mean this.
    pub bank: Option<u8>,
    /// The panel shows nothing without it.
    #[serde(default)]
    pub needed: bool,
    #[serde(default)]
    pub undone_by: Vec<u8>,
    /// It acts as the reset pin does.
    #[serde(default)]
    pub resets: bool,
    /// The rest of its transfer is the panel's answer.
    #[serde(default)]
    pub reads: bool,
    /// The parameters that a reset leaves, which `[bus]` describes.
    #[serde(default)]
    pub default: Vec<u8>,
    #[serde(default)]
    pub fields: Vec<Field>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Field {
    pub name: String,
    /// The highest and the lowest bit.
    pub bits: [u8; 2],
    pub controls: Option<Control>,
    /// The parameter of a command that it is in, counted from 1. By default it is the first.
    pub parameter: Option<usize>,
    /// For the standby, the value that puts the panel in it.
    pub when: Option<u16>,
    /// For the interface, the one that each value chooses, from 0 up.
    #[serde(default)]
    pub chooses: Vec<Interface>,
    /// The field stands for the number `value * times + plus`. If several fields give the height, they are added.
    pub times: Option<u16>,
    pub plus: Option<u16>,
    /// Another field of the command, which must not be 0 for this one to count.
    pub only_if: Option<String>,
}

/// What a field or a pin changes. A number replaces the panel's. A flag that differs from the register's
/// usual value, or a pin at its `when` level, turns the setting round.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Control {
    Reset,
    Standby,
    Interface,
    Mirror,
    Flip,
    SwapRedBlue,
    Negative,
    Latch,
    HsyncActive,
    VsyncActive,
    DeActive,
    FirstClock,
    FirstLine,
    Height,
}

impl Field {
    /// The field's part of the `value` of a register or a parameter.
    pub(crate) fn extract(&self, value: u16) -> u16 {
        let [high, low] = self.bits;
        (value & u16::MAX >> (15 - high)) >> low
    }

    /// The place of its parameter, from 0.
    pub(crate) fn place(&self) -> usize {
        self.parameter.unwrap_or(1) - 1
    }

    /// The number that the field's `value` stands for.
    pub(crate) fn number(&self, value: u16) -> u16 {
        value.saturating_mul(self.times.unwrap_or(1)).saturating_add(self.plus.unwrap_or(0))
    }

    fn validate(&self, highest_bit: u8) -> Result<(), String> {
        let [high, low] = self.bits;
        if low > high || high > highest_bit {
            return Err(format!(
                "the bits of {} must be [highest, lowest], within {highest_bit} to 0",
                self.name
            ));
        }
        if self.parameter == Some(0) {
            return Err(format!("the parameter of {} is counted from 1", self.name));
        }
        Ok(())
    }
}

impl Serial {
    /// The fields with this job, each with its command and that command's place in the list.
    pub(crate) fn fields_for(&self, control: Control) -> impl Iterator<Item = (usize, &Command, &Field)> {
        let commands = self.commands.iter().enumerate();
        let fields = commands
            .flat_map(|(place, command)| command.fields.iter().map(move |field| (place, command, field)));
        fields.filter(move |(.., field)| field.controls == Some(control))
    }

    /// What is wrong with the table itself. Each command is validated apart.
    pub(super) fn validate(&self) -> Result<(), String> {
        let are_pairs = self.words == Words::Pairs;
        let problems = [
            (are_pairs && self.prefixes.is_none(), "missing key `prefixes`"),
            (
                !are_pairs && self.prefixes.or(self.doubtful_prefixes).is_some(),
                "only pairs of 24 bits have prefixes. Remove them",
            ),
            (
                are_pairs && !self.commands.is_empty(),
                "pairs of 24 bits have registers, not commands. Give `words`",
            ),
            (
                self.words == Words::Nine && !self.registers.is_empty(),
                "words of 9 bits have commands, not registers. List them as `commands`",
            ),
            (
                self.words != Words::Nine && !self.bank_select.is_empty(),
                "only words of 9 bits have banks. Remove bank_select",
            ),
        ];
        if let Some((_, problem)) = problems.into_iter().find(|(holds, _)| *holds) {
            return Err(problem.into());
        }
        for field in self.registers.iter().flat_map(|register| &register.fields) {
            field.validate(15)?;
            if let Some(Control::Reset | Control::Standby | Control::Interface | Control::Height) =
                field.controls
            {
                return Err(format!("only the field of a command can control what {} does", field.name));
            }
        }
        Ok(())
    }
}

impl Command {
    pub(super) fn validate(&self, serial: &Serial) -> Result<(), String> {
        let is_same =
            |other: &&Self| other.code == self.code && (other.bank == self.bank || other.bank.is_none());
        if serial.commands.iter().filter(is_same).count() > 1 {
            return Err(format!(
                "the code {:02X}h is listed twice. Keep one, or give each its bank",
                self.code
            ));
        }
        if self.bank.is_some() && serial.bank_select.is_empty() {
            return Err(format!("{} has a bank, so give bank_select under [serial]", self.name));
        }
        Ok(())
    }

    pub(super) fn validate_field(&self, field: &Field, interfaces: &[Interface]) -> Result<(), String> {
        field.validate(7)?;
        let name = &field.name;
        let [high, low] = field.bits;
        let values = 1 << (high - low + 1);
        let lacks_default = field.place() >= self.default.len();
        let problem = match field.controls {
            _ if field.only_if.as_ref().is_some_and(|other| self.field(other).is_none()) => {
                format!("only_if of {name} must name another field of {}", self.name)
            }
            Some(Control::Reset) => {
                format!("a field cannot reset the panel. Remove what {name} controls")
            }
            Some(Control::Standby) if field.when.is_none() => {
                format!("give the value of {name} that means standby, as in when = 0")
            }
            Some(Control::Interface)
                if field.chooses.len() != values
                    || field.chooses.iter().any(|each| !interfaces.contains(each)) =>
            {
                format!(
                    "`chooses` must list one of the panel's interfaces for each of the {values} values of {name}"
                )
            }
            Some(Control::Standby | Control::FirstClock | Control::FirstLine) | None => return Ok(()),
            Some(_) if lacks_default => format!("give the `default` of the parameter that {name} is in"),
            Some(_) => return Ok(()),
        };
        Err(problem)
    }

    pub(crate) fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name)
    }
}
