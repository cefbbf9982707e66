"""Advice is given only where it would help."""

import dotclock
import numpy as np
import pytest
from control_wires import NODES, SIGNALS, probed

SMALL = NODES["small"]
LINE, FRAME = sum(SMALL.across), sum(SMALL.across) * sum(SMALL.down)


@pytest.fixture
def check(tmp_path):
    return lambda capture: dotclock.check(capture, SMALL.panel(tmp_path), partial=True)


def all_words(report):
    return " ".join([*report.warnings, *(row.note or "" for row in report), *map(str, report.findings)])


def test_glitch_is_offered_for_ringing_but_not_for_the_clocks_own_pulses(check):
    rate = 12 * SMALL.hertz
    assert "--glitch" not in all_words(check(probed(SMALL.edges(duty=0.11), rate=1.013 * rate)))
    edges = SMALL.edges()
    level, times = edges["CK"]
    rings = times[100:2000:50, None] + np.array([2, 3]) / rate
    edges["CK"] = (level, np.sort([*times, *rings.ravel()]))
    assert "--glitch" in all_words(check(probed(edges, rate=rate)))


def test_a_faster_analyzer_is_not_asked_for_when_the_syncs_prove_the_fault(check):
    slow = SMALL.but(hertz=SMALL.hertz / 60)
    report = check(probed(slow.edges(duty=0.006), rate=2.513 * SMALL.hertz))
    (finding,) = report.findings
    assert (report["line.rate"].verdict, "line.rate is wrong" in finding.message) == ("fail", True)
    assert "Sample at" not in finding.message


def test_only_a_short_capture_is_called_too_short(check):
    assert "too short" in all_words(check(probed(SMALL.edges(frames=0.5))))
    levels = SMALL.levels(frames=3.2)
    for wire in ("HSYNC", "VSYNC"):
        for clocks in (slice(None), slice(FRAME // 2, None)):
            stuck = levels[wire].copy()
            stuck[clocks] = True
            assert "too short" not in all_words(check(probed(SMALL.edges(levels | {wire: stuck}))))
    square = SMALL.but(across=(58, 0, 50, 8))
    assert "too short" not in all_words(check(probed(square.edges(frames=3.2))))


def test_a_time_window_is_offered_only_if_some_time_is_free_of_the_trouble(check):
    levels = SMALL.levels(frames=4.2)
    for start, helps in ((0, False), (2 * FRAME, True)):
        stuck = levels["VSYNC"].copy()
        stuck[start:] = True
        assert ("--start" in all_words(check(probed(SMALL.edges(levels | {"VSYNC": stuck}))))) == helps


def test_faster_sampling_is_not_offered_where_the_skew_is_the_doubt(check):
    edges = SMALL.edges(frames=2.2, duty=0.06)
    wiring = dotclock.Wiring(skew_ns=30)
    words = all_words(check(probed(edges, rate=100 * SMALL.hertz, wiring=wiring)))
    assert ("sample faster" in words, "give a smaller skew" in words) == (False, True)


@pytest.mark.parametrize("delay", [0, 20, LINE - 1])
def test_a_vsync_of_three_clocks_is_reported_in_clocks(check, delay):
    report = check(probed(SMALL.edges(frames=2.2, vsync_clocks=3, vsync_delay=delay), rate=10e6))
    assert (report["vsync.width"].verdict, report["vsync.width"].seen) == ("fail", "3 clocks")
    assert ("VSYNC lasts only 3 clocks" in all_words(report), "0 lines" in str(report)) == (True, False)


@pytest.mark.parametrize("probes", [SIGNALS, ("CK", "DE"), SIGNALS[:3], SIGNALS[1:], ("DE",)])
@pytest.mark.parametrize(("idle", "syncs"), [(0, True), (5, True), (40, True), (40, False)])
def test_a_last_frame_that_is_cut_off_is_no_change_of_mode(check, probes, idle, syncs):
    """The recording may go on for some `idle` lines, in which the `syncs` stay high or low."""
    for frames in np.linspace(2.1, 3.1, 12):
        levels = SMALL.levels(frames=frames)
        rests = {wire: np.full(idle * LINE, syncs and wire != "DE") for wire in levels}
        capture = probed(SMALL.edges({wire: np.append(levels[wire], rests[wire]) for wire in levels}), probes)
        assert "mode.changed" not in all_words(check(capture)), frames
        assert len(capture._recording.summary().modes) == 1, frames
