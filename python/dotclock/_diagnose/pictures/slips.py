"""The slips of a capture: where each began, and whether it outlasted the next VSYNC."""

from __future__ import annotations

import numpy as np

from dotclock._diagnose.pictures.causes.shifted import Offset
from dotclock._diagnose.pictures.causes.stream import Slip, SlipEvent, Stream
from dotclock._diagnose.pictures.diagnosis import Diagnosis
from dotclock._diagnose.pictures.pixels import SeenFrame, Words

_MOST_KEPT = 20


class SlipLog:
    def __init__(self) -> None:
        self.events: list[SlipEvent] = []
        """The first few slips."""
        self.total = 0
        self.lag = 0
        """How late the stream was at the end of the last frame that was understood."""
        self._previous: SeenFrame | None = None
        # Up to this index, the events have been told whether they lasted.
        self._settled = 0
        # A lag that the capture began with. It is an offset, unless the picture comes back.
        self._opening: SlipEvent | None = None

    def follow(
        self, frame: SeenFrame, diagnosis: Diagnosis, stream: Stream
    ) -> tuple[Offset | None, SlipEvent | None]:
        """Takes a frame that shows `stream`.

        Returns the offset that the frame has, if no slip led to it. Also returns the lag of the frames
        before, if it was taken for an offset and the picture has now come back to its place.
        """
        picture, recovered = diagnosis.picture, None
        if stream.lag == self.lag:
            self.settle(lasting=True)
        elif self._previous and _shows(frame, picture, self.lag):
            return None, None
        elif not stream.lag:
            if self._opening and self._opening.slip.pixels > 0:
                recovered = self._opening
            self._opening = None
            self.settle(lasting=False)
        else:
            start = int(np.argmax(frame.differs(picture)))
            event = SlipEvent(frame.number, Slip(start, 0, stream.lag), diagnosis.certain)
            self.settle(lasting=None)
            if self._previous and stream.lag > 0 and not _shows(self._previous, picture, stream.lag):
                self.record(event)
            else:
                self._opening = event
        for slip in stream.slips:
            self.record(SlipEvent(frame.number, slip, diagnosis.certain))
        half = picture.size // 2
        self._previous, self.lag = frame, (stream.final_lag + half) % picture.size - half
        shifted = self._opening and stream.lag == self._opening.slip.pixels
        return Offset.from_lag(stream.lag, picture.shape[1]) if shifted else None, recovered

    def add_unjudged(self, frame: SeenFrame, picture: Words) -> None:
        """Lets a frame that is not judged tell what became of the last slips."""
        if self._settled < len(self.events):
            late, back = (_shows(frame, picture, lag) for lag in (self.lag, 0))
            self.settle(lasting=late if late != back else None)

    def record(self, event: SlipEvent) -> None:
        self.total += 1
        if len(self.events) < _MOST_KEPT:
            self.events.append(event)

    def settle(self, lasting: bool | None) -> None:
        """Notes whether the slips since the last call outlasted VSYNC. None means that no frame showed it."""
        for index, event in list(enumerate(self.events))[self._settled :]:
            if event.lasting is None:
                self.events[index] = event._replace(lasting=lasting)
        self._settled = len(self.events)

    def forget_lag(self) -> None:
        """The host shows another buffer now, so what came before says nothing of the next frame."""
        self.settle(lasting=None)
        self.lag, self._previous, self._opening = 0, None, None


def _shows(frame: SeenFrame, picture: Words, lag: int) -> bool:
    """Whether the frame could be the picture at that lag. A plain part of it could be at any."""
    placed, _, sure = Stream(lag).place(picture)
    return not (frame.differs(placed) & sure).any()
