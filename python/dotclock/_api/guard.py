"""Guard bands. They become part of the panel, so the core judges by the tightened limits."""

from __future__ import annotations

from collections.abc import Mapping

from dotclock._api.panel import Panel
from dotclock._base.amounts import Amount, in_unit
from dotclock._base.errors import UsageError
from dotclock._engine import panels

Guards = Mapping[str, Amount]


def guarded(panel: Panel, guards: Guards | None) -> Panel:
    """Returns the panel with each limit of these rows moved inwards by the amount given."""
    if guards is None or guards == {}:
        return panel
    if not isinstance(guards, Mapping):
        raise UsageError(f'guard cannot be {guards!r}. Give each row its band: {{"data.setup": "3ns"}}.')
    rows, bands = panel._record.rows, {}
    for id, amount in guards.items():
        if id not in rows:
            raise UsageError(
                f"cannot guard {id!r}: {panel.name} has no such row. Its rows: {', '.join(rows)}."
            )
        bands[id] = in_unit(amount, rows[id].unit, f"the guard of {id}")
    # In a fixed order, so that the same guards let a batch resume.
    return Panel._of(panels.assume(panel._record, {"guard": dict(sorted(bands.items()))}), panel._timing)
