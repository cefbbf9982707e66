"""`dotclock panels`"""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from dotclock._base import files, progress
from dotclock._base.errors import PanelError, UsageError
from dotclock._base.find_captures import looks_like_capture
from dotclock._cli import common
from dotclock._present import layout


def add(commands: common.Commands) -> None:
    parser = common.command(
        commands, "panels", run, "list or search the known panels, or show the timing table of one"
    )
    parser.add_argument(
        "name", nargs="?", metavar="NAME", help="a panel's name or a file, or a word or size to search for"
    )
    parser.add_argument(
        "--assume",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="show another interface: interface=sync",
    )
    parser.add_argument("--toml", action="store_true", help="print the panel file, to copy and edit")
    parser.add_argument(
        "--suits",
        metavar="CAPTURE",
        help="list the panels that accept this capture, or this mode, and those that need one change",
    )
    common.add_capture_options(parser)


def run(options: argparse.Namespace) -> int:
    from dotclock._api.panel import Panel
    from dotclock._present import text

    if options.suits is not None:
        return _list_suited(options)
    if options.name is None:
        if options.toml:
            raise UsageError("--toml prints one panel. Give its name.")
        hint = f"`dotclock panels WORD` also searches {len(_from_linux())} panels that Linux knows."
        common.show(f"{layout.table(_with_datasheet())}\n\n{hint}")
        return 0
    try:
        panel = Panel.load(options.name)
    except PanelError:
        if options.toml or os.path.isfile(options.name) or not (found := _search(options.name)):  # noqa: PTH113
            raise
        common.show(layout.table(found))
        return 0
    if options.toml:
        common.emit("-", panel.text)
    else:
        panel = panel.assume(**common.assumed(options))
        common.show(text.panel(panel._record, common.width()))
    return 0


def _list_suited(options: argparse.Namespace) -> int:
    from dotclock._api import second_source
    from dotclock._modes import hosts
    from dotclock._present import trials

    if options.name is not None or options.toml:
        raise UsageError("--suits tries every known panel. Leave out NAME and --toml.")
    with progress.bar("trying the panels"):
        if _is_mode(options.suits):
            planned = hosts.load(options.suits)
            common.warn(planned.warnings)
            name = "the planned mode"
            mode, tried = second_source.try_plan(planned)
        else:
            capture = common.open_capture(options, path=options.suits)
            name = capture.name
            mode, tried = second_source.try_capture(capture)
    common.show(trials.text(name, mode, tried, common.width()))
    return 0


def _is_mode(given: str) -> bool:
    """Whether it is a host's settings, as text or in a file, and not a capture."""
    from dotclock._modes import hosts

    if looks_like_capture(given) or os.path.isdir(given):  # noqa: PTH112
        return False
    if not os.path.isfile(given) or given.lower().endswith(hosts.SUFFIXES):  # noqa: PTH113
        return True
    with Path(given).open("rb") as file:
        return hosts.recognizes(files.decode(file.read(1 << 16)))


def _search(words: str) -> list[list[str]]:
    """The lines of the panels whose name or size has each of the words."""
    return [
        [name, size, *rest]
        for name, size, *rest in _with_datasheet() + _from_linux()
        if all(word in f"{name} {size}".lower() for word in words.lower().split())
    ]


def _with_datasheet() -> list[list[str]]:
    from dotclock._api.panel import Panel

    return [
        [panel.name, f"{panel.width}x{panel.height}", f"{panel.bits} bits", panel.datasheet or ""]
        for panel in map(Panel.load, Panel.names())
    ]


def _from_linux() -> list[list[str]]:
    from dotclock._modes.hosts.known_panels import known_panels

    return [
        [
            name,
            "{h_active}x{v_active}".format_map(panel.timing.mode),
            f"{panel.bits} bits",
            "figures from Linux",
        ]
        for name, panel in known_panels().items()
    ]
