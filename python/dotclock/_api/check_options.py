"""A panel and the options of a check, to apply to many captures, in this process or another."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from numpy.typing import ArrayLike

from dotclock._api.capture import Capture, CaptureLike, OpenOptions, as_capture, setup_of
from dotclock._api.check import check
from dotclock._api.guard import Guards, guarded, require_guards
from dotclock._api.panel import Panel, PanelLike
from dotclock._api.recorded_picture import Expected, RecordedPicture, file_of, read_if_capture
from dotclock._api.report import Report
from dotclock._base.files import StrPath
from dotclock._base.images import as_image
from dotclock._diagnose import expected_picture
from dotclock._diagnose.pictures.pixels import Image
from dotclock._engine import core, panels
from dotclock._engine.verdict import require_waiver
from dotclock._records.plain import to_plain


class Settings(OpenOptions, total=False):
    """The keywords of `open` and `check`."""

    expect: StrPath | ArrayLike | Capture | None
    partial: bool
    latch: Literal["rising", "falling"] | None
    waive: Mapping[str, str] | None
    guard: Guards | None


class CheckOptions:
    """Reads the files that the settings name at once, so that a mistake shows before any capture is read."""

    def __init__(self, panel: PanelLike, settings: Settings) -> None:
        remaining: Any = dict(settings)
        latch, expect = remaining.pop("latch", None), remaining.pop("expect", None)
        self.panel = Panel.load(panel)
        if latch:
            self.panel = self.panel.assume(latch=latch)
        if (guards := remaining.pop("guard", None)) is not None:
            require_guards(self.panel._record, guards)
        self._guards = dict(guards or {})
        self._partial = bool(remaining.pop("partial", False))
        self._waive = dict(remaining.pop("waive", None) or {})
        self._setup = setup_of(remaining)
        self._picture = None if expect is None else self._load_picture(expect)
        self._picture_file = file_of(expect)
        for name, reason in self._waive.items():
            require_waiver(name, reason, rows(self.panel, settings), self.panel.name)

    def _load_picture(self, expect: Expected) -> Image | RecordedPicture:
        panel = self.panel._record
        picture = read_if_capture(expect, panel, self._setup)
        if isinstance(picture, RecordedPicture):
            return picture
        if panels.has_open_height(panel):
            picture = as_image(picture)
            panel = panels.with_height(panel, len(picture))
        return expected_picture.load(picture, panel)

    def fingerprint(self) -> str:
        """Changes with anything but the capture that could change a report."""
        interfaces = panels.each_interface(self.panel._record)
        panel = self.panel.text, *(guarded(each, self._guards).file.overrides for each in interfaces)
        sources = self.panel._file_name, self.panel._record.file.sha256, to_plain(self._picture_file)
        parts = core.VERSION, panel, sources, to_plain(self._setup), self._partial, self._waive
        if isinstance(self._picture, RecordedPicture):
            picture = self._picture.pixels.tobytes() + " ".join(sorted(self._picture.wires)).encode()
        else:
            picture = b"" if self._picture is None else self._picture.tobytes()
        return hashlib.sha256(json.dumps(parts, default=int).encode() + picture).hexdigest()

    def open(self, capture: CaptureLike) -> Capture:
        return as_capture(capture, self._setup)

    def check(self, captures: Sequence[Capture]) -> Report:
        report = check(
            captures,
            self.panel,
            expect=self._picture,
            partial=self._partial,
            waive=self._waive,
            guard=self._guards,
        )
        return report._with_sources(self.panel._file_name, self._picture_file)


def rows(panel: Panel, settings: Settings) -> list[str]:
    """The rows that a report with these settings can have."""
    return [*panels.row_ids(panel._record), *([] if settings.get("expect") is None else ["picture.match"])]
