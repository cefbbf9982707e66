//! What measuring hands to the judge: the readings of each row, and what they cover.
//!
//! Nothing here is rounded, and nothing here is a verdict.

mod bins;
mod coverage;
mod incident;
mod ledger;
mod listed;
mod parts;
mod repeats;
mod shown;
mod tally;
mod weight;

pub use self::bins::{Bins, Likeness};
pub use self::coverage::{Coverage, VoltsCoverage};
pub use self::incident::{BusKind, Incident, Setting, SignalMap, Trouble};
pub use self::ledger::{Entry, Ledger, Rails};
pub use self::listed::{Listed, Violation};
pub use self::parts::Parts;
pub use self::repeats::{Counted, Repeat, Repeats};
pub use self::shown::{Shown, Worst};
pub use self::tally::{Doubt, Instance, KEPT, Seen, Tally};
pub use self::weight::{Bearing, Weight};
