//! What a table's columns hold: the heading is believed, and the rest is told from every row.

use crate::support::{assert_refused, gzip, read};

fn levels(text: &str) -> Vec<u64> {
    read(text).entries.iter().map(|entry| entry.1).collect()
}

#[test]
fn a_radix_in_the_heading_is_believed() {
    for (heading, expected) in [
        ("Data[Hex]", [0x10, 0x11]),
        ("Data (hexadecimal)", [0x10, 0x11]),
        ("data_hex", [0x10, 0x11]),
        ("Data[7:0] (hex)", [0x10, 0x11]),
        ("Data[Dec]", [10, 11]),
        ("Data[Oct]", [8, 9]),
        ("Data[7:0] [Bin]", [2, 3]),
    ] {
        assert_eq!(levels(&format!("Time [ns],{heading}\n0,10\n5,11\n")), expected, "{heading}");
    }
    assert_eq!(levels("Time,Data\nns,hex\n0,10\n5,11\n"), [0x10, 0x11]);
    assert_eq!(levels("Time [ns],Data[Bin]\n0,0b  0001  0010\n5,0b  0000  0011\n"), [0x12, 3]);
    assert_eq!(levels("Data[Hex],Time [ns]\n0,0\n1,5\n10,9\n11,12\n"), [0, 1, 0x10, 0x11]);
    assert_eq!(levels("Time [ns],Data\n0,0x01\n5,0x72\n9,0x10\n"), [1, 0x72, 0x10]);
    assert_eq!(read("Time [ns],red[1:0] (hex)\n0,2\n").names(), ["red[0]", "red[1]"]);
    assert_refused("Time [ns],Data[Dec]\n0,10\n5,1F\n9,2F\n", "line 3: \"1F\" in column Data[Dec]");
}

#[test]
fn signaltap_states_the_radix_of_a_group() {
    let table = |radix| {
        format!("Groups:\nq[7..0] =, a, b, {radix}\n\nData:\ntime unit: ns, q[7..0], \n0, 10, \n1, 21, \n")
    };
    assert_eq!((levels(&table("hex")), levels(&table("unsigned"))), (vec![0x10, 0x21], vec![10, 21]));
}

#[test]
fn a_pod_has_a_channel_for_each_input_that_its_heading_names() {
    for heading in ["D15-D8", "D8-D15", "D15..D8", "D8-15"] {
        let reading = read(format!("Time [ns],{heading}\n0,0\n5,1\n9,1.290000E+02\n"));
        assert_eq!(reading.names(), ["D8", "D9", "D10", "D11", "D12", "D13", "D14", "D15"]);
        assert_eq!(
            (reading.edges("D8").len(), reading.edges("D15").len(), reading.entries[2].1),
            (1, 1, 129)
        );
    }
    assert_eq!(read("Time [ns],J1-12,CH1-CH2\n0,0,0.25\n5,1,0.75\n").names(), ["J1-12"]);
}

/// 60,000 rows of `usual` cells, but for the `rare` ones at a place that no excerpt reaches.
fn with_rare_rows(heading: &str, usual: [&str; 2], rare: &[&str]) -> String {
    let cell = |row: usize| row.checked_sub(41_234).and_then(|i| rare.get(i)).unwrap_or(&usual[row % 2]);
    let rows: Vec<String> = (0..60_000).map(|row| format!("{},{}\n", row % 2, cell(row))).collect();
    format!("ck,{heading}\n{}", rows.concat())
}

#[test]
fn the_width_and_the_radix_of_a_bus_are_told_from_every_row() {
    for (heading, usual, rare, expected) in [
        ("pod", ["2", "3"], &["130"][..], [2, 130]),
        ("pod", ["0", "1"], &["128", "129"], [0, 128]),
        ("pod", ["10", "11"], &["12"], [10, 12]),
        ("pod[7:0]", ["20", "31"], &["2F"], [0x20, 0x2F]),
    ] {
        let text = with_rare_rows(heading, usual, rare);
        for reading in [read(&text), read(gzip(&text))] {
            assert_eq!([0, 41_234].map(|row| reading.entries[row].1 >> 1), expected, "{usual:?} {rare:?}");
        }
    }
}

#[test]
fn a_column_that_turns_out_to_hold_no_levels_is_left_out() {
    for (usual, rare) in [
        ("X", &["Start"][..]),
        ("X", &["Start", "h41", "Stop"]),
        ("0.00", &["0.04", "0.08"]),
        ("", &["1", "0"]),
    ] {
        let reading = read(with_rare_rows("other", [usual; 2], rare));
        assert_eq!(reading.names(), ["ck"], "{rare:?}");
        assert!(reading.header.assumptions[1].ends_with("left out: other."));
    }
}

#[test]
fn a_decoders_column_is_left_out_although_all_its_bytes_are_0_or_1() {
    for rare in [&["? h0"][..], &["? 0", "? 0"], &["Start", "Stop"]] {
        assert_eq!(read(with_rare_rows("SPI", ["X", "h00"], rare)).names(), ["ck"], "{rare:?}");
    }
}

#[test]
fn damage_in_a_wires_column_is_still_an_error() {
    assert_refused(with_rare_rows("de", ["0", "1"], &["7"]), "line 41236: \"7\" in column de");
    assert_refused(with_rare_rows("de", ["0", "1"], &["oops", "oops"]), "line 41236: \"oops\" in column de");
}
