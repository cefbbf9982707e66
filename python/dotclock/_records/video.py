"""Where the frames of a capture are, and the levels of its wires over a short time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from msgspec import Struct

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class View(Struct, frozen=True):
    """What the panel's scan pins and registers do to the picture."""

    mirror: bool
    flip: bool
    swap_red_blue: bool
    negative: bool


class FrameInfo(Struct, frozen=True):
    number: int | None
    """Among the whole frames. A cut-off frame has none."""
    start_s: float | None
    end_s: float | None
    period_s: float | None
    total_lines: float | None
    placed: bool
    """Whether it is known which of the picture's lines were captured."""
    height: int
    width: int
    view: View


class FrameIndex(Struct, frozen=True):
    frames: tuple[FrameInfo, ...]
    """The whole and the cut-off frames, in order."""
    depth: tuple[int, int, int]
    """The bits of each colour."""
    probed: int
    """A mask of the probed signals."""
    tied: int
    """A mask of the data pins that are tied. They are painted at their level."""


class Waveform(NamedTuple):
    times_s: NDArray[np.float64]
    levels: Mapping[str, NDArray[np.bool_]]
    """Each wire's level from each of those times on."""
