"""Undoes what a text picks up on its way through a web page, a terminal, a mail or a diff.

Every line keeps its number.
"""

from __future__ import annotations

import re

_PLAIN = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\x1a", "")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u2212\u2013", "-")
)
# The start of a setting. It tells a diff's added line from a sum in C that goes on with `+` in a new line.
_SETTING = r"""[ \t]*+(?:[-.&/"'\w][^\n=:{?)]*+[=:{](?!=)|#[ \t]*define|[\w.]++[ \t]++["\d])"""
_QUOTE = r"[ \t]{0,4}>(?: ?>)*+ ?"
_CODE = re.compile(r"[{};]\s*$|^\s*(?:[.\w>-]+\s*=|#\s*define)")
_HUNK = re.compile(r"@@ -(?P<old_start>\d+)(?:,\d+)? \+\d+(?:,\d+)? @@")


def plain(text: str) -> str:
    """The text as it would stand in its file."""
    lines = _unquoted(text).split("\n")
    if any(map(_HUNK.match, lines)):
        return "\n".join(_after_patch(lines))
    if re.search(rf"(?m)^\+{_SETTING}", "\n".join(lines)):
        return "\n".join(map(_after_change, lines))
    return "\n".join(lines)


def is_excerpt(text: str) -> bool:
    """Whether the text is a diff that leaves out the rest of its file."""
    hunks = map(_HUNK.match, _unquoted(text).split("\n"))
    return any(hunk and hunk["old_start"] != "0" for hunk in hunks)


def _unquoted(text: str) -> str:
    """The text with plain signs and line ends, without colours, a Markdown fence or a mail's marks."""
    text = re.sub(r"\x1b\[[\d;]*m", "", text.translate(_PLAIN))
    text = re.sub(r"\r\n?", "\n", text)
    if _is_mail(text):
        text = "\n".join(map(_from_mail, text.split("\n")))
    return re.sub(r"(?m)^```.*", "", text)


def _is_mail(text: str) -> bool:
    """Whether most settings are quoted. A source file can have a few such lines too, as in a comment."""
    quoted = re.findall(rf"(?m)^{_QUOTE}\+?{_SETTING}", text)
    unquoted = [line for line in text.split("\n") if _CODE.search(line) and not re.match(_QUOTE, line)]
    return bool(quoted) and len(quoted) >= len(unquoted)


def _from_mail(line: str) -> str:
    """What is not quoted is the writer's own prose, unless it reads as code."""
    if quote := re.match(_QUOTE, line):
        return line[quote.end() :]
    return line if _CODE.search(line) else ""


def _after_change(line: str) -> str:
    """An added line gets the space that the unchanged lines of a diff have."""
    if line.startswith(("-", "+++ ")):
        return ""
    return f" {line[1:]}" if line.startswith("+") else line


def _after_patch(lines: list[str]) -> list[str]:
    """The new side of each hunk. A hunk can end inside a block, which is then closed."""
    kept: list[str] = []
    in_hunk, open_braces = False, 0
    for line in [*lines, "end"]:
        if in_hunk and line[:1] in ("", " ", "\t", "+", "-", "\\") and line != "-- ":
            kept.append("" if line.startswith("\\") else _after_change(line))
            open_braces = max(0, open_braces + kept[-1].count("{") - kept[-1].count("}"))
        else:
            kept.append(" };" * open_braces)
            in_hunk, open_braces = bool(_HUNK.match(line)), 0
    return kept
