"""A panel's corners, as captures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from difflib import get_close_matches

from dotclock._api.capture import Capture
from dotclock._base.errors import UsageError
from dotclock._base.format import printable, with_unit
from dotclock._present import layout
from dotclock._records.panel import PanelRecord
from dotclock._synth import bus
from dotclock._synth.corners import CornerPlan
from dotclock._synth.options import Options


class _NoSuchCorner(UsageError, KeyError):
    # A KeyError would put its message in quotes.
    __str__ = Exception.__str__


class Corners(Mapping[str, Capture]):
    """Maps names such as `data.setup.min` to simulated captures, each made when it is asked for.

    `Panel.corners` makes one, and `print` lists it.
    """

    left_out: dict[str, str]
    """The limits that have no corner, each with the reason."""
    also_fails: dict[str, list[str]]
    """For each corner, the other rows that it cannot help failing. Only one beyond its limit has any."""

    def __init__(self, panel: PanelRecord, beyond: bool, options: Options) -> None:
        self._panel, self._beyond, self._options = panel, beyond, options
        self._plan = CornerPlan(panel, beyond)
        self.left_out = dict(self._plan.left_out)
        self.also_fails = {name: list(rows) for name, rows in self._plan.also_fails.items()}

    def __getitem__(self, name: str) -> Capture:
        if name not in self:
            raise _NoSuchCorner(f"{self._panel.name} has no corner {name!r}{self._why_not(name)}.")
        recording = bus.synthesize(self._panel, self._plan.options(name, self._options))
        return Capture(recording.renamed(f"beyond {name}" if self._beyond else name))

    def _why_not(self, name: str) -> str:
        if name in self._plan.left_out:
            return f": {self._plan.left_out[name]}"
        similar = get_close_matches(str(name), list(self), n=2) or list(self)
        return f". Try {' or '.join(similar[:2])}, or list them all" if similar else ", and no other"

    def __contains__(self, name: object) -> bool:
        return name in self._plan.also_fails

    def __iter__(self) -> Iterator[str]:
        return iter(self._plan.also_fails)

    def __len__(self) -> int:
        return len(self._plan.also_fails)

    def __repr__(self) -> str:
        where = "beyond" if self._beyond else "on"
        return (
            f"<{len(self)} corners {where} the limits of {self._panel.name!r}, {len(self.left_out)} left out>"
        )

    def __str__(self) -> str:
        lines = []
        for name, others in self._plan.also_fails.items():
            row = self._panel.rows[name.rpartition(".")[0]]
            limit = with_unit(row.limit or "", row.unit)
            lines.append([name, limit, f"also fails {', '.join(others)}" if others else ""])
        text = layout.table(lines) if lines else f"{printable(self._panel.name)} has no corners."
        if self._plan.left_out:
            text += "\n\nLeft out:\n" + layout.table(map(list, self._plan.left_out.items()))
        return text
