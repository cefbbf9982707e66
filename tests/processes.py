"""Starts programs and stops them as a user would, on Linux and on Windows."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil
import pytest
from distlib.scripts import ScriptMaker

PATIENCE_S = 120
IS_WINDOWS = os.name == "nt"
IS_WINE = IS_WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")

only_on_windows = pytest.mark.skipif(not IS_WINDOWS, reason="only Windows behaves so")
needs_hangup = pytest.mark.skipif(IS_WINDOWS, reason="Windows has no SIGHUP, and no terminal that sends one")

# The signals that let a command clean up, with its exit status after each.
if IS_WINDOWS:
    STOPS = {signal.SIGINT: 130, signal.SIGBREAK: 149}
else:
    STOPS = {signal.SIGINT: 130, signal.SIGTERM: 143, signal.SIGHUP: 129}

# Only a process on the same console can press a key there.
_PRESS_KEY = """
import ctypes, signal, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
signal.signal(signal.SIGINT, signal.SIG_IGN)
signal.signal(signal.SIGBREAK, signal.SIG_IGN)
assert kernel.GenerateConsoleCtrlEvent(int(sys.argv[2]), 0)
"""


def _heed_stops():
    """A job in the background inherits that Ctrl-C is ignored, and one under `nohup` that SIGHUP is."""
    for stop in STOPS:
        signal.signal(stop, signal.SIG_DFL)


@contextmanager
def running(*arguments, **options):
    """Runs Python as if in a terminal of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    if IS_WINDOWS:
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
    else:
        apart = {"start_new_session": True, "preexec_fn": _heed_stops}
    with subprocess.Popen([sys.executable, *map(str, arguments)], **apart | pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def stop(process, sent=signal.SIGINT):
    """Sends the signal to all that runs in the process's terminal, as Ctrl-C does."""
    if IS_WINE and sent != signal.SIGINT:
        pytest.skip("Wine's console has no Ctrl-Break")
    if IS_WINDOWS:
        key = signal.CTRL_C_EVENT if sent == signal.SIGINT else signal.CTRL_BREAK_EVENT
        command = [sys.executable, "-c", _PRESS_KEY, str(process.pid), str(int(key))]
        subprocess.run(command, input=b"", capture_output=True, check=True)
    else:
        os.killpg(process.pid, sent)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_for(condition):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return value


def install_program(folder, name, source):
    """Makes a program of Python source, as pip does: a script on Linux, and an .exe on Windows."""
    (folder / "source").mkdir(parents=True)
    (folder / "source" / name).write_text(f"#!python\n{source}", "utf-8")
    ScriptMaker(str(folder / "source"), str(folder)).make(name)
