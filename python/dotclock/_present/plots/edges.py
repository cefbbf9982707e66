"""Each wire's nearest and mean change on both sides of the latching edge."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dotclock._base.errors import UsageError
from dotclock._base.format import quantity
from dotclock._present.margins import WireSide
from dotclock._present.margins import wires as wire_sides
from dotclock._present.plots import canvas
from dotclock._present.plots.canvas import BLUE, COLOURS, GREY, SIGNS
from dotclock._records.report import ReportRecord

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(report: ReportRecord, ax: Axes | None) -> Axes:
    wires = list(wire_sides(report))
    if not wires:
        raise UsageError("no wire was timed against the clock. Probe CK, and sample faster than it runs.")
    ax = canvas.axes(ax, "Changes around the latching edge", height=1.6 + 0.22 * len(wires))
    cycle = 1e9 / report.mode.clock_hz if report.mode.clock_hz else 0
    times = [time for _, *both in wires for side in both for time in (side.limit, side.shortest, side.mean)]
    reach = max([0.9 * cycle, *(1.2 * time for time in times if time)]) or 1
    for y, (_, setup, hold) in enumerate(wires):
        _side(ax, setup, y, -reach)
        _side(ax, hold, y, reach)
    ax.axvline(0, color=canvas.ink(), lw=1)
    ax.set_yticks(range(len(wires)), [wire for wire, *_ in wires], size="small")
    ax.set(xlim=(-reach, reach), ylim=(len(wires) - 0.5, -0.5))
    ax.set_xlabel(f"← setup      ns from the {report.mode.latch or 'latching'} edge of CK      hold →")
    canvas.legend(ax)
    return ax


def _side(ax: Axes, side: WireSide, y: int, rim: float) -> None:
    """One wire's setup, to the left of the latching edge, or its hold. The plot ends at `rim`."""
    sign = -1 if rim < 0 else 1
    if side.limit is not None:
        ax.barh(y, sign * side.limit, 1, color=BLUE, alpha=0.25, lw=0, label="must be stable")
        if side.guard:
            canvas.datasheet_limit(ax, sign * (side.limit - side.guard), y - 0.5, y + 0.5)
    if side.shortest is None:
        return
    colour = COLOURS.get(side.verdict or "", canvas.ink())
    nearest = sign * side.shortest
    ax.barh(y, rim - nearest, 0.5, nearest, color=GREY, alpha=0.22, lw=0, label="changes")
    ax.errorbar(nearest, y, None, side.uncertainty, "|", color=colour, ms=9, mew=1.6, lw=0.8, label="nearest")
    if side.mean is not None:
        ax.errorbar(
            sign * side.mean, y, None, side.mean_uncertainty, "o", color=colour, ms=4, lw=2, label="mean"
        )
    if side.verdict:
        words = SIGNS[side.verdict]
        if side.verdict == "fail":
            words += f" {quantity(side.shortest, side.uncertainty, 'ns')}"
        elif side.mean is not None and side.limit is not None and side.mean < side.limit:
            words += f" mean {quantity(side.mean, side.mean_uncertainty, 'ns')}"
        canvas.note(ax, words, (rim, y), -sign, 0, color=colour, weight="bold")
