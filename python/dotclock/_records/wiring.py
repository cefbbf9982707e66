"""Which channel carries which signal, and what the probes do to it."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from numbers import Integral
from typing import Any

from dotclock._base import files, toml_text
from dotclock._base.errors import WiringError
from dotclock._base.files import StrPath
from dotclock._base.numbers import is_number

FORMAT = 1
SYNCS = ("HSYNC", "VSYNC", "DE")
SETUP_AND_HOLD_ROWS = tuple(
    f"{family}.{side}" for family in ("data", "hsync", "vsync", "de") for side in ("setup", "hold")
)

Channels = str | int | Sequence[str | int] | None


@dataclass(frozen=True)
class Wiring:
    """How the analyzer was connected. A wiring file holds the same; see docs/reference/wiring.md.

    Signals that `map` leaves out are matched to channels by name.
    """

    map: Mapping[str, Channels] = field(default_factory=dict)
    """The channel of each signal. A whole colour takes a list of channels, with the MSB first."""
    invert: Sequence[str | int] = ()
    """The channels whose probes invert."""
    delay_ns: Mapping[str, float] = field(default_factory=dict)
    """How late each channel's probe is. It is subtracted."""
    skew_ns: float = 0.0
    """The unknown delay between any two channels. It widens the uncertainty."""
    scope: str | None = None
    """The scope of a simulation to look in."""

    def __post_init__(self) -> None:
        _require("map", isinstance(self.map, Mapping), "a table of signals and their channels")
        _require("invert", isinstance(self.invert, list | tuple), "a list of channels")
        _require("delay_ns", isinstance(self.delay_ns, Mapping), "a table of channels and their delays")
        _require("scope", isinstance(self.scope, str | None), "the name of a scope")
        _require("skew_ns", is_number(self.skew_ns) and self.skew_ns >= 0, "a number of ns, 0 or more")
        for channel, delay in self.delay_ns.items():
            _require(str(channel), is_number(delay), "a number of ns")
        for signal in map(str, self.map):
            if span := re.fullmatch(r"(?i)\s*([RGB])\d\.\.+[RGB]?\d\s*", signal):
                form = f"{span[1].upper()}=D11:D10:D9:D8:D7:D6:D5:D4"
                _require(
                    signal, False, f"written as one colour, with the highest bit's channel first: {form}"
                )
        plain = {
            "map": {
                str(signal): _channel_text(str(signal), channels) for signal, channels in self.map.items()
            },
            "invert": tuple(_channel_text("invert", channel) for channel in self.invert),
            "delay_ns": {str(channel): float(delay) for channel, delay in self.delay_ns.items()},
            "skew_ns": float(self.skew_ns),
        }
        for key, value in plain.items():
            object.__setattr__(self, key, value)

    @staticmethod
    def load(path: StrPath) -> Wiring:
        """Reads a wiring file."""
        import tomllib

        name = os.fspath(path)
        text = toml_text.decode(files.read_bytes(path, WiringError), name, WiringError)
        try:
            table = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError) as problem:
            raise WiringError(
                f"{name}: is not TOML: {problem}. `dotclock info` can write one to edit."
            ) from None
        try:
            version = table.pop("format", None)
            _require("format", type(version) is int, f"given; start the file with `format = {FORMAT}`")
            _require("format", version == FORMAT, f"{FORMAT} for this dotclock; upgrade it")
            keys = [field.name for field in fields(Wiring)]
            for key in table:
                _require(key, key in keys, f"one of the keys {', '.join(keys)}; signals go under [map]")
            return Wiring(**table)
        except _BadKey as problem:
            found = re.search(rf"^[ \t\[\"']*{re.escape(problem.key)}[ \t\"']*[=\]]", text, re.MULTILINE)
            line = text.count("\n", 0, found.start() if found else 0) + 1
            raise WiringError(f"{name}, line {line}: {problem}") from None

    def save(self, path: StrPath) -> None:
        """Writes a wiring file."""
        files.write(path, self._text())

    def _text(self, remarks: Sequence[str] = ()) -> str:
        inverted = ", ".join(_quoted(str(channel)) for channel in self.invert)
        lines = [
            f"format = {FORMAT}",
            *([f"scope = {_quoted(self.scope)}"] if self.scope is not None else []),
            f"skew_ns = {self.skew_ns}  # the unknown delay between any two channels",
            f"invert = [{inverted}]  # channels whose probes invert",
            "",
            '[map]  # signals and their channels; a colour goes from its MSB down: G = "D3:D2:D1"',
            *(f"{_key(signal)} = {_quoted(str(channels))}" for signal, channels in self.map.items()),
            *(f"# {remark}" for remark in remarks),
            "",
            "[delay_ns]  # how late a channel's probe is: D0 = 1.5",
            *(f"{_key(channel)} = {delay}" for channel, delay in self.delay_ns.items()),
        ]
        return "\n".join(lines) + "\n"

    def _with(self, pairs: Mapping[str, Channels]) -> Wiring:
        """Returns a copy in which `pairs` win."""
        named = {signal.upper() for signal in pairs}
        named |= {f"{colour}{bit}" for colour in named & {"R", "G", "B"} for bit in range(8)}
        kept = {signal: channels for signal, channels in self.map.items() if signal.upper() not in named}
        return replace(self, map={**kept, **pairs})


WiringLike = Wiring | Mapping[str, Channels] | StrPath | None


def as_wiring(wiring: WiringLike) -> Wiring:
    """Takes a `Wiring`, a map, `"CK=D0,HSYNC=D1"` or the path of a wiring file."""
    if wiring is None or isinstance(wiring, Wiring):
        return wiring or Wiring()
    if isinstance(wiring, str | os.PathLike):
        return Wiring(parse_map(os.fspath(wiring))) if is_only_a_map(wiring) else Wiring.load(wiring)
    return Wiring(wiring)


def is_only_a_map(wiring: WiringLike) -> bool:
    """True also for `None`. Unlike a `Wiring` or a file, a map adds to the wiring file beside the capture."""
    if isinstance(wiring, str):
        return "=" in wiring and not os.path.isfile(wiring)  # noqa: PTH113
    return not isinstance(wiring, Wiring | os.PathLike)


def parse_map(text: str) -> dict[str, Channels]:
    pairs: dict[str, Channels] = {}
    for pair in filter(str.strip, text.split(",")):
        signal, _, channels = (part.strip() for part in pair.partition("="))
        if not signal or not channels:
            raise WiringError(f"{pair!r} is not SIGNAL=CHANNEL. Write a map such as CK=D0,G=D3:D2:D1.")
        if pairs.setdefault(signal.upper(), channels) != channels:
            raise WiringError(f"the map gives {signal} two channels. Keep one.")
    return pairs


class _BadKey(WiringError):
    key = ""


def _require(key: str, holds: bool, wanted: str) -> None:
    if not holds:
        problem = _BadKey(f"{key} must be {wanted}.")
        problem.key = key
        raise problem


def _channel_text(key: str, channels: Any) -> str:
    parts = channels if isinstance(channels, list | tuple) else ["none" if channels is None else channels]
    usable = bool(parts) and all(
        isinstance(part, str | Integral) and not isinstance(part, bool) for part in parts
    )
    _require(key, usable, "a channel's name or number, or a list of them")
    return ":".join(map(str, parts))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else _quoted(text)


def is_data_wire(signal: str) -> bool:
    """Whether it is a bit of a colour, such as G3."""
    return re.fullmatch(r"[RGB][0-7]", signal) is not None


def family_of(wire: str) -> str:
    """How the ids of a wire's rows start, as `data` does in `data.setup`."""
    if is_data_wire(wire):
        return "data"
    return "clock" if wire == "CK" else wire.lower()
