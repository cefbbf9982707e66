//! A reading, its uncertainty and a limit make a verdict. `docs/rows.md` states the rule.

mod check;
mod ledger;
mod reading;
mod standing;

pub use self::check::{Check, Estimate, Gap, Located, Verdict};
pub(crate) use self::ledger::{Doubt, Entry, Ledger, Place};
pub(crate) use self::reading::{Outcome, Reading, rounded, rounded_up};
pub(crate) use self::standing::Circumstances;
