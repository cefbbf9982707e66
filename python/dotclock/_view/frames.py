"""The frames of a capture, with the pixels that deserve a mark. A frame goes by its position in the index."""

from __future__ import annotations

from functools import cached_property, lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from dotclock._base.errors import WiringError
from dotclock._diagnose.pictures.comparison import Comparison
from dotclock._records.frame import Frame, show, turned
from dotclock._records.pixel_flags import FLAG_BITS
from dotclock._records.video import FrameInfo
from dotclock._view.subject import Subject

_KEPT_FRAMES = 4


class MarkedFrame:
    def __init__(self, frame: Frame, wrong_wires: NDArray[np.uint32] | None) -> None:
        self.frame = frame
        self.wrong_wires = wrong_wires
        """For each pixel, a mask of the signals that differ from the expected picture, if there is one."""

    @cached_property
    def overlays(self) -> dict[str, NDArray[np.bool_]]:
        """The pixels of each kind. The gravest kind is last."""
        wrong = {} if self.wrong_wires is None else {"wrong": self.wrong_wires != 0}
        return {"at risk": self.frame.at_risk, "unknown": self.frame.unknown, **wrong}

    @property
    def title(self) -> str:
        return title(self.frame.number)


class Frames:
    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self.at = lru_cache(_KEPT_FRAMES)(self.read)
        self.infos: tuple[FrameInfo, ...] = subject.decoder.index.frames if subject.decoder else ()
        self.why_none = "The capture holds no picture."
        try:
            if self.infos:
                self.at(self.first)
        except WiringError as problem:
            self.infos, self.why_none = (), f"There are no frames to show: {problem}"

    @property
    def first(self) -> int:
        """The first whole frame, or else the first."""
        return self.with_number(0) or 0

    def with_number(self, number: int) -> int | None:
        return next((position for position, info in enumerate(self.infos) if info.number == number), None)

    def at_time(self, time_s: float) -> int | None:
        """A latching edge at the very start of a frame belongs to the one before."""
        during = (
            position
            for position, info in enumerate(self.infos)
            if (info.start_s or 0.0) <= time_s <= (info.end_s or 0.0)
        )
        return next(during, None)

    def read(self, position: int) -> MarkedFrame:
        """Unlike `at`, this keeps nothing."""
        info, decoder = self.infos[position], self._subject.decoder
        assert decoder is not None
        ((_, words),) = decoder.latched([position])
        frame = show(words, info, decoder.index, partial(decoder.pixel_times, position))
        if self._comparison is None:
            return MarkedFrame(frame, None)
        wrong = (self._comparison.wrong_wires(words) << FLAG_BITS).astype(np.uint32)
        if not info.has_sure_lines:
            # The check does not judge a frame whose lines may be out of place.
            wrong[...] = 0
        return MarkedFrame(frame, wrong[turned(info.view)])

    @cached_property
    def _comparison(self) -> Comparison | None:
        subject = self._subject
        if subject.expected is None or subject.panel is None or subject.decoder is None:
            return None
        return Comparison(subject.expected, subject.panel.bits, subject.decoder.index.compared)


def title(number: int | None) -> str:
    return "Cut-off frame" if number is None else f"Frame {number}"
