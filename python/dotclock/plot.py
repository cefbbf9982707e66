"""Plots, with matplotlib. Each draws into `ax`, or into a new figure, and returns the Axes.

>>> dotclock.plot.violation(report, "data.hold").figure.savefig("hold.png")  # doctest: +SKIP
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from dotclock._api.report import Report
from dotclock._base.errors import UsageError
from dotclock._base.extras import require
from dotclock._base.format import number, plural, printable, quantity
from dotclock._present import diagram, phrases
from dotclock._present.margins import WireSide, gauge, margin
from dotclock._present.margins import wires as wire_sides
from dotclock._records.frame import Frame
from dotclock._records.report import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["at_risk", "edges", "margins", "timing", "violation"]

# Middle tones, which show on a light background and on a dark one. A sign goes with each.
_GREY, _BLUE, _MAGENTA = "#808890", "#3d85d1", "#ff00ff"
_COLOURS = {"pass": "#22935f", "fail": "#e0323f", "inconclusive": "#c97a08"}
_SIGNS = {"pass": "✓", "fail": "✕", "inconclusive": "?"}

# Each row that can be followed in time: its field of `line_timing` or `frame_timing`, and that in its unit.
_SERIES = {
    "clock.frequency": ("clock_hz", 1e-6, 1),
    "hsync.width": ("hsync_width", 1, 1),
    "de.width": ("de_width", 1, 1),
    "line.period": ("period_s", 1e6, 1),
    "line.rate": ("period_s", 1e-3, -1),
    "line.total": ("total", 1, 1),
    "line.start": ("de_start", 1, 1),
    "frame.total": ("total_lines", 1, 1),
    "frame.rate": ("period_s", 1, -1),
}
_MOST_MARKS = 500


def margins(report: Report, *, ax: Axes | None = None) -> Axes:
    """Every row with a number and a limit: the range read and its uncertainty, against what is allowed."""
    _must_be(Report, report, "dotclock.check")
    gauges = [(check, scale) for check in phrases.worst_first(report._record) if (scale := gauge(check))]
    if not gauges:
        raise UsageError("no row with a limit was measured, so there is no margin. The report says why.")
    ax = _axes(ax, f"Margins against {report.panel}: {report.verdict}", height=1 + 0.27 * len(gauges))
    for y, (check, (allowed, read, possible)) in enumerate(gauges):
        colour = _COLOURS.get(check.verdict, _GREY)
        ax.barh(y, allowed[1] - allowed[0], 0.7, allowed[0], color=_GREY, alpha=0.16)
        ax.plot(possible, [y, y], color=colour, lw=1, marker="|", ms=5)
        ax.plot(read, [y, y], color=colour, lw=4, marker="s", ms=3, solid_capstyle="butt")
        limits = {allowed[0]: (check.limit_min, -1), allowed[1]: (check.limit_max, 1)}
        for x, (limit, side) in limits.items():
            if limit is not None:
                ax.plot([x, x], [y - 0.35, y + 0.35], color=_ink(), lw=1)
                # The number goes outside what is allowed, and above a reading that strays there.
                strays = possible[0] < x if side < 0 else possible[1] > x
                _note(ax, number(limit), (x, y), side, 6 * strays, color=_GREY, size="x-small")
        blur = f" (± {number(check.uncertainty, check.uncertainty)})" if check.uncertainty else ""
        words = f"{margin(check) or 'exact'}{blur}{', waived' if check.waiver else ''}"
        _note(ax, f"{_SIGNS.get(check.verdict, '')} {words}", (1, y), 1, 0, color=colour)
    _note(ax, "margin", (1, -1), 1, 0, color=_GREY)
    ax.set_yticks(range(len(gauges)), [check.id for check, _ in gauges])
    ax.set(xlim=(0, 1), ylim=(len(gauges) - 0.4, -0.7), xticks=[])
    ax.set_xlabel(
        "Shaded: allowed.  Bar: readings.  Whiskers: uncertainty.  Each row has its own scale.", size="small"
    )
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    return ax


def edges(report: Report, *, ax: Axes | None = None) -> Axes:
    """When each wire changes around the latching edge, with the window in which it must not."""
    _must_be(Report, report, "dotclock.check")
    wires = list(wire_sides(report._record))
    if not wires:
        raise UsageError("no wire was timed against the clock. Probe CK, and sample faster than it runs.")
    ax = _axes(ax, "Changes around the latching edge", height=1.6 + 0.22 * len(wires))
    cycle = 1e9 / report.mode.clock_hz if report.mode.clock_hz else 0
    times = [time for _, *both in wires for side in both for time in (side.limit, side.shortest, side.mean)]
    reach = max([0.9 * cycle, *(1.2 * time for time in times if time)]) or 1
    for y, (_, setup, hold) in enumerate(wires):
        _side(ax, setup, y, -reach)
        _side(ax, hold, y, reach)
    ax.axvline(0, color=_ink(), lw=1)
    ax.set_yticks(range(len(wires)), [wire for wire, *_ in wires], size="small")
    ax.set(xlim=(-reach, reach), ylim=(len(wires) - 0.5, -0.5))
    ax.set_xlabel(f"← setup      ns from the {report.mode.latch or 'latching'} edge of CK      hold →")
    _legend(ax)
    return ax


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
    drawing = diagram.diagram(part._record, check, place, part._waveforms())

    top = len(drawing.traces)
    bottom = top + 0.75 * len(drawing.dimensions) + 0.4
    ax = _axes(ax, drawing.caption, height=1 + 0.48 * bottom)
    accent = _COLOURS.get(check.verdict, _BLUE)
    ax.fill_between(drawing.dimensions[0].span, 0, top, color=accent, alpha=0.12, lw=0)
    for trace in drawing.traces:
        for line in trace.lines:
            ax.plot(*zip(*line, strict=True), color=_ink(), lw=1.4)
        for band in trace.bands:
            ax.fill_between(band, trace.high, trace.low, facecolor=(_ink(), 0.3), edgecolor=_ink())
    arrow = "v" if drawing.latch == "falling" else "^"
    ax.plot(drawing.latches, [0.5] * len(drawing.latches), arrow, color=_ink(), ms=5)
    for level, dimension in enumerate(drawing.dimensions):
        _dimension(ax, dimension, top + 0.65 + 0.75 * level, _ink() if dimension.is_limit else accent)
    if drawing.cut:
        ax.vlines(drawing.cut, 0, top, color=_GREY, lw=1)
    ax.set_xticks([x for x, _ in drawing.ticks], [label for _, label in drawing.ticks])
    ax.set_yticks(np.arange(top) + 0.5, [trace.wire for trace in drawing.traces])
    ax.set(xlim=drawing.span, ylim=(bottom, 0), xlabel=drawing.axis)
    ax.spines["left"].set_visible(False)
    ax.tick_params("y", length=0)
    return ax


def timing(report: Report, row: str = "line.total", *, ax: Axes | None = None) -> Axes:
    """One row's reading for each line or frame over the capture, with its limits.

    The row is `clock.frequency`, `hsync.width`, `de.width`, `line.period`, `line.rate`, `line.total`,
    `line.start`, `frame.total` or `frame.rate`.
    """
    _must_be(Report, report, "dotclock.check")
    if row not in _SERIES or row not in report:
        rows = ", ".join(check.id for check in report if check.id in _SERIES) or "none"
        raise UsageError(f"{row!r} cannot be followed in time. The rows of {report.panel} that can: {rows}.")
    check, (field, factor, power), per_frame = report._record[row], _SERIES[row], row.startswith("frame")
    if not check.count:
        raise UsageError(f"{row} has no readings: {check.note}.")
    report._waveforms()  # This raises if the capture is gone or has changed.
    table = report.video.frame_timing if per_frame else report.video.line_timing
    times, values = 1e3 * table["start_s" if per_frame else "time_s"], factor * table[field] ** power
    if np.isnan(times + values).all():
        raise UsageError(f"{row} has no readings in time. Record two frames, and give the sample rate.")

    ax = _axes(ax, f"{row}: {phrases.measured(check)}", height=3)
    ax.plot(times, values, color=_BLUE, lw=1, marker="o" if len(values) < 100 else "", ms=3, ds="steps-mid")
    if blur := check.uncertainty or 0:
        ax.fill_between(times, values - blur, values + blur, step="mid", color=_BLUE, alpha=0.2, lw=0)
    fixed = not check.limit_varies
    for word, sign, limit in (("min", -1, check.limit_min), ("max", 1, check.limit_max)):
        if limit is None:
            continue
        label = f"{word} {number(limit)}{'' if fixed else ' at the worst line'}"
        ax.axhline(limit, color=_ink(), lw=0.8, ls="--" if sign < 0 else "-.", label=label)
        beyond = np.flatnonzero(sign * (values - limit) > blur)
        if check.verdict == "fail" and fixed and len(beyond):
            marked = beyond[:: 1 + len(beyond) // _MOST_MARKS]
            ax.plot(times[marked], values[marked], "x", color=_COLOURS["fail"], ms=6, mew=1.5, label="fails")
    if not per_frame and 0 < len(starts := 1e3 * report.video.frame_timing["start_s"]) < 50:
        across = ax.get_xaxis_transform()
        ax.vlines(starts, 0, 1, transform=across, color=_GREY, lw=0.8, ls=":", label="frame starts")
    ax.set(xlabel="time (ms)", ylabel=f"{check.title} ({check.unit.replace('us', 'µs')})")
    ax.ticklabel_format(useOffset=False)
    ax.locator_params("y", integer=check.unit in ("clocks", "lines"), min_n_ticks=1)
    ax.margins(y=0.12)
    _legend(ax)
    return ax


def at_risk(frame: Frame, *, ax: Axes | None = None) -> Axes:
    """The frame, dimmed, with the pixels marked whose setup or hold is not shown to meet the limit."""
    _must_be(Frame, frame, "report.video.frames")
    lines, pixels = np.nonzero(frame.at_risk)
    name = "Cut-off frame" if frame.number is None else f"Frame {frame.number}"
    ax = _axes(ax, f"{name}: {plural(len(lines), 'pixel')} at risk", height=5)
    shown = np.array(frame)
    if len(lines):
        shown[:] = shown.mean(axis=2, keepdims=True) / 2
        shown[lines, pixels] = 255, 64, 255
    ax.imshow(shown)
    if len(lines) <= _MOST_MARKS:
        # A lone pixel would be lost when the picture is scaled.
        ax.plot(pixels, lines, "o", mfc="none", mec=_MAGENTA, ms=7, scalex=False, scaley=False)
    ax.set(xlabel="pixel", ylabel="row")
    return ax


def _must_be(kind: type, given: object, source: str) -> None:
    if not isinstance(given, kind):
        raise UsageError(
            f"this plot draws a {kind.__name__}, not {type(given).__name__}. Get one from `{source}`."
        )


def _axes(ax: Axes | None, title: str, height: float) -> Axes:
    if ax is None:
        _, ax = require("matplotlib.pyplot", "plot").subplots(figsize=(8, height), layout="constrained")
    # A name may hold a `$`, which would start a formula.
    ax.set_title(printable(title), loc="left", size="medium", weight="bold", parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _ink() -> str:
    """The colour of text in the user's style."""
    from matplotlib import colors, rcParams

    return colors.to_hex(rcParams["text.color"])


def _row(report: Report, row: str) -> Row:
    if row not in report:
        raise UsageError(report._record.no_such_row(row))
    return report._record[row]


def _note(ax: Axes, text: str, at: tuple[float, float], side: int, rise: float, **style: Any) -> None:
    """Writes text left of a point (`side` is -1), over it (0) or to its right (1), `rise` points up."""
    style = {"size": "small", "va": "center", "ha": ("right", "center", "left")[side + 1]} | style
    ax.annotate(
        text,
        at,
        (4 * side, rise),
        textcoords="offset points",
        annotation_clip=False,
        parse_math=False,
        **style,
    )


def _side(ax: Axes, side: WireSide, y: int, rim: float) -> None:
    """One wire's setup, to the left of the latching edge, or its hold. The plot ends at `rim`."""
    sign = -1 if rim < 0 else 1
    if side.limit is not None:
        ax.barh(y, sign * side.limit, 1, color=_BLUE, alpha=0.25, lw=0, label="must be stable")
    if side.shortest is None:
        return
    colour, nearest = _COLOURS.get(side.verdict or "", _ink()), sign * side.shortest
    ax.barh(y, rim - nearest, 0.5, nearest, color=_GREY, alpha=0.22, lw=0, label="changes")
    ax.errorbar(nearest, y, None, side.uncertainty, "|", color=colour, ms=9, mew=1.6, lw=0.8, label="nearest")
    if side.mean is not None:
        ax.errorbar(
            sign * side.mean, y, None, side.mean_uncertainty, "o", color=colour, ms=4, lw=2, label="mean"
        )
    if side.verdict:
        words = _SIGNS[side.verdict]
        if side.verdict == "fail":
            words += f" {quantity(side.shortest, side.uncertainty, 'ns')}"
        elif side.mean is not None and side.limit is not None and side.mean < side.limit:
            words += f" mean {quantity(side.mean, side.mean_uncertainty, 'ns')}"
        _note(ax, words, (rim, y), -sign, 0, color=colour, weight="bold")


def _dimension(ax: Axes, dimension: diagram.Dimension, y: float, colour: str) -> None:
    start, end = dimension.span
    ax.vlines(dimension.span, 0, y + 0.15, color=colour, lw=0.7, ls="--" if dimension.is_limit else "-")
    ax.plot(dimension.span, [y, y], color=colour, lw=1)
    arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
    for x, outward in ((start, -1), (end, 1)):
        tail = outward * (14 if dimension.is_narrow else -8)
        ax.annotate("", (x, y), (tail, 0), textcoords="offset points", arrowprops=arrow)
    x, weight = dimension.label_at, "normal" if dimension.is_limit else "bold"
    if x < end:
        _note(ax, dimension.label, (x, y), 0, 8, color=colour, weight=weight)
    else:
        _note(ax, f"    {dimension.label}", (x, y), 1, 0, color=colour, weight=weight)


def _legend(ax: Axes) -> None:
    """Beside the title, with each label once."""
    handles, labels = ax.get_legend_handles_labels()
    if entries := dict(zip(labels, handles, strict=True)):
        ax.legend(
            entries.values(),
            entries,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            borderaxespad=0,
            ncols=4,
            frameon=False,
            fontsize="x-small",
            columnspacing=1,
            handletextpad=0.4,
        )
