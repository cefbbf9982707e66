//! Guard bands: limits that the user has moved inwards from the datasheet's.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Kind, Limit, Panel, Row, Spec};
use crate::{Error, Result};

/// What a report says of a guarded row, beside the limits that it was judged by.
#[derive(Debug, Clone, Serialize)]
pub struct Guard {
    /// In the row's unit.
    #[serde(rename = "guard")]
    band: f64,
    /// In words.
    datasheet_limit: Option<String>,
    #[serde(skip)]
    unguarded: Box<Spec>,
}

impl Panel {
    /// Moves both limits of some rows inwards. `bands` has each row's id, and the distance in its unit.
    pub fn guard(&mut self, bands: &BTreeMap<String, f64>) -> Result<()> {
        let rows: Vec<Row> = self.rows.keys().copied().collect();
        for row in rows {
            let Some(&band) = bands.get(row.id()) else { continue };
            let refuse = |problem| Error::Usage(format!("cannot guard {}: {problem}.", row.id()));
            let guarded = self.guarded(row, band).map_err(refuse)?;
            self.rows.insert(row, guarded);
        }
        Ok(())
    }

    fn guarded(&self, row: Row, band: f64) -> Result<Spec, String> {
        let unguarded = &self.rows[&row];
        if band < 0.0 {
            return Err("a guard only tightens limits. Give a distance of 0 or more".into());
        }
        if !unguarded.has_limit() {
            return Err(format!("{} has no number as a limit for it. Leave out this guard", self.name));
        }
        // A level at ground or at the supply is the best that there is, so those limits stay.
        let moves = |limit: &&mut Limit| !(row.kind() == Kind::Volts && limit.is_rail());
        let mut spec = unguarded.clone();
        for lower in spec.min.iter_mut().chain(&mut spec.above).filter(moves) {
            lower.shift(band);
        }
        for upper in spec.max.iter_mut().filter(moves) {
            upper.shift(-band);
        }
        let datasheet_limit = self.limit_in_words(row);
        let (min, max) =
            (spec.lower().and_then(Limit::as_number), spec.max.as_ref().and_then(Limit::as_number));
        if min.zip(max).is_some_and(|(min, max)| min > max) {
            return Err(format!(
                "its limits are {}, and {band} from each end leaves nothing. Give a smaller guard",
                datasheet_limit.unwrap_or_default()
            ));
        }
        spec.guard = Some(Guard { band, datasheet_limit, unguarded: Box::new(unguarded.clone()) });
        Ok(spec)
    }

    /// The row as the datasheet has it. A guard changes neither where a panel's input switches, nor how fast
    /// a bus may be, and so how finely it must be sampled.
    pub(super) fn unguarded(&self, row: Row) -> Option<&Spec> {
        let spec = self.rows.get(&row)?;
        Some(spec.guard.as_ref().map_or(spec, |guard| &guard.unguarded))
    }

    pub(crate) fn unguarded_min(&self, row: Row) -> Option<f64> {
        self.unguarded(row)?.lower()?.as_number()
    }

    pub(super) fn unguarded_max(&self, row: Row) -> Option<f64> {
        self.unguarded(row)?.max.as_ref()?.as_number()
    }
}
