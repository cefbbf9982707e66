"""Two reports side by side, and the one test of whether two figures differ."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from dotclock._base.amounts import in_unit
from dotclock._compare.edge import wires_at_the_edge
from dotclock._present import phrases
from dotclock._records.differences import Difference
from dotclock._records.report import CheckRecord, ReportRecord
from dotclock._records.wiring import SYNCS

_CRYSTAL_DRIFT = 200e-6
"""The share by which a time or a rate may differ, since a host's and an analyzer's crystals drift."""
_TIMED = ("ns", "us", "ms", "Hz", "kHz", "MHz", "%")
_ROUNDING = 1e-6


class Figure(NamedTuple):
    value: float
    uncertainty: float = 0.0


class Pair:
    """Collects what differs between the reports `a` and `b`, and what could not be compared."""

    def __init__(self, a: ReportRecord, b: ReportRecord, tolerances: Mapping[str, str]) -> None:
        self.a, self.b, self._tolerances = a, b, tolerances
        self.differences: list[Difference] = []
        self.not_compared: list[str] = []
        self.has_compared = False
        self.at_the_edge = wires_at_the_edge(a, b)
        self.counts_may_slip = any(wire in self.at_the_edge for wire in SYNCS)
        """A sync or DE changes at the latching edge, so each of its pulses may be counted a clock off."""

    def tolerance(self, unit: str, *ids: str | None) -> float:
        """The widest that the user has given for any of these ids."""
        given = (id for id in ids if id and id in self._tolerances)
        return max((in_unit(self._tolerances[id], unit, f"the tolerance of {id}") for id in given), default=0)

    def compare_numbers(
        self,
        id: str,
        a: Figure,
        b: Figure,
        unit: str,
        *,
        signal: str | None = None,
        note: str | None = None,
        same_as: str | None = None,
    ) -> bool:
        """Notes a difference, if there is one. A tolerance of the id `same_as` counts too."""
        self.has_compared = True
        if abs(a.value - b.value) <= blur(a, b, unit) + self.tolerance(unit, id, same_as):
            return False
        self.add(id, a, b, unit, signal=signal, note=note)
        return True

    def add(
        self, id: str, a: Figure, b: Figure, unit: str, *, signal: str | None = None, note: str | None = None
    ) -> None:
        self.differences.append(
            Difference(
                id=id,
                signal=signal,
                a=a.value,
                b=b.value,
                unit=unit,
                a_uncertainty=a.uncertainty,
                b_uncertainty=b.uncertainty,
                note=note,
            )
        )

    def compare_words(
        self, id: str, a: str, b: str, *, signal: str | None = None, note: str | None = None
    ) -> None:
        self.has_compared = True
        if a != b:
            self.differences.append(Difference(id=id, signal=signal, a=a, b=b, note=note))

    def differs_in(self, *ids: str, signal: str | None = None) -> bool:
        return any(each.id in ids and signal in (None, each.signal) for each in self.differences)

    def note_only_in_one(self, what: str, in_a: list[str], in_b: list[str]) -> None:
        """Says which of some things only one report has. `what` has `{}` in the place of their names."""
        for side, own, other in (("A", in_a, in_b), ("B", in_b, in_a)):
            if alone := [name for name in own if name not in other]:
                self.not_compared.append(f"{what.format(phrases.wires(alone))}, which only {side} shows")


def mean_of(row: CheckRecord) -> Figure | None:
    """A row's mean. Its uncertainty is at least what jitter causes, also where the times are exact."""
    if row.estimate is None or row.min is None or row.max is None:
        return None
    by_jitter = (row.max - row.min) / math.sqrt(max(row.count, 1))
    return Figure(row.estimate.mean, max(row.estimate.uncertainty, rounded(by_jitter)))


def rounded(uncertainty: float) -> float:
    return float(f"{uncertainty:.2g}")


def blur(a: Figure, b: Figure, unit: str) -> float:
    """How far apart two measurements of one quantity can be."""
    share = _CRYSTAL_DRIFT if unit in _TIMED else _ROUNDING
    return a.uncertainty + b.uncertainty + share * max(abs(a.value), abs(b.value))
