//! Where in each frame the data wires change. Without DE, that is all that shows where the host's picture is.

use std::collections::BTreeMap;

use crate::bus::DATA;
use crate::evidence::Trouble;
use crate::panel::{Conventions, Phase};
use crate::scan::{Change, Frame, Layout, Piece, Placed, Stretch, by_stretch};

/// The first and the last of some clocks or lines.
type Span = Option<(i64, i64)>;

fn union(a: Span, b: Span) -> Span {
    a.into_iter().chain(b).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// By frame: the clocks, counted from the panel's first pixel, and the lines in which data changes.
#[derive(Debug, Clone, Default)]
pub struct DataWindows(BTreeMap<i64, [Span; 2]>);

impl DataWindows {
    pub fn measure(&mut self, piece: &Piece, stretches: &[Stretch]) {
        // A change belongs to the latching edge that is the first to see it.
        let clock = |change: &Change| piece.clock + i64::from(change.cycle) + 1;
        let seen = piece.clock + 1..piece.clock + piece.cycles() as i64 + 1;
        for (stretch, clocks) in by_stretch(stretches, seen) {
            let Some((frame, line)) = stretch.frame.zip(stretch.line) else { continue };
            // What a line's first clock sees may be the end of the picture in the line before.
            let clocks = clocks.start.max(stretch.clock + 1)..clocks.end;
            let [from, to] = [clocks.start, clocks.end.max(clocks.start)]
                .map(|bound| piece.changes.partition_point(|change| clock(change) < bound));
            let carried = piece.carried.iter().filter(|change| clocks.contains(&clock(change)));
            let mut data =
                carried.chain(&piece.changes[from..to]).filter(|change| change.flips & DATA as u32 != 0);
            let Some(first) = data.next() else { continue };
            let columns =
                [first, data.next_back().unwrap_or(first)].map(|change| clock(change) - stretch.pixels.start);
            self.widen(
                frame,
                [Some(columns.into()).filter(|_| !stretch.pixels.is_empty()), Some((line, line))],
            );
        }
    }

    fn widen(&mut self, frame: i64, more: [Span; 2]) {
        let spans = self.0.entry(frame).or_default();
        *spans = std::array::from_fn(|axis| union(spans[axis], more[axis]));
    }

    pub fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|(frame, spans)| self.widen(*frame, *spans));
    }

    /// Whether the data of `frame` fills a window of the panel's size, but not the one that the panel shows.
    ///
    /// A smaller patch may be a logo on black, and a larger one noise in the blanking. Neither says where
    /// the picture is. But a patch with quiet all around it, and clearly too large, is a larger picture.
    pub fn misplacement(&self, frame: &Frame, layout: &Layout, bus: &Conventions) -> Option<Trouble> {
        let de_shows_lines = layout.uses_de() && frame.de_lines < frame.lines - 1;
        let (&[columns, lines], (width, height)) = self.0.get(&frame.id).zip(layout.size)?;
        // In a part of a frame, a little noise in the blanking could pass for a window.
        let is_whole = frame.has_both_ends() || frame.full_rows >= height;
        let is_mostly_there = is_whole || 4 * frame.full_rows >= 3 * height;
        let first_line = frame.first_line.filter(|_| is_mostly_there && !de_shows_lines)?;
        // After a line's last pixel the data changes once more, to its level in the blanking.
        let lines = lines.map(|(first, last)| (first - first_line, last - first_line + 1))?;
        let excess = [(columns?, width), (lines, height)]
            .map(|((first, end), size)| (end - first) as f64 / size as f64);
        let rests =
            is_whole && columns?.0 > 2 - i64::from(bus.first_clock?) && lines.1 - lines.0 < frame.lines - 1;
        if rests && (excess.iter().all(|&ratio| ratio > 1.0) || excess.iter().any(|&ratio| ratio >= 1.5)) {
            return Some(Trouble::OtherSize);
        }
        let offset = |(first, end): (i64, i64), size: i64| {
            let fills = 4 * (end - first) >= 3 * size;
            (end - first <= size).then_some(if fills { first.min(0) + (end - size).max(0) } else { 0 })
        };
        let (clocks, lines) = (offset(columns?, width)?, offset(lines, height)?);
        let clocks = if layout.columns == Placed::Fixed { clocks } else { 0 };
        let lines = if is_whole { lines } else { 0 };
        // A panel that lets VSYNC follow the line origin may well take that line for line 0.
        let lines = if bus.phase == Phase::OriginToVsync && frame.vsync_in_mid_line && lines == -1 {
            0
        } else {
            lines
        };
        // Where VSYNC is within a sample of the line origin, line 0 may be the neighbour.
        (clocks != 0 || lines.abs() as f64 > frame.slack).then_some(Trouble::Misplaced { clocks, lines })
    }
}
