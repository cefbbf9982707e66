"""The bus that the core's synthesizer is to make. `dotclock.synthesize` describes the fields."""

from __future__ import annotations

from collections.abc import Mapping

from msgspec import Struct

from dotclock._records.mode import Edge


class ModeChange(Struct, frozen=True):
    frame: int | None
    mode: Mapping[str, float]


class Slip(Struct, frozen=True):
    late_by: int
    frame: int
    line: int
    pixel: int
    lasting: bool


class Glitch(Struct, frozen=True):
    wire: str
    ns: float
    type: str = "Glitch"


class ShortLine(Struct, frozen=True):
    clocks: int
    type: str = "ShortLine"


class MissingPulse(Struct, frozen=True):
    wire: str
    type: str = "MissingPulse"


class Stall(Struct, frozen=True):
    ns: float
    type: str = "Stall"


class Mishap(Struct, frozen=True):
    """A fault that happens once. Its line and pixel count from the first of the picture."""

    frame: int
    line: int
    pixel: int
    kind: Glitch | ShortLine | MissingPulse | Stall


class Latching(Struct, frozen=True):
    """How the channels of a synthesized capture make the words that its panel latches."""

    wires: tuple[str, ...]
    """The wire of each channel."""
    depth: int
    latch: Edge


class SynthSpec(Struct, frozen=True, kw_only=True):
    mode: Mapping[str, float]
    mode_change: ModeChange | None
    vsync_lead: int
    vsync_clocks: int | None
    de_clocks: int | None
    frames: int
    lead_in: int
    """Lines before the first frame."""
    lead_out: int
    """Lines after the last frame."""
    slip: Slip | None
    mishaps: tuple[Mishap, ...]
    latch: Edge | None
    duty: float
    delay_ns: float
    setup_ns: Mapping[str, float]
    hold_ns: Mapping[str, float]
    skew_ns: Mapping[str, float]
    jitter_ns: float
    seed: int
    inverted: tuple[str, ...]
    stuck: Mapping[str, str]
    sample_rate: float | None
    sample_phase: float
    probes: tuple[tuple[str, str], ...]
    """Each channel's name, and its wire."""
