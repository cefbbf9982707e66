"""Lays all clock cycles of an oscilloscope's traces over each other."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from dotclock._base.errors import UsageError
from dotclock._engine.core import SIGNALS
from dotclock._engine.decoder import Decoder
from dotclock._records.video import AnalogEye, Samples
from dotclock._records.wiring import is_data_wire

_VIDEO_WIRES = SIGNALS[: SIGNALS.index("B7") + 1]
# The picture's rows, and the most columns that it has for one cycle.
_ROWS, _COLUMNS = 96, 120
# Samples are read so many at a time. A short record is filled in with points between its samples.
_SAMPLES_AT_ONCE, _WANTED_POINTS, _MOST_FILL = 1 << 20, 2_000_000, 32


def wires(decoder: Decoder) -> list[str]:
    """The analog video wires, with the clock first."""
    wiring, analog = decoder.summary.wiring, decoder.recording.analog_channels
    return [wire for wire in _VIDEO_WIRES if wiring.get(wire) in analog]


def eye(decoder: Decoder, cycles: NDArray[np.void]) -> AnalogEye:
    """`cycles` are the latching edges to use. Data wires count only at those in the picture, if any is."""
    summary, recording, panel = decoder.summary, decoder.recording, decoder.panel
    if not summary.mode.clock_hz or len(cycles) < 2:
        raise UsageError("an eye needs a clock. Record CK too, for several cycles.")
    period, latches = 1 / summary.mode.clock_hz, cycles["time_s"]
    in_picture = cycles["x"] >= 0
    shown = latches[in_picture] if in_picture.sum() > 1 else latches
    thresholds = recording.thresholds(panel) if panel else None
    sample = summary.capture.sample_period_s or period
    fill = int(np.clip(_WANTED_POINTS * sample / (period * len(latches)), 1, _MOST_FILL))
    columns = int(np.clip(fill * period / sample, 2, _COLUMNS))

    def parts(wire: str) -> Iterator[Samples]:
        starts = np.arange(latches[0], latches[-1] - sample, _SAMPLES_AT_ONCE // fill * sample)
        for start, end in zip(starts, [*starts[1:], latches[-1]], strict=True):
            yield recording.window(float(start), float(end)).trace(wire, panel)

    names = wires(decoder)
    ends = [end for wire in names for _, volts in parts(wire) for end in (volts.min(), volts.max())]
    least, most = float(min(*ends, *(thresholds or ()), 0)), float(max(*ends, *(thresholds or ()), 0.1))
    counts = {wire: np.zeros((_ROWS, 2 * columns), np.int64) for wire in names}
    for wire, total in counts.items():
        edges = shown if is_data_wire(wire) else latches
        for times, volts in parts(wire):
            points = np.linspace(times[0], times[-1], (len(times) - 1) * fill + 1)
            rows = (
                ((np.interp(points, times, volts) - least) / (most - least) * _ROWS)
                .astype(int)
                .clip(0, _ROWS - 1)
            )
            # Each point lies after one latching edge, and before the next.
            after = np.searchsorted(edges, points)
            for index in (after - 1, after):
                column = np.floor(((points - edges[index.clip(0, len(edges) - 1)]) / period + 1) * columns)
                near = (index >= 0) & (index < len(edges)) & (column >= 0) & (column < 2 * columns)
                cells = rows[near] * 2 * columns + column[near].astype(int)
                total += np.bincount(cells, minlength=total.size).reshape(total.shape)
    by_thresholds = thresholds and "CK" in names and panel and panel.bus.timing == "thresholds"
    edge_ns = (
        _clock_edge(next(parts("CK")), latches, period, thresholds)
        if thresholds and by_thresholds
        else (0.0, 0.0)
    )
    return AnalogEye(1e9 * period, (least, most), counts, thresholds, edge_ns)


def _clock_edge(
    clock: Samples, latches: NDArray[np.float64], period: float, thresholds: tuple[float, float]
) -> tuple[float, float]:
    """When the clock's usual edge reaches its first threshold and passes its last, in ns from its middle."""
    offsets = np.linspace(-period / 2, period / 2, 801)
    recorded = latches[latches <= clock.times_s[-1]][:500]
    usual = np.median(np.interp(recorded[:, None] + offsets, *clock), axis=0)
    outside = offsets[(usual <= thresholds[0]) | (usual >= thresholds[1])]
    before, after = outside[outside <= 0], outside[outside >= 0]
    return (1e9 * before[-1], 1e9 * after[0]) if len(before) and len(after) else (0.0, 0.0)
