"""How a host names the parts of a mode. `forms.py` and `library_forms.py` have a table for each host."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from dotclock._records.mode import Mode


class Counting(NamedTuple):
    """What the four numbers of a line or a frame are."""

    parts: tuple[str, str, str, str]
    # Whether each number includes the parts before it.
    summed: bool = False
    # What the host takes off each number: 1 if it gives the index of the last clock or line.
    less: int = 0
    # Whether the third number is the size alone, although the others are sums.
    plain_size: bool = False


LENGTHS = Counting(("active", "front_porch", "sync", "back_porch"))
POSITIONS = LENGTHS._replace(summed=True)
LAST_INDICES = Counting(("sync", "back_porch", "active", "front_porch"), summed=True, less=1)
FROM_SYNC = LAST_INDICES._replace(less=0, plain_size=True)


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

    def word_for(self, value: str) -> str:
        zero, one = self.words
        return one if value == self.on else zero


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


class Doubt(NamedTuple):
    """Bits of a setting, or `only` one value of it, with an effect on the bus that a mode cannot hold."""

    name: str
    effect: str
    mask: int = -1
    only: int | None = None
    # The key of the mode that is then unknown.
    unsettles: str | None = None

    def applies_to(self, number: int) -> bool:
        return bool(number & self.mask) if self.only is None else number == self.only


@dataclass(frozen=True, kw_only=True)
class Form:
    """The names and meanings of one host's settings."""

    # The names of the numbers of a line and of a frame, in the order of `counting`.
    across: str
    down: str
    counting: Counting = LENGTHS
    # For a number that is not simply one setting: how it follows from the settings, in C's grammar.
    formulas: Mapping[str, str] = field(default_factory=dict)
    # The first that is given counts.
    clocks: tuple[Clock, ...] = ()
    # Where two give the same key, the later one wins.
    flags: tuple[Switch | Bit, ...] = ()
    # The polarities that the host has no setting for.
    levels: Mapping[str, str] = field(default_factory=dict)
    # Arguments of a call that are 0 or 1. Any other value shows that the arguments have moved by a place.
    booleans: tuple[str, ...] = ()
    refusals: tuple[Refusal, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    # Settings that the driver never reads, each with the one that it takes instead.
    overruled: Mapping[str, str] = field(default_factory=dict)
    # Settings that need no warning, although their names speak of timing.
    ignored: tuple[str, ...] = ()
    # Settings that C keeps in another struct than the porches.
    elsewhere: tuple[str, ...] = ()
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

    def settings_in(self, number: str) -> list[str]:
        """The settings that one of the numbers follows from."""
        if number not in self.formulas:
            return [number]
        return list(dict.fromkeys(re.findall(r"\b[A-Za-z_]\w*", self.formulas[number])))

    @cached_property
    def required(self) -> list[str]:
        """The settings that the eight numbers follow from."""
        return list(dict.fromkeys(name for count in self.counts() for name in self.settings_in(count)))

    @cached_property
    def known(self) -> list[str]:
        """Every setting that the table names."""
        entries = (*self.clocks, *self.flags, *self.refusals, *self.doubts)
        return [
            *self.required,
            *(entry.name for entry in entries),
            *self.booleans,
            *self.overruled,
            *self.ignored,
        ]

    def changes(self, old: Mode, new: Mode) -> dict[str, list[float]]:
        """Each number that differs, before and after."""
        before, after = self.numbers(old), self.numbers(new)
        return {name: [number, after[name]] for name, number in before.items() if number != after[name]}

    def numbers(self, mode: Mode) -> dict[str, float]:
        """The mode's clock, if known, and its eight numbers, as this host writes them."""
        numbers = {clock.name: clock.from_hertz(mode.clock_hz) for clock in self.clocks[:1] if mode.clock_hz}
        for names, keys in self.axes():
            lengths = [mode[key] for key in keys]
            counts = list(accumulate(lengths)) if self.counting.summed else lengths
            if self.counting.plain_size:
                counts[2] = lengths[2]
            numbers |= {name: count - self.counting.less for name, count in zip(names, counts, strict=True)}
        return numbers

    def symbol(self, word: str) -> int | None:
        """The value of one of the host's symbols, in upper or lower case."""
        known = {"false": 0, "true": 1, **self.symbols}
        for flag in self.flags:
            if isinstance(flag, Bit):
                known[flag.symbol] = flag.mask
            else:
                zero, one = flag.words
                known |= {zero: 0, one: 1}
        return {name.lower(): value for name, value in known.items()}.get(word.lower())

    def advice(self, key: str, value: str) -> str:
        """What to do to give a polarity or the latching edge that value."""
        for flag in reversed([flag for flag in self.flags if flag.key == key]):
            if isinstance(flag, Switch):
                return "set " + self.assignment.format(name=flag.name, value=flag.word_for(value))
            if value == flag.on:
                return f"use {flag.symbol} in {flag.name}"
            if value == flag.off:
                return f"take {flag.symbol} out of {flag.name}"
        if key == "latch":
            return f"drive the data on the {'rising' if value == 'falling' else 'falling'} edge"
        return f"make {key.removesuffix('_active').upper()} active {value}"


def best_form(forms: Sequence[Form], names: Iterable[str]) -> Form:
    """The first of the forms that know the most of these names."""
    given = set(names)
    return max(forms, key=lambda form: len(given.intersection(form.known)))
