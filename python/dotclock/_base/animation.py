"""Writes pictures as an animated GIF file, one at a time, so that memory does not grow with their number."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from PIL import GifImagePlugin, Image

from dotclock._base import files

# The format counts hundredths of a second, and browsers slow a picture down if it has fewer than two.
_STEP_MS, _SHORTEST_MS, _LONGEST_MS = 10, 20, 655_350
_COLOURS = 256
_TRAILER = b";"


def write(
    path: files.StrPath, size: tuple[int, int], pictures: Iterable[tuple[NDArray[np.uint8], float]]
) -> bool:
    """Each picture comes with the seconds that it lasts. Returns whether all kept their exact colours."""
    is_exact = True
    with files.replacing(path) as draft, draft.open("wb") as file:
        header, _ = GifImagePlugin.getheader(Image.new("P", size), info={"loop": 0})
        file.writelines(header)
        for pixels, seconds in pictures:
            image = Image.new("RGB", size)
            if pixels.size:
                image.paste(Image.fromarray(np.ascontiguousarray(pixels)))
            has_few_colours = image.getcolors(_COLOURS) is not None
            is_exact = is_exact and has_few_colours
            method = Image.Quantize.MEDIANCUT if has_few_colours else Image.Quantize.FASTOCTREE
            duration = min(max(round(1000 * seconds / _STEP_MS) * _STEP_MS, _SHORTEST_MS), _LONGEST_MS)
            indexed = image.quantize(_COLOURS, method)
            file.writelines(GifImagePlugin.getdata(indexed, duration=duration, include_color_table=True))
        file.write(_TRAILER)
    return is_exact
