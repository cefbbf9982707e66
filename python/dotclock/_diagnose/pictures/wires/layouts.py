"""What a wire can carry, and the mistakes that change many wires at once."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations, product
from typing import Any, NamedTuple

from dotclock._diagnose.pictures.pixels import BITS, COLOURS, DataWires


class Carried(NamedTuple):
    """What a wire carries: the AND of some bits of the picture, or their OR if `either` is set.

    The AND of no bits is a constant high, and the OR of no bits is a constant low.
    """

    bits: tuple[int, ...]
    either: bool = False
    inverted: bool = False

    def evaluate(self, planes: Mapping[int, Any], ones: int) -> Any:
        """The wire's levels. `planes` has each bit's levels, and `ones` has all levels high."""
        value = 0 if self.either else ones
        for bit in self.bits:
            value = value | planes[bit] if self.either else value & planes[bit]
        return value ^ ones if self.inverted else value

    def invert(self) -> Carried:
        return self._replace(inverted=not self.inverted)

    def describe(self, bus: DataWires) -> str:
        if not self.bits:
            return "low" if self.either else "high"
        names = (" OR " if self.either else " AND ").join(map(bus.name, self.bits))
        return f"inverted {names}" if self.inverted else names


HIGH, LOW = Carried(()), Carried((), either=True)
PLAIN = [Carried((bit,)) for bit in BITS]
ALL_CARRIED = [
    LOW,
    HIGH,
    *PLAIN,
    *(carried.invert() for carried in PLAIN),
    *(Carried(pair, either) for pair in combinations(BITS, 2) for either in (False, True)),
]

# An RGB565 word, from its least significant bit up.
RGB565 = [*range(19, 24), *range(10, 16), *range(3, 8)]

# What each wire carries.
Layout = tuple[Carried, ...]


class Mistake(NamedTuple):
    """A known way to get many wires wrong, as a finding words it."""

    name: str
    remedy: str
    layout: Layout


@cache
def known_layouts(depth: int) -> dict[Layout, tuple[Mistake, ...]]:
    """The right layout, each mistake, and each order of the colours with a mistake in all their bits."""
    orders = list(_colour_orders())
    within = list(_within_colours(depth, range(3)))
    single = [mistake for colour in range(3) for mistake in _within_colours(depth, [colour])]
    layouts: dict[Layout, tuple[Mistake, ...]] = {tuple(PLAIN): ()}
    for mistake in (*orders, *_rgb565_mistakes(), *within, *single):
        layouts.setdefault(mistake.layout, (mistake,))
    for order, mistake in product(orders, within):
        # An order moves whole colours, so each wire gets what the same bit of the other colour has.
        layouts.setdefault(tuple(mistake.layout[each.bits[0]] for each in order.layout), (order, mistake))
    return layouts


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
        yield Mistake(name, remedy, tuple(PLAIN[8 * order[wire // 8] + wire % 8] for wire in BITS))


def _rgb565_mistakes() -> Iterator[Mistake]:
    yield from _on_rgb565(
        "the two bytes of each RGB565 pixel are swapped",
        "Toggle the byte swap in the graphics library or the display driver (LV_COLOR_16_SWAP in LVGL 8).",
        RGB565[8:] + RGB565[:8],
    )
    red, green, blue = range(8), range(8, 16), range(16, 24)
    for order, lowest_byte in (("", blue), (" as BGR", red)):
        yield from _on_rgb565(
            f"the host drives 24 bits{order}, and the panel is wired for RGB565 on the lowest 16",
            "Set the host's bus format to RGB565, or wire the panel to the top bits of each colour.",
            [*lowest_byte, *green],
        )


def _on_rgb565(name: str, remedy: str, bits: Sequence[int]) -> Iterator[Mistake]:
    """The wires of an RGB565 word carry these bits of the picture, from its least significant up."""
    carried = {wire: PLAIN[bit] for wire, bit in zip(RGB565, bits, strict=True)}
    # The wires that RGB565 has no bits for are low, or repeat the colour's top bits, or are left alone.
    repeated = [carried.get(wire + (6 if wire // 8 == 1 else 5), LOW) for wire in BITS]
    for fill in ([LOW] * len(BITS), repeated, PLAIN):
        yield Mistake(name, remedy, tuple(carried.get(wire, fill[wire]) for wire in BITS))


def _within_colours(depth: int, colours: Sequence[int]) -> Iterator[Mistake]:
    whose = "each colour" if len(colours) > 1 else COLOURS[colours[0]]
    own = list(range(8 - depth, 8))

    def mistake(what: str, remedy: str, places: Sequence[int], inverted: bool = False) -> Mistake:
        """A colour's wires, from wire 0 up, have its bits at these places. Outside the colour is low."""
        layout = PLAIN.copy()
        for colour, (wire, place) in product(colours, zip(own, places, strict=True)):
            carried = Carried((8 * colour + place,), inverted=inverted)
            layout[8 * colour + wire] = carried if 0 <= place < 8 else LOW
        return Mistake(f"the bits of {whose} are {what}", remedy, tuple(layout))

    remedy = f"Reverse the order of those data pins: wire {depth - 1} is the most significant."
    yield mistake("reversed", remedy, own[::-1])
    yield mistake("reversed within their byte", remedy, [7 - place for place in own])
    remedy = "Match the host's bus format (RGB565, RGB666, RGB888) to the board, with the top bits aligned."
    for by in range(1, min(4, depth)):
        # The wires that a shift leaves over have lower bits of the picture, or none, or those that fell off.
        for fill in ([place - by for place in own[:by]], [-1] * by, own[-by:]):
            yield mistake(f"shifted up by {by}", remedy, fill + own[:-by])
        for fill in ([-1] * by, own[:by]):
            yield mistake(f"shifted down by {by}", remedy, own[by:] + fill)
    remedy = "Turn off the host's data inversion, or look for an inverting buffer."
    yield mistake("inverted", remedy, own, inverted=True)
