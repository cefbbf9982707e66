"""A timing diagram, with its reading and its limit as dimensions."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from dotclock._present.diagram import Diagram, Dimension
from dotclock._present.plots import canvas
from dotclock._present.plots.canvas import BLUE, COLOURS, GREY
from dotclock._records.report import RowVerdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(drawing: Diagram, verdict: RowVerdict, ax: Axes | None) -> Axes:
    top = len(drawing.traces)
    bottom = top + 0.75 * len(drawing.dimensions) + 0.4
    ax = canvas.axes(ax, drawing.caption, height=1 + 0.48 * bottom)
    accent = COLOURS.get(verdict, BLUE)
    ax.fill_between(drawing.dimensions[0].span, 0, top, color=accent, alpha=0.12, lw=0)
    for trace in drawing.traces:
        canvas.trace(ax, trace)
    arrow = "v" if drawing.latch == "falling" else "^"
    ax.plot(drawing.latches, [0.5] * len(drawing.latches), arrow, color=canvas.ink(), ms=5)
    for level, dimension in enumerate(drawing.dimensions):
        _dimension(ax, dimension, top + 0.65 + 0.75 * level, canvas.ink() if dimension.is_limit else accent)
    if drawing.cut:
        ax.vlines(drawing.cut, 0, top, color=GREY, lw=1)
    ax.set_xticks([x for x, _ in drawing.ticks], [label for _, label in drawing.ticks])
    ax.set_yticks(np.arange(top) + 0.5, [trace.wire for trace in drawing.traces])
    ax.set(xlim=drawing.span, ylim=(bottom, 0), xlabel=drawing.axis)
    ax.spines["left"].set_visible(False)
    ax.tick_params("y", length=0)
    canvas.legend(ax)
    return ax


def _dimension(ax: Axes, dimension: Dimension, y: float, colour: str) -> None:
    start, end = dimension.span
    ax.vlines(dimension.span, 0, y + 0.15, color=colour, lw=0.7, ls="--" if dimension.is_limit else "-")
    ax.plot(dimension.span, [y, y], color=colour, lw=1)
    arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
    for x, outward in ((start, -1), (end, 1)):
        tail = outward * (14 if dimension.is_narrow else -8)
        ax.annotate("", (x, y), (tail, 0), textcoords="offset points", arrowprops=arrow)
    x, weight = dimension.label_at, "normal" if dimension.is_limit else "bold"
    if x < end:
        canvas.note(ax, dimension.label, (x, y), 0, 8, color=colour, weight=weight)
    else:
        canvas.note(ax, f"    {dimension.label}", (x, y), 1, 0, color=colour, weight=weight)
