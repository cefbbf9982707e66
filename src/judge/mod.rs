//! Turns evidence into obligations and their proofs. `verdict.rs` makes every verdict from those.
//!
//! The other files build obligations, merge them, or say afterwards how they came out. Nothing reads back what
//! they say. `docs/reference/rows.md` states the rules.

mod check;
mod effects;
mod implied;
mod judgement;
mod listing;
mod merge;
mod not_checked;
mod notes;
mod obstacle;
mod picture;
mod reason;
mod row;
mod same_bus;
mod verdict;
mod volts;

pub use self::check::{Check, Estimate, Located};
pub use self::effects::{Overall, Question};
pub use self::judgement::{Conclusion, Grounds, Judgement};
pub use self::listing::Unproved;
pub use self::merge::{JudgedCapture, Merged, merge};
pub use self::not_checked::NotChecked;
pub(crate) use self::notes::Figures;
pub use self::picture::PictureCounts;
pub(crate) use self::reason::Reason;
pub(crate) use self::same_bus::BusFacts;
pub use self::verdict::Verdict;
