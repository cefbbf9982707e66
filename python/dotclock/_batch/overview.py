"""A batch at a glance: as text, as a page, and as tables."""

from __future__ import annotations

import csv
import io
import math
import re
from collections import Counter
from typing import TYPE_CHECKING, Any, NamedTuple

from dotclock import _cases, _html, _junit, _text, _words
from dotclock._batch import folder
from dotclock._extras import require
from dotclock._report import SCHEMA

if TYPE_CHECKING:
    import pandas as pd

    from dotclock._batch.result import Batch, Entry
    from dotclock._report import Check, Report

_LISTED = 20
"""The most captures that text and a notebook's cell name."""
_ROWS_NAMED = 4
_SEVERITY = {"fail": 0, "inconclusive": 1, "pass": 2, "info": 3, "not_measured": 4, "not_applicable": 5}


class Worst(NamedTuple):
    """A row across the captures."""

    entry: Entry
    check: Check
    verdict: str
    outcomes: Counter[_cases.Outcome]

    @property
    def margin(self) -> str:
        return _words.quantity(self.check.margin, self.check.uncertainty, self.check.unit)


def worst_rows(batch: Batch) -> list[Worst]:
    """For each row, the capture with the worst verdict, and among those the one with the least margin."""
    rows: dict[str, list[tuple[Entry, Check, _cases.Case]]] = {}
    for entry in batch._entries:
        if not isinstance(entry.result, str):
            for check in entry.result:
                rows.setdefault(check.id, []).append((entry, check, _cases.case(entry.result, check)))
    found = []
    for seen in rows.values():
        entry, check, case = min(seen, key=lambda each: _badness(*each[1:]))
        found.append(
            (
                _badness(check, case)[0],
                Worst(entry, check, case.verdict, Counter(each[2].outcome for each in seen)),
            )
        )
    return [worst for _, worst in sorted(found, key=lambda pair: pair[0])]


def _badness(check: Check, case: _cases.Case) -> tuple[int, float]:
    verdict = "inconclusive" if case.outcome == "inconclusive" else case.verdict
    return _SEVERITY[verdict], math.inf if check.margin is None else check.margin


def _troubles(report: Report) -> dict[str, list[str]]:
    outcomes = {check.id: _cases.case(report, check).outcome for check in report}
    return {
        "failed": [row for row, outcome in outcomes.items() if outcome == "fail"],
        "inconclusive": [row for row, outcome in outcomes.items() if outcome == "inconclusive"],
        "waived": [f"{check.id} ({check.waiver})" for check in report if check.waiver],
        "findings": list(dict.fromkeys(finding.id for finding in report.findings)),
    }


def remarks(entry: Entry) -> list[str]:
    if isinstance(entry.result, str):
        return [entry.result.replace(str(entry.path), entry.name).removeprefix(f"{entry.name}: ")]
    troubles = _troubles(entry.result) | {"not probed": _accepted(entry.result)}
    kinds = ("findings", "failed", "inconclusive", "waived", "not probed")
    for rows in (troubles["failed"], troubles["inconclusive"]):
        if len(rows) > _ROWS_NAMED + 1:
            rows[_ROWS_NAMED:] = [f"{len(rows) - _ROWS_NAMED} more"]
    return [f"{kind}: {', '.join(troubles[kind])}" for kind in kinds if troubles[kind]]


def _accepted(report: Report) -> list[str]:
    """The wires that a partial check did without."""
    gaps = [check for check in report if check._row["gap"] and report._data["partial"]]
    wires = dict.fromkeys(wire for check in gaps for wire in check.unprobed)
    return [_words.wiring({wire: wire for wire in wires})] if wires else []


def tally(batch: Batch) -> str:
    counts = ", ".join(f"{count:,} {verdict}" for verdict, count in batch._counts.items())
    reused = f" ({len(batch.reused):,} unchanged since the last run)" if batch.reused else ""
    return f"{_words.plural(len(batch._entries), 'capture')} against {batch.panel}: {counts}{reused}"


def headline(batch: Batch) -> str:
    return _words.printable(f"{batch.verdict.upper()}  {tally(batch)}")


def text(batch: Batch, width: int = _text.WIDTH) -> str:
    """Lists the captures of which there is more to say than that they pass."""
    lines = [[entry.verdict, entry.name, "; ".join(remarks(entry))] for entry in batch._worst_first]
    lines = [line for line in lines if line[-1]]
    more = f"\n  and {len(lines) - _LISTED:,} more" if len(lines) > _LISTED else ""
    others = (
        batch._passed_over
        and f" It also lists {_words.plural(len(batch._passed_over), 'file')} not taken for captures."
    )
    return _text._joined(
        headline(batch),
        _text.table(lines[:_LISTED], width) + more,
        _words.printable(f"The overview is {batch.out / folder.INDEX}.{others or ''}"),
    )


def index(batch: Batch) -> str:
    return _render("batch.html", batch, batch._worst_first, link=folder.link)


def cell(batch: Batch) -> str:
    return _render("cells/batch.html", batch, batch._worst_first[:_LISTED], link=None)


def _render(template: str, batch: Batch, entries: list[Entry], **values: Any) -> str:
    values |= {"tally": tally(batch), "rows": worst_rows(batch), "remarks": remarks}
    return _html.render(template, batch=batch, entries=entries, **values)


def junit(batch: Batch) -> str:
    return _junit.document(
        _junit.unchecked(name, result) if isinstance(result, str) else _junit.suite(name, result)
        for name, _, result, _ in batch._entries
    )


def summary(batch: Batch) -> str:
    """CSV with a line for each capture, which ends in each row's margin."""
    lines = [_summarized(entry) | {"panel": batch.panel, "schema": SCHEMA} for entry in batch._entries]
    fixed = [*folder.SUMMARY_COLUMNS, "error", "report", "sha256", "schema"]
    columns = dict.fromkeys([*fixed, *(key for line in lines for key in line)])
    output = io.StringIO()
    writer = csv.DictWriter(output, columns)
    writer.writeheader()
    writer.writerows({key: _inert(value) for key, value in line.items()} for line in lines)
    return output.getvalue()


def _summarized(entry: Entry) -> dict[str, object]:
    line: dict[str, object] = {"capture": entry.name, "verdict": entry.verdict}
    if isinstance(report := entry.result, str):
        return line | {"error": report}
    return (
        line
        | {"frames": report.frames, "report": folder.link(entry.path), "sha256": report.capture["sha256"]}
        | {kind: "; ".join(items) for kind, items in _troubles(report).items()}
        | {f"{check.id} margin ({check.unit})": check.margin for check in report if check.unit}
    )


def _inert(value: object) -> object:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.

    Where the list separator is `;`, it also starts a new cell after each of those, quoted or not.
    """
    if not isinstance(value, str):
        return value
    return re.sub(r"""(^|;)(?=[\s"]*[-+=@])""", r"\1'", _words.printable(value))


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
