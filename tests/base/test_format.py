"""Numbers get their unit, and only the digits that were measured."""

import pytest
from dotclock._base.format import printable, quantity, sample_rate, seconds


@pytest.mark.parametrize(
    ("value", "uncertainty", "unit", "text"),
    [
        (4.26, 2.0, "ns", "4 ± 2 ns"),
        (2.9712, 0.25, "ns", "2.97 ± 0.25 ns"),
        (-0.2, 2.0, "ns", "0 ± 2 ns"),
        (31.5, None, "us", "31.5 µs"),
        (1.0, 0.0, "lines", "1 line"),
    ],
)
def test_a_quantity_has_the_digits_of_its_uncertainty(value, uncertainty, unit, text):
    assert quantity(value, uncertainty, unit) == text


def test_times_and_rates_take_the_usual_prefix():
    assert (seconds(0.001302), seconds(2e-9), sample_rate(5e8)) == ("1.302 ms", "2 ns", "500 MS/s")


def test_a_name_cannot_move_the_cursor():
    assert printable("µ\x1b[2J\n") == r"µ\x1b[2J\n"
