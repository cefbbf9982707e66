"""The outcome of a check. Every output is made from the one dictionary that a `Report` holds."""

from __future__ import annotations

import copy
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from dotclock import _core, _files, _html, _text
from dotclock._errors import UsageError
from dotclock._extras import require
from dotclock._files import StrPath
from dotclock._mode import Mode

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

    from dotclock._capture import Capture
    from dotclock._frame import Frame
    from dotclock._panel import Panel
    from dotclock._video import Video

SCHEMA = 1

Verdict = Literal["pass", "fail", "inconclusive"]
RowVerdict = Verdict | Literal["not_measured", "not_applicable", "info"]


@dataclass(frozen=True, kw_only=True)
class Check:
    """One row of the datasheet, judged. docs/reports.md describes each field; `None` is unknown."""

    id: str
    title: str
    verdict: RowVerdict
    symbol: str | None = None
    source: str | None = None
    unit: str = ""
    min: float | None = None
    max: float | None = None
    limit_min: float | None = None
    limit_max: float | None = None
    limit: str | None = None
    typical: float | None = None
    deviation: float | None = None
    margin: float | None = None
    uncertainty: float | None = None
    count: int = 0
    violations: int = 0
    undecided: int = 0
    worst: Mapping[str, Any] | None = None
    seen: str | None = None
    note: str | None = None
    unprobed: list[str] = field(default_factory=list)
    needed_sample_rate: float | None = None
    estimate: Mapping[str, Any] | None = None
    waiver: str | None = None
    _row: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)

    @property
    def histogram(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """The values that were read, and how often each was."""
        import numpy as np

        pairs = self._row["histogram"]
        return np.array([value for value, _ in pairs], np.float64), np.array(
            [count for _, count in pairs], np.int64
        )

    @property
    def first_violations(self) -> NDArray[np.void]:
        """Up to 100 records: `time_s`, `end_s`, `frame`, `line`, `value` (NaN where unknown) and `signal`."""
        import numpy as np

        layout = [*((name, "f8") for name in ("time_s", "end_s", "frame", "line", "value")), ("signal", "U8")]
        return np.array(
            [tuple(place[name] for name, _ in layout) for place in self._row["first_violations"]], layout
        )

    def _repr_html_(self) -> str:
        return _html.render("cells/check.html", check=self)

    def __str__(self) -> str:
        return _text.rows([self])


_CHECK_KEYS = [field.name for field in fields(Check) if field.name != "_row"]


def new_row(**values: Any) -> dict[str, Any]:
    """A row of a report's dictionary, with every key."""
    check = Check(**{key: value for key, value in values.items() if key in _CHECK_KEYS})
    gap = "unsettled" if check.verdict in ("inconclusive", "not_measured") else None
    return (
        {key: getattr(check, key) for key in _CHECK_KEYS}
        | {"first_violations": [], "histogram": [], "gap": gap}
        | values
    )


@dataclass(frozen=True)
class Finding:
    """A likely cause, with its evidence and what to change. docs/findings.md lists the ids."""

    id: str
    message: str
    evidence: Mapping[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.id}: {self.message}"


class Report:
    """What `check` found. `report["data.hold"]` is one row; iterating gives them all."""

    verdict: Verdict
    panel: str
    frames: int
    """The number of whole frames."""
    mode: Mode
    checks: list[Check]
    findings: list[Finding]
    capture: Mapping[str, Any]
    wiring: Mapping[str, str]
    wires: Mapping[str, Mapping[str, float | None]]
    """Each wire's shortest and mean setup and hold, in ns."""
    serial: Mapping[str, Any] | None
    """The register writes, if the serial interface was probed."""
    assumptions: list[str]
    warnings: list[str]
    difference: Frame | None = None
    """With `expect`, the picture in grey, and in magenta the pixels that were wrong in any frame."""

    def __init__(
        self, data: dict[str, Any], capture: Capture | None = None, panel: Panel | None = None
    ) -> None:
        self._data, self._capture, self._panel = data, capture, panel
        self.checks = [Check(**{key: row[key] for key in _CHECK_KEYS}, _row=row) for row in data["checks"]]
        self.findings = [
            Finding(found["id"], found["message"], found["evidence"]) for found in data["findings"]
        ]
        self.mode = Mode(**{key: data["mode"].get(key) for key in Mode()})
        judged = [(row["verdict"], row["gap"]) for row in data["checks"] if row["waiver"] is None]
        data["verdict"] = json.loads(_core.overall(json.dumps(judged), data["partial"]))
        for key in (
            "verdict",
            "panel",
            "frames",
            "capture",
            "wiring",
            "wires",
            "serial",
            "assumptions",
            "warnings",
        ):
            setattr(self, key, data[key])

    @staticmethod
    def _of(measured: str, name: str, panel: Panel, partial: bool, capture: Capture | None = None) -> Report:
        """Completes the core's JSON for the capture called `name`."""
        head = {
            "schema": SCHEMA,
            "dotclock": _core.VERSION,
            "panel": panel.name,
            "datasheet": panel.datasheet,
        }
        data = head | json.loads(measured) | {"partial": partial, "findings": []}
        data["capture"] = {"name": name, "sha256": None} | data["capture"]
        data["checks"] = [row | {"waiver": None} for row in data["checks"]]
        return Report(data, capture, panel)

    def _but(self, **changes: Any) -> Report:
        """Returns a copy with these keys of the dictionary replaced."""
        report = copy.copy(self)
        Report.__init__(report, self._data | changes, self._capture, self._panel)
        return report

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Report:
        """The inverse of `to_dict`. The report has every figure, but no capture to draw from."""
        schema = data.get("schema") if isinstance(data, Mapping) else None
        if isinstance(schema, int) and schema > SCHEMA:
            raise UsageError(
                f"the report has schema {schema}, and this dotclock reads up to {SCHEMA}. Upgrade it."
            )
        try:
            if schema != SCHEMA:
                raise KeyError("schema")
            report = Report(copy.deepcopy(dict(data)))
            # A value of the wrong kind shows when it is put into words.
            str(report)
            report.to_json()
            return report
        except (KeyError, TypeError, AttributeError, ValueError, OverflowError) as problem:
            reason = f"it lacks {problem}" if isinstance(problem, KeyError) else str(problem).rstrip(".")
            raise UsageError(
                f"this is not a dotclock report: {reason}. Make one with `dotclock check --json`."
            ) from None

    @staticmethod
    def load(path: StrPath) -> Report:
        """Reads a report that was saved as JSON."""
        text = _files.read_text(path, UsageError, most=1 << 28)
        try:
            return Report.from_dict(json.loads(text))
        except (ValueError, RecursionError) as problem:
            reason = (
                problem
                if isinstance(problem, UsageError)
                else f"is not JSON ({problem}). Save the report again."
            )
            raise UsageError(f"{os.fspath(path)}: {reason}") from None

    def to_dict(self) -> dict[str, Any]:
        """The report as plain data. docs/reports.md describes it."""
        data = copy.deepcopy(self._data)
        if self._capture:
            data["capture"]["sha256"] = self._capture.sha256
        return data

    def to_json(self, path: StrPath | None = None) -> str:
        """Returns the report as JSON, and writes it to `path` if one is given."""
        return self._deliver(json.dumps(self.to_dict(), indent=1, allow_nan=False) + "\n", path)

    def to_html(self, path: StrPath | None = None) -> str:
        """Returns an offline page to print and sign, and writes it to `path` if one is given."""
        return self._deliver(_html.render("report.html", report=self), path)

    def to_junit(self, path: StrPath | None = None) -> str:
        """Returns JUnit XML with a test case for each row, and writes it to `path` if one is given."""
        from dotclock import _junit

        return self._deliver(_junit.document([_junit.suite(self.capture["name"], self)]), path)

    def to_pandas(self) -> pd.DataFrame:
        """The rows as a table by id. The columns are the figures of `Check`, then those of `worst`."""
        nested = ("worst", "estimate", "unprobed")
        table: pd.DataFrame = require("pandas", "pandas").DataFrame(
            {key: getattr(check, key) for key in _CHECK_KEYS if key not in nested}
            | {f"worst_{key}": (check.worst or {}).get(key) for key in ("time_s", "signal", "frame", "line")}
            for check in self
        )
        return table.set_index("id")

    def _deliver(self, text: str, path: StrPath | None) -> str:
        if path is not None:
            if self._capture:
                self._capture._guard(path)
            _files.write(path, text)
        return text

    def waive(self, row: str, reason: str) -> Report:
        """Returns a report in which that row no longer counts. It keeps its verdict, and shows the reason."""
        if not isinstance(reason, str) or not reason.strip():
            raise UsageError(f"the waiver of {row} has no reason. Say why it is acceptable.")
        if row not in self:
            raise UsageError(f"cannot waive {row!r}: {self._no_such(row)}")
        return self._but(
            checks=[old | {"waiver": reason} if old["id"] == row else old for old in self._data["checks"]]
        )

    def assert_pass(self) -> None:
        """Raises an `AssertionError` that shows the causes and the rows, unless the verdict is `pass`."""
        __tracebackhide__ = True
        if self.verdict != "pass":
            raise AssertionError(_text.report(self, brief=True))

    @cached_property
    def video(self) -> Video:
        """The frames, as the panel shows them."""
        from dotclock._video import Video

        if self._capture is None:
            raise UsageError("this report has no capture to draw from. Check the capture again.")
        return Video(self._capture, self._panel)

    def _no_such(self, row: str) -> str:
        return f"{self.panel} has no row {row!r}. Its rows: {', '.join(check.id for check in self)}."

    def __getitem__(self, row: str) -> Check:
        for check in self:
            if check.id == row:
                return check
        raise KeyError(self._no_such(row))

    def __contains__(self, row: object) -> bool:
        return any(check.id == row for check in self)

    def __iter__(self) -> Iterator[Check]:
        return iter(self.checks)

    def __bool__(self) -> bool:
        """Only a report that passes is true, so that `assert report` cannot mislead."""
        return self.verdict == "pass"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Report) and self.to_dict() == other.to_dict()

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "video"}

    def _repr_html_(self) -> str:
        return _html.render("cells/report.html", report=self)

    def __repr__(self) -> str:
        return f"<Report {_text.headline(self)}>"

    def __str__(self) -> str:
        return _text.report(self)
