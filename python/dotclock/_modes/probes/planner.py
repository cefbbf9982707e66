"""Decides which recordings can prove each row, and makes a plan of the fewest.

The planner knows neither which wires nor what rate a row needs. It asks a `TypicalBus`, which tries it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Literal, Protocol

from dotclock._modes.probes import channels, choices
from dotclock._modes.probes.channels import SYNCS
from dotclock._modes.probes.choices import Choice
from dotclock._records.panel import PanelRecord
from dotclock._records.probe_plan import Analyzer, ProbePlan, UnprovableRow

Timing = Literal["rough", "clean"]
"""A rough bus has the whole range of usual delays, and jitter. A clean one has the usual delay alone."""

# The rows that need every data wire, and those that need at least one.
_EACH_WIRE_ROWS = ("data.setup", "data.hold")
_DATA_ROWS = (*_EACH_WIRE_ROWS, "clock.edge")
# What is named as the rate that would prove a row, in MS/s.
_USUAL_RATES = (10, 20, 25, 40, 50, 80, 100, 200, 250, 400, 500, 1000, 2000, 5000, 10000, 20000)


class TypicalBus(Protocol):
    @property
    def time_s(self) -> float:
        """A recording of this length holds a whole frame, whenever it starts."""

    @property
    def rows(self) -> Sequence[str]:
        """The rows that a pass needs."""

    def measured_with(self, syncs: tuple[str, ...]) -> Collection[str]:
        """The rows that can be judged from CK, these syncs and a data wire."""

    def proved(self, timing: Timing, sample_rate: int | None, time_s: float) -> Collection[str]:
        """The rows that pass with every wire probed. A rate of `None` stands for exact times."""


def plan(panel: PanelRecord, analyzer: Analyzer, bus: TypicalBus, tied: Collection[str]) -> ProbePlan:
    sync_sets = _sync_sets(panel, "DE" in tied)
    # Where DE places the picture, a violation on a data wire can be proved everywhere only beside DE.
    data_sets = [each for each in sync_sets if "DE" in each] if ("DE",) in sync_sets else sync_sets
    every = [
        Choice(each, syncs) for each in choices.settings(analyzer.modes, bus.time_s) for syncs in sync_sets
    ]
    data = [wire for colour in "RGB" for bit in range(panel.bits) if (wire := f"{colour}{bit}") not in tied]
    rows = [row for row in bus.rows if data or row not in _EACH_WIRE_ROWS]

    able: dict[str, list[Choice]] = {}
    tight, unprovable = [], []
    for row in rows:
        is_data = row in _DATA_ROWS and bool(data)
        sets = [each for each in (data_sets if is_data else sync_sets) if row in bus.measured_with(each)]
        fitting = [each for each in every if each.syncs in sets and each.room >= is_data]
        if found := _proving(row, fitting, bus, "rough"):
            able[row] = found
        elif found := _proving(row, fitting, bus, "clean"):
            able[row] = _fastest(found)
            tight.append(row)
        else:
            wires = min(map(len, sets), default=len(SYNCS))
            unprovable.append(UnprovableRow(row, _rate_for([row], bus), 1 + wires + is_data))
            if fitting and row not in bus.proved("clean", None, bus.time_s):
                # The user's bus must differ from the typical one, so it gets the best that there is.
                able[row] = _fastest(fitting)

    top_bits_first = sorted(data, key=lambda wire: -int(wire[1]))
    needed = data if able.keys() & _EACH_WIRE_ROWS else top_bits_first[: "clock.edge" in able]
    for_data = _for_data({row: able.pop(row) for row in _DATA_ROWS if row in able and data})
    chosen = choices.fewest(able, for_data, len(needed))
    optional = [*(sync for sync in SYNCS if sync not in tied), *top_bits_first]
    return ProbePlan(
        schema=1,
        panel=panel.name,
        analyzer=analyzer.name,
        steps=channels.steps(chosen, for_data, needed, optional),
        time_s=bus.time_s,
        tight=tuple(tight),
        unprovable=tuple(unprovable),
        needed_sample_rate=_rate_for(rows, bus) if any(row.sample_rate for row in unprovable) else None,
    )


def _sync_sets(panel: PanelRecord, de_is_tied: bool) -> list[tuple[str, ...]]:
    """What may go beside CK. Each tells the picture from the blanking, so that a step can fail on its own."""
    both: list[tuple[str, ...]] = [("HSYNC", "VSYNC"), SYNCS]
    if de_is_tied:
        return both[:1]
    if panel.bus.de == "ignored":
        return both
    with_de: list[tuple[str, ...]] = [("DE",), ("HSYNC", "DE"), ("VSYNC", "DE")]
    return [*with_de, SYNCS] if panel.bus.origin == "de" else [*with_de, *both]


def _proving(row: str, among: Iterable[Choice], bus: TypicalBus, timing: Timing) -> list[Choice]:
    return [
        each for each in among if row in bus.proved(timing, each.setting.sample_rate, each.setting.time_s)
    ]


def _fastest(among: Sequence[Choice]) -> list[Choice]:
    rate = max(each.setting.sample_rate for each in among)
    return [each for each in among if each.setting.sample_rate == rate]


def _for_data(able: Mapping[str, list[Choice]]) -> list[Choice]:
    """The choices that prove both the setup and the hold of a data wire; failing that, the fastest."""
    every = list(dict.fromkeys(each for found in able.values() for each in found))
    both = [each for each in every if all(each in found for found in able.values())]
    return both or (every and _fastest(every))


def _rate_for(rows: Sequence[str], bus: TypicalBus) -> int | None:
    """The lowest usual rate that proves as much of these rows as exact times do.

    A rate can suit a limit by luck, while a somewhat higher one does not. So the next rate must do as well.
    """
    timings: tuple[Timing, ...] = ("clean", "rough")
    best = {row: timing for timing in timings for row in rows if row in bus.proved(timing, None, bus.time_s)}
    for rate, next_rate in pairwise(mega * 10**6 for mega in _USUAL_RATES) if best else ():
        if all(
            row in bus.proved(timing, rate, bus.time_s) and row in bus.proved("clean", next_rate, bus.time_s)
            for row, timing in best.items()
        ):
            return rate
    return None
