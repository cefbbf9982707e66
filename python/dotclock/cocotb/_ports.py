"""Finds a design's ports. Their bits become channels, which the core matches by name as in a dump."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from cocotb.handle import ArrayObject, HierarchyObject, ValueObjectBase
from cocotb.types import Logic, LogicArray

from dotclock._api.capture import Capture
from dotclock._base.errors import UsageError, WiringError
from dotclock._engine.decoder import Decoder
from dotclock._records.panel import PanelRecord
from dotclock._records.wiring import Wiring

# A wider vector is no video bus.
_WIDEST = 64


class Port(NamedTuple):
    handle: Any
    channels: tuple[str, ...]
    """The name of each bit, from the left."""


class Connection(NamedTuple):
    ports: list[Port]
    """Those that carry a signal."""
    channels: dict[str, str]
    """The channel of each signal."""


def connect(dut: HierarchyObject, wiring: Wiring, panel: PanelRecord | None) -> Connection:
    if not isinstance(dut, HierarchyObject):
        raise UsageError(f"the ports are looked for in a module, such as `dut`, not in {type(dut).__name__}.")
    ports = [port for name, handle in _signals(dut, wiring) if (port := _as_port(name, handle))]
    if not ports:
        raise WiringError(f"{dut._path}: has no wires. Give the module that holds the display's signals.")
    # Every channel gets the same pulse, so that the core guesses nothing and goes by the names alone.
    alike = {channel: (0, (1e-9, 2e-9)) for port in ports for channel in port.channels}
    try:
        recording = Capture.from_edges(alike, wiring=wiring, exact=True)._recording
        # Decoding refuses a design without a bus, and a signal that several ports could be.
        channels = dict(Decoder(recording, panel).summary.wiring)
    except WiringError as problem:
        way_out = 'In a test, give the wiring as an argument, such as wiring={"CK": "lcd_pclk"}.'
        raise WiringError(f"{dut._path}: {problem}\n{way_out}") from None
    return Connection([port for port in ports if set(port.channels) & set(channels.values())], channels)


def _signals(dut: HierarchyObject, wiring: Wiring) -> Iterator[tuple[str, object]]:
    """What the module itself declares, and what the wiring names deeper in the design."""
    yield from dut._items()
    paths = re.findall(r"[A-Za-z_][\w$]*(?:\.[A-Za-z_][\w$]*)+", " ".join(map(str, wiring.map.values())))
    for path in dict.fromkeys(paths):
        found: object = dut
        for name in path.removeprefix(f"{dut._path}.").split("."):
            found = getattr(found, name, None)
        yield path, found


def _as_port(name: str, handle: Any) -> Port | None:
    """`None` for a module, a parameter, a memory or a number."""
    if not isinstance(handle, ValueObjectBase) or isinstance(handle, ArrayObject) or handle.is_const:
        return None
    value = handle.value
    if not isinstance(value, Logic | LogicArray) or len(str(value)) > _WIDEST:
        return None
    if (width := len(str(value))) == 1:
        return Port(handle, (name,))
    declared = list(getattr(handle, "range", ()))
    # The range of a packed array counts its elements, not its bits.
    indices = declared if len(declared) == width else reversed(range(width))
    return Port(handle, tuple(f"{name}[{index}]" for index in indices))
