"""Every limit of the Innolux and Sitronix parts passes at the limit and fails just past it.

The figures are typed from the datasheets, not read from the panel files.
"""

import math

import dotclock
import numpy as np
import pytest
from model import A43, A70, INTERFACES, S01, S62, exact, nine_bit_words, transfers
from traces import trace

PS, MS = 0.001, 1e6


class Above(float):
    """A lower limit that the value must exceed."""


def at_least(ns, *rows):
    return dict.fromkeys(rows, (ns, None))


def setup_and_hold(ns, *wires):
    return at_least(ns, *(f"{wire}.{side}" for wire in wires for side in ("setup", "hold")))


A70_BOTH = {
    "clock.frequency": (26.4, 46.8),
    "clock.period": (20, None),
    "clock.duty": (40, 60),
    "line.total": (862, 1200),
    "line.active": (800, 800),
    "frame.total": (510, 650),
    "frame.active": (480, 480),
}
S62_ALL = {
    "clock.frequency": (23, 27),
    "clock.duty": (40, 60),
    "line.total": (808, 896),
    "line.active": (800, 800),
    "frame.total": (488, 504),
    "frame.active": (480, 480),
}
S62_SYNCS = S62_ALL | {
    "hsync.width": (2, 8),
    "line.front_porch": (4, 48),
    "vsync.width": (2, 8),
    "frame.front_porch": (4, 12),
}
S01_BOTH = {
    "clock.period": (33, None),
    **at_least(15, "clock.high", "clock.low"),
    **at_least(5, "data.setup", "data.hold", "hsync.setup", "vsync.setup"),
    "hsync.width": (1, 255),
    "line.total": (512, None),
    "line.active": (480, 480),
    "line.front_porch": (1, None),
    "vsync.width": (1, 254),
    "frame.active": (480, 480),
    "frame.front_porch": (2, None),
}
VIDEO = {
    (A70, "de"): A70_BOTH | setup_and_hold(8, "data", "de"),
    (A70, "sync"): A70_BOTH
    | setup_and_hold(8, "data", "hsync", "vsync")
    | {
        "hsync.width": (1, 40),
        "line.front_porch": (16, 354),
        "vsync.width": (1, 20),
        "frame.front_porch": (7, 147),
    },
    (A43, "sync_de"): {
        "clock.frequency": (5, 12),
        "clock.period": (66.7, None),
        **at_least(26.7, "clock.high", "clock.low"),
        **setup_and_hold(10, "data", "de", "hsync"),
        **at_least(2, "hsync.width", "line.back_porch", "line.front_porch"),
        **at_least(2, "vsync.width", "frame.back_porch", "frame.front_porch"),
        "line.active": (480, 480),
        "line.blank": (45, None),
        "frame.active": (272, 272),
    },
    (S62, "sync_de"): S62_SYNCS
    | setup_and_hold(12, "data", "de", "hsync", "vsync")
    | {"line.start": (4, 48), "frame.start": (4, 12)},
    (S62, "de"): S62_ALL | setup_and_hold(12, "data", "de"),
    (S62, "sync"): S62_SYNCS | setup_and_hold(12, "data", "hsync", "vsync"),
    (S01, "sync_de"): S01_BOTH
    | setup_and_hold(5, "de")
    | {"line.back_porch": (1, 255), "frame.back_porch": (1, 254)},
    (S01, "sync"): S01_BOTH,
}
# Without DE, no wire shows these. The picture's place is checked instead.
NEED_DE = {"de.setup", "de.hold", "line.start", "frame.start"}

SERIAL = {
    A70: {"reset.width": (1000, None)},
    A43: {},
    S62: {
        **at_least(50, "spi.high", "spi.low", "spi.setup", "spi.hold", "spi.select_setup", "spi.select_hold"),
        "spi.select_high": (400, None),
        "reset.width": (10, None),
    },
    S01: {
        "spi.period": (66, None),
        **at_least(15, "spi.high", "spi.low", "spi.select_setup", "spi.select_hold"),
        **setup_and_hold(10, "spi"),
        "spi.select_high": (40, None),
        "reset.width": (10, None),
    },
}
# The two events, by the names on the datasheet, and the limits in ms.
SEQUENCES = {
    A70: {
        "power.signals_on": ("DVDD rise", "video start", Above(40), None),
        "power.signals_off": ("video stop", "DVDD fall", Above(40), None),
        "sequence.vgl_on": ("DVDD rise", "VGL rise", Above(20), None),
        "sequence.avdd_on": ("VGL rise", "AVDD rise", Above(5), None),
        "sequence.vgh_on": ("VGL rise", "VGH rise", Above(10), None),
        "sequence.signals_on": ("VGH rise", "video start", Above(10), None),
        "sequence.backlight_on": ("video start", "BLEN rise", 0, None),
        "sequence.backlight_off": ("BLEN fall", "video stop", 0, None),
        "sequence.vgh_off": ("video stop", "VGH fall", Above(10), None),
        "sequence.vgl_off": ("VGH fall", "VGL fall", Above(10), None),
        "sequence.avdd_off": ("AVDD fall", "VGL fall", Above(5), None),
        "sequence.vdd_off": ("VGL fall", "DVDD fall", Above(20), None),
    },
    A43: {
        "power.signals_on": ("VDD rise", "video start", 0, 100),
        "sequence.display_on": ("video start", "DISP rise", 0, 200),
        "sequence.backlight_on": ("DISP rise", "BLEN rise", 160, None),
        "sequence.backlight_off": ("BLEN fall", "DISP fall", 160, None),
        "sequence.display_off": ("DISP fall", "video stop", 0, 200),
        "power.signals_off": ("video stop", "VDD fall", 0, 100),
        "power.off_time": ("VDD fall", "VDD rise", 1, None),
        "disp.setup": ("DISP rise", "VSYNC fall", 10 / MS, None),
        "disp.hold": ("VSYNC rise", "DISP fall", 10 / MS, None),
    },
    S62: {
        "sequence.vdd_to_reset": ("VDD rise", "GRB rise", 0, None),
        "sequence.vddi_to_reset": ("VDDI rise", "GRB rise", 0, None),
        "sequence.pvdd_to_reset": ("PVDD rise", "GRB rise", 0, None),
        "sequence.display_on": ("GRB rise", "DISP rise", 10, None),
        "sequence.backlight_on": ("video start", "BLEN rise", 250, None),
        "sequence.first_command": ("GRB rise", "command 10", 100, None),
        "sequence.backlight_off": ("BLEN fall", "DISP fall", 5, None),
        "sequence.display_off": ("DISP fall", "video stop", 100, None),
    },
    S01: {
        "sequence.vdd_to_reset": ("VDD rise", "RESX fall", 0, None),
        "sequence.vddi_to_reset": ("VDDI rise", "RESX fall", 0, None),
        "sequence.first_command": ("RESX rise", "command 11", 5, None),
        "sequence.soft_reset": ("command 01", "command 11", 5, None),
    },
}
# The channel, and the limits in volts with VDD at 3.3 V.
VOLTS = {
    A70: {
        "supply.voltage": ("DVDD", 3.0, 3.6),
        "supply.absolute": ("DVDD", -0.3, 5.0),
        "rail.avdd": ("AVDD", 10.2, 10.6),
        "rail.vgh": ("VGH", 15.3, 16.7),
        "rail.vgl": ("VGL", -7.7, -6.3),
        "input.low": ("DE", 0, 0.99),
        "input.high": ("DE", 2.31, 3.3),
    },
    A43: {
        "supply.voltage": ("VDD", 3.1, 3.5),
        "supply.absolute": ("VDD", -0.5, 5.0),
        "input.low": ("DE", 0, 0.66),
        "input.high": ("DE", 2.64, 3.3),
        "input.absolute": ("DE", -0.5, 5.0),
        "power.rise_time": ("VDD", 0, 10),
    },
    S62: {
        "supply.voltage": ("VDD", 3.3, 3.6),
        "rail.vddi": ("VDDI", 3.3, 3.6),
        "rail.pvdd": ("PVDD", 3.3, 3.6),
        "supply.absolute": ("VDD", -0.3, 4.0),
        "input.low": ("DE", 0, 0.99),
        "input.high": ("DE", 2.31, 3.3),
        "input.absolute": ("DE", -0.3, 3.6),
    },
    S01: {
        "supply.voltage": ("VDD", 2.5, 3.6),
        "rail.vddi": ("VDDI", 1.65, 3.3),
        "supply.absolute": ("VDD", -0.3, 3.6),
    },
}


def cases(table):
    """Each limit with its side: -1 for a minimum, and 1 for a maximum."""
    return [
        pytest.param(part, row, limit, side, id=f"{part}-{row}-{'max' if side > 0 else 'min'}")
        for part, rows in table.items()
        for row, entry in rows.items()
        for side, limit in zip((-1, 1), entry[-2:], strict=True)
        if limit is not None
    ]


def panel_of(name, interface):
    panel = dotclock.Panel.load(name).assume(interface=interface)
    if (name, interface) == (S62, "sync"):
        return panel.assume(first_clock=8, first_line=8)
    return panel.assume(height=480) if name == S01 else panel


def video(bus, row, limit, side, past):
    """A bus on which `row` reads `limit`, or the least step beyond it on `side` if `past`."""
    count, ns = limit + side * past, limit + side * past * PS
    wire, _, quantity = row.partition(".")
    name = "data" if wire == "data" else wire.upper()

    def lines(**changes):
        return bus.but(lines=(-1, bus.v_start + 3), **changes)

    def frames(**changes):
        changed = bus.but(without=("data", "CK"), **changes)
        return changed.but(lines=(-4, changed.v_total + changed.v_start + 2))

    match row:
        case "clock.frequency":
            inside = (math.ceil if side > 0 else math.floor)(1e3 / limit / PS)
            return lines(period=(inside - side * past) * PS, high=10, hold={"HSYNC": 10, "DE": 10})
        case "clock.period":
            return lines(period=ns, high=10, hold={"HSYNC": 10, "DE": 10})
        case "clock.duty":
            return lines(period=40, high=0.4 * limit + side * past * PS)
        case "clock.high" | "clock.low":
            is_first_phase = (row == "clock.high") != ("CK" in bus.inverted)
            return lines(high=ns if is_first_phase else bus.period - ns)
        case _ if quantity in ("setup", "hold"):
            return lines(hold={name: ns if quantity == "hold" else bus.period - ns})
        case "hsync.width":
            return lines(h_sync=count) if count else None
        case "line.total" | "line.blank":
            return lines(h_total=count + (bus.h_active if quantity == "blank" else 0))
        case "line.start":
            return lines(h_start=count, h_total=896)
        case "line.back_porch":
            return lines(h_start=bus.h_sync + count, h_total=900)
        case "line.front_porch":
            return lines(h_total=bus.h_start + bus.h_active + count)
        case "line.active" if bus.de == "toggles":
            return lines(h_active=count)
        case "line.active":
            # A window of fixed size cannot hold more than the panel has.
            return lines(h_total=bus.h_start + count) if count <= limit else None
        case "vsync.width":
            return (
                frames(v_sync=count, v_total=600) if count > 50 else frames(v_sync=count) if count else None
            )
        case "frame.total":
            return frames(v_total=count)
        case "frame.start":
            return frames(v_start=count)
        case "frame.back_porch":
            return frames(v_start=bus.v_sync + count, v_total=bus.v_total + count)
        case "frame.front_porch":
            return frames(v_total=bus.v_start + bus.v_active + count)
        case "frame.active" if bus.de == "toggles":
            return frames(v_active=count)
        case "frame.active":
            return frames(v_total=bus.v_start + count) if count <= limit else None
    raise AssertionError(row)


def assert_meets(row, limit, side):
    assert row.verdict == "pass", row
    assert (row.max if side > 0 else row.min) == pytest.approx(limit, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize(("part", "row", "limit", "side"), cases(VIDEO))
def test_a_row_of_the_video_passes_at_its_limit_and_fails_just_past_it(part, row, limit, side):
    at, past = (video(INTERFACES[part], row, limit, side, step) for step in (0, 1))
    assert_meets(dotclock.check(at.exact(), panel_of(*part))[row], limit, side)
    if past:
        assert dotclock.check(past.exact(), panel_of(*part))[row].verdict == "fail"


def serial(panel, row, value):
    words = nine_bit_words("11", "3A 55") if panel == S01 else [f"{0x1009:016b}", f"{0x1960:016b}"]
    match row:
        case "reset.width":
            return {{A70: "RESET", S62: "GRB", S01: "RESX"}[panel]: (1, [1000, 1000 + value * 1e3])}
        case "spi.period":
            return transfers(words, high=25, low=value - 25)
        case "spi.hold":
            return transfers(words, setup=200 - value)
        case "spi.select_high":
            return transfers(words, gap=value)
    return transfers(words, **{row.removeprefix("spi."): value})


@pytest.mark.parametrize(("panel", "row", "limit", "side"), cases(SERIAL))
def test_a_row_of_the_serial_interface_passes_at_its_limit_and_fails_just_past_it(panel, row, limit, side):
    at, past = (
        dotclock.check(exact(serial(panel, row, ns), end=1e7), panel)[row] for ns in (limit, limit - PS)
    )
    assert_meets(at, limit, side)
    assert past.verdict == "fail"


def event(panel, text, ns):
    """The wires on which an event happens at `ns`. A command happens when the panel has taken it."""
    subject, verb = text.split()
    if subject == "video":
        clock = np.arange(6000) * 0.05 * MS
        return {"CK": (0, ns + clock if verb == "start" else ns - clock[::-1])}
    if subject == "command":
        wires = transfers(nine_bit_words(verb) if panel == S01 else [f"{int(verb, 16):08b}00001001"])
        taken = wires["SCK"][1][-2] if panel == S01 else wires["CSB"][1][-1]
        return {name: (level, np.asarray(times) + ns - taken) for name, (level, times) in wires.items()}
    if subject == "VSYNC":
        pulses = (np.arange(3)[:, None] * 17 * MS + [0, MS]).ravel()
        return {"VSYNC": (1, ns + pulses if verb == "fall" else ns - pulses[::-1])}
    return {subject: (int(verb == "fall"), [ns])}


def two_events(panel, first, second, ms):
    edges = event(panel, first, 500 * MS)
    for name, (level, times) in event(panel, second, (500 + ms) * MS).items():
        before, earlier = edges.get(name, (level, []))
        # SDI starts each transfer low.
        back_to_low = [times[0] - 1000] if name == "SDI" and len(earlier) % 2 else []
        edges[name] = (before, np.concatenate([earlier, back_to_low, times]))
    return exact(edges, end=1000 * MS)


@pytest.mark.parametrize(("panel", "row", "limit", "side"), cases(SEQUENCES))
def test_a_row_between_two_events_passes_at_its_limit_and_fails_just_past_it(panel, row, limit, side):
    first, second, *_ = SEQUENCES[panel][row]
    inside = limit + (1 / MS if isinstance(limit, Above) else 0)
    at, past = (
        dotclock.check(two_events(panel, first, second, ms), panel)[row]
        for ms in (inside, inside + side / MS)
    )
    assert_meets(at, limit * MS if at.unit == "ns" else limit, side)
    assert past.verdict == "fail"


def waveform(channel, row, value, side):
    times = np.arange(4000.0)
    if row == "power.rise_time":
        return {"VDD": trace(times, [1000], value / 0.8 / 0.02)}, 50e3
    if channel != "DE":
        # A supply that is switched off may go below ground.
        off_then_on = trace(times, [2000], 100, low=value)
        return {channel: off_then_on if row == "supply.absolute" and side < 0 else np.full(4000, value)}, 1e6
    is_low = row == "input.low" or (row == "input.absolute" and side < 0)
    levels = {"low": value} if is_low else {"high": value}
    return {"DE": trace(times, np.arange(200, 4000, 400), 4, **levels), "VDD": np.full(4000, 3.3)}, 1e9


@pytest.mark.parametrize(("panel", "row", "limit", "side"), cases(VOLTS))
def test_a_row_of_volts_passes_just_inside_its_limit_and_fails_outside(panel, row, limit, side):
    def verdict(value):
        capture = dotclock.Capture.from_analog(*waveform(VOLTS[panel][row][0], row, value, side))
        return dotclock.check(capture, panel)[row].verdict

    # A voltage is taken to be right to 0.05 V. So is the VDD that an input's limit counts from.
    step = 0.12 if row.startswith("input") else 0.07
    assert verdict(limit - side * step) == "pass"
    # No time is negative, and a level beyond its own rail is a matter for input.absolute.
    if not ((row.startswith(("input.low", "power")) and side < 0) or (row == "input.high" and side > 0)):
        assert verdict(limit + side * step) == "fail"


@pytest.mark.parametrize(("name", "interface"), INTERFACES)
def test_the_panel_file_has_no_limit_that_is_not_tested(name, interface):
    def sides(row):
        return row["min"] is not None or row["above"] is not None, row["max"] is not None

    rows = panel_of(name, interface).rows
    unseen = NEED_DE if interface == "sync" else ()
    judged = {id: sides(row) for id, row in rows.items() if "not_judged" not in row and id not in unseen}
    tested = VIDEO[name, interface] | SERIAL[name] | SEQUENCES[name] | VOLTS[name]
    assert {id: limits for id, limits in judged.items() if any(limits)} == {
        id: (entry[-2] is not None, entry[-1] is not None) for id, entry in tested.items()
    }
