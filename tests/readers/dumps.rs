//! VCD and FST as simulators and analyzers write them.

use std::process::Command;

use dotclock::capture::read::open_scope;
use dotclock::capture::{RateOrigin, Ratio, Timebase};

use crate::support::{Reading, assert_refused, gzip, read, run};

const NANOSECOND: Ratio = Ratio { num: 1, den: 1_000_000_000 };

fn dump(writer: &str, variables: &str, body: &str) -> String {
    format!("$version {writer} $end\n$timescale 1 ns $end\n{variables}\n$enddefinitions $end\n{body}")
}

fn one_wire(writer: &str, body: &str) -> String {
    dump(writer, "$var wire 1 ! ck $end", body)
}

#[test]
fn a_short_vector_extends_with_zeros_or_with_its_unknown_first_digit() {
    let reading = read(dump("GHDL", "$var reg 4 ! v[3:0] $end", "#0 b1 ! #1 bx1 ! #2 b1z ! #3 bUHL- !\n"));
    assert_eq!(
        reading.entries,
        [(0, 0b0001, 0), (1, 0b0001, 0b1110), (2, 0b0010, 0b0001), (3, 0b0100, 0b1001)]
    );
}

#[test]
fn bits_are_named_by_the_declared_range() {
    let variables =
        "$var reg 2 ! up [0:1] $end $var reg 2 \" red[7:6] $end $var wire 1 # g [3] $end $var reg 2 $ n $end";
    let reading = read(dump("Questa", variables, "#0 b01 ! b10 \" 0# b0 $\n"));
    assert_eq!(reading.names(), ["up[1]", "up[0]", "red[6]", "red[7]", "g[3]", "n[0]", "n[1]"]);
    assert_eq!(reading.entries, [(0, 0b1001, 0)]);
}

#[test]
fn a_net_seen_from_two_scopes_is_an_alias() {
    let variables = "$scope module tb $end $var wire 1 ! ck $end $var real 64 \" r $end \
         $scope module dut $end $var wire 1 ! clk $end $upscope $end $upscope $end";
    let reading = read(dump("Icarus", variables, "#0 1! r1.5 \"\n"));
    let channels: Vec<_> =
        reading.header.channels.iter().map(|channel| (&*channel.scope, channel.alias_of)).collect();
    assert_eq!(channels, [("tb", None), ("tb.dut", Some(0))]);
    assert_eq!(reading.entries, [(0, 0b11, 0)]);
}

#[test]
fn a_wire_is_unknown_until_its_first_value_and_while_dumping_is_off() {
    let reading = read(one_wire("Icarus", "#0\n#5 1!\n#7 $dumpoff $end\n#9 $dumpon 0! $end\n#12\n"));
    assert_eq!(reading.entries, [(0, 0, 1), (5, 1, 0), (7, 0, 1), (9, 0, 0)]);
    assert_eq!(reading.tail.end, 12);
}

#[test]
fn a_comment_that_spans_many_chunks_hides_what_looks_like_changes() {
    let body = format!("#0 0!\n$comment\n{}$end\n#3 1!\n", "#999\n1!\n".repeat(200_000));
    assert_eq!(read(one_wire("Icarus", &body)).entries, [(0, 0, 0), (3, 1, 0)]);
}

#[test]
fn time_stamps_of_every_length_are_exact() {
    let ticks: Vec<i64> =
        (1..=18).flat_map(|digits| [-2, -1, 0, 1, 7].map(|off| 10i64.pow(digits) + off)).collect();
    let body: Vec<String> = (0..).zip(&ticks).map(|(i, tick)| format!("#{tick}\n{}!\n", i % 2)).collect();
    let found: Vec<i64> =
        read(one_wire("Icarus", &body.concat())).entries.iter().map(|entry| entry.0).collect();
    assert_eq!(found, ticks);
}

#[test]
fn the_writer_decides_whether_times_are_exact() {
    let header = |writer| read(one_wire(writer, "#0 0! #40 1! #120 0! #160 1! #240 0!\n")).header;
    let stamps =
        |hz, origin| Timebase::Stamps { tick: NANOSECOND, rate: (Ratio { num: hz, den: 1 }, origin) };
    assert_eq!(header("Verilator").timebase, Timebase::Exact { tick: NANOSECOND });
    assert_eq!(header("DSView").timebase, stamps(25_000_000, RateOrigin::Grid));
    let sigrok = header("libsigrok $end $comment Acquisition with 1/8 channels at 50 MHz");
    assert_eq!(sigrok.timebase, stamps(50_000_000, RateOrigin::File));
    assert!(header("my script").assumptions[0].contains("taken as exact"));
}

#[test]
fn an_ila_counts_clocks_and_leaves_a_gap_between_windows() {
    let variables = "$var reg 1 ! top/u0/de $end $var reg 1 \" _TRIGGER $end $var reg 1 # _WINDOW $end";
    let reading = read(dump("Vivado v2017.2", variables, "#0 1! 0\" 1# #2 0! #4 1! 0# #7 0!\n"));
    assert_eq!((reading.names(), &*reading.header.channels[0].scope), (vec!["de"], "top.u0"));
    assert_eq!(reading.header.timebase, Timebase::Clocks { rate: None });
    assert_eq!(reading.entries, [(0, 1, 0), (2, 0, 0), (4, 0, 1), (5, 1, 0), (7, 0, 0)]);
}

#[test]
fn damage_is_reported_with_its_line() {
    assert_refused(one_wire("Icarus", "#0 0!\n#9 1!\n#8 0!\n"), "line 7: time runs backwards");
    assert_refused(one_wire("Icarus", "#0 0!\n#9 1?\n"), "line 6: \"?\" is not the code of a variable");
    assert_refused(one_wire("Icarus", "#0 0!\n\0\0\0\0#9\n"), "line 6");
    assert_refused("$version Icarus $end\n$var wire 1 ! ck", "cut short before $enddefinitions");
}

#[test]
fn values_before_the_first_time_stamp_are_those_of_time_zero() {
    for body in [
        "$dumpvars 1! $end\n#30 0!\n#45 1!\n",
        "1!\n#30 0!\n#45 1!\n",
        "$dumpvars 0! $end #0 1! #30 0! #45 1!\n",
    ] {
        assert_eq!(read(one_wire("SystemC", body)).entries, [(0, 1, 0), (30, 0, 0), (45, 1, 0)], "{body}");
    }
}

#[test]
fn the_parameters_that_icarus_lists_do_not_start_a_late_dump_early() {
    let body =
        "$comment Show the parameter values. $end\n$dumpall\n1\"\n$end\n#500\n$dumpvars 0! $end\n#510 1!\n";
    let reading = read(dump("Icarus", "$var wire 1 ! ck $end $var parameter 1 \" ON $end", body));
    assert_eq!(reading.entries, [(500, 0b10, 0), (510, 0b11, 0)]);
}

#[test]
fn the_header_ends_at_the_first_value_if_nothing_else_ends_it() {
    let variables = "$var wire 1 ! ck $end\n$var wire 2 % n $end\n";
    for start in [
        "$dumpvars\n0!\nb10 %\n$end\n#0",
        "#0 0! b10 %",
        "0! b10 %",
        "b10 % 0!",
        "$enddefinitions\n#0 0! b10 %",
    ] {
        let reading = read(format!("{variables}{start}\n#4.0\n1!\n"));
        assert_eq!(reading.entries, [(0, 0b100, 0), (4, 0b101, 0)], "{start}");
    }
    assert_refused(format!("{variables}#0\n0!\n#3\n1?\n"), "line 6");
}

#[test]
fn a_dump_that_stops_at_its_size_limit_says_so_and_ends_there() {
    let notice = "$comment Dump file limit (64 bytes) exceeded. $end";
    for ending in [
        notice,
        &format!("{notice}\n"),
        &format!("{notice}\n#9000\n"),
        "$comment\nVCD size limit reached\n$end\n",
    ] {
        let reading = read(one_wire("Icarus", &format!("#0 0!\n#8 1!\n{ending}")));
        assert_eq!((&reading.entries[..], reading.tail.end), (&[(0, 0, 0), (8, 1, 0)][..], 8));
        assert!(reading.tail.warnings[0].contains("size limit"), "{ending}");
    }
    let goes_on = read(one_wire("Icarus", "#0 0!\n$comment no limit to the file $end\n#5\n#8 1!\n"));
    assert_eq!((goes_on.entries, goes_on.tail.warnings), (vec![(0, 0, 0), (8, 1, 0)], vec![]));
}

#[test]
fn ports_are_left_out_with_their_values() {
    let ports = "$var port 1 <0 a $end $var port [1:0] 0 b $end";
    let body = "#0 0! pD 6 0 <0 pDU 60 06 0\n#5 pU 0 6\n<0 1!\n";
    let reading = read(dump("Questa", &format!("$var wire 1 ! ck $end {ports}"), body));
    assert_eq!((reading.names(), &reading.entries[..]), (vec!["ck"], &[(0, 0, 0), (5, 1, 0)][..]));
    assert!(reading.header.assumptions[0].contains("\"port\" are left out (2)"));
    assert_refused(dump("Questa", ports, "#0 pD 6 0 <0\n"), "extended VCD");
}

#[test]
fn sigroks_vcd_of_some_channels_is_doubted_unless_they_are_the_lowest() {
    let warnings = |writer, counts, name| {
        let writer = format!("{writer} $end $comment Acquisition with {counts} channels at 1 GHz");
        read(dump(&writer, &format!("$var wire 1 ! {name} $end"), "#0 0!\n")).header.warnings
    };
    assert!(warnings("libsigrok 0.5.2", "1/8", "DE")[0].contains("Use the .sr file"));
    assert_eq!(warnings("libsigrok 0.5.2", "1/8", "D3").len(), 1);
    for (writer, counts, name) in [
        ("libsigrok 0.5.2", "1/8", "D0"),
        ("libsigrok 0.5.2", "1/1", "DE"),
        ("libsigrok4DSL 0.2.0", "1/8", "DE"),
    ] {
        assert_eq!(warnings(writer, counts, name), [""; 0]);
    }
}

/// A display beside 300,000 bits of memory, which lie in the scope `memory_in`.
fn large_design(memory_in: &str) -> String {
    let words: Vec<String> = (0..1200).map(|word| format!("$var reg 250 ! word{word} $end\n")).collect();
    let variables = format!(
        "$scope module top $end\n$scope module {memory_in} $end\n{}$upscope $end\n\
         $scope module tft $end\n$var wire 2 \" red [1:0] $end\n$upscope $end\n$upscope $end",
        words.concat()
    );
    dump("Verilator", &variables, "#0\nb0 !\nb01 \"\n#7\nb10 \"\n")
}

#[track_caller]
fn assert_scope_is_read(path: &std::path::Path) {
    let reading = Reading::of(&*open_scope(path, Some("tft")).unwrap()).unwrap();
    assert_eq!(
        (reading.names(), &reading.entries[..]),
        (vec!["red[0]", "red[1]"], &[(0, 1, 0), (7, 2, 0)][..])
    );
    assert!(reading.header.assumptions[0].contains("only the scope tft"));
    let problem = |scope| open_scope(path, scope).err().unwrap().to_string();
    assert!(problem(None).contains("give the scope"));
    assert!(problem(Some("lcd")).contains("top.tft"));
}

#[test]
fn one_scope_of_a_design_that_is_too_large_is_read() {
    for memory_in in ["ram", "tft"] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, large_design(memory_in)).unwrap();
        assert_scope_is_read(file.path());
    }
}

#[test]
#[ignore = "needs vcd2fst"]
fn one_scope_of_a_large_fst_made_with_vcd2fst_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let (vcd, fst) = (folder.path().join("design.vcd"), folder.path().join("design.fst"));
    std::fs::write(&vcd, large_design("ram")).unwrap();
    run(Command::new("vcd2fst").args([&vcd, &fst]));
    assert_scope_is_read(&fst);
}

/// Two wires. The section's first values hold only `a`, which is 1. `a` falls at 5, and `b` becomes
/// 1 at 5 and falls at 9.
fn fst_with_one_first_value() -> Vec<u8> {
    let numbers =
        |numbers: &[u64]| numbers.iter().flat_map(|number| number.to_be_bytes()).collect::<Vec<u8>>();
    let block = |kind: u8, body: Vec<u8>| [vec![kind], numbers(&[body.len() as u64 + 8]), body].concat();
    let mut header = [numbers(&[0, 9, 0, 0, 0, 2, 2, 1]), vec![0xF7], b"nvc".to_vec()].concat();
    header.resize(321, 0);
    let (first_values, chains, index, times) = ([1, 1, 1, b'1'], [2, b'Z', 0, 0, 0, 2, 4], [3, 5], [5, 4]);
    let section = [
        &numbers(&[0, 9, 0])[..],
        &first_values,
        &chains,
        &index,
        &numbers(&[2]),
        &times,
        &numbers(&[2, 2, 2]),
    ];
    let variables = b"\x10\0a\0\x01\0\x10\0b\0\x01\0";
    [
        block(0, header),
        block(1, section.concat()),
        block(3, [numbers(&[2, 2]), vec![1, 1]].concat()),
        block(4, [numbers(&[variables.len() as u64]), gzip(variables)].concat()),
    ]
    .concat()
}

#[test]
fn a_wire_that_an_fst_gives_no_first_value_is_unknown_until_it_changes() {
    assert_eq!(read(fst_with_one_first_value()).entries, [(0, 0b01, 0b10), (5, 0b10, 0), (9, 0, 0)]);
}

/// `$dumpflush` ends a section of an FST, so this one has several.
const BENCH: &str = r#"
    module bench;
        reg ck = 0; reg [9:0] count = 0; reg [69:0] wide; real level = 0.5;
        wire [2:0] floating = count[4] ? 3'bz1x : count[2:0];
        always #5 ck = !ck;
        always @(posedge ck) begin count <= count + 1; wide <= {7{count}}; level <= level + 1; end
        initial begin
            $dumpfile("dump"); $dumpvars;
            repeat (4) #1003 $dumpflush;
            $dumpoff; #52 $dumpon; #1000 $finish;
        end
    endmodule
"#;

#[test]
#[ignore = "needs iverilog"]
fn a_simulation_with_iverilog_gives_the_same_edges_as_vcd_and_as_fst() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("bench.v"), BENCH.replace("\"dump\"", "\"dump.out\"")).unwrap();
    let tool = |name, arguments: &[&str]| run(Command::new(name).args(arguments).current_dir(&folder));
    tool("iverilog", &["-o", "bench", "bench.v"]);
    let path = folder.path().join("dump.out");
    let simulate = |format| {
        tool("vvp", &["bench", format]);
        Reading::of_path(&path).unwrap()
    };
    let vcd = simulate("-vcd");
    assert!(vcd.entries.len() > 1000);
    for format in ["-fst-space", "-fst"] {
        let fst = simulate(format);
        assert_eq!((fst.header.format, &fst.header.channels), ("FST", &vcd.header.channels));
        assert_eq!((&fst.entries, &fst.tail), (&vcd.entries, &vcd.tail));
    }

    let (source, lanes) = (dotclock::capture::read::open(&path).unwrap(), crate::harness::lanes(0..64));
    let (late, _) = crate::harness::entries(&*source, &lanes, 3500).unwrap();
    assert!((2000..=3500).contains(&late[0].0), "starts at {}", late[0].0);
    assert!(vcd.entries.ends_with(&late[1..]));
}
