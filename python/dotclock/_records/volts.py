"""Analog channels on their way into the core, and what a report says of them."""

from __future__ import annotations

from collections.abc import Mapping

from msgspec import Struct


class AnalogChannel(Struct, frozen=True):
    name: str
    start: float = 0.0
    """The time of the first sample, counted in samples."""
    is_ac_coupled: bool = False
    is_logic: bool = False
    """Its samples are the levels 0 and 1, and not volts."""


class AnalogRecord(Struct, frozen=True):
    channels: tuple[AnalogChannel, ...]
    file: str | None = None
    sample_rate: float | None = None


class ClockTurns(Struct, frozen=True):
    """How often in so many `edges` the clock turned back, and the deepest of those turns."""

    count: int
    edges: int
    time_s: float | None
    depth_v: float


class WireVolts(Struct, frozen=True):
    """What one trace looks like. docs/reference/oscilloscopes.md defines the figures."""

    low_v: float | None
    high_v: float | None
    min_v: float
    max_v: float
    overshoot_v: float | None
    undershoot_v: float | None
    noise_v: float
    rise_ns: float | None
    fall_ns: float | None
    uncertainty_ns: float | None
    slowest_edge_ns: float | None
    mid_level_setup_ns: float | None
    mid_level_hold_ns: float | None
    clipped: bool
    ac_coupled: bool
    weak: bool
    turns: ClockTurns | None


class Volts(Struct, frozen=True):
    vdd_v: float | None
    vdd_recorded: bool
    accuracy_v: float
    thresholds_v: tuple[float, float] | None
    """The panel's highest low and lowest high input voltage."""
    timed_at_thresholds: bool
    ripple_bandwidth_hz: float | None
    wires: Mapping[str, WireVolts]
