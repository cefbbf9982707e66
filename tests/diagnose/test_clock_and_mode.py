"""A clock that is weak or aliased, and a mode that is not what the host's settings say."""

import dotclock
import numpy as np
import pytest
import traces
from control_wires import NODES, SIGNALS, Timing, probed
from model import Q57, TYPICAL

NODE = Timing(9e6, (20, 39, 160, 8), (4, 8, 72, 6))


@pytest.fixture
def check(tmp_path):
    def run(sent, rate=100e6, settings=NODE, edges=None):
        capture = probed(edges or sent.edges(frames=2.2), rate=rate)
        return dotclock.check(capture, settings.panel(tmp_path), partial=True)

    return run


def ids(report):
    return [finding.id for finding in report.findings]


@pytest.mark.parametrize(
    ("changes", "kind", "says"),
    [
        ({"hertz": 18.2e6}, "clock_ratio", "18.2 MHz, twice the setting of 9 MHz"),
        ({"hertz": 4.5e6}, "clock_ratio", "half"),
        ({"across": (20, 39, 32, 8)}, "lost_bit", "128 less"),
        ({"across": (20, 7, 160, 8)}, "lost_bit", "32 less"),
        ({"across": (40, 78, 320, 16)}, "count_ratio", "twice"),
        ({"across": (21, 40, 161, 9), "down": (5, 9, 73, 7)}, "off_by_one", "one more"),
        ({"across": (19, 38, 160, 7), "down": (3, 7, 72, 5)}, "off_by_one", "one less"),
    ],
)
def test_a_telling_difference_from_the_settings_is_named(check, changes, kind, says):
    (finding,) = check(NODE.but(**changes)).findings
    assert (finding.id, finding.evidence["kinds"], says in finding.message) == ("mode.differs", [kind], True)


@pytest.mark.parametrize(
    "changes",
    [{"hertz": 12e6}, {"across": (20, 38, 160, 8)}, {"across": (20, 23, 160, 8)}, {"down": (4, 11, 72, 6)}],
)
def test_any_other_difference_gets_the_nearest_mode(check, changes):
    assert ids(check(NODE.but(**changes))) == ["mode.nearest"]


def test_a_datasheet_is_not_the_hosts_settings():
    bus = TYPICAL[Q57]
    assert ids(dotclock.check(bus.but(period=bus.period / 2).exact(), Q57)) == ["mode.nearest"]


@pytest.mark.parametrize("gate", [(25, 26), (25, 41), (220, 224)])
def test_a_gated_clock_gets_no_advice_on_porches_that_are_right(check, gate):
    edges = NODE.edges(frames=2.2, start=0)
    level, times = edges["CK"]
    column = np.arange(len(times)) // 2 % sum(NODE.across)
    edges["CK"] = level, times[(column < gate[0]) | (column >= gate[1])]
    report = check(NODE, edges=edges)
    assert (report.verdict, ids(report)) == ("fail", [])


@pytest.mark.parametrize("as_node", [False, True])
@pytest.mark.parametrize("without", [(), ("DE",), ("HSYNC", "VSYNC")])
@pytest.mark.parametrize("lines", [(-3, 4), (5, 12)])
def test_a_cut_in_noisy_blanking_is_not_the_wrong_edge(tmp_path, as_node, without, lines):
    panel = Timing(6.3e6, (30, 38, 320, 12), (3, 15, 240, 4)).panel(tmp_path) if as_node else Q57
    bus = TYPICAL[Q57].but(noisy_blanking=True, without=without, lines=lines)
    report = dotclock.check(bus.sampled(200e6), panel, partial=True)
    assert (report.verdict, ids(report)) == ("inconclusive", [])


@pytest.mark.parametrize("hertz", [16e6, 18e6, 30.1e6])
def test_an_alias_whose_lines_would_fit_the_panel_is_named(check, hertz):
    (finding,) = check(NODE.but(hertz=hertz), 24e6).findings
    assert finding.id == "capture.undersampled"
    assert finding.evidence["alias_of_hz"] == pytest.approx(hertz, rel=1e-3)


def test_a_good_clock_with_few_samples_is_no_alias(check):
    slow = NODE.but(hertz=6.1e6)
    assert ids(check(slow, 24e6, slow)) == []


@pytest.mark.parametrize(("rate", "warns"), [(24e6, True), (100e6, False)])
def test_info_and_mode_warn_of_an_alias(cli, tmp_path, rate, warns):
    probed(NODE.but(hertz=16e6).edges(frames=2.2), rate=rate).save(path := tmp_path / "bus.sr")
    assert ("alias of 16 MHz" in " ".join(cli("info", path)[1].split())) == warns
    assert ("alias of 16 MHz" in cli("mode", "--capture", path)[2]) == warns


def test_a_slow_clock_is_judged_although_the_panels_could_not_be(check):
    fast = NODES["small"].but(hertz=25e6)
    report = check(fast.but(hertz=2.1e6), 24e6, fast)
    assert (report["clock.frequency"].verdict, ids(report)) == ("fail", ["mode.nearest"])
    # This one has the same samples on CK, but its lines are as short as they should be.
    assert ids(check(fast.but(hertz=26.1e6), 24e6, fast)) == ["capture.undersampled"]


@pytest.mark.parametrize("hertz", [19.4e6, 22.9e6, 23.9e6, 24.3e6, 27.7e6, 46.1e6, 50.3e6])
@pytest.mark.parametrize("probes", [SIGNALS, ("CK", "HSYNC"), ("CK", "DE"), ("CK",)])
@pytest.mark.parametrize("frames", [2.2, 1.34], ids=["ends in the blanking", "ends just after it"])
def test_a_good_bus_whose_alias_is_well_resolved_does_not_fail(tmp_path, hertz, probes, frames):
    good = NODES["long porches"].but(hertz=hertz, across=(4, 70, 100, 60))
    capture = probed(good.edges(frames=frames), probes, 24e6)
    report = dotclock.check(capture, good.panel(tmp_path), partial=True)
    assert report.verdict == "inconclusive"
    assert set(ids(report)) <= {"capture.undersampled"}


@pytest.mark.parametrize(("hertz", "rate"), [(9e6, 50e6), (4e6, 24e6)])
def test_a_slow_bus_for_a_smaller_panel_is_not_undersampled(check, hertz, rate):
    larger = Timing(33e6, (20, 39, 400, 8), (4, 8, 72, 6))
    report = check(NODE.but(hertz=hertz), rate, larger)
    assert "capture.undersampled" not in ids(report)
    assert (report["line.active"].verdict, report["line.active"].min) == ("fail", 160)


def on_a_scope(low, high, shape=np.sign, hertz=25.175e6, others=3.3):
    bus = traces.Bus(high=others, noise=0.01)
    wave = -shape(np.sin(2 * np.pi * hertz * 1e-9 * bus.times))
    clock = (low + high) / 2 + (high - low) / 2 * wave + np.random.default_rng(0).normal(0, 0.01, len(wave))
    capture = dotclock.Capture.from_analog(bus.volts() | {"CK": clock}, 1e9)
    return dotclock.check(capture, traces.VG, vdd=3.3, partial=True)


@pytest.mark.parametrize("shape", [np.sign, np.positive], ids=["square", "sine"])
@pytest.mark.parametrize(("low", "high"), [(1.15, 2.15), (0, 1.9), (1.4, 3.3), (1.4, 1.9)])
def test_a_clock_that_misses_a_threshold_is_weak(low, high, shape):
    report = on_a_scope(low, high, shape)
    (finding,) = (each for each in report.findings if each.id.startswith("clock."))
    assert (finding.id, finding.evidence["clock_hz"]) == ("clock.weak", pytest.approx(25.175e6, rel=0.01))
    assert [finding.evidence["low_v"], finding.evidence["high_v"]] == pytest.approx([low, high], abs=0.05)


def test_what_is_no_weak_clock():
    assert "clock.weak" not in ids(on_a_scope(0, 3.3))
    assert "clock.weak" not in ids(on_a_scope(0, 1.8, others=1.8))
    assert "clock.weak" not in ids(on_a_scope(1.15, 2.15, hertz=1e6))
    assert ids(on_a_scope(0, 0.05)) == ["clock.missing"]
