//! Tables of volts, as oscilloscopes export them.
//!
//! [`columns`] tells the time and the volts from an excerpt, [`rows`] parses them, and [`spacing`]
//! finds the sample period. A table that also has columns of levels is a mixed-signal record.

mod columns;
mod number;
mod rows;
mod spacing;

use std::sync::Arc;

use self::columns::Columns;
use self::rows::{Chunk, Parser};
use self::spacing::{Spacing, Times};
use super::Table;
use super::sheet::Sheet;
use crate::capture::read::analog::{Channels, tick_length};
use crate::capture::read::text::{Body, Excerpt, Position, Text};
use crate::capture::volts::{Record, Samples, SamplesBuilder, Trace};
use crate::capture::{Source, Timebase};
use crate::{Error, Job, Result};

/// What a table holds.
pub(in crate::capture::read) enum Opened {
    /// Levels, and perhaps volts beside them.
    Logic(Box<dyn Source>),
    Volts(Channels),
}

pub(in crate::capture::read) fn open(text: Text) -> Result<Opened> {
    let excerpt = Excerpt::of(&text)?;
    let sheet = Sheet::find(&text, &excerpt)?;
    let Some(columns) = Columns::find(&sheet, &text.input).map_err(|problem| text.input.error(problem))?
    else {
        return Ok(Opened::Logic(Box::new(Table::new(text, sheet, &[])?)));
    };
    let first_row = excerpt
        .head
        .iter()
        .find(|(at, line)| at.offset >= sheet.start.offset && line.iter().any(u8::is_ascii_digit));
    let start = first_row.map_or(sheet.start, |(at, _)| *at);
    let reader = Reader { parser: Parser::new(&sheet, &columns), text: text.clone(), start, columns };
    if !reader.columns.has_levels {
        return reader.alone().map(Opened::Volts);
    }
    let taken: Vec<usize> = reader.columns.volts.iter().map(|column| column.index).collect();
    reader.beside(Box::new(Table::new(text, sheet, &taken)?)).map(Opened::Logic)
}

struct Reader {
    text: Text,
    start: Position,
    columns: Columns,
    parser: Parser,
}

impl Reader {
    fn traces(&self, mut traces: Vec<Trace>, start: f64, step: f64) -> Vec<Trace> {
        for trace in &mut traces {
            (trace.start, trace.step, trace.is_ac_coupled) = (start, step, self.columns.is_ac_coupled);
        }
        traces
    }

    /// The sample period needs the number of rows, so they are all parsed at once.
    fn alone(self) -> Result<Channels> {
        let (samples, spacing) = self.parse(&Job::default())?;
        let start = spacing.rate.map_or(0.0, |rate| spacing.start_s * rate.to_f64());
        let traces = self.traces(Trace::ready(self.columns.names(), samples), start, 1.0);
        let assumptions = self.columns.assumptions;
        Ok(Channels {
            format: "CSV",
            origin: self.text.input.to_string(),
            traces,
            rate: spacing.rate,
            trigger: self.columns.trigger,
            assumptions,
        })
    }

    /// Each row holds a sample of both kinds, so the volts take the time axis of the `levels`.
    fn beside(self, levels: Box<dyn Source>) -> Result<Box<dyn Source>> {
        let mut first = None;
        match levels.read(&[], i64::MIN, &mut |batch| {
            first = batch.blocks.iter().find_map(|block| block.ticks.first().copied());
            if first.is_some() { Err(Error::Enough) } else { Ok(()) }
        }) {
            Ok(_) | Err(Error::Enough) => {}
            Err(error) => return Err(error),
        }
        let timebase = levels.header().timebase;
        let reader = Arc::new(self);
        let step = match (timebase, tick_length(timebase)) {
            (Timebase::Stamps { .. } | Timebase::Exact { .. }, Some(tick)) => {
                let (samples, spacing) = reader.parse(&Job::default())?;
                let step = spacing.rate.map_or(1.0, |rate| 1.0 / (rate.to_f64() * tick));
                let traces = Trace::ready(reader.columns.names(), samples);
                let traces = reader.traces(traces, first.unwrap_or(0) as f64, step);
                return Ok(Box::new(Record::mixed(levels, traces)));
            }
            _ => 1.0,
        };
        let later = Arc::clone(&reader);
        let traces = Trace::on_demand(reader.columns.names(), move |job| Ok(later.parse(job)?.0));
        Ok(Box::new(Record::mixed(levels, reader.traces(traces, first.unwrap_or(0) as f64, step))))
    }

    fn parse(&self, job: &Job) -> Result<(Vec<Samples>, Spacing)> {
        let (text, columns) = (&self.text, &self.columns);
        let mut builders: Vec<SamplesBuilder> =
            columns.names().iter().map(|name| SamplesBuilder::new(&text.input, name)).collect();
        let (mut times, mut line, mut blank, mut unfinished) =
            (Times::default(), self.start.line, None, Vec::new());
        let mut take = |chunk: Chunk, line: &mut u64| {
            let on = |offset: u64, problem: &str| text.error_on(*line + offset, problem);
            if let Some(at) = blank.filter(|_| chunk.times.rows > 0).or(chunk.hole.map(|at| *line + at)) {
                return Err(text.error_on(at, rows::HOLE));
            }
            if let Some((offset, problem)) = &chunk.fault {
                return Err(on(*offset, problem));
            }
            for (builder, volts) in builders.iter_mut().zip(&chunk.volts) {
                builder.first_line = builder.first_line.or(chunk.first_row.map(|offset| *line + offset));
                builder.extend(volts)?;
            }
            let before = times.rows > 0;
            if let Some(at) = chunk.blank_before.filter(|_| before && chunk.times.rows > 0) {
                return Err(on(at, rows::HOLE));
            }
            let trailing = if chunk.times.rows > 0 { chunk.blank_after } else { chunk.blank_before };
            times.append(&chunk.times, *line + chunk.first_row.unwrap_or(0));
            blank = blank.or(trailing.filter(|_| times.rows > 0).map(|offset| *line + offset));
            *line += chunk.lines;
            Ok(())
        };
        let body = Body::new(text.clone(), self.start, 8);
        let mut is_cut = body.map_chunks(
            |lines| self.parser.parse(lines),
            |mut chunk, progress| {
                job.advance(progress)?;
                if !unfinished.is_empty() {
                    return Err(
                        text.error_on(line, "the line is far too long. Check that the file is not damaged.")
                    );
                }
                unfinished = std::mem::take(&mut chunk.unfinished);
                take(chunk, &mut line)
            },
        )?;
        // DOS ends a text with Ctrl-Z.
        unfinished.pop_if(|last| *last == 0x1A);
        // If rows are missing, one without its newline may have lost digits.
        let lacks_rows = |rows: u64| columns.stated_rows.is_some_and(|stated| rows + 1 < stated);
        is_cut |= lacks_rows(line - self.start.line + 1);
        if !unfinished.trim_ascii().is_empty() {
            match self.parser.parse_last(unfinished).filter(|_| !is_cut) {
                Some(chunk) => take(chunk, &mut line)?,
                None => is_cut = true,
            }
        }
        let mut samples = builders.into_iter().map(SamplesBuilder::finish).collect::<Result<Vec<_>>>()?;
        let spacing = times.spacing(columns).map_err(|(line, problem)| text.error_on(line, problem))?;
        if is_cut || lacks_rows(times.rows) {
            let problem = "the file is cut short. It was read up to its last whole row.";
            samples[0].warnings.push(format!("{}, line {line}: {problem}", text.input));
        }
        Ok((samples, spacing))
    }
}
