//! Probe delays and the glitch filter do to a stream of blocks what they would do to each wire, tick by tick.

use dotclock::bus::{Setup, Signal};
use proptest::prelude::*;

use crate::entries::{Entry, with_bus};
use crate::{Dice, Division, config, division};

const WIRES: usize = 6;
const TICKS: usize = 1200;

/// A wire's level at each tick. `None` is unknown.
type Trace = Vec<Option<bool>>;

/// Bursts of edges with pauses between them. Some buses have no pause, and some no unknown level.
fn traces(seed: u64) -> Vec<Trace> {
    let mut dice = Dice(seed);
    let (odds, burst, unknowns) = (dice.roll(2..40), dice.roll(10..90), dice.roll(0..2));
    let trace = |_| {
        let mut level = Some(dice.roll(0..2) == 0);
        let step = |tick| {
            if tick % 70 < burst && dice.roll(0..odds) == 0 {
                level = (dice.roll(0..20) >= unknowns).then_some(level != Some(true));
            }
            level
        };
        (0..TICKS).map(step).collect()
    };
    (0..WIRES).map(trace).collect()
}

/// The first tick, the last, and each at which a wire changes.
fn entries(traces: &[Trace], start: i64) -> Vec<Entry> {
    let word =
        |tick: usize, level| (0..WIRES).map(|wire| u64::from(traces[wire][tick] == level) << wire).sum();
    let changes = |&tick: &usize| traces.iter().any(|trace| trace[tick] != trace[tick - 1]);
    let last = traces[0].len() - 1;
    let ticks = (0..=last).filter(|tick| *tick == 0 || *tick == last || changes(tick));
    ticks.map(|tick| (start + tick as i64, word(tick, Some(true)), word(tick, None))).collect()
}

/// Marks the ticks of the pulses that are too short as `turned`, and returns the number of those pulses.
fn remove_pulses(trace: &Trace, width: usize, turned: &mut [bool]) -> u64 {
    let is_edge = |&tick: &usize| trace[tick - 1].zip(trace[tick]).is_some_and(|(a, b)| a != b);
    let (mut unpaired, mut removed) = (None, 0);
    for edge in (1..trace.len()).filter(is_edge) {
        match unpaired.take().filter(|&start| edge - start < width) {
            Some(start) => {
                turned[start..edge].fill(true);
                removed += 1;
            }
            None => unpaired = Some(edge),
        }
    }
    removed
}

proptest! {
    #![proptest_config(config(256))]

    #[test]
    fn corrected_wires_are_those_of_a_loop_over_ticks(
        seed: u64,
        delays in prop::option::of(prop::collection::vec(prop_oneof![Just(0), -4..5i64, -90..90i64], WIRES)),
        width in prop::option::of(prop_oneof![0..6usize, 6..90usize]),
        (block, threads) in division(),
    ) {
        let (recorded, names) = (traces(seed), Signal::each((1 << WIRES) - 1).map(|signal| signal.name().to_owned()));
        let delays = delays.unwrap_or(vec![0; WIRES]);
        let (shortest, longest) = (*delays.iter().min().unwrap(), *delays.iter().max().unwrap());
        let length = TICKS - (longest - shortest) as usize;
        let shifted = |(trace, delay): (&Trace, &i64)| trace[(delay - shortest) as usize..][..length].to_vec();
        let mut expected: Vec<Trace> = recorded.iter().zip(&delays).map(shifted).collect();
        let mut removed = 0;
        for trace in &mut expected {
            let mut turned = vec![false; length];
            removed += remove_pulses(trace, width.unwrap_or(0), &mut turned);
            trace.iter_mut().zip(turned).for_each(|(level, turned)| *level = level.map(|level| level != turned));
        }

        let setup = Setup {
            delay_ns: names.zip(delays.iter().map(|&ticks| ticks as f64 / 1e3)).collect(),
            glitch_ns: width.map(|ticks| ticks as f64 / 1e3),
            ..Setup::default()
        };
        let ((times, words), summary) = with_bus(&entries(&recorded, 0), (1 << WIRES) - 1, &setup, &Division { block, threads }, |bus| {
            (bus.waveform().unwrap(), dotclock::info(bus).unwrap())
        });
        let found = times.iter().zip(words).map(|(time, [levels, unknown])| ((time * 1e12).round() as i64, levels & !unknown, unknown));
        let mut found: Vec<Entry> = found.collect();
        let end = found.pop().unwrap();
        found.dedup_by_key(|entry| (entry.1, entry.2));
        found.push(end);
        found.dedup();
        prop_assert_eq!(found, entries(&expected, -shortest));
        // A pass that finds no clock reads only the syncs.
        if summary.clock_trouble.is_none() {
            prop_assert_eq!(summary.capture.glitches_removed, width.map(|_| removed));
        }
    }
}
