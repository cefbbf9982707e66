"""One row of a report, as users see it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from dotclock._base.code_page import for_stdout
from dotclock._present import html, text
from dotclock._records.plain import from_plain, to_plain
from dotclock._records.report import CheckRecord, RowVerdict

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True)
class Check:
    """One row of the datasheet, judged. Numbers are in the row's `unit`, and `None` means unknown."""

    id: str
    """Such as `data.hold`. docs/reference/rows.md lists the rows."""
    title: str
    """The row's name in words."""
    verdict: RowVerdict
    """The row's own verdict, which a waiver does not change."""
    symbol: str | None = None
    """The datasheet's symbol, such as `Tdh`."""
    source: str | None = None
    """The datasheet's section."""
    unit: str = ""
    """Such as `ns` or `clocks`. It is empty for a row without numbers."""
    min: float | None = None
    """The lowest reading."""
    max: float | None = None
    """The highest reading."""
    limit_min: float | None = None
    """The lower limit at the worst instance."""
    limit_max: float | None = None
    """The upper limit at the worst instance."""
    limit: str | None = None
    """The limits in words: the datasheet's, unless there is a `guard`."""
    typical: float | None = None
    """The datasheet's typical value."""
    deviation: float | None = None
    """The largest difference between a reading and `typical`."""
    margin: float | None = None
    """The distance from the worst reading to the nearer limit. It is negative beyond the limit."""
    uncertainty: float | None = None
    """How far the true value can be from the worst reading, either way."""
    count: int = 0
    """How many instances were measured."""
    violations: int = 0
    """How many instances surely break the limit."""
    undecided: int = 0
    """How many instances may break the limit."""
    worst: Mapping[str, Any] | None = None
    """The worst instance: its `time_s`, `end_s`, `signal`, `frame`, `line` and `value`."""
    seen: str | None = None
    """The reading in words, for a row without numbers."""
    note: str | None = None
    """What else the reader must know, such as why the row is inconclusive."""
    reasons: list[str] = field(default_factory=list)
    """The content of `note` as codes for scripts, such as `not_probed`."""
    unprobed: list[str] = field(default_factory=list)
    """The row's wires that have no probe, or that never change in a sampled capture."""
    needed_sample_rate: float | None = None
    """The rate in Hz that would settle an inconclusive row."""
    estimate: Mapping[str, Any] | None = None
    """The `signal`, `mean` and `uncertainty` of the wire with the least margin, or of the clock."""
    waiver: str | None = None
    """The user's reason why the row does not count."""
    guard: float | None = None
    """How far the user has moved the limits inwards."""
    datasheet_limit: str | None = None
    """With a guard, the datasheet's own limits in words."""
    _json: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)

    @staticmethod
    def _of(data: Mapping[str, Any]) -> Check:
        """`data` is a row of the JSON report."""
        return Check(**{key: data[key] for key in FIELDS if key in data}, _json=data)

    @property
    def _record(self) -> CheckRecord:
        blank = to_plain(CheckRecord.blank(self.id, self.title, self.verdict))
        own = {key: getattr(self, key) for key in FIELDS if key in blank or getattr(self, key) is not None}
        return from_plain({**blank, **self._json, **own}, CheckRecord)

    @property
    def histogram(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """The values that were read, and how often each was."""
        import numpy as np

        pairs = self._record.histogram
        values, counts = [value for value, _ in pairs], [count for _, count in pairs]
        return np.array(values, np.float64), np.array(counts, np.int64)

    @property
    def first_violations(self) -> NDArray[np.void]:
        """Up to 100 records: `time_s`, `end_s`, `frame`, `line`, `value` (NaN where unknown) and `signal`."""
        import numpy as np

        layout = [*((name, "f8") for name in ("time_s", "end_s", "frame", "line", "value")), ("signal", "U8")]
        places = self._record.first_violations
        return np.array([tuple(getattr(place, name) for name, _ in layout) for place in places], layout)

    def _repr_html_(self) -> str:
        return html.render("cells/check.html", check=self._record)

    def __str__(self) -> str:
        return for_stdout(text.rows([self._record]))


FIELDS = tuple(each.name for each in fields(Check) if not each.name.startswith("_"))
