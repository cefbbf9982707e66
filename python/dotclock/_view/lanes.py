"""The lanes of the waveform: which there are, and what each holds in some columns."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dotclock._base.format import number, printable
from dotclock._present import analog_traces
from dotclock._records.wiring import SYNCS
from dotclock._view.scene import Answer
from dotclock._view.subject import Subject

COLOURS = ("R", "G", "B")


def wires_of(subject: Subject, lane: str) -> list[str]:
    """A colour's are listed from the MSB down."""
    names = [f"{lane}{bit}" for bit in range(7, -1, -1)] if lane in COLOURS else [lane]
    return [name for name in names if name in subject.wires.masks]


def mask_of(subject: Subject, lane: str | None) -> int:
    return sum(subject.wires.masks[wire] for wire in wires_of(subject, lane)) if lane else 0


def names(subject: Subject) -> list[str]:
    """CK, the syncs and DE, the colours, and then all other wires."""
    video = [lane for lane in ("CK", *SYNCS, *COLOURS) if wires_of(subject, lane)]
    taken = {wire for lane in video for wire in wires_of(subject, lane)}
    return video + [wire for wire in subject.wires.masks if wire not in taken]


def describe(subject: Subject) -> list[Answer]:
    whole = subject.wires.volts(subject.grid(subject.start, subject.end, 1))

    def lane(name: str, family: str) -> Answer:
        channel = subject.wires.channels.get(name, name)
        return {
            "name": name,
            "channel": "" if channel == name else printable(channel),
            "wires": [lane(wire, "data") for wire in wires_of(subject, name)] if name in COLOURS else [],
            "window": _window(subject, family),
            "scale": _scale(subject, name, whole[name]) if name in whole else None,
        }

    return [lane(name, "data" if name in COLOURS else name.lower()) for name in names(subject)]


def _window(subject: Subject, family: str) -> Answer | None:
    """The panel's least setup and hold on that kind of wire."""
    if subject.panel is None or family not in ("data", *map(str.lower, SYNCS)):
        return None
    rows = {side: subject.panel.rows.get(f"{family}.{side}") for side in ("setup", "hold")}
    least = {side: row.min for side, row in rows.items() if row and isinstance(row.min, int | float)}
    return {f"{side}_s": 1e-9 * least.get(side, 0) for side in rows} | {"is_data": family == "data"}


def _scale(subject: Subject, wire: str, ranges: NDArray[np.float32]) -> Answer:
    """The volts at the bottom and the top of an analog lane, and those that get a line."""
    known = ranges[~np.isnan(ranges)].tolist() or [0.0]
    thresholds = None
    if subject.panel and wire not in (*analog_traces.SUPPLIES, *subject.panel.own_wires):
        thresholds = subject.recording.thresholds(subject.panel)
    marked = thresholds or (min(known), max(known))
    low, high = min(*known, *marked), max(*known, *marked)
    return {
        "low": low,
        "high": max(high, low + 0.01),
        "marks": [{"volts": level, "label": f"{number(level, 0.01)} V"} for level in marked],
    }


def states(columns: NDArray[np.void], wires: int) -> str:
    """A letter for each column: `0`, `1`, `r`ises, `f`alls, `b`usy with several edges, or `x`."""
    unknown, busy, changed, high = (
        columns[field] & np.uint64(wires) != 0 for field in ("unknown", "busy", "changed", "levels")
    )
    letters = np.select([unknown, busy, changed & high, changed, high], list(b"xbrf1"), ord("0"))
    return letters.astype(np.uint8).tobytes().decode()


def code(subject: Subject, colour: str, levels: NDArray[np.uint64]) -> NDArray[np.int64]:
    """The number on a colour's wires. Those without a probe count as 0."""
    codes = np.zeros(len(levels), np.int64)
    for wire in wires_of(subject, colour):
        codes |= (levels & np.uint64(subject.wires.masks[wire]) != 0).astype(np.int64) << int(wire[1:])
    return codes


def steady_codes(subject: Subject, colour: str, columns: NDArray[np.void], least: float) -> list[list[int]]:
    """The first column, the column after the last and the code, of each run of at least so many columns."""
    changes = np.flatnonzero(columns["changed"] & np.uint64(mask_of(subject, colour)))
    firsts, stops = np.append(0, changes), np.append(changes, len(columns))
    runs = np.column_stack([firsts, stops, code(subject, colour, columns["levels"][firsts])])
    wide: list[list[int]] = runs[stops - firsts >= least].tolist()
    return wide


def samples(ranges: NDArray[np.float32]) -> Answer:
    """The columns that hold a sample, and the least and the greatest in each, in millivolts."""
    columns = np.flatnonzero(~np.isnan(ranges[:, 0]))
    least, most = np.rint(1000 * ranges[columns].T).astype(np.int64).tolist()
    return {"columns": columns.tolist(), "least_mv": least, "most_mv": most}
