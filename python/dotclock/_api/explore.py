"""Hands a report or a video to the viewer."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from dotclock._base.extras import require
from dotclock._view.session import Session
from dotclock._view.subject import Subject

if TYPE_CHECKING:
    from dotclock._api.report import Report
    from dotclock._api.video import Video
    from dotclock._view.widget import View


def widget_of_report(report: Report) -> View:
    return _widget_class()(session_of_report(report), partial(report._diagrams, most=1))


def widget_of_video(video: Video) -> View:
    return _widget_class()(session_of_video(video))


def session_of_report(report: Report) -> Session:
    parts, subjects = report._parts or (report,), []
    for part in parts:
        part._waveform_reader()  # This raises unless the capture is at hand, as it was checked.
        assert part._recording is not None
        subjects.append(Subject(part._recording, part._panel, part._record, part._expected))
    richest = next(number for number, part in enumerate(parts) if part._recording is report._recording)
    return Session(subjects, report._record, richest)


def session_of_video(video: Video) -> Session:
    decoder = video._decoder
    return Session([Subject(decoder.recording, decoder.panel, decoder.summary, decoder=decoder)], None)


def _widget_class() -> type[View]:
    require("anywidget", "view")
    from dotclock._view.widget import View

    return View
