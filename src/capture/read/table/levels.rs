//! The columns of levels: [`Timing`] gives each row its tick, and [`Census`] tells what the columns hold.

use std::ops::RangeInclusive;

use super::cells::Separator;
use super::columns::{Candidate, Census, Counts};
use super::content::Content;
use super::dialect::{Dialect, PROTOCOL};
use super::doubts::{self, Doubt};
use super::interval::PrintedTimes;
use super::kept::{self, Kept};
use super::rows::Rows;
use super::sheet::{Column, Sheet};
use super::time_axis::TimeAxis;
use super::time_column::TimeColumn;
use super::timing::Timing;
use super::values::Format;
use crate::Result;
use crate::capture::read::text::{Body, Grammar, Text};
use crate::capture::read::{ANALOG_ONLY, NOT_RECOGNIZED, grid, limits};
use crate::capture::{Channel, Header, Lane, Sink, Source, Store, Tail, Timebase};

pub(super) struct Table {
    body: Body,
    pub layout: Layout,
    header: Header,
}

/// How a row is read.
pub(super) struct Layout {
    pub separator: Separator,
    pub time_column: Option<TimeColumn>,
    /// Without a time column, rows are counted from this tick, and checked against any times that they print.
    pub first_tick: i64,
    pub printed: Option<PrintedTimes>,
    pub fields: Vec<Field>,
    pub dialect: Dialect,
    /// How many cells a row may have: from the last column that is read, to the last that is named.
    pub cell_counts: RangeInclusive<usize>,
    /// The longest cell seen in the last column that is read.
    pub last_cell_bytes: usize,
    /// The mean length of a row.
    pub row_bytes: usize,
    /// A row after its time, if there is nothing to it but one `0` or `1` for each field.
    pub plain_row: Option<Vec<u8>>,
}

/// A column of levels.
#[derive(PartialEq)]
pub(super) struct Field {
    pub column: usize,
    pub name: String,
    pub format: Format,
    /// The channel of bit 0. The other bits follow.
    pub first_channel: usize,
}

/// Reads the columns of `sheet` other than those of `volts`.
pub(super) fn open(
    text: &Text,
    mut sheet: Sheet,
    dialect: &Dialect,
    axis: &TimeAxis,
    volts: &[usize],
) -> Result<Box<dyn Source>> {
    let passed = [&axis.columns[..], &dialect.own_columns, volts].concat();
    name_columns(&mut sheet, &passed);
    let timing = Timing::of(&sheet, axis, dialect);
    let others: Vec<usize> = (0..sheet.columns.len()).filter(|column| !passed.contains(column)).collect();
    let census = Census::new(&sheet, others, timing.floating_times, dialect.is_fpga);
    let table_with = |counts: &Counts| Table::new(text, &sheet, dialect, &timing, &census.candidates(counts));

    let mut counts = census.of_excerpt();
    let mut first_read: Option<(Table, Store)> = None;
    if text.is_small() || !census.is_settled(&counts) {
        let counter = census.counter();
        if !text.is_small() {
            let likely = table_with(&counts).ok();
            first_read =
                likely.and_then(|table| kept::read_and_count(&table, &counter).map(|store| (table, store)));
        }
        let of_all_rows =
            if first_read.is_some() { Some(counter.finish()) } else { census.counter().run(text) };
        counts = of_all_rows.unwrap_or(counts);
    }
    let mut table = table_with(&counts)?;
    let digit = timing.last_digit(counts.digits);
    table.header.precision.last_digit = digit;
    let tick = timing.time_column.and_then(|time_column| time_column.tick_length());
    if let (None, Some(tick)) = (timing.timebase, tick) {
        table.header.timebase = grid::timebase_of_rounded(&table, tick, digit.unwrap_or(tick))?;
    }
    Ok(match first_read {
        Some((likely, store)) if likely.layout.fields == table.layout.fields => {
            Box::new(Kept { table, store })
        }
        _ => Box::new(table),
    })
}

impl Table {
    fn new(
        text: &Text,
        sheet: &Sheet,
        dialect: &Dialect,
        timing: &Timing,
        candidates: &[Candidate],
    ) -> Result<Self> {
        let timebase = timing.timebase.unwrap_or(Timebase::Samples { rate: None });
        let mut header = Header::new(dialect.format, Vec::new(), timebase);
        header.assumptions.extend(timing.assumption.clone());
        header.warnings.extend(dialect.warning.map(|problem| format!("{}: {problem}", text.input)));
        let refuse = |problem| text.input.error(problem);
        let fields = declare(sheet, candidates, dialect.is_fpga, &mut header).map_err(refuse)?;
        if let Some(column) = unread_times(sheet, candidates).filter(|_| !timing.is_complete) {
            return Err(refuse(doubts::unreadable_times(column)));
        }
        match &timing.doubt {
            Some(Doubt::Refuse(problem)) => return Err(refuse(problem.clone())),
            Some(Doubt::Warn(problem)) => header.warnings.push(format!("{}: {problem}", text.input)),
            None => {}
        }
        let layout = Layout::new(sheet, dialect, timing, fields);
        Ok(Self {
            body: Body::new(text.clone(), sheet.start, 2 * layout.cell_counts.start()),
            layout,
            header,
        })
    }

    pub fn read_with(&self, rows: &impl Grammar, lanes: &[Lane], sink: &mut Sink) -> Result<Tail> {
        let tail = self.body.read(rows, lanes, sink)?;
        // A sample lasts until the next; a time stamp is an instant.
        let lasts = self.layout.time_column.is_none_or(|time_column| time_column.step.is_some());
        Ok(Tail { end: tail.end + i64::from(lasts), ..tail })
    }
}

impl Source for Table {
    fn header(&self) -> &Header {
        &self.header
    }

    fn can_skip(&self) -> bool {
        false
    }

    fn read(&self, lanes: &[Lane], _from: i64, sink: &mut Sink) -> Result<Tail> {
        self.read_with(&Rows::new(&self.layout, lanes), lanes, sink)
    }
}

/// Names the columns that the heading does not. By default sigrok heads every one with `logic`.
fn name_columns(sheet: &mut Sheet, passed: &[usize]) {
    let listed = sheet.notes.channels();
    let columns = sheet.columns.iter_mut().enumerate().filter(|(index, _)| !passed.contains(index));
    for (number, (_, column)) in columns.enumerate() {
        if column.name.is_empty() || column.name.eq_ignore_ascii_case("logic") {
            column.name = listed.get(number).cloned().unwrap_or_else(|| format!("Channel {number}"));
        }
    }
}

/// A column that would be left out, although it may say when each row was taken.
fn unread_times<'a>(sheet: &'a Sheet, candidates: &[Candidate]) -> Option<&'a Column<'a>> {
    let left_out = candidates.iter().filter(|candidate| {
        matches!(candidate.content, Content::Analog | Content::Other)
            && !candidate.heading.in_volts
            && candidate.heading.bits.is_none()
    });
    left_out
        .map(|candidate| (&sheet.columns[candidate.column], matches!(candidate.content, Content::Analog)))
        .find(|(column, is_analog)| doubts::may_hold_times(column, sheet.consecutive, *is_analog))
        .map(|(column, _)| column)
}

/// Gives `header` a channel for each bit of the columns that hold levels.
fn declare(
    sheet: &Sheet,
    candidates: &[Candidate],
    fpga: bool,
    header: &mut Header,
) -> Result<Vec<Field>, String> {
    let (mut fields, mut left_out, mut analog, mut name_bytes) = (Vec::new(), Vec::new(), false, 0);
    for Candidate { column: index, heading, content } in candidates {
        let column = &sheet.columns[*index];
        let &Content::Levels(format, ref guess) = content else {
            analog |= matches!(content, Content::Analog);
            left_out.push(column.name.as_str());
            continue;
        };
        name_bytes += format.bits * column.name.len();
        limits::check_channels(header.channels.len() + format.bits, name_bytes)?;
        fields.push(Field {
            column: *index,
            name: column.name.clone(),
            format,
            first_channel: header.channels.len(),
        });
        let (scope, names) = heading.channels(format.bits, fpga);
        header.channels.extend(names.into_iter().map(|name| {
            let number = name.to_lowercase().strip_prefix("channel ").and_then(|number| number.parse().ok());
            Channel { name, scope: scope.clone(), number, alias_of: None }
        }));
        header.assumptions.extend(guess.clone());
    }
    if fields.is_empty() {
        let has_times = candidates.len() < sheet.columns.len() && !left_out.is_empty();
        return Err(if analog {
            ANALOG_ONLY
        } else if has_times {
            PROTOCOL
        } else {
            NOT_RECOGNIZED
        }
        .to_owned());
    }
    if !left_out.is_empty() {
        header.assumptions.push(format!(
            "Columns that are analog, text, empty or wider than 64 bits are left out: {:.200}.",
            left_out.join(", ")
        ));
    }
    Ok(fields)
}

impl Layout {
    fn new(sheet: &Sheet, dialect: &Dialect, timing: &Timing, fields: Vec<Field>) -> Self {
        let Timing { time_column, first_tick, printed, .. } = *timing;
        let time_at =
            time_column.map(|time_column| time_column.column).or(printed.map(|printed| printed.column));
        let columns: Vec<usize> = fields.iter().map(|field| field.column).collect();
        let last = columns.iter().copied().chain(time_at).chain(dialect.second_half).max().unwrap_or(0);
        let is_plain = printed.is_none()
            && time_at == columns[0].checked_sub(1)
            && fields.iter().all(|field| field.format.bits == 1);
        Self {
            separator: sheet.separator,
            time_column,
            first_tick,
            printed,
            fields,
            dialect: dialect.clone(),
            cell_counts: last + 1..=sheet.columns.len(),
            last_cell_bytes: sheet.columns[last].longest_cell(),
            row_bytes: sheet.row_bytes(),
            plain_row: sheet.plain_row(&columns).filter(|_| is_plain).map(<[u8]>::to_vec),
        }
    }
}
