"""A panel: one of those that come with dotclock, or the user's own file."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from msgspec import structs

from dotclock._api.mode import Mode
from dotclock._base import files
from dotclock._base.errors import PanelError, UsageError
from dotclock._base.files import StrPath
from dotclock._engine import panels
from dotclock._present import html
from dotclock._present.text import panel as panel_text
from dotclock._records.panel import PanelRecord
from dotclock._records.plain import to_plain


class Panel:
    """A panel's timing table, and how it reads its bus. docs/panel-files.md gives the file format."""

    name: str
    """The part number."""
    datasheet: str | None
    """The datasheet's document number."""
    width: int
    """In pixels."""
    height: int
    """In lines."""
    bits: int
    """Per colour."""
    bus: Mapping[str, Any]
    """The `[bus]` table: the latching edge, the line origin and so on."""
    rows: Mapping[str, Mapping[str, Any]]
    """Each row's `title`, `symbol`, `source`, `unit`, `min`, `typ` and `max`, and its `limit` in words."""
    assumed: Mapping[str, str]
    """The evidence for what the datasheet leaves open."""
    notes: list[str]
    """What else the panel file has to say."""
    warnings: list[str]
    """Rows that contradict each other."""
    text: str
    """The panel file."""

    def __init__(self, text: str, origin: str = "panel", assume: Mapping[str, Any] | None = None) -> None:
        """Reads the `text` of a panel file. `origin` names it in error messages."""
        self._adopt(panels.read(text, origin, assume or {}))

    @staticmethod
    def _of(record: PanelRecord) -> Panel:
        panel = object.__new__(Panel)
        panel._adopt(record)
        return panel

    def _adopt(self, record: PanelRecord) -> None:
        """The public attributes are copies, so changing one changes no verdict."""
        self._record, self.text, self.name, self.datasheet = (
            record,
            record.file.text,
            record.name,
            record.datasheet,
        )
        self.width, self.height, self.bits = record.width, record.height, record.bits
        self.bus, self.rows, self.assumed = to_plain(record.bus), to_plain(record.rows), dict(record.assumed)
        self.notes, self.warnings = list(record.notes), list(record.warnings)

    @staticmethod
    def names() -> list[str]:
        """The panels that come with dotclock."""
        return panels.known_names()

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
            return Panel._of(panels.known(_match(wanted)))
        from dotclock._modes import hosts

        if hosts.recognizes(wanted) and not os.path.isfile(wanted):  # noqa: PTH113
            return Panel(hosts.as_panel_file(wanted, "the panel", "the given timing"), "the panel")
        if not _is_path(panel):
            return Panel.load(_match(wanted))
        text = files.read_text(wanted, PanelError)
        return Panel(hosts.as_panel_file(text, wanted, Path(wanted).name), wanted)

    def recommended_mode(self) -> Mode:
        """Returns a mode that passes with room to spare: the typical values, where the datasheet has them."""
        from dotclock._modes import fitting

        return Mode(**fitting.recommended(self._record))

    def assume(self, **bus: str | int | None) -> Panel:
        """Returns the panel with other values in its `[bus]` table, such as `latch="rising"`."""
        return Panel._of(panels.assume(self._record, bus))

    def __reduce__(self) -> tuple[Any, ...]:
        return Panel._of, (self._record,)

    def __eq__(self, other: object) -> bool:
        """Panels with the same content are equal, wherever their files are."""
        return (
            isinstance(other, Panel)
            and structs.replace(other._record, file=self._record.file) == self._record
        )

    def __hash__(self) -> int:
        return hash(self.name)

    def _repr_html_(self) -> str:
        return html.render("cells/panel.html", panel=self._record)

    def __repr__(self) -> str:
        return f"<Panel {self.name!r}: {self.width}x{self.height}, {self.bits} bits per colour>"

    def __str__(self) -> str:
        return panel_text(self._record)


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
