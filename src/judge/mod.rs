//! Turns evidence into every verdict: of a wire, of a row, and of a report. `docs/rows.md` states the rules.

mod check;
mod combine;
mod obstacle;
mod reason;
mod row;
mod same_bus;
mod verdict;

pub use self::check::{Check, Estimate, Located};
pub use self::combine::{JudgedCapture, combine};
pub(crate) use self::reason::Reason;
pub(crate) use self::row::{fold_implied, judge};
pub use self::verdict::{JudgedRow, Overall, Unproved, Verdict};
