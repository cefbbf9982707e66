"""Completes the mode that the user asks for, and fits its clock to whole picoseconds."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from dotclock._base.errors import PanelError, UsageError
from dotclock._base.format import number
from dotclock._base.numbers import as_number
from dotclock._modes import fitting
from dotclock._records.mode import H_PARTS, V_PARTS, Mode
from dotclock._records.panel import PanelRecord
from dotclock._synth.limits.linear import Contradiction, Number, Values, equal, not_negative
from dotclock._synth.limits.rules import DE_WIDTH, H_ACTIVE, H_SYNC, H_TOTAL, V_ACTIVE, V_SYNC, V_TOTAL, Rules
from dotclock._synth.limits.search import Demand, Search

TIMING = ("clock_hz", *H_PARTS, *V_PARTS)

_CONVENTIONS = ("latch", "hsync_active", "vsync_active", "de_active")
_PARTS_OF = {"h_total": H_PARTS, "v_total": V_PARTS}


def usual(panel: PanelRecord) -> Mode:
    """The recommended mode, or the typical values of a panel for which there is none."""
    try:
        return fitting.recommended(panel)
    except PanelError:
        return fitting.typical(panel)


def completed(asked: Mapping[str, Any], panel: PanelRecord) -> Mode:
    """What is not asked for comes from the totals and rates that are, or else from the recommended mode."""
    if not isinstance(asked, Mapping):
        raise UsageError(f"a mode is a Mode or a dict, not {type(asked).__name__}. Mode.parse reads text.")
    if unknown := asked.keys() - Mode().keys():
        keys = ", ".join((*TIMING, *_PARTS_OF, "line_hz", "frame_hz"))
        raise UsageError(f"a mode has no {min(unknown)}. The keys of its timing are {keys}.")
    given = {key: value for key, value in asked.items() if value is not None}
    values = {key: getattr(panel.bus, key) for key in _CONVENTIONS} | given
    base = Mode() if given.keys() >= set(TIMING) else fitting.recommended(panel)
    mode = base.replace(**{key: value for key, value in values.items() if key in (*TIMING, *_CONVENTIONS)})
    mode = _with_rate(_with_totals(mode, given, panel), given)
    for key in given.keys() - {*TIMING, *_CONVENTIONS}:
        tolerance = 1e-3 if key.endswith("_hz") else 0
        if not math.isclose(as_number(key, given[key]), mode[key] or 0, rel_tol=tolerance):
            raise UsageError(
                f"the mode's {key} is {given[key]}, but its parts make it {number(mode[key] or 0)}. "
                "Leave out one of the two, or make them agree."
            )
    return mode


def parts(rules: Rules, values: Values) -> dict[str, int]:
    """The syncs, porches and sizes of a bus that the search has found."""
    porches = ("h_back_porch", "h_front_porch", "v_back_porch", "v_front_porch")
    others = {key: values[key] for key in ("h_sync", "h_active", "v_sync", "v_active")}
    return others | {key: int(getattr(rules, key).at(values)) for key in porches}


def _with_totals(mode: Mode, given: Mapping[str, Any], panel: PanelRecord) -> Mode:
    """The front porch makes up a total. The back porch and the sync help, if that breaks fewer rows."""
    for key, (sync, back, active, front) in _PARTS_OF.items():
        free = [part for part in (front, back, sync) if part not in given]
        if key not in given or not free:
            continue
        total = Mode(**{key: given[key]})[key]
        if total <= mode[active]:
            raise UsageError(
                f"the mode's {key} of {total} leaves no blanking. Give more than {mode[active]}."
            )
        fitted = _fitted(mode, key, total, free, panel) if len(free) > 1 else None
        mode = fitted or mode.replace(**{free[0]: mode[free[0]] + total - mode[key]})
    return mode


def _fitted(mode: Mode, key: str, total: int, free: list[str], panel: PanelRecord) -> Mode | None:
    rules = Rules(panel)
    # The clock is the user's to choose, so its rows have no say.
    rules.limits = [limit for limit in rules.limits if panel.rows[limit.row].unit in ("clocks", "lines")]
    sums = {"h_total": H_TOTAL, "h_sync": H_SYNC, "h_active": H_ACTIVE, "h_back_porch": rules.h_back_porch}
    sums |= {"v_total": V_TOTAL, "v_sync": V_SYNC, "v_active": V_ACTIVE, "v_back_porch": rules.v_back_porch}
    sums |= {"h_front_porch": rules.h_front_porch, "v_front_porch": rules.v_front_porch}
    asked = [*equal(sums[key], total, key), *equal(DE_WIDTH, H_ACTIVE, key), not_negative(V_SYNC - 1, key)]
    for part in set(_PARTS_OF[key]) - set(free):
        asked += equal(sums[part], mode[part], key)
    search = Search(rules, mode.replace(clock_hz=1e6))
    try:
        found = parts(rules, search.ordinary(search.fewest_broken(Demand(asked))))
    except Contradiction:
        return None
    return mode.replace(**{part: found[part] for part in free})


def _with_rate(mode: Mode, given: Mapping[str, Any]) -> Mode:
    for key, clocks in (("line_hz", mode.h_total), ("frame_hz", mode.frame_clocks)):
        if key in given and "clock_hz" not in given:
            return mode.replace(clock_hz=as_number(key, given[key]) * (clocks or 0))
    return mode


def rounded_clock(mode: Mode, duty: float, panel: PanelRecord) -> tuple[float, float]:
    """The frequency and duty to make, so that rounding edges to picoseconds takes no cycle across a limit.

    At 7 MHz, cycles of 142,857 and 142,858 ps would take turns, and the shorter ones break a limit of 7 MHz.
    So all of them get 142,858 ps. A clock that is not so near a limit stays as it is.
    """
    clock_hz, h_total, v_total = mode["clock_hz"], mode["h_total"], mode["v_total"]
    if not (clock_hz >= 1 and 0 < duty < 100):
        return clock_hz, duty
    of_clock = {"period", "high", "line_time", "frame_time"}
    limits = [limit for limit in Rules(panel).limits if limit.margin.factors.keys() <= of_clock]

    def limits_met(period: Number, high: Number) -> list[bool]:
        line = period * h_total
        values = {"period": period, "high": high, "line_time": line, "frame_time": line * v_total}
        margins = ((limit, limit.margin.at(values)) for limit in limits)
        return [margin > 0 if limit.is_strict else margin >= 0 for limit, margin in margins]

    # The denominator is limited to drop the noise of the floats.
    period = Fraction(1e12 / clock_hz).limit_denominator(10**5)
    high = Fraction(float(period) * duty / 100).limit_denominator(10**5)
    roundings = [
        (whole, whole_high)
        for whole in _neighbours(period)
        for whole_high in _neighbours(high) | _neighbours(whole * high / period)
    ]
    alike = [rounded for rounded in roundings if limits_met(*rounded) == limits_met(period, high)]
    if len(alike) in (0, len(roundings)):
        return clock_hz, duty
    errors = {
        (whole, whole_high): abs(whole - period) + abs(whole_high - high) for whole, whole_high in alike
    }
    whole_period, whole_high = min(errors, key=errors.__getitem__)
    return 1e12 / whole_period, 100 * whole_high / whole_period


def _neighbours(time: Fraction) -> set[int]:
    return {math.floor(time), math.ceil(time)}
