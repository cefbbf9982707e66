"""Records a capture through sigrok-cli. docs/reference/small-analyzers.md is the manual."""

from __future__ import annotations

import math
import os
import re
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from dotclock._api import capture as captures
from dotclock._api.capture import Capture
from dotclock._base import files, sigrok_cli
from dotclock._base.errors import CaptureError, UsageError, WiringError
from dotclock._base.files import StrPath
from dotclock._base.format import sample_rate as rate_text
from dotclock._base.format import seconds
from dotclock._base.numbers import Rate, as_number
from dotclock._engine.core import SIGNALS, as_rate
from dotclock._probes.plan_step import find_step
from dotclock._records.wiring import Wiring, WiringLike, as_wiring

_COLOURS = {"R": "red", "G": "green", "B": "blue"}
_NO_CHANNEL = ("none", "low", "high")
_TRIGGERS = {"rising": "r", "falling": "f", "edge": "e", "high": "1", "low": "0"}
# The default timeout allows for starting the device and for a trigger, and then for saving the samples.
_START_S, _SAVED_PER_S = 10.0, 1e5
_LONGEST_S = 1e6


def record(
    device: str,
    wiring: WiringLike = None,
    sample_rate: Rate | None = None,
    time_s: float | None = None,
    out: StrPath | None = None,
    *,
    plan: StrPath | None = None,
    step: str | int | Mapping[str, Any] | None = None,
    trigger: str | None = None,
    config: Mapping[str, object] | None = None,
    timeout_s: float | None = None,
) -> Capture:
    """Records the bus with `sigrok-cli`, and returns the capture. Its channels are named after their signals.

    The file appears only if it has the rate, the channels and the length that were asked for. Otherwise
    this raises `CaptureError`, and an existing file stays as it was.

    >>> dotclock.record("fx2lafw", {"CK": "D0", "DE": "D1"}, "24M", 0.040, "bus.sr")  # doctest: +SKIP
    >>> dotclock.record("dreamsourcelab-dslogic", plan="board", step=2)  # doctest: +SKIP

    Args:
        device: sigrok's driver, with its options if it needs any: `"fx2lafw:conn=1.5"`.
        wiring: a map, a `Wiring` or a wiring file. Only its channels are recorded.
        sample_rate: such as `24e6` or `"24M"`.
        time_s: the length of the recording.
        out: the `.sr` file to write. A step of a plan goes into the plan's folder by default.
        plan: the folder or the JSON file that `dotclock probes` wrote.
        step: the name or number of one of its steps, or a step from its JSON. It takes the place of `wiring`
            and `sample_rate`, and gives `time_s` its default.
        trigger: what to wait for, such as `"VSYNC=falling"`; also `rising`, `edge`, `high` and `low`.
        config: more of the driver's settings, such as `{"captureratio": 10}`.
        timeout_s: when to give up. The default is 10 s, plus the length, plus 10 s for each million samples.
    """
    if plan is not None or step is not None:
        if wiring is not None or sample_rate is not None:
            raise UsageError(
                "a step of a plan has its own map and sample rate. Give either those or the step."
            )
        found, wiring, default_out = find_step(plan, step)
        sample_rate = found.sample_rate
        out = default_out if out is None else out
        time_s = found.time_s if time_s is None else time_s
    if not isinstance(device, str) or not device.strip():
        raise UsageError(f"the device cannot be {device!r}. Give sigrok's driver, such as fx2lafw.")
    channels, renamed = _named_by_signal(as_wiring(wiring))
    rate = round(_within("the sample rate", as_rate("the sample rate", sample_rate), "24M", 1, 1e12))
    length_s = _within("the time to record", time_s, "40 ms", 1 / rate, _LONGEST_S)
    samples = math.ceil(round(rate * length_s, 3))
    if timeout_s is None:
        timeout_s = min(_LONGEST_S, _START_S + length_s + samples / _SAVED_PER_S)
    request = sigrok_cli.Request(
        device,
        channels,
        rate,
        samples,
        None if trigger is None else _trigger(trigger, channels),
        {key: str(value) for key, value in (config or {}).items()},
        _within("the timeout", timeout_s, "10 s", 1e-3, _LONGEST_S),
    )
    target = _target(out)
    with (
        files.replacing(target) as draft,
        tempfile.TemporaryDirectory(prefix=".", dir=draft.parent) as folder,
    ):
        # sigrok leaves files of its own beside its output when it is stopped.
        path = Path(folder, "recording.sr")
        said = sigrok_cli.record(request, path)
        if problem := _difference(path, request):
            raise CaptureError(f"{device}: {problem}{said}")
        captures.open(path, renamed)
        path.replace(draft)
    return captures.open(target, renamed)


def _within(what: str, value: float | None, example: str, least: float, most: float) -> float:
    if value is None:
        raise UsageError(f"{what} is missing. Give one, such as {example}.")
    if not least <= as_number(what, value) <= most:
        raise UsageError(f"{what} cannot be {value!r}. Give one such as {example}.")
    return float(value)


def _target(out: StrPath | None) -> Path:
    if out is None:
        raise UsageError("the file to write is missing. Give one, such as bus.sr.")
    path = Path(out)
    if path.suffix.lower() != ".sr" or (path.exists() and not path.is_file()):
        raise UsageError(
            f"{os.fspath(out)}: a recording is a sigrok file. Give a file whose name ends in .sr."
        )
    return path


def _named_by_signal(wiring: Wiring) -> tuple[dict[str, str], Wiring]:
    """The device's channel for each name in the file, and the wiring in terms of those names."""
    channels: dict[str, str] = {}
    pairs: dict[str, str] = {}
    for key, value in wiring.map.items():
        signal, given = key.strip().upper(), [part.strip() for part in str(value).split(":")]
        if signal not in SIGNALS and signal not in _COLOURS:
            raise WiringError(f"{key!r} is not a signal. The signals are {', '.join(SIGNALS)}, R, G and B.")
        if str(value).strip().lower() in _NO_CHANNEL:
            pairs[signal] = str(value)
            continue
        most_channels = 8 if signal in _COLOURS else 1
        if len(given) > most_channels or not all(re.fullmatch(r"[^,=]+", channel) for channel in given):
            raise WiringError(f"{key}={value}: give a signal one channel, and a colour up to 8: G=D3:D2:D1.")
        bits = reversed(range(len(given)))
        names = [f"{_COLOURS[signal]}[{bit}]" for bit in bits] if signal in _COLOURS else [signal]
        for name, channel in zip(names, given, strict=True):
            if any(channel.removeprefix("D") == other.removeprefix("D") for other in channels.values()):
                raise WiringError(f"{key}={value}: the channel {channel} is used twice. Give each its own.")
            channels[name] = channel
        pairs[signal] = ":".join(names)
    if not channels:
        raise UsageError("there is nothing to record. Give a map such as CK=D0,DE=D1, or a step of a plan.")
    name_in_file = {channel: name for name, channel in channels.items()}
    return channels, replace(
        wiring,
        map=pairs,
        invert=[name_in_file.get(str(channel), channel) for channel in wiring.invert],
        delay_ns={name_in_file.get(channel, channel): delay for channel, delay in wiring.delay_ns.items()},
    )


def _trigger(text: str, channels: Mapping[str, str]) -> str:
    """Takes signals or the device's channels, and words or sigrok's letters. sigrok wants the new names."""
    names = {each.upper(): name for name, channel in channels.items() for each in (channel, name)}
    parts = []
    for part in str(text).split(","):
        wire, _, event = (word.strip() for word in part.partition("="))
        letter = _TRIGGERS.get(event.lower(), event.lower())
        if wire.upper() not in names or letter not in _TRIGGERS.values():
            raise UsageError(
                f"the trigger cannot be {text!r}. Give one of {', '.join(channels)}, then `=`, "
                f"then one of {', '.join(_TRIGGERS)}."
            )
        parts.append(f"{names[wire.upper()]}={letter}")
    return ",".join(parts)


def _difference(path: Path, request: sigrok_cli.Request) -> str | None:
    """How the file differs from what was asked for. This reads all of it."""
    try:
        recording = captures.open(path)._recording
        found = recording.summary().capture
    except CaptureError as problem:
        cause = str(problem).removeprefix(str(path)).lstrip(":, ")
        return f"the recording cannot be read, so record again. The file: {cause}"
    if found.sample_rate is None or not math.isclose(found.sample_rate, request.sample_rate, rel_tol=1e-6):
        taken = rate_text(found.sample_rate) if found.sample_rate else "an unknown rate"
        return (
            f"the device recorded at {taken}, not at the sample rate of {rate_text(request.sample_rate)}. "
            "Choose a rate that it has, or fewer channels."
        )
    if lacking := [name for name in request.channels if name not in {each.name for each in found.channels}]:
        return f"the recording has no channel for {', '.join(lacking)}. Check the map, or use fewer channels."
    for name, given in request.channels.items():
        if sigrok_cli.is_channel_number(given) and name in recording.analog_channels:
            return f"channel {given}, for {name}, is an analog input. Give the channels by their names."
    if (samples := round((found.duration_s or 0) * found.sample_rate)) < request.samples:
        return (
            f"the recording is too short: {samples:,} of {request.samples:,} samples, which is "
            f"{seconds(samples / request.sample_rate, 4)}. "
            "Use a lower rate, fewer channels or a shorter time, or give the device a USB port of its own."
        )
    return None
