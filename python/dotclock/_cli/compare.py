"""`dotclock compare`"""

from __future__ import annotations

import argparse
from pathlib import Path

from dotclock._base import progress
from dotclock._base.capture_files import CaptureFiles
from dotclock._cli import common


def add(commands: common.Commands) -> None:
    parser = common.command(commands, "compare", run, "list what differs between two buses")
    parser.epilog = "Exit status: 0 no difference, 1 a difference or a missing capture, 2 an error."
    parser.add_argument("a", metavar="A", help="a capture, a JSON report or the folder that a batch wrote")
    parser.add_argument("b", metavar="B", help="another one")
    common.add_panel_options(parser, required=False)
    parser.add_argument(
        "--tolerance",
        action="append",
        default=[],
        metavar="ROW=AMOUNT",
        help="allow this much beyond the uncertainty, such as data.hold=2ns",
    )
    parser.add_argument("--json", metavar="F", help="write the differences as JSON; - is stdout")
    parser.add_argument("--html", metavar="F", help="write them as a page")
    common.add_capture_options(parser)


def run(options: argparse.Namespace) -> int:
    from dotclock._compare import compare
    from dotclock._present import differences

    panel = common.load_panel_if_given(options)
    a, b = common.one_path(options.a), common.one_path(options.b)
    outputs = [options.json, options.html]
    common.refuse_shared_outputs(outputs)
    for output in filter(None, outputs):
        for given in (a, b):
            CaptureFiles(Path(given)).refuse_as_output(output)
    with progress.bar("comparing"):
        result = compare(
            a,
            b,
            panel,
            tolerance=common.pairs("--tolerance", options.tolerance),
            **common.capture_options(options),
        )
    if options.json:
        common.emit(options.json, result.to_json())
    if options.html:
        common.emit(options.html, result.to_html())
    common.show(differences.text(result._record, common.width()), outputs)
    return 0 if result else 1
