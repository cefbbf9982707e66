"""The visible part of a frame, with its marks, in few enough bytes to follow the pointer."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor

from dotclock._view.frames import MarkedFrame
from dotclock._view.scene import Answer

OVERLAY_COLOURS = {"at risk": "#ffb000", "unknown": "#00c8ff", "wrong": "#ff00ff"}

_MOST_BYTES = 64_000
_JPEG_QUALITIES = (85, 50, 20)
_TRIED_EVERY = 16
_MOST_BOXES = 300
# A large frame is scaled down until each pixel that is sent covers about this many of the screen's.
_SCREEN_PIXELS = 0.75
# In pixels of the screen: the least size of a mark, of a pixel with a box in it, and of one with its codes.
_MARK_ROOM, _BOX_ROOM, _CODE_ROOM = 3, 16, 44


class Crop(NamedTuple):
    """In pixels of the frame."""

    x: int
    y: int
    width: int
    height: int


def answer(marked: MarkedFrame, crop: Crop, scale: float, kinds: Sequence[str]) -> Answer:
    """`scale` is the size of one of the frame's pixels on the screen. `kinds` are the overlays to show."""
    part = np.s_[crop.y : crop.y + crop.height, crop.x : crop.x + crop.width]
    pixels = np.asarray(marked.frame)[part]
    height, width, _ = pixels.shape
    marks = np.zeros((height, width), np.uint8)
    for number, (kind, where) in enumerate(marked.overlays.items(), 1):
        if kind in kinds:
            marks = np.where(where[part], np.uint8(number), marks)
    colours = [OVERLAY_COLOURS[kind] for kind in marked.overlays]
    has_boxes = scale >= _BOX_ROOM or np.count_nonzero(marks) <= _MOST_BOXES
    boxes = []
    if has_boxes:
        ys, xs = np.nonzero(marks)
        boxes = np.column_stack([xs, ys, marks[ys, xs] - 1]).tolist()
    url, is_exact = _within_budget(pixels, scale) if pixels.size else ("", True)
    return {
        "crop": Crop(crop.x, crop.y, width, height)._asdict(),
        "url": url,
        "is_exact": is_exact,
        "title": marked.title,
        "counts": {kind: f"{np.count_nonzero(where):,}" for kind, where in marked.overlays.items()},
        "colours": colours,
        "boxes": boxes,
        "mask": None if has_boxes else _mask(marks, colours, math.ceil(_MARK_ROOM / scale)),
        "codes": marked.frame.codes[part].tolist() if scale >= _CODE_ROOM else [],
    }


def thumbnail(marked: MarkedFrame, longest: int) -> bytes:
    """As a PNG file of 256 colours."""
    pixels = np.asarray(marked.frame) if marked.frame.size else np.zeros((1, 1, 3), np.uint8)
    image = Image.fromarray(pixels)
    image.thumbnail((longest, longest), Image.Resampling.BOX)
    return _encoded(image.quantize(method=Image.Quantize.FASTOCTREE), "PNG")


def data_url(content: bytes, kind: str = "png") -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _within_budget(pixels: NDArray[np.uint8], scale: float) -> tuple[str, bool]:
    """The picture, and whether it is free of lossy compression. A small part always is."""
    factor = max(1, math.floor(_SCREEN_PIXELS / scale))
    image = Image.fromarray(np.ascontiguousarray(pixels)).reduce(factor)
    if _may_fit(image) and len(exact := _encoded(image, "PNG", compress_level=2)) <= _MOST_BYTES:
        return data_url(exact), True
    while True:
        for quality in _JPEG_QUALITIES:
            if len(rough := _encoded(image, "JPEG", quality=quality)) <= _MOST_BYTES:
                return data_url(rough, "jpeg"), False
        image = image.reduce(2)


def _may_fit(image: Image.Image) -> bool:
    """Packing a whole picture as PNG takes longer than all else, so a few of its lines are tried first."""
    lines = np.asarray(image)[::_TRIED_EVERY]
    return len(_encoded(Image.fromarray(lines), "PNG", compress_level=2)) * _TRIED_EVERY <= 4 * _MOST_BYTES


def _mask(marks: NDArray[np.uint8], colours: Sequence[str], cell: int) -> Answer:
    """A picture in which each pixel has the gravest mark of a square of `cell` pixels."""
    for axis in (0, 1):
        marks = np.maximum.reduceat(marks, np.arange(0, marks.shape[axis], cell), axis=axis)
    image = Image.fromarray(marks)
    image.putpalette([level for colour in ("black", *colours) for level in ImageColor.getrgb(colour)])
    return {"url": data_url(_encoded(image, "PNG", transparency=0, bits=2, compress_level=2)), "cell": cell}


def _encoded(image: Image.Image, format: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, format, **options)
    return buffer.getvalue()
