//! Reads and validates a panel file.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;
use toml::Spanned;

use super::bus_table::BusTable;
use super::connector::{self, Connector, Numbers};
use super::interface::Variant;
use super::row_table::{Parsed, RowReader};
use super::{
    ChosenBy, Control, ControlPin, Conventions, Interface, Limit, Origin, Panel, Row, Serial, Spec, Words,
};
use crate::bus::{Level, PanelWires, SCAN_PINS, SERIAL, SUPPLIES, Signal, VIDEO};
use crate::{Error, Result};

const NEWEST_FORMAT: i64 = 2;
const LONGEST_SIDE: u32 = 8192;

#[derive(Deserialize)]
struct Version {
    format: Option<Spanned<i64>>,
}

/// Where each command and each of its fields is in the text.
#[derive(Deserialize)]
struct SerialPlaces {
    serial: CommandPlaces,
}

#[derive(Deserialize)]
struct CommandPlaces {
    #[serde(default)]
    commands: Vec<Spanned<FieldPlaces>>,
}

#[derive(Deserialize)]
struct FieldPlaces {
    #[serde(default)]
    fields: Vec<Spanned<toml::Table>>,
}

type Table<T> = BTreeMap<String, Spanned<T>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: i64,
    name: String,
    datasheet: Option<String>,
    width: Spanned<u32>,
    height: Spanned<u32>,
    bits: Spanned<usize>,
    #[serde(default)]
    notes: Vec<String>,
    bus: Spanned<BusTable>,
    #[serde(default)]
    assumed: Table<String>,
    #[serde(default)]
    scan: BTreeMap<Signal, Spanned<Level>>,
    #[serde(default)]
    pins: Table<Numbers>,
    serial: Option<Spanned<Serial>>,
    rows: Table<Spec>,
    #[serde(default)]
    interfaces: BTreeMap<Spanned<Interface>, InterfaceTable>,
    #[serde(default)]
    controls: Table<ControlPin>,
    #[serde(default)]
    rails: Table<Spec>,
    #[serde(default)]
    names: Table<Vec<String>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct InterfaceTable {
    bus: Option<Spanned<BusTable>>,
    assumed: Table<String>,
    rows: Table<Spec>,
}

impl InterfaceTable {
    fn bus(&self) -> BusTable {
        self.bus.as_ref().map(|table| *table.get_ref()).unwrap_or_default()
    }
}

/// What is wrong, and where in the text.
type Fault = (Range<usize>, String);

impl Panel {
    /// `origin` names the text in error messages.
    pub fn parse(text: &str, origin: &str) -> Result<Self> {
        read(text).map_err(|(span, problem)| {
            let line = text.bytes().take(span.start).filter(|byte| *byte == b'\n').count() + 1;
            let problem = format!("{}.", problem.trim_end_matches(['.', '\n']));
            Error::Panel { place: format!("{origin}, line {line}"), problem }
        })
    }
}

fn deserialize<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Fault> {
    toml::from_str(text)
        .map_err(|error| (error.span().unwrap_or_default(), error.message().replace("field", "key")))
}

fn ensure<T>(holds: bool, at: &Spanned<T>, problem: &str) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err((at.span(), problem.into())) }
}

/// Gives a problem its place.
fn at<T, P: Into<String>>(place: &Spanned<T>) -> impl FnOnce(P) -> Fault + use<T, P> {
    let span = place.span();
    move |problem| (span, problem.into())
}

/// The entries of `table` as the text has them.
fn in_order<T>(table: &Table<T>) -> Vec<(&String, &Spanned<T>)> {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(_, value)| value.span().start);
    entries
}

fn read(text: &str) -> Result<Panel, Fault> {
    let Some(format) = deserialize::<Version>(text)?.format else {
        return Err((
            0..0,
            format!(
                "the file does not say its format. Start it with `format = {NEWEST_FORMAT}`, or with `format = 1` if dotclock 0.2 must read it too"
            ),
        ));
    };
    let known = format!("this dotclock reads panel files of formats 1 to {NEWEST_FORMAT}. Upgrade dotclock");
    ensure((1..=NEWEST_FORMAT).contains(format.get_ref()), &format, &known)?;
    let file: File = deserialize(text)?;
    file.validate(text)?;

    let interfaces = file.interface_names();
    let mut wires = PanelWires::default();
    let mut shared_bus = *file.bus.get_ref();
    file.name_wires(&mut wires, false)?;
    let controls = file.control_pins(&mut wires, &mut shared_bus)?;
    let serial = file.serial.as_ref().map(Spanned::get_ref);
    let mut reader = RowReader { wires: &mut wires, serial, own_rows: 0 };
    let mut shared_rows = Vec::new();
    for (name, spec) in in_order(&file.rails) {
        let parsed = reader.rail(name, spec.get_ref().clone()).map_err(at(spec))?;
        shared_rows.extend(parsed.map(|parsed| (spec.span(), parsed)));
    }
    add_rows(&mut shared_rows, &file.rows, &mut reader)?;
    let mut variants = Vec::new();
    for (interface, own) in file.interface_tables() {
        variants.push(file.variant(Some(interface), own, shared_bus, &shared_rows, &mut reader)?);
    }
    if variants.is_empty() {
        variants.push(file.variant(
            None,
            &InterfaceTable::default(),
            shared_bus,
            &shared_rows,
            &mut reader,
        )?);
    }
    let own_rows = reader.own_rows;
    let may_rest = |sync: &Signal| variants.iter().any(|variant| variant.bus.idle(*sync).is_some());
    wires.may_rest = [Signal::HSYNC, Signal::VSYNC].into_iter().filter(may_rest).map(Signal::mask).sum();
    file.name_wires(&mut wires, true)?;

    let states_reset = |table: &InterfaceTable| table.bus().reset_active.is_some();
    let has_reset = shared_bus.reset_active.is_some()
        || file.interfaces.values().any(states_reset)
        || variants.iter().any(|variant| variant.rows.contains_key(&Row::ResetWidth));

    let mut panel = Panel {
        name: file.name.clone(),
        datasheet: file.datasheet.clone(),
        width: *file.width.get_ref(),
        height: *file.height.get_ref(),
        bits: *file.bits.get_ref(),
        notes: file.notes.clone(),
        scan: file.scan.iter().map(|(pin, level)| (*pin, *level.get_ref())).collect(),
        connector: file.connector(&wires)?,
        serial: serial.cloned(),
        interface: None,
        interface_by: (interfaces.len() > 1).then_some(ChosenBy::Default),
        height_by: None,
        bus_as_written: None,
        interfaces,
        controls,
        has_reset,
        guessed_pins: 0,
        own_rows,
        wires,
        bus: variants[0].bus,
        variants,
        assumed: BTreeMap::new(),
        rows: BTreeMap::new(),
        rules: Vec::new(),
        implied: Vec::new(),
        warnings: Vec::new(),
        overridden: Vec::new(),
        listing: None,
    };
    let has_height_register = panel.fields_for(Control::Height).next().is_some();
    panel.height_by = has_height_register.then_some(ChosenBy::Default);
    panel.select(0);
    panel.note_unseen_registers(false, false);
    if file.format > 1 {
        panel.guess_standby_pin();
    }
    Ok(panel)
}

/// Rows, each with its place in the text.
type Rows = Vec<(Range<usize>, Parsed)>;

fn add_rows(rows: &mut Rows, table: &Table<Spec>, reader: &mut RowReader) -> Result<(), Fault> {
    for (id, spec) in in_order(table) {
        let is_new = rows.iter().all(|(_, known)| known.row.id() != id);
        ensure(is_new, spec, &format!("{id} is given under [rails] too. Keep one"))?;
        rows.push((spec.span(), reader.row(id, spec.get_ref().clone()).map_err(at(spec))?));
    }
    Ok(())
}

/// Whether `row` is measured on a sync, or from one.
fn needs_syncs(row: Row) -> bool {
    let is_start = matches!(row, Row::LineStart | Row::FrameStart);
    let on_a_sync = row.needs() & (Signal::HSYNC.mask() | Signal::VSYNC.mask()) != 0;
    row.is_video() && row.idle_wire().is_none() && (is_start || on_a_sync)
}

impl File {
    fn interface_tables(&self) -> Vec<(&Spanned<Interface>, &InterfaceTable)> {
        let mut tables: Vec<_> = self.interfaces.iter().collect();
        tables.sort_by_key(|(name, _)| name.span().start);
        tables
    }

    fn interface_names(&self) -> Vec<Interface> {
        self.interface_tables().into_iter().map(|(name, _)| *name.get_ref()).collect()
    }

    fn validate(&self, text: &str) -> Result<(), Fault> {
        for side in [&self.width, &self.height] {
            let fits = (1..=LONGEST_SIDE).contains(side.get_ref());
            ensure(fits, side, &format!("width and height must be from 1 to {LONGEST_SIDE} pixels"))?;
        }
        ensure((1..=8).contains(self.bits.get_ref()), &self.bits, "a colour has from 1 to 8 bits")?;
        for (pin, level) in &self.scan {
            ensure(pin.is_in(SCAN_PINS), level, "the scan pins are RL, UD and SC")?;
        }
        if let Some(span) = self.first_of_format_2().filter(|_| self.format == 1) {
            return Err((
                span,
                "this needs a panel file of format 2. Start the file with `format = 2`".into(),
            ));
        }
        let Some(serial) = &self.serial else { return Ok(()) };
        serial.get_ref().validate().map_err(at(serial))?;
        let places = deserialize::<SerialPlaces>(text)?.serial.commands;
        for (command, place) in serial.get_ref().commands.iter().zip(&places) {
            command.validate(serial.get_ref()).map_err(at(place))?;
            for (field, place) in command.fields.iter().zip(&place.get_ref().fields) {
                command.validate_field(field, &self.interface_names()).map_err(at(place))?;
            }
        }
        Ok(())
    }

    /// Where the file first uses something that format 1 lacks.
    fn first_of_format_2(&self) -> Option<Range<usize>> {
        let is_new = |spec: &&Spanned<Spec>| {
            let Spec { from, to, not_judged, title, .. } = spec.get_ref();
            [from, to, not_judged, title].into_iter().any(Option::is_some)
        };
        (self.interfaces.keys().map(Spanned::span))
            .chain(self.controls.values().map(Spanned::span))
            .chain(self.names.values().map(Spanned::span))
            .chain(self.rails.values().chain(self.rows.values().filter(is_new)).map(Spanned::span))
            .chain(
                self.serial.iter().filter(|serial| serial.get_ref().words != Words::Pairs).map(Spanned::span),
            )
            .chain(self.bus.get_ref().needs_format_2().then(|| self.bus.span()))
            .min_by_key(|span| span.start)
    }

    /// Adds the names under `[names]`. It is called before the rows are read, and again after them, since a row may
    /// bring a new wire. Only then are the wires `all_known`, and an unknown one is an error.
    fn name_wires(&self, wires: &mut PanelWires, all_known: bool) -> Result<(), Fault> {
        for (wire, names) in &self.names {
            let Some(signal) = wires.find(wire) else {
                ensure(
                    !all_known,
                    names,
                    &format!("{wire:?} is neither a signal nor a wire that this file uses"),
                )?;
                continue;
            };
            ensure(signal.colour_bit().is_none(), names, "a data wire cannot have other names. Remove them")?;
            for name in names.get_ref() {
                wires.add_name(signal, name).map_err(at(names))?;
            }
        }
        Ok(())
    }

    /// The pin that resets the panel is the signal RESET, whatever its name, and its level goes into `bus`.
    fn control_pins(
        &self,
        wires: &mut PanelWires,
        bus: &mut BusTable,
    ) -> Result<BTreeMap<Signal, ControlPin>, Fault> {
        let mut controls = BTreeMap::new();
        for (name, entry) in in_order(&self.controls) {
            let pin = entry.get_ref();
            pin.validate(&self.interface_names()).map_err(at(entry))?;
            if pin.does == Control::Reset {
                let is_only = bus.reset_active.is_none();
                ensure(is_only, entry, "the panel has a reset already, here or as reset_active. Keep one")?;
                wires.add_name(Signal::RESET, name).map_err(at(entry))?;
                bus.reset_active = pin.when;
                continue;
            }
            let signal = wires.find_or_add(name).map_err(at(entry))?;
            let is_free = !signal.is_in(VIDEO | SERIAL | SUPPLIES | Signal::RESET.mask())
                && !self.scan.contains_key(&signal)
                && controls.insert(signal, pin.clone()).is_none();
            ensure(is_free, entry, &format!("{name} has a job already. Choose another name"))?;
        }
        Ok(controls)
    }

    fn connector(&self, wires: &PanelWires) -> Result<Connector, Fault> {
        let mut connector = Connector::new();
        for (key, numbers) in &self.pins {
            let wires = (self.format > 1).then_some(wires);
            connector::add(&mut connector, key, numbers.get_ref(), *self.bits.get_ref(), wires)
                .map_err(at(numbers))?;
        }
        Ok(connector)
    }

    fn variant(
        &self,
        name: Option<&Spanned<Interface>>,
        own: &InterfaceTable,
        shared_bus: BusTable,
        shared_rows: &Rows,
        reader: &mut RowReader,
    ) -> Result<Variant, Fault> {
        let interface = name.map(|name| *name.get_ref());
        let place =
            own.bus.as_ref().map(Spanned::span).or(name.map(Spanned::span)).unwrap_or(self.bus.span());
        let bus = own.bus().complete(shared_bus, interface).map_err(|problem| (place, problem))?;

        let mut listed = Rows::new();
        add_rows(&mut listed, &own.rows, reader)?;
        let applies = |(_, shared): &&(Range<usize>, Parsed)| {
            let lacks_syncs = interface == Some(Interface::De) && needs_syncs(shared.row);
            !lacks_syncs && !own.rows.contains_key(shared.row.id())
        };
        listed.extend(shared_rows.iter().filter(applies).cloned());
        let (mut rows, mut rules) = (BTreeMap::new(), Vec::new());
        for (span, parsed) in listed {
            fits_bus(parsed.row, &bus).map_err(|problem| (span, problem))?;
            rows.insert(parsed.row, parsed.spec);
            rules.extend(parsed.rules);
        }
        for row in [Row::HsyncLevel, Row::VsyncLevel] {
            if row.idle_wire().and_then(|wire| bus.idle(wire)).is_some() {
                rows.entry(row).or_insert(Spec {
                    unit: Some(row.unit()),
                    if_probed: true,
                    ..Spec::default()
                });
            }
        }
        if bus.de_idle.is_some() {
            rows.entry(Row::DeLevel).or_insert(Spec { unit: Some(Row::DeLevel.unit()), ..Spec::default() });
        }
        let sizes = [(Row::LineActive, &self.width), (Row::FrameActive, &self.height)];
        let implied = sizes.iter().map(|(row, _)| *row).filter(|row| !rows.contains_key(row)).collect();
        for (row, size) in sizes {
            let spec = rows.entry(row).or_insert_with(|| Spec { unit: Some(row.unit()), ..Spec::default() });
            if !spec.has_limit() {
                let size = Some(Limit::number(f64::from(*size.get_ref())));
                (spec.min, spec.max) = (size.clone(), size);
            }
        }

        let mut assumed = BTreeMap::new();
        for (key, evidence) in self.assumed.iter().chain(&own.assumed) {
            let is_row = Row::parse(key).is_ok() || rows.keys().any(|row| row.id() == key);
            let known = serde_json::json!(bus).get(key).is_some() || is_row || key == "bits";
            ensure(
                known,
                evidence,
                &format!(
                    "{key:?} is neither a key of [bus] nor a row's id. Put any other remark under `notes`"
                ),
            )?;
            assumed.insert(key.clone(), evidence.get_ref().clone());
        }
        Ok(Variant { interface, bus, assumed, rows, rules, implied })
    }
}

fn fits_bus(row: Row, bus: &Conventions) -> Result<(), String> {
    let id = row.id();
    let counts_from_sync =
        row.needs() & Signal::HSYNC.mask() != 0 && row.is_raster() && row != Row::HsyncWidth;
    if counts_from_sync && bus.origin == Origin::De {
        return Err(format!(
            "{id} counts from HSYNC, but the line origin is DE. Remove the row, or choose an edge of HSYNC as the origin"
        ));
    }
    if row.idle_wire().is_some_and(|wire| bus.idle(wire).is_none()) {
        return Err(format!("{id} needs the wire's idle level. Give hsync_idle and vsync_idle under [bus]"));
    }
    Ok(())
}
