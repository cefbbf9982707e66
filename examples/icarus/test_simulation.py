"""Simulates a timing generator with Icarus Verilog, and checks its dump. Run `pytest -v` in this folder."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest


def colour_bars():
    """Eight bars, one for each mix of red, green and blue, that brighten from top to bottom."""
    y, x, colour = np.indices((240, 320, 3))
    return ((x // 40 >> colour & 1) * y).astype(np.uint8)


@pytest.fixture(scope="module")
def dotclock_capture(tmp_path_factory):
    if not shutil.which("iverilog"):
        pytest.skip("Icarus Verilog is not installed")
    folder = tmp_path_factory.mktemp("simulation")
    subprocess.run(["iverilog", "-o", "bench", *Path(__file__).parent.glob("*.v")], cwd=folder, check=True)
    subprocess.run(["vvp", "bench"], cwd=folder, check=True)
    return folder / "bus.vcd"


@pytest.mark.dotclock(panel="TCG057QVLBA-G20", expect=colour_bars())
def test_generator_suits_the_panel(dotclock_row):
    dotclock_row.assert_pass()
