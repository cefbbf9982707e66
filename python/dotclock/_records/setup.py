"""All that the user says about a capture."""

from __future__ import annotations

from dataclasses import dataclass, replace

from dotclock._records.wiring import Wiring


@dataclass(frozen=True)
class Setup:
    """The fields are the arguments of `dotclock.open`, and then what follows from them."""

    wiring: Wiring
    sample_rate: float | None = None
    pixel_clock: float | None = None
    glitch_ns: float | None = None
    start_s: float | None = None
    end_s: float | None = None
    vdd: float | None = None
    accuracy_v: float | None = None
    vdd_is_measured: bool = False
    """`vdd` is what another record of the same bus shows."""
    pin_bits: int | None = None
    """Channels that are named like pins count this many bits a colour, whatever host they could be of."""
    seeks_wiring: bool = False
    """No wiring file was given, so one that lies beside the capture is used."""
    found_wiring: str | None = None
    """The name of that file."""

    def over(self, found: Wiring, name: str) -> Setup:
        """Returns the setup with the wiring of the file `name`. What the user has given wins."""
        given = {key: getattr(self.wiring, key) for key in ("scope", "skew_ns") if getattr(self.wiring, key)}
        return replace(self, wiring=replace(found._with(self.wiring.map), **given), found_wiring=name)

    @property
    def mapped(self) -> dict[str, str]:
        """The signals that the user has wired, in capitals, and what was given for each."""
        return {signal.upper(): str(channels) for signal, channels in self.wiring.map.items()}
