"""What a host must change for a panel that its bus does not suit."""

from __future__ import annotations

from dotclock._base.format import limit, megahertz, quantity, significant
from dotclock._modes import fitting, plan
from dotclock._records.panel import PanelRecord
from dotclock._records.report import CheckRecord, ReportRecord

_LEVELS = {
    "HSYNC": ("hsync.polarity", "hsync.level"),
    "VSYNC": ("vsync.polarity", "vsync.level"),
    "DE": ("de.level",),
}
_AROUND_THE_EDGE = (".setup", ".hold", ".clock_phase")


def changes(report: ReportRecord, panel: PanelRecord) -> list[str] | None:
    """Each change in words. `None` if the mode's numbers need more than one."""
    failing = {row.id: row for row in report if row.verdict == "fail"}
    wrong = [wire for wire, ids in _LEVELS.items() for id in ids if failing.pop(id, None)]
    idle = panel.bus.idle_levels
    found = [_polarity_change(wire, report, panel) for wire in wrong if wire not in idle]
    if to_tie := [f"{wire} {idle[wire]}" for wire in wrong if wire in idle]:
        found.append(f"tie {' and '.join(to_tie)}")
    around_the_edge = [
        failing.pop(id) for id in list(failing) if id.endswith(_AROUND_THE_EDGE) and not id.startswith("spi.")
    ]
    if failing.pop("clock.edge", None) or any(each.id == "clock.wrong_edge" for each in report.findings):
        found.append(f"invert the clock, since the panel latches on the {panel.bus.latch} edge")
    elif around_the_edge:
        found.append("; ".join(map(_row_change, around_the_edge)))

    mode = plan.complete(report.mode, panel) if report.capture.format else report.mode
    if mode and not plan.fits(mode, panel):
        if not (change := fitting.single_change(mode, panel)):
            return None
        key, value = change
        if key == "clock_hz":
            found.append(f"clock {significant(mode[key] / 1e6, 5)} -> {megahertz(value, 5)}")
        else:
            found.append(f"{key} {mode[key]} -> {value}")
        for row in plan.failures(plan.judge(mode, panel)):
            failing.pop(row.id, None)
    return found + [_row_change(row) for row in failing.values()]


def _polarity_change(wire: str, report: ReportRecord, panel: PanelRecord) -> str:
    active = getattr(panel.bus, f"{wire.lower()}_active")
    if report.mode[f"{wire.lower()}_active"] is None:
        return f"drive {wire}, active {active}"
    return f"make {wire} active {active}"


def _row_change(row: CheckRecord) -> str:
    worst = row.worst.value if row.worst and row.worst.value is not None else row.min
    seen = row.seen or quantity(worst, row.uncertainty, row.unit)
    return f"{row.id} must be {limit(row.limit, None, row.unit)}" + (f", and is {seen}" if seen else "")
