"""Asks the core for the verdicts that need no capture."""

from __future__ import annotations

from msgspec.structs import replace

from dotclock import _core
from dotclock._engine import messages, panels
from dotclock._records.mode import Mode
from dotclock._records.panel import PanelRecord
from dotclock._records.report import Margin, Overall, ReportRecord


def plan(mode: Mode, panel: PanelRecord) -> ReportRecord:
    """Judges a mode's numbers by the panel's rows."""
    text = _core.plan(messages.write(mode), panels.for_core(panel))
    return messages.read_report(text, "planned mode", panel, partial=True)


def plan_margins(mode: Mode, panel: PanelRecord) -> tuple[Margin, ...]:
    """The margins of `plan` alone, for a search that tries many modes."""
    return messages.read_margins(_core.plan(messages.write(mode), panels.for_core(panel)))


def revised(report: ReportRecord, **changes: object) -> ReportRecord:
    """Returns the report with these fields replaced, and with the verdict that its rows now give."""
    report = replace(report, **changes)
    return replace(report, verdict=overall(report).verdict)


def overall(report: ReportRecord) -> Overall:
    """The verdict that the rows give, and each row's part in it."""
    rows = [{"verdict": row.verdict, "gap": row.gap, "waived": row.waiver is not None} for row in report]
    return messages.read_overall(_core.overall(messages.write(rows), report.partial))
