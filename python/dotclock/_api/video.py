"""The frames of a capture, decoded on demand."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from dotclock._api import figures
from dotclock._api.capture import Capture, CaptureLike, as_capture
from dotclock._api.mode import Mode
from dotclock._api.panel import Panel, PanelLike
from dotclock._engine.decoder import Decoder
from dotclock._present import html
from dotclock._records.frame import Frame, show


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
        self._capture, self._panel = capture, panel
        self._adopt(Decoder(capture._recording, panel._record if panel else None))

    def _copy(self) -> Video:
        """Returns a video with attributes of its own, without another pass over the capture."""
        video = object.__new__(Video)
        video._capture, video._panel = self._capture, self._panel
        video._adopt(self._decoder)
        return video

    def _adopt(self, decoder: Decoder) -> None:
        self._decoder = decoder
        summary, numbers = self._decoder.summary, [frame.number for frame in self._decoder.index.frames]
        self.mode = Mode(**summary.mode)
        self.modes = [(span.start_s, span.end_s, Mode(**span.mode)) for span in summary.modes]
        self.wiring = dict(summary.wiring)
        self.assumptions, self.warnings = list(summary.assumptions), list(summary.warnings)
        self.frames = _Frames(self._decoder, [i for i, number in enumerate(numbers) if number is not None])
        self.cut_off = _Frames(self._decoder, [i for i, number in enumerate(numbers) if number is None])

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
        for frame, words in self._decoder.latched(self._positions):
            yield show(words, frame, self._decoder.index)

    def __repr__(self) -> str:
        return f"<{len(self)} frames>"


def decode(capture: CaptureLike, panel: PanelLike | None = None) -> Video:
    """Finds the frames and the video mode of a capture.

    With a panel, the frames are what that panel shows, by its own rules. Without one they are what DE marks,
    or the whole raster if there is no DE, latched on the clock edge that is farther from the data's changes.
    """
    return Video(as_capture(capture), None if panel is None else Panel.load(panel))
