"""Where a frame differs from the picture, for when no cause explains it."""

from __future__ import annotations

import numpy as np

from dotclock._base.format import plural
from dotclock._diagnose.pictures.model import listed
from dotclock._diagnose.pictures.pixels import DataWires, Mask, SeenFrame, Words, count, frame_name


def describe(frame: SeenFrame, picture: Words, bus: DataWires) -> str:
    """For example: "no known cause explains frame 2. It has 36 wrong pixels, in lines 20 to 25 ..."."""
    wrong = frame.differs(picture)
    text = f"no known cause explains {frame_name(frame.number)}. It has {plural(count(wrong), 'wrong pixel')}"
    if (share := count(wrong) / count(frame.known)) >= 0.01:
        text += f" ({int(100 * share)}%)"
    text += f", in {_span(wrong, 'line')} and {_span(wrong.T, 'column')}"
    flipped = int(np.bitwise_or.reduce((frame.seen ^ picture)[wrong]))
    names = [bus.name(bit) for bit in bus.probed_bits if flipped >> bit & 1]
    if len(names) == len(bus.probed_bits):
        return f"{text}, on every probed wire"
    return f"{text}, on {listed(names, 8)}"


def _span(wrong: Mask, noun: str) -> str:
    places = np.flatnonzero(wrong.any(axis=1))
    first, last = places[0], places[-1]
    if len(places) == 1:
        return f"{noun} {first}"
    if len(places) == len(wrong):
        return f"every {noun}"
    some = f"{len(places)} of the " if len(places) <= last - first else ""
    return f"{some}{noun}s {first} to {last}"
