"""The verdict rules: what a capture can prove, and what it cannot."""

import boards
import dotclock
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from model import HV, Q35, Q57, TYPICAL, V104, VG, exact, failing


def verdicts(report, *rows):
    return [report[row].verdict for row in rows]


@pytest.mark.parametrize("panel", TYPICAL)
@pytest.mark.parametrize("noisy_blanking", [False, True])
def test_typical_timing_passes_and_shows_its_picture(panel, noisy_blanking):
    bus = TYPICAL[panel].but(noisy_blanking=noisy_blanking)
    bus = bus.but(lines=(-30, bus.v_total + bus.v_start + 2))
    report = dotclock.check(bus.exact(), panel)
    assert (report.verdict, report.frames, report.findings, report.warnings) == ("pass", 1, [], [])
    assert np.array_equal(report.video.frames[0], bus.rgb())
    mode = report.mode
    assert (mode.h_back_porch, mode.v_back_porch, mode.h_active) == (
        bus.h_start - bus.h_sync,
        bus.v_start - bus.v_sync,
        bus.h_active,
    )


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    mhz=st.floats(22, 28.5),
    duty=st.floats(36, 64),
    holds=st.tuples(*[st.floats(0.001, 0.999)] * 2),
    near=st.sampled_from([None, "hold", "setup"]),
    h_total=st.sampled_from([769, 770, 800, 850, 851]),
    rate=st.one_of(st.floats(20e6, 1200e6), st.sampled_from([50e6, 100e6, 125e6, 500e6])),
    locked=st.booleans(),
    # No round number, or edges fall exactly on samples and the model's rounding moves them to either side.
    phase=st.integers(0, 99).map(lambda percent: percent / 100 + 0.00317),
)
def test_a_true_violation_never_passes_and_a_legal_value_never_fails(
    mhz, duty, holds, near, h_total, rate, locked, phase
):
    rate = round(rate, -3)
    if locked and 22e6 < rate / round(rate / mhz / 1e6) < 28.5e6:
        mhz = rate / round(rate / mhz / 1e6) / 1e6
    period = 1e3 / mhz
    data, syncs = (share * period for share in holds)
    data = {None: data, "hold": 7 + 6 * holds[0], "setup": period - 2 - 6 * holds[0]}[near]
    bus = TYPICAL[VG].but(
        period=period,
        high=period * duty / 100,
        h_total=h_total,
        h_start=141,
        h_sync=97,
        v_start=1,
        lines=(-1, 5),
    )
    bus = bus.but(hold={"data": data, "HSYNC": syncs, "DE": syncs}, without=("VSYNC",))
    report = dotclock.check(bus.sampled(rate, phase), VG)
    legal = {
        "clock.frequency": 22.66 <= mhz <= 27.69,
        "clock.duty": 40 <= duty <= 60,
        "data.setup": period - data >= 5,
        "data.hold": data >= 10,
        "hsync.clock_phase": 10 <= period - syncs <= period - 10,
        "de.clock_phase": 5 <= period - syncs <= period - 10,
        "line.total": 770 <= h_total <= 850,
        "line.period": h_total * period >= 30e3,
        "line.start": True,
        "line.active": True,
        "hsync.width": True,
    }
    # Within a sample of the edge, a setup violation cannot be told from a hold violation.
    if min(data, period - data) < 1e9 / rate and not (legal["data.setup"] and legal["data.hold"]):
        del legal["data.setup" if legal["data.setup"] else "data.hold"]
    for row, is_legal in legal.items():
        assert report[row].verdict != ("fail" if is_legal else "pass"), report


@pytest.mark.parametrize(("samples", "verdict"), [(4, "fail"), (5, "inconclusive"), (6, "pass")])
def test_a_hold_of_10_ns_takes_six_samples_of_2_ns_to_prove(samples, verdict):
    bus = TYPICAL[VG].but(period=40, hold={"data": 2 * samples}, lines=(-1, 37))
    row = dotclock.check(bus.sampled(500e6), VG)["data.hold"]
    assert (row.verdict, row.min, row.uncertainty, row.margin) == (verdict, 2 * samples, 2, 2 * samples - 10)
    assert (row.needed_sample_rate or 0) > 500e6 or verdict != "inconclusive"


def test_skew_widens_the_uncertainty_and_known_delays_are_subtracted():
    bus = TYPICAL[VG].but(period=40, hold={"data": 12}, lines=(-1, 37))
    skewed = dotclock.check(bus.sampled(500e6, skew_ns=0.5), VG)["data.hold"]
    assert (skewed.verdict, skewed.uncertainty) == ("inconclusive", 2.5)
    late = dotclock.check(bus.sampled(500e6, wiring=dotclock.Wiring(delay_ns={"B0": 4.5})), VG)["data.hold"]
    assert (late.verdict, late.min, late.worst["signal"]) == ("fail", 7.5, "B0")


@pytest.mark.parametrize(("rate", "hold"), [(500e6, "fail"), (125e6, "inconclusive")])
def test_a_change_at_the_latching_sample_fails_only_if_both_orders_break_a_limit(rate, hold):
    bus = TYPICAL[VG].but(period=40, hold={"data": 0.01})
    report = dotclock.check(bus.sampled(rate), VG)
    assert (report["data.hold"].min, *verdicts(report, "data.hold", "data.setup")) == (
        0,
        hold,
        "inconclusive",
    )
    assert np.array_equal(report.video.frames[0], bus.rgb())
    assert report.video.frames[0].at_risk.any()


def test_the_worst_violation_is_located():
    bus = TYPICAL[VG]
    edges = bus.edges()
    # G0 changes after pixel 39 of each line; the picture's third line is line 36.
    latch = ((2 + 36) * 800 + 5 + 144 + 39 + 1) * bus.period
    edges["G0"][1][np.searchsorted(edges["G0"][1], latch)] = latch + 3
    report = dotclock.check(exact(edges), VG)
    row = report["data.hold"]
    assert (failing(report), row.violations, row.min, row.margin) == (["data.hold"], 1, 3, -7)
    assert (
        row.worst.items()
        >= {"signal": "G0", "frame": 0, "line": 36, "time_s": pytest.approx(latch * 1e-9)}.items()
    )
    assert list(row.first_violations["line"]) == [36]
    assert np.argwhere(report.video.frames[0].at_risk).tolist() == [[2, 39]]
    assert row.histogram[1].sum() == row.count


def test_a_violation_before_the_first_vsync_is_found_by_counting_back():
    bus = TYPICAL[Q35].but(lines=(-100, 266))
    edges = bus.edges()
    edges["R0"][1][20] -= bus.period / 2 - 5
    row = dotclock.check(exact(edges), Q35)["data.hold"]
    assert (row.verdict, row.violations, row.worst["frame"], row.worst["line"]) == ("fail", 1, None, 162)


@pytest.mark.parametrize("damage", ["runt", "missing edge"])
def test_one_bad_cycle_fails_the_clock_although_the_means_are_legal(damage):
    edges = TYPICAL[V104].but(lines=(30, 40)).edges()
    clock = edges["CK"][1]
    edges["CK"] = (
        0,
        np.delete(clock, [3000, 3001])
        if damage == "missing edge"
        else np.insert(clock, 3001, clock[3000] + [6, 12]),
    )
    report = dotclock.check(
        dotclock.Capture.from_edges({name: (level, t * 1e-9) for name, (level, t) in edges.items()}, 1e9),
        V104,
    )
    assert verdicts(report, "clock.frequency", "clock.duty") == ["fail", "fail"]


@pytest.mark.parametrize("rate", [24e6, 25.175e6, 50e6])
def test_an_aliased_clock_gives_no_verdict_on_what_depends_on_it(rate):
    report = dotclock.check(TYPICAL[VG].sampled(rate), VG)
    assert set(verdicts(report, "clock.frequency", "data.hold", "line.total", "line.start")) == {
        "inconclusive"
    }
    assert verdicts(report, "line.period", "frame.total") == ["pass", "pass"]
    assert (report.verdict, report.mode.clock_hz, [found.id for found in report.findings]) == (
        "inconclusive",
        None,
        ["capture.undersampled"],
    )


@pytest.mark.parametrize(
    ("panel", "period", "duty", "rate"), [(Q57, 153.85, 0.405, 16e6), (V104, 38.957, 0.571, 59.674e6)]
)
def test_a_sampler_that_loses_a_few_pulses_fails_no_legal_bus(panel, period, duty, rate):
    report = dotclock.check(TYPICAL[panel].but(period=period, high=duty * period).sampled(rate), panel)
    assert (report.verdict, [found.id for found in report.findings]) == (
        "inconclusive",
        ["capture.undersampled"],
    )


def test_a_clock_far_from_its_limit_is_given_by_its_mean():
    row = dotclock.check(TYPICAL[V104].but(period=1e3 / 33.3, lines=(30, 40)).sampled(500e6), V104)[
        "clock.frequency"
    ]
    assert (row.verdict, row.min, row.max) == (
        "fail",
        pytest.approx(33.3, abs=0.005),
        pytest.approx(33.3, abs=0.005),
    )


def test_a_flat_clock_fails_once_and_is_named():
    edges = TYPICAL[VG].edges() | {"CK": (0, [])}
    report = dotclock.check(exact(edges), VG)
    assert (failing(report), [found.id for found in report.findings]) == (
        ["clock.frequency"],
        ["clock.missing"],
    )


@pytest.mark.parametrize(
    ("wire", "row"), [("HSYNC", "hsync.polarity"), ("VSYNC", "vsync.polarity"), ("DE", "de.level")]
)
@pytest.mark.parametrize("panel", [VG, V104, Q57])
def test_a_wrong_polarity_is_one_failure(panel, wire, row):
    bus = TYPICAL[panel].but(inverted=(wire,))
    report = dotclock.check(bus.exact(), panel)
    assert (failing(report), [found.id for found in report.findings]) == ([row], ["sync.polarity"])
    assert np.array_equal(report.video.frames[0], bus.rgb())
    assert dotclock.check(bus.exact(wiring=dotclock.Wiring(invert=[wire])), panel)[row].verdict == "pass"


@pytest.mark.parametrize(
    ("panel", "de"),
    [(VG, "high"), (Q57, "high"), (Q35, "high"), (Q35, "toggles"), (V104, "low"), (V104, "high")],
)
def test_de_at_a_forbidden_level_is_one_failure(panel, de):
    assert failing(dotclock.check(TYPICAL[panel].but(de=de).exact(), panel)) == ["de.level"]


@pytest.mark.parametrize(("panel", "start"), [(VG, 96 + 104), (HV, 96 + 104), (Q57, 68)])
def test_with_de_tied_low_the_picture_is_in_the_fixed_window(panel, start):
    bus = TYPICAL[panel].but(
        de="low",
        h_start=start,
        h_total=max(TYPICAL[panel].h_total, start + TYPICAL[panel].h_active + 4),
        noisy_blanking=True,
    )
    report = dotclock.check(bus.exact(), panel)
    assert report.verdict == "pass"
    assert set(verdicts(report, "line.start", "frame.start", "de.width")) == {"not_applicable"}
    assert np.array_equal(report.video.frames[0], bus.rgb())


def test_de_only_starts_a_line_on_the_vga_panel():
    bus = TYPICAL[VG].but(de="every line", de_width=2, noisy_blanking=True, lines=(-20, 530))
    report = dotclock.check(bus.exact(), VG)
    assert (report.verdict, report["frame.start"].verdict, report["frame.active"].min) == (
        "pass",
        "not_applicable",
        480,
    )
    assert np.array_equal(report.video.frames[0], bus.rgb())


def test_standard_vga_is_a_line_late_and_is_shown_so():
    bus = TYPICAL[VG].but(v_start=35)
    report = dotclock.check(bus.exact(), VG)
    assert failing(report) == ["frame.start"]
    assert np.array_equal(report.video.frames[0][1:], bus.rgb()[:-1])
    assert not report.video.frames[0].captured[0].any()


def test_syncs_that_one_edge_sees_together_have_phase_0():
    bus = TYPICAL[Q35].but(hold={"HSYNC": 60, "VSYNC": 62})
    report = dotclock.check(bus.exact(), Q35)
    assert (report.verdict, report["vsync.phase"].max) == ("pass", 0)


def test_a_failure_that_the_other_reading_would_lift_says_so():
    # Line 0 is the first to start after VSYNC, so the picture comes a line later too.
    capture = TYPICAL[Q35].but(vsync_delay=10, v_start=19).exact()
    assert (
        "would pass with --assume phase=origin_to_vsync" in dotclock.check(capture, Q35)["vsync.phase"].note
    )
    report = dotclock.check(capture, dotclock.Panel.load(Q35).assume(phase="origin_to_vsync"))
    assert (report["vsync.phase"].max, report.verdict) == (10, "pass")
    assert "phase = origin_to_vsync, as the user says." in report.assumptions


def test_data_launched_on_the_latching_edge_is_named_with_its_remedy():
    bus = TYPICAL[VG].but(hold=dict.fromkeys(["data", "HSYNC", "VSYNC", "DE"], 1.9))
    (finding,) = dotclock.check(bus.sampled(500e6), VG).findings
    assert (finding.id, finding.evidence["distance_ns"]) == ("clock.wrong_edge", pytest.approx(1.9, abs=0.05))
    assert "pixelclk-active = <1>" in finding.message
    assert dotclock.check(bus.sampled(500e6), VG, latch="rising").verdict == "pass"


def test_a_typical_value_is_information_with_its_deviation():
    row = dotclock.check(TYPICAL[Q35].but(h_total=420).exact(), Q35)["line.total"]
    assert (row.verdict, row.deviation, row.margin) == ("info", 12, None)


def test_a_waived_row_keeps_its_verdict_but_no_longer_counts():
    report = dotclock.check(
        TYPICAL[VG].but(v_start=35).exact(), VG, waive={"frame.start": "agreed with the maker"}
    )
    assert (report.verdict, report["frame.start"].verdict) == ("pass", "fail")
    assert "WAIVED: agreed with the maker" in " ".join(str(report).split())
    with pytest.raises(dotclock.UsageError, match=r"no row 'frame\.strat'"):
        report.waive("frame.strat", "a typo")


def test_a_report_does_not_pass_if_every_limit_of_the_datasheet_is_waived():
    report = dotclock.check(boards.capture(), boards.PANEL, waive=dict.fromkeys(boards.ROWS[1:], "agreed"))
    assert (report.verdict, report.waive(boards.ROWS[0], "agreed").verdict) == ("pass", "inconclusive")


def test_means_are_found_to_a_hundredth_of_a_sample_unless_the_clock_is_locked():
    bus = TYPICAL[VG].but(period=1e3 / 25.175, hold={"data": 13.3, "R0": 16.75})
    report = dotclock.check(bus.sampled(100e6), VG)
    for wire, hold in (("R0", 16.75), ("R1", 13.3)):
        figures = report.wires[wire]
        assert abs(figures["hold_mean"] - hold) <= figures["hold_mean_uncertainty"] <= 0.1
        assert (
            abs(figures["setup_rising_mean"] - (bus.period - hold))
            <= figures["setup_rising_mean_uncertainty"]
        )
    assert (report["data.hold"].verdict, report["data.hold"].estimate["mean"]) == (
        "inconclusive",
        pytest.approx(13.3, abs=0.1),
    )
    locked = dotclock.check(bus.but(period=40).sampled(100e6), VG)
    assert locked.wires["R0"]["hold_mean_uncertainty"] == 10


def test_the_means_of_short_captures_hold_the_truth(tmp_path):
    (node := tmp_path / "tiny.dts").write_text(
        "panel-timing { clock-frequency = <9000000>; hactive = <16>; hsync-len = <2>; hback-porch = <3>;"
        "hfront-porch = <3>; vactive = <8>; vsync-len = <1>; vback-porch = <2>; vfront-porch = <2>; };"
    )
    panel, random = dotclock.Panel.load(node), np.random.default_rng(0)
    picture = random.integers(0, 256, (8, 16, 3), np.uint8)
    for _ in range(300):
        hertz, delay = random.uniform(8e6, 20e6), random.uniform(3, 12)
        capture = dotclock.synthesize(panel, picture, mode={"clock_hz": hertz}, frames=3, delay_ns=delay)
        for figures in dotclock.check(capture, panel).wires.values():
            error = abs(figures["hold_mean"] - (0.5e9 / hertz + delay))
            assert error <= figures["hold_mean_uncertainty"] + 0.01


def test_the_mean_of_a_wire_that_seldom_changes_is_known_only_to_a_sample():
    for hold in (16.3, 17.18, 17.7):
        bus = TYPICAL[VG].but(period=1e3 / 25.175, hold={"VSYNC": hold, "data": 13.3})
        figures = dotclock.check(bus.sampled(500e6), VG).wires["VSYNC"]
        assert abs(figures["hold_mean"] - hold) <= 2 <= figures["hold_mean_uncertainty"]


@pytest.mark.parametrize("rate", [100e6, 500e6])
@pytest.mark.parametrize("setup", [0.7, 1.9])
def test_a_change_just_before_the_edge_is_not_averaged_with_the_far_end_of_the_cycle(rate, setup):
    period = 1e3 / 25.175
    figures = dotclock.check(
        TYPICAL[VG].but(period=period, hold={"data": period - setup}).sampled(rate), VG
    ).wires["R0"]
    for side, truth in (("setup", setup), ("hold", period - setup)):
        assert abs(figures[f"{side}_mean"] - truth) <= figures[f"{side}_mean_uncertainty"] <= 0.11
