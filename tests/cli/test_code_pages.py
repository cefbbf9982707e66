"""A pipe on Windows has the machine's legacy code page, which lacks signs such as `≥`."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig

import boards
import pytest
from processes import IS_WINDOWS

# Western Windows, its console, Japanese Windows, and one that has every sign.
ENCODINGS = pytest.mark.parametrize(
    ("encoding", "at_least"), [("cp1252", ">="), ("cp437", "≥"), ("cp932", ">="), ("utf-8", "≥")]
)
DOTCLOCK = shutil.which("dotclock", path=sysconfig.get_path("scripts"))
CHECK = (DOTCLOCK, "check", "плата.sr", "--panel", "tiny.toml")


@pytest.fixture
def run(tmp_path):
    boards.save(tmp_path / "плата.sr")
    boards.save_panel(tmp_path)

    def run(*command, encoding):
        environment = os.environ | {"PYTHONIOENCODING": encoding}
        return subprocess.run(command, cwd=tmp_path, env=environment, input=b"", capture_output=True)

    return run


@ENCODINGS
def test_the_command_spells_out_the_signs_that_a_pipe_lacks(run, encoding, at_least):
    done = run(*CHECK, encoding=encoding)
    headline, rows = done.stdout.decode(encoding).split("\n", 1)
    assert (done.returncode, done.stderr, f"{at_least} 10 ns" in rows, "\\" in rows) == (0, b"", True, False)
    assert ("плата" if encoding in ("cp932", "utf-8") else r"\u043f\u043b") in headline


@ENCODINGS
def test_a_script_can_print_its_results(run, encoding, at_least):
    script = (
        "import dotclock, glob\n"
        "report = dotclock.check(glob.glob('*.sr')[0], 'tiny.toml')\n"
        "print(report, report['data.hold'], dotclock.Panel.load('tiny.toml'))\n"
        "print(dotclock.compare(report, report))"
    )
    done = run(sys.executable, "-c", script, encoding=encoding)
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout.decode(encoding).count(f"{at_least} 10 ns") >= 3


def test_json_in_a_pipe_reads_the_same_in_every_code_page(run):
    printed = run(*CHECK, "--json", "-", encoding="cp1252").stdout
    assert json.loads(printed.decode("ascii"))["capture"]["name"] == "плата.sr"


def test_an_error_is_printed_in_the_machines_own_code_page(run):
    done = run(DOTCLOCK, "info", "基板.sr", encoding="" if IS_WINDOWS else "ascii")
    assert (done.returncode, b".sr: no such file" in done.stderr) == (2, True)
