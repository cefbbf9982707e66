"""A fault that was recorded counts, although the recording cuts off its line or its frame."""

import re

import dotclock
import numpy as np
import pytest
from model import Q35, Q57, ROCKTECH, ROCKTECH_BUS, TYPICAL, VG, exact, failing

BUSES = TYPICAL | {ROCKTECH: ROCKTECH_BUS}


def spliced(first, lines, second):
    """The edges of `first` for so many lines, and then those of `second`. The levels must agree there."""
    at = (lines * first.h_total + 4.2) * first.period
    later = {name: times + at - 4.2 * second.period for name, (_, times) in second.edges().items()}
    return {
        name: (level, np.concatenate([times[times < at], later[name][later[name] > at]]))
        for name, (level, times) in first.edges().items()
    }


@pytest.mark.parametrize(
    ("panel", "fault", "verdict", "row"),
    [
        (VG, {"v_active": 485}, "fail", "frame.active"),
        (VG, {"v_start": 40}, "inconclusive", "frame.start"),
        (Q35, {"h_start": 38}, "inconclusive", "line.active"),
        (ROCKTECH, {"v_total": 288}, "fail", "frame.front_porch"),
    ],
)
def test_a_first_frame_is_judged_although_its_vsync_began_before_the_recording(panel, fault, verdict, row):
    good = BUSES[panel].but(lines=(0, 2 * BUSES[panel].v_total + 6))

    def check(first):
        first = first.but(lines=(1, first.v_total + 1))
        edges = spliced(first, first.v_total - 1, good)
        return dotclock.check(exact(edges), panel, partial=True)

    assert check(good).verdict == "pass"
    report = check(good.but(**fault))
    assert (report.verdict, report[row].verdict) == (verdict, verdict)


def in_the_last_line(bus, change, clocks):
    """A frame and 50 lines, then so many clocks of a line in which `change` gives the two edges of DE."""
    line = bus.v_total + 50
    edges = bus.but(lines=(-2, line + 1)).edges()
    end = ((line + 2) * bus.h_total + 5 + clocks) * bus.period
    level, de = edges["DE"]
    edges["DE"] = (level, np.concatenate([de[:-2], change(*de[-2:])]))
    return exact({name: (level, times[times < end]) for name, (level, times) in edges.items()})


@pytest.mark.parametrize(("late", "broken"), [(0, []), (30, ["line.start"])])
def test_a_late_de_pulse_fails_in_a_line_whose_end_is_cut_off(late, broken):
    bus = TYPICAL[Q57].but(h_total=440)
    capture = in_the_last_line(bus, lambda *edges: np.add(edges, late * bus.period), 430)
    assert failing(dotclock.check(capture, Q57)) == broken


def test_a_second_de_pulse_counts_in_a_line_whose_end_is_cut_off():
    bus = TYPICAL[VG]
    whole = in_the_last_line(bus, lambda *edges: edges, 795)
    split = in_the_last_line(bus, lambda up, down: [*up + np.array([0, 99, 100]) * bus.period, down], 795)
    assert [dotclock.check(capture, VG).verdict for capture in (whole, split)] == ["pass", "inconclusive"]


def test_pixels_before_the_first_hsync_lack_their_sync():
    bus = TYPICAL[Q35].but(lines=(20, 2 * 262 + 6))
    edges = bus.edges()
    level, times = edges["HSYNC"]
    report = dotclock.check(exact(edges | {"HSYNC": (level, times[2 * 199 :])}), Q35, partial=True)
    assert (report.verdict, [finding.id for finding in report.findings]) == ("inconclusive", ["sync.missing"])


def test_the_only_de_pulse_of_a_short_recording_is_not_taken_for_vsync():
    report = dotclock.check(TYPICAL[Q57].but(lines=(4, 19)).sampled(100e6), Q57)
    assert (report.verdict, report.findings) == ("inconclusive", [])


@pytest.mark.parametrize(
    ("lines", "without", "verdict"), [((6, 491), (), "inconclusive"), ((-2, 1100), ("VSYNC",), "pass")]
)
def test_de_on_every_line_is_no_tall_picture_while_no_vsync_is_seen(lines, without, verdict):
    # On this panel DE only starts a line, so it may pulse in the vertical blanking too.
    bus = TYPICAL[VG].but(de="every line", lines=lines, without=without, bits=2)
    report = dotclock.check(bus.exact(), VG, partial=True)
    assert (report.verdict, failing(report), report.findings) == (verdict, [], [])
    assert report["frame.active"].verdict == "not_measured"


def test_a_picture_that_is_early_in_most_of_the_last_frame_is_misplaced():
    good = TYPICAL[Q35].but(lines=(-2, 263))
    edges = spliced(good, 264, good.but(h_start=38, lines=(0, 18 + 230)))
    report = dotclock.check(exact(edges), Q35, partial=True)
    assert [finding.id for finding in report.findings] == ["picture.misplaced"]


@pytest.mark.parametrize("frozen_lines", [0, 80])
def test_hsync_must_go_on_after_a_short_gap(tmp_path, frozen_lines):
    bus = TYPICAL[Q57].but(period=160, lines=(-2, 2 * 262 + 5), bits=1)
    gap = (262 + 130) * 400 * 160 + 840
    edges = {
        name: (level, times if name == "CK" else times + (times > gap) * frozen_lines * 400 * 160)
        for name, (level, times) in bus.edges().items()
    }
    edges["CK"] = bus.but(lines=(-2, bus.lines[1] + frozen_lines)).edges()["CK"]
    exact(edges).save(path := tmp_path / "bus.vcd")
    # CK is unknown for the one cycle before the syncs freeze.
    text = path.read_text()
    clock = re.search(r"\$var \w+ 1 (\S+) CK ", text)[1]
    edge = list(re.finditer(rf"(?<!\S)[01]{re.escape(clock)}(?!\S)", text))[gap // 80 - 1]
    path.write_text(f"{text[: edge.start()]}x{clock}{text[edge.end() :]}")
    report = dotclock.check(path, Q57, partial=True)
    assert ("sync.missing" in [finding.id for finding in report.findings]) == (frozen_lines > 0)


@pytest.mark.parametrize("after_ns", [20e3, 500e3, 2e6])
def test_pins_that_drop_after_the_supply_fail_nothing_wherever_the_recording_ends(after_ns):
    edges = TYPICAL[Q57].but(lines=(-2, 2 * 262 + 22)).edges()
    stop = edges["CK"][1][-1] - 200 * TYPICAL[Q57].period
    before = {name: (level, times[times < stop]) for name, (level, times) in edges.items()}
    dropped = {
        name: (level, [*times, *[stop] * ((level + len(times)) % 2)])
        for name, (level, times) in before.items()
    }
    capture = exact(dropped | {"VDD": (1, [stop - 1e6])}, end=stop + after_ns)
    assert failing(dotclock.check(capture, Q57)) == []
