"""Steps of the power sequence that only one bus takes. The times between steps are rows."""

from __future__ import annotations

from dotclock._compare.pair import Pair
from dotclock._records.report import Lane, LaneChange, ReportRecord


def missing_edges(pair: Pair) -> None:
    """Finds the pins and rails that switch on one bus, and rest on the other when their edge is due."""
    a, b = _lanes(pair.a), _lanes(pair.b)
    for wire in (wire for wire in a if wire in b and a[wire].kind == "wire"):
        if _misses(wire, pair.a, pair.b) or _misses(wire, pair.b, pair.a):
            pair.compare_words(f"{wire.lower()}.level", _behaviour(a[wire]), _behaviour(b[wire]), signal=wire)


def was_recording(report: ReportRecord, time_s: float) -> bool:
    start_s = report.capture.start_s or 0
    return len(report.captures) <= 1 and start_s <= time_s <= start_s + (report.capture.duration_s or 0)


def _misses(wire: str, resting: ReportRecord, switching: ReportRecord) -> bool:
    """An edge that both have, on another wire, tells when the wire's own edge was due."""
    own, others = _lanes(resting), _lanes(switching)
    missed = _first_edge(others[wire])
    if len(own[wire].changes) > 1 or missed is None:
        return False
    firsts = ((_first_edge(own[name]), _first_edge(others[name])) for name in own if name in others)
    return any(
        was_recording(resting, (here.time_s or 0) + (missed.time_s or 0) - (there.time_s or 0))
        for here, there in firsts
        if here and there and here.level == there.level
    )


def _lanes(report: ReportRecord) -> dict[str, Lane]:
    return {lane.name: lane for lane in report.sequence if lane.changes}


def _first_edge(lane: Lane) -> LaneChange | None:
    return next((change for change in lane.changes if change.is_edge), None)


def _behaviour(lane: Lane) -> str:
    if edge := _first_edge(lane):
        return f"goes {edge.level}"
    return f"stays {lane.changes[0].level or 'unknown'}"
