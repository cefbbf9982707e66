//! Decodes logic-analyzer captures of a parallel RGB bus and checks them against a panel.
//!
//! A [`capture::Source`] streams transitions, a [`bus::Bus`] ties its channels to the panel's
//! signals, and [`check`] holds them against a [`panel::Panel`]:
//!
//! ```
//! use dotclock::bus::{Bus, Setup};
//! use dotclock::capture::read::Edges;
//! use dotclock::panel::Panel;
//! use dotclock::{Job, Verdict};
//!
//! let panel = Panel::parse(
//!     r#"
//!     format = 1
//!     name = "demo"
//!     width = 320
//!     height = 240
//!     bits = 6
//!     bus = { latch = "falling", origin = "de", de = "frames_picture" }
//!     rows = { "clock.frequency" = { max = 7.0 } }
//!     "#,
//!     "demo.toml",
//! )?;
//! let every_50_ns = (1..100).map(|edge| f64::from(edge) * 50e-9).collect();
//! let capture = Edges::new(vec![("PCLK".into(), false, every_50_ns)], None, None, true)?;
//!
//! let (setup, job) = (Setup::default(), Job::default());
//! let bus = Bus::new(&capture, &setup, Some(panel.pins()), &job)?;
//! let report = dotclock::check(&bus, &panel, false)?;
//! assert_eq!((report.verdict, report.checks[0].max), (Verdict::Fail, Some(10.0)));
//! # Ok::<(), dotclock::Error>(())
//! ```
//!
//! `docs/development/architecture.md` follows the data through the modules.

pub mod bus;
pub mod capture;
mod error;
mod evidence;
mod job;
mod judge;
mod measure;
pub mod panel;
#[cfg(feature = "python")]
mod python;
mod reading;
mod report;
mod scan;
pub mod synth;

pub use error::{Error, Result, WiringProblem};
pub use job::Job;
pub use judge::{Check, Merged, Overall, PictureCounts, Question, Unproved, Verdict};
pub use measure::Mode;
pub use report::{
    Report, Selection, Summary, Video, Violations, check, check_instead, decode, info, merge, observe, pixel,
    plan,
};
