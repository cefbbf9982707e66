//! Captures made from a picture and a timing, and the writers that save any capture.
//!
//! Nothing is stored but the pictures: each read generates the blocks afresh, in parallel.

mod host;
mod raster;
mod recorder;
mod spec;
#[cfg(test)]
mod tests;
mod validate;
mod write;

use ndarray::Array3;
use rayon::prelude::*;

use self::host::Host;
use self::raster::Raster;
use self::recorder::{Recorder, Routes};
pub use self::spec::{Mishap, MishapKind, Mode, ModeChange, Slip, Spec};
pub use self::write::{to_words, write_mem, write_sigrok, write_vcd};
use crate::bus::Signal;
use crate::capture::{
    Batch, Channel, Header, Lane, RateOrigin, Ratio, Sink, Source, Tail, Timebase, batch_blocks,
};
use crate::{Error, Result};

/// Times are whole picoseconds in an `f64`, which is exact for 9,000 s.
const MAX_SECONDS: f64 = 3600.0;

/// A synthesized capture.
pub struct Synth {
    header: Header,
    /// The wire that each channel is on.
    wires: Vec<Signal>,
    recorder: Recorder,
}

impl Synth {
    /// `pictures` has the shape (count, height, width), and the frames show them in turn.
    ///
    /// A word holds the level of each data wire at its [`Signal`]'s bit. A picture of another size
    /// than the mode's is cut, or padded with black, at the right and the bottom.
    pub fn new(spec: Spec, pictures: Array3<u32>) -> Result<Self> {
        spec.validate()?;
        if pictures.is_empty() {
            return Err(Error::Usage("the picture is empty. Give one with at least one pixel.".into()));
        }
        let host = Host::new(Raster::new(&spec, pictures), &spec.mishaps, spec.launch_share());
        let seconds = host.time_ps(host.cycles(), 0.0) / 1e12;
        if seconds > MAX_SECONDS {
            return Err(Error::Usage(format!(
                "the capture would last {seconds:.0} s. Ask for fewer frames or shorter stalls, up to {MAX_SECONDS} s in all."
            )));
        }
        let timebase = match spec.sample_rate.and_then(Ratio::from_f64) {
            Some(rate) => Timebase::Samples { rate: Some((rate, RateOrigin::File)) },
            None => Timebase::Exact { tick: Ratio::PICOSECOND },
        };
        let recorder = Recorder::new(&spec, host);
        let (channels, wires) = (0..)
            .zip(spec.probes)
            .map(|(number, (name, wire))| (Channel { number: Some(number), ..Channel::named(name) }, wire))
            .unzip();
        let header = Header::new("synthesized", channels, timebase);
        Ok(Self { header, wires, recorder })
    }
}

impl Source for Synth {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        let mut routes: Routes = [0; Signal::COUNT];
        for lane in lanes {
            routes[self.wires[lane.channel].index()] |= 1 << lane.bit;
        }
        let (first, total) = (self.recorder.block_at(from), self.recorder.blocks());
        for start in (first..total).step_by(batch_blocks()) {
            let end = total.min(start + batch_blocks() as i64);
            let blocks = (start..end).into_par_iter().map(|i| self.recorder.block(i, &routes, i == first));
            sink(Batch { blocks: blocks.collect(), progress: end as f32 / total as f32 })?;
        }
        Ok(Tail { end: self.recorder.end(), warnings: Vec::new() })
    }
}
