"""`dotclock panels`"""

from __future__ import annotations

import argparse

from dotclock._base.errors import UsageError
from dotclock._cli import common
from dotclock._present import layout


def add(commands: common.Commands) -> None:
    parser = common.command(commands, "panels", run, "list the known panels, or show one's table")
    parser.add_argument("name", nargs="?", metavar="NAME", help="a panel's name, or a file")
    parser.add_argument("--toml", action="store_true", help="print the panel file, to copy and edit")


def run(options: argparse.Namespace) -> int:
    from dotclock._api.panel import Panel
    from dotclock._present import text

    if options.name is not None:
        panel = Panel.load(options.name)
        if options.toml:
            common.emit("-", panel.text)
        else:
            common.show(text.panel(panel._record, common.width()))
    elif options.toml:
        raise UsageError("--toml prints one panel. Give its name.")
    else:
        panels = map(Panel.load, Panel.names())
        rows = (
            [panel.name, f"{panel.width}x{panel.height}", f"{panel.bits} bits", panel.datasheet or ""]
            for panel in panels
        )
        common.show(layout.table(rows))
    return 0
