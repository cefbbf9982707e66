"""Printing on a console whose code page lacks some signs, or that is gone."""

from __future__ import annotations

import errno
import os
import stat
import sys
from typing import TextIO

from dotclock._base.code_page import SPELL_OUT
from dotclock._base.format import printable


def spell_out_missing_signs() -> None:
    """Makes stdout and stderr print `>=` if they lack `≥`, and an escape for a sign that has no spelling."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors=SPELL_OUT)


def complain(message: str) -> None:
    try:
        print("dotclock:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Drops what waits for a closed pipe or terminal. Python would try again at its exit, and fail."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def is_closed_pipe(problem: BaseException) -> bool:
    """Windows calls a write to a closed pipe an invalid argument."""
    if isinstance(problem, BrokenPipeError):
        return True
    if os.name != "nt" or not isinstance(problem, OSError):
        return False
    return problem.errno == errno.EINVAL and problem.filename is None and stat.S_ISFIFO(os.fstat(1).st_mode)
