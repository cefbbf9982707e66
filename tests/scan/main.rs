//! The fast scan gives what the oracle gives, however the work is divided.

mod arrays;
mod entries;
mod filters;
mod jitter;
mod oracle;
mod store;

use dotclock::bus::{Bus, Setup, Signal};
use dotclock::capture::read::Samples;
use dotclock::capture::{RateOrigin, Ratio, Timebase};
use dotclock::panel::Panel;
use dotclock::{Job, Report};
use ndarray::Array2;
use oracle::{CK, DATA, DE, HSYNC, VSYNC};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const SIZE: (usize, usize) = (6, 4);
const TIMING_ROWS: [&str; 8] = [
    "data.setup",
    "data.hold",
    "hsync.setup",
    "hsync.hold",
    "vsync.setup",
    "vsync.hold",
    "de.setup",
    "de.hold",
];
const COUNTED_ROWS: [&str; 5] = ["line.total", "line.start", "hsync.width", "de.width", "frame.total"];
/// The least value that any row may have.
const LIMIT: i64 = 3;

fn panel(rising: bool, bus: &str) -> Panel {
    Panel::parse(&panel_text(rising, bus), "tiny").unwrap()
}

fn panel_text(rising: bool, bus: &str) -> String {
    let others = [
        "clock.frequency",
        "clock.duty",
        "clock.period",
        "clock.high",
        "hsync.clock_phase",
        "vsync.width",
        "vsync.phase",
        "frame.start",
        "frame.active",
        "line.active",
    ];
    let rows =
        TIMING_ROWS.iter().chain(&COUNTED_ROWS).chain(&others).map(|row| format!("{row:?}.min = {LIMIT}"));
    let (rows, latch) = (rows.collect::<Vec<_>>().join("\n"), if rising { "rising" } else { "falling" });
    let (width, height) = SIZE;
    format!(
        "format = 1\nname = 'tiny'\nwidth = {width}\nheight = {height}\nbits = 8\n\
         bus = {{ latch = '{latch}', first_clock = 4, first_line = 2, {bus} }}\n[rows]\n'clock.edge' = {{}}\n{rows}"
    )
}

const DE_FRAMES: &str = "origin = 'hsync_leading', de = 'frames_picture'";

/// A small generator whose sequence proptest chooses.
struct Dice(u64);

impl Dice {
    fn roll(&mut self, range: std::ops::Range<usize>) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        range.start + (self.0 >> 33) as usize % range.len()
    }
}

/// Frames in which every line and every cycle has its own length, and wires change at any sample.
fn ragged_bus(seed: u64, rising: bool) -> Vec<u32> {
    let mut dice = Dice(seed);
    let mut words = vec![HSYNC | VSYNC; 3];
    for _ in 0..4 {
        let (first, lines) = (dice.roll(2..4), dice.roll(3..6));
        for line in 0..first + lines + dice.roll(2..4) {
            let (sync, start, active) = (dice.roll(1..4), dice.roll(4..7), dice.roll(5..8));
            for clock in 0..start + active + dice.roll(1..4) {
                let shown =
                    (first..first + lines).contains(&line) && (start..start + active).contains(&clock);
                let data = (dice.roll(0..1 << 24) & dice.roll(0..1 << 24)) as u32;
                words.push(
                    (HSYNC * u32::from(clock >= sync))
                        | (VSYNC * u32::from(line >= 1))
                        | (DE * u32::from(shown))
                        | data << 4,
                );
            }
        }
    }
    // Each cycle starts with the latching edge, and then the wires move to the next word.
    let mut samples = vec![words[0] | (CK * u32::from(!rising))];
    for pair in words.windows(2) {
        let (length, glitch) = (dice.roll(4..9), 1 << dice.roll(4..40));
        let middle = dice.roll(1..length);
        let groups = [HSYNC, VSYNC, DE, 0x333_3330, 0xCCC_CCC0].map(|wires| (wires, dice.roll(0..length)));
        for t in 0..length {
            let moved: u32 = groups.iter().filter(|(_, at)| t >= *at).map(|(wires, _)| wires).sum();
            let glitch = if t == 1 { (glitch & u64::from(DATA)) as u32 } else { 0 };
            samples.push(
                ((pair[0] & !moved) | (pair[1] & moved) | (CK * u32::from((t < middle) == rising))) ^ glitch,
            );
        }
    }
    samples.extend([samples[samples.len() - 1] ^ CK; 2]);
    samples
}

struct Division {
    block: usize,
    threads: usize,
}

const UNDIVIDED: Division = Division { block: usize::MAX, threads: 1 };

type Numbered = (Option<usize>, Array2<u32>);

fn with_bus<T: Send>(
    samples: &[u32],
    timebase: Timebase,
    panel: &Panel,
    division: &Division,
    work: impl FnOnce(&Bus) -> T + Send,
) -> T {
    let bytes: Vec<u8> = samples.iter().flat_map(|word| word.to_le_bytes()).collect();
    let names: Vec<String> = Signal::each((1 << 28) - 1).map(|signal| signal.name().into()).collect();
    let source = Samples::new(bytes, 4, &names, timebase).unwrap().in_blocks_of(division.block);
    let (setup, job) = (Setup::default(), Job::default());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(division.threads).build().unwrap();
    pool.install(|| work(&Bus::new(&source, &setup, Some(panel.pins()), &job).unwrap()))
}

/// The report, and each frame with its number, painted on its own.
fn run(samples: &[u32], timebase: Timebase, panel: &Panel, division: &Division) -> (Report, Vec<Numbered>) {
    with_bus(samples, timebase, panel, division, |bus| {
        let (video, _) = dotclock::decode(bus, Some(panel)).unwrap();
        let mut frames = Vec::new();
        for (i, frame) in video.frames.iter().enumerate() {
            let painted = video.paint(bus, Some(panel), i..i + 1, |pixels| {
                frames.push((frame.number, pixels));
                Ok(())
            });
            assert!(painted.is_ok() || matches!(painted, Err(dotclock::Error::NeedsOption(_))));
        }
        let report = dotclock::check(bus, panel, false).unwrap();
        if let Some(found) = &report.video {
            assert_eq!(serde_json::to_string(found).unwrap(), serde_json::to_string(&video).unwrap());
        }
        (report, frames)
    })
}

fn division() -> impl Strategy<Value = (usize, usize)> {
    (prop_oneof![1..8usize, 8..300usize, 300..5000usize], 1..5usize)
}

fn one_ns() -> [Timebase; 2] {
    let rate = Ratio::new(1_000_000_000, 1).unwrap();
    [Timebase::Exact { tick: rate.inverse() }, Timebase::Samples { rate: Some((rate, RateOrigin::File)) }]
}

fn assert_undivided(samples: &[u32], panel: &Panel, division: &Division) {
    let [whole, divided] = [&UNDIVIDED, division].map(|division| run(samples, one_ns()[1], panel, division));
    let [expected, found] =
        [&whole.0, &divided.0].map(|report| serde_json::to_string_pretty(report).unwrap());
    assert_eq!(expected.lines().zip(found.lines()).enumerate().find(|(_, (a, b))| a != b), None);
    assert_eq!(whole.1, divided.1);
}

fn any_layout() -> impl Strategy<Value = &'static str> {
    prop::sample::select(
        &[
            DE_FRAMES,
            "origin = 'hsync_trailing', de = 'starts_line'",
            "origin = 'hsync_leading', de = 'ignored'",
        ][..],
    )
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(2),
        cases,
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config(64))]

    #[test]
    fn rows_and_pixels_are_the_oracles(seed: u64, rising: bool, (block, threads) in division()) {
        let samples = ragged_bus(seed, rising);
        let expected = oracle::read(&samples, rising, SIZE);
        let (report, frames) = run(&samples, one_ns()[0], &panel(rising, DE_FRAMES), &Division { block, threads });

        for row in TIMING_ROWS.into_iter().chain(COUNTED_ROWS) {
            let check = report.checks.iter().find(|check| check.id.id() == row).unwrap();
            let mut instances = expected.rows[row].clone();
            instances.sort_unstable();
            let read: Vec<i64> = check.histogram.iter().flat_map(|&(value, count)| vec![value as i64; count as usize]).collect();
            prop_assert_eq!(&read, &instances, "{}", row);
            prop_assert_eq!(check.violations as usize, instances.iter().filter(|&&value| value < LIMIT).count());
        }
        prop_assert_eq!(expected.frames.len(), 3);
        for (rows, (_, pixels)) in expected.frames.iter().zip(frames.iter().filter(|frame| frame.0.is_some())) {
            for ((row, column), pixel) in pixels.indexed_iter() {
                let sent = rows.get(row).and_then(|row| row.get(column)).copied();
                prop_assert_eq!((pixel & 1 == 1).then_some(pixel & DATA), sent);
            }
        }
    }

    #[test]
    fn no_figure_of_a_sampled_bus_depends_on_blocks_or_threads(seed: u64, rising: bool, layout in any_layout(), (block, threads) in division()) {
        assert_undivided(&ragged_bus(seed, rising), &panel(rising, layout), &Division { block, threads });
    }

    #[test]
    fn nor_does_any_figure_of_noise(seed: u64, rising: bool, layout in any_layout(), (block, threads) in division()) {
        let mut dice = Dice(seed);
        let mut word = 0;
        let odds = [2, 4, 30, 9, 3].map(|most| dice.roll(1..most * 3));
        let step = |_| {
            for (wire, odds) in odds.iter().enumerate() {
                word ^= u32::from(dice.roll(0..*odds) == 0) << wire;
            }
            word
        };
        let samples: Vec<u32> = (0..1500).map(step).collect();
        assert_undivided(&samples, &panel(rising, layout), &Division { block, threads });
    }
}
