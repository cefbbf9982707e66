"""A comparison in words, and the places of its marks on a page."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from dotclock._base.format import (
    COUNT_UNITS,
    distance,
    plural,
    printable,
    quantity,
    some_names,
    with_unit,
)
from dotclock._present import layout
from dotclock._present.scale import Scale, Tick
from dotclock._records.differences import ComparisonRecord, Difference

_MOST_WIRES = 4
"""The text lists this many wires of one id, and sums up the rest if they are two or more."""
_MOST_BYTES = 4
_STRIP_START, _STRIP_END = 12, 228


class Mark(NamedTuple):
    """A value on a strip, and the two ends of its uncertainty."""

    at: float
    start: float
    end: float


class Line(NamedTuple):
    difference: Difference
    a: Mark | None
    b: Mark | None


class Group(NamedTuple):
    """The differences of one id, on one scale."""

    lines: list[Line]
    ticks: list[Tick]
    unit: str


def summary(comparison: ComparisonRecord) -> str:
    counts = [
        plural(len(comparison.differences), "difference") if comparison.differences else "no difference"
    ]
    if captures := {each.capture for each in comparison.differences if each.capture}:
        counts[0] += f" in {len(captures):,} of {plural(comparison.pairs, 'capture')}"
    elif comparison.pairs != 1:
        counts[0] += f" in {plural(comparison.pairs, 'capture')}"
    if comparison.missing:
        counts.append(f"{len({each.capture for each in comparison.missing}):,} missing")
    if comparison.not_compared:
        counts.append("not all was compared")
    return ", ".join(counts)


def headline(comparison: ComparisonRecord) -> str:
    on_panel = f" on {comparison.panel}" if comparison.panel else ""
    outcome = "SAME" if comparison.is_same else "DIFFERENT"
    return printable(f"{outcome}  A is {comparison.a}, B is {comparison.b}{on_panel}: {summary(comparison)}")


def text(comparison: ComparisonRecord, width: int = layout.WIDTH) -> str:
    tables = []
    for capture, differences in by_capture(comparison).items():
        lines = [line for alike in _by_id(differences) for line in _lines(alike)]
        table = layout.table([["", "", "A", "B", "B − A", ""], *lines], width)
        tables.append(f"{printable(capture)}\n{table}" if capture else table)
    return layout.joined(
        "\n".join(layout.wrap(headline(comparison), width, "", "      ")),
        *tables,
        layout.section("Missing", missing(comparison), width),
        layout.section("Not compared", not_compared(comparison), width),
        layout.section("Tolerances", tolerances(comparison), width),
    )


def _lines(alike: Sequence[Difference]) -> list[list[str]]:
    shown = alike if len(alike) <= _MOST_WIRES + 1 or not alike[0].unit else alike[:_MOST_WIRES]
    lines = [[each.id, each.signal or "", *values(each), change(each), each.note or ""] for each in shown]
    if rest := alike[len(shown) :]:
        changes = " to ".join(dict.fromkeys([change(rest[-1]), change(rest[0])]))
        lines.append([rest[0].id, "", f"{len(rest)} more wires", "", changes, ""])
    return lines


def by_capture(comparison: ComparisonRecord) -> dict[str | None, list[Difference]]:
    found: dict[str | None, list[Difference]] = {}
    for each in comparison.differences:
        found.setdefault(each.capture, []).append(each)
    return found


def _by_id(differences: Iterable[Difference]) -> list[list[Difference]]:
    found: dict[tuple[str, str], list[Difference]] = {}
    for each in map(_in_handy_unit, differences):
        found.setdefault((each.id, each.unit), []).append(each)
    return list(found.values())


def _in_handy_unit(difference: Difference) -> Difference:
    factor, unit = {"mode.clock_hz": (1e6, "MHz"), "mode.line_hz": (1e3, "kHz")}.get(difference.id, (1, ""))
    if not unit or not (figures := _numbers(difference)):
        return difference
    a, b = figures
    return replace(
        difference,
        a=a / factor,
        b=b / factor,
        a_uncertainty=(difference.a_uncertainty or 0) / factor,
        b_uncertainty=(difference.b_uncertainty or 0) / factor,
        unit=unit,
    )


def _numbers(difference: Difference) -> tuple[float, float] | None:
    """A and B, if they are two points on a scale."""
    a, b = difference.a, difference.b
    if difference.unit in ("", "pixels") or isinstance(a, str | None) or isinstance(b, str | None):
        return None
    return a, b


def values(difference: Difference) -> tuple[str, str]:
    def words(value: float | str | None, uncertainty: float | None) -> str:
        if value is None:
            return "not sent" if difference.id == "spi.commands" else "not written"
        if isinstance(value, str):
            return value
        if difference.unit == "pixels":
            return f"{plural(int(value), 'pixel')} off" if value else "the reference"
        return quantity(value, uncertainty, difference.unit) if difference.unit else f"{int(value):04X}h"

    a, b = words(difference.a, difference.a_uncertainty), words(difference.b, difference.b_uncertainty)
    return _from_first_unlike_byte(a, b) if difference.id == "spi.commands" else (a, b)


def _from_first_unlike_byte(a: str, b: str) -> tuple[str, str]:
    """A command may have dozens of parameters."""
    bytes_a, bytes_b = a.split(), b.split()
    alike = len(list(takewhile(bool, map(operator.eq, bytes_a, bytes_b))))
    start = max(0, min(alike, max(len(bytes_a), len(bytes_b)) - _MOST_BYTES))

    def shortened(every: list[str]) -> str:
        before = "… " if start else ""
        after = " …" if len(every) > start + _MOST_BYTES else ""
        return f"{before}{' '.join(every[start : start + _MOST_BYTES])}{after}"

    return shortened(bytes_a), shortened(bytes_b)


def change(difference: Difference) -> str:
    if not (figures := _numbers(difference)):
        return ""
    a, b = figures
    uncertainty = max(difference.a_uncertainty or 0, difference.b_uncertainty or 0)
    return ("+" if b > a else "−") + with_unit(distance(abs(b - a), uncertainty, a), difference.unit)


def groups(differences: Iterable[Difference]) -> list[Group]:
    return [_group(alike) for alike in _by_id(differences)]


def _group(alike: list[Difference]) -> Group:
    spans = []
    for difference in alike:
        if not (figures := _numbers(difference)):
            return Group([Line(each, None, None) for each in alike], [], "")
        of_a, of_b = figures
        spans.append([(of_a, difference.a_uncertainty or 0), (of_b, difference.b_uncertainty or 0)])
    ends = (value + sign * uncertainty for both in spans for value, uncertainty in both for sign in (-1, 1))
    scale = Scale.around(ends, _STRIP_START, _STRIP_END)

    def mark(value: float, uncertainty: float) -> Mark:
        return Mark(scale.at(value), scale.at(value - uncertainty), scale.at(value + uncertainty))

    lines = [Line(each, mark(*a), mark(*b)) for each, (a, b) in zip(alike, spans, strict=True)]
    unit = alike[0].unit
    return Group(lines, scale.ticks(least_step=1 if unit in COUNT_UNITS else 0), with_unit("", unit).strip())


def missing(comparison: ComparisonRecord) -> list[str]:
    return [f"{each.capture} in {each.side.upper()}: {each.reason}" for each in comparison.missing]


def not_compared(comparison: ComparisonRecord) -> list[str]:
    """Each sentence once, and with the names of its captures unless it holds for all."""
    said: dict[str, list[str]] = {}
    for each in comparison.not_compared:
        said.setdefault(each.message, []).append(each.capture or "")
    return [
        message if len(names) == comparison.pairs else f"in {some_names(names)}: {message}"
        for message, names in said.items()
    ]


def tolerances(comparison: ComparisonRecord) -> list[str]:
    return [f"{id}: {amount}" for id, amount in comparison.tolerances.items()]
