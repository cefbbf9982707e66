"""Differences in the video mode: polarities, the latching edge, counts and rates."""

from __future__ import annotations

import statistics

from dotclock._compare.pair import Figure, Pair, mean_of, rounded
from dotclock._records.differences import Difference
from dotclock._records.mode import H_PARTS, V_PARTS
from dotclock._records.report import ReportRecord

_POLARITIES = ("hsync_active", "vsync_active", "de_active")
# Each number of a mode, with its unit and the row that measures the same.
NUMBERS = {
    "clock_hz": ("Hz", "clock.frequency"),
    "h_sync": ("clocks", "hsync.width"),
    "h_back_porch": ("clocks", "line.back_porch"),
    "h_active": ("clocks", "line.active"),
    "h_front_porch": ("clocks", "line.front_porch"),
    "h_total": ("clocks", "line.total"),
    "v_sync": ("lines", "vsync.width"),
    "v_back_porch": ("lines", "frame.back_porch"),
    "v_active": ("lines", "frame.active"),
    "v_front_porch": ("lines", "frame.front_porch"),
    "v_total": ("lines", "frame.total"),
    "frame_clocks": ("clocks", None),
    "line_hz": ("Hz", "line.rate"),
    "frame_hz": ("Hz", "frame.rate"),
}
# Each of these follows from two others, and is left out if both were compared.
_DERIVED = {
    "frame_clocks": {"h_total", "v_total"},
    "line_hz": {"clock_hz", "h_total"},
    "frame_hz": {"line_hz", "v_total"},
}
_PLACED_BY_DE = (*H_PARTS[1:], *V_PARTS[1:])


def compare(pair: Pair) -> None:
    for key in _POLARITIES:
        if pair.a.mode[key] and pair.b.mode[key]:
            pair.compare_words(f"mode.{key}", pair.a.mode[key], pair.b.mode[key])
    _latching_edge(pair)
    a, b = _numbers(pair.a, pair.counts_may_slip), _numbers(pair.b, pair.counts_may_slip)
    common = a.keys() & b.keys()
    for key, (unit, row) in NUMBERS.items():
        if key in common and not (key in _DERIVED and _DERIVED[key] <= common):
            pair.compare_numbers(f"mode.{key}", a[key], b[key], unit, same_as=row)
    pair.note_only_in_one("the mode's {}", list(a), list(b))


def interface(pair: Pair) -> None:
    """A missing probe can make a capture choose another interface, so a wire or a command must confirm it.

    Call this after those were compared. The difference is still listed first.
    """
    a, b = pair.a.interface, pair.b.interface
    if a == b or a is None or b is None:
        return
    is_confirmed = any(
        each.id == "spi.commands" or (each.id.endswith(".level") and each.id != "data.level")
        for each in pair.differences
    )
    if is_confirmed:
        pair.differences.insert(0, Difference(id="mode.interface", a=a, b=b))
    else:
        pair.not_compared.append(
            f"the interface: A was read as {a} and B as {b}, but no wire that both have shows a difference"
        )


def _numbers(report: ReportRecord, may_slip: bool) -> dict[str, Figure]:
    """Without DE, a report's porches are the panel's window, and were not measured."""
    mode = report.mode
    keys = (key for key in NUMBERS if mode.de_active or key not in _PLACED_BY_DE)
    return {
        key: Figure(mode[key], _uncertainty(report, key, may_slip)) for key in keys if mode[key] is not None
    }


def _uncertainty(report: ReportRecord, key: str, may_slip: bool) -> float:
    unit, _ = NUMBERS[key]
    is_steady = len(report.modes) <= 1
    if unit != "Hz" and may_slip:
        return _slip(report, key)
    if unit != "Hz":
        # A sync that changes within a sample of the latching edge may be counted on either side of it.
        # A total is then still right, unless the side varies.
        is_unsure = any(row.uncertainty for row in report if row.unit == unit)
        return 1 if is_unsure and (key in (*H_PARTS, *V_PARTS) or not is_steady) else 0
    hertz: float = report.mode[key]
    means = (mean_of(row) for row in report if row.id in ("clock.frequency", "clock.period"))
    if key == "clock_hz" and is_steady and (mean := next(filter(None, means), None)):
        return rounded(hertz * mean.uncertainty / mean.value)
    # A rate is a mean over a line at least, or else over the whole capture.
    over_hz = report.mode.line_hz if key == "clock_hz" else hertz
    span_s = 1 / over_hz if over_hz else report.capture.duration_s or 1
    return rounded(hertz * (report.capture.sample_period_s or 0) / span_s)


def _slip(report: ReportRecord, key: str) -> int:
    """How far a count can be off where each pulse may be latched a clock sooner or later."""
    if key == "h_total" and "line.total" in report:
        # Lines are many, so they show whether that happens. Frames are too few.
        return 0 if report["line.total"].min == report["line.total"].max else 1
    # A porch is the difference of two counts, and both may be off.
    return 2 if key.endswith("porch") else 1


def _latching_edge(pair: Pair) -> None:
    """A bus is made for the clock edge that is farther from its wires' changes."""
    a, b = _phases(pair.a), _phases(pair.b)
    wires = a.keys() & b.keys()
    if not wires:
        are_plans = not (pair.a.capture.format or pair.b.capture.format)
        if are_plans and pair.a.mode.latch and pair.b.mode.latch:
            pair.compare_words("mode.latch", pair.a.mode.latch, pair.b.mode.latch)
        return
    # Wires that change halfway between the edges suit both, and a slight delay would tip the choice.
    if statistics.median(_distance(a[wire], b[wire]) for wire in wires) > 0.25:
        edges = (
            "falling" if statistics.median(_distance(phases[wire], 0) for wire in wires) > 0.25 else "rising"
            for phases in (a, b)
        )
        pair.compare_words("mode.latch", *edges)


def _phases(report: ReportRecord) -> dict[str, float]:
    """When each wire changes on average, in cycles after CK falls."""
    offset = 0.5 if report.mode.latch == "rising" else 0
    return {
        wire: (offset + timing.hold_mean / (timing.hold_mean + timing.setup_mean)) % 1
        for wire, timing in report.wires.items()
        if timing.hold_mean is not None and timing.setup_mean is not None and report.mode.latch
        if timing.hold_mean + timing.setup_mean > 0
    }


def _distance(phase: float, other: float) -> float:
    return min((phase - other) % 1, (other - phase) % 1)
