"""Checks a capture against a panel."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Literal

from dotclock import _findings
from dotclock._capture import Capture, CaptureLike, as_capture
from dotclock._files import StrPath
from dotclock._panel import Panel, PanelLike
from dotclock._report import Report

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def check(
    capture: CaptureLike,
    panel: PanelLike,
    *,
    expect: StrPath | ArrayLike | None = None,
    partial: bool = False,
    latch: Literal["rising", "falling"] | None = None,
    waive: Mapping[str, str] | None = None,
) -> Report:
    """Judges every edge of a capture by every row of a panel's datasheet.

    `partial` lets the report pass although some wires were not probed. `latch` overrides the clock edge that
    the panel is assumed to latch on; `Panel.assume` overrides the other assumptions. `waive` gives rows that
    are not to count, each with its reason. `expect` is the picture that the host should be sending, as a file
    or an array; it adds the row `picture.match`.
    """
    capture, panel = as_capture(capture), Panel.load(panel)
    if latch is not None:
        panel = panel.assume(latch=latch)
    if expect is None:
        report = _explained(capture, panel, bool(partial))
    else:
        from dotclock import _expect

        picture = _expect.load(expect, panel)
        capture, remarks = _expect.wire_data(capture, panel, picture)
        report = _expect.compare(_explained(capture, panel, bool(partial)), capture, panel, picture, remarks)
    for row, reason in (waive or {}).items():
        report = report.waive(row, reason)
    return report


def _explained(capture: Capture, panel: Panel, partial: bool) -> Report:
    report = _findings.explain(measure(capture, panel, partial), capture, panel, measure)
    if report.verdict != "fail":
        return report
    from dotclock import _advice

    findings = [*report.findings, *_advice.mend_measured(report, panel)]
    return report._but(findings=list(map(asdict, findings)))


def measure(capture: Capture, panel: Panel, partial: bool) -> Report:
    """The rows alone, without findings."""
    measured = capture._source.check(capture._json(panel), panel._core, partial)
    return Report._of(measured, capture.name, panel, partial, capture)
