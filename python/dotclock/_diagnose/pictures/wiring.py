"""Which bit each wire really carries.

Every reading that fits a wire at every pixel is found. Of the stories that tell them all, the shortest wins,
and it counts only if it is shorter than the frame's colours: any plain colour is some fault away from any
other. Lengths are rough numbers of bits.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from dotclock._diagnose.pictures.pixels import BITS, Bus, Words, count, plane, spread
from dotclock._diagnose.pictures.readings import (
    HIGH,
    LOW,
    PLAIN,
    READINGS,
    RGB565,
    Layout,
    Mistake,
    Reading,
    known_layouts,
)

# Of the pixels that a cause puts right, this share may stay wrong: a cursor, a clock, a glitch.
TOLERANCE = 0.02

Kind = Literal["stuck", "bridged", "inverted", "exchanged", "moved"]
Fits = dict[int, set[Reading]]

_MISTAKE_LENGTH = 6
_FAULT_LENGTHS: dict[Kind, float] = {
    "stuck": 5,
    "bridged": 7,
    "inverted": 6.5,
    "exchanged": 3.5,
    "moved": 5.5,
}
_PERMUTATION_LENGTH = 22


class Fault(NamedTuple):
    """One wrong wire. It is `exchanged` if it has the bit of `other`, a wrong wire too, and else `moved`."""

    wire: int
    kind: Kind
    reading: Reading
    other: int | None = None


@dataclass(frozen=True)
class Wiring:
    """Known mistakes, the faults on top of them, and so what each probed wire carries."""

    mistakes: tuple[Mistake, ...]
    faults: tuple[Fault, ...]
    carries: dict[int, Reading] = field(hash=False)
    # For each wrong wire, the other readings that the picture does not rule out.
    rivals: dict[int, list[Reading]] = field(compare=False)
    # Other known mistakes that would look the same.
    lookalikes: tuple[str, ...] = field(compare=False)

    @property
    def blank(self) -> bool:
        """Whether the whole bus is at one level."""
        return any(set(self.carries.values()) == {level} for level in (LOW, HIGH))

    def apply(self, picture: Words) -> Words:
        return _apply(self.carries, picture)


def solve(picture: Words, seen: Words, bus: Bus) -> Wiring | None:
    """The wiring that turns these pixels of the picture into those seen, if there is a credible one."""
    wrong = count(seen != picture & bus.probed)
    if not wrong:
        return None
    sample = spread(np.arange(len(seen)), 2048)
    if not (rough := _closest(picture[sample], seen[sample], bus)):
        return None
    fits = _fits(picture, seen, bus)
    if not all(fits.values()):
        usual = _apply(rough, picture) == seen
        if count(~usual) > TOLERANCE * wrong:
            return None
        # A wire that moves at all is not stuck.
        levels = {wire: {LOW, HIGH} - readings for wire, readings in fits.items()}
        picture, seen = picture[usual], seen[usual]
        fits = {wire: fit - levels[wire] for wire, fit in _fits(picture, seen, bus).items()}
    return _shortest(fits, bus, longest=max(7, 0.7 * _colours(picture, seen) * len(fits)))


def _colours(picture: Words, seen: Words) -> int:
    """How many of the picture's colours put a wiring to the test. All that became the ground count as one."""
    values, counts = np.unique(seen, return_counts=True)
    return 1 + len(np.unique(picture[seen != values[np.argmax(counts)]]))


def _planes(picture: Words) -> tuple[dict[int, int], int]:
    return {bit: plane(picture, bit) for bit in BITS}, (1 << picture.size) - 1


def _apply(carries: dict[int, Reading], picture: Words) -> Words:
    levels = {bit: picture >> bit & 1 for reading in carries.values() for bit in reading.bits}
    result = np.zeros_like(picture)
    for wire, reading in carries.items():
        result |= reading.evaluate(levels, 1) << wire
    return result


def _closest(picture: Words, seen: Words, bus: Bus) -> dict[int, Reading] | None:
    """Each wire's best reading, unless some wire has none that comes near."""
    planes, ones = _planes(picture)
    readings = {reading.evaluate(planes, ones): reading for reading in reversed(READINGS)}
    closest = {}
    for wire in bus.wires:
        levels = plane(seen, wire)
        misses = {value: (value ^ levels).bit_count() for value in readings}
        best = min(misses, key=misses.__getitem__)
        if misses[best] > 2 * TOLERANCE * len(seen):
            return None
        closest[wire] = PLAIN[wire] if misses[planes[wire]] == misses[best] else readings[best]
    return closest


def _fits(picture: Words, seen: Words, bus: Bus) -> Fits:
    planes, ones = _planes(picture)
    levels = {wire: plane(seen, wire) for wire in bus.wires}
    fits: Fits = {wire: set() for wire in levels}
    for reading in READINGS:
        value = reading.evaluate(planes, ones)
        for wire in levels:
            if value == levels[wire]:
                fits[wire].add(reading)
    return fits


def _shortest(fits: Fits, bus: Bus, longest: float) -> Wiring | None:
    stories = [
        (_MISTAKE_LENGTH * len(mistakes) + _length(faults, fits), mistakes, layout, faults)
        for layout, mistakes in known_layouts(bus.depth).items()
        if (not mistakes or _is_main(layout, fits)) and (faults := _faults(layout, fits, bus)) is not None
    ]
    if not stories:
        return None
    length, mistakes, layout, faults = min(stories, key=lambda story: story[0])
    if not 0 < length <= longest:
        return None
    carries = {wire: layout[wire] for wire in fits} | {fault.wire: fault.reading for fault in faults}
    rivals = {
        wire: others
        for wire, reading in carries.items()
        if reading != PLAIN[wire] and (others := _rivals(wire, reading, fits, bus))
    }
    whole = [known[0].name for _, known, _, more in stories if len(known) == 1 and not more]
    lookalikes = tuple(name for name in whole if name not in [mistake.name for mistake in mistakes])
    return Wiring(mistakes, faults, carries, rivals, lookalikes)


def _is_main(layout: Layout, fits: Fits) -> bool:
    """Whether a layout accounts for most of the wrong wires. Any layout gets a few right by chance."""
    explained = sum(layout[wire] in fit and PLAIN[wire] not in fit for wire, fit in fits.items())
    left = sum(layout[wire] not in fit for wire, fit in fits.items() if wire in RGB565)
    return explained > 2 * left


def _faults(due: Layout, fits: Fits, bus: Bus) -> tuple[Fault, ...] | None:
    """What must be wrong besides the layout, or None if nothing would do."""
    wrong = [wire for wire, readings in fits.items() if due[wire] not in readings]
    faults: dict[int, Fault] = {}
    for wire in wrong:
        taken = {fault.other for fault in faults.values() if fault.kind == "exchanged"}
        # A wire that has this one's bit is its likeliest partner.
        donors = sorted(
            (other for other in wrong if other not in taken and due[other].bits),
            key=lambda other: (
                other not in faults or faults[other].other != wire,
                due[wire] not in fits[other],
                abs(other - wire),
            ),
        )
        if not any(due[wire] in fits[other] for other in wrong) and fits[wire] & {LOW, HIGH}:
            donors = []
        suspects = _suspects(wire, donors, due, fits, bus)
        if not (fault := next((each for each in suspects if each.reading in fits[wire]), None)):
            return None
        faults[wire] = fault
    return tuple(faults.values())


def _suspects(wire: int, donors: list[int], due: Layout, fits: Fits, bus: Bus) -> Iterator[Fault]:
    """What may be wrong with a wire, the likeliest first."""
    for other in donors:
        yield Fault(wire, "exchanged", due[other], other)
    yield Fault(wire, "stuck", LOW)
    yield Fault(wire, "stuck", HIGH)
    yield Fault(wire, "inverted", due[wire].invert())
    others = sorted(set(BITS) - {wire}, key=lambda other: (not bus.has(other), abs(other - wire)))

    def joined(other: int) -> list[Reading]:
        pair = tuple(sorted(due[wire].bits + due[other].bits))
        return [Reading(pair), Reading(pair, either=True)]

    for other in filter(fits.__contains__, others):
        for reading in (due[other], *joined(other)):
            if reading in fits[other]:
                yield Fault(wire, "bridged", reading, other)
    for other in others:
        yield Fault(wire, "moved", PLAIN[other])
    for other in others:
        if other not in fits and bus.has(other):
            yield from (Fault(wire, "bridged", reading, other) for reading in joined(other))
        yield Fault(wire, "moved", PLAIN[other].invert())


def _length(faults: tuple[Fault, ...], fits: Fits) -> float:
    """Counts once what has one cause: both ends of a bridge, and a whole colour or bus at one level."""
    exchanged = {fault.wire: fault.other for fault in faults if fault.kind == "exchanged"}
    closed = set(exchanged) == set(exchanged.values())
    causes: dict[object, float] = {}
    for wire, kind, reading, other in faults:
        if kind == "exchanged" and closed:
            causes[kind] = min(_FAULT_LENGTHS[kind] * len(exchanged), _PERMUTATION_LENGTH)
        elif kind == "stuck":
            colour = tuple(each for each in fits if each // 8 == wire // 8)
            groups = (tuple(fits), colour, (wire,))
            causes[next(g for g in groups if all(reading in fits[each] for each in g))] = _FAULT_LENGTHS[kind]
        elif kind == "bridged":
            causes[frozenset((wire, other))] = _FAULT_LENGTHS[kind]
        else:
            causes[wire] = _FAULT_LENGTHS["moved" if kind == "exchanged" else kind]
    return sum(causes.values())


def _rivals(wire: int, chosen: Reading, fits: Fits, bus: Bus) -> list[Reading]:
    def plausible(reading: Reading) -> bool:
        if not all(map(bus.has, reading.bits)):
            return False
        if len(reading.bits) == 2:
            # A bridge shows on both of its wires.
            return wire in reading.bits and all(reading in fits.get(bit, {reading}) for bit in reading.bits)
        return not reading.inverted or chosen.inverted or reading.bits == (wire,)

    return [reading for reading in READINGS if reading in fits[wire] - {chosen} and plausible(reading)]
