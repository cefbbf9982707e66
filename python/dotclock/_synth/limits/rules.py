"""A panel's video rows, as inequalities in the numbers that make a bus.

docs/reference/rows.md defines the rows.

Times are in picoseconds. Clocks and lines count from the panel's line origin and from its line 0.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, NamedTuple

from dotclock._base.format import COUNT_UNITS
from dotclock._records.panel import PanelRecord
from dotclock._synth.limits.linear import Inequality, Number, Sum, between, equal, not_negative, variable

GROUPS = ("data", "hsync", "vsync", "de")
"""The wires that change together, as the ids of their rows name them."""
PACE = ("period", "h_total", "v_total")
DURATIONS = ("line_time", "frame_time")
"""These are products of the variables in `PACE`. That is not linear, so the search works them out."""
ORDER = (
    *DURATIONS,
    *PACE,
    "high",
    *(f"{group}_hold" for group in GROUPS),
    *("h_active", "h_start", "h_sync", "de_width", "phase"),
    *("v_active", "v_start", "v_sync"),
)
"""Every variable. An earlier one gets its usual value at the cost of later ones."""

PERIOD, HIGH, LINE_TIME, FRAME_TIME = map(variable, ("period", "high", *DURATIONS))
H_TOTAL, H_ACTIVE, H_START, H_SYNC = map(variable, ("h_total", "h_active", "h_start", "h_sync"))
V_TOTAL, V_ACTIVE, V_START, V_SYNC = map(variable, ("v_total", "v_active", "v_start", "v_sync"))
DE_WIDTH, PHASE = variable("de_width"), variable("phase")

_MOST_COUNT = 1 << 15
# Each unit of time that a video row has.
_PS_IN = {"ns": 10**3, "us": 10**6}
# The period of one of each unit of rate.
_PS_OF = {"MHz": 10**6, "kHz": 10**9, "Hz": 10**12}
_NAMES = {"Tc": PERIOD * Fraction(1, 1000), "TH": H_TOTAL, "THp": H_SYNC, "THd": H_ACTIVE}


class Limit(NamedTuple):
    """One side of a row."""

    row: str
    side: Literal["min", "max"]
    margin: Sum
    """How far a bus is inside it."""
    is_strict: bool

    @property
    def name(self) -> str:
        return f"{self.row}.{self.side}"

    def met(self) -> Inequality:
        return not_negative(self.margin, self.row, strictly=self.is_strict)

    def only_just(self, cause: str, step: int, beyond: bool) -> list[Inequality]:
        """The bus is within a step of the limit: inside it, or `beyond` it."""
        distance = self.margin * -1 if beyond else self.margin
        is_strict = not self.is_strict if beyond else self.is_strict
        return [
            not_negative(distance, cause, strictly=is_strict),
            not_negative(distance * -1 + step, cause, strictly=not is_strict),
        ]


class Rules:
    """What one panel, in one interface, asks of a bus.

    The cause of an inequality is a row's id, or else a sentence that says what no bus can do.
    """

    def __init__(self, panel: PanelRecord) -> None:
        self.panel, bus = panel, panel.bus
        self.is_trailing = bus.origin == "hsync_trailing"
        self.h_back_porch = H_START if self.is_trailing else H_START - H_SYNC
        self.h_front_porch = H_TOTAL - H_SYNC - self.h_back_porch - H_ACTIVE
        self.v_back_porch = V_START - V_SYNC
        self.v_front_porch = V_TOTAL - V_START - V_ACTIVE
        self.latch_to_launch = HIGH if bus.latch == "rising" else PERIOD - HIGH
        self.groups = [group for group in GROUPS if group.upper() not in bus.idle_levels]

        self.limits: list[Limit] = []
        self.unmeasured: list[str] = []
        """The names of the limits whose rows have no value on this bus."""
        self._read_rows()

    def _measures(self) -> dict[str, Sum | None]:
        """What each row measures. For a rate that is its period, and for the duty the high time."""
        bus = self.panel.bus
        has_start = bus.origin != "de" and bus.de != "ignored"
        measures: dict[str, Sum | None] = {
            "clock.frequency": PERIOD,
            "clock.period": PERIOD,
            "clock.duty": HIGH,
            "clock.high": HIGH,
            "clock.low": PERIOD - HIGH,
            "hsync.width": H_SYNC,
            "de.width": DE_WIDTH,
            "line.period": LINE_TIME,
            "line.rate": LINE_TIME,
            "line.total": H_TOTAL,
            "line.start": H_START if has_start else None,
            "line.active": H_ACTIVE,
            "line.blank": H_TOTAL - H_ACTIVE,
            "line.back_porch": self.h_back_porch,
            "line.front_porch": self.h_front_porch,
            "vsync.width": V_SYNC,
            "vsync.phase": PHASE,
            "frame.total": V_TOTAL,
            "frame.rate": FRAME_TIME,
            "frame.start": V_START if has_start else None,
            "frame.active": V_ACTIVE,
            "frame.blank": V_TOTAL - V_ACTIVE,
            "frame.back_porch": self.v_back_porch,
            "frame.front_porch": self.v_front_porch,
        }
        for group in GROUPS:
            hold = variable(f"{group}_hold")
            measures[f"{group}.hold"] = hold
            measures[f"{group}.setup"] = measures[f"{group}.clock_phase"] = PERIOD - hold
        resting = tuple(f"{wire.lower()}." for wire in bus.idle_levels)
        return {row: None if row.startswith(resting) else value for row, value in measures.items()}

    def _read_rows(self) -> None:
        measures = self._measures()
        for id, row in self.panel.judged_rows.items():
            if id not in measures:
                continue
            is_strict = row.above is not None
            lower = row.above if is_strict else row.min
            for side, written in (("min", lower), ("max", row.max)):
                if written is None:
                    continue
                if (value := measures[id]) is None:
                    self.unmeasured.append(f"{id}.{side}")
                    continue
                excess = _excess(value, _formula(written), row.unit)
                if side == "min":
                    self.limits.append(Limit(id, "min", excess, is_strict))
                else:
                    self.limits.append(Limit(id, "max", excess * -1, is_strict=False))

    def rows(self) -> list[Inequality]:
        """What the rows ask. Each of these inequalities has a row for its cause."""
        asked = [limit.met() for limit in self.limits]
        sizes = {"line.active": (H_ACTIVE, self.panel.width), "frame.active": (V_ACTIVE, self.panel.height)}
        for row, (active, size) in sizes.items():
            if all(limit.row != row for limit in self.limits):
                asked += equal(active, size, row)
        if "clock.edge" in self.panel.judged_rows:
            for group in self.groups:
                twice_hold, launch = variable(f"{group}_hold") * 2, self.latch_to_launch
                asked += between(launch + 1, twice_hold, launch + PERIOD - 1, "clock.edge")
        return asked

    def any_bus(self) -> Iterator[Inequality]:
        """What holds for every bus that can be made and measured, legal or not."""
        bus, made = self.panel.bus, "the synthesizer cannot make such a bus"
        yield from between(10**3, PERIOD, 10**9, made)
        yield from between(PERIOD * Fraction(1, 99), HIGH, PERIOD * Fraction(98, 99), made)
        for total in (H_TOTAL, V_TOTAL):
            yield from between(1, total, _MOST_COUNT, made)
        for duration in (LINE_TIME, FRAME_TIME):
            yield from between(1, duration, 10**15, made)
        for group in GROUPS:
            cause = "a wire changes between two latching edges"
            yield from between(0, variable(f"{group}_hold"), PERIOD - 1, cause)

        why_seen = "a pulse that no latching edge sees has no width"
        why_short = "a sync pulse of half the total or more reads as the other polarity"
        yield from (not_negative(H_SYNC - 1, why_seen), not_negative(H_TOTAL - H_SYNC * 2 - 1, why_short))
        yield from (not_negative(V_SYNC, why_seen), not_negative(V_TOTAL - V_SYNC * 2 - 1, why_short))
        yield from between(0, PHASE, H_TOTAL - 1, "VSYNC would belong to another line")

        yield from between(1, DE_WIDTH, H_TOTAL - 1, "DE must pulse once in each line")
        if bus.de != "starts_line":
            yield from equal(DE_WIDTH, H_ACTIVE, "DE marks the pixels")
        yield from between(1, H_ACTIVE, H_TOTAL, "the pixels must fit in a line")
        starts = "the picture must start within its line"
        yield not_negative(H_START, starts)
        yield not_negative(H_TOTAL - H_SYNC - self.h_back_porch - 1, starts)
        porch_sides = [limit.side for limit in self.limits if limit.row == "line.front_porch"]
        if bus.de == "frames_picture" and porch_sides == ["max"]:
            # Where the capture starts in such a picture, its front porch reads as almost a whole line.
            yield not_negative(self.h_front_porch, "the picture must end within its line")
        fits = "the picture must lie within its frame"
        yield from between(1, V_ACTIVE, V_TOTAL - 1, fits)
        yield from between(0, V_START, V_TOTAL - V_ACTIVE, fits)
        if bus.de == "ignored":
            fixed = "without DE, the panel decides where the picture starts"
            yield from equal(H_START, bus.first_clock or 0, fixed)
            yield from equal(V_START, bus.first_line or 0, fixed)

    def windows(self) -> list[list[Inequality]]:
        """The ways in which a panel that counts its pixels or lines itself fills up, or is cut short."""
        panel, bus = self.panel, self.panel.bus

        def ways(active: Sum, room: Sum, size: int, things: str) -> list[list[Inequality]]:
            cause = f"the panel counts its {size} {things} itself"
            whole = [*equal(active, size, cause), not_negative(room - size, cause)]
            return [whole, [*equal(active, room, cause), not_negative(Sum(constant=size - 1) - room, cause)]]

        room = H_TOTAL - H_START
        columns = [[]] if bus.de == "frames_picture" else ways(H_ACTIVE, room, panel.width, "pixels")
        lines = ways(V_ACTIVE, V_TOTAL - V_START, panel.height, "lines") if bus.de == "ignored" else [[]]
        return [across + down for across in columns for down in lines]

    def implied(self) -> Iterator[Inequality]:
        """What a bus needs to pass, besides the rows."""
        bus, rows = self.panel.bus, self.panel.judged_rows
        if bus.de == "starts_line" and bus.first_line is not None:
            yield from equal(V_START, bus.first_line, "the panel decides in which line the picture starts")
        for span, sync, total, size in (
            ("line", "hsync", H_TOTAL, self.panel.width),
            ("frame", "vsync", V_TOTAL, self.panel.height),
        ):
            parts = [rows.get(id) for id in (f"{sync}.width", f"{span}.back_porch", f"{span}.front_porch")]
            whole = rows.get(f"{span}.total")
            has_most = (whole and isinstance(whole.max, float)) or all(
                part and isinstance(part.max, float) for part in parts
            )
            typicals = [part.typ for part in parts if part and part.typ is not None]
            typical = (whole and whole.typ) or (size + sum(typicals) if len(typicals) == len(parts) else None)
            if typical and not has_most:
                cause = f"a {span} of more than 1.5 times the typical length cannot pass"
                yield not_negative(total * -1 + math.floor(1.5 * typical), cause)

    def wishes(self) -> list[list[Inequality]]:
        """What makes a bus an ordinary one, with the most important first."""
        wishes = [[inequality] for inequality in self.implied()]
        wishes += [equal(H_ACTIVE, self.panel.width, "wish"), equal(V_ACTIVE, self.panel.height, "wish")]
        wishes.append(equal(DE_WIDTH, H_ACTIVE, "wish"))
        porches = (self.h_front_porch, self.h_back_porch, self.v_front_porch, self.v_back_porch)
        return wishes + [[not_negative(porch - least, "wish")] for least in (0, 1) for porch in porches]


def _excess(value: Sum, limit: Sum, unit: str) -> Sum:
    """Is positive where the row's value is above the limit."""
    if unit == "%":
        return value - PERIOD * (Fraction(limit.constant) / 100)
    if unit in COUNT_UNITS:
        return value - limit
    if unit in _PS_IN:
        return value - limit * _PS_IN[unit]
    if unit not in _PS_OF:
        raise ValueError(f"a video row has the unit {unit!r}. Add it to _PS_IN or _PS_OF.")
    if limit.constant <= 0:
        return value
    return value * -1 + _PS_OF[unit] / Fraction(limit.constant)


def _formula(written: float | str) -> Sum:
    """A number, or a sum such as `TH - 664` that the core has accepted."""
    if not isinstance(written, str):
        return Sum(constant=Fraction(str(written)))
    total = Sum()
    for term in filter(str.strip, written.replace("-", "+-1*").split("+")):
        parts = [part.strip() for part in term.split("*")]
        factor: Number = math.prod(Fraction(part) for part in parts if part not in _NAMES)
        total += next((_NAMES[part] for part in parts if part in _NAMES), Sum(constant=1)) * factor
    return total
