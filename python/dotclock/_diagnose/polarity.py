"""Finds a sync or DE that is active at the wrong level, in a capture or in a plan."""

from __future__ import annotations

from collections.abc import Iterator

from dotclock._records.report import Finding, ReportRecord

# The properties of a Linux timing node that set each polarity.
_FLAGS = {"hsync.polarity": "hsync", "vsync.polarity": "vsync", "de.level": "de"}


def findings(report: ReportRecord) -> Iterator[Finding]:
    for row, wire in _FLAGS.items():
        if row in report and report[row].verdict == "fail" and (seen := report[row].active_level):
            message = (
                f"{wire.upper()} is active {seen}, but the panel expects active "
                f"{'high' if seen == 'low' else 'low'}: set {wire}-active = <{int(seen == 'low')}>. "
                "The other rows are measured with the polarity seen."
            )
            yield Finding("sync.polarity", message, {"signal": wire.upper(), "seen": seen})
