//! Tables of levels, as analyzers, oscilloscopes, FPGA tools and people write them.
//!
//! There is one reader for all of them. It works out the dialect from an excerpt: [`sheet`] finds
//! the heading and [`timing`] the time column. Then [`columns`] finds what the other columns hold.
//! Columns of volts are left to [`scope`].

mod calendar;
mod cells;
mod columns;
mod content;
mod doubts;
mod heading;
mod interval;
mod notes;
mod rows;
mod scope;
mod sheet;
mod stencil;
mod time_column;
mod timing;
mod values;

use std::collections::HashSet;
use std::ops::RangeInclusive;

use cells::Separator;
use columns::Candidate;
use content::Content;
use doubts::Doubt;
use interval::PrintedTimes;
use rows::Rows;
pub(super) use scope::{Opened, open};
use sheet::{Column, Sheet};
use time_column::TimeColumn;
use timing::Timing;
use values::Format;

use super::text::{Body, Text};
use super::{ANALOG_ONLY, NOT_RECOGNIZED, grid, limits};
use crate::Result;
use crate::capture::{Channel, Header, Lane, Sink, Source, Tail, Timebase};

const PROTOCOL: &str =
    "this is a table of decoded protocol, not of levels. Export the raw data of the channels.";
/// Headings that only a protocol decoder writes, in lower case.
const PROTOCOL_HEADINGS: &[&str] =
    &["analyzer name", "decoded protocol result", "framing error", "packet", "packet id", "start_time"];

struct Table {
    body: Body,
    layout: Layout,
    header: Header,
}

/// How a row is read.
struct Layout {
    separator: Separator,
    time_column: Option<TimeColumn>,
    /// Without a time column, rows are counted from this tick, and checked against any times that they print.
    first_tick: i64,
    printed: Option<PrintedTimes>,
    fields: Vec<Field>,
    /// The columns of an ILA's `Sample in Window` and `GAP`.
    window: Option<usize>,
    gap: Option<usize>,
    /// How many cells a row may have: from the last column that is read, to the last that is named.
    cell_counts: RangeInclusive<usize>,
    /// The longest cell seen in the last column that is read.
    last_cell_bytes: usize,
    /// The mean length of a row.
    row_bytes: usize,
    /// A row after its time, if there is nothing to it but one `0` or `1` for each field.
    plain_row: Option<Vec<u8>>,
}

/// A column of levels.
struct Field {
    column: usize,
    name: String,
    format: Format,
    /// The channel of bit 0. The other bits follow.
    first_channel: usize,
}

impl Table {
    /// Reads the columns of `sheet` other than those of `volts`.
    fn new(text: Text, mut sheet: Sheet, volts: &[usize]) -> Result<Self> {
        let headings: Vec<String> = sheet.columns.iter().map(|column| column.name.to_lowercase()).collect();
        if headings.iter().any(|heading| PROTOCOL_HEADINGS.contains(&heading.as_str())) {
            return Err(text.input.error(PROTOCOL));
        }
        let ila = ila_columns(&headings);
        let (format, fpga) = if ila[0].is_some() {
            ("Vivado ILA", true)
        } else if headings.iter().any(|heading| heading.starts_with("time unit:")) {
            ("SignalTap", true)
        } else {
            ("CSV", false)
        };
        let timing = Timing::of(&sheet, fpga).map_err(|problem| text.input.error(problem))?;
        let mut passed = timing.columns.clone();
        passed.extend(ila.iter().flatten().copied().chain(redundant_groups(&sheet)));
        passed.extend(volts);
        name_columns(&mut sheet, &passed);

        let others: Vec<usize> = (0..sheet.columns.len()).filter(|column| !passed.contains(column)).collect();
        let candidates = columns::candidates(&text, &sheet, &others, fpga);

        let mut header =
            Header::new(format, Vec::new(), timing.timebase.unwrap_or(Timebase::Samples { rate: None }));
        header.assumptions.extend(timing.assumption.clone());
        let refuse = |problem| text.input.error(problem);
        let fields = declare(&sheet, &candidates, fpga, &mut header).map_err(refuse)?;
        if let Some(column) = unread_times(&sheet, &candidates).filter(|_| !timing.is_complete) {
            return Err(refuse(doubts::unreadable_times(column)));
        }
        match &timing.doubt {
            Some(Doubt::Refuse(problem)) => return Err(refuse(problem.clone())),
            Some(Doubt::Warn(problem)) => header.warnings.push(format!("{}: {problem}", text.input)),
            None => {}
        }
        let layout = Layout { window: ila[1], gap: ila[3], ..Layout::new(&sheet, &timing, fields) };
        let mut table =
            Self { body: Body::new(text, sheet.start, 2 * layout.cell_counts.start()), layout, header };
        if let (None, Some(tick)) =
            (timing.timebase, timing.time_column.and_then(|time_column| time_column.tick_length()))
        {
            table.header.timebase = grid::timebase(&table, tick)?;
        }
        Ok(table)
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
        let tail = self.body.read(&Rows::new(&self.layout, lanes), lanes, sink)?;
        // A sample lasts until the next; a time stamp is an instant.
        let lasts = !matches!(self.header.timebase, Timebase::Stamps { .. });
        Ok(Tail { end: tail.end + i64::from(lasts), ..tail })
    }
}

/// Where an ILA describes its own buffer: `Sample in Buffer`, `Sample in Window`, `TRIGGER`, `GAP`.
fn ila_columns(headings: &[String]) -> [Option<usize>; 4] {
    let find = |name: &str| headings.iter().position(|heading| heading == name);
    let Some(buffer) = find("sample in buffer") else { return [None; 4] };
    let trigger = find("trigger");
    // A probe may be called `gap` too.
    let gap = find("gap").filter(|&gap| trigger.is_some_and(|trigger| trigger + 1 == gap));
    [Some(buffer), find("sample in window"), trigger, gap]
}

/// The columns of `SignalTap`'s groups whose members have columns of their own.
fn redundant_groups(sheet: &Sheet) -> Vec<usize> {
    let names: HashSet<&str> = sheet.columns.iter().map(|column| column.name.as_str()).collect();
    let is_listed =
        |members: &[&str]| !members.is_empty() && members.iter().all(|member| names.contains(member));
    let groups: HashSet<&str> =
        sheet.notes.groups().filter(|group| is_listed(&group.members)).map(|group| group.name).collect();
    (0..sheet.columns.len()).filter(|&index| groups.contains(sheet.columns[index].name.as_str())).collect()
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
    fn new(sheet: &Sheet, timing: &Timing, fields: Vec<Field>) -> Self {
        let Timing { time_column, first_tick, printed, .. } = *timing;
        let time_at =
            time_column.map(|time_column| time_column.column).or(printed.map(|printed| printed.column));
        let columns: Vec<usize> = fields.iter().map(|field| field.column).collect();
        let last = columns.iter().copied().chain(time_at).max().unwrap_or(0);
        let is_plain = printed.is_none()
            && time_at == columns[0].checked_sub(1)
            && fields.iter().all(|field| field.format.bits == 1);
        Self {
            separator: sheet.separator,
            time_column,
            first_tick,
            printed,
            fields,
            window: None,
            gap: None,
            cell_counts: last + 1..=sheet.columns.len(),
            last_cell_bytes: sheet.columns[last].longest_cell(),
            row_bytes: sheet.row_bytes(),
            plain_row: sheet.plain_row(&columns).filter(|_| is_plain).map(<[u8]>::to_vec),
        }
    }
}
