"""The guess from behaviour names only wires that a display could have, and none if it is unsure."""

import dotclock
import numpy as np
import pytest
from control_wires import NODES, probed

LINE_US, LINES = 64.0, 312


def pulses(period_us, low_us, frames=4, skip=lambda count: count < 0):
    """A wire that is low once in each period, except where `skip` says so."""
    count = np.arange(int(frames * LINES * LINE_US / period_us))
    starts = 5 + period_us * count[~skip(count)]
    return 1, np.stack([starts, starts + low_us], axis=1).ravel() * 1e-6


def vsync(frames=4):
    return pulses(LINES * LINE_US, 3 * LINE_US, frames)


def guess(**channels):
    return dotclock.Capture.from_edges(channels, "20M").wiring


@pytest.mark.parametrize("low_us", [4.7, 32])
def test_15_khz_is_not_a_pixel_clock(low_us):
    assert guess(D0=vsync(12), D1=pulses(LINE_US, low_us, 12)) == {"HSYNC": "D1", "VSYNC": "D0"}


def test_50_hz_is_not_a_line_rate_so_the_user_is_asked():
    capture = dotclock.Capture.from_edges({"D0": vsync(20)}, "20M")
    assert capture.wiring == {}
    with pytest.raises(dotclock.WiringError, match="map"):
        dotclock.check(capture, "TCG057QVLBA-G20")


def test_hsync_may_leave_out_its_pulses_during_vsync():
    hsync = pulses(LINE_US, 4.7, 12, skip=lambda line: line % LINES < 3)
    assert guess(D0=vsync(12), D1=hsync) == {"HSYNC": "D1", "VSYNC": "D0"}


def test_a_vertical_line_in_the_picture_is_not_hsync():
    data = pulses(LINE_US, 1, skip=lambda line: (line + 5) % LINES < 25)
    assert guess(D0=vsync(), D1=data) == {}


def test_a_backlights_pwm_is_told_from_hsync_by_vsync_or_not_at_all():
    wires = {"D1": pulses(LINE_US, 4.7), "D2": pulses(50, 2.5)}
    assert guess(**wires, D0=vsync()) == {"HSYNC": "D1", "VSYNC": "D0"}
    assert guess(**wires) == {}


@pytest.mark.parametrize("rest_level", [None, False])
@pytest.mark.parametrize(("start", "frames"), [(1.03, 0.97), (1.4, 1), (2.2, 5)])
def test_the_wiring_is_kept_when_the_syncs_rest(start, frames, rest_level):
    """The wires rest at their idle levels, or all low, while the clock runs."""
    timing = NODES["small"]
    levels, frame = timing.levels(frames=frames + 4.2, start=0), sum(timing.across) * sum(timing.down)
    for wire, level in levels.items():
        idle = wire in ("HSYNC", "VSYNC") if rest_level is None else rest_level
        level[int(start * frame) : int((start + frames) * frame)] = idle
    probes = {"D0": "CK", "D1": "HSYNC", "D2": "VSYNC", "D3": "DE", "D4": "R5"}
    wiring = probed(timing.edges(levels), probes, 24e6).wiring
    assert wiring == {"CK": "D0", "HSYNC": "D1", "VSYNC": "D2", "DE": "D3"}


def test_a_capture_in_which_nothing_toggles_is_called_that():
    def flat(*names):
        return dotclock.Capture.from_samples(np.full(100_000, 2, np.uint8), "24M", names)

    with pytest.raises(dotclock.WiringError, match="no channel toggles at all"):
        dotclock.check(flat("D0", "D1"), "TCG057QVLBA-G20")
    assert "no channel toggles at all" in " ".join(flat("D0", "D1").info()["warnings"])
    (finding,) = dotclock.check(flat("CK", "HSYNC"), "TCG057QVLBA-G20").findings
    assert finding.message.startswith("no channel toggles at all")
