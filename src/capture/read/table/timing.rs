//! Finds the column that says when each row was taken, and what its numbers mean.

use memchr::memchr2;

use super::calendar;
use super::sheet::{Column, Sheet};
use super::values::Format;
use crate::capture::read::decimal::{Decimal, parse_time, power_of_ten, time_unit};
use crate::capture::read::text::{decode, quoted};
use crate::capture::read::{grid, limits, names};
use crate::capture::{RateOrigin, Ratio, Timebase};

/// The exponent of the finest tick. Digits below a picosecond are a float's noise.
const FINEST: i32 = -12;
/// Times that start above this many seconds are dates, and are counted from the first row.
const DATES_FROM: f64 = 1e6;

/// Turns the cells of one column into ticks.
#[derive(Debug, Clone, Copy)]
pub(super) struct Clock {
    pub column: usize,
    /// The power of ten of a cell that has no unit of its own.
    unit: i32,
    /// Cells are counted in units of 10^`exponent`, from `origin`.
    exponent: i32,
    origin: i128,
    /// The units in one sample. Without it a tick is one unit, and finer cells are rounded.
    step: Option<i128>,
}

impl Clock {
    pub fn tick(&self, cell: &[u8]) -> Option<i64> {
        self.tick_at(read(cell, self.unit)?)
    }

    /// The tick in the first cell of `row`, and what follows that cell's `separator`.
    #[inline(always)]
    pub fn split<'a>(&self, row: &'a [u8], separator: u8) -> Option<(i64, &'a [u8])> {
        match Decimal::split_plain(row) {
            Some((time, [next, rest @ ..])) if *next == separator => {
                Some((self.tick_at(time.shifted(self.unit))?, rest))
            }
            _ => {
                let end = memchr2(separator, b'\n', row).filter(|&end| row[end] == separator)?;
                Some((self.tick(&row[..end])?, &row[end + 1..]))
            }
        }
    }

    #[inline(always)]
    fn tick_at(&self, time: Decimal) -> Option<i64> {
        let (units, exact) = time.in_units_of(self.exponent)?;
        let elapsed = i64::try_from(units.checked_sub(self.origin)?).ok()?;
        let tick = match self.step.map(|step| step as i64) {
            Some(step) => (exact && elapsed % step == 0).then(|| elapsed / step)?,
            None => elapsed,
        };
        (-limits::TICK..limits::TICK).contains(&tick).then_some(tick)
    }

    /// The seconds in a tick, unless a tick is a sample.
    pub fn tick_length(&self) -> Option<Ratio> {
        power_of_ten(self.exponent).filter(|_| self.step.is_none())
    }

    fn counting(column: usize, origin: i128, step: i128) -> Self {
        Self { column, unit: 0, exponent: 0, origin, step: Some(step.clamp(1, i64::MAX.into())) }
    }
}

#[inline]
fn read(cell: &[u8], unit: i32) -> Option<Decimal> {
    parse_time(cell, unit).or_else(|| calendar::parse(cell))
}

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
            ["time" | "timestamp" | "t", ..] if unit.is_some() => Self::Time(unit),
            ["time" | "timestamp" | "t"] | ["time", "stamp"] => Self::Time(None),
            [_] if unit.is_some() => Self::Time(unit),
            ["sample" | "samples" | "index"]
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
    fn of_rising(column: &Column, index: usize, consecutive: usize) -> Option<Self> {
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
        let rising =
            rises >= 2 && 4 * rises >= 3 * (consecutive - 1) && names::split_range(&column.name).is_none();
        (rising && (index == 0 || unit.is_some() || has_unit())).then_some(Self::Time(unit))
    }
}

/// When the rows of a table were taken.
pub(super) struct Timing {
    /// Without it, each row is the next sample.
    pub clock: Option<Clock>,
    /// `None` if the rate must come from the grid of the edges.
    pub timebase: Option<Timebase>,
    /// Every column that holds times or counts.
    pub columns: Vec<usize>,
    pub assumption: Option<String>,
}

impl Timing {
    /// In a table from an `fpga`, each row is one cycle of the bus's clock.
    pub fn of(sheet: &Sheet, fpga: bool) -> Result<Self, String> {
        let indexed = || sheet.columns.iter().enumerate();
        let mut roles: Vec<(usize, Role)> =
            indexed().filter_map(|(i, column)| Some((i, Role::of(column, i)?))).collect();
        let rising = indexed()
            .filter(|(i, _)| roles.iter().all(|(known, _)| known != i))
            .filter_map(|(i, column)| Some((i, Role::of_rising(column, i, sheet.consecutive)?)));
        roles.extend(rising.take(if fpga { 0 } else { 2 }).collect::<Vec<_>>());

        let rate = sheet.notes.rate().map(|rate| (rate, RateOrigin::File));
        let timebase = Some(if fpga { Timebase::Clocks { rate } } else { Timebase::Samples { rate } });
        let mut timing = Self {
            clock: None,
            timebase,
            columns: roles.iter().map(|(i, _)| *i).collect(),
            assumption: None,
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
        let numbers: Vec<Decimal> = cells.iter().filter_map(|cell| Decimal::parse(cell)).collect();
        let counts: Option<Vec<i128>> = numbers.iter().map(|number| number.whole()).collect();
        let bare = 2 * numbers.len() > cells.len();
        let by_sigrok = sheet.notes.by_sigrok() || sheet.columns.iter().any(|column| column.name == "logic");
        if let Some(cell) = thousands(&cells[..cells.len().min(sheet.consecutive)]) {
            return Err(format!(
                "the time {} seems to have a thousands separator. Write times without one, and with a decimal point.",
                quoted(cell)
            ));
        }
        match (role, counts.filter(|_| bare).as_deref()) {
            (_, Some(counts)) if by_sigrok => self.follow_sigrok(sheet, index, counts),
            (Role::Time(_), Some(&[first, second, ..])) if fpga => {
                self.clock = Some(Clock::counting(index, first, second.saturating_sub(first)));
            }
            // SignalTap's times are a count of rows, scaled by whatever period the user typed.
            (Role::Time(_), _) if fpga => {}
            (Role::Count, _) => self.clock = Some(Clock::counting(index, 0, 1)),
            (Role::Time(None), Some(_)) => {
                self.clock = Some(Clock::counting(index, 0, 1));
                self.assumption = Some(
                    "The time column has no unit, so it is taken to count samples. If it does not, name it with its unit, as in \"Time [ns]\".".to_owned(),
                );
            }
            (Role::Time(None), None) if bare && name.contains(['[', '(']) => {
                return Err(format!(
                    "the unit of column \"{name:.40}\" is not known. Give times in s, ms, us, ns or ps."
                ));
            }
            (Role::Time(unit), _) => {
                let confirmed = self.follow_stamps(sheet, index, unit.unwrap_or(0));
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
            self.clock = (times.last() != Some(&0)).then(|| match times {
                [0, step, ..] => Clock::counting(index, 0, *step),
                _ => Clock::counting(index, times[0], times[0]),
            });
            return;
        };
        // The unit is the first of s, ms, us, ... that is no longer than a sample.
        let digits = (0..18).step_by(3).find(|&digits| 10f64.powi(digits) >= rate.to_f64()).unwrap_or(18);
        let step = (10u128.pow(digits as u32) * rate.den / rate.num).max(1) as i128;
        if times[0] != 0 && times.iter().all(|time| time % step == 0) {
            self.clock = Some(Clock::counting(index, step, step));
        } else {
            self.follow_stamps(sheet, index, -digits);
        }
    }

    /// Returns whether the times agree with a sample rate that the file states.
    fn follow_stamps(&mut self, sheet: &Sheet, index: usize, unit: i32) -> bool {
        let cells = &sheet.columns[index].cells;
        let times: Vec<Decimal> = cells.iter().filter_map(|cell| read(cell, unit)).collect();
        let first_ticks = |clock: &Clock| {
            cells.iter().take(sheet.consecutive).filter_map(|cell| clock.tick(cell)).collect::<Vec<_>>()
        };
        let with_exponent = |exponent| {
            let date = times.first().filter(|first| first.to_f64() > DATES_FROM);
            let origin = date.and_then(|date| date.in_units_of(exponent)).map_or(0, |(units, _)| units);
            Clock { column: index, unit, exponent, origin, step: None }
        };
        // The printed digits may hide where the times were rounded, but the grid shows it.
        let rounded = FINEST + grid::rounded_digits(grid::without_ends(&first_ticks(&with_exponent(FINEST))));
        let printed = times.first().map(|first| first.exponent);
        let printed = printed.filter(|&printed| times.iter().all(|time| time.exponent == printed));
        let clock = with_exponent(printed.unwrap_or(FINEST).clamp(rounded, 0));
        let (ticks, tick) = (first_ticks(&clock), clock.tick_length().unwrap_or(grid::PICOSECOND));

        // Rows that are evenly spaced and repeat their levels are the samples themselves.
        let repeats = (1..sheet.consecutive).any(|row| {
            let same = |column: &Column| column.cells.get(row) == column.cells.get(row - 1);
            sheet.columns.iter().enumerate().all(|(i, column)| self.columns.contains(&i) || same(column))
        });
        let of_rows = (repeats && grid::is_even(&ticks)).then(|| grid::rate(&ticks, tick));
        let stated = sheet.notes.rate().filter(|&stated| {
            grid::agrees(grid::without_ends(&ticks), tick, stated)
                && of_rows.is_none_or(|rate| stated.to_f64() < 1.5 * rate.to_f64())
        });
        if stated.is_none() && sheet.notes.rate().is_some() {
            self.assumption = Some(
                "The times do not agree with the sample rate that the file states, so it is not used."
                    .to_owned(),
            );
        }
        let rate =
            stated.map(|rate| (rate, RateOrigin::File)).or(of_rows.map(|rate| (rate, RateOrigin::Grid)));
        (self.clock, self.timebase) = (Some(clock), rate.map(|rate| Timebase::Stamps { tick, rate }));
        stated.is_some()
    }
}

/// A cell such as `1,040` that makes no sense as a decimal, or that could as well be a thousand.
fn thousands<'a>(cells: &[&'a [u8]]) -> Option<&'a [u8]> {
    let is_grouped = |cell: &[u8]| {
        let text = decode(cell);
        let groups: Vec<&str> = text.split([',', '.', ' ', '\'', '\u{A0}', '\u{202F}']).collect();
        let is_group = |group: &&str| group.len() == 3 && group.parse::<u16>().is_ok();
        matches!(groups[0].parse(), Ok(1..1000)) && groups.len() > 1 && groups[1..].iter().all(is_group)
    };
    if cells.iter().all(|cell| cell.contains(&b',') && is_grouped(cell)) {
        return cells.first().copied();
    }
    let value = |cell: &[u8]| Decimal::parse(cell).map(Decimal::to_f64);
    let falls =
        |pair: &&[&[u8]]| !pair[0].contains(&b'.') && value(pair[1]) < value(pair[0]) && is_grouped(pair[1]);
    cells.windows(2).find(falls).map(|pair| pair[1])
}
