"""Asks the core for the verdicts that need no capture."""

from __future__ import annotations

from msgspec.structs import replace

from dotclock import _core
from dotclock._engine import messages, panels
from dotclock._records.mode import Mode
from dotclock._records.panel import PanelRecord
from dotclock._records.report import ReportRecord


def plan(mode: Mode, panel: PanelRecord) -> ReportRecord:
    """Judges a mode's numbers by the panel's rows."""
    text = _core.plan(messages.write(mode), panels.for_core(panel))
    return messages.read_report(text, "planned mode", panel, partial=True)


def revised(report: ReportRecord, **changes: object) -> ReportRecord:
    """Returns the report with these fields replaced, and with the verdict that its rows now give."""
    report = replace(report, **changes)
    rows = messages.write([(row.verdict, row.gap) for row in report if row.waiver is None])
    return replace(report, verdict=messages.read_verdict(_core.overall(rows, report.partial)))
