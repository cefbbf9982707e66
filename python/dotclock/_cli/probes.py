"""`dotclock probes`"""

from __future__ import annotations

import argparse
from pathlib import Path

from dotclock._cli import common


def add(commands: common.Commands) -> None:
    parser = common.command(commands, "probes", run, "plan the recordings that a small analyzer needs")
    common.add_panel_options(parser)
    add = parser.add_argument
    add(
        "--analyzer",
        required=True,
        metavar="A",
        help="channels at a rate, such as 16@100M,4@500M, or a name such as dslogic-plus",
    )
    add("--out", required=True, metavar="DIR", help="the folder for the wiring files and the test pattern")
    add("--json", metavar="F", help="write the plan as JSON; - is stdout")
    add(
        "--map",
        action="append",
        default=[],
        metavar="PIN=LEVEL[,...]",
        help="pins that are tied, and need no probe: R0=low,DE=low",
    )


def run(options: argparse.Namespace) -> int:
    from dotclock._modes.probes import analyzers
    from dotclock._present.probe_plan import text
    from dotclock._probes import probe_plan
    from dotclock._records.wiring import parse_map

    panel = common.load_panel(options)
    analyzer = analyzers.load(options.analyzer)
    tied, folder = parse_map(",".join(options.map)), Path(options.out)
    plan = probe_plan.make(panel, analyzer, tied)
    probe_plan.save(plan, panel, tied, folder)
    if options.json:
        common.emit(options.json, probe_plan.to_json(plan))
    common.show(text(plan, panel._record, analyzer, folder, common.width()), [options.json])
    return common.STATUS["inconclusive" if plan.unprovable else "pass"]
