"""A panel as the core has read it. docs/panel-files.md describes the fields."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

from msgspec import Struct

from dotclock._records.mode import Edge, Level


class PanelFile(Struct, frozen=True):
    """All that the core needs to read the panel again, also in another process."""

    text: str
    origin: str
    """Names the file in error messages."""
    overrides: str
    """The user's own values for the `[bus]` table, as JSON."""


class BusTable(Struct, frozen=True):
    """How the panel reads its bus."""

    latch: Edge
    origin: Literal["hsync_leading", "hsync_trailing", "de"]
    de: Literal["frames_picture", "starts_line", "ignored"]
    first_clock: int | None
    first_line: int | None
    phase: Literal["vsync_to_origin", "origin_to_vsync"]
    hsync_active: Level
    vsync_active: Level
    de_active: Level
    reset_active: Level
    timing: Literal["thresholds", "mid_level"]


class RowLimits(Struct, frozen=True):
    """One row of the timing table. A limit is a number, or a formula such as `TH - 664`."""

    title: str
    limit: str | None
    """The limits in words."""
    symbol: str | None
    source: str | None
    min: float | str | None
    above: float | str | None
    typ: float | None
    max: float | str | None
    unit: str
    if_probed: bool
    note: str | None


class RegisterField(Struct, frozen=True):
    name: str
    bits: tuple[int, int]
    controls: str | None


class Register(Struct, frozen=True):
    address: int
    value: int
    also: tuple[int, ...]
    fields: tuple[RegisterField, ...]


class SerialTable(Struct, frozen=True):
    prefixes: tuple[int, int]
    doubtful_prefixes: tuple[int, int] | None
    registers: tuple[Register, ...]


class PanelRecord(Struct, frozen=True):
    file: PanelFile
    name: str
    datasheet: str | None
    width: int
    height: int
    bits: int
    notes: tuple[str, ...]
    bus: BusTable
    assumed: Mapping[str, str]
    scan: Mapping[str, Level]
    connector: Mapping[str, tuple[int, ...]]
    """The `[pins]` table."""
    serial: SerialTable | None
    rows: Mapping[str, RowLimits]
    warnings: tuple[str, ...]
    overridden: tuple[str, ...]
