"""Runs a batch."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Unpack

from dotclock._api.check_options import CheckOptions, Settings
from dotclock._api.panel import PanelLike
from dotclock._api.report import Report
from dotclock._base import files, progress
from dotclock._base.errors import UsageError
from dotclock._base.files import StrPath
from dotclock._base.find_captures import FoundCaptures
from dotclock._base.format import plural
from dotclock._batch import folder, overview, tables
from dotclock._batch.cluster import Cluster
from dotclock._batch.job import Checked, Failed, Job, Outcome
from dotclock._batch.labels import LabelPattern
from dotclock._batch.result import Batch, Entry
from dotclock._batch.workers import Workers, cores

_POLL_S = 0.2


def batch(
    paths: StrPath | Iterable[StrPath],
    panel: PanelLike,
    out: StrPath,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    boards: bool = False,
    labels: str | None = None,
    notes: Mapping[str, object] | None = None,
    **settings: Unpack[Settings],
) -> Batch:
    """Checks every capture in some files, folders or glob patterns, and writes reports to the folder `out`.

    A capture that cannot be read is listed as an error, and the rest go on. What an earlier run finished is
    not checked again, unless the capture, the panel, a setting or dotclock's version has changed.

    With `boards`, the captures in each folder are of one board, and get one report together.

    `labels` is a pattern such as `"{board}/T{temp}_V{vdd}.sr"`, by which each capture gets labels from the
    end of its path. `notes`, such as `{"operator": "night shift"}`, go on the page to sign.

    `jobs` is how many captures are checked at once; the default is one for each core. With `scheduler`, the
    address of a Dask scheduler, they are checked on its workers. Other keywords go to `open` and `check`.
    """
    given = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    if not all(isinstance(path, str | os.PathLike) and path for path in [*given, out]):
        raise UsageError("a batch takes paths, and none may be empty. Save a Capture to a file first.")
    if jobs is not None and not (isinstance(jobs, int) and jobs > 0):
        raise UsageError(f"jobs cannot be {jobs!r}. Give a whole number, 1 or more.")
    if not isinstance(notes, Mapping | None):
        raise UsageError(f'notes cannot be {notes!r}. Give each a name: {{"operator": "night shift"}}.')
    pattern = None if labels is None else LabelPattern(labels, tables.COLUMNS)
    options = CheckOptions(panel, settings)
    output = folder.Folder(Path(out).expanduser().absolute(), options.fingerprint())
    search = FoundCaptures(given, Path.cwd(), output.is_output)
    if not search.captures:
        raise UsageError("there is no capture to check. Give files, folders or glob patterns that hold some.")
    output.begin(search.captures)
    if boards:
        search.group_by_folder()

    results: dict[Path, Report | str] = {path: why for path, why in search.captures.items() if why}
    earlier = {path: output.finished(path) for path in search.captures if path not in results}
    todo = [
        Job(options, path, search.members.get(path, [path]), _digests(report))
        for path, report in earlier.items()
    ]
    reused = set()
    with closing(_outcomes(todo, jobs, scheduler)) as outcomes:
        for path, outcome in outcomes:
            if isinstance(outcome, Checked):
                results[path] = output.keep(path, outcome)
            elif isinstance(outcome, Failed):
                output.discard(path)
                results[path] = outcome.problem
            elif (report := earlier[path]) is not None:
                results[path] = report
                reused.add(path)

    entries = [Entry(name, path, results[path], path in reused) for path, name in search.names().items()]
    texts = {str(name): str(note) for name, note in (notes or {}).items()}
    result = Batch(entries, options.panel.name, output.path, search.other_files, pattern, texts)
    summary = tables.summary(result).encode(errors="backslashreplace")
    files.write(output.path / folder.SUMMARY, summary)
    files.write(output.path / folder.JUNIT, overview.junit(result))
    files.write(output.path / folder.INDEX, overview.index(result, options.panel._record, summary))
    return result


def _digests(report: Report | None) -> list[tuple[str | None, str | None]]:
    entries = () if report is None else report._record.captures
    return [(entry.sha256, entry.wiring_sha256) for entry in entries if entry.sha256]


def _outcomes(
    todo: list[Job], jobs: int | None, scheduler: str | None
) -> Generator[tuple[Path, Outcome], None, None]:
    """Yields each job's outcome as it comes in, with at most `jobs` under way."""
    at_once = max(1, min(len(todo), jobs or (cores() if scheduler is None else len(todo))))
    waiting = iter(todo)
    running: dict[Future[Outcome], Path] = {}
    done = 0
    with (
        closing(Workers(at_once) if scheduler is None else Cluster(scheduler)) as pool,
        progress.bar(f"checking {plural(len(todo), 'capture')}"),
    ):
        while done < len(todo):
            running |= {pool.submit(job): job.path for job in islice(waiting, at_once - len(running))}
            finished, _ = wait(running, _POLL_S, FIRST_COMPLETED)
            pool.ensure_alive()
            for future in finished:
                path = running.pop(future)
                done += 1
                yield path, _outcome(future, path)
            progress.advance(done / len(todo))


def _outcome(future: Future[Outcome], path: Path) -> Outcome:
    try:
        return future.result()
    except Exception as problem:
        return Failed(
            f"{path}: no worker could finish it ({problem!r}). Check the workers, and run it again."
        )
