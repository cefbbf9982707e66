"""The power sequence as a datasheet draws it: a lane for each wire, and the rows as arrows between the edges.

The drawing is not to scale. Each moment at which something happens gets a column of its own.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from dotclock._base.format import quantity, seconds
from dotclock._present import phrases
from dotclock._present.diagram import Diagram, Dimension
from dotclock._present.traces import Trace
from dotclock._records.report import CheckRecord, Lane, ReportRecord

# Shares of a column: the time that an edge takes, and half of the pulse that stands for a command.
_SLOPE, _PULSE = 0.08, 0.1
_MOST_TIMES = 9


def drawing(report: ReportRecord) -> Diagram | None:
    """`None` unless some row has a reading on the lanes."""
    timed = [(row, ends) for row in report if (ends := _ends(row))]
    lanes = _lanes(report, {time for _, ends in timed for time in ends})
    edges = {change.time_s for lane in lanes for change in lane.changes if change.is_edge}
    rows = [(row, ends) for row, ends in timed if _is_drawn(row, [end in edges for end in ends])]
    if not rows:
        return None
    moments = sorted({time for time in edges if time is not None}.union(*(ends for _, ends in rows)))
    columns = {time: float(column) for column, time in enumerate(moments, 1)}
    width = len(moments) + 1.0
    arrows = [_arrow(row, columns[start], columns[end], width) for row, (start, end) in rows]
    labelled = moments[:: math.ceil(len(moments) / _MOST_TIMES)]
    return Diagram(
        span=(0.0, width),
        traces=[_trace(lane, place, columns, width) for place, lane in enumerate(lanes)],
        dimensions=sorted(arrows),
        latch=None,
        latches=[],
        cut=None,
        ticks=[(columns[time], seconds(time, 4)) for time in labelled],
        axis="not to scale",
        caption="The sequence of the supplies, control pins and video",
        is_about_one_interval=False,
    )


def _is_drawn(row: CheckRecord, ends_at_edges: list[bool]) -> bool:
    """A row that is not met is drawn even if one event never came, or lies beyond the end of its lane."""
    return all(ends_at_edges) if _is_met(row) else any(ends_at_edges)


def _is_met(row: CheckRecord) -> bool:
    return row.verdict in ("pass", "info")


def _lanes(report: ReportRecord, timed: set[float]) -> list[Lane]:
    """In the order of their first edges. Of the commands, only those at the `timed` moments are drawn."""
    lanes = []
    for lane in report.sequence:
        changes = tuple(each for each in lane.changes if lane.kind != "command" or each.time_s in timed)
        if changes:
            lanes.append(Lane(lane.name, lane.kind, changes))
    return sorted(lanes, key=_first_edge)


def _ends(row: CheckRecord) -> tuple[float, float] | None:
    worst = row.worst
    if not row.events or worst is None or worst.time_s is None or worst.end_s is None:
        return None
    return worst.time_s, worst.end_s


def _first_edge(lane: Lane) -> float:
    return min((change.time_s or 0.0 for change in lane.changes if change.is_edge), default=float("inf"))


def _arrow(row: CheckRecord, start: float, end: float, width: float) -> Dimension:
    """The label stands before or after the arrow, or over one that leaves no room on either side."""
    value = row.seen or quantity(row.worst.value if row.worst else None, row.uncertainty, row.unit)
    allowed = phrases.both_limits(row)
    label = f"{row.symbol or row.id} = {value}" + (f" ({allowed}: {row.verdict})" if allowed else "")
    return Dimension(
        (start, end),
        label,
        # Only a row that keeps the report from passing is drawn in the colour of a fault.
        is_limit=_is_met(row),
        label_at=end if end < 0.6 * width else (start + end) / 2,
        is_label_before=start > 0.45 * width,
    )


def _trace(lane: Lane, place: int, columns: Mapping[float, float], width: float) -> Trace:
    trace = Trace.empty(lane.name, place)
    if lane.kind == "command":
        trace.lines.append([(0.0, trace.low), (width, trace.low)])
        sent = (_column(change.time_s, columns) for change in lane.changes)
        trace.bands.extend((x - _PULSE, x + _PULSE) for x in sent)
        return trace
    line: list[tuple[float, float]] = []
    for level, start, end in _stretches(lane, columns, width):
        if level is None or (level == "high" and lane.kind == "video"):
            (trace.unknown if level is None else trace.bands).append((start, end))
            line = []
            continue
        if not line:
            trace.lines.append(line)
        y = trace.high if level == "high" else trace.low
        slope = _SLOPE if lane.kind == "wire" else 0.0
        line += [(start + slope, y), (end - slope, y)]
    return trace


def _column(time_s: float | None, columns: Mapping[float, float]) -> float:
    """A change that is no edge lies between two columns."""
    before = sum(time < (time_s or 0.0) for time in columns)
    return columns.get(time_s or 0.0, before + 0.5)


def _stretches(
    lane: Lane, columns: Mapping[float, float], width: float
) -> Iterator[tuple[str | None, float, float]]:
    """Each level, with its start and end. Where the video's level is unknown, the known one is drawn on."""
    changes = [change for change in lane.changes if change.level or lane.kind == "wire"]
    starts = [0.0, *(_column(change.time_s, columns) for change in changes[1:])]
    for change, start, end in zip(changes, starts, [*starts[1:], width], strict=False):
        yield change.level, start, end
