"""The `dotclock` command. Each module here has `add(commands)`, which adds its subcommand.

A command imports the layers below only when it runs, so that `--help` and `--version` answer at once.
"""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence

from dotclock._base.errors import DotclockError
from dotclock._base.format import printable
from dotclock._cli import batch, check, console, frames, info, mode, panels, pattern, probes, record, synth
from dotclock._engine.core import VERSION

_COMMANDS = (check, frames, info, batch, panels, mode, pattern, probes, record, synth)


def main(arguments: Sequence[str] | None = None) -> int:
    console.spell_out_missing_signs()
    parser = argparse.ArgumentParser(
        prog="dotclock",
        description="Decodes captures of a parallel RGB bus, and checks them against a panel's datasheet.",
        epilog="Exit status: 0 pass, 1 fail, 2 wrong usage or unreadable input, 3 inconclusive.",
    )
    parser.add_argument("--version", action="version", version=f"dotclock {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.add(commands)
    options = parser.parse_args(arguments)
    try:
        status: int = options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (DotclockError, OSError) as problem:
        print("dotclock:", "\n".join(map(printable, str(problem).split("\n"))), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("dotclock: interrupted", file=sys.stderr)
        return 130
    return status
