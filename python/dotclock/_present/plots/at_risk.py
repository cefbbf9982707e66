"""A frame with the pixels marked whose setup or hold is in doubt."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from dotclock._base.format import plural
from dotclock._present.plots import canvas
from dotclock._present.plots.canvas import MOST_MARKS
from dotclock._records.frame import Frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MAGENTA = "#ff00ff"


def draw(frame: Frame, ax: Axes | None) -> Axes:
    lines, pixels = np.nonzero(frame.at_risk)
    name = "Cut-off frame" if frame.number is None else f"Frame {frame.number}"
    ax = canvas.axes(ax, f"{name}: {plural(len(lines), 'pixel')} at risk", height=5)
    shown = np.array(frame)
    if len(lines):
        shown[:] = shown.mean(axis=2, keepdims=True) / 2
        shown[lines, pixels] = 255, 64, 255
    ax.imshow(shown)
    if len(lines) <= MOST_MARKS:
        # A lone pixel would be lost when the picture is scaled.
        ax.plot(pixels, lines, "o", mfc="none", mec=_MAGENTA, ms=7, scalex=False, scaley=False)
    ax.set(xlabel="pixel", ylabel="row")
    return ax
