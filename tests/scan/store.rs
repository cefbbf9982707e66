//! A capture is read once, and no result depends on what its store holds.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use dotclock::bus::{Bus, Setup, Signal};
use dotclock::capture::read::Samples;
use dotclock::capture::{Header, Lane, RateOrigin, Ratio, Sink, Source, Store, Tail, Timebase};
use dotclock::{Error, Job, Result};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{DE_FRAMES, panel, ragged_bus};

/// Counts the reads of a bus. Its last channel is not wired, and may be damaged.
struct Counting {
    samples: Samples<Vec<u8>>,
    reads: AtomicUsize,
    is_damaged: bool,
}

const SPARE: usize = 28;

impl Counting {
    fn new(seed: u64, block: usize) -> Self {
        let bytes = ragged_bus(seed, false).iter().flat_map(|word| word.to_le_bytes()).collect();
        let wires = Signal::each((1 << SPARE) - 1).map(|signal| signal.name().into());
        let names: Vec<String> = wires.chain(["spare".into()]).collect();
        let rate = Ratio::new(1_000_000_000, 1).map(|rate| (rate, RateOrigin::File));
        let samples = Samples::new(bytes, 4, &names, Timebase::Samples { rate }).unwrap().in_blocks_of(block);
        Self { samples, reads: 0.into(), is_damaged: false }
    }

    /// The report, and the first frame's pixels.
    fn results(&self, store: &Arc<Store>, setup: &Setup) -> (String, Vec<u32>) {
        let (panel, job, mut pixels) = (panel(false, DE_FRAMES), Job::default(), Vec::new());
        let bus = Bus::with_store(self, Arc::clone(store), setup, Some(panel.pins()), &job).unwrap();
        let report = dotclock::check(&bus, &panel, false).unwrap();
        let keep = |frame: ndarray::Array2<u32>| {
            pixels.extend(frame);
            Ok(())
        };
        report.video.as_ref().unwrap().paint(&bus, Some(&panel), 0..1, keep).unwrap();
        (serde_json::to_string(&report).unwrap(), pixels)
    }
}

impl Source for Counting {
    fn header(&self) -> &Header {
        self.samples.header()
    }

    fn read(&self, lanes: &[Lane], from: i64, sink: &mut Sink) -> Result<Tail> {
        self.reads.fetch_add(1, Relaxed);
        if self.is_damaged && lanes.iter().any(|lane| lane.channel == SPARE) {
            return Err(Error::Capture { place: "spare".into(), problem: "is damaged".into() });
        }
        self.samples.read(lanes, from, sink)
    }
}

fn window(start_ns: f64, end_ns: f64) -> Setup {
    Setup { start_s: Some(start_ns * 1e-9), end_s: Some(end_ns * 1e-9), ..Setup::default() }
}

#[test]
fn checks_frames_other_wirings_and_windows_take_one_read() {
    let (source, store) = (Counting::new(1, 100), Arc::default());
    let crossed =
        Setup { map: vec![("G3".into(), "spare".into())], glitch_ns: Some(2.0), ..Setup::default() };
    for setup in [Setup::default(), crossed, window(300.0, 1500.0)] {
        source.results(&store, &setup);
    }
    assert_eq!(source.reads.load(Relaxed), 1);
}

#[test]
fn an_emptied_store_costs_one_more_read() {
    let (source, store) = (Counting::new(2, 100), Arc::<Store>::default());
    let before = source.results(&store, &Setup::default());
    store.clear();
    assert!(source.results(&store, &Setup::default()) == before);
    assert_eq!(source.reads.load(Relaxed), 2);
}

#[test]
fn damage_in_a_channel_that_is_not_wired_does_no_harm() {
    let (good, damaged) = (Counting::new(3, 100), Counting { is_damaged: true, ..Counting::new(3, 100) });
    assert!(
        damaged.results(&Arc::default(), &Setup::default())
            == good.results(&Arc::default(), &Setup::default())
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 32, ..ProptestConfig::default() })]

    #[test]
    fn a_window_gives_the_same_from_any_store(
        seed: u64,
        block in 1..400usize,
        memory in 0..4000usize,
        (start, end) in (0..600u32, 1200..1700u32),
    ) {
        let (source, setup) = (Counting::new(seed, block), window(start.into(), end.into()));
        let of_window = source.results(&Arc::default(), &setup);
        let spooled = Arc::new(Store::with_memory(memory));
        source.results(&spooled, &Setup::default());
        prop_assert!(source.results(&spooled, &setup) == of_window);
    }
}
