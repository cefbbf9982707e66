"""The table of each analog wire's levels and edges, for the text and the HTML page alike."""

from __future__ import annotations

from msgspec import UNSET

from dotclock._base.format import quantity
from dotclock._records.report import ReportRecord
from dotclock._records.volts import WireVolts

HEADINGS = ["wire", "low", "high", "undershoot", "overshoot", "rise", "fall", ""]
KEY = "rise and fall from 10% to 90%; for information, as only the rows are judged"


def table(report: ReportRecord) -> list[list[str]]:
    """One line for each wire, in the order of `HEADINGS`. Empty if no wire is analog."""
    return (
        [] if report.volts is UNSET else [[name, *_cells(wire)] for name, wire in report.volts.wires.items()]
    )


def _cells(wire: WireVolts) -> list[str]:
    levels = (wire.low_v, wire.high_v, wire.undershoot_v, wire.overshoot_v)
    remarks = {"clipped": wire.clipped, "AC-coupled": wire.ac_coupled, "not monotonic": wire.turns}
    return [
        *("" if volts is None else f"{round(volts, 2) + 0.0:.2f} V" for volts in levels),
        *(_time(ns, wire.uncertainty_ns) for ns in (wire.rise_ns, wire.fall_ns)),
        ", ".join(remark for remark, holds in remarks.items() if holds),
    ]


def _time(ns: float | None, uncertainty: float | None) -> str:
    if ns is None or uncertainty is None:
        return ""
    size, unit = (1e6, "ms") if ns >= 1e5 else (1e3, "us") if ns >= 1e3 else (1.0, "ns")
    return quantity(ns / size, uncertainty / size, unit)
