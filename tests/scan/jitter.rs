//! With jitter and fine times, hardly any two intervals or cycles are alike. They are counted exactly all the same.

use dotclock::Report;
use dotclock::bus::{Setup, Signal};
use dotclock::panel::{Panel, Row};
use proptest::prelude::*;

use crate::entries::{Entry, with_bus};
use crate::{
    DE_FRAMES, Dice, Division, LIMIT, TIMING_ROWS, UNDIVIDED, config, division, oracle, panel_text,
    ragged_bus,
};

const VIDEO: u64 = (1 << 28) - 1;
/// Many cycles are about this many ns long, and some are shorter.
const SHORTEST_PERIOD: i64 = 6;

/// The samples of a ragged bus, each up to 12 ps late on a grid of 1 ns.
fn jittered(seed: u64, rising: bool) -> (Vec<u32>, Vec<Entry>) {
    let (samples, mut dice) = (ragged_bus(seed, rising), Dice(!seed));
    let entries = (0..)
        .zip(&samples)
        .map(|(ns, &word)| (1000 * ns + dice.roll(0..13) as i64, word.into(), 0))
        .collect();
    (samples, entries)
}

fn panel_with(rising: bool, bus: &str) -> Panel {
    let text = panel_text(rising, bus)
        .replace(
            &format!("\"clock.period\".min = {LIMIT}"),
            &format!("\"clock.period\".min = {SHORTEST_PERIOD}"),
        )
        .replace(&format!("\"clock.duty\".min = {LIMIT}"), "\"clock.duty\".min = 25");
    Panel::parse(&text, "tiny").unwrap()
}

fn json(report: &Report) -> serde_json::Value {
    serde_json::to_value(report).unwrap()
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn rows_are_the_oracles(seed: u64, rising: bool, (block, threads) in division()) {
        let (samples, entries) = jittered(seed, rising);
        let expected = oracle::read_at(&samples, |sample| entries[sample].0, rising, crate::SIZE);
        let panel = panel_with(rising, DE_FRAMES);
        let report = with_bus(&entries, VIDEO, &Setup::default(), &Division { block, threads }, |bus| dotclock::check(bus, &panel, false).unwrap());

        let ps = |ns: f64| (ns * 1e3).round() as i64;
        let row = |id: &str| report.checks.iter().find(|check| check.id.id() == id).unwrap();
        for id in TIMING_ROWS.into_iter().chain(["clock.high"]) {
            let (check, mut instances) = (row(id), expected.rows[id].clone());
            instances.sort_unstable();
            prop_assert_eq!((check.min.map(ps), check.max.map(ps)), (instances.first().copied(), instances.last().copied()), "{}", id);
            prop_assert_eq!(check.violations as usize, instances.partition_point(|&value| value < 1000 * LIMIT), "{}", id);
            prop_assert_eq!(check.first_violations.len() as u64, check.violations.min(100), "{}", id);
            // A bin is known by its least value.
            let mut below = 0;
            for &(least, count) in &check.histogram {
                prop_assert_eq!(below, instances.partition_point(|&value| value < ps(least)), "{}", id);
                below += count as usize;
            }
            prop_assert_eq!(below, instances.len(), "{}", id);
        }
        let wires = &json(&report)["wires"];
        for (bit, shortest) in expected.shortest {
            let wire = &wires[Signal::each(1 << bit).next().unwrap().name()];
            prop_assert_eq!(["setup_min", "hold_min"].map(|key| wire[key].as_f64().map(ps)), shortest);
        }
    }

    #[test]
    fn no_figure_depends_on_blocks_or_threads(
        seed: u64,
        rising: bool,
        layout in crate::any_layout(),
        skew_ns in prop::sample::select(&[0.0, 0.003, 1.004, 4.002][..]),
        delay in prop::option::of(-3.0..3.0),
        glitch_ns in prop::option::of(0.9..1.1),
        (block, threads) in division(),
    ) {
        let ((_, entries), panel) = (jittered(seed, rising), panel_with(rising, layout));
        let setup = Setup { skew_ns, glitch_ns, delay_ns: Vec::from_iter(delay.map(|ns| ("G3".into(), ns))), ..Setup::default() };
        let [whole, divided] = [&UNDIVIDED, &Division { block, threads }]
            .map(|division| with_bus(&entries, VIDEO, &setup, division, |bus| json(&dotclock::check(bus, &panel, false).unwrap())));
        prop_assert!(whole == divided);
    }

    #[test]
    fn a_check_under_another_assumption_gives_up_only_if_its_rows_are_broken(
        seed: u64,
        rising: bool,
        layout in crate::any_layout(),
        // The capture may start anywhere in a frame.
        start in 0..700usize,
        (block, threads) in division(),
    ) {
        let (_, entries) = jittered(seed, rising);
        let panel = panel_with(!rising, layout);
        let rows: Vec<Row> = panel.rows.keys().copied().filter(|row| row.id().starts_with(["data.", "line.", "frame."][start % 3])).collect();
        with_bus(&entries[start..], VIDEO, &Setup::default(), &Division { block, threads }, |bus| {
            let whole = dotclock::check(bus, &panel, true).unwrap();
            match dotclock::check_instead(bus, &panel, &rows).unwrap() {
                None => assert!(whole.checks.iter().all(|check| check.verdict != dotclock::Verdict::Pass || !rows.contains(&check.id))),
                Some(instead) => assert!(json(&instead) == json(&whole)),
            }
        });
    }
}
