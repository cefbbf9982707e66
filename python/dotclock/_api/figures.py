"""The evidence that a page shows beside its figures: waveforms and frames, drawn from the capture."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from dotclock import _diagram, _words
from dotclock._errors import UsageError, WiringError

if TYPE_CHECKING:
    from dotclock._frame import Frame
    from dotclock._report import Check, Report
    from dotclock._video import Video

_MOST_FRAMES = 4


class Exhibits(NamedTuple):
    frames: list[Frame]
    absence: str | None
    """Why there are no frames."""


def waveforms(report: Report, most: int | None) -> list[tuple[Check, _diagram.Diagram]]:
    """The worst instance of each failing row, where the capture is at hand."""
    try:
        _diagram.capture_of(report)
    except UsageError:
        return []
    failing = [(check, check.worst) for check in report if check.verdict == "fail" and check.worst]
    timed = [(check, worst) for check, worst in failing if worst["time_s"] is not None]
    return [(check, _diagram.diagram(report, check, worst)) for check, worst in timed[:most]]


def pictures(report: Report) -> Exhibits:
    try:
        _diagram.capture_of(report)
    except UsageError as problem:
        return Exhibits([], f"Frames and waveforms are absent: {problem}")
    if not any(signal[-1].isdigit() for signal in report.wiring):
        return Exhibits([], "There are no frames to show: no data wire was probed.")
    faulty = (check.worst["frame"] for check in report if check.verdict == "fail" and check.worst)
    try:
        shown = frames(report.video, faulty)
    except WiringError as problem:
        return Exhibits([], f"There are no frames to show: {problem}")
    return Exhibits(shown, None if shown else "There are no frames to show: the capture holds no picture.")


def frames(video: Video, wanted: Iterable[int | None] = ()) -> list[Frame]:
    """A few frames: the first, the `wanted` ones and the last. If none is whole, those that are cut off."""
    count = len(video.frames)
    numbers = [number for number in (0, *wanted, count - 1) if number is not None and 0 <= number < count]
    chosen = [video.frames[number] for number in sorted(list(dict.fromkeys(numbers))[:_MOST_FRAMES])]
    return [frame for frame in chosen or video.cut_off[:_MOST_FRAMES] if frame.captured.any()]


def caption(frame: Frame) -> str:
    height, width, _ = frame.shape
    facts = ["Cut-off frame" if frame.number is None else f"Frame {frame.number}", f"{width}×{height}"]
    if frame.start_s is not None:
        facts.append(f"from {_words.seconds(frame.start_s, 5)}")
    flagged = {"at risk": frame.at_risk, "x or z": frame.unknown, "not latched": ~frame.captured}
    facts += [
        f"{_words.plural(int(mask.sum()), 'pixel')} {what}" for what, mask in flagged.items() if mask.any()
    ]
    return ", ".join(facts)
