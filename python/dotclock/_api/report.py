"""The result of a check, as users see it."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

from msgspec import UNSET, structs

from dotclock._api.capture import Capture
from dotclock._api.mode import Mode
from dotclock._api.panel import Panel
from dotclock._api.row import FIELDS, Check
from dotclock._base import files
from dotclock._base.code_page import for_stdout
from dotclock._base.errors import UsageError
from dotclock._base.extras import require
from dotclock._base.files import StrPath
from dotclock._engine.recording import Recording
from dotclock._engine.verdict import waived
from dotclock._present import html, phrases, text
from dotclock._records.panel import PanelRecord
from dotclock._records.plain import from_plain, to_plain, with_unknown_keys
from dotclock._records.report import SCHEMA, CheckRecord, Finding, HashedFile, Place, ReportRecord, Verdict

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

    from dotclock._api.figures import WaveformReader
    from dotclock._api.video import Video
    from dotclock._present.diagram import Diagram
    from dotclock._records.frame import Frame
    from dotclock._view.widget import View

_FIRST_KEYS = ("schema", "dotclock", "panel", "datasheet", "verdict")


class Report:
    """What `check` found. `report["data.hold"]` is one row; iterating gives them all."""

    verdict: Verdict
    """`pass`, `fail` or `inconclusive`. Waived rows and incidents do not count."""
    partial: bool
    """Whether wires without a probe were accepted."""
    panel: str
    """The panel's name."""
    interface: str | None
    """The panel's interface that was checked: `de`, `sync` or `sync_de`. `None` if its file names none."""
    frames: int
    """The number of whole frames."""
    mode: Mode
    """The video mode that lasts longest."""
    checks: list[Check]
    """The rows, in the order of the JSON report."""
    findings: list[Finding]
    """The likely causes of what is wrong."""
    incidents: list[Mapping[str, Any]]
    """What the bus did that no row shows. Each has a `code`, `wires`, `start_s` and `end_s`."""
    not_checked: list[Mapping[str, Any]]
    """What the verdict does not cover. Each has a `code` and a `message`."""
    capture: Mapping[str, Any]
    """The capture's `name`, `format`, `sample_rate`, `channels` and more; see docs/reference/reports.md."""
    captures: list[Mapping[str, Any]]
    """Each capture's `name`, `sample_rate` and `wiring`. With several, `capture` is the first."""
    wiring: Mapping[str, str]
    """Each signal's channel."""
    wires: Mapping[str, Mapping[str, float | None]]
    """Each wire's shortest and mean setup and hold, in ns."""
    volts: Mapping[str, Any] | None
    """From an oscilloscope's record: the supply, and under `wires` each wire's levels and edges."""
    serial: Mapping[str, Any] | None
    """The register writes and the commands, if the serial interface was probed."""
    assumptions: list[str]
    """What neither the capture nor the datasheet shows, and was assumed."""
    warnings: list[str]
    """What may be wrong with the capture or its wiring."""
    difference: Frame | None = None
    """With `expect`, the picture in grey, and in magenta the pixels that were wrong in any frame."""
    _expected: NDArray[np.uint8] | None = None
    _parts: tuple[Report, ...] = ()
    """With several captures, the report on each."""

    def __init__(
        self, data: dict[str, Any], capture: Capture | None = None, panel: Panel | None = None
    ) -> None:
        self._recording = capture._recording if capture else None
        self._panel = panel._record if panel else None
        # A later release may have stored keys that this one does not know. They are written out again.
        self._stored = to_plain(data)
        self._adopt(from_plain(to_plain(data), ReportRecord))

    @staticmethod
    def _of(
        record: ReportRecord, recording: Recording | None = None, panel: PanelRecord | None = None
    ) -> Report:
        report = object.__new__(Report)
        report._recording, report._panel, report._stored = recording, panel, None
        report._adopt(record)
        return report

    @staticmethod
    def _of_parts(record: ReportRecord, parts: Sequence[Report]) -> Report:
        """The frames are those of the capture that shows most of the picture."""
        richest = max(
            parts, key=lambda part: (part.mode.h_total is not None, part.frames > 0, len(part.wiring))
        )
        report = Report._of(record, richest._recording, richest._panel)
        report._parts = tuple(parts)
        compared = [part for part in parts if part.difference is not None]
        most_wrong = max(compared, key=lambda part: part["picture.match"].violations, default=None)
        report.difference = None if most_wrong is None else most_wrong.difference
        return report

    def _part_with(self, place: Place | None) -> Report:
        """The report on the one capture that `place` is in."""
        return next((part for part in self._parts if place and part.capture["name"] == place.capture), self)

    def _with_record(self, record: ReportRecord) -> Report:
        """Returns a report on the same capture that shares no attribute which could be changed."""
        report = object.__new__(Report)
        vars(report).update(vars(self))
        if self.difference is not None:
            report.difference = self.difference.copy()
        if "video" in vars(self):
            report.video = self.video._copy()
        report._adopt(record)
        return report

    def _with_sources(self, panel_file: str | None, picture: HashedFile | None) -> Report:
        """Returns a report that names the files which the check was given."""
        return self._with_record(
            structs.replace(self._record, panel_file=panel_file or UNSET, expected_picture=picture or UNSET)
        )

    def __copy__(self) -> Report:
        return self._with_record(self._record)

    def _adopt(self, record: ReportRecord) -> None:
        """The public attributes are copies, so changing one changes no output and no other report."""
        self._record, data = record, self._as_json(record)
        self.verdict, self.panel, self.frames = record.verdict, record.panel, record.frames
        self.partial, self.interface = record.partial, record.interface
        self.mode = Mode(**record.mode)
        self.checks = [Check._of(row) for row in data["checks"]]
        self.findings = [Finding(each["id"], each["message"], each["evidence"]) for each in data["findings"]]
        for key in ("capture", "wiring", "wires", "serial", "assumptions", "warnings"):
            setattr(self, key, data[key])
        self.incidents, self.not_checked = data.get("incidents", []), data.get("not_checked", [])
        self.captures, self.volts = data.get("captures", []), data.get("volts")

    def _as_json(self, record: ReportRecord) -> dict[str, Any]:
        data = to_plain(record)
        for row in data["checks"]:
            del row["notes"]
        return {**dict.fromkeys(_FIRST_KEYS), **with_unknown_keys(data, self._stored)}

    def _with_digest(self) -> ReportRecord:
        """The digest takes a pass over the file, so it is made only for the outputs that show it."""
        if self._recording is None:
            return self._record
        entries = tuple(
            structs.replace(entry, sha256=recording.files.sha256)
            for entry, recording in zip(self._record.captures, self._recordings, strict=False)
        )
        capture = structs.replace(self._record.capture, sha256=self._recordings[0].files.sha256)
        return structs.replace(self._record, capture=capture, captures=entries)

    @property
    def _recordings(self) -> list[Recording]:
        return [part._recording for part in self._parts or [self] if part._recording]

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Report:
        """The inverse of `to_dict`. The report has all the numbers, but no capture to draw from."""
        schema = data.get("schema") if isinstance(data, Mapping) else None
        if isinstance(schema, int) and schema > SCHEMA:
            raise UsageError(
                f"the report has schema {schema}, and this dotclock reads up to {SCHEMA}. Upgrade it."
            )
        try:
            if schema != SCHEMA:
                raise ValueError(f"it lacks 'schema': {SCHEMA}")
            report = Report(dict(data))
            # A value of the right type may still be impossible, such as NaN or a negative sample rate.
            str(report)
            report.to_json()
            return report
        except (TypeError, ValueError, OverflowError) as problem:
            reason = str(problem).rstrip(".")
            raise UsageError(
                f"this is not a dotclock report: {reason}. Make one with `dotclock check --json`."
            ) from None

    @staticmethod
    def load(path: StrPath) -> Report:
        """Reads a report that was saved as JSON."""
        content = files.read_text(path, UsageError, most=1 << 28)
        try:
            return Report.from_dict(json.loads(content))
        except UsageError as problem:
            raise UsageError(f"{os.fspath(path)}: {problem}") from None
        except (ValueError, RecursionError) as problem:
            raise UsageError(f"{os.fspath(path)}: is not JSON ({problem}). Save the report again.") from None

    def to_dict(self) -> dict[str, Any]:
        """The report as plain data. docs/reference/reports.md describes it."""
        return self._as_json(self._with_digest())

    def to_json(self, path: StrPath | None = None) -> str:
        """Returns the report as JSON, and writes it to `path` if one is given."""
        return self._deliver(json.dumps(self.to_dict(), indent=1, allow_nan=False) + "\n", path)

    def to_html(self, path: StrPath | None = None) -> str:
        """Returns an offline page to print and sign, and writes it to `path` if one is given."""
        from dotclock._api import figures
        from dotclock._present import sequence

        record = self._with_digest()
        diagrams = self._diagrams()
        frames, why_no_frames = figures.frames(record, self._waveform_reader, self._frames)
        page = html.render(
            "report.html",
            report=record,
            diagrams=diagrams,
            sequence=sequence.drawing(record),
            difference=self.difference,
            frames=frames,
            why_no_frames=why_no_frames,
        )
        return self._deliver(page, path)

    def to_junit(self, path: StrPath | None = None) -> str:
        """Returns JUnit XML with a test case for each row, and writes it to `path` if one is given."""
        from dotclock._present import junit

        suite = junit.suite(phrases.capture_names(self._record), self._record)
        return self._deliver(junit.document([suite]), path)

    def to_pandas(self) -> pd.DataFrame:
        """The rows as a table by id. Its columns are the plain fields of `Check`, `worst` and `estimate`."""
        nested = ("worst", "estimate", "unprobed", "reasons")
        table: pd.DataFrame = require("pandas", "pandas").DataFrame(
            {key: getattr(check, key) for key in FIELDS if key not in nested}
            | {f"worst_{key}": (check.worst or {}).get(key) for key in ("time_s", "signal", "frame", "line")}
            | {"mean": (check.estimate or {}).get("mean")}
            | {"mean_uncertainty": (check.estimate or {}).get("uncertainty")}
            for check in self
        )
        return table.set_index("id")

    def _deliver(self, content: str, path: StrPath | None) -> str:
        if path is not None:
            for recording in self._recordings:
                recording.files.refuse_as_output(path)
            files.write(path, content)
        return content

    def waive(self, row: str, reason: str) -> Report:
        """Returns a report in which that row no longer counts. It keeps its verdict, and shows the reason.

        `row` may also be the code of an incident, such as `misplaced`.
        """
        return self._with_record(waived(self._record, row, reason))

    def assert_pass(self) -> None:
        """Raises an `AssertionError` that shows the causes and the rows, unless the verdict is `pass`."""
        __tracebackhide__ = True
        if self.verdict != "pass":
            raise AssertionError(text.report(self._record, brief=True))

    @cached_property
    def video(self) -> Video:
        """The frames, as the panel shows them."""
        from dotclock._api.video import Video

        if self._recording is None:
            raise UsageError("this report has no capture to draw from. Check the capture again.")
        return Video(Capture(self._recording), Panel._of(self._panel) if self._panel else None)

    def explore(self) -> View:
        """Returns a notebook's widget with frames, waveform and rows. It needs the extra `view`."""
        from dotclock._api import explore

        return explore.widget_of_report(self)

    def _frames(self) -> tuple[Sequence[Frame], Sequence[Frame]]:
        """The whole and the cut-off frames of `video`, mostly without another pass over the capture."""
        from dotclock._api.video import frames_of
        from dotclock._engine.decoder import Decoder

        if self._recording is None or "video" in vars(self):
            return self.video.frames, self.video.cut_off
        return frames_of(Decoder(self._recording, self._panel, after_check=True))

    def _diagrams(self, most: int | None = None) -> list[tuple[CheckRecord, Diagram]]:
        """The worst instance of each failing row, where its capture is at hand."""
        from dotclock._api import figures

        parts = ((row, self._part_with(row.worst)) for row in self._record if row.verdict == "fail")
        drawn = ((row, figures.worst_of(part._record, row, part._waveform_reader)) for row, part in parts)
        return list(islice(((row, diagram) for row, diagram in drawn if diagram), most))

    def _waveform_reader(self) -> WaveformReader:
        from dotclock._api.figures import WaveformReader

        return WaveformReader(self._recording, self._panel)

    def __getitem__(self, row: str) -> Check:
        for check in self:
            if check.id == row:
                return check
        raise KeyError(self._record.no_such_row(row))

    def __contains__(self, row: object) -> bool:
        return any(check.id == row for check in self)

    def __iter__(self) -> Iterator[Check]:
        return iter(self.checks)

    def __bool__(self) -> bool:
        """Only a report that passes is true, so that `assert report` cannot mislead."""
        return self.verdict == "pass"

    def __eq__(self, other: object) -> bool:
        """It does not matter which files the panel and the expected picture came from."""
        no_sources = {"panel_file": None, "panel_sha256": None, "expected_picture": None}
        return isinstance(other, Report) and self.to_dict() | no_sources == other.to_dict() | no_sources

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "video"}

    def _repr_html_(self) -> str:
        diagrams = self._diagrams(most=2)
        return html.render(
            "cells/report.html", report=self._record, diagrams=diagrams, difference=self.difference
        )

    def __repr__(self) -> str:
        return f"<Report {text.headline(self._record)}>"

    def __str__(self) -> str:
        return for_stdout(text.report(self._record))
