"""The frames of a capture, decoded on demand."""

from __future__ import annotations

import json
import operator
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from dotclock import _core, _html
from dotclock._capture import Capture, CaptureLike, as_capture
from dotclock._frame import Frame, show
from dotclock._mode import Mode
from dotclock._panel import Panel, PanelLike

_PIXELS_AT_ONCE = 1 << 23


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
    assumptions: list[str]
    warnings: list[str]

    def __init__(self, capture: Capture, panel: Panel | None) -> None:
        self._capture, self._panel = capture, panel
        self._arguments = capture._json(panel), panel._core if panel else None
        self._index, described = capture._source.decode(*self._arguments)
        self._layout, summary = json.loads(described)
        self.mode = Mode(**summary["mode"])
        self.modes = [(span["start_s"], span["end_s"], Mode(**span["mode"])) for span in summary["modes"]]
        self.wiring, self.assumptions, self.warnings = (
            summary[key] for key in ("wiring", "assumptions", "warnings")
        )
        places = self._layout["frames"]
        self.frames = _Frames(self, [i for i, place in enumerate(places) if place["number"] is not None])
        self.cut_off = _Frames(self, [i for i, place in enumerate(places) if place["number"] is None])

    @cached_property
    def line_timing(self) -> NDArray[np.void]:
        """A record for each whole line; NaN where a value is unknown.

        The fields are `frame`, `line`, `time_s`, `period_s` and `clock_hz`, and in clocks `total`,
        `hsync_width`, `de_start` and `de_width`.
        """
        table = self._capture._source.lines(*self._arguments, self._index)
        return table.view([(name, np.float64) for name in ("frame", *_core.LINE_COLUMNS)])[:, 0]

    @cached_property
    def frame_timing(self) -> NDArray[np.void]:
        """A record for each of `frames`: `start_s`, `period_s` and `total_lines`; NaN where unknown."""
        names = "start_s", "period_s", "total_lines"
        rows = [
            tuple(place[name] for name in names)
            for place in self._layout["frames"]
            if place["number"] is not None
        ]
        return np.array(rows, [(name, np.float64) for name in names])

    def _latched(self, positions: Sequence[int]) -> Iterator[tuple[dict[str, Any], NDArray[np.uint32]]]:
        """Yields the place and the words of each frame, as sent. A few neighbours are read together."""
        places, done = self._layout["frames"], 0
        while done < len(positions):
            start = positions[done]
            most = _PIXELS_AT_ONCE // max(1, places[start]["height"] * places[start]["width"])
            count = 1
            while count < most and done + count < len(positions) and positions[done + count] == start + count:
                count += 1
            painted = self._capture._source.paint(*self._arguments, self._index, start, start + count)
            yield from zip(places[start : start + count], painted, strict=True)
            done += count

    def __reduce__(self) -> tuple[Any, ...]:
        return Video, (self._capture, self._panel)

    def _repr_html_(self) -> str:
        return _html.render("cells/video.html", video=self)

    def __repr__(self) -> str:
        return f"<Video {self._capture.name!r}: {len(self.frames)} frames, {self.mode}>"


class _Frames(Sequence[Frame]):
    def __init__(self, video: Video, positions: Sequence[int]) -> None:
        self._video, self._positions = video, positions

    def __len__(self) -> int:
        return len(self._positions)

    @overload
    def __getitem__(self, index: int) -> Frame: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Frame]: ...
    def __getitem__(self, index: int | slice) -> Frame | Sequence[Frame]:
        if isinstance(index, slice):
            return _Frames(self._video, self._positions[index])
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(
                f"there is no frame {index} among these {len(self)}. `video.cut_off` has the partial ones."
            )
        return next(iter(_Frames(self._video, [self._positions[index]])))

    def __iter__(self) -> Iterator[Frame]:
        layout = self._video._layout
        for place, words in self._video._latched(self._positions):
            yield show(words, place, layout["depth"], layout["probed"])

    def __repr__(self) -> str:
        return f"<{len(self)} frames>"


def decode(capture: CaptureLike, panel: PanelLike | None = None) -> Video:
    """Finds the frames and the video mode of a capture.

    With a panel, the frames are what that panel shows, by its own rules. Without one they are what DE marks,
    or the whole raster if there is no DE, latched on the clock edge that is farther from the data's changes.
    """
    return Video(as_capture(capture), None if panel is None else Panel.load(panel))
