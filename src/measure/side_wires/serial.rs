//! The serial interface: its timing, its transfers and the register writes that they make.
//!
//! A transfer is the bits on SDI at each rise of SCK while CSB is low, first bit highest.

use std::collections::BTreeMap;

use serde::Serialize;

use super::step::Step;
use crate::bus::Place;
use crate::bus::{Level, Signal};
use crate::evidence::{Doubt, Entry, Ledger, Seen};
use crate::panel::{Panel, Register, Row, Serial};
use crate::reading::Reading;

const WIRES: u64 = Signal::CSB.mask() | Signal::SCK.mask() | Signal::SDI.mask();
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
    blurred: bool,
    last_rise: Option<i64>,
    last_edge: Option<i64>,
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
    address: Option<(u16, bool)>,
    values: BTreeMap<u16, Write>,
    /// A reset has cleared the registers; they are forgotten once the host starts to write again.
    cleared: bool,
    /// Part of a transfer was not recorded, so a write may be missing.
    cut: bool,
    odd_lengths: bool,
    log: SerialLog,
}

impl<'a> Spi<'a> {
    pub fn new(panel: &'a Panel, probed: u64) -> Self {
        Self {
            serial: panel.serial.as_ref(),
            probed,
            shortest_pulse: panel.min(Row::SpiHigh),
            ..Self::default()
        }
    }

    /// The wires to read, even if no row needs them.
    pub fn wires(&self) -> u64 {
        self.serial.map_or(0, |_| WIRES)
    }

    /// The panel's registers that have been written, and their values.
    pub fn written(&self) -> impl Iterator<Item = (&Register, u16)> {
        let registers = self.serial.into_iter().flat_map(|serial| &serial.registers);
        registers.filter_map(|register| Some((register, self.values.get(&register.address)?.value)))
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
            return false;
        }
        if !Signal::CSB.is_in(step.levels) && self.transfer.is_none() {
            let start = step.edge(Signal::CSB).map(|_| tick);
            if let Some((since, until)) = self.deselected.take().zip(start) {
                ledger.add(ledger.on_one_wire(Row::SpiSelectHigh, Place::new(Signal::CSB, since, until)));
            }
            self.transfer = Some(Transfer { start, ..Transfer::default() });
        }
        if let Some(level) = step.edge(Signal::SCK) {
            self.clock(step, level, Signal::SDI.is_in(unknown), ledger);
        }
        if step.edge(Signal::SDI).is_some() {
            self.changed = Some(tick);
            if let Some(rise) = self.holding.take() {
                self.data_timing([Row::SpiHold, Row::SpiSetup], rise, tick, ledger);
            }
        }
        if step.edge(Signal::CSB) != Some(Level::High) {
            return false;
        }
        self.deselected = Some(tick);
        let Some(transfer) = self.transfer.take() else { return false };
        if let Some(rise) = transfer.last_rise {
            ledger.add(ledger.between_wires(Row::SpiSelectHold, Place::new(Signal::CSB, rise, tick)));
        }
        self.decode(&transfer, tick, in_reset, ledger)
    }

    fn clock(&mut self, step: &Step, level: Level, unknown: bool, ledger: &mut Ledger) {
        let Some(transfer) = &mut self.transfer else { return };
        let since = |start| Place::new(Signal::SCK, start, step.tick);
        if let Some(edge) = transfer.last_edge.replace(step.tick) {
            ledger.add(
                ledger
                    .on_one_wire(if level == Level::High { Row::SpiLow } else { Row::SpiHigh }, since(edge)),
            );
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
        self.transfer
            .iter_mut()
            .for_each(|transfer| transfer.blurred |= ledger.time.order_unknown(to - from));
    }

    fn decode(&mut self, transfer: &Transfer, end: i64, in_reset: bool, ledger: &mut Ledger) -> bool {
        let Some(start) = transfer.start else {
            self.cut |= transfer.bits > 0;
            return false;
        };
        self.log.transfers += 1;
        self.odd_lengths |= transfer.bits != TRANSFER_BITS;
        if transfer.bits > TRANSFER_BITS {
            // The panel may take its first or its last bits for a write.
            ledger.leave_open(Row::SpiRegisters, Doubt::SerialUnsure, WIRES);
        }
        let (prefix, payload) = ((transfer.word >> 16) as u8, transfer.word as u16);
        let kind = self
            .serial
            .filter(|_| transfer.bits == TRANSFER_BITS && Signal::SDI.is_in(self.probed))
            .and_then(|serial| {
                let find = |prefixes: [u8; 2]| prefixes.iter().position(|known| *known == prefix);
                find(serial.prefixes)
                    .map(|kind| (kind, true))
                    .or(serial.doubtful_prefixes.and_then(find).map(|kind| (kind, false)))
            });
        self.cut |= transfer.blurred && kind.is_none();
        match (kind, self.address) {
            (Some((0, certain)), _) => self.address = Some((payload, certain && !transfer.blurred)),
            (Some((_, certain)), Some((register, addressed))) => {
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
                if std::mem::take(&mut self.cleared) {
                    self.values.clear();
                }
                self.cut |= !addressed;
                self.values.insert(register, write);
                self.log.writes.extend((self.log.writes.len() < MOST_WRITES).then_some(write));
                return true;
            }
            (kind, _) => {
                self.cut |= kind.is_some();
                self.log.ignored += 1;
            }
        }
        false
    }

    pub fn finish(mut self, ledger: &mut Ledger) -> Option<SerialLog> {
        let serial = self.serial.filter(|_| self.probed & WIRES == WIRES)?;
        let time = ledger.time;
        self.log.aliased =
            self.odd_lengths && self.shortest_pulse.is_some_and(|ns| time.ns(time.sample) > ns);
        let is_unfinished = self.transfer.as_ref().is_some_and(|transfer| transfer.bits > 0);
        self.cut |= is_unfinished;
        let Some(last) = self
            .values
            .values()
            .map(|write| write.span)
            .max()
            .or(self.deselected.filter(|_| self.log.transfers > 0).map(|tick| (tick, tick)))
        else {
            return Some(self.log);
        };
        if self.cleared || self.values.values().any(|write| write.in_reset) {
            ledger.suspect(Row::SpiRegisters, Doubt::Wiped, WIRES);
        }
        if is_unfinished {
            ledger.leave_open(Row::SpiRegisters, Doubt::SerialUnsure, WIRES);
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
                ledger.leave_open(Row::SpiRegisters, Doubt::SerialUnsure, WIRES);
            }
            if !right && write.is_some_and(|write| write.has_doubtful_prefix) {
                ledger.suspect(Row::SpiRegisters, Doubt::MayBeOverwritten, WIRES);
            }
            if !right {
                self.log.problems.push(Problem::new(register, write.map(|write| write.value)));
            }
        }
        ledger.describe(Row::SpiRegisters, Seen::Registers { listed: serial.registers.len() });
        Some(self.log)
    }
}

impl Problem {
    fn new(register: &Register, written: Option<u16>) -> Self {
        let fields = register.fields.iter().filter_map(|field| {
            let (expected, written) = (field.of(register.value), field.of(written?));
            (expected != written).then(|| FieldProblem { name: field.name.clone(), expected, written })
        });
        Self { register: register.address, expected: register.value, written, fields: fields.collect() }
    }
}
