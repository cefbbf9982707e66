"""`dotclock batch`"""

from __future__ import annotations

import argparse

from dotclock._cli import common


def add(commands: common.Commands) -> None:
    parser = common.command(commands, "batch", run, "judge many captures, and write a folder of reports")
    parser.add_argument("paths", nargs="+", metavar="PATH", help="a capture, a folder or a glob pattern")
    common.add_panel_options(parser)
    common.add_verdict_options(parser)
    parser.add_argument(
        "--expect",
        metavar="FILE",
        help="the picture that every host should send: an image, or a good capture",
    )
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder for index.html and the rest")
    parser.add_argument(
        "--labels", metavar="PATTERN", help="take labels from the paths, such as {board}/T{temp}_V{vdd}.sr"
    )
    parser.add_argument(
        "--note", action="append", default=[], metavar="NAME=TEXT", help="put this on the page to sign"
    )
    parser.add_argument(
        "--boards", action="store_true", help="judge the captures in each folder as one board"
    )
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="how many captures to check at once; default: one for each core"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler")
    common.add_capture_options(parser)


def run(options: argparse.Namespace) -> int:
    import logging

    from dotclock._batch import batch, overview

    if options.scheduler:
        logging.disable(logging.ERROR)  # Dask logs a traceback for each connection that drops.
    result = batch(
        options.paths,
        common.load_panel(options),
        options.out,
        jobs=options.jobs,
        boards=options.boards,
        scheduler=options.scheduler,
        labels=options.labels,
        notes=common.pairs("--note", options.note),
        expect=options.expect,
        partial=options.partial,
        waive=common.pairs("--waive", options.waive),
        guard=common.pairs("--guard", options.guard),
        **common.capture_options(options),
    )
    common.show(overview.text(result, common.width()))
    return (common.STATUS | {"error": 2})[result.verdict]
