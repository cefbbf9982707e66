"""Plots, with matplotlib. Each draws into `ax`, or into a new figure, and returns the Axes.

>>> dotclock.plot.violation(report, "data.hold").figure.savefig("hold.png")  # doctest: +SKIP
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from dotclock._api import moment
from dotclock._api.report import Report
from dotclock._api.video import Video
from dotclock._base.errors import UsageError
from dotclock._base.format import plural
from dotclock._engine import analog_eye, arrays
from dotclock._present import diagram, plots
from dotclock._records.frame import Frame
from dotclock._records.report import CheckRecord

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["at_risk", "edges", "eye", "margins", "timing", "violation", "waveform"]


def margins(report: Report, *, ax: Axes | None = None) -> Axes:
    """Every row with a number and a limit: the range read and its uncertainty, against what is allowed."""
    _must_be(Report, report, "dotclock.check")
    return plots.margins.draw(report._record, ax)


def edges(report: Report, *, ax: Axes | None = None) -> Axes:
    """When each wire changes around the latching edge, with the window in which it must not."""
    _must_be(Report, report, "dotclock.check")
    return plots.edges.draw(report._record, ax)


def eye(
    video: Video,
    *,
    frame: int | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """For each wire, a histogram of its changes in the cycle before the latching edge and in the one after.

    The panel's setup and hold window is drawn over it. As in a check, data changes in the blanking are left
    out. `frame`, or `start_s` and `end_s`, choose a part of the capture.

    Of an oscilloscope's record, it is a true eye of each analog wire, with the panel's mask: the area between
    the thresholds during setup and hold. The mask is placed by the clock's usual edge, so the rows decide and
    not the picture.
    """
    _must_be(Video, video, "report.video")
    decoder = video._decoder
    if analog_eye.wires(decoder):
        overlaid = analog_eye.eye(decoder, video.cycles(frame=frame, start_s=start_s, end_s=end_s))
        return plots.analog_eye.draw(overlaid, decoder.panel, decoder.summary.mode.latch, ax)
    counted = arrays.eye(decoder, video._select(frame, start_s, end_s))
    return plots.eye.draw(counted, decoder.panel, decoder.summary.mode.latch, ax)


def waveform(
    video: Video,
    time_s: float,
    *,
    signals: str | Iterable[str] | None = None,
    span_s: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The bus around `time_s`, with the latched values written in, and `x` and `z` marked.

    `signals` are wires, such as `["CK", "G3"]`, or `R`, `G` and `B` for a colour's code. The default is the
    clock, the syncs, DE and the colours. `span_s` is the width of the plot: by default, 11 clocks.

    >>> dotclock.plot.waveform(video, time_s=video.frames[0].times_s[100, 160])  # doctest: +SKIP
    """
    _must_be(Video, video, "report.video")
    return plots.waveform.draw(
        moment.read(video._decoder, time_s, signals, span_s), video._decoder.summary, ax
    )


def violation(
    report: Report, row: str | None = None, index: int | None = None, *, ax: Axes | None = None
) -> Axes:
    """The waveform around a row's worst instance, or around `first_violations[index]`, with its times.

    The default row is the first that fails. A row that does not fail shows its closest instance.
    """
    _must_be(Report, report, "dotclock.check")
    timed = [check for check in report._record if check.worst and check.worst.time_s is not None]
    check = _row(report, row) if row else next((check for check in timed if check.verdict == "fail"), None)
    if check is None:
        raise UsageError("no row fails at a known time. Name a row to see its closest instance.")
    if not check.worst or check not in timed:
        raise UsageError(f"{check.id} has no instance at a known time, so there is no waveform to draw.")
    places = check.first_violations
    if index is not None and not -len(places) <= index < len(places):
        raise UsageError(f"{check.id} lists {plural(len(places), 'violation')}, and none is number {index}.")
    place = check.worst if index is None else places[index]
    part = report._part_with(place)
    drawing = diagram.diagram(part._record, check, place, part._waveform_reader())
    return plots.violation.draw(drawing, check.verdict, ax)


def timing(report: Report, row: str = "line.total", *, ax: Axes | None = None) -> Axes:
    """One row's reading for each line or frame over the capture, with its limits.

    The row is `clock.frequency`, `hsync.width`, `de.width`, `line.period`, `line.rate`, `line.total`,
    `line.start`, `frame.total` or `frame.rate`.
    """
    _must_be(Report, report, "dotclock.check")
    if row not in plots.timing.SERIES or row not in report:
        rows = ", ".join(check.id for check in report if check.id in plots.timing.SERIES) or "none"
        raise UsageError(f"{row!r} cannot be followed in time. The rows of {report.panel} that can: {rows}.")
    check = report._record[row]
    if not check.count:
        raise UsageError(f"{row} has no readings: {check.note}.")
    report._waveform_reader()  # This raises if the capture is gone or has changed.
    lines = None if row.startswith("frame") else report.video.line_timing
    return plots.timing.draw(check, lines, report.video.frame_timing, ax)


def at_risk(frame: Frame, *, ax: Axes | None = None) -> Axes:
    """The frame, dimmed, with the pixels marked whose setup or hold is not shown to meet the limit."""
    _must_be(Frame, frame, "report.video.frames")
    return plots.at_risk.draw(frame, ax)


def _must_be(kind: type, given: object, source: str) -> None:
    if not isinstance(given, kind):
        raise UsageError(
            f"this plot draws a {kind.__name__}, not {type(given).__name__}. Get one from `{source}`."
        )


def _row(report: Report, row: str) -> CheckRecord:
    if row not in report:
        raise UsageError(report._record.no_such_row(row))
    return report._record[row]
