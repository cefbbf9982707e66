"""Removes comments, and keeps every line's number."""

from __future__ import annotations

import re

_STRING_OR_COMMENT = re.compile(
    r"""(?P<string>"(?:\\.|[^"\\\n])*+"|'(?:\\.|[^'\\\n])')|/\*.*?(?:\*/|\Z)|//(?:\\\n|[^\n])*+""", re.DOTALL
)


def blank_comments(text: str, line_end: str = "\n") -> str:
    """The text without the comments of C. `line_end` takes the place of each line end within one."""

    def blank(match: re.Match[str]) -> str:
        return match["string"] or " " + line_end * match[0].count("\n")

    return _STRING_OR_COMMENT.sub(blank, text)


def blank_hash_comments(text: str) -> str:
    """The text without comments that run from `#` to the end of the line."""
    return re.sub(r"#.*", "", text)
