"""The timing diagram of one instance of a row, as a datasheet draws it. SVG and plots share it.

x is time from the start of the interval. y counts lanes down from 0, one for each wire.
Whatever the interval's length, the drawing stays small: edges too close to tell apart merge into
a band, and the middle of a long interval is cut out.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Protocol

from dotclock._base.format import printable, quantity, seconds, significant
from dotclock._present import analog_traces, phrases
from dotclock._present.traces import Span, Trace, flips
from dotclock._records.mode import Edge
from dotclock._records.report import CheckRecord, Place, ReportRecord
from dotclock._records.summary import Summary
from dotclock._records.video import Samples, Waveform

_MOST_CLOCKS = 1_500_000  # in an interval that is read whole: about three VGA frames
_MOST_SAMPLES = 2_000_000  # of an analog wire
_SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}

# The wires that a row is read against: by its family, else by its unit.
_CONTEXT = {
    "spi": ("CSB", "SCK", "SDI"),
    "reset": ("VDD", "RESET"),
    "power": ("VDD", "CK", "HSYNC", "DE"),
    "backlight": ("VINB", "BLEN"),
    "clock": ("CK",),
    "frame": ("VSYNC", "HSYNC", "DE"),
    "picture": ("CK", "DE"),
    "ns": ("CK",),
    "clocks": ("CK", "HSYNC", "DE"),
    "lines": ("VSYNC", "HSYNC"),
}


class Dimension(NamedTuple):
    span: Span
    label: str
    is_limit: bool
    is_narrow: bool = False
    """The arrows do not fit between its ends, so they point at them from outside."""
    label_at: float = 0.0
    """The middle of the label if this is within `span`, else its left end."""
    is_label_before: bool = False
    """The label ends at the start of `span` instead."""


@dataclass(frozen=True)
class Diagram:
    span: Span
    traces: list[Trace]
    dimensions: list[Dimension]
    latch: Edge | None
    latches: list[float]
    """The edges of CK, the first trace, on which the panel latches."""
    cut: Span | None
    ticks: list[tuple[float, str]]
    axis: str
    caption: str
    is_about_one_interval: bool = True
    """If so, the span of the first dimension is shaded."""

    @property
    def lanes(self) -> int:
        """The height of all the traces."""
        return math.ceil(self.traces[-1].low) if self.traces else 0


class _Pane(NamedTuple):
    """A part of the capture, in seconds, and the time that x = 0 stands for in it."""

    start: float
    end: float
    origin: float


class WaveformSource(Protocol):
    """Gives the diagram the levels that it asks for, so that this layer reads no capture itself."""

    def read(self, wires: Sequence[str], start_s: float, end_s: float) -> Waveform: ...

    def volts(self, wire: str, start_s: float, end_s: float) -> Samples: ...

    def time_step(self, time_s: float) -> float:
        """A simulation's time step, to a power of ten and at least 1 ns."""


def diagram(report: ReportRecord, check: CheckRecord, place: Place, source: WaveformSource) -> Diagram:
    """Draws the instance of `check` at `place`, which has a time."""
    start, sample = place.time_s or 0.0, report.capture.sample_period_s or 0.0
    periods = periods_at(report, start)
    wires = _wires(check, place.signal, report.wiring)
    clock = periods["clocks"]
    reading, is_length = _reading(check, place, periods, sample)
    _, end = reading.span
    length = end - start
    step = sample or source.time_step(start)
    longest = 32 * clock if wires == ["CK"] and clock else _MOST_CLOCKS * (clock or max(step, 4e-8))
    if any(analog_traces.is_analog(report, wire) for wire in wires):
        longest = min(longest, _MOST_SAMPLES * step)

    # Show a few of whatever is counted, and both levels of a wire whose level is in question.
    context = 3 * periods.get(check.unit, 0) if check.unit else 2 * length
    context = 3 * clock if isinstance(place.pixel, int) else context
    context = max(60 * step, length / 2) if check.unit in ("V", "mV") else context
    pad = min(max(length / 4, context, clock if "CK" in wires else 0, 5 * step), longest / 4)
    most = min(max(10 * length, pad), longest)
    dimensions = [reading, *(_limit(check, place, reading.span, most) if is_length else ())]
    ends = [time for dimension in dimensions for time in dimension.span]
    panes, cut = [_Pane(min(ends) - pad, max(ends) + pad, start)], None
    if length > longest:
        reach = longest / 16
        cut = reach, 1.15 * reach
        panes = [_Pane(start - reach, start + reach, start), _Pane(end - reach, end + reach, end - sum(cut))]
        dimensions = [reading._replace(span=(start, start + sum(cut)))]

    name, unit = time_unit(panes[-1].end - start)
    left = (panes[0].start - start) / unit
    right = (panes[-1].end - panes[-1].origin) / unit
    width = right - left
    dimensions = [
        dimension._replace(span=((dimension.span[0] - start) / unit, (dimension.span[1] - start) / unit))
        for dimension in dimensions
    ]
    traces, latches = _traces(report, check, source, wires, panes, unit, width)
    caption = f"{check.id}: {phrases.place(check.id, place)}"
    if check.guard and len(dimensions) < 3:  # The two limits are not both drawn.
        caption += f" ({phrases.both_limits(check)})"
    return Diagram(
        span=(left, right),
        traces=traces,
        dimensions=[_laid_out(dimension, dimensions, width) for dimension in dimensions],
        latch=report.mode.latch,
        latches=latches,
        cut=cut and (cut[0] / unit, cut[1] / unit),
        ticks=[tick for pane in panes for tick in _ticks(pane, start, width, unit)],
        axis=f"{name} from {seconds(start)}",
        caption=printable(caption),
    )


def dimensions_of(report: ReportRecord, check: CheckRecord, place: Place) -> list[Dimension]:
    """The reading at `place` and its limit, in seconds on the capture's axis, for a drawing of any width."""
    periods = periods_at(report, place.time_s or 0.0)
    reading, is_length = _reading(check, place, periods, report.capture.sample_period_s or 0.0)
    start, end = reading.span
    most = max(10 * (end - start), 3 * periods["clocks"])
    return [reading, *(_limit(check, place, reading.span, most) if is_length else ())]


def round_step(rough: float) -> float:
    """A step for an axis that is near `rough`: 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(rough))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= 0.8 * rough)


def time_unit(longest_s: float) -> tuple[str, float]:
    """The name of the unit for an axis that reaches so far, and the seconds in it."""
    name = next((name for name, unit_s in _SECONDS.items() if longest_s < 2e3 * unit_s), "s")
    return name.replace("us", "µs"), _SECONDS[name]


def periods_at(report: Summary, time: float) -> dict[str, float]:
    """The seconds in a clock and in a line of the mode at that time; 0 if unknown."""
    begun = [span.mode for span in report.modes if (span.start_s or 0.0) <= time]
    mode = begun[-1] if begun else report.mode
    rates = {"clocks": mode.clock_hz or report.mode.clock_hz, "lines": mode.line_hz}
    return {unit: 1 / hertz if hertz else 0.0 for unit, hertz in rates.items()}


def _wires(check: CheckRecord, signal: str | None, wiring: Mapping[str, str]) -> list[str]:
    if check.unit in ("V", "mV") or check.id == "power.rise_time":
        return [signal] if signal else []
    if check.events and not check.id.startswith(("power.", "backlight.")):
        return list(
            dict.fromkeys(wire for event in check.events for wire in _wires_of(event, signal, wiring))
        )
    context = _CONTEXT.get(check.id.partition(".")[0]) or _CONTEXT.get(check.unit, ())
    return [wire for wire in dict.fromkeys((*context, signal)) if wire is not None and wire in wiring]


def _wires_of(event: str, signal: str | None, wiring: Mapping[str, str]) -> list[str]:
    """The probed wires that show an event such as `DISP rise`. If no wire has that name, it is `signal`."""
    subject = event.rpartition(" ")[0].strip().upper()
    if subject in ("VIDEO", "SIGNALS"):
        return [wire for wire in ("CK", "HSYNC", "DE", "VSYNC") if wire in wiring][:1]
    if subject in ("COMMAND", "ANY"):
        return ["SCK"]
    named = [wire for wire, channel in wiring.items() if subject in (wire.upper(), channel.upper())]
    return named[:1] or [wire for wire in wiring if wire == signal]


def _reading(
    check: CheckRecord, place: Place, periods: Mapping[str, float], sample: float
) -> tuple[Dimension, bool]:
    """The interval, and whether the reading is its length. A mean, a rate or a share of it is not."""
    start, end, value = place.time_s or 0.0, place.end_s or 0.0, place.value
    if isinstance(place.pixel, int):
        return Dimension((start, end), f"this edge latches the wrong {place.signal}", is_limit=False), False
    if value is None:
        label = check.seen if check.seen and len(check.seen) <= 40 else check.title
        return Dimension((start, end), label, is_limit=False), False
    unit = _SECONDS.get(check.unit) or periods.get(check.unit, 0)
    slack = periods.get(check.unit, 0) + sample + (end - start) / 10
    is_length = (
        bool(unit)
        and not check.id.endswith(("active", "blank", "porch"))
        and abs(abs(value) * unit - (end - start)) <= slack
    )
    bound = check.seen if check.bound and place == check.worst else None
    label = f"{check.symbol or check.title} = {bound or quantity(value, check.uncertainty, check.unit)}"
    if not is_length and check.unit not in ("V", "mV"):
        label += " in this span"
    return Dimension((start, end), label, is_limit=False), is_length


def _limit(check: CheckRecord, place: Place, span: Span, most: float) -> Iterator[Dimension]:
    """The limit nearest to the reading, to the same scale, unless it is longer than `most` seconds.

    With a guard, the datasheet's own limit follows.
    """
    value, (start, end) = place.value or 0.0, span
    known = place == check.worst or not check.limit_varies
    bounds = {word: limit for word, limit in (("min", check.limit_min), ("max", check.limit_max)) if limit}
    unit = _SECONDS.get(check.unit) or (value and (end - start) / value)
    if not (known and bounds and unit and value >= 0):
        return
    word = min(bounds, key=lambda word: abs(bounds[word] - value))
    limit = bounds[word]
    limits = {"must be" if check.limit_min == check.limit_max else word: limit}
    if check.guard:
        limits[f"datasheet's {word}"] = limit - check.guard if word == "min" else limit + check.guard
    # A setup time ends at the clock edge. Every other limit starts at the first edge.
    ends_at_edge = check.id.endswith(("setup", "clock_phase"))
    for words, amount in limits.items():
        if 0 <= (length := amount * unit) <= most:
            span = (end - length, end) if ends_at_edge else (start, start + length)
            yield Dimension(span, f"{words} {quantity(amount, None, check.unit)}", is_limit=True)


def _traces(
    report: ReportRecord,
    check: CheckRecord,
    source: WaveformSource,
    wires: list[str],
    panes: list[_Pane],
    unit: float,
    width: float,
) -> tuple[list[Trace], list[float]]:
    """Reads the panes from the capture. Also returns the latching edges, if they are few enough to mark."""
    sample = (report.capture.sample_period_s or 0) / unit
    traces: list[Trace] = []
    for wire in wires:
        lane = math.ceil(traces[-1].low) if traces else 0
        if analog_traces.is_analog(report, wire):
            read = ((pane, source.volts(wire, pane.start, pane.end)) for pane in panes)
            drawn = [((times - pane.origin) / unit, volts) for pane, (times, volts) in read]
            marked = analog_traces.marked_volts(report, check, wire)
            traces.append(analog_traces.lane(wire, lane, drawn, marked, width))
        else:
            traces.append(Trace.empty(wire, lane))
    latches: list[float] = []
    for pane in panes:
        times, levels, unknown = source.read(wires, pane.start, pane.end)
        x = (times.clip(pane.start, pane.end) - pane.origin) / unit
        for trace in traces if len(times) else ():
            high = levels[trace.wire]
            if not trace.marks:
                trace.extend(x, high, unknown[trace.wire], width, sample)
            edges = flips(high)
            if trace.wire == "CK" and report.mode.latch and len(edges) < 60:
                latches += x[edges[high[edges] == (report.mode.latch == "rising")]].tolist()
    return traces, latches


def _laid_out(dimension: Dimension, every: list[Dimension], width: float) -> Dimension:
    """Puts the label in the first wide gap between the extension lines, or else after the last of them."""
    start, end = dimension.span
    lines = sorted(x for other in every for x in other.span if x >= start)
    wide_gaps = ((left, right) for left, right in pairwise(lines) if right - left > width / 4)
    gap_start, gap_end = next(wide_gaps, (lines[-1], lines[-1]))
    label_at = (gap_start + gap_end) / 2 if gap_start < end else gap_start
    return dimension._replace(is_narrow=end - start < width / 30, label_at=label_at)


def _ticks(pane: _Pane, start: float, width: float, unit: float) -> Iterator[tuple[float, str]]:
    """Round times from `start`, about eight to the width."""
    step = round_step(width / 8)
    low, high = ((time - start) / unit / step for time in (pane.start, pane.end))
    for count in range(math.ceil(low), math.floor(high) + 1):
        yield count * step + (start - pane.origin) / unit, significant(count * step, 10).replace("-", "−")
