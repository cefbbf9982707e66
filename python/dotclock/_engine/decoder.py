"""Finds the frames of a recording, and reads their pixels on demand."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dotclock import _core
from dotclock._engine import messages, panels
from dotclock._engine.recording import Recording
from dotclock._records.panel import PanelRecord
from dotclock._records.summary import Summary
from dotclock._records.video import FrameInfo

_PIXELS_AT_ONCE = 1 << 23


class Decoder:
    """Making one takes a pass over the whole recording.

    With `after_check` it takes none, if a check against the same panel has already found the frames.
    """

    def __init__(self, recording: Recording, panel: PanelRecord | None, *, after_check: bool = False) -> None:
        self.recording, self.panel = recording, panel
        self._arguments = recording.setup_for(panel), panels.for_core(panel) if panel else None
        checked = recording.checked(panel) if after_check and panel else None
        if checked and (found := checked.video()):
            self._video, text = found
            self.index = messages.read_frame_index(text)
        else:
            self._video, text = recording.source.decode(*self._arguments)
            self.index, self.summary = messages.read_video(text, recording.name)

    @cached_property
    def summary(self) -> Summary:
        return Decoder(self.recording, self.panel).summary

    @property
    def decoded(self) -> tuple[_core.Source, str, _core.Panel | None, _core.Video]:
        """The video as the core's functions take it. It does not leave this layer."""
        return self.recording.source, *self._arguments, self._video

    def until(self, end_s: float) -> Decoder:
        """The same frames, for a question about the time before `end_s`. It reads no further than that."""
        other = object.__new__(Decoder)
        vars(other).update(vars(self))
        _, core_panel = self._arguments
        other._arguments = self.recording.window(None, end_s).setup_for(self.panel), core_panel
        return other

    def pixel_times(self, position: int) -> NDArray[np.float64]:
        """When each word of that frame of the index was latched, in seconds; NaN where that is unknown."""
        return _core.pixel_times(self.decoded, position)

    def line_timing(self) -> NDArray[np.void]:
        table = self.recording.source.lines(*self._arguments, self._video)
        return table.view([(name, np.float64) for name in ("frame", *_core.LINE_COLUMNS)])[:, 0]

    def latched(self, positions: Sequence[int]) -> Iterator[tuple[FrameInfo, NDArray[np.uint32]]]:
        """Yields these frames of the index, each with its words as sent. Neighbours are read together."""
        frames, done = self.index.frames, 0
        while done < len(positions):
            start = positions[done]
            most = _PIXELS_AT_ONCE // max(1, frames[start].height * frames[start].width)
            count = 1
            while count < most and done + count < len(positions) and positions[done + count] == start + count:
                count += 1
            painted = self.recording.source.paint(*self._arguments, self._video, start, start + count)
            yield from zip(frames[start : start + count], painted, strict=True)
            done += count

    def __reduce__(self) -> tuple[object, ...]:
        return Decoder, (self.recording, self.panel)
