"""Formats numbers for every output. A number gets its unit, and only the digits that were measured."""

from __future__ import annotations

import math
import re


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


def _decimals(uncertainty: float) -> int:
    """The decimals of an uncertainty, which has at most two significant digits."""
    digits, power = f"{uncertainty:.1e}".split("e")
    return max(0, (not digits.endswith("0")) - int(power))


def number(value: float, uncertainty: float | None = None) -> str:
    text = f"{value:.{_decimals(uncertainty)}f}" if uncertainty else f"{value:.8g}"
    return text.removeprefix("-") if float(text) == 0 else text


def with_unit(text: str, unit: str) -> str:
    unit = unit.removesuffix("s") if text in ("1", "-1") and unit in ("clocks", "lines") else unit
    return f"{text} {'µs' if unit == 'us' else unit}".rstrip()


def quantity(value: float | None, uncertainty: float | None, unit: str, high: float | None = None) -> str:
    """Such as `4 ± 2 ns`, or `4 to 22 ± 2 ns` if `high` is given."""
    if value is None:
        return ""
    # An end that is far from the worst instance is known to fewer digits, and is not padded to look finer.
    texts = (number(end, uncertainty) for end in (value, high) if end is not None)
    far = high is not None and abs(high) > 2 * abs(value)
    ends = dict.fromkeys(
        re.sub(r"(\.\d*?[1-9])0{3,}$|\.0{3,}$", r"\1", text) if far else text for text in texts
    )
    return with_unit(
        " to ".join(ends) + (f" ± {number(uncertainty, uncertainty)}" if uncertainty else ""), unit
    )


def limit(words: str | None, typical: float | None, unit: str) -> str:
    if words is None:
        return "" if typical is None else with_unit(f"typically {number(typical)}", unit)
    return words if words.endswith(("VDD", "VINB")) else with_unit(words, unit)


def seconds(value: float, digits: int = 7) -> str:
    power = min(0, max(-9, 3 * math.floor(math.log10(abs(value)) / 3))) if value else 0
    return f"{value / 10.0**power:.{digits}g} {({0: '', -3: 'm', -6: 'µ', -9: 'n'})[power]}s"


def sample_rate(hertz: float) -> str:
    power = min(9, max(0, 3 * math.floor(math.log10(hertz) / 3)))
    return f"{hertz / 10**power:.6g} {({0: '', 3: 'k', 6: 'M', 9: 'G'})[power]}S/s"
