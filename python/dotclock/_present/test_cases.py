"""Rows as test cases, for JUnit files and pytest. Some case fails exactly when the report does not pass."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

from dotclock import _text, _words

if TYPE_CHECKING:
    from dotclock._report import Check, Report, RowVerdict

Outcome = Literal["pass", "fail", "inconclusive", "skip"]


class Case(NamedTuple):
    """`inconclusive` is any row that keeps the report from passing without failing; `skip` does not count."""

    outcome: Outcome
    verdict: RowVerdict
    """The row's own, unless that is a pass on only some of its wires."""
    summary: str
    """The row in one line."""


def case(report: Report, check: Check) -> Case:
    outcome, reason = _outcome(report, check)
    limit = _words.limit(check.limit, check.typical, check.unit)
    reading = _words.measured(check)
    parts = [reading, reading and limit and f"limit {limit}" if check.limit else limit]
    said = "; ".join(filter(None, [*parts, *_words.details(check), reason]))
    verdict = "inconclusive" if (check.verdict, outcome) == ("pass", "inconclusive") else check.verdict
    return Case(outcome, verdict, _words.printable(f"{check.id} {verdict.replace('_', ' ')}: {said}"))


def explanation(report: Report, check: Check) -> str:
    """Why a case fails: the likely causes, then the row, then the capture that it is from."""
    lines = [*map(str, report.findings), case(report, check).summary, *report.warnings]
    return "\n".join([*map(_words.printable, lines), _text.headline(report)])


def _outcome(report: Report, check: Check) -> tuple[Outcome, str | None]:
    gap = check._row["gap"]
    if not check.waiver:
        if check.verdict == "fail":
            return "fail", None
        if gap == "beyond_probes" and not report._data["partial"]:
            return "inconclusive", "to accept wires that were not probed, use --partial (partial=True)"
        if gap == "unsettled":
            return "inconclusive", None
        if check.verdict == "pass":
            return "pass", None
    if report.verdict == "inconclusive" and not any(
        row.verdict == "pass" for row in report if not row.waiver
    ):
        return "inconclusive", "no row that counts has passed"
    return "skip", None
