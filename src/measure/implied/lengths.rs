//! The implied rows of length and steadiness. They are the same for lines and for frames.

use std::collections::BTreeMap;

use super::Incidents;
use crate::evidence::Trouble;
use crate::panel::Total;
use crate::reading::Reading;
use crate::scan::Span;

/// A line or a frame has lost a pulse if it lasts this many times as long as its neighbours.
pub const OVERDUE: f64 = 1.5;
/// With more different illegal lengths, each further one is an incident at once.
const MOST_LENGTHS: usize = 64;

#[derive(Debug, Clone, Copy)]
pub enum Scale {
    Line,
    Frame,
}

impl Scale {
    pub fn illegal(self, length: f64) -> Trouble {
        match self {
            Self::Line => Trouble::IllegalLine { clocks: length.round() as i64 },
            Self::Frame => Trouble::IllegalFrame { lines: length.round() as i64 },
        }
    }

    pub fn uneven(self) -> Trouble {
        match self {
            Self::Line => Trouble::UnevenLines,
            Self::Frame => Trouble::UnevenFrames,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Length {
    /// Clocks or lines. For a line without a clock, ticks.
    pub units: Reading,
    pub span: Span,
    /// Rows of the datasheet hold it against the panel's total, or against each of its parts.
    pub has_row: bool,
    /// Only the syncs say where the picture is, so another length may move it.
    pub must_be_even: bool,
}

impl Length {
    fn exceeds(&self, factor: f64, other: &Self) -> bool {
        let lasts = |length: &Self| length.span.duration() as f64;
        // More clocks in the same time are a fault of the clock.
        self.units.low > factor * other.units.high && lasts(self) > factor * lasts(other)
    }
}

/// Judges each length once the next one is known.
pub struct Lengths {
    scale: Scale,
    wire: u64,
    /// `None` if the lengths are not in the panel's units.
    total: Option<Total>,
    before: Option<Length>,
    open: Option<Length>,
    /// The first span of each illegal length. It is `None` if a row has judged that length.
    illegal: BTreeMap<i64, Option<Span>>,
}

impl Lengths {
    pub fn new(scale: Scale, wire: u64, total: Option<Total>) -> Self {
        Self { scale, wire, total, before: None, open: None, illegal: BTreeMap::new() }
    }

    pub fn push(&mut self, next: Length, incidents: &mut Incidents) {
        self.judge_open(Some(next), incidents);
    }

    pub fn finish(&mut self, incidents: &mut Incidents) {
        self.judge_open(None, incidents);
        let unjudged =
            self.illegal.iter().filter_map(|(length, span)| Some((span.as_ref()?.ticks(), *length)));
        if let Some((ticks, length)) = unjudged.min() {
            incidents.note(self.scale.illegal(length as f64), self.wire, ticks);
        }
    }

    fn judge_open(&mut self, next: Option<Length>, incidents: &mut Incidents) {
        if let Some(this) = self.open {
            let neighbours = [self.before, next].map(|other| other.filter(|other| !other.span.is_cut()));
            if this.units.high.is_finite() {
                self.judge_length(&this, incidents);
            }
            if let Some(trouble) = self.unsteadiness(&this, &neighbours) {
                incidents.note(trouble, self.wire, this.span.ticks());
            }
        }
        (self.before, self.open) = (self.open, next);
    }

    fn judge_length(&mut self, this: &Length, incidents: &mut Incidents) {
        let Some(total) = self.total else { return };
        let length = this.units.value;
        if total.excludes(this.units) {
            if this.has_row || self.illegal.len() < MOST_LENGTHS {
                let first = self.illegal.entry(length as i64).or_insert(Some(this.span));
                if this.has_row {
                    *first = None;
                }
            } else {
                incidents.note(self.scale.illegal(length), self.wire, this.span.ticks());
            }
        } else if total.longest().is_some_and(|most| this.units.low > most) {
            incidents.note(self.scale.illegal(length), self.wire, this.span.ticks());
        }
    }

    /// The `neighbours` are the whole spans before and after.
    fn unsteadiness(&self, this: &Length, neighbours: &[Option<Length>; 2]) -> Option<Trouble> {
        let neighbours = || neighbours.iter().flatten();
        let is_alone = neighbours().count() == 0;
        let longest = self.total.and_then(Total::longest);
        let is_legal = longest.is_some_and(|most| this.units.low <= most);
        let is_overdue = match longest {
            _ if is_legal => false,
            Some(most) if this.span.is_cut() && is_alone => !this.has_row || this.units.low > OVERDUE * most,
            // Its pulse is late already, and nothing shows that it will come.
            Some(_) if this.span.is_cut() => neighbours().all(|other| this.exceeds(1.0, other)),
            _ => !is_alone && neighbours().all(|other| this.exceeds(OVERDUE, other)),
        };
        let jumps = !is_legal && neighbours().any(|other| this.exceeds(OVERDUE, other));
        let differs =
            |other: &Length| this.must_be_even && other.must_be_even && !this.units.overlaps(other.units);
        if is_overdue {
            Some(Trouble::SyncMissing)
        } else {
            (jumps || neighbours().any(differs)).then_some(self.scale.uneven())
        }
    }
}
