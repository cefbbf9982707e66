"""The panels whose figures come from Linux, by their `compatible` strings. See panels/linux.txt."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from dotclock._modes.hosts.forms import LINUX
from dotclock._modes.hosts.timing import Timing
from dotclock._records.mode import Mode

SOURCE = "panel-simple.c in Linux 6.12.121"

_LETTERS: dict[str, Any] = {"L": "low", "H": "high", "R": "rising", "F": "falling", ".": None}
_FLAGS = ("hsync_active", "vsync_active", "de_active", "latch")


@dataclass(frozen=True)
class KnownPanel:
    compatible: str
    bits: int
    # How many wires red, green and blue have, such as 565. None if Linux does not say.
    wires: str | None
    timing: Timing
    # The edge on which the panel takes the syncs, if Linux says.
    sync_latch: str | None
    is_depth_assumed: bool


@cache
def known_panels() -> Mapping[str, KnownPanel]:
    text = (Path(__file__).parents[2] / "panels" / "linux.txt").read_text(encoding="utf-8")
    entries = (line.split(":") for line in text.splitlines() if line and not line.startswith("#"))
    panels = (_panel(name, *figures.split()) for names, figures in entries for name in names.split())
    return {panel.compatible: panel for panel in sorted(panels, key=lambda panel: panel.compatible)}


def _panel(compatible: str, bits: str, wires: str, letters: str, *numbers: str) -> KnownPanel:
    values = {key: _LETTERS[letter] for key, letter in zip(_FLAGS, letters, strict=False)}
    ranges = {}
    keys = ["clock_hz", *(key for _, keys in LINUX.axes() for key in keys)]
    for key, text in zip(keys, numbers, strict=True):
        cells = [int(cell) * (1000 if key == "clock_hz" else 1) for cell in text.split("<")]
        values[key] = cells[len(cells) // 2]
        if len(cells) > 1:
            ranges[key] = (cells[0], cells[-1])
    depth = max(wires) if bits == "." else bits
    timing = Timing(Mode(**values), ranges).with_warning(
        f"The figures of {compatible} come from {SOURCE}, not from a datasheet. "
        "Only ranges, the size, the polarities and the clock edge are judged."
    )
    return KnownPanel(
        compatible,
        bits=8 if depth == "." else int(depth),
        wires=None if wires == "." else wires,
        timing=timing,
        sync_latch=_LETTERS[letters[-1]],
        is_depth_assumed=depth == ".",
    )
