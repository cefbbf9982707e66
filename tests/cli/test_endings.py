"""However a command ends, it leaves nothing behind, and only a verdict has a verdict's status."""

import os
import signal

import boards
import processes
import psutil
import pytest
from processes import PATIENCE_S, has_ended, needs_hangup, wait_for

STOPS = pytest.mark.parametrize(("sent", "status"), processes.STOPS.items())
LONG_SYNTH = ("synth", "--panel", "TCG057Q", "--frames", "100000", "--out", "long.sr")
WAITING_SIGROK = f"""
import signal, sys, time
for name in {[stop.name for stop in processes.STOPS]}:
    signal.signal(signal.Signals[name], signal.SIG_IGN)
with open(sys.argv[-1], "w"):
    time.sleep({PATIENCE_S})
"""


def running(*arguments, before="", **options):
    source = f"import signal, sys, dotclock._cli\n{before}\nsys.exit(dotclock._cli.main())"
    return processes.running("-c", source, *arguments, **options)


def drafts(folder):
    return list(folder.glob(".*.part"))


@STOPS
def test_a_stopped_synth_leaves_no_draft_and_the_old_file(tmp_path, sent, status):
    (old := tmp_path / "long.sr").write_text("old")
    with running(*LONG_SYNTH, cwd=tmp_path) as synth:
        wait_for(lambda: drafts(tmp_path))
        processes.stop(synth, sent)
        assert synth.communicate(timeout=PATIENCE_S) == ("", "dotclock: interrupted\n")
    assert (synth.returncode, list(tmp_path.iterdir()), old.read_text()) == (status, [old], "old")


@STOPS
def test_a_stopped_record_leaves_no_sigrok_and_no_file(tmp_path, tmp_path_factory, sent, status):
    processes.install_program(programs := tmp_path_factory.mktemp("bin"), "sigrok-cli", WAITING_SIGROK)
    arguments = ("--device", "any", "--map", "CK=0", "--sample-rate", "1M", "--time", "100", "--out", "a.sr")
    environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    with running("record", *arguments, cwd=tmp_path, env=environment) as record:
        wait_for(lambda: list(tmp_path.glob(".*/*.sr")))
        sigrok = psutil.Process(record.pid).children(recursive=True)[-1]
        processes.stop(record, sent)
        assert record.wait(PATIENCE_S) == status
    wait_for(lambda: has_ended(sigrok))
    assert list(tmp_path.iterdir()) == []


@needs_hangup
def test_closing_the_terminal_under_a_progress_bar_leaves_no_draft(tmp_path):
    terminal, device = os.openpty()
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
    second = signal.SIGBREAK if processes.IS_WINDOWS else signal.SIGHUP
    again = (
        "import pathlib\n"
        "unlink = pathlib.Path.unlink\n"
        f"pathlib.Path.unlink = lambda *a, **k: (signal.raise_signal({second:d}), unlink(*a, **k))"
    )
    with running(*LONG_SYNTH, before=again, cwd=tmp_path) as synth:
        wait_for(lambda: drafts(tmp_path))
        processes.stop(synth)
        assert synth.wait(PATIENCE_S) == 130
    assert list(tmp_path.iterdir()) == []


@needs_hangup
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
