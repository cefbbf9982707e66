import dotclock
import numpy as np
import pytest

PANEL = "TCG057QVLBA-G20"


@pytest.fixture(scope="session")
def picture():
    """Black, but for three pixels in which only G3 is high."""
    pixels = np.zeros((240, 320, 3), np.uint8)
    pixels[[10, 100, 200], [20, 160, 300], 1] = 0b001000_00
    return pixels


@pytest.fixture(scope="session")
def passing():
    return dotclock.check(dotclock.synthesize(PANEL, sample_rate="100M"), PANEL)


@pytest.fixture(scope="session")
def failing(picture):
    """At 6.25 MHz, data holds for 82 ns after the latching edge, but G3 for 6 ns. The limit is 12 ns."""
    capture = dotclock.synthesize(
        PANEL, picture, mode={"clock_hz": 6.25e6}, faults="early:G3=76", sample_rate="500M"
    )
    return dotclock.check(capture, PANEL, partial=True)


@pytest.fixture(scope="session")
def power_cycle():
    """VDD is off for 300 ms, where the panel asks for 500 ms."""
    capture = dotclock.Capture.from_edges({"VDD": (1, [0.1, 0.4])}, "100M", span_s=(0, 0.5))
    return dotclock.check(capture, "TCG104VG2AA-G00", partial=True)
