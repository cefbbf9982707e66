"""Reads and writes pictures."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dotclock._base.errors import UsageError, unreadable
from dotclock._base.files import StrPath

# As many as the largest panel has.
_MOST_PIXELS = 8192 * 8192

SizeCheck = Callable[[int, int], None]


def as_image(picture: StrPath | ArrayLike, check_size: SizeCheck = lambda *_: None) -> NDArray[np.uint8]:
    """A picture as 8-bit RGB. Alpha is ignored, as a display controller's base layer does.

    `check_size` gets the width and the height, and may raise. A file is not unpacked before that.
    """
    is_file = isinstance(picture, str | os.PathLike)
    name = os.fspath(picture) if isinstance(picture, str | os.PathLike) else "the picture"
    # A Pillow image may hold indices into a palette.
    pixels = np.asarray(
        _read(name, check_size) if is_file else _rgb(picture) if hasattr(picture, "getbands") else picture
    )
    if pixels.ndim == 2:
        pixels = np.dstack([pixels] * 3)
    if pixels.ndim != 3 or pixels.shape[2] not in (3, 4) or pixels.dtype.kind not in "ui" or not pixels.size:
        raise UsageError(
            f"{name} has shape {pixels.shape} and type {pixels.dtype}. Give (height, width, 3) uint8 values."
        )
    if pixels.min() < 0 or pixels.max() > 255:
        raise UsageError(f"{name} has values from {pixels.min()} to {pixels.max()}. Give 8 bits per colour.")
    check_size(pixels.shape[1], pixels.shape[0])
    return pixels[..., :3].astype(np.uint8)


def _read(path: str, check_size: SizeCheck) -> Any:
    import PIL.Image

    try:
        with _open(path) as image:
            check_size(*image.size)
            if image.width * image.height > _MOST_PIXELS:
                raise UsageError(
                    f"{path} is {image.width}x{image.height}, which is larger than any panel. Scale it down."
                )
            return np.asarray(_rgb(image))
    except UsageError:
        raise
    except PIL.UnidentifiedImageError:
        raise UsageError(f"{path}: is not a picture. Give a PNG or a BMP file.") from None
    except (OSError, ValueError, SyntaxError, PIL.Image.DecompressionBombError) as problem:
        raise UsageError(unreadable(path, problem)) from None


def _open(path: str) -> Any:
    """Reads only the header. Pillow's own limit on the size does not say what the size is."""
    from PIL import BmpImagePlugin, Image, JpegImagePlugin, PngImagePlugin

    # A pipe can be opened only once.
    readers = PngImagePlugin.PngImageFile, BmpImagePlugin.BmpImageFile, JpegImagePlugin.JpegImageFile
    for reader in readers if Path(path).is_file() else ():
        # The file is of another kind.
        with suppress(SyntaxError):
            return reader(path)
    with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
        return Image.open(path)


def _rgb(image: Any) -> Any:
    """Deeper greys are left for the caller to refuse: Pillow would clip them."""
    return image if image.mode.startswith(("I", "F")) else image.convert("RGBA")


def png(pixels: NDArray[np.uint8]) -> bytes:
    from PIL import Image

    if pixels.size == 0:
        raise UsageError("the frame has no pixels: no clock edge fell within its lines.")
    buffer = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(pixels)).save(buffer, "PNG", compress_level=3)
    return buffer.getvalue()
