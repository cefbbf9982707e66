"""What a pass needs beside readings that meet their limits: all the time, all the wires, and the picture."""

import re

import dotclock
import numpy as np
import pytest
from model import HV, Q35, Q57, ROCKTECH, ROCKTECH_BUS, TYPICAL, V104, VG, exact, failing, words

SMALL = TYPICAL[Q57]
MS = 1e6
NODE = """panel-timing {
    clock-frequency = <6300000>;
    hactive = <320>; hsync-len = <30>; hback-porch = <38>; hfront-porch = <12>;
    vactive = <240>; vsync-len = <3>; vback-porch = <15>; vfront-porch = <4>;
    hsync-active = <0>; vsync-active = <0>; de-active = <1>; pixelclk-active = <1>;
};"""


def outcome(report):
    return report.verdict, [finding.id for finding in report.findings]


def sampled(edges, rate=100e6, **options):
    return dotclock.Capture.from_samples(words(edges, rate), rate, list(edges), **options)


def at(bus, line, clock):
    """The time, in ns, of that latching edge."""
    return ((line + 2) * bus.h_total + clock + 6) * bus.period


def with_pulse(edges, wire, start, width):
    return edges | {wire: (edges[wire][0], np.sort([*edges[wire][1], start, start + width]))}


def without_clock(edges, start, end):
    times = edges["CK"][1].reshape(-1, 2)
    return edges | {"CK": (0, times[(times[:, 1] < start) | (times[:, 1] > end)].ravel())}


def test_a_bus_that_stops_is_named_with_its_time():
    edges = SMALL.edges()
    report = dotclock.check(exact(edges, end=40 * MS), Q57)
    assert outcome(report) == ("inconclusive", ["bus.stopped"])
    assert report.findings[0].evidence["start_s"] == pytest.approx(edges["CK"][1][-1] * 1e-9)
    assert dotclock.check(exact(edges, end=40 * MS, end_s=0.017), Q57).verdict == "pass"


def test_a_quiet_start_is_fine():
    late = {name: (level, times + 50 * MS) for name, (level, times) in SMALL.edges().items()}
    assert outcome(dotclock.check(exact(late), Q57)) == ("pass", [])


@pytest.mark.parametrize("whole_bus", [False, True])
def test_a_stall_is_no_change_of_mode(whole_bus):
    bus = TYPICAL[Q35].but(lines=(-2, 3 * 262 + 5))
    edges, start = bus.edges(), at(bus, 262 + 100, 200.2)
    if whole_bus:
        edges = {name: (level, times + 12 * MS * (times > start)) for name, (level, times) in edges.items()}
    report = dotclock.check(exact(edges if whole_bus else without_clock(edges, start, start + 12 * MS)), Q35)
    assert report.verdict != "pass"
    assert [finding.id for finding in report.findings] == ["clock.stalled"]
    assert (report.mode.h_total, report.mode.clock_hz) == (408, pytest.approx(6.5e6, rel=1e-4))


def test_a_clock_that_runs_alone_lacks_its_syncs():
    edges = {name: wire if name == "CK" else (wire[0], []) for name, wire in SMALL.edges().items()}
    assert outcome(dotclock.check(exact(edges), Q57, partial=True)) == ("inconclusive", ["sync.missing"])


def test_a_vsync_that_no_clock_edge_sees_is_not_latched():
    bus = TYPICAL[Q35]
    report = dotclock.check(exact(without_clock(bus.edges(), at(bus, 262, -3), at(bus, 265, 3))), Q35)
    assert outcome(report) == ("inconclusive", ["sync.unclocked"])


@pytest.mark.parametrize(
    ("released", "lines", "expected"),
    [
        ([0.05 * MS], 267, ("pass", [])),
        ([5 * MS], 267, ("inconclusive", [])),
        ([5 * MS], 262 + 267, ("pass", [])),
        ([], 262 + 267, ("inconclusive", ["panel.in_reset"])),
    ],
)
def test_video_during_a_reset_proves_nothing_and_does_no_harm(released, lines, expected):
    report = dotclock.check(
        exact(TYPICAL[Q35].but(lines=(-2, lines)).edges() | {"RESET": (0, released)}), Q35
    )
    assert outcome(report) == expected
    assert ("asleep" in [each["code"] for each in report.not_checked]) == bool(released)


def test_the_reset_of_a_simulated_design_is_not_the_panels():
    edges = SMALL.edges() | {"reset": (0, [])}
    assert [dotclock.check(exact(edges), panel).verdict for panel in (Q57, NODE)] == ["pass", "pass"]
    assert outcome(dotclock.check(sampled(edges), NODE)) == ("inconclusive", ["panel.in_reset"])


def test_a_panel_without_its_supply_shows_nothing():
    verdicts = [dotclock.check(exact(SMALL.edges() | {"VDD": (up, [])}), Q57).verdict for up in (0, 1)]
    assert verdicts == ["inconclusive", "pass"]


@pytest.mark.parametrize(
    ("wire", "verdict"), [("DE", "pass"), ("HSYNC", "inconclusive"), ("VSYNC", "inconclusive")]
)
def test_a_spike_between_latching_edges_splits_no_line(wire, verdict):
    report = dotclock.check(exact(with_pulse(SMALL.edges(), wire, at(SMALL, 100, 200.4), 10)), Q57)
    assert outcome(report) == (verdict, ["wire.glitch"])
    assert (report["line.total"].min, report["de.width"].min, report["frame.total"].min) == (400, 320, 262)
    assert np.array_equal(report.video.frames[0], SMALL.rgb())


def test_a_spike_on_de_that_may_have_been_latched_is_no_pass():
    bus = TYPICAL[V104].but(bits=1, period=40)
    edges = with_pulse(bus.edges(), "DE", at(bus, 100, 300) + 0.1, 8)
    report = dotclock.check(sampled(edges, 500e6), V104, partial=True)
    assert outcome(report) == ("inconclusive", ["wire.glitch"])


def test_de_that_is_gated_with_the_clock_gives_the_picture_wherever_it_is_cut():
    bus = SMALL.but(lines=(-2, 2 * 262))
    edges = bus.edges()
    pulses = edges["CK"][1].reshape(-1, 2)
    shown = np.searchsorted(edges["DE"][1], pulses[:, 1]) % 2 == 1
    capture = exact(edges | {"DE": (0, pulses[shown].ravel() + 30)})
    assert np.array_equal(dotclock.decode(capture).frames[0], bus.rgb())
    for phase in (0.1, 0.4, 0.8):
        cut = [at(bus, line, 100 + phase) * 1e-9 for line in (50, 400)]
        assert failing(dotclock.check(capture.window(*cut), Q57)) == []


@pytest.mark.parametrize(("mhz", "verdict"), [(6.95, "fail"), (6.8, "pass")])
def test_a_swept_clock_fails_only_if_it_peaks_above_the_limit(mhz, verdict):
    """The sweep is 2% either way, once in two thirds of a line. So each line's mean is below 7 MHz."""
    edges, sweep = SMALL.but(period=1e3 / mhz).edges(), 2 * np.pi / 19_000
    swept = {name: (level, t + 0.02 / sweep * np.sin(sweep * t)) for name, (level, t) in edges.items()}
    row = dotclock.check(sampled(swept), Q57)["clock.frequency"]
    assert row.verdict == verdict
    assert row.max - row.uncertainty <= mhz / 0.98


def test_the_clock_of_a_mode_is_the_mean_of_uneven_cycles():
    cycles = np.resize([120, 120, 240, 120, 120, 240, 120, 120, 240, 120], 120_000)
    even = np.arange(len(cycles) + 1) * SMALL.period
    uneven = {
        name: (level, np.interp(times, even, np.append(0, np.cumsum(cycles))))
        for name, (level, times) in SMALL.edges().items()
    }
    assert dotclock.decode(sampled(uneven)).mode.clock_hz == pytest.approx(1e9 / 156, rel=1e-4)


RGB565 = SMALL.edges() | {"R0": (0, []), "B0": (0, [])}


def test_a_wire_that_never_changes_counts_as_not_probed_unless_it_is_tied():
    report = dotclock.check(sampled(RGB565), Q57)
    assert (report.verdict, report["data.hold"].unprobed) == ("inconclusive", ["R0", "B0"])
    assert "--map R0=low,B0=low" in str(report)
    assert dotclock.check(sampled(RGB565, wiring="R0=low,B0=low"), Q57).verdict == "pass"
    assert dotclock.check(exact(RGB565), Q57).verdict == "pass"


def test_tied_pins_need_no_channel_and_are_shown_at_their_level():
    capture = SMALL.but(without=("R0", "B0")).sampled(100e6, wiring="R0=low,B0=high")
    report = dotclock.check(capture, Q57, expect=SMALL.rgb())
    assert outcome(report) == ("pass", [])
    assert np.array_equal(report.video.frames[0].codes, SMALL.picture() & [62, 63, 62] | [0, 0, 1])


def test_a_pin_that_is_said_to_be_tied_is_still_judged_if_it_changes():
    report = dotclock.check(SMALL.but(hold={"R0": 3}).exact(wiring="R0=low"), Q57)
    assert failing(report) == ["data.hold"]
    assert any("said to be tied" in warning for warning in report.warnings)


def test_every_output_of_a_partial_pass_says_so(tmp_path):
    sampled(RGB565).save(tmp_path / "a.sr")
    report = dotclock.check(tmp_path / "a.sr", Q57, partial=True)
    batch = dotclock.batch(tmp_path, Q57, tmp_path / "out", jobs=1, partial=True)
    outputs = [repr(report), report.to_html(), report._repr_html_(), report.to_junit(), repr(batch)]
    outputs += [(tmp_path / "out" / name).read_text("utf-8") for name in ("index.html", "summary.csv")]
    assert report.verdict == "pass"
    assert ["partial" in output.lower().replace(tmp_path.name, "") for output in outputs] == [True] * len(
        outputs
    )


def pins(*colours):
    return [f"{letter}{bit}" for letter, bits in zip("RGB", colours, strict=True) for bit in bits]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (pins([], range(4), []), {"G3": "G3", "G0": "G0"}),
        (pins(range(6), range(2), []), {"R5": "R5", "G1": "G1"}),
        ([f"green[{bit}]" for bit in range(4)], {"G5": "green[3]"}),
        (pins([], range(4, 8), []), {"G5": "G7", "G2": "G4"}),
        (pins(range(2, 5), [7], []), {"R2": "R4", "G5": "G7"}),
        (pins(range(5), range(6), range(5)), {"R5": "R4", "G5": "G5", "B1": "B0"}),
        (pins(range(4), range(4), range(4)), {"R5": "R3"}),
    ],
)
def test_a_channel_that_is_named_like_a_pin_is_that_pin_unless_the_host_has_other_bits(names, expected):
    edges = {"CK": SMALL.edges()["CK"]} | dict.fromkeys(names, (0, []))
    report = dotclock.check(exact(edges), Q57)
    assert expected.items() <= report.wiring.items()
    moved = any(pin != channel for pin, channel in expected.items())
    assert any("most significant bit" in sentence for sentence in report.assumptions) == moved


def test_the_expected_picture_settles_which_bits_are_probed():
    low = SMALL.but(without=tuple(pins([4, 5], [4, 5], [4, 5])), hold={"G3": 3})
    assert "G5 (channel G3)" in str(dotclock.check(low.exact(), Q57))
    report = dotclock.check(low.exact(), Q57, expect=low.rgb())
    assert (report["data.hold"].worst["signal"], report["picture.match"].verdict) == ("G3", "pass")
    top = low.but(bits=4, hold={})
    report = dotclock.check(top.exact(), Q57, expect=top.rgb())
    assert (report.wiring["G5"], report["picture.match"].verdict) == ("G3", "pass")


@pytest.mark.parametrize("panel", [Q57, NODE])
@pytest.mark.parametrize(
    ("size", "rows"), [({}, []), ({"h_active": 300}, ["line.active"]), ({"v_active": 200}, ["frame.active"])]
)
def test_de_alone_shows_the_size_of_the_picture(panel, size, rows):
    bus = SMALL.but(without=("HSYNC", "VSYNC"), **size, lines=(-2, 2 * 262))
    report = dotclock.check(bus.exact(), panel, partial=True)
    assert [row for row in failing(report) if row != "de.width"] == rows
    assert report.verdict == ("fail" if rows else "pass")


def test_a_short_de_pulse_without_hsync_proves_no_width_where_de_only_starts_a_line():
    bus = TYPICAL[VG].but(without=("HSYNC", "VSYNC"), bits=1, lines=(-2, 2 * 525))
    verdicts = [
        dotclock.check(each.exact(), VG, partial=True).verdict for each in (bus, bus.but(de_width=600))
    ]
    assert verdicts == ["pass", "inconclusive"]


def test_the_size_is_judged_although_the_panel_file_has_no_row_for_it():
    panel = dotclock.Panel(
        "format = 1\nname = 'bare'\nwidth = 320\nheight = 240\nbits = 6\n"
        "bus = { latch = 'falling', origin = 'hsync_leading', de = 'frames_picture' }\n"
        "rows = { 'clock.frequency' = { max = 7.0 } }"
    )
    assert dotclock.check(SMALL.exact(), panel).verdict == "pass"
    assert failing(dotclock.check(SMALL.but(v_active=200).exact(), panel)) == ["frame.active"]
    assert dotclock.check(SMALL.but(lines=(20, 30)).exact(), panel, partial=True).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("changes", "offset"), [({"h_start": 56}, (-12, 0)), ({"h_start": 71}, (3, 0)), ({"v_start": 20}, (0, 2))]
)
def test_data_in_another_window_than_the_panels_is_misplaced(changes, offset):
    bus = SMALL.but(de="low", **changes)
    edges = bus.edges() | {"R0": bus.but(de="toggles").edges()["DE"]}
    report = dotclock.check(exact(edges), Q57)
    assert outcome(report) == ("inconclusive", ["picture.misplaced"])
    assert (report.findings[0].evidence["clocks"], report.findings[0].evidence["lines"]) == offset


@pytest.mark.parametrize(
    "changes", [{"h_start": 90, "h_active": 280, "v_active": 200}, {"noisy_blanking": True}]
)
def test_a_logo_on_black_and_noise_in_the_blanking_are_not_misplaced(changes):
    assert outcome(dotclock.check(SMALL.but(de="low", **changes).exact(), Q57)) == ("pass", [])


def test_nor_is_noise_in_a_frame_that_is_cut_after_part_of_a_line():
    bus = SMALL.but(de="low", noisy_blanking=True)
    assert dotclock.check(bus.exact(end_s=at(bus, 262, 300) * 1e-9), Q57).findings == []


def test_a_timing_node_judges_the_clock_edge_and_says_what_it_has_no_limits_for():
    good = dotclock.check(SMALL.but(noisy_blanking=True).sampled(50e6), NODE)
    assert (good.verdict, good["clock.edge"].seen) == ("pass", "driven on the rising edge")
    assert str(good).startswith("PASS (no limits for setup and hold)")
    assert "setup and hold" in good.to_html().partition("What was checked")[0]
    wrong = SMALL.but(hold=dict.fromkeys(("data", "HSYNC", "VSYNC", "DE"), 25))
    assert outcome(dotclock.check(wrong.sampled(50e6), NODE)) == ("fail", ["clock.wrong_edge"])
    assert dotclock.check(SMALL.but(hold={"G3": 5}).exact(), NODE)["clock.edge"].verdict == "inconclusive"
    assert "clock.edge" not in dotclock.check(wrong.exact(), NODE.replace("pixelclk-active = <1>;", ""))


def test_the_syncs_prove_a_wrong_line_rate_at_any_sample_rate():
    report = dotclock.check(SMALL.but(period=200, without=("CK", "data")).sampled(1e6), NODE, partial=True)
    assert (failing(report), report["line.rate"].limit_min) == (["line.rate"], 14.962)


@pytest.mark.parametrize("panel", [Q57, NODE])
def test_a_planned_mode_with_the_wrong_edge_does_not_pass(panel):
    mode = dotclock.Mode.parse(NODE)
    assert dotclock.check_mode(mode, panel).verdict == "pass"
    assert failing(dotclock.check_mode(mode.replace(latch="rising"), panel)) == ["clock.edge"]


def held(edges, wire, start):
    """The wire keeps the level that it has at `start`."""
    level, times = edges[wire]
    return edges | {wire: (level, times[times < start])}


def test_a_pulse_that_the_recording_cuts_does_not_pass_if_it_is_already_too_long():
    bus = SMALL.but(lines=(-2, 262 + 15))
    late = held(bus.edges(), "VSYNC", at(bus, 263, 0))
    early = bus.edges() | {"VSYNC": (0, bus.edges()["VSYNC"][1][1:])}
    assert dotclock.check(exact(late), Q57)["vsync.width"].verdict == "inconclusive"
    assert dotclock.check(exact(early), Q57, partial=True)["vsync.width"].verdict == "pass"
    bus = TYPICAL[V104].but(bits=1, lines=(-2, 2 * 525 + 100))
    stuck = held(bus.edges(), "DE", at(bus, 2 * 525 + 35, 200))
    assert dotclock.check(exact(stuck), V104, partial=True).verdict == "inconclusive"


@pytest.mark.parametrize("changes", [{"h_total": 500}, {"v_total": 300}])
def test_de_alone_shows_that_a_total_is_illegal(changes):
    bus = SMALL.but(without=("HSYNC", "VSYNC"), lines=(-2, 700), **changes)
    assert dotclock.check(bus.exact(), Q57, partial=True).verdict == "inconclusive"


def test_a_timing_node_needs_its_totals_de_and_some_data():
    short = SMALL.but(without=("DE",), v_total=230, v_active=200)
    assert dotclock.check(short.exact(), NODE, partial=True).verdict == "inconclusive"
    assert outcome(dotclock.check(SMALL.but(de="low").exact(), NODE)) == ("inconclusive", ["sync.missing"])
    assert dotclock.check(SMALL.but(de="low").exact(wiring="DE=low"), NODE).verdict == "pass"
    no_data = SMALL.but(without=("data",)).exact()
    assert [dotclock.check(no_data, NODE, partial=partial).verdict for partial in (False, True)] == [
        "inconclusive",
        "pass",
    ]


def test_de_that_is_declared_tied_needs_no_probe():
    assert dotclock.check(SMALL.but(without=("DE",)).exact(wiring="DE=low"), Q57).verdict == "pass"


def test_a_dip_of_the_supply_in_the_picture_is_no_pass():
    assert (
        dotclock.check(exact(SMALL.edges() | {"VDD": (1, [5 * MS, 6 * MS])}), Q57).verdict == "inconclusive"
    )


def test_a_second_de_pulse_in_a_line_may_start_it_again():
    bus = TYPICAL[HV].but(bits=1, h_start=196)
    edges = with_pulse(bus.edges(), "DE", at(bus, 100, 145.5), 5 * bus.period)
    assert [dotclock.check(exact(each), HV, partial=True).verdict for each in (bus.edges(), edges)] == [
        "pass",
        "inconclusive",
    ]


def test_a_larger_picture_does_not_pass_on_a_panel_with_a_fixed_window():
    bus = TYPICAL[Q35].but(h_total=560, h_active=480, v_total=300, v_active=272)
    assert dotclock.check(bus.exact(), Q35).verdict == "inconclusive"


def test_a_panel_from_linux_shows_nothing_in_reset():
    captures = [sampled(ROCKTECH_BUS.edges() | {"RESET": (level, [])}, wiring="B7=low") for level in (1, 0)]
    reports = [dotclock.check(capture, ROCKTECH) for capture in captures]
    assert list(map(outcome, reports)) == [("pass", []), ("inconclusive", ["panel.in_reset"])]


def test_unknown_pixels_do_not_pass_on_a_panel_without_limits_for_the_data(tmp_path):
    (node := tmp_path / "panel.dts").write_text(NODE)
    SMALL.but(bits=8).exact().save(path := tmp_path / "bus.vcd")
    assert dotclock.check(path, node).verdict == "pass"
    code = re.search(r"\$var \w+ 1 (\S+) G3 ", text := path.read_text())[1]
    path.write_text(re.sub(rf"(?<!\S)1{re.escape(code)}(?!\S)", lambda _: f"x{code}", text))
    report = dotclock.check(path, node)
    assert (report.verdict, report["line.active"].note) == ("inconclusive", "G3 is x or z at times")
    assert report["line.active"].verdict == "inconclusive"


def test_a_dead_data_wire_is_named_on_a_panel_without_limits_for_the_data(tmp_path):
    (node := tmp_path / "panel.dts").write_text(NODE)
    report = dotclock.check(sampled(SMALL.but(bits=8).edges() | {"B2": (0, [])}), node)
    assert [warning for warning in report.warnings if re.search("B2.* never change", warning)]
    assert (report.verdict, "B2" in report["line.active"].note) == ("inconclusive", True)


@pytest.mark.parametrize(("width", "verdict"), [(320, "pass"), (160, "inconclusive")])
def test_without_a_clock_de_must_still_take_a_possible_share_of_the_line(width, verdict):
    # The panel's 320 pixels are at least 71% of its longest line, which has 450 clocks.
    syncs = SMALL.but(de_width=width, without=("CK", "data")).sampled(100e6)
    assert dotclock.check(syncs, Q57, partial=True).verdict == verdict
    assert dotclock.check([SMALL.sampled(100e6), syncs], Q57).verdict == verdict
