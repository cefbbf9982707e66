"""The result of a check.

The fields are the keys of the JSON report, which docs/reference/reports.md describes.

Stored reports must still open, so a new field needs a default. With `= None` its key is always written.
With `= UNSET` its key is written only where the field has a value.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from msgspec import UNSET, Struct, UnsetType

from dotclock._base.code_page import for_stdout
from dotclock._records.mode import Level
from dotclock._records.panel import Interface
from dotclock._records.summary import Summary
from dotclock._records.volts import Volts

SCHEMA = 1

Verdict = Literal["pass", "fail", "inconclusive"]
RowVerdict = Literal["pass", "fail", "inconclusive", "not_measured", "not_applicable", "info"]
Gap = Literal["unsettled", "beyond_probes"]
Effect = Literal["passes", "fails", "unsettled", "needs_probes", "nothing_passed", "does_not_count"]


class Place(Struct, frozen=True, kw_only=True):
    """One reading of a row, and where it is in the capture."""

    time_s: float | None
    end_s: float | None
    signal: str | None
    frame: int | None
    line: int | None
    value: float | None
    pixel: int | UnsetType = UNSET
    channel: str | UnsetType = UNSET
    """Where the channel has another bit number in its name than `signal` has."""
    capture: str | UnsetType = UNSET
    """In a report on several captures, the name of the one that the place is in."""


class Estimate(Struct, frozen=True):
    """A mean of many readings. It is shown beside a verdict, and never decides one."""

    signal: str
    mean: float
    uncertainty: float


class CheckRecord(Struct, frozen=True, kw_only=True):
    """One row of the datasheet, with its readings and its verdict."""

    id: str
    title: str
    symbol: str | None
    source: str | None
    verdict: RowVerdict
    unit: str
    min: float | None
    max: float | None
    limit_min: float | None
    limit_max: float | None
    limit: str | None
    typical: float | None
    deviation: float | None
    margin: float | None
    uncertainty: float | None
    count: int
    violations: int
    undecided: int
    worst: Place | None
    first_violations: tuple[Place, ...]
    histogram: tuple[tuple[float, int], ...]
    seen: str | None
    note: str | None
    unprobed: tuple[str, ...]
    needed_sample_rate: float | None
    estimate: Estimate | None
    gap: Gap | None
    """Why the row keeps the report from passing, although it does not fail."""
    waiver: str | None
    reasons: tuple[str, ...] = ()
    """The codes of what `note` says."""
    notes: tuple[str, ...] = ()
    """The parts of `note`: one for each of `reasons`, and then any others. They are not stored."""
    wire_verdicts: Mapping[str, RowVerdict] = {}
    guard: float | UnsetType = UNSET
    """How far the user has moved the limits inwards. All else in the row goes by the moved limits."""
    datasheet_limit: str | UnsetType = UNSET
    """With a guard, the limits in words as they were."""
    limit_varies: bool = False
    active_level: Level | None = None
    events: tuple[str, str] | UnsetType = UNSET
    """For a row between two events, those two."""
    bound: Literal["or_more", "or_less"] | UnsetType = UNSET
    """The recording lacks one of those events, so the worst reading is only a bound."""
    range_uncertainty: tuple[float, float] | UnsetType = UNSET
    """Those of `min` and of `max`, if either is more than `uncertainty`."""

    @property
    def uncertainty_at_ends(self) -> tuple[float, float]:
        return self.range_uncertainty or (self.uncertainty or 0, self.uncertainty or 0)

    @staticmethod
    def blank(id: str, title: str, verdict: RowVerdict) -> CheckRecord:
        """A row without readings or limits."""
        return CheckRecord(
            id=id,
            title=title,
            verdict=verdict,
            unit="",
            count=0,
            violations=0,
            undecided=0,
            first_violations=(),
            histogram=(),
            unprobed=(),
            symbol=None,
            source=None,
            min=None,
            max=None,
            limit_min=None,
            limit_max=None,
            limit=None,
            typical=None,
            deviation=None,
            margin=None,
            uncertainty=None,
            worst=None,
            seen=None,
            note=None,
            needed_sample_rate=None,
            estimate=None,
            gap=None,
            waiver=None,
        )


class Incident(Struct, frozen=True, kw_only=True):
    """A time in which the bus did something that no row's readings show."""

    code: str
    wires: tuple[str, ...]
    start_s: float | None
    end_s: float | None
    pulses: int | UnsetType = UNSET
    near_edge: bool | UnsetType = UNSET
    clocks: int | UnsetType = UNSET
    lines: int | UnsetType = UNSET
    kind: str | UnsetType = UNSET
    behaves_as: Mapping[str, str] | UnsetType = UNSET
    found_on: Mapping[str, str] | UnsetType = UNSET
    capture: str | UnsetType = UNSET
    percent: int | UnsetType = UNSET
    waiver: str | UnsetType = UNSET


class Obligation(Struct, frozen=True, kw_only=True):
    """Something that a pass needs, and what the captures show of its parts. Only the core reads it."""

    id: str
    source: Literal["datasheet", "typical", "implied"]
    required: tuple[str, ...]
    broken: tuple[str, ...]
    suspect: tuple[str, ...]
    proved: tuple[str, ...]
    tried: tuple[str, ...]
    excused: tuple[str, ...]
    shown_in: tuple[str, ...]


class NotChecked(Struct, frozen=True, kw_only=True):
    """Something that the verdict does not cover."""

    code: str
    subject: str
    """A few words, to stand beside the verdict."""
    message: str
    wires: tuple[str, ...]


class PictureCounts(Struct, frozen=True, kw_only=True):
    """What a comparison with the expected picture found. `src/judge/picture.rs` describes the fields."""

    compared: int
    wrong: int
    unreadable: int
    unseen: int
    not_compared: int
    is_in_place: bool
    wiring_is_learnt: bool


class PictureVerdict(Struct, frozen=True):
    """What the core makes of those counts."""

    verdict: RowVerdict
    gap: Gap | None
    reason: str | None


class CaptureEntry(Struct, frozen=True, kw_only=True):
    """One of the captures that a report is on."""

    name: str
    sha256: str | None
    format: str
    sample_rate: float | None
    frames: int
    wiring: Mapping[str, str]
    wiring_sha256: str | None
    """Of the wiring file that was found beside it."""
    wire_verdicts: Mapping[str, RowVerdict]
    """The worst verdict of each wire in this capture, over the rows that are judged by wire."""


class HashedFile(Struct, frozen=True):
    name: str
    sha256: str


class Overall(Struct, frozen=True):
    """What the rows come to."""

    verdict: Verdict
    effects: tuple[Effect, ...]
    """What each row does to the verdict."""
    is_partial: bool
    """The verdict rests on accepting wires that were not probed."""


class Margin(Struct, frozen=True):
    """How far one row of a planned mode is from its limits."""

    id: str
    unit: str
    margin: float | None
    limit_min: float | None
    limit_max: float | None


class WireTiming(Struct, frozen=True):
    """One wire's shortest and mean setup and hold, in ns."""

    hold_falling_mean: float | None
    hold_falling_mean_uncertainty: float | None
    hold_mean: float | None
    hold_mean_uncertainty: float | None
    hold_min: float | None
    hold_rising_mean: float | None
    hold_rising_mean_uncertainty: float | None
    setup_falling_mean: float | None
    setup_falling_mean_uncertainty: float | None
    setup_mean: float | None
    setup_mean_uncertainty: float | None
    setup_min: float | None
    setup_rising_mean: float | None
    setup_rising_mean_uncertainty: float | None


class RegisterWrite(Struct, frozen=True):
    time_s: float | None
    register: int
    value: int
    certain: bool


class WrongField(Struct, frozen=True):
    name: str
    expected: int
    written: int


class WrongRegister(Struct, frozen=True):
    register: int
    expected: int
    written: int | None
    """`None` if it was never written."""
    fields: tuple[WrongField, ...]


class SentCommand(Struct, frozen=True):
    time_s: float | None
    code: int
    name: str | None
    """`None` if the panel file does not list it."""
    parameters: tuple[int, ...]
    taken: bool
    """The panel had its supply, and was out of reset."""


class LackingCommand(Struct, frozen=True):
    """One that the panel needs, and that is not in force at the end."""

    why: Literal["never_sent", "undone", "reset", "standby"]
    code: int
    name: str
    by: int | UnsetType = UNSET


class LaneChange(Struct, frozen=True):
    time_s: float | None
    level: Level | None
    is_edge: bool
    """Otherwise it is the level at which the recording finds the wire."""


class Lane(Struct, frozen=True):
    """What a wire, the video or a command did that a row between two events is measured on."""

    name: str
    kind: Literal["wire", "video", "command"]
    changes: tuple[LaneChange, ...]


class SerialLog(Struct, frozen=True):
    transfers: int
    ignored: int
    writes: tuple[RegisterWrite, ...]
    problems: tuple[WrongRegister, ...]
    commands: tuple[SentCommand, ...] = ()
    lacking: tuple[LackingCommand, ...] = ()


@dataclass(frozen=True)
class Finding:
    """A likely cause, with its evidence and what to change. docs/reference/findings.md lists the ids."""

    id: str
    """The kind of cause, such as `clock.wrong_edge`."""
    message: str
    """What was found and what to change, in words."""
    evidence: Mapping[str, Any] = field(default_factory=dict)
    """The figures behind the message. The keys depend on the id."""

    def __str__(self) -> str:
        return for_stdout(f"{self.id}: {self.message}")


class ReportRecord(Summary, frozen=True, kw_only=True):
    """Every output is made from this. Only the core sets its verdict."""

    schema: int
    dotclock: str
    panel: str
    datasheet: str | None
    verdict: Verdict
    checks: tuple[CheckRecord, ...]
    wires: Mapping[str, WireTiming]
    serial: SerialLog | None
    partial: bool
    findings: tuple[Finding, ...]
    captures: tuple[CaptureEntry, ...] = ()
    """With several, `capture` is the first of them."""
    incidents: tuple[Incident, ...] = ()
    volts: Volts | UnsetType = UNSET
    """Where some wire was recorded as volts."""
    without_limits: tuple[str, ...] = ()
    """Those of `data.setup` and `data.hold` that the panel gives no limit for."""
    not_checked: tuple[NotChecked, ...] = ()
    obligations: tuple[Obligation, ...] = ()
    interface: Interface | None = None
    sequence: tuple[Lane, ...] = ()
    panel_sha256: str | UnsetType = UNSET
    panel_file: str | UnsetType = UNSET
    expected_picture: HashedFile | UnsetType = UNSET

    @property
    def waivers(self) -> dict[str, str]:
        """The reason for each row's id, and for each incident's code, that is waived."""
        of_rows = {row.id: row.waiver for row in self if row.waiver is not None}
        return of_rows | {each.code: each.waiver for each in self.incidents if each.waiver}

    def __iter__(self) -> Iterator[CheckRecord]:
        return iter(self.checks)

    def __contains__(self, id: object) -> bool:
        return any(row.id == id for row in self)

    def __getitem__(self, id: str) -> CheckRecord:
        for row in self:
            if row.id == id:
                return row
        raise KeyError(self.no_such_row(id))

    def no_such_row(self, id: str) -> str:
        return f"{self.panel} has no row {id!r}. Its rows: {', '.join(row.id for row in self)}."
