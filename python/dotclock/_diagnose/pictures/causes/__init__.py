"""The faults of a host, one in each file. To add one, write its file and list its `propose` in `CAUSES`."""

from __future__ import annotations

from dotclock._diagnose.pictures.causes import (
    depth,
    dithered,
    reordered,
    shear,
    shifted,
    stale,
    stream,
    torn,
    underrun,
)
from dotclock._diagnose.pictures.model import Cause, Observation, Placement

_PLACEMENTS = (stream.propose, shifted.propose, shear.propose)

CAUSES: tuple[Cause, ...] = (
    *_PLACEMENTS,
    reordered.propose,
    depth.propose,
    underrun.propose,
    stale.propose,
    torn.propose,
    dithered.propose,
)


def placements(observed: Observation) -> list[Placement]:
    """The offsets, shears and slips that are worth a try, whatever the order of the wires."""
    return list(dict.fromkeys(placement for propose in _PLACEMENTS for placement in propose(observed)))
