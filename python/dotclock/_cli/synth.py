"""`dotclock synth`"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from dotclock._base import progress
from dotclock._base.errors import UsageError
from dotclock._base.format import plural, printable
from dotclock._cli import common
from dotclock._engine.core import parse_rate
from dotclock._present import layout

if TYPE_CHECKING:
    from dotclock._api.capture import Capture
    from dotclock._api.panel import Panel

# The options that `synthesize` takes as they are. One that is left out has that function's default.
_TIMING = ("duty", "delay_ns", "setup_ns", "hold_ns", "skew_ns", "jitter_ns", "vsync_lead")
_PLAIN = ("frames", "sample_phase", "seed", *_TIMING)
_ANALOG = ("duration_s", "vdd", "high_v", "rise_ns", "overshoot", "noise_v")
# The value of a mode that gives way when --set asks for a total or a rate.
_GIVES_WAY = {
    "h_total": "h_front_porch",
    "v_total": "v_front_porch",
    "line_hz": "clock_hz",
    "frame_hz": "clock_hz",
}


def add(commands: common.Commands) -> None:
    parser = common.command(commands, "synth", run, "make a capture of a picture, for a panel")
    parser.add_argument(
        "--out",
        metavar="FILE",
        help="a .sr or a .vcd file, or a .mem file for $readmemh; with --analog, a .csv file",
    )
    common.add_panel_options(parser)
    time = common.time_in("ns")

    add = parser.add_argument_group("the bus").add_argument
    add(
        "--picture",
        action="append",
        metavar="IMAGE",
        help="the picture to show; give several for the frames to show in turn; default: the test pattern",
    )
    add("--frames", type=int, metavar="N", help="the number of whole frames; default: 1, or 2 for a corner")
    add(
        "--mode",
        metavar="MODE",
        help="a host's settings, as text or a file; default: the panel's recommended mode",
    )
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change one value of the mode, such as h_back_porch=48 or h_total=850",
    )
    add("--vsync-lead", type=int, metavar="CLOCKS", help="how much earlier VSYNC's edges are than HSYNC's")
    add("--duty", type=float, metavar="PERCENT", help="how much of a cycle CK is high; default: 50")
    add(
        "--delay",
        dest="delay_ns",
        type=time,
        metavar="TIME",
        help="how long after CK's launching edge the other wires change; default: 2ns",
    )
    add(
        "--setup",
        dest="setup_ns",
        type=time,
        metavar="TIME",
        help="in place of --delay: how long before the latching edge they change",
    )
    add(
        "--hold",
        dest="hold_ns",
        type=time,
        metavar="TIME",
        help="in place of --delay: how long after the latching edge they change",
    )
    add(
        "--skew",
        dest="skew_ns",
        type=time,
        metavar="TIME",
        help="give each data wire an extra delay, from 0 to this time",
    )
    add("--jitter", dest="jitter_ns", type=time, metavar="TIME", help="move each edge by up to this much")
    add("--seed", type=int, metavar="N", help="the random seed for --jitter and --skew")
    add(
        "--fault",
        action="append",
        default=[],
        metavar="FAULT",
        help="add a fault, such as stuck:G3=1; may be repeated",
    )
    add("--list-faults", action=_ListFaults, nargs=0, help="show the faults and exit")

    add = parser.add_argument_group("a corner of the datasheet instead").add_argument
    add("--corner", metavar="NAME", help="make the bus that lies on this limit, such as data.setup.min")
    add("--beyond", action="store_true", help="go one step outside the limit")
    add("--list-corners", action="store_true", help="show the panel's corners and exit")

    add = parser.add_argument_group("the analyzer").add_argument
    add(
        "--sample-rate",
        metavar="RATE",
        help="the sample rate, or `exact` for a simulator's VCD; default: 500M, 1G with --analog, "
        "and exact for a corner or a .mem file",
    )
    add(
        "--sample-phase",
        type=float,
        metavar="SHARE",
        help="when the first sample is taken, as a share of the sample period; default: 0.5",
    )
    add(
        "--probe",
        metavar="WIRE[=NAME][,...]",
        help="record only these wires, and name their channels: CK=D0,HSYNC=D1",
    )

    add = parser.add_argument_group("an oscilloscope instead").add_argument
    add("--analog", action="store_true", help="record volts, into a .csv file")
    add(
        "--duration",
        dest="duration_s",
        type=common.time_in("s"),
        metavar="TIME",
        help="the length of the record; default: 200us",
    )
    add("--vdd", type=common.volts, metavar="VOLTS", help="the panel's supply; default: 3.3")
    add(
        "--high",
        dest="high_v",
        type=common.volts,
        metavar="VOLTS",
        help="the host's high level; default: the same as --vdd",
    )
    add(
        "--rise",
        dest="rise_ns",
        type=time,
        metavar="TIME",
        help="the rise and fall time from 10%% to 90%%; default: 2ns",
    )
    add("--overshoot", type=float, metavar="SHARE", help="how far edges ring, as a share of the swing")
    add(
        "--noise",
        dest="noise_v",
        type=common.volts,
        metavar="VOLTS",
        help="the standard deviation of the noise; default: 5mV",
    )


def run(options: argparse.Namespace) -> int:
    from dotclock._api.synthesize import synthesize

    panel = common.load_panel(options)
    if options.list_corners:
        common.show(str(panel.corners(options.beyond)))
        return 0
    if options.out is None:
        raise UsageError("no file to write was given. Add --out FILE.")
    if options.beyond and options.corner is None:
        raise UsageError("--beyond needs a corner. Add --corner NAME; --list-corners shows them.")
    given = {key: value for key in (*_PLAIN, *_ANALOG) if (value := getattr(options, key)) is not None}
    given |= {"picture": options.picture, "faults": options.fault}
    if given.keys() & set(_ANALOG) and not options.analog:
        raise UsageError("an option for an oscilloscope's record was given. Add --analog.")
    if options.delay_ns is not None and given.keys() & {"setup_ns", "hold_ns"}:
        raise UsageError("--setup and --hold take the place of --delay. Leave out one of them.")

    is_mem_file = options.out.lower().endswith(".mem")
    if options.corner is not None:
        capture = _corner(panel, options, given)
    elif options.analog:
        capture = _analog(panel, options, given)
    else:
        rate = _rate(options, default=None if is_mem_file else "500M")
        capture = synthesize(
            panel, mode=_mode(options), sample_rate=rate, probes=_probes(options.probe), **given
        )
    with progress.bar("writing"):
        capture.save(options.out)
    content = "one word a clock, without times," if is_mem_file else plural(len(capture.channels), "channel")
    common.show(printable(f"Wrote {options.out}: {content} for {panel.name}"))
    return 0


def _corner(panel: Panel, options: argparse.Namespace, given: dict[str, Any]) -> Capture:
    from dotclock._api.corners import Corners
    from dotclock._synth.options import Options

    if given.keys() & set(_TIMING) or options.mode or options.set or options.analog:
        raise UsageError(
            "a corner has its own timing. Leave out --analog, --mode, --set, --vsync-lead, --duty, "
            "--delay, --setup, --hold, --skew and --jitter."
        )
    rate = _rate(options, default=None)
    if rate is None and options.out.lower().endswith(".sr"):
        raise UsageError(
            f"{options.out}: a corner has exact times, which this format cannot hold. "
            "End the name with .vcd, or give --sample-rate."
        )
    given = {"frames": 2, **given}
    others = Options(sample_rate=rate, probes=_probes(options.probe), **given)
    return Corners(panel._record, options.beyond, others)[options.corner]


def _analog(panel: Panel, options: argparse.Namespace, given: dict[str, Any]) -> Capture:
    from dotclock._api.synthesize_analog import synthesize_analog

    if not options.out.lower().endswith(".csv"):
        raise UsageError(
            f"{options.out}: this format holds only logic levels. For volts, end the name with .csv."
        )
    if probes := _probes(options.probe):
        if any(wire.upper() != name for wire, name in probes.items()):
            raise UsageError(
                "an oscilloscope's channels are named after their wires. Give --probe CK,G5,VDD."
            )
        given = given | {"probes": list(probes)}
    return synthesize_analog(panel, mode=_mode(options), sample_rate=options.sample_rate or "1G", **given)


def _rate(options: argparse.Namespace, default: str | None) -> str | None:
    rate: str | None = options.sample_rate or default
    return None if rate and rate.lower() == "exact" else rate


class _ListFaults(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from dotclock._synth import faults

        common.show(layout.table(map(list, faults.spellings().items())))
        parser.exit()


def _mode(options: argparse.Namespace) -> dict[str, Any]:
    changes: dict[str, Any] = {key: _value(text) for key, text in common.pairs("--set", options.set).items()}
    if options.mode is None:
        return changes
    mode = common.load_mode(options.mode)
    freed = {part for key, part in _GIVES_WAY.items() if key in changes}
    derived = {*_GIVES_WAY, "frame_clocks"}
    return {key: value for key, value in mode.items() if key not in derived | freed} | changes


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
    return common.pairs("--probe", (f"{wire.upper()}={name or wire.upper()}" for wire, _, name in pairs))
