"""How each row is spread over the captures of a lot."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from dotclock._records.report import CheckRecord, ReportRecord

LEAST_FOR_CPK = 8


class Sample(NamedTuple):
    """One capture's figure for a row."""

    capture: str
    row: CheckRecord
    value: float
    uncertainty: float
    is_mean: bool

    @property
    def above_min(self) -> float | None:
        return None if self.row.limit_min is None else self.value - self.row.limit_min

    @property
    def below_max(self) -> float | None:
        return None if self.row.limit_max is None else self.row.limit_max - self.value

    @property
    def margin(self) -> float | None:
        return min((room for room in (self.above_min, self.below_max) if room is not None), default=None)


class Spread(NamedTuple):
    """A line of `Batch.statistics`."""

    id: str
    count: int  # type: ignore[assignment]  # It hides a tuple's method, which nothing here needs.
    mean: float
    std: float | None
    min: float
    max: float
    cpk: float | None
    unit: str
    basis: str
    uncertainty: float
    """The largest of any capture's figure."""
    limit: str | None
    datasheet_limit: str | None
    note: str | None


def samples(reports: Mapping[str, ReportRecord]) -> dict[str, list[Sample]]:
    """For each row that has numbers, a figure from each capture that measured it."""
    found: dict[str, list[Sample]] = {}
    for capture, report in reports.items():
        for row in report:
            if not row.bound and (sample := _sample(capture, row)):
                found.setdefault(row.id, []).append(sample)
    return found


def _sample(capture: str, row: CheckRecord) -> Sample | None:
    if not row.count or row.min is None:
        return None
    if row.estimate:
        return Sample(capture, row, row.estimate.mean, row.estimate.uncertainty, is_mean=True)
    worst = row.worst.value if row.worst and row.worst.value is not None else row.min
    return Sample(capture, row, worst, row.uncertainty or 0, is_mean=False)


def spread(of_row: list[Sample]) -> Spread:
    row, values = of_row[0].row, np.array([each.value for each in of_row])
    cpk, note = _capability(of_row)
    return Spread(
        id=row.id,
        count=len(values),
        mean=float(values.mean()),
        std=_deviation(values) if len(values) > 1 else None,
        min=float(values.min()),
        max=float(values.max()),
        cpk=cpk,
        unit=row.unit,
        basis=_basis(of_row),
        uncertainty=max(each.uncertainty for each in of_row),
        limit=_joined_with_or(each.row.limit for each in of_row),
        datasheet_limit=_joined_with_or(each.row.datasheet_limit or None for each in of_row),
        note=note,
    )


def _joined_with_or(limits: Iterable[str | None]) -> str | None:
    """Captures in different interfaces may have different limits."""
    return " or ".join(dict.fromkeys(filter(None, limits))) or None


def _deviation(values: Iterable[float]) -> float:
    """Of a sample, so with n - 1. Equal values give exactly 0, whatever their sum is rounded to."""
    array = np.fromiter(values, float)
    return 0.0 if np.ptp(array) <= 1e-12 * np.abs(array).max() else float(array.std(ddof=1))


def _capability(of_row: list[Sample]) -> tuple[float | None, str | None]:
    """Cpk, and what to say of it. Each capture has its own limit, since one such as `Tc - 10` varies."""
    sides = [
        [room for each in of_row if (room := getattr(each, side)) is not None]
        for side in ("above_min", "below_max")
    ]
    if not any(sides):
        return None, "no limit"
    sides = [rooms for rooms in sides if len(rooms) >= LEAST_FOR_CPK]
    if not sides:
        return None, f"fewer than {LEAST_FOR_CPK} captures"
    ratios = [float(np.mean(rooms)) / (3 * deviation) for rooms in sides if (deviation := _deviation(rooms))]
    if not ratios or not _deviation(each.value for each in of_row):
        return None, "no spread"
    # If one value lies within every capture's uncertainty, the boards may all be alike.
    highest_low = max(each.value - each.uncertainty for each in of_row)
    lowest_high = min(each.value + each.uncertainty for each in of_row)
    return min(ratios), "the spread is within the uncertainty" if highest_low <= lowest_high else None


def _basis(of_row: list[Sample]) -> str:
    means = sum(each.is_mean for each in of_row)
    if means in (0, len(of_row)):
        return "mean" if means else "worst reading"
    return f"mean in {means}, worst reading in {len(of_row) - means}"
