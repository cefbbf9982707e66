"""Checks a capture against a panel."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

from dotclock import _findings
from dotclock._capture import Capture, CaptureLike, as_capture
from dotclock._panel import Panel, PanelLike
from dotclock._report import Report


def check(
    capture: CaptureLike,
    panel: PanelLike,
    *,
    partial: bool = False,
    latch: Literal["rising", "falling"] | None = None,
    waive: Mapping[str, str] | None = None,
) -> Report:
    """Judges every edge of a capture by every row of a panel's datasheet.

    `partial` lets the report pass although some wires were not probed. `latch` overrides the clock edge that
    the panel is assumed to latch on; `Panel.assume` overrides the other assumptions. `waive` gives rows that
    are not to count, each with its reason.
    """
    capture, panel = as_capture(capture), Panel.load(panel)
    if latch is not None:
        panel = panel.assume(latch=latch)
    report = _findings.explain(measure(capture, panel, bool(partial)), capture, panel, measure)
    for row, reason in (waive or {}).items():
        report = report.waive(row, reason)
    return report


def measure(capture: Capture, panel: Panel, partial: bool) -> Report:
    """The rows alone, without findings."""
    measured = capture._source.check(capture._json(panel), panel._core, partial)
    return Report._of(measured, capture.name, panel, partial, capture)
