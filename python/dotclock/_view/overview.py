"""What the wires do in any span. A long one is put together from columns that were read once."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dotclock._engine.wires import COLUMN
from dotclock._records.view import Grid
from dotclock._view.subject import Subject

_KEPT_COLUMNS = 1 << 18  # 10 MB
_SEARCHED_COLUMNS = 1024


class Overview:
    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._grid = subject.grid(subject.start, subject.end, _KEPT_COLUMNS)
        self._kept = subject.wires.columns(self._grid)

    def columns(self, grid: Grid) -> NDArray[np.void]:
        if grid.shift < self._grid.shift:
            return self._subject.wires.columns(grid)
        first, stop = self._grid.column(grid.start), self._grid.column(grid.end)
        fine = self._kept[first:stop]
        beyond_end = np.zeros(stop - first - len(fine), COLUMN)
        beyond_end["levels"] = fine["levels"][-1]
        return _merged(np.concatenate([fine, beyond_end]).reshape(grid.count, -1))

    def edge(self, wires: int, start: int, end: int, *, last: bool = False) -> int | None:
        """The tick of the first or the last change of any of `wires`, from `start` up to `end`."""
        start, end = max(start, self._subject.start), min(end, self._subject.end)
        if start >= end:
            return None
        grid = self._subject.grid(start, end, _SEARCHED_COLUMNS)
        changing = np.flatnonzero(self.columns(grid)["changed"] & np.uint64(wires)).tolist()
        for column in reversed(changing) if last else changing:
            if grid.step == 1:
                return grid.start_of(column)
            # The columns at the ends reach beyond the span, so their changes may lie outside it.
            part = max(start, grid.start_of(column)), min(end, grid.start_of(column + 1))
            if (tick := self.edge(wires, *part, last=last)) is not None:
                return tick
        return None

    def nearest_edge(self, wires: int, tick: int, reach: int) -> int | None:
        edges = self.edge(wires, tick - reach, tick, last=True), self.edge(wires, tick, tick + reach + 1)
        return min((edge for edge in edges if edge is not None), key=lambda at: abs(at - tick), default=None)


def _merged(groups: NDArray[np.void]) -> NDArray[np.void]:
    """One column for each row of `groups`."""
    merged = np.empty(len(groups), COLUMN)
    changed_so_far = np.bitwise_or.accumulate(groups["changed"], axis=1)
    changed_again = np.bitwise_or.reduce(groups["changed"][:, 1:] & changed_so_far[:, :-1], axis=1)
    merged["levels"] = groups["levels"][:, -1]
    merged["unknown"] = np.bitwise_or.reduce(groups["unknown"], axis=1)
    merged["changed"] = changed_so_far[:, -1]
    merged["busy"] = np.bitwise_or.reduce(groups["busy"], axis=1) | changed_again
    merged["transitions"] = groups["transitions"].sum(axis=1)
    return merged
