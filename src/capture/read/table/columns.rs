//! Counts the cells of every row, so that no column's type rests on a sample of them.

use std::sync::{Mutex, PoisonError};

use memchr::{memchr, memchr2};

use super::cells::comment;
use super::content::{CellCounts, Content};
use super::heading::Heading;
use super::sheet::Sheet;
use super::stencil::Stencil;
use crate::capture::read::steps::Steps;
use crate::capture::read::text::{Body, Grammar, ParseError, Text};

/// A table with this many columns of bare levels is taken to have one column for each wire.
const SEVERAL_WIRES: usize = 4;

/// A column that may hold levels.
pub(super) struct Candidate {
    pub column: usize,
    pub heading: Heading,
    pub content: Content,
}

/// What each of the `columns` holds.
///
/// Every row is read for this, unless the file is large and its excerpt leaves nothing open.
pub(super) fn candidates(text: &Text, sheet: &Sheet, columns: &[usize], fpga: bool) -> Vec<Candidate> {
    let headings: Vec<Heading> =
        columns.iter().map(|&column| Heading::of(&sheet.columns[column], &sheet.notes)).collect();
    let of_excerpt = |(&column, heading): (&usize, &Heading)| {
        let mut counts = CellCounts::default();
        let cells = &sheet.columns[column].cells;
        (0..sheet.rows).for_each(|row| counts.add(cells.get(row).copied().unwrap_or_default(), heading));
        counts
    };
    let mut counts: Vec<CellCounts> = columns.iter().zip(&headings).map(of_excerpt).collect();
    let content = |i: usize, counts: &[CellCounts]| {
        Content::of(&sheet.columns[columns[i]].name, &headings[i], &counts[i], fpga)
    };

    let has_wires = fpga || counts.iter().filter(|counts| counts.is_wire()).count() >= SEVERAL_WIRES;
    let is_settled = |i: usize| match content(i, &counts) {
        Content::Analog | Content::Other => true,
        Content::Empty => false,
        Content::Levels(..) if headings[i].bits.is_some() => headings[i].radix.is_some(),
        Content::Levels(..) => has_wires && counts[i].is_wire(),
    };
    if text.is_small() || !(0..columns.len()).all(is_settled) {
        counts = CellCounter::new(sheet, columns, &headings).run(text).unwrap_or(counts);
    }
    let contents: Vec<Content> = (0..columns.len()).map(|i| content(i, &counts)).collect();
    let parts = columns.iter().zip(headings).zip(contents);
    parts.map(|((&column, heading), content)| Candidate { column, heading, content }).collect()
}

struct CellCounter<'a> {
    sheet: &'a Sheet<'a>,
    columns: &'a [usize],
    headings: &'a [Heading],
    /// Fits the rows in which each of `columns` is a bare `0` or `1`.
    stencil: Option<Stencil>,
    counts: Mutex<Vec<CellCounts>>,
}

impl<'a> CellCounter<'a> {
    fn new(sheet: &'a Sheet, columns: &'a [usize], headings: &'a [Heading]) -> Self {
        let stencil = sheet.plain_row(columns).map(|example| Stencil::new(example, &[]));
        Self {
            sheet,
            columns,
            headings,
            stencil,
            counts: Mutex::new(vec![CellCounts::default(); columns.len()]),
        }
    }

    /// `None` if the file is damaged. The read that reaches the damage reports it.
    fn run(self, text: &Text) -> Option<Vec<CellCounts>> {
        let body = Body::new(text.clone(), self.sheet.start, 2 * self.sheet.columns.len());
        body.read(&self, &[], &mut |_| Ok(())).ok()?;
        self.counts.into_inner().ok()
    }

    /// What follows the first row of `text`, if the stencil fits it.
    #[inline]
    fn after_plain_row<'t>(&self, mut text: &'t [u8]) -> Option<&'t [u8]> {
        let (stencil, separator) = (self.stencil.as_ref()?, self.sheet.separator.0);
        if self.columns[0] == 1 {
            text = &text[memchr2(separator, b'\n', text).filter(|&end| text[end] == separator)? + 1..];
        }
        stencil.read(text).map(|(_, rest)| rest)
    }
}

impl Grammar for CellCounter<'_> {
    type Open = ();

    fn parse(&self, mut text: &[u8], (): &mut (), _floor: i64) -> Result<Steps, ParseError> {
        let (mut counts, mut plain_rows, mut cells) =
            (vec![CellCounts::default(); self.columns.len()], 0, Vec::new());
        loop {
            while let Some(rest) = self.after_plain_row(text) {
                (text, plain_rows) = (rest, plain_rows + 1);
            }
            let Some(end) = memchr(b'\n', text) else { break };
            self.sheet.separator.split_into(&text[..end], &mut cells);
            if (1..=self.sheet.columns.len()).contains(&cells.len()) && comment(&text[..end]).is_none() {
                for ((&column, heading), counts) in self.columns.iter().zip(self.headings).zip(&mut counts) {
                    counts.add(cells.get(column).copied().unwrap_or_default(), heading);
                }
            }
            text = &text[end + 1..];
        }
        for (total, counts) in
            self.counts.lock().unwrap_or_else(PoisonError::into_inner).iter_mut().zip(&counts)
        {
            total.merge(counts);
            total.add_plain_levels(plain_rows);
        }
        Ok(Steps::with_capacity(0))
    }

    /// No times are read, and a body without any would count as empty.
    fn time_of_first_values(&self) -> Option<i64> {
        Some(0)
    }

    fn is_whole(&self, line: &[u8]) -> bool {
        let last = self.columns.last().copied().unwrap_or(0);
        self.sheet.separator.reaches(line, last, self.sheet.columns[last].longest_cell())
    }
}
