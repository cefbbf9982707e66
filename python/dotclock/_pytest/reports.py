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
from dotclock._base.errors import CaptureNotFoundError, UsageError
from dotclock._pytest.failures import NOT_ERRORS, Failure, failing_plainly
from dotclock._pytest.marker import NOT_FOUND, Marker

Result = Report | Failure
Captures = CaptureLike | list[CaptureLike] | tuple[CaptureLike, ...]

_RESULTS = pytest.StashKey[dict[object, Result]]()
_LONGEST_CHECK_S = 24 * 3600


def report(request: pytest.FixtureRequest, capture: Captures) -> Report:
    with failing_plainly(request.node):
        result = _result(request, capture)
    if isinstance(result, Failure):
        result.fail(request.node)
    return result


def _result(request: pytest.FixtureRequest, capture: Captures) -> Result:
    given = capture if isinstance(capture, list | tuple) else [capture]
    captures = [
        Path(each).absolute() if isinstance(each, str | os.PathLike) else as_capture(each) for each in given
    ]
    paths = [each for each in captures if isinstance(each, Path)]
    if not captures:
        raise UsageError("dotclock_capture is an empty list. Give at least one capture.")
    if why := next(filter(None, map(request.config.stash.get(NOT_FOUND, {}).get, paths)), None):
        raise CaptureNotFoundError(why)
    # A board is named for its folder.
    is_board = isinstance(capture, list | tuple) and bool(paths)
    options = Marker(request.node).options(paths[0].parent if is_board else captures[0])

    def check() -> Result:
        try:
            return options.check(list(map(options.open, captures)))
        except NOT_ERRORS:
            raise
        except BaseException as problem:
            return Failure.of(problem)

    key = options.fingerprint(), tuple(captures), str(list(map(stamp, paths)))
    results = request.config.stash.setdefault(_RESULTS, {})
    if key not in results:
        worker = getattr(request.config, "workerinput", None)
        if worker and len(paths) == len(captures):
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
