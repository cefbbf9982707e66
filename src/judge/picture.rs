//! The obligation `picture.match`, from the counts of a comparison with the expected picture.

use serde::{Deserialize, Serialize};

use super::row::{JudgedRow, WhenListed};
use super::verdict::Proof;
use super::{Unproved, Verdict};
use crate::bus::{DATA, Signal};
use crate::evidence::{Bearing, Coverage, Parts, Weight, Worst};

/// What the comparison found, in pixels.
#[derive(Debug, Clone, Copy, Deserialize)]
pub struct PictureCounts {
    compared: u64,
    wrong: u64,
    /// A wire was `x` or `z`, or changed too near the latching edge.
    unreadable: u64,
    /// Those of the picture that were compared in no frame.
    unseen: u64,
    /// Those that came before a frame's start, and so have no sure place.
    pub(super) not_compared: u64,
    /// Wire faults explain the wrong pixels, so they are in their places.
    is_in_place: bool,
    /// The data wires were matched with their channels by this picture.
    pub(super) wiring_is_learnt: bool,
}

/// What the judge knows of the capture that bears on a comparison.
#[derive(Debug, Clone, Copy)]
pub struct PictureSetting {
    wires: u64,
    /// Each colour has its top bits, without gaps.
    top_bits_are_probed: bool,
    doubt_on_place: Option<PictureReason>,
    misplaces_window: bool,
    is_aliased: bool,
    resolution: f64,
}

/// Why the row has its verdict.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum PictureReason {
    NoData,
    NoPixels,
    PlacedWithoutClock,
    PlacedWithoutDe,
    PlacedFromOtherEdge,
    Unreadable,
    Unseen,
    WiringNotProved,
}

#[derive(Debug, Clone, Serialize)]
pub struct PictureRow {
    pub verdict: Verdict,
    pub gap: Option<Unproved>,
    pub reason: Option<PictureReason>,
}

impl PictureSetting {
    pub fn new(coverage: &Coverage) -> Self {
        let (wires, bits) = (coverage.probed & !coverage.tied & DATA, coverage.panel.bits);
        let has_top_bits = |colour: usize| {
            let is_probed = |bit: &usize| Signal::data(colour, *bit).is_in(wires);
            let from_top = (0..bits).rev().take_while(is_probed).count();
            from_top > 0 && from_top == (0..bits).filter(is_probed).count()
        };
        let doubt_on_place = if !Signal::CK.is_in(coverage.probed) && !coverage.time.clocked {
            Some(PictureReason::PlacedWithoutClock)
        } else {
            coverage.layout.guessed.then_some(PictureReason::PlacedWithoutDe)
        };
        Self {
            wires,
            top_bits_are_probed: (0..3).all(has_top_bits),
            doubt_on_place,
            misplaces_window: coverage.layout.misplaces_window(),
            is_aliased: coverage.assumed.aliased,
            resolution: coverage.time.ns(coverage.time.between_wires()),
        }
    }

    pub fn judge(&self, counts: PictureCounts) -> (JudgedRow, Option<PictureReason>) {
        let is_in_place = self.doubt_on_place.is_none() || counts.is_in_place;
        let (bearing, reason) = if self.wires == 0 {
            (None, Some(PictureReason::NoData))
        } else if self.misplaces_window {
            (None, Some(PictureReason::PlacedFromOtherEdge))
        } else if counts.wrong > 0 {
            (Some(if is_in_place { Bearing::Fails } else { Bearing::Suspect }), self.doubt_on_place)
        } else if counts.unreadable > 0 {
            (Some(Bearing::LeavesOpen), Some(PictureReason::Unreadable))
        } else if counts.compared == 0 {
            (None, Some(PictureReason::NoPixels))
        } else if counts.unseen > 0 {
            (None, Some(PictureReason::Unseen))
        } else if counts.wiring_is_learnt && !self.top_bits_are_probed {
            (None, Some(PictureReason::WiringNotProved))
        } else {
            (Some(Bearing::Proves), None)
        };
        // A picture that was asked for is owed even by a partial check.
        let (wires, parts) = (Parts::of(self.wires), Parts::WHOLE | Parts::of(self.wires));
        let parts_if = |wanted| parts.only_if(bearing == Some(wanted));
        let proof = Proof {
            broken: parts_if(Bearing::Fails),
            suspect: parts_if(Bearing::Suspect),
            proved: parts_if(Bearing::Proves),
            tried: parts,
            excused: Parts::NONE,
        };
        let mut row = JudgedRow::implied("picture.match", WhenListed::Always, Parts::WHOLE, proof);
        (row.wires, row.resolution) = (self.wires, self.resolution);
        if let Some(bearing) = bearing {
            row.readings.add(wires, Weight::Full, bearing, Worst::UNKNOWN);
        }
        if counts.compared > 0 || (self.is_aliased && self.wires != 0) {
            row.without_readings = Verdict::Inconclusive;
        }
        (row, reason)
    }
}
