//! All violations of some rows. They come from the same measuring as a check's, so the two cannot disagree.

use std::collections::BTreeMap;

use super::Video;
use super::span::LEAD_CLOCKS;
use crate::Result;
use crate::bus::{Bus, Ticks};
use crate::evidence::{Listed, Violation};
use crate::measure::measure_part;
use crate::panel::{Listing, Panel, Row};
use crate::reading::{rounded, rounded_up};
use crate::report::check;

/// The eight bytes of each of [`Violations::FIELDS`].
type ViolationRecord = [[u8; 8]; 7];

/// What a [`Listing`] asks for, of one row.
#[derive(Debug)]
pub struct Violations {
    pub id: &'static str,
    /// In the order of time.
    pub records: Vec<ViolationRecord>,
    /// A bit for each column that has a violation, lowest first. It is empty if none has.
    pub columns: Vec<u8>,
}

impl Violations {
    /// The name and the `NumPy` type of each field. A frame or a line that is not known is -1.
    pub const FIELDS: [(&str, &str); 7] = [
        ("tick", "<i8"),
        ("end", "<i8"),
        ("wires", "<u8"),
        ("frame", "<i8"),
        ("line", "<i8"),
        ("value", "<f8"),
        ("uncertainty", "<f8"),
    ];

    /// Checks the capture again. With its `video`, only the frames that the listing's grid covers are measured,
    /// unless a row needs more than the levels of the video wires.
    pub fn list(bus: &Bus, panel: &Panel, listing: &Listing, video: Option<&Video>) -> Result<Vec<Self>> {
        let mut rows = panel.rows.keys().filter(|row| listing.rows.contains_key(row.id()));
        let is_local = bus.analog.is_empty() && rows.all(|row| row.is_video());
        let mut panel = panel.clone();
        panel.listing = Some(listing.clone());
        if let Some(video) = video.filter(|_| is_local) {
            return Ok(Self::all_of(video.list_part(bus, &panel, listing)?, bus, Some(video)));
        }
        let report = check(bus, &panel, true)?;
        Ok(Self::all_of(report.listed, bus, report.video.as_ref()))
    }

    fn all_of(listed: BTreeMap<Row, Listed>, bus: &Bus, video: Option<&Video>) -> Vec<Self> {
        let record = |violation: &Violation| {
            let Violation { place, wires, value, uncertainty } = *violation;
            let located = video.map(|video| video.locate(bus, place)).unwrap_or_default();
            [
                place.tick.to_le_bytes(),
                place.end.to_le_bytes(),
                wires.to_le_bytes(),
                located.frame.map_or(-1, |frame| frame as i64).to_le_bytes(),
                located.line.unwrap_or(-1).to_le_bytes(),
                rounded(value, uncertainty).to_le_bytes(),
                rounded_up(uncertainty).to_le_bytes(),
            ]
        };
        let of_row = |(row, Listed { mut violations, columns, .. }): (Row, Listed)| {
            violations.sort_unstable_by_key(|each| (each.place.tick, each.place.end, each.wires));
            violations.dedup_by_key(|each| (each.place.tick, each.place.end, each.wires));
            Self { id: row.id(), records: violations.iter().map(record).collect(), columns }
        };
        listed.into_iter().map(of_row).collect()
    }
}

impl Video {
    fn list_part(&self, bus: &Bus, panel: &Panel, listing: &Listing) -> Result<BTreeMap<Row, Listed>> {
        let ticks = listing.grid.ticks();
        let (resume, frame) = self.resume(ticks.start);
        // A line or a cycle that starts within the ticks must be seen to end.
        let two_lines = 2 * frame.and_then(|frame| frame.line_ticks).unwrap_or(0);
        let overhang = two_lines.max(self.mean_period().saturating_mul(LEAD_CLOCKS));
        let window = Ticks::between(resume, ticks.end.saturating_add(overhang).min(bus.window.end));
        let scan = self.rescan(bus, Some(panel), frame)?;
        Ok(measure_part(scan, panel, &self.timeline, window, ticks.start)?.listed)
    }
}
