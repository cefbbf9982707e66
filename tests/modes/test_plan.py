"""Planned modes, recommended modes, and timing nodes as panels."""

import json
import random

import dotclock
import pytest
from dotclock import Mode, Panel, PanelError, UsageError, check, check_mode, synthesize
from dotclock._cli import main
from processes import IS_WINDOWS

VG, HV, Q35 = "TCG057VG1CA-H00", "TCG062HVLDA-G20", "TCG035QVLPDANN-GN50"
V104, Q57 = "TCG104VG2AA-G00", "TCG057QVLBA-G20"
VESA_LINE = 'Modeline "640x480" 25.175 640 656 752 800 480 490 492 525 -hsync -vsync'
VESA = Mode.parse(VESA_LINE)
# The typical column of the datasheet, with the sync pulses taken out of the start positions.
QVGA = Mode.parse("6.3 320 332 362 400 240 244 247 262 -hsync -vsync")

SMALL_NODE = """\
panel-timing {
    clock-frequency = <5000000 6000000 7000000>;
    hactive = <64>;
    vactive = <48>;
    hsync-len = <2 4 8>;
    hback-porch = <10 20 30>;
    hfront-porch = <12>;
    vsync-len = <2>;
    vback-porch = <3 4 5>;
    vfront-porch = <1 3 9>;
    hsync-active = <1>;
    pixelclk-active = <0>;
};
"""


def failing(report):
    return [row.id for row in report if row.verdict == "fail"]


def advice(report, id="mode.nearest"):
    (finding,) = (finding for finding in report.findings if finding.id == id)
    return finding


def run(capsys, *arguments):
    status = main([str(argument) for argument in arguments])
    return status, *capsys.readouterr()


def test_standard_vga_is_one_line_late_on_the_vga_panel():
    report = check_mode(VESA_LINE, VG)
    assert (report.verdict, failing(report), report["frame.start"].min) == ("fail", ["frame.start"], 35)
    assert advice(report).message.endswith(": vback-porch 33 -> 32.")


def test_a_plan_without_a_clock_does_not_pass_on_a_panel_that_limits_it():
    assert check_mode(QVGA, Q57).verdict == "pass"
    report = check_mode(QVGA.replace(clock_hz=None), Q57)
    assert (report.verdict, report["clock.frequency"].verdict) == ("inconclusive", "not_measured")


def test_a_plan_says_that_it_is_one_and_leaves_the_waveform_unjudged():
    report = check_mode(VESA, V104)
    assert (report.verdict, report.findings, report["data.hold"].verdict) == ("pass", [], "not_measured")
    assert str(report).startswith("PASS (plan) [not checked: polarities]  planned mode against")
    assert dotclock.Report.from_dict(json.loads(report.to_json())) == report


def test_the_xylon_drivers_mode_passes_on_its_panel():
    report = check_mode("25.2 640 705 735 800 240 491 508 525 -hsync -vsync", HV)
    assert (report.verdict, report.findings) == ("pass", [])


@pytest.mark.parametrize(
    ("back_porch", "verdict"), [(43, "fail"), (44, "pass"), (104, "pass"), (105, "fail")]
)
def test_the_vga_panel_counts_its_back_porch_from_the_end_of_hsync(back_porch, verdict):
    mode = VESA.replace(h_sync=40, h_back_porch=back_porch, h_front_porch=120 - back_porch, v_back_porch=32)
    assert check_mode(mode, VG).verdict == verdict


def test_a_clock_too_fast_for_its_high_and_low_times_fails_without_a_waveform():
    mode = QVGA.replace(h_front_porch=20)
    assert failing(check_mode(mode.replace(clock_hz=10e6), Q35)) == []
    assert failing(check_mode(mode.replace(clock_hz=10.1e6), Q35)) == ["clock.high", "clock.low"]


def test_a_picture_that_misses_a_fixed_window_is_pointed_out():
    report = check_mode(QVGA.replace(h_back_porch=68), Q35)
    assert "from clock 98" in report.warnings[-1]
    assert advice(report).evidence["changes"] == {"hback-porch": [68, 38]}


def test_wrong_flags_are_named_in_the_hosts_terms():
    report = check_mode(QVGA.replace(hsync_active="high", latch="rising"), Q57)
    assert [finding.id for finding in report.findings] == ["clock.wrong_edge", "sync.polarity"]
    assert "pixelclk-active = <1>" in report.findings[0].message


SWAPPED = QVGA.replace(h_back_porch=15, h_front_porch=4, v_back_porch=38, v_front_porch=12)


def test_exchanged_porches_are_found_in_a_plan_and_in_a_capture():
    for report in (check_mode(SWAPPED, Q57), check(synthesize(Q57, mode=SWAPPED), Q57)):
        assert advice(report, "mode.porches_swapped").evidence["changes"] == {
            "hback-porch": [15, 38],
            "hfront-porch": [4, 12],
            "vback-porch": [38, 15],
            "vfront-porch": [12, 4],
        }


def test_without_de_exchanged_porches_are_found_from_the_totals():
    report = check(synthesize(Q57, mode=SWAPPED, faults="stuck:DE=0", sample_rate=100e6), Q57)
    assert advice(report, "mode.porches_swapped").evidence["changes"] == {
        "htotal": [369, 400],
        "vtotal": [293, 262],
    }
    short = check(synthesize(Q35, mode={"h_back_porch": 20}, sample_rate=100e6), Q35)
    assert [finding.id for finding in short.findings] == ["mode.nearest"]


def test_the_nearest_mode_to_a_measured_one_passes_on_the_wires():
    report = check(synthesize(Q57, mode=QVGA.replace(clock_hz=7.5e6, v_sync=6)), Q57)
    assert advice(report).evidence["changes"].keys() == {"clock-frequency", "vsync-len"}
    assert check(synthesize(Q57, mode=Mode(**advice(report).evidence["mode"])), Q57).verdict == "pass"


def test_without_syncs_the_advice_is_a_total():
    mode = VESA.replace(h_sync=20, h_back_porch=30, h_front_porch=10, clock_hz=24e6)
    capture = synthesize(V104, mode=mode, probes=["CK", "DE"], sample_rate=None, frames=2)
    assert advice(check(capture, V104)).evidence["changes"] == {"htotal": [700, 720]}


def test_the_advice_names_the_failures_that_it_leaves():
    report = check(synthesize(Q57, mode={"v_sync": 6}, faults="late:G3=72"), Q57)
    assert advice(report).message.endswith(
        "6 -> 5. The mode's numbers do not explain the failure of data.setup."
    )


def test_a_fault_that_is_not_the_modes_gets_no_advice_on_the_mode():
    report = check(synthesize(Q57, faults="late:G3=72"), Q57)
    assert (failing(report), [finding.id for finding in report.findings]) == (["data.setup"], ["wire.skew"])


@pytest.mark.parametrize("name", Panel.names())
def test_a_passing_mode_is_found_near_any_mode(name):
    rng, good = random.Random(name), Panel.load(name).recommended_mode()
    keys = [key for key in good if key.endswith(("_sync", "_porch"))]
    changes = {key: rng.randrange(1, 200) for key in rng.sample(keys, 3)}
    mode = good.replace(**changes, clock_hz=good.clock_hz * 1.7)
    mended = check_mode(Mode(**advice(check_mode(mode, name)).evidence["mode"]), name)
    assert (mended.verdict, mended.findings) == ("pass", [])


def test_the_recommended_mode_has_the_datasheets_typical_values():
    assert Panel.load(Q57).recommended_mode() == QVGA.replace(de_active="high", latch="falling")


@pytest.mark.parametrize("name", Panel.names())
def test_the_recommended_mode_passes_when_exported_read_back_and_synthesized(name):
    mode = Panel.load(name).recommended_mode()
    assert Mode.parse(mode.export("linux")) == Mode.parse(mode.export("zephyr")) == mode
    for host in ("linux", "modeline"):
        report = check(synthesize(name, mode=Mode.parse(mode.export(host)), frames=2), name)
        assert (report.verdict, report.findings) == ("pass", [])


def bare_panel(rows):
    head = 'format = 1\nname = "bare"\nwidth = 480\nheight = 272\nbits = 8\n'
    return Panel(
        f'{head}bus = {{ latch = "rising", origin = "hsync_leading", de = "frames_picture" }}\n{rows}'
    )


def test_a_mode_is_recommended_from_limits_alone():
    rows = {
        "clock.period": "min = 80",
        "line.total": "min = 490, max = 605",
        "line.start": "min = 8, max = 43",
        "frame.blank": "min = 30",
        "frame.rate": "min = 50, max = 55",
    }
    mode = bare_panel(
        "[rows]\n" + "".join(f'"{id}" = {{ {row} }}\n' for id, row in rows.items())
    ).recommended_mode()
    assert mode.clock_hz < 12.5e6
    assert 490 < mode.h_total < 605
    assert 8 < mode.h_sync + mode.h_back_porch < 43
    assert mode.v_total > 272 + 30
    assert 50 < mode.frame_hz < 55


def test_limits_that_no_mode_meets_are_an_error():
    with pytest.raises(PanelError, match="no mode was found that meets"):
        bare_panel('[rows."clock.frequency"]\nmax = 1\n[rows."frame.rate"]\nmin = 50').recommended_mode()


@pytest.mark.parametrize(
    ("changes", "rows"),
    [
        ({}, []),
        ({"h_back_porch": 30, "v_front_porch": 1, "h_sync": 8}, []),
        ({"h_back_porch": 31}, ["line.back_porch"]),
        ({"h_front_porch": 13}, ["line.front_porch"]),
        ({"v_back_porch": 2}, ["frame.back_porch"]),
        ({"clock_hz": 7.1e6}, ["clock.frequency"]),
        ({"hsync_active": "low"}, ["hsync.polarity"]),
    ],
)
def test_a_timing_nodes_cells_are_a_panels_limits(changes, rows):
    report = check(synthesize(SMALL_NODE, mode=Mode.parse(SMALL_NODE).replace(**changes)), SMALL_NODE)
    assert (report.verdict, failing(report)) == ("fail" if rows else "pass", rows)


def test_a_timing_node_recommends_its_typical_cells():
    assert Panel.load(SMALL_NODE).recommended_mode().export("modeline") == (
        'Modeline "64x48" 6 64 76 80 100 48 51 53 57 +hsync -vsync\n'
    )


@pytest.mark.parametrize(("hertz", "verdict"), [(25e6, "pass"), (27e6, "fail")])
def test_a_modeline_as_a_panel_allows_a_clock_near_its_own(hertz, verdict):
    assert check_mode(VESA.replace(clock_hz=hertz), VESA_LINE).verdict == verdict


def test_a_file_is_read_in_any_encoding_and_named_in_errors(tmp_path):
    path = tmp_path / ("my 'board'.dts" if IS_WINDOWS else 'my "board".dts')
    path.write_text(SMALL_NODE, encoding="utf-16", newline="\r\n")
    assert (check_mode(path, path).verdict, Panel.load(path).name) == ("pass", path.name)
    path.write_text(SMALL_NODE.replace("<12>", "<1 2>"))
    with pytest.raises(PanelError, match=r"\.dts, line 7: hfront-porch"):
        Panel.load(path)


def test_a_panel_file_may_quote_a_modeline(tmp_path):
    text = Panel.load(V104).text.replace("notes = [", f"notes = [\n' {VESA_LINE}',")
    (tmp_path / "a.toml").write_text(text)
    assert Panel.load(tmp_path / "a.toml").text == text


@pytest.mark.parametrize(
    ("mode", "message"),
    [(Mode(h_active=640), "without clock_hz"), ("no.dts", "cannot be read"), (3, "not int")],
)
def test_what_is_no_whole_mode_is_refused(mode, message):
    with pytest.raises(UsageError, match=message):
        check_mode(mode, VG)


@pytest.mark.parametrize(
    ("mode", "probes", "suits"),
    [
        (VESA, None, [V104]),
        (VESA.replace(v_back_porch=32), None, [VG, V104]),
        (VESA.replace(v_back_porch=32), ["CK", "DE"], [V104]),
        (VESA.replace(clock_hz=35e6), None, []),
    ],
)
def test_info_lists_the_panels_that_a_capture_suits(mode, probes, suits):
    probes = probes or ["CK", "HSYNC", "VSYNC", "DE"]
    assert synthesize(V104, mode=mode, probes=probes, frames=2, sample_rate=None).info()["suits"] == suits


def test_the_command_checks_a_mode_and_exits_by_its_verdict(capsys):
    status, out, _ = run(capsys, "mode", VESA_LINE, "--panel", VG)
    assert (status, "vback-porch 33 -> 32" in out) == (1, True)
    status, out, _ = run(capsys, "mode", VESA_LINE, "--panel", V104, "--json", "-")
    assert (status, json.loads(out)["verdict"]) == (0, "pass")


def test_the_command_writes_a_recommended_a_given_and_a_measured_mode(capsys, tmp_path):
    synthesize(Q57, mode=QVGA.replace(h_front_porch=30), sample_rate=100e6).save(tmp_path / "bus.sr")
    assert "hback-porch = <38>;" in run(capsys, "mode", "--panel", Q57)[1]
    assert "TotalWidth = 799;" in run(capsys, "mode", VESA_LINE, "--export", "stm32")[1]
    measured = run(capsys, "mode", "--capture", tmp_path / "bus.sr", "--export", "modeline")[1]
    assert measured.endswith(" 320 350 380 418 240 244 247 262 -hsync -vsync\n")


@pytest.mark.parametrize("arguments", [[], ["no.dts"], ["--panel", VG, "--json", "-"], ["1 2 3 4 5"]])
def test_the_command_refuses_what_makes_no_mode(capsys, arguments):
    status, out, error = run(capsys, "mode", *arguments)
    assert (status, out, error.count("\n")) == (2, "", 1)
