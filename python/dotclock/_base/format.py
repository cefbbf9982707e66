"""Formats numbers for every output. A number gets its unit, and only the digits that were measured."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from decimal import Decimal

COUNT_UNITS = ("clocks", "lines")
# The significant digits of a number that has no uncertainty.
_EXACT_DIGITS = 8
_MOST_NAMES = 3
_PREFIXES = {-9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}


def printable(text: str) -> str:
    """Spells out control characters, so that a name cannot move the cursor or break a line."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def csv_text(text: str) -> str:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.

    Where the list separator is `;`, it also starts a new cell after each of those, quoted or not.
    """
    return re.sub(r"""(^|;)(?=[\s"]*[-+=@])""", r"\1'", printable(text))


def from_csv_text(text: str) -> str:
    """Takes out the apostrophes of `csv_text`."""
    return re.sub(r"""(^|;)'(?=[\s"]*[-+=@])""", r"\1", text)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_names(names: Sequence[str]) -> str:
    """A few names in full, and more as in `a.sr and 5 more`."""
    return ", ".join(names) if len(names) <= _MOST_NAMES else f"{names[0]} and {len(names) - 1} more"


def _decimals(uncertainty: float) -> int:
    """The decimals of an uncertainty, which has at most two significant digits."""
    mantissa, power = f"{uncertainty:.1e}".split("e")
    mantissa_decimals = 0 if mantissa.endswith("0") else 1
    return max(0, mantissa_decimals - int(power))


def significant(value: float, digits: int) -> str:
    """With at most so many significant digits, and never with an exponent."""
    return format(Decimal(f"{value:.{digits}g}"), "f")


def number(value: float, uncertainty: float | None = None) -> str:
    text = f"{value:.{_decimals(uncertainty)}f}" if uncertainty else significant(value, _EXACT_DIGITS)
    return text.removeprefix("-") if float(text) == 0 else text


def distance(value: float, uncertainty: float | None, reading: float | None) -> str:
    """A margin or another distance from `reading`. It ends at the digit at which the reading ends."""
    if uncertainty or not reading:
        return number(value, uncertainty)
    decimals = _EXACT_DIGITS - 1 - Decimal(reading).adjusted()
    # A margin that would round to 0 keeps one digit, to show on which side of the limit the reading is.
    return number(round(value, decimals)) if round(value, decimals) else number(float(f"{value:.1g}"))


def with_unit(text: str, unit: str) -> str:
    unit = unit.removesuffix("s") if text in ("1", "-1") and unit in COUNT_UNITS else unit
    return f"{text} {'µs' if unit == 'us' else unit}".rstrip()


def quantity(value: float | None, uncertainty: float | None, unit: str, high: float | None = None) -> str:
    """Such as `4 ± 2 ns`, or `4 to 22 ± 2 ns` if `high` is given."""
    if value is None:
        return ""
    ends = [number(end, uncertainty) for end in (value, high) if end is not None]
    if high is not None and abs(high) > 2 * abs(value):
        # An end may have been rounded more coarsely, as in an earlier version's report, so it is not padded.
        ends = [re.sub(r"(\.\d*?[1-9])0{3,}$|\.0{3,}$", r"\1", end) for end in ends]
    plus_minus = f" ± {number(uncertainty, uncertainty)}" if uncertainty else ""
    return with_unit(" to ".join(dict.fromkeys(ends)) + plus_minus, unit)


def limit(words: str | None, typical: float | None, unit: str) -> str:
    if words is None:
        return "" if typical is None else with_unit(f"typically {number(typical)}", unit)
    return words if words.endswith(("VDD", "VINB")) else with_unit(words, unit)


def seconds(value: float, digits: int = 7) -> str:
    power = min(0, max(-9, 3 * math.floor(math.log10(abs(value)) / 3))) if value else 0
    return f"{significant(value / 10.0**power, digits)} {_PREFIXES[power]}s"


def megahertz(hertz: float, digits: int = 4) -> str:
    return f"{significant(hertz / 1e6, digits)} MHz"


def sample_rate(hertz: float) -> str:
    power = min(9, max(0, 3 * math.floor(math.log10(hertz) / 3)))
    return f"{significant(hertz / 10**power, 6)} {_PREFIXES[power]}S/s"
