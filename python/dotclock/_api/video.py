"""The frames of a capture, decoded on demand."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, Unpack, overload

import numpy as np
from numpy.typing import NDArray

from dotclock._api import figures
from dotclock._api.capture import Capture, CaptureLike, OpenOptions, as_capture, setup_of
from dotclock._api.mode import Mode
from dotclock._api.panel import Panel, PanelLike
from dotclock._base.errors import UsageError
from dotclock._base.numbers import as_number
from dotclock._diagnose import aliases
from dotclock._engine import arrays
from dotclock._engine.decoder import Decoder
from dotclock._engine.recording import set_up_for
from dotclock._present import html
from dotclock._records.frame import Frame, show
from dotclock._records.video import Selection

if TYPE_CHECKING:
    from dotclock._view.widget import View


class Video:
    """What `decode` found. A frame is read from the capture when it is asked for."""

    mode: Mode
    """The mode that lasts longest."""
    modes: list[tuple[float | None, float | None, Mode]]
    """Each mode in turn, after the times in seconds at which it starts and ends."""
    frames: Sequence[Frame]
    """The frames whose displayed lines were all captured."""
    cut_off: Sequence[Frame]
    """The frames that the start or the end of the capture, or a gap in it, cut short."""
    wiring: dict[str, str]
    """Each signal's channel."""
    assumptions: list[str]
    """What the capture does not show, and was assumed."""
    warnings: list[str]
    """What may be wrong with the capture or its wiring."""

    def __init__(self, capture: Capture, panel: Panel | None) -> None:
        self._capture, self._panel, recording = capture, panel, capture._recording
        self._adopt(Decoder(recording, set_up_for(panel._record, [recording]) if panel else None))

    def _copy(self) -> Video:
        """Returns a video with attributes of its own, without another pass over the capture."""
        video = object.__new__(Video)
        video._capture, video._panel = self._capture, self._panel
        video._adopt(self._decoder)
        return video

    def _adopt(self, decoder: Decoder) -> None:
        self._decoder = decoder
        summary = aliases.with_warnings(decoder.summary)
        self.mode = Mode(**summary.mode)
        self.modes = [(span.start_s, span.end_s, Mode(**span.mode)) for span in summary.modes]
        self.wiring = dict(summary.wiring)
        self.assumptions, self.warnings = list(summary.assumptions), list(summary.warnings)
        self.frames, self.cut_off = frames_of(decoder)

    @cached_property
    def line_timing(self) -> NDArray[np.void]:
        """A record for each whole line; NaN where a value is unknown.

        The fields are `frame`, `line`, `time_s`, `period_s` and `clock_hz`, and in clocks `total`,
        `hsync_width`, `de_start` and `de_width`.
        """
        return self._decoder.line_timing()

    @cached_property
    def frame_timing(self) -> NDArray[np.void]:
        """A record for each of `frames`: `start_s`, `period_s` and `total_lines`; NaN where unknown."""
        whole = [frame for frame in self._decoder.index.frames if frame.number is not None]
        rows = [(frame.start_s, frame.period_s, frame.total_lines) for frame in whole]
        return np.array(rows, [(name, np.float64) for name in ("start_s", "period_s", "total_lines")])

    def cycles(
        self, *, frame: int | None = None, start_s: float | None = None, end_s: float | None = None
    ) -> NDArray[np.void]:
        """A record for each latching edge: of the capture, of one frame, or from `start_s` up to `end_s`.

        A frame includes its blanking. A request for more than 20 million cycles is refused. The fields are:

        - `time_s`: the time of the edge.
        - `frame`: the index into `frames`, or -1 in a cut-off frame.
        - `line`, `clock`: as the panel counts them, or -1 if their start was not captured.
        - `x`, `y`: the place in `Frame.codes[y, x]`, or -1 outside the picture.
        - `r`, `g`, `b`: the raw codes. A wire without a probe reads 0, and a tied pin its level.
        - `hsync`, `vsync`, `de`: true for high, whichever level is active. A wire without a probe reads low.
        - `unknown`: a data wire was `x` or `z`, and reads 0 in its code.
        - `period_ns`, `high_ns`: the time to the next latching edge, and how much of it CK is high.

        A time is NaN if it crosses a gap or an end of the capture, or if the sample rate is unknown. Those
        in ns are also NaN if CK was not probed, or if the capture has one sample per clock.

        >>> pandas.DataFrame(video.cycles(frame=0))  # doctest: +SKIP
        """
        return arrays.cycles(self._decoder, self._select(frame, start_s, end_s))

    def changes(
        self, wire: str, *, frame: int | None = None, start_s: float | None = None, end_s: float | None = None
    ) -> NDArray[np.void]:
        """A record for each change of a sync, DE or a data wire, also in the blanking and between two edges.

        The fields are `time_s`, `rising`, `unknown` (the wire becomes `x` or `z`), `setup_ns` to the next
        latching edge, `hold_ns` from the one before, and `cycle`. That is the index of the edge before in
        `cycles()` with the same `frame`, `start_s` and `end_s`, or -1 if it is not among them. A request
        that `cycles()` refuses as too large is refused here too.

        A change exactly at an edge counts as after it. Times are NaN where they are in `cycles()`.
        """
        return arrays.changes(self._decoder, self._select(frame, start_s, end_s), wire)

    def explore(self) -> View:
        """Returns a notebook's widget with the frames and the waveform. It needs the extra `view`."""
        from dotclock._api import explore

        return explore.widget_of_video(self)

    def _select(self, frame: int | None, start_s: float | None, end_s: float | None) -> Selection:
        if frame is None:
            start_s = None if start_s is None else as_number("start_s", start_s)
            end_s = None if end_s is None else as_number("end_s", end_s)
            if start_s is not None and end_s is not None and end_s < start_s:
                raise UsageError(f"end_s is {end_s!r}, which is before start_s, {start_s!r}. Exchange them.")
            return Selection(start_s=start_s, end_s=end_s)
        if start_s is not None or end_s is not None:
            raise UsageError("both a frame and times were given. Give frame=, or start_s= and end_s=.")
        whole = [i for i, info in enumerate(self._decoder.index.frames) if info.number is not None]
        if not isinstance(frame, Integral) or isinstance(frame, bool):
            raise UsageError(f"frame cannot be a {type(frame).__name__}. Give its number, such as frame=0.")
        if not -len(whole) <= frame < len(whole):
            known = f"Give a number from 0 to {len(whole) - 1}" if whole else "The capture has no whole frame"
            raise UsageError(
                f"there is no frame {frame}. {known}. For a cut-off one, give start_s= and end_s=."
            )
        return Selection(position=whole[frame])

    def __reduce__(self) -> tuple[Any, ...]:
        return Video, (self._capture, self._panel)

    def _repr_html_(self) -> str:
        shown = figures.some_frames(self.frames, self.cut_off)
        return html.render(
            "cells/video.html", summary=self._decoder.summary, cut_off=len(self.cut_off), frames=shown
        )

    def __repr__(self) -> str:
        return f"<Video {self._capture.name!r}: {len(self.frames)} frames, {self.mode}>"


class _Frames(Sequence[Frame]):
    def __init__(self, decoder: Decoder, positions: Sequence[int]) -> None:
        self._decoder, self._positions = decoder, positions

    def __len__(self) -> int:
        return len(self._positions)

    @overload
    def __getitem__(self, index: int) -> Frame: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Frame]: ...
    def __getitem__(self, index: int | slice) -> Frame | Sequence[Frame]:
        if isinstance(index, slice):
            return _Frames(self._decoder, self._positions[index])
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(
                f"there is no frame {index} among these {len(self)}. `video.cut_off` has the partial ones."
            )
        return next(iter(_Frames(self._decoder, [self._positions[index]])))

    def __iter__(self) -> Iterator[Frame]:
        decoder = self._decoder
        for position, (frame, words) in zip(self._positions, decoder.latched(self._positions), strict=True):
            yield show(words, frame, decoder.index, partial(decoder.pixel_times, position))

    def __repr__(self) -> str:
        return f"<{len(self)} frames>"


def frames_of(decoder: Decoder) -> tuple[Sequence[Frame], Sequence[Frame]]:
    """The whole frames, and those that are cut off."""
    numbers = [frame.number for frame in decoder.index.frames]
    whole = [i for i, number in enumerate(numbers) if number is not None]
    cut_off = [i for i, number in enumerate(numbers) if number is None]
    return _Frames(decoder, whole), _Frames(decoder, cut_off)


def decode(capture: CaptureLike, panel: PanelLike | None = None, **options: Unpack[OpenOptions]) -> Video:
    """Finds the frames and the video mode of a capture.

    With a panel, the frames are what that panel shows, by its own rules. Without one they are what DE marks,
    or the whole raster if there is no DE, latched on the clock edge that is farther from the data's changes.
    With a path, it also takes the options of `open`.
    """
    return Video(as_capture(capture, setup_of(options)), None if panel is None else Panel.load(panel))
