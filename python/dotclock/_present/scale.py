"""An axis for the small drawings of a page."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from dotclock._base.format import number


class Tick(NamedTuple):
    at: float
    label: str


class Scale(NamedTuple):
    """Puts the values from `low` to `high` at the coordinates from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    @staticmethod
    def around(values: Iterable[float], start: float, end: float) -> Scale:
        """With some room at both ends."""
        low, high = min(every := list(values)), max(every)
        room = 0.1 * ((high - low) or abs(high) or 1)
        return Scale(low - room, high + room, start, end)

    def at(self, value: float) -> float:
        return round(self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start), 1)

    def ticks(self, *, least_step: float = 0) -> list[Tick]:
        """Two to five round values."""
        rough = max((self.high - self.low) / 5, least_step)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
        steps = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [self.tick(count * step) for count in steps]

    def tick(self, value: float) -> Tick:
        return Tick(self.at(value), number(value).replace("-", "−"))
