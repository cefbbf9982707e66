"""`dotclock synth`"""

from __future__ import annotations

import argparse
from typing import Any

from dotclock._base import progress
from dotclock._base.errors import UsageError
from dotclock._base.format import plural, printable
from dotclock._cli import common
from dotclock._engine.core import parse_rate
from dotclock._present import layout

# The options that `synthesize` takes as they are. One that is left out has that function's default.
_PLAIN = ("frames", "sample_phase", "duty", "delay_ns", "skew_ns", "jitter_ns", "vsync_lead", "seed")
_ANALOG = ("duration_s", "vdd", "high_v", "rise_ns", "overshoot", "noise_v")


def add(commands: common.Commands) -> None:
    parser = common.command(commands, "synth", run, "make a capture of a picture, for a panel")
    parser.add_argument(
        "--out", required=True, metavar="FILE", help="a .sr or a .vcd file; with --analog, a .csv file"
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
    add("--frames", type=int, metavar="N", help="the number of whole frames; default: 1")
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
        help="change one value of the mode, such as h_back_porch=48",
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

    add = parser.add_argument_group("the analyzer").add_argument
    add(
        "--sample-rate",
        metavar="RATE",
        help="the sample rate, or `exact` for a simulator's VCD; default: 500M, or 1G with --analog",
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
    from dotclock._synth.analog import synthesize_analog
    from dotclock._synth.bus import synthesize

    panel, probes, rate = common.load_panel(options), _probes(options.probe), options.sample_rate
    given = {key: value for key in (*_PLAIN, *_ANALOG) if (value := getattr(options, key)) is not None}
    given |= {"mode": _mode(options), "faults": options.fault}
    if options.analog:
        if not options.out.lower().endswith(".csv"):
            raise UsageError(
                f"{options.out}: this format holds only logic levels. For volts, end the name with .csv."
            )
        if probes and any(wire.upper() != name for wire, name in probes.items()):
            raise UsageError(
                "an oscilloscope's channels are named after their wires. Give --probe CK,G5,VDD."
            )
        given |= {"probes": list(probes)} if probes else {}
        capture = synthesize_analog(panel, options.picture, sample_rate=rate or "1G", **given)
    elif given.keys() & set(_ANALOG):
        raise UsageError("an option for an oscilloscope's record was given. Add --analog.")
    else:
        rate = None if rate and rate.lower() == "exact" else rate or "500M"
        capture = synthesize(panel, options.picture, sample_rate=rate, probes=probes, **given)
    with progress.bar("writing"):
        capture.save(options.out)
    channels = plural(len(capture.channels), "channel")
    common.show(printable(f"Wrote {options.out}: {channels} for {panel.name}"))
    return 0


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
    return common.pairs("--probe", (f"{wire.upper()}={name or wire.upper()}" for wire, _, name in pairs))
