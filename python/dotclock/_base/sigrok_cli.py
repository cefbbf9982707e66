"""Runs the program `sigrok-cli`, and puts its failures into words. The caller checks the file."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from dotclock._base.errors import CaptureError
from dotclock._base.format import plural, sample_rate, seconds

_PROGRAM = "sigrok-cli"
_IS_WINDOWS = os.name == "nt"
_POLL_S = 0.1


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
    names = {
        name: f"D{given}" if is_channel_number(given) else given for name, given in request.channels.items()
    }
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


def is_channel_number(channel: str) -> bool:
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
    """Asks the device for its channels' names, and takes each number as a place among its logic inputs."""
    _status, devices = _run(request, "--scan")
    listed = re.search(r"with \d+ channels?: (.*)", devices)
    if listed is None:
        raise CaptureError(f"{request.device}: a channel is unknown.{_quoted(said)}")
    known = listed[1].split()
    logic = _logic_inputs(known)
    names: dict[str, str] = {}
    for name, given in request.channels.items():
        if not is_channel_number(given):
            channel = given
        elif int(given) < len(logic):
            channel = logic[int(given)]
        else:
            raise CaptureError(
                f"{request.device}: has no channel {given} for {name}. Numbers count from 0 among its "
                f"{plural(len(logic), 'logic input')}: {', '.join(logic) or 'none'}. Use fewer channels."
            )
        if channel not in known:
            raise CaptureError(
                f"{request.device}: has no channel {channel}. Its channels are {', '.join(known)}."
            )
        if channel in names.values():
            raise CaptureError(f"{request.device}: the channel {channel} is used twice. Give each its own.")
        names[name] = channel
    return names


def _logic_inputs(channels: Sequence[str]) -> list[str]:
    """sigrok-cli does not print a channel's kind, so this goes by the way that the drivers name them."""
    if "B0" in channels:
        # The inputs are in ports, as on Zeroplus's and Hantek's analyzers, so A0 and D0 are of one kind.
        return list(channels)
    if digital := [name for name in channels if re.fullmatch(r"D\d+", name)]:
        return digital
    return [name for name in channels if not re.fullmatch(r"(A|PWM)\d+", name)]


def _find_program() -> str:
    if program := shutil.which(_PROGRAM):
        return program
    if not _IS_WINDOWS:
        raise CaptureError(f"{_PROGRAM} is not on the PATH. Install it; on Debian, `apt install {_PROGRAM}`.")
    # sigrok's installer leaves the PATH as it is.
    for programs in filter(None, map(os.environ.get, ("PROGRAMFILES", "PROGRAMFILES(X86)"))):
        if (installed := Path(programs, "sigrok", _PROGRAM, f"{_PROGRAM}.exe")).is_file():
            return str(installed)
    raise CaptureError(
        f"{_PROGRAM} is not on the PATH, nor in Program Files. Install it from sigrok.org, where it comes "
        "apart from PulseView, or add its folder to the PATH."
    )


def _call(command: Sequence[str], timeout_s: float) -> tuple[int, str]:
    """Returns the exit status and the output. It waits in steps, since Ctrl-C ends no wait on Windows."""
    deadline = time.monotonic() + timeout_s
    with (
        tempfile.TemporaryFile() as output,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output) as process,
    ):
        try:
            while process.poll() is None:
                if time.monotonic() > deadline:
                    raise subprocess.TimeoutExpired(command, timeout_s)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_S)
        finally:
            # Windows deletes none of its files until it has ended.
            process.kill()
            process.wait()
        output.seek(0)
        return process.returncode, output.read().decode(errors="replace")


def _run(request: Request, *arguments: str) -> tuple[int, str]:
    program = _find_program()
    try:
        return _call([program, "-d", request.device, *arguments], request.timeout_s)
    except subprocess.TimeoutExpired:
        cause = _no_trigger(request) if request.trigger else "the recording did not end. Check the device."
        raise CaptureError(
            f"{request.device}: {cause} If it needs more than {seconds(request.timeout_s, 3)}, "
            "give a longer timeout."
        ) from None
    except (OSError, ValueError) as problem:
        reason = getattr(problem, "strerror", None) or problem
        raise CaptureError(f"{program}: cannot be run ({reason}). Check it and its arguments.") from None


def _no_trigger(request: Request) -> str:
    return f"the trigger {request.trigger} never came. Check that the bus runs and that the probe is on."


def _cause(request: Request, status: int, said: str) -> str:
    if re.search(r"driver .* not found", said, re.IGNORECASE):
        return f"there is no driver for this device. `{_PROGRAM} -L` lists the drivers."
    if re.search(r"firmware upload failed|failed to open resource", said, re.IGNORECASE):
        if request.device.partition(":")[0] == "fx2lafw" and not _IS_WINDOWS:
            return "its firmware was not loaded. On Debian, `apt install sigrok-firmware-fx2lafw`."
        return "its firmware was not loaded. Install the files that sigrok's page on this device names."
    if re.search(r"no devices? found|failed to open device", said, re.IGNORECASE):
        driver = " A USB analyzer also needs the driver WinUSB, which Zadig installs." if _IS_WINDOWS else ""
        return (
            "the device was not found, or is in use. "
            f"Connect it, and check that `{_PROGRAM} --scan` lists it.{driver}"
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
