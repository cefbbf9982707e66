"""Reads and writes pictures."""

from __future__ import annotations

import io
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dotclock._base.errors import UsageError
from dotclock._base.files import StrPath


def as_image(picture: StrPath | ArrayLike) -> NDArray[np.uint8]:
    """A picture as 8-bit RGB. Alpha is ignored, as a display controller's base layer does."""
    is_file = isinstance(picture, str | os.PathLike)
    name = os.fspath(picture) if isinstance(picture, str | os.PathLike) else "the picture"
    # A Pillow image may hold indices into a palette.
    pixels = np.asarray(
        _read(name) if is_file else _rgb(picture) if hasattr(picture, "getbands") else picture
    )
    if pixels.ndim == 2:
        pixels = np.dstack([pixels] * 3)
    if pixels.ndim != 3 or pixels.shape[2] not in (3, 4) or pixels.dtype.kind not in "ui" or not pixels.size:
        raise UsageError(
            f"{name} has shape {pixels.shape} and type {pixels.dtype}. Give (height, width, 3) uint8 values."
        )
    if pixels.min() < 0 or pixels.max() > 255:
        raise UsageError(f"{name} has values from {pixels.min()} to {pixels.max()}. Give 8 bits per colour.")
    return pixels[..., :3].astype(np.uint8)


def _read(path: str) -> Any:
    import PIL.Image

    try:
        with PIL.Image.open(path) as image:
            return np.asarray(_rgb(image))
    except PIL.UnidentifiedImageError:
        raise UsageError(f"{path}: is not a picture. Give a PNG or a BMP file.") from None
    except (OSError, ValueError, SyntaxError, PIL.Image.DecompressionBombError) as problem:
        reason = getattr(problem, "strerror", None) or problem
        raise UsageError(f"{path}: cannot be read ({reason}). Check the path and the file.") from None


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
