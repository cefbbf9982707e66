//! Finds the column that says when each row was taken, and what its numbers mean.

use super::doubts::{Doubt, doubt_unit, thousands, unknown_unit, unreadable_times};
use super::heading::Heading;
use super::interval::{Axis, PrintedTimes};
use super::sheet::{Column, Sheet};
use super::time_column::{TimeColumn, read};
use super::values::Format;
use crate::capture::read::decimal::{Decimal, parse_time, split_grouped, time_unit};
use crate::capture::read::grid;
use crate::capture::read::text::quoted;
use crate::capture::{RateOrigin, Ratio, Timebase};

/// The exponent of the finest tick. Digits below a picosecond are a float's noise.
const FINEST: i32 = -12;
/// Times that start above this many seconds are dates, and are counted from the first row.
const DATES_FROM: f64 = 1e6;

/// What a column's name makes of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Role {
    /// With the power of ten of its unit, if the heading gives one.
    Time(Option<i32>),
    Count,
}

impl Role {
    fn of(column: &Column, index: usize) -> Option<Self> {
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
        // A wire may be called `T` or `sample` too.
        let is_wire = || column.cells.iter().all(|cell| Format::BIT.parse(cell).is_some());
        (index == 0 && !(is_wire() && column.name.len() < 3) || !is_wire()).then_some(role)
    }

    /// The role of a column with a name in another language, or none, whose cells keep rising.
    fn of_rising(sheet: &Sheet, index: usize) -> Option<Self> {
        let (column, consecutive) = (&sheet.columns[index], sheet.consecutive);
        let stated = Heading::of(column, &sheet.notes);
        let times: Vec<f64> = column
            .cells
            .iter()
            .take(consecutive)
            .filter_map(|cell| read(cell, 0))
            .map(Decimal::to_f64)
            .collect();
        let rises = times.windows(2).filter(|pair| pair[0] < pair[1]).count();
        let heading = format!("{} {}", column.name, column.caption);
        let unit = heading.split(|c: char| !c.is_alphanumeric()).rev().find_map(time_unit);
        let has_unit = || column.cells.iter().any(|cell| Decimal::parse(cell).is_none());
        let rising = rises >= 2
            && 4 * rises >= 3 * (consecutive - 1)
            && stated.bits.is_none()
            && stated.radix.is_none()
            && !stated.in_volts;
        (rising && (index == 0 || unit.is_some() || has_unit())).then_some(Self::Time(unit))
    }
}

/// The seconds in one count of a column headed `Sample (10 ns)` or `Time [x10ns]`.
fn step_in(heading: &str) -> Option<Decimal> {
    let inner = heading.split_once(['[', '('])?.1.split([']', ')']).next()?;
    let inner = inner.trim_start_matches(['x', '*', '\u{D7}', ' ']).as_bytes();
    parse_time(inner, 0).filter(|step| Decimal::parse(inner).is_none() && step.digits > 0)
}

/// When the rows of a table were taken.
pub(super) struct Timing {
    /// Without it, each row is the next sample.
    pub time_column: Option<TimeColumn>,
    /// Where rows are counted: the tick of the first, and the times that they print.
    pub first_tick: i64,
    pub printed: Option<PrintedTimes>,
    /// Whether the rows are known to be at their right times, without any column that was not understood.
    pub is_complete: bool,
    /// `None` if the rate must come from the grid of the edges.
    pub timebase: Option<Timebase>,
    /// Every column that holds times or counts.
    pub columns: Vec<usize>,
    pub assumption: Option<String>,
    /// Why the times cannot be right, even though they can be read.
    pub doubt: Option<Doubt>,
    axis: Axis,
}

impl Timing {
    /// In a table from an `fpga`, each row is one cycle of the bus's clock.
    pub fn of(sheet: &Sheet, fpga: bool) -> Result<Self, String> {
        let indexed = || sheet.columns.iter().enumerate();
        let mut roles: Vec<(usize, Role)> =
            indexed().filter_map(|(i, column)| Some((i, Role::of(column, i)?))).collect();
        let rising = indexed()
            .filter(|(i, _)| roles.iter().all(|(known, _)| known != i))
            .filter_map(|(i, _)| Some((i, Role::of_rising(sheet, i)?)));
        roles.extend(rising.take(if fpga { 0 } else { 2 }).collect::<Vec<_>>());

        let axis = Axis::of(sheet)?;
        let rate = axis.rate.or(sheet.notes.rate()).map(|rate| (rate, RateOrigin::File));
        let timebase = Some(if fpga { Timebase::Clocks { rate } } else { Timebase::Samples { rate } });
        let mut timing = Self {
            time_column: None,
            first_tick: axis.first_tick(),
            printed: None,
            is_complete: fpga || axis.rate.is_some(),
            timebase,
            columns: roles.iter().map(|(i, _)| *i).chain(axis.columns.iter().copied()).collect(),
            assumption: None,
            doubt: None,
            axis,
        };
        // A data frame's unnamed index says less than any other column.
        let worth = |&(i, role): &(usize, Role)| (!sheet.columns[i].name.is_empty(), role != Role::Count);
        match roles.into_iter().rev().max_by_key(worth) {
            Some((index, role)) => timing.follow(sheet, index, role, fpga)?,
            None if rate.is_none() => {
                timing.assumption =
                    Some("The table has no time column, so each row is taken as one sample.".to_owned());
            }
            None => {}
        }
        Ok(timing)
    }

    fn follow(&mut self, sheet: &Sheet, index: usize, role: Role, fpga: bool) -> Result<(), String> {
        let Column { name, cells, .. } = &sheet.columns[index];
        let bare_number =
            |cell: &&[u8]| split_grouped(cell).filter(|(_, rest)| rest.is_empty()).map(|(number, _)| number);
        let numbers: Vec<Decimal> = cells.iter().filter_map(bare_number).collect();
        let counts: Option<Vec<i128>> = numbers.iter().map(|number| number.whole()).collect();
        let bare = 2 * numbers.len() > cells.len();
        let by_sigrok = sheet.notes.by_sigrok() || sheet.columns.iter().any(|column| column.name == "logic");
        if let Some(cell) = thousands(&cells[..cells.len().min(sheet.consecutive)]) {
            return Err(format!(
                "the time {} seems to have a thousands separator. Write times without one, and with a decimal point.",
                quoted(cell)
            ));
        }
        if !cells.iter().any(|cell| read(cell, 0).is_some()) && !fpga {
            return Err(unreadable_times(&sheet.columns[index]));
        }
        self.is_complete |= role != Role::Count || sheet.notes.rate().is_some();
        let step = step_in(name);
        match (role, counts.as_deref().filter(|_| bare)) {
            (_, Some(counts)) if by_sigrok => self.follow_sigrok(sheet, index, counts),
            (Role::Time(_), Some(&[first, second, ..])) if fpga => {
                self.time_column = Some(TimeColumn::counting(index, first, second.saturating_sub(first)));
            }
            // SignalTap's times are a count of rows, scaled by whatever period the user typed.
            (Role::Time(_), _) if fpga => {}
            (Role::Count, _) => {
                self.time_column = Some(TimeColumn::counting(index, (-self.first_tick).into(), 1));
                if let Some(step) = step.and_then(Decimal::ratio) {
                    self.timebase =
                        Some(Timebase::Samples { rate: Some((step.inverse(), RateOrigin::File)) });
                }
            }
            (Role::Time(None), Some(_)) if self.axis.rate.is_some() => {
                self.time_column = Some(TimeColumn::counting(index, (-self.first_tick).into(), 1));
            }
            (Role::Time(None), Some(_)) => {
                self.time_column = Some(TimeColumn::counting(index, 0, 1));
                self.assumption = Some(
                    "The time column has no unit, so it is taken to count samples. If it does not, name it with its unit, as in \"Time [ns]\".".to_owned(),
                );
            }
            (Role::Time(None), None) if bare && name.contains(['[', '(']) => {
                return Err(unknown_unit(name));
            }
            (Role::Time(unit), _) => {
                let power =
                    step.map(|step| power_in(step).ok_or_else(|| unknown_unit(name))).transpose()?.or(unit);
                let confirmed = self.follow_times(sheet, index, power.unwrap_or(0));
                if bare {
                    self.doubt = doubt_unit(
                        name,
                        &numbers[..numbers.len().min(sheet.consecutive)],
                        power.unwrap_or(0),
                    );
                }
                if unit.is_none() && bare && !confirmed {
                    self.assumption = Some(
                        "The time column has no unit, so it is taken as seconds. If it is not, name it with its unit, as in \"Time [ns]\".".to_owned(),
                    );
                }
            }
        }
        Ok(())
    }

    /// Up to version 0.5.2, libsigrok adds up a period that it has cut to whole units, and starts
    /// at one period: 41, 82, ... ns at 24 MHz. Without a rate it writes only zeros.
    fn follow_sigrok(&mut self, sheet: &Sheet, index: usize, times: &[i128]) {
        let Some(rate) = sheet.notes.rate() else {
            self.time_column = (times.last() != Some(&0)).then(|| match times {
                [0, step, ..] => TimeColumn::counting(index, 0, *step),
                _ => TimeColumn::counting(index, times[0], times[0]),
            });
            return;
        };
        // The unit is the first of s, ms, us, ... that is no longer than a sample.
        let digits = (0..18).step_by(3).find(|&digits| 10f64.powi(digits) >= rate.to_f64()).unwrap_or(18);
        let step = (10u128.pow(digits as u32) * rate.den / rate.num).max(1) as i128;
        if times[0] != 0 && times.iter().all(|time| time % step == 0) {
            self.time_column = Some(TimeColumn::counting(index, step, step));
        } else {
            self.follow_stamps(sheet, index, -digits);
        }
    }

    fn stated_rate(&self, sheet: &Sheet) -> Option<Ratio> {
        self.axis.rate.or(sheet.notes.rate())
    }

    /// Reads the times, or counts the rows if each is a sample and the times may be too coarse to show it.
    /// Returns whether they agree with a sample rate that the file states.
    fn follow_times(&mut self, sheet: &Sheet, index: usize, unit: i32) -> bool {
        let agrees = self.follow_stamps(sheet, index, unit);
        let Some(rate) = self.stated_rate(sheet) else { return agrees };
        let repeats = sheet.columns[index].cells.windows(2).any(|pair| pair[0] == pair[1]);
        if (self.axis.rate.is_some() || repeats || !agrees)
            && let Some(printed) = PrintedTimes::new(sheet, index, unit, rate, self.axis.start)
        {
            (self.time_column, self.printed, self.first_tick) = (None, Some(printed), printed.first_tick);
            (self.timebase, self.assumption) =
                (Some(Timebase::Samples { rate: Some((rate, RateOrigin::File)) }), None);
            return true;
        }
        agrees
    }

    /// Returns whether the times agree with a sample rate that the file states.
    fn follow_stamps(&mut self, sheet: &Sheet, index: usize, unit: i32) -> bool {
        let cells = &sheet.columns[index].cells;
        let times: Vec<Decimal> = cells.iter().filter_map(|cell| read(cell, unit)).collect();
        let first_ticks = |time_column: &TimeColumn| {
            cells.iter().take(sheet.consecutive).filter_map(|cell| time_column.tick(cell)).collect::<Vec<_>>()
        };
        let with_exponent = |exponent| {
            let date = times.first().filter(|first| first.to_f64() > DATES_FROM);
            let origin = date.and_then(|date| date.in_units_of(exponent)).map_or(0, |(units, _)| units);
            TimeColumn { column: index, unit, exponent, origin, step: None }
        };
        // The printed digits may hide where the times were rounded, but the grid shows it.
        let rounded = FINEST + grid::rounded_digits(grid::without_ends(&first_ticks(&with_exponent(FINEST))));
        let printed = times.first().map(|first| first.exponent);
        let printed = printed.filter(|&printed| times.iter().all(|time| time.exponent == printed));
        let time_column = with_exponent(printed.unwrap_or(FINEST).clamp(rounded, 0));
        let (ticks, tick) =
            (first_ticks(&time_column), time_column.tick_length().unwrap_or(grid::PICOSECOND));

        // Rows that are evenly spaced and repeat their levels are the samples themselves.
        let repeats = (1..sheet.consecutive).any(|row| {
            let same = |column: &Column| column.cells.get(row) == column.cells.get(row - 1);
            sheet.columns.iter().enumerate().all(|(i, column)| self.columns.contains(&i) || same(column))
        });
        let of_rows = (repeats && grid::is_even(&ticks)).then(|| grid::rate(&ticks, tick));
        let stated = self.stated_rate(sheet).filter(|&stated| {
            grid::agrees(grid::without_ends(&ticks), tick, stated)
                && of_rows.is_none_or(|rate| stated.to_f64() < 1.5 * rate.to_f64())
        });
        if stated.is_none() && self.stated_rate(sheet).is_some() {
            self.assumption = Some(
                "The times do not agree with the sample rate that the file states, so that rate is not used."
                    .to_owned(),
            );
        }
        let rate =
            stated.map(|rate| (rate, RateOrigin::File)).or(of_rows.map(|rate| (rate, RateOrigin::Grid)));
        (self.time_column, self.timebase) =
            (Some(time_column), rate.map(|rate| Timebase::Stamps { tick, rate }));
        stated.is_some()
    }
}

/// The exponent of `number`, if it is a power of ten.
fn power_in(number: Decimal) -> Option<i32> {
    let zeros = number.digits.checked_ilog10()?;
    (number.digits == 10i128.pow(zeros)).then_some(number.exponent + zeros as i32)
}
