"""The eye of each analog wire: all its cycles laid over each other, with the panel's mask."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from dotclock._present.plots import canvas
from dotclock._present.plots.canvas import BLUE, COLOURS, GREY
from dotclock._present.plots.eye import datasheet_limits, window
from dotclock._records.mode import Edge
from dotclock._records.panel import PanelRecord
from dotclock._records.video import AnalogEye

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The share of a lane that its picture fills, and how dark a place is that the trace has passed only once.
_FILLED, _FAINTEST = 0.88, 0.25


def draw(eye: AnalogEye, panel: PanelRecord | None, latch: Edge | None, ax: Axes | None) -> Axes:
    ax = canvas.axes(ax, "Eye of each wire", height=1.2 + 1.25 * len(eye.counts))
    from matplotlib import colors

    (least, most), reach = eye.range_v, eye.period_ns
    for lane, (wire, counts) in enumerate(eye.counts.items()):
        bottom = lane + (1 + _FILLED) / 2
        levels = [
            (volts, bottom - _FILLED * (volts - least) / (most - least))
            for volts in eye.thresholds_v or (least, most)
        ]
        picture = np.zeros((*counts.shape, 4))
        picture[..., :3] = colors.to_rgb(canvas.ink())
        darkness = np.log(np.maximum(counts, 1)) / np.log(max(2, counts.max()))
        picture[..., 3] = np.where(counts > 0, _FAINTEST + (1 - _FAINTEST) * darkness, 0)
        setup, hold = window(panel, wire) if wire != "CK" else (0, 0)
        if setup or hold:
            edge_start, edge_end = eye.clock_edge_ns
            start, end = edge_start - setup, edge_end + hold
            (low, low_y), (high, high_y) = levels
            ax.fill_between(
                [start, end],
                low_y,
                high_y,
                fc=(BLUE, 0.25),
                ec=BLUE,
                label="mask" if eye.thresholds_v else "must be stable",
            )
            for limit in datasheet_limits(panel, wire, eye.clock_edge_ns):
                canvas.datasheet_limit(ax, limit, low_y, high_y)
            if eye.thresholds_v:
                rows = _within(counts.shape[0], eye.range_v, (low, high))
                columns = _within(counts.shape[1], (-reach, reach), (start, end))
                picture[rows[:, None] & columns & (counts > 0)] = colors.to_rgba(COLOURS["fail"])
                if counts[rows][:, columns].any():
                    ax.plot([], [], color=COLOURS["fail"], label=f"{canvas.SIGNS['fail']} in the mask")
        extent = (-reach, reach, bottom, bottom - _FILLED)
        ax.imshow(picture, origin="lower", extent=extent, aspect="auto", interpolation="nearest", zorder=2)
        for volts, y in levels:
            ax.axhline(y, color=GREY, lw=0.7, ls="--")
            canvas.note(ax, f"{volts:.2f} V", (reach, y), 1, 0, color=GREY, size="x-small")
    ax.axvline(0, color=GREY, lw=0.7)
    ax.set_yticks(np.arange(len(eye.counts)) + 0.5, list(eye.counts))
    ax.tick_params("y", length=0)
    ax.set(xlim=(-reach, reach), ylim=(len(eye.counts), 0))
    ax.set_xlabel(f"← setup      ns from the {latch or 'latching'} edge of CK      hold →")
    canvas.legend(ax)
    return ax


def _within(cells: int, whole: tuple[float, float], part: tuple[float, float]) -> np.typing.NDArray[np.bool_]:
    """Which of so many equal `cells` of the `whole` lie entirely in the `part`."""
    bounds = np.linspace(*whole, cells + 1)
    return (bounds[:-1] >= part[0]) & (bounds[1:] <= part[1])
