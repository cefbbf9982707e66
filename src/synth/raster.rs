//! The display controller: what it drives in each clock cycle, and when that cycle starts.

use std::ops::Range;

use ndarray::{Array3, Axis};

use super::{Mode, Spec};
use crate::bus::{DATA, Signal};

/// The frames that share a mode.
#[derive(Debug, Clone, Copy)]
struct Stretch {
    mode: Mode,
    first_frame: i64,
    first_cycle: i64,
    start_ps: f64,
}

impl Stretch {
    fn frame_cycles(&self) -> i64 {
        self.mode.h_total() * self.mode.v_total()
    }

    fn cycle_of(&self, frame: u32) -> i64 {
        self.first_cycle + (i64::from(frame) - self.first_frame) * self.frame_cycles()
    }

    fn time_ps(&self, cycles: f64) -> f64 {
        self.start_ps + (cycles - self.first_cycle as f64) * self.mode.period_ps()
    }

    /// The frame, line and clock of a cycle, each counted from the leading edge of its sync.
    fn place(&self, cycle: i64) -> (i64, i64, i64) {
        let (since, h_total) = (cycle - self.first_cycle, self.mode.h_total());
        let within = since.rem_euclid(self.frame_cycles());
        (self.first_frame + since.div_euclid(self.frame_cycles()), within / h_total, within % h_total)
    }
}

/// Cycle 0 is the first that is recorded, but the controller runs before it and never stops.
pub struct Raster {
    spec: Spec,
    pictures: Array3<u32>,
    before_change: Stretch,
    after_change: Stretch,
}

impl Raster {
    pub fn new(spec: &Spec, pictures: Array3<u32>) -> Self {
        let first_cycle = i64::from(spec.lead_in) * spec.mode.h_total();
        let start_ps = first_cycle as f64 * spec.mode.period_ps();
        let before_change = Stretch { mode: spec.mode, first_frame: 0, first_cycle, start_ps };
        let after_change = spec.mode_change.map_or(before_change, |change| {
            let first_cycle = before_change.cycle_of(change.frame);
            let start_ps = before_change.time_ps(first_cycle as f64);
            Stretch { mode: change.mode, first_frame: change.frame.into(), first_cycle, start_ps }
        });
        Self { spec: spec.clone(), pictures, before_change, after_change }
    }

    /// How many cycles are recorded.
    pub fn cycles(&self) -> i64 {
        let last = &self.after_change;
        last.cycle_of(self.spec.frames) + i64::from(self.spec.lead_out) * last.mode.h_total()
    }

    /// The time, in whole picoseconds, at `share` of the way through a cycle.
    pub fn time_ps(&self, cycle: i64, share: f64) -> f64 {
        self.stretch(cycle).time_ps(cycle as f64 + share).round()
    }

    /// The first cycle of a line, which is counted from the first of the picture.
    pub fn line_start(&self, frame: u32, line: i32) -> i64 {
        let stretch = self.stretch_of_frame(frame);
        stretch.cycle_of(frame) + (stretch.mode.v_start() + i64::from(line)) * stretch.mode.h_total()
    }

    /// The cycle that sends a pixel. Places outside the picture are in the blanking around it.
    pub fn cycle_at(&self, frame: u32, line: i32, pixel: i32) -> i64 {
        self.line_start(frame, line) + self.stretch_of_frame(frame).mode.h_start() + i64::from(pixel)
    }

    /// The cycles of a wire's pulse in a line. VSYNC has one for the frame, and CK's is the first pixel's.
    pub fn pulse(&self, wire: Signal, frame: u32, line: i32) -> Range<i64> {
        let stretch = self.stretch_of_frame(frame);
        let mode = &stretch.mode;
        let (start, clocks) = match wire {
            Signal::VSYNC => {
                (stretch.cycle_of(frame) - i64::from(self.spec.vsync_lead), self.vsync_clocks(mode))
            }
            Signal::HSYNC => (self.line_start(frame, line), mode.h_sync.into()),
            Signal::DE => (self.cycle_at(frame, line, 0), self.de_clocks(mode)),
            _ => (self.cycle_at(frame, line, 0), 1),
        };
        start..start + clocks
    }

    /// The signals that are asserted in a cycle. Data is zero in blanking.
    pub fn asserted(&self, cycle: i64) -> u64 {
        let stretch = self.stretch(cycle);
        let mode = &stretch.mode;
        let (_, _, clock) = stretch.place(cycle);
        let mut word = 0;
        if clock < mode.h_sync.into() {
            word |= Signal::HSYNC.mask();
        }
        if self.in_vsync(cycle + i64::from(self.spec.vsync_lead)) {
            word |= Signal::VSYNC.mask();
        }
        // Counted from the first pixel, since a line's pixels may run on into the next HSYNC pulse.
        let (frame, line, x) = stretch.place(cycle - mode.h_start());
        let y = line - mode.v_start();
        if (0..mode.v_active.into()).contains(&y) {
            if x < self.de_clocks(mode) {
                word |= Signal::DE.mask();
            }
            if x < mode.h_active.into() {
                word |= self.pixel(mode, frame, y, x);
            }
        }
        word
    }

    fn stretch(&self, cycle: i64) -> &Stretch {
        if cycle < self.after_change.first_cycle { &self.before_change } else { &self.after_change }
    }

    fn stretch_of_frame(&self, frame: u32) -> &Stretch {
        if i64::from(frame) < self.after_change.first_frame {
            &self.before_change
        } else {
            &self.after_change
        }
    }

    fn de_clocks(&self, mode: &Mode) -> i64 {
        self.spec.de_clocks.unwrap_or(mode.h_active).into()
    }

    fn vsync_clocks(&self, mode: &Mode) -> i64 {
        self.spec.vsync_clocks.map_or(i64::from(mode.v_sync) * mode.h_total(), i64::from)
    }

    fn in_vsync(&self, cycle: i64) -> bool {
        let stretch = self.stretch(cycle);
        (cycle - stretch.first_cycle).rem_euclid(stretch.frame_cycles()) < self.vsync_clocks(&stretch.mode)
    }

    fn pixel(&self, mode: &Mode, frame: i64, mut y: i64, mut x: i64) -> u64 {
        if let Some(slip) = self.spec.slip {
            let began = (frame, y, x) >= (slip.frame.into(), slip.line.into(), slip.pixel.into());
            if began && (slip.lasting || frame == i64::from(slip.frame)) {
                let (width, height) = (i64::from(mode.h_active), i64::from(mode.v_active));
                let address = (y * width + x - i64::from(slip.late_by)).rem_euclid(width * height);
                (y, x) = (address / width, address % width);
            }
        }
        let picture = frame.rem_euclid(self.pictures.len_of(Axis(0)) as i64);
        self.pictures.get([picture, y, x].map(|i| i as usize)).map_or(0, |&word| u64::from(word) & DATA)
    }
}
