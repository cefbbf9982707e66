"""The value of the fixture `dotclock_row`."""

from __future__ import annotations

import hashlib
import re
from functools import cached_property
from pathlib import Path

import pytest

from dotclock._api.report import Report
from dotclock._api.row import Check
from dotclock._present import test_cases
from dotclock._pytest import reports
from dotclock._pytest.failures import failing_plainly
from dotclock._pytest.marker import Marker
from dotclock._records.report import CheckRecord


class Row:
    """One row of one capture. It is checked when first needed, so a bad capture fails the test itself."""

    id: str

    def __init__(self, request: pytest.FixtureRequest, capture: reports.Captures) -> None:
        with failing_plainly(request.node):
            self._marker = Marker(request.node)
        self.id, self._request, self._capture = request.param, request, capture

    @cached_property
    def report(self) -> Report:
        return reports.report(self._request, self._capture)

    @property
    def check(self) -> Check:
        return self.report[self.id]

    @property
    def _deciding(self) -> CheckRecord:
        """A row for the picture's size that the panel file lacks has no test, so the others answer for it."""
        record, panel = self.report._record, self.report._panel
        untested = [row for row in record if panel and row.id not in (*panel.rows, "picture.match")]
        own = record[self.id]
        if own.verdict == "fail":
            return own
        return next((row for row in untested if not row.waiver), own)

    def assert_pass(self) -> None:
        """Fails the test if the row keeps the report from passing, and skips it if the row does not count."""
        __tracebackhide__ = True
        outcome, _, summary = self._case()
        if outcome == "skip" or (outcome == "inconclusive" and self._marker.allow_inconclusive):
            pytest.skip(summary)
        if outcome != "pass":
            with failing_plainly(self._request.node):
                # pytest's short summary shows only the first line.
                why = test_cases.explanation(self.report._record, self._deciding, row_first=True)
                why += self._saved_difference()
            pytest.fail(why, pytrace=False)

    def _case(self) -> test_cases.Case:
        with failing_plainly(self._request.node):
            if self.id not in self.report:
                why = f"{self.id} is no row of the interface {self.report.interface}"
                return test_cases.Case("skip", "not_applicable", why)
            return test_cases.case(self.report._record, self._deciding)

    def _saved_difference(self) -> str:
        """Returns a line that says where the picture is, if this row has one."""
        if self.id != "picture.match" or self.report.difference is None:
            return ""
        config, test = self._request.config, self._request.node
        chosen = config.getoption("dotclock_differences")
        folder = (
            config.invocation_params.dir / chosen if chosen else self._request.getfixturevalue("tmp_path")
        )
        name = re.sub(r"[^\w.-]+", "_", test.name)[:100]
        digest = hashlib.sha256(ascii(test.nodeid).encode()).hexdigest()[:8]
        path = Path(folder, f"{name}{digest}.png")
        self.report.difference.save(path)
        return f"\nThe wrong pixels are magenta in {path}"

    def __bool__(self) -> bool:
        """Only a row that passes is true, so that `assert dotclock_row` cannot mislead."""
        return self._case().outcome == "pass"

    def __repr__(self) -> str:
        return f"<Row {self.id}>"
