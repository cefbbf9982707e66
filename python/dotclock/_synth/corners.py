"""The buses that lie on a panel's limits, or one step beyond them.

docs/reference/testbenches.md is the manual.
"""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import replace

from dotclock._records.panel import PanelRecord
from dotclock._synth import modes
from dotclock._synth.limits.linear import Contradiction, Inequality, Values, between, equal, not_negative
from dotclock._synth.limits.rules import GROUPS, H_TOTAL, PHASE, V_SYNC, Limit, Rules
from dotclock._synth.limits.search import Demand, Found, Search
from dotclock._synth.options import Options

_THE_CORNER = "the corner"
_FASTEST_PS, _SLOWEST_PS = 10**3, 10**9
_DEPENDING_ON = {
    "first_clock": ("line.front_porch",),
    "first_line": ("frame.front_porch",),
    "height": ("frame.active", "frame.blank", "frame.front_porch"),
}


class CornerPlan:
    """Which corners a panel has. It makes no capture."""

    def __init__(self, panel: PanelRecord, beyond: bool) -> None:
        self._rules = Rules(panel)
        self._search = Search(self._rules, modes.usual(panel))
        self._found: dict[str, Found] = {}
        self.also_fails: dict[str, list[str]] = {}
        """Each corner, with the other rows that it breaks."""
        self.left_out = dict.fromkeys(self._rules.unmeasured, "the row has no value on this bus")
        cannot_fail = _rows_that_commands_set(panel) if beyond else {}
        for limit in self._rules.limits:
            try:
                found = self._on(limit)
                if found.broken:
                    self.left_out[limit.name] = f"a bus on this limit breaks {_listed(found.broken)}"
                elif key := cannot_fail.get(limit.row):
                    self.left_out[limit.name] = (
                        f"a command sets the {key}, so the row fails only if you assume it"
                    )
                else:
                    self._found[limit.name] = found = self._beyond(limit) if beyond else found
                    self.also_fails[limit.name] = sorted(found.broken - {limit.row, *cannot_fail})
            except Contradiction as contradiction:
                self.left_out[limit.name] = "; ".join(sorted(contradiction.causes - {_THE_CORNER}))

    def options(self, name: str, others: Options) -> Options:
        """The `others`, with the timing of a corner."""
        values = self._search.ordinary(self._found[name])
        to_origin = self._vsync_to_origin(values)
        return replace(
            others,
            mode={"clock_hz": 1e12 / values["period"], **modes.parts(self._rules, values)},
            duty=100 * values["high"] / values["period"],
            hold_ns={group: values[f"{group}_hold"] / 1e3 for group in GROUPS},
            vsync_lead=to_origin - (values["h_sync"] if self._rules.is_trailing else 0),
            vsync_clocks=None if values["v_sync"] else to_origin - 1,
            de_clocks=values["de_width"],
        )

    def _vsync_to_origin(self, values: Values) -> int:
        if self._rules.panel.bus.phase == "vsync_to_origin":
            return values["phase"]
        return -values["phase"] % values["h_total"]

    def _on(self, limit: Limit) -> Found:
        fine, *_ = self._steps(limit)
        asked = [*limit.only_just(_THE_CORNER, fine, beyond=False), *self._rules.implied()]
        return self._search.fewest_broken(self._demand(limit, asked, beyond=False))

    def _beyond(self, limit: Limit) -> Found:
        def find(step: int) -> Found:
            demand = self._demand(limit, limit.only_just(_THE_CORNER, step, beyond=True), beyond=True)
            return self._search.fewest_broken(demand, ignored=frozenset([limit.row]))

        fine, *coarser = self._steps(limit)
        best = find(fine)
        for step in coarser:
            with suppress(Contradiction):
                best = min(best, find(step), key=lambda found: len(found.broken))
        return best

    def _steps(self, limit: Limit) -> list[int]:
        """The steps by which a bus can move, finest first.

        The time of a line or a frame moves with a picosecond of the period, or with one more clock or line.
        """
        period, h_total, v_total = (self._search.usual[key] for key in ("period", "h_total", "v_total"))
        if "line_time" in limit.margin.factors:
            return [h_total, period]
        if "frame_time" in limit.margin.factors:
            return [h_total * v_total, period * h_total]
        return [1]

    def _demand(self, limit: Limit, asked: list[Inequality], beyond: bool) -> Demand:
        if beyond and limit.name == "vsync.width.min" and limit.met().sum.at({"v_sync": 1}) >= 0:
            # A pulse of no lines lies between two origins.
            cause = "a VSYNC pulse needs a clock"
            return Demand([*asked, *equal(V_SYNC, 0, cause), *between(2, PHASE, H_TOTAL - 2, cause)])
        asked = [*asked, not_negative(V_SYNC - 1, "a VSYNC pulse of no lines starts no frame")]
        slope = limit.margin.factors.get("line_time") or limit.margin.factors.get("frame_time")
        if not slope:
            return Demand(asked)
        # Of several clocks within the step, the one that comes nearest to the limit is taken.
        return Demand(asked, _SLOWEST_PS if (slope > 0) == beyond else _FASTEST_PS)


def _listed(rows: frozenset[str]) -> str:
    return " and ".join(sorted(rows))


def _rows_that_commands_set(panel: PanelRecord) -> dict[str, str]:
    """A corner sends no commands, so these rows never fail. Each has the value that is unknown."""
    unknown = set()
    for command in panel.serial.commands if panel.serial else ():
        for field in command.fields:
            has_default = len(command.default) >= (field.parameter or 1)
            if field.controls == "height" or (panel.bus.first_clock is not None and not has_default):
                unknown.add(field.controls)
    unknown -= json.loads(panel.file.overrides).keys()
    return {row: key for key, rows in _DEPENDING_ON.items() if key in unknown for row in rows}
