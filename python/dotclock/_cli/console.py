"""Printing on a console whose code page lacks some signs, or that is gone."""

from __future__ import annotations

import codecs
import os
import sys
from typing import TextIO

from dotclock._base.format import printable

_SPELLINGS = {"≥": ">=", "≤": "<=", "±": "+/-", "µ": "u", "×": "x", "−": "-", "–": "-", "…": "...", "→": "->"}
_HANDLER = "dotclock.spell_out"


def spell_out_missing_signs() -> None:
    """Makes stdout and stderr print `>=` if they lack `≥`, and an escape for a sign that has no spelling."""
    codecs.register_error(_HANDLER, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors=_HANDLER)


def complain(message: str) -> None:
    try:
        print("dotclock:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Drops what waits for a closed pipe or terminal. Python would try again at its exit, and fail."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    signs = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(sign) or ascii(sign)[1:-1] for sign in signs), error.end
