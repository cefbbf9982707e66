//! The user's time window of a capture, as a capture of its own.

use super::Bus;
use crate::Result;
use crate::capture::{Batch, Header, Lane, Sink, Source, Tail};

/// Every channel as it was recorded, without the wiring's corrections, on the capture's own time axis.
pub struct Recorded<'a>(pub &'a Bus<'a>);

impl Source for Recorded<'_> {
    fn header(&self) -> &Header {
        self.0.source.header()
    }

    fn read(&self, lanes: &[Lane], _: i64, sink: &mut Sink) -> Result<Tail> {
        let (bus, scale) = (self.0, self.0.time.subdivision);
        let extent = bus.read_lanes(lanes, &mut |mut blocks| {
            if scale != 1 {
                blocks
                    .iter_mut()
                    .flat_map(|block| &mut block.ticks)
                    .for_each(|tick| *tick = tick.div_euclid(scale));
            }
            sink(Batch { blocks, progress: bus.job.progress() })
        })?;
        Ok(Tail { end: (extent.end + scale - 1).div_euclid(scale), warnings: extent.warnings })
    }
}
