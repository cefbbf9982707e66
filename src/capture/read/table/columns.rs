//! Counts the cells of every row, so that no column's type rests on a sample of them.

use std::sync::{Mutex, PoisonError};

use memchr::{memchr, memchr2};

use super::cells::comment;
use super::content::{CellCounts, Content};
use super::digits::Digits;
use super::heading::Heading;
use super::sheet::Sheet;
use super::stencil::Stencil;
use super::time_axis::Stamps;
use crate::capture::read::steps::Steps;
use crate::capture::read::text::{Body, Grammar, ParseError, Text};

/// A table with this many columns of bare levels is taken to have one column for each wire.
const SEVERAL_WIRES: usize = 4;
/// The rows at the end of each chunk whose times show how they are printed.
const TIMES_PER_CHUNK: usize = 64;

/// A column that may hold levels.
pub(super) struct Candidate<'a> {
    pub column: usize,
    pub heading: &'a Heading,
    pub content: Content,
}

/// What is to be found out about a table's columns.
pub(super) struct Census<'a> {
    sheet: &'a Sheet<'a>,
    columns: Vec<usize>,
    headings: Vec<Heading>,
    /// The time column, if its digits must be looked at too.
    times: Option<Stamps>,
    fpga: bool,
}

/// What some rows hold.
pub(super) struct Counts {
    cells: Vec<CellCounts>,
    pub digits: Digits,
}

impl<'a> Census<'a> {
    pub fn new(sheet: &'a Sheet, columns: Vec<usize>, times: Option<Stamps>, fpga: bool) -> Self {
        let headings =
            columns.iter().map(|&column| Heading::of(&sheet.columns[column], &sheet.notes)).collect();
        Self { sheet, columns, headings, times, fpga }
    }

    pub fn of_excerpt(&self) -> Counts {
        let mut counts = self.no_counts();
        for ((&column, heading), counts) in self.columns.iter().zip(&self.headings).zip(&mut counts.cells) {
            let cells = &self.sheet.columns[column].cells;
            (0..self.sheet.rows)
                .for_each(|row| counts.add(cells.get(row).copied().unwrap_or_default(), heading));
        }
        if let Some(stamps) = self.times {
            let cells = self.sheet.columns[stamps.column].cells.iter();
            cells.filter_map(|cell| stamps.read(cell)).for_each(|time| counts.digits.note(time));
        }
        counts
    }

    fn no_counts(&self) -> Counts {
        Counts { cells: vec![CellCounts::default(); self.columns.len()], digits: Digits::default() }
    }

    /// What each column holds, going by `counts`.
    pub fn candidates(&self, counts: &Counts) -> Vec<Candidate<'_>> {
        let parts = self.columns.iter().zip(&self.headings).zip(&counts.cells);
        parts
            .map(|((&column, heading), counts)| {
                let content = Content::of(&self.sheet.columns[column].name, heading, counts, self.fpga);
                Candidate { column, heading, content }
            })
            .collect()
    }

    /// Whether the `counts` of an excerpt leave nothing open.
    pub fn is_settled(&self, counts: &Counts) -> bool {
        let has_wires =
            self.fpga || counts.cells.iter().filter(|cells| cells.is_wire()).count() >= SEVERAL_WIRES;
        let is_settled = |(candidate, cells): (&Candidate, &CellCounts)| match candidate.content {
            Content::Analog | Content::Other => true,
            Content::Empty => false,
            Content::Levels(..) if candidate.heading.bits.is_some() => candidate.heading.radix.is_some(),
            Content::Levels(..) => has_wires && cells.is_wire(),
        };
        self.times.is_none() && self.candidates(counts).iter().zip(&counts.cells).all(is_settled)
    }

    pub fn counter(&self) -> CellCounter<'_> {
        let stencil = self.sheet.plain_row(&self.columns).map(|example| Stencil::new(example, &[]));
        let counts = Counts { digits: self.of_excerpt().digits, ..self.no_counts() };
        CellCounter { census: self, stencil, counts: Mutex::new(counts) }
    }
}

pub(super) struct CellCounter<'a> {
    census: &'a Census<'a>,
    /// Fits the rows in which each of the columns is a bare `0` or `1`.
    stencil: Option<Stencil>,
    counts: Mutex<Counts>,
}

impl CellCounter<'_> {
    /// Reads the whole table. `None` if the file is damaged; the read that reaches the damage reports it.
    pub fn run(self, text: &Text) -> Option<Counts> {
        let sheet = self.census.sheet;
        Body::new(text.clone(), sheet.start, 2 * sheet.columns.len())
            .read(&self, &[], &mut |_| Ok(()))
            .ok()?;
        Some(self.finish())
    }

    pub fn finish(self) -> Counts {
        self.counts.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds whole `lines` to the counts.
    pub fn count(&self, lines: &[u8]) {
        let Census { sheet, columns, headings, .. } = self.census;
        let (mut counts, mut plain_rows) = (self.census.no_counts().cells, 0);
        let (mut text, mut cells) = (lines, Vec::new());
        loop {
            while let Some(rest) = self.after_plain_row(text) {
                (text, plain_rows) = (rest, plain_rows + 1);
            }
            let Some(end) = memchr(b'\n', text) else { break };
            sheet.separator.split_into(&text[..end], &mut cells);
            if (1..=sheet.columns.len()).contains(&cells.len()) && comment(&text[..end]).is_none() {
                for ((&column, heading), counts) in columns.iter().zip(headings).zip(&mut counts) {
                    counts.add(cells.get(column).copied().unwrap_or_default(), heading);
                }
            }
            text = &text[end + 1..];
        }
        let mut total = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        for (total, counts) in total.cells.iter_mut().zip(&counts) {
            total.merge(counts);
            total.add_plain_levels(plain_rows);
        }
        if let Some(stamps) = self.census.times {
            let last_lines = lines.rsplit(|&byte| byte == b'\n').take(TIMES_PER_CHUNK);
            let cells = last_lines.filter_map(|line| sheet.separator.split(line).nth(stamps.column));
            cells.filter_map(|cell| stamps.read(cell)).for_each(|time| total.digits.note(time));
        }
    }

    /// What follows the first row of `text`, if the stencil fits it.
    #[inline]
    fn after_plain_row<'t>(&self, mut text: &'t [u8]) -> Option<&'t [u8]> {
        let (stencil, separator) = (self.stencil.as_ref()?, self.census.sheet.separator.0);
        if self.census.columns[0] == 1 {
            text = &text[memchr2(separator, b'\n', text).filter(|&end| text[end] == separator)? + 1..];
        }
        stencil.read(text).map(|(_, rest)| rest)
    }
}

impl Grammar for CellCounter<'_> {
    type Open = ();

    fn parse(&self, lines: &[u8], (): &mut (), _floor: i64) -> Result<Steps, ParseError> {
        self.count(lines);
        Ok(Steps::with_capacity(0))
    }

    /// No times are read, and a body without any would count as empty.
    fn time_of_first_values(&self) -> Option<i64> {
        Some(0)
    }

    fn is_whole(&self, line: &[u8]) -> bool {
        let Census { sheet, columns, .. } = self.census;
        let last = columns.last().copied().unwrap_or(0);
        sheet.separator.reaches(line, last, sheet.columns[last].longest_cell())
    }
}
