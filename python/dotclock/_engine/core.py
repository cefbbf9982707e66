"""The core's constants, and its reading of rates. `dotclock --version` loads no more than this."""

from __future__ import annotations

from dotclock import _core
from dotclock._base.errors import UsageError
from dotclock._base.numbers import Rate, is_number

VERSION = _core.VERSION
SIGNALS = tuple(_core.SIGNALS)
"""Every signal's name, in the order of its bit in the core's words."""


def parse_rate(text: str) -> float | None:
    """Reads a rate such as `500M` or `25.2 MHz`, and returns it in Hz."""
    return _core.parse_rate(text)


def as_rate(what: str, rate: Rate | None) -> float | None:
    if rate is None:
        return None
    hertz = parse_rate(rate) if isinstance(rate, str) else rate
    if hertz is None or not (is_number(hertz) and hertz > 0):
        raise UsageError(f"{what} cannot be {rate!r}. Give it in Hz, such as 500e6 or 500M.")
    return float(hertz)
