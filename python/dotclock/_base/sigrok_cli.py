"""Runs the program `sigrok-cli`, and puts its failures into words. The caller checks the file."""

from __future__ import annotations

import re
import shutil
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from dotclock._base.errors import CaptureError
from dotclock._base.format import sample_rate, seconds

_PROGRAM = "sigrok-cli"


@dataclass(frozen=True)
class Request:
    device: str
    channels: Mapping[str, str]
    """Each channel's name in the file, and its name or number on the device."""
    sample_rate: int
    samples: int
    trigger: str | None
    """In sigrok's form, such as `VSYNC=f`."""
    config: Mapping[str, str]
    timeout_s: float


def record(request: Request, out: Path) -> str:
    """Returns what the program said, as a sentence to add to a message. That may be empty."""
    names = {name: f"D{given}" if _is_number(given) else given for name, given in request.channels.items()}
    status, said = _acquire(request, names, out)
    if status and "unknown channel" in said.lower():
        # Not every driver calls its channels D0, D1 and so on.
        status, said = _acquire(request, _by_position(request, said), out)
    if status:
        raise CaptureError(f"{request.device}: {_cause(request, status, said)}{_quoted(said)}")
    if "error saving" in said.lower():
        raise CaptureError(
            f"{request.device}: the recording was not saved. Check the free space.{_quoted(said)}"
        )
    if not out.is_file():
        cause = _no_trigger(request) if request.trigger else "nothing was recorded. Check the device's cable."
        raise CaptureError(f"{request.device}: {cause}{_quoted(said)}")
    return _quoted(said)


def _is_number(channel: str) -> bool:
    return re.fullmatch(r"[0-9]{1,4}", channel) is not None


def _acquire(request: Request, names: Mapping[str, str], out: Path) -> tuple[int, str]:
    config = {"samplerate": request.sample_rate, **request.config}
    return _run(
        request,
        *("-c", ":".join(f"{key}={value}" for key, value in config.items())),
        *("-C", ",".join(f"{channel}={name}" for name, channel in names.items())),
        *(("-t", request.trigger) if request.trigger else ()),
        # With --time, some drivers stop early without a word.
        *("--samples", str(request.samples), "-o", str(out)),
    )


def _by_position(request: Request, said: str) -> dict[str, str]:
    """Asks the device for its channels' names, and takes each number as a place in that list."""
    listed = re.search(r"with \d+ channels?: (.*)", _run(request, "--scan")[1])
    known = listed[1].split() if listed else []
    by_number = {str(number): name for number, name in enumerate(known)}
    names = {name: by_number.get(given, given) for name, given in request.channels.items()}
    if lacking := [channel for channel in names.values() if channel not in known]:
        advice = f"has no channel {lacking[0]}. Its channels are {', '.join(known)}."
        raise CaptureError(
            f"{request.device}: {advice if known else 'a channel is unknown.' + _quoted(said)}"
        )
    return names


def _run(request: Request, *arguments: str) -> tuple[int, str]:
    if (program := shutil.which(_PROGRAM)) is None:
        raise CaptureError(f"{_PROGRAM} is not on the PATH. Install it; on Debian, `apt install {_PROGRAM}`.")
    try:
        done = subprocess.run(
            [program, "-d", request.device, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=request.timeout_s,
            check=False,
        )
    except subprocess.TimeoutExpired:
        cause = _no_trigger(request) if request.trigger else "the recording did not end. Check the device."
        raise CaptureError(
            f"{request.device}: {cause} If it needs more than {seconds(request.timeout_s, 3)}, "
            "give a longer timeout."
        ) from None
    except (OSError, ValueError) as problem:
        reason = getattr(problem, "strerror", None) or problem
        raise CaptureError(f"{program}: cannot be run ({reason}). Check it and its arguments.") from None
    return done.returncode, done.stdout.decode(errors="replace")


def _no_trigger(request: Request) -> str:
    return f"the trigger {request.trigger} never came. Check that the bus runs and that the probe is on."


def _cause(request: Request, status: int, said: str) -> str:
    if re.search(r"driver .* not found", said, re.IGNORECASE):
        return f"there is no driver for this device. `{_PROGRAM} -L` lists the drivers."
    if re.search(r"no devices? found|failed to open device", said, re.IGNORECASE):
        return (
            "the device was not found, or is in use. "
            f"Connect it, and check that `{_PROGRAM} --scan` lists it."
        )
    if re.search(r"sample ?rate|unable to sample", said, re.IGNORECASE):
        return (
            f"the device refused the sample rate of {sample_rate(request.sample_rate)}. Choose a rate that "
            f"`{_PROGRAM} -d {request.device} --show` lists, or fewer channels."
        )
    return f"{_PROGRAM} failed with status {status}. Check the device and its options."


def _quoted(said: str) -> str:
    words = " ".join(said.split())
    return f" {_PROGRAM} said: {words[-400:]}" if words else ""
