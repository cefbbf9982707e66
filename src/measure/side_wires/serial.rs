//! The serial interface: its timing, its transfers and the register writes or commands that they make.
//!
//! A transfer is the bits on SDI at each rise of SCK while CSB is low, first bit highest.

use std::collections::BTreeMap;

use serde::Serialize;

use super::commands::{Commands, Lacking, Sent, Written};
use super::step::Step;
use crate::Result;
use crate::bus::{Bus, Level, Place, SERIAL, Signal};
use crate::evidence::{Doubt, Entry, Ledger, Seen};
use crate::panel::{Panel, Register, Row, Serial, Words};
use crate::reading::Reading;

const TRANSFER_BITS: u32 = 24;
/// Writes after this many are still judged, but not listed.
const MOST_WRITES: usize = 10_000;

#[derive(Debug, Clone, Default, Serialize)]
pub struct SerialLog {
    pub transfers: u64,
    /// Transfers that are no part of a write: of another length or prefix, or without an address.
    pub ignored: u64,
    pub writes: Vec<Write>,
    /// The registers that do not end up as the datasheet says.
    pub problems: Vec<Problem>,
    pub commands: Vec<Sent>,
    /// The commands that the panel needs, and that are not in force at the end.
    pub lacking: Vec<Lacking>,
    /// SCK may have had pulses between two samples.
    #[serde(skip)]
    pub aliased: bool,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Write {
    pub time_s: Option<f64>,
    pub register: u16,
    pub value: u16,
    /// The prefixes are the panel's, and no bit changed at the edge that sampled it.
    pub certain: bool,
    #[serde(skip)]
    span: (i64, i64),
    #[serde(skip)]
    in_reset: bool,
    #[serde(skip)]
    has_doubtful_prefix: bool,
}

#[derive(Debug, Clone, Serialize)]
pub struct Problem {
    pub register: u16,
    pub expected: u16,
    /// `None` if it was never written.
    pub written: Option<u16>,
    pub fields: Vec<FieldProblem>,
}

#[derive(Debug, Clone, Serialize)]
pub struct FieldProblem {
    pub name: String,
    pub expected: u16,
    pub written: u16,
}

#[derive(Debug, Default)]
struct Transfer {
    /// The fall of CSB, unless that was before the recording.
    start: Option<i64>,
    word: u32,
    bits: u32,
    /// Some bit was unknown, or changed as it was sampled.
    blurred: bool,
    last_rise: Option<i64>,
    last_edge: Option<i64>,
    /// The panel is answering a command that reads.
    is_answer: bool,
}

#[derive(Default)]
pub struct Spi<'a> {
    serial: Option<&'a Serial>,
    probed: u64,
    shortest_pulse: Option<f64>,
    transfer: Option<Transfer>,
    deselected: Option<i64>,
    /// SDI's last change since SCK rose, and the rise that waits for its next.
    changed: Option<i64>,
    holding: Option<i64>,
    /// The register that the next value goes to, and whether that is certain.
    address: Option<(u16, bool)>,
    values: BTreeMap<u16, Write>,
    /// A reset has cleared the registers; they are forgotten once the host starts to write again.
    cleared: bool,
    /// Part of a transfer was not recorded, so a write may be missing.
    cut: bool,
    odd_lengths: bool,
    log: SerialLog,
    /// With words of 9 or 16 bits.
    commands: Option<Commands<'a>>,
    /// CSB never rises, so words are counted from the start of the recording.
    is_always_selected: bool,
    /// The panel is in reset or without supply.
    is_asleep: bool,
    last_tick: i64,
}

impl<'a> Spi<'a> {
    pub fn new(bus: &Bus, panel: &'a Panel) -> Result<Self> {
        let serial = panel.serial.as_ref();
        let is_always_selected = match bus.wiring.channels.get(&Signal::CSB) {
            _ if serial.is_none_or(|serial| serial.words != Words::Nine) => false,
            Some(&channel) => bus.count_edges(channel)? == 0,
            None => bus.wiring.tied.contains_key(&Signal::CSB),
        };
        Ok(Self {
            serial,
            probed: bus.wiring.probed() | if is_always_selected { Signal::CSB.mask() } else { 0 },
            shortest_pulse: panel.unguarded_min(Row::SpiHigh),
            commands: serial.filter(|serial| serial.words != Words::Pairs).map(Commands::new),
            is_always_selected,
            ..Self::default()
        })
    }

    fn words(&self) -> Words {
        self.serial.map_or(Words::Pairs, |serial| serial.words)
    }

    pub fn set_awake(&mut self, tick: i64, is_awake: bool) {
        let was_asleep = std::mem::replace(&mut self.is_asleep, !is_awake);
        if let Some(commands) = self.commands.as_mut().filter(|_| !is_awake && !was_asleep) {
            commands.reset(tick);
        }
    }

    /// The wires to read, even if no row needs them.
    pub fn wires(&self) -> u64 {
        if self.serial.is_some() { SERIAL } else { 0 }
    }

    /// The fields of the panel's registers and commands that have been written.
    pub fn written(&self) -> Vec<Written<'a>> {
        // A reset takes effect as it ends, so that one at power-down changes nothing in how the video was taken.
        let commands = self.commands.iter().filter(|commands| self.is_asleep || !commands.runs_on_defaults());
        let mut written: Vec<Written> = commands.flat_map(Commands::written).collect();
        for register in self.serial.into_iter().flat_map(|serial| &serial.registers) {
            let Some(write) = self.values.get(&register.address) else { continue };
            let of = |field| Written {
                field,
                value: field.extract(write.value),
                usual: Some(field.extract(register.value)),
            };
            written.extend(register.fields.iter().map(of));
        }
        written
    }

    /// Whether the panel is known to lack a command without which it shows nothing.
    pub fn lacks_a_command(&self) -> bool {
        self.probed & SERIAL == SERIAL && self.commands.as_ref().is_some_and(Commands::keeps_panel_dark)
    }

    pub fn reset(&mut self) {
        (self.cleared, self.address) = (true, None);
    }

    /// Returns whether a register was written.
    pub fn step(&mut self, step: &Step, unknown: u64, in_reset: bool, ledger: &mut Ledger) -> bool {
        let tick = step.tick;
        if unknown & (Signal::CSB.mask() | Signal::SCK.mask()) != 0 || !Signal::CSB.is_in(self.probed) {
            self.cut |= self.transfer.take().is_some() || self.log.transfers > 0;
            (self.deselected, self.changed, self.holding, self.address) = (None, None, None, None);
            if let Some(commands) = &mut self.commands {
                // Any command may have been missed, also one that undoes another.
                commands.is_unsure |= !commands.log.is_empty() && !self.is_asleep;
                commands.interrupt();
            }
            return false;
        }
        if !Signal::CSB.is_in(step.levels) && self.transfer.is_none() {
            let start = step.edge(Signal::CSB).map(|_| tick);
            if let Some((since, until)) = self.deselected.take().zip(start) {
                ledger.add(ledger.on_one_wire(Row::SpiSelectHigh, Place::new(Signal::CSB, since, until)));
            }
            self.transfer = Some(Transfer { start, ..Transfer::default() });
        }
        let mut wrote = false;
        if let Some(level) = step.edge(Signal::SCK) {
            self.clock(step, level, Signal::SDI.is_in(unknown), ledger);
            wrote = level == Level::High && self.words() == Words::Nine && self.take_word(tick, ledger);
        }
        if step.edge(Signal::SDI).is_some() {
            self.changed = Some(tick);
            if let Some(rise) = self.holding.take() {
                self.data_timing([Row::SpiHold, Row::SpiSetup], rise, tick, ledger);
            }
        }
        if step.edge(Signal::CSB) != Some(Level::High) {
            return wrote;
        }
        self.deselected = Some(tick);
        let Some(transfer) = self.transfer.take() else { return false };
        if let Some(rise) = transfer.last_rise {
            ledger.add(ledger.between_wires(Row::SpiSelectHold, Place::new(Signal::CSB, rise, tick)));
        }
        let Some(start) = transfer.start else {
            self.cut |= transfer.bits > 0;
            return false;
        };
        self.log.transfers += 1;
        self.last_tick = tick;
        if let Some(commands) = &mut self.commands {
            commands.is_unsure |= transfer.blurred && !transfer.is_answer && !self.is_asleep;
        }
        match self.words() {
            Words::Pairs => self.decode_pair(&transfer, (start, tick), in_reset, ledger),
            Words::Sixteen => self.decode_sixteen(&transfer, (start, tick), in_reset, ledger),
            Words::Nine => {
                // The panel drops a word that is cut short.
                let is_odd = transfer.bits % 9 != 0 && !transfer.is_answer;
                self.odd_lengths |= is_odd;
                self.log.ignored += u64::from(is_odd && transfer.bits < 9);
                wrote
            }
        }
    }

    /// Hands over a word of 9 bits if the last rise of SCK has completed one. Returns whether it has.
    fn take_word(&mut self, tick: i64, ledger: &Ledger) -> bool {
        let Some((transfer, commands)) = self.transfer.as_mut().zip(self.commands.as_mut()) else {
            return false;
        };
        let is_framed = transfer.start.is_some() || self.is_always_selected;
        if transfer.bits % 9 != 0 || transfer.is_answer || !is_framed || !Signal::SDI.is_in(self.probed) {
            return false;
        }
        if transfer.word >> 8 & 1 == 1 {
            commands.parameter(transfer.word as u8);
        } else {
            let reads = commands.command(transfer.word as u8, tick, !self.is_asleep, &ledger.time);
            transfer.is_answer = reads;
        }
        self.last_tick = tick;
        true
    }

    /// The panel drops a transfer that is too short, and takes the last bits of one that is too long.
    fn decode_sixteen(
        &mut self,
        transfer: &Transfer,
        (start, end): (i64, i64),
        in_reset: bool,
        ledger: &Ledger,
    ) -> bool {
        let [address, value] = (transfer.word as u16).to_be_bytes();
        self.odd_lengths |= transfer.bits != 16;
        if transfer.bits < 16 || address >= 0x80 || !Signal::SDI.is_in(self.probed) {
            self.log.ignored += 1;
            return false;
        }
        if let Some(commands) = &mut self.commands {
            commands.command(address, end, !self.is_asleep, &ledger.time);
            commands.parameter(value);
        }
        self.write(Write {
            time_s: ledger.time.seconds(end),
            register: address.into(),
            value: value.into(),
            certain: !transfer.blurred,
            span: (start, end),
            in_reset,
            has_doubtful_prefix: false,
        });
        true
    }

    fn write(&mut self, write: Write) {
        if std::mem::take(&mut self.cleared) {
            self.values.clear();
        }
        self.values.insert(write.register, write);
        if self.log.writes.len() < MOST_WRITES {
            self.log.writes.push(write);
        }
    }

    fn clock(&mut self, step: &Step, level: Level, unknown: bool, ledger: &mut Ledger) {
        let Some(transfer) = &mut self.transfer else { return };
        let since = |start| Place::new(Signal::SCK, start, step.tick);
        if let Some(edge) = transfer.last_edge.replace(step.tick) {
            let ended_phase = if level == Level::High { Row::SpiLow } else { Row::SpiHigh };
            ledger.add(ledger.on_one_wire(ended_phase, since(edge)));
        }
        if level == Level::Low {
            return;
        }
        match (transfer.last_rise.replace(step.tick), transfer.start) {
            (Some(rise), _) => ledger.add(ledger.on_one_wire(Row::SpiPeriod, since(rise))),
            (None, Some(start)) => ledger
                .add(ledger.between_wires(Row::SpiSelectSetup, Place::new(Signal::CSB, start, step.tick))),
            (None, None) => {}
        }
        transfer.word = transfer.word << 1 | u32::from(Signal::SDI.is_in(step.before));
        (transfer.bits, transfer.blurred) = (transfer.bits.saturating_add(1), transfer.blurred || unknown);
        self.holding = Some(step.tick);
        if let Some(change) = self.changed.take() {
            self.data_timing([Row::SpiSetup, Row::SpiHold], change, step.tick, ledger);
        }
    }

    fn data_timing(&mut self, [row, other]: [Row; 2], from: i64, to: i64, ledger: &mut Ledger) {
        let entry = ledger.between_wires(row, Place::new(Signal::SDI, from, to));
        let entry = ledger.either_order(entry, to - from, |reading| (other, reading));
        ledger.add(entry);
        if let Some(transfer) = &mut self.transfer {
            transfer.blurred |= ledger.time.order_unknown(to - from);
        }
    }

    fn decode_pair(
        &mut self,
        transfer: &Transfer,
        (start, end): (i64, i64),
        in_reset: bool,
        ledger: &mut Ledger,
    ) -> bool {
        self.odd_lengths |= transfer.bits != TRANSFER_BITS;
        if transfer.bits > TRANSFER_BITS {
            // The panel may take its first or its last bits for a write.
            ledger.leave_open(Row::SpiRegisters, Doubt::SerialUnsure, SERIAL);
        }
        let (prefix, payload) = ((transfer.word >> 16) as u8, transfer.word as u16);
        let is_readable = transfer.bits == TRANSFER_BITS && Signal::SDI.is_in(self.probed);
        let kind = self.serial.filter(|_| is_readable).and_then(|serial| half_of_pair(serial, prefix));
        self.cut |= transfer.blurred && kind.is_none();
        match (kind, self.address) {
            (Some((Half::Address, certain)), _) => {
                self.address = Some((payload, certain && !transfer.blurred));
            }
            (Some((Half::Value, certain)), Some((register, addressed))) => {
                let has_doubtful_prefix = !certain && !transfer.blurred;
                let certain = certain && addressed && !transfer.blurred;
                let write = Write {
                    time_s: ledger.time.seconds(end),
                    register,
                    value: payload,
                    certain,
                    span: (start, end),
                    in_reset,
                    has_doubtful_prefix,
                };
                self.cut |= !addressed;
                self.write(write);
                return true;
            }
            (kind, _) => {
                self.cut |= kind.is_some();
                self.log.ignored += 1;
            }
        }
        false
    }

    /// `is_off` says that VDD is down at the end.
    pub fn finish(mut self, is_off: bool, ledger: &mut Ledger) -> (Option<SerialLog>, Option<Commands<'a>>) {
        let Some(serial) = self.serial.filter(|_| self.probed & SERIAL == SERIAL) else {
            return (None, None);
        };
        self.enter_registers(serial, ledger);
        let word = if serial.words == Words::Nine { 9 } else { u32::MAX };
        if let Some(commands) = &mut self.commands {
            // CSB may also fall for good as the board is switched off, but then SCK has no edge after it.
            let open = self.transfer.as_ref().filter(|transfer| transfer.bits > 0 && !self.is_asleep);
            commands.is_unsure |=
                open.is_some_and(|open| open.blurred || open.is_answer || open.bits % word != 0);
            self.log.transfers += u64::from(open.is_some() && serial.words == Words::Nine);
            if !commands.log.is_empty() {
                let is_cut = self.cut && !self.is_always_selected;
                self.log.lacking = commands.enter(self.last_tick, is_cut, is_off, ledger);
            } else if commands.keeps_panel_dark() && !self.is_asleep {
                ledger.leave_open(Row::SpiCommands, Doubt::NoCommands, SERIAL);
            }
            self.log.commands.clone_from(&commands.log);
        }
        (Some(self.log), self.commands)
    }

    fn enter_registers(&mut self, serial: &Serial, ledger: &mut Ledger) {
        let time = ledger.time;
        self.log.aliased =
            self.odd_lengths && self.shortest_pulse.is_some_and(|ns| time.ns(time.sample) > ns);
        let is_unfinished = self.transfer.as_ref().is_some_and(|transfer| transfer.bits > 0);
        self.cut |= is_unfinished;
        let last_write = self.values.values().map(|write| write.span).max();
        let last_transfer_end = self.deselected.filter(|_| self.log.transfers > 0).map(|tick| (tick, tick));
        let Some(last) = last_write.or(last_transfer_end) else { return };
        if self.cleared || self.values.values().any(|write| write.in_reset) {
            ledger.suspect(Row::SpiRegisters, Doubt::Wiped, SERIAL);
        }
        if is_unfinished {
            ledger.leave_open(Row::SpiRegisters, Doubt::SerialUnsure, SERIAL);
        }
        for register in &serial.registers {
            let write = self.values.get(&register.address);
            let right = write
                .is_some_and(|write| write.value == register.value || register.also.contains(&write.value));
            let unsure = write.map_or(self.cut, |write| !write.certain);
            let (start, end) = write.map_or(last, |write| write.span);
            let entry =
                Entry::new(Row::SpiRegisters, Reading::holds(right), Place::new(Signal::SDI, start, end));
            ledger.add(Entry { excuse: unsure.then_some(Doubt::SerialUnsure), ..entry });
            if unsure {
                ledger.leave_open(Row::SpiRegisters, Doubt::SerialUnsure, SERIAL);
            }
            if !right && write.is_some_and(|write| write.has_doubtful_prefix) {
                ledger.suspect(Row::SpiRegisters, Doubt::MayBeOverwritten, SERIAL);
            }
            if !right {
                self.log.problems.push(Problem::new(register, write.map(|write| write.value)));
            }
        }
        ledger.describe(Row::SpiRegisters, Seen::Registers { listed: serial.registers.len() });
    }
}

/// The two transfers of a write, with words of 24 bits.
#[derive(Clone, Copy)]
enum Half {
    Address,
    Value,
}

/// The transfer that `prefix` starts, and whether the panel is known to accept that prefix.
fn half_of_pair(serial: &Serial, prefix: u8) -> Option<(Half, bool)> {
    let find = |prefixes: Option<[u8; 2]>, is_accepted: bool| match prefixes? {
        [address, _] if address == prefix => Some((Half::Address, is_accepted)),
        [_, value] if value == prefix => Some((Half::Value, is_accepted)),
        _ => None,
    };
    find(serial.prefixes, true).or(find(serial.doubtful_prefixes, false))
}

impl Problem {
    fn new(register: &Register, written: Option<u16>) -> Self {
        let fields = register.fields.iter().filter_map(|field| {
            let (expected, written) = (field.extract(register.value), field.extract(written?));
            (expected != written).then(|| FieldProblem { name: field.name.clone(), expected, written })
        });
        Self { register: register.address, expected: register.value, written, fields: fields.collect() }
    }
}
