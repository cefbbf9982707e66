"""The `dotclock` command. `arguments.py` lists the subcommands, and `main` turns every ending into a status.

A command imports the layers below only when it runs, so that `--help` and `--version` answer at once.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence

from dotclock._base.errors import explain
from dotclock._cli import console, interrupts

_ERROR, _BROKEN_PIPE = 2, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Only a command's own result is status 0, 1 or 3, since scripts take those for verdicts."""
    console.spell_out_missing_signs()
    try:
        with interrupts.stopping_like_ctrl_c():
            status = _run(arguments)
            sys.stdout.flush()
    except BaseException as problem:
        return _end_after(problem)
    return status


def _run(arguments: Sequence[str] | None) -> int:
    # The core loads here, where a broken installation or an early Ctrl-C is answered like any other.
    from dotclock._cli.arguments import parse

    try:
        options = parse(arguments)
    except SystemExit as ending:  # argparse has printed the help, or what is wrong.
        return _ERROR if ending.code else 0
    status: int = options.run(options)
    return status


def _end_after(problem: BaseException) -> int:
    if stop := interrupts.signal_behind(problem):
        console.complain("interrupted")
        return 128 + stop
    if console.is_closed_pipe(problem):
        console.discard(sys.stdout)
        return _BROKEN_PIPE
    console.complain(explain(problem))
    return _ERROR
