"""The tolerances that the user gives, each for the id of a difference."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from dotclock._base.amounts import Amount, in_unit
from dotclock._base.errors import UsageError
from dotclock._base.format import significant
from dotclock._compare import mode, wires
from dotclock._records.report import ReportRecord


def read(given: Mapping[str, Amount], reports: Iterable[ReportRecord]) -> dict[str, str]:
    """Checks each against the ids that these reports can differ in, and returns it with its unit."""
    if not isinstance(given, Mapping):
        raise UsageError(f'tolerance cannot be {given!r}. Give each id its own: {{"data.hold": "2ns"}}.')
    units = {row: unit for unit, row in mode.NUMBERS.values() if row}
    units |= {"clock.frequency": "MHz", "line.rate": "kHz"}
    units |= {row.id: row.unit for report in reports for row in report if row.unit}
    units |= wires.UNITS | {f"mode.{key}": unit for key, (unit, _) in mode.NUMBERS.items()}
    units["picture"] = "pixels"
    if unknown := [id for id in given if id not in units]:
        raise UsageError(
            f"there is no number {unknown[0]!r} to give a tolerance for. There are: {', '.join(units)}."
        )
    return {
        id: f"{significant(in_unit(amount, units[id], f'the tolerance of {id}'), 12)} {units[id]}"
        for id, amount in given.items()
    }
