"""The kinds of data that the core can read.

The core's own objects do not pickle. So each function here returns a recipe that does, and that makes the
core's object when it is called.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from dotclock import _core
from dotclock._engine import messages, vendor_files
from dotclock._records.synth import SynthSpec
from dotclock._records.volts import AnalogChannel, AnalogRecord

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Recipe = Callable[[], _core.Source]


class ChannelEdges(NamedTuple):
    name: str
    level: bool
    flips_s: NDArray[np.float64]
    unknown_s: NDArray[np.float64]
    """The start and the end of each time in which it is `x` or `z`, in turn."""


def file(path: Path | str, scope: str | None = None) -> Recipe:
    return partial(_open, path, scope)


def analog(arrays: Mapping[str, NDArray[Any]]) -> Recipe:
    """Booleans are logic levels, and any other numbers are volts."""
    channels = (AnalogChannel(name, is_logic=array.dtype == bool) for name, array in arrays.items())
    volts = [
        array if array.dtype in ("float32", "float64") else array.astype("float32")
        for array in arrays.values()
    ]
    return partial(_analog, AnalogRecord(tuple(channels)), volts)


def samples(data: NDArray[np.uint8], bytes_per_sample: int, names: list[str]) -> Recipe:
    return partial(_make, "samples", data, bytes_per_sample, names)


def edge_times(
    channels: list[ChannelEdges],
    start: float | None,
    end: float | None,
    resolution: Literal["sampled", "picosecond", "femtosecond"],
) -> Recipe:
    return partial(_make, "edge_times", channels, start, end, messages.write(resolution))


def synthesized(spec: SynthSpec, pictures: NDArray[np.uint32]) -> Recipe:
    return partial(_synthesize, messages.write(spec), pictures)


def _open(path: Path | str, scope: str | None) -> _core.Source:
    files = vendor_files.files_at(Path(path))
    return _analog(*vendor_files.read(files)) if files else _core.Source.open(path, scope)


def _analog(record: AnalogRecord, volts: Sequence[NDArray[Any]]) -> _core.Source:
    return _core.analog(messages.write(record), list(volts))


def _make(constructor: str, *arguments: object) -> _core.Source:
    source: _core.Source = getattr(_core.Source, constructor)(*arguments)
    return source


def _synthesize(spec: str, pictures: NDArray[np.uint32]) -> _core.Source:
    return _core.synthesize(spec, pictures)
