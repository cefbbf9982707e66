"""Lays out plain text: tables, and sections of wrapped sentences."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence

from dotclock._base.format import printable

WIDTH = 120
# A cell longer than this does not widen its column.
_WIDEST = 34


def table(rows: Iterable[Sequence[str]], width: int = WIDTH) -> str:
    """Aligns columns. The last wraps, on lines of its own where too little room is left for it."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [
        max((len(cell) for cell in column if len(cell) <= _WIDEST), default=0)
        for column in zip(*cells, strict=True)
    ]
    lines = []
    for *row, last in cells:
        head = "  " + "".join(
            f"{cell:{size}}  " for cell, size in zip(row, widths, strict=False) if size or cell
        )
        if len(head) + len(last) <= width:
            lines.append(head + last)
        elif len(head) < width // 2:
            lines += wrap(last, width, head, " " * len(head))
        else:
            indent = " " * (widths[0] + 6)
            lines += wrap(head.rstrip(), width, "", indent) + wrap(last, width, indent, indent)
    return "\n".join(line.rstrip() for line in lines)


def wrap(text: str, width: int, first: str, later: str) -> list[str]:
    return textwrap.wrap(
        text,
        width,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )


def section(title: str, sentences: Iterable[str], width: int) -> str:
    lines = [line for sentence in sentences for line in wrap(printable(sentence), width, "  ", "    ")]
    return "\n".join([title, *lines]) if lines else ""


def joined(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))
