"""How a host names the parts of a mode. `forms.py` has one such table for each host."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from dotclock._records.mode import Mode


class Counting(NamedTuple):
    """What the four numbers of a line or a frame are."""

    parts: tuple[str, str, str, str]
    # Whether each number includes the parts before it.
    summed: bool = False
    # What the host takes off each number.
    less: int = 0


LENGTHS = Counting(("active", "front_porch", "sync", "back_porch"))
POSITIONS = LENGTHS._replace(summed=True)
LAST_INDICES = Counting(("sync", "back_porch", "active", "front_porch"), summed=True, less=1)


class Clock(NamedTuple):
    name: str
    # The hertz in one unit. None where the number is a period in picoseconds.
    hertz: int | None = 1

    def to_hertz(self, number: float) -> int:
        return round(number * self.hertz if self.hertz else 1e12 / number)

    def from_hertz(self, hertz: float) -> float:
        number = round(hertz) / self.hertz if self.hertz else round(1e12 / hertz)
        return int(number) if number == int(number) else number


class Switch(NamedTuple):
    """A setting that gives the mode's `key` the value `off` if it is zero, and else `on`."""

    name: str
    key: str
    off: str
    on: str
    # How the host writes zero and one.
    words: tuple[str, str] = ("0", "1")


class Bit(NamedTuple):
    """A bit of a setting, which gives the mode's `key` the value `on`. Without it the value is `off`."""

    name: str
    symbol: str
    mask: int
    key: str
    on: str
    off: str | None = None


class Refusal(NamedTuple):
    """Bits of a setting that ask for a kind of mode that dotclock does not know."""

    name: str
    kind: str
    mask: int = -1


@dataclass(frozen=True, kw_only=True)
class Form:
    """The names and meanings of one host's settings."""

    # The names of the numbers of a line and of a frame, in the order of `counting`.
    across: str
    down: str
    counting: Counting = LENGTHS
    # The first that is given counts.
    clocks: tuple[Clock, ...] = ()
    # Where two give the same key, the later one wins.
    flags: tuple[Switch | Bit, ...] = ()
    refusals: tuple[Refusal, ...] = ()
    # What the driver takes for a setting that is left out.
    defaults: Mapping[str, int] = field(default_factory=dict)
    # The values of the host's symbols, other than those of `flags`.
    symbols: Mapping[str, int] = field(default_factory=dict)
    assignment: str = "{name} = {value}"
    noun: str = "mode"

    def axes(self) -> Iterator[tuple[list[str], list[str]]]:
        """For a line and for a frame: the host's four names, and the mode's four keys."""
        for axis, names in (("h", self.across), ("v", self.down)):
            yield names.split(), [f"{axis}_{part}" for part in self.counting.parts]

    def counts(self) -> list[str]:
        """The names of the eight numbers."""
        return f"{self.across} {self.down}".split()

    def changes(self, old: Mode, new: Mode) -> dict[str, list[float]]:
        """Each number that differs, before and after."""
        before, after = self.numbers(old), self.numbers(new)
        return {name: [number, after[name]] for name, number in before.items() if number != after[name]}

    def numbers(self, mode: Mode) -> dict[str, float]:
        """The mode's clock, if known, and its eight numbers, as this host writes them."""
        numbers = {clock.name: clock.from_hertz(mode.clock_hz) for clock in self.clocks[:1] if mode.clock_hz}
        for names, keys in self.axes():
            lengths = [mode[key] for key in keys]
            counts = accumulate(lengths) if self.counting.summed else lengths
            numbers |= {name: count - self.counting.less for name, count in zip(names, counts, strict=True)}
        return numbers

    def symbol(self, word: str) -> int | None:
        """The value of one of the host's symbols, in upper or lower case."""
        known = {"false": 0, "true": 1, **self.symbols}
        for flag in self.flags:
            known |= (
                {flag.symbol: flag.mask} if isinstance(flag, Bit) else {flag.words[0]: 0, flag.words[1]: 1}
            )
        return {name.lower(): value for name, value in known.items()}.get(word.lower())

    def advice(self, key: str, value: str) -> str:
        """What to do to give a polarity or the latching edge that value."""
        for flag in reversed([flag for flag in self.flags if flag.key == key]):
            if isinstance(flag, Switch):
                return "set " + self.assignment.format(name=flag.name, value=flag.words[value == flag.on])
            if value == flag.on:
                return f"use {flag.symbol} in {flag.name}"
            if value == flag.off:
                return f"take {flag.symbol} out of {flag.name}"
        if key == "latch":
            return f"drive the data on the {'rising' if value == 'falling' else 'falling'} edge"
        return f"make {key.removesuffix('_active').upper()} active {value}"
