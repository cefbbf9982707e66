"""Printing on a console whose code page lacks some signs."""

from __future__ import annotations

import codecs
import sys

_SPELLINGS = {"≥": ">=", "≤": "<=", "±": "+/-", "µ": "u", "×": "x", "−": "-", "–": "-", "…": "...", "→": "->"}
_HANDLER = "dotclock.spell_out"


def spell_out_missing_signs() -> None:
    """Makes stdout and stderr print `>=` if they lack `≥`, and an escape for a sign that has no spelling."""
    codecs.register_error(_HANDLER, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors=_HANDLER)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    signs = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(sign) or ascii(sign)[1:-1] for sign in signs), error.end
