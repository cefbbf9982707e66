"""A host's timing as a panel file."""

from __future__ import annotations

import json
import math
from typing import Any

from dotclock._modes.hosts.timing import Timing, require_complete
from dotclock._records.mode import H_PARTS

# No PLL makes a clock exactly, so a single figure stands for this share to either side.
_CLOCK_TOLERANCE = 0.05

_ROWS = {
    "h_sync": "hsync.width",
    "h_back_porch": "line.back_porch",
    "h_active": "line.active",
    "h_front_porch": "line.front_porch",
    "v_sync": "vsync.width",
    "v_back_porch": "frame.back_porch",
    "v_active": "frame.active",
    "v_front_porch": "frame.front_porch",
}
_LEVELS = {"hsync_active": "hsync.polarity", "vsync_active": "vsync.polarity", "de_active": "de.level"}


def write(timing: Timing, name: str) -> str:
    """A single cell is both the least and the most, as it is to Linux."""
    mode, hertz = timing.mode, timing.mode["clock_hz"]
    require_complete(mode, "used as a panel")
    assumed = {"bits": "A timing does not give the bits per colour."}
    if not mode.latch:
        assumed["latch"] = "The timing does not give the clock edge."
    if "clock_hz" not in timing.ranges:
        assumed["clock.frequency"] = (
            f"The timing gives one frequency; {_CLOCK_TOLERANCE:.0%} either way is allowed."
        )
    low, high = timing.ranges.get(
        "clock_hz", (hertz * (1 - _CLOCK_TOLERANCE), hertz * (1 + _CLOCK_TOLERANCE))
    )
    levels = {key: mode[key] for key in _LEVELS if mode[key]}
    tables: dict[str, dict[str, Any]] = {
        "": {"format": 1, "name": name, "width": mode.h_active, "height": mode.v_active, "bits": 8},
        "[bus]": {
            "latch": mode.latch or "falling",
            "origin": "hsync_leading",
            "de": "frames_picture",
            "first_clock": mode["h_sync"] + mode["h_back_porch"],
            "first_line": mode["v_sync"] + mode["v_back_porch"],
            **levels,
        },
        "[assumed]": assumed,
        '[rows."clock.frequency"]': {"min": round(low) / 1e6, "typ": hertz / 1e6, "max": round(high) / 1e6},
    }
    # The syncs prove this at any sample rate, also one that is too low for the clock.
    parts = [timing.ranges.get(key, (mode[key], mode[key])) for key in H_PARTS]
    shortest, longest = (sum(ends) for ends in zip(*parts, strict=True))
    tables['[rows."line.rate"]'] = {
        "min": math.floor(low / longest) / 1e3,
        "typ": round(hertz / mode["h_total"]) / 1e3,
        "max": math.ceil(high / shortest) / 1e3,
    }
    if mode.latch:
        tables['[rows."clock.edge"]'] = {}
    for key, row in _ROWS.items():
        low, high = timing.ranges.get(key, (mode[key], mode[key]))
        tables[f'[rows."{row}"]'] = {"min": low, "typ": mode[key], "max": high}
    tables |= {f'[rows."{_LEVELS[key]}"]': {} for key in levels}
    return "\n".join(_table(header, values) for header, values in tables.items()).lstrip()


def _table(header: str, values: dict[str, Any]) -> str:
    # TOML reads JSON's numbers and strings.
    pairs = (
        (json.dumps(key) if "." in key else key, json.dumps(value, ensure_ascii=False))
        for key, value in values.items()
    )
    return f"{header}\n" + "".join(f"{key} = {value}\n" for key, value in pairs)
