"""What is asked of the synthesizer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from dotclock._base.files import StrPath
from dotclock._base.numbers import Rate

Pictures = StrPath | ArrayLike | list[StrPath | ArrayLike] | None
ByWire = float | Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Options:
    """The user's values, not yet checked. `dotclock.synthesize` describes them."""

    picture: Pictures = None
    mode: Mapping[str, Any] | None = None
    frames: int = 1
    faults: str | Iterable[str] = ()
    sample_rate: Rate | None = None
    sample_phase: float = 0.5
    probes: Sequence[str] | Mapping[str, str] | None = None
    duty: float = 50.0
    delay_ns: float = 2.0
    setup_ns: ByWire | None = None
    hold_ns: ByWire | None = None
    skew_ns: ByWire = 0.0
    jitter_ns: float = 0.0
    vsync_lead: int = 0
    seed: int = 0
    vsync_clocks: int | None = None
    """The width of VSYNC, if it is not the mode's. Only corners need it."""
    de_clocks: int | None = None
    """The same for DE."""
