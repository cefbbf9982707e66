//! Refuses a bus that cannot be synthesized, and says what would do.

use super::{Mishap, MishapKind, Mode, ModeChange, Slip, Spec};
use crate::bus::{Signal, VIDEO};
use crate::{Error, Result};

/// The most clocks in a line, and lines in a frame.
const MAX_TOTAL: i64 = 1 << 15;
/// How many clock periods a wire may be early or late.
const MAX_DELAY: f64 = 8.0;

/// Returns a usage error with the given message unless the condition holds, which a NaN never does.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(Error::Usage(format!($($message)+)));
        }
    };
}

impl Mode {
    fn validate(&self) -> Result<()> {
        let Self { clock_hz, h_active, v_active, .. } = *self;
        require!(
            (1e3..=1e9).contains(&clock_hz),
            "a pixel clock of {clock_hz} Hz cannot be synthesized. Give one from 1 kHz to 1 GHz, in Hz."
        );
        require!(
            h_active > 0 && v_active > 0 && self.h_total().max(self.v_total()) <= MAX_TOTAL,
            "a mode of {h_active}x{v_active} pixels in {}x{} clocks cannot be synthesized. Give at least one pixel, and totals up to {MAX_TOTAL}.",
            self.h_total(),
            self.v_total()
        );
        require!(
            (0..self.h_total()).contains(&self.h_start())
                && self.v_start() >= 0
                && self.h_total() >= h_active.into(),
            "the porches are so far below zero that the picture leaves its line or its frame. Give longer ones."
        );
        Ok(())
    }
}

impl Spec {
    pub(super) fn validate(&self) -> Result<()> {
        require!(self.frames > 0, "no frames were asked for. Ask for at least one.");
        require!(!self.probes.is_empty(), "no wire is probed. Probe at least one.");
        let probed = self.probes.iter().map(|(_, signal)| signal);
        for signal in probed.chain(&self.inverted).chain(self.stuck.keys()).chain(self.skew_ns.keys()) {
            require!(
                signal.is_in(VIDEO),
                "{signal:?} is not synthesized. Use CK, HSYNC, VSYNC, DE or a colour bit."
            );
        }
        for mode in [&self.mode, self.last_mode()] {
            mode.validate()?;
            self.validate_timing(mode)?;
        }
        self.validate_faults()
    }

    fn validate_timing(&self, mode: &Mode) -> Result<()> {
        let Self { duty, jitter_ns, vsync_lead, sample_phase, .. } = *self;
        let period_ns = mode.period_ps() / 1e3;
        require!(
            (1.0..=99.0).contains(&duty),
            "a duty of {duty}% leaves no clock. Give the percentage of a cycle that is high, from 1 to 99."
        );
        let most_jitter = period_ns * duty.min(100.0 - duty) / 200.0;
        require!(
            (0.0..most_jitter).contains(&jitter_ns),
            "a jitter of {jitter_ns} ns is out of range. Give from 0 to less than {most_jitter:.2} ns, where the clock's edges would meet."
        );
        for signal in Signal::each(VIDEO) {
            let (lag, most) = (self.lag_ns(signal), MAX_DELAY * period_ns);
            require!(
                lag.abs() <= most,
                "{signal:?} would change {lag} ns after its clock edge. Keep delay and skew within {MAX_DELAY} clocks ({most:.0} ns)."
            );
        }
        for signal in Signal::each(VIDEO) {
            let [setup, hold] =
                [&self.setup_ns, &self.hold_ns].map(|times| times.get(&signal).copied().unwrap_or(0.0));
            // Times are rounded to picoseconds.
            require!(
                setup >= 0.0 && hold >= 0.0 && setup + hold < period_ns + 0.5e-3,
                "the setup and hold of {signal:?} do not fit in a clock cycle. Give times from 0 that add up to at most {period_ns:.3} ns."
            );
        }
        require!(
            i64::from(vsync_lead).abs() < mode.h_total(),
            "VSYNC cannot lead HSYNC by {vsync_lead} clocks. Give less than a line ({} clocks) either way.",
            mode.h_total()
        );
        let rate = self.sample_rate.unwrap_or(1e12);
        require!(
            (mode.clock_hz / 100.0..=1e12).contains(&rate),
            "a sample rate of {rate} Hz is out of range. Give one in Hz, from a hundredth of the pixel clock to 1e12."
        );
        require!(
            (0.0..1.0).contains(&sample_phase),
            "a sample phase of {sample_phase} is out of range. Give a share of the sample period, from 0 to less than 1."
        );
        Ok(())
    }

    fn validate_faults(&self) -> Result<()> {
        let frames = self.frames;
        if let Some(ModeChange { frame, .. }) = self.mode_change {
            require!(
                (1..frames).contains(&frame),
                "the mode cannot change at frame {frame} of {frames}: each mode needs a frame, and the first is frame 0. Ask for more frames, or move the change."
            );
        }
        if let Some(Slip { frame, line, pixel, .. }) = self.slip {
            let Mode { h_active, v_active, .. } = *self.mode_of(frame);
            require!(
                frame < frames && line < v_active && pixel < h_active,
                "the slip at frame {frame}, line {line}, pixel {pixel} is outside the capture. Stay below frame {frames}, line {v_active} and pixel {h_active}."
            );
        }
        self.mishaps.iter().try_for_each(|mishap| self.validate_mishap(mishap))
    }

    fn validate_mishap(&self, mishap: &Mishap) -> Result<()> {
        let Mishap { frame, line, pixel, kind } = *mishap;
        let mode = self.mode_of(frame);
        let lines = -mode.v_start()..=mode.v_total() - mode.v_start() - 1;
        let pixels = -mode.h_start()..=mode.h_total() - mode.h_start() - 1;
        require!(
            frame < self.frames && lines.contains(&line.into()) && pixels.contains(&pixel.into()),
            "the fault at frame {frame}, line {line}, pixel {pixel} is outside the capture. Give a frame below {}, a line from {} to {} and a pixel from {} to {}.",
            self.frames,
            lines.start(),
            lines.end(),
            pixels.start(),
            pixels.end()
        );
        match kind {
            MishapKind::Glitch { ns, .. } | MishapKind::Stall { ns } => {
                require!(ns >= 1e-3, "a fault of {ns} ns would not show. Give at least 0.001 ns.");
            }
            MishapKind::ShortLine { clocks } => {
                let most = mode.h_total() - i64::from(mode.h_sync) - 1;
                require!(
                    (1..=most).contains(&clocks.into()),
                    "a line cannot be {clocks} clocks short. Give from 1 to {most}."
                );
            }
            MishapKind::MissingPulse { wire } => {
                require!(
                    wire != Signal::DE || (0..i64::from(mode.v_active)).contains(&line.into()),
                    "DE has no pulse in line {line}. Give a line from 0 to {}.",
                    mode.v_active - 1
                );
            }
        }
        Ok(())
    }
}
