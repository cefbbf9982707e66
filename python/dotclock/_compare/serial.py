"""Differences in what the host writes to the panel's registers."""

from __future__ import annotations

from dotclock._compare.pair import Pair
from dotclock._records.differences import Difference
from dotclock._records.report import ReportRecord

_ID = "spi.registers"


def compare(pair: Pair) -> None:
    if not ("SDI" in pair.a.wiring and "SDI" in pair.b.wiring):
        return
    if pair.a.serial is None or pair.b.serial is None or not (_writes(pair.a) or _writes(pair.b)):
        if any(_toggles(report, "SDI") for report in (pair.a, pair.b)):
            pair.not_compared.append("the register writes, which take a --panel that says how they are sent")
        return
    for side, report in (("A", pair.a), ("B", pair.b)):
        if not _writes(report) and not _holds_boot(report):
            pair.not_compared.append(f"the register writes, since {side} has none and may start after them")
            return
    pair.has_compared = True
    a, b = _writes(pair.a), _writes(pair.b)
    last_a, last_b = dict(a), dict(b)
    for register in sorted(last_a | last_b):
        if last_a.get(register) != last_b.get(register):
            values = {"a": last_a.get(register), "b": last_b.get(register)}
            pair.differences.append(Difference(id=_ID, signal=register, a=values["a"], b=values["b"]))
    if last_a == last_b and a != b:
        words_a, words_b = (
            [f"{register}={value:04X}h" for register, value in each] + ["none"] for each in (a, b)
        )
        place = next(place for place, words in enumerate(words_a) if words != words_b[place])
        note = f"write {place + 1} differs, but every register ends with the same value"
        pair.words(_ID, words_a[place], words_b[place], note=note)


def _writes(report: ReportRecord) -> list[tuple[str, int]]:
    return [(f"R{each.register:02X}h", each.value) for each in report.serial.writes] if report.serial else []


def _holds_boot(report: ReportRecord) -> bool:
    is_timed = any(row.count for row in report if row.id in ("reset.width", "power.signals_on"))
    return is_timed or _toggles(report, "RESET")


def _toggles(report: ReportRecord, wire: str) -> bool:
    return any(each.edges for each in report.capture.channels if each.name == report.wiring.get(wire))
