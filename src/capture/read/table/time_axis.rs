//! Finds the column that says when each row was taken, and what its numbers mean.
//!
//! This is the same for tables of levels and of volts.

use super::dialect::Dialect;
use super::doubts::{thousands, unknown_unit, unreadable_times};
use super::heading::Heading;
use super::interval::Axis;
use super::sheet::{Column, Sheet};
use super::time_column::read;
use super::units::Unit;
use super::values::Format;
use crate::capture::Ratio;
use crate::capture::read::decimal::{Decimal, parse_time, split_grouped, time_unit};
use crate::capture::read::text::quoted;

/// Times that start above this many seconds are dates, and are counted from the first row.
const DATES_FROM: f64 = 1e6;

pub(super) struct TimeAxis {
    /// Without it, each row is the next sample.
    pub stamps: Option<Stamps>,
    /// Every column that holds times or counts, or that only states the axis.
    pub columns: Vec<usize>,
    /// What the heading row states.
    pub heading: Axis,
    /// In Hz, from the heading row or the lines above it.
    pub stated_rate: Option<Ratio>,
}

/// The column that gives the time of each row.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stamps {
    pub column: usize,
    pub scale: Scale,
    /// Neither the heading nor the cells give the scale.
    pub is_assumed: bool,
    /// The first time, if it is a date. A float cannot hold a date to the nanosecond.
    pub date: Option<Decimal>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scale {
    Samples,
    /// With the power of ten of a cell that has no unit of its own.
    Seconds(i32),
}

/// What a column's name makes of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Role {
    /// With the power of ten of its unit, if the heading gives one.
    Time(Option<i32>),
    Count,
}

impl TimeAxis {
    pub fn find(sheet: &Sheet, dialect: &Dialect) -> Result<Self, String> {
        let heading = Axis::of(sheet)?;
        let roles = roles(sheet, dialect);
        let mut axis = Self {
            stamps: None,
            columns: roles.iter().map(|(index, _)| *index).chain(heading.columns.iter().copied()).collect(),
            stated_rate: heading.rate.or(sheet.notes.rate()),
            heading,
        };
        // A data frame's unnamed index says less than any other column.
        let worth = |&(i, role): &(usize, Role)| (!sheet.columns[i].name.is_empty(), role != Role::Count);
        if let Some((index, role)) = roles.into_iter().rev().max_by_key(worth) {
            let column = &sheet.columns[index];
            if !dialect.is_fpga {
                check_readable(column, sheet.consecutive)?;
            }
            if role == Role::Count {
                let step = step_in(&column.name).and_then(Decimal::ratio);
                axis.stated_rate = step.map(Ratio::inverse).or(axis.stated_rate);
            }
            axis.stamps = Some(Stamps::new(column, index, role)?);
        }
        Ok(axis)
    }
}

impl Stamps {
    fn new(column: &Column, index: usize, role: Role) -> Result<Self, String> {
        if Unit::of_heading(column).1 == Some(Unit::Other) {
            return Err("the first column is not a time, so this is a spectrum or another plot. Export the waveform itself.".into());
        }
        let (name, numbers) = (&column.name, bare_numbers(column));
        let (scale, is_assumed) = match (role, numbers) {
            (Role::Count, _) => (Scale::Samples, false),
            (Role::Time(None), Some(numbers)) if numbers.iter().all(|number| number.whole().is_some()) => {
                (Scale::Samples, true)
            }
            (Role::Time(None), Some(_)) if name.contains(['[', '(']) => return Err(unknown_unit(name)),
            (Role::Time(unit), numbers) => {
                let of_step = step_in(name).map(|step| power_in(step).ok_or_else(|| unknown_unit(name)));
                let power = of_step.transpose()?.or(unit);
                (Scale::Seconds(power.unwrap_or(0)), unit.is_none() && numbers.is_some())
            }
        };
        let stamps = Self { column: index, scale, is_assumed, date: None };
        let first = column.cells.iter().find_map(|cell| stamps.read(cell));
        let date = first.filter(|first| scale != Scale::Samples && first.to_f64() > DATES_FROM);
        Ok(Self { date, ..stamps })
    }

    /// The power of ten of a bare number.
    pub fn power(&self) -> i32 {
        if let Scale::Seconds(power) = self.scale { power } else { 0 }
    }

    /// The time in `cell`, in seconds or in samples, with the digits that were printed.
    pub fn read(&self, cell: &[u8]) -> Option<Decimal> {
        read(cell, self.power())
    }

    /// `time` as a float. A date is counted from the first row.
    pub fn elapsed(&self, time: Decimal) -> Option<f64> {
        let elapsed = self.date.map_or(Some(time), |date| time.minus(date))?;
        Some(elapsed.to_f64()).filter(|elapsed| elapsed.is_finite())
    }

    /// The sentence for the report, if the scale had to be assumed.
    pub fn assumption(&self) -> Option<String> {
        let taken = if self.scale == Scale::Samples {
            "to count samples. If it does not"
        } else {
            "as seconds. If it is not"
        };
        self.is_assumed.then(|| {
            format!("The time column has no unit, so it is taken {taken}, name it with its unit, as in \"Time [ns]\".")
        })
    }
}

/// The cells that are a number without a unit, if most are.
pub(super) fn bare_numbers(column: &Column) -> Option<Vec<Decimal>> {
    let bare =
        |cell: &&[u8]| split_grouped(cell).filter(|(_, rest)| rest.is_empty()).map(|(number, _)| number);
    let numbers: Vec<Decimal> = column.cells.iter().filter_map(bare).collect();
    (2 * numbers.len() > column.cells.len()).then_some(numbers)
}

fn check_readable(column: &Column, consecutive: usize) -> Result<(), String> {
    if let Some(cell) = thousands(&column.cells[..column.cells.len().min(consecutive)]) {
        return Err(format!(
            "the time {} seems to have a thousands separator. Write times without one, and with a decimal point.",
            quoted(cell)
        ));
    }
    if column.cells.iter().any(|cell| read(cell, 0).is_some()) {
        Ok(())
    } else {
        Err(unreadable_times(column))
    }
}

/// The columns of times or counts. Those that are named as such come first.
fn roles(sheet: &Sheet, dialect: &Dialect) -> Vec<(usize, Role)> {
    // LiteScope writes no times, and its probes may have any name.
    let candidates = if dialect.second_half.is_some() { 0 } else { sheet.columns.len() };
    let mut roles: Vec<(usize, Role)> =
        (0..candidates).filter_map(|index| Some((index, Role::of_name(sheet, index)?))).collect();
    if !dialect.is_fpga {
        let is_filled = |column: &Column| 2 * times_in(&column.cells).len() > sheet.rows;
        let first_filled = sheet.columns.iter().position(is_filled);
        let others = (0..candidates).filter(|index| roles.iter().all(|(known, _)| known != index));
        let mut rising: Vec<(usize, Role)> = others
            .filter_map(|index| Some((index, Role::of_cells(sheet, index, first_filled == Some(index))?)))
            .collect();
        rising.sort_by_key(|(_, role)| *role == Role::Time(None));
        roles.extend(rising);
    }
    roles
}

impl Role {
    fn of_name(sheet: &Sheet, index: usize) -> Option<Self> {
        let column = &sheet.columns[index];
        let heading = format!("{} {}", column.name, column.caption).to_lowercase();
        let words: Vec<&str> =
            heading.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let unit = words.iter().rev().find_map(|word| time_unit(word));
        let role = match words[..] {
            ["time" | "times" | "timestamp" | "t", ..] if unit.is_some() => Self::Time(unit),
            ["time" | "times" | "timestamp" | "t"] | ["time", "stamp"] => Self::Time(None),
            [_] if unit.is_some() => Self::Time(unit),
            ["sample" | "samples" | "index", ..] if step_in(&heading).is_some() => Self::Count,
            ["sample" | "samples" | "index"]
            | ["x", "sequence"]
            | ["sample", "number" | "index" | "no"]
            | ["sample", "in", "buffer", ..]
            | ["time", "sample" | "samples"] => Self::Count,
            _ => return None,
        };
        // A signal may be called `T`, `FS` or `sample` too.
        let is_signal = if index == 0 {
            column.name.len() < 3 && is_wire(column)
        } else {
            is_wire(column) || !heading.starts_with("time") && Trend::of(&column.cells).wanders()
        };
        (!is_signal).then_some(role)
    }

    /// The role of a column with a name in another language, or none. No column of numbers stands
    /// before one that `is_first`.
    fn of_cells(sheet: &Sheet, index: usize, is_first: bool) -> Option<Self> {
        let column = &sheet.columns[index];
        let (stated, (_, stated_unit)) = (Heading::of(column, &sheet.notes), Unit::of_heading(column));
        if stated.bits.is_some() || stated.radix.is_some() || matches!(stated_unit, Some(Unit::Volts(_))) {
            return None;
        }
        let heading = format!("{} {}", column.name, column.caption);
        let unit = heading.split(|c: char| !c.is_alphanumeric()).rev().find_map(time_unit);
        let has_own_unit = || column.cells.iter().any(|cell| Decimal::parse(cell).is_none());
        let first_rows = Trend::of(&column.cells[..column.cells.len().min(sheet.consecutive)]);
        let keeps_rising = first_rows.rises >= 2 && 4 * first_rows.rises >= 3 * (sheet.consecutive - 1);

        // Times with too few digits rise only now and then, so more must speak for them.
        let (trend, times) = (Trend::of(&column.cells), times_in(&column.cells));
        let is_in_seconds = matches!(stated_unit, Some(Unit::Seconds(_)));
        let has_fractions = times.iter().any(|time| time.whole().is_none());
        let is_coarse_time = if is_first {
            is_in_seconds && !is_wire(column) || has_fractions && trend.rises > 0 && !trend.wanders()
        } else {
            is_in_seconds && has_fractions && trend.rises > 0 && !trend.wanders()
        };
        let is_time = is_coarse_time || keeps_rising && (index == 0 || unit.is_some() || has_own_unit());
        is_time.then_some(Self::Time(unit))
    }
}

/// How often a column's value goes up and down from one cell to the next.
struct Trend {
    rises: usize,
    falls: usize,
    steps: usize,
}

impl Trend {
    fn of(cells: &[&[u8]]) -> Self {
        let times = times_in(cells);
        let steps = || times.windows(2).filter_map(|pair| pair[1].minus(pair[0]));
        Self {
            rises: steps().filter(|step| step.digits > 0).count(),
            falls: steps().filter(|step| step.digits < 0).count(),
            steps: times.len().saturating_sub(1),
        }
    }

    /// A few times may be out of order: they are reported with their line when the table is read.
    fn wanders(&self) -> bool {
        self.falls > 0 && (4 * self.falls >= self.rises || 16 * self.falls > self.steps.max(16))
    }
}

fn times_in(cells: &[&[u8]]) -> Vec<Decimal> {
    cells.iter().filter_map(|cell| read(cell, 0)).collect()
}

fn is_wire(column: &Column) -> bool {
    column.cells.iter().all(|cell| Format::BIT.parse(cell).is_some())
}

/// The seconds in one count of a column headed `Sample (10 ns)` or `Time [x10ns]`.
fn step_in(heading: &str) -> Option<Decimal> {
    let inner = heading.split_once(['[', '('])?.1.split([']', ')']).next()?;
    let inner = inner.trim_start_matches(['x', '*', '\u{D7}', ' ']).as_bytes();
    parse_time(inner, 0).filter(|step| Decimal::parse(inner).is_none() && step.digits > 0)
}

/// The exponent of `number`, if it is a power of ten.
fn power_in(number: Decimal) -> Option<i32> {
    let zeros = number.digits.checked_ilog10()?;
    (number.digits == 10i128.pow(zeros)).then_some(number.exponent + zeros as i32)
}
