"""Finds modes that pass on a panel: the one to recommend, and the one nearest to a mode that fails.

Both walk downhill on how far the rows are from their limits, so the rows' meanings stay in the core alone.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import cache, partial
from itertools import combinations

from dotclock._base.errors import PanelError
from dotclock._modes import plan
from dotclock._modes.hosts.timing import NUMBERS
from dotclock._records.mode import H_PARTS, V_PARTS, Mode
from dotclock._records.panel import PanelRecord

Move = Mapping[str, int]

# Each is tried both ways. Of moves that help equally the first wins, and porches are the easiest to change.
_MOVES: list[Move] = [
    *({f"{axis}_{part}": 1} for part in ("front_porch", "back_porch") for axis in "hv"),
    {"clock_hz": 10_000},
    *({f"{axis}_sync": 1} for axis in "hv"),
]
# For when every single change fixes one row only by breaking another.
_TRADES: list[Move] = [
    {f"{axis}_{longer}": 1, f"{axis}_{shorter}": -1}
    for longer, shorter in combinations(("back_porch", "front_porch", "sync"), 2)
    for axis in "hv"
]
_MOST_MOVES = 10
# A count may sit on its limit. A time on its limit could never be shown to pass, so it keeps this share away.
_ROOM = 0.01
# Of a clock cycle, the limits within it may take this share. The rest is for skew and an uneven duty.
_FULLEST_CYCLE = 0.8
_USUAL_FRAME_HZ = 60


def recommended(panel: PanelRecord) -> Mode:
    mode = _descend(typical(panel), panel, with_room=panel.rows)
    if broken := plan.failures(plan.judge(mode, panel)):
        rows = ", ".join(row.id for row in broken)
        raise PanelError(
            f"{panel.name}: no mode was found that meets {rows} together with the other rows. "
            "Check those limits."
        )
    return mode


def nearest(mode: Mode, panel: PanelRecord) -> Mode | None:
    """A mode that fits the panel, with few and small changes."""
    broken = [row.id for row in plan.failures(plan.judge(mode, panel))]
    resized = mode.replace(h_active=panel.width, v_active=panel.height)
    # What a smaller picture frees may be needed to make up the total, or may make it too long.
    padded = {
        f"{axis}_front_porch": min(mode[f"{axis}_front_porch"] + spare, plan.LONGEST_PART)
        for axis in "hv"
        if (spare := mode[f"{axis}_active"] - resized[f"{axis}_active"]) > 0
    }
    ends = (_descend(start, panel, broken) for start in dict.fromkeys([resized.replace(**padded), resized]))
    return min(
        (end for end in ends if plan.fits(end, panel)),
        key=lambda end: sum(end[key] != mode[key] for key in NUMBERS),
        default=None,
    )


def single_change(mode: Mode, panel: PanelRecord) -> tuple[str, int] | None:
    """One key of the mode, with the nearest value of it that makes the mode fit."""
    broken = [row.id for row in plan.failures(plan.judge(mode, panel))]
    cost = cache(partial(_cost, panel=panel, with_room=broken))
    for move in _MOVES:
        for way in (1, -1):
            if plan.fits(moved := _slide(mode, move, way, cost), panel):
                (key,) = move
                return key, round(moved[key])
    return None


def typical(panel: PanelRecord) -> Mode:
    """The datasheet's typical values; where it has none, the middle of its limits, or a usual share."""

    def target(row: str) -> float | None:
        if (limits := panel.judged_rows.get(row)) is None:
            return None
        low, usual, high = limits.min, limits.typ, limits.max
        if usual is not None:
            return float(usual)
        if not isinstance(high, float):
            return low * 1.1 if isinstance(low, float) else None
        if not isinstance(low, float):
            return high * 0.9
        # A wide range says only how far the panel can be stretched.
        return min((low + high) / 2, 1.5 * low + 0.5)

    def first_given(*choices: float | None) -> int:
        return round(next(choice for choice in choices if choice is not None))

    parts: dict[str, int] = {}
    # Where the datasheet says nothing, the blanking is a quarter of the width and a twelfth of the height.
    for axis, span, size, blank_divisor in (("h", "line", panel.width, 4), ("v", "frame", panel.height, 12)):
        total, front = target(f"{span}.total"), target(f"{span}.front_porch")
        blank = first_given(total and total - size, target(f"{span}.blank"), max(6, size / blank_divisor))
        fixed = plan.first_pixel(panel, axis, 0)
        sync = max(1, first_given(target(f"{axis}sync.width"), min(blank / 6, (fixed or blank) / 2)))
        # What the panel's `start` counts, besides the back porch.
        counted = 0 if axis == "h" and panel.bus.origin == "hsync_trailing" else sync
        start = fixed if panel.bus.de == "ignored" else target(f"{span}.start")
        back = first_given(target(f"{span}.back_porch"), start and start - counted, (blank - sync) * 3 / 4)
        start_row = panel.judged_rows.get(f"{span}.start")
        if front is None and (start_row is None or start_row.typ is None) and start != fixed:
            back = min(back, (blank - sync) * 3 // 4)
        front = first_given(None if total else front, blank - sync - back)
        values = zip(H_PARTS if axis == "h" else V_PARTS, (sync, back, size, front), strict=True)
        parts |= {key: min(max(0, value), plan.LONGEST_PART) for key, value in values}
    mode = Mode().replace(
        **parts, **{key: getattr(panel.bus, key) for key in ("hsync_active", "vsync_active", "latch")}
    )
    clocks = (
        (mhz := target("clock.frequency")) and mhz * 1e6,
        (ns := target("clock.period")) and 1e9 / ns,
        (us := target("line.period")) and mode["h_total"] * 1e6 / us,
        (khz := target("line.rate")) and mode["h_total"] * 1e3 * khz,
        mode["frame_clocks"] * (target("frame.rate") or _USUAL_FRAME_HZ),
    )
    return mode.replace(clock_hz=max(1, first_given(*clocks)), de_active=panel.bus.de_active)


def _descend(mode: Mode, panel: PanelRecord, with_room: Collection[str]) -> Mode:
    cost = cache(partial(_cost, panel=panel, with_room=with_room))
    for _ in range(_MOST_MOVES):
        if cost(mode) == 0:
            break
        for moves in (_MOVES, _TRADES):
            best = min((_slide(mode, move, way, cost) for move in moves for way in (1, -1)), key=cost)
            if best is not mode:
                mode = best
                break
        else:
            break
    return mode


def _cost(mode: Mode, panel: PanelRecord, with_room: Collection[str]) -> float:
    """How far the mode is from fitting: each shortfall as a share of the line, the frame or its own limit."""
    sizes = {"clocks": panel.width, "lines": panel.height}
    cost = 0.0
    for row in plan.margins(mode, panel):
        if row.margin is None:
            continue
        size = sizes.get(row.unit) or abs(row.limit_min or row.limit_max or 1)
        room = _ROOM if row.id in with_room and row.unit not in sizes else 0
        share = row.margin / size
        cost += max(0, -share) + max(0, room - max(0, share)) / 100
    for pair, needed in plan.cycle_needs(panel).items():
        if mode.clock_hz and any(row in with_room for row in pair):
            cost += max(0, needed * mode["clock_hz"] / 1e9 - _FULLEST_CYCLE) / 100
    if panel.bus.de == "ignored":
        for axis, size in (("h", panel.width), ("v", panel.height)):
            sync, back = mode[f"{axis}_sync"], mode[f"{axis}_back_porch"]
            cost += abs(sync + back - (plan.first_pixel(panel, axis, sync) or 0)) / size
    return round(cost, 9)


def _slide(mode: Mode, move: Move, way: int, cost: Callable[[Mode], float]) -> Mode:
    """Repeats a move for as long as that helps."""
    if any(mode[key] is None for key in move):
        return mode

    def after(steps: int) -> Mode | None:
        values = {key: (round(mode[key] / step) + way * steps) * step for key, step in move.items()}
        for key, value in values.items():
            most = plan.FASTEST_CLOCK_HZ if key == "clock_hz" else plan.LONGEST_PART
            # Many hosts cannot make a porch of no length.
            if not min(1, mode[key]) <= value <= most:
                return None
        return mode.replace(**values)

    def helps(steps: int) -> bool:
        before, moved = after(steps - 1) if steps > 1 else mode, after(steps)
        return before is not None and moved is not None and cost(moved) < cost(before)

    # The cost falls and then stays or rises, so the last step that helps is found by doubling and halving.
    last, stride = 0, 1
    while helps(last + stride):
        last, stride = last + stride, stride * 2
    while stride := stride // 2:
        if helps(last + stride):
            last += stride
    moved = after(last) if last else None
    return mode if moved is None else moved
