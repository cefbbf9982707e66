"""A batch at a glance: as text, as a page to sign, and as JUnit XML."""

from __future__ import annotations

import hashlib
import json
import math
from collections import Counter
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from dotclock._base.format import distance, number, plural, printable, with_unit
from dotclock._batch import folder, lot, statistics
from dotclock._present import html, layout, phrases, test_cases
from dotclock._present import junit as junit_xml
from dotclock._records.panel import PanelRecord
from dotclock._records.report import CheckRecord, ReportRecord

if TYPE_CHECKING:
    from dotclock._batch.result import Batch, Entry

_LISTED = 20
"""The most captures that text and a notebook's cell name."""
_ROWS_NAMED = 4
_RANKS = {"fail": 0, "inconclusive": 1, "pass": 2, "info": 3, "not_measured": 4, "not_applicable": 5}


class Worst(NamedTuple):
    """A row across the captures."""

    entry: Entry
    check: CheckRecord
    verdict: str
    outcomes: Counter[test_cases.Outcome]

    @property
    def margin(self) -> str:
        check = self.check
        if check.margin is None:
            return ""
        plus_minus = f" ± {number(check.uncertainty, check.uncertainty)}" if check.uncertainty else ""
        return with_unit(distance(check.margin, check.uncertainty, check.min) + plus_minus, check.unit)


class _Judged(NamedTuple):
    """A row in one capture."""

    entry: Entry
    check: CheckRecord
    case: test_cases.Case

    @property
    def rank(self) -> int:
        return _RANKS["inconclusive" if self.case.outcome == "inconclusive" else self.case.verdict]

    @property
    def margin(self) -> float:
        return math.inf if self.check.margin is None else self.check.margin


def worst_rows(batch: Batch) -> list[Worst]:
    """For each row, the capture with the worst verdict, and among those the one with the least margin."""
    rows: dict[str, list[_Judged]] = {}
    for entry in batch._entries:
        if not isinstance(entry.result, str):
            for check, case in test_cases.cases(entry.result._record):
                rows.setdefault(check.id, []).append(_Judged(entry, check, case))
    worst = [min(of_row, key=lambda each: (each.rank, each.margin)) for of_row in rows.values()]
    return [
        Worst(entry, check, case.verdict, Counter(each.case.outcome for each in rows[check.id]))
        for entry, check, case in sorted(worst, key=lambda each: each.rank)
    ]


def problems(report: ReportRecord) -> dict[str, list[str]]:
    outcomes = {check.id: case.outcome for check, case in test_cases.cases(report)}
    return {
        "failed": [row for row, outcome in outcomes.items() if outcome == "fail"],
        "inconclusive": [row for row, outcome in outcomes.items() if outcome == "inconclusive"],
        "waived": [f"{name} ({reason})" for name, reason in report.waivers.items()],
        "findings": list(dict.fromkeys(finding.id for finding in report.findings)),
    }


def remarks(entry: Entry) -> list[str]:
    if isinstance(entry.result, str):
        return [entry.result.replace(str(entry.path), entry.name).removeprefix(f"{entry.name}: ")]
    said = problems(entry.result._record) | {"not probed": _not_probed(entry.result._record)}
    kinds = ("findings", "failed", "inconclusive", "waived", "not probed")
    for rows in (said["failed"], said["inconclusive"]):
        if len(rows) > _ROWS_NAMED + 1:
            rows[_ROWS_NAMED:] = [f"{len(rows) - _ROWS_NAMED} more"]
    partial = ["partial"] if "partial" in phrases.qualifiers(entry.result._record) else []
    return partial + [f"{kind}: {', '.join(said[kind])}" for kind in kinds if said[kind]]


def _not_probed(report: ReportRecord) -> list[str]:
    """The wires that a partial check did without."""
    gaps = [check for check in report if check.gap and report.partial]
    wires = dict.fromkeys(wire for check in gaps for wire in check.unprobed)
    return [phrases.wires(wires)] if wires else []


def totals(batch: Batch) -> str:
    counts = ", ".join(f"{count:,} {verdict}" for verdict, count in batch._counts.items())
    reused = f" ({len(batch.reused):,} unchanged since the last run)" if batch.reused else ""
    return f"{plural(len(batch._entries), 'capture')} against {batch.panel}: {counts}{reused}"


def headline(batch: Batch) -> str:
    return printable(f"{phrases.qualified(batch.verdict, _qualifiers(batch))}  {totals(batch)}")


def _qualifiers(batch: Batch) -> list[str]:
    every = (words for report in batch._records.values() for words in phrases.qualifiers(report))
    return [words for words in dict.fromkeys(every) if "waived" not in words]


def _guards(batch: Batch) -> list[str]:
    return list(
        dict.fromkeys(words for report in batch._records.values() for words in phrases.guards(report))
    )


def _provisos(batch: Batch) -> list[tuple[str, str]]:
    """What must stand beside the verdict on a page, each with its title."""
    waivers = {name: reason for report in batch._records.values() for name, reason in report.waivers.items()}
    others = [words for words in _qualifiers(batch) if not words.endswith("guarded")]
    return [
        *(("Guarded", words) for words in _guards(batch)),
        *(("Waived", f"{name} ({reason})") for name, reason in waivers.items()),
        *([("For some or all captures", "; ".join(others))] if others else []),
    ]


def text(batch: Batch, width: int = layout.WIDTH) -> str:
    """Lists the captures of which there is more to say than that they pass."""
    lines = [[entry.verdict, entry.name, "; ".join(remarks(entry))] for entry in batch._worst_first]
    lines = [line for line in lines if line[-1]]
    more = f"\n  and {len(lines) - _LISTED:,} more" if len(lines) > _LISTED else ""
    unlabelled = batch.unlabelled[:_LISTED]
    if len(batch.unlabelled) > _LISTED:
        unlabelled.append(f"and {len(batch.unlabelled) - _LISTED:,} more")
    where = f"The overview is {batch.out / folder.INDEX}."
    if batch._other_files:
        where += f" It also lists {plural(len(batch._other_files), 'file')} that did not look like captures."
    return layout.joined(
        headline(batch),
        layout.section("Guards", _guards(batch), width),
        layout.table(lines[:_LISTED], width) + more,
        layout.section("Checked without labels, since the path does not fit the pattern", unlabelled, width),
        printable(where),
    )


def index(batch: Batch, panel: PanelRecord, summary: bytes) -> str:
    """`summary` is the content of summary.csv, whose hash stands for the results on each printed page."""
    overrides = json.loads(panel.file.overrides)
    return _render(
        "batch.html",
        batch,
        batch._worst_first,
        link=folder.link,
        headline=headline(batch),
        date=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z"),
        panel=panel,
        interfaces=_interfaces(batch),
        overridden=", ".join(f"{key} = {overrides[key]}" for key in panel.overridden if key in overrides),
        panel_sha256=panel.file.sha256,
        summary_sha256=hashlib.sha256(summary).hexdigest(),
        spreads=list(map(statistics.spread, batch._samples.values())),
    )


def _interfaces(batch: Batch) -> str:
    counts = Counter(report.interface for report in batch._records.values() if report.interface)
    return ", ".join(f"{name} in {plural(count, 'capture')}" for name, count in counts.items())


def cell(batch: Batch) -> str:
    """The table of corners has every capture that passes, so those need not be listed."""
    entries = [each for each in batch._worst_first if each.name not in batch.labels or remarks(each)]
    return _render("cells/batch.html", batch, entries[:_LISTED], link=None)


def _render(template: str, batch: Batch, entries: list[Entry], **values: Any) -> str:
    values |= {"counts": totals(batch), "rows": worst_rows(batch), "remarks": remarks}
    values |= {"provisos": _provisos(batch), "lot": lot}
    return html.render(template, batch=batch, entries=entries, **values)


def junit(batch: Batch) -> str:
    return junit_xml.document(
        junit_xml.unchecked(entry.name, entry.result)
        if isinstance(entry.result, str)
        else junit_xml.suite(entry.name, entry.result._record)
        for entry in batch._entries
    )
