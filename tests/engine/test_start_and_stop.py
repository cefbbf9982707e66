"""A bus that starts or stops within the capture, as a whole or one wire at a time."""

import dotclock
import numpy as np
import pytest
from model import Q35, Q57, TYPICAL, V104, VG, exact, failing

MS = 1e6


def with_dead(wire, bus, line, clock=10):
    """The bus, with no edge of `wire` from that line and clock on."""
    edges = bus.edges()
    level, times = edges[wire]
    death = ((line - bus.lines[0]) * bus.h_total + clock + 5) * bus.period
    return exact(edges | {wire: (level, times[times < death])})


@pytest.mark.parametrize(
    ("panel", "wire", "clock", "lines"),
    [(Q57, "HSYNC", 200, 100), (Q35, "VSYNC", 0, 500), (V104, "DE", 10, 100), (V104, "DE", 200, 100)],
)
def test_a_wire_that_stops_while_the_bus_runs_on_does_not_pass(panel, wire, clock, lines):
    death = TYPICAL[panel].v_total + 60
    report = dotclock.check(
        with_dead(wire, TYPICAL[panel].but(lines=(-2, death + lines)), death, clock), panel
    )
    assert report.verdict == "inconclusive"
    assert any("--end" in (check.note or "") for check in report)


def test_frames_without_lines_fail():
    bus = TYPICAL[Q35].but(lines=(-2, 3 * 262 + 5))
    assert failing(dotclock.check(with_dead("HSYNC", bus, 262 + 100, 200), Q35)) == ["frame.active"]


@pytest.mark.parametrize("panel", [Q57, None])
def test_idle_time_around_cut_off_frames_does_not_make_them_whole(panel):
    bus = TYPICAL[Q57].but(lines=(-100, 262 + 40))
    edges = {name: (level, times + 5 * MS) for name, (level, times) in bus.edges().items()}
    video = dotclock.decode(exact(edges, end=50 * MS), panel)
    assert (len(video.frames), len(video.cut_off), len(video.modes)) == (1, 2, 1)
    assert np.array_equal(video.frames[0], bus.rgb())


@pytest.mark.parametrize("clock_first", [False, True])
def test_pins_that_go_to_their_idle_level_at_boot_start_no_line(clock_first):
    bus = TYPICAL[VG].but(period=40, lines=(0, 530))
    edges = {name: (level, times + 4 * MS) for name, (level, times) in bus.edges().items()}
    edges |= {sync: (0, [MS, *edges[sync][1]]) for sync in ("HSYNC", "VSYNC")}
    if clock_first:
        edges["CK"] = (0, np.append(np.arange(20, 4 * MS + 1, 20), edges["CK"][1]))
    else:
        edges["CK"] = (0, edges["CK"][1][10:])
    report = dotclock.check(exact(edges), VG)
    assert (report.verdict, report.frames) == ("pass", 1)
    assert np.array_equal(report.video.frames[0], bus.rgb())


def test_a_last_line_that_ends_before_its_de_pulse_is_no_pause_of_de():
    bus = TYPICAL[VG].but(de="every line", lines=(-2, 101))
    end_s = (102 * 800 + 125) * bus.period * 1e-9
    assert failing(dotclock.check(bus.exact(end_s=end_s), VG)) == []


@pytest.mark.parametrize(
    ("panel", "changes"), [(VG, {"de": "every line", "lines": (10, 520)}), (Q57, {"lines": (100, 150)})]
)
def test_lines_that_cannot_be_placed_are_no_frame_and_match_no_picture(panel, changes):
    bus = TYPICAL[panel].but(**changes)
    report = dotclock.check(bus.exact(), panel, expect=bus.rgb())
    assert (report.frames, report["picture.match"].verdict, report.findings) == (0, "not_measured", [])


def test_the_vertical_blanking_is_no_long_line_even_if_it_is_all_that_was_captured():
    assert failing(dotclock.check(TYPICAL[V104].but(lines=(514, 525 + 36)).exact(), V104)) == []
