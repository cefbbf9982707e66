"""Figures in words, for every output. A number gets its unit, and only the digits that were measured."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dotclock._mode import Mode
    from dotclock._report import Check

_ORIGINS = {"file": "from the file", "user": "as given", "grid": "inferred from the time stamps"}
_ORDER = ["fail", "inconclusive", "not_measured", "pass", "info", "not_applicable"]


def printable(text: str) -> str:
    """Spells out control characters, so that a name cannot move the cursor or break a line."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _decimals(uncertainty: float) -> int:
    """The decimals of an uncertainty, which has at most two significant digits."""
    digits, power = f"{uncertainty:.1e}".split("e")
    return max(0, (not digits.endswith("0")) - int(power))


def number(value: float, uncertainty: float | None = None) -> str:
    text = f"{value:.{_decimals(uncertainty)}f}" if uncertainty else f"{value:.8g}"
    return text.removeprefix("-") if float(text) == 0 else text


def _with_unit(text: str, unit: str) -> str:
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
    return _with_unit(
        " to ".join(ends) + (f" ± {number(uncertainty, uncertainty)}" if uncertainty else ""), unit
    )


def measured(check: Check) -> str:
    return check.seen or quantity(check.min, check.uncertainty, check.unit, check.max)


def limit(words: str | None, typical: float | None, unit: str) -> str:
    if words is None:
        return "" if typical is None else _with_unit(f"typically {number(typical)}", unit)
    return _with_unit(words, unit)


def seconds(value: float, digits: int = 7) -> str:
    power = min(0, max(-9, 3 * math.floor(math.log10(abs(value)) / 3))) if value else 0
    return f"{value / 10.0**power:.{digits}g} {({0: '', -3: 'm', -6: 'µ', -9: 'n'})[power]}s"


def sample_rate(hertz: float) -> str:
    power = min(9, max(0, 3 * math.floor(math.log10(hertz) / 3)))
    return f"{hertz / 10**power:.6g} {({0: '', 3: 'k', 6: 'M', 9: 'G'})[power]}S/s"


def time_base(capture: Mapping[str, Any]) -> str:
    """The sample rate and period, and where they came from."""
    rate, origin = capture["sample_rate"], _ORIGINS.get(capture["sample_rate_origin"])
    if capture["one_sample_per_clock"]:
        return "one sample per clock" + (f", {sample_rate(rate)} {origin}" if rate else "")
    if not rate:
        return "exact times" if capture["sample_period_s"] == 0 else "unknown sample rate"
    skew = f", {number(capture['skew_ns'])} ns of skew" if capture["skew_ns"] else ""
    return f"{sample_rate(rate)} {origin} (T = {seconds(1 / rate, 4)}{skew})"


def place(where: Mapping[str, Any]) -> str:
    """Such as `G3 at 1.302 ms (frame 0, line 34)`."""
    within = ", ".join(
        f"{key} {where[key]}" for key in ("frame", "line", "pixel") if where.get(key) is not None
    )
    at = "" if where["time_s"] is None else f"at {seconds(where['time_s'])}"
    return " ".join(filter(None, [where["signal"], at, within and f"({within})"]))


def details(check: Check) -> list[str]:
    """What is said of a row after its reading and its limit."""
    parts = []
    if check.margin is not None and (check.margin or check.limit_min != check.limit_max):
        parts.append(f"margin {_with_unit(number(check.margin, check.uncertainty), check.unit)}")
    if check.verdict == "info" and check.deviation:
        parts.append(f"off by {_with_unit(number(check.deviation, check.uncertainty), check.unit)}")
    if check.verdict == "fail" and check.worst:
        parts.append(f"{check.violations:,} of {plural(check.count, 'time')}, worst {place(check.worst)}")
    if check.verdict == "inconclusive" and check.estimate:
        mean = quantity(check.estimate["mean"], check.estimate["uncertainty"], check.unit)
        parts.append(f"mean of {check.estimate['signal']} {mean}")
    return parts + list(filter(None, [check.note, check.waiver and f"WAIVED: {check.waiver}"]))


def worst_first(checks: list[Check]) -> list[Check]:
    return sorted(checks, key=lambda check: _ORDER.index(check.verdict))


def mode_span(start_s: float | None, end_s: float | None, mode: Mode) -> str:
    totals = (
        f" ({mode.h_total} clocks by {mode.v_total} lines)"
        if mode.h_active and mode.h_total and mode.v_total
        else ""
    )
    when = "" if start_s is None or end_s is None else f" from {seconds(start_s, 5)} to {seconds(end_s, 5)}"
    return f"{mode}{totals}{when}"


def wiring(pairs: Mapping[str, str]) -> str:
    """The wiring in one line. Colours go together, MSB first, where no bit between is missing."""
    parts = []
    for colour in "RGB":
        bits = [bit for bit in range(7, -1, -1) if f"{colour}{bit}" in pairs]
        names = [pairs[f"{colour}{bit}"] for bit in bits]
        if len(bits) > 1 and bits[0] - bits[-1] == len(bits) - 1:
            same = names == [f"{colour}{bit}" for bit in bits]
            parts.append(f"{colour}{bits[0]}..{colour}{bits[-1]}" + ("" if same else f"={':'.join(names)}"))
            pairs = {
                signal: name
                for signal, name in pairs.items()
                if signal not in (f"{colour}{bit}" for bit in bits)
            }
    return ", ".join(
        [signal if signal == name else f"{signal}={name}" for signal, name in pairs.items()] + parts
    )
