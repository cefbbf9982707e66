"""A clock with few samples in a cycle cannot be told from a faster one that the analyzer folds down to it."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import structs

from dotclock._base.format import megahertz, sample_rate
from dotclock._records.panel import PanelRecord
from dotclock._records.report import Finding, ReportRecord
from dotclock._records.summary import Summary

_SAFE_SAMPLES = 5


def warnings(summary: Summary) -> list[str]:
    """What must be said beside a mode that no panel's table has confirmed."""
    rate = summary.capture.sample_rate
    hertz = summary.mode.clock_hz
    faster = _faster_clocks(summary)
    if not (rate and hertz and faster):
        return []
    return [
        f"CK has only {rate / hertz:.2g} samples in a cycle, so its {megahertz(hertz)} may be an alias of "
        f"{' or '.join(map(megahertz, faster))}. The width and all else that is counted in clocks would "
        f"then be too small. To be sure, sample at {sample_rate(_needed_rate(faster[0]))} or more."
    ]


def with_warnings(summary: Summary) -> Summary:
    return structs.replace(summary, warnings=(*summary.warnings, *warnings(summary)))


def findings(report: ReportRecord, panel: PanelRecord) -> Iterator[Finding]:
    """The lines are too short for the picture, and with one of the faster clocks they would hold it."""
    mode, rate = report.mode, report.capture.sample_rate
    counted = mode.h_active or mode.h_total
    if not (rate and mode.clock_hz and counted) or counted >= panel.width:
        return
    for hertz in _faster_clocks(report):
        ratio = hertz / mode.clock_hz
        if mode.h_active:
            fits = abs(counted * ratio - panel.width) <= 1.5 * ratio
        else:
            fits = panel.width < counted * ratio < 2 * panel.width
        if fits:
            message = (
                f"CK seems to run at {megahertz(mode.clock_hz)}, but at {sample_rate(rate)} that is "
                f"probably an alias of {megahertz(hertz)}: with that clock, the lines would hold the "
                f"panel's {panel.width} pixels. The rows that are counted in clocks then do not describe "
                f"the bus. Compare that rate with the host's setting, and sample at "
                f"{sample_rate(_needed_rate(hertz))} or more."
            )
            evidence = {"sample_rate": rate, "needed_sample_rate": _needed_rate(hertz), "alias_of_hz": hertz}
            yield Finding("capture.undersampled", message, evidence | {"certain": False})
            return


def _faster_clocks(summary: Summary) -> list[float]:
    """The two nearest rates that give the same samples as the clock that was seen."""
    capture, hertz = summary.capture, summary.mode.clock_hz
    rate = capture.sample_rate
    if not (rate and hertz and "CK" in summary.wiring) or capture.one_sample_per_clock:
        return []
    return [rate - hertz, rate + hertz] if rate < _SAFE_SAMPLES * hertz else []


def _needed_rate(hertz: float) -> float:
    return float(f"{_SAFE_SAMPLES * hertz:.3g}")
