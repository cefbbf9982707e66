"""A bus whose every edge is known, and a stand-in for the viewer's page."""

import json

import numpy as np
from dotclock._api import explore
from dotclock._view import requests
from model import Q57, TYPICAL

# B0 changes 6 ns after the latching edge, and the panel needs 12 ns.
EARLY = TYPICAL[Q57].but(period=160, hold={"B0": 6})
_LINES_BEFORE, _CLOCKS_BEFORE = 2, 5


def latch_ns(x, y, bus=EARLY):
    """When a pixel of the first whole frame is latched."""
    clock = (_LINES_BEFORE + bus.v_start + y) * bus.h_total + _CLOCKS_BEFORE + bus.h_start + x
    return (clock + 1) * bus.period


def early_latches_ns(bus=EARLY):
    """The edges that latch a displayed pixel, and after which B0 changes."""
    levels = np.pad(bus.picture()[..., 2] & 1, [(0, 0), (0, 1)])
    y, x = np.nonzero(levels[:, 1:] != levels[:, :-1])
    return latch_ns(x, y, bus)


class Page:
    def __init__(self, report):
        self.session = explore.session_of_report(report)

    def __call__(self, ask, **arguments):
        return json.loads(requests.reply(self.session, json.dumps({"ask": ask, **arguments})))

    def go_to(self, time_ns):
        return self("SelectTime", time_s=time_ns * 1e-9, lane=None, reach_s=0)

    def walk(self, forward=True, row=None, most=1000):
        """The places of the next violations."""
        found = []
        while len(found) < most and "error" not in (
            place := self("SelectNextViolation", forward=forward, row=row)
        ):
            found.append(place)
        return found
