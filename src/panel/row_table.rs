//! Reads the rows of a panel file: those that `row.rs` lists, and those that the file defines itself.

use super::event::{Event, Subject};
use super::row::{Definition, Kind};
use super::{Limit, Row, Rule, Serial, Spec, Unit, Words};
use crate::bus::{PanelWires, Signal};

/// One entry of a table of rows.
#[derive(Clone)]
pub struct Parsed {
    pub row: Row,
    pub spec: Spec,
    pub rules: Vec<Rule>,
}

pub struct RowReader<'a> {
    pub wires: &'a mut PanelWires,
    pub serial: Option<&'a Serial>,
    /// The number of rows that the file has defined so far.
    pub own_rows: usize,
}

impl RowReader<'_> {
    pub fn row(&mut self, id: &str, mut spec: Spec) -> Result<Parsed, String> {
        let listed = Row::parse(id);
        let (row, rules) = match (&spec.from, &spec.to) {
            _ if spec.not_judged.is_some() => (self.not_judged(id, &spec)?, Vec::new()),
            (Some(from), Some(to)) => {
                if listed.as_ref().is_ok_and(|row| row.usual_events().is_empty()) {
                    return Err(format!(
                        "{id} has a meaning of its own. Remove from and to, or choose another id"
                    ));
                }
                let [from, to] = self.events([from, to]).map_err(|problem| format!("{id}: {problem}"))?;
                let row = self.define(
                    id,
                    &spec,
                    Kind::SideWire,
                    unit_of_rule(id, &spec)?,
                    from.needs() | to.needs(),
                )?;
                (row, vec![Rule { row, from, to, encloses: false }])
            }
            (None, None) => {
                let row = listed?;
                (row, self.usual_rules(row, &mut spec)?)
            }
            _ => return Err(format!("{id}: give both from and to")),
        };
        let lists = |has: fn(&Serial) -> bool| self.serial.is_some_and(has);
        if row == Row::SpiRegisters && !lists(|serial| !serial.registers.is_empty()) {
            return Err("list the registers under [serial]".into());
        }
        if row == Row::SpiCommands && !lists(|serial| !serial.commands.is_empty()) {
            return Err("list the commands under [serial]".into());
        }
        let spec = in_own_unit(row, spec).map_err(|problem| format!("{id}: {problem}"))?;
        Ok(Parsed { row, spec, rules })
    }

    /// Declares a rail. Returns the row for its range, if it has one.
    pub fn rail(&mut self, name: &str, spec: Spec) -> Result<Option<Parsed>, String> {
        let is_new = self.wires.find(name).is_none();
        let rail = self.wires.find_or_add(name)?;
        if is_new {
            self.wires.rails |= rail.mask();
        } else if rail != Signal::VDD && rail != Signal::VINB {
            return Err(format!("{name} is already the name of another wire. Choose another name"));
        }
        let figures =
            [spec.lower().and_then(Limit::as_number), spec.typ, spec.max.as_ref().and_then(Limit::as_number)];
        let volts = || figures.into_iter().flatten();
        let is_negative = volts().any(|volts| volts < 0.0) && !volts().any(|volts| volts > 0.0);
        if is_new && is_negative {
            self.wires.negative |= rail.mask();
        }
        if spec.from.is_some() || spec.to.is_some() || spec.not_judged.is_some() {
            return Err(format!("{name}: a rail takes only its range in volts. Write the rest under [rows]"));
        }
        if !spec.has_limit() && spec.typ.is_none() {
            return Ok(None);
        }
        let row = match rail {
            Signal::VDD => Row::SupplyVoltage,
            Signal::VINB => Row::BacklightVoltage,
            _ => {
                let title = spec.title.clone().unwrap_or_else(|| format!("{name} voltage"));
                self.add_own_row(
                    format!("rail.{}", name.to_lowercase()),
                    title,
                    Kind::Volts,
                    Unit::Volts,
                    rail.mask(),
                )
            }
        };
        let spec = in_own_unit(row, spec).map_err(|problem| format!("{name}: {problem}"))?;
        Ok(Some(Parsed { row, spec, rules: Vec::new() }))
    }

    fn events(&mut self, [from, to]: [&str; 2]) -> Result<[Event; 2], String> {
        let events = [Event::parse(from, self.wires)?, Event::parse(to, self.wires)?];
        let words = self.serial.map(|serial| serial.words);
        if events.iter().any(|event| event.is_command()) && words.is_none_or(|words| words == Words::Pairs) {
            return Err("a command is an event only where [serial] has words of 9 or 16 bits".into());
        }
        if events[0] == events[1] && events[0].subject != Subject::Command(None) {
            return Err("from and to are the same event. Correct one of them".into());
        }
        Ok(events)
    }

    fn usual_rules(&mut self, row: Row, spec: &mut Spec) -> Result<Vec<Rule>, String> {
        let pairs = row.usual_events();
        if let Some([from, to]) = pairs.first() {
            (spec.from, spec.to) = (Some((*from).into()), Some((*to).into()));
        }
        let rule = |pair: &[&str; 2]| {
            self.events(*pair).map(|[from, to]| Rule { row, from, to, encloses: pairs.len() > 1 })
        };
        pairs.iter().map(rule).collect()
    }

    /// Such a row is only shown, so no part of a check must take it for the listed row of the same id.
    fn not_judged(&mut self, id: &str, spec: &Spec) -> Result<Row, String> {
        if spec.not_judged.as_ref().is_some_and(|reason| reason.trim().is_empty()) {
            return Err(format!("{id}: say why the row is not judged"));
        }
        for event in spec.from.iter().chain(&spec.to) {
            Event::parse(event, &mut self.wires.clone()).map_err(|problem| format!("{id}: {problem}"))?;
        }
        let unit = match Row::parse(id) {
            Ok(row) if row.is_size() => {
                return Err(format!("{id} is always judged. Correct width or height instead"));
            }
            Ok(row) => row.unit(),
            Err(_) if spec.from.is_some() => unit_of_rule(id, spec)?,
            Err(_) => spec.unit.unwrap_or(Unit::State),
        };
        self.define(id, spec, Kind::NotJudged, unit, 0)
    }

    fn define(&mut self, id: &str, spec: &Spec, kind: Kind, unit: Unit, needs: u64) -> Result<Row, String> {
        let is_word =
            |word: &str| !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if !id.contains('.') || !id.split('.').all(is_word) || id == "picture.match" {
            return Err(format!(
                "{id:?} cannot be the id of a row. Give words with a dot between them, such as \"sequence.backlight_on\""
            ));
        }
        let usual_title = Row::parse(id).ok().map(|row| row.title().into());
        let by_events = spec.from.as_ref().zip(spec.to.as_ref()).map(|(from, to)| format!("{from} to {to}"));
        let title = spec.title.clone().or(usual_title).or(by_events).unwrap_or_else(|| id.into());
        Ok(self.add_own_row(id.into(), title, kind, unit, needs))
    }

    fn add_own_row(&mut self, id: String, title: String, kind: Kind, unit: Unit, needs: u64) -> Row {
        self.own_rows += 1;
        Row::own(Definition { place: self.own_rows - 1, id, title, unit, kind, needs })
    }
}

fn unit_of_rule(id: &str, spec: &Spec) -> Result<Unit, String> {
    match spec.unit.unwrap_or(Unit::Ms) {
        // A report gives no time in these two.
        Unit::Ps => Ok(Unit::Ns),
        Unit::S => Ok(Unit::Ms),
        unit @ (Unit::Ns | Unit::Us | Unit::Ms | Unit::Frames) => Ok(unit),
        _ => Err(format!("{id}: the unit between two events is a time, such as \"ms\", or \"frames\"")),
    }
}

fn in_own_unit(row: Row, mut spec: Spec) -> Result<Spec, String> {
    let own = row.unit();
    let has_number = spec.has_limit() || spec.typ.is_some();
    match (own == Unit::State, has_number) {
        _ if row.kind() == Kind::NotJudged && own != Unit::State => {}
        (true, true) if row.kind() == Kind::NotJudged => return Err("give the unit of its numbers".into()),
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
        if let Some(name) = variable.or(supply.map(Signal::name)).filter(|_| row.kind() != Kind::NotJudged) {
            return Err(format!(
                "{name} cannot limit this row in this unit. Give a number; docs/reference/panel-files.md lists the rows that take {name}"
            ));
        }
        limit.scale(factor);
    }
    spec.typ = spec.typ.map(|typ| crate::reading::rounded(typ * factor, 0.0));
    Ok(spec)
}
