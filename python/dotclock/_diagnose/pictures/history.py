"""The diagnoses of a capture's frames, in bounded memory. Only time tells a slip from an offset."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from dotclock._diagnose.pictures import search
from dotclock._diagnose.pictures.diagnosis import Diagnosis, best_of, diagnose
from dotclock._diagnose.pictures.pixels import Bus, Frame, Words, count
from dotclock._diagnose.pictures.placement import IN_PLACE, Offset, Shear, Slip, Stream
from dotclock._diagnose.pictures.wiring import Wiring

_MOST_KEPT = 20  # causes, and slips
# A cut-off frame may show too little to tell one cause from another, so one this much fuller starts anew.
_FULLER = 1.25


@dataclass
class Tally:
    """The frames that have one cause, and the diagnosis of the fullest of them."""

    diagnosis: Diagnosis
    first_frame: int | None
    frames: int = 0
    pixels: int = 0
    fullest: int = 0


@dataclass
class Event:
    """A slip, and whether it outlasted the next VSYNC. That is None until a frame shows it."""

    frame: int | None
    slip: Slip
    certain: bool
    lasting: bool | None = None


class History:
    def __init__(self, expected: Words, bus: Bus) -> None:
        self.causes: dict[Wiring | Offset | Shear, Tally] = {}
        self.slips: list[Event] = []
        self.slip_count = 0
        self._expected, self._bus = expected, bus
        self._matching = self._latest = Diagnosis(IN_PLACE, None, expected & bus.probed)
        self._fullest = 0
        # How many different frames in a row had no cause, and the last that was searched.
        self._fruitless = 0
        self._searched: Frame | None = None
        # The last frame that was understood, the lag at its end, and the slips whose fate is open.
        self._previous: Frame | None = None
        self._lag = 0
        self._open: list[Event] = []
        # A lag that the capture began with. It is an offset, unless the picture comes back.
        self._opening: Event | None = None

    def add(self, index: int | None, frame: Frame, matches: bool) -> None:
        diagnosis = self._matching if matches else self._recall(frame) or self._search(frame)
        if not diagnosis:
            self._settle(lasting=None)
            return
        self._fruitless = 0
        if not matches:
            self._latest = diagnosis
        if diagnosis.wiring:
            self._tally(diagnosis.wiring, index, frame, diagnosis)
        if not isinstance(diagnosis.placement, Stream):
            self._tally(diagnosis.placement, index, frame, diagnosis)
        elif not (diagnosis.wiring and diagnosis.wiring.blank):
            self._follow(index, frame, diagnosis, diagnosis.placement)

    def glance(self, frame: Frame) -> None:
        """Lets a frame that is not judged tell what became of the last slips."""
        if self._open:
            late, back = (_shows(frame, self._latest.picture, lag) for lag in (self._lag, 0))
            self._settle(lasting=late if late != back else None)

    def _recall(self, frame: Frame) -> Diagnosis | None:
        """Tries what was wrong before, which is far quicker than a search."""
        latest = self._latest
        if count(frame.known) > _FULLER * self._fullest:
            return None
        if latest.wiring and count(frame.differs(latest.picture)) <= latest.unexplained:
            return replace(latest, placement=IN_PLACE)
        placements = [Stream(self._lag), latest.placement]
        if self.slips:
            placements += [search.follow_slips(frame, latest.picture, lag) for lag in {0, self._lag}]
        found = best_of(frame, latest, dict.fromkeys(placements))
        if not found or found.unexplained > latest.unexplained:
            return None
        return replace(found, certain=found.certain and latest.certain)

    def _search(self, frame: Frame) -> Diagnosis | None:
        if self._fruitless and self._searched and _repeats(frame, self._searched):
            return None
        self._fruitless += 1
        # A search takes a second or so, and a film would need one for every frame.
        if self._fruitless > 4 and self._fruitless.bit_count() > 1:
            return None
        self._searched = frame
        self._fullest = count(frame.known)
        return diagnose(frame, self._expected, self._bus, self._latest)

    def _tally(
        self, cause: Wiring | Offset | Shear, index: int | None, frame: Frame, diagnosis: Diagnosis
    ) -> None:
        if cause not in self.causes and len(self.causes) == _MOST_KEPT:
            del self.causes[min(self.causes, key=lambda each: self.causes[each].pixels)]
        tally, pixels = self.causes.setdefault(cause, Tally(diagnosis, index)), count(frame.known)
        tally.frames += 1
        tally.pixels += pixels
        if pixels > tally.fullest:
            tally.diagnosis, tally.fullest = diagnosis, pixels

    def _follow(self, index: int | None, frame: Frame, diagnosis: Diagnosis, stream: Stream) -> None:
        picture, width = diagnosis.picture, frame.seen.shape[1]
        if stream.lag == self._lag:
            self._settle(lasting=True)
        elif self._previous and _shows(frame, picture, self._lag):
            return
        elif not stream.lag:
            self._recover(width)
        else:
            start = int(np.argmax(frame.differs(picture)))
            event = Event(index, Slip(start, 0, stream.lag), diagnosis.certain)
            self._settle(lasting=None)
            if self._previous and stream.lag > 0 and not _shows(self._previous, picture, stream.lag):
                self._record(event)
            else:
                self._opening = event
        if self._opening and stream.lag == self._opening.slip.pixels:
            self._tally(Offset.from_lag(stream.lag, width), index, frame, diagnosis)
        for slip in stream.slips:
            self._record(Event(index, slip, diagnosis.certain))
        half = picture.size // 2
        self._previous, self._lag = frame, (stream.final_lag + half) % picture.size - half

    def _recover(self, width: int) -> None:
        """The picture is back in its place, so a lag that the capture began with was a slip as well."""
        if self._opening and self._opening.slip.pixels > 0:
            offset = Offset.from_lag(self._opening.slip.pixels, width)
            if offset in self.causes and self.causes[offset].frames == 1:
                del self.causes[offset]
                self._record(self._opening)
        self._opening = None
        self._settle(lasting=False)

    def _record(self, event: Event) -> None:
        self.slip_count += 1
        if len(self.slips) < _MOST_KEPT:
            self.slips.append(event)
            self._open.append(event)

    def _settle(self, lasting: bool | None) -> None:
        for event in self._open:
            event.lasting = lasting
        self._open = []


def _repeats(frame: Frame, earlier: Frame) -> bool:
    return (
        count(frame.known) <= _FULLER * count(earlier.known)
        and not (frame.differs(earlier.seen) & earlier.known).any()
    )


def _shows(frame: Frame, picture: Words, lag: int) -> bool:
    """Whether the frame could be the picture at that lag. A plain part of it could be at any."""
    placed, sure = Stream(lag).place(picture)
    return not (frame.differs(placed) & sure).any()
