"""What differs between two captures or reports, and what does not."""

import json

import boards
import dotclock
import numpy as np
import pytest
import traces
from boards import MODE, PANEL, PICTURE
from model import Q35, REGISTERS, V104, Bus, exact, transfers, writes

MS = 1e6
# A clock of 97.3 ns, which drifts against every sample rate. The wires change half a period after the edge.
BUS = Bus(97.3, 26, 2, 6, 16, 13, 1, 3, 8)
either_way = pytest.mark.parametrize("panel", [None, PANEL], ids=["no panel", "panel"])


def found(a, b, panel=None, **options):
    differences = dotclock.compare(a, b, panel, **options).differences
    return [(each.id, each.signal, each.a, each.b) for each in differences]


def ids(a, b, panel=None, **options):
    return [id for id, *_ in found(a, b, panel, **options)]


@either_way
def test_two_recordings_of_one_bus_differ_in_nothing(panel):
    random = np.random.default_rng(0)
    for _ in range(25):
        bus = {
            "mode": MODE | {"clock_hz": random.choice([10e6, random.uniform(8e6, 20e6)])},
            "jitter_ns": random.choice([0, 2.0]),
            "delay_ns": random.uniform(0, 10),
        }
        a, b = (
            boards.capture(
                sample_rate=[None, 123.4e6, 200e6, 500e6][random.integers(4)],
                sample_phase=random.uniform(0.01, 0.99),
                frames=random.integers(2, 5),
                seed=random.integers(1000),
                **bus,
            )
            for _ in range(2)
        )
        assert found(a, b, panel) == []


@either_way
@pytest.mark.parametrize("wires", ["G3", "DE", "HSYNC", "VSYNC", "all"])
def test_what_is_latched_from_a_wire_that_changes_at_the_edge_is_no_difference(wires, panel):
    random = np.random.default_rng(1)
    for _ in range(8):
        late = 48 + random.uniform(-3, 3)  # The wires change 48 ns before the latching edge.
        bus = {"delay_ns": 2 + late} if wires == "all" else {"skew_ns": {wires: late}}
        a, b = (
            boards.capture(
                sample_rate=[None, 123.4e6, 500e6][random.integers(3)],
                jitter_ns=4,
                seed=random.integers(1000),
                **bus,
            )
            for _ in range(2)
        )
        assert found(a, b, panel) == []


def test_a_wire_at_the_edge_is_named_and_hides_neither_other_wires_nor_a_bus_that_keeps_clear():
    at_edge = {"skew_ns": {"G3": 48}, "jitter_ns": 2}
    a, b = boards.capture(**at_edge), boards.capture(faults="stuck:R5=1", seed=2, **at_edge)
    comparison = dotclock.compare(a, b, PANEL)
    assert [(each.id, each.causes) for each in comparison.differences] == [("picture", ("wires.stuck",))]
    assert any(words.startswith("what is latched from G3,") for words in comparison.not_compared)
    at_edge = {"delay_ns": 49.5, "sample_rate": "200M"}
    longer = boards.capture(mode=MODE | {"h_front_porch": 5}, **at_edge)
    assert found(boards.capture(**at_edge), longer, PANEL) == [("mode.h_total", None, 26, 27)]
    assert {"data.setup", "picture"} <= set(ids(boards.capture(), boards.capture(skew_ns={"G3": 51}), PANEL))


@either_way
def test_a_longer_porch_is_found_with_its_total(panel):
    assert found(BUS.exact(), BUS.but(h_start=7, h_total=27).sampled(500e6), panel) == [
        ("mode.h_back_porch", None, 4, 5),
        ("mode.h_total", None, 26, 27),
    ]


@either_way
def test_polarities_and_the_latching_edge_come_before_what_follows_from_them(panel):
    differences = found(BUS.exact(), BUS.but(inverted=("VSYNC",)).exact(), panel)
    assert differences[0] == ("mode.vsync_active", None, "low", "high")
    differences = found(boards.capture(), boards.capture("wrong_edge"), panel)
    assert differences[0] == ("mode.latch", None, "falling", "rising")
    assert ("data.hold", "G3", 52, 2) in differences


def test_wires_that_change_halfway_between_the_edges_give_no_other_latching_edge():
    a, b = (BUS.but(hold=dict.fromkeys(("data", "HSYNC", "VSYNC", "DE"), ns)).exact() for ns in (23, 26))
    assert "mode.latch" not in ids(a, b)


def test_a_crystal_may_drift_but_another_clock_differs():
    assert ids(BUS.exact(), BUS.but(period=97.305).exact()) == []
    (id, _, a, b), *_ = found(BUS.exact(), BUS.but(period=97.4).exact())
    assert (id, a, b) == ("mode.clock_hz", pytest.approx(1e9 / 97.3), pytest.approx(1e9 / 97.4))
    assert "mode.clock_hz" not in ids(
        BUS.exact(), BUS.but(period=97.4).exact(), tolerance={"clock.frequency": 0.02}
    )


@either_way
def test_the_means_show_a_delay_of_less_than_a_sample_unless_it_is_tolerated(panel):
    long = BUS.but(lines=(-2, 13 * 40))
    a, b = (long.but(hold={"B0": ns}).sampled(200e6) for ns in (40, 43))
    assert sorted(found(a, b, panel)) == [
        ("data.hold", "B0", pytest.approx(40, abs=1), pytest.approx(43, abs=1)),
        ("data.setup", "B0", pytest.approx(57.3, abs=1), pytest.approx(54.3, abs=1)),
    ]
    assert ids(a, b, panel, tolerance={"data.hold": "0.003us"}) == ["data.setup"]


def test_one_bad_edge_differs_although_the_means_are_alike():
    edges = BUS.but(lines=(-2, 13 * 20)).edges()
    level, times = edges["R0"]
    early = times.copy()
    early[2] -= 45
    (difference,) = dotclock.compare(exact(edges), exact(edges | {"R0": (level, early)}), PANEL).differences
    assert (difference.id, difference.signal, difference.b) == ("data.hold", "R0", pytest.approx(3.65))
    assert "fails on B" in difference.note


def test_a_row_that_the_mode_does_not_show_differs():
    assert ids(BUS.exact(), BUS.but(vsync_delay=-3).exact()) == ["vsync.phase"]


def test_wires_that_only_one_capture_has_are_named_and_are_no_difference():
    comparison = dotclock.compare(BUS.exact(), BUS.but(without=("DE", "G3")).exact(), PANEL)
    assert comparison.differences == []
    assert "the wires DE, G3, which only A shows" in comparison.not_compared
    assert "not all was compared" in str(comparison)


def test_a_missing_probe_on_de_is_no_difference_without_a_panel_either():
    assert found(BUS.exact(), BUS.but(without=("DE", "data")).exact()) == []


def test_a_dead_wire_and_a_strap_differ_in_their_level():
    assert ("de.level", "DE", "toggles", "stays low") in found(BUS.exact(), BUS.but(de="low").exact())
    a, b = (exact(BUS.edges() | {"RL": (level, [])}) for level in (0, 1))
    assert found(a, b) == [("rl.level", "RL", "stays low", "stays high")]


def test_levels_differ_beyond_the_oscilloscopes_accuracy():
    a, b, c = (
        dotclock.Capture.from_analog(traces.Bus(high=volts, noise=0.005).volts(), 1e9, vdd=3.3)
        for volts in (3.3, 3.25, 2.8)
    )
    assert found(a, b) == []
    assert found(a, c) == [
        ("input.high", wire, pytest.approx(3.3, abs=0.02), pytest.approx(2.8, abs=0.02))
        for wire in ("CK", "DE", "G5")
    ]


def test_registers_differ_by_their_last_values_and_then_by_the_order_of_the_writes():
    def bus(registers):
        return exact(transfers(writes(registers)))

    usual = list(REGISTERS.items())
    assert found(bus(usual), bus([*usual[:-1], (0x05, 0xF044)]), Q35) == [
        ("spi.registers", "R05h", 0xF444, 0xF044),
        ("spi.registers", "R3Bh", 0x1400, None),
    ]
    assert found(bus(usual), bus(usual[::-1]), Q35) == [("spi.registers", None, "R01h=7300h", "R3Bh=1400h")]
    assert "--panel" in dotclock.compare(bus(usual), bus(usual[::-1])).not_compared[-2]


@pytest.mark.parametrize("panel", [None, V104])
def test_the_power_sequence_differs(panel):
    def boot(after_ms):
        pulses = (10 + after_ms + np.arange(40) * 0.03) * MS
        return exact({"VDD": (0, [10 * MS]), "DE": (0, pulses)}, end=pulses[-1] + 0.01 * MS)

    assert found(boot(20), boot(35), panel) == [("power.signals_on", None, 20, 35)]
    assert found(boot(20), boot(35), panel, tolerance={"power.signals_on": "20ms"}) == []


@either_way
@pytest.mark.parametrize(
    ("fault", "cause"), [("red-blue-swapped", "wires.permuted"), ("stuck:G3=1", "wires.stuck")]
)
def test_another_picture_is_given_with_its_cause(fault, cause, panel):
    (difference,) = dotclock.compare(boards.capture(), boards.capture(faults=fault), panel).differences
    assert (difference.id, difference.causes) == ("picture", (cause,))


def test_pixels_that_change_count_against_a_capture_in_which_they_do_not():
    blinking = PICTURE.copy()
    blinking[2, 3:5] ^= 0xFF
    moving = dotclock.synthesize(PANEL, [PICTURE, blinking], mode=MODE, frames=3)
    later = dotclock.synthesize(PANEL, [blinking, PICTURE], mode=MODE, frames=3)
    assert found(moving, later) == []
    assert found(boards.capture(), moving) == found(moving, boards.capture()) == [("picture", None, 0, 2)]
    assert found(moving, boards.capture(), tolerance={"picture": 2}) == []


def test_stored_reports_compare_as_their_captures_do_but_for_the_picture(tmp_path):
    a, b = boards.capture(), boards.capture("long_line", skew_ns={"G3": 10}, faults="red-blue-swapped")
    for name, capture in (("a", a), ("b", b)):
        dotclock.check(capture, PANEL).to_json(tmp_path / f"{name}.json")
        dotclock.check(capture, PANEL, expect=PICTURE).to_json(tmp_path / f"{name}-expect.json")
    *timing, picture = found(a, b, PANEL)
    assert (picture[0], ("line.total", None, 26, 33) in timing) == ("picture", True)
    assert found(tmp_path / "a.json", tmp_path / "b.json") == timing
    assert found(tmp_path / "a.json", a) == []
    last = dotclock.compare(tmp_path / "a-expect.json", tmp_path / "b-expect.json").differences[-1]
    assert (last.id, last.causes) == ("picture", ("wires.permuted",))


def test_the_command_gives_its_status_and_every_output(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    boards.save("good.sr"), boards.save("&b.sr", skew_ns={"G3": 10})
    assert cli("compare", "good.sr", "good.sr")[0] == 0
    status, out, err = cli("compare", "good.sr", "&b.sr", "--json=-", "--html=page.html")
    data = json.loads(out)
    assert (status, data["schema"], "DIFFERENT" in err) == (1, 1, True)
    keys = ("id", "signal", "capture", "a", "b", "unit")
    assert sorted([each[key] for key in keys] for each in data["differences"]) == [
        ["data.hold", "G3", None, 52, 62, "ns"],
        ["data.setup", "G3", None, 48, 38, "ns"],
    ]
    page = (tmp_path / "page.html").read_text("utf-8")
    assert ("&amp;b.sr" in page, page.count("<circle"), page.count('class="diamond"')) == (True, 4, 4)
    tolerances = ["--tolerance=data.hold=7ns", "--tolerance=data.setup=7"]
    assert cli("compare", "good.sr", "&b.sr", *tolerances)[0] == 0


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("compare good.sr absent.sr", "absent.sr"),
        ("compare good.sr good.sr --tolerance data.hodl=2ns", "there is no number 'data.hodl'"),
        ("compare good.sr good.sr --tolerance data.hold=2MHz", "such as 2ns"),
        ("compare good.sr good.json --json good.json", "Write to another file"),
        ("compare good.json good.json --map CK=D0", "cannot change a report"),
        ("compare good.json good.json --panel TCG057QVLBA-G20", "was made for TINY"),
        ("compare good.sr supply.vcd", "nothing that could be compared"),
        ("check good.sr --panel good.sr", "dotclock compare good.sr"),
    ],
)
def test_a_mistake_is_named(arguments, said, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dotclock.check(boards.save("good.sr"), PANEL).to_json("good.json")
    exact({"VINB": (0, [MS])}, end=2 * MS).save("supply.vcd")
    status, _, err = cli(*arguments.split())
    assert (status, said in err) == (2, True)
