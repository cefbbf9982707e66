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


class SynthSpec(Struct, frozen=True, kw_only=True):
    mode: Mapping[str, float]
    mode_change: ModeChange | None
    vsync_lead: int
    frames: int
    lead_in: int
    """Lines before the first frame."""
    lead_out: int
    """Lines after the last frame."""
    slip: Slip | None
    latch: Edge | None
    duty: float
    delay_ns: float
    skew_ns: Mapping[str, float]
    jitter_ns: float
    seed: int
    inverted: tuple[str, ...]
    stuck: Mapping[str, str]
    sample_rate: float | None
    sample_phase: float
    probes: tuple[tuple[str, str], ...]
    """Each channel's name, and its wire."""
