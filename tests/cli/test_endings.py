"""However a command ends, it leaves nothing behind, and only a verdict has a verdict's status."""

import os
import pty
import signal
import sys
from contextlib import contextmanager

import boards
import psutil
import pytest
from boards import PATIENCE_S, wait_for

STOPS = pytest.mark.parametrize(
    ("sent", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGHUP, 129)]
)
LONG_SYNTH = ("synth", "--panel", "TCG057Q", "--frames", "100000", "--out", "long.sr")
WAITING_SIGROK = f"""#!{sys.executable}
import sys, time
open(sys.argv[-1], "w").close()
time.sleep({PATIENCE_S})
"""


@contextmanager
def running(*arguments, before="", **options):
    """The signals start out as in a terminal, whatever the tests themselves run under."""
    source = (
        "import signal, sys, dotclock._cli\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
        f"{before}\n"
        "sys.exit(dotclock._cli.main())"
    )
    with boards.start("-c", source, *arguments, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def drafts(folder):
    return list(folder.glob(".*.part"))


@STOPS
def test_a_stopped_synth_leaves_no_draft_and_the_old_file(tmp_path, sent, status):
    (old := tmp_path / "long.sr").write_text("old")
    with running(*LONG_SYNTH, cwd=tmp_path) as synth:
        wait_for(lambda: drafts(tmp_path))
        synth.send_signal(sent)
        assert synth.communicate(timeout=PATIENCE_S) == ("", "dotclock: interrupted\n")
    assert (synth.returncode, list(tmp_path.iterdir()), old.read_text()) == (status, [old], "old")


@STOPS
def test_a_stopped_record_leaves_no_sigrok_and_no_file(tmp_path, tmp_path_factory, sent, status):
    program = tmp_path_factory.mktemp("bin") / "sigrok-cli"
    program.write_text(WAITING_SIGROK)
    program.chmod(0o755)
    arguments = ("--device", "any", "--map", "CK=0", "--sample-rate", "1M", "--time", "100", "--out", "a.sr")
    with running(
        "record", *arguments, cwd=tmp_path, env=os.environ | {"PATH": str(program.parent)}
    ) as record:
        wait_for(lambda: list(tmp_path.glob(".*/*.sr")))
        (sigrok,) = psutil.Process(record.pid).children()
        record.send_signal(sent)
        assert record.wait(PATIENCE_S) == status
    wait_for(lambda: has_ended(sigrok))
    assert list(tmp_path.iterdir()) == []


def test_closing_the_terminal_under_a_progress_bar_leaves_no_draft(tmp_path):
    terminal, device = pty.openpty()
    own_it = "import fcntl, termios; fcntl.ioctl(2, termios.TIOCSCTTY, 0)"
    streams = {"stdout": device, "stderr": device, "env": os.environ | {"TERM": "xterm"}}
    with running(*LONG_SYNTH, before=own_it, cwd=tmp_path, **streams) as synth:
        os.close(device)
        shown = b""
        while b"writing" not in shown:
            shown += os.read(terminal, 4096)
        os.close(terminal)
        assert synth.wait(PATIENCE_S) == 129
    assert list(tmp_path.iterdir()) == []


def test_a_second_signal_does_not_cut_the_cleaning_up_short(tmp_path):
    again = (
        "import pathlib\n"
        "unlink = pathlib.Path.unlink\n"
        "pathlib.Path.unlink = lambda *a, **k: (signal.raise_signal(signal.SIGHUP), unlink(*a, **k))"
    )
    with running(*LONG_SYNTH, before=again, cwd=tmp_path) as synth:
        wait_for(lambda: drafts(tmp_path))
        synth.terminate()
        assert synth.wait(PATIENCE_S) == 143
    assert list(tmp_path.iterdir()) == []


def test_under_nohup_a_closed_terminal_does_not_stop_the_work(tmp_path):
    with running(*LONG_SYNTH, before="signal.signal(signal.SIGHUP, signal.SIG_IGN)", cwd=tmp_path) as synth:
        wait_for(lambda: drafts(tmp_path))
        synth.send_signal(signal.SIGHUP)
        synth.terminate()
        assert synth.wait(PATIENCE_S) == 143


class PanicException(BaseException):
    """Like pyo3's, it is no `Exception`."""


@pytest.mark.parametrize(
    ("problem", "said"),
    [
        (PanicException("index out of bounds"), "a bug in dotclock"),
        (KeyError("row"), "KeyError('row'), in test_endings.py:"),
        (SystemExit(1), "a bug in dotclock"),
        (MemoryError(), "the memory ran out"),
    ],
)
def test_an_unexpected_error_is_one_line_and_no_verdict(cli, tmp_path, monkeypatch, problem, said):
    def check(*_, **__):
        raise problem

    capture, panel = boards.save(tmp_path / "bus.sr"), boards.save_panel(tmp_path)
    monkeypatch.setattr("dotclock._engine.recording.Recording.check", check)
    status, out, err = cli("check", capture, "--panel", panel)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert said in err


def test_a_core_that_does_not_load_is_no_verdict():
    with running("panels", before="sys.modules['dotclock._core'] = None") as panels:
        _, said = panels.communicate(timeout=PATIENCE_S)
    assert (panels.returncode, said.count("\n")) == (2, 1)
