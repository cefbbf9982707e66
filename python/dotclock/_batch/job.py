"""What a worker does with one capture."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from dotclock._api.check_options import CheckOptions
from dotclock._base.errors import CaptureError, DotclockError, UsageError, explain
from dotclock._engine.core import VERSION


class Job(NamedTuple):
    options: CheckOptions
    path: Path
    captures: list[Path]
    """The capture at `path`, or those of the board whose folder it is."""
    known: list[tuple[str | None, str | None]]
    """The digests of each capture and its wiring file, when they were last checked by these options."""
    version: str = VERSION


class Checked(NamedTuple):
    json: str
    html: str


class Unchanged:
    """The capture is as it was, so its report still holds."""


class Failed(NamedTuple):
    problem: str


Outcome = Checked | Unchanged | Failed


def do(job: Job) -> Outcome:
    """Whatever goes wrong is the outcome of this capture alone."""
    try:
        return _examine(job)
    except (DotclockError, OSError) as problem:
        return Failed(str(problem))
    except BaseException as problem:
        return Failed(f"{job.path}: {explain(problem)}")


def _examine(job: Job) -> Checked | Unchanged:
    if job.version != VERSION:
        raise UsageError(f"a worker has dotclock {VERSION}. Install {job.version} on every worker.")
    captures = [job.options.open(path) for path in job.captures]
    if job.known and job.known == [(each.sha256, each._recording.wiring_sha256) for each in captures]:
        return Unchanged()
    report = job.options.check(captures)
    checked = Checked(report.to_json(), report.to_html())
    if any(each._recording.files.have_changed() for each in captures):
        raise CaptureError(f"{job.path}: changed while it was being checked. Run the batch again.")
    return checked
