//! The wires that a panel file names itself, such as DISP or VGH, and its other names for the usual ones.
//!
//! A wire of the panel's own is a [`Signal`] beyond the usual ones, so it is read like any other.

use std::cell::RefCell;

use super::Signal;
use super::names::meaning;

/// Words that a board may put before a pin's name, as in `LCD_DISP`.
const PREFIXES: [&str; 5] = ["", "LCD", "TFT", "PANEL", "DISPLAY"];

thread_local! {
    /// The names of the own wires, while a result is written out. A mask of signals does not carry them.
    static IN_USE: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

#[derive(Debug, Clone, Default)]
pub struct PanelWires {
    /// In the order of their signals.
    own: Vec<String>,
    other_names: Vec<(String, Signal)>,
    /// The own wires that are supplies, and those of them that are below ground.
    pub(crate) rails: u64,
    pub(crate) negative: u64,
    /// The syncs that some interface wants at rest, so that the user may declare them tied.
    pub(crate) may_rest: u64,
}

impl PanelWires {
    pub fn own_names(&self) -> &[String] {
        &self.own
    }

    /// The mask of the own wires.
    pub(crate) fn own(&self) -> u64 {
        ((1 << self.own.len()) - 1) << Signal::COUNT
    }

    /// The signal with this name, in any case.
    pub(crate) fn find(&self, name: &str) -> Option<Signal> {
        let is_it = |known: &String| known.eq_ignore_ascii_case(name.trim());
        (Signal::parse(name).ok())
            .or_else(|| self.own.iter().position(is_it).map(Signal::own))
            .or_else(|| self.other_names.iter().find(|(known, _)| is_it(known)).map(|(_, signal)| *signal))
    }

    /// The same, but a name that is new gets a signal.
    pub(crate) fn find_or_add(&mut self, name: &str) -> Result<Signal, String> {
        if let Some(signal) = self.find(name) {
            return Ok(signal);
        }
        require_usable(name)?;
        let most = Signal::MOST - Signal::COUNT;
        if self.own.len() == most {
            return Err(format!(
                "a panel can name {most} wires of its own, and {name} is one more. Leave some out"
            ));
        }
        self.own.push(name.trim().into());
        Ok(Signal::own(self.own.len() - 1))
    }

    pub(crate) fn add_name(&mut self, signal: Signal, name: &str) -> Result<(), String> {
        require_usable(name)?;
        match self.find(name) {
            Some(other) if other != signal => Err(format!("{name} is the name of another wire. Keep one")),
            Some(_) => Ok(()),
            None => {
                self.other_names.push((name.trim().into(), signal));
                Ok(())
            }
        }
    }

    pub(crate) fn name(&self, signal: Signal) -> &str {
        signal.index().checked_sub(Signal::COUNT).map_or(signal.name(), |own| &self.own[own])
    }

    /// How plainly a channel has one of the panel's names for `signal`. `None` if it has none.
    pub(super) fn rank(&self, signal: Signal, channel: &str) -> Option<u8> {
        let others = self.other_names.iter().filter(|(_, of)| *of == signal).map(|(name, _)| name.as_str());
        let own = signal.is_in(self.own()).then(|| self.name(signal));
        let leaf = channel.rsplit(['/', '|', '.']).next().unwrap_or(channel);
        let rank = |name: &str| {
            if name.eq_ignore_ascii_case(channel) {
                return Some(1);
            }
            let is_like = |prefix: &&str| {
                let wanted = format!("{prefix}{}", letters(name));
                letters(channel) == wanted || letters(leaf) == wanted
            };
            PREFIXES.iter().any(is_like).then_some(0)
        };
        own.into_iter().chain(others).filter_map(rank).max()
    }

    /// Runs `write`, in which the own wires are serialized by their names.
    pub fn naming<T>(&self, write: impl FnOnce() -> T) -> T {
        let before = IN_USE.replace(self.own.clone());
        let written = write();
        IN_USE.set(before);
        written
    }
}

/// The name of `signal`. An own wire has its name only within [`PanelWires::naming`].
pub(super) fn name_in_use(signal: Signal) -> String {
    let own = signal.index().checked_sub(Signal::COUNT);
    let name = own.and_then(|own| IN_USE.with_borrow(|names| names.get(own).cloned()));
    name.unwrap_or_else(|| signal.name().into())
}

/// Whether `name`, which is no signal, was surely meant as one of the usual signals, as `PCLK` and `HSINC` are.
pub(crate) fn is_misspelt_signal(name: &str) -> bool {
    let is_near = |signal: Signal| strsim::osa_distance(&letters(name), signal.name()) <= 1;
    meaning(name).is_some() || [Signal::HSYNC, Signal::VSYNC, Signal::RESET].into_iter().any(is_near)
}

fn letters(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).collect::<String>().to_uppercase()
}

fn require_usable(name: &str) -> Result<(), String> {
    let is_colour = ["R", "G", "B"].iter().any(|colour| colour.eq_ignore_ascii_case(name.trim()));
    if letters(name).is_empty()
        || is_colour
        || name.contains(|letter: char| letter.is_control() || ",=".contains(letter))
    {
        return Err(format!("{name:?} cannot be the name of a wire. Give a name such as DISP"));
    }
    Ok(())
}
