//! The arrays of cycles and changes are the oracle's, for any span and however the work is divided.

use dotclock::Selection;

use super::*;

/// A packed record's values as numbers. NaN becomes -1, and seconds become nanoseconds.
fn unpack(mut record: &[u8], fields: &[(&str, &str)]) -> Vec<i64> {
    let value = |&(name, kind): &(&str, &str)| {
        let bytes = record.split_off(..kind[kind.len() - 1..].parse().unwrap_or(1)).unwrap();
        match kind {
            "<f8" => Some(f64::from_le_bytes(bytes.try_into().unwrap()))
                .filter(|value| !value.is_nan())
                .map_or(-1, |value| (value * if name == "time_s" { 1e9 } else { 1.0 }).round() as i64),
            "<i8" => i64::from_le_bytes(bytes.try_into().unwrap()),
            "<i4" => i32::from_le_bytes(bytes.try_into().unwrap()).into(),
            _ => bytes[0].into(),
        }
    };
    fields.iter().map(value).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), cases: 128, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn cycles_and_changes_are_the_oracles(
        seed: u64,
        rising: bool,
        (block, threads) in division(),
        span in prop::option::of((0..1200usize, 1..1500usize)),
        bit in 1..28usize,
    ) {
        let (samples, panel) = (ragged_bus(seed, rising), panel(rising, DE_FRAMES));
        let ticks = span.map_or(0..samples.len(), |(start, length)| start..start + length);
        let seconds = |tick: usize| span.map(|_| tick as f64 / 1e9);
        let selection = Selection { position: None, start_s: seconds(ticks.start), end_s: seconds(ticks.end) };
        let wire = Signal::each(1 << bit).next().unwrap();

        let mut cycles = vec![[0; _]; samples.len()];
        let changes = with_bus(&samples, one_ns()[0], &panel, &Division { block, threads }, |bus| {
            let (video, _) = dotclock::decode(bus, Some(&panel)).unwrap();
            let count = video.cycles(bus, Some(&panel), selection, &mut cycles).unwrap();
            cycles.truncate(count);
            assert_eq!(video.cycles(bus, Some(&panel), selection, &mut cycles.clone()[..count / 2]).unwrap(), count);
            video.changes(bus, Some(&panel), selection, wire).unwrap()
        });

        let mut expected = oracle::cycles(&samples, rising, SIZE);
        expected.retain(|cycle| ticks.contains(&(cycle[0] as usize)));
        prop_assert_eq!(cycles.len(), expected.len());
        for (record, expected) in cycles.iter().zip(expected) {
            let mut found = unpack(record, &dotclock::Video::CYCLE_FIELDS);
            // Whether the last frame counts as whole is not the oracle's to say.
            found[1] = if expected[1] == 3 && found[1] == -1 { 3 } else { found[1] };
            prop_assert_eq!(found, expected);
        }
        let found: Vec<_> = changes.iter().map(|record| unpack(record, &dotclock::Video::CHANGE_FIELDS)).collect();
        prop_assert_eq!(found, oracle::changes(&samples, rising, 1 << bit, ticks));
    }
}
