"""The colours and the small parts that every plot shares. They suit a light style and a dark one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from dotclock._base.extras import require
from dotclock._base.format import printable
from dotclock._present.traces import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes


# Middle tones, which show on a light background and on a dark one. A sign goes with each.
GREY, BLUE = "#808890", "#3d85d1"
COLOURS = {"pass": "#22935f", "fail": "#e0323f", "inconclusive": "#c97a08"}
SIGNS = {"pass": "✓", "fail": "✕", "inconclusive": "?"}

MOST_MARKS = 500


def axes(ax: Axes | None, title: str, height: float) -> Axes:
    if ax is None:
        _, ax = require("matplotlib.pyplot", "plot").subplots(figsize=(8, height), layout="constrained")
    # A name may hold a `$`, which would start a formula.
    ax.set_title(printable(title), loc="left", size="medium", weight="bold", parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def ink() -> str:
    """The colour of text in the user's style."""
    from matplotlib import colors, rcParams

    return colors.to_hex(rcParams["text.color"])


def note(ax: Axes, text: str, at: tuple[float, float], side: int, rise: float, **style: Any) -> None:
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


def trace(ax: Axes, trace: Trace) -> None:
    for line in trace.lines:
        ax.plot(*zip(*line, strict=True), color=ink(), lw=1.4)
    for band in trace.bands:
        ax.fill_between(band, trace.high, trace.low, facecolor=(ink(), 0.3), edgecolor=ink())
    colour = COLOURS["inconclusive"]
    for span in trace.unknown:
        ax.fill_between(span, trace.high, trace.low, fc=(colour, 0.2), ec=colour, hatch="//", label="x or z")


def datasheet_limit(ax: Axes, x: float, top: float, bottom: float) -> None:
    """Where a window would end without its guard."""
    ax.plot([x, x], [top, bottom], color=BLUE, lw=1.2, ls=(0, (2, 1)), label="datasheet's limit", zorder=4)


def legend(ax: Axes) -> None:
    """Beside the title, with each label once."""
    handles, labels = ax.get_legend_handles_labels()
    if entries := dict(zip(labels, handles, strict=True)):
        ax.legend(
            entries.values(),
            entries,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            borderaxespad=0,
            ncols=4 if len(entries) <= 4 else 3,
            frameon=False,
            fontsize="x-small",
            columnspacing=1,
            handletextpad=0.4,
        )
