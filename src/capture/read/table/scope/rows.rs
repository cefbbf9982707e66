//! Parses whole lines of a table of volts. Chunks are parsed side by side, so none knows its place.

use memchr::{memchr, memchr2, memrchr};

use super::columns::Columns;
use super::number::Spelling;
use crate::capture::read::decimal::Decimal;
use crate::capture::read::table::cells::{Separator, comment};
use crate::capture::read::table::digits::Digits;
use crate::capture::read::table::sheet::Sheet;
use crate::capture::read::table::spacing::Times;
use crate::capture::read::table::time_axis::{Scale, Stamps};
use crate::capture::read::table::units::Unit;
use crate::capture::read::text::quoted;

pub(super) const HOLE: &str =
    "this row has no voltages, but the rows before and after it do. Export the record again, as one segment.";

/// The powers of ten from this one up have a place in [`Parser::powers`].
const LEAST_POWER: i32 = -64;

#[derive(Clone, Copy)]
enum Cell {
    Time(Stamps),
    /// With the power of ten of its unit.
    Volts(i32),
    Other,
}

/// The time of a row.
#[derive(Clone, Copy)]
struct Time {
    /// As [`Stamps::elapsed`] gives it.
    elapsed: f64,
    printed: Decimal,
}

impl Time {
    const NONE: Self = Self { elapsed: 0.0, printed: Decimal { digits: 0, exponent: 0 } };

    fn read(cell: &[u8], stamps: &Stamps) -> Option<Self> {
        let printed = stamps.read(cell)?;
        Some(Self { elapsed: stamps.elapsed(printed)?, printed })
    }
}

pub(super) struct Parser {
    separator: Separator,
    /// Up to the last cell that is read.
    cells: Vec<Cell>,
    names: Vec<String>,
    /// The times are in seconds, and so may be rounded. A count of samples is exact.
    has_seconds: bool,
    /// The most cells that a row may have.
    width: usize,
    row_bytes: usize,
    /// The shortest cell seen in the last column that is read.
    last_cell_bytes: usize,
    powers: [f64; 128],
}

/// Lines are counted from the chunk's first.
#[derive(Default)]
pub(super) struct Chunk {
    pub volts: Vec<Vec<f32>>,
    pub times: Times,
    pub lines: u64,
    pub first_row: Option<u64>,
    /// The first line without volts before the first row, between two rows, and after the last.
    pub blank_before: Option<u64>,
    pub hole: Option<u64>,
    pub blank_after: Option<u64>,
    /// The line at which parsing stopped, and why.
    pub fault: Option<(u64, String)>,
    /// What follows the last newline.
    pub unfinished: Vec<u8>,
}

impl Parser {
    pub fn new(sheet: &Sheet, columns: &Columns) -> Self {
        let time = columns.time.map(|time| (time.column, Cell::Time(time)));
        let read = columns.volts.iter().map(|column| (column.index, Cell::Volts(column.unit))).chain(time);
        let mut cells = Vec::new();
        for (index, cell) in read {
            cells.resize(cells.len().max(index + 1), Cell::Other);
            cells[index] = cell;
        }
        let lengths = sheet.columns[cells.len() - 1].cells.iter().map(|cell| cell.len());
        let power = |i: usize| format!("1e{}", i as i32 + LEAST_POWER).parse().unwrap_or(f64::NAN);
        Self {
            separator: sheet.separator,
            last_cell_bytes: lengths.filter(|length| *length > 0).min().unwrap_or(1),
            cells,
            names: columns.names(),
            has_seconds: columns.time.is_some_and(|time| time.scale != Scale::Samples),
            width: sheet.columns.len(),
            row_bytes: sheet.row_bytes(),
            powers: std::array::from_fn(power),
        }
    }

    pub fn parse(&self, text: &[u8]) -> Chunk {
        let (mut text, unfinished) = text.split_at(memrchr(b'\n', text).map_or(0, |last| last + 1));
        let room = text.len() / self.row_bytes * 9 / 8 + 1;
        let volts = self.names.iter().map(|_| Vec::with_capacity(room)).collect();
        let mut chunk = Chunk { volts, unfinished: unfinished.to_vec(), ..Chunk::default() };
        let (mut row, mut times) = (vec![0.0; self.names.len()], Vec::with_capacity(room));
        let point = if self.separator.0 == b',' { b'.' } else { b',' };
        let (mut digits, mut spellings) = (Digits::default(), vec![Spelling::new(point); self.cells.len()]);
        while !text.is_empty() {
            let time = if let Some((time, rest)) = self.plain_row(text, &mut spellings, &mut row) {
                text = rest;
                Some(time)
            } else {
                let (line, rest) = text.split_at(memchr(b'\n', text).map_or(text.len(), |end| end + 1));
                text = rest;
                self.any_row(line, &mut row, &mut chunk)
            };
            if let Some(time) = time {
                chunk.first_row.get_or_insert(chunk.lines);
                chunk.hole = chunk.hole.or(chunk.blank_after);
                times.push(time.elapsed);
                digits.note(time.printed);
                chunk.volts.iter_mut().zip(&row).for_each(|(volts, value)| volts.push(*value));
            } else if chunk.fault.is_some() {
                break;
            }
            chunk.lines += 1;
        }
        chunk.times = Times::new(&times, if self.has_seconds { digits } else { Digits::default() });
        chunk
    }

    /// A last line without a newline, unless it seems to be cut.
    pub fn parse_last(&self, mut line: Vec<u8>) -> Option<Chunk> {
        let is_whole = self.separator.reaches(&line, self.cells.len() - 1, self.last_cell_bytes);
        line.push(b'\n');
        Some(self.parse(&line)).filter(|chunk| is_whole && chunk.fault.is_none())
    }

    /// Reads a row of bare numbers. Returns its time, and what follows.
    #[inline(always)]
    fn plain_row<'t>(
        &self,
        mut text: &'t [u8],
        spellings: &mut [Spelling],
        row: &mut [f32],
    ) -> Option<(Time, &'t [u8])> {
        let (separator, mut time, mut volts) = (self.separator.0, Time::NONE, row.iter_mut());
        for (index, (cell, spelling)) in self.cells.iter().zip(spellings).enumerate() {
            if index > 0 {
                text = text.strip_prefix(&[separator])?;
            }
            let unit = match cell {
                Cell::Time(stamps) if stamps.date.is_some() => {
                    let date;
                    (date, text) = text.split_at(memchr2(separator, b'\n', text)?);
                    time = Time::read(date, stamps)?;
                    continue;
                }
                Cell::Time(stamps) => stamps.power(),
                Cell::Volts(unit) => *unit,
                Cell::Other => {
                    let ends_cell = |&byte: &u8| byte == separator || matches!(byte, b'\n' | b'"' | b'#');
                    text = &text[text.iter().position(ends_cell)?..];
                    continue;
                }
            };
            let (digits, power);
            (digits, power, text) = spelling.read(text)?;
            let value = digits as f64 * self.powers.get((power + unit - LEAST_POWER) as usize)?;
            match cell {
                Cell::Time(_) => {
                    time = Time {
                        elapsed: value,
                        printed: Decimal { digits: digits.into(), exponent: power + unit },
                    }
                }
                _ => *volts.next()? = value as f32,
            }
        }
        match text {
            [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] => Some((time, rest)),
            [last, b'\n', rest @ ..] | [last, b'\r', b'\n', rest @ ..] if *last == separator => {
                Some((time, rest))
            }
            _ => None,
        }
    }

    /// Reads any line. Notes in `chunk` what is not a row.
    #[cold]
    fn any_row(&self, line: &[u8], row: &mut [f32], chunk: &mut Chunk) -> Option<Time> {
        let cells = self.separator.cells(line);
        if cells.is_empty() || comment(line).is_some() {
            return None;
        }
        match self.cells_of(&cells, self.separator.split(line).count(), row) {
            Ok(Some(time)) => return Some(time),
            Ok(None) if chunk.first_row.is_none() => _ = chunk.blank_before.get_or_insert(chunk.lines),
            Ok(None) => _ = chunk.blank_after.get_or_insert(chunk.lines),
            Err(problem) => chunk.fault = Some((chunk.lines, problem)),
        }
        None
    }

    /// `None` for a row whose volts are left empty, as Keysight's first and last may be.
    fn cells_of(&self, cells: &[&[u8]], count: usize, row: &mut [f32]) -> Result<Option<Time>, String> {
        if count < self.cells.len() || cells.len() > self.width {
            let (expected, found) =
                if count < self.cells.len() { (self.cells.len(), count) } else { (self.width, cells.len()) };
            return Err(format!(
                "the row should have {expected} cells, but has {found}. Repair or remove it."
            ));
        }
        let (mut time, mut volts) = (Time::NONE, row.iter_mut().zip(&self.names));
        for (index, role) in self.cells.iter().enumerate() {
            let cell = cells.get(index).copied().unwrap_or_default();
            match role {
                Cell::Other => {}
                Cell::Time(stamps) => {
                    time = Time::read(cell, stamps).ok_or_else(|| {
                        format!(
                            "{} cannot be read as a time. If another segment starts here, export a single one.",
                            quoted(cell)
                        )
                    })?;
                }
                Cell::Volts(_) if cell.is_empty() => return Ok(None),
                Cell::Volts(unit) => {
                    let Some((value, name)) = volts.next() else { continue };
                    let read = volts_in(cell, *unit).or(mark(cell));
                    *value = read.filter(|volts| !volts.is_nan()).ok_or_else(|| {
                        format!(
                            "{} in column {name} is not a voltage. Repair the cell, or cut that part off.",
                            quoted(cell)
                        )
                    })?;
                }
            }
        }
        Ok(Some(time))
    }
}

/// The voltage in `cell`. A number without a unit of its own is in 10^`power` V.
fn volts_in(cell: &[u8], power: i32) -> Option<f32> {
    let (number, unit) = Unit::split_cell(cell)?;
    let Unit::Volts(power) = unit.unwrap_or(Unit::Volts(power)) else { return None };
    Some(number.shifted(power).to_f64() as f32)
}

/// What instruments write for a sample that is over range, or that they do not have.
pub(super) fn mark(cell: &[u8]) -> Option<f32> {
    let (sign, word) = match cell {
        [b'-', word @ ..] => (-1.0, word),
        [b'+', word @ ..] | word => (1.0, word),
    };
    let is = |words: &[&str]| words.iter().any(|known| word.eq_ignore_ascii_case(known.as_bytes()));
    is(&["inf", "infinity", "\u{221E}"]).then_some(sign * f32::INFINITY).or(is(&["nan"]).then_some(f32::NAN))
}
