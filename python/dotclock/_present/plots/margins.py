"""Every row's readings against what its limits allow."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dotclock._base.errors import UsageError
from dotclock._base.format import number
from dotclock._present import phrases
from dotclock._present.margins import gauge, limit_label, margin
from dotclock._present.plots import canvas
from dotclock._present.plots.canvas import COLOURS, GREY, SIGNS
from dotclock._records.report import ReportRecord

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(report: ReportRecord, ax: Axes | None) -> Axes:
    gauges = [(check, scale) for check in phrases.worst_first(report) if (scale := gauge(check))]
    if not gauges:
        raise UsageError("no row with a limit was measured, so there is no margin. The report says why.")
    ax = canvas.axes(ax, f"Margins against {report.panel}: {report.verdict}", height=1 + 0.27 * len(gauges))
    for y, (check, (allowed, read, possible)) in enumerate(gauges):
        colour = COLOURS.get(check.verdict, GREY)
        ax.barh(y, allowed[1] - allowed[0], 0.7, allowed[0], color=GREY, alpha=0.16)
        ax.plot(possible, [y, y], color=colour, lw=1, marker="|", ms=5)
        ax.plot(read, [y, y], color=colour, lw=4, marker="s", ms=3, solid_capstyle="butt")
        limits = {allowed[0]: (check.limit_min, -1), allowed[1]: (check.limit_max, 1)}
        for x, (limit, side) in limits.items():
            if limit is not None:
                ax.plot([x, x], [y - 0.35, y + 0.35], color=canvas.ink(), lw=1)
                # The number goes outside what is allowed, and above a reading that strays there.
                strays = possible[0] < x if side < 0 else possible[1] > x
                label = limit_label(check, limit, side)
                canvas.note(ax, label, (x, y), side, 6 if strays else 0, color=GREY, size="x-small")
        blur = f" (± {number(check.uncertainty, check.uncertainty)})" if check.uncertainty else ""
        words = f"{margin(check) or 'exact'}{blur}{', waived' if check.waiver else ''}"
        if check.guard and check.unit == "V":
            words += f"\n{phrases.both_limits(check)}"
        canvas.note(ax, f"{SIGNS.get(check.verdict, '')} {words}", (1, y), 1, 0, color=colour)
    canvas.note(ax, "margin", (1, -1), 1, 0, color=GREY)
    ax.set_yticks(range(len(gauges)), [check.id for check, _ in gauges])
    ax.set(xlim=(0, 1), ylim=(len(gauges) - 0.4, -0.7), xticks=[])
    ax.set_xlabel(
        "Shaded: allowed.  Bar: readings.  Whiskers: uncertainty.  Each row has its own scale.", size="small"
    )
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    return ax
