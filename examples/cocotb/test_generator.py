"""Judges a timing generator inside a cocotb test, with Icarus Verilog. Run `pytest` in this folder."""

from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb_tools.runner import get_runner
from dotclock.cocotb import Monitor

HERE = Path(__file__).parent


def ramps():
    y, x = np.indices((8, 16))
    return np.stack([16 * x, 32 * y, np.full_like(x, 255)], axis=-1).astype(np.uint8)


@cocotb.test()
async def generator_suits_the_panel(dut):
    Clock(dut.lcd_pclk, 160, "ns").start(start_high=False)
    monitor = Monitor(dut, HERE / "panel.toml")
    await monitor.frames(2)
    monitor.check(expect=ramps()).assert_pass()


def test_generator(tmp_path):
    runner = get_runner("icarus")
    runner.build(sources=[HERE / "generator.v"], hdl_toplevel="generator", build_dir=tmp_path)
    runner.test(test_module="test_generator", hdl_toplevel="generator")
