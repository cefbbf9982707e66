"""Numbers get their unit, and only the digits that were measured."""

import re

import dotclock
import numpy as np
import pytest
from dotclock._base.format import distance, printable, quantity, sample_rate, seconds
from model import Q57, TYPICAL, words


@pytest.mark.parametrize(
    ("value", "uncertainty", "unit", "text"),
    [
        (4.26, 2.0, "ns", "4 ± 2 ns"),
        (2.9712, 0.25, "ns", "2.97 ± 0.25 ns"),
        (-0.2, 2.0, "ns", "0 ± 2 ns"),
        (31.5, None, "us", "31.5 µs"),
        (1.0, 0.0, "lines", "1 line"),
        (0.000042, None, "MHz", "0.000042 MHz"),
        (148_500_000.0, None, "Hz", "148500000 Hz"),
    ],
)
def test_a_quantity_has_the_digits_of_its_uncertainty(value, uncertainty, unit, text):
    assert quantity(value, uncertainty, unit) == text


def test_times_and_rates_take_the_usual_prefix():
    assert (seconds(0.001302), seconds(2e-9), sample_rate(5e8)) == ("1.302 ms", "2 ns", "500 MS/s")


def test_a_time_with_few_digits_has_no_exponent():
    assert (seconds(0.00099996, 3), seconds(2500, 3)) == ("1000 µs", "2500 s")


def test_a_margin_ends_where_its_reading_does_but_is_never_rounded_to_nothing():
    assert distance(-1.23456789, None, 101.234567) == "-1.23457"
    assert distance(-3.6e-9, None, 60.0) == "-0.000000004"


def test_a_clock_on_its_limit_has_a_margin_that_can_be_read():
    panel = "TCG057QVLBA-G20"
    report = dotclock.check(dotclock.synthesize(panel, mode={"clock_hz": 7e6}, sample_rate=None), panel)
    # A period of 142,858 ps is 6.999958 MHz.
    assert "margin 0.000042 MHz" in str(report)
    assert ">0.000042 MHz<" in report.to_html()


def test_a_name_cannot_move_the_cursor():
    assert printable("µ\x1b[2J\n") == r"µ\x1b[2J\n"


def test_each_end_of_a_wide_range_has_its_own_uncertainty():
    """CK stalls for 2 ms, so its high time of 79 ns is 0.004% of that cycle and 50% of the others."""
    edges = TYPICAL[Q57].but(without=("data",), lines=(0, 40)).edges()
    edges = {
        name: (level, np.where(times > 1.6e6, times + 2e6, times)) for name, (level, times) in edges.items()
    }
    capture = dotclock.Capture.from_samples(words(edges, 100e6), 100e6, list(edges))
    for checked in (capture, [capture, TYPICAL[Q57].but(without=("data",), lines=(0, 40)).sampled(100e6)]):
        row = dotclock.check(checked, Q57)["clock.duty"]
        ends = re.search(r"([\d.]+) ± ([\d.]+) to ([\d.]+) ± ([\d.]+) %", str(row))
        _, low_blur, high, high_blur = map(float, ends.groups())
        assert low_blur < 0.001 < 0.01 < high_blur
        assert abs(high - 50) <= high_blur
