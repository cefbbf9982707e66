"""The test pattern.

For the eye: a white border, colour bars, a lettered ramp of each colour, and a circle on a grid.
For the solver: a band of noise that gives every wire a sequence of its own on every line and column, and a
faint grain that makes every short run of pixels unique.
"""

from __future__ import annotations

import numpy as np

from dotclock._diagnose.pictures.pixels import Image, scramble

_WHITE, _RED, _GREEN, _BLUE = (1, 1, 1), (1, 0, 0), (0, 1, 0), (0, 0, 1)
_BARS = (_WHITE, (1, 1, 0), (0, 1, 1), _GREEN, (1, 0, 1), _RED, _BLUE, (0, 0, 0))
_RAMPS = {
    _RED: "1110 1001 1110 1010 1001",
    _GREEN: "0111 1000 1011 1001 0111",
    _BLUE: "1110 1001 1110 1001 1110",
    _WHITE: "0000",
}


def draw(width: int, height: int, depth: int) -> Image:
    """The pattern, with the colours that a panel of that many bits per colour can show."""
    noise = scramble(np.arange(height * width * 3, dtype=np.uint32)).astype(np.uint8)
    noise = noise.reshape(height, width, 3)
    image = noise.copy()
    rim, band = 2, max(4, min(width, height) // 30)
    inset = rim + band
    if min(width, height) >= 8 * inset:
        image[:rim] = image[-rim:] = image[:, :rim] = image[:, -rim:] = 255
        # The band breaks the border in the middle of each side, so that no line or column is without noise.
        rows, columns = (slice(size // 2 - band, size // 2 + band) for size in (height, width))
        image[rows], image[:, columns] = noise[rows], noise[:, columns]
        _draw_card(image[inset:-inset, inset:-inset])
    # The grain reaches bit 3, the lowest that RGB565 keeps of every colour.
    grain = np.uint8(0x0F | 0xFF >> (depth - 1))
    return _at_depth(image & ~grain | noise & grain, depth)


def _draw_card(card: Image) -> None:
    height, width, _ = card.shape
    bars, ramps, field = np.split(card, [height // 5, height * 3 // 5])
    bars[:] = 255 * np.array(_BARS)[np.arange(width) * len(_BARS) // width]
    for ramp, (colour, letter) in zip(np.array_split(ramps, len(_RAMPS)), _RAMPS.items(), strict=True):
        ramp[:] = np.outer(np.arange(width) * 256 // width, colour)
        _draw_letter(ramp, letter)
    field[:] = 48
    pitch = max(4, len(field) // 4)
    field[::pitch] = field[:, width // 2 % pitch :: pitch] = 176
    y, x = np.ogrid[:height, :width]
    radius = np.hypot(y - (height - 1) / 2, x - (width - 1) / 2)
    card[np.abs(radius - 0.45 * min(width, height)) < 1.2] = 255


def _draw_letter(ramp: Image, rows: str) -> None:
    if scale := min(ramp.shape[:2]) // 7:
        dots = np.array([[dot == "1" for dot in row] for row in rows.split()])
        y, x = np.nonzero(dots.repeat(scale, axis=0).repeat(scale, axis=1))
        ramp[y + scale, x + scale] = 255


def _at_depth(image: Image, depth: int) -> Image:
    """Keeps each colour's top bits and repeats them below, as decoded frames do."""
    top = image >> (8 - depth) << (8 - depth)
    repeated: Image = np.bitwise_or.reduce([top >> shift for shift in range(0, 8, depth)])
    return repeated
