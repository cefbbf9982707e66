"""Reads the command line. Each command's module has `add(commands)`, which adds its subcommand."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import Any

from dotclock._base.format import printable
from dotclock._cli import (
    batch,
    check,
    common,
    compare,
    frames,
    info,
    mode,
    panels,
    pattern,
    probes,
    record,
    synth,
    view,
)
from dotclock._engine.core import VERSION

_COMMANDS = (check, view, frames, info, batch, compare, panels, mode, pattern, probes, record, synth)


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog="dotclock",
        description="Decodes captures of a parallel RGB bus, and checks them against a panel's datasheet.",
        epilog="Exit status: 0 pass, 1 fail, 2 wrong usage or another error, 3 inconclusive.",
    )
    parser.add_argument("--version", action="version", version=f"dotclock {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.add(commands)
    return parser.parse_args(arguments)


class _Parser(argparse.ArgumentParser):
    """An option without an `action` takes one value. The subcommands' parsers are of this class too."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.register("action", None, _OneValue)


class _OneValue(argparse.Action):
    """Warns when a second value replaces the first, and refuses a second panel."""

    _is_given = False

    def __call__(
        self, parser: argparse.ArgumentParser, found: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        if self._is_given and value != (first := getattr(found, self.dest)):
            problem = f"{flag} takes one value, but got both {first} and {value}."
            # A verdict for one panel would be taken for a verdict for both.
            if self.dest == "panel":
                parser.error(printable(f"{problem} Keep one."))
            common.warn([f"{problem} Only {value} is used."])
        self._is_given = True
        setattr(found, self.dest, value)
