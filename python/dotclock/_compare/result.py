"""What a comparison found."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from dotclock._base import files
from dotclock._base.capture_files import CaptureFiles
from dotclock._base.code_page import for_stdout
from dotclock._base.files import StrPath
from dotclock._present import differences, html
from dotclock._records.differences import ComparisonRecord, Difference
from dotclock._records.plain import to_plain

if TYPE_CHECKING:
    from dotclock._compare.picture import Pictures


class Comparison:
    """What `compare` found."""

    differences: list[Difference]
    """The most telling first. In two batches, capture by capture."""
    missing: list[str]
    """The captures that only one of two batches has a report on."""
    not_compared: list[str]
    """What could not be compared, and why."""

    def __init__(
        self, record: ComparisonRecord, pictures: Pictures | None, inputs: list[CaptureFiles]
    ) -> None:
        self._record, self._pictures, self._inputs = record, pictures, inputs
        self.differences = list(record.differences)
        self.missing = list(dict.fromkeys(each.capture for each in record.missing))
        self.not_compared = differences.not_compared(record)

    def to_dict(self) -> dict[str, Any]:
        """The comparison as plain data. docs/reference/comparing.md describes it."""
        data: dict[str, Any] = to_plain(self._record)
        return data

    def to_json(self, path: StrPath | None = None) -> str:
        """Returns the comparison as JSON, and writes it to `path` if one is given."""
        return self._deliver(json.dumps(self.to_dict(), indent=1, allow_nan=False) + "\n", path)

    def to_html(self, path: StrPath | None = None) -> str:
        """Returns an offline page, and writes it to `path` if one is given."""
        return self._deliver(self._render("comparison.html"), path)

    def _deliver(self, content: str, path: StrPath | None) -> str:
        if path is not None:
            for capture in self._inputs:
                capture.refuse_as_output(path)
            files.write(path, content)
        return content

    def _render(self, template: str) -> str:
        return html.render(template, comparison=self._record, pictures=self._pictures, words=differences)

    def __bool__(self) -> bool:
        """True only if nothing differs or is missing, as a report is true only if it passes."""
        return self._record.is_same

    def _repr_html_(self) -> str:
        return self._render("cells/comparison.html")

    def __repr__(self) -> str:
        return f"<Comparison {differences.headline(self._record)}>"

    def __str__(self) -> str:
        return for_stdout(differences.text(self._record))
