"""`dotclock check`"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from dotclock._base import files, progress
from dotclock._base.errors import UsageError
from dotclock._base.find_captures import looks_like_capture
from dotclock._cli import common

if TYPE_CHECKING:
    from dotclock._api.report import Report


def add(commands: common.Commands) -> None:
    add_options(common.command(commands, "check", run, "judge a capture by a panel's datasheet"))


def add_options(parser: argparse.ArgumentParser, *, needs_panel: bool = True) -> None:
    parser.add_argument(
        "captures",
        nargs="+",
        metavar="CAPTURE",
        help="the capture to check; several captures of one bus give one report",
    )
    common.add_panel_options(parser, required=needs_panel)
    common.add_verdict_options(parser)
    parser.add_argument(
        "--expect", metavar="FILE", help="the picture that the host should send: an image, or a good capture"
    )
    parser.add_argument(
        "--difference",
        metavar="FILE.png",
        help="write a picture that marks where the frames differ from --expect",
    )
    parser.add_argument("--json", metavar="F", help="write the report as JSON; - is stdout")
    parser.add_argument("--junit", metavar="F", help="write JUnit XML, with a test case for each row")
    parser.add_argument("--html", metavar="F", help="write the report as a page to print and sign")
    common.add_capture_options(parser)


def run(options: argparse.Namespace) -> int:
    from dotclock._present import text

    report = checked(options)
    common.show(text.report(report._record, width=common.width()), outputs_of(options))
    return common.STATUS[report.verdict]


def outputs_of(options: argparse.Namespace) -> list[str | None]:
    return [options.json, options.junit, options.html, options.difference]


def checked(options: argparse.Namespace) -> Report:
    """Runs the check, and writes the files that the options name."""
    from dotclock._api.check import check

    outputs = outputs_of(options)
    if options.difference and not options.expect:
        raise UsageError("--difference compares with a picture. Give --expect too.")
    if options.expect and any(files.is_same_place(options.expect, to) for to in outputs if to):
        raise UsageError(f"{options.expect}: is the expected picture. Write to another file.")
    panel = common.load_panel(options)
    captures = [common.open_capture(options, outputs, path) for path in common.expanded(options.captures)]
    expect = options.expect
    if expect and looks_like_capture(expect):
        whole = argparse.Namespace(**vars(options) | {"start": None, "end": None})
        expect = common.open_capture(whole, outputs, expect)
    with progress.bar("checking"):
        waive, guard = common.pairs("--waive", options.waive), common.pairs("--guard", options.guard)
        report = check(captures, panel, expect=expect, partial=options.partial, waive=waive, guard=guard)
    if options.difference and report.difference is not None:
        report.difference.save(options.difference)
    if options.json:
        common.emit(options.json, report.to_json())
    if options.junit:
        common.emit(options.junit, report.to_junit())
    if options.html:
        common.emit(options.html, report.to_html())
    return report
