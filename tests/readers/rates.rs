//! Sample rates: as people write them, and as time stamps imply them.

use dotclock::capture::Ratio;
use dotclock::capture::read::{Edges, parse_rate};

use crate::support::{Random, Reading, read};

#[test]
fn rates_are_read_as_people_and_analyzers_write_them() {
    for text in ["500M", "500 MHz", "5e8", "500MS/s", "0.5 GSa/s", "500000 kHz", " 500 mHz ", "0,5G"] {
        assert_eq!(parse_rate(text), Ratio::new(500_000_000, 1), "{text}");
    }
    for text in ["", "fast", "0", "-5M", "5 ms", "1,500 kHz", "1e99"] {
        assert_eq!(parse_rate(text), None, "{text}");
    }
}

const RATES: [f64; 14] =
    [1e6, 6.25e6, 12e6, 16e6, 24e6, 24.576e6, 25e6, 48e6, 80e6, 100e6, 125e6, 200e6, 400e6, 500e6];

/// The times of random samples, from a start that is not on the grid.
fn times(rate: f64, random: &mut Random) -> Vec<f64> {
    let mut sample = random.below(1 << 20);
    let next = |_| {
        sample += 1 + random.below(12);
        sample as f64 / rate
    };
    (0..600).map(next).collect()
}

#[test]
fn the_grid_gives_the_rate_although_times_are_rounded_to_nanoseconds() {
    let mut random = Random(7);
    for (rate, decimals) in RATES.into_iter().flat_map(|rate| [(rate, 9), (rate, 15)]) {
        let rounded = times(rate, &mut random).into_iter().map(|time| (time * 1e9).round() / 1e9);
        let rows: Vec<String> =
            (0..).zip(rounded).map(|(i, time)| format!("{time:.decimals$},{}\n", i % 2)).collect();
        let found = read(format!("Time [s],CK\n{}", rows.concat())).rate().unwrap();
        assert!((found / rate - 1.0).abs() < 1e-4, "{found} Hz for {rate} Hz with {decimals} decimals");
    }
}

#[test]
fn the_grid_gives_the_rate_of_edge_lists_unless_they_are_exact() {
    let mut random = Random(11);
    for rate in RATES {
        let channels = vec![("CK".to_owned(), false, times(rate, &mut random))];
        let found =
            |exact| Reading::of(&Edges::new(channels.clone(), None, None, exact).unwrap()).unwrap().rate();
        assert!((found(false).unwrap() / rate - 1.0).abs() < 1e-6, "{:?} Hz for {rate} Hz", found(false));
        assert_eq!(found(true), None);
    }
}

#[test]
fn edge_lists_must_rise_and_be_numbers() {
    let message = |times: &[f64]| {
        Edges::new(vec![("CK".to_owned(), false, times.to_vec())], None, None, true)
            .err()
            .unwrap()
            .to_string()
    };
    assert!(message(&[1.0, 3.0, 2.0]).starts_with("edges, CK[2]: time runs backwards"));
    assert!(message(&[1.0, f64::NAN]).contains("not a usable time"));
}

/// Edges that keep step with a pixel clock use few of the samples, and can hide the finer grid.
#[test]
fn the_grid_of_a_pixel_clock_never_suggests_a_higher_rate_than_the_true_one() {
    let mut random = Random(3);
    for rate in RATES.into_iter().filter(|&rate| rate > 20e6) {
        for half_period in [6e6, 6.25e6, 4e6 + random.below(5_000_000) as f64].map(|clock| 0.5 / clock) {
            let phase = random.below(1000) as f64 * 1e-9;
            let sampled = |edge: usize| ((phase + edge as f64 * half_period) * rate).ceil() / rate;
            let rows: Vec<String> =
                (0..2000).map(|edge| format!("{:.9},{}\n", sampled(edge), edge % 2)).collect();
            let found = read(format!("Time [s],CK\n{}", rows.concat())).rate().unwrap();
            assert!(found < rate * 1.001, "{found} Hz for {rate} Hz and a half period of {half_period} s");
        }
    }
}
