"""Why the timing is wrong, and what to change on the host. docs/reference/findings.md lists the causes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from msgspec import structs

from dotclock._base.format import quantity, sample_rate
from dotclock._diagnose import aliases, identity, incidents, polarity, skew, volts, weak_clock
from dotclock._engine import panels, wording
from dotclock._engine.recording import Recording
from dotclock._modes.hosts.form import Form
from dotclock._records.panel import PanelRecord
from dotclock._records.plain import to_plain
from dotclock._records.report import CheckRecord, Finding, ReportRecord, WireTiming
from dotclock._records.summary import ModeSpan
from dotclock._records.wiring import SYNCS

# What an assumption could be instead.
_OPPOSITES = {
    "falling": "rising",
    "rising": "falling",
    "hsync_leading": "hsync_trailing",
    "hsync_trailing": "hsync_leading",
    "vsync_to_origin": "origin_to_vsync",
    "origin_to_vsync": "vsync_to_origin",
    "low": "high",
    "high": "low",
}
_EDGE_ROWS = tuple(
    f"{wire}.{what}" for wire in ("data", "hsync", "vsync", "de") for what in ("setup", "hold", "clock_phase")
)
_LINE_TIMES = ("line.rate", "line.period")
# Two cycles of the slowest pixel clock. A shorter record need not show the clock toggle.
_SLOWEST_CYCLES_S = 2e-6
# The rows that each assumption about the panel can break.
_AFFECTED_ROWS = {
    "latch": _EDGE_ROWS,
    "origin": ("line.start", "line.active", "vsync.phase", "vsync.width", "frame.start"),
    "phase": ("vsync.phase",),
    "reset_active": ("reset.width",),
}
# The report under the opposite of an assumption, or `None` if that mends none of the failing rows.
_Otherwise = Callable[[str], ReportRecord | None]


def _opposite(panel: PanelRecord, key: str) -> PanelRecord:
    return panels.assume(panel, {key: _OPPOSITES[getattr(panel.bus, key)]})


def explain(report: ReportRecord, recording: Recording, panel: PanelRecord, form: Form) -> ReportRecord:
    """Returns the report with the findings on the timing in place of any that it has.

    Each failing row that would pass under another assumption gets a note. Advice uses the names of `form`.
    """

    @cache
    def otherwise(key: str) -> ReportRecord | None:
        failing = [row.id for row in report if row.verdict == "fail" and row.id in _AFFECTED_ROWS[key]]
        return recording.check_instead(_opposite(panel, key), failing)

    def on_other_edge(in_full: bool) -> ReportRecord | None:
        trial = otherwise("latch")
        if trial is None and in_full:
            return recording.check_instead(_opposite(panel, "latch"), [])
        return trial

    mistaken = tuple(identity.findings(report))
    wrong_edge = tuple(_wrong_edge(report, on_other_edge, form))
    broken = [row for row in report if row.id in (*_EDGE_ROWS, "clock.edge") and _is_broken(row)]
    findings = (
        *mistaken,
        *_unusable_clock(report, recording),
        *aliases.findings(report, panel),
        *weak_clock.findings(report, recording, panel),
        *incidents.findings(report, panel),
        *volts.findings(report),
        *wrong_edge,
        *skew.findings(report, broken, has_wrong_edge=bool(wrong_edge)),
        *polarity.findings(report, form),
        *_mode_changes(report),
    )
    if mistaken:
        return structs.replace(report, findings=findings)
    rows = tuple(_with_assumption_notes(row, report, panel, otherwise) for row in report)
    return structs.replace(report, checks=rows, findings=findings)


def _with_assumption_notes(
    row: CheckRecord, report: ReportRecord, panel: PanelRecord, otherwise: _Otherwise
) -> CheckRecord:
    for key, affected in _AFFECTED_ROWS.items():
        other = _OPPOSITES.get(getattr(panel.bus, key))
        if not (other and key in panel.assumed and row.id in affected and row.verdict == "fail"):
            continue
        if (changed := otherwise(key)) and changed[row.id].verdict == "pass":
            broken = [
                each.id for each in changed if each.verdict == "fail" and report[each.id].verdict != "fail"
            ]
            note = f"would pass with --assume {key}={other}"
            note += f", but {' and '.join(broken)} would fail" if broken else ""
            row = structs.replace(row, note="; ".join([*row.notes, note]), notes=(*row.notes, note))
    return row


def _unusable_clock(report: ReportRecord, recording: Recording) -> Iterator[Finding]:
    trouble = report.clock_trouble
    is_weak = report.volts and "CK" in report.volts.wires and report.volts.wires["CK"].weak
    if trouble == "aliased":
        needed = max((check.needed_sample_rate or 0 for check in report), default=0)
        rate = report.capture.sample_rate
        needed = max(needed, 2 * (rate or 0))
        message = (
            f"{sample_rate(rate or 0)} is too slow to resolve this panel's clock, so nothing "
            f"that is counted in clocks can be judged. Sample at {sample_rate(needed)} or more; "
            "setup and hold may need an even higher rate."
        )
        if proof := next((row for row in report if row.id in _LINE_TIMES and row.verdict == "fail"), None):
            message = (
                f"CK has pulses that {sample_rate(rate or 0)} cannot resolve, so nothing that is counted in "
                f"clocks can be judged. No sample rate would make the bus pass, because the syncs prove that "
                f"{proof.id} is wrong. Check the host's clock frequency and line length first."
            )
        yield Finding("capture.undersampled", message, {"sample_rate": rate, "needed_sample_rate": needed})
    elif trouble == "flat" and (report.capture.duration_s or 1) > _SLOWEST_CYCLES_S and not is_weak:
        activity = {channel.name: channel.edges for channel in recording.summary().capture.channels}
        busy = sorted(((edges, name) for name, edges in activity.items() if edges), reverse=True)
        shown = ", ".join(f"{name} {edges:,}" for edges, name in busy[:32])
        message = (
            f"CK ({report.wiring['CK']}) does not toggle. Check the probe. Check that the pin is muxed "
            "to the display controller, and that the clock divider can make the rate. "
            f"Edges per channel: {shown}."
        )
        if not busy:
            message = wording.wiring_problem({"code": "nothing_toggles"})
        yield Finding("clock.missing", message, {"edges": activity})


def _is_broken(check: CheckRecord) -> bool:
    """Whether the row fails, or a wire's mean already breaks its limit."""
    if check.verdict != "inconclusive" or check.estimate is None or check.limit_min is None:
        return check.verdict == "fail"
    # The mean may then be that of noise in the blanking.
    if "unknown_position" in check.reasons:
        return False
    return bool(check.estimate.mean + check.estimate.uncertainty < check.limit_min)


class _Change(NamedTuple):
    """How far from the latching edge a wire changes on average."""

    distance_ns: float
    side: str
    """`before` or `after`. It is empty for a wire without a mean."""


def _nearest(figures: WireTiming) -> _Change:
    sides = [(figures.hold_mean, "after"), (figures.setup_mean, "before")]
    changes = (_Change(mean, side) for mean, side in sides if mean is not None)
    return min(changes, default=_Change(float("inf"), ""))


def _broken_wires(report: ReportRecord) -> set[str]:
    """The wires that keep a broken row of setup or hold from passing."""
    wires = set()
    for row in report:
        if row.id in _EDGE_ROWS and _is_broken(row):
            verdicts = row.wire_verdicts or {row.id.partition(".")[0].upper(): row.verdict}
            wires |= {wire for wire, verdict in verdicts.items() if verdict in ("fail", "inconclusive")}
    return wires


def _cures_the_bus(busy: set[str], broken: set[str], strays: set[str]) -> bool:
    """Whether the other edge mends most wires, and its `strays` are few among both the syncs and the data."""
    groups = (busy.intersection(SYNCS), busy.difference(SYNCS))
    are_few = all(2 * len(strays & group) < len(group) for group in groups if strays & group)
    return are_few and 2 * len(broken - strays) > len(busy)


def _wrong_edge(
    report: ReportRecord, on_other_edge: Callable[[bool], ReportRecord | None], form: Form
) -> Iterator[Finding]:
    hertz = report.mode.clock_hz
    # Linux's flag names the edge that drives the data, which is the one that the panel does not latch on.
    pixelclk_active = 1 if report.mode.latch == "falling" else 0
    remedy = f"{form.advice('latch', report.mode.latch or 'rising')}, or invert the pixel clock."
    if "clock.edge" in report and report["clock.edge"].verdict == "fail":
        message = f"the wires change at the {report.mode.latch} edge, on which the panel latches: {remedy}"
        distances = sorted(distance for distance, side in map(_nearest, report.wires.values()) if side)
        distance_ns = distances[len(distances) // 2] if distances else None
        evidence = {"distance_ns": distance_ns, "margin_ns": None, "pixelclk_active": pixelclk_active}
        yield Finding("clock.wrong_edge", message, evidence)
        return
    if not hertz or not any(_is_broken(check) for check in report if check.id in _EDGE_ROWS):
        return
    busy = {wire: figures for wire, figures in report.wires.items() if _nearest(figures).side}
    quarter_cycle_ns = 0.25e9 / hertz
    shortest = [
        min(ns for ns in (figures.setup_min, figures.hold_min) if ns is not None) for figures in busy.values()
    ]
    if 2 * sum(ns < quarter_cycle_ns for ns in shortest) <= len(shortest):
        return
    wire = sorted(busy, key=lambda wire: _nearest(busy[wire]))[len(busy) // 2]
    distance, side = _nearest(busy[wire])
    # One stray wire can keep every failing row broken, which ends the trial early, although the other edge
    # cures the rest. A whole trial is worth its time if a typical wire changes near the edge as a rule.
    other = on_other_edge(distance < quarter_cycle_ns)
    rows = [check for check in other or () if check.id in _EDGE_ROWS and check.margin is not None]
    if not (other and rows):
        return
    if strays := _broken_wires(other):
        if not _cures_the_bus(busy.keys() | strays, _broken_wires(report), strays):
            return
        margin_ns, outcome = None, f"only {', '.join(sorted(strays))} would miss setup or hold"
    else:
        tightest = min(rows, key=lambda check: (not check.id.startswith("data."), check.margin or 0))
        margin_ns = tightest.margin
        outcome = f"the margin would be {quantity(margin_ns, tightest.uncertainty, 'ns')}"
    uncertainty = busy[wire].hold_mean_uncertainty if side == "after" else busy[wire].setup_mean_uncertainty
    message = (
        f"data changes {quantity(distance, uncertainty, 'ns')} {side} the latching edge; on the other edge "
        f"{outcome}: {remedy}"
    )
    yield Finding(
        "clock.wrong_edge",
        message,
        {"distance_ns": distance, "margin_ns": margin_ns, "pixelclk_active": pixelclk_active},
    )


def _is_restart(span: ModeSpan, report: ReportRecord) -> bool:
    """The first frame after the syncs have rested may lack some lines. That is no mode of its own."""
    mode, start, end = span.mode, span.start_s, span.end_s
    if start is None or end is None or not (mode.line_hz and mode.frame_hz):
        return False
    rests = [each.end_s for each in report.incidents if each.code == "sync_missing" and each.end_s]
    follows_rest = any(abs(start - rest) * mode.line_hz < 2 for rest in rests)
    looks_alike = any(
        (other.mode.h_total, other.mode.v_active) == (mode.h_total, mode.v_active)
        for other in report.modes
        if other is not span
    )
    return follows_rest and looks_alike and (end - start) * mode.frame_hz < 2


def _mode_changes(report: ReportRecord) -> Iterator[Finding]:
    spans = [span for span in report.modes if not _is_restart(span, report)]
    if len(spans) > 1:
        told = [str(span) for span in spans[:6]]
        more = f"; and {len(spans) - 6} more" if len(spans) > 6 else ""
        message = (
            f"the mode changes partway: {'; '.join(told)}{more}. Program the controller once, "
            "before it starts, or check each part with --start and --end."
        )
        yield Finding("mode.changed", message, {"modes": to_plain(spans)})
