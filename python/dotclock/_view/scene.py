"""A capture that is ready to be explored."""

from __future__ import annotations

from typing import Any

from dotclock._view.frames import Frames
from dotclock._view.overview import Overview
from dotclock._view.subject import Subject
from dotclock._view.violations import Violations

Answer = dict[str, Any]
"""Plain data for the page. `static/types.js` describes each kind."""


class Scene:
    """Making one takes a few passes over the capture. No later question needs another."""

    def __init__(self, number: int, subject: Subject) -> None:
        self.number, self.subject = number, subject
        self.overview = Overview(subject)
        self.frames = Frames(subject)
        self.violations = Violations(subject, self.frames)
        self.lines = subject.decoder.line_timing() if subject.decoder else None
