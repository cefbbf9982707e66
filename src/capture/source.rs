//! The contract between a reader and the rest of the crate.

use rayon::prelude::*;

use super::volts::Record;
use super::{Block, Packed, Precision, Sifted, Timebase};
use crate::Result;

/// One recorded wire. A vector or a bus column gives one channel per bit, named `red[5]`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Channel {
    pub name: String,
    /// The dotted path of a simulation's scopes; empty in a flat capture.
    pub scope: String,
    /// The analyzer's own number for the input, where the file gives it.
    pub number: Option<u32>,
    /// An earlier channel that is the same net, as a port is seen from both of its scopes.
    pub alias_of: Option<usize>,
}

impl Channel {
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

/// Whether `end` is the last whole parts of `path`, in any letter case: `lcd` in `tb.LCD`.
pub(crate) fn ends_with_path(path: &str, end: &str) -> bool {
    let path = path.to_lowercase();
    path.strip_suffix(&end.to_lowercase())
        .is_some_and(|rest| rest.is_empty() || rest.ends_with(['.', '/', '|']))
}

/// What is known of a capture before its body is read.
#[derive(Debug, Clone)]
pub struct Header {
    /// A short name for reports, such as `sigrok` or `VCD`.
    pub format: &'static str,
    pub channels: Vec<Channel>,
    pub timebase: Timebase,
    pub precision: Precision,
    /// What the reader had to take on trust. Reports print these sentences.
    pub assumptions: Vec<String>,
    /// Reasons to doubt what the file holds.
    pub warnings: Vec<String>,
    /// The design was too large to list, so `channels` holds only the scope that was asked for.
    pub one_scope_only: bool,
}

impl Header {
    pub fn new(format: &'static str, channels: Vec<Channel>, timebase: Timebase) -> Self {
        Self {
            format,
            channels,
            timebase,
            precision: Precision::default(),
            assumptions: Vec::new(),
            warnings: Vec::new(),
            one_scope_only: false,
        }
    }
}

/// A request to deliver one channel as one bit of each word.
///
/// No two lanes of a request share a bit, but they may share a channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lane {
    pub channel: usize,
    pub bit: u32,
}

/// Consecutive blocks, enough to keep every thread busy.
#[derive(Debug, Default)]
pub struct Batch<B = Block> {
    pub blocks: Vec<B>,
    /// The share of the capture that has been read, from 0 to 1.
    pub progress: f32,
}

impl<B: Send> Batch<B> {
    pub(crate) fn map<C: Send>(self, convert: impl Fn(B) -> C + Send + Sync) -> Batch<C> {
        Batch { blocks: self.blocks.into_par_iter().map(convert).collect(), progress: self.progress }
    }
}

/// How many blocks make a batch. The cap bounds memory on machines with many cores.
pub fn batch_blocks() -> usize {
    (8 * rayon::current_num_threads()).min(32)
}

/// Takes the batches in order. An error ends the read, and the reader returns it unchanged.
pub type Sink<'a, B = Block> = dyn FnMut(Batch<B>) -> Result<()> + Send + 'a;

/// What is known only once the body has been read.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Tail {
    /// The tick at which the recording stops; not before the last entry.
    pub end: i64,
    /// Damage that was worked around, such as a cut last record.
    pub warnings: Vec<String>,
}

/// A capture that can be read any number of times.
pub trait Source: Send + Sync {
    fn header(&self) -> &Header;

    /// Streams the wanted channels to `sink`.
    ///
    /// - The reader may skip anything before tick `from`, as long as its first entry is at or
    ///   before `from` and gives the whole state. `i64::MIN` asks for everything.
    /// - A block holds at most about 2^17 entries, and where blocks end does not depend on the
    ///   number of threads.
    /// - `sink` is called several times a second, even with nothing to deliver: that is how a read
    ///   is interrupted.
    /// - A gap in the recording is an entry with every lane unknown.
    /// - Ticks stay within ±2^62, so that their differences cannot overflow.
    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail>;

    /// The same for a store. A reader of samples packs them while they are still in the processor's cache.
    fn read_packed(&self, lanes: &[Lane], from: i64, sink: &mut Sink<Packed>) -> Result<Tail> {
        self.read(lanes, from, &mut |Batch { blocks, progress }| {
            let packed = blocks.into_par_iter().filter_map(|block| Packed::new(&Sifted::of_busiest(&block)));
            sink(Batch { blocks: packed.collect(), progress })
        })
    }

    /// Whether a read from a late tick spares the work before it.
    fn can_skip(&self) -> bool {
        true
    }

    /// The volts behind the transitions, if some channels are analog.
    fn record(&self) -> Option<&Record> {
        None
    }
}
