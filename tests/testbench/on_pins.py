"""The cocotb tests that `test_cocotb.py` runs in the simulator. The buses are those of `model.py`."""

from pathlib import Path

import cocotb
import dotclock
import numpy as np
import pytest
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer
from dotclock.cocotb import Monitor, NoFramesError, drive
from model import Bus, exact, failing

PANEL = dotclock.Panel.load(Path(__file__).parents[2] / "examples/cocotb/panel.toml")
BUS = Bus(160, 24, 2, 5, 16, 12, 1, 2, 8)
FRAME_NS = 160 * 24 * 12
LEFT_OVER = []


def frames(count, **changes):
    return BUS.but(lines=(-2, 12 * count + 2), **changes)


async def watched(dut, capture, **options):
    monitor = Monitor(dut, PANEL, **options)
    await drive(dut, capture, **options)
    return monitor


@cocotb.test()
async def every_edge_comes_back_at_its_time(dut):
    bus, start_ns = frames(1, hold={"G2": 10.001}), get_sim_time("ns")
    monitor = await watched(dut, bus.exact())
    assert (monitor.wiring["R0"], monitor.wiring["B0"]) == ("lcd_r[2]", "lcd_b[0]")
    for wire, (level, times) in bus.edges().items():
        first, flips = monitor.capture().edges(monitor.wiring[wire])
        assert first == level
        np.testing.assert_allclose(flips * 1e9 - start_ns, times, atol=1e-4)
    report = monitor.check(expect=bus.rgb())
    assert (report.verdict, report.capture["name"]) == ("pass", "pins")


@cocotb.test()
async def a_picosecond_beyond_a_limit_fails_and_the_options_of_check_apply(dut):
    monitor = await watched(dut, frames(1, hold={"G2": 9.999}).exact())
    assert failing(monitor.check()) == ["data.hold"]
    assert monitor.check(waive={"data.hold": "known"}).verdict == "pass"
    assert monitor.check(end_s=get_sim_time("sec") - FRAME_NS * 1.3e-9).frames == 0


@cocotb.test()
async def a_corner_has_the_two_frames_that_are_awaited_after_it(dut):
    monitor = await watched(dut, PANEL.corners()["data.hold.min"])
    await monitor.frames(2)
    report = monitor.check(expect=dotclock.test_pattern(PANEL))
    assert (report.verdict, report["data.hold"].margin) == ("pass", 0)


@cocotb.test()
async def each_wait_is_for_more_frames(dut):
    monitor = Monitor(dut, PANEL)
    cocotb.start_soon(drive(dut, frames(6).exact()))
    for count, total in ((1, 1), (2, 3), (1, 4)):
        await monitor.frames(count)
        assert monitor.check().frames == total


@cocotb.test()
async def frames_are_found_from_de_alone(dut):
    monitor = Monitor(dut, PANEL, {"HSYNC": None, "VSYNC": None})
    cocotb.start_soon(drive(dut, frames(5).exact()))
    await monitor.frames(2)
    assert monitor.check().frames in (2, 3)


@cocotb.test()
async def z_in_the_picture_keeps_the_report_from_passing(dut):
    monitor = Monitor(dut, PANEL)
    played = cocotb.start_soon(drive(dut, frames(1).exact()))
    await dut.lcd_de.rising_edge
    await Timer(1, "ns")
    dut.lcd_b.value = "00Z000"
    await played
    report = monitor.check()
    assert report.verdict == "inconclusive"
    assert report.video.changes("B3")["unknown"].sum() == 1


@cocotb.test()
async def unknown_levels_are_played_as_x(dut):
    cocotb.start_soon(drive(dut, exact(BUS.edges(), unknown={"B5": [(1e-7, 2e-7)]})))
    await Timer(150, "ns")
    assert str(dut.lcd_b.value[5:4]) == "X0"
    await Timer(100, "ns")
    assert str(dut.lcd_b.value[5:4]) == "00"


@cocotb.test()
async def a_wire_that_changes_with_the_clock_edge_is_latched_with_its_old_level(dut):
    await drive(dut, exact({"CK": (0, [50, 100]), "R7": (0, [100])}, end=120))
    assert (dut.latched.value, dut.lcd_r.value) == (0, 128)


@cocotb.test()
async def the_wiring_takes_other_ports_and_slices(dut):
    wiring = {"CK": "other_clock", "R": "word[5:0]", "G": "word[11:6]", "B": "word[17:12]"}
    monitor = await watched(dut, frames(1).exact(), wiring=wiring)
    assert (monitor.wiring["CK"], monitor.wiring["B5"]) == ("other_clock", "word[17]")
    assert monitor.check(expect=BUS.rgb()).verdict == "pass"


@cocotb.test()
async def the_wiring_takes_a_path_into_the_design(dut):
    monitor = Monitor(dut, PANEL, {"CK": "core.tick"})
    await drive(dut, frames(1).exact())
    assert (monitor.wiring["CK"], monitor.check().verdict) == ("core.tick", "pass")


@cocotb.test()
async def the_wait_ends_if_only_the_clock_runs(dut):
    Clock(dut.lcd_pclk, 160, "ns").start()
    dut.lcd_de.value, start_ns = "X", get_sim_time("ns")
    monitor = Monitor(dut, PANEL)
    words = r"0 of 2 whole frames came.*VSYNC \(lcd_vs\) had 0 edges, DE \(lcd_de\) is x or z"
    with pytest.raises(NoFramesError, match=words):
        await monitor.frames(2)
    assert 2 <= (get_sim_time("ns") - start_ns) / FRAME_NS < 3


@cocotb.test()
async def the_wait_ends_if_nothing_runs_and_a_timeout_prolongs_it(dut):
    monitor, start_ns = Monitor(dut, PANEL), get_sim_time("ns")
    with pytest.raises(NoFramesError, match=r"CK \(lcd_pclk\) had 0 edges"):
        await monitor.frames()
    with pytest.raises(NoFramesError):
        await monitor.frames(timeout_s=1e-3)
    assert 1e6 < get_sim_time("ns") - start_ns < 1.2e6


@cocotb.test()
async def mistakes_are_named(dut):
    with pytest.raises(dotclock.WiringError, match=r'Did you mean "?lcd_pclk'):
        Monitor(dut, PANEL, {"CK": "lcd_plck"})
    with pytest.raises(dotclock.WiringError, match=r"no channel is named like.*tick"):
        Monitor(dut.core, PANEL)
    with pytest.raises(dotclock.UsageError, match="in a module"):
        Monitor(dut.lcd_r, PANEL)
    with pytest.raises(dotclock.UsageError, match="cannot be -1"):
        await Monitor(dut, PANEL).frames(-1)
    with pytest.raises(dotclock.WiringError, match="no port is named like CK"):
        await drive(dut, BUS.exact(), {"CK": None})


@cocotb.test()
async def two_monitors_are_left_over(dut):
    LEFT_OVER.extend([Monitor(dut, PANEL), await watched(dut, frames(1).exact())])
    LEFT_OVER[1].stop()


@cocotb.test()
async def only_the_one_that_was_stopped_can_be_checked_in_the_next_test(dut):
    await Timer(1, "ms")
    with pytest.raises(dotclock.UsageError, match="Make a new one"):
        LEFT_OVER[0].check()
    assert LEFT_OVER[1].check().verdict == "pass"
