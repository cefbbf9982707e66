//! Captures as streams of transitions, whatever file or array they come from.

mod block;
pub mod read;
mod source;
mod time;

pub use block::Block;
pub(crate) use source::ends_with_path;
pub use source::{Batch, Channel, Header, Lane, Sink, Source, Tail, batch_blocks};
pub use time::{RateOrigin, Ratio, Timebase};
