"""Where on the frame the picture's pixels went: an offset, a shear or a slipping stream."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dotclock._diagnose.pictures.pixels import Mask, Words

Indices = NDArray[np.intp]
Cause = Literal["stride", "padding", "rolled"]


class Placed(NamedTuple):
    """The frame that a placement predicts. Where it is not `sure`, the pixels are only the usual guess."""

    pixels: Words
    sure: Mask


@dataclass(frozen=True)
class Offset:
    """The picture lies `dx` pixels to the right and `dy` lines down."""

    dx: int
    dy: int

    @staticmethod
    def from_lag(lag: int, width: int) -> Offset:
        dy = round(lag / width)
        return Offset(lag - dy * width, dy)

    def place(self, picture: Words) -> Placed:
        height, width = picture.shape
        y, x = np.arange(height)[:, None] - self.dy, np.arange(width) - self.dx
        sure = (y >= 0) & (y < height) & (x >= 0) & (x < width)
        return Placed(np.roll(picture, (self.dy, self.dx), axis=(0, 1)) * sure, sure)


@dataclass(frozen=True)
class Shear:
    """Each line lies `step` pixels to the right of the one above.

    With `stride`, the host steps through a packed picture by the wrong length. With `padding`, it sends the
    padding of a picture with longer lines. With `rolled`, each line wraps onto itself.
    """

    step: int
    cause: Cause

    def place(self, picture: Words) -> Placed:
        height, width = picture.shape
        y, x = np.arange(height)[:, None], np.arange(width)
        sources, sure = sheared(np.array(self.step), self.cause, y, x, picture)
        return Placed(picture.ravel()[sources] * sure, sure)


def sheared(step: Indices, cause: Cause, y: Indices, x: Indices, picture: Words) -> tuple[Indices, Mask]:
    """The index in the picture of what a shear shows at (y, x), and whether the picture has it."""
    height, width = picture.shape
    if cause == "stride":
        line, pixel = np.divmod(y * (width - step) + x, width)
    elif cause == "padding":
        line, pixel = np.divmod(y * width + x, width + step)
    else:
        line, pixel = y, (x - y * step) % width
    inside = (line < height) & (pixel < width)
    return (line * width + pixel) * inside, inside


class Slip(NamedTuple):
    """The stream falls `pixels` behind, at an index of the frame from `earliest` to `start`."""

    start: int
    earliest: int
    pixels: int


@dataclass(frozen=True)
class Stream:
    """The picture as one stream of pixels, which is `lag` pixels late when the frame begins, and slips."""

    lag: int = 0
    slips: tuple[Slip, ...] = ()

    @property
    def final_lag(self) -> int:
        return self.lag + sum(slip.pixels for slip in self.slips)

    def place(self, picture: Words) -> Placed:
        pixels, lag = np.roll(picture.ravel(), self.lag), self.lag
        sure = np.ones(picture.size, bool)
        # What comes round from another frame may be anything.
        sure[slice(0, lag) if lag >= 0 else slice(lag, None)] = False
        for start, _, late in self.slips:
            lag += late
            pixels[start:] = np.roll(picture.ravel(), lag)[start:]
            pixels[start : start + late], sure[start : start + late] = 0, False
        return Placed(pixels.reshape(picture.shape), sure.reshape(picture.shape))


Placement = Offset | Shear | Stream
IN_PLACE = Stream()
