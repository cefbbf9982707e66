"""Mends what happens to a TOML file in an editor, or says what cannot be mended."""

from __future__ import annotations

import codecs
import re

from dotclock._base import files
from dotclock._base.errors import DotclockError

_STRING_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+'|(?P<comment>#[^\n]*+)''',
    re.DOTALL,
)
# Text from a PDF has no-break spaces and the like, which TOML allows only in strings and comments.
_ODD_SPACE = "[\u00a0\u2002-\u200b\u202f\u3000]"
# Western text has one accented letter or sign at a time, but for a few pairs. Other code pages look like
# rows of them when they are read as Windows-1252.
_WESTERN = re.compile(
    r"[„“\u2018«]?(?:[À-ÖØ-öø-ÿŒœŠšŽž]|[äöü]ß|ç[ãõ]|é[éâ]|[µ°±²³×½¼¾€£©®™§·•…–—])?[“”\u2019»]?"
)


def decode(data: bytes, name: str, error: type[DotclockError]) -> str:
    """The text of a TOML file. It is refused if a value is in a code page that cannot be known."""
    text = files.decode(data)
    if not data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) and not _is_utf8(data):
        values = _STRING_OR_COMMENT.sub(lambda match: "" if match["comment"] else match[0], text)
        for run in re.finditer(r"[^\x00-\x7f\u00a0]+", values):
            if not _WESTERN.fullmatch(run[0]):
                line = 1 + values.count("\n", 0, run.start())
                raise error(
                    f"{name}, line {line}: the text is in a legacy code page, such as Shift JIS or GBK, and "
                    "the file does not say in which. Save it with the encoding UTF-8."
                )
    # A string may name a channel, which has to match sign for sign.
    pattern = re.compile(f"{_STRING_OR_COMMENT.pattern}|(?P<space>{_ODD_SPACE})", re.DOTALL)
    return pattern.sub(lambda match: " " if match["space"] else match[0], text)


def with_plain_spaces(text: str) -> str:
    """The text with ordinary spaces, also in its strings."""
    return re.sub(_ODD_SPACE, " ", text)


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True
