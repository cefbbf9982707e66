//! The filter in front of the measurement of a supply.

use std::f64::consts::{PI, SQRT_2};

/// The bandwidth in which ripple is commonly specified.
pub const RIPPLE_BANDWIDTH_HZ: f64 = 20e6;

/// A Butterworth filter of the second order, whose corner is [`RIPPLE_BANDWIDTH_HZ`].
pub struct LowPass {
    gain: f64,
    feedback: [f64; 2],
    /// It works on the difference from this voltage, which is that of the first samples.
    offset: Option<f64>,
    state: [f64; 2],
}

impl LowPass {
    /// `None` if samples at this `rate` hold next to nothing above the corner.
    pub fn new(rate: f64) -> Option<Self> {
        let warped = (PI * RIPPLE_BANDWIDTH_HZ / rate).tan();
        let scale = 1.0 / (1.0 + SQRT_2 * warped + warped * warped);
        let feedback =
            [2.0 * (warped * warped - 1.0) * scale, (1.0 - SQRT_2 * warped + warped * warped) * scale];
        let filter = Self { gain: warped * warped * scale, feedback, offset: None, state: [0.0; 2] };
        (rate >= 2.5 * RIPPLE_BANDWIDTH_HZ).then_some(filter)
    }

    pub fn apply(&mut self, volts: &mut [f32]) {
        // A single first sample may be a peak of what the filter is there to remove.
        let start = &volts[..volts.len().min(32)];
        let offset = *self.offset.get_or_insert(f64::from(start.iter().sum::<f32>()) / start.len() as f64);
        let [mut first, mut second] = self.state;
        for value in volts {
            // The tiny term keeps the state from decaying into denormal numbers, which are slow.
            let input = self.gain * (f64::from(*value) - offset) + 1e-20;
            let output = input + first;
            (first, second) =
                (2.0 * input + second - self.feedback[0] * output, input - self.feedback[1] * output);
            *value = (output + offset) as f32;
        }
        self.state = [first, second];
    }
}
