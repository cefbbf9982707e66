"""The values that one port has had, and their bits' edges."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from cocotb.simtime import get_sim_time
from numpy.typing import NDArray

from dotclock.cocotb._ports import Port

# VHDL's weak levels are levels too.
_HIGH, _KNOWN = list(b"1Hh"), list(b"01LHlh")


class BitEdges(NamedTuple):
    """Times are in the simulator's steps."""

    channel: str
    level: int
    flips: NDArray[np.int64]
    unknown: NDArray[np.int64]
    """The start and the end of each time in which it is `x` or `z`."""


class Log:
    def __init__(self, port: Port) -> None:
        self.port = port
        self.steps = array("q", [get_sim_time()])
        self._values = bytearray(str(port.handle.value).encode())

    async def record(self) -> None:
        """This is all that runs for each change."""
        handle, change = self.port.handle, self.port.handle.value_change
        while True:
            self.steps.append(get_sim_time())
            self._values += str(handle.value).encode()
            await change

    def edges(self, start: int, end: int) -> Iterator[BitEdges]:
        """Of several values at one time, only the last counts, as in a dump."""
        first, width = bisect_right(self.steps, start) - 1, len(self.port.channels)
        steps = np.array(self.steps[first:], np.int64)
        values = np.frombuffer(self._values[first * width :], np.uint8).reshape(-1, width)
        is_last = np.append(steps[1:] != steps[:-1], True)
        steps, values = steps[is_last], values[is_last].T
        bounds = np.append(steps, end + 1)
        for channel, is_high, is_known in zip(
            self.port.channels, np.isin(values, _HIGH), np.isin(values, _KNOWN), strict=True
        ):
            unknown = bounds[np.diff(is_known, prepend=True, append=True)].reshape(-1, 2)
            yield BitEdges(channel, int(is_high[0]), steps[1:][np.diff(is_high)], unknown)
