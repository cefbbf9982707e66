"""Reads from a video what `plot.waveform` draws."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

from dotclock._base.errors import UsageError, WiringError
from dotclock._base.format import seconds
from dotclock._base.numbers import as_number
from dotclock._engine import arrays
from dotclock._engine.decoder import Decoder
from dotclock._present.plots.waveform import MOST_VALUES, Moment
from dotclock._records.summary import Summary
from dotclock._records.video import Selection
from dotclock._records.wiring import is_data_wire

_USUAL_LANES = ("CK", "HSYNC", "VSYNC", "DE", "R", "G", "B")
_USUAL_CLOCKS, _USUAL_LINES = 11, 3
_MOST_CLOCKS = 1_500_000  # about three VGA frames


def read(
    decoder: Decoder, time_s: float, signals: str | Iterable[str] | None, span_s: float | None
) -> Moment:
    summary, first = decoder.summary, decoder.summary.capture.start_s
    if first is None or summary.capture.duration_s is None:
        raise UsageError("the capture states no sample rate, so it has no times. Open it with one.")
    time_s, last = as_number("time_s", time_s), first + summary.capture.duration_s
    if not first <= time_s <= last:
        raise UsageError(
            f"{seconds(time_s)} is outside the capture. "
            f"Give a time in seconds, from {seconds(first)} to {seconds(last)}."
        )
    span_s = _usual_span(summary) if span_s is None else as_number("span_s", span_s)
    if span_s <= 0:
        raise UsageError(f"span_s cannot be {span_s!r}. Give the width of the plot in seconds, such as 1e-6.")
    lanes, (start, end) = _lanes(summary, signals), (max(first, time_s - span_s / 2), time_s + span_s / 2)
    selection = Selection(start_s=start, end_s=end)
    if (count := arrays.estimate_cycles(decoder, selection)) > _MOST_CLOCKS:
        raise UsageError(
            f"{seconds(span_s)} hold about {count:,} clock cycles, and at most {_MOST_CLOCKS:,} are drawn. "
            "Give a shorter span_s."
        )
    wires = [wire for lane in lanes.values() for wire in lane]
    waveform = decoder.recording.window(start, end).waveform(wires, decoder.panel)
    # Without a usable clock there are levels to draw, but nothing was latched.
    with suppress(WiringError):
        if len(cycles := arrays.cycles(decoder, selection)) <= MOST_VALUES:
            return Moment(time_s, span_s, lanes, waveform, cycles)
    return Moment(time_s, span_s, lanes, waveform, None)


def _usual_span(summary: Summary) -> float:
    if summary.mode.clock_hz:
        return _USUAL_CLOCKS / summary.mode.clock_hz
    return _USUAL_LINES / summary.mode.line_hz if summary.mode.line_hz else summary.capture.duration_s or 1.0


def _lanes(summary: Summary, signals: str | Iterable[str] | None) -> dict[str, list[str]]:
    known = {wire: [wire] for wire in summary.wiring}
    for colour in "RGB":
        if wires := [wire for wire in summary.wiring if wire[:-1] == colour and is_data_wire(wire)]:
            known[colour] = wires
    if signals is None:
        return {lane: known[lane] for lane in _USUAL_LANES if lane in known}
    names = signals.replace(",", " ").split() if isinstance(signals, str) else list(map(str, signals))
    if not names or (missing := [name for name in names if name.upper() not in known]):
        problem = f"{missing[0]!r} is not a probed wire" if names else "no signal was given"
        raise UsageError(f"{problem}. Choose from {', '.join(known)}.")
    return {name.upper(): known[name.upper()] for name in names}
