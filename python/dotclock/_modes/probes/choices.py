"""The ways to set up an analyzer for one recording, and the fewest of them that prove a set of rows."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from dotclock._records.probe_plan import AnalyzerMode


class Setting(NamedTuple):
    channels: int
    sample_rate: int
    time_s: float


class Choice(NamedTuple):
    """A setting, with CK and some of HSYNC, VSYNC and DE on its channels."""

    setting: Setting
    syncs: tuple[str, ...]

    @property
    def room(self) -> int:
        """The channels that are left for data wires."""
        return self.setting.channels - 1 - len(self.syncs)


def settings(modes: Iterable[AnalyzerMode], time_s: float) -> list[Setting]:
    """Each mode for `time_s`. Where its memory is too small for that, it runs either shorter or slower."""
    found = set()
    for mode in modes:
        if mode.depth is None or mode.depth >= mode.sample_rate * time_s:
            found.add(Setting(mode.channels, mode.sample_rate, time_s))
        else:
            shorter = _rounded_down(mode.depth / mode.sample_rate, range(10, 100))
            slower = _rounded_down(mode.depth / time_s, (10, 20, 50))
            found.add(Setting(mode.channels, mode.sample_rate, shorter))
            found.add(Setting(mode.channels, max(1, round(slower)), time_s))

    def is_outdone(setting: Setting) -> bool:
        return any(all(a >= b for a, b in zip(other, setting, strict=True)) for other in found - {setting})

    return sorted(setting for setting in found if not is_outdone(setting))


def _rounded_down(value: float, leading_digits: Iterable[int]) -> float:
    """The largest number up to `value` that is one of the two-digit numbers times a power of ten."""
    power = math.floor(math.log10(value))
    numbers = (float(f"{digits}e{shift}") for digits in leading_digits for shift in (power - 2, power - 1))
    return max(number for number in numbers if number <= value)


def fewest(rows: Mapping[str, Sequence[Choice]], for_data: Sequence[Choice], data_wires: int) -> list[Choice]:
    """The fewest choices that hold one of each row's, and room for the data wires in those `for_data`.

    Among equally few, those with the fewest probes on syncs win, and then the fastest.
    """

    def completed(chosen: list[Choice]) -> Iterator[list[Choice]]:
        left = data_wires - sum(choice.room for choice in chosen if choice in for_data)
        if left <= 0:
            yield chosen
        else:
            yield from (chosen + [choice] * math.ceil(left / choice.room) for choice in for_data)

    def cost(plan: list[Choice]) -> tuple[int, int, int]:
        return (
            len(plan),
            sum(len(each.syncs) for each in plan),
            -sum(each.setting.sample_rate for each in plan),
        )

    needs = sorted(dict.fromkeys(map(tuple, rows.values())), key=len)
    return min((plan for chosen in _covers(needs) for plan in completed(chosen)), key=cost)


def _covers(needs: Sequence[Sequence[Choice]]) -> Iterator[list[Choice]]:
    """Tries each choice for the first need, and goes on with the needs that it leaves."""
    if not needs:
        yield []
        return
    for choice in needs[0]:
        yield from ([choice, *rest] for rest in _covers([need for need in needs if choice not in need]))
