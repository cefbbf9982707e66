"""Reads panel files, including those that come with dotclock."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from msgspec import structs

from dotclock import _core
from dotclock._base.errors import PanelError, UsageError
from dotclock._base.files import read_text
from dotclock._engine import messages
from dotclock._records.panel import PanelFile, PanelRecord

_FOLDER = Path(__file__).parents[1] / "panels"


def read(
    text: str, origin: str, overrides: Mapping[str, object], saved_sha256: str | None = None
) -> PanelRecord:
    """`origin` names the text in error messages. `overrides` replace values of the `[bus]` table."""
    return _described(PanelFile(text, origin, _as_json(overrides), saved_sha256=saved_sha256))


def _as_json(overrides: Mapping[str, object]) -> str:
    try:
        return json.dumps(dict(overrides), default=int, allow_nan=False)
    except (TypeError, ValueError):
        raise UsageError(f"cannot assume {dict(overrides)}. Give words and whole numbers.") from None


def assume(panel: PanelRecord, overrides: Mapping[str, object]) -> PanelRecord:
    """Returns the panel with other values in its `[bus]` table."""
    joined = {**json.loads(panel.file.overrides), **overrides}
    return _described(structs.replace(panel.file, overrides=_as_json(joined)))


def each_interface(panel: PanelRecord) -> list[PanelRecord]:
    """The panel in each interface that a capture could choose."""
    if not panel.interfaces or "interface" in json.loads(panel.file.overrides):
        return [panel]
    return [set_up(panel, [json.dumps({"by_strap": name})]) for name in panel.interfaces]


def row_ids(panel: PanelRecord) -> list[str]:
    """The rows that a report can have, whichever interface its capture chooses."""
    return list(dict.fromkeys(id for each in each_interface(panel) for id in each.rows))


def has_open_height(panel: PanelRecord) -> bool:
    """Whether a register sets the panel's height, and the user has not given it."""
    commands = panel.serial.commands if panel.serial else ()
    is_set_by_register = any(field.controls == "height" for each in commands for field in each.fields)
    return is_set_by_register and "height" not in json.loads(panel.file.overrides)


def with_height(panel: PanelRecord, lines: int) -> PanelRecord:
    """Returns the panel set to so many lines if it can be, and else as it is."""
    return assume(panel, {"height": lines}) if has_open_height(panel) and 0 < lines < panel.height else panel


def depends_on_capture(panel: PanelRecord) -> bool:
    """Whether a capture can choose the panel's interface, or hold commands that set it up."""
    return len(panel.interfaces) > 1 or bool(panel.serial and panel.serial.commands)


def set_up(panel: PanelRecord, observed: Sequence[str]) -> PanelRecord:
    """Returns the panel with the interface and the height that the core has `observed` in some captures."""
    return _described(structs.replace(panel.file, observed=f"[{','.join(observed)}]"))


def known_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def known(name: str) -> PanelRecord:
    path = _FOLDER / f"{name}.toml"
    return read(read_text(path, PanelError), str(path), {})


def for_core(panel: PanelRecord) -> _core.Panel:
    """The core's own object for the panel. It does not leave this layer."""
    return _compiled(panel.file)


@lru_cache(maxsize=64)
def _described(file: PanelFile) -> PanelRecord:
    return messages.read_panel(_compiled(file).describe(), file)


@lru_cache(maxsize=64)
def _compiled(file: PanelFile) -> _core.Panel:
    return _core.Panel(file.text, file.origin, file.overrides, file.observed)
