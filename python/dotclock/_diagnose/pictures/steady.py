"""The part of a capture's picture that is the same in every frame."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dotclock._diagnose.pictures.pixels import Image, Mask, Words
from dotclock._engine.decoder import Decoder
from dotclock._records.pixel_flags import FLAG_BITS, PAINTED, UNDECIDED, UNKNOWN

Shape = tuple[int, int]
"""Height and width."""


@dataclass(frozen=True)
class SteadyPicture:
    codes: Words
    """Each pixel's levels as first read, with eight bits for each colour."""
    steady: Mask
    """The pixels that were read, and were the same each time."""
    changing: Mask

    @staticmethod
    def of(decoder: Decoder, shape: Shape, wires: int) -> SteadyPicture:
        """`wires` marks those to look at, where the decoder's words have them."""
        codes = np.zeros(shape, np.uint32)
        seen, changing = np.zeros(shape, bool), np.zeros(shape, bool)
        for _, words in placed_frames(decoder, shape):
            known = words & (PAINTED | UNDECIDED | UNKNOWN) == PAINTED
            levels = (words & np.uint32(wires & (0xFFFFFF << FLAG_BITS))) >> FLAG_BITS
            changing |= known & seen & (levels != codes)
            np.copyto(codes, levels, where=known & ~seen)
            seen |= known
        return SteadyPicture(codes, seen & ~changing, changing)

    def image(self, bits: int) -> Image:
        """In 8-bit RGB, for a bus of so many bits a colour."""
        colours = [(self.codes >> 8 * colour & 0xFF) << (8 - bits) for colour in range(3)]
        return np.stack(colours, axis=-1).astype(np.uint8)


def placed_frames(decoder: Decoder, shape: Shape) -> Iterator[tuple[int | None, Words]]:
    """The number and the words of each frame whose lines have sure numbers, cut or filled to `shape`."""
    positions = [position for position, frame in enumerate(decoder.index.frames) if frame.has_sure_lines]
    height, width = shape
    for frame, words in decoder.latched(positions):
        fitted, part = np.zeros(shape, np.uint32), words[:height, :width]
        fitted[: part.shape[0], : part.shape[1]] = part
        yield frame.number, fitted
