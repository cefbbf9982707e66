"""Reads panel files, including those that come with dotclock."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from dotclock import _core
from dotclock._base.errors import PanelError, UsageError
from dotclock._base.files import read_text
from dotclock._engine import messages
from dotclock._records.panel import PanelFile, PanelRecord

_FOLDER = Path(__file__).parents[1] / "panels"


def read(text: str, origin: str, overrides: Mapping[str, object]) -> PanelRecord:
    """`origin` names the text in error messages. `overrides` replace values of the `[bus]` table."""
    try:
        file = PanelFile(text, origin, json.dumps(dict(overrides), default=int, allow_nan=False))
    except (TypeError, ValueError):
        raise UsageError(f"cannot assume {dict(overrides)}. Give words and whole numbers.") from None
    return _described(file)


def assume(panel: PanelRecord, overrides: Mapping[str, object]) -> PanelRecord:
    """Returns the panel with other values in its `[bus]` table."""
    return read(panel.file.text, panel.file.origin, {**json.loads(panel.file.overrides), **overrides})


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
    return _core.Panel(file.text, file.origin, file.overrides)
