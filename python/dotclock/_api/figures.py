"""Reads from a capture the waveforms and the frames that a page or a plot shows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from dotclock._base.errors import UsageError, WiringError
from dotclock._engine.recording import Recording
from dotclock._present.diagram import Diagram, diagram
from dotclock._records.frame import Frame
from dotclock._records.panel import PanelRecord
from dotclock._records.report import CheckRecord, ReportRecord
from dotclock._records.video import Samples, Waveform
from dotclock._records.wiring import is_data_wire

_MOST_FRAMES = 4


class WaveformReader:
    """Raises unless the recording that a report judged is still there to draw from."""

    def __init__(self, recording: Recording | None, panel: PanelRecord | None) -> None:
        if recording is None:
            raise UsageError(
                "this report holds only numbers, not the capture. Check the capture again to draw from it."
            )
        if recording.files.have_changed():
            raise UsageError(f"{recording.name} has changed since it was checked. Check it again.")
        self._recording, self._panel = recording, panel

    def read(self, wires: Sequence[str], start_s: float, end_s: float) -> Waveform:
        return self._recording.window(start_s, end_s).waveform(wires, self._panel)

    def volts(self, wire: str, start_s: float, end_s: float) -> Samples:
        return self._recording.window(start_s, end_s).trace(wire, self._panel)

    def time_step(self, time_s: float) -> float:
        # The core refuses a window shorter than a time step, so the first that it takes shows the step.
        for power in range(-9, 2):
            with suppress(UsageError):
                self._recording.window(time_s - 10.0**power, time_s + 10.0**power)
                break
        return 10.0**power


def worst_of(report: ReportRecord, row: CheckRecord, reader: Callable[[], WaveformReader]) -> Diagram | None:
    """The row's worst instance, if it has a time and the capture is at hand."""
    if row.worst is None or row.worst.time_s is None:
        return None
    try:
        waveforms = reader()
    except UsageError:
        return None
    return diagram(report, row, row.worst, waveforms)


def frames(
    report: ReportRecord,
    reader: Callable[[], WaveformReader],
    decode: Callable[[], tuple[Sequence[Frame], Sequence[Frame]]],
) -> tuple[list[Frame], str | None]:
    """The frames for a report's page, or else why there are none. `decode` finds all the frames."""
    try:
        reader()
    except UsageError as problem:
        return [], f"Frames and waveforms are absent: {problem}"
    if not any(is_data_wire(signal) for signal in report.wiring):
        return [], "There are no frames to show: no data wire was probed."
    frames_with_failures = (row.worst.frame for row in report if row.verdict == "fail" and row.worst)
    try:
        shown = some_frames(*decode(), frames_with_failures)
    except WiringError as problem:
        return [], f"There are no frames to show: {problem}"
    return shown, None if shown else "There are no frames to show: the capture holds no picture."


def some_frames(
    whole: Sequence[Frame], cut_off: Sequence[Frame], wanted: Iterable[int | None] = ()
) -> list[Frame]:
    """A few frames: the first, the `wanted` ones and the last. If none is whole, those that are cut off."""
    count = len(whole)
    numbers = [number for number in (0, *wanted, count - 1) if number is not None and 0 <= number < count]
    chosen = [whole[number] for number in sorted(list(dict.fromkeys(numbers))[:_MOST_FRAMES])]
    return [frame for frame in chosen or cut_off[:_MOST_FRAMES] if frame.captured.any()]
