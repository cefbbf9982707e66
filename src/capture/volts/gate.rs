//! Follows a wire from one threshold to another, and times each crossing between two samples.

use super::{Levels, Window};
use crate::reading::Reading;

/// A wire is low below one voltage and high above another. In between it is neither.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gate {
    pub low: f32,
    pub middle: f32,
    pub high: f32,
    /// A threshold counts as crossed only once the wire is this far beyond it.
    pub noise: f32,
    pub swing: f32,
}

impl Gate {
    /// The gate whose thresholds lie this `share` of the swing inside each of the `levels`.
    pub fn between(levels: Levels, share: f32, noise: f32) -> Self {
        let swing = levels.swing();
        Self {
            low: levels.at(share),
            middle: levels.at(0.5),
            high: levels.at(1.0 - share),
            noise: noise.min(0.5 * share * swing),
            swing,
        }
    }
}

/// The time of a crossing and how far from it the true one may be, in samples.
#[derive(Debug, Clone, Copy, Default)]
pub struct Instant {
    pub at: f64,
    pub error: f32,
}

impl Instant {
    /// The wire crossed a threshold at some time after it came within noise of it, and before it was beyond.
    fn until(self, beyond: Self) -> Self {
        let half = (beyond.at - self.at) / 2.0;
        Self { at: self.at + half, error: half.abs() as f32 + self.error.max(beyond.error) }
    }
}

/// A time in which a wire is neither low nor high: an edge, or a runt that comes back.
#[derive(Debug, Clone, Copy, Default)]
pub struct Passage {
    pub leaves: Instant,
    /// An edge's last crossing of the gate's middle; for a runt, halfway in time.
    pub middle: Instant,
    pub arrives: Instant,
    pub from_high: bool,
    pub to_high: bool,
    /// How far it turned back between the thresholds, in volts.
    pub turn: f32,
}

impl Passage {
    pub fn is_edge(&self) -> bool {
        self.from_high != self.to_high
    }

    /// In samples.
    pub fn duration(&self) -> Reading {
        Reading::within(self.arrives.at - self.leaves.at, f64::from(self.leaves.error + self.arrives.error))
    }
}

/// A passage that has begun. Voltages have the sign that makes it rise.
#[derive(Debug, Clone, Copy, Default)]
struct Begun {
    /// It came within noise of the near threshold, and went beyond it.
    near: Instant,
    left: Option<Instant>,
    middle: Instant,
    /// It last came within noise of the far threshold, and of the near one on its way back.
    far: Instant,
    back: Instant,
    peak: f32,
    turn: f32,
}

/// Takes a channel's windows in order.
#[derive(Debug, Clone)]
pub struct Follower {
    gate: Gate,
    /// The first level that the wire was at, and the last.
    pub started_high: Option<bool>,
    is_high: bool,
    begun: Option<Begun>,
}

impl Follower {
    pub fn new(gate: Gate) -> Self {
        Self { gate, started_high: None, is_high: false, begun: None }
    }

    /// No later passage begins before this sample, if one is under way.
    pub fn under_way_since(&self) -> Option<f64> {
        self.begun.map(|begun| begun.near.at)
    }

    pub fn follow(&mut self, window: &Window, mut found: impl FnMut(Passage)) {
        let (Gate { low, high, noise, .. }, volts) = (self.gate, window.volts());
        let mut next = 0;
        if self.started_high.is_none() {
            let Some(first) = volts.iter().position(|&v| v <= low - noise || v >= high + noise) else {
                return;
            };
            self.is_high = volts[first] >= high + noise;
            (self.started_high, next) = (Some(self.is_high), first);
        }
        while next < volts.len() {
            let (sign, near) = if self.is_high { (-1.0, -high) } else { (1.0, low) };
            if self.begun.is_none() {
                let Some(rested) = first_above(&volts[next..], sign, near - noise) else { return };
                next += rested;
            }
            next = self.pass(window, next, sign, &mut found);
        }
    }

    /// Goes on from sample `next` of the window until the wire is at a level, and returns the sample after.
    #[inline(always)]
    fn pass(&mut self, window: &Window, next: usize, sign: f32, found: &mut impl FnMut(Passage)) -> usize {
        let Gate { low, middle, high, noise, swing } = self.gate;
        let (near, middle, far) = if self.is_high { (-high, -middle, -low) } else { (low, middle, high) };
        let mut begun = self.begun.take().unwrap_or(Begun { peak: near, ..Begun::default() });
        for (index, four) in (next..window.volts().len()).zip(window.padded[next..].array_windows::<4>()) {
            let four = four.map(|value| sign * value);
            let [_, before, now, _] = four;
            let cross = |level| crossing(four, level, swing, (window.first + index) as f64 - 1.0);
            let rises_through = |level| before <= level && now > level;
            if rises_through(near - noise) {
                begun.near = cross(near - noise);
            }
            if begun.left.is_none() && now > near + noise {
                begun.left = Some(begun.near.until(cross(near + noise)));
            }
            if rises_through(middle) {
                begun.middle = cross(middle);
            }
            if rises_through(far - noise) {
                begun.far = cross(far - noise);
            }
            if before > near + noise && now <= near + noise {
                begun.back = cross(near + noise);
            }
            begun.turn = begun.turn.max(begun.peak - now.max(near));
            begun.peak = begun.peak.max(now.min(far));
            let arrives = if now > far + noise {
                begun.far.until(cross(far + noise))
            } else if now > near - noise {
                continue;
            } else if begun.left.is_some() {
                begun.back.until(cross(near - noise))
            } else {
                return index + 1;
            };
            let (leaves, from_high) = (begun.left.unwrap_or(begun.near), self.is_high);
            let middle = if now > near {
                self.is_high = !from_high;
                let by_noise = noise * (arrives.at - leaves.at) as f32 / (far - near);
                Instant { error: begun.middle.error + by_noise, ..begun.middle }
            } else {
                leaves.until(arrives)
            };
            found(Passage { leaves, middle, arrives, from_high, to_high: self.is_high, turn: begun.turn });
            return index + 1;
        }
        self.begun = Some(begun);
        window.volts().len()
    }
}

/// The first sample that is above `bound` once it is multiplied by `sign`.
#[inline(always)]
#[expect(clippy::needless_bitwise_bool, reason = "without a branch, the lanes are compared at once")]
fn first_above(volts: &[f32], sign: f32, bound: f32) -> Option<usize> {
    const LANES: usize = 8;
    let any = |part: &[f32; LANES]| part.iter().fold(false, |any, value| any | (sign * value > bound));
    let parts = volts.as_chunks::<LANES>().0;
    let passed = LANES * parts.iter().position(any).unwrap_or(parts.len());
    Some(passed + volts[passed..].iter().position(|value| sign * value > bound)?)
}

/// Where the line between the middle two of four samples crosses `level`. The first of the two is at `start`.
///
/// The wire did not follow that line exactly. It strays further where the samples bend, and where one
/// interval holds most of the `swing` it may have crossed at any time in it.
#[inline(always)]
fn crossing([a, b, c, d]: [f32; 4], level: f32, swing: f32, start: f64) -> Instant {
    let rise = c - b;
    let per_rise = 1.0 / rise;
    let part = (level - b) * per_rise;
    let (bend_before, bend_after) = ((rise - (b - a)) * per_rise, (d - c - rise) * per_rise);
    let bend = if bend_before * bend_after > 0.0 { bend_before.abs().min(bend_after.abs()) } else { 0.0 };
    let (share, anywhere) = (rise.abs() / swing, part.max(1.0 - part));
    let unresolved = ((share - 0.55) / 0.35).clamp(0.0, 1.0);
    let error = 1.5 * part * (1.0 - part) * bend + share * (0.5 * share).max(0.1) + unresolved * anywhere;
    Instant { at: start + f64::from(part), error: error.min(anywhere) }
}
