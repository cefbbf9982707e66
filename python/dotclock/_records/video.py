"""Where the frames of a capture are, and what can be read of its wires."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from msgspec import Struct

from dotclock._records.pixel_flags import FLAG_BITS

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
    has_start: bool
    """Whether the frame's start was recorded, so that its lines are counted from there."""
    placed: bool
    """Whether it is known which of the picture's lines were captured."""
    height: int
    width: int
    view: View

    @property
    def has_sure_lines(self) -> bool:
        """Whether each line is surely the one of the picture that it is painted as."""
        return self.has_start or self.number is not None


class FrameIndex(Struct, frozen=True):
    frames: tuple[FrameInfo, ...]
    """The whole and the cut-off frames, in order."""
    depth: tuple[int, int, int]
    """The bits of each colour."""
    probed: int
    """A mask of the probed signals."""
    tied: int
    """A mask of the data pins that are tied. They are painted at their level."""

    @property
    def compared(self) -> int:
        """A mask of the signals to hold against an expected picture.

        A host with fewer bits ties the low bits of a colour, so those are left out. A pin that is tied above
        a probed bit, or is a colour's top bit, changes the picture.
        """
        wires = self.probed
        for colour, depth in enumerate(self.depth):
            pins = [1 << (FLAG_BITS + 8 * colour + bit) for bit in range(depth)]
            counted = [pin for pin in pins if pin & self.probed or pin == pins[-1]]
            wires |= self.tied & sum(pin for pin in pins if pin >= counted[0])
        return wires


class PictureSigns(Struct, frozen=True):
    """What a check saw of the picture. `src/measure/signs/mod.rs` describes the fields."""

    suspects: tuple[int, ...]
    """Positions in the frame index."""
    data_offset: int | None
    changing: int


class Selection(Struct, frozen=True, kw_only=True):
    """A part of a video: the frame at `position` in the index, or else a span of time."""

    position: int | None = None
    start_s: float | None = None
    end_s: float | None = None


class Eye(NamedTuple):
    """When the wires change within a clock cycle."""

    period_ns: float
    bin_ns: float
    blur_ns: float
    """How far from the middle of its bin a change may really be."""
    counts: Mapping[str, NDArray[np.uint64]]
    """For each wire, of shape (2, bins): its changes `i * bin_ns` before a latching edge, and after one."""


class AnalogEye(NamedTuple):
    """How often each analog wire is at each voltage, from one cycle before the latching edge to one after."""

    period_ns: float
    range_v: tuple[float, float]
    counts: Mapping[str, NDArray[np.int64]]
    """For each wire, a row for each voltage from the lowest up, and a column for each time."""
    thresholds_v: tuple[float, float] | None
    clock_edge_ns: tuple[float, float]
    """Where setup ends and hold begins."""


class Samples(NamedTuple):
    """The samples of an analog channel."""

    times_s: NDArray[np.float64]
    volts: NDArray[np.float32]


class Waveform(NamedTuple):
    times_s: NDArray[np.float64]
    levels: Mapping[str, NDArray[np.bool_]]
    """Each wire's level from each of those times on."""
    unknown: Mapping[str, NDArray[np.bool_]]
    """Whether the wire is `x` or `z` then, or was not recorded."""
