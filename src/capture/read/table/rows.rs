//! The body of a table: one row per sample or per change.

use memchr::memchr;

use super::cells::comment;
use super::levels::Layout;
use super::stencil::Stencil;
use crate::capture::Lane;
use crate::capture::read::runs_backwards;
use crate::capture::read::steps::{Steps, Word, mask_of};
use crate::capture::read::text::{Grammar, ParseError, quoted};

pub(super) struct Rows<'a> {
    layout: &'a Layout,
    /// For each field that is wanted: its index, and each wanted bit with its lane.
    wanted: Vec<(usize, Vec<(usize, u32)>)>,
    lanes: u64,
    stencil: Option<Stencil>,
}

impl<'a> Rows<'a> {
    pub fn new(layout: &'a Layout, lanes: &[Lane]) -> Self {
        let mut bits = vec![Vec::new(); layout.fields.len()];
        for lane in lanes {
            let index = layout.fields.partition_point(|field| field.first_channel <= lane.channel) - 1;
            bits[index].push((lane.channel - layout.fields[index].first_channel, lane.bit));
        }
        let masks: Vec<u64> = bits.iter().map(|bits| bits.iter().map(|(_, lane)| 1 << lane).sum()).collect();
        Self {
            layout,
            wanted: bits.into_iter().enumerate().filter(|(_, bits)| !bits.is_empty()).collect(),
            lanes: mask_of(lanes),
            stencil: layout.plain_row.as_ref().map(|example| Stencil::new(example, &masks)),
        }
    }

    /// Takes the rows that fit the stencil and whose time rises, and returns what follows.
    #[inline]
    fn plain_rows<'t>(&self, mut text: &'t [u8], steps: &mut Steps, floor: i64) -> &'t [u8] {
        let Some(stencil) = &self.stencil else { return text };
        while let Some((tick, row)) = match &self.layout.time_column {
            Some(time_column) => time_column.split(text, self.layout.separator.0),
            None => Some((next_row(steps.tick()), text)),
        } && let Some((levels, rest)) = stencil.read(row)
            && tick > steps.tick()
            && tick >= floor
            && steps.advance(tick)
        {
            steps.set(self.lanes, Word { levels, unknown: 0 });
            text = rest;
        }
        text
    }

    /// Takes any one row.
    fn row(&self, cells: &[&[u8]], steps: &mut Steps, floor: i64) -> Result<(), String> {
        let Layout { time_column, cell_counts, .. } = self.layout;
        if !cell_counts.contains(&cells.len()) {
            let expected = cells.len().clamp(*cell_counts.start(), *cell_counts.end());
            return Err(format!(
                "the row should have {expected} cells, but has {}. Repair or remove it.",
                cells.len()
            ));
        }
        if self.layout.dialect.second_half.is_some_and(|clock| cells[clock] == b"0") {
            return Ok(());
        }
        let tick = match time_column {
            Some(time_column) => time_column
                .tick(cells[time_column.column])
                .ok_or_else(|| not_a_time(cells[time_column.column]))?,
            None => next_row(steps.tick()),
        };
        if let Some(printed) = &self.layout.printed {
            let cell = cells[printed.column];
            let (earliest, latest) = printed.ticks(cell).ok_or_else(|| not_a_time(cell))?.into_inner();
            steps.first_row =
                (earliest - tick).max(*steps.first_row.start())..=(latest - tick).min(*steps.first_row.end());
            if steps.first_row.is_empty() {
                return Err(format!(
                    "the time {} does not follow from the stated sample interval, so rows are missing or \
                     repeated here. Export the capture again, as one segment.",
                    quoted(cell)
                ));
            }
        }
        let word = if self.is_gap(cells, tick) {
            Word::LOW.with(self.lanes, Word::UNKNOWN)
        } else {
            self.levels(cells)?
        };
        if tick == steps.tick() && word != steps.word() {
            return Err("this row has the same time as the one before, but different levels. Export with more decimal places.".to_owned());
        }
        let before = steps.tick().max(floor);
        if tick < floor || !steps.advance(tick) {
            let problem =
                runs_backwards(tick, before, time_column.and_then(|time_column| time_column.tick_length()));
            return Err(format!("{problem}. Sort the rows by time, or export with more decimal places."));
        }
        steps.set(self.lanes, word);
        Ok(())
    }

    /// An ILA joins its windows as if no time had passed, so a gap takes the first row of each.
    fn is_gap(&self, cells: &[&[u8]], tick: i64) -> bool {
        let holds =
            |column: Option<usize>, value: &[u8]| column.and_then(|column| cells.get(column)) == Some(&value);
        holds(self.layout.dialect.gap, b"1") || tick != 0 && holds(self.layout.dialect.window, b"0")
    }

    fn levels(&self, cells: &[&[u8]]) -> Result<Word, String> {
        let mut word = Word::LOW;
        for (index, bits) in &self.wanted {
            let field = &self.layout.fields[*index];
            let cell = cells[field.column];
            let value = field.format.parse(cell).ok_or_else(|| {
                format!(
                    "{} in column {} is not {}. Repair the cell. A bus needs its range in its name, as in \
                     red[5:0], and may need 0x or 0b before its values.",
                    quoted(cell),
                    field.name,
                    field.format
                )
            })?;
            for &(bit, lane) in bits {
                word.levels |= (value.levels >> bit & 1) << lane;
                word.unknown |= (value.unknown >> bit & 1) << lane;
            }
        }
        Ok(word)
    }
}

fn not_a_time(cell: &[u8]) -> String {
    format!("{} is not a time like those above it. Repair or remove the row.", quoted(cell))
}

/// The number of a row within its chunk, from that of the `last`.
fn next_row(last: i64) -> i64 {
    last.max(-1) + 1
}

impl Grammar for Rows<'_> {
    type Open = ();

    fn parse(&self, lines: &[u8], (): &mut (), mut floor: i64) -> Result<Steps, ParseError> {
        let mut steps = Steps::with_capacity(lines.len() / self.layout.row_bytes + 2);
        if self.layout.time_column.is_none() && floor != i64::MIN {
            steps.first_row = floor..=floor;
            floor = i64::MIN;
        }
        let (mut text, mut cells) = (lines, Vec::new());
        loop {
            text = self.plain_rows(text, &mut steps, floor);
            let Some(end) = memchr(b'\n', text) else { return Ok(steps) };
            let line = &text[..end];
            self.layout.separator.split_into(line, &mut cells);
            if !cells.is_empty() && comment(line).is_none() {
                let at = lines.len() - text.len();
                self.row(&cells, &mut steps, floor).map_err(|problem| ParseError { at, problem })?;
            }
            text = &text[end + 1..];
        }
    }

    fn counts_rows_from(&self) -> Option<i64> {
        self.layout.time_column.is_none().then_some(self.layout.first_tick)
    }

    fn is_whole(&self, line: &[u8]) -> bool {
        self.layout.separator.reaches(line, self.layout.cell_counts.start() - 1, self.layout.last_cell_bytes)
    }
}
