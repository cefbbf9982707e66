"""A video mode, in Linux's terms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Literal, Self

from dotclock._base.errors import UsageError
from dotclock._base.format import megahertz

Level = Literal["low", "high"]
Edge = Literal["rising", "falling"]
Host = Literal["linux", "zephyr", "zephyr-stm32", "modeline", "esp-idf", "stm32"]

H_PARTS = ("h_sync", "h_back_porch", "h_active", "h_front_porch")
V_PARTS = ("v_sync", "v_back_porch", "v_active", "v_front_porch")

_DERIVED = ("h_total", "v_total", "frame_clocks", "line_hz", "frame_hz")
_CHOICES = {
    "hsync_active": ("low", "high"),
    "vsync_active": ("low", "high"),
    "de_active": ("low", "high"),
    "latch": ("rising", "falling"),
}


@dataclass(frozen=True, kw_only=True)
class ModeValues:
    """A mode's values exactly as they were measured or stored. `dotclock.Mode` describes them."""

    clock_hz: float | None = None
    """The pixel clock."""
    h_total: int | None = None
    h_sync: int | None = None
    h_back_porch: int | None = None
    h_active: int | None = None
    h_front_porch: int | None = None
    v_total: int | None = None
    v_sync: int | None = None
    v_back_porch: int | None = None
    v_active: int | None = None
    v_front_porch: int | None = None
    line_hz: float | None = None
    frame_hz: float | None = None
    frame_clocks: int | None = None
    """The clocks in a whole frame."""
    hsync_active: Level | None = None
    vsync_active: Level | None = None
    de_active: Level | None = None
    latch: Edge | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Mode(Mapping[str, Any], ModeValues):
    """Checks the values, and derives the totals and rates that were left out."""

    def __post_init__(self) -> None:
        for key, value in self.items():
            if value is not None:
                object.__setattr__(self, key, _checked(key, value))
        for total, keys in (("h_total", H_PARTS), ("v_total", V_PARTS)):
            parts = [self[key] for key in keys]
            if None not in parts:
                self._derive(total, sum(parts))
        if self.h_total and self.v_total:
            self._derive("frame_clocks", self.h_total * self.v_total)
        if self.clock_hz and self.h_total:
            self._derive("line_hz", self.clock_hz / self.h_total)
        if self.line_hz and self.v_total:
            self._derive("frame_hz", self.line_hz / self.v_total)

    def _derive(self, key: str, value: float) -> None:
        if self[key] is None:
            object.__setattr__(self, key, value)

    def replace(self, **changes: Any) -> Self:
        """Returns a copy with these values, whose totals and rates follow from the new parts."""
        kept = {key: value for key, value in self.items() if key not in _DERIVED}
        return type(self)(**kept | changes)

    def __getitem__(self, key: str) -> Any:
        if key not in _KEYS:
            raise KeyError(key)
        return getattr(self, key)

    def __iter__(self) -> Iterator[str]:
        return iter(_KEYS)

    def __len__(self) -> int:
        return len(_KEYS)

    def __hash__(self) -> int:
        return hash(tuple(self.values()))

    def __repr__(self) -> str:
        known = (f"{key}={value!r}" for key, value in self.items() if value is not None)
        return f"Mode({', '.join(known)})"

    def __str__(self) -> str:
        if self.h_active and self.v_active:
            size = f"{self.h_active}x{self.v_active}"
        elif self.h_total and self.v_total:
            size = f"{self.v_total} lines of {self.h_total} clocks"
        elif self.h_active:
            size = f"lines of {self.h_active} pixels"
        elif self.h_total:
            size = f"lines of {self.h_total} clocks"
        elif self.v_total:
            size = f"{self.v_total} lines"
        else:
            size = "unknown size"
        if self.frame_hz:
            return f"{size} at {self.frame_hz:.2f} Hz"
        if self.line_hz:
            return f"{size} at a line rate of {self.line_hz / 1e3:.2f} kHz"
        if self.clock_hz:
            return f"{size} with a {megahertz(self.clock_hz, 5)} clock"
        return size


_KEYS = tuple(field.name for field in fields(Mode))


def _checked(key: str, value: object) -> object:
    """Returns the value as a plain Python one, so that NumPy's numbers never reach JSON."""
    if choices := _CHOICES.get(key):
        if value in choices:
            return value
        wanted = " or ".join(map(repr, choices))
    elif key.endswith("_hz"):
        if isinstance(value, Real) and 0 <= float(value) < float("inf"):
            return float(value)
        wanted = "a frequency in Hz"
    else:
        if isinstance(value, Integral) or (isinstance(value, float) and value.is_integer()):
            return int(value)
        wanted = "a whole number"
    raise UsageError(f"a mode's {key} must be {wanted}, not {value!r}.")
