"""`wire.skew`, on a bus whose every delay is set by the test."""

import boards
import dotclock
import numpy as np
import own_screens
import pytest
from control_wires import SIGNALS, Timing, probed
from model import Q57, TYPICAL, VG

# The cycle is 39.72 ns. Setup must be 5 ns and hold 10 ns, so the best place is 22.36 ns after the latch.
BUS = TYPICAL[VG].but(lines=(30, 44))


def skews(hold, rate=500e6, **changes):
    report = dotclock.check(BUS.but(hold=hold, **changes).sampled(rate), VG)
    return [finding for finding in report.findings if finding.id == "wire.skew"]


@pytest.mark.parametrize("rate", [100e6, 500e6])
@pytest.mark.parametrize(
    ("wires", "ns"),
    [(["G3"], -16), (["R0"], 12), (["HSYNC", "DE"], -12), ([f"B{bit}" for bit in range(4)], 13)],
)
def test_the_wires_and_their_nanoseconds_are_given(wires, ns, rate):
    (finding,) = skews(dict.fromkeys(wires, BUS.period / 2 + ns), rate)
    assert finding.evidence["wires"] == wires
    assert finding.evidence["skew_ns"] == pytest.approx(dict.fromkeys(wires, ns), abs=1)
    assert ("later" if ns > 0 else "earlier") in finding.message


@pytest.mark.parametrize("wires", [["DE"], ["HSYNC", "VSYNC"]])
def test_without_a_majority_the_wires_that_leave_the_launching_edge_are_named(wires):
    board = own_screens.draw(np.random.default_rng(0))
    (finding,) = board.but(named=False, late_ns=dict.fromkeys(wires, 25)).check().findings
    assert (finding.evidence["wires"], finding.evidence["certain"]) == (wires, False)


def test_wires_that_change_only_in_the_long_cycles_of_an_uneven_clock_are_not_late():
    timing = Timing(6e6, (4, 9, 96, 7), (2, 4, 64, 3))
    edges = timing.edges(start=0)
    # Every fourth cycle, in which the syncs change, is drawn out at the cost of the other three.
    even = np.arange(0, len(edges["CK"][1]), 4)[:, None] + [-0.5, 0.5]
    uneven = even + np.array([-0.3, 0.3])
    for wire, (level, times) in edges.items():
        clocks = np.interp(times * timing.hertz, even.ravel(), uneven.ravel())
        edges[wire] = level, clocks / timing.hertz
    report = dotclock.check(probed(edges, (*SIGNALS, "R5")), Q57, partial=True)
    assert report.wires["HSYNC"]["hold_mean"] > report.wires["DE"]["hold_mean"] + 20
    assert "wire.skew" not in [finding.id for finding in report.findings]


def test_the_readmes_first_example_names_its_wire():
    (finding,) = dotclock.check(dotclock.synthesize(VG, faults="early:G3=16"), VG).findings
    assert finding.message.startswith("G3 changes 16.0 ± 0.1 ns earlier than the other wires.")


def test_a_wire_that_is_pushed_over_the_latching_edge_is_given_both_ways():
    (finding,) = skews(dict.fromkeys(["data", "HSYNC", "DE"], 30) | {"G0": 42})
    assert finding.evidence["skew_ns"] == pytest.approx({"G0": 12}, abs=0.3)
    assert "earlier, which looks the same" in finding.message


@pytest.mark.parametrize("hold", [7, 36.5])
def test_a_bus_that_is_off_centre_is_told_how_far_to_move_its_clock(hold):
    (finding,) = skews(dict.fromkeys(["data", "HSYNC", "DE"], hold))
    assert finding.evidence["clock_shift_ns"] == pytest.approx(hold - 22.36, abs=0.3)


@pytest.mark.parametrize(
    "hold",
    [
        {"G3": 22.5, "R0": 18},
        dict.fromkeys(["data", "HSYNC", "DE"], 14),
        dict.fromkeys(["data", "HSYNC", "DE"], 2),
        {f"{colour}{bit}": 12 + 1.2 * (6 * i + bit) for i, colour in enumerate("RGB") for bit in range(6)},
    ],
    ids=["a little", "off centre within the limits", "the wrong edge", "spread evenly"],
)
def test_what_is_no_skew(hold):
    assert skews(hold) == []


@pytest.mark.parametrize("lines", [(4, 12), (-3, 560)])
@pytest.mark.parametrize("without", [(), ("DE",)])
def test_noise_in_the_blanking_is_no_skew(without, lines):
    assert skews({}, 200e6, noisy_blanking=True, without=without, lines=lines) == []


AT_EDGE = dict.fromkeys(["data", "HSYNC", "VSYNC", "DE"], 1.5)


@pytest.mark.parametrize(
    ("hold", "is_named"),
    [
        (AT_EDGE | {"DE": 18}, True),
        (AT_EDGE | {"G0": 18}, True),
        (AT_EDGE | {"G0": 23}, True),
        ({"G0": 1.5}, False),
        ({"DE": 1.5}, False),
        ({"data": 1.5}, False),
    ],
)
def test_the_wrong_edge_is_named_if_the_other_cures_the_bus_as_a_whole(hold, is_named):
    report = dotclock.check(BUS.but(hold=hold, lines=(-2, 44)).sampled(500e6), VG)
    assert report.verdict == "fail"
    assert ("clock.wrong_edge" in [finding.id for finding in report.findings]) == is_named


def test_the_wrong_edge_is_named_although_a_stray_wire_breaks_the_same_row_on_the_other():
    capture = boards.capture("wrong_edge", skew_ns={"G3": 50.0})
    messages = {finding.id: finding.message for finding in dotclock.check(capture, boards.PANEL).findings}
    assert "on the other edge only G3 would miss setup or hold" in messages["clock.wrong_edge"]
