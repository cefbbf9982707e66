use ndarray::{Array3, array};
use proptest::prelude::*;

use super::*;
use crate::bus::{DATA, Edge, Level, VIDEO};
use crate::capture::Block;

const R0: Signal = Signal::data(0, 0);
/// Lines of 8 clocks, frames of 5 lines and 4 µs, with 3x2 pixels from clock 3 of line 2.
const TINY: Mode = Mode {
    clock_hz: 10e6,
    h_sync: 1,
    h_back_porch: 2,
    h_active: 3,
    h_front_porch: 2,
    v_sync: 1,
    v_back_porch: 1,
    v_active: 2,
    v_front_porch: 1,
};

fn tiny() -> Spec {
    Spec { mode: TINY, lead_in: 1, lead_out: 1, probes: Spec::whole_bus(8), ..Spec::default() }
}

fn counting() -> Array3<u32> {
    array![[[1, 2, 3], [4, 5, 6]]] << 4
}

/// The entries from `from` on, with each wire at its signal's bit, and the end of the recording.
fn read(spec: Spec, from: i64) -> (Vec<(i64, u64)>, i64) {
    let lanes: Vec<_> = (0..28).map(|bit| Lane { channel: bit as usize, bit }).collect();
    let mut entries = Vec::new();
    let tail = Synth::new(spec, counting()).unwrap().read(&lanes, from, &mut |batch| {
        entries.extend(batch.blocks.iter().flat_map(Block::entries).map(|(tick, levels, _)| (tick, levels)));
        Ok(())
    });
    (entries, tail.unwrap().end)
}

fn edges(spec: Spec, signal: Signal) -> Vec<i64> {
    let (entries, _) = read(spec, i64::MIN);
    entries.windows(2).filter(|pair| signal.is_in(pair[0].1 ^ pair[1].1)).map(|pair| pair[1].0).collect()
}

/// The data under DE at each falling edge of CK.
fn pixels(spec: Spec) -> Vec<u64> {
    let (entries, _) = read(spec, i64::MIN);
    let latched = entries.windows(2).filter(|pair| Signal::CK.is_in(pair[0].1 & !pair[1].1));
    latched
        .map(|pair| pair[0].1)
        .filter(|&word| Signal::DE.is_in(word))
        .map(|word| (word & DATA) >> 4)
        .collect()
}

fn level_at(entries: &[(i64, u64)], tick: i64) -> u64 {
    entries[entries.partition_point(|entry| entry.0 <= tick) - 1].1
}

#[test]
fn syncs_and_de_follow_the_mode_two_nanoseconds_after_the_launching_edge() {
    assert_eq!(edges(tiny(), Signal::HSYNC)[..4], [2_000, 102_000, 802_000, 902_000]);
    assert_eq!(edges(tiny(), Signal::VSYNC), [802_000, 1_602_000, 4_802_000]);
    assert_eq!(edges(tiny(), Signal::DE), [2_702_000, 3_002_000, 3_502_000, 3_802_000]);
    assert_eq!(read(tiny(), i64::MIN).1, 5_600_000);
}

#[test]
fn vsync_leads_by_whole_clocks() {
    assert_eq!(edges(Spec { vsync_lead: 3, ..tiny() }, Signal::VSYNC)[..2], [502_000, 1_302_000]);
    assert_eq!(edges(Spec { vsync_lead: -1, ..tiny() }, Signal::VSYNC)[..2], [902_000, 1_702_000]);
}

#[test]
fn duty_is_the_high_share_on_either_latching_edge() {
    let clock = |latch| edges(Spec { duty: 30.0, latch, ..tiny() }, Signal::CK);
    assert_eq!(clock(Edge::Falling)[..3], [30_000, 100_000, 130_000]);
    assert_eq!(clock(Edge::Rising)[..3], [70_000, 100_000, 170_000]);
}

#[test]
fn skew_moves_one_wire_even_into_another_cycle() {
    let spec = Spec { skew_ns: [(R0, -250.5)].into(), ..tiny() };
    assert_eq!(edges(spec.clone(), R0)[0], 2_451_500);
    assert_eq!(edges(spec, Signal::DE)[0], 2_702_000);
}

#[test]
fn inverted_and_stuck_wires_hold_in_blanking_too() {
    let spec = Spec {
        inverted: vec![Signal::HSYNC, R0],
        stuck: [(Signal::CK, Level::Low), (Signal::DE, Level::High)].into(),
        ..tiny()
    };
    assert_eq!(read(spec.clone(), i64::MIN).0[..2], [(0, 0b1_1100), (2_000, 0b1_1110)]);
    assert!(edges(spec, Signal::CK).is_empty());
}

#[test]
fn a_slip_ends_at_vsync_unless_it_lasts() {
    let slip = |lasting| Some(Slip { frame: 1, line: 1, pixel: 1, late_by: 2, lasting });
    let shown = |slip| pixels(Spec { frames: 3, slip, ..tiny() });
    assert_eq!(shown(slip(false)), [[1, 2, 3, 4, 5, 6], [1, 2, 3, 4, 3, 4], [1, 2, 3, 4, 5, 6]].concat());
    assert_eq!(shown(slip(true)), [[1, 2, 3, 4, 5, 6], [1, 2, 3, 4, 3, 4], [5, 6, 1, 2, 3, 4]].concat());
}

#[test]
fn a_second_mode_changes_the_clock_and_pads_the_picture() {
    let mode = Mode { clock_hz: 20e6, h_active: 4, ..TINY };
    let spec = Spec { frames: 2, mode_change: Some(ModeChange { frame: 1, mode }), ..tiny() };
    assert_eq!(edges(spec.clone(), Signal::VSYNC), [802_000, 1_602_000, 4_802_000, 5_252_000, 7_052_000]);
    assert_eq!(pixels(spec), [1, 2, 3, 4, 5, 6, 1, 2, 3, 0, 4, 5, 6, 0]);
}

#[test]
fn jitter_fills_its_bounds_and_follows_the_seed() {
    let clock = |seed| edges(Spec { jitter_ns: 1.0, frames: 200, seed, ..tiny() }, Signal::CK);
    let errors: Vec<_> = clock(1).iter().map(|time| (time + 25_000) % 50_000 - 25_000).collect();
    assert!((-1000..-990).contains(errors.iter().min().unwrap()));
    assert!((991..=1000).contains(errors.iter().max().unwrap()));
    assert!((errors.iter().sum::<i64>() / errors.len() as i64).abs() < 20);
    assert_eq!(clock(1), clock(1));
    assert_ne!(clock(1), clock(2));
}

#[test]
fn pulses_between_two_samples_vanish() {
    let spec = |sample_phase| Spec { sample_rate: Some(5e6), sample_phase, ..tiny() };
    assert!(edges(spec(0.0), Signal::CK).is_empty());
    assert!(edges(spec(0.0), Signal::HSYNC).is_empty());
    assert_eq!(edges(spec(0.25), Signal::HSYNC)[..3], [1, 4, 5]);
}

#[test]
fn the_end_of_a_capture_of_more_than_four_billion_samples_is_reached_by_seeking() {
    let spec = Spec { frames: 3_000_000, sample_rate: Some(500e6), ..tiny() };
    let (entries, end) = read(spec, 6_000_000_000);
    assert_eq!(end, 6_000_000_800);
    assert!(entries.len() < 30_000);
    let vsync = |tick| Level::of(Signal::VSYNC, level_at(&entries, tick));
    assert_eq!([vsync(6_000_000_400), vsync(6_000_000_401)], [Level::High, Level::Low]);
}

#[test]
fn unusable_values_are_named() {
    let slip = Slip { frame: 0, line: 2, pixel: 0, late_by: 1, lasting: false };
    for (spec, words) in [
        (Spec { frames: 0, ..tiny() }, "no frames"),
        (Spec { frames: u32::MAX, ..tiny() }, "fewer frames"),
        (Spec { duty: 0.5, ..tiny() }, "duty of 0.5%"),
        (Spec { jitter_ns: 25.0, ..tiny() }, "less than 25.00 ns"),
        (Spec { delay_ns: f64::NAN, ..tiny() }, "NaN ns"),
        (Spec { vsync_lead: 8, ..tiny() }, "less than a line"),
        (Spec { sample_rate: Some(500.0), ..tiny() }, "500 Hz"),
        (Spec { sample_phase: 1.0, ..tiny() }, "sample phase"),
        (Spec { probes: Vec::new(), ..tiny() }, "no wire"),
        (Spec { inverted: vec![Signal::SCK], ..tiny() }, "SCK is not synthesized"),
        (Spec { mode: Mode { clock_hz: 25.0, ..TINY }, ..tiny() }, "25 Hz"),
        (Spec { mode: Mode { h_sync: u32::MAX, ..TINY }, ..tiny() }, "totals up to"),
        (Spec { mode_change: Some(ModeChange { frame: 1, mode: TINY }), ..tiny() }, "more frames"),
        (Spec { slip: Some(slip), ..tiny() }, "outside the capture"),
    ] {
        let Err(Error::Usage(message)) = Synth::new(spec, counting()) else { panic!("{words}: accepted") };
        assert!(message.contains(words), "{message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    /// The capture spans three blocks, so this covers their seams too.
    #[test]
    fn each_sample_is_the_exact_bus_at_that_instant(
        sample_ps in prop::sample::select(vec![8_000, 31_250, 100_000, 3_200_000]),
        eighths in 0..8i64,
        skews in prop::collection::vec(-700.0..700.0, 8),
        jitter_ns in 0.0..20.0,
        seek in 0.0..1.0,
    ) {
        let exact = Spec { frames: 250, jitter_ns, skew_ns: Signal::each(VIDEO).zip(skews).collect(), ..tiny() };
        let sample_rate = Some(1e12 / sample_ps as f64);
        let sampled = Spec { sample_rate, sample_phase: eighths as f64 / 8.0, ..exact.clone() };
        let (truth, _) = read(exact, i64::MIN);
        let (entries, end) = read(sampled.clone(), i64::MIN);
        prop_assert!(entries.windows(2).all(|pair| pair[0].0 < pair[1].0));
        for tick in 0..end {
            prop_assert_eq!(level_at(&entries, tick), level_at(&truth, (8 * tick + eighths) * sample_ps / 8));
        }

        let from = (seek * end as f64) as i64;
        let (rest, _) = read(sampled, from);
        prop_assert!(rest[0].0 <= from && entries.ends_with(&rest[1..]));
        prop_assert_eq!(rest[0].1, level_at(&entries, rest[0].0));
    }
}
