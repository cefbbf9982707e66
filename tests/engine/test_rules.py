"""The rules of docs/reference/rows.md on a real panel, and what a report says beside its verdict."""

import json

import dotclock
import numpy as np
import pytest
from model import Q35, Q57, ROCKTECH, ROCKTECH_BUS, TYPICAL, V104, exact, failing, words

SMALL = TYPICAL[Q57]
TIED = SMALL.but(de="low")


def not_checked(report):
    return [each["code"] for each in report.not_checked]


def clearing_at_hsync():
    """R0 is high after the last pixel of each line, until the next HSYNC."""
    edges = TIED.edges()
    ends = SMALL.edges()["DE"][1][1::2]
    porches = [*ends, *(ends + 12 * SMALL.period)]
    return exact(edges | {"R0": (0, np.setxor1d(edges["R0"][1], porches))}), TIED.rgb()


def test_a_host_that_clears_its_data_at_hsync_needs_the_picture_or_a_waiver():
    capture, picture = clearing_at_hsync()
    report = dotclock.check(capture, Q57)
    assert (report.verdict, [each["code"] for each in report.incidents]) == ("inconclusive", ["misplaced"])
    assert report["line.active"].reasons == ["incident"]
    assert all(way in report["line.active"].note for way in ("--expect", "--waive misplaced"))
    matched = dotclock.check(capture, Q57, expect=picture)
    assert (matched.verdict, matched.incidents, matched.findings) == ("pass", [], [])


def test_half_of_the_expected_picture_does_not_settle_its_place():
    capture, picture = clearing_at_hsync()
    report = dotclock.check(capture.window(0, 0.008), Q57, expect=picture)
    assert report["picture.match"].verdict == "inconclusive"
    assert [each["code"] for each in report.incidents] == ["misplaced"]


def test_data_that_changes_during_hsync_is_no_noise_while_vsync_is_not_probed():
    early = TIED.but(h_start=20, without=("VSYNC",))
    report = dotclock.check(early.exact(), Q57, partial=True)
    assert (report.verdict, [each["code"] for each in report.incidents]) == ("inconclusive", ["misplaced"])


def test_an_incident_is_waived_by_its_code_and_not_by_its_rows(tmp_path, cli):
    capture, _ = clearing_at_hsync()
    by_rows = dotclock.check(capture, Q57, waive={"line.active": "agreed", "frame.active": "agreed"})
    assert (by_rows.verdict, "<failure" in by_rows.to_junit()) == ("inconclusive", True)

    capture.save(path := tmp_path / "bus.vcd")
    status, output, _ = cli("check", path, "--panel", Q57, "--waive", "misplaced=it <clears>", "--json", "-")
    report = dotclock.Report.from_dict(json.loads(output))
    assert (status, report.verdict, report.incidents[0]["waiver"]) == (0, "pass", "it <clears>")
    assert str(report).startswith("PASS (1 incident waived)")
    assert "<failure" not in report.to_junit()
    assert "it &lt;clears&gt;" in report.to_html()
    assert dotclock.Report.from_dict(by_rows.to_dict()).waive("misplaced", "agreed").verdict == "pass"


def test_a_waiver_of_neither_a_row_nor_an_incident_lists_both():
    with pytest.raises(dotclock.UsageError, match=r"data\.hold.*bus_stopped"):
        dotclock.check(SMALL.but(lines=(0, 3)).exact(), Q57, waive={"misplace": "agreed"})


def test_a_wrong_pixel_in_the_last_frame_fails_and_the_first_is_not_compared():
    bus = SMALL.but(lines=(-100, 262 + 60))
    report = dotclock.check(bus.exact(), Q57, expect=bus.rgb())
    assert (failing(report), report["picture.match"].worst["frame"]) == (["picture.match"], None)
    report = dotclock.check(bus.but(lines=(-100, 262 + 5)).exact(), Q57, expect=bus.rgb())
    assert (report.verdict, not_checked(report)) == ("pass", ["pixels"])
    assert f"{96 * 320:,} pixels" in report.not_checked[0]["message"]


def test_the_clock_is_judged_in_the_blank_lines_of_a_bus_with_de_alone():
    bus = TYPICAL[V104].but(period=34.6, without=("HSYNC", "VSYNC"), bits=1, lines=(-2, 2 * 525 + 40))
    start, end = (np.array([522, 523]) * 800 + 149) * bus.period

    def hurried(gain_ns):
        """The clocks of one blank line come so much sooner, all told."""
        edges = {
            name: (level, times - np.interp(times, [start, end], [0, gain_ns]))
            for name, (level, times) in bus.edges().items()
        }
        capture = dotclock.Capture.from_samples(words(edges, 200e6), 200e6, list(edges))
        return dotclock.check(capture, V104, partial=True)["clock.frequency"].verdict

    # At the limit of 29 MHz, a line of 800 clocks is 93.8 ns shorter. A sample is 5 ns.
    assert [hurried(ns) for ns in (70, 92, 120)] == ["pass", "inconclusive", "fail"]


@pytest.mark.parametrize(
    "changes", [{"h_start": 90, "h_active": 280, "v_active": 200}, {"noisy_blanking": True}]
)
def test_a_place_that_cannot_be_seen_is_named_in_every_output(changes):
    report = dotclock.check(TIED.but(**changes).exact(), Q57)
    assert (report.verdict, not_checked(report)) == ("pass", ["place"])
    assert repr(report).startswith("<Report PASS [not checked: the picture's place]")
    assert all(
        "only the data shows" in output for output in (str(report), report.to_html(), report.to_junit())
    )


@pytest.mark.parametrize("panel", [Q57, Q35])
def test_a_whole_check_of_the_test_pattern_leaves_nothing_unchecked(panel):
    report = dotclock.check(dotclock.synthesize(panel), panel)
    assert (report.verdict, report.not_checked, report.partial) == ("pass", [], False)


def test_a_nodes_data_wires_are_unchecked_only_if_no_capture_has_them():
    def lacking(*wires):
        return ROCKTECH_BUS.but(without=wires).exact(wiring={"R7": "R7", "G7": "G7", "B7": "B7"})

    [unchecked] = dotclock.check([lacking("R0", "G0"), lacking("R0", "B0")], ROCKTECH).not_checked
    assert (unchecked["code"], unchecked["wires"]) == ("data_wires", ["R0"])


def test_de_that_is_called_tied_although_it_toggles_is_named():
    assert "tied_pins" in not_checked(dotclock.check(SMALL.exact(wiring="DE=low"), Q57))
    assert "tied_pins" not in not_checked(dotclock.check(TIED.exact(wiring="DE=low"), Q57))


def test_a_plan_names_the_polarities_that_it_was_not_given():
    mode = dotclock.Panel.load(Q57).recommended_mode()
    assert dotclock.check_mode(mode, Q57).not_checked == []
    report = dotclock.check_mode(mode.replace(hsync_active=None), Q57)
    assert (report.verdict, not_checked(report)) == ("pass", ["polarity"])
    assert "hsync.polarity" in report.not_checked[0]["message"]


@pytest.mark.parametrize(
    ("dropped", "verdict"), [((), "pass"), (("R0", "B0", "B1"), "pass"), (("G3",), "inconclusive")]
)
def test_wiring_from_the_picture_proves_it_only_with_the_top_bits_of_every_colour(dropped, verdict):
    whole = dotclock.synthesize(Q57, frames=1)
    names = [name for name in whole.channels if name not in dropped]
    channels = [
        name if name in ("CK", "HSYNC", "VSYNC", "DE") else f"x{ord(name[0])}y{name[1]}z" for name in names
    ]
    edges = {new: whole.edges(old) for new, old in zip(channels, names, strict=True)}
    capture = dotclock.Capture.from_edges(edges, exact=True)
    report = dotclock.check(capture, Q57, expect=dotclock.test_pattern(Q57), partial=True)
    assert (report["picture.match"].verdict, not_checked(report)) == (verdict, ["guessed_wiring"])


def test_a_sync_that_sticks_at_its_active_level_has_no_right_polarity():
    edges = TYPICAL[V104].but(bits=1).edges()
    report = dotclock.check(exact(edges | {"HSYNC": (1, edges["HSYNC"][1][:101])}), V104, partial=True)
    assert (report.verdict, report["hsync.polarity"].reasons) == ("inconclusive", ["rests_active"])


def test_check_and_decode_take_the_options_of_open(tmp_path):
    edges = {"probe" if name == "DE" else name: wire for name, wire in SMALL.edges().items()}
    exact(edges, end=40e6).save(path := tmp_path / "bus.vcd")
    options = {"wiring": {"DE": "probe"}, "end_s": 0.017}
    assert dotclock.check(path, Q57, **options) == dotclock.check(dotclock.open(path, **options), Q57)
    assert [dotclock.check(path, Q57, **each).verdict for each in (options, {})] == ["pass", "inconclusive"]
    assert np.array_equal(dotclock.decode(path, **options).frames[0], SMALL.rgb())
    with pytest.raises(dotclock.UsageError, match="open already"):
        dotclock.check(dotclock.open(path), Q57, end_s=0.017)
    with pytest.raises(TypeError, match="end"):
        dotclock.decode(path, end=0.017)


@pytest.mark.parametrize("de", [[], ["DE"]])
@pytest.mark.parametrize(("late_ns", "row"), [(76, "data.setup"), (79, "data.hold")])
def test_a_change_at_the_edge_is_blamed_alike_where_the_pixel_may_not_be_shown(de, late_ns, row):
    """The data is driven 77.4 ns before the latching edge, and a sample takes 10 ns."""
    probes = ["CK", "HSYNC", "VSYNC", "G3", *de]
    capture = dotclock.synthesize(Q57, sample_rate="100M", faults=[f"late:G3={late_ns}"], probes=probes)
    assert [check.id for check in dotclock.check(capture, Q57) if check.verdict == "fail"] == [row]


@pytest.mark.parametrize("panel", [Q57, "rocktech,rk043fn48h"])
def test_a_still_data_wire_is_to_be_checked_before_it_is_accepted(panel):
    def closing_advice(capture):
        paragraphs = str(dotclock.check(capture, panel)).split("\n\n")
        return " ".join(next(each for each in paragraphs if each.startswith("All that")).split())

    bus = TYPICAL[Q57] if panel == Q57 else ROCKTECH_BUS
    advice = closing_advice(bus.but(held={"G3": 0}).sampled(100e6))
    assert 0 < advice.find("probe and the wire") < advice.find("test pattern") < advice.find("--partial")
    assert "test pattern" not in closing_advice(bus.but(without=("data",)).sampled(100e6))
