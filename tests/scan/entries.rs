//! A capture that is a list of entries, at a time scale of one picosecond.

use dotclock::bus::{Bus, Setup, Signal};
use dotclock::capture::{Batch, Channel, Header, Lane, Ratio, Sink, Source, Tail, Timebase, batch_blocks};
use dotclock::{Job, Result};

use crate::Division;

/// A tick, the levels, and the wires that are unknown. Each wire is at the bit of its signal.
pub type Entry = (i64, u64, u64);

struct Listed<'a> {
    header: Header,
    entries: &'a [Entry],
    per_block: usize,
}

impl Source for Listed<'_> {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&self, lanes: &[Lane], _from: i64, sink: &mut Sink) -> Result<Tail> {
        let route = |word: u64| lanes.iter().map(|lane| (word >> lane.channel & 1) << lane.bit).sum();
        let routed = |&(tick, levels, unknown): &Entry| (tick, route(levels), route(unknown));
        for batch in self.entries.chunks(self.per_block.saturating_mul(batch_blocks())) {
            let blocks = batch.chunks(self.per_block).map(|block| block.iter().map(routed).collect());
            sink(Batch { blocks: blocks.collect(), progress: 0.0 })?;
        }
        Ok(Tail { end: self.entries[self.entries.len() - 1].0, warnings: Vec::new() })
    }
}

/// The recording ends at the last of `entries`.
pub fn with_bus<T: Send>(
    entries: &[Entry],
    wires: u64,
    setup: &Setup,
    division: &Division,
    work: impl FnOnce(&Bus) -> T + Send,
) -> T {
    let channels = Signal::each(u64::MAX >> wires.leading_zeros()).map(|signal| {
        if signal.is_in(wires) { signal.name().into() } else { format!("spare {}", signal.index()) }
    });
    let timebase = Timebase::Exact { tick: Ratio::new(1, 1_000_000_000_000).unwrap() };
    let header = Header::new("entries", channels.map(Channel::named).collect(), timebase);
    let (source, job) = (Listed { header, entries, per_block: division.block }, Job::default());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(division.threads).build().unwrap();
    pool.install(|| work(&Bus::new(&source, setup, None, &job).unwrap()))
}
