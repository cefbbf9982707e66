"""The core's object for a capture's data, which is made again if it had to be closed."""

from __future__ import annotations

import weakref
from collections import deque

from dotclock import _core
from dotclock._base.capture_files import CaptureFiles
from dotclock._base.errors import CaptureError
from dotclock._engine.sources import Recipe

# A record's volts take memory and up to two temporary files for each channel, so only the latest stay open.
_MOST_RECORDS = 4
_open_records: deque[weakref.ref[Opened]] = deque()


class Opened:
    """All recordings of the same data share one."""

    def __init__(self, recipe: Recipe, files: CaptureFiles) -> None:
        self._recipe, self._files = recipe, files
        self._source: _core.Source | None = None

    def source(self) -> _core.Source:
        source, has_changed = self._source, self._files.have_changed()
        if has_changed and source is None:
            raise CaptureError(
                f"{self._files.path}: the file has changed since it was opened. Open it again."
            )
        if source is None:
            source = self._source = self._recipe()
            if source.holds_volts():
                self._close_older_records()
        elif has_changed:
            # The core has stored what the file held. If it must read the file again, it refuses.
            source.forget()
        return source

    def _close_older_records(self) -> None:
        _open_records.append(weakref.ref(self))
        while len(_open_records) > _MOST_RECORDS:
            if oldest := _open_records.popleft()():
                oldest._source = None

    def __reduce__(self) -> tuple[object, ...]:
        return Opened, (self._recipe, self._files)
