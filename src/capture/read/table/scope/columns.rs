//! Tells which columns of a table hold volts, and what its settings say about them.

use std::path::Path;

use crate::capture::Ratio;
use crate::capture::read::decimal::Decimal;
use crate::capture::read::input::Input;
use crate::capture::read::table::heading::Heading;
use crate::capture::read::table::notes::without_label;
use crate::capture::read::table::sheet::{Column, Sheet};
use crate::capture::read::table::spacing::{PLAY_OF_VOLTS, Times};
use crate::capture::read::table::time_axis::{Scale, Stamps, TimeAxis};
use crate::capture::read::table::units::Unit;
use crate::capture::read::table::values::is_value;
use crate::capture::read::text::decode;

/// Headings that say what a column holds, but not which channel it is. In lower case.
const NAMELESS: [&str; 8] = ["", "ampl", "amplitude", "v", "value", "volt", "voltage", "volts"];

pub(super) struct Columns {
    pub time: Option<Stamps>,
    pub volts: Vec<VoltsColumn>,
    /// Other columns hold logic levels.
    pub has_levels: bool,
    /// What the heading says, with the rate in Hz.
    pub stated_rate: Option<Ratio>,
    pub stated_start_s: f64,
    pub stated_rows: Option<StatedRows>,
    pub is_ac_coupled: bool,
    /// When the acquisition was triggered, as the file spells it.
    pub trigger: Option<String>,
    pub assumptions: Vec<String>,
}

/// How many rows the table should have, and the setting that says so.
#[derive(Clone, Copy)]
pub(super) struct StatedRows {
    pub count: u64,
    pub setting: &'static str,
}

pub(super) struct VoltsColumn {
    pub index: usize,
    pub name: String,
    /// The power of ten of its unit.
    pub unit: i32,
}

/// A column in which most rows have a number.
struct Numbers<'a> {
    index: usize,
    column: &'a Column<'a>,
    /// Without its unit.
    name: &'a str,
    unit: Option<Unit>,
    /// Those of the first rows, then those from all over.
    values: Vec<Decimal>,
}

impl Columns {
    /// `None` if the table has no volts that can be used.
    pub fn find(sheet: &Sheet, axis: &TimeAxis, input: &Input) -> Result<Option<Self>, String> {
        let mut numbers: Vec<Numbers> =
            (0..sheet.columns.len()).filter_map(|i| Numbers::of(sheet, i)).collect();
        // Some exports repeat the time for each channel, and a data frame adds its own index.
        let is_the_time = |other: &Numbers| {
            axis.stamps.is_some_and(|stamps| other.column.cells == sheet.columns[stamps.column].cells)
        };
        let times: Vec<Numbers> = numbers
            .extract_if(.., |other| axis.columns.contains(&other.index) || is_the_time(other))
            .collect();
        let (volts, foreign): (Vec<_>, Vec<_>) =
            analog(sheet, &numbers).partition(|column| column.unit != Some(Unit::Other));
        if volts.is_empty() {
            return Ok(None);
        }
        let is_among_volts = |index: usize| volts[0].index < index && index < volts[volts.len() - 1].index;
        if times.iter().any(|other| is_among_volts(other.index) && !is_the_time(other) && !other.is_count()) {
            return Err(
                "the channels have time columns of their own, and these differ. Save each channel as a \
                        file of its own, and pass their folder."
                    .into(),
            );
        }
        let is_known = |index: usize| {
            let mut known = times.iter().chain(volts.iter().copied()).chain(foreign.iter().copied());
            axis.columns.contains(&index) || known.any(|known| known.index == index)
        };
        let holds_values =
            |column: &Column| 2 * column.cells.iter().filter(|cell| is_value(cell)).count() > sheet.rows;
        let has_levels =
            sheet.columns.iter().enumerate().any(|(i, column)| !is_known(i) && holds_values(column));
        if has_levels {
            // Beside levels, volts are of use only if each row is the next sample.
            let is_even = |stamps| Times::of_first_rows(sheet, &stamps).check_even(PLAY_OF_VOLTS).is_ok();
            if !axis.stamps.map_or(axis.stated_rate.is_some(), is_even) {
                return Ok(None);
            }
        } else {
            refuse_other_records(sheet, axis)?;
        }

        let is_in_doubt = |stamps: &Stamps| match stamps.scale {
            Scale::Samples => axis.stated_rate.is_none(),
            Scale::Seconds(_) => setting(sheet, "horizontal units", 0).is_none_or(|unit| unit != "s"),
        };
        let mut assumptions =
            Vec::from_iter(axis.stamps.filter(is_in_doubt).and_then(|stamps| stamps.assumption()));
        if !foreign.is_empty() {
            let names: Vec<&str> = foreign.iter().map(|column| column.name).collect();
            assumptions
                .push(format!("Columns that are not in volts are left out: {:.200}.", names.join(", ")));
        }
        let named = |(nth, column): (usize, &&Numbers)| VoltsColumn {
            index: column.index,
            name: column.channel(sheet, nth, (volts.len() == 1).then_some(input)),
            unit: if let Some(Unit::Volts(power)) = column.unit { power } else { 0 },
        };
        // LeCroy lists each segment as `#1,<trigger time>,<time since the first>`.
        let trigger = sheet.notes.value(&["segment,trigtime"]).and(sheet.notes.value(&["1,"]));
        Ok(Some(Self {
            time: axis.stamps,
            volts: volts.iter().enumerate().map(named).collect(),
            has_levels,
            stated_rate: axis.stated_rate,
            stated_start_s: axis.heading.start.unwrap_or(0.0),
            stated_rows: StatedRows::of(sheet),
            is_ac_coupled: setting(sheet, "coupling", 0)
                .is_some_and(|value| value.to_uppercase().starts_with("AC")),
            trigger: trigger.map(str::to_owned),
            assumptions,
        }))
    }

    pub fn names(&self) -> Vec<String> {
        self.volts.iter().map(|column| column.name.clone()).collect()
    }
}

impl StatedRows {
    fn of(sheet: &Sheet) -> Option<Self> {
        let length =
            setting(sheet, "record length", 0).map(|rows| (without_label(&rows).to_owned(), "Record Length"));
        let segment_size = || {
            let segments = setting(sheet, "segments", 0)?.to_lowercase();
            let rows = segments.split_once("segmentsize")?.1.trim_matches(|c: char| !c.is_ascii_digit());
            Some((rows.to_owned(), "SegmentSize"))
        };
        let (rows, setting) = length.or_else(segment_size)?;
        Some(Self { count: Decimal::split(rows.as_bytes())?.0.whole()?.try_into().ok()?, setting })
    }
}

/// The columns that hold measured values. Beside one with fractions, `0.0` and `5.0` are such values too.
fn analog<'a>(sheet: &Sheet, numbers: &'a [Numbers<'a>]) -> impl Iterator<Item = &'a Numbers<'a>> {
    let is_bus = |column: &Numbers| {
        let heading = Heading::of(column.column, &sheet.notes);
        !heading.in_volts && (heading.bits.is_some() || heading.radix.is_some())
    };
    let is_evident = |column: &Numbers| {
        column.is_in_volts() || column.values.iter().filter(|value| value.whole().is_none()).count() > 1
    };
    let is_pod = |column: &Numbers| {
        column.name.starts_with('D') && Heading::of(column.column, &sheet.notes).bits.is_some()
    };
    let any = numbers.iter().any(|column| is_evident(column) && !is_bus(column));
    numbers.iter().filter(move |column| {
        let are_bits = column.values.iter().all(|value| matches!(value.whole(), Some(0 | 1)));
        let has_one = column.values.iter().any(|value| value.whole() == Some(1));
        let is_decimal = column.column.cells.iter().any(|cell| cell.iter().any(|byte| b".,".contains(byte)));
        any && !is_bus(column)
            && !is_pod(column)
            && (is_evident(column) || (is_decimal && !(are_bits && has_one)))
    })
}

/// Refuses what looks like volts over time, but is not.
fn refuse_other_records(sheet: &Sheet, axis: &TimeAxis) -> Result<(), String> {
    let says = |key: &str, holds: &dyn Fn(&str) -> bool| {
        setting(sheet, key, 0).is_some_and(|value| holds(&value.to_lowercase()))
    };
    let segments =
        |value: &str| value.split([',', ';', '\t', ' ']).next().and_then(|count| count.parse::<u32>().ok());
    let problem = if axis.stamps.is_none() && axis.stated_rate.is_none() {
        "the table has no time column, and states no sample interval. Export it with the times."
    } else if says("segments", &|value| segments(value) > Some(1)) {
        "the record has several segments, with unknown gaps between them. Export a single acquisition."
    } else if says("pt fmt", &|value| value.starts_with("env")) {
        "the record holds pairs of a minimum and a maximum. Acquire in sample mode, without peak detect."
    } else if says("vertical units", &|value| Unit::named(without_label(value)) == Some(Unit::Other)) {
        "the record is not in volts. Export a voltage channel."
    } else {
        return Ok(());
    };
    Err(problem.into())
}

/// The value of a setting above the table. Tektronix's TDS models put theirs beside it, once for each channel.
fn setting(sheet: &Sheet, key: &str, nth: usize) -> Option<String> {
    let mut beside = sheet.columns.windows(2).filter_map(|pair| {
        let row = pair[0].cells.iter().take(32).position(|cell| cell.eq_ignore_ascii_case(key.as_bytes()))?;
        Some(decode(pair[1].cells.get(row)?).into_owned())
    });
    beside.nth(nth).or_else(|| sheet.notes.value(&[key]).map(str::to_owned))
}

impl<'a> Numbers<'a> {
    fn of(sheet: &'a Sheet, index: usize) -> Option<Self> {
        let column = &sheet.columns[index];
        let (name, unit) = Unit::of_heading(column);
        let (values, own_units): (Vec<Decimal>, Vec<Option<Unit>>) =
            column.cells.iter().filter_map(|cell| Unit::split_cell(cell)).unzip();
        let in_cells = own_units
            .iter()
            .flatten()
            .next()
            .filter(|_| 2 * own_units.iter().flatten().count() > values.len());
        // A cell without a unit, among those with one, is in volts.
        let unit = unit
            .or(in_cells.map(|unit| if let Unit::Volts(_) = unit { Unit::Volts(0) } else { Unit::Other }));
        let marks = column.cells.iter().filter(|cell| super::rows::mark(cell).is_some()).count();
        let is_filled = 2 * (values.len() + marks) > sheet.rows || matches!(unit, Some(Unit::Volts(_)));
        (is_filled && !values.is_empty()).then_some(Self { index, column, name, unit, values })
    }

    fn is_in_volts(&self) -> bool {
        matches!(self.unit, Some(Unit::Volts(_)))
    }

    fn is_count(&self) -> bool {
        self.unit.is_none() && self.values.iter().all(|value| value.whole().is_some())
    }

    /// What to call the `nth` column of volts. The only one of a file may be named by that file.
    fn channel(&self, sheet: &Sheet, nth: usize, file: Option<&Input>) -> String {
        if !NAMELESS.contains(&self.name.to_lowercase().as_str()) {
            return self.name.to_owned();
        }
        let by_file = file.map(|file| {
            let path = file.to_string();
            let name = Path::new(&path).file_name().unwrap_or_default().to_string_lossy().into_owned();
            // LeCroy starts the name with the channel, as in `C2--Trace--00001.csv`.
            match name.as_bytes() {
                [b'C', b'1'..=b'8', next, ..] if !next.is_ascii_digit() => name[..2].to_owned(),
                _ => name.split('.').next().unwrap_or_default().to_owned(),
            }
        });
        let source = setting(sheet, "source", nth).filter(|name| !name.is_empty() && !name.contains(','));
        // Siglent labels the settings of each channel, as in `Vertical Scale,CH1:1.00 CH3:0.50`.
        let by_label = || {
            let scales = setting(sheet, "vertical scale", 0)?;
            let mut labels = scales.split([' ', ',', ';', '\t']).filter_map(|word| word.split_once(':'));
            labels.nth(nth).map(|(label, _)| label.to_owned())
        };
        source.or_else(by_label).or(by_file).unwrap_or_else(|| format!("CH{}", nth + 1))
    }
}
