"""`dotclock mode`"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, get_args

from dotclock._base import progress
from dotclock._base.errors import UsageError
from dotclock._cli import common
from dotclock._records.mode import Host

if TYPE_CHECKING:
    from dotclock._api.mode import Mode
    from dotclock._api.panel import Panel


def add(commands: common.Commands) -> None:
    parser = common.command(
        commands, "mode", run, "check a planned mode, or write a mode for a host's driver"
    )
    parser.epilog = "With neither MODE nor --capture, it writes the panel's recommended mode."
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "mode", nargs="?", metavar="MODE", help="a host's settings, such as a timing node, or their file"
    )
    source.add_argument("--capture", metavar="CAPTURE", help="write the mode that this capture has")
    parser.add_argument("--export", choices=get_args(Host), help="the host to write for (default: linux)")
    parser.add_argument("--json", metavar="F", help="write the report on MODE as JSON; - is stdout")
    common.add_panel_options(parser, required=False)
    common.add_capture_options(parser)


def run(options: argparse.Namespace) -> int:
    panel = common.load_panel_if_given(options)
    if options.mode is not None and panel:
        return _check(panel, options)
    if options.json:
        raise UsageError("--json writes the report on a planned mode. Give MODE and --panel.")
    _export(_mode(panel, options), options.export or "linux")
    return 0


def _export(mode: Mode, host: Host) -> None:
    text, warnings = mode._export(host)
    common.emit("-", text)
    common.warn(warnings)


def _check(panel: Panel, options: argparse.Namespace) -> int:
    from dotclock._api.check import check_timing
    from dotclock._modes import hosts
    from dotclock._present import text

    if options.export and options.json == "-":
        raise UsageError("--export and --json both go to stdout. Give --json a file.")
    planned = hosts.load(options.mode)
    report = check_timing(planned, panel)
    if options.json:
        common.emit(options.json, report.to_json())
    if options.export:
        _export(report.mode._with_origin(report.mode._note, planned), options.export)
    outputs = [options.json, "-" if options.export else None]
    common.show(text.report(report._record, width=common.width()), outputs)
    return common.STATUS[report.verdict]


def _mode(panel: Panel | None, options: argparse.Namespace) -> Mode:
    if options.mode is not None:
        return common.load_mode(options.mode)
    if options.capture is not None:
        from dotclock._api.video import decode
        from dotclock._diagnose import aliases

        with progress.bar("reading"):
            video = decode(common.open_capture(options), panel)
        common.warn(aliases.warnings(video._decoder.summary))
        return video.mode
    if panel is None:
        raise UsageError("there is no mode to write. Give MODE, --capture or --panel.")
    common.warn(panel._timing.warnings if panel._timing else ())
    return panel.recommended_mode()
