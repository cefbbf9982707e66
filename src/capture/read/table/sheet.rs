//! Finds the table in an excerpt of a text: its separator, its heading and the notes above it.

use super::cells::{Separator, comment};
use super::notes::Notes;
use super::units::Unit;
use super::values::{is_number, is_value};
use crate::Result;
use crate::capture::read::decimal::{Decimal, time_unit};
use crate::capture::read::dump::LITESCOPE_CLOCK;
use crate::capture::read::text::{Excerpt, Position, Text, decode};
use crate::capture::read::{NO_SAMPLES, NOT_RECOGNIZED, limits, names};

/// The last lines of an excerpt's head, from which the shape of a row is told.
const TYPICAL_LINES: usize = 9;
/// How the names of an oscilloscope's settings begin, in lower case.
const SETTINGS: [&str; 7] =
    ["horizontal ", "vertical ", "record ", "model ", "serial ", "software ", "trigger "];

pub(super) struct Sheet<'a> {
    pub separator: Separator,
    pub notes: Notes,
    pub columns: Vec<Column<'a>>,
    /// How many of each column's cells come from the first rows. The rest are from all over.
    pub consecutive: usize,
    /// How many rows the cells come from.
    pub rows: usize,
    /// The first rows, as text.
    first_lines: Vec<&'a [u8]>,
    /// Where the rows begin.
    pub start: Position,
}

pub(super) struct Column<'a> {
    /// Empty if the table does not give it.
    pub name: String,
    /// The unit or the radix, from a second heading row, in lower case.
    pub caption: String,
    /// From a row of widths under the names. The cells are then binary.
    pub bits: Option<usize>,
    pub cells: Vec<&'a [u8]>,
}

impl Column<'_> {
    pub fn longest_cell(&self) -> usize {
        self.cells.iter().map(|cell| cell.len()).max().unwrap_or(0)
    }
}

/// A line that is not empty and not a comment.
struct Row<'a> {
    position: Position,
    /// Where the next line starts.
    end: Position,
    cells: Vec<&'a [u8]>,
}

impl<'a> Sheet<'a> {
    pub fn find(text: &Text, excerpt: &'a Excerpt) -> Result<Self> {
        let lines = || excerpt.head.iter().filter(|(_, line)| comment(line).is_none());
        let filled =
            lines().map(|(_, line)| &line[..]).filter(|line| line.iter().any(u8::is_ascii_alphanumeric));
        let separator = Separator::of(&filled.rev().take(TYPICAL_LINES).collect::<Vec<_>>());
        let rows: Vec<Row> = lines()
            .map(|(at, line)| Row { position: *at, end: at.after(line), cells: separator.cells(line) })
            .filter(|row| !row.cells.is_empty())
            .collect();
        if let Some(row) = rows.iter().find(|row| row.cells.len() > limits::COLUMNS) {
            let problem = format!("there are more than {} columns. Export fewer channels.", limits::COLUMNS);
            return Err(text.error_on(row.position.line, problem));
        }

        let valued = valued_columns(&rows);
        let first = rows.iter().position(|row| row.holds_values(&valued)).ok_or_else(|| {
            let only_heading = rows.last().is_some_and(Row::starts_with_time);
            text.input.error(if only_heading { NO_SAMPLES } else { NOT_RECOGNIZED })
        })?;
        let above = excerpt.head.iter().take_while(|(at, _)| *at != rows[first].position);
        let notes = Notes::new(above.clone().map(|(_, line)| &line[..]));

        let width = valued.len();
        let (mut names, mut captions, mut start) = (Vec::new(), Vec::new(), rows[first].position);
        let mut widths = Vec::new();
        if let Some(heading) = heading(&rows[..first], width) {
            (names, start) = (rows[heading].cells.clone(), rows[heading].end);
            if let Some(row) = rows[..first].get(heading + 1).filter(|row| row.is_caption_of(&rows[heading]))
            {
                (captions, start) = (row.cells.clone(), row.end);
            } else if let Some(found) = row_of_widths(&rows[heading..]) {
                (widths, start) = (found, rows[heading + 1].end);
            }
            if names.len() < width {
                let problem = format!(
                    "the heading has {} cells, but the rows have {width}. Name every column, and if numbers \
                     have a decimal comma, separate the cells with semicolons.",
                    names.len()
                );
                return Err(text.error_on(rows[heading].position.line, problem));
            }
        } else if rows[first].lists_numbered_channels(&notes) {
            (names, start) = (rows[first].cells.clone(), rows[first].end);
        } else if let Some(line) = above.filter_map(|(_, line)| comment(line)).last() {
            // NumPy writes the heading as a comment.
            names = separator.cells(line);
            names.truncate(if names.len() == width && !line.contains(&b':') { width } else { 0 });
        }

        let mut body: Vec<Vec<&[u8]>> =
            rows.into_iter().filter(|row| row.position.offset >= start.offset).map(|row| row.cells).collect();
        let consecutive = body.len();
        if consecutive == 0 {
            return Err(text.input.error(NO_SAMPLES));
        }
        let scattered = excerpt.scattered.iter().filter(|line| comment(line).is_none());
        body.extend(scattered.map(|line| separator.cells(line)).filter(|cells| cells.len() >= width));
        let column = |index: usize| {
            let text_of =
                |cells: &[&[u8]]| decode(cells.get(index).unwrap_or(&&[][..])).replace("\"\"", "\"");
            let cells = body.iter().filter_map(|row| row.get(index).copied());
            Column {
                name: text_of(&names),
                caption: text_of(&captions).to_lowercase(),
                bits: widths.get(index).copied(),
                cells: cells.collect(),
            }
        };
        let columns = (0..width.max(names.len())).map(column).collect();
        let first_lines = excerpt
            .head
            .iter()
            .filter(|(at, _)| at.offset >= start.offset)
            .map(|(_, line)| &line[..])
            .collect();
        Ok(Self { separator, notes, columns, consecutive, rows: body.len(), first_lines, start })
    }

    /// The mean length of a row.
    pub fn row_bytes(&self) -> usize {
        (self.first_lines.iter().map(|line| line.len()).sum::<usize>() / self.first_lines.len().max(1)).max(2)
    }

    /// A row from the first of `columns` on, if it is nothing but a `0` or `1` in each of them.
    /// At most one cell, such as the time, may stand before them.
    pub fn plain_row(&self, columns: &[usize]) -> Option<&'a [u8]> {
        let first = columns.first().copied().filter(|&first| first <= 1)?;
        let levels_of = |&line: &&'a [u8]| {
            let levels = line.splitn(first + 1, |&byte| byte == self.separator.0).nth(first)?;
            let cells = self.separator.cells(levels);
            let plain = (first..first + cells.len()).eq(columns.iter().copied())
                && cells.iter().all(|cell| matches!(cell, [b'0' | b'1']));
            (plain && levels.ends_with(b"\n")).then_some(levels)
        };
        self.first_lines.iter().take(4).find_map(levels_of)
    }
}

/// For each cell of a typical row, whether it holds a value and not text.
fn valued_columns(rows: &[Row]) -> Vec<bool> {
    let last = &rows[rows.len().saturating_sub(TYPICAL_LINES)..];
    let as_wide = |width: usize| last.iter().filter(move |row| row.cells.len() == width);
    let width =
        last.iter().map(|row| row.cells.len()).max_by_key(|&width| as_wide(width).count()).unwrap_or(0);
    let values_in = |column: usize| as_wide(width).filter(|row| is_value(row.cells[column])).count();
    (0..width).map(|column| 2 * values_in(column) >= as_wide(width).count()).collect()
}

/// The row that names the columns: the last that looks most like it.
fn heading(above: &[Row], width: usize) -> Option<usize> {
    let is_wide = |row: &Row| {
        let filled = row.cells.iter().filter(|cell| !cell.is_empty()).count();
        2 * filled > width || filled + 1 >= width.max(3)
    };
    let is_caption = |index: usize| {
        index > 0 && above[index].is_caption_of(&above[index - 1]) && is_wide(&above[index - 1])
    };
    (0..above.len()).filter(|&index| is_wide(&above[index]) && !is_caption(index)).max_by_key(|&index| {
        let cells = &above[index].cells;
        let has_bus = cells.iter().any(|cell| names::split_range(&decode(cell)).is_some());
        // A damaged first row must not pass for the heading, but `Time,0,1,2` is one.
        let numbers = cells.iter().filter(|cell| is_number(cell)).count();
        (cells.len() >= width, has_bus, 2 * numbers < cells.len() || above[index].starts_with_time())
    })
}

/// The bits of each column, if `rows` begin as those of `LiteScope` do: names, widths, and then binary values.
fn row_of_widths(rows: &[Row]) -> Option<Vec<usize>> {
    let [names, widths, values, ..] = rows else { return None };
    let bits = |cell: &&[u8]| decode(cell).parse::<u16>().ok().filter(|bits| *bits > 0).map(usize::from);
    let widths: Vec<usize> = widths.cells.iter().map(bits).collect::<Option<_>>()?;
    let are_padded = values.cells.iter().map(|cell| cell.len()).eq(widths.iter().copied())
        && values.cells.iter().all(|cell| cell.iter().all(|digit| b"01".contains(digit)));
    // Widths of 1 look like levels. But the clock starts high, and is never high in two rows.
    let clock = names.cells.iter().position(|name| *name == LITESCOPE_CLOCK.as_bytes());
    let clock_starts = clock.is_some_and(|clock| {
        widths.get(clock) == Some(&1) && values.cells.get(clock).is_some_and(|cell| *cell == b"1")
    });
    let has_bus = widths.iter().any(|bits| *bits > 1);
    (widths.len() == names.cells.len() && (clock_starts || are_padded && has_bus)).then_some(widths)
}

impl Row<'_> {
    /// `D0,D1` could be two hexadecimal values, so one cell must leave no doubt.
    fn holds_values(&self, valued: &[bool]) -> bool {
        let cell = |column: usize| self.cells.get(column).copied().unwrap_or_default();
        let mut cells = (0..valued.len()).filter(|&column| valued[column]).map(cell);
        let is_plain = |cell: &[u8]| is_number(cell) || !cell.iter().all(u8::is_ascii_hexdigit);
        cells.clone().all(is_value) && cells.any(is_plain)
    }

    fn starts_with_time(&self) -> bool {
        self.cells[0].to_ascii_lowercase().starts_with(b"time")
    }

    /// Whether this row gives the units or radices of the columns that `names` heads.
    fn is_caption_of(&self, names: &Self) -> bool {
        let first = self.cells.iter().find(|cell| !cell.is_empty()).copied().unwrap_or_default();
        let first = decode(first).to_lowercase();
        // A bare `V` may be a wire.
        let is_volts = first.len() > 1 && matches!(Unit::named(&first), Some(Unit::Volts(_)));
        let first = first.trim_matches(['[', ']', '(', ')']);
        let is_unit = first.starts_with("radix")
            || matches!(first, "unsigned" | "sequence" | "-")
            || time_unit(first).is_some()
            || is_volts;
        // Rigol puts the value of `Increment` under that word.
        let has_increment = names.cells.last().is_some_and(|name| name.eq_ignore_ascii_case(b"increment"));
        has_increment || is_unit && !names.is_setting()
    }

    /// Whether this row is a name and its value, as in `Horizontal Scale,1e-7`. In `x-axis,1`, 1 is a channel.
    fn is_setting(&self) -> bool {
        let name = decode(self.cells[0]).to_lowercase();
        let is_figure = |cell: &&[u8]| cell.len() > 2 && Decimal::parse(cell).is_some();
        self.cells.len() > 1 && self.cells[1..].iter().all(is_figure)
            || SETTINGS.iter().any(|start| name.starts_with(start))
    }

    /// Whether this row is a heading although it is all numbers.
    fn lists_numbered_channels(&self, notes: &Notes) -> bool {
        let cells = || self.cells.iter().map(|cell| decode(cell));
        let counts_up = cells().zip(0..).all(|(cell, number)| cell.parse() == Ok(number));
        counts_up && self.cells.len() > 2 || cells().eq(notes.channels().iter().map(String::as_str))
    }
}
