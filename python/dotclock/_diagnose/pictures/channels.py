"""Which bit of the picture each unnamed channel carries."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from dotclock._diagnose.pictures.causes import placements
from dotclock._diagnose.pictures.causes.stream import IN_PLACE
from dotclock._diagnose.pictures.fit import TOLERANCE
from dotclock._diagnose.pictures.model import Observation, Placement
from dotclock._diagnose.pictures.pixels import (
    BITS,
    DataWires,
    Image,
    SeenFrame,
    Words,
    count,
    pack,
    plane,
    spread,
)

_CHANNELS = DataWires(depth=8, probed=0xFFFFFF)


def identify_channels(frames: Iterable[Words], expected: Image, bits: int) -> dict[int, str]:
    """Names the wire on each channel that follows one bit of the picture and clearly no other.

    The frames are the decoder's words, with channel i in bit 4 + i. The picture may be out of place in them.
    """
    picture, panel = pack(expected), DataWires(bits, _CHANNELS.probed)
    frames_seen = (SeenFrame.from_decoder(words, _CHANNELS) for words in frames)
    frame = max(frames_seen, key=lambda each: count(each.known), default=None)
    if frame is None or not frame.known.any():
        return {}
    if names := _identify(frame, picture, panel, IN_PLACE):
        return names
    observed = Observation(frame, picture, picture, _CHANNELS)
    tries = (_identify(frame, picture, panel, placement) for placement in placements(observed))
    return max(tries, key=len, default={})


def _identify(frame: SeenFrame, picture: Words, panel: DataWires, placement: Placement) -> dict[int, str]:
    placed, _, sure = placement.place(picture)
    sample = spread(np.flatnonzero(sure & frame.known), 1 << 15)
    seen, due = frame.seen.ravel()[sample], placed.ravel()[sample]
    wires = {panel.name(bit): plane(due, bit) for bit in BITS if panel.has(bit)}
    # A channel that is flat must not pass for a wire that nearly is.
    decoys = {"low": 0, "high": (1 << len(sample)) - 1}
    names: dict[int, str] = {}
    for channel in BITS:
        levels = plane(seen, channel)
        misses = sorted(((levels ^ other).bit_count(), name) for name, other in (wires | decoys).items())
        (fewest, name), (next_fewest, _) = misses[:2]
        if name in wires and name not in names.values() and fewest + 1 <= TOLERANCE * next_fewest:
            names[channel] = name
    return names
