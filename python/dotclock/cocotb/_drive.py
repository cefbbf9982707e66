"""Plays a capture into a design's ports."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from cocotb import simtime
from cocotb.handle import HierarchyObject
from cocotb.triggers import Timer
from numpy.typing import NDArray

from dotclock._api.capture import CaptureLike, as_capture
from dotclock._base.errors import UsageError, WiringError
from dotclock._engine.core import SIGNALS
from dotclock._engine.recording import Recording
from dotclock._records.video import Waveform
from dotclock._records.wiring import WiringLike, as_wiring, is_data_wire
from dotclock.cocotb._ports import Port, connect

_EDGES_AT_ONCE = 200_000


class _Driven(NamedTuple):
    port: Port
    wires: list[str | None]
    """The capture's wire for each of its bits."""


async def drive(dut: HierarchyObject, capture: CaptureLike, wiring: WiringLike = None) -> None:
    """Plays a capture, such as one of `Panel.corners`, into the ports of `dut`. It returns at its end.

    The ports are found as for a `Monitor`, and `wiring` is about them. A colour's highest wire goes to the
    highest bit of its port. The bits of such a port that the capture has no wire for are driven low.
    """
    recording, given = as_capture(capture)._recording, as_wiring(wiring)
    summary = recording.summary()
    if summary.capture.duration_s is None or summary.capture.one_sample_per_clock:
        raise UsageError(f"{recording.name}: has no times within a clock cycle, so it cannot be played.")
    ports, channels = connect(dut, given, None)
    wire_on = _wires_on_channels(summary.wiring, channels)
    if "CK" in summary.wiring and "CK" not in wire_on.values():
        raise WiringError(
            f'{dut._path}: no port is named like CK. Give a wiring such as {{"CK": "lcd_pclk"}}.'
        )
    driven = [_Driven(port, [wire_on.get(channel) for channel in port.channels]) for port in ports]
    # CK comes first: a wire that changes together with its edge is latched with the old level.
    driven = sorted((each for each in driven if any(each.wires)), key=lambda each: "CK" not in each.wires)
    if not driven:
        raise WiringError(f"{dut._path}: has no port for a wire of {recording.name}. Give a wiring.")
    logging.getLogger("cocotb.dotclock").info(
        "playing %s into %s", recording.name, ", ".join(each.port.handle._path for each in driven)
    )

    handles = [each.port.handle for each in driven]
    inverted = set(map(str, given.invert))
    clock = handles[0] if "CK" in driven[0].wires else None
    last: list[str | None] = [None] * len(driven)
    now = last_change = 0
    start_s = summary.capture.start_s or 0.0
    edges = sum(channel.edges or 0 for channel in summary.capture.channels)
    for part in _parts(recording, list(wire_on.values()), start_s, summary.capture.duration_s, edges):
        columns = [_values(each, part, inverted) for each in driven]
        for step, *values in zip(_steps(part.times_s - start_s, recording.name), *columns, strict=True):
            if step > now:
                await Timer(step - now, "step")
                now = step
            for index, value in enumerate(values):
                if value != last[index]:
                    handles[index].value = value
                    # Where other wires change in the same step, the design must see CK's edge first.
                    if handles[index] is clock and step > 0 and values[1:] != last[1:]:
                        await clock.value_change
            if values != last:
                last, last_change = values, step
    if last_change == now:
        # The design sees the last change only after one more step.
        await Timer(1, "step")


def _wires_on_channels(recorded: Mapping[str, str], channels: Mapping[str, str]) -> dict[str, str]:
    """For each of the design's channels, the recorded wire that drives it."""

    def top_bit(wires: Mapping[str, str], colour: str) -> int:
        return max((int(wire[1]) for wire in wires if is_data_wire(wire) and wire[0] == colour), default=0)

    wire_on = {}
    for signal, channel in channels.items():
        wire = signal
        if is_data_wire(signal):
            colour, bit = signal[0], int(signal[1])
            wire = f"{colour}{bit + top_bit(recorded, colour) - top_bit(channels, colour)}"
        if wire in recorded and wire in SIGNALS:
            wire_on[channel] = wire
    return wire_on


def _parts(
    recording: Recording, wires: list[str], start_s: float, duration_s: float, edges: int
) -> Iterator[Waveform]:
    """The capture in parts that fit in memory. Each part's last entry is its end."""
    count = math.ceil(max(1, edges) / _EDGES_AT_ONCE)
    cuts = [None, *(start_s + duration_s * part / count for part in range(1, count)), None]
    for index in range(count):
        yield recording.window(cuts[index], cuts[index + 1]).waveform(wires, None)


def _values(driven: _Driven, part: Waveform, inverted: set[str]) -> list[str]:
    """The port's value at each time, such as `01X1`."""
    characters = np.full((len(part.times_s), len(driven.wires)), "0")
    for column, (channel, wire) in enumerate(zip(driven.port.channels, driven.wires, strict=True)):
        if wire is not None:
            characters[part.levels[wire] != (channel in inverted or wire in inverted), column] = "1"
            characters[part.unknown[wire], column] = "X"
    values: list[str] = characters.view(f"U{len(driven.wires)}")[:, 0].tolist()
    return values


def _steps(times_s: NDArray[np.float64], name: str) -> list[int]:
    """A coarse simulator would move a corner off its limit, so only less than a picosecond is rounded."""
    step_s = 10.0**simtime.time_precision
    steps = np.round(times_s / step_s)
    if np.abs(steps * step_s - times_s).max() > 0.6e-12:
        raise UsageError(
            f"{name}: has times between the simulator's steps of {step_s * 1e12:,.0f} ps. "
            "Compile the design with `timescale 1ns / 1ps."
        )
    whole: list[int] = steps.astype(np.int64).tolist()
    return whole
