"""Differences in what the host sends on the serial interface: writes to registers, or commands."""

from __future__ import annotations

from dotclock._compare import commands
from dotclock._compare.pair import Pair
from dotclock._records.differences import Difference
from dotclock._records.report import ReportRecord, SerialLog

_ID = "spi.registers"


def compare(pair: Pair) -> None:
    if not ("SDI" in pair.a.wiring and "SDI" in pair.b.wiring):
        return
    a, b = pair.a.serial, pair.b.serial
    if a is None or b is None or not (a.writes or b.writes or a.commands or b.commands):
        if any(_toggles(report, "SDI") for report in (pair.a, pair.b)):
            pair.not_compared.append("the register writes, which take a --panel that says how they are sent")
        return
    has_commands = bool(a.commands or b.commands)
    for side, report, log in (("A", pair.a, a), ("B", pair.b, b)):
        if not (log.writes or log.commands or _holds_boot(report)):
            what = "commands" if has_commands else "register writes"
            pair.not_compared.append(f"the {what}, since {side} has none and may start after them")
            return
    if has_commands:
        commands.compare(pair, a, b)
    else:
        _registers(pair, _writes(a), _writes(b))


def _registers(pair: Pair, a: list[tuple[str, int]], b: list[tuple[str, int]]) -> None:
    pair.has_compared = True
    last_a, last_b = dict(a), dict(b)
    for register in sorted(last_a | last_b):
        value_a, value_b = last_a.get(register), last_b.get(register)
        if value_a != value_b:
            pair.differences.append(Difference(id=_ID, signal=register, a=value_a, b=value_b))
    if last_a == last_b and a != b:
        words_a, words_b = (
            [f"{register}={value:04X}h" for register, value in each] + ["none"] for each in (a, b)
        )
        place = next(place for place, words in enumerate(words_a) if words != words_b[place])
        note = f"write {place + 1} differs, but every register ends with the same value"
        pair.compare_words(_ID, words_a[place], words_b[place], note=note)


def _writes(log: SerialLog) -> list[tuple[str, int]]:
    return [(f"R{each.register:02X}h", each.value) for each in log.writes]


def _holds_boot(report: ReportRecord) -> bool:
    is_timed = any(row.count for row in report if row.id in ("reset.width", "power.signals_on"))
    resets = (change for lane in report.sequence if lane.name == "RESET" for change in lane.changes)
    return is_timed or _toggles(report, "RESET") or any(change.is_edge for change in resets)


def _toggles(report: ReportRecord, wire: str) -> bool:
    channel = report.channel_of(wire)
    return bool(channel and channel.edges)
