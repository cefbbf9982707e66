"""Drives a receiver through every corner of a panel, with Icarus Verilog. Run `pytest` in this folder."""

from pathlib import Path

import cocotb
import dotclock
import numpy as np
from cocotb_tools.runner import get_runner
from dotclock.cocotb import drive

HERE = Path(__file__).parent
PANEL = dotclock.Panel.load(HERE / "panel.toml")
CORNERS = PANEL.corners()


@cocotb.test()
@cocotb.parametrize(corner=list(CORNERS))
async def receiver_stores_the_picture(dut, corner):
    for word in dut.frame:
        word.value = 0
    await drive(dut, CORNERS[corner])
    red, green, blue = np.array(dotclock.test_pattern(PANEL), int).reshape(-1, 3).T >> 2
    sent = (red << 12 | green << 6 | blue).tolist()
    assert [word.value for word in dut.frame] == sent, f"the picture is wrong at {corner}"


def test_receiver(tmp_path):
    runner = get_runner("icarus")
    runner.build(sources=[HERE / "receiver.v"], hdl_toplevel="receiver", build_dir=tmp_path)
    runner.test(test_module="test_receiver", hdl_toplevel="receiver")
