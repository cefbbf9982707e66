"""Pixels as 24-bit words.

Red is in bits 0 to 7, green in 8 to 15 and blue in 16 to 23. A wire goes by the number of the bit that it
should carry, so R5 of a 6-bit panel is wire 7.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dotclock._records.pixel_flags import FLAG_BITS, PAINTED, UNDECIDED, UNKNOWN

# uint32. NumPy's stubs lose the type in arithmetic with plain integers.
Words = NDArray[Any]
Mask = NDArray[np.bool_]
Image = NDArray[np.uint8]

COLOURS = ("red", "green", "blue")
BITS = range(24)


@dataclass(frozen=True)
class Bus:
    """The panel's bits per colour, and a mask of the wires that were probed."""

    depth: int
    probed: int

    @property
    def wires(self) -> list[int]:
        return [bit for bit in BITS if self.probed >> bit & 1]

    def has(self, bit: int) -> bool:
        """Whether the panel has a wire for that bit of the picture."""
        return bit % 8 >= 8 - self.depth

    def name(self, bit: int) -> str:
        colour, place = divmod(bit, 8)
        if self.has(bit):
            return f"{'RGB'[colour]}{place - 8 + self.depth}"
        return f"bit {place} of 8-bit {COLOURS[colour]}"


@dataclass(frozen=True)
class Frame:
    """The probed wires at each pixel, and the pixels that prove something."""

    seen: Words
    known: Mask

    @staticmethod
    def from_decoder(words: Words, bus: Bus) -> Frame:
        seen = (words >> FLAG_BITS << (8 - bus.depth)) & bus.probed
        return Frame(seen, words & (PAINTED | UNDECIDED | UNKNOWN) == PAINTED)

    def differs(self, picture: Words) -> Mask:
        differs: Mask = (self.seen != picture) & self.known
        return differs


def pack(image: Image) -> Words:
    red, green, blue = np.moveaxis(image.astype(np.uint32), -1, 0)
    words: Words = red | green << 8 | blue << 16
    return words


def plane(words: Words, bit: int) -> int:
    """One bit of every word, as one long integer: such planes compare and combine in a single step."""
    return int.from_bytes(np.packbits(words & (1 << bit) != 0, bitorder="little").tobytes(), "little")


def count(mask: Mask) -> int:
    return int(np.count_nonzero(mask))


def spread(values: NDArray[np.intp], most: int) -> NDArray[np.intp]:
    """At most that many of the values, from all over. The uneven steps keep clear of any one column."""
    if len(values) <= most:
        return values
    return values[(np.arange(most) * 0.6180339887 % 1 * len(values)).astype(np.intp)]


def scramble(words: Words) -> Words:
    """A hash of each word. Unlike NumPy's random numbers, it is the same in every version."""
    for factor in (0x9E3779B1, 0x85EBCA6B, 0xC2B2AE35):
        words = (words ^ words >> 15) * np.uint32(factor) + np.uint32(1)
    hashes: Words = words ^ words >> 16
    return hashes
