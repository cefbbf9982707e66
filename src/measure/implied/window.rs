//! The implied row of the window. Without DE, only the data shows where the host's picture is.
//!
//! A change between the values that two successive edges latch is suspect if the panel shows neither.

use std::collections::BTreeMap;

use super::Incidents;
use crate::bus::{DATA, Signal};
use crate::evidence::Trouble;
use crate::scan::{Frame, Layout, LeadIn, Piece, Placed, Stretch, stretches_from};

const BOTH_SYNCS: u32 = (Signal::HSYNC.mask() | Signal::VSYNC.mask()) as u32;

/// The first and the last of some clocks or lines.
#[derive(Debug, Clone, Copy)]
struct Reach {
    first: i64,
    last: i64,
}

impl Default for Reach {
    fn default() -> Self {
        Self { first: i64::MAX, last: i64::MIN }
    }
}

impl Reach {
    fn add(&mut self, position: i64) {
        self.merge(Self { first: position, last: position });
    }

    fn merge(&mut self, other: Self) {
        *self = Self { first: self.first.min(other.first), last: self.last.max(other.last) };
    }

    /// How far it sticks out of `0..=most`: negative if it starts before that, positive if it ends after, or else 0.
    fn beyond(self, most: i64) -> i64 {
        if self.first < 0 { self.first } else { self.last.max(most) - most }
    }

    fn surrounds(self, most: i64) -> bool {
        self.first < 0 && self.last > most
    }

    fn spans_more_than(self, most: i64) -> bool {
        self.first <= self.last && self.last - self.first > most
    }
}

/// Where the data changes in one frame.
#[derive(Debug, Clone, Copy, Default)]
struct Changes {
    /// Counted from the panel's first pixel. A change is at the clock that is the first to see it.
    columns: Reach,
    /// The numbers of the lines, and where they have none, their first clocks.
    lines: Reach,
    line_starts: Reach,
}

#[derive(Debug, Clone, Default)]
pub struct DataWindows {
    by_frame: BTreeMap<Option<i64>, Changes>,
    /// The data changes while both syncs are active. No picture does that, so the blanking is noisy.
    is_noisy: bool,
}

impl DataWindows {
    /// `active_high` has the syncs that are active high.
    pub fn measure(&mut self, piece: &Piece, stretches: &[Stretch], active_high: u64, probed: u64) {
        let has_syncs = probed as u32 & BOTH_SYNCS == BOTH_SYNCS;
        let mut latched =
            piece.latch_tick(0).map(|_| (piece.before.levels ^ piece.carried_flips, piece.before.unknown));
        let (mut stretches, mut changes) = (stretches_from(stretches, piece.clock), Changes::default());
        let mut before = &stretches[0];
        for (clocks, levels, unknown) in piece.latched() {
            let Some((last, was_unknown)) = latched.replace((levels, unknown)) else { continue };
            if (levels ^ last) & DATA as u32 & !unknown & !was_unknown == 0 {
                continue;
            }
            self.is_noisy |= has_syncs && (last ^ active_high as u32) & BOTH_SYNCS == 0;
            while let [stretch, next, ..] = stretches
                && next.clock <= clocks.start
            {
                self.add(stretch.frame, std::mem::take(&mut changes));
                (before, stretches) = (stretch, &stretches[1..]);
            }
            let (stretch, clock) = (&stretches[0], clocks.start);
            // What a line's first clock sees may be the end of the picture in the line before.
            let ends_picture = clock == stretch.clock && before.possible.contains(&(clock - 1));
            let Some(line_start) = stretch.line_start.filter(|_| !ends_picture) else { continue };
            if !stretch.pixels.is_empty() {
                changes.columns.add(clock - stretch.pixels.start);
            }
            match stretch.line {
                Some(line) => changes.lines.add(line),
                None => changes.line_starts.add(line_start),
            }
        }
        self.add(stretches[0].frame, changes);
    }

    fn add(&mut self, frame: Option<i64>, more: Changes) {
        let changes = self.by_frame.entry(frame).or_default();
        changes.columns.merge(more.columns);
        changes.lines.merge(more.lines);
        changes.line_starts.merge(more.line_starts);
    }

    pub fn merge(&mut self, other: &Self) {
        other.by_frame.iter().for_each(|(frame, changes)| self.add(*frame, *changes));
        self.is_noisy |= other.is_noisy;
    }

    /// Returns whether the picture's place is known: DE gives it, or the data reaches every edge of the window.
    pub(super) fn judge(
        &self,
        frames: &[Frame],
        layout: Layout,
        lead_in: &LeadIn,
        incidents: &mut Incidents,
    ) -> bool {
        let Some((width, height)) = layout.size.filter(|_| layout.rows == Placed::Fixed) else { return true };
        let needs_data = |frame: &&Frame| {
            let de_on_every_line = frame.de_lines >= (frame.lines - 1).max(1)
                && (frame.start().is_some() || lead_in.de_never_pauses);
            !layout.uses_de() || de_on_every_line
        };
        let whole = frames.iter().find(|frame| frame.total.is_some());
        let mut placed_by_data = frames.iter().filter(needs_data).peekable();
        if self.is_noisy {
            return placed_by_data.peek().is_none();
        }
        let (mut any_fills, mut all_reach) = (placed_by_data.peek().is_none(), true);
        for frame in placed_by_data {
            let changes = &self.by_frame.get(&Some(frame.id)).copied().unwrap_or_default();
            // After a line's last pixel the data changes once more, to its level in the blanking.
            let columns = if layout.uses_de() || layout.guessed {
                Reach { first: 0, last: width }
            } else {
                changes.columns
            };
            let rows = rows(changes, frame, whole);
            let (clocks, lines) = (columns.beyond(width), rows.beyond(height - 1));
            let is_outside = clocks != 0 || lines != 0;
            if is_outside {
                let is_larger = (columns.spans_more_than(width)
                    && columns.last > width
                    && rows.spans_more_than(height - 1))
                    || columns.surrounds(width)
                    || rows.surrounds(height - 1);
                let trouble =
                    if is_larger { Trouble::OtherSize } else { Trouble::Misplaced { clocks, lines } };
                incidents.note(trouble, 0, (frame.id, frame.until));
            }
            let fills = columns.spans_more_than(width - 1) && rows.spans_more_than(height - 2);
            let has_top = frame.start().is_some() && frame.full_rows > 0;
            any_fills |= fills || is_outside;
            let reaches_edges = if frame.full_rows >= height { fills } else { !has_top || rows.first == 0 };
            all_reach &= is_outside || reaches_edges;
        }
        any_fills && all_reach && !layout.guessed
    }
}

/// The lines with changes, counted from the panel's first. Before the first VSYNC, they are counted back from
/// it as in a `whole` frame.
fn rows(changes: &Changes, frame: &Frame, whole: Option<&Frame>) -> Reach {
    let mut lines = changes.lines;
    let usual = whole.and_then(|whole| whole.span.marks().zip(whole.total));
    if let Some((((start, end), total), next)) = usual.zip(frame.end())
        && changes.line_starts.first <= changes.line_starts.last
    {
        let clocks_in_line = (end.clock - start.clock) as f64 / total.value;
        for clock in [changes.line_starts.first, changes.line_starts.last] {
            lines.add((total.value - (next.clock - clock) as f64 / clocks_in_line).round() as i64);
        }
    }
    match frame.first_line.filter(|_| lines.first <= lines.last) {
        Some(first) => {
            Reach { first: lines.first.saturating_sub(first), last: lines.last.saturating_sub(first) }
        }
        None => Reach::default(),
    }
}
