"""Finds a sync or DE that is active at the wrong level, in a capture or in a plan."""

from __future__ import annotations

from collections.abc import Iterator

from dotclock._modes.hosts.form import Form
from dotclock._records.report import Finding, ReportRecord

_WIRES = {"hsync.polarity": "hsync", "vsync.polarity": "vsync", "de.level": "de"}


def findings(report: ReportRecord, form: Form) -> Iterator[Finding]:
    for row, wire in _WIRES.items():
        if row in report and report[row].verdict == "fail" and (seen := report[row].active_level):
            wanted = "high" if seen == "low" else "low"
            message = (
                f"{wire.upper()} is active {seen}, but the panel expects active {wanted}: "
                f"{form.advice(f'{wire}_active', wanted)}. "
                "The other rows are measured with the polarity seen."
            )
            yield Finding("sync.polarity", message, {"signal": wire.upper(), "seen": seen})
