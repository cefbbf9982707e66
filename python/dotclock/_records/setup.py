"""All that the user says about a capture."""

from __future__ import annotations

from dataclasses import dataclass

from dotclock._records.wiring import Wiring


@dataclass(frozen=True)
class Setup:
    """The fields are the arguments of `dotclock.open`, apart from the last."""

    wiring: Wiring
    sample_rate: float | None = None
    pixel_clock: float | None = None
    glitch_ns: float | None = None
    start_s: float | None = None
    end_s: float | None = None
    pin_bits: int | None = None
    """Channels that are named like pins count this many bits a colour, whatever host they could be of."""

    @property
    def mapped(self) -> dict[str, str]:
        """The signals that the user has wired, in capitals, and what was given for each."""
        return {signal.upper(): str(channels) for signal, channels in self.wiring.map.items()}
