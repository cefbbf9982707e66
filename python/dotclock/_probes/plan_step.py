"""Finds the step of a stored plan that is to be recorded."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import msgspec

from dotclock._base import files
from dotclock._base.errors import UsageError
from dotclock._base.files import StrPath
from dotclock._records.probe_plan import PLAN_FILE, ProbePlan, Step
from dotclock._records.wiring import Wiring


def find_step(
    plan: StrPath | None, step: str | int | Mapping[str, Any] | None
) -> tuple[Step, Wiring, Path | None]:
    """Returns the step, its wiring, and the place of its capture if the plan has a folder.

    The step's wiring file comes before the plan's own map, because a check will use that file too.
    """
    if plan is None:
        if not isinstance(step, Mapping):
            raise UsageError(
                f"the step {step!r} needs its plan. Give the folder that `dotclock probes` wrote."
            )
        found = _convert(step)
        return found, Wiring(found.wiring), None
    path = Path(plan, PLAN_FILE) if Path(plan).is_dir() else Path(plan)
    found = _convert(step) if isinstance(step, Mapping) else _choose(path, step)
    if Path(found.name).name != found.name:
        raise UsageError(f"{path}: the step's name {found.name!r} is not a file's name. Plan again.")
    beside = path.with_name(found.wiring_file)
    wiring = Wiring.load(beside) if beside.exists() else Wiring(found.wiring)
    return found, wiring, path.with_name(found.capture_file)


def _convert(step: Mapping[str, Any]) -> Step:
    try:
        return msgspec.convert(step, Step)
    except msgspec.ValidationError as problem:
        raise UsageError(f"the step is wrong: {problem}. Take it from the JSON of a plan.") from None


def _choose(path: Path, wanted: str | int | None) -> Step:
    try:
        steps = msgspec.json.decode(files.read_text(path, UsageError), type=ProbePlan).steps
    except (msgspec.DecodeError, RecursionError) as problem:
        raise UsageError(
            f"{path}: is not a plan of schema 1 ({problem}). `dotclock probes` writes one."
        ) from None
    by_name = {step.name: step for step in steps}
    by_number = {str(number): step for number, step in enumerate(steps, 1)}
    if found := by_name.get(str(wanted)) or by_number.get(str(wanted).lstrip("0")):
        return found
    cause = "the step is missing" if wanted is None else f"has no step {wanted!r}"
    raise UsageError(f"{path}: {cause}. Give the name or the number of one of {', '.join(by_name)}.")
