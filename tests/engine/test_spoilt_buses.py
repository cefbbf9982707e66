"""A good bus, spoilt at a random time, must not pass if the panel would show another picture."""

import dotclock
import numpy as np
import pytest
from model import HV, Q35, Q57, TYPICAL, V104, VG, exact, failing

CASES = 24
BUSES = {
    "VG": (VG, TYPICAL[VG]),
    "HV": (HV, TYPICAL[HV]),
    "Q35": (Q35, TYPICAL[Q35]),
    "V104": (V104, TYPICAL[V104].but(without=("HSYNC", "VSYNC"))),
    "Q57": (Q57, TYPICAL[Q57]),
    "Q57 without DE": (Q57, TYPICAL[Q57].but(de="low")),
}


def level_at(wire, times):
    level, edges = wire
    return (np.searchsorted(edges, times) + level) % 2


def what_is_latched(edges):
    """A word for each falling edge of CK. The same words are the same picture."""
    level, clock = edges["CK"]
    latches = clock[1 - level :: 2]
    wires = [name for name in ("HSYNC", "VSYNC", "DE", "R0", "G1", "B0") if name in edges]
    return sum(level_at(edges[name], latches) << bit for bit, name in enumerate(wires))


def frozen(wire, start, end=np.inf):
    """The wire keeps its level from `start` on, until its first edge after `end`."""
    level, times = wire
    first, last = np.searchsorted(times, [start, end])
    return level, np.delete(times, slice(first, last + (last - first) % 2))


def spoilt(edges, bus, random, case):
    """Returns the edges with one fault, and what it is. It comes before the last line of pixels."""
    line = bus.period * bus.h_total
    at = random.uniform(2, 2 + bus.v_total + bus.v_start + bus.v_active - 2) * line
    lasting = 10 ** random.uniform(0.3, 2.3) * line
    controls = [name for name in ("CK", "HSYNC", "VSYNC", "DE") if len(edges.get(name, (0, []))[1])]
    name = controls[case // 7 % len(controls)]
    level, times = edges[name]
    pulse = min(np.searchsorted(times, at), len(times) - 4)
    match case % 7:
        case 0:
            return edges | {name: frozen(edges[name], min(at, times[-4]))}, f"{name} freezes at {at}"
        case 1:
            return {name: frozen(wire, at) for name, wire in edges.items()}, f"all freeze at {at}"
        case 2:
            return edges | {name: frozen(edges[name], at, at + lasting)}, f"{name} rests {lasting} at {at}"
        case 3:
            return edges | {name: (level, np.delete(times, [pulse, pulse + 1]))}, f"{name} loses one at {at}"
        case 4:
            width = bus.period * (0.1 if name == "CK" else random.integers(1, 20))
            return edges | {name: (level, np.sort([*times, at, at + width]))}, f"{name} gains one at {at}"
        case 5:
            late = {name: (level, times + lasting * (times > at)) for name, (level, times) in edges.items()}
            return late, f"all pause {lasting} at {at}"
    return edges | {"CK": frozen(edges["CK"], at, at + lasting)}, f"CK rests {lasting} at {at}"


def two_frames(bus):
    return bus.but(lines=(-2, 2 * bus.v_total + bus.v_sync + 2), bits=2)


@pytest.mark.parametrize("name", BUSES)
def test_a_bus_that_would_show_another_picture_does_not_pass(name):
    panel, bus = BUSES[name]
    bus, random = two_frames(bus), np.random.default_rng(10)
    good = bus.edges()
    words, end = what_is_latched(good), good["CK"][1][-1]
    assert dotclock.check(exact(good), panel, partial=True).verdict == "pass"
    changed = 0
    for case in range(CASES):
        edges, fault = spoilt(good, bus, random, case)
        # A pause of the whole bus changes no word, but the panel is not refreshed in it.
        if fault.startswith("all") or not np.array_equal(what_is_latched(edges), words):
            changed += 1
            capture = exact(edges, end=max(end, edges["CK"][1][-1]))
            assert dotclock.check(capture, panel, partial=True).verdict != "pass", fault
    assert changed > 0.75 * CASES


def test_a_reset_at_any_time_in_the_video_does_not_pass():
    bus, random = two_frames(TYPICAL[Q35]), np.random.default_rng(11)
    edges = bus.edges()
    for at in random.uniform(200e3, edges["CK"][1][-1] - 1e3, 6):
        for reset in ([at], [at, at + 20e3]):
            capture = exact(edges | {"RESET": (1, reset)}, end=edges["CK"][1][-1] + 21e3)
            report = dotclock.check(capture, Q35, partial=True)
            assert (report.verdict, [finding.id for finding in report.findings]) == (
                "inconclusive",
                ["panel.in_reset"],
            )


@pytest.mark.parametrize("name", BUSES)
@pytest.mark.parametrize("rate", [None, 250e6])
def test_a_legal_bus_cut_anywhere_never_fails_and_has_no_finding(name, rate):
    panel, bus = BUSES[name]
    bus, random = two_frames(bus), np.random.default_rng(12)
    capture = bus.sampled(rate) if rate else bus.exact()
    frame_s = bus.period * bus.h_total * bus.v_total * 1e-9
    for _ in range(10):
        start = random.uniform(0, 0.9) * frame_s
        window = capture.window(start, start + 2 * frame_s * random.uniform(0.001, 1) ** 2)
        report = dotclock.check(window, panel, partial=True)
        assert (failing(report), report.findings, report.to_dict()["incidents"]) == ([], [], []), start
