"""The bus around one moment, with the values that were latched."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dotclock._base.format import seconds
from dotclock._present import traces
from dotclock._present.diagram import time_unit
from dotclock._present.plots import canvas
from dotclock._present.plots.canvas import BLUE, GREY
from dotclock._present.traces import Trace
from dotclock._records.summary import Summary
from dotclock._records.video import Waveform

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_VALUES = 26
"""With more latching edges than this, their values do not fit."""


class Moment(NamedTuple):
    """What was read of the capture around `time_s`."""

    time_s: float
    span_s: float
    lanes: Mapping[str, Sequence[str]]
    """The wires in each lane. A lane that is not named after its wire is a colour."""
    waveform: Waveform
    cycles: NDArray[np.void] | None
    """The records of the latching edges, unless they are unknown or too many to mark."""


def draw(moment: Moment, summary: Summary, ax: Axes | None) -> Axes:
    name, unit = time_unit(moment.span_s / 2)
    width, sample = moment.span_s / unit, (summary.capture.sample_period_s or 0.0) / unit
    x = (moment.waveform.times_s - moment.time_s) / unit
    ax = canvas.axes(ax, _title(moment), height=1.3 + 0.36 * len(moment.lanes))
    for lane, (label, wires) in enumerate(moment.lanes.items()):
        trace = Trace.empty(label, lane)
        unknown = np.any([moment.waveform.unknown[wire] for wire in wires], axis=0)
        if label in wires:
            trace.extend(x, moment.waveform.levels[label], unknown, width, sample)
        else:
            trace.unknown.extend(traces.spans_where(unknown, x, width))
            _outline_colour(trace, x, x[_changes(moment.waveform, wires)], width)
        canvas.trace(ax, trace)
    labels = dict(enumerate(moment.lanes))
    if moment.cycles is not None:
        _write_latched(ax, moment, moment.cycles, summary, unit)
        labels[-1] = "pixel"
    ax.axvline(0, color=BLUE, lw=5, alpha=0.3, zorder=0)
    ax.set_yticks([lane + 0.5 for lane in labels], list(labels.values()))
    ax.set(xlim=(-width / 2, width / 2), ylim=(len(moment.lanes) + 0.1, min(labels) - 0.1))
    ax.set_xlabel(f"{name} from {seconds(moment.time_s, 10)}")
    ax.spines["left"].set_visible(False)
    ax.tick_params("y", length=0)
    canvas.legend(ax)
    return ax


def _title(moment: Moment) -> str:
    title = f"The bus at {seconds(moment.time_s, 10)}"
    if moment.cycles is None or not len(moment.cycles):
        return title
    cycle = moment.cycles[np.argmin(abs(moment.cycles["time_s"] - moment.time_s))]
    known = [f"{field} {cycle[field]}" for field in ("frame", "line", "clock") if cycle[field] >= 0]
    known += [f"x = {cycle['x']}, y = {cycle['y']}"] if cycle["x"] >= 0 else []
    return f"{title}: {', '.join(known)}" if known else title


def _changes(waveform: Waveform, wires: Sequence[str]) -> NDArray[np.intp]:
    """The indices at which any of the wires changes."""
    states = [state[wire] for wire in wires for state in (waveform.levels, waveform.unknown)]
    return np.unique(np.concatenate([traces.flips(state) for state in states]))


def _outline_colour(trace: Trace, x: NDArray[np.float64], changes: NDArray[np.float64], width: float) -> None:
    """Two lines that cross wherever a wire of the colour changes, as a datasheet draws a bus."""
    busy = [(changes[first], changes[stop - 1]) for first, stop in traces.bursts(changes, width)]
    trace.bands.extend(span for span in busy if span[1] - span[0] > width * traces.RESOLUTION)
    middle = (trace.high + trace.low) / 2
    for (_, start), (end, _) in pairwise([(x[0], x[0]), *busy, (x[-1], x[-1])]):
        slope = min(width * traces.RESOLUTION, (end - start) / 2)
        for level in (trace.high, trace.low):
            line = [(start, middle), (start + slope, level), (end - slope, level), (end, middle)]
            trace.lines.append(line)


def _write_latched(ax: Axes, moment: Moment, cycles: NDArray[np.void], summary: Summary, unit: float) -> None:
    waveform, times = moment.waveform, cycles["time_s"]
    latches = (times - moment.time_s) / unit
    # A change at the very edge counts as after it.
    before = (np.searchsorted(waveform.times_s, times, "left") - 1).clip(0)
    reach = 0.999 * ((summary.capture.sample_period_s or 0.0) + 1e-9 * summary.capture.skew_ns)
    ax.vlines(latches, 0, len(moment.lanes), color=GREY, lw=0.6, ls=":", zorder=1)
    box = {"facecolor": ax.get_facecolor(), "edgecolor": "none", "pad": 0.4, "alpha": 0.85}

    def write(lane: int, words: Sequence[str], colour: str) -> None:
        for x, word in zip(latches, words, strict=True):
            canvas.note(ax, word, (x, lane + 0.52), 0, 0, color=colour, size="x-small", bbox=box)

    write(-1, [str(x) if x >= 0 else "–" for x in cycles["x"]], GREY)
    for lane, (label, wires) in enumerate(moment.lanes.items()):
        if label == "CK":
            arrow = "v" if summary.mode.latch == "falling" else "^"
            ax.plot(latches, [lane + 0.5] * len(latches), arrow, color=canvas.ink(), ms=5)
            continue
        values = waveform.levels[label][before] if label in wires else cycles[label.lower()]
        unknown = np.any([waveform.unknown[wire][before] for wire in wires], axis=0)
        changes = waveform.times_s[_changes(waveform, wires)]
        doubtful = (abs(changes - times[:, None]) < reach).any(axis=1)
        words = np.where(unknown, "x", np.where(doubtful, "?", values.astype(int).astype(str)))
        write(lane, words.tolist(), canvas.ink())
