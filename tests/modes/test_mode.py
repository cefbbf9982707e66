"""A mode as a value."""

import json
import pickle

import numpy as np
import pytest
from dotclock import Mode, UsageError
from vga import VGA


def test_totals_and_rates_of_vga_are_those_of_the_standard():
    assert (VGA.h_total, VGA["v_total"], VGA.frame_clocks) == (800, 525, 420_000)
    assert (VGA.line_hz, VGA.frame_hz) == pytest.approx((31_469, 59.940), rel=1e-5)


def test_measured_values_are_kept_though_they_disagree_with_their_parts():
    gated = Mode(**dict(VGA) | {"line_hz": 20_000.0, "h_total": 790})
    assert (gated.line_hz, gated.h_total) == (20_000, 790)


def test_replacing_a_part_moves_the_totals():
    assert VGA.replace(v_back_porch=32).v_total == 524


def test_a_mode_is_a_frozen_value():
    assert pickle.loads(pickle.dumps(VGA)) == VGA == dict(VGA)
    assert len({VGA, Mode(**VGA), VGA.replace(latch="rising")}) == 2
    assert "export" not in VGA
    with pytest.raises(AttributeError):
        VGA.h_sync = 1


def test_numpy_numbers_become_plain_ones():
    mode = Mode(clock_hz=np.float32(1e6), h_total=np.int64(100))
    assert json.loads(json.dumps(dict(mode)))["line_hz"] == 10_000


@pytest.mark.parametrize("values", [{"latch": "up"}, {"h_sync": 1.5}, {"clock_hz": "25M"}, {"line_hz": -1}])
def test_a_wrong_value_is_named(values):
    with pytest.raises(UsageError, match=f"{next(iter(values))} must be"):
        Mode(**values)


@pytest.mark.parametrize(
    ("mode", "summary"),
    [
        (VGA, "640x480 at 59.94 Hz"),
        (Mode(clock_hz=25e6, h_total=800, v_total=500), "500 lines of 800 clocks at 62.50 Hz"),
        (Mode(line_hz=31_250, h_active=640), "lines of 640 pixels at a line rate of 31.25 kHz"),
        (Mode(clock_hz=6.5e6), "unknown size with a 6.5 MHz clock"),
        (Mode(), "unknown size"),
    ],
)
def test_the_summary_says_what_is_known(mode, summary):
    assert str(mode) == summary
