"""`dotclock pattern`"""

from __future__ import annotations

import argparse
from pathlib import Path

from dotclock._base.errors import UsageError
from dotclock._base.format import printable
from dotclock._cli import common


def add(commands: common.Commands) -> None:
    parser = common.command(commands, "pattern", run, "write a test pattern that identifies every wire")
    parser.add_argument(
        "--panel", required=True, metavar="P", help="a name from `dotclock panels`, or a file"
    )
    parser.add_argument("--out", required=True, metavar="FILE.png", help="the picture to write")


def run(options: argparse.Namespace) -> int:
    from dotclock._api.panel import Panel
    from dotclock._api.pattern import test_pattern

    if Path(options.out).suffix.lower() != ".png":
        raise UsageError(f"{options.out}: the pattern is written as PNG. Give a name that ends in .png.")
    panel = Panel.load(options.panel)
    test_pattern(panel).save(options.out)
    advice = "Show it unscaled, capture the bus, and check with --expect."
    common.show(printable(f"Wrote {options.out}: {panel.width}x{panel.height}. {advice}"))
    return 0
