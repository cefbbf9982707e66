"""What a batch found."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from dotclock._api.report import Report
from dotclock._base.code_page import for_stdout
from dotclock._base.extras import require
from dotclock._batch import labels, overview, statistics, tables
from dotclock._batch.labels import LabelPattern
from dotclock._records.report import ReportRecord, Verdict

if TYPE_CHECKING:
    import pandas as pd

BatchVerdict = Verdict | Literal["error"]
_WORST_FIRST: tuple[BatchVerdict, ...] = ("error", "fail", "inconclusive", "pass")


class Entry(NamedTuple):
    name: str
    path: Path
    result: Report | str
    """The report, or why there is none."""
    reused: bool

    @property
    def verdict(self) -> BatchVerdict:
        return "error" if isinstance(self.result, str) else self.result.verdict


class Batch:
    """What `batch` found. Each capture is in `reports` or `errors`, by its path from their common folder."""

    verdict: BatchVerdict
    """The worst of the captures': `error`, then `fail`, then `inconclusive`. `pass` only if all pass."""
    panel: str
    """The panel's name."""
    out: Path
    """The folder that holds the reports."""
    reports: dict[str, Report]
    """As loaded from JSON: with every figure, but no frames."""
    errors: dict[str, str]
    """Why a capture has no report."""
    reused: list[str]
    """The captures that an earlier run had finished."""
    labels: dict[str, dict[str, int | float | str]]
    """The labels of each capture whose path fits the pattern."""
    unlabelled: list[str]
    """The captures whose paths do not fit it. They were checked all the same."""
    notes: dict[str, str]
    """The user's notes for the page to sign."""

    def __init__(
        self,
        entries: list[Entry],
        panel: str,
        out: Path,
        other_files: list[Path],
        pattern: LabelPattern | None = None,
        notes: Mapping[str, str] | None = None,
    ) -> None:
        self._entries, self.panel, self.out, self._other_files = entries, panel, out, other_files
        self._worst_first = sorted(entries, key=lambda entry: _WORST_FIRST.index(entry.verdict))
        self._counts = Counter(entry.verdict for entry in self._worst_first)
        self.verdict = self._worst_first[0].verdict
        self.reports = {entry.name: entry.result for entry in entries if isinstance(entry.result, Report)}
        self.errors = {entry.name: entry.result for entry in entries if isinstance(entry.result, str)}
        self.reused = [entry.name for entry in entries if entry.reused]
        self.notes = dict(notes or {})
        self._pattern = pattern
        written = {entry.name: pattern.read(entry.path) for entry in entries} if pattern else {}
        self._written_labels = {name: texts for name, texts in written.items() if texts}
        self.unlabelled = [name for name, texts in written.items() if not texts]
        self.labels = {
            name: {label: labels.value(text) for label, text in texts.items()}
            for name, texts in self._written_labels.items()
        }

    @property
    def _label_names(self) -> list[str]:
        return self._pattern.names if self._pattern else []

    @cached_property
    def _records(self) -> dict[str, ReportRecord]:
        return {each.name: each.result._record for each in self._entries if isinstance(each.result, Report)}

    @cached_property
    def _samples(self) -> dict[str, list[statistics.Sample]]:
        return statistics.samples(self._records)

    def assert_pass(self) -> None:
        """Raises an `AssertionError` that lists the captures that do not pass, if there are any."""
        __tracebackhide__ = True
        if not self:
            raise AssertionError(str(self))

    def to_pandas(self) -> pd.DataFrame:
        """A line for each capture and row, with its labels. An unreadable capture has one: an `error`."""
        return tables.rows(self)

    def statistics(self) -> pd.DataFrame:
        """A table by row id, with the `count`, `mean`, `std`, `min`, `max` and `cpk` over the captures.

        Each capture gives the mean of its worst wire, or else its worst reading; `basis` says which. There is
        no Cpk for fewer than eight captures, or for a row without spread or a limit; `note` says why.

        `std` divides by `count` - 1, and `uncertainty` is the largest of any capture's figure. Cpk counts
        from `limit`, which lists several if the captures' interfaces differ. With a guard it is the tightened
        limit, and `datasheet_limit` has the other.
        """
        spreads = list(map(statistics.spread, self._samples.values()))
        table: pd.DataFrame = require("pandas", "pandas").DataFrame(
            spreads, columns=statistics.Spread._fields
        )
        return table.astype({"std": float, "cpk": float}).set_index("id")

    def __bool__(self) -> bool:
        """Only a batch that passes is true, so that `assert batch` cannot mislead."""
        return self.verdict == "pass"

    def __repr__(self) -> str:
        return f"<Batch {overview.headline(self)}>"

    def __str__(self) -> str:
        return for_stdout(overview.text(self))

    def _repr_html_(self) -> str:
        return overview.cell(self)
