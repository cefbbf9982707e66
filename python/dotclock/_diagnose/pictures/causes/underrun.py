"""`picture.underrun`: the FIFO runs dry, and the rest of the line repeats its last pixel or one colour."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

import numpy as np

from dotclock._base.format import plural
from dotclock._diagnose.pictures.model import Explanation, Model, Observation, Prediction
from dotclock._diagnose.pictures.pixels import Indices, colour_name, count, frame_name, most_common

_SHORTEST = 4  # pixels


@dataclass(frozen=True)
class Underrun(Model):
    colour: int | None
    """What the controller sends when it has no pixel. None if it repeats the last one."""
    starts: Indices = field(compare=False)
    """For each line, the first pixel that is missing. It is the width where none is."""
    box: bool = field(compare=False)
    """Whether one rectangle of one colour, at the right edge, would look the same."""

    def predict(self, observed: Observation) -> Prediction:
        picture, width = observed.picture, observed.width
        if self.colour is None:
            # A line that is missing whole repeats the last pixel of a line above it.
            last = np.where(self.starts > 0, np.arange(len(picture)) * width + self.starts - 1, 0)
            fill = picture.ravel()[np.maximum.accumulate(last)][:, None]
        else:
            fill = np.full((1, 1), self.colour, picture.dtype)
        pixels = np.where(np.arange(width) >= self.starts[:, None], fill, picture)
        return Prediction(pixels, 3 + count((self.starts > 0) & (self.starts < width)))

    def claim(self, observed: Observation) -> Hashable:
        return "underrun"

    def explain(self, observed: Observation) -> Explanation:
        lines = np.flatnonzero(self.starts < observed.width)
        line, pixel = int(lines[0]), int(self.starts[lines[0]])
        colour = None if self.colour is None else colour_name(self.colour)
        doubt = None
        if self.box:
            doubt = (
                "All these lines may stop at the same pixel, so the host may instead draw a box there, or "
                "its layer may be too narrow. To be sure, read the controller's underrun flag."
            )
        return Explanation(
            "picture.underrun",
            f"in {plural(len(lines), 'line')} of {frame_name(observed.frame.number)}, the picture stops "
            f"early and the rest of the line {f'is {colour}' if colour else 'repeats the last pixel'} "
            f"(first in line {line} of the picture, from pixel {pixel})",
            "The display controller's FIFO ran empty (an underrun). Lower the pixel clock, or give the "
            "display more memory bandwidth (DMA priority, longer bursts, fewer layers, "
            "a frame buffer in faster RAM).",
            {"lines": len(lines), "line": line, "pixel": pixel, "fill": colour or "last_pixel"},
            doubt,
        )


def propose(observed: Observation) -> Iterator[Underrun]:
    """Each line is taken to run dry at the first wrong pixel of the plain stretch that ends it."""
    frame, width = observed.frame, observed.width
    ends = frame.seen[np.arange(len(frame.seen)), width - 1 - np.argmax(frame.known[:, ::-1], axis=1)]
    before_stretch = np.logical_or.accumulate(frame.differs(ends[:, None])[:, ::-1], axis=1)[:, ::-1]
    missing = observed.wrong & ~before_stretch
    dry = missing.any(axis=1)
    earliest = before_stretch.sum(axis=1)
    starts = np.where(dry, np.argmax(missing, axis=1), width)
    # Whole lines of one colour are no sign of an underrun, unless some line breaks off on the way.
    if not (dry & (earliest > 0) & (starts <= width - _SHORTEST)).any():
        return
    box = bool(dry.sum() > 1 and np.ptp(ends[dry]) == 0 and earliest[dry].max() <= starts.min())
    yield Underrun(None, starts, box)
    colour = most_common(ends[dry])
    yield Underrun(colour, np.where(ends == colour, starts, width), box)
