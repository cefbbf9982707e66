"""Judges and drives a display bus in a running cocotb test. docs/reference/testbenches.md is the manual.

>>> monitor = Monitor(dut, "TCG057QVLBA-G20")  # doctest: +SKIP
>>> await monitor.frames(2)  # doctest: +SKIP
>>> monitor.check().assert_pass()  # doctest: +SKIP
"""

from dotclock._base.extras import require

require("cocotb.simtime", "cocotb")

from dotclock.cocotb._drive import drive  # noqa: E402
from dotclock.cocotb._monitor import Monitor, NoFramesError  # noqa: E402

__all__ = ["Monitor", "NoFramesError", "drive"]
