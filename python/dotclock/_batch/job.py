"""What a worker does with one capture."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from dotclock import _capture, _core
from dotclock._errors import CaptureError, DotclockError, UsageError
from dotclock._procedure import Procedure


class Job(NamedTuple):
    procedure: Procedure
    path: Path
    known_sha256: str | None
    """Of the capture when it was last checked by this procedure."""
    version: str = _core.VERSION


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
        return Failed(f"{job.path}: dotclock broke on this capture ({problem!r}). Please report it.")


def _examine(job: Job) -> Checked | Unchanged:
    if job.version != _core.VERSION:
        raise UsageError(f"a worker has dotclock {_core.VERSION}. Install {job.version} on every worker.")
    capture = job.procedure.open(job.path)
    if job.known_sha256 and capture.sha256 == job.known_sha256:
        return Unchanged()
    report = job.procedure.check(capture)
    checked = Checked(report.to_json(), report.to_html())
    if capture._stamp != _capture._stamp(job.path):
        raise CaptureError(f"{job.path}: changed while it was being checked. Run the batch again.")
    return checked
