//! The rows that time one event against another. Each is a signed time, so the wrong order is a negative reading.

mod bursts;
mod follower;

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Serialize;

use self::follower::{Extent, Follower, Pair};
use super::commands::Commands;
use crate::Result;
use crate::bus::{Bus, Level, Place, Request, SERIAL, Signal, VIDEO};
use crate::evidence::{Bearing, Doubt, Entry, Ledger, Weight};
use crate::panel::{Panel, Row, Rule, Subject, Unit};
use crate::reading::Reading;
use crate::scan::Frame;

/// A lane of the drawing ends after so many changes.
const MOST_DRAWN: usize = 16;
/// Readings in frames wait for the length of a frame. More of them than this leave their row open.
const MOST_WAITING: usize = 1 << 16;

#[derive(Debug, Clone, Copy)]
pub struct Change {
    tick: i64,
    /// `None` if it is not known from here on.
    level: Option<Level>,
    /// It is an edge, and not the level at which the recording finds the subject.
    is_seen: bool,
}

impl Change {
    fn seen(tick: i64, level: Level) -> Self {
        Self { tick, level: Some(level), is_seen: true }
    }

    fn found(tick: i64, level: Level) -> Self {
        Self { tick, level: Some(level), is_seen: false }
    }

    fn unknown(tick: i64) -> Self {
        Self { tick, level: None, is_seen: false }
    }
}

/// What one wire, the video or a command did, for the drawing of the sequence.
#[derive(Debug, Clone, Serialize)]
pub struct Lane {
    pub name: String,
    /// `wire`, `video` or `command`.
    pub kind: &'static str,
    pub changes: Vec<LaneChange>,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct LaneChange {
    pub time_s: Option<f64>,
    pub level: Option<Level>,
    pub is_edge: bool,
}

#[derive(Default)]
pub struct Sequence {
    pub lanes: Vec<Lane>,
    /// The silences of the video whose start a row times, and the ticks of the events that it times them from.
    pub timed_stops: Vec<Range<i64>>,
    pub before_stops: Vec<i64>,
    in_frames: Vec<(Rule, Pair)>,
    commands_are_unsure: bool,
}

/// The changes of all subjects in the order of time, on their way to the followers.
struct Walk<'w, 'a> {
    followers: Vec<Follower>,
    /// Those that do not come from the stream of wires, with the latest first.
    waiting: Vec<(Subject, Change)>,
    drawn: BTreeMap<Subject, Vec<Change>>,
    sequence: Sequence,
    stops: Vec<(Subject, i64)>,
    ledger: &'w mut Ledger<'a>,
}

impl Sequence {
    /// `unpowered` are the times in which VDD is down.
    pub fn measure(
        bus: &Bus,
        panel: &Panel,
        commands: Option<&Commands>,
        unpowered: &[Range<i64>],
        ledger: &mut Ledger,
    ) -> Result<Self> {
        let probed = bus.wiring.probed();
        let is_recorded = |subject: Subject| match subject {
            Subject::Wire(wire) => wire.is_in(probed),
            Subject::Video | Subject::Signals => probed & VIDEO != 0,
            Subject::Command(_) => commands.is_some(),
        };
        let rules =
            panel.rules.iter().filter(|rule| is_recorded(rule.from.subject) && is_recorded(rule.to.subject));
        let rules: Vec<Rule> = rules.copied().collect();
        if rules.is_empty() || !bus.time.is_known() {
            return Ok(Self::default());
        }
        let drawn: BTreeMap<Subject, Vec<Change>> = rules
            .iter()
            .flat_map(|rule| [rule.from, rule.to])
            .map(|event| (event.subject, Vec::new()))
            .collect();
        let (mut wires, mut known) = (0, Vec::new());
        for &subject in drawn.keys() {
            let changes = match subject {
                Subject::Wire(wire) => {
                    wires |= wire.mask();
                    continue;
                }
                Subject::Video => bursts::of_video(bus, unpowered)?,
                Subject::Signals => bursts::of_signals(bus, unpowered)?,
                Subject::Command(code) => commands.map(|all| of_command(all, code)).unwrap_or_default(),
            };
            known.extend(changes.into_iter().map(|change| (subject, change)));
        }
        known.sort_by_key(|(_, change)| change.tick);

        let listed = || panel.serial.iter().flat_map(|serial| &serial.commands);
        let resets = |rule: &Rule| {
            listed().any(|each| each.resets && rule.from.subject == Subject::Command(Some(each.code)))
        };
        let mut walk = Walk {
            followers: rules.iter().map(|rule| Follower::new(*rule, resets(rule))).collect(),
            waiting: known.iter().rev().copied().collect(),
            drawn,
            sequence: Self {
                commands_are_unsure: commands.is_some_and(|all| all.is_unsure),
                ..Self::default()
            },
            stops: Vec::new(),
            ledger,
        };
        let end = walk.run(bus, wires)?;
        let restart = |subject: Subject, stop: i64| {
            known
                .iter()
                .find(|(of, change)| *of == subject && change.tick > stop)
                .map_or(end, |(_, change)| change.tick)
        };
        let timed_stops =
            walk.stops.iter().map(|&(subject, stop)| stop + 1..restart(subject, stop)).collect();
        let lanes = walk.drawn.iter().filter_map(|(subject, changes)| lane(bus, panel, *subject, changes));
        Ok(Self { lanes: lanes.collect(), timed_stops, ..walk.sequence })
    }

    /// Enters the rows that count in frames, by the length of those that were recorded whole.
    pub fn enter_frames(&self, frames: &[Frame], ledger: &mut Ledger) {
        let mut lengths: Vec<i64> =
            frames.iter().filter(|frame| frame.has_both_ends()).map(|frame| frame.until - frame.id).collect();
        lengths.sort_unstable();
        for &(rule, pair) in &self.in_frames {
            let (Some(&shortest), Some(&longest)) = (lengths.first(), lengths.last()) else {
                if pair.extent != Extent::Overdue {
                    ledger.leave_open(rule.row, Doubt::NoFrameRate, 0);
                }
                continue;
            };
            let (entry, blur) = (entry(rule, pair, ledger), ledger.time.on_one_wire());
            let Reading { value, low, high, open } = entry.reading;
            let (shortest, longest) = ((shortest as f64 - blur).max(1.0), longest as f64 + blur);
            let reading = Reading {
                value: value / lengths[lengths.len() / 2] as f64,
                low: (low / shortest).min(low / longest),
                high: (high / shortest).max(high / longest),
                open,
            };
            self.enter(rule, pair, Entry { reading, ..entry }, ledger);
        }
    }

    fn enter(&self, rule: Rule, pair: Pair, mut entry: Entry, ledger: &mut Ledger) {
        entry.weight = match pair.extent {
            Extent::Whole => Weight::Full,
            Extent::AtLeast if ledger.bearing(&entry) == Some(Bearing::Proves) => Weight::Full,
            Extent::AtLeast | Extent::Overdue | Extent::Early => Weight::OnlyFails,
            Extent::EarlyUnseen => Weight::Cut(Doubt::OutOfOrder),
        };
        if self.commands_are_unsure && (rule.from.is_command() || rule.to.is_command()) {
            entry.excuse = Some(Doubt::CommandUnsure);
            ledger.leave_open(rule.row, Doubt::CommandUnsure, SERIAL);
        }
        ledger.add(entry);
    }
}

impl Walk<'_, '_> {
    /// Returns the last tick of the recording.
    fn run(&mut self, bus: &Bus, wires: u64) -> Result<i64> {
        let (mut before, mut was_unknown, mut changes) = (0, u64::MAX, Vec::new());
        let extent = bus.visit(Request::new(wires, bus.window), |(tick, levels, unknown)| {
            self.take_waiting(tick);
            for wire in Signal::each(wires & (((levels ^ before) & !unknown) | (unknown ^ was_unknown))) {
                let level = Some(Level::of(wire, levels)).filter(|_| !wire.is_in(unknown));
                let is_seen = !wire.is_in(unknown | was_unknown);
                changes.push((Subject::Wire(wire), Change { tick, level, is_seen }));
            }
            (before, was_unknown) = (levels, unknown);
            self.take(tick, &mut changes);
            Ok(())
        })?;
        self.take_waiting(i64::MAX);
        self.followers.iter_mut().for_each(|follower| follower.close(extent.end));
        self.collect();
        Ok(extent.end)
    }

    fn take_waiting(&mut self, until: i64) {
        while let Some(tick) = self.waiting.last().map(|(_, change)| change.tick).filter(|tick| *tick < until)
        {
            self.take(tick, &mut Vec::new());
        }
    }

    /// Hands over and empties the `changes` of the wires at `tick`, with all others at that tick.
    fn take(&mut self, tick: i64, changes: &mut Vec<(Subject, Change)>) {
        while let Some(next) = self.waiting.pop_if(|(_, change)| change.tick == tick) {
            changes.push(next);
        }
        for follower in &mut self.followers {
            let Rule { from, to, .. } = follower.rule;
            let of =
                |subject| changes.iter().filter(move |(of, _)| *of == subject).map(|(_, change)| *change);
            // One edge or one command may end a time and start the next. Otherwise a tie is a time of zero.
            let is_one_edge = from.subject == to.subject || (from.is_command() && to.is_command());
            if is_one_edge {
                of(to.subject).for_each(|change| follower.follow_to(change));
            }
            // A reset makes the panel forget a command, but what is switched off after it may still follow.
            let outlasts_reset = from.is_command() && to.level == Level::Low;
            let counts =
                |change: &Change| !(outlasts_reset && change.is_seen && change.level == Some(Level::Low));
            of(from.subject).filter(counts).for_each(|change| follower.follow_from(change));
            if !is_one_edge {
                of(to.subject).for_each(|change| follower.follow_to(change));
            }
        }
        for (subject, change) in changes.drain(..) {
            if let Some(drawn) = self.drawn.get_mut(&subject).filter(|drawn| drawn.len() <= MOST_DRAWN) {
                drawn.push(if drawn.len() < MOST_DRAWN { change } else { Change::unknown(tick) });
            }
        }
        self.collect();
    }

    fn collect(&mut self) {
        for follower in &mut self.followers {
            let rule = follower.rule;
            for pair in follower.pairs.drain(..) {
                if pair.extent == Extent::Whole && pair.from <= pair.to && matches!(rule.row, Row::Own(_)) {
                    self.stops.extend(rule.from.stops_video().then_some((rule.from.subject, pair.from)));
                    self.stops.extend(rule.to.stops_video().then_some((rule.to.subject, pair.to)));
                    self.sequence.before_stops.extend(rule.to.stops_video().then_some(pair.from));
                }
                if rule.row.unit() != Unit::Frames {
                    self.sequence.enter(rule, pair, entry(rule, pair, self.ledger), self.ledger);
                } else if self.sequence.in_frames.len() < MOST_WAITING {
                    self.sequence.in_frames.push((rule, pair));
                } else {
                    self.ledger.leave_open(rule.row, Doubt::NoFrameRate, 0);
                }
            }
        }
    }
}

/// The reading of `pair`. In a row that counts frames, it is still in ticks.
fn entry(rule: Rule, pair: Pair, ledger: &Ledger) -> Entry {
    let wire = [rule.to, rule.from].into_iter().find_map(|event| match event.subject {
        Subject::Wire(wire) => Some(wire),
        _ => None,
    });
    let place = Place { tick: pair.from, end: pair.to, signal: wire, ..Place::default() };
    let mut entry = match rule.to.subject {
        Subject::Wire(_) if rule.from.subject == rule.to.subject => ledger.on_one_wire(rule.row, place),
        _ => ledger.between_wires(rule.row, place),
    };
    entry.place = Place { tick: pair.from.min(pair.to), end: pair.from.max(pair.to), ..place };
    match pair.extent {
        Extent::Whole => {}
        Extent::AtLeast | Extent::Overdue => entry.reading = entry.reading.or_more(),
        Extent::Early | Extent::EarlyUnseen => entry.reading.low = f64::NEG_INFINITY,
    }
    entry
}

/// A command is in force from when it is sent until a reset.
fn of_command(commands: &Commands, code: Option<u8>) -> Vec<Change> {
    let sent = commands.taken.iter().filter(|(_, sent)| code.is_none_or(|code| code == *sent));
    let sent: Vec<Change> = sent.map(|(tick, _)| Change::seen(*tick, Level::High)).collect();
    let is_other = |tick: &&i64| sent.iter().all(|change| change.tick != **tick);
    let resets = commands.resets.iter().filter(is_other).map(|tick| Change::seen(*tick, Level::Low));
    [Change::found(i64::MIN, Level::Low)].into_iter().chain(resets).chain(sent.iter().copied()).collect()
}

/// `None` for a wire of the running bus, whose edges are too many to draw.
fn lane(bus: &Bus, panel: &Panel, subject: Subject, changes: &[Change]) -> Option<Lane> {
    let (name, kind) = match subject {
        Subject::Wire(wire) if wire.is_in(VIDEO | SERIAL) => return None,
        Subject::Wire(wire) => (panel.wires.name(wire).into(), "wire"),
        Subject::Video => ("video".into(), "video"),
        Subject::Signals => ("signals".into(), "video"),
        Subject::Command(Some(code)) => (format!("{code:02X}h"), "command"),
        Subject::Command(None) => ("serial".into(), "command"),
    };
    let is_drawn = |change: &&Change| kind != "command" || change.level == Some(Level::High);
    let drawn = |change: &Change| LaneChange {
        time_s: bus.time.seconds(change.tick),
        level: change.level,
        is_edge: change.is_seen,
    };
    Some(Lane { name, kind, changes: changes.iter().filter(is_drawn).map(drawn).collect() })
}
