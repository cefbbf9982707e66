"""Text for a stream whose code page lacks some signs, as that of a pipe on Windows does."""

from __future__ import annotations

import codecs
import sys

SPELL_OUT = "dotclock.spell_out"
"""An `errors` for encoding. It writes `>=` for `≥`, and an escape for a sign that has no spelling."""

_SPELLINGS = {"≥": ">=", "≤": "<=", "±": "+/-", "µ": "u", "×": "x", "−": "-", "–": "-", "…": "...", "→": "->"}


def for_stdout(text: str) -> str:
    """The text with only such signs as `print` can write."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    signs = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(sign) or ascii(sign)[1:-1] for sign in signs), error.end


codecs.register_error(SPELL_OUT, _spell_out)
