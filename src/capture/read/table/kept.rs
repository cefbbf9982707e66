//! Keeps the transitions of a large table from the read that counts its cells, so that it is read once.
//!
//! That read follows the layout that the excerpt suggests, which the counts nearly always confirm.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::columns::CellCounter;
use super::levels::Table;
use super::rows::Rows;
use crate::capture::read::steps::Steps;
use crate::capture::read::text::{Grammar, ParseError};
use crate::capture::{Header, Lane, Sink, Source, Store, Stored, Tail};
use crate::{Job, Result};

/// A table, and the store with its transitions.
pub(super) struct Kept {
    pub table: Table,
    pub store: Store,
}

impl Source for Kept {
    fn header(&self) -> &Header {
        self.table.header()
    }

    fn can_skip(&self) -> bool {
        false
    }

    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        Stored { source: &self.table, store: &self.store, ticks: i64::MIN..i64::MAX }.read(lanes, from, sink)
    }
}

/// Reads all of `table` into a store, and shows each row to `counter`. `None` unless it got to the end.
pub(super) fn read_and_count(table: &Table, counter: &CellCounter) -> Option<Store> {
    let (source, store) = (Counted { table, counter, is_done: false.into() }, Store::default());
    let channels: Vec<usize> = (0..table.header().channels.len()).collect();
    Stored { source: &source, store: &store, ticks: i64::MIN..i64::MAX }
        .fill(&channels, &Job::default())
        .ok()?;
    source.is_done.into_inner().then_some(store)
}

struct Counted<'a> {
    table: &'a Table,
    counter: &'a CellCounter<'a>,
    is_done: AtomicBool,
}

impl Source for Counted<'_> {
    fn header(&self) -> &Header {
        self.table.header()
    }

    fn read(&self, lanes: &[Lane], _from: i64, sink: &mut Sink) -> Result<Tail> {
        let rows = CountedRows { rows: Rows::new(&self.table.layout, lanes), counter: self.counter };
        let tail = self.table.read_with(&rows, lanes, sink)?;
        self.is_done.store(true, Relaxed);
        Ok(tail)
    }
}

struct CountedRows<'a> {
    rows: Rows<'a>,
    counter: &'a CellCounter<'a>,
}

impl Grammar for CountedRows<'_> {
    type Open = ();

    fn parse(&self, lines: &[u8], open: &mut (), floor: i64) -> Result<Steps, ParseError> {
        self.counter.count(lines);
        self.rows.parse(lines, open, floor)
    }

    fn counts_rows_from(&self) -> Option<i64> {
        self.rows.counts_rows_from()
    }

    fn is_whole(&self, line: &[u8]) -> bool {
        self.rows.is_whole(line)
    }
}
