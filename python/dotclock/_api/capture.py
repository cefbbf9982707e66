"""A capture: where its data is, and what the user says about it. Nothing is read until it is needed."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from dotclock._base.capture_files import wiring_beside
from dotclock._base.errors import UsageError
from dotclock._base.files import StrPath
from dotclock._base.format import printable
from dotclock._base.numbers import Rate, as_number, as_volts
from dotclock._diagnose import aliases
from dotclock._engine import sources
from dotclock._engine.core import as_rate
from dotclock._engine.recording import Recording
from dotclock._present import html
from dotclock._records.plain import to_plain
from dotclock._records.report import SCHEMA
from dotclock._records.setup import Setup
from dotclock._records.summary import Summary
from dotclock._records.wiring import Wiring, WiringLike, as_wiring, is_only_a_map

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray


class Options(TypedDict, total=False):
    """The keywords that every way of making a capture takes. `open` describes them."""

    scope: str | None
    skew_ns: float | None
    pixel_clock: Rate | None
    glitch_ns: float | None
    start_s: float | None
    end_s: float | None
    vdd: float | None
    accuracy_v: float | None


class OpenOptions(Options, total=False):
    """All keywords of `open`."""

    wiring: WiringLike
    sample_rate: Rate | None


def make_setup(wiring: WiringLike, sample_rate: Rate | None, options: Options) -> Setup:
    """Checks the arguments of `open`."""
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    wiring_options: dict[str, Any] = {key: options.get(key) for key in ("scope", "skew_ns")}
    given = {key: value for key, value in wiring_options.items() if value is not None}
    return Setup(
        replace(as_wiring(wiring), **given),
        as_rate("the sample rate", sample_rate),
        as_rate("the pixel clock", options.get("pixel_clock")),
        _number_or_none("glitch_ns", options.get("glitch_ns")),
        _number_or_none("start_s", options.get("start_s")),
        _number_or_none("end_s", options.get("end_s")),
        vdd=as_volts("vdd", options.get("vdd"), 0.5, 20),
        accuracy_v=as_volts("accuracy_v", options.get("accuracy_v"), 0, 1),
        seeks_wiring=is_only_a_map(wiring),
    )


class Capture:
    """A recording of the bus. Make one with `dotclock.open`, or one of the `from_` methods."""

    path: Path | None
    """The file or folder, if there is one."""

    def __init__(self, recording: Recording) -> None:
        self._recording, self.path = recording, recording.files.path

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
        recipe = sources.samples(array.view(np.uint8), array.itemsize, list(channels))
        return Capture(Recording(recipe, "samples", make_setup(wiring, sample_rate, options)))

    @staticmethod
    def from_edges(
        edges: Mapping[str, tuple[int, ArrayLike]],
        sample_rate: Rate | None = None,
        wiring: WiringLike = None,
        *,
        exact: bool | Literal["fs"] = False,
        span_s: tuple[float, float] | None = None,
        unknown: Mapping[str, ArrayLike] | None = None,
        **options: Unpack[Options],
    ) -> Capture:
        """Takes each channel's first level and the times, in seconds, at which it flips.

        Give the analyzer's `sample_rate`, or `exact=True` for a simulation's times; with neither, the rate
        is found from the spacing of the times. The recording lasts `span_s`, or from 0 to the last edge.

        Times are rounded to picoseconds, or with `exact="fs"` to femtoseconds. `unknown` gives the times in
        which a channel is `x` or `z`, in order: `{"G3": [(start_s, end_s)]}`.
        """
        import numpy as np

        try:
            known = [
                (str(name), bool(level), np.array(times, np.float64))
                for name, (level, times) in edges.items()
            ]
            if any(times.ndim != 1 for _, _, times in known):
                raise ValueError
        except (AttributeError, TypeError, ValueError):
            raise UsageError(
                'give each channel its first level and its edge times: {"CK": (0, times)}.'
            ) from None
        bounds = _unknown_bounds(unknown or {}, [name for name, _, _ in known])
        channels = [sources.ChannelEdges(name, level, times, bounds[name]) for name, level, times in known]
        start, end = span_s or (None, None)
        if exact == "fs":
            recipe = sources.edge_times(channels, start, end, "femtosecond")
        else:
            is_exact = exact or sample_rate is not None
            recipe = sources.edge_times(channels, start, end, "picosecond" if is_exact else "sampled")
        return Capture(Recording(recipe, "edges", make_setup(wiring, sample_rate, options)))

    @staticmethod
    def from_analog(
        volts: Mapping[str, ArrayLike],
        sample_rate: Rate,
        wiring: WiringLike = None,
        **options: Unpack[Options],
    ) -> Capture:
        """Takes an oscilloscope's samples, in volts, for each channel. The first is at time 0.

        An array of booleans is a logic channel. Give the nominal supply as `vdd`, unless it is a channel too.

        >>> Capture.from_analog({"CK": clock, "G3": data}, sample_rate=1e9, vdd=3.3)  # doctest: +SKIP
        """
        import numpy as np

        try:
            arrays = {str(name): np.asarray(samples) for name, samples in volts.items()}
        except (AttributeError, TypeError, ValueError):
            arrays = {}
        if not arrays or any(array.ndim != 1 or array.dtype.kind not in "fiub" for array in arrays.values()):
            raise UsageError('give each channel one voltage per sample: {"CK": volts}.')
        if len(lengths := {len(array) for array in arrays.values()}) > 1:
            raise UsageError(
                f"the channels have from {min(lengths)} to {max(lengths)} samples. "
                "Give them all the same number."
            )
        if sample_rate is None:
            raise UsageError("the sample rate is missing. Give it in Hz, such as 1e9 or 1G.")
        return Capture(Recording(sources.analog(arrays), "volts", make_setup(wiring, sample_rate, options)))

    @property
    def name(self) -> str:
        """What reports call the capture. It is the name of the file, unless you set another."""
        return self._recording.name

    @name.setter
    def name(self, name: str) -> None:
        self._recording = self._recording.renamed(name)

    @property
    def format(self) -> str:
        """The kind of file, such as `sigrok`."""
        return self._recording.header.capture.format

    @property
    def channels(self) -> list[str]:
        """The name of each channel, in the order of the file."""
        return [channel.name for channel in self._recording.header.capture.channels]

    @property
    def sample_rate(self) -> float | None:
        """In Hz. `None` for a simulation's exact times, or if the file does not say."""
        return self._recording.header.capture.sample_rate

    @property
    def wiring(self) -> dict[str, str]:
        """The channel of each signal: as given, else by name, else guessed from how the channels behave."""
        return self._recording.wiring()

    @property
    def sha256(self) -> str | None:
        """The hash of the file, or of a folder's files in order of name. `None` after a change on disk."""
        return self._recording.files.sha256

    def info(self) -> dict[str, Any]:
        """Reads the whole capture, and returns what `dotclock info --json` prints."""
        return info_json(aliases.with_warnings(self._recording.summary()))

    def edges(self, channel: str) -> tuple[int, NDArray[np.float64]]:
        """One channel as recorded: its first level, and the times in seconds at which it flips.

        Where the sample rate is unknown, the times count samples.

        >>> level, times = capture.edges("HSYNC")  # doctest: +SKIP
        """
        level, times = self._recording.edges(channel)
        return int(level), times

    def volts(self, channel: str) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
        """An analog channel as recorded: the time of each sample in seconds, and its voltage.

        A signal's name will do for its channel. Use `window` for a part of a long record.

        >>> times, volts = capture.volts("CK")  # doctest: +SKIP
        """
        return self._recording.volts(channel)

    def window(self, start_s: float | None = None, end_s: float | None = None) -> Capture:
        """Returns the part between two times, in seconds on the capture's own axis. No data is copied.

        >>> dotclock.check(capture.window(0.020, 0.060), panel)  # doctest: +SKIP
        """
        return Capture(
            self._recording.window(_number_or_none("start_s", start_s), _number_or_none("end_s", end_s))
        )

    def save(self, path: StrPath) -> None:
        """Writes every channel as recorded, without the wiring, to a sigrok `.sr` or a `.vcd` file.

        These hold logic levels. A `.csv` file holds the volts of an oscilloscope's record.
        A synthesized capture can also be a `.mem` file for Verilog's `$readmemh`, with one word a clock.
        A `window` writes only its own part. A `.vcd` file keeps its times, and a `.sr` file starts at 0.

        >>> capture.window(0.001300, 0.001305).save("cut.vcd")  # doctest: +SKIP
        """
        self._recording.save(path)

    def to_samples(self) -> NDArray[np.uint32]:
        """Returns one integer per sample, in which bit i is `channels[i]` as recorded.

        The capture must have a sample rate, at most 32 channels, and no `x`, `z` or gap.
        """
        return self._recording.to_samples()

    def _repr_html_(self) -> str:
        return html.render("cells/capture.html", header=self._recording.header)

    def __repr__(self) -> str:
        return f"<Capture {self.name!r}: {self.format}, {len(self.channels)} channels>"


CaptureLike = Capture | StrPath


def open(
    path: StrPath, wiring: WiringLike = None, sample_rate: Rate | None = None, **options: Unpack[Options]
) -> Capture:
    """Opens a capture in any format of docs/reference/formats.md. Its samples are read when they are needed.

    `wiring` is a map such as `{"CK": "D0", "G": "D3:D2:D1"}`, a `Wiring` or a wiring file; channels that it
    leaves out are matched by name. Unless it is a `Wiring` or a file, `NAME.wiring.toml` beside the capture
    is used too. `sample_rate`, such as `500e6` or `"500M"`, overrides the file's.

    Options:
        scope: the scope of a simulation to look in.
        skew_ns: the analyzer's skew between channels.
        pixel_clock: the rate to sample pixels at when CK is not probed.
        glitch_ns: pulses shorter than this are removed, and counted.
        start_s, end_s: the part of the capture to use.
        vdd: the panel's nominal supply in volts, for an oscilloscope's record without a VDD channel.
        accuracy_v: how far the oscilloscope's readings may be from the true voltage. The default is 0.05.
    """
    return open_with(path, make_setup(wiring, sample_rate, options))


def open_with(path: StrPath, setup: Setup) -> Capture:
    if not isinstance(path, str | os.PathLike):
        raise UsageError(
            f"a capture is a path or a Capture, not {type(path).__name__}. "
            "For an array, use Capture.from_samples."
        )
    absolute = Path(path).absolute()
    if not os.path.exists(path):  # noqa: PTH110
        sources.file(os.fspath(path))()  # This raises, and names the path as the user wrote it.
    file_name = absolute.resolve().name if absolute.name in ("", "..") else absolute.name
    name = os.fsencode(file_name).decode(errors="replace")
    if setup.seeks_wiring and (found := wiring_beside(absolute)):
        setup = setup.over(Wiring.load(found), printable(found.name))
    return Capture(Recording(sources.file(absolute, setup.wiring.scope), name, setup, absolute))


def setup_of(options: OpenOptions) -> Setup:
    others: Any = dict(options)
    return make_setup(others.pop("wiring", None), others.pop("sample_rate", None), others)


def as_capture(capture: CaptureLike, setup: Setup | None = None) -> Capture:
    """Opens a path with `setup`. A capture that is open keeps its own, and refuses another."""
    setup = setup or setup_of({})
    if not isinstance(capture, Capture):
        return open_with(capture, setup)
    if replace(setup, seeks_wiring=False) != Setup(Wiring()):
        raise UsageError(
            f"{capture.name}: is open already. Give its wiring and other options where it is opened."
        )
    return capture


def info_json(summary: Summary) -> dict[str, Any]:
    """The summary as plain data, with the known panels that its mode suits."""
    from dotclock._modes.plan import suited_panels

    data = to_plain(summary)
    del data["capture"]["sha256"]
    return {"schema": SCHEMA, **data, "suits": [] if summary.clock_trouble else suited_panels(summary.mode)}


def _unknown_bounds(unknown: Mapping[str, ArrayLike], channels: list[str]) -> dict[str, NDArray[np.float64]]:
    import numpy as np

    bounds = dict.fromkeys(channels, np.empty(0))
    try:
        given = {str(name): np.array(spans, np.float64) for name, spans in unknown.items()}
        if any(spans.size and spans.shape[1:] != (2,) for spans in given.values()):
            raise ValueError
    except (AttributeError, TypeError, ValueError):
        raise UsageError(
            'give unknown times as pairs for each channel: {"G3": [(start_s, end_s)]}.'
        ) from None
    if others := given.keys() - bounds.keys():
        raise UsageError(
            f"the argument `unknown` names {min(others)!r}, which is no channel. Give its edges too."
        )
    return bounds | {name: spans.ravel() for name, spans in given.items()}


def _number_or_none(key: str, value: object) -> float | None:
    return None if value is None else as_number(key, value)
