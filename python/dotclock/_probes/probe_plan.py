"""Makes a plan of probes, and keeps it in a folder. docs/reference/small-analyzers.md is the manual."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import msgspec

from dotclock._api.panel import Panel
from dotclock._api.pattern import test_pattern
from dotclock._base import files
from dotclock._base.errors import UsageError, WiringError
from dotclock._modes.probes import planner
from dotclock._probes.typical_bus import TypicalBus
from dotclock._records.probe_plan import PATTERN_FILE, PLAN_FILE, Analyzer, ProbePlan
from dotclock._records.wiring import Channels, Wiring


def make(panel: Panel, analyzer: Analyzer, tied: Mapping[str, Channels]) -> ProbePlan:
    """`tied` gives the level of each pin that needs no probe."""
    allowed_levels = {f"{colour}{bit}": ["low", "high"] for colour in "RGB" for bit in range(panel.bits)}
    de_level = panel._record.bus.unused_de_level
    allowed_levels["DE"] = [de_level]
    for pin, level in tied.items():
        if str(level).lower() not in allowed_levels.get(pin, ()):
            raise UsageError(
                f"{pin}={level}: a plan chooses the channels itself. Name only the panel's data pins that "
                f"are tied low or high, and DE if it is tied {de_level}: R0=low,DE={de_level}."
            )
    if "DE" in tied and panel.bus["first_clock"] is None:
        raise UsageError(f"{panel.name} needs DE to place the picture, so DE cannot be tied. Leave that out.")
    return planner.plan(panel._record, analyzer, TypicalBus(panel, "DE" in tied), tied)


def to_json(plan: ProbePlan) -> str:
    return msgspec.json.format(msgspec.json.encode(plan)).decode() + "\n"


def save(plan: ProbePlan, panel: Panel, tied: Mapping[str, Channels], folder: Path) -> None:
    """Writes the plan, each step's wiring file and the test pattern.

    A wiring file that has the step's map already stays, since the user may have added the probes' delays.
    """
    wirings = {step.name: Wiring({**step.wiring, **tied}) for step in plan.steps}
    changed = [step for step in plan.steps if not _is_saved(wirings[step.name], folder / step.wiring_file)]
    for step in changed:
        if (folder / step.wiring_file).exists() and (folder / step.capture_file).exists():
            raise UsageError(
                f"{folder / step.capture_file}: was recorded with a wiring that differs from this plan's. "
                "Remove it, or write the plan to another folder."
            )
    for step in changed:
        wirings[step.name].save(folder / step.wiring_file)
    test_pattern(panel).save(folder / PATTERN_FILE)
    files.write(folder / PLAN_FILE, to_json(plan))


def _is_saved(wiring: Wiring, path: Path) -> bool:
    with suppress(WiringError):
        return Wiring.load(path).map == wiring.map
    return False
