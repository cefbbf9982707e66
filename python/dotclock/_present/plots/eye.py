"""For each wire, a histogram of its changes around the latching edge, with the setup and hold window."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from dotclock._present.plots import canvas
from dotclock._present.plots.canvas import BLUE, COLOURS, GREY, SIGNS
from dotclock._records.mode import Edge
from dotclock._records.panel import PanelRecord
from dotclock._records.video import Eye
from dotclock._records.wiring import family_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Of a lane: the bar of a single change, which must not be overlooked, and the tallest bar.
_LOWEST, _TALLEST = 0.25, 0.85


def draw(eye: Eye, panel: PanelRecord | None, latch: Edge | None, ax: Axes | None) -> Axes:
    ax = canvas.axes(ax, "Eye of each wire", height=1.3 + 0.24 * len(eye.counts))
    most = max(2, *(int(counts.max()) for counts in eye.counts.values()))
    for lane, (wire, (before, after)) in enumerate(eye.counts.items()):
        # A change at the very edge counts as after it, so the two sides share their first bin.
        counts = np.concatenate([before[:0:-1], before[:1] + after[:1], after[1:]])
        times = eye.bin_ns * (np.arange(len(counts)) - (len(after) - 1))
        times, counts, base = times[counts > 0], counts[counts > 0], lane + 0.5
        heights = _LOWEST + (_TALLEST - _LOWEST) * np.log(counts) / np.log(most)
        setup, hold = window(panel, wire)
        inside = abs(times) + eye.blur_ns <= np.where(times < 0, setup, hold) + 1e-9
        if setup or hold:
            ax.barh(lane, setup + hold, 1, -setup, color=BLUE, alpha=0.25, lw=0, label="must be stable")
        for limit in datasheet_limits(panel, wire, (0, 0)):
            canvas.datasheet_limit(ax, limit, lane - 0.5, lane + 0.5)
        for part, colour, label in ((~inside, GREY, "changes"), (inside, COLOURS["fail"], "in the window")):
            if part.any():
                # One outline goes round the four corners of every bar.
                x = np.ravel(times[part, None] + eye.bin_ns * np.array([-0.5, -0.5, 0.5, 0.5]))
                y = np.ravel(base - heights[part, None] * [0, 1, 1, 0])
                ax.fill(x, y, color=colour, lw=0, label=label, zorder=3)
        if inside.any():
            words = f"{SIGNS['fail']} at least {counts[inside].sum():,}"
            canvas.note(ax, words, (eye.period_ns, lane), 1, 0, color=COLOURS["fail"], weight="bold")
        elif not len(counts):
            canvas.note(ax, "no changes", (eye.period_ns, lane), 1, 0, color=GREY)
    ax.hlines(np.arange(len(eye.counts)) + 0.5, -eye.period_ns, eye.period_ns, color=GREY, lw=0.4, alpha=0.5)
    ax.axvline(0, color=canvas.ink(), lw=1)
    ax.set_yticks(range(len(eye.counts)), list(eye.counts), size="small")
    ax.set(xlim=(-eye.period_ns, eye.period_ns), ylim=(len(eye.counts) - 0.5, -0.5))
    ax.set_xlabel(
        f"← setup      ns from the {latch or 'latching'} edge of CK      hold →\n"
        f"Heights are logarithmic, from 1 change to {most:,}."
    )
    canvas.legend(ax)
    return ax


def window(panel: PanelRecord | None, wire: str) -> tuple[float, float]:
    """The least setup and hold in ns, each 0 where the panel gives no number for it."""

    def least(side: str) -> float:
        row = panel.rows.get(f"{family_of(wire)}.{side}") if panel else None
        limits = (row.min, row.above) if row else ()
        return next((limit for limit in limits if isinstance(limit, int | float)), 0.0)

    return least("setup"), least("hold")


def datasheet_limits(panel: PanelRecord | None, wire: str, edge_ns: tuple[float, float]) -> Iterator[float]:
    """Where each guarded side of the window would end without its guard. `edge_ns` is CK's start and end."""
    guards = panel.guards if panel else {}
    setup, hold = window(panel, wire)
    edge_start_ns, edge_end_ns = edge_ns
    if setup and (guard := guards.get(f"{family_of(wire)}.setup")):
        yield edge_start_ns - (setup - guard)
    if hold and (guard := guards.get(f"{family_of(wire)}.hold")):
        yield edge_end_ns + (hold - guard)
