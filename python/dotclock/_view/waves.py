"""All that the waveform shows of one span. Its size depends on the width of the canvas alone."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from dotclock._base.format import seconds, significant
from dotclock._present import diagram
from dotclock._records.view import Grid
from dotclock._view import lanes
from dotclock._view.scene import Answer, Scene

_COLUMNS_PER_PIXEL = 1.5
# In pixels of the screen: the least room for a colour's code, a latching edge, a line and an axis label.
_CODE_ROOM, _LATCH_ROOM, _LINE_ROOM, _LABEL_ROOM = 3, 5, 4, 120
# A violation's mark may be this many columns wide, where that spares measuring it again.
_WIDEST_MARK = 4
_MOST_VIOLATIONS = 200


def answer(scene: Scene, start_s: float, end_s: float, width: int, shown: Sequence[str]) -> Answer:
    """`shown` are the names of the lanes, and `width` is in pixels."""
    subject, time = scene.subject, scene.subject.time
    span_s = max(end_s - start_s, time.seconds(1))
    # A trace, or a sloping edge, runs on to the sample beyond each end.
    start = time.ticks(start_s - subject.sample_s) - 1
    end = time.ticks(end_s + subject.sample_s) + 1
    grid = subject.grid(start, end, round(width * _COLUMNS_PER_PIXEL))
    columns, volts = scene.overview.columns(grid), subject.wires.volts(grid)
    pixel_s = span_s / width

    def lane(name: str) -> Answer:
        content: Answer = {"states": lanes.states(columns, lanes.mask_of(subject, name))}
        if name in lanes.COLOURS:
            least = _CODE_ROOM * pixel_s / time.seconds(grid.step)
            content["codes"] = lanes.steady_codes(subject, name, columns, least)
        if name in volts:
            content["samples"] = lanes.samples(volts[name])
        return content

    return {
        **_in_seconds(scene, grid),
        "lanes": {name: lane(name) for name in shown},
        "axis": _axis(start_s, span_s, width),
        "lines": _lines(scene, start_s, end_s, width),
        "latches": _latches(scene, start_s, end_s, pixel_s),
        **_violations(scene, grid),
    }


def marks(scene: Scene, grid: Grid) -> Answer:
    """The columns in which a violation starts."""
    marked = scene.violations.marks(grid)
    return {**_in_seconds(scene, grid), "states": np.where(marked, b"1", b"0").tobytes().decode()}


def _in_seconds(scene: Scene, grid: Grid) -> Answer:
    time = scene.subject.time
    return {"start_s": time.seconds(grid.start), "step_s": time.seconds(grid.step)}


def _axis(start_s: float, span_s: float, width: int) -> Answer:
    """Round times. They count from a rounder one, so that their labels stay short at any zoom."""
    step = diagram.round_step(span_s * _LABEL_ROOM / width)
    name, unit = diagram.time_unit(span_s)
    origin = 0.0 if name == "s" else math.floor(start_s / (1000 * unit) + 1e-6) * 1000 * unit
    origin = 0.0 if abs(start_s) < 1000 * unit else origin
    counts = range(math.floor((start_s - origin) / step), math.ceil((start_s + span_s - origin) / step) + 1)

    def label(count: int) -> str:
        sign = "+" if origin and count >= 0 else ""
        return f"{sign}{significant(count * step / unit, 10)} {name}"

    return {
        "origin": seconds(origin, 13) if origin else "",
        "ticks": [{"time_s": origin + count * step, "label": label(count)} for count in counts],
    }


def _lines(scene: Scene, start_s: float, end_s: float, width: int) -> list[Answer]:
    if scene.lines is None:
        return []
    first, stop = np.searchsorted(scene.lines["time_s"], [start_s, end_s])
    lines = scene.lines[max(first - 1, 0) : stop]
    if len(lines) > width / _LINE_ROOM:
        return []
    return [
        {"start_s": time_s, "end_s": time_s + period_s, "label": "" if math.isnan(line) else f"{line:.0f}"}
        for time_s, period_s, line in lines[["time_s", "period_s", "line"]].tolist()
    ]


def _latches(scene: Scene, start_s: float, end_s: float, pixel_s: float) -> Answer:
    """The latching edges, and the column of the pixel that each takes, or -1."""
    clock_s = scene.subject.clock_s(start_s)
    is_resolved = clock_s >= _LATCH_ROOM * pixel_s
    cycles = scene.subject.cycles(start_s - clock_s, end_s + clock_s) if is_resolved else None
    if cycles is None:
        return {"times_s": [], "x": []}
    return {"times_s": cycles["time_s"].tolist(), "x": cycles["x"].tolist()}


def _violations(scene: Scene, grid: Grid) -> Answer:
    """Marks at any zoom, and each violation's span and wires where they are few."""
    violations, time = scene.violations, scene.subject.time
    if grid.step * _WIDEST_MARK >= violations.grid.step > grid.step:
        grid = violations.grid.part(grid.start, grid.end)
    marked = marks(scene, grid)
    records = violations.lasting_into(grid.start)
    if marked["states"].count("1") <= _MOST_VIOLATIONS and violations.is_at_hand(grid):
        records = np.concatenate([records, violations.starting(grid.start, grid.end)])
    spans = [
        {
            "start_s": time.seconds(int(record["tick"])),
            "end_s": time.seconds(int(record["end"])),
            "wires": scene.subject.wires.names(int(record["wires"])),
            "label": violations.rows[record["row"]].id,
        }
        for record in (records if len(records) <= _MOST_VIOLATIONS else ())
    ]
    return {"marks": marked, "violations": spans}
