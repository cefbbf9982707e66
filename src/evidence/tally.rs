//! A summary of every instance of one row. Tallies merge, in any order, to the same result.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::Shown;
use crate::bus::{Edge, Level, Place};
use crate::reading::{Bound, Outcome, Reading};

/// How many violations of a row are kept with their places.
pub const KEPT: usize = 100;

/// Why the readings of a row prove less than they seem to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Doubt {
    /// A wire changes so near the latching edge that either may have come first.
    UnknownOrder,
    /// It is not known whether the panel shows the pixel.
    UnknownPosition,
    /// DE is all that shows the line, and its pulse is not as long as the picture is wide.
    UnknownWidth,
    /// Only a minority of the changes is nearer the latching edge than the other edge.
    MixedEdges,
    /// The samples are too far apart to tell which clock edge the changes are nearer to.
    UnknownEdge,
    /// A pulse, a line or a frame that the recording cuts is already longer than its limit.
    CutPulseTooLong,
    /// A frame whose start was not recorded already has too many lines before its picture.
    CutBlankingTooLong,
    /// A sync stays at its active level for longer than its period.
    RestsActive,
    /// A wrong value was written last, with a prefix that the panel may or may not ignore.
    MayBeOverwritten,
    SerialUnsure,
    /// A reset may have cleared the registers.
    Wiped,
    /// A word is cut off, or has a bit that changes as it is sampled.
    CommandUnsure,
    /// The panel needs commands after a reset, and none follows.
    NoCommands,
    /// A command that the panel needs may have been sent before the recording.
    SetUpUnseen,
    /// A row counts in frames, and no frame was recorded whole.
    NoFrameRate,
    /// The recording starts after the second of two events, and the first never comes.
    OutOfOrder,
    /// A register sets the panel's height, and its value is not known.
    UnknownHeight,
    /// The same for the place of its fixed window.
    UnknownWindow,
    AcCoupled,
    Clipped,
    /// The voltages are too small for the wire to work, as with a wrong probe factor.
    Weak,
    /// The record starts or ends while a supply is on its way, which may be a switch or a fault.
    CutRamp,
    /// The oscilloscope's steps are too large for the ripple's limit.
    CoarseStep,
    /// The wire, or the clock, does not get from one threshold to the other.
    ThresholdNotReached,
    /// A high level is above the stated VDD, by less than the real one may be.
    NominalSupply,
}

/// What was seen, for a row without a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(tag = "code", rename_all = "snake_case")]
pub enum Seen {
    Active {
        level: Level,
    },
    Toggles,
    Stays {
        level: Level,
    },
    StaysForLines {
        level: Level,
    },
    DrivenOn {
        edge: Edge,
    },
    /// A pulse that is measured in lines, but lasts less than one: its fewest and its most clocks.
    Clocks {
        clocks: [i64; 2],
    },
    /// The report's serial log says which of the `listed` registers are wrong.
    Registers {
        listed: usize,
    },
    /// The same log says which commands are lacking.
    Commands,
}

/// A reading held against its limits.
#[derive(Debug, Clone, Copy)]
pub struct Instance {
    pub outcome: Outcome,
    pub value: f64,
    pub uncertainty: f64,
    pub bound: Option<Bound>,
    /// To the nearer limit; without limits, the negative distance from the typical value.
    pub margin: f64,
    pub limits: [Option<Reading>; 2],
    pub place: Place,
}

#[derive(Debug, Clone, Default)]
pub struct Tally {
    pub count: u64,
    pub violations: u64,
    pub undecided: u64,
    /// The wires that have an instance with each [`Outcome`].
    pub wires: [u64; 3],
    /// What the verdict rests on. All else here is for the reader of the report.
    pub shown: Shown,
    /// The least and the greatest value, each with its uncertainty.
    pub range: Option<[(f64, f64); 2]>,
    pub worst: Option<Instance>,
    /// The earliest violations, in order.
    pub first: Vec<Instance>,
    /// The least value and the count in each bin. A bin is at most 0.1% wide.
    pub histogram: BTreeMap<i32, (f64, u64)>,
    pub doubts: BTreeSet<Doubt>,
    pub seen: Option<Seen>,
}

/// The key of `value` in a histogram.
pub(super) fn bin_of(value: f64) -> i32 {
    let size = ((value.abs() as f32).to_bits() >> 13) as i32;
    if value < 0.0 { -size } else { size }
}

impl Tally {
    /// Counts `times` instances that read the same, on these `wires`.
    pub(super) fn add(&mut self, instance: Instance, times: u64, wires: u64) {
        self.repeat(instance.outcome, instance.value, times);
        self.wires[instance.outcome as usize] |= wires;
        if instance.outcome == Outcome::Broken {
            self.keep(instance);
        }
        self.widen([(instance.value, instance.uncertainty); 2]);
        self.keep_if_worst(instance);
    }

    /// Counts instances that are no extremes, and need no places.
    pub(super) fn repeat(&mut self, outcome: Outcome, value: f64, times: u64) {
        self.count += times;
        match outcome {
            Outcome::Met => {}
            Outcome::Undecided => self.undecided += times,
            Outcome::Broken => self.violations += times,
        }
        self.bin(value, times);
    }

    fn widen(&mut self, [low, high]: [(f64, f64); 2]) {
        let [least, most] = self.range.get_or_insert([low, high]);
        *least = if low < *least { low } else { *least };
        *most = if high > *most { high } else { *most };
    }

    fn keep_if_worst(&mut self, new: Instance) {
        let rank =
            |instance: &Instance| (std::cmp::Reverse(instance.outcome), instance.margin, instance.place);
        if self.worst.is_none_or(|worst| rank(&new) < rank(&worst)) {
            self.worst = Some(new);
        }
    }

    fn bin(&mut self, value: f64, times: u64) {
        let (least, count) = self.histogram.entry(bin_of(value)).or_insert((value, 0));
        *least = least.min(value);
        *count += times;
    }

    pub(super) fn keep(&mut self, violation: Instance) {
        let at = self.first.partition_point(|kept| kept.place < violation.place);
        if at < KEPT && self.first.get(at).is_none_or(|kept| kept.place != violation.place) {
            self.first.insert(at, violation);
            self.first.truncate(KEPT);
        }
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.violations += other.violations;
        self.undecided += other.undecided;
        self.wires = std::array::from_fn(|outcome| self.wires[outcome] | other.wires[outcome]);
        if let Some(range) = other.range {
            self.widen(range);
        }
        if let Some(worst) = other.worst {
            self.keep_if_worst(worst);
        }
        for violation in other.first {
            self.keep(violation);
        }
        other.histogram.into_values().for_each(|(value, times)| self.bin(value, times));
        self.shown.merge(other.shown);
        self.doubts.extend(other.doubts);
        self.seen = self.seen.or(other.seen);
    }
}
