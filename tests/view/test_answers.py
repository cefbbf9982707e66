"""What the viewer's page is told, against a bus whose every edge is known."""

import base64
import io
import json
import sys

import dotclock
import numpy as np
import pytest
from dotclock._view import overview, violations
from model import Q57, TYPICAL, V104, VG, exact
from PIL import Image
from viewing import EARLY, Page, early_latches_ns, latch_ns


def times_ns(places):
    return [round(place["time_s"] * 1e9) for place in places]


@pytest.mark.parametrize("kept_columns", [1 << 18, 1 << 4])
@pytest.mark.parametrize("span_ns", [(0, 17e6), (3e6, 3.9e6), (4e6, 4.02e6), (4.00003e6, 4.0006e6)])
def test_each_column_says_how_often_its_wire_changes(early, monkeypatch, kept_columns, span_ns):
    monkeypatch.setattr(overview, "_KEPT_COLUMNS", kept_columns)
    wires = ["CK", "HSYNC", "DE", "B0", "R5"]
    waves = Page(early)("Waves", start_s=span_ns[0] * 1e-9, end_s=span_ns[1] * 1e-9, width=300, lanes=wires)
    for wire, (level, edges) in ((wire, EARLY.edges()[wire]) for wire in wires):
        states = waves["lanes"][wire]["states"]
        bounds_ps = np.rint(1e12 * (waves["start_s"] + waves["step_s"] * np.arange(len(states) + 1)))
        before = np.searchsorted(np.rint(1e3 * edges), bounds_ps)
        counts, levels = np.diff(before), (level + before[1:]) % 2
        assert 200 < len(states) < 460
        assert states == "".join(
            ("01", "fr", "bb")[min(n, 2)][high] for n, high in zip(counts, levels, strict=True)
        )


def test_a_pixel_leads_to_its_edge_and_the_edge_back_to_the_pixel(early):
    page = Page(early)
    position = page("Open")["first_frame"]
    place = page("SelectPixel", position=position, x=100, y=50)
    assert place["time_s"] == pytest.approx(latch_ns(100, 50) * 1e-9, abs=1e-13)
    assert "R {}, G {}, B {}, latched at".format(*EARLY.picture()[50, 100]) in place["text"]
    # Red's code is x // 3, so it changes half a clock before pixel 102 is latched.
    place = page("SelectTime", time_s=(latch_ns(102, 50) - 100) * 1e-9, lane="R", reach_s=30e-9)
    assert (times_ns([place]), place["pixel"]) == ([latch_ns(102, 50) - 80], [102, 50])
    assert page("SelectNextEdge", lane="R", forward=True)["pixel"] == [105, 50]
    assert page.go_to(latch_ns(-10, 50))["pixel"] is None


@pytest.mark.parametrize("most_kept", [1 << 17, 10], ids=["kept", "measured again"])
def test_next_and_previous_go_through_every_violation(early, monkeypatch, most_kept):
    monkeypatch.setattr(violations, "MOST_KEPT", most_kept)
    page, expected = Page(early), early_latches_ns().tolist()
    assert len(expected) == early["data.hold"].violations > 10_000
    assert times_ns([page("Open")["selected"], *page.walk(most=110)]) == expected[:111]
    page.go_to(expected[-20] - 1)
    assert times_ns(page.walk()) == expected[-20:]
    assert times_ns(page.walk(forward=False, row="data.hold", most=70)) == expected[-2:-72:-1]
    page.go_to(expected[3] + 1)
    assert times_ns(page.walk(forward=False)) == expected[3::-1]


@pytest.mark.parametrize("most_kept", [1 << 17, 10], ids=["kept", "measured again"])
@pytest.mark.parametrize(("hold_ns", "row"), [(0.5, "data.hold"), (159.5, "data.setup")])
def test_changes_in_the_sample_of_the_latching_edge_count_as_in_the_report(
    monkeypatch, most_kept, hold_ns, row
):
    monkeypatch.setattr(violations, "MOST_KEPT", most_kept)
    bus = EARLY.but(period=160.3, hold={"B0": hold_ns}, lines=(-2, 20))
    report = dotclock.check(bus.sampled(500e6), Q57)
    page = Page(report)
    page.go_to(0)
    found = page.walk()
    assert {place["reading"]["row"] for place in found} == {row}
    assert len(found) == report[row].violations > 100


def test_the_violations_of_a_row_of_lines_or_of_a_side_wire_are_found_beyond_the_first_hundred():
    lines = dotclock.check(TYPICAL[Q57].but(de_width=319).exact(), Q57)
    supply = dotclock.Capture.from_edges({"VDD": (1, np.arange(1, 241) / 10)}, "1M", span_s=(0, 25))
    for report, row, count in (
        (lines, "line.active", 240),
        (dotclock.check(supply, V104), "power.off_time", 120),
    ):
        page = Page(report)
        page.go_to(0)
        assert len(page.walk(row=row)) == count


def test_a_lone_wrong_pixel_is_marked_at_any_zoom_and_is_a_violation():
    bus = TYPICAL[Q57].but(period=160)
    picture = bus.rgb()
    picture[[7, 200], [300, 11], 1] ^= 0b001000_00
    page = Page(dotclock.check(bus.exact(), Q57, expect=picture))
    opening = page("Open")
    part = page(
        "Picture", position=opening["first_frame"], crop=[0, 0, 999, 999], scale=0.1, overlays=["wrong"]
    )
    assert [box[:2] for box in part["boxes"]] == [[300, 7], [11, 200]]
    (second,) = page.walk()
    assert (second["pixel"], second["reading"]["wires"]) == ([11, 200], ["G3"])
    assert times_ns([opening["selected"], second]) == [latch_ns(300, 7), latch_ns(11, 200)]


def test_a_part_of_the_frame_has_the_pixels_that_were_sent(early):
    page = Page(early)
    part = page("Picture", position=page("Open")["first_frame"], crop=[30, 40, 9, 7], scale=50, overlays=[])
    image = Image.open(io.BytesIO(base64.b64decode(part["url"].partition(",")[2])))
    assert np.array_equal(image, EARLY.rgb()[40:47, 30:39])
    assert np.array_equal(part["codes"], EARLY.picture()[40:47, 30:39])


def test_a_frame_of_noise_and_all_its_wires_take_less_than_200_kb():
    noise = np.random.default_rng(0).integers(0, 256, (480, 640, 3), np.uint8)
    page = Page(dotclock.check(dotclock.synthesize(VG, noise, faults="early:G3=16"), VG))
    lanes = [
        "CK",
        "HSYNC",
        "VSYNC",
        "DE",
        *"RGB",
        *(f"{colour}{bit}" for colour in "RGB" for bit in range(6)),
    ]
    picture = page("Picture", position=0, crop=[0, 0, 640, 480], scale=2, overlays=["at risk"])
    assert (picture["is_exact"], picture["crop"]["width"]) == (False, 640)
    for span_s in 1e-2, 1e-4, 1e-5:
        waves = page("Waves", start_s=5e-3, end_s=5e-3 + span_s, width=2048, lanes=lanes)
        assert list(waves["lanes"]) == lanes
        assert len(json.dumps([picture, waves], separators=(",", ":"))) < 200_000


def test_a_row_without_a_number_has_one_place_however_many_edges_break_it(monkeypatch):
    monkeypatch.setattr(violations, "MOST_KEPT", 10)
    panel = dotclock.Panel(f'{dotclock.Panel.load(Q57).text}\n[rows."clock.edge"]\n')
    report = dotclock.check(EARLY.but(hold={"data": 3}, lines=(-2, 20)).exact(), panel)
    page = Page(report)
    page.go_to(0)
    assert report["clock.edge"].violations > 10
    assert [place["time_s"] for place in page.walk(row="clock.edge")] == [
        report["clock.edge"].worst["time_s"]
    ]


def test_the_time_between_cursors_is_known_to_a_sample_and_between_wires_to_the_skew_too():
    page = Page(dotclock.check(EARLY.but(lines=(-2, 4)).sampled(100e6, skew_ns=5), Q57))
    assert (
        page("Interval", times_s=[1e-6, 2.6e-6], wires=["CK", "CK"])["text"]
        == "1600 ± 10 ns = 10.00 ± 0.07 clocks"
    )
    assert page("Interval", times_s=[1e-6, 2.6e-6], wires=["CK", "DE"])["text"].startswith("1600 ± 15 ns")


def test_volts_keep_a_spike_of_one_sample_at_any_zoom():
    volts = np.full(300_000, 3.3)
    volts[123_456] = 4.5
    page = Page(dotclock.check(dotclock.Capture.from_analog({"VDD": volts}, 1e9), Q57))
    for start_s, end_s in (0, 3e-4), (123.4e-6, 123.5e-6):
        waves = page("Waves", start_s=start_s, end_s=end_s, width=500, lanes=["VDD"])
        samples = waves["lanes"]["VDD"]["samples"]
        (column,) = (
            at for at, most in zip(samples["columns"], samples["most_mv"], strict=True) if most == 4500
        )
        assert waves["start_s"] + column * waves["step_s"] == pytest.approx(123.456e-6, abs=waves["step_s"])


def test_the_vcd_has_the_pixel_its_colour_and_the_violations(early, tmp_path):
    pywellen = pytest.importorskip("pywellen")
    start_ns, end_ns = latch_ns(-3, 50), latch_ns(40, 50)
    early.explore().save_vcd(path := tmp_path / "span.vcd", start_ns * 1e-9, end_ns * 1e-9)
    assert "$timescale 1 ps $end" in path.read_text()
    dump = pywellen.Waveform(str(path))

    def value(name, time_ns):
        return dump[name].signal.value_at(time_ns * 1000)

    for x in range(40):
        latched = [value(f"pixel.{name}", latch_ns(x, 50)) for name in "xyrgb"]
        assert latched == [x, 50, *EARLY.picture()[50, x]]
        assert value("bus.B0", latch_ns(x, 50)) == EARLY.picture()[50, x, 2] & 1
        is_early = latch_ns(x, 50) in early_latches_ns()
        assert [value("violations.data_hold", latch_ns(x, 50) + ns) for ns in (5, 6)] == [is_early, 0]


def test_a_saved_span_is_not_taken_for_exact_when_it_is_read_again(tmp_path):
    video = dotclock.decode(EARLY.but(lines=(-2, 4)).sampled(24e6))
    video.explore().save_vcd(path := tmp_path / "span.vcd", 1e-5, 2e-4)
    assert dotclock.open(path, scope="bus").sample_rate == 24e6


def test_python_reads_and_sets_the_place(early):
    view, seen = early.explore(), []
    view.observe(lambda change: seen.append((change.new, view.time_s)), "pixel")
    view.pixel = (20, 10)
    assert view.time_s == early.video.frames[0].times_s[10, 20]
    view.time_s = time_s = (latch_ns(300, 200) + 30) * 1e-9
    assert (view.frame, view.pixel, view.time_s) == (0, (300, 200), time_s)
    assert seen[1:] == [((300, 200), time_s)]
    for name, value, problem in [
        ("pixel", (320, 0), "outside the frame"),
        ("pixel", "here", r"Give \(x, y\)"),
        ("time_s", 1.0, "outside the capture"),
        ("frame", 1, "no frame 1"),
    ]:
        with pytest.raises(dotclock.UsageError, match=problem):
            setattr(view, name, value)
    assert view.pixel == (300, 200)


def test_a_row_leads_to_the_capture_that_has_its_worst_place():
    good, bad = (bus.exact() for bus in (EARLY.but(hold={}, without=("B0",)), EARLY))
    good.name, bad.name = "good", "bad"
    page = Page(dotclock.check([good, bad], Q57))
    assert page("Open", capture=0)["selected"]["time_s"] is None
    place = page("SelectRow", row="data.hold")
    assert (place["capture"], times_ns([place])) == (1, [early_latches_ns()[0]])


def test_what_cannot_be_explored_says_why(early, monkeypatch):
    with pytest.raises(dotclock.UsageError, match="holds only numbers"):
        dotclock.Report.from_dict(early.to_dict()).explore()
    untimed = dotclock.Capture.from_samples(np.arange(100) // 5 % 4, None, ["HSYNC", "VSYNC"])
    with pytest.raises(dotclock.UsageError, match="--sample-rate"):
        dotclock.decode(untimed).explore()
    monkeypatch.setitem(sys.modules, "anywidget", None)
    with pytest.raises(ModuleNotFoundError, match=r"extra `view`. Run `pip install anywidget`"):
        dotclock.decode(exact({"HSYNC": (1, [10, 20])})).explore()
