"""An analyzer, and the recordings that prove a bus with it.

docs/reference/small-analyzers.md describes the JSON.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

from msgspec import Struct

PATTERN_FILE = "pattern.png"
PLAN_FILE = "plan.json"


class AnalyzerMode(Struct, frozen=True):
    """So many channels at a rate."""

    channels: int
    sample_rate: int
    depth: int | None = None
    """The samples that fit into the analyzer's memory. `None` if it streams."""


class Analyzer(Struct, frozen=True):
    name: str
    modes: tuple[AnalyzerMode, ...]
    note: str | None = None
    driver: str | None = None
    """sigrok's driver, if the analyzer is known and `dotclock record` can use its modes."""
    software: str | None = None
    """The program to record with, if sigrok cannot."""
    suffix: str = ".sr"
    """That of the files that it saves, or of an export that dotclock reads."""


class Step(Struct, frozen=True, kw_only=True):
    """One recording."""

    name: str
    sample_rate: int | float
    time_s: float | None = None
    wiring: Mapping[str, int]
    """The channel of each signal. The channels count from 0, without gaps."""

    @property
    def wiring_file(self) -> str:
        return f"{self.name}.wiring.toml"

    @property
    def capture_file(self) -> str:
        return f"{self.name}.sr"


class UnprovableRow(Struct, frozen=True):
    """A row that the analyzer cannot prove, and what an analyzer needs to prove it."""

    row: str
    sample_rate: int | None
    """`None` if no rate proves the row on a typical bus."""
    channels: int


class ProbePlan(Struct, frozen=True, kw_only=True):
    schema: Literal[1]
    panel: str = ""
    analyzer: str = ""
    steps: tuple[Step, ...]
    time_s: float | None = None
    """A recording of this length holds a whole frame, whenever it starts."""
    tight: tuple[str, ...] = ()
    """The rows that the steps prove only on a bus with little delay and jitter."""
    unprovable: tuple[UnprovableRow, ...] = ()
    needed_sample_rate: int | None = None
    """If rows are unprovable: a rate that proves every row that any rate does."""
