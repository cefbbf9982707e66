"""The causes in a capture's frames, in bounded memory.

Only the frames around it tell a slip from an offset, or show a tear. So each frame is diagnosed when the one
after it has come.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import NamedTuple

from dotclock._base.format import plural
from dotclock._diagnose.pictures.causes.shifted import Offset
from dotclock._diagnose.pictures.causes.stream import IN_PLACE, Stream, explain_slips, follow_slips
from dotclock._diagnose.pictures.causes.torn import Torn
from dotclock._diagnose.pictures.diagnosis import Diagnosis, diagnose, simplest
from dotclock._diagnose.pictures.model import Explanation, Model, Observation, Placement
from dotclock._diagnose.pictures.pixels import DataWires, SeenFrame, Words, count, frame_name
from dotclock._diagnose.pictures.slips import SlipLog
from dotclock._diagnose.pictures.wires import findings as wire_findings
from dotclock._diagnose.pictures.wires.solver import WireModel
from dotclock._records.report import Finding

_MOST_KEPT = 20  # causes
# A cut-off frame may show too little to tell one cause from another. So a frame with this many times as many
# known pixels is searched again.
_FULLER = 1.25


class Sightings(NamedTuple):
    """The frames that have one cause, and that cause in words, taken from the fullest of them."""

    first_frame: int | None
    frames: int = 0
    pixels: int = 0
    fullest: int = 0
    explanations: tuple[Explanation, ...] = ()


class History:
    def __init__(self, expected: Words, bus: DataWires) -> None:
        self.picture = expected & bus.probed
        self.unexplained: SeenFrame | None = None
        """The first frame that no cause explains."""
        self._expected, self._bus = expected, bus
        self._sightings: dict[Hashable, Sightings] = {}
        self._slips = SlipLog()
        self._pixels = 0
        # The frame that waits for the next one, whether it counts towards the verdict, and the one before.
        self._waiting: SeenFrame | None = None
        self._judged = False
        self._previous: SeenFrame | None = None
        self._matching = self._latest = Diagnosis(None, self.picture)
        # The causes that the previous frame was counted for, and the picture that the last tear led to.
        self._counted: list[Hashable] = []
        self._other_picture: SeenFrame | None = None
        # How many different frames in a row had no cause, and the last frame that was searched.
        self._fruitless = 0
        self._searched: SeenFrame | None = None

    def add(self, frame: SeenFrame, *, judged: bool) -> None:
        """Takes the next frame. One that is not judged only helps to explain its neighbours."""
        self._advance(frame)
        self._judged = judged

    def findings(self) -> list[Finding]:
        """Of each kind of cause, the one that covers the most of the capture."""
        self._advance(None)
        found = []
        commonest_last = sorted(self._sightings, key=lambda cause: self._sightings[cause].pixels)
        commonest_of_kind = {type(cause): cause for cause in commonest_last}
        for cause in commonest_of_kind.values():
            seen = self._sightings[cause]
            rare = seen.pixels < self._pixels / 2
            # A fault of the board does not come and go, but hosts do blank the screen or change its colours.
            if isinstance(cause, WireModel) and (
                (cause.blank and seen.pixels < self._pixels) or (cause.rivals and rare)
            ):
                continue
            when = (
                f"This shows in only {plural(seen.frames, 'frame')}, first in {frame_name(seen.first_frame)}."
            )
            frames = {"first_frame": seen.first_frame, "frames": seen.frames}
            found += [each.as_finding(when if rare else None, **frames) for each in seen.explanations]
        if self._slips.events:
            found.append(explain_slips(self._slips.events, self._slips.total, self.picture).as_finding())
        return found

    def _advance(self, following: SeenFrame | None) -> None:
        if frame := self._waiting:
            if self._judged:
                self._pixels += count(frame.known)
                self._take(
                    Observation(frame, self.picture, self._expected, self._bus, self._previous, following)
                )
            else:
                self._slips.add_unjudged(frame, self._latest.picture)
            self._previous = frame
        self._waiting = following

    def _take(self, observed: Observation) -> None:
        frame, matches = observed.frame, not observed.wrong.any()
        counted_before, self._counted = self._counted, []
        if not matches and self._other_picture and _repeats(frame, self._other_picture):
            self._fruitless = 0
            return
        diagnosis = self._matching if matches else self._recall(observed) or self._search(observed)
        if not diagnosis:
            self.unexplained = self.unexplained or frame
            self._slips.settle(lasting=None)
            return
        self._fruitless = 0
        if not matches:
            self._latest = diagnosis
        model, wiring = diagnosis.model, diagnosis.wiring
        if wiring:
            self._count(wiring, frame, lambda: wire_findings.explain(wiring, self._bus))
        if isinstance(model, Torn) and model.confirmed and not wiring:
            self._accept_other_pictures(model, counted_before)
        if not isinstance(model, Stream):
            self._count(model, frame, lambda: [diagnosis.explain(observed)])
        elif not (wiring and wiring.blank):
            self._follow(observed, diagnosis, model)

    def _recall(self, observed: Observation) -> Diagnosis | None:
        """Tries what was wrong before, which is far quicker than a search."""
        frame, latest = observed.frame, self._latest
        if not self._searched or count(frame.known) > _FULLER * count(self._searched.known):
            return None
        wired = replace(observed, picture=latest.picture)
        if latest.wiring and count(wired.wrong) <= latest.fit.unexplained:
            return replace(latest, model=IN_PLACE)
        models: list[Model] = [Stream(self._slips.lag)]
        if self._slips.events:
            models += [follow_slips(frame, latest.picture, lag) for lag in {0, self._slips.lag}]
        if isinstance(latest.model, Placement):
            models.append(latest.model)
        elif latest.cause and not isinstance(latest.model, Torn):
            models += latest.cause(wired)
        found = simplest(wired, latest.wiring, dict.fromkeys(models))
        if not found or found.fit.unexplained > latest.fit.unexplained:
            return None
        # Fewer models were tried than in the search, so its doubts still stand.
        fit = found.fit._replace(proven=found.fit.proven and latest.certain)
        return replace(found, fit=fit, cause=latest.cause)

    def _search(self, observed: Observation) -> Diagnosis | None:
        if self._fruitless and self._searched and _repeats(observed.frame, self._searched):
            return None
        self._fruitless += 1
        # A search takes a good part of a second, and a film would need one for every frame. So after four in
        # vain, only the 8th, the 16th, the 32nd frame and so on are searched.
        if self._fruitless > 4 and self._fruitless.bit_count() > 1:
            return None
        self._searched = observed.frame
        return diagnose(observed, self._latest)

    def _count(self, cause: Hashable, frame: SeenFrame, explain: Callable[[], Iterable[Explanation]]) -> None:
        if cause not in self._sightings and len(self._sightings) == _MOST_KEPT:
            del self._sightings[min(self._sightings, key=lambda each: self._sightings[each].pixels)]
        seen = self._sightings.get(cause, Sightings(frame.number))
        pixels = count(frame.known)
        if pixels > _FULLER * seen.fullest:
            seen = seen._replace(fullest=pixels, explanations=tuple(explain()))
        self._sightings[cause] = seen._replace(frames=seen.frames + 1, pixels=seen.pixels + pixels)
        self._counted.append(cause)

    def _accept_other_pictures(self, torn: Torn, counted_before: list[Hashable]) -> None:
        """The pictures before and after a tear need no cause, even if one is the other scrolled."""
        if torn.old is self._previous:
            for cause in counted_before:
                if not isinstance(cause, Torn):
                    self._sightings.pop(cause, None)
            if self.unexplained and _repeats(self.unexplained, torn.old):
                self.unexplained = None
        self._other_picture = torn.new
        self._slips.forget_lag()

    def _follow(self, observed: Observation, diagnosis: Diagnosis, stream: Stream) -> None:
        """Counts a late stream as an offset, for as long as the picture does not come back to its place."""
        offset, recovered = self._slips.follow(observed.frame, diagnosis, stream)
        if offset:
            whole = replace(diagnosis, model=offset)
            self._count(offset, observed.frame, lambda: [whole.explain(observed)])
        if recovered:
            offset = Offset.from_lag(recovered.slip.pixels, observed.width)
            if offset in self._sightings and self._sightings[offset].frames == 1:
                del self._sightings[offset]
                self._slips.record(recovered._replace(lasting=False))


def _repeats(frame: SeenFrame, earlier: SeenFrame) -> bool:
    return (
        count(frame.known) <= _FULLER * count(earlier.known) and not frame.differs_from_frame(earlier).any()
    )
