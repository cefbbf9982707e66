"""What every host's format has in common."""

from __future__ import annotations

from dataclasses import dataclass, field

from dotclock._base.errors import UsageError
from dotclock._records.mode import H_PARTS, V_PARTS, Mode

NUMBERS = ("clock_hz", *H_PARTS, *V_PARTS)


@dataclass(frozen=True)
class Timing:
    """A host's mode, with the least and the most that the text allows where it gives a range."""

    mode: Mode
    ranges: dict[str, tuple[int, int]] = field(default_factory=dict)


def require_complete(mode: Mode, use: str) -> None:
    """Raises unless a host could be programmed with the mode."""
    if missing := [key for key in NUMBERS if mode[key] is None]:
        raise UsageError(
            f"the mode cannot be {use} without {', '.join(missing)}. "
            "Give the missing values. A capture shows them if it has a whole frame of CK, HSYNC, VSYNC "
            "and DE; a panel can stand in for DE."
        )
    for key in NUMBERS:
        least = 0 if key.endswith(("_porch", "_sync")) else 1
        if mode[key] < least:
            raise UsageError(f"the mode cannot be {use}: its {key} is {mode[key]}. Give {least} or more.")


def error_at(source: str, line: int, message: str) -> UsageError:
    return UsageError(f"{source}, line {line}: {message}")
