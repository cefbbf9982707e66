"""One viewer's captures, and the place that is selected in them."""

from __future__ import annotations

from collections.abc import Sequence

from dotclock._base.errors import UsageError
from dotclock._present import margins
from dotclock._records.report import ReportRecord
from dotclock._view import places
from dotclock._view.places import Selected
from dotclock._view.scene import Scene
from dotclock._view.subject import Subject
from dotclock._view.violations import Key

_FAR = 1 << 62


class Session:
    """`report` is on all the `subjects`. It starts at the worst place of the first row that fails."""

    def __init__(self, subjects: Sequence[Subject], report: ReportRecord | None, first: int = 0) -> None:
        self.report, self._subjects = report, subjects
        self.names = [subject.recording.name for subject in subjects]
        self._scenes: dict[int, Scene] = {}
        failing = (row for row in margins.in_order(report or ()) if row.verdict == "fail")
        shown = next((row for row in failing if row.worst and row.worst.time_s is not None), None)
        self.selected = self.at_row(shown.id) if shown else Selected(self.scene_of(first).number)

    @property
    def scene(self) -> Scene:
        return self.scene_of(self.selected.capture)

    def scene_of(self, capture: int) -> Scene:
        if capture not in self._scenes:
            self._scenes[capture] = Scene(capture, self._subjects[capture])
        return self._scenes[capture]

    def at_row(self, id: str) -> Selected:
        worst = self.report[id].worst if self.report and id in self.report else None
        capture = self.names.index(worst.capture) if worst and worst.capture in self.names else 0
        return places.at_worst(self.scene_of(capture), id)

    def at_next_violation(self, forward: bool, row: str | None) -> Selected:
        """From the selected place on, and then through the other captures."""
        selected, direction = self.selected, 1 if forward else -1
        from_outside = Key(-direction * _FAR, 0, 0, 0)
        key = selected.key or from_outside
        if selected.key is None and selected.time_s is not None:
            key = Key(self.scene.subject.time.ticks(selected.time_s), -_FAR, 0, 0)
        for capture in range(selected.capture, len(self._subjects) if forward else -1, direction):
            scene = self.scene_of(capture)
            if (record := scene.violations.next(key, forward, row)) is not None:
                return places.at_violation(scene, record)
            key = from_outside
        raise UsageError(
            f"There is no {'later' if forward else 'earlier'} violation{f' of {row}' if row else ''}."
        )
