"""What one pass over a capture has found is not looked for again."""

import pickle

import dotclock
import pytest

PANEL = "TCG057QVLBA-G20"


class CountingSource:
    def __init__(self, source):
        self.source, self.calls = source, []

    def __getattr__(self, name):
        self.calls.append(name)
        return getattr(self.source, name)


def counted(capture):
    """The list grows by the name of each thing that the core is asked about `capture`."""
    opened = capture._recording._opened
    opened._source = CountingSource(opened.source())
    return opened._source.calls


def passes(calls):
    return [call for call in calls if call in ("check", "check_instead", "decode")]


@pytest.fixture
def late():
    """G3 changes 3 ns before the edge that the panel is assumed to latch on."""
    half_cycle_ns = 0.5e9 / dotclock.Panel.load(PANEL).recommended_mode().clock_hz
    return dotclock.synthesize(PANEL, frames=6, faults=f"late:G3={half_cycle_ns - 5:.0f}")


def test_the_other_latching_edge_is_tried_once(late):
    calls = counted(late)
    report = dotclock.check(late, PANEL)
    assert passes(calls) == ["check", "check_instead"]

    edge = "rising" if report.mode.latch == "falling" else "falling"
    assert dotclock.check(late, PANEL, latch=edge)["data.setup"].verdict == "pass"
    assert f"would pass with --assume latch={edge}, but data.hold" in report["data.setup"].note


def test_the_html_report_shows_the_frames_that_the_check_found(late):
    report = dotclock.check(late, PANEL)
    unpickled = pickle.loads(pickle.dumps(report))
    calls = counted(late)
    page = report.to_html()
    assert "paint" in calls
    assert passes(calls) == []
    assert page.count("data:image/png") == unpickled.to_html().count("data:image/png") > 0


def test_the_expected_picture_is_compared_with_the_frames_that_the_check_found():
    capture = dotclock.synthesize(PANEL)
    calls = counted(capture)
    assert (
        dotclock.check(capture, PANEL, expect=dotclock.test_pattern(PANEL))["picture.match"].verdict == "pass"
    )
    assert passes(calls) == ["check"]
