"""Buses that are not what they are taken for, and faulty ones that only look so."""

import json
from itertools import permutations

import dotclock
import numpy as np
import pytest
from control_wires import DATASHEETS, NODES, SIGNALS, TIMINGS, probed
from model import Q35, Q57, V104, VG

SMALL = NODES["small"]
ORDERS = list(permutations(SIGNALS))[1:]


@pytest.fixture
def check(tmp_path):
    return lambda capture, timing: dotclock.check(capture, timing.panel(tmp_path), partial=True)


def ids(report):
    return [finding.id for finding in report.findings]


def kind(report):
    assert (ids(report), report.verdict == "pass") == (["bus.other_kind"], False)
    return report.findings[0].evidence["kind"]


def fitting_map(report):
    assert (ids(report), report.verdict == "pass") == (["probes.mismatched"], False)
    return report.findings[0].evidence["map"]


def rate_for(timing, number):
    """Exact times, and from few to many samples in a clock."""
    return [None, 4.3 * timing.hertz, 9.7 * timing.hertz][number % 3]


@pytest.mark.parametrize("name", TIMINGS)
def test_every_order_of_the_four_probes_gets_the_map_that_undoes_it(check, name):
    timing = TIMINGS[name]
    edges = timing.edges()
    # The other panels share the orders among them.
    orders = ORDERS if name == "small" else ORDERS[list(TIMINGS).index(name) - 1 :: 8]
    for number, order in enumerate(orders):
        probes = dict(zip(SIGNALS, order, strict=True))
        report = check(probed(edges, probes, rate_for(timing, number)), timing)
        assert fitting_map(report) == {wire: name for name, wire in probes.items() if name != wire}, probes


@pytest.mark.parametrize("name", ["small", "positive"])
@pytest.mark.parametrize(("channel", "wire"), list(permutations(SIGNALS, 2)))
def test_a_probe_on_another_wire_is_found_with_and_without_that_wires_own_probe(check, name, channel, wire):
    timing = TIMINGS[name]
    edges, probes = timing.edges(frames=2.2), {each: each for each in SIGNALS} | {channel: wire}
    assert fitting_map(check(probed(edges, probes, 5.1 * timing.hertz), timing)) == {channel: "none"}
    del probes[wire]
    assert fitting_map(check(probed(edges, probes), timing)) == {channel: "none", wire: channel}


def test_the_map_in_the_message_makes_the_bus_pass(cli, tmp_path):
    path, timing = tmp_path / "bus.sr", DATASHEETS[Q57]
    probes = {"lcd clk": "DE", "HS": "CK", "VS": "HSYNC", "ENAB": "VSYNC"}
    probed(timing.edges(), probes, 200e6).save(path)
    status, out, _ = cli("check", path, "--panel", Q57, "--partial", "--json", "-")
    option = "CK=HS,HSYNC=VS,VSYNC=ENAB,DE=lcd clk"
    assert (status, f"--map '{option}'" in json.loads(out)["findings"][0]["message"]) == (1, True)
    assert cli("check", path, "--panel", Q57, "--partial", "--map", option)[0] == 0


def test_exchanged_syncs_do_not_pass_on_a_panel_that_needs_only_de(check):
    timing = DATASHEETS[V104]
    report = check(
        probed(timing.edges(frames=2.2), {"CK": "CK", "HSYNC": "VSYNC", "VSYNC": "HSYNC", "DE": "DE"}), timing
    )
    assert (report.verdict, fitting_map(report)) == ("inconclusive", {"HSYNC": "VSYNC", "VSYNC": "HSYNC"})


def test_a_cause_that_does_not_follow_from_the_probes_is_still_named(check):
    probes = {"CK": "CK", "HSYNC": "HSYNC", "VSYNC": "DE", "DE": "VSYNC"}
    report = check(probed(SMALL.edges(frames=2.2), probes, 1.3 * SMALL.hertz), SMALL)
    assert ids(report) == ["probes.mismatched", "capture.undersampled"]


@pytest.mark.parametrize("name", TIMINGS)
def test_serial_rgb_is_named(check, name):
    timing = TIMINGS[name]
    for clocks in (3, 4) if name in NODES else (3,):
        serial = timing.serial(clocks)
        report = check(probed(serial.edges(), rate=3.3 * serial.hertz), timing)
        assert (kind(report), report.findings[0].evidence["clocks"]) == ("serial_rgb", clocks)


@pytest.mark.parametrize("name", TIMINGS)
def test_composite_sync_is_named_on_any_pin(check, name):
    timing = TIMINGS[name]
    edges = timing.but(inverted=(*timing.inverted, *["AND", "XOR"] * ("HSYNC" in timing.inverted))).edges()
    cases = [
        {"CK": "CK", "HSYNC": "HSYNC", "VSYNC": "VSYNC", "DE": "AND"},
        {"CK": "CK", "CSYNC": "AND"},
        {"CK": "CK", "HSYNC": "AND", "VSYNC": "VSYNC", "DE": "DE"},
        {"CK": "CK", "DE": "AND"},
        {"CK": "CK", "HSYNC": "XOR", "DE": "DE"},
        {"CSYNC": "AND", "R5": "R5"},
    ]
    for number, probes in enumerate(cases if timing.across[2] < 640 else cases[:2]):
        assert kind(check(probed(edges, probes, rate_for(timing, number)), timing)) == "composite_sync", (
            probes
        )


@pytest.mark.parametrize("name", TIMINGS)
def test_interlace_is_named_and_is_one_mode(check, name):
    timing = TIMINGS[name]
    edges = timing.edges(frames=4.2 if name in NODES else 2.2, interlaced=True)
    report = check(probed(edges, rate=rate_for(timing, len(name))), timing)
    assert (kind(report), len(report._record.modes)) == ("interlaced", 1)


def test_interlace_shows_in_de_alone_and_in_info(check, cli, tmp_path):
    edges = SMALL.edges(frames=6.2, interlaced=True)
    assert kind(check(probed(edges, ("CK", "DE")), SMALL)) == "interlaced"
    short = probed(SMALL.edges(frames=3.2, interlaced=True), ("CK", "VSYNC", "DE"), 11e6)
    assert kind(check(short, SMALL)) == "interlaced"
    probed(edges, rate=10e6).save(tmp_path / "bus.sr")
    assert "The bus is interlaced" in cli("info", tmp_path / "bus.sr")[1]


def faulty(timing):
    """Buses with their probes in place, and a fault that makes a wire look like another."""
    (sync, back, width, front), (pulse, top, height, bottom) = timing.across, timing.down
    line, frame = sum(timing.across), sum(timing.across) * sum(timing.down)
    for other in (
        timing.but(across=(sync, 0, width, 0), down=(pulse, 0, height, 0)),
        timing.but(across=(sync, 0, width + back + front, 0)),
        timing.but(down=(pulse, 0, height + top + bottom, 0)),
        timing.but(across=(line // 2, 0, line // 4, line // 4)),
        timing.but(across=(sync, back, width // 3, front + width - width // 3)),
        timing.but(across=(sync, back, 3 * width, front), down=(pulse, top, 3 * height, bottom)),
        timing.but(hertz=timing.hertz / 60),
        timing.but(hertz=timing.hertz * 3),
        timing.but(inverted=tuple({"HSYNC", "VSYNC", "DE"} - set(timing.inverted))),
    ):
        yield other, other.edges(frames=2.2)
    yield timing, timing.edges(frames=2.2, duty=0.1)
    slow = timing.but(hertz=timing.hertz / 40)
    yield slow, slow.edges(frames=2.2, duty=0.15)
    yield timing, timing.edges(frames=2.2, vsync_delay=line // 2)
    yield timing, timing.edges(frames=2.2, vsync_clocks=3)
    yield timing, timing.edges(frames=0.3, start=0.3)
    levels = timing.levels(frames=2.2)
    yield timing, timing.edges(levels | {"DE": levels["every line"] ^ ("DE" in timing.inverted)})
    for wire in SIGNALS[1:]:
        for level in (False, True):
            for clocks in (slice(None), slice(frame, None), slice(frame // 2, frame // 2 + 20 * line)):
                stuck = levels[wire].copy()
                stuck[clocks] = level
                yield timing, timing.edges(levels | {wire: stuck})
    at = frame // 2 + np.argmax(levels["HSYNC"][frame // 2 :] == ("HSYNC" in timing.inverted))
    stalled = timing.edges(levels)
    for wire, (level, times) in stalled.items():
        stalled[wire] = (level, times + (times > (at + 0.3) / timing.hertz) * 3.4 * line / timing.hertz)
    yield timing, stalled


@pytest.mark.parametrize("name", ["small", "long porches"])
def test_no_other_fault_is_taken_for_these_whichever_wires_are_probed(check, name):
    timing = TIMINGS[name]
    subsets = (SIGNALS, SIGNALS[1:], SIGNALS[:3], ("CK", "DE"), ("CK", "HSYNC"), ("CK", "VSYNC"))
    for number, (sent, edges) in enumerate(faulty(timing)):
        for probes in subsets if name == "small" else subsets[number % 3 :: 3]:
            found = ids(check(probed(edges, probes, rate_for(sent, number)), timing))
            assert not {"probes.mismatched", "bus.other_kind"} & set(found), (number, probes)


@pytest.mark.parametrize("name", TIMINGS)
def test_a_good_bus_has_no_finding(check, name):
    timing = TIMINGS[name]
    report = check(probed(timing.edges(frames=2.2)), timing)
    assert (report.verdict, report.findings) == ("pass", [])


@pytest.mark.parametrize("ratio", [0.31, 0.5001, 0.99, 0.99138, 1.00002, 1.0087, 1.5, 1.99])
def test_a_clock_that_aliases_is_not_taken_for_a_sync(check, ratio):
    edges = SMALL.edges(frames=3.2)
    for probes in (SIGNALS, ("CK", "VSYNC"), ("CK", "DE")):
        assert ids(check(probed(edges, probes, ratio * SMALL.hertz), SMALL)) == ["capture.undersampled"]


def test_de_that_only_starts_each_line_is_not_taken_for_hsync(check):
    timing = DATASHEETS[VG]
    levels = timing.but(across=(96, 48, 8, 648), down=(3, 32, 480, 80)).levels()
    edges = timing.edges(levels | {"DE": levels["every line"]})
    for probes in (SIGNALS, ("CK", "VSYNC", "DE")):
        assert "probes.mismatched" not in ids(check(probed(edges, probes), timing))


def test_a_larger_plain_mode_without_de_is_not_taken_for_serial_rgb(check):
    timing = DATASHEETS[Q35]
    larger = timing.but(hertz=19.5e6, across=(90, 114, 960, 60), down=(3, 15, 544, 4))
    assert "bus.other_kind" not in ids(check(probed(larger.edges()), timing))


def intel_8080(hertz, names, bursts=24, pixels=200):
    """Bursts of a command and its pixels. The names are those of WR, D/C and CS."""
    write = np.arange(bursts)[:, None] * (pixels + 20) + np.arange(pixels) + 5.0
    starts, ends = write[:, 0], write[:, -1]
    pairs = [(write, write + 0.5), (starts - 0.25, starts + 2.75), (starts - 2, ends + 2)]
    channels = {
        name: (1, np.stack(pair, axis=-1).ravel() / hertz) for name, pair in zip(names, pairs, strict=True)
    }
    rng = np.random.default_rng(0)
    channels |= {f"DB{bit}": (0, write[rng.random(write.shape) < 0.5] / hertz) for bit in range(8)}
    return dotclock.Capture.from_edges(channels, 20 * hertz)


@pytest.mark.parametrize("hertz", [250e3, 2e6, 15e6])
@pytest.mark.parametrize("names", [("WR", "RS", "CS"), ("LCD_WRX", "LCD_DCX", "LCD_CSX"), ("a", "c", "e")])
def test_an_intel_8080_bus_has_no_video_mode(cli, tmp_path, hertz, names):
    intel_8080(hertz, names).save(tmp_path / "bus.sr")
    info = json.loads(cli("info", tmp_path / "bus.sr", "--json", "-")[1])
    assert (any(info["mode"].values()), set(info["wiring"]) & set(SIGNALS)) == (False, set())


def test_a_check_says_that_an_intel_8080_bus_is_no_video():
    with pytest.raises(dotclock.WiringError, match="Intel 8080 bus"):
        dotclock.check(intel_8080(2e6, ("nWR", "D/C", "CS")), Q35)
