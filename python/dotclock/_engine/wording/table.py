"""Looks a code up in a table, and fills in its fields."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from dotclock._base.format import plural

Code = Mapping[str, Any]
Table = Mapping[str, str | Callable[[Code], str]]


def words(table: Table, code: Code) -> str:
    """An entry is a function of the code, or a template.

    In a template, `{wires}` is the list of wires. `{is}`, `{does}` and `{s}` make a verb agree with it.
    """
    entry = table[code["code"]]
    if callable(entry):
        return entry(code)
    wires = code.get("wires", ())
    verbs = zip(
        ("is", "does", "s"), ("are", "do", "") if len(wires) > 1 else ("is", "does", "s"), strict=True
    )
    return entry.format_map({**code, **dict(verbs), "wires": ", ".join(wires)})


def clocks(least: int, most: int) -> str:
    return plural(most, "clock") if least == most else f"{least} to {plural(most, 'clock')}"
