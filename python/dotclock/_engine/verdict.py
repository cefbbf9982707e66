"""Asks the core for the verdicts that need no capture."""

from __future__ import annotations

from msgspec.structs import replace

from dotclock import _core
from dotclock._base.errors import UsageError
from dotclock._engine import messages, panels, wording
from dotclock._records.mode import Mode
from dotclock._records.panel import PanelRecord
from dotclock._records.report import Margin, Overall, ReportRecord

# Both incidents say that the data changes outside the panel's window, so a waiver of one covers the other.
_WINDOW = ("misplaced", "other_size")


def plan(mode: Mode, panel: PanelRecord) -> ReportRecord:
    """Judges a mode's numbers by the panel's rows."""
    text = _core.plan(messages.write(mode), panels.for_core(panel))
    return messages.read_report(text, "planned mode", panel)


def plan_margins(mode: Mode, panel: PanelRecord) -> tuple[Margin, ...]:
    """The margins of `plan` alone, for a search that tries many modes."""
    return messages.read_margins(_core.plan(messages.write(mode), panels.for_core(panel)))


def require_waiver(name: str, reason: str, rows: list[str], panel: str) -> None:
    """Raises unless `name` is one of the `rows` or the code of an incident, and there is a reason."""
    if not isinstance(reason, str) or not reason.strip():
        raise UsageError(f"cannot waive {name!r}: the waiver has no reason. Say why it is acceptable.")
    if name not in rows and name not in wording.INCIDENTS:
        raise UsageError(
            f"cannot waive {name!r}: {panel} has no row {name!r}. Its rows: {', '.join(rows)}. "
            f"The codes of incidents: {', '.join(wording.INCIDENTS)}."
        )


def waived(report: ReportRecord, name: str, reason: str) -> ReportRecord:
    """Returns the report in which that row, or each incident with that code, no longer counts."""
    require_waiver(name, reason, [row.id for row in report], report.panel)
    codes = _WINDOW if name in _WINDOW else (name,)
    rows = (replace(row, waiver=reason) if row.id == name else row for row in report)
    incidents = (replace(each, waiver=reason) if each.code in codes else each for each in report.incidents)
    changed = replace(report, checks=tuple(rows), incidents=tuple(incidents))
    return replace(changed, verdict=overall(changed).verdict)


def overall(report: ReportRecord) -> Overall:
    """The verdict that the report's obligations give, and each row's part in it."""
    # A report without obligations is from an earlier version, whose rows show the incidents that count.
    is_early_non_pass = not report.obligations and report.verdict != "pass"
    incidents_count = is_early_non_pass and any("incident" in row.reasons for row in report)
    question = {
        "rows": [{"id": row.id, "verdict": row.verdict, "gap": row.gap} for row in report],
        "obligations": report.obligations,
        "incidents": [each.code for each in report.incidents] if incidents_count else [],
        "waived": list(report.waivers),
        "partial": report.partial,
    }
    return messages.read_overall(_core.overall(messages.write(question)))
