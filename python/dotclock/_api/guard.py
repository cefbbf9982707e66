"""Guard bands. They become part of the panel, so the core judges by the tightened limits."""

from __future__ import annotations

from collections.abc import Mapping

from dotclock._base.amounts import Amount, in_unit
from dotclock._base.errors import UsageError
from dotclock._engine import panels
from dotclock._records.panel import PanelRecord

Guards = Mapping[str, Amount]


def require_guards(panel: PanelRecord, guards: Guards) -> None:
    """Raises unless each guard tightens a row, in some interface that a capture could choose."""
    if not isinstance(guards, Mapping):
        raise UsageError(f'guard cannot be {guards!r}. Give each row its band: {{"data.setup": "3ns"}}.')
    limited = {id for each in panels.each_interface(panel) for id in guarded(each, guards).guards}
    for id in guards:
        if id not in (ids := panels.row_ids(panel)):
            raise UsageError(
                f"cannot guard {id!r}: {panel.name} has no such row. Its rows: {', '.join(ids)}."
            )
        if id not in limited:
            raise UsageError(
                f"cannot guard {id}: {panel.name} has no number as a limit for it, or does not judge it. "
                "Leave out this guard."
            )


def guarded(panel: PanelRecord, guards: Guards) -> PanelRecord:
    """Returns the panel with the limits moved inwards, for those of the rows that its interface judges."""
    # In a fixed order, so that the same guards let a batch resume.
    amounts = {
        id: in_unit(guards[id], row.unit, f"the guard of {id}")
        for id, row in sorted(panel.judged_rows.items())
        if id in guards and (row.min, row.above, row.max) != (None, None, None)
    }
    return panels.assume(panel, {"guard": amounts}) if amounts else panel
