"""`picture.shear`: the line stride is wrong, so each line is offset from the one above."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dotclock._base.format import plural
from dotclock._diagnose.pictures import correlation
from dotclock._diagnose.pictures.model import TOO_PLAIN, Explanation, Observation, Placement, Prediction
from dotclock._diagnose.pictures.pixels import LEAST_EVIDENCE, Indices, Mask, SeenFrame, Words, spread

Kind = Literal["stride", "padding", "rolled"]


@dataclass(frozen=True)
class Shear(Placement):
    """Each line lies `step` pixels to the right of the one above.

    With `stride`, the host steps through a packed picture by the wrong length. With `padding`, it sends the
    padding of a picture with longer lines. With `rolled`, each line wraps onto itself.
    """

    step: int
    kind: Kind

    def place(self, picture: Words) -> Prediction:
        height, width = picture.shape
        y, x = np.arange(height)[:, None], np.arange(width)
        sources, inside = _sources(np.array(self.step), self.kind, y, x, picture)
        return Prediction(picture.take(sources) * inside, 2 + abs(self.step) / 1e5, inside)

    def claim(self, observed: Observation) -> Hashable:
        return "shear", self.step

    def explain(self, observed: Observation) -> Explanation:
        step = plural(abs(self.step), "pixel")
        return Explanation(
            "picture.shear",
            f"each line lies {step} {'right' if self.step > 0 else 'left'} of the one above",
            f"The display controller's line stride (pitch) is {step} too "
            f"{'short' if self.step > 0 else 'long'}. Set it to the length of a line in the frame buffer: "
            f"{observed.width} pixels, plus any padding.",
            {"step": self.step},
            TOO_PLAIN if correlation.repeats(observed.picture) else None,
        )


def propose(observed: Observation) -> Iterator[Shear]:
    """For each kind, the steps that bring the most of a sample of the frame's edges onto the picture's."""
    if not (moving := correlation.moving_wires(observed.frame)):
        return
    width = observed.width
    ours, theirs = correlation.edges_of(observed.frame), correlation.edges(observed.picture & moving)
    sample = spread(np.flatnonzero(ours.known & (ours.seen != 0)), 256)
    y, x = np.divmod(sample, width)
    ranges: dict[Kind, tuple[int, int]] = {
        "stride": (-width, width * 3 // 4),
        "padding": (1, width),
        "rolled": (-width // 2, width // 2),
    }
    for kind, (least, most) in ranges.items():
        steps = np.array(sorted(set(range(least, most + 1)) - {0}, key=abs))
        sources, inside = _sources(steps[:, None], kind, y, x, theirs)
        hits = ((theirs.take(sources) == ours.seen.ravel()[sample]) & inside).sum(axis=1)
        share = hits / (inside.sum(axis=1) + LEAST_EVIDENCE)
        yield from (Shear(int(step), kind) for step in steps[np.argsort(-share, kind="stable")[:2]])
    yield from _from_black_end(observed.frame)


def _from_black_end(frame: SeenFrame) -> Iterator[Shear]:
    """The stride that runs out of picture just where the frame turns black, as even a plain one shows."""
    width, lit = frame.seen.shape[1], np.flatnonzero(frame.seen)
    y, x = divmod(int(lit.max(initial=0)) + 1, width)
    if x and y and (frame.seen.size - x) % y == 0:
        yield Shear(width - (frame.seen.size - x) // y, "stride")


def _sources(step: Words, kind: Kind, y: Words, x: Words, picture: Words) -> tuple[Indices, Mask]:
    """The index in the picture of what a shear shows at (y, x), and whether the picture has it."""
    height, width = picture.shape
    step, y, x = (each.astype(np.int32) for each in (step, y, x))
    if kind == "stride":
        index = y * (width - step) + x
        inside = index < picture.size
    elif kind == "padding":
        line = (y * width + x) // (width + step)
        index = y * width + x - line * step
        inside = (line < height) & (index < (line + 1) * width)
    else:
        pixel = x - y * step % width
        index = y * width + pixel + width * (pixel < 0)
        inside = np.ones(index.shape, bool)
    return index * inside, inside
