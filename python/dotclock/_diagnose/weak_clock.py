"""`clock.weak`: on an oscilloscope, CK runs at the panel's rate but does not reach the thresholds."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from msgspec import UNSET

from dotclock._base.format import megahertz
from dotclock._engine.recording import Recording
from dotclock._records.panel import PanelRecord
from dotclock._records.report import Finding, ReportRecord
from dotclock._records.video import Samples
from dotclock._records.volts import Volts

# Where the panel gives no thresholds, those of CMOS inputs are taken, as shares of VDD.
_USUAL_LOW, _USUAL_HIGH = 0.3, 0.7
# Less than this may be crosstalk into a pin that is not driven.
_LEAST_SWING_V = 0.25
_RATE_TOLERANCE = 0.1
_LEAST_CYCLES = 4
_MOST_SAMPLES = 1 << 20


class _Swing(NamedTuple):
    low_v: float
    high_v: float
    hertz: float


def findings(report: ReportRecord, recording: Recording, panel: PanelRecord) -> Iterator[Finding]:
    volts = report.volts
    if volts is UNSET or "CK" not in volts.wires or volts.wires["CK"].ac_coupled:
        return
    thresholds = volts.thresholds_v
    if not thresholds and volts.vdd_v:
        thresholds = _USUAL_LOW * volts.vdd_v, _USUAL_HIGH * volts.vdd_v
    if report.clock_trouble != "flat" and not (thresholds and _only_clock_falls_short(volts, *thresholds)):
        return
    swing = _swing(recording.trace("CK", panel))
    if not swing or not _is_panels_rate(swing.hertz, report):
        return
    needed = "that is too little for a logic input"
    if thresholds:
        highest_low_v, lowest_high_v = thresholds
        if swing.low_v < highest_low_v and swing.high_v > lowest_high_v:
            return
        whose = "the panel" if volts.thresholds_v else "a usual input"
        needed = f"{whose} needs it below {highest_low_v:.2f} V and above {lowest_high_v:.2f} V"
    message = (
        f"CK runs at {megahertz(swing.hertz, 3)}, as it should, but swings only from {swing.low_v:z.1f} V to "
        f"{swing.high_v:z.1f} V; {needed}. Raise the pin's drive strength, or lessen its load or its series "
        "resistor. A probe with too little bandwidth, or set to the wrong factor, shows the same."
    )
    evidence = {"clock_hz": swing.hertz, "low_v": swing.low_v, "high_v": swing.high_v}
    yield Finding("clock.weak", message, evidence | {"thresholds_v": thresholds and list(thresholds)})


def _only_clock_falls_short(volts: Volts, low_v: float, high_v: float) -> bool:
    """Where the other wires fall short too, the host's supply is the likelier cause."""
    short = {
        name: wire.low_v > low_v + volts.accuracy_v or wire.high_v < high_v - volts.accuracy_v
        for name, wire in volts.wires.items()
        if wire.low_v is not None and wire.high_v is not None
    }
    return short.pop("CK", False) and not (short and all(short.values()))


def _swing(trace: Samples) -> _Swing | None:
    """The levels and the rate of a trace that swings steadily."""
    import numpy as np

    times, volts = trace.times_s[:_MOST_SAMPLES], trace.volts[:_MOST_SAMPLES]
    low, high = map(float, np.quantile(volts, [0.03, 0.97]))
    if high - low < _LEAST_SWING_V:
        return None
    # The middle half of the swing is left out, so that noise makes no edge.
    outside = np.flatnonzero(np.abs(volts - (low + high) / 2) > (high - low) / 4)
    is_high = volts[outside] > (low + high) / 2
    periods = np.diff(times[outside[1:][is_high[1:] & ~is_high[:-1]]])
    if len(periods) < _LEAST_CYCLES:
        return None
    steady = periods[np.abs(periods / np.median(periods) - 1) < 0.25]
    if len(steady) < 0.9 * len(periods):
        return None
    return _Swing(round(low, 2), round(high, 2), float(f"{1 / steady.mean():.3g}"))


def _is_panels_rate(hertz: float, report: ReportRecord) -> bool:
    readings = {"clock.frequency": hertz / 1e6, "clock.period": 1e9 / hertz}
    for row in (report[id] for id in readings if id in report):
        if ends := [end for end in (row.limit_min, row.typical, row.limit_max) if end]:
            return (1 - _RATE_TOLERANCE) * min(ends) <= readings[row.id] <= (1 + _RATE_TOLERANCE) * max(ends)
    return False
