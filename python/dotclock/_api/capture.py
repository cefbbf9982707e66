"""A capture: where its data is, and what the user says about it. Nothing is read until it is needed."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from dotclock import _core, _files, _html
from dotclock._errors import UsageError
from dotclock._files import StrPath
from dotclock._numbers import Rate, as_number, as_rate
from dotclock._wiring import Wiring, WiringLike, as_wiring

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    from dotclock._panel import Panel


class Options(TypedDict, total=False):
    """What every way of making a capture also takes. See `open`."""

    scope: str | None
    skew_ns: float | None
    pixel_clock: Rate | None
    glitch_ns: float | None
    start_s: float | None
    end_s: float | None


@dataclass(frozen=True)
class Setup:
    """All that the user says about a capture."""

    wiring: Wiring
    sample_rate: float | None = None
    pixel_clock: float | None = None
    glitch_ns: float | None = None
    start_s: float | None = None
    end_s: float | None = None

    @staticmethod
    def of(wiring: WiringLike, sample_rate: Rate | None, options: Options) -> Setup:
        if unknown := options.keys() - Options.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        probes: dict[str, Any] = {key: options.get(key) for key in ("scope", "skew_ns")}
        return Setup(
            replace(as_wiring(wiring), **{key: value for key, value in probes.items() if value is not None}),
            as_rate("the sample rate", sample_rate),
            as_rate("the pixel clock", options.get("pixel_clock")),
            *(_optional(key, options.get(key)) for key in ("glitch_ns", "start_s", "end_s")),
        )

    def json(self, guessed: Mapping[str, str]) -> str:
        wiring = self.wiring
        pairs = {"map": wiring.map, "delay_ns": wiring.delay_ns, "guessed": guessed}
        options = {key: value for key, value in vars(self).items() if key != "wiring"}
        return json.dumps(vars(wiring) | options | {key: list(value.items()) for key, value in pairs.items()})


class Capture:
    """A recording of the bus. Make one with `dotclock.open`, `from_samples` or `from_edges`."""

    name: str
    path: Path | None
    """The file or folder, if there is one."""

    def __init__(
        self, recipe: Callable[[], _core.Source], name: str, setup: Setup, path: Path | None = None
    ) -> None:
        self._recipe, self.name, self._setup, self.path = recipe, name, setup, path
        self._stamp = _stamp(path)
        self._header  # noqa: B018 - a bad file or wiring is reported at once

    @staticmethod
    def from_samples(
        words: ArrayLike,
        sample_rate: Rate | None,
        channels: Sequence[str],
        wiring: WiringLike = None,
        **options: Unpack[Options],
    ) -> Capture:
        """Takes one integer per sample, in which bit i is `channels[i]`.

        A contiguous little-endian array is read in place, so do not change it while the capture is in use.
        """
        import numpy as np

        array = np.asarray(words)
        if array.ndim != 1 or (array.dtype.kind not in "uib" and array.size):
            raise UsageError(
                f"the samples have shape {array.shape} and type {array.dtype}. "
                "Give one integer per sample, with bit i for channel i."
            )
        if isinstance(channels, str) or not all(isinstance(name, str) for name in channels):
            raise UsageError("channels must be a list of names, one for each bit from bit 0 up.")
        array = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        recipe = partial(_samples, array.view(np.uint8), array.itemsize, list(channels))
        return Capture(recipe, "samples", Setup.of(wiring, sample_rate, options))

    @staticmethod
    def from_edges(
        edges: Mapping[str, tuple[int, ArrayLike]],
        sample_rate: Rate | None = None,
        wiring: WiringLike = None,
        *,
        exact: bool = False,
        span_s: tuple[float, float] | None = None,
        **options: Unpack[Options],
    ) -> Capture:
        """Takes each channel's first level and the times, in seconds, at which it flips.

        Give the analyzer's `sample_rate`, or `exact=True` for a simulation's times; with neither, the rate
        is found from the spacing of the times. The recording lasts `span_s`, or from 0 to the last edge.
        """
        import numpy as np

        try:
            channels = [
                (str(name), bool(level), np.array(times, np.float64))
                for name, (level, times) in edges.items()
            ]
            if any(times.ndim != 1 for _, _, times in channels):
                raise ValueError
        except (AttributeError, TypeError, ValueError):
            raise UsageError(
                'give each channel its first level and its edge times: {"CK": (0, times)}.'
            ) from None
        start, end = span_s or (None, None)
        recipe = partial(_edge_times, channels, start, end, exact or sample_rate is not None)
        return Capture(recipe, "edges", Setup.of(wiring, sample_rate, options))

    @property
    def format(self) -> str:
        return str(self._header["capture"]["format"])

    @property
    def channels(self) -> list[str]:
        return [channel["name"] for channel in self._header["capture"]["channels"]]

    @property
    def sample_rate(self) -> float | None:
        """In Hz. `None` for a simulation's exact times, or if the file does not say."""
        rate: float | None = self._header["capture"]["sample_rate"]
        return rate

    @property
    def wiring(self) -> dict[str, str]:
        """The channel of each signal: as given, else by name, else guessed from how the channels behave."""
        return dict(json.loads(self._source.header(self._json()))["wiring"])

    @cached_property
    def sha256(self) -> str | None:
        """Of the file, or of a folder's files in order of name. `None` if changed since it was opened."""
        import hashlib

        if self.path is None or self._has_changed():
            return None
        digest = hashlib.sha256()
        for path in _files_of(self.path):
            with path.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
        return digest.hexdigest()

    def info(self) -> dict[str, Any]:
        """Reads the whole capture, and returns what `dotclock info --json` prints."""
        from dotclock._mode import Mode
        from dotclock._plan import suited_panels

        summary: dict[str, Any] = json.loads(self._source.info(self._json()))
        summary["capture"] = {"name": self.name} | summary["capture"]
        suits = [] if summary["clock_trouble"] else suited_panels(Mode(**summary["mode"]))
        return {"schema": 1} | summary | {"suits": suits}

    def edges(self, channel: str) -> tuple[int, NDArray[np.float64]]:
        """One channel as recorded: its first level, and the times in seconds at which it flips.

        Where the sample rate is unknown, the times count samples.
        """
        level, times = self._source.edges(self._setup.json({}), channel)
        return int(level), times

    def window(self, start_s: float | None = None, end_s: float | None = None) -> Capture:
        """Returns the part between two times, in seconds on the capture's own axis."""
        starts = [t for t in (self._setup.start_s, _optional("start_s", start_s)) if t is not None]
        ends = [t for t in (self._setup.end_s, _optional("end_s", end_s)) if t is not None]
        return self._but(
            replace(self._setup, start_s=max(starts, default=None), end_s=min(ends, default=None))
        )

    def save(self, path: StrPath) -> None:
        """Writes every channel as recorded, without the wiring, to a sigrok `.sr` or a `.vcd` file."""
        write = {".sr": _core.write_sigrok, ".vcd": _core.write_vcd}.get(Path(path).suffix.lower())
        if write is None:
            raise UsageError(f"{os.fspath(path)}: the name gives no format. End it with .sr or .vcd.")
        self._guard(path)
        with _files.replacing(path) as draft:
            write(self._whole(), self._setup.sample_rate, draft)

    def to_samples(self) -> NDArray[np.uint32]:
        """Returns one integer per sample, in which bit i is `channels[i]` as recorded."""
        return _core.to_words(self._whole(), self._setup.sample_rate)

    def _whole(self) -> _core.Source:
        if self._setup.start_s is not None or self._setup.end_s is not None:
            raise UsageError("a time window cannot be written out. Use the whole capture.")
        return self._source

    def _but(self, setup: Setup) -> Capture:
        """Returns the same recording under another setup. It keeps the guesses that the setup leaves open."""
        other = object.__new__(Capture)
        stated = {signal.upper() for signal in setup.wiring.map}
        guessed = {signal: channel for signal, channel in self._guessed.items() if signal not in stated}
        vars(other).update(vars(self), _setup=setup, _guessed=guessed, _source=self._source)
        vars(other).pop("_header", None)
        other._header  # noqa: B018 - a bad setup is reported at once
        return other

    def _has_changed(self) -> bool:
        return self._stamp != _stamp(self.path)

    def _guard(self, output: StrPath) -> None:
        """Refuses an output file that is this capture, or one of its files."""
        if (
            self.path
            and Path(output).is_file()
            and self.path.exists()
            and any(map(Path(output).samefile, _files_of(self.path)))
        ):
            raise UsageError(f"{os.fspath(output)}: is the capture itself. Write to another file.")

    @cached_property
    def _source(self) -> _core.Source:
        return self._recipe()

    @cached_property
    def _header(self) -> dict[str, Any]:
        return dict(json.loads(self._source.header(self._setup.json({}))))

    @cached_property
    def _guessed(self) -> dict[str, str]:
        stated = {signal.upper() for signal in self._setup.wiring.map}
        return {
            signal: name
            for signal, name in json.loads(self._source.guess(self._setup.json({})))
            if signal not in stated
        }

    def _json(self, panel: Panel | None = None) -> str:
        """The setup for the core. Where DE must stay low, a wire that pulses like it is a data wire."""
        no_de = panel is not None and panel.bus["de"] == "ignored"
        return self._setup.json(
            {signal: name for signal, name in self._guessed.items() if signal != "DE" or not no_de}
        )

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_source"}

    def _repr_html_(self) -> str:
        return _html.render("cells/capture.html", capture=self)

    def __repr__(self) -> str:
        return f"<Capture {self.name!r}: {self.format}, {len(self.channels)} channels>"


CaptureLike = Capture | StrPath


def open(
    path: StrPath, wiring: WiringLike = None, sample_rate: Rate | None = None, **options: Unpack[Options]
) -> Capture:
    """Opens a capture in any format of docs/formats.md. Only its header is read.

    `wiring` is a map such as `{"CK": "D0", "G": "D3:D2:D1"}`, a `Wiring` or a wiring file; channels that it
    leaves out are matched by name. `sample_rate`, such as `500e6` or `"500M"`, overrides the file's.

    Options:
        scope: the scope of a simulation to look in.
        skew_ns: the analyzer's skew between channels.
        pixel_clock: the rate to sample pixels at when CK is not probed.
        glitch_ns: pulses shorter than this are removed, and counted.
        start_s, end_s: the part of the capture to use.
    """
    if not isinstance(path, str | os.PathLike):
        raise UsageError(
            f"a capture is a path or a Capture, not {type(path).__name__}. "
            "For an array, use Capture.from_samples."
        )
    setup, whole = Setup.of(wiring, sample_rate, options), Path(path).absolute()
    if not os.path.exists(path):  # noqa: PTH110
        _core.Source.open(path)
    name = os.fsencode(whole.resolve().name if whole.name in ("", "..") else whole.name).decode(
        errors="replace"
    )
    return Capture(partial(_file, whole), name, setup, whole)


def as_capture(capture: CaptureLike) -> Capture:
    return capture if isinstance(capture, Capture) else open(capture)


def _optional(key: str, value: object) -> float | None:
    return None if value is None else as_number(key, value)


def _files_of(path: Path) -> list[Path]:
    """The file itself, or what Logic 2 exported into a folder. One channel's file stands for them all."""
    if re.fullmatch(r"digital_\d+\.bin", path.name, re.IGNORECASE):
        return sorted(file for file in _files_of(path.parent) if file.suffix.lower() == ".bin")
    if path.is_dir():
        return sorted(file for file in path.glob("*") if file.name.lower().startswith("digital"))
    return [path]


def _stamp(path: Path | None) -> list[tuple[str, int, int]] | None:
    """What changes when the capture's files do."""
    try:
        return (
            [(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in _files_of(path)]
            if path
            else None
        )
    except OSError:
        return None


# The core's own constructors do not pickle; these do.


def _file(path: Path) -> _core.Source:
    return _core.Source.open(path)


def _samples(data: NDArray[np.uint8], unit: int, names: list[str]) -> _core.Source:
    return _core.Source.samples(data, unit, names)


def _edge_times(
    channels: list[tuple[str, bool, NDArray[np.float64]]], start: float | None, end: float | None, exact: bool
) -> _core.Source:
    return _core.Source.edge_times(channels, start, end, exact)
