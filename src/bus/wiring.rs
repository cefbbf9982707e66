//! Which channel carries which signal.

use std::collections::BTreeMap;

use super::channels::Channels;
use super::names::{Meaning, Prefixes, is_any_clock, meaning, split_index};
use super::packed::Packed;
use super::pins::{Bits, Colour, Pins, host_widths, width};
use super::signal::{DATA, SCAN_PINS, SYNCS, VIDEO};
use super::{Level, PanelWires, Setup, Signal, is_misspelt_signal};
use crate::{Error, Result, WiringProblem};

const COLOURS: [&str; 3] = ["R", "G", "B"];
const CANNOT_BE_TIED: &str = "that level cannot be declared for this pin. You can declare data pins, DE, scan and \
    control pins other than the reset, CSB if it is low, and syncs that an interface of the panel wants at rest. \
    Give the pin's channel, or leave it out of the map.";

#[derive(Debug, Clone, Default)]
pub struct Wiring {
    pub channels: BTreeMap<Signal, usize>,
    /// The pins that the user says are tied to a level.
    pub tied: BTreeMap<Signal, Level>,
    /// The panel's names for its wires.
    pub names: PanelWires,
    /// Without a panel, the names in the user's map that only a panel can give a meaning.
    pub unknown_names: Vec<String>,
    /// The channels that are named like a tied pin, but are not read as it.
    pub namesakes: BTreeMap<Signal, usize>,
    /// The bits per colour: the panel's, or without a panel as many as were found.
    pub depth: [usize; 3],
    /// Video signals that several channels could be. Nothing can be judged until the user chooses.
    pub ambiguities: Vec<WiringProblem>,
    /// Other signals that several channels could be. They are left without one.
    pub left_out: Vec<WiringProblem>,
    /// The highest pin of each colour whose channels do not count their bits as the panel does.
    pub aligned: Vec<Signal>,
    /// The scope whose wires are used, where scopes inside it have other wires of the same names.
    pub outer_scope: Option<String>,
    /// The bus of whole pixels that gives the colours. If there are several, none does.
    pub packed: Vec<Packed>,
    /// The nets that are called `clk` or the like, of which the outermost is taken as CK. Only their
    /// edges can show whether they are one clock.
    pub(super) clock_copies: Vec<usize>,
}

/// A channel whose name has a meaning, and how plainly it has that.
struct Named {
    channel: usize,
    meaning: Meaning,
    rank: u8,
}

/// What the user's map says.
#[derive(Default)]
struct Stated {
    wires: BTreeMap<Signal, usize>,
    tied: BTreeMap<Signal, Level>,
    single_bits: [Bits; 3],
    whole_colours: [Option<Vec<usize>>; 3],
    /// Signals and colours that the user has set, if only to say that they are not probed.
    spoken_for: u64,
    /// Without a panel, the names that are no signals, each with its channel if it has one.
    unknown: Vec<(String, Option<usize>)>,
}

impl Wiring {
    /// Applies the user's map, then matches what is left by name.
    pub fn new(channels: &Channels, setup: &Setup, pins: Option<Pins>) -> Result<Self> {
        let stated =
            Stated::read(channels, &[&setup.guessed[..], &setup.map].concat(), pins.map(|pins| pins.wires))?;
        let taken: Vec<usize> = (stated.wires.values())
            .chain(stated.single_bits.iter().flat_map(Bits::values))
            .chain(stated.whole_colours.iter().flatten().flatten())
            .chain(stated.unknown.iter().filter_map(|(_, channel)| channel.as_ref()))
            .map(|&channel| channels.net(channel))
            .collect();
        let free = |channel: usize| !taken.contains(&channels.net(channel));
        let prefixes = prefixes(channels, &stated);
        let named = find_named(channels, |name| prefixes.meaning(name));

        let of_panel = pins.map(|pins| pins.wires.clone()).unwrap_or_default();
        // The panel's names for a wire count where no channel has one of the usual names.
        let named_as = |signal: Signal| {
            let usual = plainest(
                named.iter().filter(|each| each.meaning == Meaning::Wire(signal) && free(each.channel)),
            );
            if !usual.is_empty() {
                return usual;
            }
            let by_panel = |name: &str| Some((Meaning::Wire(signal), of_panel.rank(signal, name)?));
            let is_own = signal.is_in(of_panel.own());
            plainest(find_named(channels, by_panel).iter().filter(|each| is_own || free(each.channel)))
        };

        let mut wiring = Self {
            channels: stated.wires.clone(),
            tied: stated.tied.clone(),
            names: of_panel.clone(),
            unknown_names: stated.unknown.iter().map(|(name, _)| name.clone()).collect(),
            ..Self::default()
        };
        for signal in Signal::each(!stated.spoken_for & (((1 << Signal::COUNT) - 1) | of_panel.own())) {
            wiring.match_wire(channels, signal, named_as(signal));
        }
        for &pin in stated.tied.keys() {
            wiring.namesakes.extend(named_as(pin).first().map(|&channel| (pin, channel)));
        }
        let of_colours = [0, 1, 2].map(|colour| {
            plainest(named.iter().filter(|each| matches!(each.meaning, Meaning::Colour(c, _) if c == colour)))
        });
        let sync = Signal::each(SYNCS).find_map(|signal| wiring.channels.get(&signal).copied());
        wiring.packed = Packed::find(channels, &prefixes, sync, &of_colours);
        let packed = if let [only] = &wiring.packed[..] { Some(only.clone()) } else { None };

        let colours: [Colour; 3] =
            std::array::from_fn(|colour| match (&stated.whole_colours[colour], &packed) {
                (Some(whole), _) => {
                    Colour { bits: whole.iter().rev().copied().enumerate().collect(), like_pins: false }
                }
                (None, Some(packed)) => Colour { bits: packed.colours[colour].clone(), like_pins: false },
                (None, None) => wiring.match_colour(channels, COLOURS[colour], of_colours[colour].clone()),
            });
        let widths = host_widths(&colours, pins, setup.pin_bits);
        for (colour, Colour { bits: matched, .. }) in colours.iter().enumerate() {
            let is_stated = stated.whole_colours[colour].is_some();
            let usable = |signal: Signal, channel: usize| {
                is_stated || (free(channel) && !signal.is_in(stated.spoken_for))
            };
            let host = match &packed {
                _ if matched.is_empty() => 0,
                Some(packed) if !is_stated => packed.widths[colour],
                _ => widths[colour],
            };
            wiring.align(colour, (matched, host), &stated.single_bits[colour], pins, usable);
        }
        // A vector of whole pixels is not reported if the data wires come from elsewhere, such as the user's map.
        let mut data = wiring.channels.iter().filter(|(signal, _)| signal.is_in(DATA)).peekable();
        if data.peek().is_some() && (packed.is_none() || data.all(|(_, &channel)| !free(channel))) {
            wiring.packed.clear();
        }
        Ok(wiring)
    }

    fn match_wire(&mut self, channels: &Channels, signal: Signal, mut found: Vec<usize>) {
        if signal == Signal::CK && found.iter().all(|&channel| is_any_clock(&channels.all[channel].name)) {
            self.clock_copies = channels.one_of_each_net(&found);
        }
        // The `reset` of every module is the design's, and not the panel's.
        if signal != Signal::RESET {
            found = self.outer_ports(channels, found);
        }
        let name = self.names.name(signal).to_owned();
        match self.only_one(channels, &name, &found, signal.is_in(VIDEO)) {
            Some(channel) => _ = self.channels.insert(signal, channel),
            None if signal == Signal::CK => self.clock_copies.clear(),
            None => {}
        }
    }

    fn match_colour(&mut self, channels: &Channels, letter: &str, found: Vec<usize>) -> Colour {
        let mut by_bit: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for channel in self.outer_ports(channels, found) {
            by_bit.entry(split_index(&channels.all[channel].name).1.unwrap_or(0)).or_default().push(channel);
        }
        let bits: Bits = (by_bit.iter().rev())
            .map_while(|(bit, found)| Some((*bit, self.only_one(channels, letter, found, true)?)))
            .collect();
        let like_pins = bits.values().all(|&channel| is_like_a_pin(&channels.all[channel].name));
        Colour { bits, like_pins }
    }

    /// Leaves out those of `found` that are the same ports seen from inside their modules.
    fn outer_ports(&mut self, channels: &Channels, found: Vec<usize>) -> Vec<usize> {
        let outer = channels.outermost(&found);
        if channels.one_of_each_net(&outer).len() == channels.one_of_each_net(&found).len() {
            return found;
        }
        self.outer_scope.get_or_insert_with(|| channels.all[outer[0]].scope.clone());
        outer
    }

    /// Takes back the choice of CK, since its copies have turned out to be different clocks.
    pub(super) fn doubt_clock(&mut self, channels: &Channels) {
        self.channels.remove(&Signal::CK);
        let copies = std::mem::take(&mut self.clock_copies);
        self.only_one(channels, Signal::CK.name(), &copies, true);
    }

    /// The signals that have a channel.
    pub fn probed(&self) -> u64 {
        self.channels.keys().map(|signal| signal.mask()).sum()
    }

    /// The signals that are said to be tied.
    pub fn tied_wires(&self) -> u64 {
        self.tied.keys().map(|signal| signal.mask()).sum()
    }

    /// Those that are said to be tied high.
    pub fn tied_high(&self) -> u64 {
        self.tied.iter().filter(|(_, level)| **level == Level::High).map(|(pin, _)| pin.mask()).sum()
    }

    /// The data pins that are said to be tied, and those of them that are tied high.
    pub fn tied_data(&self) -> (u64, u64) {
        (self.tied_wires() & DATA, self.tied_high() & DATA)
    }

    /// The channel of `signal`, if all that were `found` are one net. If not, the problem is noted.
    fn only_one(&mut self, channels: &Channels, signal: &str, found: &[usize], vital: bool) -> Option<usize> {
        let first = *found.first()?;
        if found.iter().all(|&other| channels.net(other) == channels.net(first)) {
            return Some(first);
        }
        let scopes = found.iter().any(|&other| channels.all[other].scope != channels.all[first].scope);
        let problem =
            WiringProblem::Ambiguous { signal: signal.into(), channels: channels.list(found), scopes };
        if vital {
            self.ambiguities.push(problem);
        } else {
            self.left_out.push(problem);
        }
        None
    }

    /// Wires one colour, of which the host has `host` bits. Its highest bit goes to the panel's highest pin.
    ///
    /// A bit that the user's map gives singly, as in `G3=D7`, names the panel's pin. Those are moved down only if
    /// the map counts more bits than the panel has. If such bits agree only with the `matched` channels having
    /// the numbers of the panel's pins, then those are not moved either.
    fn align(
        &mut self,
        colour: usize,
        (matched, host): (&Bits, usize),
        stated: &Bits,
        pins: Option<Pins>,
        usable: impl Fn(Signal, usize) -> bool,
    ) {
        let widest = host.max(width(stated));
        let depth = pins.map_or(widest.min(8), |pins| pins.bits);
        self.depth[colour] = depth;
        let pin = |bit: usize, of: usize| depth.checked_sub(of - bit).map(|pin| Signal::data(colour, pin));
        let stated_pin = |bit: usize| pin(bit, width(stated).max(depth));
        let agrees_with_map = |of: &usize| {
            stated.iter().all(|(&stated_bit, stated_channel)| {
                let is_stated_pin = |bit: usize| pin(bit, *of) == stated_pin(stated_bit);
                matched.iter().all(|(&bit, channel)| is_stated_pin(bit) == (channel == stated_channel))
            })
        };
        let found = [host, widest.max(depth)].into_iter().find(agrees_with_map).unwrap_or(widest);
        for (&bit, &channel) in matched {
            self.channels
                .extend(pin(bit, found).filter(|&pin| usable(pin, channel)).map(|pin| (pin, channel)));
        }
        for (&bit, &channel) in stated {
            self.channels.extend(stated_pin(bit).map(|pin| (pin, channel)));
        }
        let moved = if matched.is_empty() { widest > depth } else { found != depth };
        let highest =
            (0..depth).rev().map(|bit| Signal::data(colour, bit)).find(|pin| self.channels.contains_key(pin));
        self.aligned.extend(highest.filter(|_| moved));
    }
}

/// `G3` and `LCD_G3` are; `green[3]` is a bit of a vector, and `G` has no number.
fn is_like_a_pin(name: &str) -> bool {
    name.trim_end().ends_with(|last: char| last.is_ascii_digit())
}

/// The channels whose names have a `meaning`.
fn find_named(channels: &Channels, meaning: impl Fn(&str) -> Option<(Meaning, u8)>) -> Vec<Named> {
    let entry = |&channel: &usize| {
        meaning(&channels.all[channel].name).map(|(meaning, rank)| Named { channel, meaning, rank })
    };
    channels.in_scope.iter().filter_map(entry).collect()
}

/// What the names of the syncs and DE start with, whether they are stated or found by name.
fn prefixes(channels: &Channels, stated: &Stated) -> Prefixes {
    let named = find_named(channels, meaning);
    let of_signal = |signal: Signal| match stated.wires.get(&signal) {
        Some(&channel) => vec![channel],
        None => plainest(named.iter().filter(|each| each.meaning == Meaning::Wire(signal))),
    };
    let found = [Signal::HSYNC, Signal::VSYNC, Signal::DE].into_iter().flat_map(of_signal);
    Prefixes::of(found.map(|channel| channels.all[channel].name.as_str()))
}

/// The channels whose names have the highest rank.
fn plainest<'a>(named: impl Iterator<Item = &'a Named> + Clone) -> Vec<usize> {
    let best = named.clone().map(|each| each.rank).max();
    named.filter(|each| Some(each.rank) == best).map(|each| each.channel).collect()
}

impl Stated {
    fn read(channels: &Channels, map: &[(String, String)], names: Option<&PanelWires>) -> Result<Self> {
        let mut stated = Self::default();
        for (name, target) in map {
            stated.add(channels, name.trim(), target.trim(), names).map_err(|error| match error {
                Error::Wiring(problem) => Error::Wiring(format!("{name}={target}: {problem}")),
                other => other,
            })?;
        }
        Ok(stated)
    }

    fn add(
        &mut self,
        channels: &Channels,
        name: &str,
        target: &str,
        names: Option<&PanelWires>,
    ) -> Result<()> {
        let unprobed = target.eq_ignore_ascii_case("none");
        let level =
            [Level::Low, Level::High].into_iter().find(|level| level.name().eq_ignore_ascii_case(target));
        if let Some(colour) = COLOURS.iter().position(|colour| colour.eq_ignore_ascii_case(name)) {
            if let Some(level) = level {
                self.tied.extend((0..8).map(|bit| (Signal::data(colour, bit), level)));
                return Ok(());
            }
            let bits = if unprobed { Vec::new() } else { channels.find_many(target)? };
            if bits.len() > 8 {
                let problem = format!(
                    "{} bits are more than the 8 of a colour. Give a slice, such as bus[7:0].",
                    bits.len()
                );
                return Err(Error::Wiring(problem));
            }
            self.whole_colours[colour] = Some(bits);
            return Ok(());
        }
        let signal = match (names.and_then(|names| names.find(name)), Signal::parse(name)) {
            (Some(signal), _) | (None, Ok(signal)) => signal,
            (None, Err(_)) if names.is_none() && !is_misspelt_signal(name) => {
                let channel = (!unprobed && level.is_none()).then(|| channels.find(target)).transpose()?;
                self.unknown.push((name.into(), channel));
                return Ok(());
            }
            (None, Err(problem)) => {
                let own = names.map(|names| names.own_names().join(", ")).filter(|own| !own.is_empty());
                let also = own.map(|own| format!(" This panel also has {own}."));
                return Err(Error::Wiring(problem + &also.unwrap_or_default()));
            }
        };
        // A tied data pin keeps a channel of its name, so that it is still judged if it does change.
        if let Some(level) = level.filter(|_| signal.is_in(DATA)) {
            self.tied.insert(signal, level);
            return Ok(());
        }
        self.spoken_for |= signal.mask();
        let may_be_tied = |level: &Level| match signal {
            Signal::DE => true,
            Signal::HSYNC | Signal::VSYNC => names.is_none_or(|names| signal.is_in(names.may_rest)),
            Signal::CSB => *level == Level::Low,
            _ => signal.is_in(SCAN_PINS | names.map_or(0, PanelWires::own)),
        };
        if let Some(level) = level.filter(may_be_tied) {
            self.tied.insert(signal, level);
        } else if level.is_some() && channels.find(target).is_err() {
            return Err(Error::Wiring(CANNOT_BE_TIED.into()));
        } else if !unprobed {
            let channel = channels.find(target)?;
            if let Some((other, _)) = self
                .wires
                .iter()
                .find(|(other, known)| **known == channel && other.is_in(VIDEO) && **other != signal)
            {
                return Err(Error::Wiring(format!(
                    "that channel already carries {other:?}. Give each signal its own channel."
                )));
            }
            match signal.colour_bit() {
                Some((colour, bit)) => self.single_bits[colour].insert(bit, channel),
                None => self.wires.insert(signal, channel),
            };
        }
        Ok(())
    }
}
