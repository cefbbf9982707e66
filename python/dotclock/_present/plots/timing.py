"""One row's reading for each line or frame over the capture."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from dotclock._base.errors import UsageError
from dotclock._base.format import COUNT_UNITS
from dotclock._present import phrases
from dotclock._present.margins import limit_label
from dotclock._present.plots import canvas
from dotclock._present.plots.canvas import BLUE, COLOURS, GREY, MOST_MARKS
from dotclock._records.report import CheckRecord

if TYPE_CHECKING:
    from matplotlib.axes import Axes


# Each row that can be followed in time: a field of `line_timing` or `frame_timing`, a factor and a power.
# The row's reading is factor * field ** power.
SERIES = {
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


def draw(
    check: CheckRecord, lines: NDArray[np.void] | None, frames: NDArray[np.void], ax: Axes | None
) -> Axes:
    """`lines` is `None` for a row that is read once in a frame."""
    row = check.id
    field, factor, power = SERIES[check.id]
    per_frame = lines is None
    table = frames if lines is None else lines
    times = 1e3 * table["start_s" if per_frame else "time_s"]
    values = factor * table[field] ** power
    if np.isnan(times + values).all():
        raise UsageError(f"{row} has no readings in time. Record two frames, and give the sample rate.")

    ax = canvas.axes(ax, f"{row}: {phrases.measured(check)}", height=3)
    ax.plot(times, values, color=BLUE, lw=1, marker="o" if len(values) < 100 else "", ms=3, ds="steps-mid")
    if blur := check.uncertainty or 0:
        ax.fill_between(times, values - blur, values + blur, step="mid", color=BLUE, alpha=0.2, lw=0)
    fixed = not check.limit_varies
    for word, sign, limit in (("min", -1, check.limit_min), ("max", 1, check.limit_max)):
        if limit is None:
            continue
        label = f"{word} {limit_label(check, limit, sign)}{'' if fixed else ' at the worst line'}"
        ax.axhline(limit, color=canvas.ink(), lw=0.8, ls="--" if sign < 0 else "-.", label=label)
        beyond = np.flatnonzero(sign * (values - limit) > blur)
        if check.verdict == "fail" and fixed and len(beyond):
            marked = beyond[:: 1 + len(beyond) // MOST_MARKS]
            ax.plot(times[marked], values[marked], "x", color=COLOURS["fail"], ms=6, mew=1.5, label="fails")
    if not per_frame and 0 < len(starts := 1e3 * frames["start_s"]) < 50:
        across = ax.get_xaxis_transform()
        ax.vlines(starts, 0, 1, transform=across, color=GREY, lw=0.8, ls=":", label="frame starts")
    ax.set(xlabel="time (ms)", ylabel=f"{check.title} ({check.unit.replace('us', 'µs')})")
    ax.ticklabel_format(useOffset=False)
    ax.locator_params("y", integer=check.unit in COUNT_UNITS, min_n_ticks=1)
    ax.margins(y=0.12)
    canvas.legend(ax)
    return ax
