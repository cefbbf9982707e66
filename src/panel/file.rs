//! Reads and validates a panel file.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;
use toml::Spanned;

use super::connector::{self, Connector, Numbers};
use super::{Conventions, Limit, Origin, Panel, Row, Serial, Spec, Unit, lint};
use crate::bus::{Level, SCAN_PINS, Signal};
use crate::{Error, Result};

const FORMAT: i64 = 1;
const LONGEST_SIDE: u32 = 8192;

#[derive(Deserialize)]
struct Version {
    format: Option<Spanned<i64>>,
}

/// Which keys the `[bus]` table states, as against leaving them at their defaults.
#[derive(Deserialize)]
struct Stated {
    bus: toml::Table,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: i64,
    name: String,
    datasheet: Option<String>,
    width: Spanned<u32>,
    height: Spanned<u32>,
    bits: Spanned<usize>,
    #[serde(default)]
    notes: Vec<String>,
    bus: Spanned<Conventions>,
    #[serde(default)]
    assumed: BTreeMap<String, Spanned<String>>,
    #[serde(default)]
    scan: BTreeMap<Signal, Spanned<Level>>,
    #[serde(default)]
    pins: BTreeMap<String, Spanned<Numbers>>,
    serial: Option<Spanned<Serial>>,
    rows: BTreeMap<Row, Spanned<Spec>>,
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

fn read(text: &str) -> Result<Panel, Fault> {
    let Some(format) = deserialize::<Version>(text)?.format else {
        return Err((0..0, format!("the file does not say its format. Start it with `format = {FORMAT}`")));
    };
    let known = format!("this dotclock reads panel files of format {FORMAT}. Upgrade dotclock");
    ensure(*format.get_ref() == FORMAT, &format, &known)?;
    let file: File = deserialize(text)?;
    let bus = *file.bus.get_ref();

    for side in [&file.width, &file.height] {
        ensure(
            (1..=LONGEST_SIDE).contains(side.get_ref()),
            side,
            "width and height must be from 1 to 8192 pixels",
        )?;
    }
    ensure((1..=8).contains(file.bits.get_ref()), &file.bits, "a colour has from 1 to 8 bits")?;
    bus.validate().map_err(|problem| (file.bus.span(), problem.into()))?;
    for (pin, level) in &file.scan {
        ensure(pin.is_in(SCAN_PINS), level, "the scan pins are RL, UD and SC")?;
    }
    let mut connector = Connector::new();
    for (key, numbers) in file.pins {
        let span = numbers.span();
        connector::add(&mut connector, &key, numbers.into_inner(), *file.bits.get_ref())
            .map_err(|problem| (span, problem))?;
    }
    for (key, evidence) in &file.assumed {
        let known = serde_json::json!(bus).get(key).is_some() || Row::parse(key).is_ok() || key == "bits";
        ensure(known, evidence, &format!("{key:?} is neither a key of [bus] nor a row's id"))?;
    }
    if let Some(serial) = &file.serial {
        for field in serial.get_ref().registers.iter().flat_map(|register| &register.fields) {
            let problem = format!("the bits of {} must be [highest, lowest], within 15 to 0", field.name);
            ensure(field.bits[1] <= field.bits[0] && field.bits[0] < 16, serial, &problem)?;
        }
    }
    let mut rows = BTreeMap::new();
    for (row, spec) in file.rows {
        let has_registers = file.serial.as_ref().is_some_and(|serial| !serial.get_ref().registers.is_empty());
        ensure(row != Row::SpiRegisters || has_registers, &spec, "list the registers under [serial]")?;
        let counts_from_sync =
            row.needs() & Signal::HSYNC.mask() != 0 && row.is_raster() && row != Row::HsyncWidth;
        let fits = bus.origin != Origin::De || !counts_from_sync;
        ensure(
            fits,
            &spec,
            &format!(
                "{} counts from HSYNC, but the line origin is DE. Remove the row, or choose an edge of HSYNC as the origin",
                row.id()
            ),
        )?;
        let span = spec.span();
        let spec = in_own_unit(row, spec.into_inner())
            .map_err(|problem| (span, format!("{}: {problem}", row.id())))?;
        rows.insert(row, spec);
    }

    let implied =
        [Row::LineActive, Row::FrameActive].into_iter().filter(|row| !rows.contains_key(row)).collect();
    for (row, size) in [(Row::LineActive, &file.width), (Row::FrameActive, &file.height)] {
        let spec = rows.entry(row).or_insert_with(|| Spec { unit: Some(row.unit()), ..Spec::default() });
        if !spec.has_limit() {
            let size = Some(Limit::number(f64::from(*size.get_ref())));
            (spec.min, spec.max) = (size.clone(), size);
        }
    }
    let has_reset =
        rows.contains_key(&Row::ResetWidth) || deserialize::<Stated>(text)?.bus.contains_key("reset_active");

    let mut panel = Panel {
        implied,
        has_reset,
        name: file.name,
        datasheet: file.datasheet,
        width: file.width.into_inner(),
        height: file.height.into_inner(),
        bits: file.bits.into_inner(),
        notes: file.notes,
        bus,
        assumed: file.assumed.into_iter().map(|(key, evidence)| (key, evidence.into_inner())).collect(),
        scan: file.scan.into_iter().map(|(pin, level)| (pin, level.into_inner())).collect(),
        connector,
        serial: file.serial.map(Spanned::into_inner),
        rows,
        warnings: Vec::new(),
        overridden: Vec::new(),
    };
    panel.warnings = lint::contradictions(&panel);
    Ok(panel)
}

fn in_own_unit(row: Row, mut spec: Spec) -> Result<Spec, String> {
    let own = row.unit();
    let has_number = spec.has_limit() || spec.typ.is_some();
    match (own == Unit::State, has_number) {
        (true, true) => {
            return Err("this row has no number, so it takes no min, typ or max. Remove them; [bus] sets the active levels".into());
        }
        (false, false) => return Err("give at least one of min, typ and max".into()),
        _ if spec.min.is_some() && spec.above.is_some() => return Err("give min or above, not both".into()),
        _ if spec.typ.is_some_and(|typ| !typ.is_finite()) => return Err("typ must be a finite number".into()),
        _ => {}
    }
    let given = spec.unit.replace(own).unwrap_or(own);
    let factor = given.factor_to(own).ok_or_else(|| {
        format!("{} is not a unit of this row. Use {}", serde_json::json!(given), serde_json::json!(own))
    })?;
    let number = |limit: Option<&Limit>| limit.and_then(Limit::as_number);
    if let Some((min, max)) =
        number(spec.lower()).zip(number(spec.max.as_ref())).filter(|(min, max)| min > max)
    {
        return Err(format!("the minimum {min} is above the maximum {max}. Exchange or correct them"));
    }
    for limit in [&mut spec.min, &mut spec.above, &mut spec.max].into_iter().flatten() {
        let supply = limit.supply().filter(|supply| Some(*supply) != row.supply() || given != own);
        let variable = limit.foreign_variable((row.takes_variables() && given == own).then_some(own));
        if let Some(name) = variable.or(supply.map(Signal::name)) {
            return Err(format!(
                "{name} cannot limit this row in this unit. Give a number; docs/panel-files.md lists the rows that take {name}"
            ));
        }
        limit.scale(factor);
    }
    spec.typ = spec.typ.map(|typ| crate::reading::rounded(typ * factor, 0.0));
    Ok(spec)
}
