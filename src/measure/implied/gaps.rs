//! Lines and frames that a short gap in the recording cuts. Their time is known, so their length nearly is.

use std::ops::RangeInclusive;

use super::lengths::Scale;
use super::{Incidents, Usual};
use crate::bus::Signal;
use crate::evidence::Trouble;
use crate::panel::{Origin, Panel, Total};
use crate::scan::{Frame, Line, Placed, Scan};

/// The share by which the pace in a gap may differ from the usual one, as it does with a swept clock.
const DRIFT: f64 = 0.02;
/// The start of a frame may be missed this many lines after a gap: it is known by what came before it.
const LEAD_LINES: f64 = 2.0;

/// The time from the last mark before some gaps to the first one after them.
struct Across {
    from: i64,
    to: i64,
    /// The first and the last tick of each. There is at least one.
    gaps: Vec<(i64, i64)>,
}

#[derive(Default)]
pub struct Gaps {
    origin: Option<i64>,
    /// A line whose start was not recorded has come since that origin.
    is_interrupted: bool,
    /// The last line origin before each interruption, and the first after it.
    lines: Vec<(i64, i64)>,
    /// The ticks at which the bus starts anew, so that no span reaches across them.
    restarts: Vec<i64>,
}

impl Gaps {
    pub fn line(&mut self, line: &Line) {
        if line.starts_bus {
            self.restarts.push(line.span.from.at().tick);
        }
        let Some(start) = line.span.from.mark() else {
            self.is_interrupted = true;
            return;
        };
        if std::mem::take(&mut self.is_interrupted) {
            self.lines.extend(self.origin.map(|before| (before, start.tick)));
        }
        self.origin = Some(start.tick);
    }

    /// `None` if there is no gap between the two ticks, or if the bus starts anew there.
    fn across(&self, scan: &Scan, from: i64, to: i64) -> Option<Across> {
        let segments = &scan.segments[scan.segments.partition_point(|segment| segment.end < from)..];
        let gaps = segments.array_windows().map(|[before, after]| (before.end, after.start));
        let gaps: Vec<_> = gaps.take_while(|(_, end)| *end <= to).collect();
        let restart = self.restarts.get(self.restarts.partition_point(|tick| *tick <= from));
        (!gaps.is_empty() && restart.is_none_or(|tick| *tick > to)).then_some(Across { from, to, gaps })
    }

    pub fn judge(
        &self,
        scan: &Scan,
        panel: &Panel,
        frames: &[Frame],
        usual: Usual,
        incidents: &mut Incidents,
    ) {
        let layout = scan.trackers[0].layout;
        let Some((line_wire, _)) = layout.origin_edge() else { return };
        // Where DE marks the lines, the gap may hide a blanking.
        if let Some(cycle) = usual.cycle.filter(|_| layout.origin != Some(Origin::De)) {
            let even = (layout.columns == Placed::Fixed).then_some(usual.line / cycle);
            let legal = Legal::new(Scale::Line, panel.line_total(), panel.width, even, cycle);
            for across in self.lines.iter().filter_map(|&(from, to)| self.across(scan, from, to)) {
                if legal.spans(&across, 0.0).is_empty() {
                    legal.note(&across, line_wire.mask(), incidents);
                }
            }
        }
        let Some(frame_wire) = layout.frames_by else { return };
        let even = frames
            .iter()
            .find_map(|frame| frame.total)
            .filter(|_| !layout.uses_de())
            .map(|total| total.value);
        let legal = Legal::new(Scale::Frame, panel.frame_total(), panel.height, even, usual.line);
        let started: Vec<usize> = (0..frames.len()).filter(|&i| frames[i].start().is_some()).collect();
        for &[first, next] in started.array_windows() {
            let Some(across) = self.across(scan, frames[first].id, frames[next].id) else { continue };
            let mut counts = legal.spans(&across, LEAD_LINES);
            // Each frame needs its DE pulses, and a gap hides at most one for each of its lines.
            let seen: i64 = frames[first..next].iter().map(|piece| piece.de_lines).sum();
            let hidden: i64 =
                across.gaps.iter().map(|gap| (usual.lines(*gap) * (1.0 + DRIFT)).ceil() as i64).sum();
            let has_pulses = |count: i64| (seen..=seen + hidden).contains(&(count * i64::from(panel.height)));
            if counts.is_empty() {
                legal.note(&across, frame_wire.mask(), incidents);
            } else if layout.rows == Placed::WhileDe && !counts.any(has_pulses) {
                incidents.note(Trouble::DeMissing, Signal::DE.mask(), (across.from, across.to));
            }
        }
    }
}

/// The lengths that a line or a frame may have, in a `unit` of so many ticks.
struct Legal {
    scale: Scale,
    least: f64,
    most: f64,
    is_even: bool,
    unit: f64,
}

impl Legal {
    /// `even` is the length of the others, if all must have the same.
    fn new(scale: Scale, total: Total, size: u32, even: Option<f64>, unit: f64) -> Self {
        let least = even.or(total.min).unwrap_or(size.into());
        let most = even.or(total.longest()).unwrap_or(f64::INFINITY);
        Self { scale, least, most, is_even: even.is_some(), unit }
    }

    /// Into how many legal spans the time can be parted. Their other marks must fall in the gap, or `lead` after it.
    fn spans(&self, across: &Across, lead: f64) -> RangeInclusive<i64> {
        let units = |start: i64, end: i64| (end - start) as f64 / self.unit;
        let (gap_start, _) = across.gaps[0];
        let (_, gap_end) = across.gaps[across.gaps.len() - 1];
        let (whole, blur) = (units(across.from, across.to), 0.5 + DRIFT * units(gap_start, gap_end));
        let may_hide_mark = units(across.from, gap_end) + lead + blur >= self.least
            && units(gap_start, across.to) + blur >= self.least;
        let fewest = ((whole - blur) / self.most).ceil().max(1.0) as i64;
        let most = ((whole + blur) / self.least).floor() as i64;
        fewest..=if may_hide_mark { most } else { most.min(1) }
    }

    fn note(&self, across: &Across, wire: u64, incidents: &mut Incidents) {
        let length = (across.to - across.from) as f64 / self.unit;
        let trouble = if self.is_even { self.scale.uneven() } else { self.scale.illegal(length) };
        incidents.note(trouble, wire, (across.from, across.to));
    }
}
