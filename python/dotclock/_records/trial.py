"""A bus, or a planned mode, tried on one of the known panels."""

from __future__ import annotations

from msgspec import Struct

from dotclock._records.report import ReportRecord


class Trial(Struct, frozen=True, kw_only=True):
    report: ReportRecord
    is_from_linux: bool
    changes: tuple[str, ...] | None
    """What the host must change, in words. `None` if the mode's numbers alone need several changes."""
    wiring_note: str | None
    """What the panel needs that no mode's numbers can say."""
