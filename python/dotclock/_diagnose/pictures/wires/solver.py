"""Which bit each wire really carries.

For each wire, the solver finds everything that it could carry and still be right at every pixel. Then it
looks for the shortest description of all wires together, such as "red and blue are swapped". That description
must be shorter than a list of the frame's colours, because some fault turns any plain colour into any other.
Lengths are rough numbers of bits.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from dotclock._diagnose.pictures.fit import TOLERANCE
from dotclock._diagnose.pictures.pixels import BITS, DataWires, Mask, Words, count, most_common, plane, spread
from dotclock._diagnose.pictures.wires.layouts import (
    ALL_CARRIED,
    HIGH,
    LOW,
    PLAIN,
    RGB565,
    Carried,
    Layout,
    Mistake,
    known_layouts,
)

Kind = Literal["stuck", "bridged", "inverted", "exchanged", "moved"]
Fits = dict[int, set[Carried]]

_MISTAKE_LENGTH = 6
_FAULT_LENGTHS: dict[Kind, float] = {
    "stuck": 5,
    "bridged": 7,
    "inverted": 6.5,
    "exchanged": 3.5,
    "moved": 5.5,
}
_PERMUTATION_LENGTH = 22


class WireFault(NamedTuple):
    """One wrong wire. It is `exchanged` if it has the bit of `other`, a wrong wire too, and else `moved`."""

    wire: int
    kind: Kind
    carried: Carried
    other: int | None = None


@dataclass(frozen=True)
class WireModel:
    """Known mistakes, the faults on top of them, and so what each probed wire carries."""

    mistakes: tuple[Mistake, ...]
    faults: tuple[WireFault, ...]
    carries: dict[int, Carried] = field(hash=False)
    # For each wrong wire, what else it may carry, as far as the picture shows.
    rivals: dict[int, list[Carried]] = field(compare=False)
    # Other known mistakes that would look the same.
    lookalikes: tuple[str, ...] = field(compare=False)

    @property
    def figures(self) -> int:
        """How many facts this model needs, on the scale of `Prediction.figures`."""
        return len(self.mistakes) + len(self.faults)

    @property
    def blank(self) -> bool:
        """Whether the whole bus is at one level."""
        return any(set(self.carries.values()) == {level} for level in (LOW, HIGH))

    def apply(self, picture: Words) -> Words:
        return _apply(self.carries, picture)


def solve(picture: Words, seen: Words, usable: Mask, bus: DataWires) -> WireModel | None:
    """The wire faults that turn the usable pixels of the picture into those seen, if any are credible."""
    differing = np.flatnonzero((seen != (picture & bus.probed)) & usable)
    if not (wrong := len(differing)):
        return None
    sample = np.concatenate([spread(differing, 1024), spread(np.flatnonzero(usable), 1024)])
    if not (rough := _closest(picture.ravel()[sample], seen.ravel()[sample], bus)):
        return None
    picture, seen = picture[usable], seen[usable]
    fits = _fits(picture, seen, bus)
    if not all(fits.values()):
        usual = _apply(rough, picture) == seen
        if count(~usual) > TOLERANCE * wrong:
            return None
        # A wire that moves at all is not stuck.
        levels = {wire: {LOW, HIGH} - options for wire, options in fits.items()}
        picture, seen = picture[usual], seen[usual]
        fits = {wire: fit - levels[wire] for wire, fit in _fits(picture, seen, bus).items()}
    # White is the usual test for dead pins: it needs every wire high.
    if (picture & bus.probed == bus.probed).all():
        model = _shortest(fits, bus, longest=np.inf)
        return model and replace(model, lookalikes=("the host drew another colour", *model.lookalikes))
    return _shortest(fits, bus, longest=max(7, 0.7 * _count_colours(picture, seen) * len(fits)))


def _count_colours(picture: Words, seen: Words) -> int:
    """How many of the picture's colours test a model. All that became the background count once."""
    colours = np.sort(picture[seen != most_common(seen)])
    distinct = 1 + count(colours[1:] != colours[:-1]) if len(colours) else 0
    return 1 + distinct


def _planes(picture: Words) -> tuple[dict[int, int], int]:
    return {bit: plane(picture, bit) for bit in BITS}, (1 << picture.size) - 1


def _apply(carries: dict[int, Carried], picture: Words) -> Words:
    levels = {bit: picture >> bit & 1 for carried in carries.values() for bit in carried.bits}
    result = np.zeros_like(picture)
    for wire, carried in carries.items():
        result |= carried.evaluate(levels, 1) << wire
    return result


def _closest(picture: Words, seen: Words, bus: DataWires) -> dict[int, Carried] | None:
    """What each wire comes nearest to carrying, or None if nothing comes near for some wire."""
    planes, ones = _planes(picture)
    options = {carried.evaluate(planes, ones): carried for carried in reversed(ALL_CARRIED)}
    closest = {}
    for wire in bus.probed_bits:
        levels = plane(seen, wire)
        misses = {value: (value ^ levels).bit_count() for value in options}
        best = min(misses, key=misses.__getitem__)
        if misses[best] > 2 * TOLERANCE * len(seen):
            return None
        closest[wire] = PLAIN[wire] if misses[planes[wire]] == misses[best] else options[best]
    return closest


def _fits(picture: Words, seen: Words, bus: DataWires) -> Fits:
    planes, ones = _planes(picture)
    levels = {wire: plane(seen, wire) for wire in bus.probed_bits}
    fits: Fits = {wire: set() for wire in levels}
    for carried in ALL_CARRIED:
        value = carried.evaluate(planes, ones)
        for wire in levels:
            if value == levels[wire]:
                fits[wire].add(carried)
    return fits


def _shortest(fits: Fits, bus: DataWires, longest: float) -> WireModel | None:
    descriptions = [
        (_MISTAKE_LENGTH * len(mistakes) + _length(faults, fits), mistakes, layout, faults)
        for layout, mistakes in known_layouts(bus.depth).items()
        if (not mistakes or _is_main(layout, fits)) and (faults := _faults(layout, fits, bus)) is not None
    ]
    if not descriptions:
        return None
    length, mistakes, layout, faults = min(descriptions, key=lambda each: each[0])
    if not 0 < length <= longest:
        return None
    carries = {wire: layout[wire] for wire in fits} | {fault.wire: fault.carried for fault in faults}
    rivals = {
        wire: others
        for wire, carried in carries.items()
        if carried != PLAIN[wire] and (others := _rivals(wire, carried, fits, bus))
    }
    whole = [known[0].name for _, known, _, more in descriptions if len(known) == 1 and not more]
    lookalikes = tuple(name for name in whole if name not in [mistake.name for mistake in mistakes])
    return WireModel(mistakes, faults, carries, rivals, lookalikes)


def _is_main(layout: Layout, fits: Fits) -> bool:
    """Whether a layout accounts for most of the wrong wires. Any layout gets a few right by chance."""
    explained = sum(layout[wire] in fit and PLAIN[wire] not in fit for wire, fit in fits.items())
    left = sum(layout[wire] not in fit for wire, fit in fits.items() if wire in RGB565)
    return explained > 2 * left


def _faults(due: Layout, fits: Fits, bus: DataWires) -> tuple[WireFault, ...] | None:
    """What must be wrong besides the layout, or None if nothing would do."""
    wrong = [wire for wire, options in fits.items() if due[wire] not in options]
    faults: dict[int, WireFault] = {}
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
        if not (fault := next((each for each in suspects if each.carried in fits[wire]), None)):
            return None
        faults[wire] = fault
    return tuple(faults.values())


def _suspects(wire: int, donors: list[int], due: Layout, fits: Fits, bus: DataWires) -> Iterator[WireFault]:
    """What may be wrong with a wire, the likeliest first."""
    for other in donors:
        yield WireFault(wire, "exchanged", due[other], other)
    yield WireFault(wire, "stuck", LOW)
    yield WireFault(wire, "stuck", HIGH)
    yield WireFault(wire, "inverted", due[wire].invert())
    others = sorted(set(BITS) - {wire}, key=lambda other: (not bus.has(other), abs(other - wire)))

    def joined(other: int) -> list[Carried]:
        pair = tuple(sorted(due[wire].bits + due[other].bits))
        return [Carried(pair), Carried(pair, either=True)]

    for other in filter(fits.__contains__, others):
        for carried in (due[other], *joined(other)):
            if carried in fits[other]:
                yield WireFault(wire, "bridged", carried, other)
    for other in others:
        yield WireFault(wire, "moved", PLAIN[other])
    for other in others:
        if other not in fits and bus.has(other):
            yield from (WireFault(wire, "bridged", carried, other) for carried in joined(other))
        yield WireFault(wire, "moved", PLAIN[other].invert())


def _length(faults: tuple[WireFault, ...], fits: Fits) -> float:
    """Counts once what has one cause: both ends of a bridge, and a whole colour or bus at one level."""
    exchanged = {fault.wire: fault.other for fault in faults if fault.kind == "exchanged"}
    closed = set(exchanged) == set(exchanged.values())
    causes: dict[object, float] = {}
    for wire, kind, carried, other in faults:
        if kind == "exchanged" and closed:
            causes[kind] = min(_FAULT_LENGTHS[kind] * len(exchanged), _PERMUTATION_LENGTH)
        elif kind == "stuck":
            colour = tuple(each for each in fits if each // 8 == wire // 8)
            groups = (tuple(fits), colour, (wire,))
            largest_stuck = next(group for group in groups if all(carried in fits[each] for each in group))
            causes[largest_stuck] = _FAULT_LENGTHS[kind]
        elif kind == "bridged":
            causes[frozenset((wire, other))] = _FAULT_LENGTHS[kind]
        else:
            causes[wire] = _FAULT_LENGTHS["moved" if kind == "exchanged" else kind]
    return sum(causes.values())


def _rivals(wire: int, chosen: Carried, fits: Fits, bus: DataWires) -> list[Carried]:
    def plausible(carried: Carried) -> bool:
        if not all(map(bus.has, carried.bits)):
            return False
        if len(carried.bits) == 2:
            # A bridge shows on both of its wires.
            return wire in carried.bits and all(carried in fits.get(bit, {carried}) for bit in carried.bits)
        return not carried.inverted or chosen.inverted or carried.bits == (wire,)

    return [carried for carried in ALL_CARRIED if carried in fits[wire] - {chosen} and plausible(carried)]
