"""What the core decides about several captures of one bus. Captures are known by their place in the list."""

from __future__ import annotations

from collections.abc import Mapping

from msgspec import Struct

from dotclock._records.report import Finding, Gap, Obligation, RowVerdict, Verdict


class CombinedRow(Struct, frozen=True):
    id: str
    verdict: RowVerdict
    gap: Gap | None
    captures: tuple[int, ...]
    """Those that the verdict rests on."""
    wire_verdicts: Mapping[str, RowVerdict]
    wire_captures: Mapping[str, int]
    """The capture that each wire's verdict comes from."""
    unprobed: tuple[str, ...] | None
    """For a row that is judged by wire, those that no capture has."""
    mismatch: str | None
    """Why the row does not pass, although each capture alone may."""
    is_unsettled_by_others: bool
    """Another capture proves what one leaves open, but does not speak for it."""
    within_clock_edge: tuple[tuple[str, ...], float] | None
    """The wires that pass at mid-level by less than the clock's edge takes, and what that is in ns."""


class Combined(Struct, frozen=True):
    verdict: Verdict
    rows: tuple[CombinedRow, ...]
    obligations: tuple[Obligation, ...]
    finding: Finding | None
    """That the captures do not show one running bus."""
