//! Tells which column of a table is the time, and which hold volts.

use std::path::Path;

use crate::capture::Ratio;
use crate::capture::read::decimal::{Decimal, time_unit};
use crate::capture::read::input::Input;
use crate::capture::read::table::heading::Heading;
use crate::capture::read::table::interval::Axis;
use crate::capture::read::table::sheet::{Column, Sheet};
use crate::capture::read::table::values::is_value;
use crate::capture::read::text::decode;

/// Headings that say what a column holds, but not which channel it is. In lower case.
const NAMELESS: [&str; 8] = ["", "ampl", "amplitude", "v", "value", "volt", "voltage", "volts"];
/// Units of what is neither a time nor a voltage. In lower case.
const OTHER_UNITS: [&str; 16] = [
    "a", "ma", "amp", "ampere", "w", "mw", "watt", "db", "dbv", "dbu", "dbm", "deg", "hz", "khz", "mhz", "%",
];

pub(super) struct Columns {
    pub time: Option<TimeColumn>,
    pub volts: Vec<VoltsColumn>,
    /// Other columns hold logic levels.
    pub has_levels: bool,
    /// What the heading says, with the rate in Hz.
    pub stated_rate: Option<Ratio>,
    pub stated_start_s: f64,
    pub stated_rows: Option<u64>,
    pub is_ac_coupled: bool,
    /// When the acquisition was triggered, as the file spells it.
    pub trigger: Option<String>,
    pub assumptions: Vec<String>,
}

#[derive(Clone, Copy)]
pub(super) struct TimeColumn {
    pub index: usize,
    /// The power of ten of its unit. `None` if it counts samples.
    pub unit: Option<i32>,
}

pub(super) struct VoltsColumn {
    pub index: usize,
    pub name: String,
    /// The power of ten of its unit.
    pub unit: i32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Unit {
    Seconds(i32),
    Volts(i32),
    Other,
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
    pub fn find(sheet: &Sheet, input: &Input) -> Result<Option<Self>, String> {
        let mut numbers: Vec<Numbers> =
            (0..sheet.columns.len()).filter_map(|i| Numbers::of(sheet, i)).collect();
        let is_first_and_rises = |first: &usize| numbers[*first].rises() && !numbers[*first].is_in_volts();
        let time = numbers.iter().position(Numbers::is_called_time);
        let time = time.or_else(|| numbers.iter().position(Numbers::is_time));
        let time = time.or((!numbers.is_empty()).then_some(0).filter(is_first_and_rises));
        let time = time.map(|position| numbers.remove(position));
        // Some exports repeat the time for each channel, and a data frame adds its own index.
        let is_axis = |other: &Numbers| {
            time.as_ref().is_some_and(|time| other.values == time.values)
                || other.is_time()
                || (other.index == 0 && other.rises() && other.is_whole())
        };
        let differs = |other: &&Numbers| time.as_ref().is_some_and(|time| other.values != time.values);
        let other_times: Vec<usize> =
            numbers.iter().filter(|other| other.is_time()).filter(differs).map(|other| other.index).collect();
        let repeats: Vec<usize> =
            numbers.extract_if(.., |other| is_axis(other)).map(|other| other.index).collect();
        let (volts, foreign): (Vec<_>, Vec<_>) =
            analog(sheet, &numbers).partition(|column| column.unit != Some(Unit::Other));
        if volts.is_empty() {
            return Ok(None);
        }
        if other_times.into_iter().any(|index| volts[0].index < index && index < volts[volts.len() - 1].index)
        {
            return Err(
                "the channels have time columns of their own, and these differ. Save each channel as a \
                        file of its own, and pass their folder."
                    .into(),
            );
        }
        let is_known = |index: usize| {
            repeats.contains(&index)
                || time
                    .iter()
                    .chain(volts.iter().copied())
                    .chain(foreign.iter().copied())
                    .any(|known| known.index == index)
        };
        let holds_values =
            |column: &Column| 2 * column.cells.iter().filter(|cell| is_value(cell)).count() > sheet.rows;
        let has_levels =
            sheet.columns.iter().enumerate().any(|(i, column)| !is_known(i) && holds_values(column));
        let axis = Axis::of(sheet)?;
        let stated_rate = axis.rate.or(sheet.notes.rate());
        if has_levels {
            // Beside levels, volts are of use only if each row is the next sample.
            let is_even = time.as_ref().map_or(stated_rate.is_some(), |time| time.is_even(sheet.consecutive));
            if !is_even {
                return Ok(None);
            }
        } else {
            refuse_other_records(sheet, time.as_ref(), stated_rate)?;
        }

        let mut assumptions = Vec::new();
        let time = time.map(|time| time.as_time(sheet, &mut assumptions));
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
        let segment_size = || {
            let segments = setting(sheet, "segments", 0)?.to_lowercase();
            Some(segments.split_once("segmentsize")?.1.trim_matches(|c: char| !c.is_ascii_digit()).to_owned())
        };
        let rows = setting(sheet, "record length", 0).or_else(segment_size);
        let rows = rows.and_then(|rows| Decimal::parse(rows.as_bytes())?.whole());
        // LeCroy lists each segment as `#1,<trigger time>,<time since the first>`.
        let trigger = sheet.notes.value(&["segment,trigtime"]).and(sheet.notes.value(&["1,"]));
        Ok(Some(Self {
            time,
            volts: volts.iter().enumerate().map(named).collect(),
            has_levels,
            stated_rate,
            stated_start_s: axis.start.unwrap_or(0.0),
            stated_rows: rows.and_then(|rows| rows.try_into().ok()),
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
fn refuse_other_records(sheet: &Sheet, time: Option<&Numbers>, rate: Option<Ratio>) -> Result<(), String> {
    let says = |key: &str, holds: &dyn Fn(&str) -> bool| {
        setting(sheet, key, 0).is_some_and(|value| holds(&value.to_lowercase()))
    };
    let segments =
        |value: &str| value.split([',', ';', '\t', ' ']).next().and_then(|count| count.parse::<u32>().ok());
    let problem = if time.is_some_and(|time| time.unit == Some(Unit::Other)) {
        "the first column is not a time, so this is a spectrum or another plot. Export the waveform itself."
    } else if time.is_none() && rate.is_none() {
        "the table has no time column, and states no sample interval. Export it with the times."
    } else if says("segments", &|value| segments(value) > Some(1)) {
        "the record has several segments, with unknown gaps between them. Export a single acquisition."
    } else if says("pt fmt", &|value| value.starts_with("env")) {
        "the record holds pairs of a minimum and a maximum. Acquire in sample mode, without peak detect."
    } else if says("vertical units", &|value| OTHER_UNITS.contains(&value)) {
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
        let (name, unit) = split_unit(&column.name);
        let unit = parse_unit(column.caption.trim_matches(['[', ']', '(', ')'])).or(unit);
        let values: Vec<Decimal> = column.cells.iter().filter_map(|cell| Decimal::parse(cell)).collect();
        let marks = column.cells.iter().filter(|cell| super::rows::mark(cell).is_some()).count();
        let is_filled = 2 * (values.len() + marks) > sheet.rows || matches!(unit, Some(Unit::Volts(_)));
        (is_filled && !values.is_empty()).then_some(Self { index, column, name, unit, values })
    }

    fn is_in_volts(&self) -> bool {
        matches!(self.unit, Some(Unit::Volts(_)))
    }

    fn is_whole(&self) -> bool {
        self.values.iter().all(|value| value.whole().is_some())
    }

    fn is_called_time(&self) -> bool {
        matches!(self.name.to_lowercase().as_str(), "t" | "time" | "times" | "timestamp")
            && !self.is_in_volts()
    }

    fn is_time(&self) -> bool {
        matches!(self.unit, Some(Unit::Seconds(_))) || self.is_called_time()
    }

    fn differences(&self, rows: usize) -> Vec<f64> {
        self.values
            .windows(2)
            .take(rows.saturating_sub(1))
            .map(|pair| pair[1].to_f64() - pair[0].to_f64())
            .collect()
    }

    /// A few rows may be out of order: they are reported with their line when the table is read.
    fn rises(&self) -> bool {
        let differences = self.differences(usize::MAX);
        let falls = differences.iter().filter(|difference| **difference < 0.0).count();
        let rises = differences.iter().filter(|difference| **difference > 0.0).count();
        rises > 4 * falls && 16 * falls <= differences.len().max(16)
    }

    /// Times with few digits repeat, and then step by one unit of their last digit.
    fn is_even(&self, rows: usize) -> bool {
        let mut steps = self.differences(rows);
        steps.retain(|step| *step != 0.0);
        let least = steps.iter().copied().fold(f64::MAX, f64::min);
        steps.iter().all(|step| *step < 1.9 * least)
    }

    fn as_time(&self, sheet: &Sheet, assumptions: &mut Vec<String>) -> TimeColumn {
        let unit = match self.unit {
            Some(Unit::Seconds(power)) => Some(power),
            _ if self.is_whole() => None,
            _ if setting(sheet, "horizontal units", 0).is_some_and(|unit| unit == "s") => Some(0),
            _ => {
                assumptions.push(
                    "The time column has no unit, so it is taken as seconds. If it is not, name it with its unit, as in \"Time [ns]\".".into(),
                );
                Some(0)
            }
        };
        TimeColumn { index: self.index, unit }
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
        source.or(by_file).unwrap_or_else(|| format!("CH{}", nth + 1))
    }
}

fn parse_unit(word: &str) -> Option<Unit> {
    let word = word.trim().to_lowercase();
    match word.as_str() {
        "v" | "volt" | "volts" => Some(Unit::Volts(0)),
        "mv" | "millivolt" | "millivolts" => Some(Unit::Volts(-3)),
        "uv" | "\u{B5}v" | "\u{3BC}v" => Some(Unit::Volts(-6)),
        word if OTHER_UNITS.contains(&word) => Some(Unit::Other),
        word => time_unit(word).map(Unit::Seconds),
    }
}

/// Splits `Channel 1 (V)`, `Time [ms]`, `C1 in V`, `t/us`, `time_s` or `CH1V` into a name and a unit.
fn split_unit(heading: &str) -> (&str, Option<Unit>) {
    let in_brackets = heading.strip_suffix([')', ']']).and_then(|open| open.rsplit_once(['(', '[']));
    let after_in = || heading.rsplit_once(" in ").or(heading.strip_prefix("in ").map(|unit| ("", unit)));
    // `Channel A` is not in amperes, and `LCD_S` is not in seconds.
    let as_suffix = || {
        let (name, unit) = heading.rsplit_once(['_', ' '])?;
        let is_time = matches!(name.to_lowercase().as_str(), "t" | "time");
        (is_time || matches!(unit, "V" | "mV")).then_some((name, unit))
    };
    let rigol = || {
        let name = heading.strip_suffix('V')?;
        name.strip_prefix("CH")?.parse::<u8>().is_ok().then_some((name, "V"))
    };
    let split =
        in_brackets.or_else(after_in).or_else(|| heading.rsplit_once('/')).or_else(as_suffix).or_else(rigol);
    let whole = || (heading.len() > 3).then(|| parse_unit(heading)).flatten();
    split
        .and_then(|(name, unit)| Some((name.trim_end(), Some(parse_unit(unit)?))))
        .unwrap_or((heading, whole()))
}
