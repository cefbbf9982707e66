"""Wires that change at the latching edge. What is latched from them is chance, and so is no difference."""

from __future__ import annotations

import statistics
from typing import NamedTuple

from dotclock._records.report import ReportRecord


class _Changes(NamedTuple):
    """How near to the latching edge a wire has changed, in ns."""

    setup: float
    hold: float
    jitter: float
    """How far its nearest change is from its usual one."""
    blur: float
    """Nearer to the edge than this, a change may be on either side of it."""

    @property
    def nearest(self) -> float:
        return min(self.setup, self.hold)


def wires_at_the_edge(a: ReportRecord, b: ReportRecord) -> list[str]:
    """Those that are near the edge on both buses, and are not shown to keep to one side of it."""
    of_a, of_b = _changes(a), _changes(b)
    if not (of_a and of_b and a.mode.clock_hz) or a.mode.latch != b.mode.latch:
        return []
    cycle = 1e9 / a.mode.clock_hz
    blur = max(map(_blur, (a, b)))

    def is_near(wire: str, bus: dict[str, _Changes]) -> bool:
        # A wire that seldom changes does not show its own jitter, so twice the bus's median is allowed.
        return bus[wire].nearest <= blur + 2 * statistics.median(each.jitter for each in bus.values())

    def may_cross(first: _Changes, second: _Changes) -> bool:
        is_on_both_sides = min(first.setup, second.setup) + min(first.hold, second.hold) < cycle / 3
        return is_on_both_sides or any(each.nearest < 0.999 * each.blur for each in (first, second))

    return [
        wire
        for wire in of_a
        if wire in of_b and is_near(wire, of_a) and is_near(wire, of_b) and may_cross(of_a[wire], of_b[wire])
    ]


def _blur(report: ReportRecord) -> float:
    return 1e9 * (report.capture.sample_period_s or 0) + report.capture.skew_ns


def _changes(report: ReportRecord) -> dict[str, _Changes]:
    found = {}
    for wire, timing in report.wires.items():
        setup, hold = timing.setup_min, timing.hold_min
        if setup is not None and hold is not None:
            jitter = min((timing.setup_mean or setup) - setup, (timing.hold_mean or hold) - hold)
            found[wire] = _Changes(setup, hold, max(jitter, 0), _blur(report))
    return found
