//! Files that are cut, damaged, too large or of the wrong kind.

use dotclock::Error;
use dotclock::capture::read::open;
use zip::CompressionMethod::{Deflated, Stored};

use crate::harness::{entries, lanes, zip};
use crate::support::{assert_refused, gzip, read};
use crate::writers::{Bus, saleae_export};

const METADATA: &str = "[device 1]\ncapturefile=logic-1\nunitsize=1\nprobe1=CK\n";

#[test]
fn a_table_cut_anywhere_keeps_its_whole_rows_and_warns() {
    let text = "Time [ns],red[5:0]\n0,10\n10,63\n20,42\n30,17\n";
    let whole = [(0, 10, 0), (10, 63, 0), (20, 42, 0)];
    for lost in 2..6 {
        let reading = read(&text[..text.len() - lost]);
        assert_eq!(reading.entries, whole);
        assert!(reading.tail.warnings[0].contains("line 5: the file is cut short"));
    }
}

#[test]
fn a_dump_cut_anywhere_is_right_up_to_its_last_time_stamp() {
    let text = Bus::random(300).vcd();
    let whole = read(&text).entries;
    for length in text.len() - 150..text.len() {
        let cut = read(&text[..length]).entries;
        assert!(cut.len() > whole.len() - 20 && whole.starts_with(&cut[..cut.len() - 1]), "cut at {length}");
    }
    assert_eq!(read(&text[..=text.rfind("\nb").unwrap() + 1]).tail.warnings.len(), 1);
}

#[test]
fn a_cut_gzip_stream_is_read_as_far_as_it_goes() {
    let bus = Bus::random(50_000);
    let (packed, whole) = (gzip(bus.csv()), read(bus.csv()).entries);
    let cut = read(&packed[..packed.len() / 2]);
    assert!(cut.entries.len() > whole.len() / 3 && whole.starts_with(&cut.entries));
    assert!(cut.tail.warnings[0].contains("cut short"));
}

#[test]
fn time_that_runs_backwards_far_into_a_file_is_placed_exactly() {
    // Rows of 16 bytes, so that line 16386 is the first of the second chunk.
    for line in [16_385, 16_386, 70_000] {
        let row = |number| format!("{:013},{}\n", if number == line { 5 } else { 10 * number }, number % 2);
        let text: String = std::iter::once("Time [ns],CK\n".to_owned()).chain((2..80_000).map(row)).collect();
        assert_refused(text, &format!("line {line}: time runs backwards"));
    }
}

#[test]
fn a_damaged_archive_names_its_member() {
    let members =
        [("version", "2"), ("metadata", METADATA), ("logic-1-1", "abcabc"), ("logic-1-2", "defdef")];
    let mut bytes = zip(members, Stored);
    assert_refused(&bytes[..bytes.len() - 30], "the archive is cut short or damaged");
    let at = bytes.windows(6).position(|window| window == b"defdef").unwrap();
    bytes[at] ^= 1;
    assert_refused(bytes, "member logic-1-2: the data is damaged (its checksum is wrong)");
    assert_refused(zip([members[0], members[1], members[3]], Stored), "lacks its member logic-1-1");
}

#[test]
fn a_damaged_saleae_export_is_an_error() {
    let export = |times: &[f64]| saleae_export(0, &[(false, 0.0, 1.0, times)]);
    assert_refused(export(&[0.1, 0.3, 0.2]), "time runs backwards at edge 3");
    assert_refused(&export(&[0.1, 0.2])[..55], "lists 2 edges but ends before the last");
}

#[test]
fn what_is_beyond_the_limits_is_refused() {
    assert_refused(format!("CK\n0\n{}\n", "1".repeat(2 << 20)), "line 3: the line is longer than");
    assert_refused(format!("{}\n", "0,".repeat(20_000)), "more than 16384 columns");
    let vectors = "$var reg 512 ! memory $end\n".repeat(600);
    assert_refused(format!("{vectors}$enddefinitions $end\n"), "more than 262144 channels");
    assert_refused(
        gzip(format!("$comment\n{}", format!("{}\n", "a".repeat(999)).repeat(34_000))),
        "the header is longer than",
    );
    assert_refused(
        zip([("version", vec![b' '; 17 << 20]), ("metadata", vec![])], Deflated),
        "member version",
    );
}

#[test]
fn an_archive_cannot_claim_more_than_it_holds() {
    let mut bytes = zip([("version", "2"), ("metadata", METADATA), ("logic-1", "abc")], Deflated);
    let entry = bytes.windows(4).rposition(|window| window == b"PK\x01\x02").unwrap();
    bytes[entry + 24..][..4].copy_from_slice(&4_000_000_000u32.to_le_bytes());
    assert_refused(bytes, "claims more data than the file can hold");
}

#[test]
fn what_cannot_be_read_says_what_to_export() {
    assert_refused("", "the file is empty");
    assert_refused("Time [s],CK\n", "holds no samples");
    assert_refused(b"\x7F\x01\x13\x01\x0AData save2\x01", "Saleae Logic 1");
    assert_refused("<?xml version=\"1.0\"?>\n<settings>\n", "KingstVIS");
    assert_refused("Time [s],CH1\n0,3.31\n1,nan\n2,0.02\n", "line 3");
    assert_refused("Time [s],Packet ID,MOSI\n0.1,0,0x12\n0.2,0,0x34\n", "decoded protocol");
    assert_refused(zip([("xl/workbook.xml", "")], Stored), "Save it as CSV");
    assert_refused(b"\x89PNG\r\n\x1A\n\0\0\0\rIHDR", "not recognized");
    assert_refused("Dear Ann,\nhere is the capture.\n", "not recognized");
    assert!(matches!(open("no/such/capture.sr".as_ref()), Err(Error::NotFound { .. })));
}

#[test]
fn a_file_that_changes_after_it_was_opened_is_not_misread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "CK,DE\n0,1\n").unwrap();
    let source = open(file.path()).unwrap();
    std::fs::write(&file, "DE,CK\n0,1\n1,1\n").unwrap();
    assert!(entries(&*source, &lanes(0..2), i64::MIN).unwrap_err().to_string().contains("has changed"));
}
