"""What `@pytest.mark.dotclock` says, and the tests that it makes."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import pytest

from dotclock._api import check_options
from dotclock._api.capture import Capture, CaptureLike
from dotclock._api.check_options import CheckOptions, Settings
from dotclock._api.panel import Panel
from dotclock._base.errors import UsageError
from dotclock._base.find_captures import FoundCaptures
from dotclock._pytest.failures import failing_plainly

# The patterns and folders that gave no capture, and why. Their tests fail when they run.
NOT_FOUND = pytest.StashKey[dict[Path, str]]()


class Marker:
    """The marker nearest to a test. Its files are relative to the test's own."""

    def __init__(self, test: pytest.Item) -> None:
        mark = _nearest(test)
        if mark is None or "panel" not in mark.kwargs:
            raise UsageError("there is no panel. Mark the test with @pytest.mark.dotclock(..., panel=...).")
        keywords = {"panel", "allow_inconclusive", "boards", *Settings.__annotations__}
        if unknown := mark.kwargs.keys() - keywords:
            raise UsageError(f"the marker has no keyword {min(unknown)}. It takes those of open and check.")
        if not all(isinstance(path, str | os.PathLike) for path in mark.args):
            raise UsageError("the marker takes paths. Return a Capture from the fixture dotclock_capture.")
        self.paths, self.folder = mark.args, test.path.parent
        self.settings: Any = dict(mark.kwargs)
        self.panel = Panel.load(self._nearby(self.settings.pop("panel")))
        self.allow_inconclusive = bool(self.settings.pop("allow_inconclusive", False))
        self.boards = bool(self.settings.pop("boards", False))

    def options(self, capture: CaptureLike) -> CheckOptions:
        files = {key: self.settings.get(key) for key in ("wiring", "expect")}
        if isinstance(files["expect"], str | os.PathLike):
            stem = Path(capture.name if isinstance(capture, Capture) else capture).stem
            files["expect"] = self.folder / os.fspath(files["expect"]).replace("{stem}", stem)
        return CheckOptions(self.panel, self.settings | files | {"wiring": self._nearby(files["wiring"])})

    def _nearby(self, value: Any) -> Any:
        """The file of that name beside the test. Anything else, such as a panel's name, stays as it is."""
        is_file = isinstance(value, str | os.PathLike) and os.path.isfile(self.folder / value)  # noqa: PTH113
        return self.folder / value if is_file else value


def _nearest(test: pytest.Item) -> pytest.Mark | None:
    """A parameter's marker comes before its function's, and a class's before those of its bases."""
    groups = [_on_parameters(test)]
    for node in reversed(test.listchain()):
        if isinstance(node, pytest.Class):
            own = (vars(each).get("pytestmark", []) for each in node.obj.__mro__)
            groups += [marks if isinstance(marks, list) else [marks] for marks in own]
        groups.append(node.own_markers)
    for group in groups:
        if marks := [getattr(mark, "mark", mark) for mark in group if mark.name == "dotclock"]:
            if len(marks) > 1:
                raise UsageError(
                    "only one dotclock marker can apply. Give it all the paths, or write two tests."
                )
            return marks[0]
    return None


def _on_parameters(test: pytest.Item) -> list[pytest.Mark]:
    marks = getattr(getattr(test, "callspec", None), "marks", [])
    return [mark for mark in marks if mark.name == "dotclock"]


def check_parameters(test: pytest.Item) -> None:
    """The tests for each capture and row are made before pytest knows a parameter's marker."""
    marks, fixtures = _on_parameters(test), getattr(test, "fixturenames", ())
    if marks and (marks[0].args or "dotclock_row" in fixtures or "dotclock_report" not in fixtures):
        pytest.fail(
            "a dotclock marker on a parameter cannot choose captures or rows: it can only give the panel and "
            "settings for dotclock_report. Put the marker on a test function of its own.",
            pytrace=False,
        )


def parametrize(metafunc: pytest.Metafunc) -> None:
    nearest, _ = next(metafunc.definition.iter_markers_with_node("dotclock"))
    with failing_plainly(metafunc.definition, f"{metafunc.definition.nodeid}: "):
        if not {"dotclock_row", "dotclock_report"} & set(metafunc.fixturenames):
            if nearest is metafunc.definition:
                raise UsageError(
                    "nothing would be checked. Add the argument dotclock_row or dotclock_report."
                )
            return
        marker = Marker(metafunc.definition)
    if marker.paths:
        search = FoundCaptures(marker.paths, marker.folder)
        if marker.boards:
            search.group_by_folder()
        missing = {path: why for path, why in search.captures.items() if why}
        metafunc.config.stash.setdefault(NOT_FOUND, {}).update(missing)
        captures = [search.members.get(path, path) for path in search.captures]
        metafunc.parametrize("dotclock_capture", captures, ids=list(search.names().values()))
    if "dotclock_row" in metafunc.fixturenames:
        metafunc.parametrize("dotclock_row", check_options.rows(marker.panel, marker.settings), indirect=True)
