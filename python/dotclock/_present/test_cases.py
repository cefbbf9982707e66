"""Rows as test cases, for JUnit files and pytest. Some case fails exactly when the report does not pass."""

from __future__ import annotations

from typing import Literal, NamedTuple

from dotclock._base.format import limit, printable
from dotclock._engine.verdict import overall
from dotclock._present import phrases, text
from dotclock._records.report import CheckRecord, Effect, ReportRecord, RowVerdict

Outcome = Literal["pass", "fail", "inconclusive", "skip"]

_OUTCOMES: dict[Effect, tuple[Outcome, str | None]] = {
    "passes": ("pass", None),
    "fails": ("fail", None),
    "unsettled": ("inconclusive", None),
    "needs_probes": ("inconclusive", "to accept wires that were not probed, use --partial (partial=True)"),
    "nothing_passed": ("inconclusive", "no check passed, apart from waived ones"),
    "does_not_count": ("skip", None),
}
_STILL_WIRE_HINT = (
    "a data wire that never changes may be stuck, so check the probe and the wire, and show the test pattern "
    "(dotclock pattern); only then use --partial (partial=True)"
)


class Case(NamedTuple):
    """`inconclusive` is any row that keeps the report from passing without failing; `skip` does not count."""

    outcome: Outcome
    verdict: RowVerdict
    """The row's own, unless that is a pass on only some of its wires."""
    summary: str
    """The row in one line."""


def case(report: ReportRecord, check: CheckRecord) -> Case:
    return _case(report, check, overall(report).effects[[row.id for row in report].index(check.id)])


def cases(report: ReportRecord) -> list[tuple[CheckRecord, Case]]:
    """Each row with its case. This asks the core once, which counts in a batch of hundreds."""
    effects = overall(report).effects
    return [(row, _case(report, row, effect)) for row, effect in zip(report, effects, strict=True)]


def _case(report: ReportRecord, check: CheckRecord, effect: Effect) -> Case:
    outcome, reason = _OUTCOMES[effect]
    if effect == "needs_probes" and phrases.still_wires(report, check):
        reason = _STILL_WIRE_HINT
    allowed = limit(check.limit, check.typical, check.unit)
    reading = phrases.measured(check)
    if check.limit:
        allowed = f"limit {allowed}" if reading else ""
    if outcome == "pass" and check.gap:
        reason = "a partial pass"
    said = "; ".join(filter(None, [reading, allowed, *phrases.details(check), reason]))
    verdict = "inconclusive" if (check.verdict, outcome) == ("pass", "inconclusive") else check.verdict
    return Case(outcome, verdict, printable(f"{check.id} {verdict.replace('_', ' ')}: {said}"))


def explanation(report: ReportRecord, check: CheckRecord, *, row_first: bool = False) -> str:
    """Why a case fails: the likely causes and the row, then the capture that it is from."""
    row = [case(report, check).summary]
    causes = list(map(str, report.findings))
    lines = [*(row + causes if row_first else causes + row), *report.warnings]
    if call := phrases.call_that_saves(report, check):
        lines.append(f"To save it for a waveform viewer, after {phrases.OPEN_CAPTURE}: {call}")
    return "\n".join([*map(printable, lines), text.headline(report)])
