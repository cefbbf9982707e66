//! Tables of volts, as oscilloscopes export them.
//!
//! [`columns`] tells the volts from an excerpt, [`rows`] parses them, and [`sampling`] finds the sample
//! period. A table that also has columns of levels is a mixed-signal record.

mod columns;
mod number;
mod rows;
mod sampling;

use std::sync::Arc;

use self::columns::{Columns, StatedRows};
use self::rows::{Chunk, Parser};
use self::sampling::Sampling;
use super::sheet::Sheet;
use super::spacing::{Times, Uneven};
use super::time_axis::TimeAxis;
use crate::capture::read::analog::Channels;
use crate::capture::read::text::{Body, Excerpt, Position, Text, line_too_long};
use crate::capture::volts::{Record, Samples, SamplesBuilder, Trace};
use crate::capture::{Precision, Source, Timebase};
use crate::error::unless_stopped;
use crate::{Error, Job, Result};

pub(super) struct Reader {
    text: Text,
    start: Position,
    columns: Columns,
    parser: Parser,
}

impl Reader {
    /// `None` if the table has no volts that can be used.
    pub fn find(text: &Text, excerpt: &Excerpt, sheet: &Sheet, axis: &TimeAxis) -> Result<Option<Self>> {
        let columns = Columns::find(sheet, axis, &text.input).map_err(|problem| text.input.error(problem))?;
        let first_row = excerpt
            .head
            .iter()
            .find(|(at, line)| at.offset >= sheet.start.offset && line.iter().any(u8::is_ascii_digit));
        let start = first_row.map_or(sheet.start, |(at, _)| *at);
        Ok(columns.map(|columns| Self {
            parser: Parser::new(sheet, &columns),
            text: text.clone(),
            start,
            columns,
        }))
    }

    pub fn has_levels(&self) -> bool {
        self.columns.has_levels
    }

    /// The columns that hold volts.
    pub fn columns(&self) -> Vec<usize> {
        self.columns.volts.iter().map(|column| column.index).collect()
    }

    fn precision(&self, sampling: &Sampling) -> Precision {
        let too_coarse = sampling.is_too_coarse.then(|| self.text.input.to_string());
        Precision { rate_error: sampling.rate_error, too_coarse, last_digit: None }
    }

    fn traces(&self, mut traces: Vec<Trace>, start: f64, step: f64) -> Vec<Trace> {
        for trace in &mut traces {
            (trace.start, trace.step, trace.is_ac_coupled) = (start, step, self.columns.is_ac_coupled);
        }
        traces
    }

    /// The sample period needs the number of rows, so they are all parsed at once.
    pub fn alone(self) -> Result<Channels> {
        let (samples, sampling) = self.parse(&Job::default())?;
        let traces = Trace::ready(self.columns.names(), samples);
        let mut assumptions = self.columns.assumptions.clone();
        if sampling.start().is_none() {
            let note = "The record's Start is too far from time 0, so times are counted from its first row.";
            assumptions.push(note.to_owned());
        }
        Ok(Channels {
            format: "CSV",
            origin: self.text.input.to_string(),
            traces: self.traces(traces, sampling.start().unwrap_or(0.0), 1.0),
            rate: sampling.rate,
            precision: self.precision(&sampling),
            trigger: self.columns.trigger.clone().or_else(|| sampling.lost_start(&self.columns)),
            assumptions,
        })
    }

    /// Each row holds a sample of both kinds, so the volts take the time axis of the `levels`.
    pub fn beside(self, levels: Box<dyn Source>) -> Result<Box<dyn Source>> {
        let mut first = None;
        unless_stopped(levels.read(&[], i64::MIN, &mut |batch| {
            first = batch.blocks.iter().find_map(|block| block.ticks.first().copied());
            if first.is_some() { Err(Error::Enough) } else { Ok(()) }
        }))?;
        let start = first.unwrap_or(0) as f64;
        // Where a tick is no row, the ticks between two rows must come from the sample rate.
        if let Timebase::Stamps { tick, .. } | Timebase::Exact { tick } = levels.header().timebase {
            let (samples, sampling) = self.parse(&Job::default())?;
            let step = sampling.rate.map_or(1.0, |rate| 1.0 / (rate.to_f64() * tick.to_f64()));
            let traces = self.traces(Trace::ready(self.columns.names(), samples), start, step);
            return Ok(Box::new(Record::mixed(levels, traces).no_finer_than(self.precision(&sampling))));
        }
        let reader = Arc::new(self);
        let later = Arc::clone(&reader);
        let traces =
            Trace::on_demand(reader.columns.names(), move |job| later.parse(job).map(|(samples, _)| samples));
        Ok(Box::new(Record::mixed(levels, reader.traces(traces, start, 1.0))))
    }

    fn parse(&self, job: &Job) -> Result<(Vec<Samples>, Sampling)> {
        let (text, columns) = (&self.text, &self.columns);
        let mut builders: Vec<SamplesBuilder> =
            columns.names().iter().map(|name| SamplesBuilder::new(&text.input, name)).collect();
        let (mut times, mut line) = (Times::default(), self.start.line);
        // The first line without volts since the last row, and what follows the last newline.
        let (mut blank, mut unfinished) = (None, Vec::new());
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
                    return Err(text.error_on(line, line_too_long()));
                }
                unfinished = std::mem::take(&mut chunk.unfinished);
                take(chunk, &mut line)
            },
        )?;
        // DOS ends a text with Ctrl-Z.
        unfinished.pop_if(|last| *last == 0x1A);
        // If rows are missing, one without its newline may have lost digits.
        let promised = |rows: u64| columns.stated_rows.filter(|stated| rows + 1 < stated.count);
        is_cut |= promised(line - self.start.line + 1).is_some();
        if !unfinished.trim_ascii().is_empty() {
            match self.parser.parse_last(unfinished).filter(|_| !is_cut) {
                Some(chunk) => take(chunk, &mut line)?,
                None => is_cut = true,
            }
        }
        let mut samples = builders.into_iter().map(SamplesBuilder::finish).collect::<Result<Vec<_>>>()?;
        let sampling =
            Sampling::of(&times, columns).map_err(|Uneven { line, problem }| text.error_on(line, problem))?;
        let promise = promised(times.rows).map(|StatedRows { count, setting }| {
            format!(" Its {setting} is {count}, but it has {} rows.", times.rows)
        });
        if is_cut || promise.is_some() {
            samples[0].warnings.push(format!(
                "{}, line {line}: the file is cut short.{} It was read up to its last whole row.",
                text.input,
                promise.unwrap_or_default()
            ));
        }
        Ok((samples, sampling))
    }
}
