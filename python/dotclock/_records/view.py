"""The viewer's units. It counts time in the core's ticks, and only the page and the user see seconds."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from msgspec import Struct


class Grid(Struct, frozen=True):
    """`count` columns of `2**shift` ticks each, from the tick `start`."""

    start: int
    shift: int
    count: int

    @staticmethod
    def covering(start: int, end: int, most: int, origin: int) -> Grid:
        """The finest grid with no more than about `most` columns. Its columns are aligned to `origin`."""
        shift = (max(end - start - 1, 0) // most).bit_length()
        first = (start - origin) >> shift
        last = (max(start, end - 1) - origin) >> shift
        return Grid(origin + (first << shift), shift, last - first + 1)

    @property
    def step(self) -> int:
        return 1 << self.shift

    @property
    def end(self) -> int:
        return self.start_of(self.count)

    def start_of(self, column: int) -> int:
        return self.start + (column << self.shift)

    def column(self, tick: int) -> int:
        return (tick - self.start) >> self.shift

    def part(self, start: int, end: int) -> Grid:
        """The columns that hold the ticks from `start` up to `end`."""
        first = max(self.column(start), 0)
        stop = min(self.column(end - 1) + 1, self.count)
        return Grid(self.start_of(first), self.shift, stop - first)


class TimeBase(NamedTuple):
    """A tick lasts `numerator / denominator` seconds."""

    numerator: float
    denominator: float
    on_one_wire: float
    """The uncertainty of an interval, in ticks."""
    between_wires: float
    rate_error: float
    """The share by which the true length of a tick may differ."""

    def seconds(self, ticks: float) -> float:
        return ticks * self.numerator / self.denominator

    def ticks(self, seconds: float) -> int:
        return round(seconds * self.denominator / self.numerator)


class ListedRow(Struct, frozen=True):
    violations: int
    only_columns: bool


class Listing(Struct, frozen=True):
    """Asks the core where violations are. `src/panel/listing.rs` describes the fields."""

    grid: Grid
    rows: Mapping[str, ListedRow]
    blamed_on_setup: int
