"""`mode.differs`: the bus is not what the host's own settings say, by an amount that tells why."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from dotclock._base.format import megahertz, number, significant, with_unit
from dotclock._modes.hosts.timing import Timing
from dotclock._records.mode import H_PARTS, V_PARTS, Mode
from dotclock._records.report import Finding

# No PLL makes a clock exactly. A timing that serves as a panel allows the same share.
_CLOCK_TOLERANCE = 0.05
# Small differences such as 1, 2 or 4 are powers of two by chance, and show no lost bit.
_LEAST_LOST = 16
_RATIOS = {2.0: "twice", 0.5: "half", 4.0: "four times", 0.25: "a quarter of"}
_NAMES = {
    "clock_hz": "the pixel clock",
    "line_hz": "the line rate",
    "h_active": "the width",
    "v_active": "the height",
    "h_sync": "the HSYNC pulse",
    "v_sync": "the VSYNC pulse",
    "h_back_porch": "the horizontal back porch",
    "v_back_porch": "the vertical back porch",
    "h_front_porch": "the horizontal front porch",
    "v_front_porch": "the vertical front porch",
    "h_total": "the line",
    "v_total": "the frame",
}
_REMEDIES = {
    "clock_ratio": "Check the PLL, the clock's divider, and the rate that the driver takes for their source.",
    "count_ratio": "Check how many pixels or lines the controller counts as one, and the registers' units.",
    "lost_bit": "The controller's register is probably too narrow for the value, or the driver masks it.",
    "off_by_one": "The controller's registers probably hold each count less one, and the driver disagrees.",
}


class _Difference(NamedTuple):
    kind: str
    words: str


def explain_difference(seen: Mode, timing: Timing) -> Finding | None:
    """None unless every value that differs from the settings does so in a telling way."""
    stated = timing.mode
    keys = [key for key in _comparable(seen, stated) if not _agrees(key, seen[key], timing)]
    off_by_one = _off_by_one(seen, stated, keys)
    found = {key: off_by_one.get(key) or _difference(key, seen[key], stated[key]) for key in keys}
    telling = {key: difference for key, difference in found.items() if difference}
    if not keys or len(telling) < len(keys):
        return None
    facts = [
        f"{_NAMES[key]} is {_amount(key, seen[key])}, {difference.words} {_amount(key, stated[key])}"
        for key, difference in telling.items()
    ]
    kinds = list(dict.fromkeys(difference.kind for difference in telling.values()))
    message = (
        f"the bus is not what the settings say: {'; '.join(facts)}. If the host runs with these settings, "
        f"the fault lies between them and the pins. {' '.join(_REMEDIES[kind] for kind in kinds)}"
    )
    values = {key: {"set": stated[key], "seen": seen[key]} for key in keys}
    return Finding("mode.differs", message, {"kinds": kinds, "values": values})


def _comparable(seen: Mode, stated: Mode) -> list[str]:
    """The clock and the counts. Where those were not all measured, what follows from them stands in."""
    keys = ["clock_hz" if seen.clock_hz else "line_hz"]
    for parts, total in ((H_PARTS, "h_total"), (V_PARTS, "v_total")):
        known = [key for key in parts if seen[key] is not None]
        accounted = sum(seen[key] - stated[key] for key in known)
        keys += known
        if seen[total] and len(known) < len(parts) and seen[total] - stated[total] != accounted:
            keys.append(total)
    return [key for key in keys if seen[key] is not None and stated[key] is not None]


def _agrees(key: str, seen: float, timing: Timing) -> bool:
    stated = timing.mode[key]
    slack = _CLOCK_TOLERANCE * stated if key.endswith("_hz") else 0
    least, most = timing.ranges.get(key, (stated - slack, stated + slack))
    return bool(least <= seen <= most)


def _off_by_one(seen: Mode, stated: Mode, keys: list[str]) -> Mapping[str, _Difference]:
    """On an axis, the sync and both porches are all one too long or too short. The picture may be too."""
    found: dict[str, _Difference] = {}
    for parts in (H_PARTS, V_PARTS):
        counts = [key for key in parts if key in keys or not key.endswith("_active")]
        errors = {None if seen[key] is None else seen[key] - stated[key] for key in counts}
        if errors in ({1}, {-1}):
            words = "one more than the" if errors == {1} else "one less than the"
            found |= dict.fromkeys(counts, _Difference("off_by_one", f"{words} setting of"))
    return found


def _difference(key: str, seen: float, stated: float) -> _Difference | None:
    is_rate = key.endswith("_hz")
    for ratio, words in _RATIOS.items():
        if is_rate and abs(seen / (ratio * stated) - 1) <= _CLOCK_TOLERANCE:
            return _Difference("clock_ratio", f"{words} the setting of")
        if not is_rate and ratio in (2, 0.5) and seen == ratio * stated and abs(seen - stated) > 1:
            return _Difference("count_ratio", f"{words} the setting of")
    if not is_rate and _has_lost_bits(int(seen), int(stated)):
        return _Difference("lost_bit", f"{int(stated - seen)} less than the setting of")
    return None


def _has_lost_bits(seen: int, stated: int) -> bool:
    """Whether one bit is missing, or all from some bit up. A register may hold the count less one."""
    lost = stated - seen
    lowest_lost_bit = lost & -lost
    if lost <= 0 or lowest_lost_bit < _LEAST_LOST:
        return False
    for held in (stated, stated - 1):
        is_one_bit = lost == lowest_lost_bit
        is_all_top_bits = held - lost < lowest_lost_bit
        if held & lost == lost and (is_one_bit or is_all_top_bits):
            return True
    return False


def _amount(key: str, value: float) -> str:
    if key == "clock_hz":
        return megahertz(value)
    if key == "line_hz":
        return f"{significant(value / 1e3, 4)} kHz"
    return with_unit(number(value), "clocks" if key.startswith("h_") else "lines")
