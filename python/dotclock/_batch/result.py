"""What a batch found."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from dotclock._api.report import Report
from dotclock._batch import overview
from dotclock._records.report import Verdict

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

    def __init__(self, entries: list[Entry], panel: str, out: Path, other_files: list[Path]) -> None:
        self._entries, self.panel, self.out, self._other_files = entries, panel, out, other_files
        self._worst_first = sorted(entries, key=lambda entry: _WORST_FIRST.index(entry.verdict))
        self._counts = Counter(entry.verdict for entry in self._worst_first)
        self.verdict = self._worst_first[0].verdict
        self.reports = {entry.name: entry.result for entry in entries if isinstance(entry.result, Report)}
        self.errors = {entry.name: entry.result for entry in entries if isinstance(entry.result, str)}
        self.reused = [entry.name for entry in entries if entry.reused]

    def assert_pass(self) -> None:
        """Raises an `AssertionError` that lists the captures that do not pass, if there are any."""
        __tracebackhide__ = True
        if not self:
            raise AssertionError(str(self))

    def to_pandas(self) -> pd.DataFrame:
        """A line for each capture and row. An unreadable capture has one, with the verdict `error`."""
        return overview.table(self)

    def __bool__(self) -> bool:
        """Only a batch that passes is true, so that `assert batch` cannot mislead."""
        return self.verdict == "pass"

    def __repr__(self) -> str:
        return f"<Batch {overview.headline(self)}>"

    def __str__(self) -> str:
        return overview.text(self)

    def _repr_html_(self) -> str:
        return overview.cell(self)
