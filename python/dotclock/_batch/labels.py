"""Labels such as a board's name and its temperature, taken from the paths of the captures."""

from __future__ import annotations

import os
import re
from collections.abc import Collection
from pathlib import Path

from dotclock._base.errors import UsageError

Value = int | float | str

_EXAMPLE = "{board}/T{temp}_V{vdd}.sr"
# A float holds 15 digits. A longer number is a serial number, of which every digit counts.
_NUMBER = re.compile(r"[-+]?(?=[0-9.]{1,15}$)[0-9]+(\.[0-9]+)?")


class LabelPattern:
    """Matches the end of a path. `{name}` and `*` each match any text within one folder's or file's name."""

    names: list[str]

    def __init__(self, pattern: str, taken: Collection[str]) -> None:
        """No label may have one of the names that are `taken`."""
        if not isinstance(pattern, str):
            raise UsageError(f"labels cannot be {pattern!r}. Give a pattern such as {_EXAMPLE}.")
        self.text, self.names = pattern, []
        parts = re.split(r"(\{[^{}]*\}|\*+)", pattern.replace("\\", "/").removeprefix("./").strip("/"))
        self._regex = re.compile(f"(?:^|/){''.join(self._part(part, taken) for part in parts)}\\Z")
        if not self.names:
            raise self._error(f"it names no label. Put each in braces, as in {_EXAMPLE}")
        if re.search(r"\}\**\{", pattern):
            raise self._error("nothing shows where one label ends and the next begins. Put text between them")

    def _part(self, part: str, taken: Collection[str]) -> str:
        if part.startswith("*"):
            return "[^/]*?"
        if not re.fullmatch(r"\{[^{}]*\}", part):
            if "{" in part or "}" in part:
                raise self._error(f"a brace has no partner. Write it like {_EXAMPLE}")
            return re.escape(part)
        name = part[1:-1]
        if not name.isidentifier():
            raise self._error(f"{part} is no name. Use letters, digits and _, and start with a letter")
        if name in taken:
            raise self._error(f"the tables have a column {name} already. Give that label another name")
        if name in self.names:
            return f"(?P={name})"
        self.names.append(name)
        return f"(?P<{name}>[^/]+?)"

    def _error(self, problem: str) -> UsageError:
        return UsageError(f"cannot take labels by {self.text}: {problem}.")

    def read(self, path: Path) -> dict[str, str] | None:
        """The labels as they are written, or `None` if the path does not fit."""
        found = self._regex.search(os.fsencode(path.as_posix()).decode(errors="backslashreplace"))
        return found.groupdict() if found else None


def value(text: str) -> Value:
    """A number, if the text is one."""
    if not _NUMBER.fullmatch(text):
        return text
    return float(text) if "." in text else int(text)
