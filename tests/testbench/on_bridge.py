"""The cocotb tests of a bridge, in a simulation whose steps are whole nanoseconds."""

import cocotb
import dotclock
import pytest
from dotclock.cocotb import Monitor, drive
from model import Q57, exact

INPUTS = {"CK": "in_pclk", "DE": "in_de"}


@cocotb.test()
async def a_signal_that_two_ports_could_be_is_refused(dut):
    with pytest.raises(dotclock.WiringError, match=r"CK could be any of (in|out)_pclk, (in|out)_pclk"):
        Monitor(dut, Q57)


@cocotb.test()
async def times_are_not_rounded_to_the_simulators_steps(dut):
    await drive(dut, exact({"CK": (0, [50, 100, 150])}), INPUTS)
    with pytest.raises(dotclock.UsageError, match="steps of 1,000 ps"):
        await drive(dut, exact({"CK": (0, [50, 100.001])}), INPUTS)
