"""A decoded frame: an array that knows what was latched and where it came from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dotclock._base import files
from dotclock._base.errors import DotclockError, UsageError
from dotclock._base.files import StrPath
from dotclock._base.images import png
from dotclock._records.pixel_flags import AT_RISK, FLAG_BITS, PAINTED, UNDECIDED, UNKNOWN
from dotclock._records.video import FrameIndex, FrameInfo, View


class Frame(np.ndarray[Any, np.dtype[np.uint8]]):
    """A picture as the panel shows it, of shape (height, width, 3), in 8-bit RGB.

    Arrays that are computed from a frame are plain arrays.
    """

    number: int | None = None
    """Among the whole frames. A cut-off frame has none."""
    start_s: float | None = None
    """When the frame starts, in seconds on the capture's time axis."""
    end_s: float | None = None
    """When it ends."""
    _words: NDArray[np.uint32] | None = None
    _times: Callable[[], NDArray[np.float64]] | None = None

    @property
    def codes(self) -> NDArray[np.uint8]:
        """The raw value on each colour's wires, unscaled. Wires that were not probed read 0."""
        return _codes(self._latched())

    @property
    def captured(self) -> NDArray[np.bool_]:
        """The pixels that were latched within the capture. The others are black."""
        return self._flag(PAINTED)

    @property
    def at_risk(self) -> NDArray[np.bool_]:
        """The pixels whose setup or hold time is not shown to meet the panel's limit."""
        return self._flag(UNDECIDED | AT_RISK)

    @property
    def unknown(self) -> NDArray[np.bool_]:
        """The pixels in which a wire was `x` or `z`."""
        return self._flag(UNKNOWN)

    @property
    def times_s(self) -> NDArray[np.float64]:
        """When each pixel was latched, of shape (height, width). It is read from the capture at first use.

        It is NaN for a pixel that was not captured, and throughout if the sample rate is unknown.
        """
        self._latched()
        if self._times is None:
            raise UsageError("this frame has lost its capture, and with it its times. Decode it again.")
        return self._times()

    def save(self, path: StrPath) -> None:
        """Writes a PNG file."""
        files.write(path, png(self))

    def _flag(self, flag: int) -> NDArray[np.bool_]:
        return np.asarray(self._latched() & flag != 0)

    def _latched(self) -> NDArray[np.uint32]:
        if self._words is None:
            raise UsageError(
                "this is a part or a copy of a frame. "
                "Ask the frame itself, and slice after: frame.codes[10:20]."
            )
        return self._words

    def _repr_png_(self) -> bytes | None:
        is_picture = self.ndim == 3 and self.shape[2] == 3 and self.dtype == np.uint8 and self.size > 0
        return png(self) if is_picture else None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        if array.ndim == 0:
            return array[()]
        return self if array is self else array.view(np.ndarray)

    def __reduce__(self) -> tuple[Any, ...]:
        # The times are read now, so that the pickle need not hold the capture.
        attributes = vars(self) | {"_times": None}
        with suppress(DotclockError):
            attributes["_times"] = partial(np.asarray, self.times_s)
        return _restore, (np.asarray(self), attributes)


def _restore(pixels: NDArray[np.uint8], attributes: Mapping[str, Any]) -> Frame:
    frame = pixels.view(Frame)
    vars(frame).update(attributes)
    return frame


def _codes(words: NDArray[np.uint32]) -> NDArray[np.uint8]:
    packed = np.ascontiguousarray(words >> FLAG_BITS, "<u4")
    return packed.view(np.uint8).reshape(*words.shape, 4)[..., :3]


def _levels(depth: int, probed: int) -> NDArray[np.uint8]:
    """The 8-bit level of each code: its bits from the MSB down to the last probed one, repeated."""
    if not probed:
        return np.zeros(256, np.uint8)
    lowest = (probed & -probed).bit_length() - 1
    bits = depth - lowest
    top = (np.arange(256) & probed) >> lowest << (8 - bits)
    return np.bitwise_or.reduce([top >> shift for shift in range(0, 8, bits)]).astype(np.uint8)  # type: ignore[no-any-return]


def turned(view: View) -> tuple[slice, slice]:
    """The index that turns a picture as it was sent into the one that the panel shows."""
    return np.s_[:: -1 if view.flip else 1, :: -1 if view.mirror else 1]


def show(
    words: NDArray[np.uint32],
    info: FrameInfo,
    index: FrameIndex,
    read_times: Callable[[], NDArray[np.float64]],
) -> Frame:
    """Turns latched words into what the panel shows. `read_times` gives the time of each word."""
    view = info.view
    words = words[turned(view)]
    times = cache(lambda: read_times()[turned(view)])
    codes, pixels = _codes(words), np.empty((*words.shape, 3), np.uint8)
    for colour in range(3):
        levels = _levels(index.depth[colour], (index.probed | index.tied) >> (FLAG_BITS + 8 * colour) & 0xFF)
        shown = 2 - colour if view.swap_red_blue else colour
        pixels[..., shown] = (~levels if view.negative else levels).take(codes[..., colour])
    return _restore(
        pixels,
        {
            "number": info.number,
            "start_s": info.start_s,
            "end_s": info.end_s,
            "_words": words,
            "_times": times,
        },
    )
