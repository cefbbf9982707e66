"""A panel as the core has read it. docs/reference/panel-files.md describes the fields."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from typing import Literal

from msgspec import UNSET, Struct, UnsetType, field

from dotclock._records.mode import Edge, Level

Interface = Literal["de", "sync", "sync_de"]


class PanelFile(Struct, frozen=True):
    """All that the core needs to read the panel again, also in another process."""

    text: str
    origin: str
    """Names the file in error messages."""
    overrides: str
    """The user's own values for the `[bus]` table, the interface and the height, as JSON."""
    observed: str = "[]"
    """What each capture shows of the interface and the height, as JSON that only the core reads."""
    saved_sha256: str | None = None
    """That of the file as the user saved it, whose encoding and line ends may not be those of `text`."""

    @property
    def sha256(self) -> str:
        return self.saved_sha256 or hashlib.sha256(self.text.encode(errors="backslashreplace")).hexdigest()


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
    counts_from: Edge | UnsetType = UNSET
    hsync_idle: Level | UnsetType = UNSET
    vsync_idle: Level | UnsetType = UNSET
    de_idle: Level | UnsetType = UNSET

    @property
    def unused_de_level(self) -> Level:
        """The level to tie DE to, if the picture is placed without it."""
        return self.de_idle or ("low" if self.de_active == "high" else "high")

    @property
    def idle_levels(self) -> dict[str, Level]:
        """The wires that must rest, each with its level."""
        de = self.unused_de_level if self.de == "ignored" else UNSET
        levels = {"HSYNC": self.hsync_idle, "VSYNC": self.vsync_idle, "DE": de}
        return {wire: level for wire, level in levels.items() if level is not UNSET}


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
    from_event: str | UnsetType = field(default=UNSET, name="from")
    to_event: str | UnsetType = field(default=UNSET, name="to")
    not_judged: str | UnsetType = UNSET
    """Why the row is only shown."""


class ControlPin(Struct, frozen=True):
    does: str
    when: Level | None
    low: Interface | None
    high: Interface | None


class RegisterField(Struct, frozen=True):
    name: str
    bits: tuple[int, int]
    controls: str | None
    parameter: int | None
    when: int | None
    chooses: tuple[Interface, ...]
    times: int | None
    plus: int | None
    only_if: str | None


class Register(Struct, frozen=True):
    address: int
    value: int
    also: tuple[int, ...]
    fields: tuple[RegisterField, ...]


class Command(Struct, frozen=True):
    code: int
    name: str
    bank: int | None
    needed: bool
    undone_by: tuple[int, ...]
    resets: bool
    reads: bool
    default: tuple[int, ...]
    fields: tuple[RegisterField, ...]


class SerialTable(Struct, frozen=True):
    words: Literal["24_bit_pairs", "16_bit", "9_bit"]
    prefixes: tuple[int, int] | None
    doubtful_prefixes: tuple[int, int] | None
    registers: tuple[Register, ...]
    bank_select: tuple[int, ...]
    commands: tuple[Command, ...]


class PanelRecord(Struct, frozen=True):
    file: PanelFile
    name: str
    datasheet: str | None
    width: int
    height: int
    bits: int
    notes: tuple[str, ...]
    interface: Interface | None
    """The one that `bus`, `assumed` and `rows` are those of."""
    interfaces: tuple[Interface, ...]
    bus: BusTable
    assumed: Mapping[str, str]
    scan: Mapping[str, Level]
    controls: Mapping[str, ControlPin]
    own_wires: tuple[str, ...]
    """The wires that the file names itself, in the order of their bits after the usual signals."""
    connector: Mapping[str, tuple[int, ...]]
    """The `[pins]` table."""
    serial: SerialTable | None
    rows: Mapping[str, RowLimits]
    warnings: tuple[str, ...]
    overridden: tuple[str, ...]

    @property
    def judged_rows(self) -> dict[str, RowLimits]:
        return {id: row for id, row in self.rows.items() if not row.not_judged}

    @property
    def guards(self) -> dict[str, float]:
        """How far the user has moved the limits of some `rows` inwards, each in its unit."""
        return dict(json.loads(self.file.overrides).get("guard", {}))
