//! When a table's rows were taken. A time is read right, or the table is refused.

use crate::support::{assert_refused, read};

fn edges_in_ns(text: &str) -> Vec<i64> {
    read(text).at_rate(1e9)[1..].iter().map(|entry| entry.0).collect()
}

#[test]
fn decimals_may_stand_in_groups_of_three() {
    let text = "Times;CK\n-1.000 500 us;0\n750 ns;1\n3.000 250 ms;0\n1.000 000 75 s;1\n";
    for text in [text, &text.replace('.', ","), &text.replace(' ', "\u{202F}"), &text.replace(' ', "\u{A0}")]
    {
        assert_eq!(edges_in_ns(text), [750, 3_000_250, 1_000_000_750], "{text}");
    }
    assert_eq!(edges_in_ns("Time [ms];CK\n0;0\n1,000 250;1\n1,000 500;0\n"), [1_000_250, 1_000_500]);
}

#[test]
fn a_time_column_that_cannot_be_read_is_not_left_out() {
    for (heading, times) in [
        ("Zeit", ["1m 0,5s", "1m 0,6s", "1m 0,9s", "1m 1,1s"]),
        ("Time", ["T+1", "T+2", "T+5", "T+6"]),
        ("", ["3/1/24 10:00:01", "3/1/24 10:00:02", "3/1/24 10:00:05", "3/1/24 10:00:07"]),
    ] {
        let rows: Vec<String> =
            (0..).zip(times).map(|(row, time)| format!("{time};{};1\n", row % 2)).collect();
        assert_refused(format!("{heading};CK;DE\n{}", rows.concat()), "seems to hold times");
    }
    assert_refused("CK;Heure\n0;0.1\n1;0.2\n0;0.2\n1;0.3\n", "seems to hold times");
    assert_refused("Heure;CK\n0.1;0\n0.2;1\n0.2;0\n0.3;1\n", "more decimal places");
}

#[test]
fn a_unit_that_makes_every_pulse_last_seconds_is_doubted() {
    assert_refused("Time [s],HS\n1000,0\n4800,1\n32800,0\n", "unit is probably wrong");
    assert!(
        read("Time [s],HS\n1.5,0\n5.25,1\n33.5,0\n").header.warnings[0].contains("unit is probably wrong")
    );
    assert_eq!(read("Time [s],HS\n0.0,0\n2.0,0\n").header.warnings, [""; 0]);
}

#[test]
fn an_interval_in_the_heading_is_believed() {
    let rigol = "X,D3-D0,Start,Increment,\nSequence,,-1.000000e-07,2.000000e-09\n22,0x0,\n23,0x1,\n24,0x1,\n25,0x8,\n";
    assert_eq!((edges_in_ns(rigol), read(rigol).rate()), (vec![-54, -50], Some(500e6)));
    assert_eq!(edges_in_ns("D3-D0,t0 =-2.0e-08, tInc = 5.0e-09,\n0,,\n0,,\n3,,\n"), [-10]);
    assert_eq!(edges_in_ns("Sample (8 ns),CK\n0,0\n3,1\n4,0\n"), [24, 32]);
    assert_eq!(edges_in_ns("Time [10 ns],CK\n0,0\n3,1\n4,0\n"), [30, 40]);
    assert_refused("Time [8 ns],CK\n0,0\n3,1\n4,0\n", "is not known");
    assert_refused(rigol.replace("2.000000e-09", "soon"), "\"Increment\" in the heading cannot be \"soon\"");
}

/// A row each nanosecond from 30 ms on, with times of seven digits. CK changes every third row.
fn coarse_rows(rows: impl Iterator<Item = u32>) -> String {
    let row = |row: u32| format!("{:.6E},{}\n", 0.03 + f64::from(row) * 1e-9, row / 3 % 2);
    rows.map(row).collect::<Vec<_>>().concat()
}

#[test]
fn rows_are_counted_where_their_times_are_too_coarse_for_the_stated_interval() {
    for heading in ["Time(s),CK,t0 = 0.03s, tInc = 1e-09,", "Sample Interval,1e-09\nTime(s),CK"] {
        let edges = edges_in_ns(&format!("{heading}\n{}", coarse_rows(0..50_000)));
        assert!(edges.into_iter().eq((30_000_003..30_050_000).step_by(3)), "{heading}");
    }
}

#[test]
fn rows_that_are_missing_among_counted_rows_are_an_error_wherever_they_are() {
    // Rows have 14 bytes, so the second chunk of the file begins with row 18,725.
    for missing in [5_000, 18_724, 18_725, 18_726] {
        let rows = coarse_rows((0..missing).chain(missing + 100..40_000));
        let message = format!("line {}: the time", missing + 2);
        assert_refused(format!("Time(s),CK,t0 = 0.03s, tInc = 1e-09,\n{rows}"), &message);
    }
}
