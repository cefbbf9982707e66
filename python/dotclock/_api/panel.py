"""A panel: one of those that come with dotclock, or the user's own file."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from msgspec import structs

from dotclock._api import panel_names
from dotclock._api.mode import Mode
from dotclock._base import files, toml_text
from dotclock._base.code_page import for_stdout
from dotclock._base.errors import PanelError, UsageError
from dotclock._base.files import StrPath
from dotclock._base.find_captures import looks_like_capture
from dotclock._engine import panels
from dotclock._modes import hosts
from dotclock._modes.hosts import panel as panel_files
from dotclock._modes.hosts.timing import Timing
from dotclock._present import html
from dotclock._present.text import panel as panel_text
from dotclock._records.panel import PanelRecord
from dotclock._records.plain import to_plain

if TYPE_CHECKING:
    from dotclock._api.corners import Corners
    from dotclock._synth.options import Pictures


class Panel:
    """A panel's timing table, and how it reads its bus.

    docs/reference/panel-files.md gives the file format.
    """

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
    interfaces: list[str]
    """Those of `de`, `sync` and `sync_de` that the panel file names."""
    interface: str | None
    """The one that `bus` and `rows` are those of. Unless it is assumed, a check chooses its own."""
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
        self._adopt(panels.read(toml_text.with_plain_spaces(text), origin, assume or {}), None)

    @staticmethod
    def _of(record: PanelRecord, timing: Timing | None = None) -> Panel:
        """`timing` is what the panel file was written from, if the user did not write it."""
        panel = object.__new__(Panel)
        panel._adopt(record, timing)
        return panel

    def _adopt(self, record: PanelRecord, timing: Timing | None) -> None:
        """The public attributes are copies, so changing one changes no verdict."""
        self._timing = timing
        self._record = record
        self.text = record.file.text
        self.name = record.name
        self.datasheet = record.datasheet
        self.width, self.height, self.bits = record.width, record.height, record.bits
        self.bus, self.rows, self.assumed = to_plain(record.bus), to_plain(record.rows), dict(record.assumed)
        self.interface, self.interfaces = record.interface, list(record.interfaces)
        self.notes, self.warnings = list(record.notes), list(record.warnings)

    @property
    def _file_name(self) -> str | None:
        """That of the panel file. One that was written from a host's settings, or given as text, has none."""
        name = os.fsencode(Path(self._record.file.origin).name).decode(errors="replace")
        return name if self._timing is None and name != "panel" else None

    @staticmethod
    def names() -> list[str]:
        """The panels whose datasheets' tables come with dotclock."""
        return panels.known_names()

    @staticmethod
    def load(panel: Panel | StrPath) -> Panel:
        """Finds a panel by its name, in any case or by a unique prefix, or reads a panel file.

        The `compatible` string of a panel that Linux knows serves too, such as `rocktech,rk043fn48h`. So do
        a host's settings, such as a devicetree timing node, as text or in a file.
        """
        if isinstance(panel, Panel):
            return panel
        if not isinstance(panel, str | os.PathLike):
            raise UsageError(f"a panel is a name, a file or a Panel, not {type(panel).__name__}.")
        wanted = os.fspath(panel)
        if isinstance(panel, str) and (known := panel_names.from_linux(panel)):
            text = panel_files.of_known_panel(known, panel_names.datasheet_hints(known.compatible))
            return Panel._of(panels.read(text, panel, {}), known.timing)
        is_name = re.fullmatch(r"[\w.-]*", wanted)
        if not (is_name or os.path.isfile(wanted)) and hosts.recognizes(wanted):  # noqa: PTH113
            return _from_settings(wanted, "the panel", "the given timing")
        if not _is_path(panel):
            return Panel._of(panels.known(panel_names.with_datasheet(wanted)))
        if looks_like_capture(wanted):
            raise PanelError(
                f"{wanted}: is a capture, not a panel. To see how another capture differs from it, "
                f"use `dotclock compare {wanted} OTHER`."
            )
        data = files.read_bytes(wanted, PanelError)
        text = files.decode(data)
        is_panel_file = re.search(r"(?m)^[^\S\n]*(format\s*=\s*\d|\[bus\])", text)
        if not is_panel_file and (Path(wanted).suffix.lower() in hosts.SUFFIXES or hosts.recognizes(text)):
            return _from_settings(text, wanted, Path(wanted).name)
        toml = toml_text.with_plain_spaces(toml_text.decode(data, wanted, PanelError))
        return Panel._of(panels.read(toml, wanted, {}, hashlib.sha256(data).hexdigest()))

    def recommended_mode(self) -> Mode:
        """Returns a mode that passes with room to spare: the typical values, where the datasheet has them.

        For a panel that needs DE tied, the mode's exports say so in a comment.
        """
        from dotclock._modes import fitting, plan

        return Mode(**fitting.recommended(self._record))._with_origin(
            plan.tie_de_note(self._record), self._timing
        )

    def corners(self, beyond: bool = False, *, picture: Pictures = None, frames: int = 2) -> Corners:
        """Returns a simulated capture for each limit of the video rows, by names such as `data.setup.min`.

        Each lies on its limit, or as near inside as a picosecond allows, and passes. With `beyond`, each lies
        one step outside, and fails that row and as few others as can be. `picture` and `frames` are as for
        `synthesize`. docs/reference/testbenches.md has more.
        """
        from dotclock._api.corners import Corners
        from dotclock._synth.options import Options

        return Corners(self._record, bool(beyond), Options(picture=picture, frames=frames))

    def assume(self, **bus: str | int | None) -> Panel:
        """Returns the panel with other values in its `[bus]` table, such as `latch="rising"`.

        It also takes `interface`, and `height` where a register sets that.
        """
        return Panel._of(panels.assume(self._record, bus), self._timing)

    def __reduce__(self) -> tuple[Any, ...]:
        return Panel._of, (self._record, self._timing)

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
        return for_stdout(panel_text(self._record))


PanelLike = Panel | StrPath


def _is_path(panel: StrPath) -> bool:
    if not isinstance(panel, str):
        return True
    is_known = panel.upper() in (name.upper() for name in Panel.names())
    return not is_known and (os.path.isfile(panel) or any(mark in panel for mark in "./\\"))  # noqa: PTH113


def _from_settings(text: str, source: str, name: str) -> Panel:
    try:
        timing = hosts.parse(text, source)
        return Panel._of(panels.read(panel_files.of_timing(timing, name), source, {}), timing)
    except UsageError as problem:
        raise PanelError(str(problem)) from None
