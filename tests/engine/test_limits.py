"""Every limit of every panel passes at the limit and fails just past it.

The figures are typed from the datasheets, not read from the panel files.
"""

import math

import dotclock
import pytest
from model import HV, Q35, Q57, TYPICAL, V104, VG, exact, transfers
from traces import ROWS_OF_VOLTS

PS = 0.001


def setup_and_hold(wires, ns):
    return {f"{wire}.{side}": (ns, None) for wire in wires for side in ("setup", "hold")}


VGA = {
    "clock.frequency": (22.66, 27.69),
    "clock.duty": (40, 60),
    "data.setup": (5, None),
    "data.hold": (10, None),
    "hsync.clock_phase": (10, 39.722 - 10),
    "de.clock_phase": (5, 39.722 - 10),
    "hsync.width": (2, 200),
    "de.width": (2, 800 - 10),
    "line.period": (30, None),
    "line.total": (770, 850),
    "line.start": (44, 104),
    "line.active": (640, 640),
    "vsync.width": (2, 34),
    "vsync.phase": (2, 800 - 96),
    "frame.total": (515, 560),
    "frame.start": (34, 34),
    "frame.active": (480, 480),
}
LIMITS = {
    VG: VGA,
    HV: VGA
    | {
        "line.start": (44, 800 - 664),
        "vsync.phase": (2, 800 - 96 - 1),
        "frame.active": (240, 240),
        "backlight.order": (0, None),
    },
    Q35: {
        "clock.high": (50, None),
        "clock.low": (50, None),
        **setup_and_hold(["data"], 12),
        **setup_and_hold(["hsync", "vsync"], 20),
        "line.active": (320, 320),
        "vsync.phase": (0, 240),
        "frame.active": (240, 240),
        "spi.period": (50, None),
        "spi.high": (25, None),
        "spi.low": (25, None),
        "spi.select_setup": (50, None),
        "spi.select_hold": (50, None),
        "spi.select_high": (50, None),
        **setup_and_hold(["spi"], 15),
        "reset.width": (10, None),
    },
    V104: {
        "clock.frequency": (21, 29),
        "clock.duty": (40, 60),
        "data.setup": (8, None),
        "data.hold": (12, None),
        "line.total": (690, 1279),
        "line.active": (640, 640),
        "line.blank": (80, None),
        "frame.total": (482, 959),
        "frame.rate": (56, 75),
        "frame.active": (480, 480),
        "frame.blank": (2, None),
        "power.signals_on": (0, 50),
        "power.signals_off": (0, 50),
        "power.off_time": (500, None),
    },
    Q57: {
        "clock.frequency": (None, 7.0),
        "clock.duty": (40, 60),
        **setup_and_hold(["data", "hsync", "vsync", "de"], 12),
        "hsync.width": (5, None),
        "de.width": (320, 320),
        "line.period": (50, None),
        "line.total": (360, 450),
        "line.start": (36, 88),
        "line.active": (320, 320),
        "vsync.width": (1, 5),
        "frame.total": (251, 280),
        "frame.start": (2, 38),
        "frame.active": (240, 240),
        "backlight.order": (0, None),
    },
}
# A window of fixed size cannot hold more than the panel has, and a phase cannot be negative.
UNREACHABLE = {
    (VG, "line.active", 1),
    (HV, "line.active", 1),
    (Q35, "line.active", 1),
    (Q35, "frame.active", 1),
    (Q35, "vsync.phase", -1),
}


def video(panel, row, limit, side, past):
    """A bus on which `row` reads `limit`, or the least step beyond it on `side` if `past`."""
    bus = TYPICAL[panel]
    few = bus.but(lines=(-2, bus.v_start + 3))
    frame = bus.but(without=("data",), lines=(-bus.v_total + bus.v_start + bus.v_active, 2 * bus.v_total))
    count, ns = limit + side * past, limit + side * past * PS
    origin = bus.h_sync if panel in (VG, HV) else 0
    wire, _, quantity = row.partition(".")
    name = "data" if wire == "data" else wire.upper()

    def period(exact_ns):
        """The nearest whole picosecond on the proper side of a period that sets a rate."""
        inside = (math.ceil if side > 0 else math.floor)(exact_ns / PS)
        return (inside - side * past) * PS

    def frames(**changes):
        changed = frame.but(**changes)
        return changed.but(lines=(-2, changed.v_total + changed.v_start + 2))

    match row:
        case "clock.frequency":
            return few.but(period=period(1e3 / limit), high=20, hold={"HSYNC": 20, "DE": 20})
        case "frame.rate":
            return frames(period=period(1e9 / limit / 800 / 525), high=15, hold={"DE": 15})
        case "clock.duty":
            return few.but(
                period=40 if bus.period < 50 else 160,
                high=(0.4 if bus.period < 50 else 1.6) * limit + side * past * PS,
            )
        case "clock.high":
            return few.but(high=ns)
        case "clock.low":
            return few.but(high=bus.period - ns)
        case _ if quantity == "hold":
            return few.but(hold={name: ns})
        case _ if quantity in ("setup", "clock_phase"):
            return few.but(hold={name: bus.period - ns})
        case "hsync.width":
            return few.but(h_sync=count)
        case "de.width":
            return few.but(de_width=count)
        case "line.period":
            return few.but(period=limit * 1e3 / bus.h_total - past * PS, high=18, hold={"HSYNC": 18})
        case "line.total":
            return few.but(h_total=count, h_start=min(bus.h_start, count - bus.h_active - 1))
        case "line.blank":
            return few.but(h_total=bus.h_active + count, h_start=40)
        case "line.start":
            return few.but(h_start=origin + count)
        case "line.active" if panel in (V104, Q57):
            return few.but(h_active=count)
        case "line.active" if panel == Q35:
            return few.but(h_total=68 + count)
        case "line.active":
            return few.but(h_start=origin + bus.h_total - count, de_width=100)
        case "vsync.width":
            # A pulse of no lines has no line origin inside it.
            return frames(v_sync=count) if count else None
        case "vsync.phase":
            return few.but(vsync_delay=origin - count)
        case "frame.total":
            return frames(v_total=count, v_start=min(bus.v_start, count - bus.v_active), v_sync=1)
        case "frame.blank":
            return frames(v_total=bus.v_active + count, v_start=count, v_sync=1).but(
                lines=(-1, 2 * (bus.v_active + count) + 4)
            )
        case "frame.start":
            return frames(v_start=count, v_total=max(bus.v_total, count + bus.v_active + 1))
        case "frame.active" if panel == Q35:
            return frames(v_total=18 + count)
        case "frame.active":
            return frames(v_active=count)
    raise AssertionError(row)


def side_wires(row, limit, side, past):
    """The same for the serial, reset and supply wires."""
    ns, words = limit + side * past * PS, [0x70_0001, 0x72_5555]
    # The power rows exclude their lower limit of 0.
    ms = limit * 1e6 + side * (past - (limit == 0 and row.startswith("power"))) * PS
    second, burst = 1e9, [0, 1000, 2000, 3000]
    match row:
        case "spi.period":
            return transfers(words, high=25, low=ns - 25)
        case "spi.hold":
            return transfers(words, setup=200 - ns)
        case "spi.select_high":
            return transfers(words, gap=ns)
        case "spi.high" | "spi.low" | "spi.setup" | "spi.select_setup" | "spi.select_hold":
            return transfers(words, **{row.removeprefix("spi."): ns})
        case "reset.width":
            return {"RESET": (1, [1000, 1000 + limit * 1e3 - past * PS])}
        case "power.signals_on":
            return {"VDD": (0, [second]), "DE": (0, [second + ms + t for t in burst])}
        case "power.signals_off":
            return {"VDD": (1, [second]), "DE": (0, [second - ms - t for t in burst[::-1]])}
        case "power.off_time":
            return {"VDD": (1, [1000, 1000 + ms])}
        case "backlight.order":
            return {"VINB": (0, [second]), "BLEN": (0, [second + ms])}
    raise AssertionError(row)


def capture(panel, row, limit, side, past):
    if row.startswith(("spi", "reset", "power", "backlight")):
        return exact(side_wires(row, limit, side, past), end=2e9)
    if bus := video(panel, row, limit, side, past):
        return bus.exact()
    edges = TYPICAL[panel].but(without=("data",), v_sync=1, vsync_delay=5).edges()
    edges["VSYNC"][1][1::2] -= 100 * TYPICAL[panel].period
    return exact(edges)


CASES = [
    pytest.param(panel, row, limit, side, id=f"{panel}-{row}-{'max' if side > 0 else 'min'}")
    for panel, rows in LIMITS.items()
    for row, limits in rows.items()
    for side, limit in zip((-1, 1), limits, strict=True)
    if limit is not None
]


@pytest.mark.parametrize(("panel", "row", "limit", "side"), CASES)
def test_a_row_passes_at_its_limit_and_fails_just_past_it(panel, row, limit, side):
    at = dotclock.check(capture(panel, row, limit, side, 0), panel)[row]
    assert at.verdict == "pass", at
    assert (at.max if side > 0 else at.min) == pytest.approx(limit, rel=1e-4, abs=1e-6)
    if (panel, row, side) not in UNREACHABLE:
        past = dotclock.check(capture(panel, row, limit, side, 1), panel)[row]
        assert past.verdict == "fail", past
        assert past.margin <= 0 < past.violations


@pytest.mark.parametrize("panel", LIMITS)
def test_the_panel_file_has_no_limit_that_is_not_tested(panel):
    def sides(row):
        return row["min"] is not None or row["above"] is not None, row["max"] is not None

    # tests/scope/test_rows_of_volts.py has the limits that need an oscilloscope.
    rows = {id: row for id, row in dotclock.Panel.load(panel).rows.items() if id not in ROWS_OF_VOLTS}
    limited = {id: sides(row) for id, row in rows.items() if any(sides(row))}
    assert limited == {id: (low is not None, high is not None) for id, (low, high) in LIMITS[panel].items()}
