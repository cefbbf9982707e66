"""A batch at a glance: as text, as a page, and as tables."""

from __future__ import annotations

import csv
import io
import math
from collections import Counter
from typing import TYPE_CHECKING, Any, NamedTuple

from dotclock._base.extras import require
from dotclock._base.format import csv_text, plural, printable, quantity
from dotclock._batch import folder
from dotclock._present import html, layout, phrases, test_cases
from dotclock._present import junit as junit_xml
from dotclock._records.report import SCHEMA, ReportRecord, Row

if TYPE_CHECKING:
    import pandas as pd

    from dotclock._batch.result import Batch, Entry

_LISTED = 20
"""The most captures that text and a notebook's cell name."""
_ROWS_NAMED = 4
_SEVERITY = {"fail": 0, "inconclusive": 1, "pass": 2, "info": 3, "not_measured": 4, "not_applicable": 5}


class Worst(NamedTuple):
    """A row across the captures."""

    entry: Entry
    check: Row
    verdict: str
    outcomes: Counter[test_cases.Outcome]

    @property
    def margin(self) -> str:
        return quantity(self.check.margin, self.check.uncertainty, self.check.unit)


def worst_rows(batch: Batch) -> list[Worst]:
    """For each row, the capture with the worst verdict, and among those the one with the least margin."""
    rows: dict[str, list[tuple[Entry, Row, test_cases.Case]]] = {}
    for entry in batch._entries:
        if not isinstance(entry.result, str):
            for check in entry.result._record:
                rows.setdefault(check.id, []).append(
                    (entry, check, test_cases.case(entry.result._record, check))
                )
    found = []
    for seen in rows.values():
        entry, check, case = min(seen, key=lambda each: _severity(*each[1:]))
        found.append(
            (
                _severity(check, case)[0],
                Worst(entry, check, case.verdict, Counter(each[2].outcome for each in seen)),
            )
        )
    return [worst for _, worst in sorted(found, key=lambda pair: pair[0])]


def _severity(check: Row, case: test_cases.Case) -> tuple[int, float]:
    verdict = "inconclusive" if case.outcome == "inconclusive" else case.verdict
    return _SEVERITY[verdict], math.inf if check.margin is None else check.margin


def _problems(report: ReportRecord) -> dict[str, list[str]]:
    outcomes = {check.id: test_cases.case(report, check).outcome for check in report}
    return {
        "failed": [row for row, outcome in outcomes.items() if outcome == "fail"],
        "inconclusive": [row for row, outcome in outcomes.items() if outcome == "inconclusive"],
        "waived": [f"{name} ({reason})" for name, reason in report.waivers.items()],
        "findings": list(dict.fromkeys(finding.id for finding in report.findings)),
    }


def remarks(entry: Entry) -> list[str]:
    if isinstance(entry.result, str):
        return [entry.result.replace(str(entry.path), entry.name).removeprefix(f"{entry.name}: ")]
    problems = _problems(entry.result._record) | {"not probed": _not_probed(entry.result._record)}
    kinds = ("findings", "failed", "inconclusive", "waived", "not probed")
    for rows in (problems["failed"], problems["inconclusive"]):
        if len(rows) > _ROWS_NAMED + 1:
            rows[_ROWS_NAMED:] = [f"{len(rows) - _ROWS_NAMED} more"]
    partial = ["partial"] * ("partial" in phrases.qualifiers(entry.result._record))
    return partial + [f"{kind}: {', '.join(problems[kind])}" for kind in kinds if problems[kind]]


def _not_probed(report: ReportRecord) -> list[str]:
    """The wires that a partial check did without."""
    gaps = [check for check in report if check.gap and report.partial]
    wires = dict.fromkeys(wire for check in gaps for wire in check.unprobed)
    return [phrases.wiring({wire: wire for wire in wires})] if wires else []


def totals(batch: Batch) -> str:
    counts = ", ".join(f"{count:,} {verdict}" for verdict, count in batch._counts.items())
    reused = f" ({len(batch.reused):,} unchanged since the last run)" if batch.reused else ""
    return f"{plural(len(batch._entries), 'capture')} against {batch.panel}: {counts}{reused}"


def headline(batch: Batch) -> str:
    reports = [entry.result._record for entry in batch._entries if not isinstance(entry.result, str)]
    said = dict.fromkeys(
        words for each in reports for words in phrases.qualifiers(each) if "waived" not in words
    )
    return printable(f"{phrases.qualified(batch.verdict, said)}  {totals(batch)}")


def text(batch: Batch, width: int = layout.WIDTH) -> str:
    """Lists the captures of which there is more to say than that they pass."""
    lines = [[entry.verdict, entry.name, "; ".join(remarks(entry))] for entry in batch._worst_first]
    lines = [line for line in lines if line[-1]]
    more = f"\n  and {len(lines) - _LISTED:,} more" if len(lines) > _LISTED else ""
    others = (
        batch._other_files
        and f" It also lists {plural(len(batch._other_files), 'file')} that did not look like captures."
    )
    return layout.joined(
        headline(batch),
        layout.table(lines[:_LISTED], width) + more,
        printable(f"The overview is {batch.out / folder.INDEX}.{others or ''}"),
    )


def index(batch: Batch) -> str:
    return _render("batch.html", batch, batch._worst_first, link=folder.link)


def cell(batch: Batch) -> str:
    return _render("cells/batch.html", batch, batch._worst_first[:_LISTED], link=None)


def _render(template: str, batch: Batch, entries: list[Entry], **values: Any) -> str:
    values |= {"counts": totals(batch), "rows": worst_rows(batch), "remarks": remarks}
    return html.render(template, batch=batch, entries=entries, **values)


def junit(batch: Batch) -> str:
    return junit_xml.document(
        junit_xml.unchecked(name, result)
        if isinstance(result, str)
        else junit_xml.suite(name, result._record)
        for name, _, result, _ in batch._entries
    )


def summary(batch: Batch) -> str:
    """CSV with a line for each capture, which ends in each row's margin."""
    lines = [_summarized(entry) | {"panel": batch.panel, "schema": SCHEMA} for entry in batch._entries]
    fixed = [*folder.SUMMARY_COLUMNS, "error", "report", "sha256", "schema"]
    columns = dict.fromkeys(
        [*fixed, *(key for line in lines for key in line if key != "qualifiers"), "qualifiers"]
    )
    output = io.StringIO()
    writer = csv.DictWriter(output, columns)
    writer.writeheader()
    writer.writerows(
        {key: csv_text(value) if isinstance(value, str) else value for key, value in line.items()}
        for line in lines
    )
    return output.getvalue()


def _summarized(entry: Entry) -> dict[str, object]:
    line: dict[str, object] = {"capture": entry.name, "verdict": entry.verdict}
    if isinstance(entry.result, str):
        return line | {"error": entry.result}
    report = entry.result._record
    digests = " ".join(each.sha256 or "" for each in report.captures)
    return (
        line
        | {"frames": report.frames, "report": folder.link(entry.path), "sha256": digests}
        | {kind: "; ".join(items) for kind, items in _problems(report).items()}
        | {"qualifiers": "; ".join(phrases.qualifiers(report))}
        | {f"{check.id} margin ({check.unit})": check.margin for check in report if check.unit}
    )


def table(batch: Batch) -> pd.DataFrame:
    lines: list[dict[Any, Any]] = []
    pandas = require("pandas", "pandas")
    for name, _, result, _ in batch._entries:
        if isinstance(result, str):
            lines.append({"capture": name, "id": None, "verdict": "error", "note": result})
        else:
            lines += [{"capture": name} | row for row in result.to_pandas().reset_index().to_dict("records")]
    table: pd.DataFrame = pandas.DataFrame(lines)
    return table
