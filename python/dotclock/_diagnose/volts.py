"""Causes that only an oscilloscope's record shows. docs/reference/findings.md lists them."""

from __future__ import annotations

import math
from collections.abc import Iterator

from msgspec import UNSET

from dotclock._base.format import plural, seconds
from dotclock._records.report import CheckRecord, Finding, ReportRecord
from dotclock._records.volts import Volts
from dotclock._records.wiring import SETUP_AND_HOLD_ROWS

# The supplies that hosts' outputs run on, and the share by which a high level may differ from one.
_LOGIC_VOLTS = (1.2, 1.5, 1.8, 2.5, 3.3, 5.0)
_NEAR = 0.08
# Any edge takes some time. It is to blame only where it takes this share of the limit.
_SHARE_OF_LIMIT = 0.2
_FASTER_EDGE = "Raise the pin's drive strength, use a smaller series resistor, or shorten the cable."


def findings(report: ReportRecord) -> Iterator[Finding]:
    if report.volts is not UNSET:
        yield from _wrong_voltage(report, report.volts)
        yield from _slow_edges(report, report.volts)
        yield from _clock_turns(report.volts)


def _wrong_voltage(report: ReportRecord, volts: Volts) -> Iterator[Finding]:
    """All wires fail alike. One wire alone with a weak level has another cause."""
    if "input.high" not in report or volts.vdd_v is None:
        return
    verdicts = report["input.high"].wire_verdicts
    highs = sorted(volts.wires[wire].high_v or 0.0 for wire in verdicts)
    if not highs or set(verdicts.values()) != {"fail"}:
        return
    median_high = highs[len(highs) // 2]
    host = min(_LOGIC_VOLTS, key=lambda logic: abs(logic - median_high))
    if any(abs(high / host - 1) > _NEAR for high in highs) or abs(host / volts.vdd_v - 1) < 2 * _NEAR:
        return
    message = (
        f"the host drives {host:g} V logic, but the panel runs on {volts.vdd_v:.2g} V: the high level of "
        f"{', '.join(verdicts)} is {median_high:.2f} V. Run the host's I/O bank on the panel's "
        "supply, or add a level shifter."
    )
    yield Finding("host.wrong_voltage", message, {"host_v": host, "vdd_v": volts.vdd_v, "wires": [*verdicts]})


def _slow_edges(report: ReportRecord, volts: Volts) -> Iterator[Finding]:
    """A limit that is broken between the thresholds, and met at mid-level."""
    named = set()
    for row in (report[id] for id in SETUP_AND_HOLD_ROWS if id in report):
        found = _slow_edge(row, volts)
        if found and found.evidence["wire"] not in named:
            named.add(found.evidence["wire"])
            yield found
    # A panel may give a wire no setup and hold. An edge that fills half of the cycle is still too slow.
    cycle_ns = 1e9 / report.mode.clock_hz if report.mode.clock_hz else math.inf
    for wire, figures in volts.wires.items():
        if wire not in named and (edge_ns := figures.slowest_edge_ns or 0.0) > cycle_ns / 2:
            message = (
                f"{wire} takes up to {edge_ns:.1f} ns between the thresholds, which is more than half of "
                f"the clock cycle of {cycle_ns:.1f} ns. {_FASTER_EDGE}"
            )
            yield Finding("edge.slow", message, {"wire": wire, "edge_ns": edge_ns})


def _slow_edge(row: CheckRecord, volts: Volts) -> Finding | None:
    side, worst = row.id.partition(".")[2], row.worst
    if not worst or not worst.signal or worst.signal not in volts.wires:
        return None
    if worst.value is None or row.limit_min is None:
        return None
    mid_level: float | None = getattr(volts.wires[worst.signal], f"mid_level_{side}_ns")
    edges = {
        wire: volts.wires[wire].slowest_edge_ns or 0.0 for wire in (worst.signal, "CK") if wire in volts.wires
    }
    if mid_level is None or not worst.value + (row.uncertainty or 0) < row.limit_min <= mid_level:
        return None
    # Where the edges are too short to account for the loss, the wire rings back or has a runt.
    lost, wire = mid_level - worst.value, max(edges, key=edges.__getitem__)
    if not _SHARE_OF_LIMIT * row.limit_min <= lost <= sum(edges.values()):
        return None
    message = (
        f"{wire} takes up to {edges[wire]:.1f} ns between the thresholds, which uses up the margin: "
        f"the {side} of {worst.signal} is {mid_level:.1f} ns at mid-level, as an analyzer would see it, but "
        f"{worst.value:.1f} ns at the thresholds, against a limit of {row.limit_min:g} ns. {_FASTER_EDGE}"
    )
    evidence = {"wire": wire, "row": row.id, "edge_ns": edges[wire], "mid_level_ns": mid_level}
    return Finding("edge.slow", message, evidence | {"at_thresholds_ns": worst.value})


def _clock_turns(volts: Volts) -> Iterator[Finding]:
    if "CK" not in volts.wires or not (turns := volts.wires["CK"].turns):
        return
    where = "" if turns.time_s is None else f" at {seconds(turns.time_s)}"
    message = (
        f"CK is not monotonic between the thresholds: it turns back {plural(turns.count, 'time')} in "
        f"{plural(turns.edges, 'edge')}, by up to {turns.depth_v:.2f} V{where}. The panel may take that for "
        "another clock edge. Make sure that the probe is at the panel's pin and has a short ground. If it "
        "is, this is a reflection: fit a series resistor at the host, or shorten the wire."
    )
    evidence = {"count": turns.count, "edges": turns.edges, "depth_v": turns.depth_v, "time_s": turns.time_s}
    yield Finding("clock.not_monotonic", message, evidence)
