"""The monitor, the driver and the examples, in Icarus Verilog."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import dotclock
import numpy as np
import pytest
from model import Q57

HERE, EXAMPLES = Path(__file__).parent, Path(__file__).parents[2] / "examples"

needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")


@pytest.fixture(autouse=True)
def quick_start(monkeypatch):
    """cocotb would compile every module anew, NumPy's too, to rewrite its assertions."""
    monkeypatch.setenv("COCOTB_REWRITE_ASSERTION_FILES", "on_*.py")


def simulate(folder, monkeypatch, source, module, **options):
    """Runs a module of cocotb tests, and returns how many there were. If one fails, it raises."""
    runners = pytest.importorskip("cocotb_tools.runner")
    monkeypatch.syspath_prepend(HERE)
    runner, top = runners.get_runner("icarus"), module.removeprefix("on_")
    (folder / "design.v").write_text(source)
    runner.build(sources=[folder / "design.v"], hdl_toplevel=top, build_dir=folder)
    return runners.get_results(runner.test(test_module=module, hdl_toplevel=top, **options))[0]


def run_example(folder, name, old="", new=""):
    pytest.importorskip("cocotb")
    shutil.copytree(EXAMPLES / "cocotb", folder, dirs_exist_ok=True)
    (folder / f"{name}.v").write_text((folder / f"{name}.v").read_text().replace(old, new))
    command = [sys.executable, "-m", "pytest", "-s", f"test_{name}.py", "--basetemp", "build"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


@needs_icarus
def test_the_monitor_and_the_driver(tmp_path, monkeypatch):
    assert simulate(tmp_path, monkeypatch, (HERE / "pins.v").read_text(), "on_pins") == 15


@needs_icarus
def test_a_simulation_in_femtoseconds(tmp_path, monkeypatch):
    source = (HERE / "pins.v").read_text().replace("1ns / 1ps", "1ns / 1fs")
    assert simulate(tmp_path, monkeypatch, source, "on_pins", test_filter="a_corner_has") == 1


@needs_icarus
def test_a_bridge_in_nanoseconds(tmp_path, monkeypatch):
    source = (HERE / "pins.v").read_text().replace("1ns / 1ps", "1ns / 1ns")
    assert simulate(tmp_path, monkeypatch, source, "on_bridge") == 2


@needs_icarus
def test_the_generator_example_passes_until_it_breaks_a_limit(tmp_path):
    assert (good := run_example(tmp_path, "generator")).returncode == 0, good.stdout
    bad = run_example(tmp_path, "generator", "H_TOTAL = 24", "H_TOTAL = 31")
    assert bad.returncode == 1
    assert re.search(r"line.total.* 31 clocks", bad.stdout), bad.stdout


@needs_icarus
def test_the_receiver_example_passes_every_corner_until_it_needs_too_much_hold(tmp_path):
    assert "TESTS=20 PASS=20" in (good := run_example(tmp_path, "receiver")).stdout, good.stdout
    bad = run_example(tmp_path, "receiver", "CLOCK_DELAY = 6", "CLOCK_DELAY = 12.001")
    assert set(re.findall(r"Error: the picture is wrong at ([a-z._]+)", bad.stdout)) == {
        "data.hold.min",
        "de.hold.min",
    }


@needs_icarus
def test_the_plain_verilog_example_plays_the_picture(tmp_path, cli):
    assert cli("synth", "--panel", Q57, "--out", tmp_path / "bus.mem")[0] == 0
    subprocess.run(["iverilog", "-o", "bench", *EXAMPLES.glob("readmemh/*.v")], cwd=tmp_path, check=True)
    subprocess.run(["vvp", "bench"], cwd=tmp_path, check=True)
    report = dotclock.check(tmp_path / "bus.vcd", Q57)
    assert report.verdict == "pass"
    np.testing.assert_array_equal(report.video.frames[0], dotclock.test_pattern(Q57))


def test_only_the_module_itself_needs_cocotb():
    code = "import sys; sys.modules['cocotb'] = None; from dotclock import *; import dotclock.cocotb"
    errors = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False).stderr
    assert errors.splitlines()[-1].endswith("extra `cocotb`. Run `pip install cocotb`.")
