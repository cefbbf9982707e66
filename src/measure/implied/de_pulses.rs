//! The implied row of DE's pulses: one in each line from a picture's first to its last.

use super::{Incidents, Usual};
use crate::bus::Signal;
use crate::evidence::Trouble;
use crate::panel::Panel;
use crate::reading::Reading;
use crate::scan::{Frame, Layout, Line, Placed};

pub fn in_line(line: &Line, panel: &Panel, layout: Layout, counted: bool, incidents: &mut Incidents) {
    if line.de_repeats {
        incidents.note(Trouble::DeRepeats, Signal::DE.mask(), line.span.ticks());
    }
    // Without a clock to count, the line is as long as DE's share of its time makes it.
    let timed =
        line.span.marks().zip(line.de_pulse()).filter(|_| !counted && layout.columns == Placed::WhileDe);
    let Some(((start, end), (from, to))) = timed else { return };
    let (pulse, whole) = ((to.tick - from.tick) as f64, (end.tick - start.tick) as f64);
    // A swept clock may stretch the pulse and shorten the rest of the line, each by a percent or two.
    let blur = 0.05 * pulse + 2.0 * incidents.time.on_one_wire();
    let clocks = |pulse: f64| f64::from(panel.width) * whole / pulse.max(0.0);
    let line_clocks = Reading::between(clocks(pulse + blur), clocks(pulse), clocks(pulse - blur));
    if panel.line_total().excludes(line_clocks) {
        let percent = (100.0 * pulse / whole).round() as i64;
        incidents.note(Trouble::DeShare { percent }, Signal::DE.mask(), line.span.ticks());
    }
}

pub fn in_frames(frames: &[Frame], panel: &Panel, layout: Layout, usual: Usual, incidents: &mut Incidents) {
    let height = i64::from(panel.height);
    let is_judged = |frame: &Frame| layout.uses_de() && !layout.may_lack_frames(frame);
    for (i, frame) in frames.iter().enumerate().filter(|(_, frame)| is_judged(frame)) {
        // Where a whole frame has a short picture, `frame.active` has judged that height.
        let beside = [i.checked_sub(1), Some(i + 1)].into_iter().filter_map(|i| frames.get(i?));
        let judged =
            beside.filter(|other| other.total.is_some() && other.de_lines > 0).map(|other| other.de_lines);
        let is_short = frame.de_lines < judged.min().unwrap_or(height).min(height);
        let blanking = usual.longest_frame - height as f64;
        if lacks_pulses(frame, layout, is_short, blanking) {
            incidents.note(Trouble::DeMissing, Signal::DE.mask(), (frame.id, frame.until));
        }
    }
}

/// Whether lines that should have a pulse have none, in a way that `frame.active` does not count.
fn lacks_pulses(frame: &Frame, layout: Layout, is_short: bool, blanking: f64) -> bool {
    if layout.frames_by == Some(Signal::DE) {
        return frame.span.is_cut() && frame.de_paused_before && frame.de_paused_after && is_short;
    }
    let whole_lines = frame.lines - i64::from(frame.end().is_none());
    let Some((first, last)) = frame.de_span else {
        let has_both_vsyncs = !frame.span.is_cut() || (frame.start().is_some() && frame.sees_next_start);
        return if has_both_vsyncs { frame.lines > 0 } else { whole_lines as f64 > blanking };
    };
    let has_hole = last - first >= frame.de_lines;
    let has_top = frame.start().is_some() || first > 1;
    let has_bottom = frame.end().is_some() || whole_lines > last;
    has_hole || (frame.span.is_cut() && has_top && has_bottom && is_short)
}
