"""The kinds of data that the core can read.

The core's own objects do not pickle. So each function here returns a recipe that does, and that makes the
core's object when it is called.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from dotclock import _core
from dotclock._engine import messages
from dotclock._records.synth import SynthSpec

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Recipe = Callable[[], _core.Source]


def file(path: Path | str, scope: str | None = None) -> Recipe:
    return partial(_make, "open", path, scope)


def samples(data: NDArray[np.uint8], bytes_per_sample: int, names: list[str]) -> Recipe:
    return partial(_make, "samples", data, bytes_per_sample, names)


def edge_times(
    channels: list[tuple[str, bool, NDArray[np.float64]]], start: float | None, end: float | None, exact: bool
) -> Recipe:
    return partial(_make, "edge_times", channels, start, end, exact)


def synthesized(spec: SynthSpec, pictures: NDArray[np.uint32]) -> Recipe:
    return partial(_synthesize, messages.write(spec), pictures)


def _make(constructor: str, *arguments: object) -> _core.Source:
    source: _core.Source = getattr(_core.Source, constructor)(*arguments)
    return source


def _synthesize(spec: str, pictures: NDArray[np.uint32]) -> _core.Source:
    return _core.synthesize(spec, pictures)
