//! What `DSView` and Saleae's Logic 2 put into their files beside the samples.

use dotclock::capture::Timebase;
use dotclock::capture::read::open;
use zip::CompressionMethod::Stored;

use crate::harness::{entries, lanes, zip};
use crate::support::{Reading, assert_refused, read};
use crate::writers::{sal_member, saleae_export};

fn sigrok(writer: &str, more: &str, members: impl IntoIterator<Item = (i32, Vec<u8>)>) -> Vec<u8> {
    let metadata = format!(
        "[global]\nsigrok version={writer}\n[device 1]\ncapturefile=logic-1\nunitsize=1\nprobe2=VS\nprobe3=HS\n{more}"
    );
    let samples = members.into_iter().map(|(number, bytes)| (format!("logic-1-{number}"), bytes));
    zip(
        [("version".to_owned(), b"2".to_vec()), ("metadata".to_owned(), metadata.into_bytes())]
            .into_iter()
            .chain(samples),
        Stored,
    )
}

#[test]
fn dsviews_export_packs_its_channels_and_sigrok_does_not() {
    let samples = || [(1, vec![0b000, 0b001, 0b011, 0b111])];
    let dsview = read(sigrok("0.2.0", "probe12=DE\n", samples()));
    assert_eq!(["VS", "HS", "DE"].map(|name| dsview.edges(name)), [[1], [2], [3]]);
    assert_eq!(dsview.header.channels[2].number, Some(11));
    let sigrok = read(sigrok("0.5.2", "total analog=0\n", samples()));
    assert_eq!(["VS", "HS"].map(|name| sigrok.edges(name)), [[2], [3]]);
}

#[test]
fn dsviews_members_count_on_in_negative_numbers() {
    let members = |count: i32| (1..=count).map(|n| (i32::from(n as i16), vec![u8::from(n == 32_769)]));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, sigrok("0.2.0", "", members(32_771))).unwrap();
    let (entries, tail) = entries(&*open(file.path()).unwrap(), &lanes(0..1), 32_760).unwrap();
    assert_eq!((&entries[1..], tail.end), (&[(32_768, 1, 0), (32_769, 0, 0)][..], 32_771));
    assert_refused(sigrok("0.2.0", "", [1, -1, 0].map(|n| (n, vec![0]))), "Use the .dsl file");
    assert_refused(sigrok("0.2.0", "", [1, -32_768].map(|n| (n, vec![0]))), "lacks its member logic-1-2");
}

#[test]
fn a_dslogic_on_an_external_clock_takes_one_sample_per_clock() {
    let header = "[version]\nversion = 3\n[header]\nsamplerate = 50 MHz\ntotal samples = 8\nprobe0 = DE\n";
    let with = |session: &str| read(zip([("header", header), ("session", session), ("L-0/0", "<")], Stored));
    let external = with(r#"{"Using External Clock": 1, "Using Clock Negedge": 0}"#);
    assert_eq!(
        (external.header.timebase, external.edges("DE")),
        (Timebase::Clocks { rate: None }, vec![2, 6])
    );
    assert!(external.header.assumptions[0].contains("rising edge of an external clock"));
    assert_eq!(with(r#"{"Using External Clock": 0}"#).rate(), Some(50e6));
    assert!(with("{").header.assumptions[0].contains("its own clock"));
}

/// Each channel is its beginning, its end and its edges, in nanoseconds.
fn export(version: u32, channels: &[(i32, i32, &[i32])]) -> Reading {
    let (folder, seconds) = (tempfile::tempdir().unwrap(), |ns: &i32| f64::from(*ns) / 1e9);
    for (number, (begin, end, edges)) in channels.iter().enumerate() {
        let edges: Vec<f64> = edges.iter().map(seconds).collect();
        let bytes = saleae_export(version, &[(false, seconds(begin), seconds(end), &edges)]);
        std::fs::write(folder.path().join(format!("digital_{number}.bin")), bytes).unwrap();
    }
    Reading::of_path(folder.path()).unwrap()
}

#[test]
fn a_saleae_channel_that_ends_early_or_starts_late_does_not_cut_the_others() {
    for version in [0, 1] {
        let reading = export(version, &[(0, 100, &[10, 80]), (0, 40, &[]), (20, 100, &[])]);
        assert_eq!(reading.at_rate(1e9), [(0, 0, 4), (10, 1, 4), (20, 1, 0), (40, 1, 2), (80, 0, 2)]);
        assert!(reading.header.warnings[0].ends_with("Channel 1, Channel 2."));
    }
}

#[test]
fn an_export_of_version_0_ends_at_the_first_edge_that_it_does_not_list() {
    let reading = export(0, &[(0, 90, &[10, 80]), (0, 5000, &[20])]);
    assert_eq!((reading.tail.end, reading.header.warnings), (90_000, vec![]));
}

#[test]
fn a_channel_of_a_sal_that_ends_early_does_not_cut_the_others() {
    let members = [
        ("meta.json", br#"{"data": {}}"#.to_vec()),
        ("digital-0.bin", sal_member(&[false, true, true, true, false, false], 2)),
        ("digital-1.bin", sal_member(&[true, true], 2)),
    ];
    let reading = read(zip(members, Stored));
    assert_eq!(reading.entries, [(0, 0b10, 0), (1, 0b11, 0), (2, 0b01, 0b10), (4, 0, 0b10)]);
    assert!(reading.header.warnings[0].ends_with("Channel 1."));
}
