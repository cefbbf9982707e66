"""Why one frame differs from the picture."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from dotclock._diagnose.pictures import search
from dotclock._diagnose.pictures.pixels import Bus, Frame, Mask, Words, count
from dotclock._diagnose.pictures.placement import IN_PLACE, Offset, Placement, Shear, Stream
from dotclock._diagnose.pictures.wiring import TOLERANCE, Wiring, solve


@dataclass(frozen=True)
class Diagnosis:
    """A placement and a wiring that together predict a frame."""

    placement: Placement
    wiring: Wiring | None
    # The picture as that wiring delivers it.
    picture: Words
    # Pixels that are still wrong: where the placement is sure, and where it only guesses.
    unexplained: int = 0
    misguessed: int = 0
    # Whether the picture rules out the other placements of this kind.
    certain: bool = True
    # Whether the end of the picture was seen to come round to its start.
    wraps: bool = False

    @property
    def rank(self) -> tuple[float, ...]:
        """Orders the best fit first, and of equals the simplest."""
        match self.placement:
            case Stream(lag, slips):
                offset = Offset.from_lag(lag, self.picture.shape[1])
                parts, size, kind = 2 * len(slips), abs(offset.dx) + abs(offset.dy), 0
            case Offset(dx, dy):
                parts, size, kind = 0, abs(dx) + abs(dy), 1
            case Shear(step):
                parts, size, kind = 1, abs(step), 2
        return self.unexplained + self.misguessed / 10 + parts, size, kind


def diagnose(frame: Frame, expected: Words, bus: Bus, earlier: Diagnosis) -> Diagnosis | None:
    """Searches for the cause, and returns None rather than one that does not fit.

    The wiring of an `earlier` frame is tried too: a frame that slips halfway cannot show its own.
    """
    rewired = _rewire(frame, expected, bus, IN_PLACE)
    if rewired and not rewired.unexplained:
        return rewired
    found = [rewired] if rewired else []
    straight = Diagnosis(IN_PLACE, None, expected & bus.probed)
    bases = [straight, *found, *([earlier] if earlier.wiring else [])]
    tried: list[Placement] = []
    for base in bases:
        placements = search.candidates(frame, base.picture)
        tried += placements
        if moved := best_of(frame, base, placements):
            if not moved.unexplained:
                return moved
            found.append(moved)
    if len(bus.wires) < 3 * bus.depth:
        # The wires may carry bits other than the probed ones.
        tried += search.candidates(frame, expected)
    found += _rewire_each(frame, expected, bus, dict.fromkeys(tried))
    # In a regular picture, a wiring and an offset can cancel out and explain nothing.
    most = TOLERANCE * count(frame.differs(straight.picture))
    return min((each for each in found if each.unexplained <= most), key=lambda each: each.rank, default=None)


def best_of(frame: Frame, base: Diagnosis, placements: Iterable[Placement]) -> Diagnosis | None:
    """The best of the placements that fit the frame, with the wiring of `base`."""
    fitting = [fit for placement in placements if (fit := _fit(frame, base, placement))]
    if not fitting:
        return None
    best = min(fitting, key=lambda each: each.rank)
    width = frame.seen.shape[1]
    equals = {_shape(each.placement, width) for each in fitting if each.rank[0] == best.rank[0]}
    return replace(best, certain=best.certain and len(equals) == 1)


def _shape(placement: Placement, width: int) -> object:
    """What a finding says of a placement."""
    match placement:
        case Stream(lag, ()):
            return Offset.from_lag(lag, width)
        case Stream(lag, slips):
            return lag, tuple(slip.pixels for slip in slips)
        case Shear(step):
            return step
    return placement


def _rewire_each(frame: Frame, expected: Words, bus: Bus, tries: Iterable[Placement]) -> list[Diagnosis]:
    """The first wiring that one of the placements makes possible, with the placement that then fits best."""
    for placement in tries:
        if placement != IN_PLACE and (rewired := _rewire(frame, expected, bus, placement)):
            placements = dict.fromkeys([placement, *search.candidates(frame, rewired.picture)])
            if moved := best_of(frame, rewired, placements):
                return [moved]
    return []


def _rewire(frame: Frame, expected: Words, bus: Bus, placement: Placement) -> Diagnosis | None:
    placed, sure = placement.place(expected)
    usable = sure & frame.known
    if not (wiring := solve(placed[usable], frame.seen[usable], bus)):
        return None
    return Diagnosis(
        placement, wiring, wiring.apply(expected), count(frame.differs(wiring.apply(placed)) & sure)
    )


def _fit(frame: Frame, base: Diagnosis, placement: Placement) -> Diagnosis | None:
    """Holds a placement against the frame.

    It must put right nearly all that was wrong, and account for the frame's edges: plain areas agree with
    one another wherever they are put.
    """
    placed, sure = placement.place(base.picture)
    wrong, was_wrong = frame.differs(placed), frame.differs(base.picture)
    unexplained = count(wrong & sure)
    if (
        unexplained > TOLERANCE * count(was_wrong & ~wrong)
        or count(sure & frame.known) < count(frame.known) / 4
    ):
        return None
    strange = _edges(frame, was_wrong)
    accounted = strange - _edges(frame, was_wrong, wrong)
    if accounted < max(search.LEAST_EVIDENCE, strange / 4):
        return None
    # Otherwise the only sign is a black margin.
    certain = strange - _edges(frame, was_wrong, wrong | ~sure) >= search.LEAST_EVIDENCE
    misguessed = count(wrong & ~sure)
    wraps = not misguessed and count(~sure & frame.known & (placed != 0)) >= search.LEAST_EVIDENCE
    return Diagnosis(placement, base.wiring, base.picture, unexplained, misguessed, certain, wraps)


def _edges(frame: Frame, *masks: Mask) -> int:
    """Counts the changes of colour, along lines and along columns, that touch a pixel of every mask."""
    total = 0
    for turn in (np.asarray, np.transpose):
        known = turn(frame.known)
        seen = turn(frame.seen)[known]
        edges = seen[1:] != seen[:-1]
        for mask in masks:
            inside = turn(mask)[known]
            edges &= inside[1:] | inside[:-1]
        total += count(edges)
    return total
