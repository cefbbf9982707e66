"""A panel without limits that fits a capture, so that its rows are measured although no panel was given."""

from __future__ import annotations

import json

from dotclock._engine import panels
from dotclock._records.mode import Edge
from dotclock._records.panel import PanelRecord
from dotclock._records.summary import Summary
from dotclock._records.wiring import SETUP_AND_HOLD_ROWS, is_data_wire

_LONGEST_SIDE = 8192
_ROWS = (
    *("clock.frequency", "clock.duty", "line.total", "frame.total", "de.width"),
    *("spi.period", "spi.select_setup", "spi.select_hold", "spi.setup", "spi.hold", "reset.width"),
    *("power.signals_on", "power.signals_off", "power.off_time", "power.rise_time", "backlight.order"),
    "supply.ripple",
    *SETUP_AND_HOLD_ROWS,
)
_ROWS_OF_SYNCS = ("hsync.width", "vsync.width", "vsync.phase")


def panel_for(summary: Summary, latch: Edge) -> PanelRecord:
    """Where there is no DE, it shows all of the raster but the syncs."""
    mode = summary.mode
    by_de_alone = bool(mode.de_active and not (mode.hsync_active and mode.vsync_active))
    bus: dict[str, object] = {"latch": latch, "origin": "de", "de": "frames_picture"}
    if not by_de_alone:
        bus |= {"origin": "hsync_leading", "first_clock": mode.h_sync or 0, "first_line": mode.v_sync or 0}
    bus |= {key: mode[key] for key in ("hsync_active", "vsync_active", "de_active") if mode[key]}
    bus["reset_active"] = "high" if _ends_low(summary, "RESET") else "low"
    width = mode.h_active or (mode.h_total or _LONGEST_SIDE) - (mode.h_sync or 0)
    height = mode.v_active or (mode.v_total or _LONGEST_SIDE) - (mode.v_sync or 0)
    lines = [
        "format = 1",
        'name = "no panel"',
        f"width = {min(max(width, 1), _LONGEST_SIDE)}",
        f"height = {min(max(height, 1), _LONGEST_SIDE)}",
        f"bits = {max((int(wire[1]) + 1 for wire in summary.wiring if is_data_wire(wire)), default=8)}",
        "[bus]",
        *(f"{key} = {json.dumps(value)}" for key, value in bus.items()),
        "[rows]",
        *(f'"{id}" = {{ typ = 0 }}' for id in (*_ROWS, *(() if by_de_alone else _ROWS_OF_SYNCS))),
    ]
    return panels.read("\n".join(lines), "the panel that stands in", {})


def _ends_low(summary: Summary, wire: str) -> bool:
    """A bus that runs is out of reset at the end, whichever level that is."""
    if (channel := summary.channel_of(wire)) is None:
        return False
    ends_as_it_starts = (channel.edges or 0) % 2 == 0
    return channel.starts == "low" if ends_as_it_starts else channel.starts != "low"
