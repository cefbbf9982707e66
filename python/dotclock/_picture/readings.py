"""What a wire can carry, and the mistakes that change many wires at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

from dotclock._picture.pixels import BITS, COLOURS, Bus


class Reading(NamedTuple):
    """The AND of some bits of the picture, or else their OR. With no bits, that is high, or else low."""

    bits: tuple[int, ...]
    either: bool = False
    inverted: bool = False

    def evaluate(self, planes: Mapping[int, Any], ones: int) -> Any:
        """From each bit's levels, as a long integer or as an array, and the same with all levels high."""
        value = 0 if self.either else ones
        for bit in self.bits:
            value = value | planes[bit] if self.either else value & planes[bit]
        return value ^ ones if self.inverted else value

    def invert(self) -> Reading:
        return self._replace(inverted=not self.inverted)

    def describe(self, bus: Bus) -> str:
        if not self.bits:
            return "low" if self.either else "high"
        names = (" OR " if self.either else " AND ").join(map(bus.name, self.bits))
        return f"inverted {names}" if self.inverted else names


HIGH, LOW = Reading(()), Reading((), either=True)
PLAIN = [Reading((bit,)) for bit in BITS]
READINGS = [
    LOW,
    HIGH,
    *PLAIN,
    *(reading.invert() for reading in PLAIN),
    *(Reading(pair, either) for pair in combinations(BITS, 2) for either in (False, True)),
]

# An RGB565 word, from its least significant bit up.
RGB565 = [*range(19, 24), *range(10, 16), *range(3, 8)]

# For each wire, what it may carry. The first is the usual one.
Layout = tuple[tuple[Reading, ...], ...]
STRAIGHT: Layout = tuple((reading,) for reading in PLAIN)


@dataclass(frozen=True)
class Mistake:
    """A known way to get many wires wrong, as a finding words it."""

    name: str
    remedy: str
    layout: Layout


@cache
def known_mistakes(depth: int) -> list[tuple[Mistake, ...]]:
    """Each mistake alone, then each order of the colours with each mistake in the bits of all of them."""
    orders, within = list(_colour_orders()), list(_within_colours(depth, range(3)))
    single = [mistake for colour in range(3) for mistake in _within_colours(depth, [colour])]
    alone = [(mistake,) for mistake in (*orders, _bytes_swapped(), *within, *single)]
    return [*alone, *((order, mistake) for order in orders for mistake in within)]


def combine(mistakes: Sequence[Mistake]) -> Layout:
    """The layout after one mistake upon another."""
    layout = STRAIGHT
    for mistake in mistakes:
        layout = tuple(
            tuple(
                reading._replace(bits=tuple(layout[bit][0].bits[0] for bit in reading.bits))
                for reading in readings
            )
            for readings in mistake.layout
        )
    return layout


def _colour_orders() -> Iterator[Mistake]:
    names = {
        (2, 1, 0): "red and blue are swapped",
        (1, 0, 2): "red and green are swapped",
        (0, 2, 1): "green and blue are swapped",
        (1, 2, 0): "the colours are in the order GBR",
        (2, 0, 1): "the colours are in the order BRG",
    }
    remedy = "Change the colour order of the host's pixel or bus format (RGB, BGR), or its list of data pins."
    for order, name in names.items():
        yield Mistake(name, remedy, tuple((PLAIN[8 * order[wire // 8] + wire % 8],) for wire in BITS))


def _bytes_swapped() -> Mistake:
    swapped = dict(zip(RGB565, RGB565[8:] + RGB565[:8], strict=True))

    def carried(wire: int) -> tuple[Reading, ...]:
        if wire in swapped:
            return (PLAIN[swapped[wire]],)
        # Hosts fill the bits that RGB565 lacks with zeros or with the colour's top bits, or leave them.
        return LOW, PLAIN[swapped[wire + (6 if wire // 8 == 1 else 5)]], PLAIN[wire]

    remedy = (
        "Toggle the byte swap in the graphics library or the display driver (LV_COLOR_16_SWAP in LVGL 8)."
    )
    return Mistake("the two bytes of each RGB565 pixel are swapped", remedy, tuple(map(carried, BITS)))


def _within_colours(depth: int, colours: Sequence[int]) -> Iterator[Mistake]:
    whose = "each colour" if len(colours) > 1 else COLOURS[colours[0]]
    lowest = 8 - depth

    def layout(places: Callable[[int], Sequence[int]]) -> Layout:
        """From the places in its colour that a wire's bit may come from. Outside the colour is low."""
        return tuple(
            tuple(PLAIN[wire - wire % 8 + place] if 0 <= place < 8 else LOW for place in places(wire % 8))
            if wire // 8 in colours
            else STRAIGHT[wire]
            for wire in BITS
        )

    def shifted(by: int) -> Layout:
        # A wire that the shift leaves over has a lower bit of the picture, or none, or one that came round.
        return layout(
            lambda place: (
                [place - by]
                if lowest <= place - by < 8
                else [place - by, -1, lowest + (place - by - lowest) % depth]
            )
        )

    remedy = f"Reverse the order of those data pins: wire {depth - 1} is the most significant."
    yield Mistake(f"the bits of {whose} are reversed", remedy, layout(lambda place: [7 + lowest - place]))
    if lowest:
        yield Mistake(f"the 8 bits of {whose} are reversed", remedy, layout(lambda place: [7 - place]))
    remedy = "Match the host's bus format (RGB565, RGB666, RGB888) to the board, with the top bits aligned."
    for by in range(1, min(4, depth)):
        yield Mistake(f"the bits of {whose} are shifted up by {by}", remedy, shifted(by))
        yield Mistake(f"the bits of {whose} are shifted down by {by}", remedy, shifted(-by))
    inverted = tuple((own.invert() if wire // 8 in colours else own,) for wire, own in enumerate(PLAIN))
    remedy = "Turn off the host's data inversion, or look for an inverting buffer."
    yield Mistake(f"the bits of {whose} are inverted", remedy, inverted)
