"""Prepares several captures of one bus to be judged as one."""

from __future__ import annotations

import os
import re
import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from dotclock._api.report import Report
from dotclock._engine.recording import Recording
from dotclock._records.panel import PanelRecord
from dotclock._records.wiring import is_data_wire


def check_each(
    recordings: Sequence[Recording], panel: PanelRecord, check: Callable[[Recording], Report]
) -> list[Report]:
    """Those with a VDD channel come first. What they show of it holds for those without one."""
    aligned = dict(enumerate(_aligned(recordings, panel)))
    reports = {place: check(each) for place, each in aligned.items() if "VDD" in each.header.wiring}
    every = (report._record.volts for report in reports.values())
    recorded = [volts.vdd_v for volts in every if volts and volts.vdd_recorded and volts.vdd_v]
    for place, each in aligned.items():
        if place not in reports:
            if recorded:
                vdd = statistics.median(recorded)
                each = each.with_setup(replace(each.setup, vdd=vdd, vdd_is_measured=True))
            reports[place] = check(each)
    return [reports[place] for place in aligned]


def _aligned(recordings: Sequence[Recording], panel: PanelRecord) -> list[Recording]:
    """Gives each a name of its own, and makes a channel's name mean the same pin in all of them."""
    bits = max(panel.bits, *map(_named_bits, recordings))
    return [
        recording.with_setup(replace(recording.setup, pin_bits=bits)).renamed(name)
        for recording, name in zip(recordings, _names(recordings), strict=True)
    ]


def _named_bits(recording: Recording) -> int:
    """How many bits a colour the channels' names count. G7 on a 6-bit panel is a wider host's pin."""
    stated = recording.setup.mapped
    by_name = (
        channel
        for pin, channel in recording.header.wiring.items()
        if is_data_wire(pin) and not {pin, pin[0]} & stated.keys()
    )
    matches = (re.search(r"(?i)(?:r|g|b|red|green|blue)_?([0-7])$", channel) for channel in by_name)
    return max((int(match[1]) + 1 for match in matches if match), default=0)


def _names(recordings: Sequence[Recording]) -> list[str]:
    """Files of one name get their folder's too, and what is still the same gets a number."""
    names = [recording.name for recording in recordings]
    names = [
        os.fsencode(f"{path.parent.name}/{name}").decode(errors="replace")
        if names.count(name) > 1 and (path := recording.files.path)
        else name
        for recording, name in zip(recordings, names, strict=True)
    ]
    counts = Counter(names)
    return [f"{name} #{number}" if counts[name] > 1 else name for number, name in enumerate(names, 1)]
