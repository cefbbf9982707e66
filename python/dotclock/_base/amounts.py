"""Distances in a row's unit, as users give them for a guard or a tolerance: `3ns`, `0.5 MHz` or `2`."""

from __future__ import annotations

import re

from dotclock._base.errors import UsageError
from dotclock._base.numbers import is_number

Amount = float | str

# Each unit's kind, and the power of ten that it is of the kind's base.
_UNITS = {
    "ps": ("time", -12),
    "ns": ("time", -9),
    "us": ("time", -6),
    "µs": ("time", -6),
    "\N{GREEK SMALL LETTER MU}s": ("time", -6),
    "ms": ("time", -3),
    "s": ("time", 0),
    "Hz": ("rate", 0),
    "kHz": ("rate", 3),
    "MHz": ("rate", 6),
    "mV": ("voltage", -3),
    "V": ("voltage", 0),
    "%": ("share", 0),
    "clock": ("clocks", 0),
    "clocks": ("clocks", 0),
    "line": ("lines", 0),
    "lines": ("lines", 0),
    "frame": ("frames", 0),
    "frames": ("frames", 0),
    "pixel": ("pixels", 0),
    "pixels": ("pixels", 0),
}
_COUNTS = ("clocks", "lines", "pixels")


def in_unit(amount: Amount, unit: str, what: str) -> float:
    """A bare number is in `unit` already. `what` names the amount in an error: `the guard of data.hold`."""
    if unit not in _UNITS:
        raise UsageError(f"{what} has no meaning, since that is no number. Leave it out.")
    kind, power = _UNITS[unit]
    value = None
    if isinstance(amount, str):
        found = re.fullmatch(r"\s*(\+?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S*)\s*", amount)
        if found:
            digits, given_unit = found.groups()
            given_kind, given_power = _UNITS.get(given_unit or unit, ("", 0))
            if given_kind == kind:
                value = float(f"{float(digits) * 10.0 ** (given_power - power):.12g}")
    elif is_number(amount):
        value = float(amount)
    if value is None or not is_number(value) or value < 0:
        raise UsageError(f"{what} cannot be {amount!r}. Give a distance of 0 or more, such as 2{unit}.")
    if kind in _COUNTS and not value.is_integer():
        raise UsageError(f"{what} cannot be {amount!r}. Give a whole number of {kind}.")
    return value
