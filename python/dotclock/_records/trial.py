"""A bus, or a planned mode, tried on one of the known panels."""

from __future__ import annotations

from msgspec import Struct

from dotclock._records.report import ReportRecord


class Trial(Struct, frozen=True, kw_only=True):
    report: ReportRecord
    is_from_linux: bool
    changes: tuple[str, ...] | None
    """What the host must change, in words. `None` if the mode's numbers alone need several changes."""
    needs: tuple[str, ...]
    """How the panel must be set up and wired, in words."""
