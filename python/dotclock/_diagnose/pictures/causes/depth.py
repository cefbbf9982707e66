"""`picture.depth`: the frame buffer has one number of bits per pixel, and is scanned with another."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from dotclock._diagnose.pictures.model import Explanation, Model, Observation, Prediction
from dotclock._diagnose.pictures.pixels import Indices, Mask, Words, count


class PixelFormat(NamedTuple):
    """A pixel in memory, as a little-endian word. The names are those of Linux's DRM."""

    name: str
    size: int
    """In bytes."""
    fields: tuple[tuple[int, int], ...]
    """The lowest bit and the number of bits of red, green and blue."""
    spare: int = 0
    """The bits that are set outside those fields."""
    repeats_top_bits: bool = False
    """How a controller fills the low bits of a short colour: with its top bits, or else with zeros."""

    def encode(self, pixels: Words) -> Words:
        words = np.full(pixels.shape, self.spare, np.uint32)
        for colour, (low, bits) in enumerate(self.fields):
            words |= (pixels >> (8 * colour + 8 - bits) & (1 << bits) - 1) << low
        return words

    def decode(self, words: Words) -> Words:
        pixels = np.zeros(words.shape, np.uint32)
        for colour, (low, bits) in enumerate(self.fields):
            value = (words >> low & (1 << bits) - 1) << (8 - bits)
            pixels |= (value | value >> bits if self.repeats_top_bits else value) << 8 * colour
        return pixels


_RGB, _BGR = ((16, 8), (8, 8), (0, 8)), ((0, 8), (8, 8), (16, 8))
_RGB565 = PixelFormat("RGB565", 2, ((11, 5), (5, 6), (0, 5)))
_FORMATS = (
    _RGB565,
    PixelFormat("RGB888", 3, _RGB),
    PixelFormat("BGR888", 3, _BGR),
    PixelFormat("XRGB8888", 4, _RGB),
    PixelFormat("XBGR8888", 4, _BGR),
    PixelFormat("RGB332", 1, ((5, 3), (2, 3), (0, 2))),
)
_STORED = (
    *_FORMATS,
    PixelFormat("ARGB8888", 4, _RGB, 0xFF << 24),
    PixelFormat("ABGR8888", 4, _BGR, 0xFF << 24),
)
_SCANNED = (*_FORMATS, _RGB565._replace(repeats_top_bits=True))


@dataclass(frozen=True)
class Depth(Model):
    stored: PixelFormat
    scanned: PixelFormat
    stride: Literal["scanned", "stored"]
    """The format from which the controller's line stride was worked out."""

    def read(self, expected: Words, places: Indices) -> tuple[Words, Mask]:
        """The pixels that are shown at these places, and whether they lie within the frame buffer."""
        address = places * self.scanned.size
        if self.stride == "stored":
            width = expected.shape[1]
            address += places // width * width * (self.stored.size - self.scanned.size)
        inside = address + self.scanned.size <= expected.size * self.stored.size
        words = np.zeros(places.shape, np.uint32)
        for byte in range(self.scanned.size):
            pixel = (address + byte) // self.stored.size
            shift = (8 * (address + byte - pixel * self.stored.size)).astype(np.uint32)
            words |= (self.stored.encode(expected.take(pixel, mode="clip")) >> shift & 0xFF) << 8 * byte
        return self.scanned.decode(words) * inside, inside

    def predict(self, observed: Observation) -> Prediction:
        expected = observed.expected
        pixels, inside = self.read(expected, np.arange(expected.size).reshape(expected.shape))
        return Prediction(pixels & observed.bus.probed, 2, inside)

    def claim(self, observed: Observation) -> Hashable:
        return "depth", self.stored.size, self.scanned.size

    def explain(self, observed: Observation) -> Explanation:
        stored, scanned = 8 * self.stored.size, 8 * self.scanned.size
        return Explanation(
            "picture.depth",
            f"the frame buffer holds {stored} bits per pixel ({self.stored.name}), but the display "
            f"controller reads {scanned} bits per pixel ({self.scanned.name})",
            f"Set the controller's pixel format to {self.stored.name}, or draw the picture in "
            f"{self.scanned.name}. The line stride must suit the same format.",
            {
                "buffer_bits": stored,
                "scanned_bits": scanned,
                "buffer_format": self.stored.name,
                "scanned_format": self.scanned.name,
            },
        )


def propose(observed: Observation) -> Iterator[Depth]:
    """The pairs of formats that put the most of a sample of the wrong pixels right."""
    sample = observed.sample_of_wrong(512)
    seen = observed.frame.seen.ravel()[sample]
    scores = {}
    for stored, scanned in product(_STORED, _SCANNED):
        if stored.size != scanned.size:
            for model in (Depth(stored, scanned, "scanned"), Depth(stored, scanned, "stored")):
                pixels, inside = model.read(observed.expected, sample)
                right = pixels & observed.bus.probed == seen
                if count(inside & ~right) <= count(inside & right) / 16:
                    scores[model] = count(right) - count(inside & ~right)
    yield from sorted(scores, key=lambda model: -scores[model])[:4]
