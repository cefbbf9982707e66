"""The options that several commands share, and the way that they print."""

from __future__ import annotations

import argparse
import re
import shutil
import sys
from collections.abc import Callable, Iterable
from itertools import combinations
from typing import TYPE_CHECKING, Any, TypeAlias

from dotclock._base import files
from dotclock._base.errors import UsageError
from dotclock._base.find_captures import expand
from dotclock._base.format import printable
from dotclock._present import layout

if TYPE_CHECKING:
    from dotclock._api.capture import Capture
    from dotclock._api.mode import Mode
    from dotclock._api.panel import Panel

    Commands: TypeAlias = argparse._SubParsersAction[argparse.ArgumentParser]

STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}

_POWERS = {"": 0, "s": 0, "ms": -3, "us": -6, "µs": -6, "ns": -9, "ps": -12}
_STYLES = {"pass": "green", "fail": "bold red", "inconclusive": "bold yellow", "error": "bold red"}


def command(
    commands: Commands, name: str, run: Callable[[argparse.Namespace], int], summary: str
) -> argparse.ArgumentParser:
    parser = commands.add_parser(
        name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
    )
    parser.set_defaults(run=run)
    return parser


def time_in(unit: str) -> Callable[[str], float]:
    """Reads a time with an optional unit, which is `unit` if left out, and returns it in `unit`."""

    def time(text: str) -> float:
        found = re.fullmatch(r"(.*?)\s*([munpµ]?s)?", text.strip())
        if found is None:
            raise ValueError
        return float(found[1]) * 10.0 ** (_POWERS[found[2] or unit] - _POWERS[unit])

    return time


def volts(text: str) -> float:
    """Reads a voltage such as 3.3, 3.3V or 50mV."""
    bare = text.strip().lower().removesuffix("v")
    return float(bare.removesuffix("m")) / 1000 if bare.endswith("m") else float(bare)


def add_capture_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the capture").add_argument
    add(
        "--map",
        action="append",
        default=[],
        metavar="SIGNAL=CHANNEL[,...]",
        help="the channel of each signal: CK=D0,G=D3:D2:D1",
    )
    add(
        "--wiring",
        metavar="FILE",
        help="a wiring file, in place of NAME.wiring.toml beside the capture; --map overrides it",
    )
    add("--sample-rate", metavar="RATE", help="the analyzer's rate, such as 500M")
    add("--scope", help="the scope (module) of a VCD or FST file to look in, such as tb.dut")
    add(
        "--skew",
        type=time_in("ns"),
        metavar="TIME",
        help="the analyzer's skew between channels, such as 0.5ns",
    )
    add("--pixel-clock", metavar="RATE", help="sample pixels at this rate when CK is not probed")
    add("--glitch", type=time_in("ns"), metavar="TIME", help="remove pulses shorter than this, such as 5ns")
    add("--start", type=time_in("s"), metavar="TIME", help="use the capture from this time, such as 20ms")
    add("--end", type=time_in("s"), metavar="TIME", help="use the capture up to this time")
    add("--vdd", type=volts, metavar="VOLTS", help="the panel's nominal supply, for an oscilloscope's record")
    add(
        "--accuracy",
        type=volts,
        metavar="VOLTS",
        help="the accuracy of the oscilloscope's readings; default: 50mV",
    )


def capture_options(options: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `dotclock.open`."""
    from dotclock._records.wiring import Wiring, parse_map

    pairs = parse_map(",".join(options.map))
    return {
        "wiring": Wiring.load(options.wiring)._with(pairs) if options.wiring else pairs,
        "sample_rate": options.sample_rate,
        "scope": options.scope,
        "skew_ns": options.skew,
        "pixel_clock": options.pixel_clock,
        "glitch_ns": options.glitch,
        "start_s": options.start,
        "end_s": options.end,
        "vdd": options.vdd,
        "accuracy_v": options.accuracy,
    }


def expanded(patterns: Iterable[str]) -> list[str]:
    """Windows' shells leave a pattern such as `*.sr` to the program. One that matches nothing stays."""
    return [path for pattern in patterns for path in expand(pattern) or [pattern]]


def one_path(pattern: str) -> str:
    path, *others = expanded([pattern])
    if others:
        raise UsageError(f"{pattern}: matches {len(others) + 1} files, {path} to {others[-1]}. Name one.")
    return path


def refuse_shared_outputs(outputs: Iterable[str | None]) -> None:
    for first, second in combinations(filter(None, outputs), 2):
        if files.is_same_place(first, second):
            raise UsageError(f"two outputs go to {second}. Give each its own file.")


def open_capture(
    options: argparse.Namespace, outputs: Iterable[str | None] = (), path: str | None = None
) -> Capture:
    """Opens the capture, and makes sure that none of `outputs` would overwrite it or another."""
    from dotclock._api import capture as captures

    capture = captures.open(one_path(options.capture if path is None else path), **capture_options(options))
    named = [output for output in outputs if output is not None]
    refuse_shared_outputs(named)
    for output in named:
        capture._recording.files.refuse_as_output(output)
    return capture


def add_panel_options(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument(
        "--panel",
        required=required,
        metavar="P",
        help="a name from `dotclock panels`, a panel file or a host's settings",
    )
    parser.add_argument(
        "--latch", choices=["rising", "falling"], help="the clock edge that the panel latches on"
    )
    parser.add_argument(
        "--assume",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override the panel's interface or a value of its [bus] table, such as origin=hsync_leading",
    )


def assumed(options: argparse.Namespace) -> dict[str, Any]:
    return {
        key: int(value) if value.isdecimal() else value
        for key, value in pairs("--assume", options.assume).items()
    }


def load_panel(options: argparse.Namespace) -> Panel:
    from dotclock._api.panel import Panel

    overrides = assumed(options)
    if options.latch:
        if overrides.get("latch", options.latch) != options.latch:
            warn([f"--latch and --assume give the latching edge two values. Only {options.latch} is used."])
        overrides["latch"] = options.latch
    return Panel.load(options.panel).assume(**overrides)


def load_panel_if_given(options: argparse.Namespace) -> Panel | None:
    if not options.panel and (options.latch or options.assume):
        raise UsageError("--latch and --assume change a panel. Give --panel too.")
    return load_panel(options) if options.panel else None


def load_mode(text_or_file: str) -> Mode:
    from dotclock._api.mode import Mode
    from dotclock._modes import hosts

    timing = hosts.load(text_or_file)
    warn(timing.warnings)
    return Mode(**timing.mode)._with_origin(None, timing)


def add_verdict_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--partial", action="store_true", help="allow a pass although some wires were not probed"
    )
    parser.add_argument(
        "--waive",
        action="append",
        default=[],
        metavar="ROW=REASON",
        help="leave this row, or the incidents with this code, out of the verdict; the reason is shown",
    )
    parser.add_argument(
        "--guard",
        action="append",
        default=[],
        metavar="ROW=AMOUNT",
        help="move this row's limits inwards by so much, such as data.setup=3ns",
    )


def pairs(flag: str, texts: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        key, sign, value = (part.strip() for part in text.partition("="))
        if not sign:
            raise UsageError(f"{flag} {text}: there is no `=`. See --help for the form.")
        if found.get(key, value) != value:
            warn([f"{flag} gives {key} two values, {found[key]} and {value}. Only {value} is used."])
        found[key] = value
    return found


def width() -> int:
    return max(60, shutil.get_terminal_size().columns) if sys.stdout.isatty() else layout.WIDTH


def emit(path: str, content: str) -> None:
    """Writes a file, or to stdout if `path` is `-`."""
    if path == "-":
        sys.stdout.flush()
        sys.stdout.buffer.write(content.encode(errors="backslashreplace"))
    else:
        files.write(path, content)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        print("dotclock: warning:", printable(message), file=sys.stderr)


def show(text: str, outputs: Iterable[str | None] = ()) -> None:
    """Prints for a person: in colour at a terminal, and to stderr if one of `outputs` has taken stdout."""
    stream = sys.stderr if "-" in outputs else sys.stdout
    if not stream.isatty():
        print(text, file=stream)
        return
    from rich.console import Console
    from rich.text import Text

    styled = Text(text)
    for verdict, style in _STYLES.items():
        styled.highlight_regex(rf"(?m)^(  {verdict}|{verdict.upper()})(?= )", style)
    Console(file=stream).print(styled, soft_wrap=True)
