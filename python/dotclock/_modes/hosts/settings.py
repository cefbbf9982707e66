"""The one reader: names with numbers, and a host's table of names, give a timing.

Each syntax has a module that only cuts its text into `Settings`.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple, cast

from dotclock._base.errors import UsageError
from dotclock._base.format import significant
from dotclock._modes.hosts.expression import Number, UndefinedError, evaluate
from dotclock._modes.hosts.form import Doubt, Form, Switch
from dotclock._modes.hosts.names import chooses_a_level, misspelt, speaks_of_timing
from dotclock._modes.hosts.place import Place, excerpt
from dotclock._modes.hosts.timing import Timing
from dotclock._records.mode import Edge, Mode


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
        return sum(name in self.values for name in self.form.required) > 2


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


class _Reader:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._form = settings, settings.form
        self._ranges: dict[str, tuple[int, int]] = {}
        self._variables: dict[str, Number] = {}
        # An ignored name is no use as a suggestion.
        given = [name for name in settings.values if name not in self._form.ignored]
        self._misspelt = misspelt(
            given, [name for name in self._form.known if name not in self._form.ignored]
        )

    def timing(self) -> Timing:
        for name, kind, mask in self._form.refusals:
            if any(int(cell) & mask for cell in self._cells(name)):
                raise self._place(name).error(f"{kind} are not supported. Give another mode.")
        self._refuse_moved_arguments()
        counts = self._counts()
        flags = {**self._form.levels, **self._flags()}
        clock_hz = None
        clock = next((clock for clock in self._form.clocks if self._number(clock.name)), None)
        if clock:
            hertz = [clock.to_hertz(float(cell)) for cell in self._worked_out(clock.name)]
            clock_hz = self._take_range("clock_hz", hertz) or None
        warnings = [*self._ineffective_settings(), *self._unknown_settings(), *self._defaults_taken()]
        for doubt in filter(self._doubt_applies, self._form.doubts):
            warnings.append(f"{self._place(doubt.name)}: {doubt.name} {doubt.effect}. That is not judged.")
            if doubt.unsettles:
                flags.pop(doubt.unsettles, None)
        sync_latch = cast(Edge | None, flags.pop("sync_latch", None))
        if sync_latch and flags.get("latch") not in (None, sync_latch):
            warnings.append(self._other_sync_edge(sync_latch))
        form = replace(self._form, clocks=(clock,)) if clock else self._form
        mode = Mode(clock_hz=clock_hz).replace(**counts, **flags)
        return Timing(mode, self._ranges, form, tuple(warnings), sync_latch)

    def _refuse_moved_arguments(self) -> None:
        for name in self._form.booleans:
            if (number := self._if_readable(name)) is not None and number not in (0, 1):
                raise self._place(name).error(
                    f"the argument in the place of {name} is {significant(float(number), 10)}, not 0 or 1. "
                    "Look for a missing or a stray argument before it."
                )

    def _ineffective_settings(self) -> Iterator[str]:
        """Settings that do not do what their writer expects."""
        for name, proper in self._misspelt.items():
            yield f"{self._place(name)}: {name} has no effect on the mode. Did you mean {proper}?"
        for name, used in self._form.overruled.items():
            if (number := self._if_readable(name)) is not None and bool(number) != bool(self._number(used)):
                yield f"{self._place(name)}: {name} has no effect, because the driver takes {used} for it."
        for name in (clock.name for clock in self._form.clocks):
            if self._cells(name) and (used_cells := self._worked_out(name)) != self._cells(name):
                yield f"{self._place(name)}: the driver limits {name} to {used_cells[0]}."

    def _unknown_settings(self) -> Iterator[str]:
        for name in self._settings.values:
            is_unknown = name not in self._form.known and name not in self._misspelt
            if not (is_unknown and speaks_of_timing(name)):
                continue
            if chooses_a_level(name) or self._if_readable(name) != 0:
                yield (
                    f"{self._place(name)}: dotclock does not know {excerpt(name)}, which may change the "
                    "timing. The mode is read without it."
                )

    def _defaults_taken(self) -> Iterator[str]:
        numbers = [*(clock.name for clock in self._form.clocks), *self._form.counts()]
        left_out = [name for name in numbers if name not in self._settings.values]
        if taken := [
            f"{name} {self._form.defaults[name]}" for name in left_out if name in self._form.defaults
        ]:
            yield f"{self._settings.place}: the driver's defaults are taken: {', '.join(taken)}."

    def _doubt_applies(self, doubt: Doubt) -> bool:
        number = self._if_readable(doubt.name)
        return number is not None and doubt.applies_to(int(number))

    def _other_sync_edge(self, sync_latch: str) -> str:
        flags = (flag for flag in self._form.flags if flag.key == "sync_latch")
        name = next(flag.name for flag in reversed(list(flags)) if flag.name in self._settings.values)
        return (
            f"{self._place(name)}: {name} gives the syncs a clock edge of their own, to be latched on the "
            f"{sync_latch} edge. Only the data's edge is judged. If the panel latches both on one edge, "
            "the syncs must be driven on the same edge as the data."
        )

    def _counts(self) -> dict[str, int]:
        counts: dict[str, int] = {}
        for names, keys in self._form.axes():
            numbers = [self._count(name, key) for name, key in zip(names, keys, strict=True)]
            if self._form.counting.plain_size:
                names[2], numbers[2] = f"{names[1]}+{names[2]}", numbers[1] + numbers[2]
            if self._form.counting.summed:
                if numbers != sorted(numbers) or numbers[0] < 0:
                    raise self._place(self._form.settings_in(names[0])[0]).error(
                        f"{', '.join(names[:3])} and {names[3]} are positions, so none may be less than the "
                        f"one before, but they are {' '.join(map(str, numbers))}."
                    )
                numbers = [end - start for start, end in pairwise([-self._form.counting.less, *numbers])]
            counts |= zip(keys, numbers, strict=True)
        return counts

    def _count(self, count: str, key: str) -> int:
        for name in self._form.settings_in(count):
            if self._whole(name) is None:
                hints = [
                    f" Is {wrong} meant for it?" for wrong, proper in self._misspelt.items() if proper == name
                ]
                raise self._settings.place.error(
                    f"the {self._form.noun} has no {name}.{''.join(hints)} Add it."
                )
        return self._take_range(key, [int(cell) for cell in self._worked_out(count)])

    def _worked_out(self, number: str) -> list[Number]:
        """The cells of a count or a clock, by its formula if it has one."""
        if number not in self._form.formulas:
            return self._cells(number)
        return [evaluate(self._form.formulas[number], lambda name: self._whole(name) or 0)]

    def _take_range(self, key: str, cells: list[int]) -> int:
        """Notes the range of these cells, if they have one, and returns the typical value."""
        # The ends may be in falling order: some of Linux's panels shrink the back porch as the sync grows.
        least = min(cells[0], cells[-1])
        typical = cells[len(cells) // 2]
        most = max(cells[0], cells[-1])
        if least < most and least <= typical <= most:
            self._ranges[key] = (least, most)
        return typical

    def _flags(self) -> dict[str, str]:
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
            raise self._place(name).error(f"{name} is {significant(float(number), 10)}. Give a whole number.")
        return None if number is None else int(number)

    def _if_readable(self, name: str) -> Number | None:
        """For a setting that the mode does not need."""
        try:
            return self._number(name)
        except UsageError:
            return None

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
            given = significant(float(wrong[0]), 15)
            raise value.place.error(f"{name} is {given}. Give a number from 0 to 4294967295.")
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
