"""A decoded frame: an array that knows what was latched and where it came from."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dotclock import _files
from dotclock._errors import UsageError
from dotclock._files import StrPath

# The flags in a latched word, below its data wires.
_PAINTED, _AT_RISK, _UNKNOWN = 1, 2 | 4, 8
_FIRST_WIRE = 4


class Frame(np.ndarray[Any, np.dtype[np.uint8]]):
    """A picture as the panel shows it, of shape (height, width, 3), in 8-bit RGB.

    Arrays that are computed from a frame are plain arrays.
    """

    number: int | None = None
    """Among the whole frames. A cut-off frame has none."""
    start_s: float | None = None
    end_s: float | None = None
    _words: NDArray[np.uint32] | None = None

    @property
    def codes(self) -> NDArray[np.uint8]:
        """The raw value on each colour's wires, unscaled. Wires that were not probed read 0."""
        return _codes(self._latched())

    @property
    def captured(self) -> NDArray[np.bool_]:
        """The pixels that were latched within the capture. The others are black."""
        return self._flag(_PAINTED)

    @property
    def at_risk(self) -> NDArray[np.bool_]:
        """The pixels whose setup or hold time is not shown to meet the panel's limit."""
        return self._flag(_AT_RISK)

    @property
    def unknown(self) -> NDArray[np.bool_]:
        """The pixels in which a wire was `x` or `z`."""
        return self._flag(_UNKNOWN)

    def save(self, path: StrPath) -> None:
        """Writes a PNG file."""
        _files.write(path, png(self))

    def _flag(self, flag: int) -> NDArray[np.bool_]:
        return np.asarray(self._latched() & flag != 0)

    def _latched(self) -> NDArray[np.uint32]:
        if self._words is None:
            raise UsageError(
                "this is a part or a copy of a frame. Ask the frame itself, then slice the answer."
            )
        return self._words

    def _repr_png_(self) -> bytes | None:
        return (
            png(self)
            if self.ndim == 3 and self.shape[2] == 3 and self.dtype == np.uint8 and self.size
            else None
        )

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if array.ndim == 0 else array.view(np.ndarray) if array is not self else self

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (np.asarray(self), vars(self))


def _restore(pixels: NDArray[np.uint8], attributes: Mapping[str, Any]) -> Frame:
    frame = pixels.view(Frame)
    vars(frame).update(attributes)
    return frame


def png(pixels: NDArray[np.uint8]) -> bytes:
    from PIL import Image

    if pixels.size == 0:
        raise UsageError("the frame has no pixels: no clock edge fell within its lines.")
    buffer = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(pixels)).save(buffer, "PNG", compress_level=3)
    return buffer.getvalue()


def _codes(words: NDArray[np.uint32]) -> NDArray[np.uint8]:
    packed = np.ascontiguousarray(words >> _FIRST_WIRE, "<u4")
    return packed.view(np.uint8).reshape(*words.shape, 4)[..., :3]


def _levels(depth: int, probed: int) -> NDArray[np.uint8]:
    """The 8-bit level of each code: its bits from the MSB down to the last probed one, repeated."""
    if not probed:
        return np.zeros(256, np.uint8)
    lowest = (probed & -probed).bit_length() - 1
    bits = depth - lowest
    top = (np.arange(256) & probed) >> lowest << (8 - bits)
    return np.bitwise_or.reduce([top >> shift for shift in range(0, 8, bits)]).astype(np.uint8)  # type: ignore[no-any-return]


def show(words: NDArray[np.uint32], place: Mapping[str, Any], depth: Sequence[int], probed: int) -> Frame:
    """Turns latched words into what the panel shows."""
    view = place["view"]
    words = words[:: -1 if view["flip"] else 1, :: -1 if view["mirror"] else 1]
    codes, pixels = _codes(words), np.empty((*words.shape, 3), np.uint8)
    for colour in range(3):
        levels = _levels(depth[colour], probed >> (_FIRST_WIRE + 8 * colour) & 0xFF)
        shown = 2 - colour if view["swap_red_blue"] else colour
        pixels[..., shown] = (~levels if view["negative"] else levels).take(codes[..., colour])
    return _restore(pixels, {key: place[key] for key in ("number", "start_s", "end_s")} | {"_words": words})
