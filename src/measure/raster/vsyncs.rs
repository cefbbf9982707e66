//! Where VSYNC's pulses lie among the lines.

use crate::scan::{Frame, Line};

/// Counts the steps from one value to the next, and those of them that interlace would make.
#[derive(Debug, Clone, Copy, Default)]
struct Steps {
    all: u64,
    interlaced: u64,
}

impl Steps {
    fn add(&mut self, interlaced: bool) {
        self.all += 1;
        self.interlaced += u64::from(interlaced);
    }

    /// A restart of the controller may break the pattern now and then.
    fn are_interlaced(self, least: u64) -> bool {
        self.interlaced >= least && 4 * self.interlaced >= 3 * self.all
    }
}

#[derive(Debug, Clone, Default)]
pub struct Vsyncs {
    /// Where the last pulse started, as a share of its line.
    phase: Option<f64>,
    phases: Steps,
    /// The lines of the last two frames, the later one last.
    totals: [Option<i64>; 2],
    alternations: Steps,
    /// The ticks of the last line.
    line: Option<i64>,
    /// The fewest and the most clocks of the pulses that are shorter than a line.
    short: Option<[i64; 2]>,
    any_long: bool,
}

impl Vsyncs {
    pub fn line(&mut self, line: &Line) {
        let ticks = line.span.marks().map(|(start, end)| end.tick - start.tick);
        // A line that holds a stall, or has lost a pulse, is no measure.
        let before = std::mem::replace(&mut self.line, ticks);
        let usual = ticks.filter(|&ticks| ticks > 0 && before.is_none_or(|it| (ticks - it).abs() <= it / 16));
        let Some((start, usual)) = line.span.from.mark().zip(usual) else { return };
        if let Some(vsync) = line.vsyncs.last() {
            let phase = (vsync.tick - start.tick) as f64 / usual as f64;
            if let Some(last) = self.phase.replace(phase) {
                self.phases.add(((phase - last).abs() - 0.5).abs() < 0.06);
            }
        }
        if let Some((first, last)) = line.vsync_pulses.last().and_then(|(pulse, _)| pulse.marks()) {
            let clocks = last.clock - first.clock;
            if clocks > 0 && last.tick - first.tick < usual - usual / 16 {
                let [least, most] = self.short.unwrap_or([clocks; 2]);
                self.short = Some([least.min(clocks), most.max(clocks)]);
            } else {
                self.any_long = true;
            }
        }
    }

    pub fn frame(&mut self, frame: &Frame) {
        let total = frame.total.map(|total| total.value as i64);
        if let ([Some(before), Some(last)], Some(total)) = (self.totals, total) {
            self.alternations.add(total == before && total.abs_diff(last) == 1);
        }
        self.totals = [self.totals[1], total];
    }

    /// Every second pulse starts half a line later. Without the syncs, the fields' lengths still alternate.
    pub fn is_interlaced(&self) -> bool {
        if self.phases.all > 0 { self.phases.are_interlaced(1) } else { self.alternations.are_interlaced(2) }
    }

    /// The fewest and the most clocks of a pulse, if none lasts a line.
    pub fn short_pulses(&self) -> Option<[i64; 2]> {
        self.short.filter(|_| !self.any_long)
    }
}
