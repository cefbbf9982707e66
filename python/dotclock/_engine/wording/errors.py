"""The core's errors whose way out is an option."""

from __future__ import annotations

import json

from dotclock._base.errors import DotclockError, UsageError, WiringError
from dotclock._engine.wording.table import Code, Table, words

_NO_PIXELS = "there are no pixels to show: "
_WIRING: Table = {
    "ambiguous": lambda code: (
        f"{code['signal']} could be any of {code['channels']}. "
        f"Choose with --map {code['signal']}=CHANNEL{' or --scope' if code['scopes'] else ''}."
    ),
    "no_bus": (
        "no channel is named like, or behaves like, one of {signals}. The channels: {channels}. "
        "Wire them with --map CK=CHANNEL,HSYNC=CHANNEL,..."
    ),
    "nothing_toggles": (
        "no channel toggles at all. Check that the host's display controller is enabled and its pins are "
        "muxed, and then the analyzer's ground lead, threshold and trigger."
    ),
    "mcu_bus": (
        "the channel names are those of an Intel 8080 bus, which has no video mode to decode or check. "
        "If they do carry parallel RGB, wire them with --map CK=CHANNEL,HSYNC=CHANNEL,..."
    ),
    "clock_not_probed": (
        _NO_PIXELS + "CK is not probed. Give the rate to sample pixels at, such as --pixel-clock 25.175M."
    ),
    "clock_undersampled": (
        _NO_PIXELS + "the sample rate is too low to resolve CK. "
        "Sample faster, or give --map CK=none and --pixel-clock."
    ),
    "clock_flat": (
        _NO_PIXELS + "CK does not toggle. Check its probe, or give --map CK=none and --pixel-clock."
    ),
    "all": lambda code: "\n".join(map(wiring_problem, code["problems"])),
}
_USAGE: Table = {
    "needs_sample_rate": "{option} is a time, but the capture states no sample rate. Give --sample-rate.",
    "two_clocks": (
        "a pixel clock was given, but CK is probed. "
        "Leave the pixel clock out, or ignore the probe with --map CK=none."
    ),
    "window_outside": (
        "the time window lies outside the capture. `dotclock info` shows where the capture starts and ends."
    ),
}


def wiring_problem(code: Code) -> str:
    return words(_WIRING, code)


def error(text: str) -> DotclockError:
    """The core calls this with its code as JSON, and raises the result."""
    code = json.loads(text)
    return UsageError(words(_USAGE, code)) if code["code"] in _USAGE else WiringError(wiring_problem(code))
