//! Real files, from the folder named by `DOTCLOCK_CORPUS`. Without it these tests do nothing.

use std::path::{Path, PathBuf};
use std::process::Command;

use dotclock::capture::read::open;

use crate::harness::{Entry, entries, lanes};
use crate::support::{Reading, read, run};

const REFUSALS: [(&str, &str); 7] = [
    ("2020-04-02_09-19-37_Menu4.kvdat", "KingstVIS"),
    ("analog_1.bin", "only analog"),
    ("analyzer_table_not_raw.csv", "decoded protocol"),
    ("keysight_scope_0.csv", "only analog"),
    ("nb2_rev-d-1.logicdata", "Saleae Logic 1"),
    ("read-pio-registers.sr", "only analog"),
    ("rigol_DS1054Z-A.csv", "only analog"),
];

fn corpus(path: &str) -> Option<PathBuf> {
    std::env::var_os("DOTCLOCK_CORPUS").map(|root| Path::new(&root).join(path))
}

fn files(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

#[test]
fn every_file_is_read_or_refused_for_its_reason() {
    let Some(folder) = corpus("formats") else { return };
    for path in files(&folder) {
        match (Reading::of_path(&path), REFUSALS.iter().find(|(name, _)| path.ends_with(name))) {
            (Ok(reading), None) => assert_eq!(reading.tail.warnings, [""; 0]),
            (Err(error), Some((_, reason))) => assert!(error.to_string().contains(reason), "{error}"),
            (outcome, _) => panic!("{}: {:?}", path.display(), outcome.err()),
        }
    }
}

#[test]
fn sigrok_files_hold_the_samples_that_sigrok_cli_finds() {
    let Some(folder) = corpus("formats/sigrok_sr") else { return };
    // Its raw output mixes analog values in with the samples.
    let is_digital = |path: &PathBuf| {
        !path.to_string_lossy().contains("analog") && !path.ends_with("read-pio-registers.sr")
    };
    for path in files(&folder)
        .into_iter()
        .chain(corpus("video/cga_6845/area5150_lake_effect_final_02.sr"))
        .filter(is_digital)
    {
        let Some(bytes) = run(Command::new("sigrok-cli").args(["-O", "binary", "-i"]).arg(&path)) else {
            return;
        };
        let reading = Reading::of_path(&path).unwrap();
        let bits: Vec<usize> =
            reading.header.channels.iter().map(|channel| channel.number.unwrap() as usize).collect();
        let samples = reading.tail.end as usize;
        assert_eq!(bytes.len() % samples, 0, "{}", path.display());
        let word = |sample: &[u8]| {
            bits.iter().rev().fold(0, |word, bit| word << 1 | u64::from(sample[bit / 8] >> (bit % 8) & 1))
        };
        let mut expected: Vec<Entry> = Vec::new();
        let mut before: &[u8] = &[];
        for (tick, sample) in (0..).zip(bytes.chunks(bytes.len() / samples)) {
            if std::mem::replace(&mut before, sample) == sample {
                continue;
            }
            let levels = word(sample);
            expected.extend(expected.last().is_none_or(|last| last.1 != levels).then_some((tick, levels, 0)));
        }
        assert!(reading.entries == expected, "{}", path.display());
    }
}

#[test]
fn each_form_of_sigroks_export_holds_the_edges_of_its_session() {
    let Some(path) = corpus("video/gameboy/pixel_counter_vsync.sr") else { return };
    let session = Reading::of_path(&path).unwrap();
    for format in
        ["vcd", "csv", "csv:label=off", "csv:time=true:dedup=true", "csv:time=true:label=channel:value=;"]
    {
        let Some(text) = run(Command::new("sigrok-cli").args(["-O", format, "-i"]).arg(&path)) else {
            return;
        };
        let export = read(text);
        assert_eq!((export.names(), export.rate()), (session.names(), Some(24e6)), "{format}");
        assert!(export.at_rate(24e6) == session.entries, "{format}");
    }
}

#[test]
fn one_saleae_capture_gives_the_same_edges_in_four_forms() {
    let Some(folder) = corpus("formats/saleae_logic2/cap1") else { return };
    let session = Reading::of_path(&folder.join("cap1.sal")).unwrap();
    // The session holds one edge after the end of the exports.
    let expected = &session.entries[..session.entries.len() - 1];
    for name in ["", "digital.csv", "digital_iso.csv"] {
        let export = Reading::of_path(&folder.join(name)).unwrap();
        assert_eq!((export.names(), export.rate()), (session.names(), Some(50e6)), "{name}");
        assert_eq!(export.at_rate(50e6), expected, "{name}");
    }
}

#[test]
fn the_velo_session_holds_the_edges_of_its_export() {
    let Some(folder) = corpus("video/velo500_stn") else { return };
    let export = Reading::of_path(&folder).unwrap();
    assert_eq!(export.rate(), Some(25e6));
    let expected = &export.at_rate(25e6)[1..];
    let (session, _) =
        entries(&*open(&folder.join("Velo_500_LCD.sal")).unwrap(), &lanes(0..7), expected[0].0 - 1).unwrap();
    assert!(expected.len() > 400_000 && session[1..].starts_with(expected));
}

#[test]
fn a_simulation_gives_the_same_edges_as_vcd_and_as_fst() {
    let Some(folder) = corpus("formats/sim") else { return };
    let [vcd, fst] = ["icarus_rv32_soc_TB.vcd", "icarus_rv32_soc_TB.vcd.fst"]
        .map(|name| open(&folder.join(name)).unwrap());
    assert_eq!(vcd.header().channels, fst.header().channels);
    let count = vcd.header().channels.len();
    for lanes in (0..count).step_by(64).map(|first| lanes(first..count)) {
        assert_eq!(entries(&*vcd, &lanes, i64::MIN).unwrap(), entries(&*fst, &lanes, i64::MIN).unwrap());
    }
}
