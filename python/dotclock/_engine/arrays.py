"""A decoded video's clock cycles and changes, as arrays of records."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dotclock import _core
from dotclock._base.errors import UsageError
from dotclock._engine import messages
from dotclock._engine.core import SIGNALS
from dotclock._engine.decoder import Decoder
from dotclock._records.video import Eye, Selection

MOST_CYCLES = 20_000_000
"""In one request. Their records take 1 GB."""
_TIMED_WIRES = SIGNALS[1 : SIGNALS.index("B7") + 1]
_EYE_BINS = 120  # in a clock cycle, at most


def estimate_cycles(decoder: Decoder, selection: Selection) -> int:
    return _core.estimate_cycles(decoder.decoded, messages.write(selection))


def cycles(decoder: Decoder, selection: Selection) -> NDArray[np.void]:
    # The core fills NumPy's memory. Where the estimate was too low, it says how much room a second try needs.
    room, count = 0, _within_limit(estimate_cycles(decoder, selection))
    while count >= room:
        room = count + count // 64 + 1024
        records = np.empty(room, _core.CYCLE_FIELDS)
        count = _within_limit(
            _core.cycles(decoder.decoded, messages.write(selection), records.view(np.uint8))
        )
    records.resize(count, refcheck=False)
    return records


def changes(decoder: Decoder, selection: Selection, wire: str) -> NDArray[np.void]:
    wires, name = _timed_wires(decoder), str(wire).strip().upper()
    if name not in wires:
        if name == "CK":
            reason = "CK is what the other wires are timed against. Its edges are in `video.cycles()`"
        elif name in decoder.summary.wiring:
            reason = f"{name} is not latched by CK. `capture.edges` gives the edges of any channel"
        else:
            reason = f"{name} was not probed" if name in SIGNALS else f"{wire!r} is not a wire of the bus"
        raise UsageError(f"{reason}. The wires that have changes here: {', '.join(wires) or 'none'}.")
    _within_limit(estimate_cycles(decoder, selection))
    return _core.changes(decoder.decoded, messages.write(selection), name).view(_core.CHANGE_FIELDS)


def eye(decoder: Decoder, selection: Selection) -> Eye:
    """Its memory does not grow with the selection, so there is no limit."""
    summary, wires = decoder.summary, _timed_wires(decoder)
    capture, hertz = summary.capture, summary.mode.clock_hz
    if not (wires and hertz) or "CK" not in summary.wiring or capture.one_sample_per_clock:
        raise UsageError(
            "no wire was timed against the clock. Probe CK and another wire, sample faster than CK runs, "
            "and give the sample rate."
        )
    period, sample = 1e9 / hertz, 1e9 * (capture.sample_period_s or 0.0)
    # An odd number of samples to a bin gives every bin as many, with its own time in their middle.
    if sample:
        samples_in_bin = int(period / sample / _EYE_BINS) + 1
        width = sample * (samples_in_bin if samples_in_bin % 2 else samples_in_bin + 1)
    else:
        width = period / _EYE_BINS
    counts = _core.eye(decoder.decoded, messages.write(selection), (width, round(period / width) + 1))
    blur = (width + sample) / 2 + capture.skew_ns
    return Eye(period, width, blur, {wire: counts[SIGNALS.index(wire)] for wire in wires})


def _timed_wires(decoder: Decoder) -> list[str]:
    return [wire for wire in _TIMED_WIRES if wire in decoder.summary.wiring]


def _within_limit(count: int) -> int:
    if count > MOST_CYCLES:
        raise UsageError(
            f"this request spans about {count:,} clock cycles, and one may span at most {MOST_CYCLES:,}. "
            "Narrow it with frame=, or with start_s= and end_s=."
        )
    return count
