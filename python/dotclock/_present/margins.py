"""Where readings stand against their limits, for the HTML report and the plots to draw."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from msgspec import structs

from dotclock._base.format import number
from dotclock._present import phrases
from dotclock._records.report import CheckRecord, ReportRecord
from dotclock._records.wiring import family_of

SIDES = "setup", "hold"


class Gauge(NamedTuple):
    """A row on a scale from 0 to 1, so that rows of any unit line up."""

    allowed: tuple[float, float]
    """An end without a limit is at the end of the scale."""
    read: tuple[float, float]
    possible: tuple[float, float]
    """`read`, widened by the uncertainty."""


class WireSide(NamedTuple):
    """A wire's setup or its hold, in ns."""

    shortest: float | None
    uncertainty: float | None
    mean: float | None
    mean_uncertainty: float | None
    limit: float | None
    guard: float
    verdict: str | None
    """That of the row, if the row does not pass and this wire is a cause."""


def gauge(check: CheckRecord) -> Gauge | None:
    """`None` for a row without a number or a limit. Limits lie at 0.25 and 0.75 if the reading fits."""
    low = check.limit_min
    high = check.limit_max
    uncertainty = check.uncertainty or 0
    limits = [limit for limit in (low, high) if limit is not None]
    if check.min is None or check.max is None or not limits:
        return None
    least, most = check.min - uncertainty, check.max + uncertainty
    if low is not None and high is not None:
        anchor, at = (low + high) / 2, 0.5
        size = 2 * (high - low)
    else:
        anchor, at = limits[0], 0.25 if high is None else 0.75
        size = abs(anchor) / 2
    size = max(size, (anchor - least) / (at - 0.03), (most - anchor) / (0.97 - at)) or 1.0

    def scaled(value: float) -> float:
        return at + (value - anchor) / size

    return Gauge(
        (0.0 if low is None else scaled(low), 1.0 if high is None else scaled(high)),
        (scaled(check.min), scaled(check.max)),
        (scaled(least), scaled(most)),
    )


def in_order(checks: Iterable[CheckRecord]) -> list[CheckRecord]:
    """The worst first. A row that was not measured, and need not be, goes last."""
    return sorted(
        phrases.worst_first(checks),
        key=lambda check: check.verdict == "not_measured" and not check.gap,
    )


def margin(check: CheckRecord) -> str:
    """In words, with a true minus sign."""
    return phrases.margin(check).replace("-", "−")


def limit_label(check: CheckRecord, limit: float, side: int) -> str:
    """The lower (-1) or the upper (1) limit as a plot shows it: with the datasheet's, if there is a guard."""
    if not check.guard or check.unit == "V":  # In a row of volts, a guard may have moved only one limit.
        return number(limit)
    return f"{number(limit)} (datasheet {number(limit + side * check.guard)})"


def remarks(check: CheckRecord) -> str:
    """What is said of a row besides its margin and its waiver, which have places of their own."""
    return "; ".join(phrases.details(structs.replace(check, margin=None, waiver=None)))


def wires(report: ReportRecord) -> Iterator[tuple[str, WireSide, WireSide]]:
    """The setup and hold of each wire that changes."""
    timed = [
        check for check in report if check.id.endswith((*SIDES, "clock_phase")) and "spi" not in check.id
    ]
    uncertainty = max((check.uncertainty for check in timed if check.uncertainty is not None), default=None)

    def side(wire: str, name: str) -> WireSide:
        shortest, mean, mean_uncertainty = (
            getattr(report.wires[wire], f"{name}_{key}") for key in ("min", "mean", "mean_uncertainty")
        )
        row = f"{family_of(wire)}.{name}"
        if row not in report:
            return WireSide(shortest, uncertainty, mean, mean_uncertainty, None, 0, None)
        verdict = report[row].wire_verdicts.get(wire)
        return WireSide(
            shortest,
            uncertainty,
            mean,
            mean_uncertainty,
            report[row].limit_min,
            report[row].guard or 0,
            verdict if verdict in ("fail", "inconclusive") else None,
        )

    for wire in report.wires:
        setup, hold = (side(wire, name) for name in SIDES)
        if setup.shortest is not None or hold.shortest is not None:
            yield wire, setup, hold
