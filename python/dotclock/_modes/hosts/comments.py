"""Removes comments and long tables, and keeps every line's number."""

from __future__ import annotations

import re

_STRING_OR_COMMENT = re.compile(
    r"""(?P<string>"(?:\\.|[^"\\\n])*+"|'(?:\\.|[^'\\\n])')|/\*.*?(?:\*/|\Z)|//(?:\\\n|[^\n])*+""", re.DOTALL
)
_STRING = r'"(?:[^"\\\n]++|\\.)*+"'
_GAP = r"(?:[\s,{}]++|\\\n)*+"
# At least 250 numbers or strings in a row, from the start of a line or of a list.
_TABLE = re.compile(rf"(?m)(?:^[ \t]*+|(?<=\{{)\s*+)(?:(?:-?\d[\w.]*+|{_STRING}){_GAP}){{250,}}+")


def blank_comments(text: str, line_end: str = "\n") -> str:
    """The text without the comments of C. `line_end` takes the place of each line end within one."""

    def blank(match: re.Match[str]) -> str:
        return match["string"] or " " + line_end * match[0].count("\n")

    return _STRING_OR_COMMENT.sub(blank, text)


def blank_hash_comments(text: str) -> str:
    """The text without comments that run from `#` to the end of the line."""
    return re.sub(r"#.*", "", text)


def blank_tables(text: str) -> str:
    """The text of C with a single number in place of each long table, such as a picture or a font."""

    def blank(table: re.Match[str]) -> str:
        cells = table[0].rstrip(" \t\n\\")
        unpaired: list[str] = []
        for brace in re.findall(r"[{}]", re.sub(_STRING, "", cells)):
            if brace == "}" and unpaired[-1:] == ["{"]:
                unpaired.pop()
            else:
                unpaired.append(brace)
        # The preprocessor passes over one long comment much faster than over as many empty lines.
        line_ends = "\n" * cells.count("\n")
        return f"0, /*{line_ends}*/{''.join(unpaired)}{table[0][len(cells) :]}"

    return _TABLE.sub(blank, text)
