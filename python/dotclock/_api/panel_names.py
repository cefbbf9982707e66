"""Finds the panels that come with dotclock by what a user types."""

from __future__ import annotations

import difflib

from dotclock._base.errors import PanelError
from dotclock._engine import panels
from dotclock._modes.hosts.known_panels import KnownPanel, known_panels


def from_linux(wanted: str) -> KnownPanel | None:
    """The panel with this `compatible` string, with or without the quotes that a devicetree has."""
    return known_panels().get(wanted.strip(' "').lower()) if "," in wanted else None


def datasheet_hints(compatible: str) -> list[str]:
    """For a panel that Linux knows, a sentence that names the file of its datasheet, if there is one."""
    part = compatible.partition(",")[2].upper()
    return [
        f"These are only Linux's figures. The panel {name} has the whole datasheet of this part."
        for name in panels.known_names()
        if name.upper() == part
    ]


def with_datasheet(wanted: str) -> str:
    """The one name that is, or starts with, what the user typed."""
    names = {name.upper(): name for name in panels.known_names()}
    key = wanted.strip().upper()
    found = [names[key]] if key in names else [name for upper, name in names.items() if upper.startswith(key)]
    if len(found) == 1:
        return found[0]
    if found:
        raise PanelError(f"{wanted!r} could be any of {', '.join(found)}. Give more of the name.")
    # A prefix will do for a name, so a misspelt one is compared with the start of each.
    likely = {upper[: len(key) + 1]: name for upper, name in names.items()}
    likely |= {part.upper(): name for name in known_panels() for part in (name, name.partition(",")[2])}
    hint = "".join(f" Did you mean {likely[close]}?" for close in difflib.get_close_matches(key, likely, n=1))
    raise PanelError(
        f"there is no panel {wanted!r}.{hint} Give one of {', '.join(names.values())}, a panel file, "
        "or a compatible string; `dotclock panels WORD` searches for those."
    )
