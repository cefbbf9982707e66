"""What the cocotb monitor costs, beside a bare logger. docs/development/performance.md has the method."""

from __future__ import annotations

import os
import sys
import tempfile
import time
from pathlib import Path

import cocotb
import dotclock
from cocotb.clock import Clock
from cocotb.handle import HierarchyObject, LogicObject
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer
from cocotb_tools.runner import get_runner
from dotclock.cocotb import Monitor

GENERATOR = Path(__file__).parents[1] / "examples/icarus/timing_generator.v"
PORTS = ("pclk", "hsync_n", "vsync_n", "de", "red", "green", "blue")
ROUNDS = 3


async def log(port: LogicObject, changes: list[tuple[int, str]]) -> None:
    while True:
        await port.value_change
        changes.append((get_sim_time(), str(port.value)))


def note(began: float) -> None:
    """The simulator runs in this process, so its time counts too."""
    Path("result").write_text(f"{time.process_time() - began} {get_sim_time()}")


@cocotb.test()
async def with_monitor(dut: HierarchyObject) -> None:
    Clock(dut.pclk, 160, "ns", impl="gpi").start(start_high=False)
    panel, began = dotclock.Panel.load("TCG057QVLBA-G20"), time.process_time()
    monitor = Monitor(dut, panel)
    await monitor.frames(1)
    monitor.check().assert_pass()
    note(began)


@cocotb.test()
async def with_logger(dut: HierarchyObject) -> None:
    Clock(dut.pclk, 160, "ns", impl="gpi").start(start_high=False)
    began = time.process_time()
    for name in PORTS:
        cocotb.start_soon(log(dut[name], []))
    await Timer(int(os.environ["STEPS"]), "step")
    note(began)


def main(rounds: int) -> None:
    runner, least, steps = get_runner("icarus"), {}, ""
    with tempfile.TemporaryDirectory() as folder:
        runner.build(sources=[GENERATOR], hdl_toplevel="timing_generator", build_dir=folder)
        for name in ("with_monitor", "with_logger") * rounds:
            runner.test(
                test_module="monitor",
                hdl_toplevel="timing_generator",
                test_filter=name,
                extra_env={"STEPS": steps},
                log_file=Path(folder, "log"),
            )
            seconds, steps = Path(folder, "result").read_text().split()
            least[name] = min(float(seconds), least.get(name, float("inf")))
    monitor, logger = least["with_monitor"], least["with_logger"]
    print("| bare logger | monitor, with `frames` and `check` | ratio | target |\n|---|---|---|---|")
    print(f"| {logger:.1f} s | {monitor:.1f} s | {monitor / logger:.2f} | ≤ 2 |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else ROUNDS)
