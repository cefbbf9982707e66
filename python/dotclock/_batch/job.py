"""What a worker does with one capture."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from dotclock._api.check_options import CheckOptions
from dotclock._base.errors import CaptureError, DotclockError, UsageError
from dotclock._engine.core import VERSION


class Job(NamedTuple):
    options: CheckOptions
    path: Path
    known_sha256: str | None
    """Of the capture when it was last checked by these options."""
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
    except BaseException as problem:  # A panic in the core is not an `Exception`.
        return Failed(
            f"{job.path}: dotclock has a bug that this capture shows ({problem!r}). Please report it."
        )


def _examine(job: Job) -> Checked | Unchanged:
    if job.version != VERSION:
        raise UsageError(f"a worker has dotclock {VERSION}. Install {job.version} on every worker.")
    capture = job.options.open(job.path)
    if job.known_sha256 and capture.sha256 == job.known_sha256:
        return Unchanged()
    report = job.options.check(capture)
    checked = Checked(report.to_json(), report.to_html())
    if capture._recording.files.have_changed():
        raise CaptureError(f"{job.path}: changed while it was being checked. Run the batch again.")
    return checked
