//! VCD and FST as simulators and analyzers write them.

use std::process::Command;

use dotclock::capture::{RateOrigin, Ratio, Timebase};

use crate::support::{Reading, assert_refused, read, run};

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
fn one_simulation_gives_the_same_edges_as_vcd_and_as_fst() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("bench.v"), BENCH.replace("\"dump\"", "\"dump.out\"")).unwrap();
    let tool = |name, arguments: &[&str]| run(Command::new(name).args(arguments).current_dir(&folder));
    let Some(_) = tool("iverilog", &["-o", "bench", "bench.v"]) else { return };
    let path = folder.path().join("dump.out");
    let simulate =
        |format| tool("vvp", &["bench", format]).map(|_| Reading::of_path(&path).unwrap()).unwrap();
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
