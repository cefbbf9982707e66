"""`dotclock synth`"""

from __future__ import annotations

import argparse
from typing import Any

from dotclock._base import progress
from dotclock._base.format import plural, printable
from dotclock._cli import common
from dotclock._engine.core import parse_rate
from dotclock._present import layout

# The options that `synthesize` takes as they are. One that is left out has that function's default.
_PLAIN = ("frames", "sample_phase", "duty", "delay_ns", "skew_ns", "jitter_ns", "vsync_lead", "seed")


def add(commands: common.Commands) -> None:
    parser = common.command(commands, "synth", run, "make a capture of a picture, for a panel")
    parser.add_argument("--out", required=True, metavar="FILE", help="a .sr or a .vcd file")
    common.add_panel_options(parser)
    time = common.time_in("ns")

    add = parser.add_argument_group("the bus").add_argument
    add(
        "--picture",
        action="append",
        metavar="IMAGE",
        help="repeat for more frames; default: the test pattern",
    )
    add("--frames", type=int, metavar="N", help="the number of whole frames; default: 1")
    add("--mode", metavar="MODE", help="a modeline, or a file with one or with a panel-timing node")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change the mode: h_back_porch=48")
    add("--vsync-lead", type=int, metavar="CLOCKS", help="how much earlier VSYNC's edges are than HSYNC's")
    add("--duty", type=float, metavar="PERCENT", help="how much of a cycle CK is high; default: 50")
    add(
        "--delay", dest="delay_ns", type=time, metavar="TIME", help="from CK to the other wires; default: 2ns"
    )
    add("--skew", dest="skew_ns", type=time, metavar="TIME", help="spread the data wires over this time")
    add("--jitter", dest="jitter_ns", type=time, metavar="TIME", help="move each edge by up to this much")
    add("--seed", type=int, metavar="N", help="decides the jitter and the order of the skews")
    add("--fault", action="append", default=[], metavar="FAULT", help="such as stuck:G3=1; may be repeated")
    add("--list-faults", action=_ListFaults, nargs=0, help="show the faults and exit")

    add = parser.add_argument_group("the analyzer").add_argument
    add("--sample-rate", default="500M", metavar="RATE", help="default: 500M; `exact` for a simulator's VCD")
    add("--sample-phase", type=float, metavar="SHARE", help="when the first sample is taken; default: 0.5")
    add("--probe", metavar="WIRE[=NAME][,...]", help="record only these wires: CK=D0,HSYNC=D1")


def run(options: argparse.Namespace) -> int:
    from dotclock._api.synth import synthesize

    panel = common.load_panel(options)
    capture = synthesize(
        panel,
        options.picture,
        mode=_mode(options),
        faults=options.fault,
        sample_rate=None if options.sample_rate.lower() == "exact" else options.sample_rate,
        probes=_probes(options.probe),
        **{key: value for key in _PLAIN if (value := getattr(options, key)) is not None},
    )
    with progress.bar("writing"):
        capture.save(options.out)
    channels = plural(len(capture.channels), "channel")
    common.show(printable(f"Wrote {options.out}: {channels} for {panel.name}"))
    return 0


class _ListFaults(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from dotclock._api import faults

        common.show(layout.table(map(list, faults.spellings().items())))
        parser.exit()


def _mode(options: argparse.Namespace) -> dict[str, Any]:
    changes: dict[str, Any] = {key: _value(text) for key, text in common.pairs("--set", options.set).items()}
    if options.mode is None:
        return changes
    mode = common.load_mode(options.mode)
    return dict(mode.replace(**changes)) if changes.keys() <= mode.keys() else changes


def _value(text: str) -> float | str:
    """A number, a rate such as 25.2M, or a word."""
    try:
        return float(text)
    except ValueError:
        return parse_rate(text) or text


def _probes(text: str | None) -> dict[str, str] | None:
    if text is None:
        return None
    pairs = (probe.strip().partition("=") for probe in text.split(","))
    return {wire: name or wire.upper() for wire, _, name in pairs}
