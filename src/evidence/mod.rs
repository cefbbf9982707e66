//! What measuring hands to the judge: the readings of each row, and what they cover.
//!
//! Nothing here is rounded, and nothing here is a verdict.

mod bins;
mod coverage;
mod incident;
mod ledger;
mod tally;

pub use self::bins::{Bins, Entering, Repeat};
pub use self::coverage::{Coverage, VoltsCoverage};
pub use self::incident::{BusKind, Incident, SignalMap, Trouble};
pub use self::ledger::{Entry, Ledger, Rails};
pub use self::tally::{Doubt, Instance, Seen, Tally};
