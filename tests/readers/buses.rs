//! One bus, saved in each format, reads back as it was.

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use dotclock::capture::read::{self, Edges};
use dotclock::capture::{Lane, Source};

use crate::harness::{Entry, entries};
use crate::support::{Reading, assert_refused, gzip, read, run};
use crate::writers::{Bus, RATE, WIRES, saleae_export};

/// Long enough for many blocks.
static BUS: LazyLock<Bus> = LazyLock::new(|| Bus::random(800_000));

/// Checks the whole capture, then some lanes from several starting points.
fn assert_is_the_bus(source: &dyn Source) {
    let whole = Reading::of(source).unwrap();
    assert!(whole.at_rate(RATE) == BUS.entries());
    assert_eq!((whole.tail.warnings, whole.header.assumptions), (vec![], vec![]));

    let lanes = [(1, 63), (9, 0), (0, 17), (9, 5)].map(|(channel, bit)| Lane { channel, bit });
    let rewire = |levels: u64| lanes.iter().map(|lane| (levels >> lane.channel & 1) << lane.bit).sum();
    let mut expected: Vec<Entry> =
        whole.entries.iter().map(|&(tick, levels, _)| (tick, rewire(levels), 0)).collect();
    expected.dedup_by_key(|entry| entry.1);
    for start in [1, expected.len() * 9 / 10, expected.len() - 1] {
        let from = expected[start].0;
        let (found, tail) = entries(source, &lanes, from).unwrap();
        let passed = found.partition_point(|entry| entry.0 <= from);
        assert_eq!(found[passed - 1].1, expected[start].1);
        assert!(found[passed..] == expected[start + 1..]);
        assert_eq!(tail.end, whole.tail.end);
    }
}

fn assert_file_is_the_bus(bytes: impl AsRef<[u8]>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    assert_is_the_bus(&*read::open(file.path()).unwrap());
}

#[test]
fn sigrok_members_are_joined_by_number_and_may_split_a_sample() {
    assert_file_is_the_bus(BUS.sigrok(100_001));
}

#[test]
fn a_sigrok_member_may_be_larger_than_is_inflated_at_once() {
    let bus = Bus((0..3_500_000).map(|sample| (sample / 1000 % 2048) as u16).collect());
    assert!(read(bus.sigrok(usize::MAX)).entries == bus.entries());
}

#[test]
fn dsview() {
    assert_file_is_the_bus(BUS.dsview());
}

#[test]
fn each_layout_of_sal() {
    assert_file_is_the_bus(BUS.sal(1));
    assert_file_is_the_bus(BUS.sal(2));
    assert_file_is_the_bus(BUS.sal(3));
}

#[test]
fn an_unknown_layout_of_sal_names_the_export_that_works() {
    assert_refused(Bus::random(100).sal(4), "Export Raw Data");
}

#[test]
fn a_saleae_export_opens_by_its_folder_or_by_any_of_its_files() {
    let folder = tempfile::tempdir().unwrap();
    for wire in 0..WIRES {
        std::fs::write(folder.path().join(format!("digital_{wire}.bin")), BUS.saleae_export(wire)).unwrap();
    }
    assert_is_the_bus(&*read::open(folder.path()).unwrap());
    let by_file = read::open(&folder.path().join("digital_3.bin")).unwrap();
    let last = by_file.header().channels.last().unwrap();
    assert_eq!((last.name.as_str(), last.number), ("Channel 10", Some(10)));
}

#[test]
fn the_time_between_the_stretches_of_a_saleae_export_is_unknown() {
    let reading = read(saleae_export(1, &[(true, 0.0, 10e-9, &[4e-9]), (true, 30e-9, 50e-9, &[32e-9])]));
    assert_eq!(reading.at_rate(1e9), [(0, 1, 0), (4, 0, 0), (10, 0, 1), (30, 1, 0), (32, 0, 0)]);
    assert_eq!(reading.rate(), Some(RATE));
}

#[test]
fn edge_lists() {
    let channel = |wire| (format!("D{wire}"), BUS.edges(wire).0, BUS.edges(wire).1);
    assert_is_the_bus(&Edges::new((0..WIRES).map(channel).collect(), None, None, false).unwrap());
}

#[test]
fn vcd_plain_and_gzipped() {
    assert_file_is_the_bus(BUS.vcd());
    assert_file_is_the_bus(gzip(BUS.vcd()));
}

#[test]
fn a_table_of_changes_plain_and_gzipped() {
    assert_file_is_the_bus(BUS.csv());
    assert_file_is_the_bus(gzip(BUS.csv()));
}

#[test]
fn a_table_of_samples() {
    assert_file_is_the_bus(BUS.csv_of_samples());
}

#[test]
#[ignore = "needs vcd2fst"]
fn fst_is_read_in_each_packing_made_with_vcd2fst() {
    let folder = tempfile::tempdir().unwrap();
    let (vcd, fst) = (folder.path().join("bus.vcd"), folder.path().join("bus.fst"));
    // The converter wants each declaration on its own line, and codes that count up.
    let text = BUS.vcd().replace("$end ", "$end\n").replace(" 0\n", " \"\n").replace(" 0 d", " \" d");
    std::fs::write(&vcd, text.replace("b1\n", "!\n").replace(" b1 c", " ! c")).unwrap();
    for packing in ["--fourpack", "--fastpack", "--zlibpack", "--compress"] {
        run(Command::new("vcd2fst").arg(packing).args([&vcd, &fst]));
        assert_is_the_bus(&*read::open(&fst).unwrap());
    }
}

#[test]
fn blocks_do_not_depend_on_the_number_of_threads() {
    let blocks = |path: &Path, threads| {
        let (source, mut blocks) = (read::open(path).unwrap(), Vec::new());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let lanes = crate::harness::lanes(0..WIRES);
        let mut keep = |batch: dotclock::capture::Batch| {
            blocks.extend(batch.blocks);
            Ok(())
        };
        pool.install(|| source.read(&lanes, i64::MIN, &mut keep)).unwrap();
        blocks
    };
    for bytes in [BUS.sigrok(500_000), BUS.dsview(), BUS.vcd().into_bytes()] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        assert!(blocks(file.path(), 1) == blocks(file.path(), 5));
    }
}

#[test]
fn ticks_count_past_two_to_the_thirty_second() {
    let times = [1.0, 9.000_000_002, 4_000.000_000_004];
    let reading = read(saleae_export(1, &[(false, 0.0, 5000.0, &times)]));
    let samples: Vec<i64> = reading.at_rate(RATE).iter().map(|entry| entry.0).collect();
    assert_eq!(samples, [0, 500_000_000, 4_500_000_001, 2_000_000_000_002]);
}
