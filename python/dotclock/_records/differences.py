"""How two buses differ. The fields are the keys of the JSON, which docs/reference/comparing.md describes."""

from __future__ import annotations

from dataclasses import dataclass

from msgspec import Struct

SCHEMA = 1


@dataclass(frozen=True, kw_only=True)
class Difference:
    """Something in which two buses differ by more than its uncertainty."""

    id: str
    """A row's id, a key of the mode such as `mode.h_back_porch`, or `picture`."""
    signal: str | None = None
    """The wire, the register or the command, if it is about one."""
    capture: str | None = None
    """In two batches, the name of the captures."""
    a: float | str | None
    """The value on the first bus: a number in `unit`, or words. `None` for what the host does not send."""
    b: float | str | None
    """The value on the second bus."""
    unit: str = ""
    """Such as `ns` or `clocks`. It is empty for words."""
    a_uncertainty: float | None = None
    """How far the true value can be from `a`."""
    b_uncertainty: float | None = None
    """How far the true value can be from `b`."""
    note: str | None = None
    """What else the reader must know, such as why the pictures differ."""
    causes: tuple[str, ...] = ()
    """For the picture, the ids of the findings in `note`."""


class Missing(Struct, frozen=True):
    """A capture that only one of two batches has a report on."""

    capture: str
    side: str
    """The batch that lacks the report: `a` or `b`."""
    reason: str


class NotCompared(Struct, frozen=True):
    message: str
    capture: str | None = None


class ComparisonRecord(Struct, frozen=True, kw_only=True):
    schema: int
    dotclock: str
    a: str
    b: str
    panel: str | None
    pairs: int
    """How many pairs of captures or reports were compared."""
    tolerances: dict[str, str]
    """Each with its unit, such as `2 ns`."""
    differences: tuple[Difference, ...]
    missing: tuple[Missing, ...]
    not_compared: tuple[NotCompared, ...]

    @property
    def is_same(self) -> bool:
        return not (self.differences or self.missing)
