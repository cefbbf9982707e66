"""`dotclock check`"""

from __future__ import annotations

import argparse

from dotclock import _progress, _text
from dotclock._check import check
from dotclock._cli import common


def add(commands: common.Commands) -> None:
    parser = common.command(commands, "check", run, "judge a capture by a panel's datasheet")
    parser.add_argument("capture", metavar="CAPTURE")
    common.add_panel_options(parser)
    common.add_verdict_options(parser)
    parser.add_argument("--json", metavar="F", help="write the report as JSON; - is stdout")
    parser.add_argument("--junit", metavar="F", help="write JUnit XML, with a test case for each row")
    parser.add_argument("--html", metavar="F", help="write the report as a page to print and sign")
    common.add_capture_options(parser)


def run(options: argparse.Namespace) -> int:
    outputs = [options.json, options.junit, options.html]
    panel, capture = common.load_panel(options), common.open_capture(options, outputs)
    with _progress.bar("checking"):
        report = check(capture, panel, partial=options.partial, waive=common.pairs("--waive", options.waive))
    if options.json:
        common.emit(options.json, report.to_json())
    if options.junit:
        common.emit(options.junit, report.to_junit())
    if options.html:
        common.emit(options.html, report.to_html())
    common.show(_text.report(report, width=common.width()), outputs)
    return common.STATUS[report.verdict]
