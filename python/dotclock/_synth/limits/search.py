"""Finds the bus that meets a demand, breaks the fewest rows, and is otherwise nearest to the usual one."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count, islice
from typing import NamedTuple

from dotclock._records.mode import Mode
from dotclock._synth.limits.linear import Contradiction, Inequality, System, Values
from dotclock._synth.limits.rules import DURATIONS, ORDER, PACE, Rules

_USUAL_DELAY_PS = 2000
# Elimination does not see every gap between whole numbers. These many tries get past one.
_PERIODS_TRIED, _PACES_TRIED = 100, 2000


class Demand(NamedTuple):
    inequalities: Sequence[Inequality]
    period_ps: int | None = None
    """The clock period to stay near, if it is not the usual one."""


class Found(NamedTuple):
    demand: Demand
    broken: frozenset[str]
    """The rows that had to give way."""


class Search:
    def __init__(self, rules: Rules, usual: Mode) -> None:
        self._rules = rules
        self._rows = rules.rows()
        self._any_bus = list(rules.any_bus())
        h_start = usual["h_back_porch"] + (0 if rules.is_trailing else usual["h_sync"])
        self.usual: Values = {
            **{key: usual[key] for key in ORDER if key in usual},
            "period": round(1e12 / usual["clock_hz"]),
            "h_start": h_start,
            "v_start": usual["v_sync"] + usual["v_back_porch"],
        }

    def fewest_broken(self, demand: Demand, ignored: frozenset[str] = frozenset()) -> Found:
        """Raises `Contradiction` if no bus meets the demand. The `ignored` rows may break at no cost."""
        rows = frozenset(cause for inequality in self._rows for cause in inequality.causes)
        # One row of each contradiction must give way, so the smallest sets of such rows are tried first.
        waiting, seen = deque([ignored]), {ignored}
        while True:
            broken = waiting.popleft()
            try:
                self._solve(demand, broken)
            except Contradiction as contradiction:
                if broken == ignored:
                    # This raises at once if no bus meets the demand, even with every row broken.
                    self._solve(demand, rows)
                larger = [broken | {row} for row in sorted(contradiction.causes & rows, key=_sizes_last)]
                waiting.extend(each for each in larger if each not in seen)
                seen.update(larger)
                if not waiting:
                    raise
            else:
                return Found(demand, broken)

    def ordinary(self, found: Found) -> Values:
        """The numbers of the bus, with as many of the wishes granted as can be."""
        demand = found.demand
        values = self._solve(demand, found.broken)
        for wish in self._rules.wishes():
            wished = demand._replace(inequalities=[*demand.inequalities, *wish])
            with suppress(Contradiction):
                if any(inequality.sum.at(values) < 0 for inequality in wish):
                    values = self._solve(wished, found.broken)
                demand = wished
        return values

    def _solve(self, demand: Demand, broken: frozenset[str]) -> Values:
        kept = [inequality for inequality in self._rows if not inequality.causes & broken]
        causes: set[str] = set()
        for window in self._rules.windows():
            try:
                system = System([*self._any_bus, *window, *demand.inequalities, *kept], ORDER)
            except Contradiction as contradiction:
                causes |= contradiction.causes
                continue
            for pace in islice(self._paces(system, demand), _PACES_TRIED):
                if values := system.complete(pace, self._preferred):
                    return values
            causes |= system.causes((*DURATIONS, *PACE))
        raise Contradiction(causes)

    def _paces(self, system: System, demand: Demand) -> Iterator[Values]:
        """The totals and periods whose products are allowed too. The period gives way first."""
        line_times, frame_times, periods, h_totals, v_totals = (
            system.allowed(name, {}) for name in (*DURATIONS, *PACE)
        )
        line_times = _products(line_times, periods, h_totals)
        for v_total in _nearest_first(_factors(v_totals, line_times, frame_times), self.usual["v_total"]):
            lines = _factors(line_times, range(v_total, v_total + 1), frame_times)
            for h_total in _nearest_first(_factors(h_totals, periods, lines), self.usual["h_total"]):
                fitting = _factors(periods, range(h_total, h_total + 1), lines)
                nearest = _nearest_first(fitting, demand.period_ps or self.usual["period"])
                for period in islice(nearest, _PERIODS_TRIED):
                    line_time = period * h_total
                    durations = {"line_time": line_time, "frame_time": line_time * v_total}
                    yield {"period": period, "h_total": h_total, "v_total": v_total, **durations}

    def _preferred(self, name: str, chosen: Values) -> int:
        if name == "high":
            return chosen["period"] // 2
        if name.endswith("_hold"):
            delay = min(_USUAL_DELAY_PS, chosen["period"] // 10)
            return int(self._rules.latch_to_launch.at(chosen)) + delay
        if name == "de_width":
            return chosen["h_active"]
        if name == "phase":
            # Both syncs start together.
            to_origin = chosen["h_sync"] if self._rules.is_trailing else 0
            is_forward = self._rules.panel.bus.phase == "vsync_to_origin"
            return to_origin if is_forward else -to_origin % chosen["h_total"]
        return self.usual[name]


def _sizes_last(row: str) -> tuple[bool, str]:
    """Any other row gives way before the size of the picture does."""
    return row.endswith(".active"), row


def _products(candidates: range, ones: range, others: range) -> range:
    """Those of the candidates that lie between the least and the greatest product."""
    return range(max(candidates[0], ones[0] * others[0]), min(candidates[-1], ones[-1] * others[-1]) + 1)


def _factors(candidates: range, others: range, products: range) -> range:
    """Those of the candidates that, times one of the `others`, may give one of the `products`."""
    if not (candidates and others and products):
        return range(0)
    least, most = -(-products[0] // others[-1]), products[-1] // others[0]
    return range(max(candidates[0], least), min(candidates[-1], most) + 1)


def _nearest_first(values: range, wanted: int) -> Iterator[int]:
    if not values:
        return
    start = min(max(wanted, values[0]), values[-1])
    yield start
    for distance in count(1):
        if not (both := [value for value in (start + distance, start - distance) if value in values]):
            return
        yield from both
