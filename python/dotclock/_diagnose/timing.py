"""Why the timing is wrong, and what to change on the host. docs/findings.md lists the causes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from functools import cache
from typing import Any

from dotclock import _words
from dotclock._capture import Capture
from dotclock._mode import Mode
from dotclock._panel import Panel
from dotclock._report import Check, Finding, Report

# What an assumption could be instead, and the rows that it bears on.
_OTHER = {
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
_BEARS_ON = {
    "latch": _EDGE_ROWS,
    "origin": ("line.start", "line.active", "vsync.phase", "vsync.width", "frame.start"),
    "phase": ("vsync.phase",),
    "reset_active": ("reset.width",),
}
# The properties of a Linux timing node that set each polarity.
_FLAGS = {"hsync.polarity": "hsync", "vsync.polarity": "vsync", "de.level": "de"}


def explain(
    report: Report, capture: Capture, panel: Panel, measure: Callable[[Capture, Panel, bool], Report]
) -> Report:
    """Adds the findings, and notes each failure that the other reading of an assumption would lift."""

    @cache
    def otherwise(key: str) -> Report:
        return measure(capture, panel.assume(**{key: _OTHER[panel.bus[key]]}), True)

    findings = [
        *_clock(report, capture),
        *_wrong_edge(report, otherwise),
        *polarity(report),
        *_mode_changes(report),
    ]
    rows = [dict(row) for row in report._data["checks"]]
    for key in (key for key in _BEARS_ON if key in panel.assumed and panel.bus[key] in _OTHER):
        for row in rows:
            if (
                row["id"] in _BEARS_ON[key]
                and row["verdict"] == "fail"
                and otherwise(key)[row["id"]].verdict == "pass"
            ):
                broken = [
                    check.id
                    for check in otherwise(key)
                    if check.verdict == "fail" and report[check.id].verdict != "fail"
                ]
                note = f"would pass with --assume {key}={_OTHER[panel.bus[key]]}"
                note += f", but {' and '.join(broken)} would fail" if broken else ""
                row["note"] = "; ".join(filter(None, [row["note"], note]))
    return report._but(checks=rows, findings=[asdict(finding) for finding in findings])


def _clock(report: Report, capture: Capture) -> Iterator[Finding]:
    trouble = report._data["clock_trouble"]
    if trouble == "aliased":
        needed = max((check.needed_sample_rate or 0 for check in report), default=0)
        rate = report.capture["sample_rate"]
        needed = max(needed, 2 * (rate or 0))
        message = (
            f"{_words.sample_rate(rate)} is too slow to resolve this panel's clock, so nothing that is "
            f"counted in clocks can be judged. Sample at {_words.sample_rate(needed)} or more; "
            "setup and hold may need more still."
        )
        yield Finding("capture.undersampled", message, {"sample_rate": rate, "needed_sample_rate": needed})
    elif trouble == "flat":
        activity = {channel["name"]: channel["edges"] for channel in capture.info()["capture"]["channels"]}
        busy = sorted(((edges, name) for name, edges in activity.items() if edges), reverse=True)
        shown = ", ".join(f"{name} {edges:,}" for edges, name in busy[:32]) or "none on any channel"
        message = (
            f"CK ({report.wiring['CK']}) does not toggle. Check the probe, that the pin is muxed to the "
            f"display controller, and that its divider can make the rate. Edges per channel: {shown}."
        )
        yield Finding("clock.missing", message, {"edges": activity})


def _is_broken(check: Check) -> bool:
    """Whether the row fails, or a wire's mean already breaks its limit."""
    if check.verdict != "inconclusive" or check.estimate is None or check.limit_min is None:
        return check.verdict == "fail"
    return bool(check.estimate["mean"] + check.estimate["uncertainty"] < check.limit_min)


def _nearest(figures: Mapping[str, Any]) -> tuple[float, str]:
    """How far from the latching edge a wire changes on average, and on which side."""
    sides = [(figures[f"{side}_mean"], word) for side, word in (("hold", "after"), ("setup", "before"))]
    return min(((mean, word) for mean, word in sides if mean is not None), default=(float("inf"), ""))


def _wrong_edge(report: Report, otherwise: Callable[[str], Report]) -> Iterator[Finding]:
    hertz = report.mode.clock_hz
    if not hertz or not any(_is_broken(check) for check in report if check.id in _EDGE_ROWS):
        return
    busy = {wire: figures for wire, figures in report.wires.items() if _nearest(figures)[1]}
    quarter = 0.25e9 / hertz
    shortest = [
        min(ns for ns in (figures["setup_min"], figures["hold_min"]) if ns is not None)
        for figures in busy.values()
    ]
    if 2 * sum(ns < quarter for ns in shortest) <= len(shortest):
        return
    rows = [check for check in otherwise("latch") if check.id in _EDGE_ROWS and check.margin is not None]
    if not rows or any(map(_is_broken, rows)):
        return
    tightest = min(rows, key=lambda check: (not check.id.startswith("data."), check.margin or 0))
    wire = sorted(busy, key=lambda wire: _nearest(busy[wire]))[len(busy) // 2]
    distance, side = _nearest(busy[wire])
    blur = busy[wire]["hold_mean_uncertainty" if side == "after" else "setup_mean_uncertainty"]
    # Linux's flag names the edge that drives the data, which is the one that the panel does not latch on.
    flag = int(report.mode.latch == "falling")
    margin = _words.quantity(tightest.margin, tightest.uncertainty, "ns")
    message = (
        f"data changes {_words.quantity(distance, blur, 'ns')} {side} the latching edge; on the other edge "
        f"the margin would be {margin}: set pixelclk-active = <{flag}>, or invert the pixel clock."
    )
    yield Finding(
        "clock.wrong_edge",
        message,
        {"distance_ns": distance, "margin_ns": tightest.margin, "pixelclk_active": flag},
    )


def polarity(report: Report) -> Iterator[Finding]:
    for row, wire in _FLAGS.items():
        if row in report and report[row].verdict == "fail" and (report[row].seen or "").startswith("active "):
            seen = str(report[row].seen).removeprefix("active ")
            message = (
                f"{wire.upper()} is active {seen}, but the panel expects active {_OTHER[seen]}: "
                f"set {wire}-active = <{int(seen == 'low')}>. "
                "The other rows are measured with the polarity seen."
            )
            yield Finding("sync.polarity", message, {"signal": wire.upper(), "seen": seen})


def _mode_changes(report: Report) -> Iterator[Finding]:
    spans = report._data["modes"]
    if len(spans) > 1:
        told = [_words.mode_span(span["start_s"], span["end_s"], Mode(**span["mode"])) for span in spans[:6]]
        more = f"; and {len(spans) - 6} more" if len(spans) > 6 else ""
        message = (
            f"the mode changes partway: {'; '.join(told)}{more}. Program the controller once, "
            "before it starts, or check each part with --start and --end."
        )
        yield Finding("mode.changed", message, {"modes": spans})
