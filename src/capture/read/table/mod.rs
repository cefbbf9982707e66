//! Tables of levels and of volts, as analyzers, oscilloscopes, FPGA tools and people write them.
//!
//! There is one reader for all of them. It works out the layout from an excerpt: [`sheet`] finds the
//! heading, [`dialect`] the tool that wrote it, and [`time_axis`] the time column. Then [`scope`] reads
//! the columns of volts, and [`levels`] the others.

mod calendar;
mod cells;
mod columns;
mod content;
mod dialect;
mod digits;
mod doubts;
mod heading;
mod interval;
mod kept;
mod levels;
mod notes;
mod rows;
mod scope;
mod sheet;
mod spacing;
mod stencil;
mod time_axis;
mod time_column;
mod timing;
mod units;
mod values;

use dialect::Dialect;
use sheet::Sheet;
use time_axis::TimeAxis;

use super::analog::Channels;
use super::text::{Excerpt, Text};
use crate::Result;
use crate::capture::Source;

/// What a table holds.
pub(super) enum Opened {
    /// Levels, and perhaps volts beside them.
    Logic(Box<dyn Source>),
    Volts(Box<Channels>),
}

pub(super) fn open(text: &Text) -> Result<Opened> {
    let excerpt = Excerpt::of(text)?;
    let sheet = Sheet::find(text, &excerpt)?;
    let dialect = Dialect::of(&sheet).map_err(|problem| text.input.error(problem))?;
    let axis = TimeAxis::find(&sheet, &dialect).map_err(|problem| text.input.error(problem))?;
    match scope::Reader::find(text, &excerpt, &sheet, &axis)? {
        None => levels::open(text, sheet, &dialect, &axis, &[]).map(Opened::Logic),
        Some(volts) if volts.has_levels() => {
            let levels = levels::open(text, sheet, &dialect, &axis, &volts.columns())?;
            volts.beside(levels).map(Opened::Logic)
        }
        Some(volts) => Ok(Opened::Volts(Box::new(volts.alone()?))),
    }
}
