"""`dotclock record`"""

from __future__ import annotations

import argparse

from dotclock._base.format import plural, printable, sample_rate
from dotclock._cli import common


def add(commands: common.Commands) -> None:
    parser = common.command(commands, "record", run, "record the bus with sigrok-cli")
    add = parser.add_argument
    add("--device", required=True, metavar="DRIVER", help="sigrok's driver, such as fx2lafw")
    add(
        "--map",
        action="append",
        default=[],
        metavar="SIGNAL=CHANNEL[,...]",
        help="the channels to record: CK=D0,G=D3:D2:D1",
    )
    add("--wiring", metavar="FILE", help="a wiring file; --map overrides it")
    add("--sample-rate", metavar="RATE", help="the rate to record at, such as 24M")
    add("--time", type=common.time_in("s"), metavar="TIME", help="the length to record, such as 40ms")
    add("--out", metavar="FILE.sr", help="the file to write; a step goes into its plan's folder by default")
    add("--plan", metavar="DIR", help="the folder or the JSON file that `dotclock probes` wrote")
    add(
        "--step", metavar="NAME", help="the step's name or number, in place of the map, the rate and the time"
    )
    add(
        "--trigger",
        metavar="SIGNAL=EVENT",
        help="start at this event, such as VSYNC=falling; the others are rising, edge, high and low",
    )
    add("--timeout", type=common.time_in("s"), metavar="TIME", help="give up after this long, such as 30s")
    add(
        "--config",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a setting of the driver, such as captureratio=10",
    )


def run(options: argparse.Namespace) -> int:
    from dotclock._probes.record import record
    from dotclock._records.wiring import Wiring, parse_map

    wiring = Wiring.load(options.wiring) if options.wiring else Wiring()
    capture = record(
        options.device,
        wiring._with(parse_map(",".join(options.map))) if options.wiring or options.map else None,
        options.sample_rate,
        options.time,
        options.out,
        plan=options.plan,
        step=options.step,
        trigger=options.trigger,
        config=common.pairs("--config", options.config),
        timeout_s=options.timeout,
    )
    channels = plural(len(capture.channels), "channel")
    rate = sample_rate(capture.sample_rate or 1)
    common.show(printable(f"Wrote {options.out or capture.path}: {channels} at {rate}."))
    return 0
