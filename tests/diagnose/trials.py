"""The trials of the fault campaign: one random bus each, and whether dotclock names its fault."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import dotclock
import numpy as np
from buses import CLOCKS, FAULTS, PICTURES, Bus, Fault, Painter

# Each fault in turn, then good buses. The length is prime, so every kind meets every panel and picture.
KINDS = (*FAULTS, *[None] * 6)
LEAST_NAMED, LEAST_COVERED = 0.95, 0.99

Outcome = Literal["exact", "hedged", "other, hedged", "wrong", "missed", "clean", "false alarm"]
VISIBLE: tuple[Outcome, ...] = ("exact", "hedged", "other, hedged", "wrong", "missed")


class Estimate(NamedTuple):
    quantity: str
    error: float
    uncertainty: float

    @property
    def covers(self) -> bool:
        return abs(self.error) <= self.uncertainty


@dataclass(frozen=True)
class Trial:
    """One bus, and what dotclock made of it."""

    number: int
    kind: str
    picture: str
    clock: str
    description: str
    outcome: Outcome
    findings: Sequence[dotclock.Finding]
    estimates: list[Estimate]


def trial(seed: int, number: int, painters: Mapping[str, Painter] = PICTURES) -> Trial:
    rng = np.random.default_rng([seed, number])
    panels = [name for name in dotclock.Panel.names() if name.startswith("TCG")]
    inject = KINDS[number % len(KINDS)]
    panel = dotclock.Panel.load(panels[number % len(panels)])
    picture, clock = list(painters)[number // len(panels) % len(painters)], str(rng.choice(CLOCKS))
    bus = Bus.draw(rng, panel, painters[picture], clock)
    fault = inject(bus) if inject else None
    capture = bus.capture(fault)
    report = dotclock.check(capture, panel, expect=bus.picture)
    kind = inject.__name__.replace("_", " ") if inject else "none"
    injected = " ".join(fault.spellings) if fault and fault.spellings else kind
    description = f"{injected}; {panel.name}, {picture}, {(capture.sample_rate or 0) / 1e6:.4g} MS/s, {clock}"
    estimates = list(_estimates(bus, report)) if fault is None or fault.keeps_timing else []
    return Trial(
        number, kind, picture, clock, description, _outcome(fault, report), report.findings, estimates
    )


def _outcome(fault: Fault | None, report: dotclock.Report) -> Outcome:
    if fault is None or not fault.visible:
        return "false alarm" if report.findings or report.verdict == "fail" else "clean"
    right = [finding for finding in report.findings if finding.id == fault.finding]
    # A host that only sends other pixels gives no ground for a second finding.
    if fault.frames and any(
        each.evidence.get("certain", True) for each in report.findings if each not in right
    ):
        return "wrong"
    if any(fault.is_right(finding.evidence) for finding in right):
        return "exact"
    if not report.findings:
        return "missed"
    if any(finding.evidence.get("certain", True) for finding in right or report.findings):
        return "wrong"
    return "hedged" if right else "other, hedged"


def _estimates(bus: Bus, report: dotclock.Report) -> Iterator[Estimate]:
    for wire, figures in report.wires.items():
        for key, truth in zip(("setup_mean", "hold_mean"), bus.setup_and_hold_ns(wire), strict=True):
            mean, uncertainty = figures[key], figures[f"{key}_uncertainty"]
            if mean is not None and uncertainty is not None:
                yield Estimate(f"{key}, ns", mean - truth, uncertainty)
    for row, unit, scale, truth in (
        ("clock.frequency", "Hz", 1e6, bus.mode["clock_hz"]),
        ("clock.duty", "%", 1, bus.options["duty"]),
    ):
        if row in report and (estimate := report[row].estimate):
            yield Estimate(
                f"{row}, {unit}", estimate["mean"] * scale - truth, estimate["uncertainty"] * scale
            )


def named(trials: Iterable[Trial]) -> float:
    """The share of visible faults that got their own finding, with right details or a stated doubt."""
    counts = Counter(each.outcome for each in trials)
    return (counts["exact"] + counts["hedged"]) / max(1, sum(counts[outcome] for outcome in VISIBLE))


def estimates_by_clock(trials: Iterable[Trial]) -> dict[tuple[str, str], list[Estimate]]:
    groups: dict[tuple[str, str], list[Estimate]] = {}
    for each in trials:
        for estimate in each.estimates:
            groups.setdefault((estimate.quantity, each.clock), []).append(estimate)
    return dict(sorted(groups.items()))


def covered(estimates: Sequence[Estimate]) -> float:
    return sum(estimate.covers for estimate in estimates) / len(estimates)


def shortfalls(trials: Sequence[Trial]) -> Iterator[str]:
    """The targets that are missed."""
    if named(trials) < LEAST_NAMED:
        yield f"only {named(trials):.1%} of the visible faults are named"
    if wrong := [each.number for each in trials if each.outcome == "wrong"]:
        yield f"buses {wrong} get a wrong cause, with no doubt stated"
    if alarms := [each.number for each in trials if each.outcome == "false alarm"]:
        yield f"buses {alarms} show no fault, but fail or have a finding"
    for (quantity, clock), estimates in estimates_by_clock(trials).items():
        if covered(estimates) < LEAST_COVERED:
            yield f"only {covered(estimates):.1%} are covered: {quantity}, {clock} clock"
