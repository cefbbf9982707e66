"""A panel: one of those that come with dotclock, or the user's own file."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dotclock import _core, _files, _html
from dotclock._errors import PanelError, UsageError
from dotclock._files import StrPath
from dotclock._mode import Mode

_FOLDER = Path(__file__).parent / "panels"


class Panel:
    """A panel's timing table, and how it reads its bus. docs/panel-files.md gives the file format."""

    name: str
    datasheet: str | None
    width: int
    height: int
    bits: int
    """Per colour."""
    bus: Mapping[str, Any]
    """The `[bus]` table: the latching edge, the line origin and so on."""
    rows: Mapping[str, Mapping[str, Any]]
    """Each row's `title`, `symbol`, `source`, `unit`, `min`, `typ` and `max`, and its `limit` in words."""
    assumed: Mapping[str, str]
    """The evidence for what the datasheet leaves open."""
    notes: list[str]
    warnings: list[str]
    """Rows that contradict each other."""
    text: str
    """The panel file."""

    def __init__(self, text: str, origin: str = "panel", assume: Mapping[str, Any] | None = None) -> None:
        """Reads the `text` of a panel file. `origin` names it in error messages."""
        self.text, self._origin, self._assume = text, origin, dict(assume or {})
        try:
            overrides = json.dumps(self._assume, default=int, allow_nan=False)
        except (TypeError, ValueError):
            raise UsageError(f"cannot assume {self._assume}. Give words and whole numbers.") from None
        self._core = _core.Panel(text, origin, overrides)
        self._data, words = json.loads(self._core.describe())
        for key in ("name", "datasheet", "width", "height", "bits", "bus", "assumed", "notes", "warnings"):
            setattr(self, key, self._data[key])
        self.rows = {
            row: {"title": title, "limit": limit} | self._data["rows"][row] for row, title, limit in words
        }

    @staticmethod
    def names() -> list[str]:
        """The panels that come with dotclock."""
        return sorted(path.stem for path in _FOLDER.glob("*.toml"))

    @staticmethod
    def load(panel: Panel | StrPath) -> Panel:
        """Finds a panel by its name, in any case or by a unique prefix, or reads a panel file.

        A devicetree timing node or a modeline, as text or in a file, serves as a panel too.
        """
        if isinstance(panel, Panel):
            return panel
        if not isinstance(panel, str | os.PathLike):
            raise UsageError(f"a panel is a name, a file or a Panel, not {type(panel).__name__}.")
        wanted = os.fspath(panel)
        if len(wanted.split()) < 2 and not _is_path(panel):
            path = _FOLDER / f"{_match(wanted)}.toml"
            return Panel(_files.read_text(path, PanelError), str(path))
        from dotclock._modes import hosts

        if hosts.recognizes(wanted) and not os.path.isfile(wanted):  # noqa: PTH113
            return Panel(hosts.as_panel_file(wanted, "the panel", "the given timing"), "the panel")
        if not _is_path(panel):
            return Panel.load(_match(wanted))
        text = _files.read_text(wanted, PanelError)
        return Panel(hosts.as_panel_file(text, wanted, Path(wanted).name), wanted)

    def recommended_mode(self) -> Mode:
        """Returns a mode that passes with room to spare: the typical values, where the datasheet has them."""
        from dotclock import _fitting

        return _fitting.recommended(self)

    def assume(self, **bus: str | int | None) -> Panel:
        """Returns the panel with other values in its `[bus]` table, such as `latch="rising"`."""
        return Panel(self.text, self._origin, self._assume | bus)

    def __reduce__(self) -> tuple[Any, ...]:
        return Panel, (self.text, self._origin, self._assume)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Panel) and self._data == other._data

    def __hash__(self) -> int:
        return hash(self.name)

    def _repr_html_(self) -> str:
        return _html.render("cells/panel.html", panel=self)

    def __repr__(self) -> str:
        return f"<Panel {self.name!r}: {self.width}x{self.height}, {self.bits} bits per colour>"

    def __str__(self) -> str:
        from dotclock import _text

        return _text.panel(self)


PanelLike = Panel | StrPath


def _is_path(panel: StrPath) -> bool:
    if not isinstance(panel, str):
        return True
    known = panel.upper() in (name.upper() for name in Panel.names())
    return not known and (os.path.isfile(panel) or any(mark in panel for mark in "./\\"))  # noqa: PTH113


def _match(wanted: str) -> str:
    import difflib

    names = {name.upper(): name for name in Panel.names()}
    key = wanted.strip().upper()
    found = [names[key]] if key in names else [name for upper, name in names.items() if upper.startswith(key)]
    if len(found) == 1:
        return found[0]
    if found:
        raise PanelError(f"{wanted!r} could be any of {', '.join(found)}. Give more of the name.")
    starts = {upper[: len(key) + 1]: name for upper, name in names.items()}
    hint = "".join(f" Did you mean {starts[close]}?" for close in difflib.get_close_matches(key, starts, n=1))
    raise PanelError(
        f"there is no panel {wanted!r}.{hint} Give one of {', '.join(names.values())}, or a panel file."
    )
