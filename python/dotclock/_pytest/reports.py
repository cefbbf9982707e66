"""Checks each capture once, however many tests and pytest-xdist workers ask for its report."""

from __future__ import annotations

import hashlib
import os
import pickle
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import pytest

from dotclock._api.capture import CaptureLike, as_capture
from dotclock._api.report import Report
from dotclock._base.capture_files import stamp
from dotclock._base.errors import CaptureNotFoundError, DotclockError
from dotclock._pytest.marker import NOT_FOUND, Marker, failing_plainly

Result = Report | DotclockError

_RESULTS = pytest.StashKey[dict[object, Result]]()
_LONGEST_CHECK_S = 24 * 3600


def report(request: pytest.FixtureRequest, capture: CaptureLike) -> Report:
    with failing_plainly():
        result = _result(request, capture)
        if isinstance(result, DotclockError):
            raise result
    return result


def _result(request: pytest.FixtureRequest, capture: CaptureLike) -> Result:
    path = Path(capture).absolute() if isinstance(capture, str | os.PathLike) else None
    if path and (why := request.config.stash.get(NOT_FOUND, {}).get(path)):
        return CaptureNotFoundError(why)
    capture = path or as_capture(capture)
    options = Marker(request.node).options(capture)

    def check() -> Result:
        try:
            return options.check([options.open(capture)])
        except DotclockError as problem:
            return problem

    key = options.fingerprint(), capture, str(stamp(path))
    results = request.config.stash.setdefault(_RESULTS, {})
    if key not in results:
        worker = getattr(request.config, "workerinput", None)
        if worker and path:
            name = hashlib.sha256(ascii((worker["testrunuid"], key)).encode()).hexdigest()
            shared = request.getfixturevalue("tmp_path_factory").getbasetemp().parent
            results[key] = _once(shared / f"dotclock-{name}.db", check)
        else:
            results[key] = check()
    return results[key]


def _once(file: Path, check: Callable[[], Result]) -> Result:
    """One process checks while the others wait. SQLite's lock is portable, and dies with its holder."""
    with closing(sqlite3.connect(file, timeout=_LONGEST_CHECK_S)) as database, database:
        database.execute("BEGIN EXCLUSIVE")
        database.execute("CREATE TABLE IF NOT EXISTS result (pickled BLOB)")
        kept = database.execute("SELECT pickled FROM result").fetchone()
        result: Result = pickle.loads(kept[0]) if kept else check()
        if not kept:
            database.execute("INSERT INTO result VALUES (?)", [pickle.dumps(result)])
    return result
