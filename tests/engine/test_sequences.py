"""Rows between any two events."""

import dotclock
import numpy as np
import pytest
from dotclock._batch.statistics import samples
from model import A43, A70, S01, V104, Bus, exact, failing, later
from traces import trace

MS = 1e6
HEAD = """format = 2
name = "small"
datasheet = "none"
width = 48
height = 32
bits = 4
bus = { latch = "falling", origin = "hsync_leading", de = "frames_picture" }
[controls]
DISP = { does = "standby", when = "low" }
[rows]
"line.total" = { min = 70, max = 70 }
"""
# A frame takes 2.8 ms.
BUS = Bus(1000.0, 70, 4, 10, 48, 40, 2, 4, 32, bits=4)


def panel(first, second, limits="min = 10, max = 50", unit="ms"):
    return dotclock.Panel(
        f'{HEAD}"sequence.it" = {{ from = "{first}", to = "{second}", {limits}, unit = "{unit}" }}'
    )


def pins(**wires):
    """Each wire is its first level, and then its edges in ms."""
    return {name: (level, np.array(edges) * MS) for name, (level, *edges) in wires.items()}


@pytest.mark.parametrize(
    ("enable", "light", "verdict", "reading"),
    [
        ((0, 20), (0, 40), "pass", 20),
        ((0, 20), (0, 25), "fail", 5),
        ((0, 20), (0, 80), "fail", 60),
        ((0, 20), (0, 15), "fail", -5),
        ((0, 20), (1,), "fail", -20),
        ((0,), (0, 15), "fail", None),
        ((0, 20), (0,), "fail", None),
        ((0, 170), (0,), "not_measured", None),
        ((1,), (1,), "not_measured", None),
        ((1,), (0, 30), "not_measured", None),
        ((1,), (0, 80), "fail", 80),
        ((0,), (1,), "inconclusive", None),
        ((0, 20, 60, 100), (0, 40, 55, 102), "fail", 2),
    ],
    ids=[
        *("in time", "too soon", "too late", "before", "on from the start", "without the first"),
        *("overdue", "not due yet", "both before the recording", "the first before the recording"),
        "too late although the first is before the recording",
        *("the second alone before the recording", "too soon the second time"),
    ],
)
def test_two_channels_need_no_declaration_and_no_video(enable, light, verdict, reading):
    capture = exact(pins(PWR_EN=enable, LIGHT=light), end=200 * MS)
    report = dotclock.check(capture, panel("PWR_EN rise", "LIGHT rise"), partial=True)
    row = report["sequence.it"]
    assert row.verdict == verdict
    assert report.verdict == (verdict if verdict != "not_measured" else "inconclusive")
    if reading is not None:
        assert row.min == pytest.approx(reading)


@pytest.mark.parametrize(
    ("enable", "light", "words"),
    [
        ((0, 20), (0,), "180 ms or more"),
        ((1,), (0, 80), "80 ms or more"),
        ((0,), (0, 15), "-185 ms or less"),
        ((0, 20, 100), (0,), "80 ms or more"),
        ((0, 20), (0, 80), "60 ms"),
        ((0, 20), (0, 200), "180 ms"),
    ],
    ids=[
        "the second never comes",
        "the first was before the recording",
        "the first never comes",
        "the first is undone before the second comes",
        "both come",
        "the second ends the recording",
    ],
)
def test_a_time_that_lacks_one_of_its_events_is_shown_as_a_bound(enable, light, words):
    capture = exact(pins(PWR_EN=enable, LIGHT=light), end=200 * MS)
    report = dotclock.check(capture, panel("PWR_EN rise", "LIGHT rise"), partial=True)
    assert f"  {words}  " in str(report["sequence.it"])
    assert f">{words}</td>" in report.to_html()


def test_a_bound_stays_one_in_a_stored_report_on_several_captures():
    def report(*light):
        sequence = exact(pins(A=(0, 20), Z=(0, *light)), end=200 * MS)
        longer = exact(BUS.edges(), end=300 * MS)
        return dotclock.Report.from_dict(
            dotclock.check([longer, sequence], panel("A rise", "Z rise")).to_dict()
        )

    cut, whole = report(), report(190)
    assert [list(samples({"board": each._record})).count("sequence.it") for each in (cut, whole)] == [0, 1]
    assert "A lacks one of the two events" in " ".join(str(dotclock.compare(cut, whole)).split())


def test_a_built_in_row_is_shown_as_a_bound_too():
    report = dotclock.check(exact(pins(VDD=(0, 1), CK=(0,)), end=60 * MS), V104)
    assert report["power.signals_on"].seen == "59 ms or more"


def test_a_capture_of_the_sequence_alone_passes_only_in_part_or_with_one_of_the_video():
    rules = panel("DISP rise", "BLEN rise")
    sequence = exact(pins(DISP=(0, 20), BLEN=(0, 40)), end=200 * MS)
    assert dotclock.check(sequence, rules).verdict == "inconclusive"
    both = dotclock.check([BUS.exact(), sequence], rules)
    assert (both.verdict, both["sequence.it"].min) == ("pass", 20)
    assert "<h2>Sequence</h2>" in both.to_html()


def test_a_sampled_time_near_its_limit_is_inconclusive():
    def verdict(ms):
        edges = {"A": (0, [0.020]), "Z": (0, [0.020 + ms / 1e3])}
        capture = dotclock.Capture.from_edges(edges, 1000, span_s=(0, 0.1))
        return dotclock.check(capture, panel("A rise", "Z rise"))["sequence.it"].verdict

    assert [verdict(ms) for ms in (9, 10, 11)] == ["fail", "inconclusive", "pass"]


@pytest.mark.parametrize(("ms", "verdict"), [(49.5, "pass"), (20, "inconclusive")])
def test_a_finer_capture_settles_a_time_near_its_maximum_only_if_it_reads_the_same(ms, verdict):
    def capture(ms, rate):
        edges = {"A": (0, [0.020]), "Z": (0, [0.020 + ms / 1e3])}
        return dotclock.Capture.from_edges(edges, rate, span_s=(0, 0.1))

    report = dotclock.check([capture(50, 1000), capture(ms, 10_000)], panel("A rise", "Z rise"))
    assert report["sequence.it"].verdict == verdict


@pytest.mark.parametrize(("frames", "verdict"), [(2.01, "pass"), (1.99, "fail")])
def test_a_time_may_count_in_frames(frames, verdict):
    edges = later(BUS.but(lines=(0, 200)).edges(), 10 * MS)
    start = edges["CK"][1][0]
    capture = exact(edges | {"BLEN": (0, [start + frames * 2.8 * MS])}, end=edges["CK"][1][-1])
    row = dotclock.check(capture, panel("video start", "BLEN rise", "min = 2", "frames"))["sequence.it"]
    assert (row.verdict, row.unit, row.min) == (verdict, "frames", pytest.approx(frames, abs=1e-3))


def test_frames_cannot_be_counted_without_video():
    capture = exact(pins(A=(0, 20), Z=(0, 40)), end=200 * MS)
    row = dotclock.check(capture, panel("A rise", "Z rise", "min = 2", "frames"))["sequence.it"]
    assert (row.verdict, row.reasons) == ("inconclusive", ["no_frame_rate"])


@pytest.mark.parametrize(("most", "verdict"), [(50, "pass"), (5, "fail")])
def test_a_power_down_that_a_row_times_is_no_incident(most, verdict):
    edges = BUS.but(lines=(-2, 319)).edges()
    stop = edges["CK"][1][-1]
    capture = exact(edges | {"DISP": (1, [stop - 8 * MS])}, end=stop + 100 * MS)
    report = dotclock.check(capture, panel("DISP fall", "video stop", f"max = {most}"))
    assert (report.verdict, report.incidents) == (verdict, [])
    untimed = dotclock.check(capture, dotclock.Panel(HEAD))
    assert {each["code"] for each in untimed.incidents} == {"standby", "bus_stopped"}


def test_a_reset_that_falls_with_the_supply_does_not_come_too_early():
    capture = exact(pins(VDD=(0, 10, 100), RESX=(1, 20, 30, 101)), end=200 * MS)
    row = dotclock.check(capture, S01)["sequence.vdd_to_reset"]
    assert (row.verdict, row.min) == ("pass", 10)


def rails(**up_ms):
    """The AT070TN92's rails on an oscilloscope, at 20 kS/s."""
    volts = {"DVDD": 3.3, "VGL": -7.0, "AVDD": 10.4, "VGH": 16.0}
    ms = np.arange(4000) / 20
    return dotclock.Capture.from_analog(
        {name: trace(ms, [up], 1, high=volts[name]) for name, up in up_ms.items()}, 20e3
    )


@pytest.mark.parametrize(("vgl", "failed"), [(35, []), (25, ["sequence.vgl_on"])])
def test_a_negative_rail_goes_up_when_its_voltage_falls(vgl, failed):
    report = dotclock.check(rails(DVDD=10, VGL=vgl, AVDD=45, VGH=55), A70, partial=True)
    assert (failing(report), report["rail.vgl"].verdict) == (failed, "pass")
    assert report["sequence.vgl_on"].min == pytest.approx(vgl - 10, abs=0.1)


def test_the_html_report_draws_the_sequence_also_from_its_json():
    wires = pins(VDD=(0, 10, 900), DISP=(0, 100, 700), BLEN=(0, 200, 500))
    report = dotclock.check(exact(wires, end=1000 * MS), A43)
    assert failing(report) == ["sequence.backlight_on"]
    for each in (report, dotclock.Report.from_dict(report.to_dict())):
        drawing = each.to_html().partition("<h2>Sequence</h2>")[2].partition("</svg>")[0]
        assert all(text in drawing for text in (">VDD<", ">DISP<", ">BLEN<", "T4 = 100 ms", "T5 = 200 ms"))


@pytest.mark.parametrize(
    ("disp", "blen", "label"),
    [((0,), (0, 300), "T4 = -700 ms or less"), ((0, 100, 700), (0, *range(300, 600)), "T5 = 101 ms")],
    ids=["an event never comes", "a dimmed backlight"],
)
def test_the_drawing_shows_a_failing_row_whose_edge_is_not_on_its_lane(disp, blen, label):
    report = dotclock.check(exact(pins(DISP=disp, BLEN=blen), end=1000 * MS), A43)
    drawing = report.to_html().partition("<h2>Sequence</h2>")[2].partition("</svg>")[0]
    assert label in drawing
    assert "x or z" not in drawing


def test_a_capture_without_video_gets_no_warning_about_its_bus():
    assert dotclock.check(exact(pins(VDD=(0, 10, 100), RESX=(1, 20, 30)), end=200 * MS), S01).warnings == []
