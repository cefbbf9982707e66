"""The output folder of a batch, and what it remembers for the next run.

A capture is finished once its receipt is written. The receipt names the options and holds a digest of both
reports, so reports that were edited, deleted or left by a run with other options never count as finished.
"""

from __future__ import annotations

import csv
import hashlib
import io
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path

from dotclock._api.report import Report
from dotclock._base import files
from dotclock._base.errors import UsageError
from dotclock._base.format import from_csv_text
from dotclock._batch.job import Checked

INDEX, SUMMARY, JUNIT = "index.html", "summary.csv", "junit.xml"
SUMMARY_COLUMNS = ("capture", "verdict", "panel", "frames", "failed", "inconclusive", "waived", "findings")

_FORMAT = 1
_REPORTS, _RECEIPTS = "reports", ".finished"


class Folder:
    def __init__(self, path: Path, fingerprint: str) -> None:
        self.path, self._fingerprint = path, fingerprint

    def is_output(self, path: Path) -> bool:
        """Whether a path is this folder, or something that a batch wrote, here or elsewhere."""
        if not os.path.isfile(path):  # noqa: PTH113 - unlike Path's, it never raises
            return files.is_same_place(path, self.path) or _holds_results(path)
        if path.name == SUMMARY:
            return _is_summary(path)
        return path.suffix in (".json", ".html", ".xml") and _holds_results(path.parent)

    def begin(self, captures: Iterable[Path]) -> None:
        """Removes the last run's overview, so that a run that is cut short does not leave a stale verdict."""
        overview = [self.path / name for name in (INDEX, SUMMARY, JUNIT)]
        taken = set(map(os.path.realpath, captures))
        for file in overview:
            if os.path.realpath(file) in taken or (file.name == SUMMARY and _is_foreign(file)):
                raise UsageError(f"{file}: was not written by a batch. Move it, or choose another folder.")
        try:
            (self.path / _REPORTS / _RECEIPTS).mkdir(parents=True, exist_ok=True)
            for file in overview:
                file.unlink(missing_ok=True)
        except OSError as problem:
            raise UsageError(
                f"{self.path}: cannot be written ({problem.strerror}). "
                "Close any of its files that another program has open, or choose another folder."
            ) from None

    def finished(self, capture: Path) -> Report | None:
        """The report from an earlier run with the same options. The capture may have changed since."""
        *reports, receipt = self._files(capture)
        try:
            contents = [file.read_bytes() for file in reports]
            if receipt.read_bytes() == self._receipt(contents):
                as_json, _as_html = contents
                return Report(json.loads(as_json))
        except OSError:
            pass
        return None

    def keep(self, capture: Path, checked: Checked) -> Report:
        contents = [text.encode(errors="backslashreplace") for text in checked]
        for file, content in zip(self._files(capture), [*contents, self._receipt(contents)], strict=True):
            files.write(file, content)
        return Report(json.loads(checked.json))

    def discard(self, capture: Path) -> None:
        for file in self._files(capture):
            file.unlink(missing_ok=True)

    def _files(self, capture: Path) -> list[Path]:
        """The JSON report, the HTML report and the receipt."""
        report = self.path / link(capture)
        receipt = report.parent / _RECEIPTS / report.stem
        return [report.with_suffix(".json"), report, receipt]

    def _receipt(self, contents: Iterable[bytes]) -> bytes:
        digests = [hashlib.sha256(content).hexdigest() for content in contents]
        return json.dumps({"format": _FORMAT, "options": self._fingerprint, "reports": digests}).encode()


def link(capture: Path) -> str:
    """Where the HTML report is within the folder. It depends on no other capture, and is safe in any URL."""
    plain = re.sub(r"[^A-Za-z0-9_.-]+", "_", capture.name).lstrip(".")[:60]
    return f"{_REPORTS}/{plain}-{hashlib.sha256(os.fsencode(capture)).hexdigest()[:12]}.html"


def holds_batch(folder: Path) -> bool:
    """Whether a batch wrote to this folder. A copy of one may lack the hidden receipts."""
    return os.path.isdir(folder / _REPORTS / _RECEIPTS) or _is_summary(folder / SUMMARY)  # noqa: PTH112


def read_reports(folder: Path) -> dict[str, Report | str]:
    """Each capture of the last run by its name, with its report or the reason why it has none."""
    summary = folder / SUMMARY
    if not _is_summary(summary):
        raise UsageError(f"{folder}: has no {SUMMARY}, so its batch did not finish. Run that again.")
    found: dict[str, Report | str] = {}
    for line in csv.DictReader(io.StringIO(files.read_text(summary, UsageError, most=1 << 28))):
        name, page = from_csv_text(line["capture"]), line.get("report")
        if page:
            found[name] = Report.load((folder / _REPORTS / Path(page).name).with_suffix(".json"))
        else:
            found[name] = from_csv_text(line.get("error") or "it has no report")
    return found


def _holds_results(folder: Path) -> bool:
    return any(map(os.path.isdir, (folder / _RECEIPTS, folder / _REPORTS / _RECEIPTS)))


def _is_summary(path: Path) -> bool:
    head = ",".join(SUMMARY_COLUMNS).encode()
    try:
        with path.open("rb") as file:
            return file.read(len(head)) == head
    except OSError:
        return False


def _is_foreign(summary: Path) -> bool:
    return os.path.lexists(summary) and not _is_summary(summary)
