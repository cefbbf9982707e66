//! Gives each row of a table of levels its tick, and the table its time base.

use super::dialect::Dialect;
use super::digits::Digits;
use super::doubts::{Doubt, doubt_unit};
use super::interval::PrintedTimes;
use super::sheet::{Column, Sheet};
use super::spacing::{PLAY_OF_LEVELS, Times};
use super::time_axis::{Scale, Stamps, TimeAxis, bare_numbers};
use super::time_column::TimeColumn;
use crate::capture::read::decimal::{Decimal, power_of_ten};
use crate::capture::read::grid;
use crate::capture::{RateOrigin, Ratio, Timebase};

/// The exponent of the finest tick. Digits below a picosecond are a float's noise.
const FINEST: i32 = -12;

/// When the rows of a table were taken.
pub(super) struct Timing<'a> {
    /// Without it, each row is the next sample.
    pub time_column: Option<TimeColumn>,
    /// Where rows are counted: the tick of the first, and the times that they print.
    pub first_tick: i64,
    pub printed: Option<PrintedTimes>,
    /// Whether the rows are known to be at their right times, without any column that was not understood.
    pub is_complete: bool,
    /// `None` if the rate must come from the grid of the edges.
    pub timebase: Option<Timebase>,
    /// The time column, if it prints significant digits and not a fixed number of decimals.
    pub floating_times: Option<Stamps>,
    pub assumption: Option<String>,
    /// Why the times cannot be right, even though they can be read.
    pub doubt: Option<Doubt>,
    sheet: &'a Sheet<'a>,
    axis: &'a TimeAxis,
}

impl<'a> Timing<'a> {
    pub fn of(sheet: &'a Sheet, axis: &'a TimeAxis, dialect: &Dialect) -> Self {
        let fpga = dialect.is_fpga;
        let rate = axis.stated_rate.map(|rate| (rate, RateOrigin::File));
        let mut timing = Self {
            time_column: None,
            first_tick: axis.heading.first_tick(),
            printed: None,
            is_complete: fpga || axis.heading.rate.is_some(),
            timebase: Some(if fpga { Timebase::Clocks { rate } } else { Timebase::Samples { rate } }),
            floating_times: None,
            assumption: None,
            doubt: None,
            sheet,
            axis,
        };
        match axis.stamps {
            Some(stamps) => timing.follow(stamps, dialect),
            None if rate.is_none() && !fpga => {
                timing.assumption =
                    Some("The table has no time column, so each row is taken as one sample.".to_owned());
            }
            None => {}
        }
        timing
    }

    /// The seconds to which the times are rounded, given the `digits` of the floating ones. `None` if the
    /// rows are counted, or if they show that each step of the last digit is a sample.
    pub fn last_digit(&self, digits: Digits) -> Option<Ratio> {
        let time_column = self.time_column.filter(|time_column| time_column.step.is_none())?;
        let digit = power_of_ten(digits.coarsest().unwrap_or(FINEST).clamp(time_column.exponent, 0))?;
        let is_a_sample = matches!(self.timebase, Some(Timebase::Stamps { rate: (rate, RateOrigin::Grid), .. }) if rate == digit.inverse());
        (!is_a_sample).then_some(digit)
    }

    fn follow(&mut self, stamps: Stamps, dialect: &Dialect) {
        let (sheet, index) = (self.sheet, stamps.column);
        let numbers = bare_numbers(&sheet.columns[index]);
        let counts: Option<Vec<i128>> =
            numbers.as_ref().and_then(|numbers| numbers.iter().map(|number| number.whole()).collect());
        let is_named_count = stamps.scale == Scale::Samples && !stamps.is_assumed;
        self.is_complete |= !is_named_count || sheet.notes.rate().is_some();
        match (stamps.scale, counts.as_deref()) {
            (_, Some(counts)) if dialect.is_sigrok => self.follow_sigrok(stamps, counts),
            // SignalTap's times are a count of rows, scaled by whatever period the user typed.
            (_, counts) if dialect.is_fpga && !is_named_count => {
                if let Some(&[first, second, ..]) = counts {
                    self.time_column = Some(TimeColumn::counting(index, first, second.saturating_sub(first)));
                }
            }
            (Scale::Samples, _) => {
                self.time_column = Some(TimeColumn::counting(index, (-self.first_tick).into(), 1));
                self.assumption = stamps.assumption().filter(|_| self.axis.heading.rate.is_none());
            }
            (Scale::Seconds(power), _) => {
                let is_confirmed = self.follow_times(stamps);
                if let Some(numbers) = numbers {
                    let first_rows = &numbers[..numbers.len().min(sheet.consecutive)];
                    self.doubt = doubt_unit(&sheet.columns[index].name, first_rows, power);
                }
                if stamps.is_assumed && !is_confirmed {
                    self.assumption = stamps.assumption();
                }
            }
        }
    }

    /// Up to version 0.5.2, libsigrok adds up a period that it has cut to whole units, and starts
    /// at one period: 41, 82, ... ns at 24 MHz. Without a rate it writes only zeros.
    fn follow_sigrok(&mut self, stamps: Stamps, times: &[i128]) {
        let index = stamps.column;
        let Some(rate) = self.sheet.notes.rate() else {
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
            self.follow_stamps(Stamps { scale: Scale::Seconds(-digits), date: None, ..stamps });
        }
    }

    /// Reads the times, or counts the rows if each is a sample and the times may be too coarse to show it.
    /// Returns whether they agree with a sample rate that the file states.
    fn follow_times(&mut self, stamps: Stamps) -> bool {
        let (agrees, heading) = (self.follow_stamps(stamps), &self.axis.heading);
        let Some(rate) = self.axis.stated_rate else { return agrees };
        let repeats = self.sheet.columns[stamps.column].cells.windows(2).any(|pair| pair[0] == pair[1]);
        if (heading.rate.is_some() || repeats || !agrees)
            && let Some(printed) =
                PrintedTimes::new(self.sheet, stamps.column, stamps.power(), rate, heading.start)
        {
            (self.time_column, self.printed, self.first_tick) = (None, Some(printed), printed.first_tick);
            self.timebase = Some(Timebase::Samples { rate: Some((rate, RateOrigin::File)) });
            (self.assumption, self.floating_times) = (None, None);
            return true;
        }
        agrees
    }

    /// Returns whether the times agree with a sample rate that the file states.
    fn follow_stamps(&mut self, stamps: Stamps) -> bool {
        let cells = &self.sheet.columns[stamps.column].cells;
        let times: Vec<Decimal> = cells.iter().filter_map(|cell| stamps.read(cell)).collect();
        let first_ticks = |time_column: &TimeColumn| {
            cells
                .iter()
                .take(self.sheet.consecutive)
                .filter_map(|cell| time_column.tick(cell))
                .collect::<Vec<_>>()
        };
        let with_exponent = |exponent| {
            let origin =
                stamps.date.and_then(|date| date.in_units_of(exponent)).map_or(0, |(units, _)| units);
            TimeColumn { column: stamps.column, unit: stamps.power(), exponent, origin, step: None }
        };
        // The printed digits may hide where the times were rounded, but the grid shows it.
        let rounded = FINEST + grid::rounded_digits(grid::without_ends(&first_ticks(&with_exponent(FINEST))));
        let printed = times.first().map(|first| first.exponent);
        let printed = printed.filter(|&printed| times.iter().all(|time| time.exponent == printed));
        let time_column = with_exponent(printed.unwrap_or(FINEST).clamp(rounded, 0));
        let (ticks, tick) =
            (first_ticks(&time_column), time_column.tick_length().unwrap_or(Ratio::PICOSECOND));
        let has_exponents = cells.iter().any(|cell| cell.iter().any(|byte| b"eE".contains(byte)));
        self.floating_times = (printed.is_none() || has_exponents).then_some(stamps);

        let of_rows = self.rate_of_rows(stamps, &ticks, tick);
        let stated = self.axis.stated_rate.filter(|&stated| {
            grid::agrees(grid::without_ends(&ticks), tick, stated)
                && of_rows.is_none_or(|rate| stated.to_f64() < 1.5 * rate.to_f64())
        });
        if stated.is_none() && self.axis.stated_rate.is_some() {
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

    /// Rows that are evenly spaced and repeat their levels are the samples themselves.
    fn rate_of_rows(&self, stamps: Stamps, ticks: &[i64], tick: Ratio) -> Option<Ratio> {
        let sheet = self.sheet;
        // The last row of a list of changes may only mark the end.
        let repeats = (1..sheet.consecutive - 1).any(|row| {
            let same = |column: &Column| column.cells.get(row) == column.cells.get(row - 1);
            sheet.columns.iter().enumerate().all(|(i, column)| self.axis.columns.contains(&i) || same(column))
        });
        let times = Times::of_first_rows(sheet, &stamps);
        if !repeats || times.has_repeats() || times.check_even(PLAY_OF_LEVELS).is_err() {
            return None;
        }
        // The grid knows the rates of analyzers, but loses track of times that are rounded unevenly.
        Some(grid::rate(ticks, tick)).filter(|&rate| times.agree_with(rate)).or_else(|| times.roundest_rate())
    }
}
