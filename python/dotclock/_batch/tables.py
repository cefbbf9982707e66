"""A batch as tables: summary.csv, and the one for pandas."""

from __future__ import annotations

import csv
import io
from typing import TYPE_CHECKING, Any

from dotclock._api.row import FIELDS
from dotclock._base.extras import require
from dotclock._base.format import csv_text, limit
from dotclock._batch import folder, overview
from dotclock._present import phrases
from dotclock._records.report import SCHEMA, CheckRecord

if TYPE_CHECKING:
    import pandas as pd

    from dotclock._batch.result import Batch, Entry

_FIRST_COLUMNS = (*folder.SUMMARY_COLUMNS, "error", "report", "sha256", "schema")
COLUMNS = (
    *_FIRST_COLUMNS,
    "qualifiers",
    *FIELDS,
    *("worst_time_s", "worst_signal", "worst_frame", "worst_line", "mean", "mean_uncertainty"),
)
"""The names that either table uses, and so no label can have."""


def summary(batch: Batch) -> str:
    """CSV with a line for each capture: its verdict and labels, then each row's margin, then the means."""
    rows = [row for report in batch._records.values() for row in report]
    columns = dict.fromkeys(
        [
            *_FIRST_COLUMNS,
            *batch._label_names,
            *(column for cells in (_margin, _mean, _limits) for row in rows for column in cells(row)),
            "qualifiers",
        ]
    )
    output = io.StringIO()
    writer = csv.DictWriter(output, columns)
    writer.writeheader()
    for entry in batch._entries:
        line = (
            _summarized(entry) | {"panel": batch.panel, "schema": SCHEMA} | batch.labels.get(entry.name, {})
        )
        writer.writerow(
            {key: csv_text(cell) if isinstance(cell, str) else cell for key, cell in line.items()}
        )
    return output.getvalue()


def _summarized(entry: Entry) -> dict[str, object]:
    line: dict[str, object] = {"capture": entry.name, "verdict": entry.verdict}
    if isinstance(entry.result, str):
        return line | {"error": entry.result}
    report = entry.result._record
    digests = " ".join(each.sha256 or "" for each in report.captures)
    line |= {"frames": report.frames, "report": folder.link(entry.path), "sha256": digests}
    line |= {kind: "; ".join(items) for kind, items in overview.problems(report).items()}
    for row in report:
        line |= _margin(row) | _mean(row) | _limits(row)
    return line | {"qualifiers": "; ".join(phrases.qualifiers(report))}


def _margin(row: CheckRecord) -> dict[str, object]:
    return {f"{row.id} margin ({row.unit})": row.margin} if row.unit else {}


def _mean(row: CheckRecord) -> dict[str, object]:
    if row.estimate is None:
        return {}
    return {
        f"{row.id} mean ({row.unit})": row.estimate.mean,
        f"{row.id} mean_uncertainty ({row.unit})": row.estimate.uncertainty,
    }


def _limits(row: CheckRecord) -> dict[str, object]:
    if not row.datasheet_limit:
        return {}
    return {
        f"{row.id} limit": limit(row.limit, None, row.unit),
        f"{row.id} datasheet_limit": limit(row.datasheet_limit, None, row.unit),
    }


def rows(batch: Batch) -> pd.DataFrame:
    """The labels come last, so the other columns keep their places."""
    lines: list[dict[Any, Any]] = []
    pandas = require("pandas", "pandas")
    for entry in batch._entries:
        name, result = entry.name, entry.result
        if isinstance(result, str):
            lines.append({"capture": name, "id": None, "verdict": "error", "note": result})
        else:
            lines += [{"capture": name} | row for row in result.to_pandas().reset_index().to_dict("records")]
    table: pd.DataFrame = pandas.DataFrame(lines)
    for label in batch._label_names:
        table[label] = [batch.labels.get(line["capture"], {}).get(label) for line in lines]
    return table
