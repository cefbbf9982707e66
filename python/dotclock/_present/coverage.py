"""What a report did not measure and, with several captures, which of them proves which wire."""

from __future__ import annotations

from dotclock._base.format import sample_rate
from dotclock._engine.core import SIGNALS
from dotclock._present import phrases
from dotclock._records.report import CaptureEntry, CheckRecord, ReportRecord
from dotclock._records.wiring import SETUP_AND_HOLD_ROWS

# Each group of rows, by the starts of their ids. The first that fits counts.
_GROUPS = {
    "setup and hold": (*SETUP_AND_HOLD_ROWS, "hsync.clock_phase", "de.clock_phase"),
    "the clock": ("clock.",),
    "lines and frames": ("line.", "frame.", "hsync.", "vsync.", "de."),
    "the serial interface": ("spi.",),
    "reset and the power sequence": ("reset.", "power.", "sequence.", "backlight."),
}


def not_measured(report: ReportRecord) -> list[str]:
    """The groups that have such rows, as in `voltages (4 of 4 rows)`."""
    groups: dict[str, list[str]] = {}
    for row in report:
        groups.setdefault(_group(row), []).append(row.verdict)
    named = []
    for group, verdicts in groups.items():
        if verdicts == ["not_measured"]:
            named.append(group)
        elif "not_measured" in verdicts:
            named.append(f"{group} ({verdicts.count('not_measured')} of {len(verdicts)} rows)")
    return named


def _group(row: CheckRecord) -> str:
    if row.unit in ("V", "mV"):
        return "voltages"
    return next((group for group, ids in _GROUPS.items() if row.id.startswith(ids)), row.title)


def rate(entry: CaptureEntry) -> str:
    return sample_rate(entry.sample_rate) if entry.sample_rate else "no sample rate"


def wires(report: ReportRecord) -> list[tuple[str, list[str]]]:
    """Each wire, with its verdict in each capture. It is `probed` where the wire has no row of its own."""
    needed = {
        wire for row in report for wire in (*row.wire_verdicts, *row.unprobed) if row.gap or row.wire_verdicts
    }

    def cell(wire: str, capture: CaptureEntry) -> str:
        return capture.wire_verdicts.get(wire, "probed" if wire in capture.wiring else "")

    return [
        (wire, [cell(wire, capture) for capture in report.captures])
        for wire in dict.fromkeys((*SIGNALS, *report.wiring))
        if wire in needed or wire in report.wiring
    ]


def missing(report: ReportRecord) -> list[str]:
    """What further captures must show for a pass."""
    open_rows = [row for row in report if row.gap and not row.waiver]
    unprobed = {
        wire for row in open_rows for wire in row.unprobed if wire not in report.wiring or row.wire_verdicts
    }
    inconclusive = {
        wire for row in open_rows for wire, verdict in row.wire_verdicts.items() if verdict == "inconclusive"
    }
    rows = [row.id for row in open_rows if not row.wire_verdicts and "captures_disagree" not in row.reasons]

    def listed(wires: set[str]) -> str:
        return phrases.wires(wire for wire in SIGNALS if wire in wires)

    said = {
        "Wires that no capture shows": listed(unprobed),
        "Wires that are still inconclusive": listed(inconclusive),
        "Rows that no capture proves": ", ".join(rows),
    }
    return [f"{what}: {which}" for what, which in said.items() if which]
