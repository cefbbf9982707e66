//! Channels that were recorded as volts, and the way from volts to transitions.
//!
//! A reader parses each such channel once, into [`Samples`]. A [`Survey`] finds its two levels, a
//! [`Gate`] follows it from one to the other, and a [`Record`] streams the crossings like any capture.

mod gate;
mod noise;
mod record;
mod samples;
mod survey;
mod transitions;

pub(crate) use self::gate::{Follower, Gate, Instant, Passage};
pub use self::record::{Record, Trace};
pub use self::samples::{Samples, SamplesBuilder};
pub(crate) use self::samples::{WINDOW, Window, extremes};
pub(crate) use self::survey::{Levels, Survey};
pub(crate) use self::transitions::Transitions;
