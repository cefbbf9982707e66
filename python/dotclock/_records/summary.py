"""What the core says of any capture, with or without a panel: its time base, channels and video mode."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

from msgspec import Struct, field

from dotclock._base.format import seconds
from dotclock._records.mode import Level, Mode, ModeValues


class Channel(Struct, frozen=True):
    name: str
    edges: int | None
    """`None` if the channel was not read."""
    starts: Level | None


class CaptureInfo(Struct, frozen=True):
    name: str
    sha256: str | None
    format: str
    """Empty for a planned mode."""
    sample_rate: float | None
    sample_rate_origin: str | None
    sample_period_s: float | None
    """0 where the times are exact."""
    one_sample_per_clock: bool
    skew_ns: float
    start_s: float | None
    duration_s: float | None
    glitches_removed: int | None
    channels: tuple[Channel, ...]


class ModeSpan(Struct, frozen=True):
    """A part of the capture in which the mode stays the same."""

    start_s: float | None
    end_s: float | None
    mode_values: ModeValues = field(name="mode")

    @property
    def mode(self) -> Mode:
        return Mode(**vars(self.mode_values))

    def __str__(self) -> str:
        text = str(mode := self.mode)
        if mode.h_active and mode.h_total and mode.v_total:
            text += f" ({mode.h_total} clocks by {mode.v_total} lines)"
        if self.start_s is not None and self.end_s is not None:
            text += f" from {seconds(self.start_s, 5)} to {seconds(self.end_s, 5)}"
        return text


class Summary(Struct, frozen=True, kw_only=True):
    frames: int
    """The number of whole frames."""
    capture: CaptureInfo
    wiring: Mapping[str, str]
    mode_values: ModeValues = field(name="mode")
    modes: tuple[ModeSpan, ...]
    clock_trouble: Literal["flat", "aliased"] | None
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def mode(self) -> Mode:
        """The mode that lasts longest."""
        return Mode(**vars(self.mode_values))

    def channel_of(self, wire: str) -> Channel | None:
        return next((each for each in self.capture.channels if each.name == self.wiring.get(wire)), None)
