//! Captures as streams of transitions, whatever file or array they come from.

mod block;
mod moves;
mod overlap;
pub mod read;
mod sifted;
mod source;
mod spool;
mod store;
mod tick_list;
mod time;
pub mod volts;

pub use block::Block;
pub(crate) use sifted::Sifted;
pub(crate) use source::ends_with_path;
pub use source::{Batch, Channel, Header, Lane, Sink, Source, Tail, batch_blocks};
pub(crate) use store::Stored;
pub use store::{Packed, Store};
pub(crate) use tick_list::TickList;
pub use time::{Precision, RateOrigin, Ratio, Timebase};
