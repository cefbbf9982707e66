//! Real files, from the folder named by `DOTCLOCK_CORPUS`.

use std::path::{Path, PathBuf};
use std::process::Command;

use dotclock::capture::read::open;

use self::Outcome::{Opens, Refused};
use crate::harness::{Entry, entries, lanes};
use crate::support::{Reading, read, run};

enum Outcome {
    /// As this format.
    Opens(&'static str),
    /// With these words.
    Refused(&'static str),
}

/// Every file under `formats`.
const FILES: &[(&str, Outcome)] = &[
    ("dsview/hdd_mfm_RQDX3.dsl", Opens("DSView")),
    ("dsview/protocol.demo", Opens("DSView")),
    ("kingst/2020-04-02_09-19-37_Menu4.kvdat", Refused("KingstVIS")),
    ("saleae_logic1/analyzer_table_not_raw.csv", Refused("decoded protocol")),
    ("saleae_logic1/civic-K20-cranking.csv", Opens("CSV")),
    ("saleae_logic1/nb2_rev-d-1.csv", Opens("CSV")),
    ("saleae_logic1/nb2_rev-d-1.logicdata", Refused("Saleae Logic 1")),
    ("saleae_logic2/74hc595_iso_digital.csv", Opens("CSV")),
    ("saleae_logic2/cap1/analog_1.bin", Opens("Saleae binary")),
    ("saleae_logic2/cap1/cap1.sal", Opens("Saleae")),
    ("saleae_logic2/cap1/digital.csv", Opens("CSV")),
    ("saleae_logic2/cap1/digital_0.bin", Opens("Saleae binary")),
    ("saleae_logic2/cap1/digital_1.bin", Opens("Saleae binary")),
    ("saleae_logic2/cap1/digital_iso.csv", Opens("CSV")),
    ("saleae_logic2/cap3.sal", Opens("Saleae")),
    ("saleae_logic2/small_spi_capture.sal", Opens("Saleae")),
    ("scope_csv/keysight_scope_0.csv", Opens("CSV")),
    ("scope_csv/rigol_DS1054Z-A.csv", Opens("CSV")),
    ("scope_csv/tek_mso64_digital.csv", Opens("CSV")),
    ("scope_csv/unnamed_la_bus_hex.csv", Opens("CSV")),
    ("signaltap/stp1.csv", Opens("SignalTap")),
    ("signaltap/stp4.csv", Opens("SignalTap")),
    ("sigrok_export/gameboy.vcd", Opens("VCD")),
    ("sigrok_export/gameboy_time_dedup.csv", Opens("CSV")),
    ("sigrok_export/libsigrok.vcd", Opens("VCD")),
    ("sigrok_export/sdcard_default.csv", Opens("CSV")),
    ("sigrok_sr/adxl345_axis.sr", Opens("sigrok")),
    ("sigrok_sr/apple_power_brick.sr", Opens("sigrok")),
    ("sigrok_sr/cmd13_r1_2.sr", Opens("sigrok")),
    ("sigrok_sr/cmd23_cmd18.sr", Opens("sigrok")),
    ("sigrok_sr/incremental_8ch_short_analog.sr", Opens("sigrok")),
    ("sigrok_sr/logitech_rx250_idle_1_515151mhz.sr", Opens("sigrok")),
    ("sigrok_sr/no-samplerate.sr", Opens("sigrok")),
    ("sigrok_sr/nrf24l01-communication.sr", Opens("sigrok")),
    ("sigrok_sr/owdir.sr", Opens("sigrok")),
    ("sigrok_sr/read-pio-registers.sr", Opens("sigrok")),
    ("sigrok_sr/sainsmart_dds120_powerup_scl_analog.sr", Opens("sigrok")),
    ("sigrok_sr/tca6408a.sr", Opens("sigrok")),
    ("sigrok_sr/toim4243_10byte_send_snippet.sr", Opens("sigrok")),
    ("sigrok_sr/zp_a0_uart_a_115200_unitsize4.sr", Opens("sigrok")),
    ("sim/amaranth_up_counter.vcd", Opens("VCD")),
    ("sim/gameroy_trace_prefix.vcd", Opens("VCD")),
    ("sim/ghdl_alu.vcd", Opens("VCD")),
    ("sim/ghdl_ghdl.fst", Opens("FST")),
    ("sim/icarus_counter_tb.vcd", Opens("VCD")),
    ("sim/icarus_pull_67_event_example.fst", Opens("FST")),
    ("sim/icarus_rv32_soc_TB.vcd", Opens("VCD")),
    ("sim/icarus_rv32_soc_TB.vcd.fst", Opens("FST")),
    ("sim/jtag_atxmega256a3u-bmda-jtag.vcd", Opens("VCD")),
    ("sim/model-sim_CPU_Design.msim.vcd", Opens("VCD")),
    ("sim/model-sim_clkdiv2n_tb.vcd", Opens("VCD")),
    ("sim/nvc_manytypes2.vcd", Opens("VCD")),
    ("sim/questa-sim_test.vcd", Opens("VCD")),
    ("sim/verilator_basic_test.fst", Opens("FST")),
    ("sim/verilator_many_sv_datatypes.fst", Opens("FST")),
    ("sim/verilator_vlt_dump.vcd", Opens("VCD")),
    ("vivado_ila/iladata.vcd", Opens("Vivado ILA")),
];

fn corpus(path: &str) -> PathBuf {
    let path =
        Path::new(&std::env::var_os("DOTCLOCK_CORPUS").expect("DOTCLOCK_CORPUS is not set")).join(path);
    assert!(path.exists(), "the corpus lacks {}", path.display());
    path
}

fn files(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

#[test]
#[ignore = "needs DOTCLOCK_CORPUS"]
fn every_file_is_read_or_refused_for_its_reason() {
    let folder = corpus("formats");
    for path in files(&folder) {
        assert!(FILES.iter().any(|(name, _)| folder.join(name) == path), "{} is not listed", path.display());
    }
    for (name, expected) in FILES {
        match (Reading::of_path(&folder.join(name)), expected) {
            (Ok(reading), Opens(format)) => {
                assert_eq!((reading.header.format, reading.tail.warnings), (*format, vec![]), "{name}");
            }
            (Err(error), Refused(reason)) => assert!(error.to_string().contains(reason), "{error}"),
            (outcome, _) => panic!("{name}: {:?}", outcome.err()),
        }
    }
}

#[test]
#[ignore = "needs DOTCLOCK_CORPUS and sigrok-cli"]
fn sigrok_files_hold_the_samples_found_with_sigrok_cli() {
    let folder = corpus("formats/sigrok_sr");
    // Its raw output mixes analog values in with the samples.
    let is_digital = |path: &PathBuf| {
        !path.to_string_lossy().contains("analog") && !path.ends_with("read-pio-registers.sr")
    };
    for path in files(&folder)
        .into_iter()
        .chain([corpus("video/cga_6845/area5150_lake_effect_final_02.sr")])
        .filter(is_digital)
    {
        let bytes = run(Command::new("sigrok-cli").args(["-O", "binary", "-i"]).arg(&path));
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
#[ignore = "needs DOTCLOCK_CORPUS and sigrok-cli"]
fn each_export_made_with_sigrok_cli_holds_the_edges_of_its_session() {
    let path = corpus("video/gameboy/pixel_counter_vsync.sr");
    let session = Reading::of_path(&path).unwrap();
    for format in
        ["vcd", "csv", "csv:label=off", "csv:time=true:dedup=true", "csv:time=true:label=channel:value=;"]
    {
        let text = run(Command::new("sigrok-cli").args(["-O", format, "-i"]).arg(&path));
        let export = read(text);
        assert_eq!((export.names(), export.rate()), (session.names(), Some(24e6)), "{format}");
        assert!(export.at_rate(24e6) == session.entries, "{format}");
    }
}

#[test]
#[ignore = "needs DOTCLOCK_CORPUS"]
fn one_saleae_capture_gives_the_same_edges_in_four_forms() {
    let folder = corpus("formats/saleae_logic2/cap1");
    let session = Reading::of_path(&folder.join("cap1.sal")).unwrap();
    assert_eq!(session.header.warnings, [""; 0]);
    // The session holds one edge after the end of the exports.
    let expected = &session.entries[..session.entries.len() - 1];
    for name in ["", "digital.csv", "digital_iso.csv"] {
        let source = open(&folder.join(name)).unwrap();
        let (entries, tail) = entries(&*source, &lanes(0..2), i64::MIN).unwrap();
        let export = Reading { header: source.header().clone(), entries, tail };
        // The folder also holds the export of an analog channel.
        let names = [session.names(), if name.is_empty() { vec!["Channel 1 (analog)"] } else { vec![] }];
        assert_eq!((export.names(), export.rate()), (names.concat(), Some(50e6)), "{name}");
        assert!(export.at_rate(50e6) == expected, "{name}");
    }
}

#[test]
#[ignore = "needs DOTCLOCK_CORPUS"]
fn the_velo_session_holds_the_edges_of_its_export() {
    let folder = corpus("video/velo500_stn");
    let export = Reading::of_path(&folder).unwrap();
    assert_eq!((export.rate(), export.header.warnings.len()), (Some(25e6), 0));
    let expected = &export.at_rate(25e6)[1..];
    let (session, _) =
        entries(&*open(&folder.join("Velo_500_LCD.sal")).unwrap(), &lanes(0..7), expected[0].0 - 1).unwrap();
    assert!(expected.len() > 400_000 && session[1..].starts_with(expected));
}

#[test]
#[ignore = "needs DOTCLOCK_CORPUS"]
fn a_simulation_gives_the_same_edges_as_vcd_and_as_fst() {
    let folder = corpus("formats/sim");
    let [vcd, fst] = ["icarus_rv32_soc_TB.vcd", "icarus_rv32_soc_TB.vcd.fst"]
        .map(|name| open(&folder.join(name)).unwrap());
    assert_eq!(vcd.header().channels, fst.header().channels);
    let count = vcd.header().channels.len();
    for lanes in (0..count).step_by(64).map(|first| lanes(first..count)) {
        assert_eq!(entries(&*vcd, &lanes, i64::MIN).unwrap(), entries(&*fst, &lanes, i64::MIN).unwrap());
    }
}
