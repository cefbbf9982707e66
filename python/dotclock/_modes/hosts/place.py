"""A line of the user's text, to name in errors and warnings."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from dotclock._base.errors import UsageError


class Place(NamedTuple):
    source: str
    line: int

    def __str__(self) -> str:
        return f"{self.source}, line {self.line}"

    def error(self, message: str) -> UsageError:
        return UsageError(f"{self}: {message}")


def lines(text: str, source: str) -> Iterator[tuple[Place, str]]:
    """Each line with its place."""
    return ((Place(source, number), line) for number, line in enumerate(text.split("\n"), start=1))


def excerpt(text: str) -> str:
    """The text on one line, and short enough for a message."""
    words = " ".join(text[:400].split())
    return words if len(words) <= 60 else f"{words[:57]}..."
