"""The one reader: names with numbers, and a host's table of names, give a timing.

Each syntax has a module that only cuts its text into `Settings`.
"""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

from dotclock._modes.hosts.expression import Number, UndefinedError, evaluate
from dotclock._modes.hosts.form import Form, Switch
from dotclock._modes.hosts.place import Place, excerpt
from dotclock._modes.hosts.timing import Timing
from dotclock._records.mode import Mode

# Names that are this alike are taken for the same name, misspelt.
_ALIKE = 0.85
# Real settings that look like those of a table, and have no part in a mode.
_UNRELATED = {"syncclk-active", "pclk_idle_high", "hsync_pin", "vsync_pin", "hsync", "vsync"}


class Value(NamedTuple):
    place: Place
    # One expression in C's grammar, or three: the least, the typical and the most.
    cells: tuple[str, ...]


@dataclass
class Settings:
    """The settings that belong to one mode. A name has several values if the text sets it several times."""

    form: Form
    place: Place
    values: dict[str, list[Value]] = field(default_factory=dict)
    # What the names in the expressions stand for.
    variables: Mapping[str, list[Value]] = field(default_factory=dict)
    # Of several modes, those of the highest rank count: the one in use, say.
    rank: int = 0

    def add(self, name: str, place: Place, *cells: object) -> None:
        self.values.setdefault(name, []).append(Value(place, tuple(map(str, cells))))

    def holds_a_mode(self) -> bool:
        """Whether these are meant as a mode. Other things have a width and a height too."""
        return sum(name in self.values for name in self.form.counts()) > 2


def read_one(candidates: Sequence[Settings]) -> Timing:
    """The timing of the candidates of the highest rank, which must agree."""
    best = max(settings.rank for settings in candidates)
    first, *others = (settings for settings in candidates if settings.rank == best)
    timing = read(first)
    for other in others:
        if read(other).mode != timing.mode:
            noun, line = other.form.noun, first.place.line
            raise other.place.error(f"a second {noun} follows that of line {line}. Give only the one to use.")
    return timing


def read(settings: Settings) -> Timing:
    return _Reader(settings).timing()


def misspelt(names: Iterable[str], known: Sequence[str]) -> dict[str, str]:
    """The names that are not known but look like one that is, each with that one."""
    proper = {name.lower().replace("_", "-"): name for name in known}
    return {
        name: proper[close]
        for name in names
        if name not in known and name not in _UNRELATED and len(name) < 40
        for close in difflib.get_close_matches(name.lower().replace("_", "-"), proper, 1, _ALIKE)
    }


class _Reader:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._form = settings, settings.form
        self._ranges: dict[str, tuple[int, int]] = {}
        self._variables: dict[str, Number] = {}
        others = (*self._form.clocks, *self._form.flags, *self._form.refusals)
        self._known = [*self._form.counts(), *(each.name for each in others)]
        self._misspelt = misspelt(settings.values, self._known)

    def timing(self) -> Timing:
        for name, kind, mask in self._form.refusals:
            if any(int(cell) & mask for cell in self._cells(name)):
                raise self._place(name).error(f"{kind} are not supported. Give another mode.")
        values = self._counts() | self._flags()
        clock = next((clock for clock in self._form.clocks if self._number(clock.name)), None)
        if clock:
            values["clock_hz"] = (
                self._typical("clock_hz", [clock.to_hertz(float(cell)) for cell in self._cells(clock.name)])
                or None
            )
        form = replace(self._form, clocks=(clock,)) if clock else self._form
        return Timing(Mode(**values), self._ranges, form, self._warnings())

    def _warnings(self) -> tuple[str, ...]:
        warnings = [
            f"{self._place(name)}: {name} has no effect on the mode. Did you mean {proper}?"
            for name, proper in self._misspelt.items()
        ]
        numbers = [*(clock.name for clock in self._form.clocks), *self._form.counts()]
        left_out = [name for name in numbers if name not in self._settings.values]
        if taken := [
            f"{name} {self._form.defaults[name]}" for name in left_out if name in self._form.defaults
        ]:
            warnings.append(f"{self._settings.place}: the driver's defaults are taken: {', '.join(taken)}.")
        return tuple(warnings)

    def _counts(self) -> dict[str, Any]:
        counts: dict[str, int] = {}
        for names, keys in self._form.axes():
            numbers = [self._count(name, key) for name, key in zip(names, keys, strict=True)]
            if self._form.counting.summed:
                if numbers != sorted(numbers):
                    raise self._place(names[0]).error(
                        f"{', '.join(names[:3])} and {names[3]} are positions, so none may be less than the "
                        f"one before, but they are {' '.join(map(str, numbers))}."
                    )
                numbers = [end - start for start, end in pairwise([-self._form.counting.less, *numbers])]
            counts |= zip(keys, numbers, strict=True)
        return counts

    def _count(self, name: str, key: str) -> int:
        if self._whole(name) is None:
            hints = [
                f" Is {wrong} meant for it?" for wrong, proper in self._misspelt.items() if proper == name
            ]
            raise self._settings.place.error(f"the {self._form.noun} has no {name}.{''.join(hints)} Add it.")
        return self._typical(key, [int(cell) for cell in self._cells(name)])

    def _typical(self, key: str, cells: list[int]) -> int:
        # Some of Linux's panels list a back porch that shrinks as the sync pulse grows.
        least, typical, most = min(cells[0], cells[-1]), cells[len(cells) // 2], max(cells[0], cells[-1])
        if least < most and least <= typical <= most:
            self._ranges[key] = (least, most)
        return typical

    def _flags(self) -> dict[str, Any]:
        by_setting: dict[tuple[str, str], str] = {}
        for flag in self._form.flags:
            if (number := self._whole(flag.name)) is None:
                continue
            mask = -1 if isinstance(flag, Switch) else flag.mask
            value = flag.on if number & mask else flag.off
            if value and by_setting.setdefault((flag.name, flag.key), value) != value:
                raise self._place(flag.name).error(
                    f"{flag.name} sets {flag.key} to opposite values. Keep one."
                )
        return {key: value for (_, key), value in by_setting.items()}

    def _place(self, name: str) -> Place:
        values = self._settings.values.get(name)
        return values[0].place if values else self._settings.place

    def _whole(self, name: str) -> int | None:
        number = self._number(name)
        if number is not None and number.denominator != 1:
            raise self._place(name).error(f"{name} is {float(number):g}. Give a whole number.")
        return None if number is None else int(number)

    def _number(self, name: str) -> Number | None:
        cells = self._cells(name)
        return cells[len(cells) // 2] if cells else None

    def _cells(self, name: str) -> list[Number]:
        """The setting's one or three numbers, or else its default. Empty if it has neither."""
        if name not in self._settings.values:
            return [self._form.defaults[name]] if name in self._form.defaults else []
        first, *others = self._settings.values[name]
        cells = self._evaluate(name, first)
        for other in others:
            if self._evaluate(name, other) != cells:
                message = f"{name} has another value on line {first.place.line}. Keep only the one to use."
                raise other.place.error(message)
        return cells

    def _evaluate(self, name: str, value: Value) -> list[Number]:
        try:
            cells = [evaluate(cell, self._look_up) for cell in value.cells]
        except ValueError as error:
            raise value.place.error(f"{name} cannot be read: {error}.") from None
        if len(cells) not in (1, 3):
            raise value.place.error(
                f"{name} has {len(cells)} values. Give one, or three: the minimum, the typical and the "
                "maximum."
            )
        if wrong := [cell for cell in cells if not 0 <= cell < 2**32]:
            raise value.place.error(f"{name} is {float(wrong[0]):g}. Give a number from 0 to 4294967295.")
        return cells

    def _look_up(self, name: str) -> Number:
        if name not in self._variables:
            texts = {value.cells for value in self._settings.variables.get(name, ())}
            if len(texts) > 1:
                raise ValueError(f"{excerpt(name)} is given several values. Keep only the one to use")
            if texts and len(cells := texts.pop()) == 1:
                self._variables[name] = evaluate(cells[0], self._look_up)
            elif (number := self._form.symbol(name)) is not None:
                self._variables[name] = number
            else:
                raise UndefinedError(name)
        return self._variables[name]
