"""Makes a report of whatever was given for each side of a comparison."""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple

from msgspec import structs

from dotclock._api.capture import Capture, CaptureLike, as_capture
from dotclock._api.check import check
from dotclock._api.panel import Panel
from dotclock._api.report import Report
from dotclock._base.errors import CaptureError, UsageError, WiringError
from dotclock._batch import Batch, folder
from dotclock._compare import stand_in
from dotclock._engine.recording import Recording
from dotclock._present import phrases
from dotclock._records.mode import Edge
from dotclock._records.panel import PanelRecord
from dotclock._records.report import ReportRecord
from dotclock._records.setup import Setup
from dotclock._records.summary import Summary

Comparable = CaptureLike | Report | Batch


class Lot(NamedTuple):
    name: str
    results: dict[str, Report | str]
    """Each capture's report, or why it has none."""


class Side(NamedTuple):
    report: ReportRecord
    recording: Recording | None = None
    panel: PanelRecord | None = None
    """The one to decode the recording's frames for."""

    @property
    def name(self) -> str:
        return phrases.capture_names(self.report)


def load(given: Comparable, setup: Setup) -> Capture | Report | Lot:
    if isinstance(given, Batch):
        return Lot(str(given.out), {entry.name: entry.result for entry in given._entries})
    if isinstance(given, Report):
        return given
    if isinstance(given, str | os.PathLike):
        if folder.holds_batch(Path(given)):
            return Lot(os.fspath(given), folder.read_reports(Path(given)))
        if Path(given).suffix.lower() == ".json":
            return Report.load(given)
    try:
        return as_capture(given, setup)
    except CaptureError as problem:
        if isinstance(given, Capture) or not Path(given).is_dir():
            raise
        raise CaptureError(
            f"{problem} To compare folders of captures, run `dotclock batch` on each, and give its --out."
        ) from None


def of_report(report: Report) -> Side:
    """One that was just made of a single capture still has its frames."""
    if report._parts or report._recording is None:
        return Side(report._record)
    return Side(_with_channels(report._record, report._recording.summary()), report._recording, report._panel)


def _with_channels(report: ReportRecord, summary: Summary) -> ReportRecord:
    """A report counts only the edges of the video wires, and does not say at which level a wire rests."""
    return structs.replace(report, capture=structs.replace(report.capture, channels=summary.capture.channels))


def measure(a: Capture | Report, b: Capture | Report, panel: Panel | None) -> tuple[Side, Side]:
    """Both sides get the same panel and latching edge. If one is a report, they are that report's."""
    reports = [each for each in (a, b) if isinstance(each, Report)]
    for report in reports:
        require_panel(report, panel)
    if reports and panel is None:
        panel = _panel_of(reports[0])
    latch = reports[0].mode.latch if reports else None
    side_a = of_report(a) if isinstance(a, Report) else _of_capture(a, panel, latch)
    latch = latch or side_a.report.mode.latch
    side_b = of_report(b) if isinstance(b, Report) else _of_capture(b, panel, latch)
    return side_a, side_b


def require_panel(report: Report, panel: Panel | None) -> None:
    if panel is not None and report.panel != panel.name:
        raise UsageError(
            f"the report on {phrases.capture_names(report._record)} was made for {report.panel}, not for "
            f"{panel.name}. Leave out the panel, or compare the captures."
        )


def _panel_of(report: Report) -> Panel | None:
    if report._panel:
        return Panel._of(report._panel)
    if report.panel not in Panel.names():
        return None
    known = Panel.load(report.panel)
    return known.assume(latch=report.mode.latch) if report.mode.latch else known


def _of_capture(capture: Capture, panel: Panel | None, latch: Edge | None) -> Side:
    recording = capture._recording
    try:
        if panel is not None:
            return of_report(check(capture, panel, partial=True))
        summary = recording.summary()
        table = stand_in.panel_for(summary, latch or summary.mode.latch or "falling")
        return Side(_with_channels(recording.check(table, partial=True), summary), recording)
    except WiringError as problem:
        raise WiringError(f"{recording.name}: {problem}") from None
