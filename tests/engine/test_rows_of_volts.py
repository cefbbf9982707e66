"""The datasheets' limits in volts. The figures here are from their sections 4-1, 5 and 9."""

import re

import dotclock
import numpy as np
import pytest
from traces import HV, Q35, V104, VG, Bus, quantized, supply, trace

Q57 = "TCG057QVLBA-G20"
# A little more than the accuracy that is assumed.
NEAR = 0.07


def check(volts, panel=HV, rate=1e9, **options):
    return dotclock.check(
        dotclock.Capture.from_analog(volts, rate, **{"vdd": 3.3} | options), panel, partial=True
    )


def around(limit, outward, verdict_at):
    """The verdicts just inside `limit` and just outside it."""
    return [verdict_at(limit + sign * outward) for sign in (-1, 1)]


@pytest.mark.parametrize(("panel", "share"), [(HV, 0.3), (Q57, 0.3), (V104, 0.3), (Q35, 0.2)])
def test_input_levels(panel, share):
    low = around(share * 3.3, NEAR, lambda low: check(Bus(low=low).volts(), panel)["input.low"].verdict)
    high = around(
        3.3 - share * 3.3, -NEAR, lambda high: check(Bus(high=high).volts(), panel)["input.high"].verdict
    )
    assert low == high == ["pass", "fail"]


@pytest.mark.parametrize(
    ("levels", "row", "verdict"),
    [
        ({"low": -0.04}, "input.low", "pass"),
        ({"low": -0.15}, "input.low", "fail"),
        ({"high": 3.34}, "input.high", "pass"),
        ({"high": 3.42}, "input.high", "inconclusive"),
        ({"high": 3.6}, "input.high", "fail"),
        ({"high": 2.33}, "input.high", "inconclusive"),
        ({"noise": 0.03, "step": 0.04}, "input.low", "pass"),
        ({"noise": 0.03, "step": 0.04}, "input.high", "pass"),
        ({"noise": 0.03, "step": 0.04}, "input.absolute", "pass"),
    ],
)
def test_a_level_at_a_rail_passes_within_the_accuracy(levels, row, verdict):
    assert check(Bus(**levels).volts())[row].verdict == verdict


@pytest.mark.parametrize("rise_ns", [1, 4, 12])
def test_ringing_is_no_settled_level(rise_ns):
    record = dotclock.synthesize_analog(HV, overshoot=0.15, rise_ns={"G5": rise_ns}, duration_s=60e-6)
    report = dotclock.check(record, HV)
    assert [report[f"input.{row}"].verdict for row in ("low", "high", "absolute")] == ["pass", "pass", "fail"]


def test_a_stated_accuracy_replaces_the_default():
    assert check(Bus(low=-0.15).volts(), accuracy_v=0.2)["input.low"].verdict == "pass"


def test_one_weak_pulse_fails_and_is_located():
    volts = Bus().volts()
    volts["CK"][4030:4055] *= 0.65
    row = check(volts)["input.high"]
    assert (row.verdict, row._record.wire_verdicts["CK"], row._record.wire_verdicts["G5"]) == (
        "fail",
        "fail",
        "pass",
    )
    assert 4030e-9 < row.worst["time_s"] < 4055e-9


def spiked(peak):
    volts = Bus().volts()
    volts["G5"][9000] = peak
    return volts


@pytest.mark.parametrize(("panel", "most"), [(VG, 6.0), (HV, 6.0), (Q57, 6.0), (Q35, 4.0), (V104, 3.6)])
def test_one_sample_breaks_the_absolute_ratings(panel, most):
    def verdict(peak):
        return check(spiked(peak), panel)["input.absolute"].verdict

    assert around(-0.3, -NEAR, verdict) == around(most, NEAR, verdict) == ["pass", "fail"]


@pytest.mark.parametrize(("panel", "most"), [(HV, 3.6), (Q57, 3.6), (Q35, 3.6), (V104, 5.25)])
def test_supply_voltage_and_ripple(panel, most):
    def verdict(level):
        return check({"VDD": supply(level)}, panel)["supply.voltage"].verdict

    def ripple(volts):
        return check({"VDD": supply(ripple=volts)}, panel)["supply.ripple"].verdict

    assert (
        around(3.0, -NEAR, verdict)
        == around(most, NEAR, verdict)
        == around(0.1, 0.003, ripple)
        == ["pass", "fail"]
    )


def power_on(rise_ms, level=3.3, noise=0.005):
    """At 1 MS/s. `rise_ms` is from 10% to 90%."""
    times = np.arange(60_000) / 1e3
    return trace(times, [20], rise_ms / 0.8, high=level) + np.random.default_rng(0).normal(
        0, noise, len(times)
    )


@pytest.mark.parametrize(
    ("panel", "least", "most"), [(VG, 0, 4), (HV, 0, 4), (Q57, 0, 4), (Q35, -0.3, 4), (V104, -0.3, 6)]
)
def test_absolute_ratings_of_the_supply(panel, least, most):
    def verdict(peak):
        volts = power_on(2, noise=0)
        volts[100 if peak < 1 else 40_000] = peak
        return check({"VDD": volts}, panel, 1e6)["supply.absolute"].verdict

    assert around(least, -NEAR, verdict) == around(most, NEAR, verdict) == ["pass", "fail"]


def test_rise_time_of_the_supply():
    def verdict(ms):
        return check({"VDD": power_on(ms)}, V104, 1e6)["power.rise_time"].verdict

    assert around(0.5, -0.03, verdict) == around(10, 0.3, verdict) == ["pass", "fail"]


@pytest.mark.parametrize("shape", ["straight", "exponential"])
def test_a_supplys_ramps_are_neither_ripple_nor_a_wrong_voltage(shape):
    times = np.arange(60_000) / 1e3
    on = power_on(5, noise=0) if shape == "straight" else 3.3 * (1 - np.exp(-np.maximum(times - 5, 0) / 2))
    volts = on * np.exp(-np.maximum(times - 50, 0) / 2) + np.random.default_rng(0).normal(
        0, 0.004, len(times)
    )
    report = check({"VDD": volts}, HV, 1e6)
    assert [report[f"supply.{row}"].verdict for row in ("voltage", "absolute", "ripple")] == ["pass"] * 3


def test_a_record_that_ends_on_the_ramp_does_not_judge_the_supply():
    report = check({"VDD": power_on(10)[:21_000]}, V104, 1e6)
    assert [report[row].verdict for row in ("supply.voltage", "power.rise_time")] == ["not_measured"] * 2


def test_a_dip_of_the_supply_fails():
    volts = supply()
    volts[5000:6000] -= 1.0
    assert check({"VDD": volts})["supply.voltage"].verdict == "fail"


def test_signals_above_a_supply_that_is_still_off_break_the_rating():
    volts = {"VDD": power_on(2), "SC": np.full(60_000, 3.3)}
    assert check(volts, V104, 1e6)["input.absolute"].verdict == "fail"


@pytest.mark.parametrize("panel", [HV, Q57])
def test_backlight(panel):
    def voltage(level):
        return check({"VINB": supply(level)}, panel)["backlight.voltage"].verdict

    def enable(**levels):
        blen = trace(np.arange(20_000), [9000], 50, **{"high": 5.0} | levels)
        return check({"VINB": supply(5.0), "BLEN": blen}, panel)["backlight.enable"].verdict

    assert around(3.0, -NEAR, voltage) == around(5.5, NEAR, voltage) == ["pass", "fail"]
    assert around(1.0, 0.1, lambda low: enable(low=low)) == ["pass", "fail"]
    assert around(4.0, -0.15, lambda high: enable(high=high)) == ["pass", "fail"]
    assert [enable(), enable(high=5.4)] == ["pass", "fail"]


def test_ripple_is_measured_in_20_mhz():
    report = check({"VDD": supply(ripple=0.05) + supply(0, 0.3, 211e6)})
    assert (report["supply.ripple"].verdict, report["supply.ripple"].max) == (
        "pass",
        pytest.approx(52, abs=8),
    )
    assert any("20 MHz" in assumption for assumption in report.assumptions)


@pytest.mark.parametrize(
    ("ripple", "step", "verdict"),
    [(0.05, 0.004, "pass"), (0.05, 0.04, "inconclusive"), (0.02, 0.3, "inconclusive"), (0.3, 0.04, "fail")],
)
def test_coarse_steps_cannot_pass_the_ripple(ripple, step, verdict):
    assert check({"VDD": quantized(supply(ripple=ripple), step)})["supply.ripple"].verdict == verdict


@pytest.mark.parametrize("ceiling", [3.0, 3.3, np.inf])
def test_a_clipped_record_cannot_pass_the_absolute_ratings(ceiling):
    volts = Bus(noise=0.02).volts()
    volts["CK"] = np.minimum(volts["CK"], ceiling)
    volts["CK"][5030] = ceiling
    report = check(volts)
    assert report["input.absolute"]._record.wire_verdicts == {
        "CK": "inconclusive",
        "DE": "pass",
        "G5": "pass",
    }
    assert any("clipped" in warning for warning in report.warnings)


def test_an_overshoot_with_a_flat_top_is_clipped():
    record = dotclock.synthesize_analog(HV, probes=["CK"], overshoot=0.06, noise_v=0, duration_s=20e-6)
    volts = record.volts("CK")[1]
    verdicts = [check({"CK": np.minimum(volts, most)})["input.absolute"].verdict for most in (9, 3.4)]
    assert verdicts == ["pass", "inconclusive"]


def test_ac_coupling_proves_no_level_but_still_shows_the_ripple():
    volts = Bus(noise=0.01).volts()
    volts = {"CK": volts["CK"] - 1.65, "G5": volts["G5"] - volts["G5"].mean()}
    report = check(volts | {"VDD": supply(0, 0.15, count=len(volts["CK"]))})
    rows = ("input.low", "input.high", "input.absolute", "data.hold")
    assert [report[row].verdict for row in rows] == ["inconclusive"] * 4
    assert [report[f"supply.{row}"].verdict for row in ("voltage", "absolute", "ripple")] == [
        "not_measured"
    ] * 2 + ["fail"]
    assert report["clock.frequency"].verdict == "pass"


def test_a_record_with_dc_coupling_settles_what_one_with_ac_coupling_cannot_show():
    volts = Bus(noise=0.01).volts()
    ac = volts | {"G5": volts["G5"] - volts["G5"].mean()}
    records = [dotclock.Capture.from_analog(wires, 1e9, vdd=3.3) for wires in (ac, volts)]
    report = dotclock.check(records, HV, partial=True)
    assert [report[row].verdict for row in ("input.low", "input.high", "data.hold")] == ["pass"] * 3


def test_crosstalk_on_a_quiet_wire_is_no_edge():
    volts = Bus(noise=0.005).volts()
    volts["G5"] = 0.1 + 0.3 * np.gradient(volts["CK"])
    assert len(dotclock.Capture.from_analog(volts, 1e9).edges("G5")[1]) == 0


def test_an_analyzers_capture_names_the_rows_and_still_passes():
    report = dotclock.check(dotclock.synthesize(HV), HV)
    assert (report.verdict, report["input.high"].verdict, report["input.high"]._record.gap) == (
        "pass",
        "not_measured",
        None,
    )
    assert "needs an oscilloscope's record: input.low" in " ".join(str(report).split())
    assert report.volts is None


def test_each_wires_levels_and_edges_are_shown():
    volts = Bus(low=0.1, high=3.1, data_ramp=10).volts()
    volts["G5"][9000] = 3.5
    report = check(volts)
    wire = report.volts["wires"]["G5"]
    figures = [wire[key] for key in ("low_v", "high_v", "overshoot_v", "rise_ns", "fall_ns")]
    assert figures == pytest.approx([0.1, 3.1, 0.4, 8, 8], abs=0.02)
    assert "3.10 V" in str(report)
    assert "3.10 V" in report.to_html()
    assert dotclock.Report.from_dict(report.to_dict()) == report


def test_a_limit_may_use_only_its_own_supply(tmp_path):
    text = dotclock.Panel.load(HV).text.replace('"0.7 * VDD"', '"0.7 * VINB"')
    (tmp_path / "panel.toml").write_text(text)
    with pytest.raises(dotclock.PanelError, match="VINB cannot limit"):
        dotclock.Panel.load(tmp_path / "panel.toml")


@pytest.mark.parametrize("depth", [1.5, 2.2, 3.3])
def test_a_dropout_of_the_supply_is_no_switching_off(depth):
    volts = supply()
    volts[5000:5050] -= depth
    assert check({"VDD": volts})["supply.voltage"].verdict == "fail"


def test_a_supply_that_is_off_for_20_ms_was_switched():
    volts = trace(np.arange(60_000) / 1e3, [20, 40], 2, starts_high=True)
    assert check({"VDD": volts}, HV, 1e6)["supply.voltage"].verdict == "pass"


@pytest.mark.parametrize(
    ("rise_ms", "recorded_ms", "verdict"),
    [
        (12, 20, "not_measured"),
        (10.1, 23, "inconclusive"),
        (10.5, 50, "fail"),
        (9, 25, "pass"),
        (9.7, 50, "pass"),
    ],
)
def test_an_exponential_rise_is_timed_only_as_well_as_its_end_is_known(rise_ms, recorded_ms, verdict):
    ms = np.arange(-5000, 1000 * recorded_ms).clip(0) / 1e3
    volts = 3.3 * (1 - 9.0 ** (-ms / rise_ms)) + np.random.default_rng(0).normal(0, 0.003, len(ms))
    report = check({"VDD": volts}, V104, 1e6)
    assert report["power.rise_time"].verdict == verdict
    assert "fail" not in (report["supply.voltage"].verdict, report["supply.ripple"].verdict)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_ramp_that_the_record_cuts_may_be_a_switch_or_a_fault(direction):
    volts = 3.3 * np.exp(-np.arange(-30_000, 70_000).clip(0) / 1e5)
    assert check({"VDD": volts[::direction]}, V104, 1e6)["supply.voltage"].verdict == "inconclusive"


def test_volts_through_a_wrong_probe_factor_prove_nothing_and_blame_no_clock():
    volts = Bus(noise=0.01).volts()
    report = check(
        {name: wire / 10 for name, wire in (volts | {"VDD": supply(count=len(volts["CK"]))}).items()}
    )
    assert [report[row].verdict for row in ("input.high", "supply.voltage")] == ["inconclusive"] * 2
    assert ("probe's factor" in report["input.high"].note, report.findings) == (True, [])


@pytest.mark.parametrize("start", range(9000, 9256, 37))
def test_a_wire_that_sags_for_one_clock_cycle_fails(start):
    volts = Bus(noise=0.01).volts()
    volts["DE"][start : start + 40] -= 1.6
    assert check(volts)["input.high"].verdict == "fail"


@pytest.mark.parametrize(("noise", "step"), [(0.005, 0.016), (0.01, 0.04), (0.03, 0.04)])
def test_clipping_is_seen_although_the_noise_is_less_than_a_step(noise, step):
    volts = Bus(high=5, noise=noise, step=step).volts()
    report = check({name: np.minimum(wire, 3.2) for name, wire in volts.items()}, Q35)
    assert report["input.absolute"].verdict == "inconclusive"
    for high in np.linspace(3.2, 3.2 + step, 5):
        assert check(Bus(high=high, noise=noise, step=step).volts(), Q35)["input.absolute"].verdict == "pass"


def test_one_spike_that_is_cut_flat_is_clipped():
    volts = Bus(noise=0.015, step=0.02).volts()
    volts["G5"][500:504] = -0.16
    assert check(volts)["input.absolute"].verdict == "inconclusive"


def test_a_clipped_high_level_is_not_a_low_logic_voltage():
    report = check({name: np.minimum(wire, 1.8) for name, wire in Bus(noise=0.015).volts().items()})
    assert (report["input.high"].verdict, report.findings) == ("inconclusive", [])


@pytest.mark.parametrize(
    ("vdd", "high", "stated", "verdict"),
    [
        (3.3, 1.8, None, "fail"),
        (3.54, 3.54, 3.3, "pass"),
        (3.06, 3.3, 3.3, "fail"),
        (3.54, 2.35, 3.0, "fail"),
    ],
)
def test_a_record_of_vdd_holds_for_the_other_records(vdd, high, stated, verdict):
    records = [
        dotclock.Capture.from_analog(volts, 1e9) for volts in (Bus(high=high).volts(), {"VDD": supply(vdd)})
    ]
    assert dotclock.check(records, HV, vdd=stated)["input.high"].verdict == verdict


def test_beside_an_analyzers_capture_a_record_still_asks_for_vdd():
    captures = [dotclock.synthesize(HV), dotclock.Capture.from_analog(Bus().volts(), 1e9)]
    assert "--vdd" in dotclock.check(captures, HV)["input.high"].note


def test_a_level_that_is_too_near_its_limit_gives_both_figures():
    # The least high level is 0.7 VDD.
    note = check(Bus(high=2.33).volts())["input.high"].note
    assert re.match(r"2\.33\d? ± 0\.05\d? V is too near the limit of 2\.31 V to tell", note)
