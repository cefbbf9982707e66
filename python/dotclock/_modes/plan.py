"""Judges a mode by a panel's rows, with no waveform. docs/reference/modes.md is the manual."""

from __future__ import annotations

from dotclock._engine import panels, verdict
from dotclock._modes.hosts.timing import COUNTS, require_complete
from dotclock._records.mode import Mode
from dotclock._records.panel import PanelRecord
from dotclock._records.report import CheckRecord, Margin, ReportRecord

# The most clocks or lines that the core takes for a part of a mode.
LONGEST_PART = 16384
FASTEST_CLOCK_HZ = 2e9
# Times that share one clock cycle. The core fails a planned clock that is too fast for the two.
_WITHIN_ONE_CYCLE = (("clock.high", "clock.low"), ("data.setup", "data.hold"))


def judge(mode: Mode, panel: PanelRecord) -> ReportRecord:
    """The core's report on the mode. Its warnings say where the picture would not fill the panel."""
    require_complete(mode, "checked", COUNTS)
    return verdict.plan(mode, panel)


def margins(mode: Mode, panel: PanelRecord) -> tuple[Margin, ...]:
    require_complete(mode, "checked", COUNTS)
    return verdict.plan_margins(mode, panel)


def cycle_needs(panel: PanelRecord) -> dict[tuple[str, str], float]:
    """The least ns that each pair of rows takes of a clock cycle."""
    least = {id: row.min for id, row in panel.judged_rows.items() if isinstance(row.min, float)}
    return {pair: sum(least.get(id, 0) for id in pair) for pair in _WITHIN_ONE_CYCLE}


def failures(plan: ReportRecord) -> list[CheckRecord]:
    """The failing rows that a mode's numbers decide, which are all but the polarities."""
    return [row for row in plan.checks if row.verdict == "fail" and row.unit]


def fits(mode: Mode, panel: PanelRecord) -> bool:
    """Whether the mode's numbers break no row, and put the picture on the whole panel."""
    plan = judge(mode, panel)
    return not failures(plan) and not plan.warnings


def first_pixel(panel: PanelRecord, axis: str, sync: int) -> int | None:
    """The clock or line, from the start of the sync pulse, at which the panel starts without DE."""
    first = panel.bus.first_clock if axis == "h" else panel.bus.first_line
    if first is not None and axis == "h" and panel.bus.origin == "hsync_trailing":
        return first + sync
    return first


def tie_de_note(panel: PanelRecord) -> str | None:
    """What a panel that must not get DE or the syncs needs, which no mode's numbers can say."""
    idle = panel.bus.idle_levels
    if level := idle.get("DE"):
        pin = "DE pin" if panel.interface else "data enable pin (ENAB)"
        return f"{panel.name} needs its {pin} tied {level}. Do not connect the host's DE to it."
    tied = " and ".join(f"{wire} tied {level}" for wire, level in idle.items())
    return f"{panel.name} needs {tied} where DE alone places the picture." if idle else None


def complete(measured: Mode, panel: PanelRecord) -> Mode | None:
    """A measured mode as a plan for that panel, or None if it lacks something that the panel reads."""
    if not 1 <= (measured.clock_hz or 0) <= FASTEST_CLOCK_HZ:
        return None
    parts: dict[str, int] = {}
    for axis, size in (("h", panel.width), ("v", panel.height)):
        total, sync, back, active = (
            measured[f"{axis}_{part}"] for part in ("total", "sync", "back_porch", "active")
        )
        if panel.bus.origin == "de" and not (sync and back):
            # The panel takes no notice of the syncs, so any will do.
            sync, back = 1, 0
        elif sync and active in (None, total) and (first := first_pixel(panel, axis, sync)) is not None:
            back, active = first - sync, size
        elif axis == "h" and panel.bus.de == "starts_line":
            active = size
        if not (total and sync and active) or back is None or not 0 <= back <= total - sync - active:
            return None
        values = {
            "sync": sync,
            "back_porch": back,
            "active": active,
            "front_porch": total - sync - back - active,
        }
        parts |= {f"{axis}_{part}": value for part, value in values.items()}
    return measured.replace(**parts) if max(parts.values()) <= LONGEST_PART else None


def suited_panels(measured: Mode) -> list[str]:
    """The known panels on which a measured mode would pass."""

    def suits(panel: PanelRecord) -> bool:
        if any(measured[f"{wire.lower()}_active"] for wire in panel.bus.idle_levels):
            return False
        mode = complete(measured, panel)
        return mode is not None and fits(mode, panel) and judge(mode, panel).verdict == "pass"

    return [
        name for name in panels.known_names() if any(map(suits, panels.each_interface(panels.known(name))))
    ]
