"""What reading any host's settings gives."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from dotclock._base.errors import UsageError
from dotclock._modes.hosts.form import Form
from dotclock._modes.hosts.forms import LINUX
from dotclock._records.mode import H_PARTS, V_PARTS, Edge, Mode

COUNTS = (*H_PARTS, *V_PARTS)
NUMBERS = ("clock_hz", *COUNTS)


@dataclass(frozen=True)
class Timing:
    """A host's mode, with the least and the most that the text allows where it gives a range."""

    mode: Mode
    ranges: dict[str, tuple[int, int]] = field(default_factory=dict)
    # The names to give advice in.
    form: Form = LINUX
    warnings: tuple[str, ...] = ()
    # The edge on which the syncs are to be latched, where the settings give it apart from the data's.
    sync_latch: Edge | None = None

    def with_warning(self, *warnings: str) -> Timing:
        return replace(self, warnings=self.warnings + warnings)


def require_complete(mode: Mode, use: str, keys: tuple[str, ...] = NUMBERS) -> None:
    """Raises unless the mode has those values, and a host could be programmed with them."""
    if any(mode[key] is None for key in keys):
        missing = [key for key in NUMBERS if mode[key] is None]
        raise UsageError(
            f"the mode cannot be {use} without {', '.join(missing)}. "
            "Give the missing values. A capture shows them if it has a whole frame of CK, HSYNC, VSYNC "
            "and DE; without DE, give the panel too."
        )
    for key in NUMBERS:
        least = 0 if key.endswith(("_porch", "_sync")) else 1
        if mode[key] is not None and mode[key] < least:
            raise UsageError(f"the mode cannot be {use}: its {key} is {mode[key]}. Give {least} or more.")
