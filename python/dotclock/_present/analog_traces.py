"""Turns an oscilloscope's samples into a tall lane of a diagram, with lines at the voltages that matter."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from msgspec import UNSET
from numpy.typing import NDArray

from dotclock._present.traces import RESOLUTION, Trace
from dotclock._records.report import CheckRecord, ReportRecord

LANES = 3
"""The height of an analog wire's lane, in those of a logic wire."""
SUPPLIES = ("VDD", "VINB", "BLEN")
"""The panel's thresholds do not apply to these."""
_MARGIN = 0.15
# Labels that are nearer to each other than this share of a lane would overlap.
_LABEL_HEIGHT = 0.32

Pane = tuple[NDArray[np.float64], NDArray[np.float32]]


def is_analog(report: ReportRecord, wire: str) -> bool:
    return report.volts is not UNSET and wire in report.volts.wires


def marked_volts(report: ReportRecord, row: CheckRecord, wire: str) -> list[float]:
    """The limits of a row of volts, or else the panel's thresholds, on the wires that have them."""
    thresholds = report.volts.thresholds_v if report.volts is not UNSET else None
    if row.unit == "V" and row.id not in ("input.low", "input.high", "backlight.enable"):
        return [limit for limit in (row.limit_min, row.limit_max) if limit is not None]
    if wire in SUPPLIES or not thresholds:
        return []
    rail = {"input.low": row.limit_min, "input.high": row.limit_max}.get(row.id)
    return [*thresholds, *([] if rail is None else [rail])]


def lane(wire: str, top: float, panes: Sequence[Pane], marked: Sequence[float], width: float) -> Trace:
    """Each of the `panes` holds the x of its samples and their volts. The lane begins at y = `top`."""
    least = min(float(volts.min()) for _, volts in panes)
    most = max(float(volts.max()) for _, volts in panes)
    # A limit that is far away would flatten the trace.
    reach = max((most - least) / 2, 0.5)
    distances = [max(least - volts, volts - most) for volts in marked]
    reach = max(reach, min(distances, default=0.0))
    marked = [volts for volts, distance in zip(marked, distances, strict=True) if distance <= reach]
    floor, ceiling = min([least, *marked]), max([most, *marked])
    trace = Trace(wire, top + _MARGIN, top + LANES - _MARGIN, [], [], [], [])
    per_volt = (trace.low - trace.high) / max(ceiling - floor, 1e-3)
    for x, volts in panes:
        kept = _extremes(x, volts, width)
        y = trace.low - (volts[kept].astype(float) - floor) * per_volt
        trace.lines.append(list(zip(x[kept].tolist(), y.tolist(), strict=True)))
    for level in marked or (least, most):
        at = trace.low - (level - floor) * per_volt
        if all(abs(at - other) > _LABEL_HEIGHT for other, _ in trace.marks):
            digits = 3 if ceiling - floor < 0.5 else 2
            label = f"{level:z.{digits}f} V".replace("-", "−")
            trace.marks.append((at, label if marked else f"{'min' if level == least else 'max'} {label}"))
    return trace


def _extremes(x: NDArray[np.float64], volts: NDArray[np.float32], width: float) -> NDArray[np.intp]:
    """The samples to draw: all, or the lowest and the highest of each group that shares a place."""
    columns = int((x[-1] - x[0]) / (width * RESOLUTION)) * 2 + 1
    size = len(x) // columns
    if size < 3:
        return np.arange(len(x))
    groups = np.pad(volts, (0, -len(volts) % size), mode="edge").reshape(-1, size)
    within = np.sort([groups.argmin(axis=1), groups.argmax(axis=1)], axis=0)
    kept: NDArray[np.intp] = (within + size * np.arange(len(groups))).T.ravel().clip(max=len(x) - 1)
    return kept
