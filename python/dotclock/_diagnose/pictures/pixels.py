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
Indices = NDArray[np.intp]
Image = NDArray[np.uint8]

COLOURS = ("red", "green", "blue")
BITS = range(24)

# Fewer pixels than this can agree by chance.
LEAST_EVIDENCE = 8


@dataclass(frozen=True)
class DataWires:
    """The panel's bits per colour, and a mask of the wires that were probed."""

    depth: int
    probed: int

    @staticmethod
    def from_decoder(depth: int, probed: int) -> DataWires:
        """`probed` marks the wires where the decoder's words have them."""
        bits_of_each_colour = ((1 << depth) - 1) * 0x010101
        return DataWires(depth, ((probed >> FLAG_BITS) & bits_of_each_colour) << (8 - depth))

    @property
    def probed_bits(self) -> list[int]:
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
class SeenFrame:
    """The levels of the probed wires at each pixel, and the pixels that could be read."""

    seen: Words
    known: Mask
    number: int | None = None
    """None for a frame that the start or the end of the capture cut off."""

    @staticmethod
    def from_decoder(words: Words, bus: DataWires, number: int | None = None) -> SeenFrame:
        seen = (words >> FLAG_BITS << (8 - bus.depth)) & bus.probed
        return SeenFrame(seen, words & (PAINTED | UNDECIDED | UNKNOWN) == PAINTED, number)

    def differs(self, picture: Words) -> Mask:
        differs: Mask = (self.seen != picture) & self.known
        return differs

    def differs_from_frame(self, other: SeenFrame) -> Mask:
        """The pixels that are known in both frames, and differ."""
        return self.differs(other.seen) & other.known


def frame_name(number: int | None) -> str:
    return "a cut-off frame" if number is None else f"frame {number}"


def pack(image: Image) -> Words:
    words = np.zeros(image.shape[:2], "<u4")
    for colour in range(3):
        words.view(np.uint8)[:, colour::4] = image[..., colour]
    return words


def colour_name(word: int) -> str:
    return f"#{word.to_bytes(3, 'little').hex()}" if word else "black"


def most_common(words: Words) -> int:
    values, counts = np.unique(words, return_counts=True)
    return int(values[np.argmax(counts)])


def plane(words: Words, bit: int) -> int:
    """One bit of every word, as one long integer: such planes compare and combine in a single step."""
    return int.from_bytes(np.packbits(words & (1 << bit) != 0, bitorder="little").tobytes(), "little")


def count(mask: Mask) -> int:
    return int(np.count_nonzero(mask))


def spread(values: Indices, most: int) -> Indices:
    """At most that many of the values, from all over. Steps of the golden ratio favour no column."""
    if len(values) <= most:
        return values
    return values[(np.arange(most) * 0.6180339887 % 1 * len(values)).astype(np.intp)]


def scramble(words: Words) -> Words:
    """A hash of each word. Unlike NumPy's random numbers, it is the same in every version."""
    for factor in (0x9E3779B1, 0x85EBCA6B, 0xC2B2AE35):
        words = (words ^ words >> 15) * np.uint32(factor) + np.uint32(1)
    hashes: Words = words ^ words >> 16
    return hashes
