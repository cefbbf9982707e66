"""Setup, hold and frames from volts."""

import dotclock
import numpy as np
import pytest
from traces import HV, Q35, VG, Bus, supply, trace


def check(volts, panel=HV, rate=1e9, **options):
    return dotclock.check(
        dotclock.Capture.from_analog(volts, rate, **{"vdd": 3.3} | options), panel, partial=True
    )


def findings(report):
    return [finding.id for finding in report.findings]


@pytest.mark.parametrize(("panel", "share"), [(HV, 0.3), (Q35, 0.2)])
@pytest.mark.parametrize(("clock_ramp", "data_ramp"), [(2, 2), (3, 7), (6, 2.5), (10, 16)])
@pytest.mark.parametrize("noise", [0, 0.004])
def test_setup_and_hold_are_right_to_a_quarter_ns_at_1_gs(panel, share, clock_ramp, data_ramp, noise):
    bus = Bus(delay=17.3, clock_ramp=clock_ramp, data_ramp=data_ramp, noise=noise)
    report = check(bus.volts(), dotclock.Panel.load(panel).assume(latch="falling"))
    for row, truth in (("data.hold", bus.delay), ("data.setup", bus.period - bus.delay)):
        error = abs(report[row].min - (truth - bus.lost(share)))
        assert error <= min(0.25, report[row].uncertainty + 0.05)


@pytest.mark.parametrize(("beyond", "verdict"), [(0.6, "pass"), (0, "inconclusive"), (-0.6, "fail")])
def test_a_hold_of_10_ns_is_judged_between_the_thresholds(beyond, verdict):
    bus = Bus(delay=10 + Bus().lost(0.3) + beyond, noise=0.003)
    assert check(bus.volts())["data.hold"].verdict == verdict


def test_edges_that_no_sample_shows_are_known_only_to_a_sample():
    report = check(Bus(delay=10.4, clock_ramp=0.01, data_ramp=0.01).volts())
    assert (report["data.hold"].verdict, report["data.hold"].uncertainty >= 1) == ("inconclusive", True)


def test_a_slow_edge_fails_and_is_named_but_passes_at_mid_level():
    volts = Bus(delay=12.5, data_ramp=16).volts()
    report = check(volts)
    assert (report["data.hold"].verdict, findings(report)) == ("fail", ["edge.slow"])
    assert report.findings[0].evidence["wire"] == "G5"
    assert any("timing=mid_level" in assumption for assumption in report.assumptions)
    relaxed = check(volts, dotclock.Panel.load(HV).assume(timing="mid_level"))["data.hold"]
    assert (relaxed.verdict, relaxed.min) == ("pass", pytest.approx(12.5, abs=0.1))


def test_edges_that_overlap_give_a_negative_hold():
    bus = Bus(delay=2, data_ramp=16)
    row = check(bus.volts())["data.hold"]
    assert (row.verdict, row.min) == ("fail", pytest.approx(2 - bus.lost(0.3), abs=0.1))


def test_a_runt_that_leaves_its_level_at_the_latching_edge_fails():
    bus = Bus()
    volts = bus.volts()
    runt = trace(bus.times, [200 * bus.period + 4, 200 * bus.period + 9], 3, high=1.3)
    volts["G5"] = runt + trace(bus.times, [300.5 * bus.period], 3)
    assert check(volts)["data.hold"].verdict == "fail"


def test_without_vdd_the_rows_that_need_it_say_so():
    report = check(Bus().volts(), vdd=None)
    for row in ("input.low", "input.high", "data.setup"):
        assert (report[row].verdict, "--vdd" in report[row].note) == ("not_measured", True)
    assert [report[row].verdict for row in ("clock.frequency", "input.absolute")] == ["pass", "pass"]


def test_a_recorded_supply_sets_the_thresholds():
    bus = Bus(delay=17, data_ramp=10, high=3.0)
    report = check(bus.volts() | {"VDD": supply(3.0, count=len(bus.times))}, vdd=5.0)
    assert report["data.hold"].min == pytest.approx(17 - bus.lost(0.3), abs=0.1)


def test_a_panel_without_input_levels_is_timed_at_mid_level():
    report = check(Bus(delay=17, data_ramp=10).volts(), VG)
    assert ("input.high" in report, report["data.hold"].min) == (False, pytest.approx(17, abs=0.1))


def test_a_logic_channel_is_timed_against_an_analog_clock():
    bus = Bus(delay=6)
    volts = bus.volts()
    row = check(volts | {"G5": volts["G5"] > 1.65, "DE": volts["DE"] > 1.65})["data.hold"]
    assert row.verdict == "fail"
    assert abs(row.min - (6 - 0.2 * bus.clock_ramp)) <= row.uncertainty


def test_a_probes_delay_is_subtracted():
    wiring = dotclock.Wiring(delay_ns={"G5": 2.5})
    assert check(Bus(delay=17).volts(), wiring=wiring)["data.hold"].min == pytest.approx(14.5 - 1.2, abs=0.1)


def test_noise_on_slow_edges_makes_no_extra_transition():
    bus = Bus(clock_ramp=15, noise=0.06, step=0.04, rate=5)
    capture = dotclock.Capture.from_analog(bus.volts(), 5e9, vdd=3.3)
    assert len(capture.edges("CK")[1]) == 2 * bus.clocks - 1
    assert findings(dotclock.check(capture, HV)) == []


def test_a_clock_that_turns_back_between_the_thresholds_is_named():
    bus = Bus()
    volts = bus.volts()
    phase = bus.times % bus.period
    volts["CK"] = np.interp(phase, [0, 2, 4, 6, 19, 22, bus.period], [3.3, 1.3, 1.9, 0, 0, 3.3, 3.3])
    report = check(volts)
    assert findings(report) == ["clock.not_monotonic"]
    assert report["clock.frequency"].verdict == "pass"


def test_a_host_at_1v8_decodes_and_fails_the_high_level():
    picture = np.random.default_rng(0).integers(0, 2, (240, 640, 3), np.uint8) * 255
    probes = ["CK", "HSYNC", "VSYNC", "DE", "G5"]
    logic = dotclock.synthesize(HV, picture, sample_rate=250e6, probes=probes)
    words = logic.to_samples()
    volts = {
        name: np.convolve(1.8 * (words >> bit & 1), [0.25, 0.5, 0.25], "valid")
        for bit, name in enumerate(probes)
    }
    report = check(volts, rate=250e6)
    assert np.array_equal(report.video.frames[0][..., 1] > 0, picture[..., 1] > 0)
    assert [row.id for row in report if row.verdict == "fail"] == ["input.high"]
    assert findings(report) == ["host.wrong_voltage"]


@pytest.mark.parametrize("panel", [HV, Q35, VG, "TCG104VG2AA-G00", "TCG057QVLBA-G20"])
@pytest.mark.parametrize(
    "probes", [["CK", "G5"], ["CK", "DE", "G5", "VDD"], ["CK", "HSYNC", "VSYNC", "DE"], ["HSYNC", "G5"]]
)
def test_no_short_record_of_a_good_bus_fails_or_has_a_finding(panel, probes):
    whole = dotclock.synthesize_analog(
        panel, probes=probes, start_s=0, duration_s=3e-3, sample_rate=500e6, rise_ns=3
    )
    random = np.random.default_rng(2)
    for length in (0.1e-6, 1e-6, 10e-6, 30e-6, 70e-6, 300e-6):
        for start in random.uniform(0, 2.6e-3, 3):
            part = {name: whole.window(start, start + length).volts(name)[1] for name in probes}
            report = check(part, panel, 500e6)
            assert ([row.id for row in report if row.verdict == "fail"], report.findings) == ([], [])


def test_a_record_and_an_analyzers_capture_make_one_report():
    record = dotclock.synthesize_analog(HV, probes=["CK", "DE", "G5", "VDD"])
    report = dotclock.check([dotclock.synthesize(HV), record], HV)
    assert report.verdict == "pass"
    assert report["input.high"]._record.wire_verdicts == {"CK": "pass", "DE": "pass", "G5": "pass"}
    assert list(report.volts["wires"]) == ["CK", "DE", "G5", "VDD"]
    weak = dotclock.synthesize_analog(HV, probes=["CK", "DE", "R5"], high_v={"R5": 2.0})
    assert dotclock.check([dotclock.synthesize(HV), record, weak], HV)["input.high"].worst["signal"] == "R5"


@pytest.mark.parametrize(("hold", "verdict"), [(10.6, "pass"), (10, "inconclusive"), (9.4, "fail")])
def test_an_analyzer_cannot_settle_what_a_record_leaves_open_between_the_thresholds(hold, verdict):
    bus = Bus(data_ramp=12)
    volts = Bus(data_ramp=12, delay=hold + bus.lost(0.3)).volts()
    record = dotclock.Capture.from_analog(volts, 1e9, vdd=3.3)
    analyzer = dotclock.Capture.from_analog({name: wire > 1.65 for name, wire in volts.items()}, 1e9)
    assert dotclock.check(analyzer, HV)["data.hold"].verdict == "pass"
    for captures in ([record, analyzer], [analyzer, record]):
        assert dotclock.check(captures, HV)["data.hold"].verdict == verdict


def test_a_faster_analyzer_cannot_settle_the_hold_of_a_wire_that_stays_between_the_thresholds():
    volts = Bus().volts()
    # A high level must reach 2.31 V.
    record = dotclock.Capture.from_analog(volts | {"G5": volts["G5"] * 2.1 / 3.3}, 1e9, vdd=3.3)
    levels = {name: wire > 1.65 for name, wire in Bus(rate=20).volts().items()}
    analyzer = dotclock.Capture.from_analog(levels, 20e9)
    assert dotclock.check(analyzer, HV)["data.hold"].verdict == "pass"
    assert dotclock.check([record, analyzer], HV)["data.hold"].verdict == "inconclusive"


@pytest.mark.parametrize(("clock_ramp", "verdict"), [(3, "pass"), (14, "inconclusive")])
def test_a_slow_clock_edge_also_takes_from_the_wires_on_an_analyzer(clock_ramp, verdict):
    analyzer = {name: wire > 1.65 for name, wire in Bus(delay=13).volts().items()}
    record = {"CK": Bus(clock_ramp=clock_ramp).volts()["CK"]}
    captures = [dotclock.Capture.from_analog(wires, 1e9) for wires in (analyzer, record)]
    row = dotclock.check(captures, HV, vdd=3.3)["data.hold"]
    assert (row.verdict, "the edge of CK takes 2.8 ns" in row.note) == (verdict, verdict != "pass")


def test_a_slow_edge_is_named_on_a_wire_without_setup_and_hold():
    bus = Bus()
    report = check(bus.volts() | {"DE": trace(bus.times, [50.5 * bus.period], 80)})
    assert [(finding.id, finding.evidence["wire"]) for finding in report.findings] == [("edge.slow", "DE")]


@pytest.mark.parametrize("ramp", [0.5, 1, 1.5, 2])
def test_the_uncertainty_covers_edges_that_are_faster_than_the_samples(ramp):
    bus = Bus(clock_ramp=ramp, data_ramp=ramp)
    row = check(bus.volts(), dotclock.Panel.load(Q35).assume(latch="falling"))["data.hold"]
    assert abs(row.min - (bus.delay - bus.lost(0.2))) <= row.uncertainty


@pytest.mark.parametrize(("rate", "bandwidth"), [(2.5, 0.35), (5, 0.5), (5, 0.2)])
def test_noise_that_the_bandwidth_has_smoothed_fails_no_legal_bus(rate, bandwidth):
    bus = Bus(delay=14.3, clock_ramp=10, data_ramp=10, rate=rate)
    assert bus.delay - bus.lost(0.3) == pytest.approx(10.3)
    random, bell = (
        np.random.default_rng(0),
        np.exp(-0.5 * (np.arange(-40, 41) * bandwidth / 0.1325 / rate) ** 2),
    )
    volts = bus.volts()
    for wire in volts.values():
        wire += np.convolve(random.normal(0, 0.04, len(wire)), bell / np.linalg.norm(bell), "same")
    report = check(volts, rate=rate * 1e9)
    assert ([row.id for row in report if row.verdict == "fail"], report.findings) == ([], [])
    assert report.volts["wires"]["CK"]["noise_v"] == pytest.approx(4 * 0.04, rel=0.3)


def test_nothing_is_claimed_of_the_datasheet_behind_a_users_own_panel_file():
    own = dotclock.Panel(dotclock.Panel.load(HV).text.replace(HV, "mine"))
    (timing,) = (each for each in check(Bus().volts(), own).assumptions if each.startswith("timing"))
    assert ("missing" in timing, "--assume timing=mid_level" in timing) == (False, True)
