"""A host's timing, or one of Linux's panels, as a panel file."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence

from dotclock._modes.hosts.known_panels import SOURCE, KnownPanel
from dotclock._modes.hosts.timing import COUNTS, Timing, require_complete
from dotclock._records.mode import H_PARTS, Mode

Limits = dict[str, tuple[float, float]]
_Value = str | float | Sequence[str]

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
_FLAG_ROWS = {
    "hsync_active": "hsync.polarity",
    "vsync_active": "vsync.polarity",
    "de_active": "de.level",
    "latch": "clock.edge",
}


def of_timing(timing: Timing, name: str) -> str:
    """A single number is both the least and the most, as it is to Linux."""
    mode = timing.mode
    require_complete(mode, "used as a panel", COUNTS)
    limits: Limits = {key: (mode[key], mode[key]) for key in COUNTS}
    assumed = {"bits": "A timing does not give the bits per colour."}
    if mode.clock_hz and "clock_hz" not in timing.ranges:
        limits["clock_hz"] = (mode.clock_hz * (1 - _CLOCK_TOLERANCE), mode.clock_hz * (1 + _CLOCK_TOLERANCE))
        assumed["clock.frequency"] = (
            f"The timing gives one frequency; {_CLOCK_TOLERANCE:.0%} either way is allowed."
        )
    head: dict[str, _Value] = {"name": name, "bits": 8}
    if timing.warnings:
        head["notes"] = timing.warnings
    return _write(head, mode, {**limits, **timing.ranges}, assumed)


def of_known_panel(panel: KnownPanel, more_notes: Sequence[str] = ()) -> str:
    """Linux lists one mode that works, and seldom what else would. So a single number is only typical."""
    mode = panel.timing.mode
    notes = ["Linux does not give the format of its bus.", *more_notes]
    if panel.wires:
        notes = [f"Linux drives it with a bus of the format RGB{panel.wires}.", *more_notes]
    if mode.latch and panel.sync_latch not in (None, mode.latch):
        notes.append(f"It takes the syncs on the {panel.sync_latch} edge, and the data on the other.")
    head: dict[str, _Value] = {
        "name": panel.compatible,
        "datasheet": f"none: the figures are from {SOURCE}",
        "bits": panel.bits,
        "notes": notes,
    }
    size: Limits = {key: (mode[key], mode[key]) for key in ("h_active", "v_active")}
    assumed = {"bits": "Linux does not give the bits per colour."} if panel.is_depth_assumed else {}
    return _write(head, mode, {**panel.timing.ranges, **size}, assumed)


def _write(head: Mapping[str, _Value], mode: Mode, limits: Limits, assumed: dict[str, str]) -> str:
    flags = {key: mode[key] for key in _FLAG_ROWS if mode[key]}
    if not mode.latch:
        assumed = assumed | {"latch": "The timing does not give the clock edge."}
    rows = _clock_rows(mode, limits) if mode.clock_hz else {}
    rows |= {row: _row(mode[key], limits.get(key)) for key, row in _ROWS.items()}
    rows |= {_FLAG_ROWS[key]: {} for key in flags}
    tables: dict[str, Mapping[str, _Value]] = {
        "": {"format": 2, **head, "width": mode["h_active"], "height": mode["v_active"]},
        "[bus]": {
            "latch": "falling",
            "origin": "hsync_leading",
            "de": "frames_picture",
            "first_clock": mode["h_sync"] + mode["h_back_porch"],
            "first_line": mode["v_sync"] + mode["v_back_porch"],
            **flags,
        },
        "[assumed]": assumed,
        **{f'[rows."{id}"]': row for id, row in rows.items()},
    }
    return "\n".join(_table(header, values) for header, values in tables.items()).lstrip()


def _clock_rows(mode: Mode, limits: Limits) -> dict[str, dict[str, float]]:
    """The syncs prove the line rate at any sample rate, also one that is too low for the clock."""
    megahertz = kilohertz = None
    if "clock_hz" in limits:
        low, high = limits["clock_hz"]
        megahertz = round(low) / 1e6, round(high) / 1e6
        if limits.keys() >= set(H_PARTS):
            shortest, longest = (sum(limits[key][end] for key in H_PARTS) for end in (0, 1))
            kilohertz = math.floor(low / longest) / 1e3, math.ceil(high / max(1, shortest)) / 1e3
    return {
        "clock.frequency": _row(mode["clock_hz"] / 1e6, megahertz),
        "line.rate": _row(round(mode["line_hz"]) / 1e3, kilohertz),
    }


def _row(typical: float, limits: tuple[float, float] | None) -> dict[str, float]:
    if not limits:
        return {"typ": typical}
    least, most = limits
    return {"min": least, "typ": typical, "max": most}


def _table(header: str, values: Mapping[str, _Value]) -> str:
    # TOML reads JSON's numbers and strings.
    pairs = (
        (json.dumps(key) if "." in key else key, json.dumps(value, ensure_ascii=False))
        for key, value in values.items()
    )
    return f"{header}\n" + "".join(f"{key} = {value}\n" for key, value in pairs)
